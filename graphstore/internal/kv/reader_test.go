package kv

import (
	"context"
	"fmt"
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
