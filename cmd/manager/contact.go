package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
)

const (
	contactTimeout = 5 * time.Second
	contactPause   = time.Second
)

// firstContact keeps the manager not ready until etcd has answered once, so that a rollout with a
// wrong address replaces no working replica. A later outage shows only in the resources' statuses.
type firstContact struct {
	conn  *etcd.Connection
	store *graphstore.Store
	made  atomic.Bool
}

// try fails only if there is no point in waiting.
func (c *firstContact) try(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, contactTimeout)
	defer cancel()
	_, err := c.conn.Client.Get(clientv3.WithRequireLeader(ctx), c.conn.Prefix, clientv3.WithCountOnly())
	if errors.Is(err, rpctypes.ErrAuthFailed) {
		return fmt.Errorf("etcd refuses the login; check --etcd-user and its password: %w", err)
	}
	if err == nil {
		_, err = c.store.Snapshot(ctx)
		if reason := graphstore.ReasonOf(err); reason == graphstore.UnsupportedFormat || reason == graphstore.UnsupportedEtcd {
			return err
		}
		// A store that is being restored refuses the snapshot, and needs the query API to finish.
		c.made.Store(ctx.Err() == nil)
	}
	if !c.made.Load() {
		ctrl.LoggerFrom(ctx).Info("Waiting for etcd", "cause", err)
	}
	return nil
}

// Start implements manager.Runnable.
func (c *firstContact) Start(ctx context.Context) error {
	for !c.made.Load() && ctx.Err() == nil {
		if err := c.try(ctx); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(contactPause):
		}
	}
	return nil
}

// NeedLeaderElection reports that every replica needs etcd.
func (*firstContact) NeedLeaderElection() bool { return false }

func (c *firstContact) ready(*http.Request) error {
	if !c.made.Load() {
		return errors.New("etcd has not answered yet")
	}
	return nil
}
