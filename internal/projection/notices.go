package projection

import (
	"context"
	"sync"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// inbox collects the store's notices between two steps.
type inbox struct {
	mu sync.Mutex
	changes
	// schemas has the tags and edge types of the records that are worth a notice.
	schemas map[string]bool
}

// changes has the latest revision at which each record and each object's receipt changed.
type changes struct {
	records                     map[recordID]int64
	receipts                    map[string]int64
	space, ownReceipt, anything bool
}

// Notice takes a notice of the store, and reports whether it calls for a Step.
func (s *Syncer) Notice(n graphstore.Notice) bool {
	in := &s.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case n.Record != nil:
		if n.Space != s.space() || !in.schemas[n.Record.Schema] {
			return false
		}
		note(&in.records, idOf(*n.Record), n.Revision)
	case n.Owner != nil:
		projection, id, isObject := SplitOwner(*n.Owner)
		if projection != s.version.Owner {
			return false
		}
		if in.ownReceipt = in.ownReceipt || !isObject; isObject {
			note(&in.receipts, id, n.Revision)
		}
	case n.Space.Name == "":
		in.anything = true
	case n.Space == s.space():
		in.space = true
	default:
		return false
	}
	return true
}

func note[K comparable](revisions *map[K]int64, key K, revision int64) {
	if *revisions == nil {
		*revisions = map[K]int64{}
	}
	(*revisions)[key] = max((*revisions)[key], revision)
}

// listenTo asks for the notices of a tag or an edge type.
func (in *inbox) listenTo(schema string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.schemas == nil {
		in.schemas = map[string]bool{}
	}
	in.schemas[schema] = true
}

func (in *inbox) take() changes {
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.changes
	in.changes = changes{}
	return taken
}

// catchUp turns the notices into work, and reads from the store what is not known yet. Most notices
// are echoes of the Syncer's own writes, and lead to nothing.
func (s *Syncer) catchUp(ctx context.Context) error {
	c := s.inbox.take()
	if c.anything || c.space {
		s.mustCheck = true
		for _, o := range s.objects {
			s.distrust(o)
		}
	}
	s.mustLoad, s.mustSign = s.mustLoad || c.anything, s.mustSign || c.anything || c.ownReceipt
	for id, revision := range c.records {
		for _, d := range s.declarations.byRecord[id] {
			if d.asOf < revision {
				s.toReview.add(d.first)
			}
		}
	}
	var unknown []string
	for id, revision := range c.receipts {
		if o := s.objects[id]; o == nil || !o.isStored {
			unknown = append(unknown, id)
		} else if o.asOf < revision {
			s.distrust(o)
		}
	}
	if s.mustLoad {
		unknown = []string{""}
	}
	if len(unknown) == 0 && !s.mustCheck {
		return nil
	}
	s.mustLoad = true // in case this fails
	snapshot, err := s.store.Snapshot(ctx)
	if err != nil {
		return err
	}
	if err := s.load(ctx, snapshot, unknown); err != nil {
		return err
	}
	s.mustLoad = false
	return s.check(ctx, snapshot)
}

// distrust has an object applied again, or if that cannot be done, its declarations reviewed.
func (s *Syncer) distrust(o *object) {
	if o.applied = 0; o.JSON != nil {
		s.toApply.add(o)
	}
	if o.isStored {
		s.toReview.add(o)
	}
}

// load finds the receipts of the objects whose IDs start with one of the prefixes.
func (s *Syncer) load(ctx context.Context, snapshot *graphstore.Snapshot, prefixes []string) error {
	for _, prefix := range prefixes {
		owners, err := snapshot.Owners(ctx, s.versionOf(prefix).Owner)
		if err != nil {
			return err
		}
		for _, owner := range owners {
			_, id, _ := SplitOwner(owner)
			o := s.object(id)
			if o.isStored {
				continue
			}
			o.isStored = true
			if s.distrust(o); o.JSON == nil && s.isListed && !s.keepsUnlisted {
				s.Delete(id)
			}
		}
	}
	return nil
}

// check compares the spec with the space, so that a mistake is reported once and not for each object.
func (s *Syncer) check(ctx context.Context, snapshot *graphstore.Snapshot) error {
	if !s.mustCheck {
		return nil
	}
	space, err := snapshot.Space(ctx, s.space())
	switch {
	case graphstore.ReasonOf(err) == graphstore.SpaceNotFound:
		s.mismatches = []*resource.PathError{{Path: "space", Err: err}}
	case err != nil:
		return err
	case s.IsValid():
		s.mismatches = s.program.check(space)
	default:
		s.mismatches = nil
	}
	s.mustCheck = len(s.mismatches) > 0 // the caller may know of a new schema before its notice comes
	return nil
}

// obstacle returns the first mistake, if there is one.
func (s *Syncer) obstacle() error {
	if mistakes := s.Mistakes(); len(mistakes) > 0 {
		return mistakes[0]
	}
	return nil
}

// isObjectFault reports whether an error of the store concerns one object alone.
func isObjectFault(err error) bool {
	state, _, _ := resource.Outcome{Err: err}.Verdict()
	return state == resource.Stalled || graphstore.ReasonOf(err) == graphstore.Corrupt
}
