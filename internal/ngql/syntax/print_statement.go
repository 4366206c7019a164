package syntax

import "github.com/asterism-graph/asterism/internal/ngql/value"

func (s *Assign) print(w *printer) { w.text("$"+s.Variable+" = ").operand(s.Query, isCypher(s.Query)) }

func (s *Explain) print(w *printer) {
	w.when(s.Profile, "PROFILE ").when(!s.Profile, "EXPLAIN ").node(s.Query)
}

func (s *Pipe) print(w *printer) {
	_, leftIsSet := s.Left.(*SetOperation)
	_, rightIsSet := s.Right.(*SetOperation)
	_, rightIsPipe := s.Right.(*Pipe)
	w.operand(s.Left, leftIsSet || isCypher(s.Left)).text(" | ").operand(s.Right, rightIsSet || rightIsPipe || isCypher(s.Right))
}

func (s *SetOperation) print(w *printer) {
	_, rightIsSet := s.Right.(*SetOperation)
	w.node(s.Left).text(" "+s.Op+" ").operand(s.Right, rightIsSet)
}

// isCypher reports whether s starts with a clause of Cypher.
func isCypher(s Statement) bool {
	if set, ok := s.(*SetOperation); ok {
		return isCypher(set.Left)
	}
	_, ok := s.(*Cypher)
	return ok
}

func (w *printer) operand(s Statement, parenthesized bool) *printer {
	return w.when(parenthesized, "(").node(s).when(parenthesized, ")")
}

func (w *printer) items(y Yield, star bool) *printer {
	w.when(y.Distinct, "DISTINCT ").when(star, "*").when(star && len(y.Items) > 0, ", ")
	return join(w, ", ", y.Items, func(item Item) { w.node(item.Expr).name(" AS ", item.Alias) })
}

func (w *printer) yield(y Yield) { w.when(len(y.Items) > 0, " YIELD ").items(y, false) }

func (w *printer) names(names []*Name) *printer {
	return nodes(w.when(len(names) == 0, "*"), ", ", names)
}

func (w *printer) exprs(list []Expr) *printer { return nodes(w, ", ", list) }

func (w *printer) over(o Over) *printer {
	return w.text(" OVER ").names(o.Types).when(o.Direction == Incoming, " REVERSELY").when(o.Direction == Both, " BIDIRECT")
}

func (w *printer) edgeKey(k EdgeKey) {
	w.node(k.Src).clause("->", k.Dst).clause("@", k.Rank)
}

func (w *printer) keys(k Keys) *printer {
	return join(w.exprs(k.VIDs), ", ", k.Edges, w.edgeKey)
}

func (w *printer) recordKind(k Keys) *printer {
	return w.when(k.Edges == nil, " VERTEX ").when(k.Edges != nil, " EDGE ")
}

func (w *printer) sortKeys(keys []SortKey) *printer {
	return join(w, ", ", keys, func(k SortKey) { w.node(k.Expr).when(k.Descending, " DESC") })
}

func (s *Go) print(w *printer) {
	w.text("GO ").number(s.MinSteps).text(" TO ").number(s.MaxSteps).text(" STEPS FROM ").exprs(s.From)
	if w.over(s.Over).clause(" WHERE ", s.Where).yield(s.Yield); s.Limits != nil {
		w.when(s.Sample, " SAMPLE [").when(!s.Sample, " LIMIT [").exprs(s.Limits).text("]")
	}
}

func (s *Fetch) print(w *printer) {
	w.text("FETCH PROP ON ").names(s.Schemas).text(" ").keys(s.Keys).yield(s.Yield)
}

func (s *Lookup) print(w *printer) {
	w.name("LOOKUP ON ", s.Schema).clause(" WHERE ", s.Where).yield(s.Yield)
}

func (s *FindPath) print(w *printer) {
	w.text("FIND "+s.Mode+" PATH").when(s.WithProp, " WITH PROP").text(" FROM ").exprs(s.From).text(" TO ").exprs(s.To)
	w.over(s.Over).clause(" WHERE ", s.Where).text(" UPTO ").number(s.MaxSteps).text(" STEPS").yield(s.Yield)
}

func (s *Subgraph) print(w *printer) {
	w.text("GET SUBGRAPH ").when(s.WithProp, "WITH PROP ").number(s.Steps).text(" STEPS FROM ").exprs(s.From)
	for _, over := range s.Over {
		w.text(" " + subgraphDirections[over.Direction] + " ").names(over.Types)
	}
	w.clause(" WHERE ", s.Where).yield(s.Yield)
}

func (s *Select) print(w *printer) {
	if s.GroupBy != nil {
		w.text("GROUP BY ").exprs(s.GroupBy).text(" ")
	}
	w.text("YIELD ").items(s.Yield, false).clause(" WHERE ", s.Where)
}

func (s *OrderBy) print(w *printer) { w.text("ORDER BY ").sortKeys(s.Keys) }
func (s *Limit) print(w *printer)   { w.text("LIMIT ").number(s.Offset).text(", ").number(s.Count) }
func (s *Unwind) print(w *printer)  { w.clause("UNWIND ", s.List).name(" AS ", s.Alias) }
func (s *Cypher) print(w *printer)  { nodes(w, " ", s.Clauses) }

func (c *Match) print(w *printer) {
	nodes(w.when(c.Optional, "OPTIONAL ").text("MATCH "), ", ", c.Patterns).clause(" WHERE ", c.Where)
}

func (c *Projection) print(w *printer) {
	w.when(c.Return, "RETURN ").when(!c.Return, "WITH ").items(c.Yield, c.Star)
	w.when(c.OrderBy != nil, " ORDER BY ").sortKeys(c.OrderBy).clause(" SKIP ", c.Skip).clause(" LIMIT ", c.Limit).clause(" WHERE ", c.Where)
}

func (s *Insert) print(w *printer) {
	w.text("INSERT").recordKind(s.Keys).when(s.IfNotExists, "IF NOT EXISTS ")
	join(w, ", ", s.Targets, func(t InsertTarget) {
		nodes(w.node(t.Schema).when(!t.All, "("), ", ", t.Properties).when(!t.All, ")")
	}).text(" VALUES ")
	for i, values := range s.Values {
		if w.when(i > 0, ", "); s.Keys.Edges != nil {
			w.edgeKey(s.Keys.Edges[i])
		} else {
			w.node(s.Keys.VIDs[i])
		}
		w.text(":(").exprs(values).text(")")
	}
}

func (s *Update) print(w *printer) {
	w.when(s.Upsert, "UPSERT").when(!s.Upsert, "UPDATE").recordKind(s.Keys).name("ON ", s.Schema).text(" ").keys(s.Keys).text(" SET ")
	join(w, ", ", s.Set, func(a Assignment) {
		w.name("", a.Schema).when(a.Schema != nil, ".").node(a.Property).clause(" = ", a.Value)
	}).clause(" WHEN ", s.When).yield(s.Yield)
}

func (s *Delete) print(w *printer) {
	switch {
	case s.Keys.Edges != nil:
		w.text("DELETE EDGE ").names(s.Schemas).text(" ").keys(s.Keys)
	case s.Schemas != nil:
		w.text("DELETE TAG ").names(s.Schemas).text(" FROM ").keys(s.Keys)
	default:
		w.text("DELETE VERTEX ").keys(s.Keys).when(s.WithEdge, " WITH EDGE")
	}
}

func (w *printer) comment(text *string) {
	if text != nil {
		w.text(" COMMENT = " + Literal(value.String(*text)))
	}
}

func (w *printer) create(object Object, ifNotExists bool, name *Name) *printer {
	return w.text("CREATE "+string(object)).when(ifNotExists, " IF NOT EXISTS").name(" ", name)
}

func (w *printer) propertyDefs(defs []PropertyDef) *printer {
	return join(w.text("("), ", ", defs, func(d PropertyDef) {
		w.node(d.Name).text(" "+d.Type).when(d.NotNull, " NOT NULL").clause(" DEFAULT ", d.Default).comment(d.Comment)
	}).text(")")
}

func (s *Use) print(w *printer) { w.name("USE ", s.Space) }

func (s *CreateSpace) print(w *printer) {
	w.create(Space, s.IfNotExists, s.Name).name(" AS ", s.Like).when(s.VIDType != "", "(vid_type = "+s.VIDType+")").comment(s.Comment)
}

func (s *ClearSpace) print(w *printer) {
	w.text("CLEAR SPACE").when(s.IfExists, " IF EXISTS").name(" ", s.Name)
}

func (s *CreateSchema) print(w *printer) {
	w.create(s.Object, s.IfNotExists, s.Name).propertyDefs(s.Properties).comment(s.Comment)
}

func (s *AlterSchema) print(w *printer) {
	w.text("ALTER "+string(s.Object)).name(" ", s.Name).text(" ADD ").propertyDefs(s.Add).text(", CHANGE ").propertyDefs(s.Change)
	nodes(w.text(", DROP ("), ", ", s.Drop).text(")").comment(s.Comment)
}

func (s *CreateIndex) print(w *printer) {
	join(w.create(s.Object, s.IfNotExists, s.Name).name(" ON ", s.Schema).text("("), ", ", s.Fields, func(f IndexField) {
		if w.node(f.Name); f.Length > 0 {
			w.text("(").number(f.Length).text(")")
		}
	}).text(")").comment(s.Comment)
}

func (s *Rebuild) print(w *printer) {
	nodes(w.text("REBUILD "+string(s.Object)).when(s.Names != nil, " "), ", ", s.Names)
}

func (s *Drop) print(w *printer) {
	w.text("DROP "+string(s.Object)).when(s.IfExists, " IF EXISTS").name(" ", s.Name)
}

func (s *Describe) print(w *printer) {
	w.when(s.AsSource, "SHOW CREATE ").when(!s.AsSource, "DESCRIBE ").text(string(s.Object)).name(" ", s.Name)
}

func (s *Show) print(w *printer) {
	switch w.text("SHOW " + string(s.Object)); {
	case s.Object == Stats:
	case s.Status:
		w.text(" STATUS")
	case s.Object == TagIndex || s.Object == EdgeIndex:
		w.text("ES").name(" BY ", s.By)
	default:
		w.text("S")
	}
}
