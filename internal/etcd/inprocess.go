package etcd

import (
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/etcdserver"
)

// inProcessKV is the KV of an embedded etcd. graphstore looks for its one added method, which
// spares each read a pass through raft.
type inProcessKV struct {
	clientv3.KV
	server *etcdserver.EtcdServer
}

// AppliedRevision returns a revision that covers every acknowledged write: a lone member applies a
// write before it answers. It reports false once the server is stopping.
func (kv inProcessKV) AppliedRevision() (revision int64, ok bool) {
	select {
	case <-kv.server.StoppingNotify():
		return 0, false
	default:
		return kv.server.KV().Rev(), true
	}
}
