package commit

import (
	"errors"
	"maps"
	"slices"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// etcd allows 128 operations along any path through a nested transaction, counting at each level
// the longest of the compare, then and else lists. A batch spends half on its groups, one on the
// level that chargeQuota adds, and the rest on the level between.
const (
	maxGroups   = 62 // and the read of Config.LeaseKey
	maxShared   = 63
	maxGroupOps = 64
	// maxSharedBatchBytes leaves room for the else-branches, which name every key that was read again.
	maxSharedBatchBytes = MaxBytes / 2
	// maxRuns bounds how long the first caller in a batch waits for the others to be planned.
	maxRuns = 1024
)

// group is the runs that commit together because each builds on another's writes.
type group struct {
	requests []*request
	reads    map[string]guess
	writes   map[string]kv.Entry

	// Set by send: whether the guards held and, if not, what the keys that were read really hold.
	held   bool
	actual map[string]kv.Entry
}

// batch is one etcd transaction.
type batch struct {
	committer *Committer
	mirror    *kv.Frozen
	planned   time.Time
	floor     int64 // a revision that etcd had reached before the batch left

	groups  []*group
	writers map[string]*group
	shared  map[string]guess
	ranges  []rangeGuard
	runs    int
	size    int
	alone   bool
	wide    bool
	// verifyFirst has the guesses checked before the writes are sent. A full etcd refuses a put without
	// looking at its guards, though the put may be wanted only because a guess is wrong.
	verifyFirst bool

	// Set by send.
	revision int64
	lease    kv.Entry
	took     time.Duration
	err      error
	// mayHaveWritten is set from when the writes are sent until it is known that they had no effect.
	mayHaveWritten bool
}

func newBatch(c *Committer) *batch {
	return &batch{
		committer: c, mirror: c.config.Mirror(), planned: time.Now(), floor: c.newest,
		shared: map[string]guess{},
	}
}

func (b *batch) isFull() bool { return b.alone || len(b.groups) == maxGroups || b.runs == maxRuns }

// guess returns the freshest knowledge of key. It does not change while the batch is planned.
func (b *batch) guess(key string) guess {
	last, seen := b.committer.cache.get(key)
	if b.mirror != nil && (!seen || b.mirror.Revision() > last.asOf) {
		return guess{Entry: b.mirror.Lookup(key)}
	}
	return guess{Entry: last.Entry, blind: !seen}
}

// admit runs r and adds it to the batch, or returns false if it must wait for a later batch.
func (b *batch) admit(r *request) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.abandoned {
		return true
	}
	t := &Txn{
		batch: b, lost: r.lost,
		reads: map[string]guess{}, shared: map[string]guess{}, writes: map[string]kv.Entry{},
	}
	r.runErr = call(r.fn, t)
	if t.blocked {
		return false
	}
	size := t.size()
	if r.runErr == nil && size > MaxBytes {
		r.runErr = ErrTooLarge
	}
	if r.runErr != nil {
		clear(t.writes)
		if size = t.size(); size > MaxBytes {
			r.done <- result{err: ErrTooLarge}
			return true
		}
	}
	wide := t.isWide(size)
	verifyFirst := b.committer.isFull && hasPut(t.writes)
	alone := wide || r.alone || verifyFirst
	if len(b.groups) > 0 && (alone || !b.hasRoom(t, size)) {
		return false
	}
	b.wide, b.alone, b.verifyFirst = wide, alone, verifyFirst
	b.add(r, t, size)
	r.sent = t.Wrote()
	return true
}

func (b *batch) hasRoom(t *Txn, size int) bool {
	reads, writes := len(t.reads), len(t.writes)
	for _, g := range t.follows {
		reads, writes = reads+len(g.reads), writes+len(g.writes)
	}
	return reads <= maxGroupOps && writes <= maxGroupOps &&
		len(b.shared)+len(t.shared) <= maxShared && b.size+size <= maxSharedBatchBytes
}

// add folds a run into one group with all those that it follows.
func (b *batch) add(r *request, t *Txn, size int) {
	var g *group
	if len(t.follows) == 0 {
		g = &group{reads: t.reads, writes: t.writes}
		if len(b.groups) == 0 {
			b.writers = make(map[string]*group, len(t.writes))
		}
		b.groups = append(b.groups, g)
		for key := range t.writes {
			b.writers[key] = g
		}
	} else {
		g = t.follows[0]
		for _, other := range t.follows[1:] {
			g.requests = append(g.requests, other.requests...)
			b.fold(g, other.reads, other.writes)
			b.groups = slices.DeleteFunc(b.groups, func(candidate *group) bool { return candidate == other })
		}
		b.fold(g, t.reads, t.writes)
	}
	g.requests = append(g.requests, r)
	maps.Copy(b.shared, t.shared)
	b.ranges = append(b.ranges, t.ranges...)
	b.size += size
	b.runs++
}

func (b *batch) fold(g *group, reads map[string]guess, writes map[string]kv.Entry) {
	maps.Copy(g.reads, reads)
	for key, entry := range writes {
		g.writes[key] = entry
		b.writers[key] = g
	}
}

// complete answers the callers of a batch that is back, or queues them again.
func (c *Committer) complete(b *batch) {
	c.inFlight = slices.DeleteFunc(c.inFlight, func(other *batch) bool { return other == b })
	if b.err != nil {
		c.fail(b)
	} else {
		c.observe(b)
		for _, g := range b.groups {
			c.settle(b, g)
		}
	}
	c.unpark()
}

func (c *Committer) observe(b *batch) {
	if b.revision < b.floor {
		c.cache, c.newest, c.leases.revision = keyCache{}, 0, 0
		c.config.Rewound()
	}
	c.newest = max(c.newest, b.revision)
	c.cache.age()
	c.noteLease(b)
	c.isContended = b.runs > 1 || len(c.inFlight) > 0
	if b.mayHaveWritten {
		c.config.Committed(b.took)
	}
}

func (c *Committer) settle(b *batch, g *group) {
	if g.held {
		for key, entry := range g.writes {
			if entry.Exists() {
				entry.Revision, c.isFull = b.revision, false
			}
			c.cache.put(key, entry, b.revision)
		}
		disturbed := b.runs > 1 && (b.othersWrite(g, g.reads) || b.othersWrite(g, b.shared))
		for i, r := range g.requests {
			r.done <- result{Outcome{b.revision, r.lost, disturbed || i < len(g.requests)-1}, r.runErr}
		}
		return
	}
	wrong, contested := c.learn(b, g)
	if len(contested) > 0 {
		unluckiest := slices.MaxFunc(g.requests, func(a, b *request) int { return a.attempts - b.attempts })
		c.requestLease(contested, time.Since(b.planned), unluckiest.attempts+1)
	}
	for _, r := range g.requests {
		if !wrong && len(b.ranges) > 0 {
			r.done <- result{Outcome{Lost: r.lost}, ErrRangeChanged}
		} else {
			c.retry(r, len(contested) > 0 && len(g.writes) > 0, b.wide)
		}
	}
}

func (b *batch) othersWrite(g *group, reads map[string]guess) bool {
	for key := range reads {
		if writer := b.writers[key]; writer != nil && writer != g {
			return true
		}
	}
	return false
}

// learn takes in what the keys of a failed group really hold. It reports whether any guess was wrong,
// and which keys another writer must have changed.
func (c *Committer) learn(b *batch, g *group) (wrong bool, contested []string) {
	for key, entry := range g.actual {
		c.cache.put(key, entry, b.revision)
		guessed, own := g.reads[key]
		if !own {
			guessed = b.shared[key]
		}
		if guessed.Revision == entry.Revision {
			continue
		}
		if wrong = true; own && !guessed.blind {
			contested = append(contested, key)
		}
	}
	return wrong, contested
}

// fail ends the requests of a batch that etcd did not answer, or refused. None is sent again
// unless it is certain that it had no effect.
func (c *Committer) fail(b *batch) {
	full := errors.Is(b.err, rpctypes.ErrNoSpace)
	c.isFull = c.isFull || full
	for _, g := range b.groups {
		for _, r := range g.requests {
			switch {
			case errors.Is(b.err, kv.ErrServerLimit) && b.runs > 1:
				r.alone = true
				c.retry(r, false, false)
			case !r.sent && b.mayHaveWritten && (full || kv.IsTransient(b.err)):
				c.retry(r, false, false) // it only read, and failed for the writes beside it
			case b.mayHaveWritten:
				r.done <- result{err: r.inDoubt(b.err)}
			default:
				r.done <- result{err: b.err}
			}
		}
	}
}
