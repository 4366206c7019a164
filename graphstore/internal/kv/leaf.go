package kv

import "encoding/binary"

// maxLeafBytes is where a leaf is split. A change copies its leaf, and a lookup reads half of one.
const maxLeafBytes = 1024

// leaf is a run of consecutive keys in one allocation, which never changes. A mirror holds millions
// of keys, and this spares each its own pointer, its own header and the collector's visit.
//
//	data = { uvarint(len(key)) uvarint(len(value)) uvarint(revision) key value }
type leaf struct {
	last string // the greatest key, a part of data
	data string
}

func leafLess(a, b leaf) bool { return a.last < b.last }

func appendItem(data []byte, key string, entry Entry) []byte {
	data = binary.AppendUvarint(data, uint64(len(key)))
	data = binary.AppendUvarint(data, uint64(len(entry.Value)))
	data = binary.AppendUvarint(data, uint64(entry.Revision))
	return append(append(data, key...), entry.Value...)
}

// itemAt reads the item at an offset of data, and returns the offset of the next.
func itemAt(data string, at int) (key string, entry Entry, next int) {
	keyLen, at := uvarintAt(data, at)
	valueLen, at := uvarintAt(data, at)
	revision, at := uvarintAt(data, at)
	keyEnd := at + int(keyLen)
	next = keyEnd + int(valueLen)
	return data[at:keyEnd], Entry{data[keyEnd:next], int64(revision)}, next
}

func uvarintAt(data string, at int) (n uint64, next int) {
	for shift := 0; ; shift += 7 {
		b := data[at]
		n |= uint64(b&0x7f) << shift
		if at++; b < 0x80 {
			return n, at
		}
	}
}

// find returns the state of key, and the offsets between which its item lies or would lie.
func (l leaf) find(key string) (entry Entry, start, end int) {
	for start < len(l.data) {
		found, entry, next := itemAt(l.data, start)
		if found >= key {
			if found == key {
				return entry, start, next
			}
			break
		}
		start = next
	}
	return Entry{}, start, start
}

// splitLeaves makes leaves of data: one if it fits, and otherwise about as many as halves would give.
func splitLeaves(data []byte, add func(leaf)) {
	whole := string(data)
	start := 0
	for at := 0; at < len(whole); {
		key, _, next := itemAt(whole, at)
		switch {
		case next == len(whole) && start == 0:
			add(leaf{key, whole})
		case next == len(whole) || len(whole) > maxLeafBytes && next-start >= maxLeafBytes/2:
			part := string(data[start:next]) // a copy, so that no leaf keeps another's memory
			key, _, _ = itemAt(part, at-start)
			add(leaf{key, part})
			start = next
		}
		at = next
	}
}
