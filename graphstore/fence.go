package graphstore

import (
	"context"
	"errors"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// clearBatch keys go in one request, so that a large drop never holds up etcd for long.
const clearBatch = 10_000

var errFenced = errors.New("a restore has begun in the meantime")

// fence makes the bulk writes of sweeping and restoring, which read nothing that a compare could
// guard. They hold only while the format key stands as it was, so none can land in a later restore.
type fence struct {
	etcd kv.Etcd
	// format is the revision of the format key.
	format int64
}

// do commits ops if the guards hold too, and returns the revision.
func (f fence) do(ctx context.Context, guards []clientv3.Cmp, ops ...clientv3.Op) (int64, error) {
	guards = append(guards, clientv3.Compare(clientv3.ModRevision(f.etcd.Prefix+keys.Format), "=", f.format))
	resp, err := f.etcd.Do(ctx, clientv3.OpTxn(guards, ops, nil))
	if err != nil {
		return 0, err
	}
	if !resp.Txn().Succeeded {
		return 0, errFenced
	}
	return resp.Txn().Header.Revision, nil
}

func (f fence) put(key, value string) clientv3.Op { return clientv3.OpPut(f.etcd.Prefix+key, value) }

// clear deletes the ranges in order, a batch at a time. It holds no revision, which a full etcd
// would be compacting.
func (f fence) clear(ctx context.Context, ranges ...kv.Range) error {
	for _, r := range ranges {
		start, end := f.etcd.Prefix+r.Start, f.etcd.Prefix+r.End
		for more := true; more; {
			resp, err := f.etcd.Do(ctx, clientv3.OpGet(start, clientv3.WithRange(end), clientv3.WithKeysOnly(), clientv3.WithLimit(clearBatch)))
			if err != nil {
				return err
			}
			batch := resp.Get().Kvs
			if len(batch) == 0 {
				break
			}
			next := string(batch[len(batch)-1].Key) + "\x00"
			if _, err := f.do(ctx, nil, clientv3.OpDelete(start, clientv3.WithRange(next))); err != nil {
				return err
			}
			start, more = next, resp.Get().More
		}
	}
	return nil
}
