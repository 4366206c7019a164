package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/asterism-graph/asterism/internal/backend"
)

// namespaceAdmin is a store, or a cluster's query API.
type namespaceAdmin interface {
	AdoptNamespace(ctx context.Context, namespace string) error
	PurgeNamespace(ctx context.Context, namespace string) (spaces int, err error)
}

func (a *app) namespaceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "namespace (adopt | purge) NAME",
		Short: "Decide what becomes of the graph that a deleted namespace has left",
		Long: `A deleted namespace can leave spaces behind. A new namespace of the same name does not see them:
its resources wait with NamespaceReplaced, and its queries are refused, until you adopt or purge.

Through a cluster, both take a ClusterRoleBinding to asterism-cluster-admin.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return usageError(cmd, errors.New("give adopt or purge")) },
	}
	cmd.AddCommand(
		a.settleCommand("adopt", "Give the old graph, with its history, to the new namespace", a.adopt),
		a.settleCommand("purge", "Drop the old graph for good, so that the new namespace starts clean", a.purge),
	)
	return cmd
}

func (a *app) settleCommand(verb, short string, settle func(context.Context, namespaceAdmin, string) error) *cobra.Command {
	return &cobra.Command{
		Use: verb + " NAME", Short: short, Example: "  kubectl ngql namespace " + verb + " shop",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(cmd, errors.New("name one namespace"))
			}
			if faults := validation.IsDNS1123Label(args[0]); len(faults) > 0 {
				return fmt.Errorf("%q cannot be a namespace: %s", args[0], strings.Join(faults, "; "))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch asked := *a.location.cluster.Namespace; {
			case a.space != "":
				return fmt.Errorf("%s covers a whole namespace: leave out --space", verb)
			case asked != "" && asked != args[0]:
				return fmt.Errorf("-n %s and %s name different namespaces: leave out -n", asked, args[0])
			case len(a.location.manifests) > 0:
				return fmt.Errorf("%s works on a cluster or a store: leave out --manifests", verb)
			}
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error {
				if local, ok := graph.(*backend.Local); ok {
					return settle(ctx, local.Store, args[0])
				}
				return settle(ctx, graph.(namespaceAdmin), args[0])
			})
		},
	}
}

func (a *app) adopt(ctx context.Context, admin namespaceAdmin, namespace string) error {
	err := admin.AdoptNamespace(ctx, namespace)
	if err == nil {
		a.notef("Namespace %s has adopted the graph of its predecessor.", namespace)
	}
	return err
}

func (a *app) purge(ctx context.Context, admin namespaceAdmin, namespace string) error {
	spaces, err := admin.PurgeNamespace(ctx, namespace)
	if err == nil {
		a.notef("Purged %s of the deleted namespace %s.", count(spaces, "space"), namespace)
	}
	return err
}
