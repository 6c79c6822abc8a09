package access

import (
	"errors"
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
)

// dynamicRoom is what the TIOT has for statements that are added while the step
// runs: some 400 of them. The table cannot move, since programs keep its address.
const dynamicRoom = 8 << 10

// ErrTIOTFull says that the step can have no more DD statements.
var ErrTIOTFull = errors.New("the TIOT is full")

// InUse reports whether a statement is open, or is one of a library that programs are fetched from.
func (s *Step) InUse(dd *DD) bool {
	return slices.ContainsFunc(s.files, func(f *file) bool { return slices.Contains(f.dds, dd) }) ||
		slices.ContainsFunc(s.opening, func(d *openDCB) bool { return d.file != nil && slices.Contains(d.dds, dd) })
}

// HasRoomFor reports whether Add would find room for statements that the step has, even while they keep their entries.
func (s *Step) HasRoomFor(dds []*DD) bool {
	n := 0
	for _, dd := range dds {
		n += s.entries[dd].size
	}
	_, ok := s.roomFor(n)
	return ok
}

// Add gives the step a statement and those concatenated to it. The entries of
// the others stay where they are in the TIOT.
func (s *Step) Add(t guest.Task, dds []*DD) error {
	s.task = t
	var bytes []byte
	for _, dd := range dds {
		entry, err := s.tiotEntryOf(dd, len(bytes))
		if err != nil {
			return err
		}
		bytes = append(bytes, entry...)
	}
	at, ok := s.roomFor(len(bytes))
	if !ok {
		return errors.Join(ErrTIOTFull, s.forget(dds))
	}
	for _, dd := range dds {
		entry := s.entries[dd]
		entry.offset += at
		s.entries[dd] = entry
	}
	s.config.DDs = slices.Concat(s.config.DDs, dds)
	t.Storage().Write(s.anchors.TIOT.Add(at), bytes)
	s.markUnused()
	return nil
}

// Remove takes statements that are not in use away from the step.
func (s *Step) Remove(t guest.Task, dds []*DD) error {
	s.task = t
	s.config.DDs = slices.DeleteFunc(slices.Clone(s.config.DDs), func(dd *DD) bool { return slices.Contains(dds, dd) })
	err := s.forget(dds)
	s.markUnused()
	return err
}

func (s *Step) forget(dds []*DD) (err error) {
	for _, dd := range dds {
		jfcb := s.entries[dd].jfcb.Add(-jfcbPrefix)
		delete(s.entries, dd)
		err = errors.Join(err, s.task.FreeMain(guest.SystemPool, jfcb, jfcbPrefix+len(dd.JFCB)))
	}
	return err
}

// gaps yields the parts of the TIOT between its entries, and last the room after them.
func (s *Step) gaps(yield func(start, end int) bool) {
	entries := make([]tiotEntry, 0, len(s.config.DDs))
	for _, dd := range s.config.DDs {
		entries = append(entries, s.entries[dd])
	}
	slices.SortFunc(entries, func(a, b tiotEntry) int { return a.offset - b.offset })
	at := len(block.TIOT{})
	for _, entry := range entries {
		if entry.offset > at && !yield(at, entry.offset) {
			return
		}
		at = entry.offset + entry.size
	}
	yield(at, s.tiotSize)
}

// leastEntry is the size of an entry with one device.
const leastEntry = len(block.TIOTEntry{}) + wordSize

// roomFor finds a gap that n bytes fill, or of which they leave enough for an entry.
func (s *Step) roomFor(n int) (offset int, ok bool) {
	for start, end := range s.gaps {
		if left := end - start - n; left == 0 || left >= leastEntry {
			return start, true
		}
	}
	return 0, false
}

// markUnused fills the gaps with entries that say that they are free, as OS/VS2 does, and ends the table.
func (s *Step) markUnused() {
	const free = 0x80 // in TIOESTTA
	mem := s.task.Storage()
	for start, end := range s.gaps {
		if end == s.tiotSize {
			mem.Fill(s.anchors.TIOT.Add(start), wordSize, 0)
			return
		}
		mem.Fill(s.anchors.TIOT.Add(start), end-start, 0)
		for size := leastEntry; start < end; start += size {
			if end-start < 2*leastEntry {
				size = end - start
			}
			mem.Write(s.anchors.TIOT.Add(start), []byte{byte(size), free})
		}
	}
}
