package graphstore

import (
	"fmt"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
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

func (op Update) run(t *txn, at schema.Slot) (Outcome, error) { return t.change(at, op.Change, false) }

func (op Upsert) target() Key { return op.Key }

func (op Upsert) run(t *txn, at schema.Slot) (Outcome, error) { return t.change(at, op.Change, true) }

func (t *txn) change(at schema.Slot, change *Change, mayCreate bool) (Outcome, error) {
	program, err := at.Of.Bind(change)
	if err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	var row []Value
	switch old := t.Get(at.Path); {
	case old.Exists():
		if row, err = at.Of.Decode(old.Value); err == nil {
			outcome, err = t.amend(at, program, row, old.Value)
		}
	case mayCreate:
		row = make([]Value, len(at.Of.Properties))
		outcome, err = t.create(at, program, row)
	default:
		err = errorf(RecordNotFound, "there is no such record to update; insert it first, or upsert")
	}
	if err != nil {
		return Outcome{}, err
	}
	outcome.Yield, err = yield(program, row)
	return outcome, err
}

// create fills row, which is blank, and stores it.
func (t *txn) create(at schema.Slot, program *expr.Program, row []Value) (_ Outcome, err error) {
	for i := range row {
		if row[i], err = at.Of.DefaultOf(i); err != nil {
			return Outcome{}, err
		}
	}
	record, warnings, err := at.Of.Assign(program, row)
	if err != nil {
		return Outcome{}, err
	}
	t.putRecord(at, record)
	return Outcome{Result: Inserted, Warnings: warnings}, nil
}

// amend changes row, which is the decoded old record, and stores it.
func (t *txn) amend(at schema.Slot, program *expr.Program, row []Value, old string) (Outcome, error) {
	if program.When != nil {
		holds, err := program.When(row)
		if err != nil {
			return Outcome{}, fault.OfExpression(fault.InvalidExpression, fmt.Errorf("WHEN: %w", err))
		}
		if holds != Value(Bool(true)) {
			return Outcome{Result: ConditionNotMet}, nil
		}
	}
	record, warnings, err := at.Of.Assign(program, row)
	if err != nil {
		return Outcome{}, err
	}
	if t.keeps(at, old, record) {
		return Outcome{Result: Unchanged, Warnings: warnings}, nil
	}
	t.Put(at.Path, record) // an edge's other direction holds no properties
	return Outcome{Result: Updated, Warnings: warnings}, nil
}

func yield(program *expr.Program, row []Value) ([]Column, error) {
	var columns []Column
	for _, item := range program.Yield {
		v, err := item.Value(row)
		if err != nil {
			return nil, fault.OfExpression(fault.InvalidExpression, fmt.Errorf("YIELD %s: %w", item.Name, err))
		}
		columns = append(columns, Column{Name: item.Name, Value: v})
	}
	return columns, nil
}
