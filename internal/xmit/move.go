package xmit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
)

// An IEHMOVE unload is a run of items cut into numbered cards. An item is a
// halfword length, flags, perhaps a TTR, and data. The first is a fixed text
// and the second the data set's DSCB.
const (
	moveCardSize   = 80
	moveNumberSize = 2
	moveHeaderSize = 3

	moveHasTTR    = 0x80
	moveNoteList  = 0x10 // sent ahead of the blocks that it points at
	moveDirectory = 0x08
	moveHole      = 0x04 // where the last note list belongs
	moveEnd       = 0x01
)

// Offsets in the second item: a format 1 DSCB with its key, and what follows it.
const (
	dscbNameSize    = 44
	dscbDSORG       = 82
	dscbFormat      = 84
	dscbBlockSize   = 86
	dscbLength      = 88
	dscbKeyLength   = 90
	moveDirectoryAt = 140
	moveFlagsAt     = 142
	movePrimaryAt   = 143
	moveSecondaryAt = 147
	moveDeviceAt    = 193
	moveLabelSize   = 197

	moveHasSpace = 0x40 // a flag
)

// A MoveLabel is what an IEHMOVE unload says of its data set.
type MoveLabel struct {
	DSCB               [moveDirectoryAt]byte
	DirectoryBlocks    int
	Primary, Secondary int    // its space in bytes, or 0
	Device             uint32 // the UCB type of its volume
}

func parseMoveLabel(data []byte) (l MoveLabel) {
	var b [moveLabelSize]byte
	copy(b[:], data)
	copy(l.DSCB[:], b[:])
	if l.DirectoryBlocks = get16(b[moveDirectoryAt:]); b[moveFlagsAt]&moveHasSpace != 0 {
		l.Primary, l.Secondary = int(binary.BigEndian.Uint32(b[movePrimaryAt:])), int(binary.BigEndian.Uint32(b[moveSecondaryAt:]))
		l.Device = binary.BigEndian.Uint32(b[moveDeviceAt:])
	}
	return l
}

func (l MoveLabel) bytes() []byte {
	b := make([]byte, moveLabelSize)
	copy(b, l.DSCB[:])
	if put16(b[moveDirectoryAt:], l.DirectoryBlocks); l.Primary > 0 {
		b[moveFlagsAt] = moveHasSpace
	}
	binary.BigEndian.PutUint32(b[movePrimaryAt:], uint32(min(l.Primary, math.MaxInt32)))
	binary.BigEndian.PutUint32(b[moveSecondaryAt:], uint32(min(l.Secondary, math.MaxInt32)))
	binary.BigEndian.PutUint32(b[moveDeviceAt:], l.Device)
	return b
}

func (l MoveLabel) dataSet() DataSet {
	dscb := l.DSCB[:]
	return DataSet{
		Name:       ebcdic.Field(dscb[:dscbNameSize]),
		Attributes: record.Attributes{Format: record.Format(dscb[dscbFormat]), Length: get16(dscb[dscbLength:]), BlockSize: get16(dscb[dscbBlockSize:])},
		KeyLength:  int(dscb[dscbKeyLength]), Partitioned: get16(dscb[dscbDSORG:])&dsorgPartitioned != 0,
	}
}

var moveMark = ebcdic.Bytes("THIS IS AN UNLOADED DATA SET")

// IsMoveUnload reports whether start begins an IEHMOVE unload.
func IsMoveUnload(start []byte) bool {
	return len(start) >= moveCardSize && bytes.HasPrefix(start[moveNumberSize+moveHeaderSize:], moveMark)
}

// A MoveItem is a record of an IEHMOVE unload.
type MoveItem struct {
	Flags byte
	TTR   member.TTR
	Data  []byte
}

// ReadMoveUnload reads a sequential or partitioned data set from the blocks or
// cards of an IEHMOVE unload.
func ReadMoveUnload(blocks record.Reader) (*DataSet, error) {
	r, err := NewMoveReader(blocks)
	if err != nil {
		return nil, err
	}
	ds := r.Label.dataSet()
	if ds.Partitioned {
		return r.Library(new(member.MemoryShelf)).gather(), nil
	}
	if ds.KeyLength > 0 || get16(r.Label.DSCB[dscbDSORG:])&dsorgDirect != 0 {
		return nil, fmt.Errorf("%s is direct or has keys, so only IEHMOVE can load it", ds.Name)
	}
	ds.Records, err = record.ReadAll(record.NewDeblocker(record.ReaderFunc(r.block), ds.Attributes))
	return &ds, err
}

// A MoveReader reads the items of an IEHMOVE unload.
type MoveReader struct {
	Label MoveLabel

	cards  record.Reader
	number int
	rest   []byte // of the current card
	data   []byte
	ended  bool
}

// NewMoveReader reads the label from the blocks or cards of an unload.
func NewMoveReader(blocks record.Reader) (*MoveReader, error) {
	r := &MoveReader{cards: record.NewDeblocker(blocks, record.Attributes{Format: record.Fixed | record.Blocked, Length: moveCardSize})}
	item, err := r.Next()
	if err == nil {
		item, err = r.Next()
	}
	if err != nil || len(item.Data) < moveFlagsAt {
		return nil, errors.Join(errors.New("the IEHMOVE unload lacks its header"), err)
	}
	r.Label = parseMoveLabel(item.Data)
	return r, nil
}

// take returns the next n bytes, which are valid until the next call.
func (r *MoveReader) take(n int) ([]byte, error) {
	for r.data = r.data[:0]; ; {
		part := min(n-len(r.data), len(r.rest))
		if r.data, r.rest = append(r.data, r.rest[:part]...), r.rest[part:]; len(r.data) == n {
			return r.data, nil
		}
		card, err := r.cards.Read()
		if err == io.EOF {
			return nil, errors.New("the IEHMOVE unload is cut short")
		} else if err != nil {
			return nil, err
		}
		if r.number++; get16(card) != r.number&0xFFFF {
			return nil, fmt.Errorf("card %d of the IEHMOVE unload has the number %d", r.number, get16(card))
		}
		r.rest = card[moveNumberSize:]
	}
}

// Next returns the next item, which is valid until the next call, or io.EOF.
func (r *MoveReader) Next() (item MoveItem, err error) {
	if r.ended {
		return item, io.EOF
	}
	header, err := r.take(moveHeaderSize)
	if err != nil {
		return item, err
	}
	size := get16(header)
	if item.Flags, r.ended = header[2], header[2]&moveEnd != 0; r.ended {
		return item, io.EOF
	}
	if item.Flags&moveHasTTR != 0 {
		ttr, err := r.take(member.TTRSize)
		if err != nil {
			return item, err
		}
		item.TTR = member.GetTTR(ttr)
	}
	item.Data, err = r.take(size)
	return item, err
}

// block returns the next block of a sequential data set, after its key.
func (r *MoveReader) block() ([]byte, error) {
	for {
		if item, err := r.Next(); err != nil || len(item.Data) > 0 {
			return item.Data, err
		}
	}
}

// Library reads the rest of an unloaded library. If damage cuts it short, the
// last member is not to be trusted, and is among the Problems.
func (r *MoveReader) Library(shelf member.Shelf) *Index {
	l := moveLoader{Index: &Index{DataSet: r.Label.dataSet()}, shelf: shelf, entries: directory{}}
	l.DirectoryBlocks = r.Label.DirectoryBlocks
	item, err := r.Next()
	for ; err == nil; item, err = r.Next() {
		if err = l.add(item); err != nil {
			break
		}
	}
	if err == io.EOF {
		l.endMember()
	} else {
		l.Problems = append(l.Problems, err)
	}
	for i, blocks := range l.runs {
		l.take(l.entries, l.order[i], blocks)
	}
	l.reportMissing(l.entries)
	return l.Index
}

// A moveLoader takes items in which a member's blocks follow its own entry.
type moveLoader struct {
	*Index
	shelf    member.Shelf
	entries  directory
	order    []member.TTR
	runs     []member.Run // of the members that have ended
	noteList member.Block // until its place comes
}

func (l *moveLoader) endMember() {
	if len(l.runs) < len(l.order) {
		l.runs = append(l.runs, l.shelf.Cut())
	}
}

func (l *moveLoader) add(item MoveItem) error {
	if item.Flags&(moveDirectory|moveNoteList) != 0 {
		item.Data = bytes.Clone(item.Data)
	}
	if item.Flags&moveDirectory != 0 {
		e, _, err := member.ParseEntry(item.Data)
		if err != nil {
			return err
		}
		if l.entries[e.TTR] == nil {
			l.endMember()
			l.order = append(l.order, e.TTR)
		}
		l.entries.add(e)
		return nil
	}
	key := min(l.KeyLength, len(item.Data))
	next := member.Block{TTR: item.TTR, Key: item.Data[:key], Data: item.Data[key:]}
	if item.Flags&moveNoteList != 0 {
		next, l.noteList = l.noteList, next
	} else if item.Flags&moveHole != 0 {
		next, l.noteList = l.noteList, member.Block{}
	}
	if len(l.order) == 0 || len(next.Data) == 0 {
		return nil
	}
	return l.shelf.Add(next)
}
