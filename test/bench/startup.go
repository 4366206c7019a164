package main

import (
	"os"
	"os/exec"
	"path/filepath"

	"github.com/asterism-graph/asterism/internal/controlplane"
)

// startPlugin times the plugin's start beside kubectl's, each with an empty cache folder, as in a CI job.
func startPlugin(b *bench) {
	start := func(program string, args ...string) func() float64 {
		return latency(10, func(int) error {
			cmd := exec.CommandContext(b.ctx, program, args...)
			home := must(os.MkdirTemp(b.dir, "home-"))
			cmd.Env = []string{"HOME=" + home, "XDG_CACHE_HOME=" + home, "TMPDIR=" + home}
			return cmd.Run()
		})
	}
	plugin := filepath.Join(must(controlplane.Root()), "bin", "kubectl-ngql")
	times := medians(start(plugin, "--version"), start(must(controlplane.Binary("kubectl")), "version", "--client"))
	compare("`kubectl-ngql --version`, with an empty cache", milliseconds, times[0], "`kubectl version --client`", times[1], atMost(1.5))
}
