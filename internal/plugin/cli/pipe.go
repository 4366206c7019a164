package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
	strictjson "sigs.k8s.io/json"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// maxPipeLine leaves room for the largest request that the engine takes, escaped as JSON.
const maxPipeLine = 16 << 20

func (a *app) pipeCommand() *cobra.Command {
	var atRevision revisionFlag
	var given parameters
	cmd := &cobra.Command{
		Use:   "pipe",
		Short: "Answer JSON requests line by line, for programs",
		Long: `Read one {"query": "..."} a line, and answer each with one line of the same JSON as -o json.
A request may add "parameters": {"name": value}, for $name in its query.
USE lasts from line to line. A request that fails is answered with its error, and the pipe goes on.`,
		Example: `  echo '{"query": "YIELD 1 + 1 AS two"}' | kubectl ngql pipe`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error {
				defer mirror(ctx, graph)()
				return a.pipe(ctx, &session{graph: graph, space: a.space, atRevision: int64(atRevision), parameters: given})
			})
		},
	}
	cmd.Flags().Var(&atRevision, "at-revision", "Read the graph as it was at this revision")
	given.addTo(cmd)
	return cmd
}

func (a *app) pipe(ctx context.Context, s *session) error {
	stdin := a.stdin(ctx)
	defer stdin.Close()
	for in := bufio.NewReader(stdin); ; {
		line, err := readLine(in, maxPipeLine)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(bytes.TrimSpace(line)) > 0 {
			if err := writeJSON(a.out, answer(ctx, s, line)); err != nil {
				return err
			}
		}
		if err != nil {
			return nil // It is the end of the input.
		}
	}
}

// readLine reads a whole line, but keeps little more of it than limit.
func readLine(in *bufio.Reader, limit int) (line []byte, err error) {
	for {
		part, err := in.ReadSlice('\n')
		if len(line) <= limit {
			line = append(line, part...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

func answer(ctx context.Context, s *session, line []byte) v1alpha1.Reply {
	text, own, err := parseRequest(line)
	if err != nil {
		return v1alpha1.Reply{Error: backend.Diagnose(err)}
	}
	result, err := s.executeWith(ctx, text, own)
	if err != nil {
		return v1alpha1.Reply{Error: backend.Diagnose(err)}
	}
	return backend.NewReply(cmp.Or(result, &query.Result{}))
}

func parseRequest(line []byte) (text string, own parameters, err error) {
	if len(line) > maxPipeLine {
		return "", nil, diag.Errorf(diag.LimitExceeded, diag.Pos{}, "the line is longer than %d MiB; split the request into several", maxPipeLine>>20)
	}
	var request struct {
		Query      *string             `json:"query"`
		Parameters v1alpha1.Parameters `json:"parameters"`
	}
	line = bytes.TrimPrefix(line, []byte("\uFEFF"))
	// An unknown field, such as "space", is refused because to ignore it would run the wrong request.
	strictErrs, err := strictjson.UnmarshalStrict(line, &request)
	if err = errors.Join(append(strictErrs, err)...); err == nil && request.Query == nil {
		err = errors.New("there is no query")
	}
	if err = cmp.Or(value.CheckJSONText(line), err); err != nil {
		return "", nil, diag.Errorf(diag.Syntax, diag.Pos{}, `the line is not of the form {"query": "..."}: %v`, err)
	}
	own, err = request.Parameters.Values()
	return *request.Query, own, err
}
