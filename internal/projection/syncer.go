package projection

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Object is something that a Projection reads.
type Object struct {
	// ID is the same for all versions of an object, and is stored in the name of its receipt.
	ID string
	// JSON is what expressions see. Nobody may change it.
	JSON []byte
}

// object is what a Syncer knows of an Object, or of a receipt whose Object it has not seen.
type object struct {
	Object
	// isStored says that it may have a receipt, and isGone that the source is known to lack it.
	isStored, isGone bool
	// applied is a hash of the items that the store is known to have for it, or 0.
	applied uint64
	// asOf is the store revision up to which its receipt is known.
	asOf         int64
	declarations []*declaration

	failure error
	// warnings are those of the expressions, and storeWarnings those of the values.
	warnings, storeWarnings []string
}

// Syncer keeps a store in line with the objects of one version of a Projection. Put, Delete and
// Replace tell it of the objects, Notice of changes in the store, and Step does the work that follows.
// It holds nothing that a new Syncer could not find again. Only Notice is safe for concurrent use.
type Syncer struct {
	store      *graphstore.Store
	projection *v1alpha1.Projection
	version    graphstore.Version
	source     Source
	program    *program
	// mistakes are those of the spec itself, and mismatches those between it and the space.
	mistakes, mismatches []*resource.PathError

	objects map[string]*object
	seen    int
	// reported has the objects with a failure or a warning.
	reported     map[*object]struct{}
	declarations declarationIndex
	// isListed says that the source has shown all its objects.
	isListed, keepsUnlisted bool

	toApply, toRelease, toReview queue
	// mustLoad asks for the receipts to be listed, mustCheck for the space to be read, and mustSign
	// for the Projection's own receipt to be written.
	mustLoad, mustCheck, mustSign bool
	inbox                         inbox
	corrected                     []graphstore.Key
}

// NewSyncer returns a Syncer for a Projection, which must not change afterwards. isCurrent is
// graphstore.Version.IsCurrent. If the spec has Mistakes, the Syncer only looks after what earlier
// versions declared.
func NewSyncer(store *graphstore.Store, p *v1alpha1.Projection, isCurrent func(context.Context) (bool, error)) *Syncer {
	s := &Syncer{
		store: store, projection: p, version: resource.SpecOf(p).Version,
		objects: map[string]*object{}, reported: map[*object]struct{}{},
		declarations: declarationIndex{map[recordID][]*declaration{}, map[*declaration]struct{}{}},
		mustLoad:     true, mustCheck: true, mustSign: true,
	}
	s.version.IsCurrent = isCurrent
	s.program, s.mistakes = compile(&p.Spec)
	var mistake *resource.PathError
	if s.source, mistake = parseSource(p); mistake != nil {
		s.mistakes = append(s.mistakes, mistake)
	}
	return s
}

// Mistakes returns what is wrong with the spec, and after a Step what the space lacks for it.
func (s *Syncer) Mistakes() []*resource.PathError {
	return slices.Concat(s.mistakes, s.mismatches)
}

// IsValid reports whether the spec is right in itself, so that its source is worth reading.
func (s *Syncer) IsValid() bool { return len(s.mistakes) == 0 }

// Source returns where the objects are to come from, if the spec IsValid.
func (s *Syncer) Source() Source { return s.source }

// Put notes that an object has come or changed.
func (s *Syncer) Put(changed Object) {
	o := s.object(changed.ID)
	if o.JSON == nil {
		s.seen++
	}
	if !bytes.Equal(o.JSON, changed.JSON) {
		s.toApply.add(o)
		s.toRelease.remove(o)
	}
	o.JSON, o.isGone = changed.JSON, false
}

// Delete notes that an object has gone.
func (s *Syncer) Delete(id string) {
	if o := s.objects[id]; o != nil {
		s.hide(o)
		o.isGone = true
		s.toRelease.add(o)
	}
}

// Replace takes a whole listing of the source. It is the only evidence on which the records of an
// object that this Syncer has never seen are removed.
func (s *Syncer) Replace(listing []Object) {
	listed := make(map[string]bool, len(listing))
	for _, o := range listing {
		listed[o.ID] = true
		s.Put(o)
	}
	for id := range s.objects {
		if !listed[id] {
			s.Delete(id)
		}
	}
	s.isListed = true
}

// KeepUnlisted says that a listing may be only a part of the source, so what it lacks has not gone.
// Call it before the first Step.
func (s *Syncer) KeepUnlisted() { s.keepsUnlisted = true }

// Suspend forgets the objects and keeps their records, for when the source cannot be read.
func (s *Syncer) Suspend() {
	for _, o := range s.objects {
		s.hide(o)
		o.isGone = false
	}
	s.isListed, s.toRelease = false, queue{}
}

func (s *Syncer) object(id string) *object {
	if s.objects[id] == nil {
		s.objects[id] = &object{Object: Object{ID: id}}
	}
	return s.objects[id]
}

// hide forgets what the source has shown of an object.
func (s *Syncer) hide(o *object) {
	if o.JSON != nil {
		s.seen--
	}
	o.JSON, o.failure, o.warnings = nil, nil, nil
	delete(s.reported, o)
	s.toApply.remove(o)
}

// versionOf returns the owner of an object's declarations. The Projection's UID and generation fence it.
func (s *Syncer) versionOf(id string) graphstore.Version {
	v := s.version
	v.Name += "/" + id
	return v
}

// SplitOwner returns the Projection and the ID of the object that an owner in the store stands for.
func SplitOwner(owner graphstore.Owner) (projection graphstore.Owner, id string, ok bool) {
	owner.Name, id, ok = strings.Cut(owner.Name, "/")
	return owner, id, ok && owner.Kind == v1alpha1.ProjectionKind
}

func (s *Syncer) space() graphstore.SpaceRef {
	return graphstore.SpaceRef{Namespace: s.version.Namespace, Name: s.projection.Spec.Space}
}

func (s *Syncer) deletionPolicy() graphstore.DeletionPolicy {
	return graphstore.DeletionPolicy(s.projection.Spec.DeletionPolicy)
}

func (s *Syncer) reportsDrift() bool { return s.projection.Spec.DriftPolicy == v1alpha1.Report }

// queue holds objects in the order in which they were added, each once.
type queue struct {
	order   []*object
	members map[*object]struct{}
}

func (q *queue) isEmpty() bool { return len(q.members) == 0 }

func (q *queue) add(o *object) {
	if q.members == nil {
		q.members = map[*object]struct{}{}
	}
	if _, ok := q.members[o]; !ok {
		q.order, q.members[o] = append(q.order, o), struct{}{}
	}
}

func (q *queue) remove(o *object) {
	if delete(q.members, o); q.isEmpty() {
		*q = queue{}
	}
}

// takeBatch removes and returns up to batchSize objects from the front.
func (q *queue) takeBatch() (taken []*object) {
	for len(taken) < batchSize && !q.isEmpty() {
		o := q.order[0]
		q.order = q.order[1:]
		if _, ok := q.members[o]; ok {
			taken = append(taken, o)
			q.remove(o)
		}
	}
	return taken
}
