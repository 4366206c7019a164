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
// the longest of the compare, then and else lists. A flight spends half on each of its two levels.
const (
	maxGroups   = 63 // and the read of Config.TurnKey
	maxShared   = 64
	maxGroupOps = 64
	// maxSharedFlightBytes leaves room for the else-branches, which name every key that was read again.
	maxSharedFlightBytes = MaxBytes / 2
	// maxRuns bounds how long the first caller in a flight waits for the others to be planned.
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

// flight is one etcd transaction.
type flight struct {
	committer *Committer
	mirror    *kv.Frozen
	planned   time.Time
	floor     int64 // a revision that etcd had reached before the flight left

	groups  []*group
	writers map[string]*group
	shared  map[string]guess
	ranges  []rangeGuard
	runs    int
	size    int
	alone   bool
	wide    bool

	// Set by send.
	revision int64
	turn     kv.Entry
	took     time.Duration
	err      error
}

func newFlight(c *Committer) *flight {
	return &flight{
		committer: c, mirror: c.config.Mirror(), planned: time.Now(), floor: c.newest,
		shared: map[string]guess{},
	}
}

func (f *flight) isFull() bool { return f.alone || len(f.groups) == maxGroups || f.runs == maxRuns }

// guess returns the freshest knowledge of key. It does not change while the flight is planned.
func (f *flight) guess(key string) guess {
	last, seen := f.committer.seen.get(key)
	if f.mirror != nil && (!seen || f.mirror.Revision() > last.asOf) {
		return guess{Entry: f.mirror.Lookup(key)}
	}
	return guess{Entry: last.Entry, blind: !seen}
}

// board runs r and takes it along, or returns false if it must wait for a later flight.
func (f *flight) board(r *request) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.abandoned {
		return true
	}
	t := &Txn{
		flight: f, lost: r.lost,
		reads: map[string]guess{}, shared: map[string]guess{}, writes: map[string]kv.Entry{},
	}
	r.verdict = call(r.fn, t)
	if t.blocked {
		return false
	}
	size := t.size()
	if r.verdict == nil && size > MaxBytes {
		r.verdict = ErrTooLarge
	}
	if r.verdict != nil {
		clear(t.writes)
		if size = t.size(); size > MaxBytes {
			r.done <- result{err: ErrTooLarge}
			return true
		}
	}
	wide := t.isWide(size)
	alone := wide || r.alone || f.committer.isFull
	if len(f.groups) > 0 && (alone || !f.hasRoom(t, size)) {
		return false
	}
	f.wide, f.alone = wide, alone
	f.add(r, t, size)
	r.sent = t.Wrote()
	return true
}

func (f *flight) hasRoom(t *Txn, size int) bool {
	reads, writes := len(t.reads), len(t.writes)
	for _, g := range t.follows {
		reads, writes = reads+len(g.reads), writes+len(g.writes)
	}
	return reads <= maxGroupOps && writes <= maxGroupOps &&
		len(f.shared)+len(t.shared) <= maxShared && f.size+size <= maxSharedFlightBytes
}

// add folds a run into one group with all those that it follows.
func (f *flight) add(r *request, t *Txn, size int) {
	var g *group
	if len(t.follows) == 0 {
		g = &group{reads: t.reads, writes: t.writes}
		if len(f.groups) == 0 {
			f.writers = make(map[string]*group, len(t.writes))
		}
		f.groups = append(f.groups, g)
		for key := range t.writes {
			f.writers[key] = g
		}
	} else {
		g = t.follows[0]
		for _, other := range t.follows[1:] {
			g.requests = append(g.requests, other.requests...)
			f.fold(g, other.reads, other.writes)
			f.groups = slices.DeleteFunc(f.groups, func(candidate *group) bool { return candidate == other })
		}
		f.fold(g, t.reads, t.writes)
	}
	g.requests = append(g.requests, r)
	maps.Copy(f.shared, t.shared)
	f.ranges = append(f.ranges, t.ranges...)
	f.size += size
	f.runs++
}

func (f *flight) fold(g *group, reads map[string]guess, writes map[string]kv.Entry) {
	maps.Copy(g.reads, reads)
	for key, entry := range writes {
		g.writes[key] = entry
		f.writers[key] = g
	}
}

// land answers the callers of a flight that is back, or queues them again.
func (c *Committer) land(f *flight) {
	c.flights = slices.DeleteFunc(c.flights, func(other *flight) bool { return other == f })
	if f.err != nil {
		c.fail(f)
	} else {
		c.observe(f)
		for _, g := range f.groups {
			c.settle(f, g)
		}
	}
	c.unpark()
}

func (c *Committer) observe(f *flight) {
	if f.revision < f.floor {
		c.seen, c.newest, c.turns.heard = seenKeys{}, 0, 0
		c.config.Rewound()
	}
	c.newest = max(c.newest, f.revision)
	c.seen.age()
	c.hear(f)
	c.isCrowded = f.runs > 1 || len(c.flights) > 0
	if len(f.writers) > 0 {
		c.config.Committed(f.took)
	}
}

func (c *Committer) settle(f *flight, g *group) {
	if g.held {
		for key, entry := range g.writes {
			if entry.Exists() {
				entry.Revision, c.isFull = f.revision, false
			}
			c.seen.put(key, entry, f.revision)
		}
		disturbed := f.runs > 1 && (f.othersWrite(g, g.reads) || f.othersWrite(g, f.shared))
		for i, r := range g.requests {
			r.done <- result{Outcome{f.revision, r.lost, disturbed || i < len(g.requests)-1}, r.verdict}
		}
		return
	}
	wrong, contested := c.learn(f, g)
	if len(contested) > 0 {
		unluckiest := slices.MaxFunc(g.requests, func(a, b *request) int { return a.attempts - b.attempts })
		c.askForTurn(contested, time.Since(f.planned), unluckiest.attempts+1)
	}
	for _, r := range g.requests {
		if !wrong && len(f.ranges) > 0 {
			r.done <- result{Outcome{Lost: r.lost}, ErrRangeChanged}
		} else {
			c.retry(r, len(contested) > 0 && len(g.writes) > 0, f.wide)
		}
	}
}

func (f *flight) othersWrite(g *group, reads map[string]guess) bool {
	for key := range reads {
		if writer := f.writers[key]; writer != nil && writer != g {
			return true
		}
	}
	return false
}

// learn takes in what the keys of a failed group really hold. It reports whether any guess was wrong,
// and which keys another writer must have changed.
func (c *Committer) learn(f *flight, g *group) (wrong bool, contested []string) {
	for key, entry := range g.actual {
		c.seen.put(key, entry, f.revision)
		guessed, own := g.reads[key]
		if !own {
			guessed = f.shared[key]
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

// fail ends the requests of a flight that etcd did not answer, or refused. None is sent again
// unless it is certain that the flight had no effect.
func (c *Committer) fail(f *flight) {
	// etcd applies the transaction that crosses its quota and reports this error all the same.
	full := errors.Is(f.err, rpctypes.ErrNoSpace)
	c.isFull = c.isFull || full
	tooLarge := errors.Is(f.err, rpctypes.ErrRequestTooLarge) || errors.Is(f.err, rpctypes.ErrTooManyOps)
	refused := errors.Is(f.err, rpctypes.ErrPermissionDenied) || errors.Is(f.err, rpctypes.ErrTooManyRequests)
	for _, g := range f.groups {
		for _, r := range g.requests {
			switch {
			case tooLarge && f.runs > 1: // this etcd has lower limits than the default
				r.alone = true
				c.retry(r, false, false)
			case full && !r.sent && f.runs > 1: // it only read, and shared a flight with a put
				c.retry(r, false, false)
			case tooLarge:
				r.done <- result{err: ErrTooLarge}
			case refused || f.wide && g.actual != nil:
				r.done <- result{err: f.err}
			default:
				r.done <- result{err: r.inDoubt(f.err)}
			}
		}
	}
}
