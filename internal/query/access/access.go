// Package access works out, from the text of a request alone, which rights it needs.
package access

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// Right is a right on the resource graphspaces: get or update on the subresource "data", update on
// "schema", or create, delete, get or list on the resource itself. For list, Space is empty.
type Right struct{ Space, Verb, Subresource string }

func readData(space string) Right     { return Right{space, "get", "data"} }
func writeData(space string) Right    { return Right{space, "update", "data"} }
func changeSchema(space string) Right { return Right{space, "update", "schema"} }

// Needs collects the rights that a request needs, from its text alone.
type Needs struct {
	space string
	List  []Right
	At    map[Right]diag.Pos
}

// NeedsOf returns the needs of statements that start in the given space.
func NeedsOf(statements []syntax.Statement, space string) *Needs {
	n := &Needs{space: space, At: map[Right]diag.Pos{}}
	for _, s := range statements {
		n.visit(s)
	}
	// USE shows whether a space exists. A right to create it, or on its data or schema, covers that;
	// otherwise reading must.
	for _, s := range statements {
		if use, ok := s.(*syntax.Use); ok && !n.onSpace(use.Space.Text) {
			n.add(s, readData(use.Space.Text))
		}
	}
	return n
}

// OnlyReadData reports whether the request reads the data of a space, and does nothing else.
func (n *Needs) OnlyReadData() bool {
	return len(n.List) > 0 && !slices.ContainsFunc(n.List, func(need Right) bool { return need != readData(need.Space) || need.Space == "" })
}

func (n *Needs) add(s syntax.Statement, list ...Right) {
	for _, need := range list {
		if _, known := n.At[need]; !known {
			n.List, n.At[need] = append(n.List, need), s.Pos()
		}
	}
}

func (n *Needs) onSpace(space string) bool {
	return slices.ContainsFunc([]Right{readData(space), writeData(space), changeSchema(space), {space, "create", ""}}, func(need Right) bool {
		_, known := n.At[need]
		return known
	})
}

func (n *Needs) visit(statement syntax.Statement) {
	switch s := statement.(type) {
	case *syntax.Assign:
		n.visit(s.Query)
	case *syntax.Explain:
		n.visit(s.Query)
	case *syntax.Pipe:
		n.visit(s.Left)
		n.visit(s.Right)
	case *syntax.SetOperation:
		n.visit(s.Left)
		n.visit(s.Right)
	case *syntax.Use:
		n.space = s.Space.Text
	case *syntax.Select, *syntax.OrderBy, *syntax.Limit, *syntax.Unwind:
	case *syntax.Cypher:
		if s.HasPattern {
			n.add(s, readData(n.space))
		}
	case *syntax.Go, *syntax.Fetch, *syntax.Lookup, *syntax.FindPath, *syntax.Subgraph:
		n.add(s, readData(n.space))
	case *syntax.Insert, *syntax.Delete:
		n.add(s, writeData(n.space))
	case *syntax.Update:
		if n.add(s, writeData(n.space)); readsRecord(s) {
			n.add(s, readData(n.space))
		}
	default:
		n.add(s, n.ofSchemaStatement(s)...)
	}
}

func (n *Needs) ofSchemaStatement(statement syntax.Statement) []Right {
	switch s := statement.(type) {
	case *syntax.CreateSpace:
		if s.Like != nil {
			return []Right{{s.Name.Text, "create", ""}, readData(s.Like.Text)}
		}
		return []Right{{s.Name.Text, "create", ""}}
	case *syntax.ClearSpace:
		return []Right{{s.Name.Text, "delete", ""}}
	case *syntax.Drop:
		if s.Object == syntax.Space {
			return []Right{{s.Name.Text, "delete", ""}}
		}
	case *syntax.Describe:
		if s.Object == syntax.Space {
			return []Right{{s.Name.Text, "get", ""}}
		}
		return []Right{readData(n.space)}
	case *syntax.Show:
		if s.Object == syntax.Space {
			return []Right{{"", "list", ""}}
		}
		return []Right{readData(n.space)}
	}
	return []Right{changeSchema(n.space)}
}

// readsRecord reports whether s can give away stored values: by YIELD, by the result of WHEN, or by
// an error or an Unchanged result of a SET that reads them.
func readsRecord(s *syntax.Update) bool {
	return s.When != nil || len(s.Yield.Items) > 0 || slices.ContainsFunc(s.Set, func(a syntax.Assignment) bool {
		return syntax.Find(a.Value, func(e syntax.Expr) bool {
			_, isName := e.(*syntax.Name)
			_, isSubject := e.(*syntax.Subject)
			return isName || isSubject
		}) != nil
	})
}
