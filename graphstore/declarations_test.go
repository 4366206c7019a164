package graphstore

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
)

// declaration returns an item that declares the property n of a record.
func declaration(key Key, n Int, ifNotExists bool) Item {
	source := func(Property) (Value, error) { return n, nil }
	return Item{Key: key, Digest: fmt.Sprint(key, n, ifNotExists), Values: map[string]Source{"n": source}, IfNotExists: ifNotExists}
}

func (r *rig) resourceWith(name string, items ...Item) Resource {
	return Resource{Version: Version{Owner: Owner{r.ref.Namespace, "Subgraph", name}, UID: name, Generation: 1}, Space: r.ref.Name, Items: items}
}

func (r *rig) apply(resource Resource) Receipt {
	r.t.Helper()
	receipt, err := r.Apply(r.ctx, resource)
	r.ok(nil, err)
	return receipt
}

func TestManyDeclarationsOfOneRecordKeepTheirOrder(t *testing.T) {
	type declarer struct {
		Resource
		n Int
	}
	r, key, random := newRig(t, "tag t: n int"), vkey("t", "db"), rand.New(rand.NewPCG(1, 2))
	var standing []declarer // the winner is last
	longest := 0
	for step := range 240 {
		if grows := random.IntN(4) > 0; len(standing) == 0 || grows == (step%120 < 60) {
			d := declarer{n: Int(random.IntN(3))}
			d.Resource = r.resourceWith(fmt.Sprint("r", step), declaration(key, d.n, false))
			r.rival().apply(d.Resource) // a new Store starts from wrong guesses
			standing = append(standing, d)
		} else {
			at := []int{0, len(standing) - 1, random.IntN(len(standing))}[random.IntN(3)]
			r.ok(nil, r.Release(r.ctx, standing[at].Version, ""))
			standing = slices.Delete(standing, at, at+1)
		}
		if longest = max(longest, len(standing)); len(standing) == 0 {
			r.equal(r.countKeys(keys.Data), 0)
			continue
		}
		winner, some := standing[len(standing)-1], standing[random.IntN(len(standing))]
		r.equal(r.dump(), []string{fmt.Sprintf(`t "db" [%d]`, winner.n)})
		var want []Conflict
		if some.n != winner.n {
			want = []Conflict{{key.String(), winner.Owner}}
		}
		receipt := r.apply(some.Resource)
		r.equal([]any{receipt.Conflicts, len(receipt.Ran)}, []any{want, 0})
		r.sound()
	}
	if longest < 20 {
		t.Fatalf("no more than %d declarations stood at once", longest)
	}
}

func TestNoKeyGrowsWithTheNumberOfDeclarations(t *testing.T) {
	for _, ifNotExists := range []bool{false, true} {
		r := newRig(t, "tag t: n int")
		var all []Resource
		for i := range 100 {
			all = append(all, r.resourceWith(fmt.Sprint("r", i), declaration(vkey("t", "db"), 1, ifNotExists)))
			r.equal(len(r.apply(all[i]).Declared), 1)
		}
		stored, err := r.raw.Get(r.ctx, DefaultPrefix, clientv3.WithPrefix())
		r.ok(nil, err)
		for _, pair := range stored.Kvs {
			if len(pair.Value) > 1500 {
				t.Fatalf("%q holds %d bytes", pair.Key, len(pair.Value))
			}
		}
		for _, resource := range all {
			r.equal(r.dump(), []string{`t "db" [1]`})
			r.ok(nil, r.Release(r.ctx, resource.Version, ""))
		}
		r.equal(r.countKeys(keys.Data), 0)
	}
}

func TestManyWhoAgreeAreNotWokenUntilOneDiffers(t *testing.T) {
	r, key := newRig(t, "tag t: n int"), vkey("t", "db")
	for i := range 20 {
		r.apply(r.resourceWith(fmt.Sprint("r", i), declaration(key, 1, false)))
	}
	notices := make(chan Notice, 100)
	r.follow(FollowOptions{Notify: func(n Notice) { notices <- n }})
	<-notices
	recordNoticesOf := func(resource Resource) (count int) {
		r.apply(resource)
		for notice := <-notices; notice.Owner == nil; notice = <-notices { // the receipt sorts last
			count++
		}
		return count
	}
	r.equal(recordNoticesOf(r.resourceWith("agrees", declaration(key, 1, false))), 0)
	r.equal(recordNoticesOf(r.resourceWith("differs", declaration(key, 2, false))), 2)
	r.equal(recordNoticesOf(r.resourceWith("takes-over", declaration(key, 2, false))), 1)
}

func TestARenamedDeclarationKeepsTheWorkOfOperations(t *testing.T) {
	r, key := newRig(t, "tag t: n int"), vkey("t", "counter")
	old := r.resourceWith("old", declaration(key, 0, false))
	r.apply(old)
	r.apply(r.resourceWith("adds", Item{Key: key, Digest: "adds", Change: changeOf("n = n + 5", "", "")}))
	r.equal(r.apply(r.resourceWith("new", old.Items...)).Result(), Unchanged)
	r.ok(nil, r.Release(r.ctx, old.Version, ""))
	r.equal(r.dump(), []string{`t "counter" [5]`})
	r.sound()
}

func (r *rig) largestResource(name string) Resource {
	items := make([]Item, MaxItems)
	for i := range items {
		items[i] = declaration(ekey("e", fmt.Sprint("service-", i), fmt.Sprint("service-", i+1)), Int(i), false)
		items[i].Digest = digestOf(items[i].Digest)
	}
	return r.resourceWith(name, items...)
}

func TestTheLargestResourceIsAppliedEditedRenamedAndDeleted(t *testing.T) {
	r := newRig(t, "edge e: n int")
	old := r.largestResource("old")
	receipt := r.apply(old)
	r.equal([]any{receipt.Result(), len(receipt.Ran), len(receipt.Declared)}, []any{Inserted, MaxItems, MaxItems})
	atCommit, err := r.SnapshotAt(r.ctx, receipt.Revision-1)
	r.ok(nil, err)
	space, err := atCommit.Space(r.ctx, r.ref)
	r.ok(nil, err)
	r.ok(nil, atCommit.Scan(r.ctx, space.Schemas[0], nil, func(Record) error { return errors.New("a record came before the commit") }))

	old.Items[7] = declaration(old.Items[7].Key, -1, false)
	r.equal(r.apply(old).Ran, []int{7})

	renamed := r.resourceWith("new", old.Items...)
	r.equal(r.apply(renamed).Result(), Unchanged)
	r.ok(nil, r.Release(r.ctx, old.Version, ""))
	r.equal(r.sound().Edges, MaxItems)
	r.ok(nil, r.Release(r.ctx, renamed.Version, ""))
	r.equal(r.countKeys(keys.Data), 0)
}

func TestALargeResourceSurvivesAKillBeforeItsDeclarations(t *testing.T) {
	for _, isDeleted := range []bool{false, true} {
		r := newRig(t, "edge e: n int")
		resource := r.largestResource("large")
		r.wire.set(func(_ clientv3.Op, send func() error) error {
			if r.countKeys(keys.Data) > 0 {
				return errors.New("killed")
			}
			return send()
		})
		r.refused(failure(r.Apply(r.ctx, resource)), StoreUnavailable, "killed")
		next := r.rival()
		r.equal([]int{next.sound().Edges, r.countKeys(keys.Data)}, []int{MaxItems, 2 * MaxItems})
		if isDeleted {
			r.ok(nil, next.Release(r.ctx, resource.Version, ""))
			r.equal(r.countKeys(keys.Data), 0)
			continue
		}
		receipt := next.apply(resource)
		r.equal([]any{receipt.Result(), len(receipt.Declared), r.countKeys(keys.Data)}, []any{Inserted, MaxItems, 3 * MaxItems})
		next.sound()
	}
}

func TestTheFirstDeclarationMovesAStoreToFormat2(t *testing.T) {
	r := emptyRig(t).quietly()
	r.loadFixture()
	format := func() string {
		resp, err := r.raw.Get(r.ctx, DefaultPrefix+keys.Format)
		r.ok(nil, err)
		return string(resp.Kvs[0].Value)
	}
	// The fixture's record gets a list of declarations that is longer than format 2 writes.
	key := ekey("e", "a", "日本")
	headKey := keys.DeclarationsOf(r.slotOf(key).Path)
	head, err := r.raw.Get(r.ctx, DefaultPrefix+headKey)
	r.ok(nil, err)
	var earlier strings.Builder
	for i := range 30 {
		fmt.Fprintf(&earlier, `{"namespace":"team","kind":"Subgraph","name":"early-%d","digest":"d","record":"AWkO","lastColumn":1},`, i)
	}
	r.tamper(headKey, strings.Replace(string(head.Kvs[0].Value), "[", "["+earlier.String(), 1))

	joiner := r.resourceWith("joiner", declaration(key, 9, false))
	r.wire.set(func(clientv3.Op, func() error) error { return errors.New("killed") })
	r.refused(failure(r.Apply(r.ctx, joiner)), StoreUnavailable, "killed")
	r.wire.clear()
	r.equal(format(), "1")

	r.apply(joiner)
	r.equal(format(), "2")
	r.ok(nil, r.Release(r.ctx, joiner.Version, ""))
	for _, name := range []string{"declares-2", "declares-1"} {
		r.ok(nil, r.Release(r.ctx, Version{Owner: Owner{"team", "Subgraph", name}}, ""))
	}
	snapshot, space := r.now()
	owners, err := snapshot.DeclaredBy(r.ctx, space, key)
	r.ok(nil, err)
	r.equal([]any{owners[0].Name, slices.Contains(r.dump(), `e "a"->"日本"@0 [7]`)}, []any{"early-29", true})
}
