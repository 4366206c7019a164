package plugin_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const samples = "../../config/samples"

const release = `apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: scale-web}
spec:
  space: shop
  vid: web
  upsert: {tag: service, set: ["replicas = replicas + 1"], yield: [replicas]}
`

func TestManifestsAnswerQueriesAndLeaveNothingBehind(t *testing.T) {
	manifests := onDataDir(t).shop().ok("export")
	temp := t.TempDir()
	file := writeFile(t, "shop.yaml", manifests+"---\n"+release+"---\n"+strings.NewReplacer("scale-web", "stray", "space: shop", "space: absent").Replace(release))
	t.Setenv("TMPDIR", temp)

	got := plugin{t: t}.run("--manifests", file, "--space", "shop", "-o", "csv", `FETCH PROP ON service "web" YIELD service.replicas AS n`)
	expect(t, got.stdout, "n\n4\n")
	expectIn(t, got.stderr, "Warning: ", "Vertex/stray: SpaceNotFound")
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestAClosedOutputLeavesNothingBehind(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	cmd, stdin, stdout := plugin{t: t}.start("pipe", "--manifests", samples)
	stdout.Close()
	fmt.Fprintln(stdin, `{"query": "YIELD 1"}`)
	err := cmd.Wait()
	if left, _ := os.ReadDir(temp); len(left) > 0 || cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("it ended with %v, and left behind %v", err, left)
	}
}

func TestValidate(t *testing.T) {
	p := plugin{t: t}
	expect(t, p.ok("validate", "-f", samples, "--strict"), "")
	expectIn(t, p.run("validate", "--manifests", samples).stderr, "0 errors")
	expectIn(t, p.run("validate", "-f", samples, "--manifests", "other").stderr, "--manifests is not read")

	source := onDataDir(t).shop()
	source.ok(`INSERT EDGE calls() VALUES "web"->"crat":()`)
	dangling := p.reading(source.ok("export"))
	expectIn(t, dangling.ok("validate", "-f", "-"), "warning", "crat")
	dangling.fails("0 errors and 1 warning.", "validate", "-f", "-", "--strict")

	broken := writeFile(t, "broken.yaml", strings.Replace(dangling.stdin, "replicas: 3", "replicas: many", 1))
	got := p.run("validate", "-f", filepath.Dir(broken), "-o", "json")
	if expectIn(t, got.stdout, `broken.yaml","line":`, `"severity":"error"`, "replicas"); got.code != 1 {
		t.Errorf("exit code %d", got.code)
	}
}

func TestDiffWritesNothingAndExitsAsKubectlDiffDoes(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		before := p.ok("export")
		expect(t, p.reading(before).ok("diff", "-f", "-"), "")

		got := p.reading(release).run("diff", "-f", "-")
		if expectIn(t, got.stdout, `service "web"`, "replicas", "4"); got.code != 1 {
			t.Errorf("a change gave %+v", got)
		}
		expect(t, p.ok("export"), before)

		for _, args := range [][]string{{"diff", "-f", "absent"}, {"diff", "--unknown"}, {"diff"}} {
			if got := p.run(args...); got.code != 2 {
				t.Errorf("%q gave %+v", args, got)
			}
		}
	})
}

// kubectl reads YAML by its own rules, which validate knows and --manifests shares.
func TestExportedManifestsPassValidation(t *testing.T) {
	p := onDataDir(t)
	p.ok("-f", "testdata/odd.ngql")
	manifests := p.ok("export", "--space", "Odd space/1")
	for line := range strings.Lines(plugin{t: t}.reading(manifests).ok("validate", "-f", "-")) {
		expectIn(t, line, "warning", "edges[") // The edges dangle on purpose, and a huge rank has no safer spelling.
	}
	expect(t, plugin{t: t}.reading(p.ok("export", "--space", "ints")).ok("validate", "-f", "-"), "")
}
