package kv

import (
	"context"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// Etcd is the part of an etcd cluster below one prefix.
type Etcd struct {
	KV     clientv3.KV
	Prefix string

	remote *remote // nil if the server is in this process
	sizes  *entrySizes
}

// remote is what is known of a cluster across the network.
type remote struct {
	version  versionCheck
	failover failover
}

// NewEtcd returns the part of client's cluster below prefix.
func NewEtcd(client *clientv3.Client, prefix string) Etcd {
	e := Etcd{KV: client.KV, Prefix: prefix, sizes: &entrySizes{}}
	if conn := client.ActiveConnection(); conn != nil {
		e.remote = &remote{version: versionCheck{client: client}}
		e.remote.failover.read = func(ctx context.Context) (*pb.ResponseHeader, error) {
			reply, err := pb.NewKVClient(conn).Range(ctx, &pb.RangeRequest{Key: []byte(prefix), CountOnly: true})
			return reply.GetHeader(), clientv3.ContextError(ctx, err)
		}
	}
	return e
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
