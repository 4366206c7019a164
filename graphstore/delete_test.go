package graphstore

import (
	"fmt"
	"testing"
)

// newManyTagsRig has vertices with one tag each, out of 50, and returns a Delete for every tag that they might have.
func newManyTagsRig(t *testing.T) (r *rig, vids []Value, deletes []Op) {
	const tags, vertices = 50, 400
	schemas := []string{"edge e", "edge f", "edge g"}
	for i := range tags {
		schemas = append(schemas, fmt.Sprint("tag t", i))
	}
	r = newRig(t, schemas...).quietly()
	inserts := []Op{Insert{Key: vkey("t0", "v1-stays")}}
	for i := range vertices {
		vid := fmt.Sprint("v", i)
		vids, inserts = append(vids, String(vid)), append(inserts, Insert{Key: vkey(fmt.Sprint("t", i%tags), vid)})
		for tag := range tags {
			deletes = append(deletes, Delete{Key: vkey(fmt.Sprint("t", tag), vid)})
		}
	}
	r.write(inserts...)
	return r, vids, deletes
}

func TestADeletionCountsTheRecordsThatExist(t *testing.T) {
	r, _, deletes := newManyTagsRig(t)
	before := r.revision()
	committed := r.write(append(deletes, deletes[0])...)
	r.equal(committed.Revision, before+1)
	r.equal([]Result{committed.Outcomes[0].Result, committed.Outcomes[1].Result, committed.Outcomes[len(deletes)].Result},
		[]Result{Deleted, Unchanged, Unchanged})
	r.equal(r.sound().Tags, 1)
}

func TestALargeDeletionTakesATagThatArrivesMeanwhile(t *testing.T) {
	for name, remove := range map[string]func(*rig, []Value, []Op){
		"Write":           func(r *rig, _ []Value, deletes []Op) { r.write(deletes...) },
		"DeleteWithEdges": func(r *rig, vids []Value, _ []Op) { r.ok(r.DeleteWithEdges(r.ctx, r.ref, vids...)) },
	} {
		t.Run(name, func(t *testing.T) {
			r, vids, deletes := newManyTagsRig(t)
			rival, arrived := r.rival(), false
			r.wire.before(func() {
				rival.write(Insert{Key: vkey("t7", "v0")})
				arrived = true
			})
			remove(r, vids, deletes)
			r.equal([]any{arrived, r.sound().Tags}, []any{true, 1})
		})
	}
}

func TestDeleteWithEdgesTakesAsManyVerticesAsATransaction(t *testing.T) {
	r := newRig(t, "tag t", "tag u", "edge e", "edge f").quietly()
	var vids []Value
	var tags, edges []Op
	for i := range MaxItems {
		vid := fmt.Sprint("v", i)
		vids, tags, edges = append(vids, String(vid)), append(tags, Insert{Key: vkey("t", vid)}), append(edges, Insert{Key: ekey("e", vid, "other")})
	}
	r.write(tags...)
	r.write(edges...)
	r.write(Insert{Key: vkey("u", "v0")})
	r.refused(failure(r.DeleteWithEdges(r.ctx, r.ref, vids...)), TooLarge, "more than 5000 records")
	r.equal(r.sound().Edges, MaxItems)

	r.write(Delete{Key: vkey("u", "v0")})
	r.ok(r.DeleteWithEdges(r.ctx, r.ref, vids...))
	report := r.sound()
	r.equal([]int{report.Tags, report.Edges}, []int{0, 0})
}
