// Package tutorial follows docs/tutorial.md as a reader would.
package tutorial

import (
	"bufio"
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

const root = "../.."

// step is a block of commands, and the block of output that follows it.
var step = regexp.MustCompile("(?s)```sh\n(.*?)```\n\n```text\n(.*?)```")

// makeRun starts `make run`, and returns the line that it tells the reader to paste.
func makeRun(t *testing.T) string {
	cmd := exec.Command("make", "run")
	cmd.Dir, cmd.Stderr = root, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(stdout)
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGINT) // as Ctrl-C does
		for lines.Scan() {
			t.Log(lines.Text())
		}
		_ = cmd.Wait()
	})
	for lines.Scan() {
		if strings.HasPrefix(lines.Text(), "export KUBECONFIG=") {
			return lines.Text()
		}
	}
	t.Fatal("make run ended without an export line")
	return ""
}

// reader is a terminal in a directory that has what the tutorial uses of a checkout.
type reader struct {
	t         *testing.T
	dir, home string
	// setUp is run before each step.
	setUp string
}

func (r reader) shell(commands string) *exec.Cmd {
	shell := exec.CommandContext(r.t.Context(), "sh", "-e", "-c", r.setUp+"\n"+commands)
	shell.Dir, shell.Env = r.dir, append(os.Environ(), "HOME="+r.home)
	return shell
}

// follow runs a step. In the output that it wants, … stands for any text on a line.
func (r reader) follow(commands, want string) {
	run := func() ([]byte, error) { return r.shell(commands).CombinedOutput() }
	if strings.HasPrefix(commands, "kubectl ngql ui") {
		run = func() ([]byte, error) { return r.firstLine("exec " + strings.TrimSpace(commands) + " --no-open") }
	}
	out, err := run()
	pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), "…", ".+")
	if err != nil || !regexp.MustCompile("^"+pattern+"$").Match(bytes.TrimSpace(out)) {
		r.t.Errorf("%s\ngave (%v)\n%s\nwant\n%s", commands, err, out, want)
	}
}

// firstLine runs a command that stays up until it has printed a line, and then presses Ctrl-C.
func (r reader) firstLine(command string) ([]byte, error) {
	shell := r.shell(command)
	stdout := must.Get(shell.StdoutPipe())
	must.Succeed(r.t, shell.Start())
	line, err := bufio.NewReader(stdout).ReadBytes('\n')
	return line, errors.Join(err, shell.Process.Signal(os.Interrupt), shell.Wait())
}

func TestTutorial(t *testing.T) {
	page := string(must.Get(os.ReadFile(root + "/docs/tutorial.md")))
	if blocks, steps := strings.Count(page, "```sh"), len(step.FindAllString(page, -1)); steps != blocks {
		t.Fatalf("%d blocks of commands, of which %d have their output", blocks, steps)
	}
	r := reader{t: t, dir: t.TempDir(), home: t.TempDir()}
	must.Succeed(t, os.Symlink(must.Get(filepath.Abs(root+"/config")), filepath.Join(r.dir, "config")))
	export := makeRun(t)

	offline, live, _ := strings.Cut(page, "Run `make run`")
	for _, part := range []struct{ text, setUp string }{{offline, export + " KUBECONFIG=" + os.DevNull}, {live, export}} {
		steps := step.FindAllStringSubmatch(part.text, -1)
		if len(steps) == 0 {
			t.Fatal("the tutorial needs steps both before and after `make run`")
		}
		r.setUp = part.setUp
		for _, s := range steps {
			r.follow(s[1], s[2])
		}
	}
}
