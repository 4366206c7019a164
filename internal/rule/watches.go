package rule

import (
	"sync"

	"github.com/asterism-graph/asterism/graphstore"
)

// Watches tells those who keep a query current when its rows may have changed. The zero value is ready to use.
//
// A watch fires once. So a burst of writes costs a query one call, and after that a write costs two map
// look-ups, however many queries read it.
type Watches struct {
	mu    sync.Mutex
	byKey map[watchKey]map[*watch]bool
}

// watchKey is something that can change. The zero key, which every watch has, is everything at once.
type watchKey struct {
	// With neither kind nor schema, it stands for the definitions of the space, or without its name the namespace.
	space  graphstore.SpaceRef
	kind   graphstore.SchemaKind
	schema string
	owner  graphstore.Owner
}

type watch struct {
	keys []watchKey
	wake func()
}

// Watch calls wake once, at the next change to the definitions of a space, to the records that reads
// covers, or to one of the resources. Call it before each run of the query, so that no change falls in
// between, and call stop when the answer is no longer wanted. wake must not block, nor use w.
func (w *Watches) Watch(space graphstore.SpaceRef, reads Reads, wake func(), resources ...graphstore.Owner) (stop func()) {
	added := &watch{keys: []watchKey{{}, {space: graphstore.SpaceRef{Namespace: space.Namespace}}, {space: space}}, wake: wake}
	for _, named := range reads.Named {
		added.keys = append(added.keys, watchKey{space: space, schema: named.Name})
	}
	if reads.AllTags {
		added.keys = append(added.keys, watchKey{space: space, kind: graphstore.Tag})
	}
	if reads.AllEdgeTypes {
		added.keys = append(added.keys, watchKey{space: space, kind: graphstore.EdgeType})
	}
	for _, owner := range resources {
		added.keys = append(added.keys, watchKey{owner: owner})
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byKey == nil {
		w.byKey = map[watchKey]map[*watch]bool{}
	}
	for _, key := range added.keys {
		if w.byKey[key] == nil {
			w.byKey[key] = map[*watch]bool{}
		}
		w.byKey[key][added] = true
	}
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.remove(added)
	}
}

// Notify takes the store's notices. The zero Notice fires every watch.
func (w *Watches) Notify(notice graphstore.Notice) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case notice.Record != nil:
		w.fire(watchKey{space: notice.Space, schema: notice.Record.Schema})
		w.fire(watchKey{space: notice.Space, kind: notice.Record.Kind()})
	case notice.Owner != nil:
		w.fire(watchKey{owner: *notice.Owner})
	default:
		w.fire(watchKey{space: notice.Space})
	}
}

// NotifyNamespace fires every watch of a namespace.
func (w *Watches) NotifyNamespace(namespace string) {
	w.Notify(graphstore.Notice{Space: graphstore.SpaceRef{Namespace: namespace}})
}

func (w *Watches) fire(key watchKey) {
	for fired := range w.byKey[key] {
		w.remove(fired)
		fired.wake()
	}
}

func (w *Watches) remove(removed *watch) {
	for _, key := range removed.keys {
		if delete(w.byKey[key], removed); len(w.byKey[key]) == 0 {
			delete(w.byKey, key)
		}
	}
}
