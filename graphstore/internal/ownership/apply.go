package ownership

import (
	"cmp"
	"iter"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Resource is graphstore.Resource, less its Version.
type Resource struct {
	Space       string
	Items       []Item
	After       []Version
	Deletion    Policy
	ReportDrift bool
}

// Item is graphstore.Item.
type Item struct {
	Key         schema.Key
	Digest      string
	Values      Values
	IfNotExists bool
	Change      *expr.Change
	MustExist   bool
	YieldDigest string
}

// Values gives the values of a declaration.
type Values interface {
	Names() iter.Seq[string]
	// Of returns the value of a property, or given is false.
	Of(schema.Property) (v value.Value, given bool, err error)
}

// Apply runs the items of r that the receipt lacks, and looks after its declarations. With postpone
// it leaves to Complete what declarations it can, which makes the transaction smaller.
func (t *Txn) Apply(r Resource, postpone bool) (Report, error) {
	a := &application{Txn: t, resource: r, postpones: postpone}
	err := a.apply()
	return a.report, err
}

// application is one run of Apply.
type application struct {
	*Txn
	resource  Resource
	postpones bool

	steps   []*step
	targets []*target
	byKey   map[string]*target
	report  Report
}

// step is an item with its place in the store and in the receipt.
type step struct {
	*Item
	target *target
	record ReceiptItem
	// isNew is set if the receipt lacks the item, which is one reason that it runs.
	isNew, runs bool
}

// target is a record with the resource's declarations of it.
type target struct {
	schema.Slot
	// last is the last declaration without IfNotExists, and first the first one with it.
	last, first *step
	steps       int
	// loaded is set by application.declarations.
	loaded *list
	// postponed is the record of a declaration that this run has left pending.
	postponed []byte
}

// standing returns the declaration that speaks for the resource, or nil if it only operates on the record.
func (t *target) standing() *step { return cmp.Or(t.last, t.first) }

func (a *application) apply() error {
	if a.damaged {
		return fault.Errorf(fault.Corrupt, "the receipt of %s is damaged, so there is no telling what has run; restore a backup, or rename the resource to run it afresh", a.Owner)
	}
	if err := a.plan(); err != nil {
		return err
	}
	if slices.ContainsFunc(a.steps, (*step).isPending) {
		a.report.Pending = true
		return nil
	}
	for _, s := range a.steps {
		s.runs = s.isNew || s.record.Pending || a.hasLapsed(s)
	}
	isEdited := !a.Found.Exists() || len(a.steps) != len(a.old.Items) || slices.ContainsFunc(a.steps, func(s *step) bool { return s.isNew })
	if isEdited {
		if err := cmp.Or(a.checkDependencies(), a.dropLeftovers()); err != nil {
			return err
		}
	}
	next := Receipt{Space: a.resource.Space, Deletion: a.resource.Deletion, Items: make([]ReceiptItem, len(a.steps))}
	for i, s := range a.steps {
		if err := a.advance(s); err != nil {
			return fault.AtItem(i, s.target.Blame(err))
		}
		if next.Items[i] = s.record; s.runs {
			a.report.Ran = append(a.report.Ran, i)
		}
	}
	for _, t := range a.targets {
		if t.loaded != nil {
			a.review(t.loaded, a.resource.ReportDrift, &a.report)
			t.loaded.save()
		}
	}
	a.save(next, isEdited || len(a.report.Ran) > 0, &a.report)
	a.warnOfDroppedProperties()
	if isEdited && a.Found.Exists() && a.sizeFromScratch() > commit.MaxBytes {
		return commit.ErrTooLarge
	}
	return nil
}

// plan pairs the items with the receipt's.
func (a *application) plan() error {
	a.report.Space = a.resource.Space
	space, err := a.store.Space(schema.SpaceRef{Namespace: a.Namespace, Name: a.resource.Space})
	if err != nil {
		return err
	}
	// Equal items are told apart by their order, so that two equal increments both run.
	done := map[string][]ReceiptItem{}
	for _, item := range a.old.Items {
		done[item.Digest] = append(done[item.Digest], item)
	}
	a.byKey = make(map[string]*target, len(a.resource.Items))
	for i := range a.resource.Items {
		item := &a.resource.Items[i]
		at, err := space.LocateAsWritten(item.Key)
		if err != nil {
			return fault.AtItem(i, err)
		}
		s := a.addStep(item, at)
		if records := done[item.Digest]; len(records) > 0 {
			s.record, done[item.Digest] = records[0], records[1:]
		} else {
			s.isNew = true
		}
	}
	return nil
}

func (a *application) addStep(item *Item, at schema.Slot) *step {
	t := a.byKey[at.Path]
	if t == nil {
		t = &target{Slot: at}
		a.targets, a.byKey[at.Path] = append(a.targets, t), t
	}
	s := &step{Item: item, target: t}
	t.steps++
	switch {
	case item.Change != nil:
	case !item.IfNotExists:
		t.last = s
	case t.first == nil:
		t.first = s
	}
	a.steps = append(a.steps, s)
	return s
}

// hasLapsed reports whether a declaration that ran is no longer the one on file: the space was
// cleared, or the item that used to speak for the resource was removed.
func (a *application) hasLapsed(s *step) bool {
	if s != s.target.standing() {
		return false
	}
	if s.record.Declares && string(s.record.Record) != s.target.Path {
		return true // its declaration went with the old key
	}
	if mine := a.declarations(s.target).of(a.Owner); mine != nil {
		return mine.Digest != s.Digest || !s.record.Declares
	}
	return s.record.Declares || !s.IfNotExists
}

func (a *application) declarations(t *target) *list {
	if t.loaded == nil {
		t.loaded = loadList(a.Txn.Txn, t.Slot)
	}
	return t.loaded
}

func (a *application) checkDependencies() error {
	for _, dependency := range a.resource.After {
		entry := a.Get(dependency.Key())
		receipt, _ := DecodeReceipt(entry)
		if !entry.Exists() || receipt.UID != dependency.UID || receipt.Generation != dependency.Generation || !receipt.Deleted.IsZero() {
			return fault.Errorf(fault.DependencyNotReady, "waiting for %s to be applied", dependency.Owner)
		}
	}
	return nil
}

// dropLeftovers gives up the records that an earlier version had and this one has not.
func (a *application) dropLeftovers() error {
	policy := a.resource.Deletion
	if a.old.Deletion == Retain {
		policy = Retain
	}
	held, err := a.holdings()
	for _, h := range held {
		switch t := a.byKey[h.Path]; {
		case t == nil:
			a.letGo(h, policy)
		case t.standing() == nil:
			a.declarations(t).withdraw(a.Owner, true) // only operations are left, and they build on the record
		}
	}
	return err
}

// advance runs a step if it is to run, and brings its record in the receipt up to date.
func (a *application) advance(s *step) (err error) {
	switch {
	case s.runs:
	case s.Change != nil && s.record.Asked != s.YieldDigest:
		return a.yieldAgain(s)
	case s == s.target.standing():
		return a.catchUp(s)
	default:
		return nil
	}
	var outcome write.Outcome
	if s.Change != nil {
		outcome, err = a.operate(s)
	} else {
		outcome, err = a.declare(s)
	}
	if err != nil {
		return err
	}
	isPending := s.target.postponed != nil
	s.record = ReceiptItem{
		Digest: s.Digest, Record: []byte(s.target.Path), Result: outcome.Result, Warnings: outcome.Warnings,
		Operation: s.Change != nil, Pending: isPending, Declares: s.Change == nil && !isPending && a.declarations(s.target).of(a.Owner) != nil,
		Asked: s.YieldDigest, Yield: storeYield(outcome.Yield),
	}
	return nil
}

// operate runs an operation. On a declared record, what it changes becomes part of what is due, so
// that it is neither taken for drift nor undone by a correction.
func (a *application) operate(s *step) (write.Outcome, error) {
	c := a.declarations(s.target)
	if c.correct() {
		a.report.Corrected = append(a.report.Corrected, c.Key)
	}
	before := a.Get(c.Path)
	outcome, err := write.Change(a.Txn.Txn, c.Slot, s.Change, !s.MustExist)
	if err == nil && c.Winner() != nil && before.Exists() {
		c.setDue(c.Of.Carry(before.Value, a.Get(c.Path).Value, c.Due()))
	}
	return outcome, err
}

func (a *application) yieldAgain(s *step) error {
	t := s.target
	program, err := t.Of.Bind(s.Change)
	if err != nil {
		return err
	}
	row := slices.Repeat([]value.Value{value.Null{}}, len(t.Of.Properties))
	if record := a.Get(t.Path); record.Exists() {
		if row, err = t.Of.Decode(record.Value); err != nil {
			return err
		}
	}
	columns, err := write.Yield(program, row)
	s.record.Asked, s.record.Yield = s.YieldDigest, storeYield(columns)
	return err
}
