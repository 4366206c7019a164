package controlplane

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBinaryBuildsWhatIsMissingOnce(t *testing.T) {
	root := t.TempDir()
	tools := filepath.Join(root, "hack", "tools")
	if err := os.MkdirAll(tools, 0o755); err != nil {
		t.Fatal(err)
	}
	for path, content := range map[string]string{
		filepath.Join(tools, "go.mod"):  "",
		filepath.Join(root, "Makefile"): ".PHONY: bin/etcd\nbin/etcd bin/kube-controller-manager:\n\t@echo built >> $@\n",
	} {
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(tools)
	// The usual assets have no controller manager.
	for _, step := range [][2]string{{"etcd", ""}, {"etcd", ""}, {controllerManager, t.TempDir()}} {
		t.Setenv(assetsEnv, step[1])
		path, err := Binary(step[0])
		if err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(path); string(got) != "built\n" {
			t.Fatalf("%s holds %q, %v", path, got, err)
		}
	}
}

func TestBinaryPrefersTheAssetsDirectory(t *testing.T) {
	assets := t.TempDir()
	t.Setenv(assetsEnv, assets)
	if _, err := Binary("etcd"); err == nil || !strings.Contains(err.Error(), assetsEnv) {
		t.Errorf("with empty assets: %v", err)
	}
	want := filepath.Join(assets, "etcd")
	if err := os.WriteFile(want, nil, 0o755); err != nil {
		t.Fatal(err)
	}
	if got, err := Binary("etcd"); got != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}
