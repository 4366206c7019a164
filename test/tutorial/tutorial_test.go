// Package tutorial follows docs/tutorial.md as a reader would.
package tutorial

import (
	"bufio"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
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

func TestTutorial(t *testing.T) {
	page, err := os.ReadFile(root + "/docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	steps := step.FindAllStringSubmatch(string(page), -1)
	if blocks := strings.Count(string(page), "```sh"); len(steps) != blocks || blocks == 0 {
		t.Fatalf("%d blocks of commands, of which %d have their output", blocks, len(steps))
	}
	export := makeRun(t)
	for _, s := range steps {
		shell := exec.CommandContext(t.Context(), "sh", "-e", "-c", export+"\n"+s[1])
		shell.Dir, shell.Env = root, append(os.Environ(), "HOME="+t.TempDir())
		out, err := shell.CombinedOutput()
		if err != nil || strings.TrimSpace(string(out)) != strings.TrimSpace(s[2]) {
			t.Errorf("%s\ngave (%v)\n%s\nwant\n%s", s[1], err, out, s[2])
		}
	}
}
