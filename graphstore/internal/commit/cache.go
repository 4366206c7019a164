package commit

import "github.com/asterism-graph/asterism/graphstore/internal/kv"

const (
	generationBytes = 8 << 20
	cachedOverhead  = 96
)

// keyCache remembers the keys that were lately written or read, in two generations: whatever goes
// unused for a whole generation is forgotten.
type keyCache struct {
	young, old map[string]cached
	youngBytes int
}

// cached is the state that a key had at revision asOf.
type cached struct {
	kv.Entry
	asOf int64
}

func (s *keyCache) get(key string) (cached, bool) {
	if last, ok := s.young[key]; ok {
		return last, true
	}
	last, ok := s.old[key]
	if ok {
		s.keep(key, last)
	}
	return last, ok
}

// put records a state unless it has a later one: batches may complete out of order.
func (s *keyCache) put(key string, entry kv.Entry, asOf int64) {
	if s.young[key].asOf <= asOf {
		s.keep(key, cached{entry, asOf})
	}
}

func (s *keyCache) keep(key string, last cached) {
	if s.young == nil {
		s.young = make(map[string]cached, len(s.old))
	}
	s.young[key] = last
	s.youngBytes += len(key) + len(last.Value) + cachedOverhead
}

// age starts a new generation if one is due. It is called between batches, so that all that one
// batch has learnt is still there for its retry.
func (s *keyCache) age() {
	if s.youngBytes > generationBytes {
		*s = keyCache{old: s.young}
	}
}
