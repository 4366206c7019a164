package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestAnotherModuleCanUseGraphtest(t *testing.T) {
	const module = "github.com/asterism-graph/asterism"
	dir := t.TempDir()
	must.Succeed(t, os.CopyFS(dir, os.DirFS("testdata/consumer")))
	// With our own requirements and sums, it needs no network and little compiling.
	for _, name := range []string{"go.mod", "go.sum"} {
		must.Succeed(t, os.WriteFile(filepath.Join(dir, name), must.Get(os.ReadFile(filepath.Join(root, name))), 0o644))
	}
	goCommand := func(args ...string) string {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "KUBEBUILDER_ASSETS="+filepath.Dir(must.Get(controlplane.Binary("etcd"))))
		return run(t, cmd)
	}
	must.Get(controlplane.Binary("kube-apiserver"))
	goCommand("mod", "edit", "-module=example.com/consumer", "-require="+module+"@v0.0.0", "-replace="+module+"="+root)
	if out := goCommand("test", "-v", "-count=1", "."); !strings.Contains(out, "--- PASS: TestGraph") {
		t.Errorf("its test did not run:\n%s", out)
	}
}
