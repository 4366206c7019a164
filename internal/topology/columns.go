package topology

import (
	"slices"
	"strings"
)

// code stands for the value that a record has in a column: records with the same code, other than
// uncoded, have the same value. That is enough to test each value once, so no value is kept here.
type code uint16

const (
	absent    code = iota // the record is older than the column
	uncoded               // the value is long, or came after the column had run out of codes
	firstCode             // of those that a dictionary gives out

	codeBits = 10
	maxCodes = 1 << codeBits

	maxCodedBytes = 64
	codeOverhead  = 48 // of an entry in a dictionary
)

// SplitFunc visits the columns of an encoded record, each with its encoded value, and reports
// whether the record is well formed.
type SplitFunc func(record string, visit func(column uint32, encoded string)) bool

// column holds a code for each record of a table.
type column struct {
	id    uint32
	codes vector[code]
	// dictionary belongs to the writer.
	dictionary map[string]code
	next       code // of the record that is being set
}

type columns struct {
	list  []column
	bytes int64 // of the dictionaries
}

func (c *columns) find(id uint32) *column {
	for i := range c.list {
		if c.list[i].id == id {
			return &c.list[i]
		}
	}
	return nil
}

// set codes the record that has the given id.
func (c *columns) set(id uint32, record string, split SplitFunc) {
	wellFormed := split(record, c.encode)
	for i := range c.list {
		column := &c.list[i]
		if !wellFormed {
			column.next = uncoded
		}
		column.codes.set(id, column.next)
		column.next = absent
	}
}

func (c *columns) encode(id uint32, encoded string) {
	if c.find(id) == nil {
		c.list = append(c.list, column{id: id, dictionary: map[string]code{}})
	}
	column := c.find(id)
	next, known := column.dictionary[encoded]
	if !known {
		next = firstCode + code(len(column.dictionary))
		if next == maxCodes || len(encoded) > maxCodedBytes {
			next = uncoded
		} else {
			column.dictionary[strings.Clone(encoded)] = next
			c.bytes += int64(len(encoded) + codeOverhead)
		}
	}
	column.next = next
}

func (c *columns) freeze() columns {
	frozen := slices.Clone(c.list)
	for i := range frozen {
		frozen[i].codes = c.list[i].codes.freeze()
	}
	return columns{list: frozen}
}
