//go:build browser

package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/cli"
	"github.com/asterism-graph/asterism/test/internal/browser"
)

const (
	root    = "../.."
	samples = "config/samples"
	// pluginEnv has this test binary act as the plugin.
	pluginEnv = "ASTERISM_TEST_AS_PLUGIN"
)

var chromium context.Context

func TestMain(m *testing.M) {
	if os.Getenv(pluginEnv) != "" {
		os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr))
	}
	started, stop, err := browser.Start(context.Background())
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer stop()
	chromium = started
	m.Run()
}

// plugin returns a command that runs in the root of the checkout.
func plugin(args ...string) *exec.Cmd {
	cmd := exec.Command(must.Get(os.Executable()), args...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), pluginEnv+"=1", "KUBECONFIG="+os.DevNull)
	return cmd
}

// output returns what a command of the plugin prints, given some input.
func output(t *testing.T, input string, args ...string) string {
	t.Helper()
	var notes strings.Builder
	cmd := plugin(args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &notes
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s", args, err, &notes)
	}
	return string(out)
}

// serve starts an explorer, and returns its URL.
func serve(t *testing.T, flags ...string) string {
	t.Helper()
	url, stop, err := browser.Serve(plugin(flags...))
	must.Succeed(t, err)
	t.Cleanup(stop)
	return url
}

// explore starts an explorer, and opens it.
func explore(t *testing.T, flags ...string) *page {
	t.Helper()
	return open(t, serve(t, flags...))
}

// storeWith returns the flags of a new store in which a script has run.
func storeWith(t *testing.T, script string) []string {
	t.Helper()
	flags := []string{"--data-dir", t.TempDir()}
	output(t, script, flags...)
	return flags
}

// copyOfSamples returns a directory with the samples.
func copyOfSamples(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	must.Succeed(t, os.CopyFS(dir, os.DirFS(filepath.Join(root, samples))))
	return dir
}

func writeFile(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must.Succeed(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
