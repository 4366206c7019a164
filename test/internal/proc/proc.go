// Package proc runs the real etcd and the real manager as child processes on loopback, for the
// tests and the benchmarks.
package proc

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/asterism-graph/asterism/internal/controlplane"
)

// Process is a program that can be killed and started again.
type Process struct {
	Path string
	Args []string
	// Env is added to this process's environment.
	Env []string
	// Log is the file that its output is appended to.
	Log string

	cmd *exec.Cmd
}

// Start starts the program, and does not wait for it to serve.
func (p *Process) Start() error {
	log, err := os.OpenFile(p.Log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(p.Path, p.Args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.Env...), log, log
	DieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd = cmd
	return nil
}

// Kill ends the program as kill -9 does, if it is running, and waits until it is gone.
func (p *Process) Kill() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill() // it may have ended by itself
		_ = p.cmd.Wait()
		p.cmd = nil
	}
}

// PID returns the id of the running program.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns all that the program has printed.
func (p *Process) Output() string {
	output, _ := os.ReadFile(p.Log) // no file, no output
	return string(output)
}

// Tail returns the end of Output.
func (p *Process) Tail() string {
	output := p.Output()
	return output[max(0, len(output)-4000):]
}

// FreeAddress returns a loopback address that nothing listens on. Its port lies below those that
// the system hands out, so it stays free while its process is down.
func FreeAddress() (string, error) {
	for range 100 {
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(12000+rand.IntN(20000)))
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("found no free port")
}

// BuildManager builds cmd/manager into dir, and returns its path.
func BuildManager(dir string) (string, error) {
	root, err := controlplane.Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "manager")
	if output, err := exec.Command("go", "-C", root, "build", "-ldflags=-s -w", "-o", path, "./cmd/manager").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the manager: %w\n%s", err, output)
	}
	return path, nil
}

// Manager describes a manager that listens on no port.
func Manager(path, kubeconfig, log string, args ...string) *Process {
	return &Process{Path: path, Log: log, Args: append([]string{
		"--kubeconfig", kubeconfig, "--health-probe-bind-address=0", "--metrics-bind-address=0", "--query-bind-address=0",
	}, args...)}
}
