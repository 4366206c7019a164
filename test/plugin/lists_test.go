package plugin_test

import (
	"path/filepath"
	"slices"
	"testing"
)

func TestListsAndSetsSurviveEveryExport(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		source, fromNGQL, fromCSV, restored := newGraph(t), newGraph(t), newGraph(t), onDataDir(t)
		source.ok("-f", "testdata/lists.ngql")
		want, dir := contents(source, "lists"), t.TempDir()
		expectIn(t, want, `labels: {"a", "b"}`, `flags: [true, false, true]`, `words: ["\xff", "ok"]`)
		export := func(format string) string {
			path := filepath.Join(dir, "export."+format)
			source.ok("export", "--space", "lists", "-o", format, "--to", path)
			return path
		}
		fromNGQL.ok("-f", export("ngql"))
		expect(t, contents(fromNGQL, "lists"), want)
		fromCSV.ok("import", "-f", export("csv"))
		expect(t, contents(fromCSV, "lists"), want)
		expect(t, contents(plugin{t: t}.with("--manifests", export("yaml")), "lists"), want)

		backup := filepath.Join(dir, "backup")
		source.ok("backup", "-f", backup)
		restored.ok("restore", "-f", backup)
		expect(t, contents(restored.with(namespaceOf(source)...), "lists"), want)
		source.ok("check", "--space", "lists")
	})
}

// namespaceOf returns the flag with which p names its namespace, if it does.
func namespaceOf(p plugin) []string {
	if i := slices.Index(p.flags, "-n"); i >= 0 {
		return p.flags[i : i+2]
	}
	return nil
}

func TestImportReadsListsAsOtherToolsWriteThem(t *testing.T) {
	p := onDataDir(t).with("--space", "lists")
	p.ok("-f", "testdata/lists.ngql")
	got := p.reading(`:VID,words,ports
json,"[""a"",""b""]","[2, 1]"
python,"['a', 'b']","{1,2}"
neo4j,a;b,1; 2
commas,"a,b",1
bare,"[a, b]",1
fraction,a,[1.5]
`).run("import", "--tag", "t", "-f", "-")
	expectIn(t, got.stderr, `stdin:5: not loaded: words: "a,b" could be one item or several`, `stdin:6: not loaded: words: "[a, b]" is not a list`,
		`stdin:7: not loaded: ports: item 1 of "[1.5]" is not a whole number`)
	expect(t, p.ok("-o", "csv", `LOOKUP ON t WHERE t.words == ["a", "b"] AND t.ports == {1, 2} YIELD id(vertex) AS id`), "id\njson\nneo4j\npython\n")
}
