package member

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"os360/ebcdic"
)

// An Entry is an entry in the directory of a partitioned data set.
type Entry struct {
	Name     string
	TTR      TTR // of the member's first block
	Alias    bool
	Pointers int    // how many TTRs, 0 to 3, start Data; each takes four bytes
	Data     []byte // user data: an even number of bytes, at most MaxUserData
}

// The stored entry is the name, the TTR, an indicator byte and the user data.
const (
	NameSize    = 8
	EntrySize   = NameSize + TTRSize + 1 // without user data
	MaxUserData = 2 * indicatorHalfwords

	indicatorAlias         = 0x80
	indicatorPointersShift = 5
	indicatorHalfwords     = 0x1F
)

// StoredSize returns the length of the entry that starts b, which is more than
// len(b) if the entry is cut short.
func StoredSize(b []byte) int {
	if len(b) < EntrySize {
		return EntrySize
	}
	return EntrySize + 2*int(b[EntrySize-1]&indicatorHalfwords)
}

// ParseEntry decodes the entry that starts b. Its Data is part of b.
func ParseEntry(b []byte) (e Entry, rest []byte, err error) {
	if len(b) < EntrySize {
		return e, nil, fmt.Errorf("a directory entry is cut short at %d bytes", len(b))
	}
	indicator := b[EntrySize-1]
	e = Entry{
		Name:     ebcdic.Field(b[:NameSize]),
		TTR:      GetTTR(b[NameSize:]),
		Alias:    indicator&indicatorAlias != 0,
		Pointers: int(indicator >> indicatorPointersShift & 3),
	}
	end := StoredSize(b)
	if len(b) < end {
		return e, nil, fmt.Errorf("the directory entry of %q is cut short at %d bytes of %d", e.Name, len(b), end)
	}
	e.Data = b[EntrySize:end:end]
	return e, b[end:], nil
}

// Append appends the stored form of e to b.
func (e Entry) Append(b []byte) []byte {
	var fixed [EntrySize]byte
	ebcdic.PutField(fixed[:NameSize], e.Name)
	e.TTR.Put(fixed[NameSize:])
	data := e.Data[:min(len(e.Data), MaxUserData)]
	fixed[EntrySize-1] = byte(e.Pointers&3)<<indicatorPointersShift | byte((len(data)+1)/2)
	if e.Alias {
		fixed[EntrySize-1] |= indicatorAlias
	}
	return append(append(append(b, fixed[:]...), data...), make([]byte, len(data)%2)...)
}

// translated returns e as it reads when the member starts at first and the
// TTRs in its user data are changed by to.
func (e Entry) translated(first TTR, to func(TTR) (TTR, bool)) (Entry, error) {
	data, err := translateList(e.Data, e.Pointers, to)
	if err != nil {
		return e, fmt.Errorf("directory entry of %s: %w", e.Name, err)
	}
	e.TTR, e.Data = first, data
	return e, nil
}

// CompareNames orders names as a directory does, by their EBCDIC codes.
func CompareNames(a, b string) int {
	var x, y [NameSize]byte
	ebcdic.PutField(x[:], a)
	ebcdic.PutField(y[:], b)
	return bytes.Compare(x[:], y[:])
}

// ValidName reports whether JCL can name a member so: one to eight letters,
// digits or national characters, the first not a digit.
func ValidName(name string) bool {
	for i, r := range name {
		if !('A' <= r && r <= 'Z' || r == '@' || r == '#' || r == '$' || i > 0 && '0' <= r && r <= '9') {
			return false
		}
	}
	return 0 < len(name) && len(name) <= NameSize
}

// DirectoryBlockSize is the data length of a directory block, which starts with
// a halfword count of the bytes in use. Its key is the last name in it.
const DirectoryBlockSize = 256

// lastName is the name in the entry that closes a directory.
var lastName = bytes.Repeat([]byte{0xFF}, NameSize)

// ParseDirectoryBlock returns the entries in a directory block, and whether
// the directory ends there.
func ParseDirectoryBlock(block []byte) (entries []Entry, last bool, err error) {
	if len(block) != DirectoryBlockSize {
		return nil, false, fmt.Errorf("a directory block has %d bytes, not %d", DirectoryBlockSize, len(block))
	}
	used := int(binary.BigEndian.Uint16(block))
	if used < 2 || used > DirectoryBlockSize {
		return nil, false, fmt.Errorf("a directory block says that %d bytes are in use", used)
	}
	for rest := block[2:used]; len(rest) > 0; {
		if bytes.HasPrefix(rest, lastName) {
			return entries, true, nil
		}
		var e Entry
		if e, rest, err = ParseEntry(rest); err != nil {
			return entries, false, err
		}
		entries = append(entries, e)
	}
	return entries, false, nil
}

// Directory returns the blocks in use of a directory with these entries, which
// may be in any order.
func Directory(entries []Entry) []Block {
	sorted := slices.SortedFunc(slices.Values(entries), func(a, b Entry) int { return CompareNames(a.Name, b.Name) })
	var blocks []Block
	used := DirectoryBlockSize
	for _, e := range append(sorted, Entry{Name: ebcdic.Field(lastName)}) {
		stored := e.Append(nil)
		if used+len(stored) > DirectoryBlockSize {
			blocks, used = append(blocks, Block{Data: make([]byte, DirectoryBlockSize)}), 2
		}
		b := &blocks[len(blocks)-1]
		used += copy(b.Data[used:], stored)
		binary.BigEndian.PutUint16(b.Data, uint16(used))
		b.Key = stored[:NameSize]
	}
	return blocks
}
