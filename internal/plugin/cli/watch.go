package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

func (a *app) watchCommand() *cobra.Command {
	var from revisionFlag
	cmd := &cobra.Command{
		Use:   "watch --space SPACE",
		Short: "Stream the changes in a space as JSON lines",
		Long: `Print a line of JSON for each change in a space, in order and without a gap, until interrupted.
The changes of one write share a revision.`,
		Example: `  kubectl ngql watch --space shop
  kubectl ngql watch --space shop --from-revision 812`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.requireSpace(); err != nil {
				return err
			}
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error { return a.watch(ctx, graph, int64(from)) })
		},
	}
	cmd.Flags().Var(&from, "from-revision", "First revision to print the changes of (default: the next one)")
	return cmd
}

func (a *app) watch(ctx context.Context, graph backend.Backend, from int64) error {
	if from == 0 {
		space, err := graph.Describe(ctx, a.space, 0)
		if err != nil {
			return err
		}
		from = space.Revision + 1
		a.notef("Watching space %s from revision %d.", a.space, from)
	}
	var last int64
	// An empty etcd is at revision 1, so no change has that number.
	err := graph.Watch(ctx, a.space, max(from-1, 1), func(change backend.Change) error {
		last = change.Revision
		return writeJSON(a.out, change)
	})
	switch {
	case ctx.Err() != nil:
		return nil //nolint:nilerr // An interrupt is how a watch ends.
	case backend.Diagnose(err).Reason == diag.Unavailable:
		return fmt.Errorf("%w\nto go on without a gap, give --from-revision %d", err, max(from, last))
	}
	return err
}
