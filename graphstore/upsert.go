package graphstore

import (
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
)

// Change is the parsed SET, WHEN and YIELD of an Upsert or an Update. One Change may serve any
// number of writes at once.
type Change = expr.Change

// ParseChange parses assignments such as `n = n + 1`, a condition, which may be empty, and YIELD
// items such as `n AS total`.
func ParseChange(set []string, when string, yield []string) (*Change, error) {
	change, err := expr.ParseChange(set, when, yield)
	if err != nil {
		return nil, fault.OfExpression(fault.InvalidExpression, err)
	}
	return change, nil
}

// Upsert changes a record if WHEN holds for it. If there is no record, it makes one from the
// defaults and SET, whatever WHEN says. Assignments run in order, each seeing those before it.
type Upsert struct {
	Key    Key
	Change *Change
}

// Update is an Upsert that fails with RecordNotFound where there is no record.
type Update struct {
	Key    Key
	Change *Change
}

func (op Update) target() Key { return op.Key }

func (op Update) run(t *txn, at schema.Slot) (Outcome, error) {
	outcome, err := write.Change(t.Txn, at, op.Change, false)
	return viewOutcome(outcome), err
}

func (op Upsert) target() Key { return op.Key }

func (op Upsert) run(t *txn, at schema.Slot) (Outcome, error) {
	outcome, err := write.Change(t.Txn, at, op.Change, true)
	return viewOutcome(outcome), err
}
