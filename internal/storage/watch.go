package storage

// This file is the engine's side of storage: the raw bytes, and the record of
// changes by which compiled code stays coherent. Nothing else should need it.

const (
	// LineShift turns an address into the number of its line, the unit in
	// which writes are first screened. No operand but MVCL's is longer.
	LineShift = 8
	// LineSize is the number of bytes in a line.
	LineSize = 1 << LineShift
	// Lines is the number of lines in storage.
	Lines = Size / LineSize

	// Slack is the room past the top of storage. The engine uses it to read
	// an operand that wraps, or a little beyond an operand, in one piece.
	Slack = 4096

	// maxChanges bounds the record of changes while no engine collects it.
	// Past it, the record says that everything has changed.
	maxChanges = 1024
)

// Arena is storage and the tables that go with it, in one piece of host
// memory, so that generated code reaches them all from one register.
type Arena struct {
	Data [Size + Slack]byte
	// Watched is not zero for each byte whose change the engine must hear of.
	Watched [Size + Slack]byte
	// WatchedLines is not zero for each line that may hold a watched byte.
	WatchedLines [Lines]byte
}

// Change is a range in which watched bytes may have been written, or in which
// keys were set.
type Change struct {
	Addr   Addr
	Length int
	Keys   bool
}

// Arena returns the raw storage. Whoever writes to it calls Touch.
func (s *Storage) Arena() *Arena { return s.arena }

// Touch notes that the n bytes at a are being written.
func (s *Storage) Touch(a Addr, n int) {
	first, count := span(a, n, LineShift)
	for i := range count {
		if s.arena.WatchedLines[uint16(first+i)] != 0 {
			s.touchWatched(a&AddrMask, n)
			return
		}
	}
}

func (s *Storage) touchWatched(a Addr, n int) {
	if int(a)+n > Size || !allZero(s.arena.Watched[a:int(a)+n]) {
		s.record(Change{Addr: a, Length: min(n, Size)})
	}
}

func allZero(p []byte) bool {
	for ; len(p) >= 8; p = p[8:] {
		if [8]byte(p) != [8]byte{} {
			return false
		}
	}
	for _, b := range p {
		if b != 0 {
			return false
		}
	}
	return true
}

func (s *Storage) record(c Change) {
	switch n := len(s.changes); {
	case n > 0 && s.changes[n-1] == c:
	case n == maxChanges:
		s.changes = append(s.changes[:0], Change{Length: Size}, Change{Length: Size, Keys: true})
	default:
		s.changes = append(s.changes, c)
	}
}

// Changed reports whether TakeChanges has anything to return.
func (s *Storage) Changed() bool { return len(s.changes) > 0 }

// TakeChanges returns the changes since the last call. The slice is good until
// the next write.
func (s *Storage) TakeChanges() []Change {
	changes := s.changes
	s.changes = s.changes[:0]
	return changes
}
