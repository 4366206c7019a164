package kv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestEveryFrozenTreeKeepsWhatItHeld(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	someKey := func() string { return fmt.Sprintf("key%04d", random.IntN(3000)) }
	someEntry := func() Entry {
		length := []int{0, 5, 40, 3 * maxLeafBytes}[random.IntN(40)/13]
		return Entry{strings.Repeat("v", length), 1 + random.Int64N(1<<40)}
	}
	tree, model := NewTree(), map[string]Entry{}
	for n := 500; n < 2500; n += 2 {
		key := fmt.Sprintf("key%04d", n)
		model[key] = someEntry()
		tree.Append(key, model[key])
	}
	frozen := map[*Frozen]map[string]Entry{}
	for round := range 40 {
		for range 500 {
			key, entry := someKey(), Entry{}
			if random.IntN(40) > round { // the tree grows, and then empties
				entry = someEntry()
			}
			if old := tree.Set(key, entry); old != model[key] {
				t.Fatalf("Set(%s) returned %.20v, want %.20v", key, old, model[key])
			}
			if model[key] = entry; !entry.Exists() {
				delete(model, key)
			}
		}
		frozen[tree.Freeze(0)] = maps.Clone(model)
	}
	for key := range model {
		tree.Set(key, Entry{})
	}
	if tree.Size() != 0 || tree.leaves.Len() != 0 {
		t.Errorf("an empty tree has %d bytes in %d leaves", tree.Size(), tree.leaves.Len())
	}

	for version, held := range frozen {
		for range 200 {
			if key := someKey(); version.Lookup(key) != held[key] {
				t.Fatalf("%s is %.20v, want %.20v", key, version.Lookup(key), held[key])
			}
		}
		for _, span := range []Range{Everything, {someKey(), someKey()}, Prefix("key12")} {
			var got []string
			err := version.Scan(t.Context(), []Range{span}, func(_ int, key string, entry Entry) error {
				if got = append(got, key); entry != held[key] {
					return fmt.Errorf("%s has another entry", key)
				}
				return nil
			})
			want := slices.DeleteFunc(slices.Sorted(maps.Keys(held)), func(key string) bool { return key < span.Start || key >= span.End })
			if err != nil || !slices.Equal(got, want) {
				t.Fatalf("a scan of %v met %d keys, want %d: %v", span, len(got), len(want), err)
			}
		}
	}
}
