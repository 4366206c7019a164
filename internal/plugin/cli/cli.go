// Package cli implements `kubectl ngql`. Its commands work on a backend.Backend, and so do not
// care whether the graph is in this process or behind a cluster.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/version"
)

const (
	exitFailure     = 1
	exitInterrupted = 130
)

// exitError ends the program with a code. If err is nil, the cause has been printed already.
type exitError struct {
	code int
	err  error
}

func (e *exitError) Error() string { return fmt.Sprintf("exit code %d: %v", e.code, e.err) }

var errReported = &exitError{code: exitFailure}

// app holds what all commands share.
type app struct {
	in          io.Reader
	out, errOut io.Writer

	location location
	space    string
	encoding string
}

// Main runs the plugin with the arguments of a process, and returns its exit code.
func Main(args []string, in io.Reader, out, errOut io.Writer) int {
	ctx, stop := catchSignals()
	defer stop()

	a := &app{in: in, out: out, errOut: errOut}
	root := a.rootCommand()
	root.SetIn(in)
	root.SetOut(out)
	root.SetErr(errOut)
	root.SetArgs(args[1:])
	// kubectl asks a program of this name to complete the plugin's arguments.
	if strings.HasPrefix(filepath.Base(args[0]), "kubectl_complete-") {
		root.SetArgs(append([]string{cobra.ShellCompRequestCmd}, args[1:]...))
	}
	cmd, err := root.ExecuteContextC(ctx)
	if cmd.Name() == diffName {
		return a.report(err, exitDiffFailed)
	}
	return a.report(err, exitFailure)
}

// catchSignals returns a context that ends in place of the process, so that a command can remove its temporary files.
func catchSignals() (context.Context, context.CancelFunc) {
	// A broken connection raises SIGPIPE as a closed output does, so it only makes the write fail.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := []os.Signal{syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // To catch it would undo nohup.
		signals = append(signals, syscall.SIGHUP)
	}
	return signal.NotifyContext(context.Background(), signals...)
}

// report prints err if that is still to do, and returns the exit code that it stands for.
func (a *app) report(err error, usualCode int) int {
	if err == nil {
		return 0
	}
	exit, ok := errors.AsType[*exitError](err)
	if !ok {
		exit = &exitError{code: usualCode, err: err}
	}
	// Nobody needs telling that `| head` has seen enough.
	if exit.err != nil && !errors.Is(exit.err, syscall.EPIPE) {
		prefix := "error:"
		for line := range strings.SplitSeq(exit.err.Error(), "\n") {
			a.notef("%s %s", prefix, line)
			prefix = "      "
		}
	}
	return exit.code
}

// notef prints a line that is not part of a command's output.
func (a *app) notef(format string, args ...any) {
	fmt.Fprintln(a.errOut, diag.Printable(fmt.Sprintf(format, args...)))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (a *app) rootCommand() *cobra.Command {
	root := a.queryCommand()
	root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl ngql"}
	root.Version = version.String()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(usageError)

	flags := root.PersistentFlags()
	a.location.addTo(flags)
	flags.StringVar(&a.space, "space", "", "Graph space to work in")
	flags.StringVar(&a.encoding, "encoding", "", "Encoding of input files that are not Unicode, such as windows-1252")
	a.addRecipeFlag(root)
	complete(root, "space", a.completeFrom("SHOW SPACES"))

	root.AddCommand(a.uiCommand(), a.recipeCommand(), a.pipeCommand(), a.validateCommand(), a.diffCommand(), a.importCommand(), a.exportCommand(), a.watchCommand(),
		a.checkCommand(), a.backupCommand(), a.restoreCommand(), a.namespaceCommand())
	return root
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
}

// interruptible runs fn with a context that Ctrl-C ends. A second Ctrl-C ends the process.
func interruptible(ctx context.Context, fn func(context.Context) error) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop)
	err := fn(ctx)
	if err == nil || ctx.Err() == nil {
		return err
	}
	if exit, ok := errors.AsType[*exitError](err); ok {
		err = exit.err
	}
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	return &exitError{code: exitInterrupted, err: err}
}

func (a *app) requireSpace() error {
	if a.space == "" {
		return errors.New("name a space with --space; `kubectl ngql 'SHOW SPACES'` lists them")
	}
	return nil
}
