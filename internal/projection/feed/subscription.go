package feed

import (
	"context"
	"maps"
	"slices"
	"strings"

	"k8s.io/apiserver/pkg/authentication/serviceaccount"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
)

// subscription is the Feed of a kind: one Projection's share of a watch.
type subscription struct {
	feeds *Feeds
	watch *watch
	to    *projection.Syncer
	wake  func()
	// pending is guarded by the watch's mutex.
	pending
}

// pending is what a subscriber has not been told yet.
type pending struct {
	// isStale says that it needs the whole state of the watch, and otherwise changed has the IDs that it needs.
	isStale bool
	changed map[string]bool
}

func (f *Feeds) subscribe(ctx context.Context, p *v1alpha1.Projection, to *projection.Syncer, wake func()) (Feed, error) {
	source := to.Source()
	key := watchKey{serviceaccount.MakeUsername(p.Namespace, p.Spec.ServiceAccountName), source.Kind, source.Namespace, source.Selector.String()}
	f.mu.Lock()
	defer f.mu.Unlock()
	w := f.watches[key]
	if w == nil {
		api, err := newSourceAPI(f.config, f.live, key)
		if err != nil {
			return nil, err
		}
		w = startWatch(ctx, api)
		f.watches[key] = w
	}
	s := &subscription{feeds: f, watch: w, to: to, wake: wake, pending: pending{isStale: true}}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.subscribers[s] = true
	return s, nil
}

func (s *subscription) Stop() {
	s.feeds.mu.Lock()
	defer s.feeds.mu.Unlock()
	w := s.watch
	w.mu.Lock()
	defer w.mu.Unlock()
	if delete(w.subscribers, s); len(w.subscribers) == 0 {
		w.stop()
		delete(s.feeds.watches, w.api.watchKey)
	}
}

// delivery is a part of the state of a watch.
type delivery struct {
	*listing
	isWhole bool
	objects []projection.Object
	gone    []string
}

// Deliver asks the API server before it passes anything on. A watch stays open after its right is taken
// away, and tells of the objects that go with their CRD as if each had been deleted.
func (s *subscription) Deliver(ctx context.Context) (isReady bool, err error) {
	d, err := s.take()
	if d.listing != nil && (d.isWhole || len(d.objects)+len(d.gone) > 0) {
		if err = s.watch.api.confirm(ctx, d.resource, d.isWhole || len(d.gone) > 0); graphstore.ReasonOf(err) != "" {
			s.watch.fail(d.listing, err)
		}
		if err != nil {
			s.watch.mu.Lock()
			s.isStale = true
			s.watch.mu.Unlock()
		}
	}
	switch {
	case graphstore.ReasonOf(err) != "":
		s.to.Suspend()
	case err != nil || d.listing == nil:
		return false, err
	case d.isWhole:
		s.to.Replace(d.objects)
	default:
		for _, o := range d.objects {
			s.to.Put(o)
		}
		for _, id := range d.gone {
			s.to.Delete(id)
		}
	}
	return true, err
}

func (s *subscription) take() (delivery, error) {
	w := s.watch
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.listing == nil {
		return delivery{}, w.err
	}
	d := delivery{listing: w.listing, isWhole: s.isStale}
	if d.isWhole {
		d.objects = slices.Collect(maps.Values(w.listing.byID))
	}
	for id := range s.changed {
		if o, ok := w.listing.byID[id]; !ok {
			d.gone = append(d.gone, id)
		} else if !d.isWhole {
			d.objects = append(d.objects, o)
		}
	}
	slices.SortFunc(d.objects, func(a, b projection.Object) int { return strings.Compare(a.ID, b.ID) })
	s.pending = pending{}
	return d, nil
}
