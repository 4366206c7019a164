package kv

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	// The client takes the members in rotation, so the first retries need no pause.
	immediateRetries = 4
	retryPause       = 20 * time.Millisecond

	// etcd's default limits, which every request is made to fit.
	defaultMaxTxnOps       = 128
	defaultMaxRequestBytes = 1536 << 10
)

// ErrServerLimit reports a request that etcd refused because it runs with a limit below the default.
var ErrServerLimit = errors.New("etcd runs with a lower limit than Asterism needs")

// Do sends one request, within RequestTimeout. It sends it again while that is safe: after a member
// without a leader has refused it, and after any passing failure if it only reads.
func (e Etcd) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	if e.remote == nil {
		resp, err := e.KV.Do(ctx, op)
		return resp, explainLimit(err)
	}
	// Without this, a member that is cut off from its peers takes requests and never answers them.
	ctx = clientv3.WithRequireLeader(ctx)
	for retries := 0; ; retries++ {
		resp, err := e.attempt(ctx, op)
		if err == nil || !IsTransient(err) || !HadNoEffect(err) && writes(op) {
			return resp, explainLimit(err)
		}
		pause := retryPause
		if retries < immediateRetries {
			pause = 0
		}
		// An attempt that the deadline cut short would turn a certain failure into an unknown outcome.
		if deadline, _ := ctx.Deadline(); time.Until(deadline) < 5*retryPause {
			return resp, err
		}
		select {
		case <-ctx.Done():
			return resp, notSentError{ctx.Err()}
		case <-time.After(pause):
		}
	}
}

func (e Etcd) attempt(ctx context.Context, op clientv3.Op) (resp clientv3.OpResponse, err error) {
	if err := e.remote.version.check(ctx); err != nil {
		return resp, notSentError{err}
	}
	ctx, done := e.remote.failover.track(ctx)
	defer done()
	if op.IsGet() && e.remote.failover.hasLeaderlessMember() {
		resp, err = e.getOnce(ctx, op)
	} else {
		resp, err = e.KV.Do(ctx, op)
	}
	if err != nil && errors.Is(context.Cause(ctx), errStranded) {
		return resp, errStranded
	}
	if err == nil {
		e.remote.version.accept()
	}
	e.remote.failover.observe(headerOf(resp), err)
	return resp, err
}

// getOnce sends a read as a transaction. The client would retry a refused Range by itself, with
// pauses that are far longer than the read.
func (e Etcd) getOnce(ctx context.Context, get clientv3.Op) (clientv3.OpResponse, error) {
	resp, err := e.KV.Do(ctx, clientv3.OpTxn(nil, []clientv3.Op{get}, nil))
	if err != nil {
		return resp, err
	}
	reply := resp.Txn().Responses[0].GetResponseRange()
	reply.Header = resp.Txn().Header
	return (*clientv3.GetResponse)(reply).OpResponse(), nil
}

func headerOf(resp clientv3.OpResponse) *pb.ResponseHeader {
	switch {
	case resp.Txn() != nil:
		return resp.Txn().Header
	case resp.Get() != nil:
		return resp.Get().Header
	}
	return nil
}

func writes(op clientv3.Op) bool {
	_, then, otherwise := op.Txn()
	return op.IsPut() || op.IsDelete() || slices.ContainsFunc(then, writes) || slices.ContainsFunc(otherwise, writes)
}

// notSentError is a failure that came before the request left.
type notSentError struct{ error }

func (e notSentError) Unwrap() error { return e.error }

// IsTransient reports whether err came of a change of leader or a broken connection, so that
// another member may do better.
func IsTransient(err error) bool {
	if refusal, ok := errors.AsType[rpctypes.EtcdError](err); ok {
		return refusal.Code() == codes.Unavailable
	}
	return errors.Is(err, errStranded) || isLeaderless(err) || status.Code(err) == codes.Unavailable
}

// HadNoEffect reports whether it is certain that the request which failed with err changed nothing.
// That is not so of rpctypes.ErrNoSpace: etcd applies the write that crosses its quota.
func HadNoEffect(err error) bool {
	if _, ok := errors.AsType[notSentError](err); ok || isLeaderless(err) {
		return true
	}
	return slices.ContainsFunc([]error{
		ErrServerLimit, rpctypes.ErrTooManyRequests, rpctypes.ErrPermissionDenied,
		rpctypes.ErrAuthFailed, rpctypes.ErrInvalidAuthToken, rpctypes.ErrUserEmpty,
	}, func(refusal error) bool { return errors.Is(err, refusal) })
}

// isLeaderless recognises the refusals of a member that has no leader to pass a request to.
func isLeaderless(err error) bool {
	return err != nil && (errors.Is(err, rpctypes.ErrNoLeader) || rpctypes.ErrorDesc(err) == "raft proposal dropped")
}

// explainLimit names the setting behind a refusal of a request's size.
func explainLimit(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, rpctypes.ErrTooManyOps):
		return fmt.Errorf("%w; raise its --max-txn-ops to %d or more", ErrServerLimit, defaultMaxTxnOps)
	case errors.Is(err, rpctypes.ErrRequestTooLarge),
		// Well past the limit, it is etcd's gRPC server that refuses.
		status.Code(err) == codes.ResourceExhausted && strings.Contains(err.Error(), "received message larger than max"):
		return fmt.Errorf("%w; raise its --max-request-bytes to %d or more", ErrServerLimit, defaultMaxRequestBytes)
	}
	return err
}
