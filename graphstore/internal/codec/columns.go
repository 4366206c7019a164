package codec

import "math"

// SplitRecord visits the columns of record, each with the encoding of its value, and reports
// whether the record is well formed.
func SplitRecord(record string, visit func(id uint32, encoded string)) bool {
	d := decoder{rest: record}
	for d.rest != "" {
		id := d.uvarint()
		from := d.rest
		if d.value(0); d.failed || id > math.MaxUint32 {
			return false
		}
		visit(uint32(id), from[:len(from)-len(d.rest)])
	}
	return true
}
