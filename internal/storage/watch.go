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
	// Engine is room for the engine's own state.
	Engine [512]uint64
	Data   [Size + Slack]byte
	// Watched is all ones for each byte whose change the engine must hear of.
	Watched [Size + Slack]byte
	Keys    [Blocks]BlockKey
	// StoreGuards and FetchGuards sum up each line and the one after it, so
	// that one look-up screens any operand that starts in the line.
	StoreGuards [Lines]Guard
	FetchGuards [Lines]Guard
}

// Guard sums up two lines. Its high four bits are the key that an access
// needs, if no flag says otherwise. A fetch guard is zero if no key is needed.
type Guard uint8

// The flags of a Guard.
const (
	GuardWatched Guard = 1 << iota // a byte may be watched
	GuardEdge                      // the lines differ in key, or are at an end of storage
	GuardFetch                     // the lines are fetch protected
	GuardFlags   Guard = 0x0F
)

// GuardOf returns the guard of plain lines in the given key.
func GuardOf(key Key) Guard { return Guard(key << 4) }

// setGuards brings the guards of a block's lines in step with the keys.
func (s *Storage) setGuards(block int) {
	const perBlock = BlockSize / LineSize
	this, next := s.arena.Keys[block], s.arena.Keys[(block+1)%Blocks]
	stores := (*[perBlock]Guard)(s.arena.StoreGuards[block*perBlock:])
	fetches := (*[perBlock]Guard)(s.arena.FetchGuards[block*perBlock:])
	store, fetch := GuardOf(this.Key()), Guard(0)
	if this.FetchProtected() {
		fetch = store | GuardFetch
	}
	for i := range stores {
		stores[i] = stores[i]&GuardWatched | store
		fetches[i] = fetch
	}
	if this.Key() != next.Key() || block == Blocks-1 {
		stores[perBlock-1] |= GuardEdge
	}
	if this != next && (this|next).FetchProtected() || block == Blocks-1 {
		fetches[perBlock-1] |= GuardEdge
	}
	if block == 0 {
		stores[0] |= GuardEdge
	}
}

// Watch makes writes to the byte at a appear in TakeChanges.
func (s *Storage) Watch(a Addr) {
	a &= AddrMask
	s.arena.Watched[a] = 0xFF
	line := uint16(a >> LineShift)
	s.arena.StoreGuards[line] |= GuardWatched
	s.arena.StoreGuards[line-1] |= GuardWatched
}

// Unwatch ends the watch on the byte at a.
func (s *Storage) Unwatch(a Addr) { s.arena.Watched[a&AddrMask] = 0 }

// UnwatchBlock ends the watch on every byte of the block that holds a.
func (s *Storage) UnwatchBlock(a Addr) {
	start := a & AddrMask &^ (BlockSize - 1)
	clear(s.arena.Watched[start : start+BlockSize])
	for at := -LineSize; at < BlockSize; at += LineSize {
		line, next := start.Add(at), start.Add(at+LineSize)
		if allZero(s.arena.Watched[line:line+LineSize]) && allZero(s.arena.Watched[next:next+LineSize]) {
			s.arena.StoreGuards[line>>LineShift] &^= GuardWatched
		}
	}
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
		if s.arena.StoreGuards[uint16(first+i)]&GuardWatched != 0 {
			s.touchWatched(a&AddrMask, n)
			return
		}
	}
}

func (s *Storage) touchWatched(a Addr, n int) {
	end := int(a) + min(n, Size)
	if !allZero(s.arena.Watched[a:min(end, Size)]) || !allZero(s.arena.Watched[:max(end-Size, 0)]) {
		s.record(Change{Addr: a, Length: end - int(a)})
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

// MirrorFirstLine copies the first line of storage to the room past its top.
func (a *Arena) MirrorFirstLine() {
	*(*[LineSize]byte)(a.Data[Size:]) = [LineSize]byte(a.Data[:])
}
