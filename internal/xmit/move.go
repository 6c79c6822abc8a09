package xmit

import (
	"bytes"
	"errors"
	"fmt"
	"io"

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
)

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
	items, err := moveItems(blocks)
	if len(items) < 2 || len(items[1].data) < moveDirectoryAt+2 {
		return nil, errors.Join(errors.New("the IEHMOVE unload lacks its header"), err)
	}
	dscb := items[1].data
	ds := &DataSet{
		Name:       ebcdic.Field(dscb[:dscbNameSize]),
		Attributes: record.Attributes{Format: record.Format(dscb[dscbFormat]), Length: get16(dscb[dscbLength:]), BlockSize: get16(dscb[dscbBlockSize:])},
		KeyLength:  int(dscb[dscbKeyLength]),
	}
	if ds.Partitioned = get16(dscb[dscbDSORG:])&dsorgPartitioned != 0; ds.Partitioned {
		ds.DirectoryBlocks = get16(dscb[moveDirectoryAt:])
		ds.moveMembers(items[2:], err)
		return ds, nil
	}
	if err != nil {
		return nil, err
	}
	if ds.KeyLength > 0 {
		return nil, fmt.Errorf("%s has keys; of IEHMOVE unloads only libraries and plain sequential data sets can be read", ds.Name)
	}
	var list record.List
	for _, item := range items[2:] {
		if len(item.data) > 0 {
			list = append(list, item.data)
		}
	}
	ds.Records, err = record.ReadAll(record.NewDeblocker(list.Reader(), ds.Attributes))
	return ds, err
}

// moveItems returns with an error the items that came before it.
func moveItems(blocks record.Reader) (items []moveItem, err error) {
	stream, err := moveStream(blocks)
	for len(stream) >= moveHeaderSize {
		size, item := get16(stream), moveItem{flags: stream[2]}
		if item.flags&moveEnd != 0 {
			return items, nil
		}
		stream = stream[moveHeaderSize:]
		if item.flags&moveHasTTR != 0 && len(stream) >= member.TTRSize {
			item.ttr, stream = member.GetTTR(stream), stream[member.TTRSize:]
		}
		if size > len(stream) {
			break
		}
		item.data, stream = stream[:size:size], stream[size:]
		items = append(items, item)
	}
	if err == nil {
		err = errors.New("the IEHMOVE unload is cut short")
	}
	return items, err
}

func moveStream(blocks record.Reader) (stream []byte, err error) {
	cards := record.NewDeblocker(blocks, record.Attributes{Format: record.Fixed | record.Blocked, Length: moveCardSize})
	for number := 1; ; number++ {
		card, err := cards.Read()
		if err == io.EOF {
			return stream, nil
		} else if err != nil {
			return stream, err
		}
		if get16(card) != number&0xFFFF {
			return stream, fmt.Errorf("card %d of the IEHMOVE unload has the number %d", number, get16(card))
		}
		stream = append(stream, card[moveNumberSize:]...)
	}
}

// moveMembers takes items in which a member's blocks follow its own entry.
// If damage cut them short, the last member is not to be trusted.
func (ds *DataSet) moveMembers(items []moveItem, damage error) {
	entries := directory{}
	var order []member.TTR
	blocks := map[member.TTR][]member.Block{}
	var noteList []member.Block
	for _, item := range items {
		if item.flags&moveDirectory != 0 {
			e, _, err := member.ParseEntry(item.data)
			if err != nil {
				damage = err
				break
			}
			if entries[e.TTR] == nil {
				order = append(order, e.TTR)
			}
			entries.add(e)
			continue
		}
		if len(order) == 0 {
			continue
		}
		key := min(ds.KeyLength, len(item.data))
		next := []member.Block{{TTR: item.ttr, Key: item.data[:key], Data: item.data[key:]}}
		if item.flags&moveNoteList != 0 {
			next, noteList = noteList, next
		} else if item.flags&moveHole != 0 {
			next, noteList = noteList, nil
		}
		if current := order[len(order)-1]; len(next) > 0 && len(next[0].Data) > 0 {
			blocks[current] = append(blocks[current], next...)
		}
	}
	if damage != nil {
		ds.Problems, order = append(ds.Problems, damage), order[:max(len(order)-1, 0)]
	}
	for _, first := range order {
		ds.take(entries, first, blocks[first])
	}
	ds.reportMissing(entries)
}
