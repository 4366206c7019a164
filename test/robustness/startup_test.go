package robustness

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

func managerArgs(flags etcd.Flags) []string {
	return []string{
		"--etcd-endpoints", flags.Endpoints[0], "--etcd-cacert", flags.CACert, "--etcd-cert", flags.Cert,
		"--etcd-key", flags.Key, "--etcd-user", flags.User, "--etcd-password-file", flags.PasswordFile,
	}
}

func TestAManagerWithALoginWaitsForEtcd(t *testing.T) {
	t.Parallel()
	cluster, limited := startGuardedEtcd(t)
	k := startKubernetes(t)
	cluster.Kill()
	address := must.Get(proc.FreeAddress())
	probe := func(path string) error {
		resp, err := http.Get("http://" + address + path)
		if err != nil {
			return err
		}
		if resp.Body.Close(); resp.StatusCode != http.StatusOK {
			return fmt.Errorf("%s answers %s", path, resp.Status)
		}
		return nil
	}
	k.startManager(append(managerArgs(limited), "--health-probe-bind-address", address)...)
	limited.PasswordFile = secretFile(t, password+"!")
	impostor := k.startManager(managerArgs(limited)...)
	k.createIncrements(0, 1)
	k.await(1, v1alpha1.StoreUnavailableReason)
	must.Eventually(t, func() error { return probe("/healthz") })
	if probe("/readyz") == nil {
		t.Error("the manager is ready before it has heard from etcd")
	}

	must.Succeed(t, cluster.Start(t.Context()))
	must.Eventually(t, func() error { return probe("/readyz") })
	k.await(1, applied...)
	must.Await(t, "the manager with the wrong password has given up", func() bool {
		return strings.Contains(impostor.Output(), "manager: etcd refuses the login")
	})
}

func TestATokenThatEtcdNoLongerKnowsIsRenewed(t *testing.T) {
	cluster, limited := startGuardedEtcd(t)
	admin := connect(t, cluster.Flags)
	cluster.Kill()
	late, err := limited.Connect(t.Context())
	must.Succeed(t, err)
	t.Cleanup(late.Close)
	must.Succeed(t, cluster.Start(t.Context()))
	store, key := open(t, late.Client), counter("a", "b")
	createGraph(t, store)
	follow(t, store, nil)
	first := watchCounter(t, store)
	write(t, store, graphstore.Upsert{Key: key, Change: increment})
	must.Await(t, "the first watch has begun", func() bool { return first.Load() == 1 })

	// Setting a password ends the user's tokens, as their expiry does.
	must.Get(admin.UserChangePassword(t.Context(), limited.User, password))
	last := write(t, store, graphstore.Upsert{Key: key, Change: increment})
	awaitMirror(t, store, key, 2)
	must.Get(admin.UserChangePassword(t.Context(), limited.User, password))
	seen := errors.New("seen")
	if err := store.Watch(t.Context(), graph, last.Revision-1, func(graphstore.Event) error { return seen }); !errors.Is(err, seen) {
		t.Errorf("a second watch ends with %v", err)
	}

	must.Get(admin.UserChangePassword(t.Context(), limited.User, "another"))
	_, err = store.Write(t.Context(), graph, graphstore.Upsert{Key: key, Change: increment})
	if !errors.Is(err, rpctypes.ErrAuthFailed) || errors.Is(err, graphstore.ErrOutcomeUnknown) {
		t.Errorf("with a password that no longer holds: %v", err)
	}
}
