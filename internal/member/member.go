// Package member holds a member of a partitioned data set apart from any
// device, so that it can move between volumes, unloads and the linkage editor.
//
// Directory entries and note lists point at blocks by TTR, which differs from
// one placement to the next. In a Member each such pointer is the number of a
// block instead. Gather and Place are the only code that converts between the
// two.
package member

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
)

// A TTR is a relative track (two bytes) and a record number (one byte). Inside
// a Member it is a block's number, counted from 1. Zero points at nothing.
type TTR uint32

// TTRSize is the length of a stored TTR.
const TTRSize = 3

// GetTTR reads the TTR at the start of b.
func GetTTR(b []byte) TTR { return TTR(b[0])<<16 | TTR(b[1])<<8 | TTR(b[2]) }

// Put stores t at the start of b.
func (t TTR) Put(b []byte) { b[0], b[1], b[2] = byte(t>>16), byte(t>>8), byte(t) }

// A Member is a run of blocks with the directory entries that name it.
type Member struct {
	Entries []Entry  // the member's own name first, if it has one, then its aliases
	Blocks  [][]byte // without keys and without the end-of-file record
	Keys    [][]byte // one for each block, or nil if the library has no keys
	// Run, if set, stands for Blocks and Keys, which are then not in memory. No entry points into it.
	Run Run `json:"-"`
}

// New returns a member with one name and no user data.
func New(name string, blocks [][]byte) *Member {
	return &Member{Entries: []Entry{{Name: name, TTR: 1}}, Blocks: blocks}
}

// Name returns the member's own name, or its first alias if it has only those.
func (m *Member) Name() string { return m.Entries[0].Name }

// Entry returns the member's directory entry of that name.
func (m *Member) Entry(name string) (Entry, bool) {
	i := slices.IndexFunc(m.Entries, func(e Entry) bool { return e.Name == name })
	if i < 0 {
		return Entry{}, false
	}
	return m.Entries[i], true
}

// A Block is one record of a member as it lies in a library.
type Block struct {
	TTR       TTR
	Key, Data []byte
}

// Gather makes a Member of the blocks read from a library and the directory
// entries that point at the first of them. It changes neither.
func Gather(entries []Entry, blocks []Block) (*Member, error) {
	m := &Member{Blocks: make([][]byte, len(blocks))}
	numbers := make(map[TTR]TTR)
	pointers := HasPointers(entries)
	for i, b := range blocks {
		m.Blocks[i] = b.Data
		if pointers {
			numbers[b.TTR] = TTR(i + 1)
		}
		if len(b.Key) > 0 {
			if m.Keys == nil {
				m.Keys = make([][]byte, len(blocks))
			}
			m.Keys[i] = b.Key
		}
	}
	number := func(t TTR) (TTR, bool) { n, ok := numbers[t]; return n, ok }
	for _, e := range entries {
		e, err := e.translated(1, number)
		if err != nil {
			return nil, err
		}
		m.Entries = append(m.Entries, e)
	}
	slices.SortStableFunc(m.Entries, ownNameFirst)
	for n, count := range m.noteLists() {
		list, err := translateList(m.Blocks[n-1], count, number)
		if err != nil {
			return nil, fmt.Errorf("member %s: note list: %w", m.Name(), err)
		}
		m.Blocks[n-1] = list
	}
	return m, nil
}

// Salvage is Gather, but if a pointer leads nowhere it returns with the error
// the member as plain data.
func Salvage(entries []Entry, blocks []Block) (*Member, error) {
	m, err := Gather(entries, blocks)
	if err != nil {
		plain := slices.Clone(entries)
		for i := range plain {
			plain[i].Pointers = 0
		}
		m, _ = Gather(plain, blocks) // only a pointer can be at fault
	}
	return m, err
}

// AdoptNoteList mends the blocks of a member whose entry points at a note list
// outside them. Hercules' dasdload leaves an overlay module so: it relocates the
// copy that an unload sends ahead, and not the list at the member's end. That
// copy, which read fetches, then takes the last block's place.
func AdoptNoteList(e Entry, blocks []Block, read func(TTR) (key, data []byte, err error)) {
	for i := range min(e.Pointers, len(e.Data)/pointerSize) {
		p := e.Data[i*pointerSize:]
		if p[TTRSize] == 0 || len(blocks) == 0 || GetTTR(p) >= blocks[0].TTR {
			continue
		}
		last := &blocks[len(blocks)-1]
		if _, list, err := read(GetTTR(p)); err == nil && len(list) == len(last.Data) {
			last.TTR, last.Data = GetTTR(p), slices.Clone(list)
		}
	}
}

func ownNameFirst(a, b Entry) int {
	switch {
	case a.Alias == b.Alias:
		return 0
	case b.Alias:
		return -1
	}
	return 1
}

// Place hands each block to write, which stores it and says where, and then
// once more with no data for the end-of-file record. It returns the member's
// directory entries for that placement. The Member is unchanged. If its Run
// fails, what has been written is ended all the same, and has no entries.
func (m *Member) Place(write func(key, data []byte) (TTR, error)) ([]Entry, error) {
	placed := make([]TTR, 0, len(m.Blocks)+1)
	where := func(n TTR) (TTR, bool) {
		if int(n) > len(placed) {
			return 0, false
		}
		return placed[n-1], true
	}
	for next, lists := m.Open(), m.noteLists(); ; {
		b, err := next()
		if err == io.EOF {
			break
		} else if err != nil && len(placed) > 0 {
			_, endErr := write(nil, nil)
			return nil, cmp.Or(endErr, err)
		} else if err != nil {
			return nil, err
		}
		if count, ok := lists[b.TTR]; ok {
			if b.Data, err = translateList(b.Data, count, where); err != nil {
				return nil, fmt.Errorf("member %s: note list: %w", m.Name(), err)
			}
		}
		t, err := write(b.Key, b.Data)
		if err != nil {
			return nil, err
		}
		if m.Run == nil || len(placed) == 0 {
			placed = append(placed, t)
		}
	}
	end, err := write(nil, nil)
	if err != nil {
		return nil, err
	}
	placed = append(placed, end)
	entries := make([]Entry, len(m.Entries))
	for i, e := range m.Entries {
		if entries[i], err = e.translated(placed[0], where); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// pointerSize is the length of a pointer in user data or a note list: a TTR
// and a byte that, in user data, counts the entries of the note list there.
const pointerSize = TTRSize + 1

// NoteLists returns the numbers of the blocks that are note lists, in order.
func (m *Member) NoteLists() []TTR { return slices.Sorted(maps.Keys(m.noteLists())) }

// noteLists returns the number of entries of each block that is a note list.
func (m *Member) noteLists() map[TTR]int {
	var lists map[TTR]int
	for _, e := range m.Entries {
		for i := range min(e.Pointers, len(e.Data)/pointerSize) {
			p := e.Data[i*pointerSize:]
			if n := GetTTR(p); p[TTRSize] > 0 && n > 0 && int(n) <= len(m.Blocks) {
				if lists == nil {
					lists = make(map[TTR]int)
				}
				lists[n] = int(p[TTRSize])
			}
		}
	}
	return lists
}

// translateList returns a copy of list with its first count pointers changed.
func translateList(list []byte, count int, to func(TTR) (TTR, bool)) ([]byte, error) {
	if count > 0 && len(list) < count*pointerSize-1 {
		return nil, fmt.Errorf("%d bytes cannot hold %d TTRs", len(list), count)
	}
	list = slices.Clone(list)
	for i := range count {
		field := list[i*pointerSize:]
		old := GetTTR(field)
		if old == 0 {
			continue
		}
		t, ok := to(old)
		if !ok {
			return nil, fmt.Errorf("TTR %06X points at no block of the member", uint32(old))
		}
		t.Put(field)
	}
	return list, nil
}
