// Package kv reads ordered keys at one revision, from etcd or from a copy in memory.
// Its keys are relative to the store's prefix.
package kv

import (
	"context"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// RequestTimeout bounds one request to etcd, whose client would otherwise wait for a connection
// for ever.
const RequestTimeout = 5 * time.Second

// Entry is the state of a key.
type Entry struct {
	Value string
	// Revision is when the key was last put, and 0 if it does not exist.
	Revision int64
}

// Exists reports whether the key is there; its value may still be empty.
func (e Entry) Exists() bool { return e.Revision != 0 }

// Range is the keys from Start up to, but not including, End.
type Range struct{ Start, End string }

// Prefix returns the range of the keys that start with prefix, which must not be empty.
func Prefix(prefix string) Range { return Range{prefix, clientv3.GetPrefixRangeEnd(prefix)} }

// Everything is the range of all the store's keys, which begin with a letter.
var Everything = Range{"", "\x7f"}

// Visit receives a key of the range with the given index. An error ends the scan and is returned.
type Visit func(rangeIndex int, key string, entry Entry) error

// Reader reads the store as it was at one revision.
type Reader interface {
	Revision() int64
	// Get returns an Entry for each key.
	Get(ctx context.Context, keys []string) ([]Entry, error)
	// Scan visits the ranges one after another, each in key order.
	Scan(ctx context.Context, ranges []Range, visit Visit) error
}
