package etcd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-logr/logr"
	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/etcdserver"
)

const (
	// upkeepInterval can be short because a round with nothing to do reads only counters.
	upkeepInterval = 100 * time.Millisecond
	// marksPerRetention is the number of steps in which history expires.
	marksPerRetention = 12
	// worthwhileWaste is the least free space that justifies pausing a roomy store to defragment it.
	worthwhileWaste = 64 << 20
)

// keeper does for an embedded etcd what an administrator does for an external one.
type keeper struct {
	server    *etcdserver.EtcdServer
	client    *clientv3.Client
	quota     int64
	retention time.Duration

	marks        []mark // oldest first
	kept         int64  // the bytes in use after the last compaction
	defragmented int64  // the oldest revision at the last defragmentation
}

// mark records which revision was current at a time.
type mark struct {
	at       time.Time
	revision int64
}

func (k *keeper) run(ctx context.Context) {
	ticker := time.NewTicker(upkeepInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if !k.maintain(ctx) {
				ticker.Reset(10 * time.Second)
				continue
			}
			ticker.Reset(upkeepInterval)
		}
	}
}

// maintain does one round of upkeep and reports whether it went well.
func (k *keeper) maintain(ctx context.Context) bool {
	err := k.compact(ctx, k.expendable(time.Now()))
	err = errors.Join(err, k.defragment(), k.disarm(ctx))
	if err != nil && ctx.Err() == nil {
		logr.FromContextOrDiscard(ctx).Error(err, "Upkeep of the embedded etcd failed")
	}
	return err == nil
}

// expendable returns the revision before which history may go.
func (k *keeper) expendable(now time.Time) int64 {
	current := mark{at: now, revision: k.server.KV().Rev()}
	if len(k.marks) == 0 || now.Sub(k.marks[len(k.marks)-1].at) >= k.retention/marksPerRetention {
		k.marks = append(k.marks, current)
	}
	var revision int64
	for len(k.marks) > 0 && now.Sub(k.marks[0].at) >= k.retention {
		revision, k.marks = k.marks[0].revision, k.marks[1:]
	}

	// All history goes once half of the room that was left is taken. A fixed threshold would have a
	// store with much live data compact at every round, and fail each read that outlasts one.
	inUse := k.server.Backend().SizeInUse()
	k.kept = min(k.kept, inUse)
	if inUse-k.kept > (k.quota-k.kept)/2 || k.full() {
		return current.revision
	}
	return revision
}

func (k *keeper) compact(ctx context.Context, revision int64) error {
	if revision <= max(k.server.KV().FirstRev(), 1) {
		return nil
	}
	if _, err := k.client.Compact(ctx, revision, clientv3.WithCompactPhysical()); err != nil {
		return fmt.Errorf("compacting: %w", err)
	}
	// Freed pages are counted only once a later transaction has begun.
	k.server.Backend().ForceCommit()
	k.kept = k.server.Backend().SizeInUse()
	return nil
}

// defragment returns free pages to the file system. The quota counts them, so near the
// quota even a few are worth the pause.
func (k *keeper) defragment() error {
	oldest := k.server.KV().FirstRev()
	if oldest == k.defragmented {
		return nil // Only compaction frees pages.
	}
	size := k.server.Backend().Size()
	waste := size - k.server.Backend().SizeInUse()
	mostlyWaste := waste > max(size/2, worthwhileWaste)
	crowded := size > k.quota*3/4 && waste > size/4
	if !mostlyWaste && !crowded && (!k.full() || waste < k.headroom()) {
		return nil
	}
	if err := k.server.Defragment(); err != nil {
		return fmt.Errorf("defragmenting: %w", err)
	}
	k.defragmented = oldest
	return nil
}

// disarm lifts the alarm with which etcd refuses writes, and which it never lifts by itself.
func (k *keeper) disarm(ctx context.Context) error {
	if !k.full() || k.server.Backend().Size() > k.quota-k.headroom() {
		return nil
	}
	alarm := &clientv3.AlarmMember{MemberID: uint64(k.server.MemberID()), Alarm: pb.AlarmType_NOSPACE}
	if _, err := k.client.AlarmDisarm(ctx, alarm); err != nil {
		return fmt.Errorf("disarming the space alarm: %w", err)
	}
	return nil
}

// headroom is the space that must be free before a full store takes writes again.
func (k *keeper) headroom() int64 { return k.quota / 20 }

func (k *keeper) full() bool {
	return slices.ContainsFunc(k.server.Alarms(), func(a *pb.AlarmMember) bool { return a.Alarm == pb.AlarmType_NOSPACE })
}
