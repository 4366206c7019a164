package syntax

// Statement is a whole statement, or a stage of a pipe.
type Statement interface {
	Node
	statement()
}

// Start is the place of a statement. Embedding it is what makes a node a Statement.
type Start struct{ At }

func (Start) statement() {}

// Statements that combine others.
type (
	// Assign is $variable = query.
	Assign struct {
		Start
		Variable string
		Query    Statement
	}
	// Explain is EXPLAIN query, or PROFILE query, which also runs it.
	Explain struct {
		Start
		Profile bool
		Query   Statement
	}
	// Pipe is left | right.
	Pipe struct {
		Start
		Left, Right Statement
	}
	// SetOperation is UNION, UNION ALL, INTERSECT or MINUS.
	SetOperation struct {
		Start
		Op          string
		Left, Right Statement
	}
)

// Yield is a YIELD clause. A statement without one has no Items.
type Yield struct {
	Distinct bool
	Items    []Item
}

// Over is an OVER clause. No Types means all of them.
type Over struct {
	Types     []*Name
	Direction Direction
}

// EdgeKey is src->dst@rank, where Rank may be nil.
type EdgeKey struct{ Src, Dst, Rank Expr }

// Keys names records: vertices by VIDs, or else edges.
type Keys struct {
	VIDs  []Expr
	Edges []EdgeKey
}

// First returns the first VID of the nth key.
func (k Keys) First(n int) Expr {
	if k.Edges != nil {
		return k.Edges[n].Src
	}
	return k.VIDs[n]
}

// SortKey is an entry of ORDER BY.
type SortKey struct {
	Expr       Expr
	Descending bool
}

// The modes of FIND PATH.
const (
	ShortestPaths      = "SHORTEST"
	SingleShortestPath = "SINGLE SHORTEST"
	AllPaths           = "ALL"
	LoopFreePaths      = "NOLOOP"
)

// Statements that read.
type (
	// Go walks edges. Limits, if any, has an entry for each step.
	Go struct {
		Start
		MinSteps, MaxSteps int64
		From               []Expr
		Over               Over
		Where              Expr
		Yield              Yield
		Limits             []Expr
		Sample             bool
	}
	// Fetch is FETCH PROP. No Schemas means all tags.
	Fetch struct {
		Start
		Schemas []*Name
		Keys    Keys
		Yield   Yield
	}
	// Lookup finds the records of a tag or an edge type.
	Lookup struct {
		Start
		Schema *Name
		Where  Expr
		Yield  Yield
	}
	// FindPath is FIND PATH.
	FindPath struct {
		Start
		Mode     string
		WithProp bool
		From, To []Expr
		Over     Over
		Where    Expr
		MaxSteps int64
		Yield    Yield
	}
	// Subgraph is GET SUBGRAPH. With no Over it follows all edges both ways.
	Subgraph struct {
		Start
		WithProp bool
		Steps    int64
		From     []Expr
		Over     []Over
		Where    Expr
		Yield    Yield
	}
	// Select is YIELD as a statement, which GROUP BY may precede.
	Select struct {
		Start
		GroupBy []Expr
		Yield   Yield
		Where   Expr
	}
	// OrderBy sorts its input.
	OrderBy struct {
		Start
		Keys []SortKey
	}
	// Limit keeps a range of its input.
	Limit struct {
		Start
		Offset, Count int64
	}
	// Unwind makes a row of each item of a list, after a pipe or as a clause of Cypher.
	Unwind struct {
		Start
		List  Expr
		Alias *Name
	}
	// Cypher is a series of *Match, *Unwind and *Projection that ends in RETURN.
	Cypher struct {
		Start
		Clauses []Node
		// HasPattern says that it reads the graph, by MATCH or by a pattern in an expression.
		HasPattern bool
	}
	// Match is a MATCH or OPTIONAL MATCH clause.
	Match struct {
		At
		Optional bool
		Patterns []*Pattern
		Where    Expr
	}
	// Projection is a WITH or RETURN clause.
	Projection struct {
		At
		Return, Star       bool
		Yield              Yield
		OrderBy            []SortKey
		Skip, Limit, Where Expr
	}
)

// InsertTarget is a tag or an edge type in an INSERT. Without parentheses it means All its properties.
type InsertTarget struct {
	Schema     *Name
	Properties []*Name
	All        bool
}

// Statements that write records.
type (
	// Insert is INSERT VERTEX or INSERT EDGE. Values has an entry for each key.
	Insert struct {
		Start
		IfNotExists bool
		Targets     []InsertTarget
		Keys        Keys
		Values      [][]Expr
	}
	// Update is UPDATE or UPSERT, in either form.
	Update struct {
		Start
		Upsert bool
		Schema *Name
		Keys   Keys
		Set    []Assignment
		When   Expr
		Yield  Yield
	}
	// Delete is DELETE VERTEX, DELETE TAG or DELETE EDGE. No Schemas means all tags.
	Delete struct {
		Start
		Schemas  []*Name
		Keys     Keys
		WithEdge bool
	}
)

// Object is a kind of thing that schema statements act on, spelt as in the source.
type Object string

// The objects.
const (
	Space     Object = "SPACE"
	Tag       Object = "TAG"
	EdgeType  Object = "EDGE"
	TagIndex  Object = "TAG INDEX"
	EdgeIndex Object = "EDGE INDEX"
	// Stats is the counts of a space, which only SHOW takes.
	Stats Object = "STATS"
)

// PropertyDef defines a property. Type is in lower case, as in "fixed_string(8)" or "list<string>".
type PropertyDef struct {
	Name    *Name
	Type    string
	NotNull bool
	Default Expr
	Comment *string
}

// IndexField is a property of an index, with the length of its prefix or 0.
type IndexField struct {
	Name   *Name
	Length int64
}

// Statements about spaces and their schemas.
type (
	// Use chooses the current space.
	Use struct {
		Start
		Space *Name
	}
	// CreateSpace creates a space, with a VIDType or Like another.
	CreateSpace struct {
		Start
		IfNotExists bool
		Name, Like  *Name
		VIDType     string
		Comment     *string
	}
	// ClearSpace deletes the records of a space.
	ClearSpace struct {
		Start
		IfExists bool
		Name     *Name
	}
	// CreateSchema is CREATE TAG or CREATE EDGE.
	CreateSchema struct {
		Start
		Object      Object
		IfNotExists bool
		Name        *Name
		Properties  []PropertyDef
		Comment     *string
	}
	// AlterSchema is ALTER TAG or ALTER EDGE.
	AlterSchema struct {
		Start
		Object      Object
		Name        *Name
		Add, Change []PropertyDef
		Drop        []*Name
		Comment     *string
	}
	// CreateIndex is CREATE TAG INDEX or CREATE EDGE INDEX.
	CreateIndex struct {
		Start
		Object       Object
		IfNotExists  bool
		Name, Schema *Name
		Fields       []IndexField
		Comment      *string
	}
	// Rebuild is REBUILD TAG INDEX or REBUILD EDGE INDEX.
	Rebuild struct {
		Start
		Object Object
		Names  []*Name
	}
	// Drop drops an object.
	Drop struct {
		Start
		Object   Object
		IfExists bool
		Name     *Name
	}
	// Describe is DESCRIBE, or SHOW CREATE if AsSource.
	Describe struct {
		Start
		Object   Object
		AsSource bool
		Name     *Name
	}
	// Show lists objects; for indexes, only those By one schema, or their Status.
	Show struct {
		Start
		Object Object
		By     *Name
		Status bool
	}
)
