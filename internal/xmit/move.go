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
	// moveAddressSize is the length of what comes before each block of a direct data set.
	moveAddressSize = 8

	moveHasTTR    = 0x80
	moveNoteList  = 0x10 // sent ahead of the blocks that it points at
	moveDirectory = 0x08
	moveHole      = 0x04 // where the last note list belongs
	moveCapacity  = 0x02 // in a direct data set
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

type moveItem struct {
	flags byte
	ttr   member.TTR
	data  []byte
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
	ds.Records, err = record.ReadAll(record.NewDeblocker(member.Next(r.Block), ds.Attributes))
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
	item, err := r.next()
	if err == nil {
		item, err = r.next()
	}
	if err != nil || len(item.data) < moveFlagsAt {
		return nil, errors.Join(errors.New("the IEHMOVE unload lacks its header"), err)
	}
	r.Label = parseMoveLabel(item.data)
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

// next returns the next item, which is valid until the next call, or io.EOF.
func (r *MoveReader) next() (item moveItem, err error) {
	if r.ended {
		return item, io.EOF
	}
	header, err := r.take(moveHeaderSize)
	if err != nil {
		return item, err
	}
	size := get16(header)
	if item.flags, r.ended = header[2], header[2]&moveEnd != 0; r.ended {
		return item, io.EOF
	}
	if item.flags&moveHasTTR != 0 {
		ttr, err := r.take(member.TTRSize)
		if err != nil {
			return item, err
		}
		item.ttr = member.GetTTR(ttr)
	}
	item.data, err = r.take(size)
	return item, err
}

// Block returns the next block of a sequential or direct data set, or io.EOF.
// One of a direct data set has its address or its number as its TTR; a capacity
// record has only its track there.
func (r *MoveReader) Block() (b member.Block, err error) {
	direct, keyLength := get16(r.Label.DSCB[dscbDSORG:])&dsorgDirect != 0, int(r.Label.DSCB[dscbKeyLength])
	var item moveItem
	for len(item.data) == 0 {
		if item, err = r.next(); err != nil {
			return b, err
		}
	}
	if direct && len(item.data) >= moveAddressSize {
		if b.TTR, item.data = member.GetTTR(item.data), item.data[moveAddressSize:]; item.flags&moveCapacity != 0 {
			return member.Block{TTR: b.TTR &^ 0xFF}, nil
		}
	}
	if len(item.data) < keyLength {
		return b, fmt.Errorf("a block on card %d of the IEHMOVE unload is shorter than its key", r.number)
	}
	b.Key, b.Data = item.data[:keyLength], item.data[keyLength:]
	return b, nil
}

// Library reads the rest of an unloaded library. If damage cuts it short, the
// last member is not to be trusted, and is among the Problems.
func (r *MoveReader) Library(shelf member.Shelf) *Index {
	l := moveLoader{Index: &Index{DataSet: r.Label.dataSet()}, shelf: shelf, entries: directory{}}
	l.DirectoryBlocks = r.Label.DirectoryBlocks
	item, err := r.next()
	for ; err == nil; item, err = r.next() {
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

func (l *moveLoader) add(item moveItem) error {
	if item.flags&(moveDirectory|moveNoteList) != 0 {
		item.data = bytes.Clone(item.data)
	}
	if item.flags&moveDirectory != 0 {
		e, _, err := member.ParseEntry(item.data)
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
	key := min(l.KeyLength, len(item.data))
	next := member.Block{TTR: item.ttr, Key: item.data[:key], Data: item.data[key:]}
	if item.flags&moveNoteList != 0 {
		next, l.noteList = l.noteList, next
	} else if item.flags&moveHole != 0 {
		next, l.noteList = l.noteList, member.Block{}
	}
	if len(l.order) == 0 || len(next.Data) == 0 {
		return nil
	}
	return l.shelf.Add(next)
}
