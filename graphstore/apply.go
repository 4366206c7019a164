package graphstore

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// application is one run of Apply.
type application struct {
	*ledger
	resource Resource

	steps   []*step
	targets []*target
	byKey   map[string]*target
	receipt Receipt
}

// step is an item with its place in the store and in the receipt.
type step struct {
	Item
	target *target
	record receiptItem
	// isNew is set if the receipt lacks the item, which is one reason that it runs.
	isNew, runs bool
}

// target is a record with the resource's declarations of it.
type target struct {
	schema.Slot
	// last is the last declaration without IfNotExists, and first the first one with it.
	last, first *step
	// loaded is set by application.claims.
	loaded *claimed
}

// standing returns the declaration that speaks for the resource, or nil if it only operates on the record.
func (t *target) standing() *step { return cmp.Or(t.last, t.first) }

func (a *application) apply() error {
	if a.damaged {
		return errorf(Corrupt, "the receipt of %s is damaged, so there is no telling what has run; restore a backup, or rename the resource to run it afresh", a.Owner)
	}
	if err := a.plan(); err != nil {
		return err
	}
	isEdited := !a.entry.Exists() || len(a.steps) != len(a.old.Items) || slices.ContainsFunc(a.steps, func(s *step) bool { return s.isNew })
	if isEdited {
		if err := cmp.Or(a.checkDependencies(), a.dropLeftovers()); err != nil {
			return err
		}
	}
	next := storedReceipt{Space: a.resource.Space, Deletion: a.resource.Deletion, Items: make([]receiptItem, len(a.steps))}
	for i, s := range a.steps {
		if err := a.advance(s); err != nil {
			return atItem(i, s.target.Blame(err))
		}
		if next.Items[i] = s.record; s.runs {
			a.receipt.Ran = append(a.receipt.Ran, i)
		}
	}
	for _, t := range a.targets {
		if t.loaded != nil {
			a.review(*t.loaded, a.resource.ReportDrift, &a.receipt)
			t.loaded.save()
		}
	}
	a.receipt.Commit = a.save(next, isEdited || len(a.receipt.Ran) > 0)
	a.warnOfDroppedProperties()
	if isEdited && a.entry.Exists() && a.sizeFromScratch() > MaxTransactionBytes {
		return commit.ErrTooLarge
	}
	return nil
}

// sizeFromScratch estimates, from above, the transaction that would apply the whole resource to an
// emptied store. An edit pays only for what it changes, and must not grow a resource past that.
func (a *application) sizeFromScratch() int {
	perKey := len(a.store.etcd.Prefix) + commit.OpOverhead
	const fixedKeys = 1024 // the format, the space and the receipt
	size := fixedKeys + len(a.Get(a.key()).Value)
	for _, dependency := range a.resource.After {
		size += perKey + len(dependency.key())
	}
	for _, t := range a.targets {
		uses := 3 // two guards and a put
		if t.IsEdge() {
			uses++
		}
		if t.standing() != nil {
			uses++
			if mine := a.claims(t).of(a.Owner); mine != nil {
				size += len(mine.Record) + len(encodeJSON(claims{Declarations: []declaration{*mine}}))
			}
		}
		size += uses * (perKey + len(t.Path))
	}
	return size
}

// plan pairs the items with the receipt's, and decides which run.
func (a *application) plan() error {
	if err := checkItemCount(len(a.resource.Items)); err != nil {
		return err
	}
	a.receipt.Space = SpaceRef{a.Namespace, a.resource.Space}
	space, err := a.space(a.receipt.Space)
	if err != nil {
		return err
	}
	// Equal items are told apart by their order, so that two equal increments both run.
	done := map[string][]receiptItem{}
	for _, item := range a.old.Items {
		done[item.Digest] = append(done[item.Digest], item)
	}
	a.byKey = make(map[string]*target, len(a.resource.Items))
	for i, item := range a.resource.Items {
		at, err := space.LocateAsWritten(schema.Key(item.Key))
		if err != nil {
			return atItem(i, err)
		}
		s := a.addStep(item, at)
		if records := done[item.Digest]; len(records) > 0 {
			s.record, done[item.Digest] = records[0], records[1:]
		} else {
			s.isNew = true
		}
	}
	for _, s := range a.steps {
		s.runs = s.isNew || a.hasLapsed(s)
	}
	return nil
}

func (a *application) addStep(item Item, at schema.Slot) *step {
	t := a.byKey[at.Path]
	if t == nil {
		t = &target{Slot: at}
		a.targets, a.byKey[at.Path] = append(a.targets, t), t
	}
	s := &step{Item: item, target: t}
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
	if mine := a.claims(s.target).of(a.Owner); mine != nil {
		return mine.Digest != s.Digest || !s.record.Declares
	}
	return s.record.Declares || !s.IfNotExists
}

func (a *application) claims(t *target) claimed {
	if t.loaded == nil {
		t.loaded = new(a.claimsOn(t.Slot))
	}
	return *t.loaded
}

func (a *application) checkDependencies() error {
	for _, dependency := range a.resource.After {
		entry := a.Get(dependency.key())
		receipt, _ := decodeReceipt(entry)
		if !entry.Exists() || receipt.UID != dependency.UID || receipt.Generation != dependency.Generation || !receipt.Deleted.IsZero() {
			return errorf(DependencyNotReady, "waiting for %s to be applied", dependency.Owner)
		}
	}
	return nil
}

// dropLeftovers gives up the records that an earlier version had and this one has not.
func (a *application) dropLeftovers() error {
	policy := a.resource.Deletion
	if a.old.Deletion == RetainData {
		policy = RetainData
	}
	held, err := a.holdings()
	for _, h := range held {
		switch t := a.byKey[h.Path]; {
		case t == nil:
			a.letGo(h, policy)
		case t.standing() == nil:
			a.claims(t).withdraw(a.Owner, true) // only operations are left, and they build on the record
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
	var outcome Outcome
	if s.Change != nil {
		outcome, err = a.operate(s)
	} else {
		outcome, err = a.declare(s)
	}
	if err != nil {
		return err
	}
	s.record = receiptItem{
		Digest: s.Digest, Record: []byte(s.target.Path), Result: outcome.Result, Warnings: outcome.Warnings,
		Operation: s.Change != nil, Declares: s.Change == nil && a.claims(s.target).of(a.Owner) != nil,
		Asked: s.YieldDigest, Yield: storeYield(outcome.Yield),
	}
	return nil
}

// operate runs an operation. On a declared record, what it changes becomes part of what is due, so
// that it is neither taken for drift nor undone by a correction.
func (a *application) operate(s *step) (Outcome, error) {
	c := a.claims(s.target)
	if c.correct() {
		a.receipt.Corrected = append(a.receipt.Corrected, Key(c.Key))
	}
	before := a.Get(c.Path)
	outcome, err := a.change(c.Slot, s.Change, !s.MustExist)
	if err == nil && c.winner() != nil && before.Exists() {
		c.setDue(c.Of.Carry(before.Value, a.Get(c.Path).Value, c.due()))
	}
	return outcome, err
}

func (a *application) yieldAgain(s *step) error {
	t := s.target
	program, err := t.Of.Bind(s.Change)
	if err != nil {
		return err
	}
	row := slices.Repeat([]Value{Null{}}, len(t.Of.Properties))
	if record := a.Get(t.Path); record.Exists() {
		if row, err = t.Of.Decode(record.Value); err != nil {
			return err
		}
	}
	columns, err := yield(program, row)
	s.record.Asked, s.record.Yield = s.YieldDigest, storeYield(columns)
	return err
}
