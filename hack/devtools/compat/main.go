// Compat fails if the checkout breaks what a release has promised: its exported Go API, its CRDs, or
// the flags of its programs. It compares with a committed record, so it needs no history.
//
//	compat [-record] CHECKOUT RECORD-DIR
//
// The programs must have been built into CHECKOUT/bin. A finding that is no break, such as a pattern
// that has become wider, goes into the record's accepted.txt, below a comment that says why.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// surface is one kind of promise.
type surface interface {
	// record writes what the checkout promises into dir.
	record(checkout, dir string) error
	// compare returns a line for each promise in dir that the checkout breaks.
	compare(checkout, dir string) ([]string, error)
}

var surfaces = []surface{goAPI{}, crds{}, flags{}}

func main() {
	record := flag.Bool("record", false, "write the record of a release, instead of comparing with it")
	flag.Parse()
	if err := run(*record, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "compat:", err)
		os.Exit(1)
	}
}

func run(record bool, args []string) error {
	if len(args) != 2 {
		return errors.New("give a checkout and the directory of a record")
	}
	checkout, dir := args[0], args[1]
	if record {
		err := os.Mkdir(dir, 0o755) // a record is never written twice
		for i := 0; i < len(surfaces) && err == nil; i++ {
			err = surfaces[i].record(checkout, dir)
		}
		return err
	}
	accepted, err := os.ReadFile(filepath.Join(dir, "accepted.txt"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	var breaks []string
	for _, s := range surfaces {
		found, err := s.compare(checkout, dir)
		if err != nil {
			return err
		}
		breaks = append(breaks, found...)
	}
	acceptedLines := strings.Split(string(accepted), "\n")
	if breaks = slices.DeleteFunc(breaks, func(line string) bool { return slices.Contains(acceptedLines, line) }); len(breaks) > 0 {
		return fmt.Errorf("these changes break release %s; undo them, and add beside what is there:\n%s", filepath.Base(dir), strings.Join(breaks, "\n"))
	}
	fmt.Printf("Nothing of release %s is broken.\n", filepath.Base(dir))
	return nil
}
