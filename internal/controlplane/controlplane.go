// Package controlplane runs a real etcd and kube-apiserver on loopback, set up for API
// aggregation, for the tests and the demo. It never touches an existing cluster.
package controlplane

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

// patience is how long a step may take on a busy machine.
const patience = 2 * time.Minute

// Options says what a control plane starts with.
type Options struct {
	CRDs []*apiextensionsv1.CustomResourceDefinition
}

// ControlPlane is a running control plane. Its User is an administrator.
type ControlPlane struct {
	User

	env               *envtest.Environment
	dir               string
	controllerManager *exec.Cmd
}

// User holds the credentials of one user of a control plane.
type User struct {
	Config *rest.Config
	// Kubeconfig is the path of a file with the same credentials.
	Kubeconfig string

	kubectl string
}

// Start starts a control plane, building its programs first if they are missing.
func Start(opts Options) (*ControlPlane, error) {
	dir, err := os.MkdirTemp("", "asterism-control-plane-")
	if err != nil {
		return nil, err
	}
	env, err := environment(opts, dir)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	cp := &ControlPlane{env: env, dir: dir}
	config, err := env.Start()
	if err == nil {
		cp.User, err = cp.newUser(config, env.KubeConfig)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the control plane: %w", err), cp.Stop())
	}
	return cp, nil
}

func environment(opts Options, dir string) (*envtest.Environment, error) {
	env := &envtest.Environment{
		UseExistingCluster:       new(false),
		CRDs:                     opts.CRDs,
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: patience},
		ControlPlaneStartTimeout: patience,
		ControlPlaneStopTimeout:  patience,
	}
	env.ControlPlane.Etcd = &envtest.Etcd{}
	apiServer := env.ControlPlane.GetAPIServer()

	var err error
	for name, path := range map[string]*string{
		"etcd":           &env.ControlPlane.Etcd.Path,
		"kube-apiserver": &apiServer.Path,
		"kubectl":        &env.ControlPlane.KubectlPath,
	} {
		if *path, err = Binary(name); err != nil {
			return nil, err
		}
	}
	// Left alone, the API server looks for a default route, which a sandbox may lack.
	apiServer.Configure().Set("advertise-address", "127.0.0.1").Set("endpoint-reconciler-type", "none")
	// An open watch would otherwise hold up Stop for a minute.
	apiServer.Configure().Set("shutdown-watch-termination-grace-period", "1s").Set("shutdown-send-retry-after", "true")
	return env, enableAggregation(apiServer, dir)
}

// AddUser returns credentials for a user, who has no rights until a role is bound to them.
func (cp *ControlPlane) AddUser(name string) (User, error) {
	user, err := cp.env.AddUser(envtest.User{Name: name}, &rest.Config{QPS: cp.Config.QPS, Burst: cp.Config.Burst})
	if err != nil {
		return User{}, err
	}
	kubeconfig, err := user.KubeConfig()
	if err != nil {
		return User{}, err
	}
	return cp.newUser(user.Config(), kubeconfig)
}

func (cp *ControlPlane) newUser(config *rest.Config, kubeconfig []byte) (User, error) {
	dir, err := os.MkdirTemp(cp.dir, "user-")
	if err != nil {
		return User{}, err
	}
	user := User{Config: config, Kubeconfig: filepath.Join(dir, "kubeconfig"), kubectl: cp.env.ControlPlane.KubectlPath}
	return user, os.WriteFile(user.Kubeconfig, kubeconfig, 0o600)
}

// Stop ends the processes and removes their files.
func (cp *ControlPlane) Stop() error {
	cp.stopControllerManager()
	return errors.Join(cp.env.Stop(), os.RemoveAll(cp.dir))
}

// Env returns this process's environment, changed so that kubectl and its plugins act as u
// and leave the home directory alone.
func (u User) Env() []string {
	cache := filepath.Join(filepath.Dir(u.Kubeconfig), "cache")
	return append(os.Environ(), "KUBECONFIG="+u.Kubeconfig, "KUBECACHEDIR="+cache, "KUBERC=off")
}

// Kubectl returns a command that runs kubectl as u.
func (u User) Kubectl(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, u.kubectl, args...)
	cmd.Env = u.Env()
	return cmd
}
