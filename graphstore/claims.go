package graphstore

import (
	"encoding/json"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// claims is the value of a record's claims key, as JSON: who declares the record, and what it should
// hold. It stands apart from the record, so that it survives whatever is done to that from outside.
type claims struct {
	// Declarations has the winner last. Those with IfNotExists come first.
	Declarations []declaration `json:"declarations"`
	// Amended, if set, is the record that is due in place of the winner's: operations have changed it since.
	Amended *[]byte `json:"amended,omitempty"`
}

// declaration carries its record as it was evaluated, so that a hand-over or a repair needs neither
// the other resource nor a second evaluation of now().
type declaration struct {
	Owner
	Digest string `json:"digest"`
	Record []byte `json:"record,omitempty"`
	// LastColumn tells which of the schema's columns existed then.
	LastColumn  uint32 `json:"lastColumn,omitempty"`
	IfNotExists bool   `json:"ifNotExists,omitempty"`
	ReportDrift bool   `json:"reportDrift,omitempty"`
}

// decodeClaims takes damaged claims for none; their resources then declare the record again.
func decodeClaims(entry kv.Entry) *claims {
	var c claims
	if !entry.Exists() || json.Unmarshal([]byte(entry.Value), &c) != nil {
		return &claims{}
	}
	return &c
}

func (c *claims) winner() *declaration {
	if len(c.Declarations) == 0 {
		return nil
	}
	return &c.Declarations[len(c.Declarations)-1]
}

func (c *claims) of(owner Owner) *declaration {
	if i := slices.IndexFunc(c.Declarations, func(d declaration) bool { return d.Owner == owner }); i >= 0 {
		return &c.Declarations[i]
	}
	return nil
}

// due returns what the record should hold. There must be a winner.
func (c *claims) due() string {
	if c.Amended != nil {
		return string(*c.Amended)
	}
	return string(c.winner().Record)
}

func (c *claims) setDue(record string) {
	c.Amended = nil
	if record != string(c.winner().Record) {
		c.Amended = new(append([]byte{}, record...))
	}
}

// claimed is a record and its claims within a transaction. Changes to the claims count once saved.
type claimed struct {
	*claims
	schema.Slot
	t *txn
}

func (t *txn) claimsOn(at schema.Slot) claimed {
	return claimed{decodeClaims(t.Get(keys.ClaimsOf(at.Path))), at, t}
}

func (c claimed) save() {
	key := keys.ClaimsOf(c.Path)
	old := c.t.Get(key)
	if c.winner() == nil {
		if old.Exists() {
			c.t.Delete(key)
		}
	} else if encoded := encodeJSON(*c.claims); encoded != old.Value {
		c.t.Put(key, encoded)
	}
}

// declare makes d the winner and writes its record.
func (c claimed) declare(d declaration) Result {
	c.remove(d.Owner)
	c.Declarations, c.Amended = append(c.Declarations, d), nil
	return c.t.overwrite(c.Slot, string(d.Record))
}

// declareBeneath adds d below every other declaration, and writes nothing.
func (c claimed) declareBeneath(d declaration) {
	c.withdraw(d.Owner, true)
	c.Declarations = slices.Insert(c.Declarations, 0, d)
}

// withdraw ends owner's declaration, if it has one. The one before it takes over, and if there is
// none the record goes, unless it is to be kept.
func (c claimed) withdraw(owner Owner, keep bool) {
	if c.of(owner) == nil {
		return
	}
	leaving, due := *c.winner(), c.due()
	c.remove(owner)
	switch heir := c.winner(); {
	case heir == nil:
		if c.Amended = nil; !keep {
			c.t.deleteRecord(c.Slot)
		}
	case leaving.Owner != owner:
	case heir.IfNotExists || c.Of.Same(string(heir.Record), string(leaving.Record)):
		c.setDue(due)
	default:
		c.Amended = nil
		c.t.overwrite(c.Slot, c.due())
	}
}

func (c *claims) remove(owner Owner) {
	c.Declarations = slices.DeleteFunc(c.Declarations, func(d declaration) bool { return d.Owner == owner })
}

// hasDrifted reports whether the record is not as its declarations have it. Where only IfNotExists
// declares it, any values will do.
func (c claimed) hasDrifted() bool {
	if c.winner() == nil {
		return false
	}
	record := c.t.Get(c.Path)
	if !record.Exists() || c.IsEdge() && !c.t.Get(c.IncomingKey()).Exists() {
		return true
	}
	return !c.winner().IfNotExists && !c.Of.Same(record.Value, c.due())
}

// correct writes a drifted record again, if the winner wants that.
func (c claimed) correct() bool {
	if !c.hasDrifted() || c.winner().ReportDrift {
		return false
	}
	record := c.t.Get(c.Path)
	if !record.Exists() || !c.winner().IfNotExists {
		record.Value = c.due()
	}
	c.t.putRecord(c.Slot, record.Value)
	return true
}

// displaces returns the declaration that has displaced d with other values, or nil.
func (c claimed) displaces(d *declaration) *declaration {
	if winner := c.winner(); !d.IfNotExists && !c.Of.Same(string(d.Record), string(winner.Record)) {
		return winner
	}
	return nil
}
