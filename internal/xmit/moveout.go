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
	moveLibrary = 0x40
	moveData    = 0x20
	// moveLabelSize is the length of the second item.
	moveLabelSize = 197
)

var moveFirstItem = slices.Concat(moveMark, ebcdic.Bytes(" PRODUCED BY"), []byte{0x80}, ebcdic.Bytes("THE IBM UTILITY, SYSMOVE.OMMBRLDWB"))

// A MoveWriter writes the cards of an IEHMOVE unload. It keeps its first error.
type MoveWriter struct {
	cards  record.Writer
	stream []byte
	number uint16
	blocks int
	err    error
}

// NewMoveWriter begins the unload of the data set that has that format 1 DSCB.
func NewMoveWriter(cards record.Writer, dscb []byte, directoryBlocks int) *MoveWriter {
	w := &MoveWriter{cards: cards}
	label := make([]byte, moveLabelSize)
	copy(label, dscb)
	put16(label[moveDirectoryAt:], directoryBlocks)
	w.add(moveItem{data: moveFirstItem})
	w.add(moveItem{data: label})
	return w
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
	for ; len(w.stream) >= moveCardData && w.err == nil; w.stream = w.stream[moveCardData:] {
		w.number++
		w.err = w.cards.Write(append(binary.BigEndian.AppendUint16(nil, w.number), w.stream[:moveCardData]...))
	}
}

const moveCardData = moveCardSize - moveNumberSize

// Write adds a block of a sequential data set.
func (w *MoveWriter) Write(block []byte) error {
	w.add(moveItem{flags: moveData, data: block})
	return w.err
}

// WriteMember adds a member of a library.
func (w *MoveWriter) WriteMember(m *member.Member) error {
	const perTrack = 255
	var items []moveItem
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		ttr := member.TTR(w.blocks/perTrack<<8 + w.blocks%perTrack + 1)
		if w.blocks++; len(data) > 0 {
			items = append(items, moveItem{moveHasTTR | moveLibrary | moveData, ttr, slices.Concat(key, data)})
		}
		return ttr, nil
	})
	if err != nil {
		return err
	}
	if lists := m.NoteLists(); len(lists) == 1 {
		list := items[lists[0]-1]
		list.flags ^= moveData | moveNoteList
		items[lists[0]-1] = moveItem{flags: moveLibrary | moveHole}
		items = slices.Insert(items, 0, list)
	}
	for i, e := range entries {
		if w.add(moveItem{flags: moveLibrary | moveDirectory, data: e.Append(nil)}); i > 0 {
			continue
		}
		for _, item := range items {
			w.add(item)
		}
	}
	return w.err
}

// Close writes the last card.
func (w *MoveWriter) Close() error {
	w.add(moveItem{flags: moveEnd})
	w.stream = append(w.stream, make([]byte, moveCardData-1)...)
	w.punch()
	return w.err
}
