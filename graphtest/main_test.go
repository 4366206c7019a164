package graphtest_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/asterism-graph/asterism/internal/controlplane"
)

// TestMain does what setup-envtest does for other suites: it tells envtest where its programs are.
func TestMain(m *testing.M) {
	for _, name := range []string{"etcd", "kubectl", "kube-apiserver"} {
		path, err := controlplane.Binary(name)
		check(err)
		if name == "kube-apiserver" {
			check(os.Setenv("KUBEBUILDER_ASSETS", filepath.Dir(path)))
		}
	}
	// envtest's own 20 seconds are too few for a busy machine.
	check(os.Setenv("KUBEBUILDER_CONTROLPLANE_START_TIMEOUT", "2m"))
	check(os.Setenv("KUBEBUILDER_CONTROLPLANE_STOP_TIMEOUT", "2m"))
	m.Run()
}
