package plugin_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

var revisionField = regexp.MustCompile(`"revision":(\d+)`)

func withoutRevisions(out string) string { return revisionField.ReplaceAllString(out, `"revision":N`) }

func TestFormats(t *testing.T) {
	const services = `MATCH (v:service) RETURN v.service.owner AS owner, v.service.load AS load, v.service.since AS since ORDER BY load`
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		expect(t, p.ok(services), `
+-------+------+------------+
| owner | load | since      |
+-------+------+------------+
| "店"  | 0.5  | __NULL__   |
| "Zoë" | 2.0  | 2021-03-04 |
+-------+------+------------+
Got 2 rows
`)
		expect(t, p.ok(services, "-o", "csv"), "owner,load,since\n店,0.5,__NULL__\nZoë,2.0,2021-03-04\n")
		expect(t, withoutRevisions(p.ok(services, "-o", "json")),
			`{"columns":["owner","load","since"],"rows":[["店",0.5,null],["Zoë",2.0,"2021-03-04"]],"revision":N,"warnings":[]}`+"\n")

		const chain = `MATCH p = (:service)-[*2]->(:database) RETURN p`
		expectIn(t, p.ok(chain, "-o", "mermaid"), `n2("orders<br/><small>database</small>")`, `n1 -->|"calls #64;1"| n2`)
		expectIn(t, p.ok(chain, "-o", "dot"), "n0 -> n1 [label=<calls>]")
		expectIn(t, p.ok(chain, "-o", "svg"), "<svg", ">orders</text>")
		p.fails("no vertices, edges or paths", services, "-o", "svg")
	})
}

func TestTheClusterPrintsWhatALocalGraphPrints(t *testing.T) {
	const script = "USE `Odd space/1`; MATCH (v) RETURN v ORDER BY id(v); " +
		`GO FROM "NO" OVER * YIELD edge AS e, {vid: "a", tags: {}} AS notAVertex, toSet([1]) AS s`
	local, remote := onDataDir(t), onCluster(t)
	local.ok("-f", "testdata/odd.ngql")
	remote.ok("-f", "testdata/odd.ngql")
	for _, format := range []string{"table", "json", "csv", "dot", "mermaid", "svg"} {
		expect(t, withoutRevisions(remote.reading(script).ok("-o", format)), withoutRevisions(local.reading(script).ok("-o", format)))
	}
}

func TestErrors(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		const misspelt = `FETCH PROP ON servce "web"`
		p.fails("did you mean \"service\"?\n  1 | "+misspelt+"\n    |               ^\n", misspelt)

		got := p.reading("\nYIELD 1;\n"+misspelt).run("-o", "json")
		if expectIn(t, got.stdout, `{"error":{"reason":"SemanticError"`, `"line":3,"column":15}}`); got.code != 1 {
			t.Errorf("exit code %d", got.code)
		}
	})
}

func TestScripts(t *testing.T) {
	p := onDataDir(t).shop()
	databases := func() string { return p.ok("-o", "csv", `LOOKUP ON database YIELD id(vertex) AS id | ORDER BY $-.id`) }
	script := func(middle string) string {
		return writeFile(t, "script.ngql", "\uFEFFINSERT VERTEX database()\r\n  VALUES \"a\":()\r\n"+middle+";\r\nINSERT VERTEX database() VALUES \"b\":()")
	}

	expectIn(t, p.run("-o", "json", "-f", script("YIELD 1; YIELD )")).stdout, `"line":3,"column":16}}`)
	p.fails("script.ngql:3: [ERROR (SyntaxError)]", "-f", script("SHOW SHOW"))
	expect(t, databases(), "id\norders\n")
	p.fails("script.ngql:3: [ERROR (", "-f", script("DROP TAG absent"))
	expect(t, databases(), "id\na\norders\n")
	p.fails("script.ngql:3: [ERROR (", "-f", script("DROP TAG absent"), "--keep-going")
	expect(t, databases(), "id\na\nb\norders\n")

	legacy := writeFile(t, "legacy.ngql", "\nYIELD \"K\xf6ln\" AS city")
	p.fails("legacy.ngql: line 2: byte 0xF6 is not UTF-8", "-f", legacy)
	expect(t, p.ok("-f", legacy, "--encoding", "windows-1252", "-o", "csv"), "city\nKöln\n")
}

func TestAtRevision(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		reply := p.ok("-o", "json", `UPDATE VERTEX ON service "web" SET replicas = 4`)
		expectIn(t, reply, `"columns":[],"rows":[]`, `"result":"Updated"`)
		expectIn(t, p.ok(`DELETE TAG service FROM "web"`), "Execution succeeded (Deleted, revision ")
		then := p.with("--at-revision", revisionField.FindStringSubmatch(reply)[1], "-o", "csv")
		expect(t, then.ok(`FETCH PROP ON service "web" YIELD service.replicas AS n`), "n\n4\n")
		expectIn(t, then.ok("export", "--tag", "service"), "web,Zoë,4,")
	})
}

func TestPipeAnswersEachLineAsItComes(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t)
		p.shop()
		cmd, stdin, stdout := p.start("pipe")
		replies := bufio.NewReader(stdout)
		for _, exchange := range [][2]string{
			{`{"query": "USE shop"}`, `{"columns":[],"rows":[]`},
			{`{"query": "YIELD 1; YIELD 9007199254740993 AS n"}`, `{"columns":["n"],"rows":[[9007199254740993]]`},
			{`YIELD 1`, `"reason":"SyntaxError"`},
			{`{"query": "YIELD 1", "space": "other"}`, `unknown field \"space\"`},
			{`{"query": "` + strings.Repeat("x", 17<<20) + `"}`, `"reason":"LimitExceeded"`},
			{"\n" + `{"query": "GO FROM 'web' OVER calls YIELD dst(edge)"}`, `"rows":[["cart"]]`},
		} {
			fmt.Fprintln(stdin, exchange[0])
			reply, _ := replies.ReadString('\n')
			expectIn(t, reply, exchange[1])
		}
		stdin.Close()
		if rest, _ := io.ReadAll(replies); len(rest) > 0 || cmd.Wait() != nil {
			t.Errorf("it went on with %q and ended with %v", rest, cmd.ProcessState)
		}
	})
}

func TestADataDirectoryHasOneUserAtATime(t *testing.T) {
	p := onDataDir(t)
	cmd, stdin, stdout := p.start("pipe")
	fmt.Fprintln(stdin, `{"query": "YIELD 1"}`)
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	p.fails("is in use by another process", "YIELD 1")
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("an interrupt gave %v", err)
	}
	p.ok("YIELD 1")
}

// A write to a broken connection raises SIGPIPE, and nohup starts a program with SIGHUP ignored.
func TestNeitherABrokenConnectionNorAHangUpUnderNohupEndsACommand(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGPIPE, syscall.SIGHUP} {
		p := onEtcd(t)
		p.nohup = true
		cmd, stdin, stdout := p.start("pipe")
		replies := bufio.NewReader(stdout)
		for i := range 20 {
			fmt.Fprintln(stdin, `{"query": "SHOW SPACES"}`)
			if reply, err := replies.ReadString('\n'); !strings.Contains(reply, `"rows"`) {
				t.Errorf("after %d times %q, got %q, %v", i, signal, reply, err)
				break
			}
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestWatch(t *testing.T) {
	for name, newGraph := range map[string]func(*testing.T) plugin{"etcd": onEtcd, "cluster": onCluster} {
		t.Run(name, func(t *testing.T) {
			p := newGraph(t).shop()
			first := revisionField.FindStringSubmatch(p.ok("-o", "json", `INSERT VERTEX database() VALUES "<new>":()`))[1]
			cmd, _, stdout := p.start("watch", "--from-revision", first)
			changes := bufio.NewReader(stdout)
			for _, step := range [][2]string{
				{`YIELD 1`, `{"revision":N,"type":"Inserted","vertex":{"vid":"<new>","tags":{"database":{}}}}`},
				{`DELETE EDGE calls "web"->"cart"`, `{"revision":N,"type":"Deleted","edge":{"type":"calls","src":"web","dst":"cart","rank":0,"properties":{}}}`},
				{`CREATE TAG team()`, `{"revision":N,"type":"SchemaChanged"}`},
			} {
				p.ok(step[0])
				line, _ := changes.ReadString('\n')
				expect(t, withoutRevisions(line), step[1]+"\n")
			}
			if err := cmd.Process.Signal(os.Interrupt); err != nil {
				t.Fatal(err)
			}
			if err := cmd.Wait(); err != nil {
				t.Errorf("an interrupt gave %v", err)
			}
		})
	}
}

func TestMisuseIsExplained(t *testing.T) {
	dir := t.TempDir()
	for want, args := range map[string][]string{
		"no cluster is configured":   {"YIELD 1"},
		`did you mean "export"?`:     {"exprot"},
		"put it in single quotes":    {"SHOW", "SPACES"},
		"the statement is empty":     {""},
		"not both":                   {"YIELD 1", "-f", "x"},
		"unknown output format":      {"YIELD 1", "-o", "xml"},
		"name different graphs":      {"YIELD 1", "--data-dir", dir, "--etcd-endpoints", external.URL.String()},
		"--data-dir is empty":        {"YIELD 1", "--data-dir", ""},
		"--etcd-prefix needs":        {"YIELD 1", "--etcd-prefix", "/x/"},
		"a revision is a whole":      {"YIELD 1", "--at-revision", "0"},
		"name a space with --space":  {"watch"},
		"holds one tag or edge type": {"export", "--space", "s", "-o", "csv"},
		"with --tag or --edge":       {"import", "-f", "-"},
	} {
		plugin{t: t}.fails(want, args...)
	}
}

func TestKubectlFindsThePluginAndItsCompletions(t *testing.T) {
	p := onCluster(t)
	p.shop()
	kubectl := func(args ...string) string {
		cmd := cluster.Kubectl(t.Context(), args...)
		cmd.Env = environment()
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Errorf("kubectl %q: %v", args, err)
		}
		return string(out)
	}
	expectIn(t, kubectl("ngql", "--version"), "kubectl ngql version ")
	expectIn(t, kubectl(append([]string{"ngql", "SHOW SPACES"}, p.flags...)...), `| "shop" |`)
	expectIn(t, kubectl(append(append([]string{"__complete", "ngql"}, p.flags...), "--space", "")...), "shop\n")
}
