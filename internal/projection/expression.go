package projection

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/types"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	celconfig "k8s.io/apiserver/pkg/apis/cel"
	"k8s.io/apiserver/pkg/cel/environment"
)

// The names that expressions see.
const (
	objectName = "object"
	itemName   = "item"
)

var anyList = cel.ListType(cel.DynType)

// baseEnvironment has Kubernetes' libraries and its limit on the cost of one expression. It takes a
// while to build, which only a program that meets a Projection should pay for.
var baseEnvironment = sync.OnceValue(func() *cel.Env {
	kubernetes := environment.MustBaseEnvSet(environment.DefaultCompatibilityVersion()).StoredExpressionsEnv()
	env, err := kubernetes.Extend(cel.Variable(objectName, cel.DynType))
	utilruntime.Must(err)
	return env
})

// expression is a compiled CEL expression with its place in the spec.
type expression struct {
	path       string
	program    cel.Program
	resultType *cel.Type
}

// compileExpression refuses an expression that can give none of the allowed types, if any are named.
func compileExpression(env *cel.Env, path, text string, allowed []*cel.Type) (*expression, error) {
	if strings.TrimSpace(text) == "" {
		return nil, errors.New(`the expression is empty; for an empty string, write '""'`)
	}
	ast, issues := env.Compile(text)
	if issues.Err() != nil {
		return nil, explainIssue(issues.Errors()[0], text)
	}
	result := ast.OutputType()
	isAllowed := func(t *cel.Type) bool { return t.Kind() == result.Kind() }
	if len(allowed) > 0 && result.Kind() != types.DynKind && !slices.ContainsFunc(allowed, isAllowed) {
		return nil, fmt.Errorf("the expression gives %s, and must give %s", result, allowed[0].TypeName())
	}
	program, err := env.Program(ast, cel.InterruptCheckFrequency(celconfig.CheckFrequency))
	if err != nil {
		return nil, err
	}
	return &expression{path, program, result}, nil
}

func explainIssue(issue *cel.Error, text string) error {
	message := strings.TrimSuffix(issue.Message, " (in container '')")
	switch {
	case strings.HasSuffix(message, "undeclared reference to '"+itemName+"'"):
		message += "; only a vertex or an edge with forEach has an item"
	case strings.HasSuffix(message, "undeclared reference to 'variables'"):
		message = "there is no such variable; define it in spec.variables, before it is used"
	case strings.Contains(message, "undeclared reference") && !strings.ContainsAny(text, `("'`):
		message += fmt.Sprintf(`; a field starts with "object.", and plain text needs quotes of its own: '"%.40s"'`, text)
	}
	position := fmt.Sprintf("column %d", issue.Location.Column()+1)
	if strings.Contains(strings.TrimSpace(text), "\n") {
		position = fmt.Sprintf("line %d, %s", issue.Location.Line(), position)
	}
	return fmt.Errorf("%s of the expression: %s", position, message)
}
