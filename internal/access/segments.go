package access

import (
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// With exchange buffering each record of a buffer lies in a segment of its own,
// which may have been swapped for the program's work area or for a segment of
// another DCB. DCBRECAD still steps through the buffer, and so names a segment.

// segmentAlignment is what the segments of a block are rounded to if BFALN is given.
const segmentAlignment = 16

// canExchange reports whether exchange buffering is asked for and allowed.
func (q *queued) canExchange(move block.Macros) bool {
	switch {
	case *q.dcb.Buffering()&block.BufferTechnique != block.BufferExchange, q.mode == update, q.mode == backward:
		return false
	case q.unit != nil && q.unit.deviceType.Class() == block.ClassUnitRecord:
		return false
	case q.mode.creates() && q.handling == locateMode, !q.mode.creates() && q.macros.Has(move):
		return false
	}
	return !q.Format.IsSpanned() && (!q.Format.Has(record.Blocked) || q.Format.Kind() == record.Fixed && !q.Format.Has(record.TrackOverflow))
}

// makeSegments divides the buffers, and reports whether they are long enough for that.
func (q *queued) makeSegments() bool {
	count, stride, first := 1, q.BlockSize, 0
	switch q.Format.Kind() {
	case record.Fixed:
		if count, stride = q.BlockSize/q.longest, q.longest; count > 1 && q.dcb.Buffering().Has(block.BufferAlignment) {
			stride = roundUp(stride, segmentAlignment)
		}
	case record.Variable:
		first = descriptor // the block descriptor word stays in the buffer
	}
	if count*stride > q.capacity {
		return false
	}
	for _, buffer := range q.buffers {
		for i := range count {
			q.segments = append(q.segments, buffer.Add(first+i*stride))
		}
	}
	return true
}

// segment returns the entry that says where the record at a place in the buffer
// really lies. With simple buffering that is the place itself.
func (q *queued) segment(buffer, at storage.Addr) *storage.Addr {
	count := len(q.segments) / len(q.buffers)
	n, i := slices.Index(q.buffers, buffer), 0
	if count > 1 {
		i = (int(at) - int(buffer)) / max(q.longest, 1)
	}
	if n < 0 || i < 0 || i >= count {
		itself := at
		return &itself
	}
	return &q.segments[n*count+i]
}

// actual returns where the record at a place in the buffer in use lies.
func (q *queued) actual(at storage.Addr) storage.Addr {
	if q.segments == nil {
		return at
	}
	return *q.segment(q.buffer, at)
}

// swap makes an area the segment for a place in the buffer in use, and returns the old one.
func (q *queued) swap(at, area storage.Addr) (old storage.Addr) {
	entry := q.segment(q.buffer, at)
	old, *entry = *entry, area
	return old
}

// eachSegment calls do with where each part of a block of n bytes lies.
func (q *queued) eachSegment(buffer storage.Addr, n int, do func(at storage.Addr, from, to int) error) (err error) {
	from, size := 0, n
	switch q.Format.Kind() {
	case record.Fixed:
		size = max(q.longest, 1)
	case record.Variable:
		from = min(descriptor, n)
		err = do(buffer, 0, from)
	}
	for ; from < n && err == nil; from += size {
		err = do(*q.segment(buffer, buffer.Add(from)), from, min(from+size, n))
	}
	return err
}

// scatter puts a block in the buffer in use.
func (q *queued) scatter(t guest.Task, data []byte) error {
	if q.segments == nil {
		return t.Store(q.buffer, data)
	}
	return q.eachSegment(q.buffer, len(data), func(at storage.Addr, from, to int) error { return t.Store(at, data[from:to]) })
}

// gather returns the block of n bytes that a buffer holds.
func (q *queued) gather(t guest.Task, buffer storage.Addr, n int) ([]byte, error) {
	if q.segments == nil {
		return t.Storage().Bytes(buffer, n), nil
	}
	data := make([]byte, 0, n)
	err := q.eachSegment(buffer, n, func(at storage.Addr, from, to int) error {
		part, err := t.Fetch(at, to-from)
		data = append(data, part...)
		return err
	})
	return data, err
}
