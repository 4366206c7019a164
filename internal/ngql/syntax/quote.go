package syntax

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// keywords holds each word that could be misread somewhere if a name spelt like it stood bare.
var keywords = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`ADD ALL ALTER AND AS ASC BIDIRECT BOOL BOTH BY CASE CHANGE CONTAINS CREATE DATE
		DATETIME DELETE DESC DESCRIBE DISTINCT DOUBLE DROP DURATION EDGE EDGES ELSE FALSE FETCH FIND FLOAT FROM GET GO IF
		IGNORE_EXISTED_INDEX IN INDEX INDEXES INSERT INT INT16 INT32 INT64 INT8 INTERSECT IS LOOKUP MATCH MINUS NO NOT NULL OF
		ON OR ORDER OUT OVER RETURN REVERSELY SET SHOW STEP STEPS STRING TAG TAGS THEN TIME TIMESTAMP TO TRUE UNION UNWIND
		UPDATE UPSERT UPTO USE VALUE VALUES VERTEX VERTICES WHEN WHERE WITH XOR YIELD`) {
		set[word] = true
	}
	return set
}()

// QuoteName returns source text that reads as name, in backticks where it needs them.
func QuoteName(name string) string {
	if isWord(name) && !keywords[strings.ToUpper(name)] {
		return name
	}
	return Backquote(name)
}

// Backquote returns name in backticks.
func Backquote(name string) string { return quote(name, '`') }

func isWord(name string) bool { return name != "" && wordLength(name) == len(name) }

func quote(text string, mark rune) string {
	var b strings.Builder
	b.WriteRune(mark)
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == mark || r == '\\':
			b.WriteString(`\` + text[:1])
		case r == '\n':
			b.WriteString(`\n`)
		case r == '\t':
			b.WriteString(`\t`)
		case r < ' ' || r == 0x7f || r == utf8.RuneError && size == 1 || r == '.' && mark == '`':
			fmt.Fprintf(&b, `\%03o`, text[0])
		default:
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	b.WriteRune(mark)
	return b.String()
}

// Literal returns source text that evaluates to exactly v. Vertices, edges and paths have none, and
// come out as the console prints them.
func Literal(v value.Value) string {
	switch v := v.(type) {
	case value.Null, value.Empty, value.Fault:
		return "NULL"
	case value.String:
		return quote(string(v), '"')
	case value.Float:
		switch f := float64(v); {
		case math.IsNaN(f):
			return "(0.0/0.0)"
		case math.IsInf(f, 0):
			return fmt.Sprintf("(%.1f/0.0)", math.Copysign(1, f))
		}
	case value.Date, value.Time, value.DateTime, value.Duration:
		return fmt.Sprintf("%s(%q)", value.KindOf(v), v.String())
	case value.List:
		return "[" + literals(v) + "]"
	case value.Set:
		return "toSet([" + literals(v) + "])"
	case value.Map:
		var entries []string
		for _, name := range slices.Sorted(maps.Keys(v)) {
			entries = append(entries, QuoteName(name)+": "+Literal(v[name]))
		}
		return "{" + strings.Join(entries, ", ") + "}"
	}
	return v.String()
}

func literals(items []value.Value) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = Literal(item)
	}
	return strings.Join(texts, ", ")
}
