package kv

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
)

// scanCost fills ranges of one class, and returns what each of two scans of them all costs.
func scanCost(t *testing.T, rangeCount, keysInEach, valueBytes int) (requests [2]int, largestReply int) {
	client := etcdtest.Start(t)
	ranges := make([]Range, rangeCount)
	for i := range ranges {
		ranges[i] = Prefix(fmt.Sprintf("%s%03d/", strings.Repeat("c", classBytes), i))
		for j := range keysInEach {
			must.Get(client.Put(t.Context(), fmt.Sprint("/", ranges[i].Start, j), strings.Repeat("v", valueBytes)))
		}
	}
	round := 0
	etcd := NewEtcd(client, "/")
	etcd.KV = tappedKV{do: func(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
		resp, err := client.Do(ctx, op)
		size := 0
		if requests[round]++; resp.Txn() != nil {
			for _, reply := range resp.Txn().Responses {
				size += bytesIn(reply.GetResponseRange())
			}
		}
		largestReply = max(largestReply, size)
		return resp, err
	}}
	for round = range requests {
		visited := 0
		must.Succeed(t, etcd.At(Latest).Scan(t.Context(), ranges, func(int, string, Entry) error { visited++; return nil }))
		if visited != rangeCount*keysInEach {
			t.Fatalf("visited %d keys", visited)
		}
	}
	return requests, largestReply
}

func TestFirstPagesOfLargeEntriesAreBoundedInBytes(t *testing.T) {
	for _, ranges := range []int{1, 8} {
		if _, largest := scanCost(t, ranges, 64/ranges, 250<<10); largest > pageBytes {
			t.Errorf("%d ranges came in a reply of %d bytes", ranges, largest)
		}
	}
}

func TestManyRangesOfSmallEntriesComeInOneRequestOnceTheirSizeIsKnown(t *testing.T) {
	if requests, _ := scanCost(t, 100, 5, 10); requests != [2]int{2, 1} {
		t.Errorf("the scans took %v requests", requests)
	}
}

func TestALongRangeIsReadWholeWithoutCountingItForEveryPage(t *testing.T) {
	const keyCount, pageKeys = 20_000, 50
	random := rand.New(rand.NewPCG(1, 2))
	for name, keyOf := range map[string]func(int) string{
		"names":    func(i int) string { return fmt.Sprint("k", i%3, "/service-", i) },
		"integers": func(i int) string { return string(binary.BigEndian.AppendUint64([]byte("k"), uint64(i-keyCount/2))) },
		"hashes":   func(int) string { return string(binary.BigEndian.AppendUint64([]byte("k"), random.Uint64())) },
	} {
		client := etcdtest.Start(t)
		var want, got []string
		for len(want) < keyCount {
			var puts []clientv3.Op
			for range 100 {
				want = append(want, keyOf(len(want)))
				puts = append(puts, clientv3.OpPut("/"+want[len(want)-1], ""))
			}
			must.Get(client.Txn(t.Context()).Then(puts...).Commit())
		}
		var counted int64
		etcd := NewEtcd(client, "/")
		etcd.KV = tappedKV{do: func(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
			if !op.IsGet() {
				return client.Do(ctx, op)
			}
			resp, err := client.Get(ctx, string(op.KeyBytes()), clientv3.WithRange(string(op.RangeBytes())), clientv3.WithLimit(pageKeys))
			must.Succeed(t, err)
			counted += resp.Count
			return resp.OpResponse(), nil
		}}
		must.Succeed(t, etcd.At(Latest).Scan(t.Context(), []Range{Prefix("k")}, func(_ int, key string, _ Entry) error {
			got = append(got, key)
			return nil
		}))
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s: visited %d keys, or not in order", name, len(got))
		}
		// Page by page it is 200 times. Hashes share too little of a prefix to gain much.
		if times := counted / keyCount; times > 40 && name != "hashes" {
			t.Errorf("%s: etcd counted each key %d times", name, times)
		}
	}
}
