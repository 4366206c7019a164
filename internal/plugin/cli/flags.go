package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// revisionFlag is a revision of the store, or 0 if none was given.
type revisionFlag int64

func (r *revisionFlag) Type() string   { return "int" }
func (r *revisionFlag) String() string { return strconv.FormatInt(int64(*r), 10) }

func (r *revisionFlag) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 1 {
		return errors.New("a revision is a whole number from 1")
	}
	*r = revisionFlag(n)
	return nil
}

// reportFormat is the -o of a command that reports findings: text, JSON lines, or one of its own.
type reportFormat struct {
	name    string
	choices []string
}

const textFormat = "text"

func (f *reportFormat) addTo(cmd *cobra.Command, others ...string) {
	f.name, f.choices = textFormat, append([]string{textFormat, jsonFormat}, others...)
	cmd.Flags().VarP(f, "output", "o", "Output format: "+strings.Join(f.choices, ", "))
	complete(cmd, "output", cobra.FixedCompletions(f.choices, cobra.ShellCompDirectiveNoFileComp))
}

func (f *reportFormat) Type() string   { return "string" }
func (f *reportFormat) String() string { return f.name }

func (f *reportFormat) Set(text string) error {
	if last := len(f.choices) - 1; !slices.Contains(f.choices, text) {
		return fmt.Errorf("the format is %s or %s", strings.Join(f.choices[:last], ", "), f.choices[last])
	}
	f.name = text
	return nil
}

func (f *reportFormat) write(w io.Writer, finding any, asText string) error {
	if f.name == jsonFormat {
		return writeJSON(w, finding)
	}
	_, err := io.WriteString(w, asText)
	return err
}

// fileArgument requires a file, which may be given with -f or as the only argument.
func fileArgument(file *string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 1 && *file == "":
			*file = args[0]
		case len(args) > 0 || *file == "":
			return usageError(cmd, errors.New("name one file with -f"))
		}
		return nil
	}
}

// schemaFlags name one tag or one edge type.
type schemaFlags struct{ tag, edge string }

func (a *app) addSchemaFlags(cmd *cobra.Command, f *schemaFlags, purpose string) {
	cmd.Flags().StringVar(&f.tag, "tag", "", "Tag "+purpose)
	cmd.Flags().StringVar(&f.edge, "edge", "", "Edge type "+purpose)
	cmd.MarkFlagsMutuallyExclusive("tag", "edge")
	complete(cmd, "tag", a.completeFrom("SHOW TAGS"))
	complete(cmd, "edge", a.completeFrom("SHOW EDGES"))
}

func (f schemaFlags) given() bool { return f != schemaFlags{} }

func (f schemaFlags) in(space *backend.Space) (graphstore.SchemaDefinition, error) {
	if f.tag != "" {
		return space.Schema(graphstore.Tag, f.tag)
	}
	return space.Schema(graphstore.EdgeType, f.edge)
}

func complete(cmd *cobra.Command, flag string, fn cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(flag, fn); err != nil {
		panic(err) // The flag's name is misspelt.
	}
}

// completeFrom completes a flag with the names that a SHOW statement lists.
func (a *app) completeFrom(statement string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
		// A shell has nowhere to show an error, and must not hang.
		_ = a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) (err error) {
			ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
			defer cancel()
			names, err = listNames(ctx, graph, a.space, statement)
			return err
		})
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

// listNames returns the first column of a SHOW statement.
func listNames(ctx context.Context, graph backend.Backend, space, statement string) (names []string, err error) {
	result, err := graph.Execute(ctx, backend.Request{Space: space, Text: statement})
	if err != nil {
		return nil, err
	}
	for _, row := range result.Rows {
		names = append(names, value.Text(row[0]))
	}
	return names, nil
}
