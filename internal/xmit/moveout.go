package xmit

import (
	"encoding/binary"
	"slices"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
)

// MoveAttributes are those of the data set that holds an IEHMOVE unload.
var MoveAttributes = record.Attributes{Format: record.Fixed | record.Blocked, Length: moveCardSize, BlockSize: 10 * moveCardSize}

const (
	moveLibrary    = 0x40
	moveData       = 0x20
	moveSequential = moveHasTTR | 0x02
	moveFirst      = 0x0E // the flags of the first item
	// moveHoleSize is the length of the item that stands for a note list.
	moveHoleSize = 20
)

var moveFirstItem = slices.Concat(moveMark, ebcdic.Bytes(" PRODUCED BY"), []byte{0x80}, ebcdic.Bytes("THE IBM UTILITY, SYSMOVE.OMMBRLDWB"))

// A MoveWriter writes the cards of an IEHMOVE unload. It keeps its first error.
type MoveWriter struct {
	cards  record.Writer
	stream []byte // what is not yet on a card
	card   []byte
	number uint16
	blocks int
	err    error
}

// NewMoveWriter begins the unload of a data set.
func NewMoveWriter(cards record.Writer, label MoveLabel) *MoveWriter {
	w := &MoveWriter{cards: cards}
	w.add(moveItem{flags: moveFirst, data: moveFirstItem})
	w.add(moveItem{data: label.bytes()})
	return w
}

func (w *MoveWriter) write(item moveItem) error {
	w.add(item)
	return w.err
}

func (w *MoveWriter) add(item moveItem) {
	w.stream = append(binary.BigEndian.AppendUint16(w.stream, uint16(len(item.data))), item.flags)
	if item.flags&moveHasTTR != 0 {
		w.stream = append(w.stream, make([]byte, member.TTRSize)...)
		item.ttr.Put(w.stream[len(w.stream)-member.TTRSize:])
	}
	w.stream = append(w.stream, item.data...)
	w.punch()
}

// punch writes the cards that are full.
func (w *MoveWriter) punch() {
	rest := w.stream
	for ; len(rest) >= moveCardData && w.err == nil; rest = rest[moveCardData:] {
		w.number++
		w.card = append(binary.BigEndian.AppendUint16(w.card[:0], w.number), rest[:moveCardData]...)
		w.err = w.cards.Write(w.card)
	}
	w.stream = append(w.stream[:0], rest...)
}

const moveCardData = moveCardSize - moveNumberSize

// Write adds a block of a sequential data set, after its key.
func (w *MoveWriter) Write(block []byte) error {
	return w.write(moveItem{flags: moveSequential, data: block})
}

// WriteDirect adds a block of a direct data set, whose TTR is its address or
// its number, or else the capacity record that ends a track.
func (w *MoveWriter) WriteDirect(b member.Block, capacity bool, keyLength int) error {
	item := moveItem{data: make([]byte, moveAddressSize)}
	if b.TTR.Put(item.data); capacity {
		const capacitySize = 8
		item.flags, b.Key, b.Data = moveCapacity, make([]byte, keyLength), make([]byte, capacitySize)
	}
	item.data = slices.Concat(item.data, b.Key, b.Data)
	return w.write(item)
}

// WriteMember adds a member of a library: its own entry, its blocks, and its aliases.
func (w *MoveWriter) WriteMember(m *member.Member) error {
	if m.Run != nil {
		return w.streamMember(m)
	}
	var items []moveItem
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		item := w.blockItem(key, data)
		if len(data) > 0 {
			items = append(items, item)
		}
		return item.ttr, nil
	})
	if err != nil {
		return err
	}
	// Each note list takes the place of the one before it, and a hole that of the last.
	next := moveItem{flags: moveHasTTR | moveLibrary | moveHole, data: make([]byte, moveHoleSize)}
	for _, n := range slices.Backward(m.NoteLists()) {
		next, items[n-1] = items[n-1], next
		next.flags ^= moveData | moveNoteList
	}
	if next.flags&moveNoteList != 0 {
		items = slices.Insert(items, 0, next)
	}
	w.addEntries(entries[:1])
	for _, item := range items {
		w.add(item)
	}
	w.addEntries(entries[1:])
	return w.err
}

// streamMember is WriteMember where no entry points into the member.
func (w *MoveWriter) streamMember(m *member.Member) error {
	own := m.Entries[0]
	own.TTR = w.nextTTR()
	w.addEntries([]member.Entry{own})
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		item := w.blockItem(key, data)
		if len(data) > 0 {
			w.add(item)
		}
		return item.ttr, w.err
	})
	if err != nil {
		return err
	}
	w.addEntries(entries[1:])
	return w.err
}

func (w *MoveWriter) addEntries(entries []member.Entry) {
	for _, e := range entries {
		w.add(moveItem{flags: moveHasTTR | moveLibrary | moveDirectory, data: e.Append(nil)})
	}
}

// nextTTR makes up a place for the next block: only the order matters.
func (w *MoveWriter) nextTTR() member.TTR {
	const perTrack = 255
	return member.TTR(w.blocks/perTrack<<8 + w.blocks%perTrack + 1)
}

func (w *MoveWriter) blockItem(key, data []byte) moveItem {
	item := moveItem{moveHasTTR | moveLibrary | moveData, w.nextTTR(), slices.Concat(key, data)}
	w.blocks++
	return item
}

// Close writes the last card.
func (w *MoveWriter) Close() error {
	w.add(moveItem{flags: moveEnd})
	w.stream = append(w.stream, make([]byte, moveCardData-1)...)
	w.punch()
	return w.err
}
