package kv

import (
	"context"
	"errors"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// ClearBatch keys go in one request, so that a large drop never holds up etcd for long.
const ClearBatch = 10_000

// ErrFenced reports that a Fence no longer holds. Nothing was written.
var ErrFenced = errors.New("a restore or another sweep has come in between")

// Fence makes the bulk writes of sweeping and restoring, which read nothing that a compare could
// guard. They hold only while one key stands as it was, so whoever changes that key stops them.
type Fence struct {
	etcd     Etcd
	key      string
	revision int64
}

// Fence returns a Fence that holds while key was last put at revision.
func (e Etcd) Fence(key string, revision int64) Fence { return Fence{e, key, revision} }

// Revision returns that at which the Fence holds.
func (f Fence) Revision() int64 { return f.revision }

// Do commits ops if the guards hold too, and returns the revision.
func (f Fence) Do(ctx context.Context, guards []clientv3.Cmp, ops ...clientv3.Op) (int64, error) {
	guards = append(guards, clientv3.Compare(clientv3.ModRevision(f.etcd.Prefix+f.key), "=", f.revision))
	resp, err := f.etcd.Do(ctx, clientv3.OpTxn(guards, ops, nil))
	if err != nil {
		return 0, err
	}
	if !resp.Txn().Succeeded {
		return 0, ErrFenced
	}
	return resp.Txn().Header.Revision, nil
}

// Clear deletes the ranges in order, a batch at a time. It holds no revision, which a full etcd
// would be compacting.
func (f Fence) Clear(ctx context.Context, ranges ...Range) error {
	for _, r := range ranges {
		start, end := f.etcd.Prefix+r.Start, f.etcd.Prefix+r.End
		for more := true; more; {
			resp, err := f.etcd.Do(ctx, clientv3.OpGet(start, clientv3.WithRange(end), clientv3.WithKeysOnly(), clientv3.WithLimit(ClearBatch)))
			if err != nil {
				return err
			}
			batch := resp.Get().Kvs
			if len(batch) == 0 {
				break
			}
			next := string(batch[len(batch)-1].Key) + "\x00"
			if _, err := f.Do(ctx, nil, clientv3.OpDelete(start, clientv3.WithRange(next))); err != nil {
				return err
			}
			start, more = next, resp.Get().More
		}
	}
	return nil
}
