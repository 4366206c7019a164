package topology

import "github.com/asterism-graph/asterism/internal/ngql/value"

// Filter tests the records of a tag or an edge type, and remembers the answer for each combination
// of codes that it meets.
type Filter struct {
	records   *records
	test      func([]value.Value) bool
	columnIDs []uint32

	columns []*vector[code] // parallel to columnIDs
	bound   int             // how many columns the table had when those were looked up
	single  [maxCodes]answer
	several map[uint64]answer
}

type answer uint8

const (
	untested answer = iota
	fails
	passes
)

// Filter returns a Filter for a test that depends on nothing but the properties at the given
// positions. The test is handed all the values of a record.
func (r *records) Filter(properties []int, test func(values []value.Value) bool) *Filter {
	f := &Filter{records: r, test: test, several: map[uint64]answer{}, bound: -1}
	for _, at := range properties {
		f.columnIDs = append(f.columnIDs, r.source.Column(at))
	}
	return f
}

// Test reports whether a record exists and passes. Its id is an EdgeID, or for a tag an ID.
func (f *Filter) Test(id uint32) bool {
	if !f.records.exists(id) {
		return false
	}
	if f.bound != len(f.records.table.columns.list) {
		f.bind()
	}
	if len(f.columns) != 1 {
		return f.testSeveral(id)
	}
	c := f.columns[0].get(id)
	if f.single[c] == untested || c == uncoded {
		f.single[c] = f.evaluate(id)
	}
	return f.single[c] == passes
}

func (f *Filter) testSeveral(id uint32) bool {
	var combination uint64
	for i, column := range f.columns {
		c := column.get(id)
		if c == uncoded || i == 64/codeBits {
			return f.evaluate(id) == passes
		}
		combination = combination<<codeBits | uint64(c)
	}
	known := f.several[combination]
	if known == untested {
		known = f.evaluate(id)
		f.several[combination] = known
	}
	return known == passes
}

func (f *Filter) evaluate(id uint32) answer {
	if values := f.records.Values(id); values != nil && f.test(values) {
		return passes
	}
	return fails
}

// bind looks the columns up. A Graph that loads on demand meets new ones as it goes.
func (f *Filter) bind() {
	all := &f.records.table.columns
	f.columns, f.bound = f.columns[:0], len(all.list)
	for _, id := range f.columnIDs {
		codes := &vector[code]{}
		if column := all.find(id); column != nil {
			codes = &column.codes
		}
		f.columns = append(f.columns, codes)
	}
}
