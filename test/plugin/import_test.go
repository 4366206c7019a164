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
