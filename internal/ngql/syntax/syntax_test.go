package syntax

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var expressions = map[string]string{
	`1 + 2 * 3 - 4`:                         `((1+(2*3))-4)`,
	`NOT a == b`:                            `(NOT (a==b))`,
	`!a == b`:                               `((!a)==b)`,
	`a OR b XOR c AND d`:                    `((a OR b) XOR (c AND d))`,
	`a <> b is not null`:                    `((a!=b) IS NOT NULL)`,
	`a not starts with "x"`:                 `(a NOT STARTS WITH "x")`,
	`(double)a.b[0] / - c`:                  `(((FLOAT)a.b[0])/(-c))`,
	`a<-1`:                                  `(a<-1)`,
	`a ? b : c`:                             `CASE WHEN a THEN b ELSE c END`,
	`[0x1F, 010, 089, 1., .5, 1e3, 1e21,]`:  `[31,8,89,1.0,0.5,1000.0,1e+21]`,
	`-9223372036854775808`:                  `-9223372036854775808`,
	`'\x41\u00e9\101\n\'\q'`:                `"x41éA\n'q"`,
	`l[1..][..2]`:                           `l[1..][..2]`,
	`[x in l where x > 1 | x]`:              `[x IN l WHERE (x>1) | x]`,
	`[x in l, y]`:                           `[(x IN l),y]`,
	`[{}, {a: 1}, {a}, set{1}, list[1, 2]]`: `[{},{a:1},{a},{1},[1,2]]`,
	`properties(edge).from`:                 `properties(EDGE).from`,
	"COUNT(DISTINCT $-.`a b`) + $v.x":       "(COUNT(distinct $-.`a b`)+$v.x)",
	`$$.t.p + $^.t.p`:                       `($$.t.p+$^.t.p)`,
	`reduce(n = 0, x IN l | n + x)`:         `reduce(n = 0, x IN l | (n+x))`,
}

func TestExpressions(t *testing.T) {
	for src, want := range expressions {
		if e, err := ParseExpr(src); err != nil {
			t.Errorf("%s: %v", src, err)
		} else if got := Format(e); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", src, got, want)
		}
	}
}

// statements pairs sources with their printed form, where that differs.
var statements = [][2]string{
	{`go from 1, -2 over a, b reversely`, `GO 1 TO 1 STEPS FROM 1, -2 OVER a, b REVERSELY`},
	{`GO 1 TO 2 STEPS FROM hash("a") OVER * BIDIRECT WHERE true YIELD DISTINCT 1 AS n SAMPLE [1, 2]`},
	{`FETCH PROP ON e $-.a->$-.b@$-.r, 1->2 YIELD EDGE`},
	{`LOOKUP ON t | ORDER BY $-.a DESC, $-.b | LIMIT 2 OFFSET 1`, `LOOKUP ON t | ORDER BY $-.a DESC, $-.b | LIMIT 1, 2`},
	{`FIND SINGLE SHORTEST PATH WITH PROP FROM 1 TO 2 OVER e UPTO 5 STEPS YIELD path AS p`},
	{`GET SUBGRAPH WITH PROP 2 STEPS FROM 1 IN a OUT b, c WHERE true YIELD v`},
	{`$a = YIELD 1 | GROUP BY $-.n YIELD 2 UNION ALL (YIELD 3 MINUS YIELD 4) INTERSECT (YIELD 5 UNION YIELD 6) | UNWIND [] AS n`},
	{`MATCH p = (a:t{x:1}:u)<-[e:r|:s*..3{y:2}]-() -- (b)-->() RETURN *`, `MATCH p = (a:t{x:1}:u)<-[e:r|s*1..3{y:2}]-()-[]-(b)-[]->() RETURN *`},
	{`OPTIONAL MATCH shortestPath((a)-[*1..]-(b)), (c) WHERE (a)-[]->() WITH DISTINCT *, 1 AS n ORDER BY n SKIP 1 LIMIT 2 WHERE true RETURN (a-b)`},
	{`INSERT VERTEX IF NOT EXISTS a(x, y), b, c() VALUES 1:(1, 2), 2:()`},
	{`INSERT EDGE e(x,) VALUE "a"->"b"@-1:(1,)`, `INSERT EDGE e(x) VALUES "a"->"b"@-1:(1)`},
	{`UPSERT EDGE 1->2 OF e SET x = 1 WHEN true YIELD x`, `UPSERT EDGE ON e 1->2 SET x = 1 WHEN true YIELD x`},
	{`UPDATE VERTEX 1 SET t.x = 1`, `UPDATE VERTEX ON t 1 SET t.x = 1`},
	{`DELETE VERTEX 1, 2 WITH EDGE; DELETE TAG a, b FROM 1; DELETE EDGE e 1->2@3`},
	{`CREATE SPACE IF NOT EXISTS s(replica_factor = 3, vid_type = INT)`, `CREATE SPACE IF NOT EXISTS s(vid_type = int64)`},
	{`CREATE EDGE e(a fixed_string(8) NOT NULL DEFAULT "x" COMMENT = "c") COMMENT = "d"`},
	{`ALTER TAG t ADD (a bool), CHANGE (b date), DROP (c)`},
	{"CREATE TAG INDEX i ON t(a(8), b); REBUILD TAG INDEX i; DROP EDGE INDEX IF EXISTS `index`; CLEAR SPACE s; USE s"},
	{`SHOW EDGES; SHOW TAG INDEXES BY t; SHOW EDGE INDEX STATUS; SHOW CREATE SPACE s; DESCRIBE TAG t`},
}

func formatAll(list []Statement) string {
	texts := make([]string, len(list))
	for i, s := range list {
		texts[i] = Format(s)
	}
	return strings.Join(texts, "; ")
}

func TestStatements(t *testing.T) {
	for _, c := range statements {
		want := c[1]
		if want == "" {
			want = c[0]
		}
		if list, err := Parse(c[0]); err != nil || formatAll(list) != want {
			t.Errorf("%s\ngot  %s (%v)\nwant %s", c[0], formatAll(list), err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		"YIELD 1 +":                        `SyntaxError 1:10 expected an expression, found the end`,
		"YIELD \"é\",\n  (1]":              `SyntaxError 2:5 expected ")", found "]"`,
		"YIELD 'é' 'b'":                    `SyntaxError 1:11 expected the end of the statement, found the string "b"`,
		"YIELD 9223372036854775808":        `SyntaxError 1:7 9223372036854775808 does not fit a 64-bit integer`,
		"YIELD 1e999":                      `SyntaxError 1:7 1e999 does not fit a double`,
		"YIELD a && b":                     `SyntaxError 1:9 unexpected character "&"; write AND`,
		"YIELD “a”":                        `SyntaxError 1:7 unexpected character "“"; use straight quotes`,
		`YIELD "\9"`:                       `SyntaxError 1:7 invalid escape; an octal one runs from \0 to \377`,
		"YIELD 1 /* open":                  `SyntaxError 1:9 the comment is not closed; end it with */`,
		"USE `a.b`":                        `SyntaxError 1:5 a name cannot be empty or hold a dot`,
		"CREATE TAG t(a strng)":            `SyntaxError 1:16 expected a type, found "strng"; did you mean "string"?`,
		"CREATE TAG t(a fixed_string(0))":  `SyntaxError 1:29 a length runs from 1 to 32767 bytes, not 0`,
		"INSERT EDGE e() VALUES 1->2()":    `SyntaxError 1:28 expected ":", found "("`,
		"GO FROM 1 OVER e YIELD 1 LIMIT 5": `SyntaxError 1:26 write | LIMIT n to limit the rows, or LIMIT [n, ...] to limit each step`,
		"ALTER TAG t ,":                    `SyntaxError 1:13 expected ADD or CHANGE or DROP or COMMENT, found ","`,
		"SUBMIT JOB BALANCE LEADER":        `Unsupported 1:1 this job is not supported`,
	} {
		_, err := Parse(src)
		if e, ok := errors.AsType[*diag.Error](err); !ok || fmt.Sprintf("%s %d:%d %s", e.Reason, e.Line, e.Column, e.Message) != want {
			t.Errorf("%s\ngot  %#v\nwant %s", src, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	const script = "\ufeff# heading\r\nUSE s\r\nINSERT VERTEX t(a) VALUES \\\r\n 1:(\";\") -- why\r\n\r\n" +
		"GO FROM 1\n OVER e\n YIELD 1; SHOW TAGS;;\n" +
		"$a = YIELD 1 AS n\n$b = YIELD 2 AS n\nYIELD $a.n\nYIELD $b.n\n" +
		"this is wrong; DELETE VERTEX 1\nWITH 1 AS n RETURN n"
	at := func(line, column int) diag.Pos { return diag.Pos{Line: line, Column: column} }
	want := []Piece{
		{"USE s", at(2, 1)},
		{"INSERT VERTEX t(a) VALUES \\\r\n 1:(\";\")", at(3, 1)},
		{"GO FROM 1\n OVER e\n YIELD 1", at(6, 1)},
		{"SHOW TAGS", at(8, 11)},
		{"$a = YIELD 1 AS n\n$b = YIELD 2 AS n\nYIELD $a.n\nYIELD $b.n", at(9, 1)},
		{"this is wrong", at(13, 1)},
		{"DELETE VERTEX 1", at(13, 16)},
		{"WITH 1 AS n RETURN n", at(14, 1)},
	}
	if diff := cmp.Diff(want, Split(script)); diff != "" {
		t.Error(diff)
	}
}

func TestComplete(t *testing.T) {
	for input, want := range map[string]bool{
		"": true, "YIELD 1": true, "YIELD 1 +;": true, "YIELD )": true, `YIELD "open`: true,
		"YIELD 1 \\\n": false, "YIELD [1,": false, "MATCH (v)\n": false, "YIELD 1 |": false, "YIELD 1 /*": false,
	} {
		if got := Complete(input); got != want {
			t.Errorf("Complete(%q) = %t", input, got)
		}
	}
}

// FuzzParse checks that printing loses nothing, and that a script's pieces parse as the whole does.
func FuzzParse(f *testing.F) {
	for src := range expressions {
		f.Add("RETURN " + src)
	}
	for _, c := range statements {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, src string) {
		pieces := Split(src)
		list, err := Parse(src)
		if err != nil {
			return
		}
		printed := formatAll(list)
		again, err := Parse(printed)
		if e, ok := errors.AsType[*diag.Error](err); ok && e.Reason == diag.LimitExceeded {
			return // printing adds parentheses
		}
		if err != nil || formatAll(again) != printed {
			t.Fatalf("printed %s\nwhich gives %s (%v)", printed, formatAll(again), err)
		}
		var joined []Statement
		for _, piece := range pieces {
			part, err := Parse(piece.Text)
			if err != nil {
				t.Fatalf("piece %q: %v", piece.Text, err)
			}
			joined = append(joined, part...)
		}
		if formatAll(joined) != printed {
			t.Fatalf("the pieces give %s, and the whole %s", formatAll(joined), printed)
		}
	})
}

// FuzzQuote checks that users' text stays text, as a name and as a string.
func FuzzQuote(f *testing.F) {
	for _, text := range []string{"plain", "NULL", "edge", "a.b", "`\"\\", "1st", "é\n\x00\xff", `"; DROP SPACE s; "`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := ParseExpr(Literal(value.String(text)))
		if c, ok := e.(*Const); !ok || c.Value != value.String(text) {
			t.Errorf("Literal gives %s (%v)", Literal(value.String(text)), err)
		}
		e, err = ParseExpr(QuoteName(text))
		if n, ok := e.(*Name); text != "" && len(text) <= maxNameBytes && (!ok || n.Text != text) {
			t.Errorf("QuoteName gives %s (%v)", QuoteName(text), err)
		}
	})
}
