package commit

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// send makes the batch's round trip, and records the reply for complete.
func (b *batch) send(ctx context.Context) {
	if b.verifyFirst {
		if b.err = b.sendOne(ctx, nil); b.err != nil || !b.groups[0].held {
			return
		}
	}
	start := time.Now()
	if len(b.groups) == 1 {
		b.err = b.sendOne(ctx, b.groups[0].writes)
	} else {
		b.err = b.sendGroups(ctx)
	}
	b.took = time.Since(start)
}

// commit sends one transaction.
func (b *batch) commit(ctx context.Context, txn clientv3.Op, hasWrites bool) (*pb.TxnResponse, error) {
	resp, err := b.committer.etcd.Do(ctx, txn)
	b.mayHaveWritten = hasWrites && !kv.HadNoEffect(err)
	if err != nil {
		return nil, err
	}
	b.revision = resp.Txn().Header.Revision
	return (*pb.TxnResponse)(resp.Txn()), nil
}

// withLeaseRead ends a then-branch with a read of the lease key, whose reply takeLease picks up.
func (b *batch) withLeaseRead(then []clientv3.Op) []clientv3.Op {
	return append(then, clientv3.OpGet(b.committer.etcd.Prefix+b.committer.config.LeaseKey))
}

func (b *batch) takeLease(reply *pb.TxnResponse) {
	if reply.Succeeded {
		b.lease = kv.First(reply.Responses[len(reply.Responses)-1].GetResponseRange().Kvs)
	}
}

// chargeQuota returns a transaction with no guards that runs ops. etcd 3.5 and 3.6 long charged no
// nested put to their quota, and would take them until the disk was full. They do charge a put in a
// branch that is not taken, so if there are puts, one stands in the else-branch, which never runs.
func (b *batch) chargeQuota(ops []clientv3.Op, hasPuts bool) clientv3.Op {
	if !hasPuts {
		return clientv3.OpTxn(nil, ops, nil)
	}
	return clientv3.OpTxn(nil, ops, []clientv3.Op{clientv3.OpPut(b.committer.etcd.Prefix+b.committer.config.LeaseKey, "")})
}

// sendOne sends the guards of a lone group, with writes. Unless it is wide it needs no nesting, and
// with no writes etcd then answers it as a read, without a sync.
func (b *batch) sendOne(ctx context.Context, writes map[string]kv.Entry) error {
	g := b.groups[0]
	guards := b.guards(b.shared, g.reads)
	if b.wide {
		return b.sendWide(ctx, guards, writes)
	}
	keys := b.keysReadBy(g)
	reply, err := b.commit(ctx, clientv3.OpTxn(guards, b.withLeaseRead(b.writeOps(writes)), b.readOps(keys)), len(writes) > 0)
	if err != nil {
		return err
	}
	b.takeLease(reply)
	if g.held = reply.Succeeded; !g.held {
		g.actual = entriesOf(keys, reply.Responses)
	}
	return nil
}

func (b *batch) keysReadBy(g *group) []string {
	keys := make([]string, 0, len(g.reads)+len(b.shared))
	return slices.AppendSeq(slices.AppendSeq(keys, maps.Keys(g.reads)), maps.Keys(b.shared))
}

// sendGroups sends, within chargeQuota,
//
//	if shared guards
//	then { if guards then writes else reads } for each group
//	else shared reads
func (b *batch) sendGroups(ctx context.Context) error {
	branches := make([]clientv3.Op, len(b.groups), len(b.groups)+1)
	readKeys := make([][]string, len(b.groups))
	hasPuts := false
	for i, g := range b.groups {
		readKeys[i] = slices.Collect(maps.Keys(g.reads))
		branches[i] = clientv3.OpTxn(b.guards(g.reads), b.writeOps(g.writes), b.readOps(readKeys[i]))
		hasPuts = hasPuts || hasPut(g.writes)
	}
	sharedKeys := slices.Collect(maps.Keys(b.shared))
	txn := clientv3.OpTxn(b.guards(b.shared), b.withLeaseRead(branches), b.readOps(sharedKeys))
	outer, err := b.commit(ctx, b.chargeQuota([]clientv3.Op{txn}, hasPuts), len(b.writers) > 0)
	if err != nil {
		return err
	}
	reply := outer.Responses[0].GetResponseTxn()
	b.takeLease(reply)
	for i, g := range b.groups {
		if !reply.Succeeded {
			g.actual = entriesOf(sharedKeys, reply.Responses)
			continue
		}
		branch := reply.Responses[i].GetResponseTxn()
		if g.held = branch.Succeeded; !g.held {
			g.actual = entriesOf(readKeys[i], branch.Responses)
		}
	}
	return nil
}

// A wide batch nests three levels deep: 32 + 32 + 64 operations along a path, 65,536 in all.
const (
	wideFanOut  = 32
	wideLeafOps = 64
)

// sendWide commits one run that has more guards than fit on a path through a transaction.
//
// The guards are spread over sibling sub-transactions, which cannot stop each other's writes by
// failing a compare. But before etcd applies anything it validates every operation on the branches
// that it chose, and rejects the whole transaction if one is invalid. So each else-branch reads at
// a revision that does not exist, and one failed compare anywhere aborts everything.
func (b *batch) sendWide(ctx context.Context, guards []clientv3.Cmp, writes map[string]kv.Entry) error {
	g, prefix := b.groups[0], b.committer.etcd.Prefix
	for _, r := range b.ranges {
		unchanged := clientv3.Compare(clientv3.ModRevision(prefix+r.Start), "<", r.revision+1)
		guards = append(guards, unchanged.WithRange(prefix+r.End))
	}
	// etcd logs a rejected request with all its keys, unless the error is that a revision is compacted,
	// as it calls any below -1. The second read is for a server that lets the first one pass.
	abort := []clientv3.Op{clientv3.OpGet(prefix, clientv3.WithRev(-2)), clientv3.OpGet(prefix, clientv3.WithRev(math.MaxInt64))}
	leaves := make([]clientv3.Op, 0, (len(guards)+len(writes))/wideLeafOps+2)
	for some := range slices.Chunk(guards, wideLeafOps) {
		leaves = append(leaves, clientv3.OpTxn(some, nil, abort))
	}
	for some := range slices.Chunk(b.writeOps(writes), wideLeafOps) {
		leaves = append(leaves, clientv3.OpTxn(nil, some, nil))
	}
	var branches []clientv3.Op
	for some := range slices.Chunk(leaves, wideFanOut) {
		branches = append(branches, clientv3.OpTxn(nil, some, nil))
	}
	reply, err := b.commit(ctx, b.chargeQuota(b.withLeaseRead(branches), hasPut(writes)), len(writes) > 0)
	if g.held = err == nil; g.held {
		b.takeLease(reply)
	} else if errors.Is(err, rpctypes.ErrCompacted) || errors.Is(err, rpctypes.ErrFutureRev) {
		b.mayHaveWritten = false
		return b.reread(ctx, g)
	}
	return err
}

// reread stands in for the else-branch, which an aborted transaction does not run.
func (b *batch) reread(ctx context.Context, g *group) (err error) {
	etcd := b.committer.etcd
	if _, b.revision, err = etcd.Current(ctx, b.committer.config.LeaseKey); err != nil {
		return err
	}
	// Guesses need not be of one revision, and the latest cannot be compacted away.
	keys := b.keysReadBy(g)
	entries, err := etcd.At(kv.Latest).Get(ctx, keys)
	g.actual = make(map[string]kv.Entry, len(entries))
	for i, entry := range entries {
		g.actual[keys[i]] = entry
	}
	return err
}

func (b *batch) guards(readSets ...map[string]guess) []clientv3.Cmp {
	var guards []clientv3.Cmp
	for _, reads := range readSets {
		guards = slices.Grow(guards, len(reads))
		for _, key := range sortedKeys(reads) {
			guards = append(guards, clientv3.Compare(clientv3.ModRevision(b.committer.etcd.Prefix+key), "=", reads[key].Revision))
		}
	}
	return guards
}

func sortedKeys[V any](m map[string]V) []string {
	keys := slices.AppendSeq(make([]string, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}

func (b *batch) readOps(keys []string) []clientv3.Op {
	ops := make([]clientv3.Op, len(keys))
	for i, key := range keys {
		ops[i] = clientv3.OpGet(b.committer.etcd.Prefix + key)
	}
	return ops
}

// writeOps sorts the writes, which gives watchers a stable order and etcd's index good locality.
func (b *batch) writeOps(writes map[string]kv.Entry) []clientv3.Op {
	ops := make([]clientv3.Op, 0, len(writes))
	for _, key := range sortedKeys(writes) {
		if entry := writes[key]; entry.Exists() {
			ops = append(ops, clientv3.OpPut(b.committer.etcd.Prefix+key, entry.Value))
		} else {
			ops = append(ops, clientv3.OpDelete(b.committer.etcd.Prefix+key))
		}
	}
	return ops
}

func entriesOf(keys []string, replies []*pb.ResponseOp) map[string]kv.Entry {
	entries := make(map[string]kv.Entry, len(keys))
	for i, key := range keys {
		entries[key] = kv.First(replies[i].GetResponseRange().Kvs)
	}
	return entries
}
