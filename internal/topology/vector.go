package topology

import "slices"

const (
	chunkPages = 64
	vectorPage = 256
)

// directory is a sparse array of pages that is copied on write. It has two levels, so that a change
// copies a few hundred bytes of pointers however large the graph is.
type directory[P any] struct {
	chunks []*chunk[P]
	// epoch counts the calls of freeze. What was made in an earlier epoch may have readers.
	epoch  uint64
	shared bool // chunks itself may have readers
}

type chunk[P any] struct {
	pages [chunkPages]*P
	epoch uint64
	owned uint64 // a bit for each page that was made in epoch
}

// page returns page i, or nil.
func (d *directory[P]) page(i uint32) *P {
	if c := int(i / chunkPages); c < len(d.chunks) {
		return d.chunks[c].pages[i%chunkPages]
	}
	return nil
}

// freeze returns a copy that later changes leave alone.
func (d *directory[P]) freeze() directory[P] {
	d.epoch++
	d.shared = true
	return *d
}

// replace puts a new page at i.
func (d *directory[P]) replace(i uint32, page *P) {
	c := d.ownChunk(int(i / chunkPages))
	c.pages[i%chunkPages] = page
	c.owned |= 1 << (i % chunkPages)
}

// edit returns page i for changing in place.
func (d *directory[P]) edit(i uint32) *P {
	c := d.ownChunk(int(i / chunkPages))
	old := c.pages[i%chunkPages]
	if c.owned&(1<<(i%chunkPages)) != 0 {
		return old
	}
	page := new(P)
	if old != nil {
		*page = *old
	}
	d.replace(i, page)
	return page
}

func (d *directory[P]) ownChunk(i int) *chunk[P] {
	if d.shared {
		d.chunks, d.shared = slices.Clone(d.chunks), false
	}
	for len(d.chunks) <= i {
		d.chunks = append(d.chunks, &chunk[P]{epoch: d.epoch})
	}
	if old := d.chunks[i]; old.epoch != d.epoch {
		d.chunks[i] = &chunk[P]{pages: old.pages, epoch: d.epoch}
	}
	return d.chunks[i]
}

// vector is an endless array of zeros that is copied on write.
type vector[T comparable] struct{ pages directory[[vectorPage]T] }

func (v *vector[T]) get(i uint32) (element T) {
	if page := v.pages.page(i / vectorPage); page != nil {
		element = page[i%vectorPage]
	}
	return element
}

func (v *vector[T]) set(i uint32, element T) {
	if v.get(i) != element {
		v.pages.edit(i / vectorPage)[i%vectorPage] = element
	}
}

func (v *vector[T]) freeze() vector[T] { return vector[T]{v.pages.freeze()} }

// bitset is a set of ids that is copied on write.
type bitset struct{ words vector[uint64] }

func (b *bitset) has(id uint32) bool { return b.words.get(id/64)&(1<<(id%64)) != 0 }
func (b *bitset) add(id uint32)      { b.words.set(id/64, b.words.get(id/64)|1<<(id%64)) }
func (b *bitset) remove(id uint32)   { b.words.set(id/64, b.words.get(id/64)&^(1<<(id%64))) }
func (b *bitset) freeze() bitset     { return bitset{b.words.freeze()} }
