package install

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	coordinationv1 "k8s.io/api/coordination/v1"

	"github.com/asterism-graph/asterism/internal/must"
)

const (
	system = "asterism-system"
	// shop is the namespace of the samples.
	shop = "shop"
)

func TestKustomization(t *testing.T) {
	n := newCluster(t).node(system)
	n.kubectl("apply -k config/default")
	manager := n.startReplicas()[0]
	n.applySamples()
	n.routeQueries(manager)
	n.expectReleases("1")
	n.checkPodSecurity()
	n.checkMetrics(manager)
	n.checkTroubleIsCounted(manager)
	n.checkLeastPrivilege()

	// The manual's restore, into a lost volume. Only the receipts can keep the count from starting again.
	n.ngql("UPDATE EDGE ON released 'commerce-team'->'checkout' SET releases = 41")
	backup := filepath.Join(t.TempDir(), "shop.backup")
	n.plugin("backup", "-n", shop, "-f", backup)
	manager.stop()
	n.kubectl("apply -f config/maintenance/pod.yaml")
	restored, volume := filepath.Join(t.TempDir(), "etcd"), n.mount(manager, "data")
	n.plugin("restore", "--data-dir", restored, "-f", backup)
	must.Succeed(t, os.RemoveAll(volume))
	must.Succeed(t, os.CopyFS(volume, os.DirFS(filepath.Dir(restored))))
	manager = n.startReplicas()[0]
	n.routeQueries(manager)
	n.release()
	n.expectReleases("42")

	// The manual's uninstall, which must not wait for a finalizer.
	n.kubectl("delete -k config/crd --timeout=%s", patience)
	n.expectReleases("42")
	manager.stop()
	n.kubectl("delete -k config/default --ignore-not-found --wait=false")
}

func TestKustomizationWithExternalEtcd(t *testing.T) {
	n := newCluster(t).node("graph")
	url, credentials := startEtcd(t)
	n.kubectl("apply --server-side -k %s", moved(t, kustomization(t, "external-etcd"), n.namespace))
	n.kubectl("-n %s create configmap asterism-etcd --from-literal=endpoints=%s", n.namespace, url)
	n.kubectl("-n %s create secret generic asterism-etcd-tls --from-file=%s", n.namespace, credentials)
	n.checkFailover()
}

func TestKustomizationWithoutQueryAPI(t *testing.T) {
	n := newCluster(t).node(system)
	n.kubectl("apply -k %s", kustomization(t, "default", "no-query"))
	manager := n.startReplicas()[0]
	n.applySamples()
	n.checkMetrics(manager)
	if services := n.kubectl("get apiservices,services -A -o name"); strings.Contains(services, "query") {
		t.Errorf("the query API is still registered:\n%s", services)
	}
}

// helmNode returns a cluster with a restricted namespace other than the kustomization's.
func helmNode(t *testing.T) node {
	n := newCluster(t).node("graphs")
	n.kubectl("create namespace %s", n.namespace)
	n.kubectl("label namespace %s pod-security.kubernetes.io/enforce=restricted", n.namespace)
	return n
}

func TestChart(t *testing.T) {
	n := helmNode(t)
	n.helm("install asterism charts/asterism -n %s", n.namespace)
	n.helm("upgrade asterism charts/asterism -n %s --set etcd.quotaBytes=100000000", n.namespace)
	manager := n.startReplicas()[0]
	n.applySamples()
	n.routeQueries(manager)
	n.expectReleases("1")
	n.checkPodSecurity()
	n.checkMetrics(manager)
	n.ngql("UPDATE EDGE ON released 'commerce-team'->'checkout' SET releases = 41")

	manager.stop()
	n.helm("uninstall asterism -n %s", n.namespace)
	if left := n.kubectl("get deployments,clusterroles,apiservices -A -o name"); strings.Contains(left, "/asterism") || strings.Contains(left, "query") {
		t.Errorf("uninstalling left some of these:\n%s", left)
	}
	if deleted := n.kubectl("get crds,persistentvolumeclaims -A -o jsonpath={..deletionTimestamp}"); deleted != "" {
		t.Error("uninstalling deleted a CRD or the volume")
	}
	n.helm("install asterism charts/asterism -n %s", n.namespace)
	n.routeQueries(n.startReplicas()[0])
	n.release()
	n.expectReleases("42")
}

func TestChartWithExternalEtcd(t *testing.T) {
	n := helmNode(t)
	url, credentials := startEtcd(t)
	n.kubectl("-n %s create secret generic etcd-client --from-file=%s", n.namespace, credentials)
	n.helm("install asterism charts/asterism -n %s --set etcd.endpoints={%s},etcd.tlsSecret=etcd-client,etcd.prefix=/graphs/", n.namespace, url)
	n.checkFailover()
}

// checkFailover stops the leader of two replicas. The other must answer queries before, and reconcile after.
func (n node) checkFailover() {
	n.kubectl("-n %s scale deployment asterism-manager --current-replicas=2 --replicas=1", n.namespace)
	leader := n.startReplicas()[0]
	n.applySamples()
	var lease coordinationv1.Lease
	n.get("asterism-manager", &lease)

	standby := n.startReplicas()[0]
	n.checkCertificate(leader)
	n.checkCertificate(standby)
	n.routeQueries(standby)
	n.expectReleases("1")
	leader.stop()
	n.release()
	n.expectReleases("2")
	holder := *lease.Spec.HolderIdentity
	if n.get("asterism-manager", &lease); *lease.Spec.HolderIdentity == holder {
		n.t.Error("the lease has not changed hands")
	}
}

// applySamples applies them as a user who has only the shipped roles.
func (n node) applySamples() {
	n.kubectl("create namespace %s", shop)
	n.kubectl("-n %s create rolebinding editor --clusterrole=asterism-resource-editor --user=editor", shop)
	must.Eventually(n.t, func() error {
		_, err := output(n.Kubectl(n.t.Context(), "--as=editor", "-n", shop, "apply", "-k", "config/samples"))
		return err
	})
	n.kubectl("--as=editor -n %s wait --for=condition=Ready graph --all --timeout=%s", shop, patience)
}

// release runs the samples' increment again.
func (n node) release() {
	n.kubectl(`-n %s patch edge checkout-release --type=merge -p {"spec":{"upsert":{"runID":"second"}}}`, shop)
	n.kubectl("-n %s wait --for=condition=Ready edge/checkout-release --timeout=%s", shop, patience)
}

// routeQueries follows the shipped APIService to the pod, and then points it at that port on loopback.
func (n node) routeQueries(p *pod) {
	var namespace, name string
	var port int32
	service := n.kubectl("get apiservice v1alpha1.query.asterism.dev -o jsonpath={.spec.service['namespace','name','port']}")
	must.Get(fmt.Sscan(service, &namespace, &name, &port))
	local := p.ports["query"]
	if name != "asterism-query-local" {
		if local = n.portBehind(name, port, p); namespace != n.namespace {
			n.t.Fatalf("the APIService leads to the namespace %s", namespace)
		}
	}
	must.Succeed(n.t, n.RegisterQueryAPI(local))
}

func (n node) pluginCommand(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(n.t.Context(), filepath.Join(programs, "kubectl-ngql"), args...)
	cmd.Env = n.Env()
	return cmd
}

func (n node) plugin(args ...string) {
	n.t.Helper()
	run(n.t, n.pluginCommand(args...))
}

func (n node) ngql(statement string) { n.plugin("-n", shop, "--space", "catalog", statement) }

// expectReleases reads the samples' counter, once the API server has noticed where the manager is.
func (n node) expectReleases(want string) {
	n.t.Helper()
	var out string
	must.Eventually(n.t, func() (err error) {
		out, err = output(n.pluginCommand("-n", shop, "--space", "catalog", "-o", "csv",
			"FETCH PROP ON released 'commerce-team'->'checkout' YIELD released.releases AS releases"))
		return err
	})
	if got := strings.Fields(out); len(got) != 2 || got[1] != want {
		n.t.Errorf("got %q, want %s releases", out, want)
	}
}

// checkPodSecurity shows that it meant something for the manager's pod to be admitted.
func (n node) checkPodSecurity() {
	_, err := output(n.Kubectl(n.t.Context(), "-n", n.namespace, "run", "plain", "--image=none"))
	if err == nil || !strings.Contains(err.Error(), `violates PodSecurity "restricted`) {
		n.t.Errorf("the namespace does not enforce the restricted level: %v", err)
	}
	readOnly := n.kubectl("-n %s get deployment asterism-manager -o jsonpath={..readOnlyRootFilesystem}", n.namespace)
	if readOnly != "true" {
		n.t.Error("the root file system is not read-only")
	}
}

func (n node) checkLeastPrivilege() {
	for request, want := range map[string]string{
		"patch vertices": "yes", "create vertices": "no", "delete graphspaces": "no", "get secrets": "no",
		"list configmaps": "no", "create pods": "no", "list customresourcedefinitions": "no", "update leases": "no",
	} {
		args := append([]string{"auth", "can-i", "-n", n.namespace, "--as=system:serviceaccount:" + n.namespace + ":asterism-manager"}, strings.Fields(request)...)
		if got, _ := output(n.Kubectl(n.t.Context(), args...)); strings.TrimSpace(got) != want { // a no is also a failure
			n.t.Errorf("may the manager %s? got %q, want %s", request, got, want)
		}
	}
}
