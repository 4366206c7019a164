package install

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/client-go/tools/clientcmd/api"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
)

// node runs the pods of the manager's Deployment as processes.
type node struct {
	cluster
	namespace string
	// claims is a directory with one for each PersistentVolumeClaim.
	claims string
}

func (c cluster) node(namespace string) node { return node{c, namespace, c.t.TempDir()} }

func (n node) get(name string, into client.Object) {
	n.t.Helper()
	must.Succeed(n.t, n.Get(n.t.Context(), client.ObjectKey{Namespace: n.namespace, Name: name}, into))
}

// pod is a running manager.
type pod struct {
	corev1.Pod
	// ports gives the loopback port that stands for each of the container's, by name.
	ports map[string]int
	stop  func()
	// mayLoseRights is set by a test that uninstalls under it.
	mayLoseRights bool
}

// startReplicas has the API server admit each pod of the Deployment, runs it, and waits until its probes pass.
func (n node) startReplicas() []*pod {
	var deployment appsv1.Deployment
	n.get("asterism-manager", &deployment)
	pods := make([]*pod, *deployment.Spec.Replicas)
	for i := range pods {
		template := deployment.Spec.Template.DeepCopy()
		p := &pod{Pod: corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}, ports: map[string]int{}}
		p.GenerateName, p.Namespace = "manager-", n.namespace
		must.Succeed(n.t, n.Create(n.t.Context(), &p.Pod))
		n.start(p)
		container := p.Spec.Containers[0]
		for _, probe := range []*corev1.Probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
			url := fmt.Sprintf("http://127.0.0.1:%d%s", p.ports[probe.HTTPGet.Port.StrVal], probe.HTTPGet.Path)
			must.Eventually(n.t, func() error { return expectStatus(url, "", http.StatusOK, "") })
		}
		pods[i] = p
	}
	return pods
}

func (n node) start(p *pod) {
	t, container := n.t, p.Spec.Containers[0]
	var substitutions []string
	for _, port := range container.Ports {
		p.ports[port.Name] = must.Get(controlplane.FreePort())
		substitutions = append(substitutions, fmt.Sprintf("=:%d", port.ContainerPort), fmt.Sprintf("=127.0.0.1:%d", p.ports[port.Name]))
	}
	for _, mount := range container.VolumeMounts {
		substitutions = append(substitutions, "="+mount.MountPath+"/", "="+n.mount(p, mount.Name)+"/")
	}
	// This stands for the root file system, which is read-only in a cluster, and must stay empty.
	workDir := t.TempDir()
	env := []string{"HOME=" + workDir, "TMPDIR=" + filepath.Join(workDir, "tmp")}
	for _, variable := range container.Env {
		value := n.valueOf(variable, p)
		env, substitutions = append(env, variable.Name+"="+value), append(substitutions, "$("+variable.Name+")", value)
	}
	args := []string{"--kubeconfig=" + n.kubeconfigOf(p.Spec.ServiceAccountName)}
	for _, arg := range container.Args {
		args = append(args, strings.NewReplacer(substitutions...).Replace(arg))
	}

	log := must.Get(os.Create(filepath.Join(t.TempDir(), "log")))
	cmd := exec.Command(filepath.Join(programs, "manager"), args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = workDir, env, log, log
	must.Succeed(t, cmd.Start())
	p.stop = sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // Wait reports one that has ended already
		if err := cmd.Wait(); err != nil {
			t.Errorf("the manager did not stop cleanly: %v", err)
		}
		_ = log.Close()
		text := string(must.Get(os.ReadFile(log.Name())))
		if strings.Contains(text, "is forbidden") && !p.mayLoseRights {
			t.Error("the manager lacks a right")
		}
		if written := must.Get(os.ReadDir(workDir)); len(written) > 0 {
			t.Errorf("the manager wrote outside its volumes: %v", written)
		}
		if t.Failed() {
			t.Logf("%s\n%s", cmd, text)
		}
	})
	t.Cleanup(p.stop)
}

// mount returns a directory with the content of a volume.
func (n node) mount(p *pod, name string) string {
	for _, volume := range p.Spec.Volumes {
		switch {
		case volume.Name != name:
		case volume.PersistentVolumeClaim != nil:
			var claim corev1.PersistentVolumeClaim
			n.get(volume.PersistentVolumeClaim.ClaimName, &claim)
			return filepath.Join(n.claims, string(claim.UID))
		case volume.Secret != nil:
			var secret corev1.Secret
			n.get(volume.Secret.SecretName, &secret)
			dir := n.t.TempDir()
			for key, content := range secret.Data {
				must.Succeed(n.t, os.WriteFile(filepath.Join(dir, key), content, 0o400))
			}
			return dir
		}
	}
	panic("cannot mount the volume " + name)
}

func (n node) valueOf(variable corev1.EnvVar, p *pod) string {
	switch from := variable.ValueFrom; {
	case from == nil:
		return variable.Value
	case from.ConfigMapKeyRef != nil:
		var configMap corev1.ConfigMap
		n.get(from.ConfigMapKeyRef.Name, &configMap)
		return configMap.Data[from.ConfigMapKeyRef.Key]
	case from.ResourceFieldRef != nil && from.ResourceFieldRef.Resource == "limits.memory":
		return strconv.FormatInt(p.Spec.Containers[0].Resources.Limits.Memory().Value(), 10)
	case from.FieldRef != nil && from.FieldRef.FieldPath == "metadata.namespace":
		return p.Namespace
	}
	panic("cannot resolve the variable " + variable.Name)
}

func (n node) tokenOf(serviceAccount string) string {
	return strings.TrimSpace(n.kubectl("-n %s create token %s", n.namespace, serviceAccount))
}

func (n node) kubeconfigOf(serviceAccount string) string {
	config := must.Get(clientcmd.LoadFromFile(n.Kubeconfig))
	for name := range config.AuthInfos {
		config.AuthInfos[name] = &api.AuthInfo{Token: n.tokenOf(serviceAccount)}
	}
	path := filepath.Join(n.t.TempDir(), "kubeconfig")
	must.Succeed(n.t, clientcmd.WriteToFile(*config, path))
	return path
}

// portBehind follows a port of a Service to the pod.
func (n node) portBehind(serviceName string, servicePort int32, p *pod) int {
	var service corev1.Service
	n.get(serviceName, &service)
	for key, value := range service.Spec.Selector {
		if p.Labels[key] != value {
			n.t.Fatalf("the Service %s does not select the pod", serviceName)
		}
	}
	for _, port := range service.Spec.Ports {
		if target, ok := p.ports[port.TargetPort.StrVal]; ok && port.Port == servicePort {
			return target
		}
	}
	n.t.Fatalf("port %d of the Service %s leads to no port of the pod", servicePort, serviceName)
	return 0
}

// The manager's certificate is its own, made at each start.
var httpClient = &http.Client{Timeout: patience, Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true}}

func expectStatus(url, token string, status int, text string) error {
	request := must.Get(http.NewRequest(http.MethodGet, url, nil))
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != status || !strings.Contains(string(body), text)) {
		err = fmt.Errorf("%s answers %s: %.200s; want %d with %q", url, response.Status, body, status, text)
	}
	return err
}
