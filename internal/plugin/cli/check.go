package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// spaceReport is a line of `check -o json`.
type spaceReport struct {
	Space string `json:"space"`
	graphstore.Report
}

func (a *app) checkCommand() *cobra.Command {
	var format reportFormat
	cmd := &cobra.Command{
		Use:   "check [--space SPACE]",
		Short: "Verify a space, and list its dangling edges",
		Long: `Verify a space at one revision, or else every space of the namespace: both directions of each edge,
values against their schemas, declarations and receipts. Nothing is changed.

The exit code is 1 if there is a fault. Edges to a missing vertex are listed, but nGQL allows them.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error { return a.check(ctx, graph, format) })
		},
	}
	format.addTo(cmd)
	return cmd
}

func (a *app) check(ctx context.Context, graph backend.Backend, format reportFormat) (verdict error) {
	spaces := []string{a.space}
	if a.space == "" {
		var err error
		if spaces, err = listNames(ctx, graph, "", "SHOW SPACES"); err != nil {
			return err
		}
		if len(spaces) == 0 {
			return errors.New("the namespace has no space to check: name another with -n")
		}
	}
	for _, space := range spaces {
		report, err := graph.Check(ctx, space)
		if err != nil {
			return err
		}
		if err := format.write(a.out, spaceReport{space, report}, describeReport(space, report)); err != nil {
			return err
		}
		if report.FaultCount > 0 {
			verdict = errReported
		}
	}
	return verdict
}

func describeReport(space string, r graphstore.Report) string {
	var b strings.Builder
	list := func(findings []graphstore.Finding, total int) {
		for _, f := range findings {
			fmt.Fprintln(&b, diag.Printable(fmt.Sprintf("%s: %s: %s", f.Kind, f.Subject, f.Message)))
		}
		if total > len(findings) {
			fmt.Fprintf(&b, "... and %d more\n", total-len(findings))
		}
	}
	list(r.Faults, r.FaultCount)
	list(r.Dangling, r.DanglingCount)
	fmt.Fprintf(&b, "Space %s at revision %d: %s and %s, with %s and %s.\n", diag.Printable(space), r.Revision,
		count(r.Tags, "vertex record"), count(r.Edges, "edge"), count(r.FaultCount, "fault"), count(r.DanglingCount, "dangling edge"))
	return b.String()
}
