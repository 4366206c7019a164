package rule_test

import (
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/rule"
)

func TestAWatchFiresOnceAndOnlyForWhatItReads(t *testing.T) {
	vid, elsewhere := graphstore.String("v"), graphstore.SpaceRef{Namespace: "other", Name: space.Name}
	dependency := graphstore.Owner{Namespace: space.Namespace, Kind: "Subgraph", Name: "s"}
	reads := must.Get(rule.ParseQuery(`MATCH (v)-[:e]->() RETURN id(v)`)).Reads
	for _, c := range []struct {
		notice graphstore.Notice
		want   int
	}{
		{graphstore.Notice{Space: space, Record: new(graphstore.EdgeKey("e", vid, vid, 0))}, 1},
		{graphstore.Notice{Space: space, Record: new(graphstore.VertexKey("b", vid))}, 1},
		{graphstore.Notice{Space: space}, 1},
		{graphstore.Notice{Owner: &dependency}, 1},
		{graphstore.Notice{}, 1},
		{graphstore.Notice{Space: space, Record: new(graphstore.EdgeKey("f", vid, vid, 0))}, 0},
		{graphstore.Notice{Space: elsewhere, Record: new(graphstore.VertexKey("b", vid))}, 0},
		{graphstore.Notice{Space: elsewhere}, 0},
		{graphstore.Notice{Owner: &graphstore.Owner{Namespace: space.Namespace, Kind: "Edge", Name: "s"}}, 0},
	} {
		var watches rule.Watches
		woken := 0
		watches.Watch(space, reads, func() { woken++ }, dependency)
		watches.Watch(space, reads, func() { t.Error("a watch fired after it was stopped") }, dependency)()
		watches.Notify(c.notice)
		if watches.Notify(c.notice); woken != c.want {
			t.Errorf("%+v woke it %d times, want %d", c.notice, woken, c.want)
		}
	}
}
