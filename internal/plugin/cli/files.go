package cli

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/term"

	"github.com/asterism-graph/asterism/internal/plugin/textfile"
)

// stdinName is the file name that means standard input, or standard output.
const stdinName = "-"

func displayName(file string) string {
	if file == stdinName {
		return "stdin"
	}
	return file
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// stdin returns standard input, with reads that end when ctx does.
func (a *app) stdin(ctx context.Context) io.ReadCloser {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, a.in)
		w.CloseWithError(err)
	}()
	return r
}

func (a *app) openInput(ctx context.Context, file string) (io.ReadCloser, error) {
	if file == stdinName {
		return a.stdin(ctx), nil
	}
	return os.Open(file)
}

func (a *app) readText(ctx context.Context, file string) (string, error) {
	in, err := a.openInput(ctx, file)
	if err != nil {
		return "", err
	}
	defer in.Close()
	decoded, err := textfile.NewReader(in, a.encoding)
	if err != nil {
		return "", inFile(file, err)
	}
	text, err := io.ReadAll(decoded)
	if err != nil {
		return "", inFile(file, err)
	}
	return string(text), nil
}

// inFile names the file that err is about, unless err does.
func inFile(file string, err error) error {
	if _, named := errors.AsType[*fs.PathError](err); named || err == nil {
		return err
	}
	return fmt.Errorf("%s: %w", displayName(file), err)
}

// writeOutput writes to standard output, or to a file that appears only once it is whole.
func (a *app) writeOutput(file string, mode fs.FileMode, write func(io.Writer) error) error {
	if file == stdinName {
		return buffered(a.out, write)
	}
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file: name one, or - for standard output", file)
	}
	return publish(file, func(draft string) error {
		f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", file, errors.Unwrap(err))
		}
		return errors.Join(buffered(f, write), f.Sync(), f.Close())
	})
}

// writeDirectory creates a directory that appears only once it is whole.
func writeDirectory(dir string, fill func(dir string) error) error {
	dir = filepath.Clean(dir)
	if _, err := os.Lstat(dir); err == nil {
		return fmt.Errorf("%s exists: name a new directory", dir)
	}
	return publish(dir, func(draft string) error {
		if err := os.Mkdir(draft, 0o777); err != nil {
			return fmt.Errorf("cannot create %s: %w", dir, errors.Unwrap(err))
		}
		return fill(draft)
	})
}

// publish has create make a file or a directory beside path, and renames it to path if that went well.
func publish(path string, create func(draft string) error) error {
	draft := filepath.Join(filepath.Dir(path), ".partial-"+rand.Text())
	defer os.RemoveAll(draft)
	if err := create(draft); err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	// This makes the new name durable, on the systems that can sync a directory.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = dir.Sync(), dir.Close()
	}
	return nil
}

func buffered(w io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 64<<10)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}
