package controlplane

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/gofrs/flock"
)

const assetsEnv = "KUBEBUILDER_ASSETS"

// Binary returns the path of a program of the control plane: in $KUBEBUILDER_ASSETS where that is
// set, and otherwise in the checkout's bin/, where a missing one is built. The assets need not have
// kube-controller-manager.
func Binary(name string) (string, error) {
	if assets := os.Getenv(assetsEnv); assets != "" {
		path, err := exec.LookPath(filepath.Join(assets, name))
		if err == nil {
			return filepath.Abs(path)
		} else if name != controllerManager {
			return "", fmt.Errorf("$%s has no %s; unset it to have one built: %w", assetsEnv, name, err)
		}
	}
	root, err := Root()
	if err != nil {
		return "", err
	}
	if err := build(root, name); err != nil {
		return "", fmt.Errorf("building bin/%s: %w", name, err)
	}
	return filepath.Join(root, "bin", name), nil
}

// Root returns the root of the checkout that holds the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "hack", "tools", "go.mod")); err == nil {
			return dir, nil
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", errors.New("the working directory is not inside a checkout of Asterism")
		}
		dir = parent
	}
}

// build makes bin/name unless it exists. Test packages run in parallel, so it looks only
// under a lock: the file may be half written.
func build(root, name string) error {
	bin := filepath.Join(root, "bin")
	if err := os.MkdirAll(bin, 0o755); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(bin, "."+name+".lock"))
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()

	if _, err := os.Stat(filepath.Join(bin, name)); err == nil {
		return nil
	}
	fmt.Fprintf(os.Stderr, "Building bin/%s from Go modules. This happens once, and can take several minutes.\n", name)
	cmd := exec.Command("make", "bin/"+name)
	cmd.Dir, cmd.Stdout, cmd.Stderr = root, os.Stderr, os.Stderr
	return cmd.Run()
}
