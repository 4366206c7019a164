package graphstore

import (
	"fmt"
	"testing"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
)

func TestCheckNamesEachKindOfDamage(t *testing.T) {
	plain, declared, edge := vkey("t", "a"), vkey("t", "b"), ekey("e", "a", "b")
	holding := func(v Value) string { return string(codec.AppendColumn(nil, 1, v)) }
	owner, manager := Owner{"team", "Subgraph", "one"}, Owner{"team", "Tag", "managed"}
	for name, tt := range map[string]struct {
		damage func(*rig)
		want   []string
	}{
		"no incoming key":  {func(r *rig) { r.tamper(r.slotOf(edge).IncomingKey()) }, []string{`HalfEdge e "a"->"b"@0`}},
		"no outgoing key":  {func(r *rig) { r.tamper(r.slotOf(edge).Path) }, []string{`HalfEdge e "a"->"b"@0`}},
		"unreadable":       {func(r *rig) { r.tamper(r.slotOf(plain).Path, "\x01?") }, []string{`DamagedValue t "a"`}},
		"wrong type":       {func(r *rig) { r.tamper(r.slotOf(plain).Path, holding(Bool(true))) }, []string{`SchemaViolation t "a"`}},
		"out of range":     {func(r *rig) { r.tamper(r.slotOf(plain).Path, holding(Int(300))) }, []string{`SchemaViolation t "a"`}},
		"forbidden NULL":   {func(r *rig) { r.tamper(r.slotOf(plain).Path, "") }, []string{`SchemaViolation t "a"`}},
		"key with a tail":  {func(r *rig) { r.tamper(r.slotOf(plain).Path+"x", "") }, []string{"DamagedKey"}},
		"key of no schema": {func(r *rig) { r.tamper(keys.Schema(r.slotOf(plain).Of.Space.ID, 99)+"ra\x00", "") }, []string{"DamagedKey"}},
		"drift":            {func(r *rig) { r.write(Delete{declared}, Insert{Key: declared, Values: vals{"n": Int(2)}}) }, []string{`UncorrectedDrift t "b"`}},
		"no receipt":       {func(r *rig) { r.tamper(owner.key()) }, []string{`OrphanedDeclaration t "b"`}},
		"no manager":       {func(r *rig) { r.tamper(manager.key()) }, []string{`OrphanedDeclaration Tag/managed`}},
		"no declaration":   {func(r *rig) { r.tamper(keys.DeclarationsOf(r.slotOf(declared).Path)) }, []string{"OrphanedReceipt Subgraph/one"}},
		"cleared":          {func(r *rig) { r.ok(r.ClearSpace(r.ctx, r.ref)) }, []string{"OrphanedReceipt Subgraph/one"}},
		"bad receipt":      {func(r *rig) { r.tamper(owner.key(), "{") }, []string{`OrphanedDeclaration t "b"`, "DamagedValue Subgraph/one"}},
		"bad declaration": {
			func(r *rig) { r.tamper(keys.DeclarationsOf(r.slotOf(declared).Path), "{") }, []string{`DamagedValue t "b"`, "OrphanedReceipt Subgraph/one"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "tag t: n int8! = 1", "edge e")
			r.write(Insert{Key: plain}, Insert{Key: edge})
			r.declare(owner.Name, declared)
			r.ok(r.ApplySchema(r.ctx, Version{Owner: manager}, r.ref.Name, defOf("tag managed"), nil))
			r.equal(r.sound(), Report{Revision: r.revision(), Tags: 2, Edges: 1})

			tt.damage(r)
			report, err := r.Check(r.ctx, r.ref)
			r.ok(nil, err)
			var got []string
			for _, fault := range report.Faults {
				if got = append(got, string(fault.Kind)); fault.Kind != DamagedKey {
					got[len(got)-1] += " " + fault.Subject
				}
			}
			r.equal(got, tt.want)
			r.equal(report.FaultCount, len(tt.want))
		})
	}
}

func TestCheckListsDanglingEdgesApartAndWithinBounds(t *testing.T) {
	r := newRig(t, "tag t", "tag u", "edge e")
	r.write(Insert{Key: vkey("t", "a")}, Insert{Key: vkey("u", "b")})
	for _, ends := range [][2]string{{"a", "b"}, {"a", "typo"}, {"c", "b"}, {"c", "d"}} {
		r.write(Insert{Key: ekey("e", ends[0], ends[1])})
	}
	r.equal(fmt.Sprint(r.sound().Dangling), `[{DanglingEdge e "a"->"typo"@0 there is no vertex "typo"} `+
		`{DanglingEdge e "c"->"b"@0 there is no vertex "c"} {DanglingEdge e "c"->"d"@0 there is no vertex "c" or "d"}]`)

	r.insertStar(MaxFindings + 200)
	report := r.sound()
	r.equal([]int{len(report.Dangling), report.DanglingCount}, []int{MaxFindings, MaxFindings + 203})
}
