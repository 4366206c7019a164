package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// queryFlags are the flags of the root command.
type queryFlags struct {
	files      []string
	output     string
	atRevision revisionFlag
	keepGoing  bool
	parameters parameters
}

func (a *app) queryCommand() *cobra.Command {
	var f queryFlags
	cmd := &cobra.Command{
		Use:   "kubectl-ngql ['STATEMENT' | -f FILE]",
		Short: "Query and change Asterism's graphs in nGQL",
		Long: `Run nGQL from an argument, from files or from standard input; or with none of them, open a console.

The graph is behind the cluster of your kubeconfig, and all of kubectl's connection flags work.
--manifests, --data-dir or --etcd-endpoints name a graph that needs no cluster.`,
		Example: `  kubectl ngql 'SHOW SPACES'
  kubectl ngql --space shop 'GO FROM "orders-db" OVER * REVERSELY YIELD src(edge)'
  kubectl ngql --space shop --manifests ./graph -o svg 'MATCH p = ()-->() RETURN p' > graph.svg
  kubectl ngql --space shop --param id=orders-db 'FETCH PROP ON * $id'
  kubectl ngql --data-dir ./scratch -f schema.ngql -f data.ngql`,
		Args:              oneStatement,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.query(cmd, args, f) },
	}
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.files, "filename", "f", nil, "File of statements, or - for standard input; may be repeated")
	flags.StringVarP(&f.output, "output", "o", tableFormat, "Output format: "+strings.Join(formats, ", "))
	flags.Var(&f.atRevision, "at-revision", "Read the graph as it was at this revision")
	flags.BoolVar(&f.keepGoing, "keep-going", false, "Run the rest of a file after a statement fails")
	f.parameters.addTo(cmd)
	complete(cmd, "output", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func oneStatement(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && !strings.ContainsAny(args[0], " \t\n") {
		var commands []string
		for _, sub := range cmd.Commands() {
			commands = append(commands, sub.Name())
		}
		// In capitals it is meant for nGQL, however near it is to a command.
		if hint := diag.Suggest(args[0], commands); hint != "" && args[0] == strings.ToLower(args[0]) {
			return fmt.Errorf("unknown command %q%s", args[0], hint)
		}
	}
	switch {
	case len(args) > 1:
		return errors.New("the statement must be one argument: put it in single quotes")
	case len(args) == 1 && strings.TrimSpace(args[0]) == "":
		return errors.New("the statement is empty")
	case len(args) == 1 && cmd.Flags().Changed("filename"):
		return errors.New("give a statement or -f, not both")
	}
	return nil
}

func (a *app) query(cmd *cobra.Command, args []string, f queryFlags) error {
	out, err := a.newPrinter(f.output)
	if err != nil {
		return err
	}
	s := &session{space: a.space, atRevision: int64(f.atRevision), parameters: f.parameters}
	if len(args) == 0 && len(f.files) == 0 {
		if isTerminal(a.in) {
			return a.console(cmd, s, out)
		}
		f.files = []string{stdinName}
	}

	var requests []render.Source
	for _, text := range args {
		requests = append(requests, render.Source{Text: text})
	}
	for _, file := range f.files {
		script, err := a.readScript(cmd.Context(), file)
		if err != nil {
			return err
		}
		requests = append(requests, script...)
	}
	if !f.keepGoing {
		if err := checkSyntax(requests, f.parameters, out); err != nil {
			return err
		}
	}
	return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error {
		s.graph = graph
		return s.runAll(ctx, requests, out, f.keepGoing)
	})
}

// readScript returns the statements of a file.
func (a *app) readScript(ctx context.Context, file string) ([]render.Source, error) {
	script, err := a.readText(ctx, file)
	if err != nil {
		return nil, err
	}
	var requests []render.Source
	for _, piece := range syntax.Split(script) {
		requests = append(requests, render.Source{Text: piece.Text, File: displayName(file), LinesBefore: piece.Line - 1, ColumnsBefore: piece.Column - 1})
	}
	if len(requests) == 0 {
		a.notef("Warning: %s holds no statement.", displayName(file))
	}
	return requests, nil
}

// checkSyntax keeps a slip near the end of a script, or a missing parameter, from leaving its first half applied.
func checkSyntax(requests []render.Source, given parameters, out *printer) error {
	current := &syntax.Parameters{Values: given, Evaluate: expr.Evaluate}
	for _, request := range requests {
		if _, err := syntax.ParseWith(request.Text, current); err != nil {
			return out.failure(err, request)
		}
	}
	return nil
}

func (s *session) runAll(ctx context.Context, requests []render.Source, out *printer, keepGoing bool) (failed error) {
	for _, request := range requests {
		result, err := s.execute(ctx, request.Text)
		if err != nil {
			if failed = out.failure(err, request); !keepGoing || ctx.Err() != nil {
				return failed
			}
		}
		if result != nil {
			if err := out.result(result, 0); err != nil {
				return err
			}
		}
	}
	if err := out.flush(ctx); err != nil {
		return err
	}
	return failed
}
