// Package must holds the few checks that the tests of every package share.
package must

import (
	"errors"
	"testing"
	"time"
)

const (
	// patience is for a loaded machine; no test that passes waits that long.
	patience  = 3 * time.Minute
	pollEvery = 25 * time.Millisecond
)

// Get returns v, and panics if there is an error. It is for setting a test up.
func Get[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Succeed ends the test if there is an error.
func Succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually calls try until it succeeds, and otherwise ends the test with its last error.
func Eventually(t testing.TB, try func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := try(); err != nil; err = try() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(pollEvery)
	}
}

// Await is Eventually for a condition. what completes "gave up waiting until".
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	Eventually(t, func() error {
		if done() {
			return nil
		}
		return errors.New("gave up waiting until " + what)
	})
}
