package expr

import (
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// maxSourceBytes bounds an expression that arrives on its own, outside a request.
const maxSourceBytes = 1 << 20

func parse[T any](src string, parser func(string) (T, error)) (parsed T, err error) {
	if len(src) > maxSourceBytes {
		return parsed, diag.Errorf(diag.LimitExceeded, diag.Pos{}, "the expression has %d bytes; the limit is %d", len(src), maxSourceBytes)
	}
	return parser(src)
}

// Constant is an expression that refers to no property, such as a DEFAULT. It is safe for concurrent use.
type Constant struct {
	source   syntax.Expr
	compiled *Expr
}

// ParseConstant parses and checks src.
func ParseConstant(src string) (*Constant, error) {
	e, err := parse(src, syntax.ParseExpr)
	if err != nil {
		return nil, err
	}
	return NewConstant(e)
}

// NewConstant checks e.
func NewConstant(e syntax.Expr) (*Constant, error) {
	compiled, err := Compile(newWriteEnv(nil), e, nil)
	if err != nil {
		return nil, err
	}
	return &Constant{source: e, compiled: compiled}, nil
}

// Eval returns the value. An overflow, a division by zero or a wrong type is an error, never a NULL.
func (c *Constant) Eval() (value.Value, error) {
	return newWriteEnv(nil).Storable(c.compiled, c.source.Pos())
}

// Pure reports whether Eval always gives the same value, which it does not for now() or rand().
func (c *Constant) Pure() bool { return IsPure(c.source) }

// String returns source text that ParseConstant accepts.
func (c *Constant) String() string { return syntax.Format(c.source) }

// Evaluate returns the value of an expression that refers to no property.
func Evaluate(e syntax.Expr) (value.Value, error) {
	constant, err := NewConstant(e)
	if err != nil {
		return nil, err
	}
	return constant.Eval()
}
