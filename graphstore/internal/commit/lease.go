package commit

import (
	"context"
	"strconv"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

const (
	// leaseAfter is how many attempts of a Func fail before it takes a lease.
	leaseAfter = 4
	maxLease   = 2 * time.Second
	// maxLeaseKeys bounds how many contested keys one lease names.
	maxLeaseKeys = 16
)

// leases keeps one process from starving another on a hot key.
//
// A process that writes a key batch after batch always has the right guess, and one whose round
// trip is longer than the gap between those batches never has. No backoff of the loser's can help
// it. So it takes a lease: it names the keys in Config.LeaseKey, which every batch reads, and the
// others leave them alone for a few of its round trips. The lease is advisory, and is not one of
// etcd's: no guarantee rests on it.
type leases struct {
	revision int64            // of the last lease that was read
	ownUntil time.Time        // the end of this committer's own lease
	reserved map[string]bool  // the keys of another's lease
	expiry   <-chan time.Time // ends reserved
}

// requestLease asks the other processes to leave keys alone, unless it has just done so.
func (c *Committer) requestLease(keys []string, roundTrip time.Duration, attempts int) {
	if attempts < leaseAfter || time.Now().Before(c.leases.ownUntil) {
		return
	}
	// One round trip to ask, one to learn what the keys hold, one to commit, and more after each failure.
	length := min(maxLease, roundTrip*time.Duration(2+attempts/leaseAfter))
	c.leases.ownUntil = time.Now().Add(length)
	request := lease{c.id, length, keys[:min(len(keys), maxLeaseKeys)]}
	go func() {
		_, _ = c.etcd.Do(context.Background(), clientv3.OpPut(c.etcd.Prefix+c.config.LeaseKey, request.encode())) // the next loss asks again
	}()
}

// noteLease takes note of the latest lease, as a batch has read it.
func (c *Committer) noteLease(b *batch) {
	if b.lease.Revision <= c.leases.revision {
		return
	}
	c.leases.revision = b.lease.Revision
	request, ok := decodeLease(b.lease)
	if !ok || request.from == c.id || b.floor == 0 || c.leases.reserved != nil || time.Now().Before(c.leases.ownUntil) {
		return
	}
	c.leases.reserved = map[string]bool{}
	for _, key := range request.keys {
		c.leases.reserved[key] = true
	}
	c.leases.expiry = time.After(min(maxLease, request.length))
}

// lease is stored as lines: who asks, for how long, and each key, quoted.
type lease struct {
	from   string
	length time.Duration
	keys   []string
}

func (r lease) encode() string {
	lines := []string{r.from, r.length.String()}
	for _, key := range r.keys {
		lines = append(lines, strconv.Quote(key))
	}
	return strings.Join(lines, "\n")
}

func decodeLease(entry kv.Entry) (r lease, ok bool) {
	lines := strings.Split(entry.Value, "\n")
	if len(lines) < 3 {
		return r, false
	}
	length, err := time.ParseDuration(lines[1])
	r = lease{lines[0], length, lines[2:]}
	for i := 0; i < len(r.keys) && err == nil; i++ {
		r.keys[i], err = strconv.Unquote(r.keys[i])
	}
	return r, err == nil
}
