package plugin_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// contents prints a space's schemas and records by queries, so that it does not rest on export.
func contents(p plugin, space string) string {
	p.t.Helper()
	p = p.with("--space", space)
	script := "SHOW CREATE SPACE `" + space + "`; MATCH (v) RETURN v ORDER BY id(v);"
	for _, tag := range strings.Split(strings.TrimSpace(p.ok("SHOW TAGS", "-o", "csv")), "\n")[1:] {
		script += "DESCRIBE TAG `" + tag + "`; SHOW CREATE TAG `" + tag + "`;"
	}
	for _, edge := range strings.Split(strings.TrimSpace(p.ok("SHOW EDGES", "-o", "csv")), "\n")[1:] {
		script += "SHOW CREATE EDGE `" + edge + "`; LOOKUP ON `" + edge + "` YIELD edge AS e;"
	}
	return p.reading(script).ok()
}

func TestExportsLoadBackToTheSameGraph(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		source, fromNGQL, fromCSV := newGraph(t), newGraph(t), newGraph(t)
		source.ok("-f", "testdata/odd.ngql")
		for _, space := range []string{"Odd space/1", "ints"} {
			want, dir := contents(source, space), t.TempDir()
			export := func(format string) string {
				path := filepath.Join(dir, "export."+format)
				source.ok("export", "--space", space, "-o", format, "--to", path)
				return path
			}
			fromNGQL.ok("-f", export("ngql"))
			expect(t, contents(fromNGQL, space), want)
			fromCSV.ok("import", "-f", export("csv"))
			expect(t, contents(fromCSV, space), want)
			expect(t, contents(plugin{t: t}.with("--manifests", export("yaml")), space), want)
		}
		expectIn(t, fromCSV.ok("--space", "ints", "SHOW CREATE EDGE INDEX by_w"), "weights")
	})
}

func TestAFailedExportLeavesNothing(t *testing.T) {
	p := onDataDir(t).shop()
	file := writeFile(t, "services.csv", "earlier")
	p.fails(`did you mean "service"?`, "export", "-o", "csv", "--tag", "servce", "--to", file)
	p.fails("name a new directory", "export", "-o", "csv", "--to", filepath.Dir(file))
	content, _ := os.ReadFile(file)
	if entries, _ := os.ReadDir(filepath.Dir(file)); string(content) != "earlier" || len(entries) != 1 {
		t.Errorf("found %q among %v", content, entries)
	}
}

func TestImportReportsEachBadRowAndLoadsTheRest(t *testing.T) {
	var rows strings.Builder
	rows.WriteString(":VID,replicas\n")
	for line := 2; line <= 2500; line++ {
		switch line {
		case 7:
			rows.WriteString("s7,many\n")
		case 1200: // Only the store knows that these two are bad.
			rows.WriteString("s1200,70000\n")
		case 1201:
			rows.WriteString("a-vid-of-more-than-16-bytes,1\n")
		default:
			fmt.Fprintf(&rows, "s%d,%[1]d\n", line)
		}
	}
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		got := p.reading(rows.String()).run("import", "--tag", "service", "-f", "-")
		expect(t, got.stdout, "tag service: 2496 loaded, 3 refused\n")
		expectIn(t, got.stderr, `stdin:7: not loaded: replicas: "many" is not a number`, "stdin:1200: not loaded: ", "stdin:1201: not loaded: ")
		if got.code != 1 {
			t.Errorf("exit code %d", got.code)
		}
		expect(t, p.ok("-o", "csv", `MATCH (v:service) RETURN count(*) AS n`), "n\n2498\n")
	})
}

func TestAWrongEncodingIsFoundBeforeAnyRowIsLoaded(t *testing.T) {
	p := onDataDir(t).shop()
	file := writeFile(t, "databases.csv", ":VID\n"+strings.Repeat("same\n", 20000)+"K\xf6ln\n")
	p.fails("databases.csv: line 20002: byte 0xF6", "import", "--tag", "database", "-f", file)
	expect(t, p.ok("export", "-o", "csv", "--tag", "database"), ":VID\norders\n")
	p.ok("import", "--tag", "database", "-f", file, "--encoding", "latin1")
	expect(t, p.ok("export", "-o", "csv", "--tag", "database"), ":VID\nKöln\norders\nsame\n")
}
