package write

import (
	"fmt"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Change runs an UPDATE or, with mayCreate, an UPSERT.
func Change(t *commit.Txn, at schema.Slot, change *expr.Change, mayCreate bool) (Outcome, error) {
	program, err := at.Of.Bind(change)
	if err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	var row []value.Value
	switch old := t.Get(at.Path); {
	case old.Exists():
		if row, err = at.Of.Decode(old.Value); err == nil {
			outcome, err = amend(t, at, program, row, old.Value)
		}
	case mayCreate:
		row = make([]value.Value, len(at.Of.Properties))
		outcome, err = create(t, at, program, row)
	default:
		err = fault.Errorf(fault.RecordNotFound, "there is no such record to update; insert it first, or upsert")
	}
	if err != nil {
		return Outcome{}, err
	}
	outcome.Yield, err = Yield(program, row)
	return outcome, err
}

// create fills row, which is blank, and stores it.
func create(t *commit.Txn, at schema.Slot, program *expr.Program, row []value.Value) (_ Outcome, err error) {
	for i := range row {
		if row[i], err = at.Of.DefaultOf(i); err != nil {
			return Outcome{}, err
		}
	}
	record, warnings, err := at.Of.Assign(program, row)
	if err != nil {
		return Outcome{}, err
	}
	Put(t, at, record)
	return Outcome{Result: Inserted, Warnings: warnings}, nil
}

// amend changes row, which is the decoded old record, and stores it.
func amend(t *commit.Txn, at schema.Slot, program *expr.Program, row []value.Value, old string) (Outcome, error) {
	if program.When != nil {
		holds, err := program.When(row)
		if err != nil {
			return Outcome{}, fault.OfExpression(fault.InvalidExpression, fmt.Errorf("WHEN: %w", err))
		}
		if holds != value.Value(value.Bool(true)) {
			return Outcome{Result: ConditionNotMet}, nil
		}
	}
	record, warnings, err := at.Of.Assign(program, row)
	if err != nil {
		return Outcome{}, err
	}
	if keeps(t, at, old, record) {
		return Outcome{Result: Unchanged, Warnings: warnings}, nil
	}
	t.Put(at.Path, record) // an edge's other direction holds no properties
	return Outcome{Result: Updated, Warnings: warnings}, nil
}

// Yield computes the YIELD columns of a record.
func Yield(program *expr.Program, row []value.Value) ([]Column, error) {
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
