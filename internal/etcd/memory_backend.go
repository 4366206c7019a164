package etcd

import (
	"bytes"
	"slices"
	"sync"

	"go.etcd.io/etcd/server/v3/storage/backend"
	"go.etcd.io/etcd/server/v3/storage/schema"
)

// memoryBackend stands in for the database file below etcd's key-value store. That store names each
// version of a key by its revision, and never changes one, so a list that grows at its end will do.
// The other buckets are for compaction and restarts, and stay empty.
type memoryBackend struct {
	backend.Backend // nil: nothing snapshots, hashes or defragments a throw-away store

	writing sync.Mutex
	mu      sync.RWMutex
	// revisions is sorted, and versions parallel to it.
	revisions, versions [][]byte
}

func (b *memoryBackend) ReadTx() backend.ReadTx           { return memoryTx{b} }
func (b *memoryBackend) ConcurrentReadTx() backend.ReadTx { return memoryTx{b} }
func (b *memoryBackend) BatchTx() backend.BatchTx         { return memoryTx{b} }
func (*memoryBackend) ForceCommit()                       {}
func (*memoryBackend) Size() int64                        { return 0 }
func (*memoryBackend) SizeInUse() int64                   { return 0 }
func (*memoryBackend) OpenReadTxN() int64                 { return 0 }

// memoryTx needs no isolation: a reader asks only for revisions that were complete when it began.
type memoryTx struct{ b *memoryBackend }

func (tx memoryTx) Lock()             { tx.b.writing.Lock() }
func (tx memoryTx) LockInsideApply()  { tx.Lock() }
func (tx memoryTx) LockOutsideApply() { tx.Lock() }
func (tx memoryTx) Unlock()           { tx.b.writing.Unlock() }

func (memoryTx) RLock()                                   {}
func (memoryTx) RUnlock()                                 {}
func (memoryTx) Commit()                                  {}
func (memoryTx) CommitAndStop()                           {}
func (memoryTx) UnsafeCreateBucket(backend.Bucket)        {}
func (memoryTx) UnsafeDeleteBucket(backend.Bucket)        {}
func (memoryTx) UnsafePut(backend.Bucket, []byte, []byte) {}
func (memoryTx) UnsafeDelete(backend.Bucket, []byte)      {}

func (memoryTx) UnsafeForEach(backend.Bucket, func(k, v []byte) error) error { return nil }

func (tx memoryTx) UnsafeSeqPut(_ backend.Bucket, revision, version []byte) {
	tx.b.mu.Lock()
	defer tx.b.mu.Unlock()
	tx.b.revisions, tx.b.versions = append(tx.b.revisions, revision), append(tx.b.versions, version)
}

func (tx memoryTx) UnsafeRange(bucket backend.Bucket, start, end []byte, limit int64) (revisions, versions [][]byte) {
	if bucket.ID() != schema.Key.ID() {
		return nil, nil
	}
	tx.b.mu.RLock()
	defer tx.b.mu.RUnlock()
	from, found := slices.BinarySearchFunc(tx.b.revisions, start, bytes.Compare)
	to := from
	if len(end) > 0 {
		to, _ = slices.BinarySearchFunc(tx.b.revisions, end, bytes.Compare)
	} else if found {
		to++
	}
	if limit > 0 {
		to = min(to, from+int(limit))
	}
	return tx.b.revisions[from:to:to], tx.b.versions[from:to:to]
}
