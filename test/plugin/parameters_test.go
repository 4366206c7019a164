package plugin_test

import "testing"

func TestParameterFlags(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop().with("-o", "csv")
		const hostile = `"); DROP TAG x`
		p.ok(`INSERT VERTEX database() VALUES $id:()`, "--param", "id="+hostile)
		expect(t, p.ok(`MATCH (v) WHERE id(v) IN [$a, $b] RETURN count(*) AS n`, "--param", "a="+hostile, "--param", `b="web"`), "n\n2\n")
		expect(t, p.ok(`GO FROM $ids OVER calls YIELD 1 AS n | LIMIT $n`, "--param", `ids=["web", "none"]`, "--param", "n=1"), "n\n1\n")
		expect(t, p.ok(`YIELD $d.year AS year, $f / 4 AS f, $raw == "\377" AS raw`,
			"--param", `d=date("2024-05-01")`, "--param", "f=2.0", "--param", "raw=\xff"), "year,f,raw\n2024,0.5,true\n")
		p.fails("the parameter $name has no value", `YIELD $name`)
	})
}

func TestAParameterFlagIsALiteralOrElseText(t *testing.T) {
	p := onDataDir(t)
	var flags []string
	for _, flag := range []string{"a=5", `b="5"`, "c=2024-05-01", "d=1+1", "e=", "f=x=y,z", "g=5#6", "h=null", "i=[1, {k: true}]", "j=[a]", "k=$a", "l=now()"} {
		flags = append(flags, "--param", flag)
	}
	expectIn(t, p.with(flags...).ok("-o", "json", ":params"), `[[5,"5","2024-05-01","1+1","","x=y,z","5#6",null,[1,{"k":true}],"[a]","$a","now()"]]`)
	p.fails("NAME=VALUE", "YIELD 1", "--param", "a")
	p.fails("cannot name a parameter", "YIELD 1", "--param", "a-b=1")
	p.fails("is not a date", "YIELD 1", "--param", `d=date("2024-13-01")`)
}

func TestAScriptHasConsoleCommands(t *testing.T) {
	p := onDataDir(t).shop().with("-o", "csv")
	expect(t, p.reading(`CREATE TAG t(n int)
:sleep 86400
:param id => "a"
:param n => $n + 1
INSERT VERTEX t(n) VALUES $id:($n)
$v = FETCH PROP ON t $id YIELD t.n AS n
:param n => 10
YIELD $v.n + $n AS sum
YIELD $n AS n
:exit
YIELD 0`).ok("--param", "n=1"), "sum\n12\n\nn\n10\n")

	p.reading("DELETE VERTEX \"a\"\nYIELD $late\n:param late => 1").fails("stdin:2: [ERROR (SemanticError)]: the parameter $late has no value")
	p.reading("DELETE VERTEX \"a\"\n:csv out.csv\nYIELD 1").fails("stdin:2: [ERROR (Unsupported)]: the console command :csv is not supported; use -o csv")
	expect(t, p.reading(":repeat 3\nFETCH PROP ON t \"a\" YIELD t.n").run("--keep-going").stdout, "t.n\n2\n")
}

func TestPipeParameters(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		got := newGraph(t).reading(`{"query": "YIELD $a AS a, $b AS b", "parameters": {"b": [9007199254740993, 1.0, {"k": null}, "\ud83d\ude00"]}}
{"query": "YIELD $b"}
{"query": ":param c => $a + $b", "parameters": {"a": 10, "b": 1}}
{"query": "YIELD $a AS a, $c AS c"}
{"query": "YIELD $b", "parameters": {"b": 9223372036854775808}}
{"query": "YIELD '\ud83d'"}
`).ok("pipe", "--param", "a=1")
		expectIn(t, got, `"rows":[[1,[9007199254740993,1.0,{"k":null},"😀"]]]`, "the parameter $b has no value", `"rows":[[1,11]]`,
			"the parameter $b: 9223372036854775808 does not fit a 64-bit integer", `\\ud83d is half of a surrogate pair`)
	})
}
