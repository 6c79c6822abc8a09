package member

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// overlaid has a pointer to its second block, and one to a note list of three
// entries, of which the middle one is empty.
func overlaid() ([]Entry, []Block) {
	data := []byte{0, 7, 1, 0, 0, 8, 2, 3, 0xAB, 0xCD}
	return []Entry{
			{Name: "OTHER", TTR: 0x000609, Alias: true, Pointers: 2, Data: data},
			{Name: "MAIN", TTR: 0x000609, Pointers: 2, Data: data},
		}, []Block{
			{TTR: 0x000609, Data: []byte("first")},
			{TTR: 0x000701, Data: []byte("second")},
			{TTR: 0x000801, Data: []byte("third")},
			{TTR: 0x000802, Data: []byte{0, 7, 1, 9, 0, 0, 0, 0, 0, 8, 1, 0}},
		}
}

func TestPointersFollowTheirBlocks(t *testing.T) {
	m, err := Gather(overlaid())
	if err != nil {
		t.Fatal(err)
	}
	if m.Name() != "MAIN" || !reflect.DeepEqual(m.NoteLists(), []TTR{4}) {
		t.Errorf("name %s, note lists %v", m.Name(), m.NoteLists())
	}
	var written [][]byte
	entries, err := m.Place(func(_, data []byte) (TTR, error) {
		written = append(written, data)
		return TTR(0x012000 + 0x10*len(written)), nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		if want := []byte{1, 0x20, 0x20, 0, 1, 0x20, 0x40, 3, 0xAB, 0xCD}; e.TTR != 0x012010 || !bytes.Equal(e.Data, want) {
			t.Errorf("%s is at %06X with % X", e.Name, e.TTR, e.Data)
		}
	}
	if want := []byte{1, 0x20, 0x20, 9, 0, 0, 0, 0, 1, 0x20, 0x30, 0}; len(written) != 5 || written[4] != nil || !bytes.Equal(written[3], want) {
		t.Errorf("wrote % X", written)
	}
	if again, _ := Gather(overlaid()); !reflect.DeepEqual(m, again) {
		t.Error("Place changed the member")
	}
}

func TestPointerOutsideTheMember(t *testing.T) {
	entries, blocks := overlaid()
	if _, err := Gather(entries, append(blocks[:2:2], blocks[3])); err == nil || !strings.Contains(err.Error(), "note list: TTR 000801") {
		t.Errorf("got %v", err)
	}
	if _, err := Gather(entries, blocks[:3]); err == nil || !strings.Contains(err.Error(), "TTR 000802") {
		t.Errorf("got %v", err)
	}
}

func TestNoteListAheadOfItsMember(t *testing.T) {
	want, _ := Gather(overlaid())
	entries, blocks := overlaid()
	ahead := blocks[3].Data
	TTR(0x000608).Put(entries[0].Data[pointerSize:])
	blocks[3].Data = bytes.Repeat([]byte{9}, len(ahead))
	AdoptNoteList(entries[0], blocks, func(TTR) (_, _ []byte, _ error) { return nil, ahead, nil })
	if got, err := Gather(entries, blocks); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEmptyMemberStartsAtItsEnd(t *testing.T) {
	entries, err := New("EMPTY", nil).Place(func(_, _ []byte) (TTR, error) { return 0x000305, nil })
	if err != nil || entries[0].TTR != 0x000305 {
		t.Errorf("got %v, %v", entries, err)
	}
}

func TestEntryLayout(t *testing.T) {
	e := Entry{Name: "A1", TTR: 0x010203, Alias: true, Pointers: 1, Data: []byte{1, 2, 3, 4}}
	stored := e.Append(nil)
	if got := fmt.Sprintf("%X", stored); got != "C1F1404040404040"+"010203"+"A2"+"01020304" {
		t.Errorf("stored as %s", got)
	}
	if back, rest, err := ParseEntry(stored); err != nil || len(rest) != 0 || !reflect.DeepEqual(back, e) {
		t.Errorf("read back as %v, %v", back, err)
	}
}

func TestDirectory(t *testing.T) {
	entries := []Entry{{Name: "A1"}, {Name: "AB"}, {Name: "$A"}}
	for i := range 19 {
		entries = append(entries, Entry{Name: fmt.Sprintf("M%02d", i)})
	}
	blocks := Directory(entries)
	if len(blocks) != 2 || !bytes.Equal(blocks[1].Key, lastName) {
		t.Fatalf("%d blocks", len(blocks))
	}
	// 21 entries without user data fill a block, and letters come before digits.
	first, last, err := ParseDirectoryBlock(blocks[0].Data)
	if err != nil || last || len(first) != 21 || first[0].Name != "$A" || first[1].Name != "AB" || string(blocks[0].Key[:3]) != "\xD4\xF1\xF7" {
		t.Errorf("first block: %v, %v, %v", first, last, err)
	}
	if second, last, err := ParseDirectoryBlock(blocks[1].Data); err != nil || !last || len(second) != 1 {
		t.Errorf("second block: %v, %v, %v", second, last, err)
	}
}

func FuzzDirectoryBlock(f *testing.F) {
	entries, blocks := overlaid()
	f.Add(Directory(entries)[0].Data, blocks[3].Data)
	f.Fuzz(func(t *testing.T, block, list []byte) {
		entries, _, _ := ParseDirectoryBlock(append(block, make([]byte, DirectoryBlockSize)...)[:DirectoryBlockSize])
		if len(entries) == 0 {
			return
		}
		m, err := Gather(entries, append(blocks[:3:3], Block{TTR: 0x000802, Data: list}))
		if err != nil {
			return
		}
		if placed, err := m.Place(func(_, _ []byte) (TTR, error) { return 1, nil }); err == nil && len(placed) != len(entries) {
			t.Errorf("%d entries became %d", len(entries), len(placed))
		}
	})
}
