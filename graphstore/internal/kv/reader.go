package kv

import (
	"context"
	"slices"
	"sync"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// pageBytes is the size that a reply should keep to. etcd limits a page only in keys, so the
	// limit is worked out from the entries that have been seen.
	pageBytes = 8 << 20
	// maxFirstPage is the most keys of each range that a batched read asks for.
	maxFirstPage = 128
	// maxPage is the most keys in a later page of a long range.
	maxPage = 1 << 16
)

// Latest is the revision at which each request reads what is current then.
const Latest = 0

// At returns a Reader that asks etcd for every read, many keys or ranges to a request.
func (e Etcd) At(revision int64) Reader {
	if e.sizes == nil {
		e.sizes = &entrySizes{}
	}
	return etcdReader{e, revision}
}

type etcdReader struct {
	Etcd
	revision int64
}

func (r etcdReader) Revision() int64 { return r.revision }

func (r etcdReader) Get(ctx context.Context, keys []string) ([]Entry, error) {
	entries := make([]Entry, 0, len(keys))
	for batch := range slices.Chunk(keys, defaultMaxTxnOps) {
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
	for batch := range slices.Chunk(ranges, defaultMaxTxnOps) {
		pages, wasTooCautious, err := r.firstPages(ctx, batch)
		if wasTooCautious { // one request is cheaper than another for each range
			pages, _, err = r.firstPages(ctx, batch)
		}
		if err != nil {
			return err
		}
		for i, page := range pages {
			if err := r.drain(ctx, index, batch[i], page, visit); err != nil {
				return err
			}
			index++
		}
	}
	return nil
}

// firstPages reads the start of each range, in one request. It also reports whether several ranges
// were cut short by a limit that their entries have shown to be too low.
func (r etcdReader) firstPages(ctx context.Context, ranges []Range) (_ []*pb.RangeResponse, wasTooCautious bool, _ error) {
	limit := func(span Range) int { return min(maxFirstPage, max(1, pageBytes/len(ranges)/r.sizes.expect(span))) }
	ops := make([]clientv3.Op, len(ranges))
	for i, span := range ranges {
		ops[i] = r.page(span, limit(span))
	}
	resp, err := r.Do(ctx, clientv3.OpTxn(nil, ops, nil))
	if err != nil {
		return nil, false, err
	}
	pages := make([]*pb.RangeResponse, len(ranges))
	for i, reply := range resp.Txn().Responses {
		pages[i] = reply.GetResponseRange()
	}
	r.sizes.learn(ranges, pages)
	cutShort := 0
	for i, page := range pages {
		if page.More && limit(ranges[i]) >= 2*len(page.Kvs) {
			cutShort++
		}
	}
	return pages, cutShort > 1, nil
}

// drain visits the first page of a range, and then fetches and visits the others.
func (r etcdReader) drain(ctx context.Context, index int, span Range, page *pb.RangeResponse, visit Visit) error {
	for {
		for _, pair := range page.Kvs {
			key, entry := r.Decode(pair)
			if err := visit(index, key, entry); err != nil {
				return err
			}
		}
		if !page.More {
			return nil
		}
		count := len(page.Kvs)
		last, _ := r.Decode(page.Kvs[count-1])
		limit := min(8*count, maxPage, max(1, pageBytes/(bytesIn(page)/count)))
		rest := Range{last + "\x00", span.End}
		// etcd counts the rest of a range for every page, so a long one is read in shorter pieces.
		first, _ := r.Decode(page.Kvs[0])
		if end, ok := endOfPiece(first, last, span.End); ok && page.Count > int64(count+2*limit) {
			piece := Range{rest.Start, end}
			next, err := r.fetch(ctx, piece, limit)
			if err != nil {
				return err
			}
			if err := r.drain(ctx, index, piece, next, visit); err != nil {
				return err
			}
			rest.Start = end
		}
		var err error
		if page, err = r.fetch(ctx, rest, limit); err != nil {
			return err
		}
	}
}

// endOfPiece returns a key between last and end. The keys up to it have most of the prefix that first
// and last share, so they are likely to fill a few pages like the one from first to last.
func endOfPiece(first, last, end string) (string, bool) {
	shared := 0
	for shared < len(first) && first[shared] == last[shared] {
		shared++
	}
	for length := max(1, shared-1); length <= shared; length++ {
		if piece := Prefix(last[:length]); last < piece.End && piece.End < end {
			return piece.End, true
		}
	}
	return "", false
}

func (r etcdReader) fetch(ctx context.Context, span Range, limit int) (*pb.RangeResponse, error) {
	resp, err := r.Do(ctx, r.page(span, limit))
	return (*pb.RangeResponse)(resp.Get()), err
}

func (r etcdReader) page(span Range, limit int) clientv3.Op {
	return clientv3.OpGet(r.Prefix+span.Start, clientv3.WithRange(r.Prefix+span.End),
		clientv3.WithRev(r.revision), clientv3.WithLimit(int64(limit)))
}

func bytesIn(page *pb.RangeResponse) (size int) {
	for _, pair := range page.Kvs {
		size += len(pair.Key) + len(pair.Value)
	}
	return size
}

const (
	// Keys that agree in their first classBytes hold entries of one kind: one section of one schema.
	classBytes = 15
	maxClasses = 4096
	// unknownEntryBytes is that of the largest record.
	unknownEntryBytes = 256 << 10
)

// entrySizes remembers how large the entries are in each part of the key space.
type entrySizes struct {
	mu      sync.Mutex
	byClass map[string]int
}

func classOf(span Range) string { return span.Start[:min(len(span.Start), classBytes)] }

// expect returns the likely size of an entry in span, or the worst if none has been seen.
func (s *entrySizes) expect(span Range) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if size, ok := s.byClass[classOf(span)]; ok {
		return size
	}
	return unknownEntryBytes
}

// learn takes in the mean size of each class in a reply. An estimate rises at once and falls by halves.
func (s *entrySizes) learn(ranges []Range, pages []*pb.RangeResponse) {
	type total struct{ bytes, entries int }
	totals := map[string]total{}
	for i, page := range pages {
		if class := classOf(ranges[i]); len(page.Kvs) > 0 {
			totals[class] = total{totals[class].bytes + bytesIn(page), totals[class].entries + len(page.Kvs)}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byClass == nil || len(s.byClass) > maxClasses {
		s.byClass = map[string]int{}
	}
	for class, t := range totals {
		s.byClass[class] = max(t.bytes/t.entries, s.byClass[class]/2)
	}
}
