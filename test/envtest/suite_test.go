// Package envtest tests the operator as its users see it: through a real API server, by status and
// by reading the store.
//
// The tests share one operator and one cluster, which collects garbage and deletes namespaces. Each
// has a namespace of its own. Those that stop the
// operator or inject faults do not call t.Parallel, so they run alone.
package envtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/go-logr/logr"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/asterism-graph/asterism/graphtest"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/etcd"
)

// rig is a cluster with an operator whose connections pass through faults.
type rig struct {
	*graphtest.Env
	cluster *controlplane.ControlPlane
	faults  *faults
}

var shared *rig

func TestMain(m *testing.M) {
	ctrl.SetLogger(logr.Discard())
	klog.SetLogger(logr.Discard())
	if err := runSuite(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runSuite(m *testing.M) error {
	dir, err := os.MkdirTemp("", "asterism-envtest-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	server, err := etcd.StartEmbedded(context.Background(), etcd.EmbeddedConfig{Dir: dir, NoSync: true})
	if err != nil {
		return err
	}
	defer server.Close()
	if shared, err = startRig(newFaults(server.Client())); err != nil {
		return err
	}
	if err := shared.cluster.StartControllerManager(); err != nil {
		return errors.Join(err, shared.stop())
	}
	m.Run()
	return shared.stop()
}

func startRig(f *faults) (*rig, error) {
	cluster, err := controlplane.Start(controlplane.Options{})
	if err != nil {
		return nil, err
	}
	config := rest.CopyConfig(cluster.Config)
	config.Wrap(f.wrapAPI)
	env, err := graphtest.Start(context.Background(), config, graphtest.Options{Etcd: f.etcdClient()})
	if err != nil {
		return nil, errors.Join(err, cluster.Stop())
	}
	return &rig{env, cluster, f}, nil
}

// ownRig is for a test that would spoil the shared cluster.
func ownRig(t *testing.T, f *faults) *rig {
	t.Helper()
	r, err := startRig(f)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.stop(); err != nil {
			t.Error(err)
		}
	})
	return r
}

func (r *rig) stop() error { return errors.Join(r.Stop(), r.cluster.Stop()) }
