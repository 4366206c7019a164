package walk

import "math/bits"

// Set is a set of vertices or edges, a bit for each. The zero Set is empty.
type Set struct{ words []uint64 }

// Has reports whether v is in the set.
func (s *Set) Has(v ID) bool {
	i := int(v >> 6)
	return i < len(s.words) && s.words[i]&(1<<(v&63)) != 0
}

// Add puts v in the set.
func (s *Set) Add(v ID) {
	if int(v>>6) >= len(s.words) {
		s.words = reaching(s.words, v>>6)
	}
	s.words[v>>6] |= 1 << (v & 63)
}

// Clear empties the set.
func (s *Set) Clear() { clear(s.words) }

func (s *Set) remove(v ID) { s.words[v>>6] &^= 1 << (v & 63) }

// clearOf empties a set that has the given members, in time that does not depend on the graph's size.
func (s *Set) clearOf(members []ID) {
	if len(members) > len(s.words) {
		s.Clear()
		return
	}
	for _, v := range members {
		s.words[v>>6] = 0
	}
}

// sort sorts distinct members by passing them through the set, which is empty before and after.
func (s *Set) sort(members []ID) {
	for _, v := range members {
		s.Add(v)
	}
	members = members[:0]
	for i, word := range s.words {
		for ; word != 0; word &= word - 1 {
			members = append(members, ID(i<<6+bits.TrailingZeros64(word)))
		}
	}
	s.Clear()
}

// reaching returns list, lengthened with zeros if it has no index i.
func reaching[T any](list []T, i ID) []T {
	if int(i) < len(list) {
		return list
	}
	longer := make([]T, max(int(i)+1, 2*len(list)))
	copy(longer, list)
	return longer
}

// Memo remembers the answers of a costly test of vertices or edges.
type Memo struct {
	Of             func(uint32) bool
	tested, passed Set
}

// Test returns m.Of(id).
func (m *Memo) Test(id uint32) bool {
	if !m.tested.Has(id) {
		if m.tested.Add(id); m.Of(id) {
			m.passed.Add(id)
		}
	}
	return m.passed.Has(id)
}

// Forget drops the answers.
func (m *Memo) Forget() {
	m.tested.Clear()
	m.passed.Clear()
}
