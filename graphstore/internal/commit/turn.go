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
	// askAfter is how many attempts of a Func fail before it asks for a turn.
	askAfter = 4
	maxTurn  = 2 * time.Second
	// maxTurnKeys bounds how many contested keys one request names.
	maxTurnKeys = 16
)

// turns keeps one process from starving another on a hot key.
//
// A process that writes a key flight after flight always has the right guess, and one whose round
// trip is longer than the gap between those flights never has. No backoff of the loser's can help
// it. So it names the keys in Config.TurnKey, which every flight reads, and the others
// leave them alone for a few of its round trips. This is a courtesy: no guarantee rests on it.
type turns struct {
	heard    int64     // the revision of the last request that was read
	ownUntil time.Time // the end of the turn that this committer asked for
	ceded    map[string]bool
	over     <-chan time.Time // ends ceded
}

// askForTurn asks the other processes to leave keys alone, unless it has just done so.
func (c *Committer) askForTurn(keys []string, roundTrip time.Duration, attempts int) {
	if attempts < askAfter || time.Now().Before(c.turns.ownUntil) {
		return
	}
	// One round trip to ask, one to learn what the keys hold, one to commit, and more after each failure.
	length := min(maxTurn, roundTrip*time.Duration(2+attempts/askAfter))
	c.turns.ownUntil = time.Now().Add(length)
	request := turnRequest{c.id, length, keys[:min(len(keys), maxTurnKeys)]}
	go func() {
		_, _ = c.etcd.Do(context.Background(), clientv3.OpPut(c.etcd.Prefix+c.config.TurnKey, request.encode())) // the next loss asks again
	}()
}

// hear takes note of the latest request for a turn, as a flight has read it.
func (c *Committer) hear(f *flight) {
	if f.turn.Revision <= c.turns.heard {
		return
	}
	c.turns.heard = f.turn.Revision
	request, ok := decodeTurnRequest(f.turn)
	if !ok || request.from == c.id || f.floor == 0 || c.turns.ceded != nil || time.Now().Before(c.turns.ownUntil) {
		return
	}
	c.turns.ceded = map[string]bool{}
	for _, key := range request.keys {
		c.turns.ceded[key] = true
	}
	c.turns.over = time.After(min(maxTurn, request.length))
}

// turnRequest is stored as lines: who asks, for how long, and each key, quoted.
type turnRequest struct {
	from   string
	length time.Duration
	keys   []string
}

func (r turnRequest) encode() string {
	lines := []string{r.from, r.length.String()}
	for _, key := range r.keys {
		lines = append(lines, strconv.Quote(key))
	}
	return strings.Join(lines, "\n")
}

func decodeTurnRequest(entry kv.Entry) (r turnRequest, ok bool) {
	lines := strings.Split(entry.Value, "\n")
	if len(lines) < 3 {
		return r, false
	}
	length, err := time.ParseDuration(lines[1])
	r = turnRequest{lines[0], length, lines[2:]}
	for i := 0; i < len(r.keys) && err == nil; i++ {
		r.keys[i], err = strconv.Unquote(r.keys[i])
	}
	return r, err == nil
}
