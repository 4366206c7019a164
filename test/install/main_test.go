// Package install tests what config/ and charts/ ship, on a real API server.
//
// No container runs. The tests stand in for the kubelet: they run the real manager with a pod's
// arguments, environment, volumes and ServiceAccount.
package install

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
)

const patience = 2 * time.Minute

var (
	// root is the checkout, in which every command runs.
	root = must.Get(controlplane.Root())
	// programs is a directory with the manager and the plugin.
	programs string
)

func TestMain(m *testing.M) {
	ctrl.SetLogger(logr.Discard())
	programs = must.Get(os.MkdirTemp("", "asterism-install-"))
	defer os.RemoveAll(programs)
	for _, args := range [][]string{{"go", "build", "-o", programs, "./cmd/..."}, {"make", "-s", "bin/helm"}} {
		if _, err := output(exec.Command(args[0], args[1:]...)); err != nil {
			panic(err)
		}
	}
	m.Run()
}

// output runs a command, by default in the checkout. Its standard error goes into the error.
func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	if cmd.Stderr = &stderr; cmd.Dir == "" {
		cmd.Dir = root
	}
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &stderr)
	}
	return string(out), err
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := output(cmd)
	must.Succeed(t, err)
	return out
}

// helm returns a command that leaves the home directory alone, and knows no cluster but the one given.
func helm(t *testing.T, kubeconfig string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), filepath.Join(root, "bin", "helm"), args...)
	cmd.Env = []string{"HOME=" + t.TempDir(), "KUBECONFIG=" + kubeconfig}
	return cmd
}

// cluster is a new control plane, used by its administrator.
type cluster struct {
	*controlplane.ControlPlane
	client.Client
	t *testing.T
}

func newCluster(t *testing.T) cluster {
	plane := must.Get(controlplane.Start(controlplane.Options{}))
	t.Cleanup(func() { must.Succeed(t, plane.Stop()) })
	return cluster{plane, must.Get(client.New(plane.Config, client.Options{})), t}
}

// kubectl runs a command whose arguments have no spaces.
func (c cluster) kubectl(format string, args ...any) string {
	c.t.Helper()
	return run(c.t, c.Kubectl(c.t.Context(), strings.Fields(fmt.Sprintf(format, args...))...))
}

func (c cluster) helm(format string, args ...any) {
	c.t.Helper()
	run(c.t, helm(c.t, c.Kubeconfig, strings.Fields(fmt.Sprintf(format, args...))...))
}

// kustomization returns a directory that builds on one of config/, as a user's own would.
func kustomization(t *testing.T, base string, components ...string) string {
	dir := must.Get(filepath.EvalSymlinks(t.TempDir()))
	relative := func(name string) string { return must.Get(filepath.Rel(dir, filepath.Join(root, "config", name))) }
	text := fmt.Sprintf("resources: [%q]\ncomponents:\n", relative(base))
	for _, component := range components {
		text += fmt.Sprintf("  - %q\n", relative(component))
	}
	must.Succeed(t, os.WriteFile(filepath.Join(dir, "kustomization.yaml"), []byte(text), 0o644))
	return dir
}
