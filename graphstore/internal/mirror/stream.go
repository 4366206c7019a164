package mirror

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

const (
	// checkEvery is how often a quiet stream compares its member's revision with the cluster's.
	checkEvery = 500 * time.Millisecond
	// maxChecksBehind is how many checks in a row may find the member standing still behind it.
	maxChecksBehind = 3
)

var (
	errStreamBroke = errors.New("the connection to etcd broke")
	errMemberStuck = errors.New("the etcd member that served the watch has fallen behind its cluster")
)

// Change is the new state of one key.
type Change struct {
	Key string
	// Entry does not exist after a deletion.
	Entry kv.Entry
	// At is the revision of the change.
	At      int64
	Created bool
}

// stream is one watch of the whole store, on one member of etcd. It fails where etcd's client would
// silently reconnect, and where the member is cut off from its peers but still answers.
type stream struct {
	ctx       context.Context
	etcd      kv.Etcd
	watcher   clientv3.Watcher
	responses clientv3.WatchChan
	close     func()
	// revision is that up to which all changes have been returned.
	revision int64

	checks       <-chan time.Time // nil for an etcd in this process, which has no peers
	cluster      atomic.Int64     // the revision that a check has read
	checked      int64            // revision at the last check
	answered     bool             // the member has reported its progress since then
	checksBehind int
}

// openStream watches for the changes after a revision, or after the present one for kv.Latest.
func openStream(ctx context.Context, client *clientv3.Client, etcd kv.Etcd, after int64) (*stream, error) {
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(ctx))
	s := &stream{ctx: ctx, etcd: etcd, watcher: client.Watcher, close: cancel, revision: after}
	if conn := client.ActiveConnection(); conn != nil {
		ticker := time.NewTicker(checkEvery)
		s.watcher = clientv3.NewWatchFromWatchClient(&singleStream{WatchClient: pb.NewWatchClient(conn)}, client)
		s.checks, s.close = ticker.C, func() {
			cancel()
			ticker.Stop()
			_ = s.watcher.Close()
		}
	}
	opts := []clientv3.OpOption{clientv3.WithPrefix(), clientv3.WithCreatedNotify()}
	if after != kv.Latest {
		opts = append(opts, clientv3.WithRev(after+1))
	}
	s.responses = s.watcher.Watch(ctx, etcd.Prefix, opts...)
	if created, open := <-s.responses; created.Err() != nil || !open {
		defer s.close()
		return nil, cmp.Or(context.Cause(ctx), created.Err(), errStreamBroke)
	}
	return s, nil
}

// next waits until the stream's revision grows, and returns the changes on the way. There may be
// none, since others write to the same etcd.
func (s *stream) next() ([]Change, error) {
	for from := s.revision; ; {
		select {
		case <-s.checks:
			if err := s.check(); err != nil {
				return nil, err
			}
		case response, open := <-s.responses:
			if err := cmp.Or(context.Cause(s.ctx), response.Err()); err != nil || !open {
				return nil, cmp.Or(err, errStreamBroke)
			}
			if changes := s.take(response); s.revision > from {
				return changes, nil
			}
		}
	}
}

func (s *stream) take(response clientv3.WatchResponse) []Change {
	if response.IsProgressNotify() {
		s.revision, s.answered = max(s.revision, response.Header.Revision), true
	}
	changes, from := make([]Change, 0, len(response.Events)), s.revision
	for _, event := range response.Events {
		if event.Kv.ModRevision <= from {
			continue
		}
		s.revision = event.Kv.ModRevision
		key, entry := s.etcd.Decode(event.Kv)
		if event.Type == clientv3.EventTypeDelete {
			entry = kv.Entry{}
		}
		if key < keys.Indexes { // any other is none of ours, and not to be mistaken for an index entry
			changes = append(changes, Change{key, entry, s.revision, event.IsCreate()})
		}
	}
	return changes
}

// check keeps a quiet stream's revision current, so that a compaction cannot overtake it. It also
// notices a member that is cut off, seconds before that member would end the watch by itself.
func (s *stream) check() error {
	switch {
	case s.revision > s.checked:
		s.checked, s.checksBehind = s.revision, 0
	case s.answered && s.cluster.Load() > s.revision:
		if s.checksBehind++; s.checksBehind == maxChecksBehind {
			return errMemberStuck
		}
	}
	s.answered = false
	go func() {
		s.askProgress()
		ctx, cancel := context.WithTimeout(s.ctx, 2*checkEvery)
		defer cancel()
		if _, revision, err := s.etcd.Current(ctx, keys.Format); err == nil {
			s.cluster.Store(revision)
		}
	}()
	return nil
}

// askProgress has etcd report the revision that it has reached. A failure shows in the responses.
func (s *stream) askProgress() { _ = s.watcher.RequestProgress(s.ctx) }

// singleStream refuses the second stream, which a watcher opens when it has lost its first.
type singleStream struct {
	pb.WatchClient
	once sync.Once
}

func (c *singleStream) Watch(ctx context.Context, opts ...grpc.CallOption) (stream pb.Watch_WatchClient, err error) {
	err = errStreamBroke
	c.once.Do(func() { stream, err = c.WatchClient.Watch(ctx, append(opts, grpc.WaitForReady(false))...) })
	return stream, err
}
