package graphstore

import (
	"fmt"
	"maps"
	"slices"
)

// application is one run of Apply.
type application struct {
	*ledger
	resource Resource

	steps   []*step
	targets map[string]*target // by record key
	receipt Receipt
	results []Result // of the items that ran
}

// step is an item with its place in the store and in the receipt.
type step struct {
	Item
	target *target
	record receiptItem
	// isNew is set if the receipt lacks the item, and due if it runs.
	isNew, due bool
}

// target is a record with all the resource's steps that are aimed at it.
type target struct {
	slot
	// last is the last declaration without IfNotExists, which is the one that the resource stands for.
	last *step
	// first is the first declaration with IfNotExists.
	first *step
	// loaded is set by application.claims.
	loaded claimed
}

func (a *application) apply() error {
	if a.damaged {
		return errorf(Corrupt, "the receipt of %s is damaged, so there is no telling what has run; delete the resource and create it again", a.Owner)
	}
	if err := a.plan(); err != nil {
		return err
	}
	ran := len(a.steps) != len(a.old.Items) || !a.entry.Exists() || slices.ContainsFunc(a.steps, func(s *step) bool { return s.due })
	if ran {
		if err := a.checkDependencies(); err != nil {
			return err
		}
		if err := a.dropLeftovers(); err != nil {
			return err
		}
	}
	next := storedReceipt{Space: a.resource.Space, Deletion: a.resource.Deletion, Items: make([]receiptItem, len(a.steps))}
	for i, s := range a.steps {
		if err := a.advance(s); err != nil {
			return atItem(i, s.target.blame(err))
		}
		next.Items[i] = s.record
	}
	for _, s := range a.steps {
		if t := s.target; t.loaded.claims != nil {
			t.loaded.save()
			a.review(t.loaded, a.resource.ReportDrift, &a.receipt)
			t.loaded.claims = nil
		}
	}
	a.receipt.Commit = a.save(next, ran)
	a.warnOfDroppedProperties()
	return nil
}

// plan pairs the items with the receipt's, and decides which are due.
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
	a.targets = make(map[string]*target, len(a.resource.Items))
	for i, item := range a.resource.Items {
		at, err := space.locateAsWritten(item.Key)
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
		s.due = s.isNew || a.hasLapsed(s)
	}
	return nil
}

func (a *application) addStep(item Item, at slot) *step {
	t := a.targets[at.key]
	if t == nil {
		t = &target{slot: at}
		a.targets[at.key] = t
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
// cleared, a later one of the same resource was removed, or a property was dropped and added again.
func (a *application) hasLapsed(s *step) bool {
	t := s.target
	if s != t.last && (t.last != nil || s != t.first || !s.record.Declares) {
		return false
	}
	mine := a.claims(t).of(a.Owner)
	if mine == nil || mine.Digest != s.Digest {
		return true
	}
	for name := range s.Values {
		if at := t.schema.position(name); at >= 0 && t.schema.columns[at].ID > mine.LastColumn {
			return true
		}
	}
	return false
}

func (a *application) claims(t *target) claimed {
	if t.loaded.claims == nil {
		t.loaded = a.claimsOn(t.slot)
	}
	return t.loaded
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
		switch t := a.targets[h.key]; {
		case t == nil:
			a.letGo(h, policy)
		case t.last == nil && t.first == nil:
			a.claims(t).withdraw(a.Owner, true) // only operations are left, and they build on the record
		}
	}
	return err
}

// advance runs a step if it is due, and brings its record in the receipt up to date.
func (a *application) advance(s *step) (err error) {
	if !s.due {
		if s.Change != nil && s.record.Asked != s.YieldDigest {
			return a.yieldAgain(s)
		}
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
		Digest: s.Digest, Record: []byte(s.target.key), Result: outcome.Result, Warnings: outcome.Warnings,
		Operation: s.Change != nil, Declares: s.Change == nil && a.claims(s.target).of(a.Owner) != nil,
		Asked: s.YieldDigest, Yield: storeYield(outcome.Yield),
	}
	a.results = append(a.results, outcome.Result)
	return nil
}

// operate runs an operation. On a declared record, what it leaves becomes what is due, so that it
// is neither taken for drift nor undone by a correction.
func (a *application) operate(s *step) (Outcome, error) {
	c := a.claims(s.target)
	if c.correct() {
		a.receipt.Corrected = append(a.receipt.Corrected, c.Key)
	}
	isDeclared := c.winner() != nil && !c.hasDrifted()
	outcome, err := a.change(c.slot, s.Change, !s.MustExist)
	if err == nil && isDeclared {
		c.amend(a.Get(c.key).Value)
	}
	return outcome, err
}

func (a *application) yieldAgain(s *step) error {
	t := s.target
	program, err := t.schema.bind(s.Change)
	if err != nil {
		return err
	}
	row := slices.Repeat([]Value{Null{}}, len(t.schema.Properties))
	if record := a.Get(t.key); record.Exists() {
		if row, err = t.schema.decode(record.Value); err != nil {
			return err
		}
	}
	columns, err := yield(program, row)
	s.record.Asked, s.record.Yield = s.YieldDigest, storeYield(columns)
	return err
}

func (a *application) declare(s *step) (Outcome, error) {
	t, c := s.target, a.claims(s.target)
	d, warnings, err := a.evaluate(s)
	if err != nil {
		return Outcome{}, err
	}
	switch {
	case !s.IfNotExists && (s == t.last || t.last.due):
		return Outcome{Result: c.declare(d), Warnings: warnings}, nil
	case !s.IfNotExists:
		return Outcome{Result: Unchanged}, nil // a later item, which stands, overwrites it
	}
	exists := a.Get(t.key).Exists()
	if !exists {
		a.putRecord(t.slot, string(d.Record))
	}
	if s == t.first && t.last == nil && (!exists || c.of(a.Owner) != nil) {
		c.declareBeneath(d)
	}
	if exists {
		return Outcome{Result: AlreadyExists}, nil
	}
	return Outcome{Result: Inserted, Warnings: warnings}, nil
}

// evaluate turns a step into a declaration.
func (a *application) evaluate(s *step) (declaration, []string, error) {
	schema := s.target.schema
	if err := schema.checkProperties(maps.Keys(s.Values)); err != nil {
		return declaration{}, nil, err
	}
	values := make(map[string]Value, len(s.Values))
	for _, p := range schema.Properties {
		if source, ok := s.Values[p.Name]; ok {
			var err error
			if values[p.Name], err = source(p); err != nil {
				return declaration{}, nil, err
			}
		}
	}
	record, warnings, err := schema.build(values)
	d := declaration{
		Owner: a.Owner, Digest: s.Digest, Record: []byte(record), LastColumn: schema.lastColumn,
		IfNotExists: s.IfNotExists, ReportDrift: a.resource.ReportDrift,
	}
	// A renamed resource says what its old name said, even if that was now().
	for _, other := range a.claims(s.target).Declarations {
		if other.Digest == d.Digest && other.LastColumn == d.LastColumn {
			d.Record = other.Record
		}
	}
	return d, warnings, err
}

// warnOfDroppedProperties tells of declarations that stand, but could not be made again.
func (a *application) warnOfDroppedProperties() {
	for i, s := range a.steps {
		if s.due || s.target.schema.checkProperties(maps.Keys(s.Values)) == nil {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(s.Values)) {
			if s.target.schema.position(name) < 0 {
				warning := fmt.Sprintf("%s no longer has the property %s; remove it here too", s.target.schema.title(), name)
				a.receipt.Outcomes[i].Warnings = append(a.receipt.Outcomes[i].Warnings, warning)
			}
		}
	}
}
