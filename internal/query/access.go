package query

import (
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// Access is a right on the resource graphspaces: get or update on the subresource "data", update on
// "schema", or create, delete, get or list on the resource itself. For list, Space is empty.
type Access struct{ Space, Verb, Subresource string }

func readData(space string) Access     { return Access{space, "get", "data"} }
func writeData(space string) Access    { return Access{space, "update", "data"} }
func changeSchema(space string) Access { return Access{space, "update", "schema"} }

// needs collects the rights that a request needs, from its text alone.
type needs struct {
	space string
	list  []Access
	at    map[Access]diag.Pos
}

func needsOf(statements []syntax.Statement, space string) *needs {
	n := &needs{space: space, at: map[Access]diag.Pos{}}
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

// onlyReadData reports whether the request reads the data of a space, and does nothing else.
func (n *needs) onlyReadData() bool {
	return len(n.list) > 0 && !slices.ContainsFunc(n.list, func(need Access) bool { return need != readData(need.Space) || need.Space == "" })
}

// authorize asks for every right in n.
func (x *execution) authorize(n *needs) error {
	for _, need := range n.list {
		if x.request.AtRevision != 0 && need.Verb != "get" && need.Verb != "list" {
			return diag.Errorf(diag.Semantic, n.at[need], "the graph at revision %d cannot be changed; write without a revision", x.request.AtRevision)
		}
		// With no space chosen, the statement fails before it touches one.
		if x.request.Authorize == nil || need.Space == "" && need.Verb != "list" {
			continue
		}
		if err := x.request.Authorize(x.ctx, need); err != nil {
			if _, classified := errors.AsType[*diag.Error](err); !classified {
				err = diag.Errorf(diag.Forbidden, n.at[need], "%v", err)
			}
			return x.explain(err, n.at[need])
		}
	}
	return nil
}

func (n *needs) add(s syntax.Statement, list ...Access) {
	for _, need := range list {
		if _, known := n.at[need]; !known {
			n.list, n.at[need] = append(n.list, need), s.Pos()
		}
	}
}

func (n *needs) onSpace(space string) bool {
	return slices.ContainsFunc([]Access{readData(space), writeData(space), changeSchema(space), {space, "create", ""}}, func(need Access) bool {
		_, known := n.at[need]
		return known
	})
}

func (n *needs) visit(statement syntax.Statement) {
	switch s := statement.(type) {
	case *syntax.Assign:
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

func (n *needs) ofSchemaStatement(statement syntax.Statement) []Access {
	switch s := statement.(type) {
	case *syntax.CreateSpace:
		if s.Like != nil {
			return []Access{{s.Name.Text, "create", ""}, readData(s.Like.Text)}
		}
		return []Access{{s.Name.Text, "create", ""}}
	case *syntax.ClearSpace:
		return []Access{{s.Name.Text, "delete", ""}}
	case *syntax.Drop:
		if s.Object == syntax.Space {
			return []Access{{s.Name.Text, "delete", ""}}
		}
	case *syntax.Describe:
		if s.Object == syntax.Space {
			return []Access{{s.Name.Text, "get", ""}}
		}
		return []Access{readData(n.space)}
	case *syntax.Show:
		if s.Object == syntax.Space {
			return []Access{{"", "list", ""}}
		}
		return []Access{readData(n.space)}
	}
	return []Access{changeSchema(n.space)}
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
