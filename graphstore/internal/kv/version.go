package kv

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"
)

// ErrOldServer reports an etcd on which reads could be stale.
var ErrOldServer = errors.New("this etcd is too old")

// versionCheck keeps requests from an etcd whose progress notifications can overtake a watch's
// events. The mirror would take itself for current when it is not.
type versionCheck struct {
	client *clientv3.Client
	passed atomic.Bool
}

// check asks the members for their versions, until accept is called.
func (v *versionCheck) check(ctx context.Context) error {
	if v.passed.Load() {
		return nil
	}
	maintenance := pb.NewMaintenanceClient(v.client.ActiveConnection())
	for range v.client.Endpoints() { // which the connection takes in rotation
		reply, err := maintenance.Status(ctx, &pb.StatusRequest{}, grpc.WaitForReady(true))
		switch err = clientv3.ContextError(ctx, err); {
		case err == nil && reordersProgress(reply.Version):
			return fmt.Errorf("%w: on version %s a watch can report progress before it has sent its events, so queries would give stale answers; upgrade etcd to 3.5.21 or later",
				ErrOldServer, reply.Version)
		case err != nil && (ctx.Err() != nil || IsTransient(err)):
			return err
		case err != nil:
			return nil //nolint:nilerr // only recent versions keep their status from a user with few rights
		}
	}
	return nil
}

// accept is called once a request that followed a check has succeeded.
func (v *versionCheck) accept() { v.passed.Store(true) }

// reordersProgress reports whether a version lacks the fix that came with 3.4.25 and 3.5.8.
func reordersProgress(version string) bool {
	v := make([]int, 3)
	if _, err := fmt.Sscanf(version, "%d.%d.%d", &v[0], &v[1], &v[2]); err != nil {
		return false
	}
	before := func(fixed ...int) bool { return slices.Compare(v, fixed) < 0 }
	return before(3, 4, 25) || !before(3, 5, 0) && before(3, 5, 8)
}
