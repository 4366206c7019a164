package ownership

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// maxInHead bounds the declarations in a record's head key. The older ones form a doubly linked list with
// a key for each, so adding or removing one costs the same however many resources declare the record.
// Format 1 had no such list. A longer head of its making gives up maxMoved entries each time it changes.
const (
	maxInHead = 8
	maxMoved  = 8
)

// Head is the value of a record's declarations key, as JSON: who declares the record, and what it should
// hold. It stands apart from the record, so that it survives whatever is done to that from outside.
type Head struct {
	// Agreed is set if there are older declarations and none is at odds with another. It comes first for IsAgreed.
	Agreed bool `json:"agreed,omitempty"`
	// Latest has the winner last. Declarations with IfNotExists come before all others.
	Latest []Declaration `json:"declarations"`
	Older  *olderList    `json:"older,omitempty"`
	// Amended, if set, is the record that is due in place of the winner's: operations have changed it since.
	Amended *[]byte `json:"amended,omitempty"`
}

// olderList names the ends of the linked list.
type olderList struct {
	// ID is random. It tells the list's links from those that a damaged or deleted head has left behind.
	ID     uint32       `json:"id"`
	Oldest schema.Owner `json:"oldest"`
	Newest schema.Owner `json:"newest"`
}

// link is the value of an older declaration's own key, as JSON.
type link struct {
	Declaration
	List  uint32       `json:"list"`
	Below schema.Owner `json:"below,omitzero"`
	Above schema.Owner `json:"above,omitzero"`
}

// Declaration carries its record as it was evaluated, so that a hand-over or a repair needs neither
// the other resource nor a second evaluation of now().
type Declaration struct {
	schema.Owner
	Digest string `json:"digest"`
	Record []byte `json:"record,omitempty"`
	// LastColumn tells which of the schema's columns existed then.
	LastColumn  uint32 `json:"lastColumn,omitempty"`
	IfNotExists bool   `json:"ifNotExists,omitempty"`
	ReportDrift bool   `json:"reportDrift,omitempty"`
}

// IsAgreed reports whether a write that left a head with this value can have changed nothing for the
// record's other declarers. They may be thousands, and need not all look again whenever one comes or goes.
func IsAgreed(head string) bool { return strings.HasPrefix(head, `{"agreed":true`) }

// DecodeHead takes a damaged head for none; its resources then declare the record again.
func DecodeHead(entry kv.Entry) Head {
	var head Head
	if !entry.Exists() || json.Unmarshal([]byte(entry.Value), &head) != nil || len(head.Latest) == 0 {
		return Head{}
	}
	return head
}

// Winner returns the declaration that rules, or nil if there is none.
func (h *Head) Winner() *Declaration {
	if len(h.Latest) == 0 {
		return nil
	}
	return &h.Latest[len(h.Latest)-1]
}

// Due returns what the record should hold. There must be a winner.
func (h *Head) Due() string {
	if h.Amended != nil {
		return string(*h.Amended)
	}
	return string(h.Winner().Record)
}

func (h *Head) setDue(record string) {
	h.Amended = nil
	if record != string(h.Winner().Record) {
		h.Amended = new(append([]byte{}, record...))
	}
}

// Has reports whether owner declares the record, given the state of LinkKey for it.
func (h *Head) Has(owner schema.Owner, linked kv.Entry) bool {
	return h.position(owner) >= 0 || h.decodeLink(linked) != nil
}

func (h *Head) position(owner schema.Owner) int {
	return slices.IndexFunc(h.Latest, func(d Declaration) bool { return d.Owner == owner })
}

func (h *Head) decodeLink(entry kv.Entry) *link {
	var l link
	if h.Older == nil || !entry.Exists() || json.Unmarshal([]byte(entry.Value), &l) != nil || l.List != h.Older.ID {
		return nil
	}
	return &l
}

// LinkKey returns the key that owner's declaration of a record has while it is one of the older ones.
func LinkKey(record string, owner schema.Owner) string {
	return keys.OlderDeclaration(record, owner.Kind, owner.Name)
}

// ParseLink returns the owner and the record's key that an older declaration is for.
func ParseLink(key string, entry kv.Entry) (owner schema.Owner, record string, ok bool) {
	var l link
	if json.Unmarshal([]byte(entry.Value), &l) != nil {
		return owner, "", false
	}
	record, ok = keys.ParseOlderDeclaration(key, l.Kind, l.Name)
	return l.Owner, record, ok
}

// list is all the declarations of a record within a transaction. Changes count once saved.
type list struct {
	Head
	schema.Slot
	t *commit.Txn
	// links holds the older declarations that have been looked at, and nil for those that are not there.
	links map[schema.Owner]*link
	// stored is the head as it was read, and overflowed and firstWinner are from that.
	stored      string
	overflowed  bool
	firstWinner Declaration
}

func loadList(t *commit.Txn, at schema.Slot) *list {
	entry := t.Get(keys.DeclarationsOf(at.Path))
	l := &list{Head: DecodeHead(entry), Slot: at, t: t, stored: entry.Value}
	if l.overflowed = l.Older != nil; l.overflowed {
		l.firstWinner = *l.Winner()
	}
	return l
}

func (l *list) link(owner schema.Owner) *link {
	found, known := l.links[owner]
	if !known && l.Older != nil && owner != (schema.Owner{}) {
		if found = l.decodeLink(l.t.Get(LinkKey(l.Path, owner))); found != nil {
			l.setLink(owner, found)
		}
	}
	return found
}

func (l *list) setLink(owner schema.Owner, to *link) {
	if l.links == nil {
		l.links = map[schema.Owner]*link{}
	}
	l.links[owner] = to
}

// of returns owner's declaration, which may be changed in place, or nil.
func (l *list) of(owner schema.Owner) *Declaration {
	if i := l.position(owner); i >= 0 {
		return &l.Latest[i]
	}
	if older := l.link(owner); older != nil {
		return &older.Declaration
	}
	return nil
}

// withDigest returns a declaration that has the digest, or nil. Of the older ones it looks only at the
// oldest, which is where those with IfNotExists go.
func (l *list) withDigest(digest string) *Declaration {
	if i := slices.IndexFunc(l.Latest, func(d Declaration) bool { return d.Digest == digest }); i >= 0 {
		return &l.Latest[i]
	}
	if l.Older != nil {
		if oldest := l.link(l.Older.Oldest); oldest != nil && oldest.Digest == digest {
			return &oldest.Declaration
		}
	}
	return nil
}

// pushOldest adds d below every other declaration.
func (l *list) pushOldest(d Declaration) {
	if l.Older == nil {
		l.Latest = slices.Insert(l.Latest, 0, d)
		return
	}
	if above := l.link(l.Older.Oldest); above != nil {
		above.Below = d.Owner
	}
	l.setLink(d.Owner, &link{Declaration: d, List: l.Older.ID, Above: l.Older.Oldest})
	l.Older.Oldest = d.Owner
}

// moveOut moves the head's first declaration to the newer end of the linked list.
func (l *list) moveOut() {
	moved := &link{Declaration: l.Latest[0]}
	if l.Older == nil {
		l.Older = &olderList{ID: rand.Uint32(), Oldest: moved.Owner}
	} else if below := l.link(l.Older.Newest); below != nil {
		below.Above, moved.Below = moved.Owner, below.Owner
	}
	l.Latest, moved.List, l.Older.Newest = l.Latest[1:], l.Older.ID, moved.Owner
	l.setLink(moved.Owner, moved)
}

// remove takes out owner's declaration, if it has one. The head stays empty only if the whole list is.
func (l *list) remove(owner schema.Owner) {
	if i := l.position(owner); i >= 0 {
		l.Latest = slices.Delete(l.Latest, i, i+1)
	} else if older := l.link(owner); older != nil {
		l.unlink(older)
	}
	if len(l.Latest) > 0 || l.Older == nil {
		return
	}
	if newest := l.link(l.Older.Newest); newest != nil {
		l.Latest = append(l.Latest, newest.Declaration)
		l.unlink(newest)
	} else {
		l.Older = nil // a wrong guess, or damage: then the resources declare the record again
	}
}

func (l *list) unlink(gone *link) {
	below, above := l.link(gone.Below), l.link(gone.Above)
	if below != nil {
		below.Above = gone.Above
	} else {
		l.Older.Oldest = gone.Above
	}
	if above != nil {
		above.Below = gone.Below
	} else {
		l.Older.Newest = gone.Below
	}
	if l.setLink(gone.Owner, nil); below == nil && above == nil {
		l.Older = nil
	}
}

// save writes what has changed.
func (l *list) save() {
	if len(l.Latest) > maxInHead && encodeJSON(l.Head) != l.stored {
		for range min(len(l.Latest)-maxInHead, maxMoved) {
			l.moveOut()
		}
	}
	l.Agreed = l.Older != nil && l.agrees()
	for owner, older := range l.links {
		if key := LinkKey(l.Path, owner); older == nil {
			l.t.Delete(key)
		} else if encoded := encodeJSON(*older); encoded != l.t.Get(key).Value {
			l.t.Put(key, encoded)
		}
	}
	key := keys.DeclarationsOf(l.Path)
	if l.Winner() == nil {
		if l.t.Get(key).Exists() {
			l.t.Delete(key)
		}
	} else if encoded := encodeJSON(l.Head); encoded != l.stored {
		l.t.Put(key, encoded)
	}
}

// agrees computes Agreed. The winner that was read stands for the declarations that were not, so a
// disagreement is remembered until the linked list is empty.
func (l *list) agrees() bool {
	winner := l.Winner()
	differs := func(d Declaration) bool { return d.ReportDrift != winner.ReportDrift || l.displaces(&d) != nil }
	if l.overflowed && (!l.Agreed || differs(l.firstWinner)) {
		return false
	}
	for _, older := range l.links {
		if older != nil && differs(older.Declaration) {
			return false
		}
	}
	return !slices.ContainsFunc(l.Latest, differs)
}
