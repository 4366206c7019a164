package kv

import (
	"context"
	"slices"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// rangesPerTxn is etcd's default limit on the operations of a transaction.
	rangesPerTxn = 128
	// firstPage is how many keys of each range a batched read asks for.
	firstPage = 128
	// pageBytes and maxPage size the later pages of a long range. etcd counts the rest of the range
	// for every page, so few large pages are much cheaper than many small ones.
	pageBytes = 8 << 20
	maxPage   = 1 << 16
)

// Etcd is the part of an etcd cluster below one prefix.
type Etcd struct {
	KV     clientv3.KV
	Prefix string
}

// Do sends one request, within RequestTimeout.
func (e Etcd) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return e.KV.Do(ctx, op)
}

// Current reads one key linearizably, and returns the revision of the whole store with it.
func (e Etcd) Current(ctx context.Context, key string) (entry Entry, revision int64, err error) {
	resp, err := e.Do(ctx, clientv3.OpGet(e.Prefix+key))
	if err != nil {
		return Entry{}, 0, err
	}
	return First(resp.Get().Kvs), resp.Get().Header.Revision, nil
}

// Decode returns the relative key and the state of a key that etcd sent.
func (e Etcd) Decode(pair *mvccpb.KeyValue) (string, Entry) {
	return string(pair.Key[len(e.Prefix):]), Entry{string(pair.Value), pair.ModRevision}
}

// First returns the Entry in the reply to a read of one key.
func First(pairs []*mvccpb.KeyValue) Entry {
	if len(pairs) == 0 {
		return Entry{}
	}
	return Entry{string(pairs[0].Value), pairs[0].ModRevision}
}

// Latest is the revision at which each request reads what is current then.
const Latest = 0

// At returns a Reader that asks etcd for every read, many keys or ranges to a request.
func (e Etcd) At(revision int64) Reader { return etcdReader{e, revision} }

type etcdReader struct {
	Etcd
	revision int64
}

func (r etcdReader) Revision() int64 { return r.revision }

func (r etcdReader) Get(ctx context.Context, keys []string) ([]Entry, error) {
	entries := make([]Entry, 0, len(keys))
	for batch := range slices.Chunk(keys, rangesPerTxn) {
		ops := make([]clientv3.Op, len(batch))
		for i, key := range batch {
			ops[i] = clientv3.OpGet(r.Prefix+key, clientv3.WithRev(r.revision))
		}
		resp, err := r.Do(ctx, clientv3.OpTxn(nil, ops, nil))
		if err != nil {
			return nil, err
		}
		for _, reply := range resp.Txn().Responses {
			entries = append(entries, First(reply.GetResponseRange().Kvs))
		}
	}
	return entries, nil
}

func (r etcdReader) Scan(ctx context.Context, ranges []Range, visit Visit) error {
	index := 0
	for batch := range slices.Chunk(ranges, rangesPerTxn) {
		ops := make([]clientv3.Op, len(batch))
		for i, span := range batch {
			ops[i] = r.page(span, firstPage)
		}
		resp, err := r.Do(ctx, clientv3.OpTxn(nil, ops, nil))
		if err != nil {
			return err
		}
		for i, reply := range resp.Txn().Responses {
			if err := r.drain(ctx, index, batch[i], reply.GetResponseRange(), visit); err != nil {
				return err
			}
			index++
		}
	}
	return nil
}

// drain visits the first page of a range, and then fetches and visits the others.
func (r etcdReader) drain(ctx context.Context, index int, span Range, page *pb.RangeResponse, visit Visit) error {
	for {
		size := 0
		for _, pair := range page.Kvs {
			key, entry := r.Decode(pair)
			if err := visit(index, key, entry); err != nil {
				return err
			}
			size += len(pair.Key) + len(pair.Value)
		}
		if !page.More {
			return nil
		}
		count := len(page.Kvs)
		last, _ := r.Decode(page.Kvs[count-1])
		limit := min(8*count, maxPage, max(1, pageBytes/(size/count)))
		resp, err := r.Do(ctx, r.page(Range{last + "\x00", span.End}, limit))
		if err != nil {
			return err
		}
		page = (*pb.RangeResponse)(resp.Get())
	}
}

func (r etcdReader) page(span Range, limit int) clientv3.Op {
	return clientv3.OpGet(r.Prefix+span.Start, clientv3.WithRange(r.Prefix+span.End),
		clientv3.WithRev(r.revision), clientv3.WithLimit(int64(limit)))
}
