package commit

import "github.com/asterism-graph/asterism/graphstore/internal/kv"

const (
	generationBytes  = 8 << 20
	sightingOverhead = 96
)

// seenKeys remembers the keys that were lately written or read, in two generations: whatever goes
// unused for a whole generation is forgotten.
type seenKeys struct {
	young, old map[string]sighting
	youngBytes int
}

// sighting is the state that a key had at revision asOf.
type sighting struct {
	kv.Entry
	asOf int64
}

func (s *seenKeys) get(key string) (sighting, bool) {
	if last, ok := s.young[key]; ok {
		return last, true
	}
	last, ok := s.old[key]
	if ok {
		s.keep(key, last)
	}
	return last, ok
}

// put records a sighting unless there is a later one: flights may land out of order.
func (s *seenKeys) put(key string, entry kv.Entry, asOf int64) {
	if s.young[key].asOf <= asOf {
		s.keep(key, sighting{entry, asOf})
	}
}

func (s *seenKeys) keep(key string, last sighting) {
	if s.young == nil {
		s.young = make(map[string]sighting, len(s.old))
	}
	s.young[key] = last
	s.youngBytes += len(key) + len(last.Value) + sightingOverhead
}

// age starts a new generation if one is due. It is called between flights, so that all that one
// flight has learnt is still there for its retry.
func (s *seenKeys) age() {
	if s.youngBytes > generationBytes {
		*s = seenKeys{old: s.young}
	}
}
