package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// moveLabels treats WHERE v:tag as if the pattern said (v:tag), so that matching can start from that tag.
func (m *matcher) moveLabels() {
	m.pending = slices.DeleteFunc(m.pending, func(e syntax.Expr) (moved bool) {
		test, ok := e.(*syntax.LabelTest)
		if !ok || test.Any {
			return false
		}
		tags, err := m.x.SchemasNamed(graphstore.Tag, test.Labels)
		if err != nil {
			return false // an edge type, or a slip that compiling the test reports
		}
		for _, c := range m.chains {
			for i := range c.nodes {
				if n := &c.nodes[i]; session.IsName(test.Of, n.name) {
					n.labels, moved = session.Including(n.labels, tags...), true
				}
			}
		}
		return moved
	})
}
