package cli

import (
	"context"
	"errors"
	"maps"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

// session runs requests one after another, so that USE and :param last.
type session struct {
	graph      backend.Backend
	space      string
	atRevision int64
	parameters parameters
}

// consoleCommand may match more than commands, which only costs a request a second parse.
var consoleCommand = regexp.MustCompile(`(?m)(^|;|\*/)[\s\x{feff}]*:`)

// execute runs a request. The result is nil if it had only console commands, which leave nothing to show.
func (s *session) execute(ctx context.Context, text string) (*query.Result, error) {
	return s.executeWith(ctx, text, nil)
}

// executeWith is execute with parameters for this request alone, which hide those of the session.
func (s *session) executeWith(ctx context.Context, text string, own parameters) (result *query.Result, err error) {
	request := backend.Request{Space: s.space, Text: text, AtRevision: s.atRevision, Parameters: s.parameters}
	if len(own) > 0 {
		request.Parameters = parameters{}
		maps.Copy(request.Parameters, s.parameters)
		maps.Copy(request.Parameters, own)
	}
	after, hasStatements := syntax.Parameters{Values: request.Parameters, Evaluate: expr.Evaluate}, true
	if consoleCommand.MatchString(text) {
		statements, err := syntax.ParseWith(text, &after)
		if hasStatements = len(statements) > 0; err != nil {
			return nil, err
		}
	}
	if hasStatements {
		if result, err = s.graph.Execute(ctx, request); err != nil {
			return nil, err
		}
		s.space = result.Space
	}
	for _, name := range after.Changed {
		s.parameters.put(name, after.Values[name])
	}
	return result, nil
}

// parameters holds the value of each $name. It is also the flag --param.
type parameters map[string]value.Value

func (p *parameters) addTo(cmd *cobra.Command) {
	cmd.Flags().Var(p, "param", "Value for $NAME in the statements: an nGQL literal, or else plain text; may be repeated")
}

func (p *parameters) Type() string   { return "NAME=VALUE" }
func (p *parameters) String() string { return "" }

func (p *parameters) Set(flag string) (err error) {
	name, text, ok := strings.Cut(flag, "=")
	if !ok {
		return errors.New("write NAME=VALUE")
	}
	name = strings.TrimPrefix(name, "$")
	if err := syntax.CheckParameterName(name); err != nil {
		return err
	}
	var v value.Value = value.String(text)
	if literal, ok := syntax.ParseLiteral(text); ok {
		if v, err = expr.Evaluate(literal); err != nil {
			return err
		}
	}
	p.put(name, v)
	return nil
}

// put sets a parameter, or with nil removes it.
func (p *parameters) put(name string, v value.Value) {
	switch {
	case v == nil:
		delete(*p, name)
	case *p == nil:
		*p = parameters{name: v}
	default:
		(*p)[name] = v
	}
}
