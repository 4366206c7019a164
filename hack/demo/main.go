// Demo starts a local control plane and the manager, applies the samples, and shows the result.
// `make demo` and `make run` build what it needs and run it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/internal/controlplane"
)

const impactQuery = `MATCH (t:team)-[:owns]->(s:service)-[:depends_on*1..5]->(db) WHERE id(db) == "orders-db"
  RETURN DISTINCT id(s) AS service, s.service.tier AS tier, t.team.channel AS tell ORDER BY service`

type step struct {
	title string
	args  []string
}

var steps = []step{
	{"Apply the samples", []string{"apply", "-k", "config/samples"}},
	{"", []string{"wait", "graph", "--all", "--for=condition=Ready", "--timeout=60s"}},
	{"The resources", []string{"get", "graph"}},
	{"What the UPSERT yielded", []string{"get", "edge", "checkout-release", "-o", `jsonpath={range .status.yield[*]}{.name}: {.text}{"\n"}{end}`}},
	{"What breaks if orders-db goes down, and whom to tell?", []string{"ngql", "--space", "catalog", impactQuery}},
}

func main() {
	stay := flag.Bool("stay", false, "Stay up until interrupted")
	flag.Parse()
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed output must not leave the control plane running
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	err := run(ctx, *stay)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, stay bool) (err error) {
	root, err := controlplane.Root()
	if err != nil {
		return err
	}
	kubectl, err := controlplane.Binary("kubectl")
	if err != nil {
		return err
	}
	bin := filepath.Join(root, "bin")
	path := bin
	if dir := filepath.Dir(kubectl); dir != bin {
		path += string(os.PathListSeparator) + dir
	}
	if err := errors.Join(os.Chdir(root), os.Setenv("PATH", path+string(os.PathListSeparator)+os.Getenv("PATH"))); err != nil {
		return err
	}

	fmt.Println("Starting etcd, kube-apiserver and the manager on loopback.")
	cluster, err := controlplane.Start(controlplane.Options{CRDs: crd.All()})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cluster.Stop()) }()
	manager, err := startManager(bin, cluster)
	if err != nil {
		return err
	}
	defer func() { err = manager.stop(err) }()
	if err := cluster.RegisterQueryAPI(manager.port); err != nil {
		return err
	}
	for _, s := range steps {
		if err := s.run(ctx, cluster); err != nil {
			return err
		}
	}
	if stay {
		fmt.Printf("\nRunning until Ctrl-C, with the manager's log in %s. In another terminal:\n\n", manager.log.Name())
		fmt.Printf("export KUBECONFIG=%s PATH=%s:$PATH\n", quote(cluster.Kubeconfig), quote(path))
		<-ctx.Done()
	}
	return nil
}

// run shows a step with its output; one without a title shows only if it fails.
func (s step) run(ctx context.Context, cluster *controlplane.ControlPlane) error {
	command := "kubectl"
	for _, arg := range s.args {
		command += " " + quote(arg)
	}
	out, err := cluster.Kubectl(ctx, s.args...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", command, err, out)
	}
	if s.title != "" {
		fmt.Printf("\n# %s\n$ %s\n%s", s.title, command, out)
	}
	return nil
}

func quote(word string) string {
	if !strings.ContainsAny(word, " \n\"'{}()$&;") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// managerProcess keeps its store and its log in dir.
type managerProcess struct {
	*exec.Cmd
	dir  string
	log  *os.File
	port int
}

func startManager(bin string, cluster *controlplane.ControlPlane) (m managerProcess, err error) {
	if m.port, err = controlplane.FreePort(); err != nil {
		return m, err
	}
	if m.dir, err = os.MkdirTemp("", "asterism-demo-"); err != nil {
		return m, err
	}
	if m.log, err = os.Create(filepath.Join(m.dir, "manager.log")); err != nil {
		return m, err
	}
	m.Cmd = exec.Command(filepath.Join(bin, "manager"), "--kubeconfig", cluster.Kubeconfig, "--data-dir", filepath.Join(m.dir, "store"),
		"--query-bind-address", fmt.Sprint("127.0.0.1:", m.port), "--health-probe-bind-address", "0")
	m.Stdout, m.Stderr = m.log, m.log
	return m, m.Start()
}

// stop ends the manager and removes its files. If the demo has failed, it adds the manager's log.
func (m managerProcess) stop(demoErr error) error {
	_ = m.Process.Signal(syscall.SIGTERM) // it may have had the terminal's interrupt already
	kill := time.AfterFunc(15*time.Second, func() { _ = m.Process.Kill() })
	defer kill.Stop()
	_ = m.Wait()
	if demoErr != nil {
		log, _ := os.ReadFile(m.log.Name())
		demoErr = fmt.Errorf("%w\nThe manager's log:\n%s", demoErr, log)
	}
	return errors.Join(demoErr, m.log.Close(), os.RemoveAll(m.dir))
}
