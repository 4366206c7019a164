// Package plugin_test runs `kubectl ngql` as a process, on each place that a graph can be.
package plugin_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/plugin/cli"
	"github.com/asterism-graph/asterism/internal/queryapi/queryapitest"
)

var (
	cluster  *queryapitest.Cluster
	external envtest.Etcd
	// home holds links to this test binary, under whose names it acts as the plugin, and the plugin's cache.
	home   string
	serial atomic.Int64
)

func TestMain(m *testing.M) {
	if strings.HasPrefix(filepath.Base(os.Args[0]), "kubectl") {
		os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr))
	}
	code, err := runTests(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runTests(m *testing.M) (code int, err error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	if home, err = os.MkdirTemp("", "asterism-plugin-"); err != nil {
		return 0, err
	}
	defer os.RemoveAll(home)
	for _, name := range []string{"kubectl-ngql", "kubectl_complete-ngql"} {
		if err := os.Symlink(self, filepath.Join(home, name)); err != nil {
			return 0, err
		}
	}
	if cluster, err = queryapitest.Start(nil); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, cluster.Stop()) }()
	if external.Path, err = controlplane.Binary("etcd"); err != nil {
		return 0, err
	}
	if err := external.Start(); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, external.Stop()) }()
	return m.Run(), nil
}

// plugin runs the plugin with some flags always given.
type plugin struct {
	t     *testing.T
	flags []string
	stdin string
	nohup bool
}

func uniqueName() string { return fmt.Sprintf("test-%d", serial.Add(1)) }

func onDataDir(t *testing.T) plugin { return plugin{t: t}.with("--data-dir", t.TempDir()) }

func onEtcd(t *testing.T) plugin {
	return plugin{t: t}.with("--etcd-endpoints", external.URL.String(), "--etcd-prefix", "/"+uniqueName()+"/")
}

func newNamespace(t *testing.T) string {
	namespace := uniqueName()
	if out, err := cluster.Kubectl(t.Context(), "create", "namespace", namespace).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return namespace
}

func onCluster(t *testing.T) plugin {
	return plugin{t: t}.with("--kubeconfig", cluster.Kubeconfig, "-n", newNamespace(t))
}

// everywhere runs a test on each kind of place. Each call of newGraph gives an empty graph there.
func everywhere(t *testing.T, test func(t *testing.T, newGraph func(*testing.T) plugin)) {
	for name, newGraph := range map[string]func(*testing.T) plugin{"data-dir": onDataDir, "etcd": onEtcd, "cluster": onCluster} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newGraph)
		})
	}
}

func (p plugin) with(flags ...string) plugin {
	p.flags = slices.Concat(p.flags, flags)
	return p
}

func (p plugin) reading(stdin string) plugin {
	p.stdin = stdin
	return p
}

func environment() []string {
	return append(os.Environ(), "HOME="+home, "XDG_CACHE_HOME="+home, "KUBECONFIG="+os.DevNull, "KUBERNETES_SERVICE_HOST=",
		"KUBERNETES_MASTER="+cluster.Config.RESTConfig.Host, // in place of client-go's last resort, localhost:8080
		"PATH="+home+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func (p plugin) command(args ...string) *exec.Cmd {
	line := slices.Concat([]string{filepath.Join(home, "kubectl-ngql")}, args, p.flags)
	if p.nohup {
		line = slices.Insert(line, 0, "nohup")
	}
	cmd := exec.CommandContext(p.t.Context(), line[0], line[1:]...)
	cmd.Env = environment()
	return cmd
}

type outcome struct {
	stdout, stderr string
	code           int
}

func (p plugin) run(args ...string) outcome {
	p.t.Helper()
	var stdout, stderr strings.Builder
	cmd := p.command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(p.stdin), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		p.t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// ok returns the output of a command that must succeed.
func (p plugin) ok(args ...string) string {
	p.t.Helper()
	got := p.run(args...)
	if got.code != 0 {
		p.t.Fatalf("%.200q: exit code %d\n%.2000s%.2000s", args, got.code, got.stdout, got.stderr)
	}
	return got.stdout
}

// fails runs a command that must exit with code 1 and say want on standard error.
func (p plugin) fails(want string, args ...string) {
	p.t.Helper()
	if got := p.run(args...); got.code != 1 || !strings.Contains(got.stderr, want) {
		p.t.Errorf("%.200q: want code 1 and %q, got %+v", args, want, got)
	}
}

// start starts a command that keeps running, and returns its standard input and output.
func (p plugin) start(args ...string) (*exec.Cmd, io.WriteCloser, io.ReadCloser) {
	p.t.Helper()
	cmd := p.command(args...)
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { _ = cmd.Wait() }) // The end of the test's context has killed it.
	return cmd, stdin, stdout
}

// shop loads a small graph, and returns a plugin that works in it.
func (p plugin) shop() plugin {
	p.t.Helper()
	p.ok("-f", "testdata/shop.ngql")
	return p.with("--space", "shop")
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if want = strings.TrimPrefix(want, "\n"); got != want {
		t.Errorf("got:\n%.3000s\nwant:\n%.3000s", got, want)
	}
}

func expectIn(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from:\n%.3000s", want, got)
		}
	}
}
