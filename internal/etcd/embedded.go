// Package etcd provides the etcd that holds the graph: one embedded in this process, or an
// external cluster, chosen by the flags that the manager and the plugin share.
package etcd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3client"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const (
	// defaultQuotaBytes is etcd's own default limit on the size of its database.
	defaultQuotaBytes = 2 << 30
	// defaultRetention is how long past revisions stay readable while space is plentiful.
	defaultRetention = time.Hour
)

// EmbeddedConfig describes an embedded etcd. Only Dir is required.
type EmbeddedConfig struct {
	// Dir holds the data. It is created if it is missing.
	Dir string
	// QuotaBytes limits the size of the database.
	QuotaBytes int64
	// NoSync skips fsync, for tests.
	NoSync bool

	retention time.Duration // shortened by tests
}

// Embedded is a single-member etcd inside this process. It listens on no port.
type Embedded struct {
	etcd   *embed.Etcd
	client *clientv3.Client
	lock   *flock.Flock

	stopUpkeep context.CancelFunc
	upkeep     sync.WaitGroup
	closeOnce  sync.Once
}

// StartEmbedded starts an etcd and returns once it serves. The context bounds the start and
// supplies the logger; the server runs until Close.
func StartEmbedded(ctx context.Context, cfg EmbeddedConfig) (*Embedded, error) {
	cfg.QuotaBytes = cmp.Or(cfg.QuotaBytes, defaultQuotaBytes)
	cfg.retention = cmp.Or(cfg.retention, defaultRetention)

	lock, err := lockDir(cfg.Dir)
	if err != nil {
		return nil, err
	}
	server, err := serve(ctx, cfg)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting etcd in %s: %w", cfg.Dir, err), lock.Unlock())
	}
	e := &Embedded{etcd: server, client: v3client.New(server.Server), lock: lock}
	e.client.KV = inProcessKV{e.client.KV, server.Server}

	ctx, e.stopUpkeep = context.WithCancel(context.WithoutCancel(ctx))
	k := &keeper{server: server.Server, client: e.client, quota: cfg.QuotaBytes, retention: cfg.retention}
	// A command may end before the first tick, and must not find the store needlessly full.
	k.maintain(ctx)
	e.upkeep.Go(func() { k.run(ctx) })
	return e, nil
}

// Client returns a client that calls the server directly. Close closes it.
func (e *Embedded) Client() *clientv3.Client { return e.client }

// Close stops the server and releases the directory. It may be called more than once.
func (e *Embedded) Close() {
	e.closeOnce.Do(func() {
		e.stopUpkeep()
		e.upkeep.Wait()
		_ = e.client.Close() // Without a connection, it only reports its own cancellation.
		e.etcd.Close()
		_ = e.lock.Unlock() // The end of the process releases it in any case.
	})
}

// lockDir claims dir. Left to itself, etcd would wait for the other process without a word.
func lockDir(dir string) (*flock.Flock, error) {
	if dir == "" {
		return nil, errors.New("an embedded etcd needs a data directory")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("creating the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the data directory: %w", err)
	}
	if !locked {
		return nil, fmt.Errorf("data directory %s is in use by another process: stop that process, or reach the graph through it", dir)
	}
	return lock, nil
}

func serve(ctx context.Context, cfg EmbeddedConfig) (*embed.Etcd, error) {
	c := embed.NewConfig()
	c.Name = "asterism"
	c.Dir = cfg.Dir
	c.InitialCluster = c.InitialClusterFromName(c.Name)
	c.ListenPeerUrls, c.ListenClientUrls, c.AdvertiseClientUrls = nil, nil, nil
	c.QuotaBackendBytes = cfg.QuotaBytes
	c.UnsafeNoFsync = cfg.NoSync
	// A lone member cannot lose an election, so the timeout only delays the start.
	c.TickMs, c.ElectionMs = 10, 50
	// No follower will ever need old log entries, which cost memory and slow a restart.
	c.SnapshotCount, c.SnapshotCatchUpEntries = 1000, 10
	// etcd spells out every key of a slow request for a warning, which nothing here would print.
	c.WarningApplyDuration, c.WarningUnaryRequestDuration = time.Hour, time.Hour
	c.ZapLoggerBuilder = embed.NewZapLoggerBuilder(lastWordsLogger())

	server, err := embed.StartEtcd(c)
	if err != nil {
		return nil, err
	}
	select {
	case <-server.Server.ReadyNotify():
		return server, nil
	case <-server.Server.StopNotify():
		err = errors.New("the server stopped before it was ready")
	case <-ctx.Done():
		err = ctx.Err()
	}
	server.Close()
	return nil, err
}

// lastWordsLogger prints only what etcd says as it ends the process. All else that
// matters reaches its callers as errors.
func lastWordsLogger() *zap.Logger {
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), zapcore.PanicLevel))
}
