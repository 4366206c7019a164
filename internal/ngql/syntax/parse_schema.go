package syntax

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// unsupported lists how the valid statements that Asterism lacks begin, by what to say of them.
var unsupported = []struct {
	message string
	phrases []string
}{
	{"users and roles are not supported; Kubernetes RBAC grants access", []string{
		"CREATE USER", "ALTER USER", "DROP USER", "DESCRIBE USER", "DESC USER", "CHANGE PASSWORD", "GRANT", "REVOKE", "SHOW USERS", "SHOW ROLES"}},
	{"this job is not supported", []string{"SUBMIT JOB BALANCE", "SUBMIT JOB DOWNLOAD", "SUBMIT JOB INGEST", "STOP JOB", "RECOVER JOB", "DOWNLOAD HDFS", "INGEST"}},
	{"full-text search is not supported", []string{
		"CREATE FULLTEXT", "DROP FULLTEXT", "REBUILD FULLTEXT", "SHOW FULLTEXT", "SHOW TEXT", "SIGN IN", "SIGN OUT", "ADD LISTENER", "REMOVE LISTENER", "SHOW LISTENER"}},
	{"snapshots are not supported; use kubectl ngql backup", []string{"CREATE SNAPSHOT", "DROP SNAPSHOT", "SHOW SNAPSHOTS"}},
	{"administering NebulaGraph's servers is not supported", []string{
		"ADD HOSTS", "DROP HOSTS", "BALANCE", "KILL", "ALTER SPACE", "UPDATE CONFIGS", "GET CONFIGS", "SHOW CONFIGS", "SHOW HOSTS", "SHOW PARTS",
		"SHOW META", "SHOW SESSION", "SHOW SESSIONS", "SHOW LOCAL", "SHOW QUERIES", "SHOW ZONES", "SHOW CHARSET", "SHOW COLLATION"}},
}

func (p *parser) refuseUnsupported() {
	for _, feature := range unsupported {
		if slices.ContainsFunc(feature.phrases, p.at) {
			p.fail(diag.Unsupported, p.tok.pos, "%s", feature.message)
		}
	}
}

// schemaStatement reads a statement that chooses a space or changes a schema, or returns nil.
func (p *parser) schemaStatement() Statement {
	start := p.start()
	switch p.acceptAny("USE", "CREATE", "ALTER", "DROP", "CLEAR", "REBUILD") {
	case "USE":
		return &Use{Start: start, Space: p.spaceName()}
	case "CREATE":
		return p.create(start)
	case "ALTER":
		return p.alter(&AlterSchema{Start: start, Object: Object(p.expect("TAG", "EDGE")), Name: p.name("a name")})
	case "DROP":
		s := &Drop{Start: start, Object: p.object(), IfExists: p.accept("IF EXISTS")}
		s.Name = p.objectName(s.Object)
		return s
	case "CLEAR":
		p.expect("SPACE")
		return &ClearSpace{Start: start, IfExists: p.accept("IF EXISTS"), Name: p.spaceName()}
	case "REBUILD":
		s := &Rebuild{Start: start, Object: Object(p.expect("TAG INDEX", "EDGE INDEX"))}
		if p.tok.isName() && !p.tok.startsLine {
			s.Names = p.names("an index")
		}
		return s
	}
	return nil
}

func (p *parser) object() Object {
	return Object(p.expect("SPACE", "TAG INDEX", "EDGE INDEX", "TAG", "EDGE"))
}

func (p *parser) objectName(object Object) *Name {
	if object == Space {
		return p.spaceName()
	}
	return p.name("a name")
}

func (p *parser) spaceName() *Name {
	name := p.name("the name of a space")
	if p.at("-") && p.tok.start == p.lastEnd {
		p.fail(diag.Syntax, name.Pos(), "a name with a hyphen needs backticks, as in `my-space`")
	}
	return name
}

// schemaReport reads: (DESCRIBE | SHOW CREATE) object name | SHOW objects [BY name]
func (p *parser) schemaReport() Statement {
	start := p.start()
	if keyword := p.expect("DESCRIBE", "DESC", "SHOW CREATE", "SHOW"); keyword != "SHOW" {
		s := &Describe{Start: start, AsSource: keyword == "SHOW CREATE", Object: p.object()}
		s.Name = p.objectName(s.Object)
		return s
	}
	switch what := p.expect("SPACES", "TAGS", "EDGES", "TAG INDEXES", "EDGE INDEXES", "TAG INDEX STATUS", "EDGE INDEX STATUS", "STATS"); {
	case what == "STATS":
		return &Show{Start: start, Object: Stats}
	case strings.HasSuffix(what, " STATUS"):
		return &Show{Start: start, Object: Object(strings.TrimSuffix(what, " STATUS")), Status: true}
	case strings.HasSuffix(what, "INDEXES"):
		s := &Show{Start: start, Object: Object(strings.TrimSuffix(what, "ES"))}
		if p.accept("BY") {
			s.By = p.name("a tag or an edge type")
		}
		return s
	default:
		return &Show{Start: start, Object: Object(strings.TrimSuffix(what, "S"))}
	}
}

// create reads, after CREATE: object [IF NOT EXISTS] name ...
func (p *parser) create(start Start) Statement {
	object, ifNotExists := p.object(), p.accept("IF NOT EXISTS")
	name := p.objectName(object)
	switch object {
	case Space:
		return p.spaceOptions(&CreateSpace{Start: start, IfNotExists: ifNotExists, Name: name})
	case TagIndex, EdgeIndex:
		p.expect("ON")
		s := &CreateIndex{Start: start, Object: object, IfNotExists: ifNotExists, Name: name, Schema: p.name("a tag or an edge type")}
		p.expect("(")
		s.Fields, s.Comment = until(p, ")", p.indexField), p.comment()
		p.limit(len(s.Fields), MaxColumns, "properties")
		return s
	}
	return &CreateSchema{Start: start, Object: object, IfNotExists: ifNotExists, Name: name, Properties: p.propertyDefs(), Comment: p.schemaOptions()}
}

// spaceOptions reads: AS name | "(" option "=" value, ... ")" comment
func (p *parser) spaceOptions(s *CreateSpace) Statement {
	if p.accept("AS") {
		s.Like = p.spaceName()
		return s
	}
	if p.accept("(") {
		until(p, ")", func() string {
			option := p.expect("vid_type", "partition_num", "replica_factor", "charset", "collate", "atomic_edge")
			p.expect("=")
			switch option {
			case "vid_type":
				s.VIDType = p.typeName()
			case "partition_num", "replica_factor":
				p.integer("")
			case "charset":
				p.expect("utf8")
			case "collate":
				p.expect("utf8_bin")
			default:
				p.expect("true", "false")
			}
			return option
		})
	}
	s.Comment = p.comment()
	return s
}

// comment reads: [COMMENT ["="] string]
func (p *parser) comment() *string {
	if p.acceptAny("COMMENT =", "COMMENT") == "" {
		return nil
	}
	return new(p.text())
}

// text reads a string, or a parameter that is one.
func (p *parser) text() string {
	if p.tok.kind == tokenVariable {
		c := p.parameter()
		s, ok := c.Value.(value.String)
		if !ok && !p.scanning {
			p.fail(diag.Semantic, c.Pos(), "a string is wanted here, and %s is %.80s", c.Parameter, Literal(c.Value))
		}
		return string(s)
	}
	if p.tok.kind != tokenString {
		p.unexpected("a string")
	}
	return p.take().text
}

// schemaOptions reads TTL_DURATION, TTL_COL and COMMENT, and returns the comment. It accepts only the
// TTL settings that turn TTL off, which SHOW CREATE prints.
func (p *parser) schemaOptions() (comment *string) {
	for ; ; p.accept(",") {
		at, usesTTL := p.here(), false
		switch {
		case p.at("COMMENT"):
			comment = p.comment()
		case p.accept("TTL_COL"):
			p.expect("=")
			usesTTL = p.text() != ""
		case p.accept("TTL_DURATION"):
			p.expect("=")
			usesTTL = p.integer(p.acceptAny("-")) != 0
		default:
			return comment
		}
		if usesTTL {
			p.fail(diag.Unsupported, at.Pos(), "TTL is not supported")
		}
	}
}

// alter reads, after the name: (ADD propertyDefs | CHANGE propertyDefs | DROP "(" name, ... ")"), ... schemaOptions
func (p *parser) alter(s *AlterSchema) Statement {
	before := p.tok.start
	for more := true; more; more = p.tok.start != before && p.accept(",") {
		switch {
		case p.accept("ADD"):
			s.Add = append(s.Add, p.propertyDefs()...)
		case p.accept("CHANGE"):
			s.Change = append(s.Change, p.propertyDefs()...)
		case p.accept("DROP"):
			p.expect("(")
			s.Drop = append(s.Drop, p.propertyNames()...)
		}
		p.limit(len(s.Add)+len(s.Change)+len(s.Drop), MaxColumns, "properties")
	}
	if s.Comment = p.schemaOptions(); p.tok.start == before {
		p.expect("ADD", "CHANGE", "DROP", "COMMENT")
	}
	return s
}

// propertyDefs reads: "(" name type (NULL | NOT NULL | DEFAULT expr | comment)*, ... ")"
func (p *parser) propertyDefs() []PropertyDef {
	p.expect("(")
	defs := until(p, ")", func() PropertyDef {
		def := PropertyDef{Name: p.name("a property name"), Type: p.typeName()}
		for {
			switch {
			case p.at("COMMENT"):
				def.Comment = p.comment()
			case p.accept("DEFAULT"):
				p.inDefault = true
				def.Default = p.expr()
				p.inDefault = false
			case p.accept("NOT NULL"):
				def.NotNull = true
			case p.accept("NULL"):
				def.NotNull = false
			default:
				return def
			}
		}
	})
	p.limit(len(defs), MaxColumns, "properties")
	return defs
}

var typeNames = strings.Fields("bool int int8 int16 int32 int64 float double string fixed_string timestamp date time datetime duration")

// typeName reads: scalarType | (LIST | SET) "<" scalarType ">"
func (p *parser) typeName() string {
	collection := p.acceptAny("list", "set")
	if collection == "" {
		return p.scalarType()
	}
	if !p.accept("<") {
		p.unexpected("the type of the items, as in " + strings.ToUpper(collection) + "<string>")
	}
	if p.at("list") || p.at("set") {
		p.fail(diag.Unsupported, p.tok.pos, "the items of a property cannot be lists or sets; keep those as vertices of their own")
	}
	item := p.scalarType()
	p.expect(">")
	return collection + "<" + item + ">"
}

func (p *parser) scalarType() string {
	if p.at("geography") {
		p.fail(diag.Unsupported, p.tok.pos, "properties of type geography are not supported")
	}
	switch name := p.acceptAny(typeNames...); name {
	case "":
		p.unexpected("a type", typeNames...)
		return ""
	case "int":
		return "int64"
	case "fixed_string":
		p.expect("(")
		return fmt.Sprintf("fixed_string(%d)", p.length())
	default:
		return name
	}
}

// length reads, after "(": n ")"
func (p *parser) length() int64 {
	at := p.tok.pos
	n := p.integer("")
	if n < 1 || n > math.MaxInt16 {
		p.fail(diag.Syntax, at, "a length runs from 1 to %d bytes, not %d", math.MaxInt16, n)
	}
	p.expect(")")
	return n
}

// indexField reads: name ["(" n ")"]
func (p *parser) indexField() IndexField {
	field := IndexField{Name: p.name("a property name")}
	if p.accept("(") {
		field.Length = p.length()
	}
	return field
}
