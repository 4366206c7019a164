package install

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

// firstAPIService is that of the first release.
const firstAPIService = `
apiVersion: apiregistration.k8s.io/v1
kind: APIService
metadata: {name: v1alpha1.query.asterism.dev}
spec:
  group: query.asterism.dev
  version: v1alpha1
  groupPriorityMinimum: 1000
  versionPriority: 15
  insecureSkipTLSVerify: true
  service: {name: asterism-query, namespace: asterism-system, port: 443}
`

// TestWithTheControllerManager installs into a namespace of the user's choice, on a cluster that
// collects garbage, deletes namespaces and aggregates roles.
func TestWithTheControllerManager(t *testing.T) {
	n := newCluster(t).node("graph")
	install := moved(t, kustomization(t, "default"), n.namespace)
	must.Succeed(t, n.pipe(firstAPIService, "apply -f -"))
	n.kubectl("apply -k %s", install)
	manager := n.startReplicas()[0]
	n.checkCertificate(manager)
	n.routeQueries(manager)
	must.Succeed(t, n.StartControllerManager())
	n.applySamples()

	for name, check := range map[string]func(node){
		"a namespace that comes back": node.checkReplacedNamespace,
		"aggregated roles":            node.checkAggregation,
		"names of definitions":        node.checkDefinitionNames,
		"size":                        node.checkSize,
		"the pod":                     func(n node) { n.checkPod(manager) },
	} {
		t.Run(name, func(t *testing.T) {
			n := n
			n.t = t
			check(n)
		})
	}

	// One step says at once what must come first, and leaves the manager to finish that.
	manager.mayLoseRights = true
	n.expectRefusal("must go first", "", "delete -k %s --timeout=%s", install, patience)
	n.kubectl("delete -k config/crd --ignore-not-found --timeout=%s", patience)
	manager.stop()
	n.kubectl("delete -k %s --ignore-not-found --timeout=%s", install, patience)
	if left := n.kubectl("get namespaces,crds,clusterroles,validatingadmissionpolicies -o name"); strings.Contains(left, "asterism") || strings.Contains(left, "/graph\n") {
		t.Errorf("uninstalling left some of these:\n%s", left)
	}
}

// moved gives a kustomization a namespace.
func moved(t *testing.T, dir, namespace string) string {
	path := filepath.Join(dir, "kustomization.yaml")
	must.Succeed(t, os.WriteFile(path, fmt.Appendf(must.Get(os.ReadFile(path)), "namespace: %s\n", namespace), 0o644))
	return dir
}

// pipe runs kubectl on some input.
func (c cluster) pipe(input, format string, args ...any) error {
	cmd := c.Kubectl(c.t.Context(), strings.Fields(fmt.Sprintf(format, args...))...)
	cmd.Stdin = strings.NewReader(input)
	_, err := output(cmd)
	return err
}

func (c cluster) expectRefusal(message, input, format string, args ...any) {
	c.t.Helper()
	if err := c.pipe(input, format, args...); err == nil || !strings.Contains(err.Error(), message) {
		c.t.Errorf("%.200s: got %.2000v, want a refusal with %q", input, err, message)
	}
}

// checkCertificate verifies a pod as the API server would, by the APIService as it was shipped.
func (n node) checkCertificate(p *pod) {
	n.t.Helper()
	field := func(name string) string {
		return n.kubectl("get apiservice v1alpha1.query.asterism.dev -o jsonpath={.spec.%s}", name)
	}
	if field("insecureSkipTLSVerify") != "" {
		n.t.Error("the APIService verifies nothing")
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(must.Get(base64.StdEncoding.DecodeString(field("caBundle"))))
	config := &tls.Config{RootCAs: roots, ServerName: field("service.name") + "." + field("service.namespace") + ".svc"}
	conn, err := tls.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", p.ports["query"]), config)
	must.Succeed(n.t, err)
	must.Succeed(n.t, conn.Close())
}

// checkPod covers what happens to a pod at its limits: of memory, and of life.
func (n node) checkPod(p *pod) {
	n.checkMetrics(p)
	limit := p.Spec.Containers[0].Resources.Limits.Memory().Value()
	n.expectMetrics(p, fmt.Sprintf("go_gc_gomemlimit_bytes %g\n", float64(limit/10*9)))

	// The kubelet signals the manager only after this, by when the pod has left its Services.
	const stopping = 30 // seconds that controller-runtime gives the controllers and the query API
	hooks := p.Spec.Containers[0].Lifecycle
	if hooks == nil || hooks.PreStop.Sleep.Seconds < 1 || hooks.PreStop.Sleep.Seconds+stopping >= *p.Spec.TerminationGracePeriodSeconds {
		n.t.Errorf("the admitted pod has the hooks %v, and %d seconds to stop", hooks, *p.Spec.TerminationGracePeriodSeconds)
	}
}

func TestTheManagerJudgesItsFlags(t *testing.T) {
	for args, want := range map[string]string{
		"--data-dir=unused --etcd-endpoints=127.0.0.1:1": "--data-dir is ignored",
		"--deletion-grace-period=-1s":                    "cannot be negative",
		"--query-max-memory=512":                         "give it a unit",
		"--query-streams-per-user=0":                     "at least 1",
	} {
		// A manager with no cluster stops by itself.
		cmd := exec.CommandContext(t.Context(), filepath.Join(programs, "manager"), append(strings.Fields(args), "--kubeconfig="+filepath.Join(t.TempDir(), "absent"))...)
		if out, _ := cmd.CombinedOutput(); !strings.Contains(string(out), want) {
			t.Errorf("%s: got %s, want %q", args, out, want)
		}
	}
}
