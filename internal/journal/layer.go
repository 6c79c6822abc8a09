package journal

import (
	"iter"
	"maps"
	"slices"
)

// pageSize is the unit in which changes are logged.
const pageSize = 4096

// page is the number of a page in a file.
type page uint32

// slot is the number of a page in the log. No page is in slot 0, where the
// first transaction's header stands, so 0 means none.
type slot uint32

// MaxFileSize keeps page and slot numbers within 32 bits. The largest volume
// of the supported devices is a sixteenth of it.
const MaxFileSize = 1 << 40

func (p page) offset() int64 { return int64(p) * pageSize }
func (s slot) offset() int64 { return int64(s) * pageSize }

// pageOf returns the page that holds a byte.
func pageOf(offset int64) page { return page(offset / pageSize) }

// pagesIn returns how many pages so many bytes touch.
func pagesIn(size int64) page { return pageOf(size + pageSize - 1) }

// chunkPages is how many pages share one allocation of a layer's table, which
// makes a changed page cost four bytes of memory.
const chunkPages = 512

// A layer is a set of changes to one file, on top of what lies beneath it.
type layer struct {
	exists bool
	size   int64
	floor  page // from this page on, what lies beneath has been cut off
	chunks map[page]*[chunkPages]slot
}

// newLayer returns a layer that changes nothing in such a file.
func newLayer(exists bool, size int64) *layer {
	return &layer{exists: exists, size: size, floor: pagesIn(size), chunks: map[page]*[chunkPages]slot{}}
}

func (l *layer) slot(p page) slot {
	if chunk := l.chunks[p/chunkPages]; chunk != nil {
		return chunk[p%chunkPages]
	}
	return 0
}

func (l *layer) setSlot(p page, s slot) {
	chunk := l.chunks[p/chunkPages]
	if chunk == nil {
		chunk = new([chunkPages]slot)
		l.chunks[p/chunkPages] = chunk
	}
	chunk[p%chunkPages] = s
}

// cut drops every page from first on, here and beneath.
func (l *layer) cut(first page) {
	l.floor = min(l.floor, first)
	for number, chunk := range l.chunks {
		if number*chunkPages >= first {
			delete(l.chunks, number)
		} else if number == first/chunkPages {
			clear(chunk[first%chunkPages:])
		}
	}
}

// pages yields the changed pages in ascending order.
func (l *layer) pages() iter.Seq2[page, slot] {
	return func(yield func(page, slot) bool) {
		for _, number := range slices.Sorted(maps.Keys(l.chunks)) {
			for i, s := range l.chunks[number] {
				if s != 0 && !yield(number*chunkPages+page(i), s) {
					return
				}
			}
		}
	}
}

// absorb applies the layer above to this one.
func (l *layer) absorb(above *layer) {
	l.cut(above.floor)
	l.exists, l.size = above.exists, above.size
	for p, s := range above.pages() {
		l.setSlot(p, s)
	}
}
