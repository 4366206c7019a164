package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/plugin/transfer"
)

const (
	manifestsFormat = "manifests"
	ngqlFormat      = "ngql"
)

var exportFormats = []string{manifestsFormat, ngqlFormat, csvFormat}

type exportFlags struct {
	format     string
	to         string
	only       schemaFlags
	atRevision revisionFlag
}

func (a *app) exportCommand() *cobra.Command {
	var f exportFlags
	cmd := &cobra.Command{
		Use:   "export --space SPACE",
		Short: "Write a space as manifests, nGQL or CSV",
		Long: `Write a space as it is at one revision, in a form that loads back to the same graph:
manifests with kubectl apply, nGQL with -f, and CSV with import.`,
		Example: `  kubectl ngql export --space shop > shop.yaml
  kubectl ngql export --space shop -o ngql --to shop.ngql
  kubectl ngql export --space shop -o csv --to shop/
  kubectl ngql export --space shop -o csv --tag service`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := errors.Join(a.requireSpace(), f.check()); err != nil {
				return err
			}
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error { return a.export(ctx, graph, f) })
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.format, "output", "o", manifestsFormat, "Output format: "+strings.Join(exportFormats, ", "))
	flags.StringVar(&f.to, "to", stdinName, "File to write, or a new directory for a whole space as CSV")
	flags.Var(&f.atRevision, "at-revision", "Export the space as it was at this revision")
	a.addSchemaFlags(cmd, &f.only, "to write alone, as CSV")
	complete(cmd, "output", cobra.FixedCompletions(exportFormats, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (f *exportFlags) check() error {
	if f.format == "yaml" { // As kubectl has it.
		f.format = manifestsFormat
	}
	switch {
	case !slices.Contains(exportFormats, f.format):
		return fmt.Errorf("unknown export format %q: use one of %s", f.format, strings.Join(exportFormats, ", "))
	case f.only.given() && f.format != csvFormat:
		return errors.New("--tag and --edge go with -o csv")
	case f.format == csvFormat && !f.only.given() && f.to == stdinName:
		return errors.New("a CSV file holds one tag or edge type: give --tag or --edge, or --to DIR for the whole space")
	}
	return nil
}

func (a *app) export(ctx context.Context, graph backend.Backend, f exportFlags) error {
	space, err := graph.Describe(ctx, a.space, int64(f.atRevision))
	if err != nil {
		return err
	}
	export := transfer.Export{Graph: graph, Space: space}
	write := func(write func(io.Writer) error) error { return a.writeOutput(f.to, 0o666, write) }
	switch {
	case f.format == manifestsFormat:
		if len(space.Indexes) > 0 {
			a.notef("Warning: no kind declares an index, so the indexes of space %s are left out; -o ngql has them.", space.Name)
		}
		err = write(func(w io.Writer) error { return export.Manifests(ctx, w) })
	case f.format == ngqlFormat:
		err = write(func(w io.Writer) error { return export.NGQL(ctx, w) })
	case f.only.given():
		err = write(func(w io.Writer) error {
			schema, err := f.only.in(space)
			if err != nil {
				return err
			}
			return export.CSV(ctx, w, schema)
		})
	default:
		err = writeDirectory(f.to, func(dir string) error { return export.Directory(ctx, dir) })
	}
	if err == nil && f.to != stdinName {
		a.notef("Wrote %s from revision %d.", f.to, space.Revision)
	}
	return err
}
