package controlplane

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
)

// controllerManager is not among envtest's usual assets.
const controllerManager = "kube-controller-manager"

// StartControllerManager adds what a bare API server lacks: garbage collection, the deletion of
// namespaces and claims, and the aggregation of ClusterRoles. It runs until Stop. The collector looks for new
// kinds only twice a minute, so install the CRDs first.
func (cp *ControlPlane) StartControllerManager() error {
	path, err := Binary(controllerManager)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(cp.dir, controllerManager+".log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(path, "--kubeconfig="+cp.Kubeconfig, "--leader-elect=false", "--secure-port=0", "--kube-api-qps=200", "--kube-api-burst=400",
		"--controllers=garbage-collector-controller,namespace-controller,clusterrole-aggregation-controller,persistentvolumeclaim-protection-controller")
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	cp.controllerManager = cmd
	if err := cp.awaitAggregation(); err != nil {
		output, _ := os.ReadFile(log.Name()) // it only adds to the error
		return fmt.Errorf("starting %s: %w\n%s", controllerManager, err, output)
	}
	return nil
}

func (cp *ControlPlane) awaitAggregation() error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	client, err := kubernetes.NewForConfig(cp.Config)
	if err != nil {
		return err
	}
	return poll(ctx, func() error {
		admin, err := client.RbacV1().ClusterRoles().Get(ctx, "admin", metav1.GetOptions{})
		if err == nil && len(admin.Rules) == 0 {
			err = fmt.Errorf("the ClusterRole %s has no rules yet", admin.Name)
		}
		return err
	})
}

func (cp *ControlPlane) stopControllerManager() {
	if cp.controllerManager != nil {
		_ = cp.controllerManager.Process.Kill() // it keeps no state, and may have ended by itself
		_ = cp.controllerManager.Wait()
	}
}
