package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/pkg/browser"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/plugin/ui"
)

func (a *app) uiCommand() *cobra.Command {
	var address string
	var noOpen bool
	cmd := &cobra.Command{
		Use:   "ui",
		Short: "Explore the graph in a browser",
		Long: `Serve a read-only page on which to search, draw and query the graph, until interrupted.
The first line of output is its URL. The token in it gives your own rights to read, so keep it to yourself.

Over files, the page follows their edits.`,
		Example: `  kubectl ngql ui
  kubectl ngql ui --manifests ./graph
  kubectl ngql ui --recipe backstage --manifests ./catalog`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			listener, err := ui.Listen(address)
			if err != nil {
				return err
			}
			return interruptible(cmd.Context(), func(ctx context.Context) error {
				return ui.Serve(ctx, listener, a.uiSource(cmd.Flags()), func(url string) {
					fmt.Fprintln(a.out, url)
					a.notef("The explorer runs until you press Ctrl-C.")
					if !noOpen {
						go openInBrowser(url)
					}
				})
			})
		},
	}
	cmd.Flags().StringVar(&address, "listen", "", "Loopback address to serve on (default "+ui.DefaultAddress+", or any port if that is in use)")
	cmd.Flags().BoolVar(&noOpen, "no-open", false, "Print the URL, and do not open a browser")
	return cmd
}

// openInBrowser may not return until the browser ends. If there is none, the reader has the URL.
func openInBrowser(url string) {
	browser.Stdout, browser.Stderr = io.Discard, io.Discard
	_ = browser.OpenURL(url)
}

func (a *app) uiSource(flags *pflag.FlagSet) ui.Source {
	l := &a.location
	source := ui.Source{Name: l.describe(), Open: func(ctx context.Context) (*ui.Graph, error) {
		opened, err := a.open(ctx, flags)
		if err != nil {
			return nil, err
		}
		return a.uiGraph(ctx, opened), nil
	}}
	// Standard input can be read only once.
	if !slices.Contains(l.manifests, stdinName) {
		source.Files = slices.Concat(l.manifests, l.kustomizations)
	}
	return source
}

func (a *app) uiGraph(ctx context.Context, opened *place) *ui.Graph {
	graph := &ui.Graph{Backend: opened.in(opened.namespace), Namespace: opened.namespace, Space: a.space, Warnings: opened.warnings}
	stopMirror := mirror(ctx, graph.Backend)
	graph.Close = func() { stopMirror(); opened.close() }
	if opened.rules != nil {
		graph.Rules = func(ctx context.Context) ([]*v1alpha1.Rule, error) { return opened.rules(ctx, opened.namespace) }
	}
	if opened.set != nil {
		origins := sync.OnceValue(opened.set.Origins)
		graph.Origin = func(space graphstore.SpaceRef, key graphstore.Key) (manifest.Origin, bool) {
			return origins().Of(space, key)
		}
	}
	return graph
}

// describe names the graph for a reader who may have several open.
func (l *location) describe() string {
	switch {
	case l.offline():
		return strings.Join(slices.Concat(l.manifests, l.kustomizations), ", ")
	case l.direct():
		return "the store at " + l.etcd.DataDir + strings.Join(l.etcd.Endpoints, ", ")
	case *l.cluster.APIServer != "":
		return "the cluster at " + *l.cluster.APIServer
	case *l.cluster.Context != "":
		return "context " + *l.cluster.Context
	}
	if config, err := l.cluster.ToRawKubeConfigLoader().RawConfig(); err == nil && config.CurrentContext != "" {
		return "context " + config.CurrentContext
	}
	return "the cluster"
}
