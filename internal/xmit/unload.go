package xmit

import (
	"encoding/binary"
	"errors"
	"fmt"

	"os360/internal/ckd"
	"os360/internal/member"
	"os360/internal/record"
)

// UnloadAttributes returns the attributes of the data set that holds an unload
// of a library: its records have room for one block and its count field.
func (ds *DataSet) UnloadAttributes() record.Attributes {
	return unloadAttributes(ds.KeyLength, ds.longestBlock())
}

func unloadAttributes(keyLength, longestBlock int) record.Attributes {
	const lastDirectoryRecord = 2*countSize + member.NameSize + member.DirectoryBlockSize
	length := max(countSize+keyLength+longestBlock, lastDirectoryRecord) + record.DescriptorLength
	return record.Attributes{
		Format:    record.Variable | record.Spanned,
		Length:    length,
		BlockSize: min(length+record.DescriptorLength, record.MaxBlock),
	}
}

func (ds *DataSet) longestBlock() int {
	longest := ds.BlockSize
	for _, m := range ds.Members {
		for _, b := range m.Blocks {
			longest = max(longest, len(b))
		}
	}
	return longest
}

// Unload returns the logical records of an IEBCOPY unload of the library.
func (ds *DataSet) Unload() (record.List, error) {
	var body record.List
	u, err := NewUnloader(ds, &body)
	for i := 0; err == nil && i < len(ds.Members); i++ {
		err = u.Add(ds.Members[i])
	}
	if err != nil {
		return nil, err
	}
	return append(u.Head(), body...), nil
}

// An Unloader makes an IEBCOPY unload. Its head has the directory, and so is
// known only after its body. The library seems to lie in one extent from
// cylinder 1 of a 3350, or of a 3390 if its blocks need that.
type Unloader struct {
	ds      *DataSet
	body    record.Writer
	device  *ckd.Device
	longest int // block
	entries []member.Entry
	pending []byte // of a record

	track, record, used int
}

// NewUnloader begins the unload of a library like ds, and writes the members' records to body.
func NewUnloader(ds *DataSet, body record.Writer) (u *Unloader, err error) {
	if !ds.Partitioned {
		return nil, errors.New("only a partitioned data set can be unloaded")
	}
	u = &Unloader{ds: ds, body: body, longest: ds.longestBlock()}
	if u.device, err = ckd.LookupDevice("3350"); err == nil && u.device.RecordsPerTrack(ds.KeyLength, u.longest) == 0 {
		u.device, err = ckd.LookupDevice("3390")
	}
	if err != nil {
		return nil, err
	}
	for range ds.directoryBlocks() {
		u.allocate(member.NameSize, member.DirectoryBlockSize)
	}
	u.allocate(0, 0)
	return u, nil
}

// Attributes returns those of the data set that can hold the members so far.
func (u *Unloader) Attributes() record.Attributes { return unloadAttributes(u.ds.KeyLength, u.longest) }

// Head returns the records that go before the body.
func (u *Unloader) Head() record.List {
	records := record.List{u.firstHeader(), u.secondHeader()}
	for _, b := range member.Directory(u.entries) {
		records = append(records, appendBlock(nil, count{}, b))
	}
	records[len(records)-1] = appendBlock(records[len(records)-1], count{}, member.Block{})
	return records
}

func (u *Unloader) firstHeader() []byte {
	ds, device := u.ds, u.device
	var h copyr1
	copy(h.mark(), unloadMark)
	put16(h.dsorg(), dsorgPartitioned)
	put16(h.blockSize(), u.longest)
	put16(h.length(), ds.Length)
	*h.format(), *h.keyLength() = byte(ds.Format), byte(ds.KeyLength)
	put16(h.unloadBlockSize(), u.Attributes().BlockSize)
	binary.BigEndian.PutUint32(h.ucbType(), device.UCBType)
	binary.BigEndian.PutUint32(h.maxRecord(), uint32(min(device.MaxRecord, record.MaxBlock)))
	put16(h.cylinders(), device.Cylinders+device.Alternates)
	put16(h.heads(), device.Heads)
	constants := device.Constants()
	copy(h.trackConstants(), constants[:])
	put16(h.headerCount(), 2)
	return h[:]
}

// maxTracks is the most tracks that a TTR can tell apart.
const maxTracks = 1<<16 - 1

// ErrTooManyTracks says that the members do not fit in one library.
var ErrTooManyTracks = fmt.Errorf("a library cannot have more than %d tracks", maxTracks)

func (u *Unloader) allocate(keyLength, dataLength int) member.TTR {
	if u.used+u.device.LastCost(keyLength, dataLength) > u.device.TrackLength || u.record == 0xFF {
		u.track, u.record, u.used = u.track+1, 0, 0
	}
	u.record++
	u.used += u.device.Cost(keyLength, dataLength)
	return member.TTR(u.track<<8 | u.record)
}

func (u *Unloader) secondHeader() []byte {
	var h copyr2
	*h.extentCount(), *h.extentScale() = 1, 4
	heads := u.device.Heads
	putTrack(h.extent(0).first(), heads, heads)
	putTrack(h.extent(0).last(), heads+u.track, heads)
	put16(h.extent(0).tracks(), u.track+1)
	return h[:]
}

// Add writes the records of a member, which shares none of them with another.
func (u *Unloader) Add(m *member.Member) error {
	var held []member.Block // until the note lists, which go first, are known
	lists := m.NoteLists()
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		b := member.Block{TTR: u.allocate(len(key), len(data)), Key: key, Data: data}
		if u.track >= maxTracks {
			return 0, fmt.Errorf("member %s: %w", m.Name(), ErrTooManyTracks)
		} else if lists == nil {
			return b.TTR, u.put(b)
		}
		held = append(held, b)
		return b.TTR, nil
	})
	for i := 0; err == nil && i < len(lists); i++ {
		list := held[lists[i]-1]
		err = u.body.Write(appendBlock(nil, u.count(countNoteList, list), list))
	}
	for i := 0; err == nil && i < len(held); i++ {
		err = u.put(held[i])
	}
	if err == nil {
		u.entries = append(u.entries, entries...)
	}
	return err
}

// put adds a block to the current record, which an end-of-file record ends.
func (u *Unloader) put(b member.Block) error {
	u.longest = max(u.longest, len(b.Data))
	if len(u.pending)+countSize+len(b.Key)+len(b.Data) > u.Attributes().MaxData() {
		if err := u.flush(); err != nil {
			return err
		}
	}
	if u.pending = appendBlock(u.pending, u.count(0, b), b); len(b.Data) > 0 {
		return nil
	}
	return u.flush()
}

func (u *Unloader) flush() error {
	full := u.pending
	u.pending = u.pending[:0]
	return u.body.Write(full)
}

func (u *Unloader) count(flags byte, b member.Block) count {
	c := count{flags}
	putTrack(c.track(), u.device.Heads+int(b.TTR>>8), u.device.Heads)
	*c.record() = byte(b.TTR)
	return c
}

func appendBlock(r []byte, c count, b member.Block) []byte {
	*c.keyLength() = byte(len(b.Key))
	put16(c.dataLength(), len(b.Data))
	return append(append(append(r, c[:]...), b.Key...), b.Data...)
}
