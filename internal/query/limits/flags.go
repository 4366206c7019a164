// Package limits has the flags that bound a query, which the manager and the plugin share.
package limits

import (
	"errors"
	"time"

	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/asterism-graph/asterism/internal/query"
)

// Names lists the flags.
var Names = []string{"query-timeout", "query-max-rows", "query-max-memory"}

// Flags holds the limits on each query.
type Flags struct {
	timeout   time.Duration
	maxRows   int
	maxMemory resource.QuantityValue
}

// AddTo declares the flags.
func (f *Flags) AddTo(flags *pflag.FlagSet) {
	f.maxMemory.Quantity = *resource.NewQuantity(query.DefaultMaxMemory, resource.BinarySI)
	flags.DurationVar(&f.timeout, Names[0], query.DefaultTimeout, "Time that a query may run for")
	flags.IntVar(&f.maxRows, Names[1], query.DefaultMaxRows, "Rows that a query may return")
	flags.Var(&f.maxMemory, Names[2], "Memory that a query may use, such as 512Mi or 2Gi")
}

// Check refuses a limit under which no query could run.
func (f *Flags) Check() error {
	switch {
	case f.timeout <= 0:
		return errors.New("--query-timeout must be above 0, as in 30s")
	case f.maxRows <= 0:
		return errors.New("--query-max-rows must be at least 1")
	case f.maxMemory.Value() < 1<<20:
		return errors.New("--query-max-memory must be at least 1Mi; give it a unit, as in 512Mi")
	}
	return nil
}

// Options returns the limits for an engine.
func (f *Flags) Options() query.Options {
	return query.Options{Timeout: f.timeout, MaxRows: f.maxRows, MaxMemory: f.maxMemory.Value()}
}
