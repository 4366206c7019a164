package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	clientv3 "go.etcd.io/etcd/client/v3"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/query/limits"
	"github.com/asterism-graph/asterism/internal/queryapi/client"
	"github.com/asterism-graph/asterism/internal/version"
)

const (
	// firstContact is how long an external etcd has to answer before it counts as unreachable.
	firstContact = 10 * time.Second
	// mirrorBytes is the memory that a session of many queries may keep the graph in.
	mirrorBytes = 512 << 20
)

// location holds the flags that say where the graph is.
type location struct {
	cluster   *genericclioptions.ConfigFlags
	etcd      etcd.Flags
	manifests []string
	// kustomizations are built, and join the manifests.
	kustomizations []string
	// recipes are added to the manifests.
	recipes []string
	// limits bound the queries that run in this process.
	limits limits.Flags
	// judgesRules says that some do, even if the graph is in a cluster.
	judgesRules bool
}

func (l *location) addTo(flags *pflag.FlagSet) {
	l.cluster = genericclioptions.NewConfigFlags(true)
	l.cluster.AddFlags(flags)
	// The rest of kubectl's flags work too, but would bury ours in the help.
	flags.VisitAll(func(f *pflag.Flag) {
		f.Hidden = !slices.Contains([]string{"namespace", "context", "kubeconfig"}, f.Name)
	})
	flags.Lookup("namespace").Usage = `Namespace of the space (default: the context's, or "default")`
	l.etcd.AddTo(flags)
	l.limits.AddTo(flags)
	flags.StringArrayVar(&l.manifests, "manifests", nil, "Work on a throw-away graph made from this file or directory of manifests")
	flags.StringArrayVarP(&l.kustomizations, "kustomize", "k", nil, "Work on a throw-away graph made by building this kustomization directory")
}

// offline reports whether the flags name files.
func (l *location) offline() bool { return len(l.manifests)+len(l.kustomizations) > 0 }

// direct reports whether the flags name an etcd.
func (l *location) direct() bool { return l.etcd.DataDir != "" || len(l.etcd.Endpoints) > 0 }

// directNamespace is the namespace where there is no kubeconfig to consult.
func (l *location) directNamespace() string {
	if *l.cluster.Namespace == "" {
		return "default"
	}
	return *l.cluster.Namespace
}

// check refuses flags that contradict each other, since to ignore one is to use the wrong graph.
func (l *location) check(flags *pflag.FlagSet) (err error) {
	var given []string
	for _, name := range []string{"manifests", "data-dir", "etcd-endpoints"} {
		if !flags.Changed(name) {
			continue
		}
		given = append(given, "--"+name)
		if text := flags.Lookup(name).Value.String(); text == "" || text == "[]" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	if len(l.kustomizations) > 0 && !flags.Changed("manifests") {
		given = append(given, "--kustomize")
	}
	if len(given) > 1 {
		return fmt.Errorf("%s name different graphs: give one", strings.Join(given, " and "))
	}
	flags.Visit(func(f *pflag.Flag) {
		if strings.HasPrefix(f.Name, "etcd-") && !l.direct() {
			err = fmt.Errorf("--%s needs --etcd-endpoints or --data-dir", f.Name)
		}
		if slices.Contains(limits.Names, f.Name) && !l.direct() && !l.offline() && !l.judgesRules {
			err = fmt.Errorf("through a cluster the manager runs the queries, so --%s belongs among its flags", f.Name)
		}
	})
	return cmp.Or(err, l.limits.Check())
}

// place is a store or a cluster that has been opened.
type place struct {
	// namespace is the one that the command works in.
	namespace string
	in        func(namespace string) backend.Backend
	close     func()
	// rules is nil for a bare store, which holds none.
	rules ruleLister
	// set is what the graph was made from, if that was files, and warnings tell of what in it was not applied.
	set      *manifest.Set
	warnings []string
}

// withGraph runs fn on the graph that the flags name, until it returns or is interrupted.
func (a *app) withGraph(cmd *cobra.Command, fn func(context.Context, backend.Backend) error) error {
	return interruptible(cmd.Context(), func(ctx context.Context) error {
		opened, err := a.open(ctx, cmd.Flags())
		if err != nil {
			return err
		}
		defer opened.close()
		return fn(ctx, opened.in(opened.namespace))
	})
}

func (a *app) open(ctx context.Context, flags *pflag.FlagSet) (*place, error) {
	l := &a.location
	switch err := l.check(flags); {
	case err != nil:
		return nil, err
	case l.offline():
		return a.openManifests(ctx)
	case !l.direct():
		return l.openCluster()
	}
	store, closeStore, err := l.connect(ctx)
	if err != nil {
		return nil, err
	}
	return l.localPlace(store, l.directNamespace(), closeStore), nil
}

func (l *location) localPlace(store *graphstore.Store, namespace string, closeStore func()) *place {
	engine := query.New(store, l.limits.Options())
	return &place{namespace: namespace, close: closeStore, in: func(namespace string) backend.Backend {
		return &backend.Local{Store: store, Engine: engine, Namespace: namespace}
	}}
}

// connect opens the store that the flags name, whatever state it is in.
func (l *location) connect(ctx context.Context) (store *graphstore.Store, closeStore func(), err error) {
	conn, err := l.etcd.Connect(ctx)
	if err != nil {
		return nil, nil, err
	}
	contact, cancel := context.WithTimeout(ctx, firstContact)
	defer cancel()
	if _, err := conn.Client.Get(contact, conn.Prefix, clientv3.WithCountOnly()); errors.Is(err, context.DeadlineExceeded) {
		conn.Close()
		return nil, nil, fmt.Errorf("etcd at %s does not answer: check the address and the TLS flags", strings.Join(l.etcd.Endpoints, ","))
	}
	store = graphstore.New(conn.Client, graphstore.Options{Prefix: conn.Prefix})
	return store, func() { store.Close(); conn.Close() }, nil
}

var errNoCluster = errors.New("no cluster is configured: set KUBECONFIG, or give --manifests DIR, --data-dir DIR or --etcd-endpoints")

func (l *location) openCluster() (*place, error) {
	loader := l.cluster.ToRawKubeConfigLoader()
	config, err := l.cluster.ToRESTConfig()
	if err != nil {
		return nil, err
	}
	// With nothing configured, client-go falls back on whatever listens at localhost:8080.
	if raw, _ := loader.RawConfig(); config.Host == clientcmd.ClusterDefaults.Server && *l.cluster.APIServer == "" &&
		raw.CurrentContext == "" && *l.cluster.Context == "" && *l.cluster.ClusterName == "" {
		return nil, errNoCluster
	}
	namespace, _, err := loader.Namespace()
	if err != nil {
		return nil, err
	}
	config.UserAgent = "kubectl-ngql/" + version.String()
	api, err := client.New(config)
	if err != nil {
		return nil, err
	}
	return &place{namespace: namespace, in: api.In, close: func() {}, rules: rulesOfCluster(config)}, nil
}

// mirror keeps a local graph in memory until stop is called, which pays off over many queries.
// It returns once the graph is loaded, or cannot be, so that the first query does not read from etcd meanwhile.
func mirror(ctx context.Context, graph backend.Backend) (stop func()) {
	local, ok := graph.(*backend.Local)
	if !ok {
		return func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	loading, done := context.WithCancel(ctx)
	var following sync.WaitGroup
	following.Go(func() {
		defer done()
		// Without the mirror, queries read from etcd.
		_ = local.Store.Follow(ctx, graphstore.FollowOptions{
			MirrorBytes: mirrorBytes, Notify: func(graphstore.Notice) { done() }, Interrupted: func(error) { done() },
		})
	})
	<-loading.Done()
	return func() { cancel(); following.Wait() }
}
