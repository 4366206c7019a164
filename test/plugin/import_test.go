package plugin_test

import "testing"

func TestImportTakesAFileAsItsFlagsDescribeIt(t *testing.T) {
	p := onDataDir(t).shop()
	p.ok("CREATE TAG part(name string, stock int, since date)")
	export := func() string { return p.ok("export", "-o", "csv", "--tag", "part") }

	dump := writeFile(t, "dump.csv", "#old,nut,1,01/01/2019\np1,\\N,n/a,01/02/2019\n")
	p.fails("--columns :VID,name,stock,since", "import", "--tag", "part", "-f", dump)
	p.ok("import", "--tag", "part", "-f", dump,
		"--columns", ":VID,name,stock,since", "--comment", "#", "--null", `\N`, "--null", "n/a", "--date-order", "dmy")
	expect(t, export(), ":VID,name,stock,since\np1,__NULL__,__NULL__,2019-02-01\n")

	sheet := writeFile(t, "sheet.csv", "part_id,label\np1,5\" disk\n")
	p.ok("import", "--tag", "part", "-f", sheet, "--rename", "part_id=:VID", "--rename", "label=name")
	expect(t, export(), ":VID,name,stock,since\np1,\"5\"\" disk\",__NULL__,__NULL__\n")

	p.fails("--rename takes HEADER=NAME", "import", "--tag", "part", "-f", sheet, "--rename", "label")
	p.fails("--date-order is dmy, mdy or ymd", "import", "--tag", "part", "-f", sheet, "--date-order", "uk")
	p.fails("describe one file", "import", "-f", t.TempDir(), "--columns", ":VID")
}

func TestImportSortsANeo4jFileByItsLabels(t *testing.T) {
	p := onDataDir(t).shop()
	p.ok("CREATE TAG Person(name string); CREATE TAG Film(name string); CREATE TAG Actor(name string); CREATE EDGE acted_in(); CREATE EDGE directed()")

	p.ok("import", "-f", writeFile(t, "roles.csv", ":START_ID(Person),:END_ID(Film),:TYPE\np1,f1,ACTED_IN\np2,f1,DIRECTED\n"))
	expect(t, p.ok("-o", "csv", `GO FROM "f1" OVER * REVERSELY YIELD src(edge) AS who, type(edge) AS did | ORDER BY $-.who`),
		"who,did\np1,acted_in\np2,directed\n")

	got := p.run("import", "-f", writeFile(t, "nodes.csv",
		"id:ID,name,:LABEL\np1,Ann,Person;Actor\nf1,Up,Film\nx1,Rex,Dog\np2,Bob,Person\nx2,Nobody,\n"))
	expect(t, got.stdout, "tag Person: 2 loaded, 2 refused\ntag Actor: 1 loaded, 0 refused\ntag Film: 1 loaded, 0 refused\n")
	if expectIn(t, got.stderr, `nodes.csv:4: not loaded: its :LABEL, "Dog", names no tag`, "nodes.csv:6: not loaded"); got.code != 1 {
		t.Errorf("the exit code is %d", got.code)
	}
	expect(t, p.ok("-o", "csv", "MATCH (v:Person:Actor) RETURN v.Actor.name AS name"), "name\nAnn\n")

	p.fails("has no tag that the :LABEL column names (Dog)", "import", "-f", writeFile(t, "dogs.csv", ":ID,:LABEL\nx1,Dog\n"))
	p.fails("with --tag or --edge", "import", "-f", writeFile(t, "plain.csv", ":VID,name\np3,Cy\n"))
}
