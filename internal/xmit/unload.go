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
	const lastDirectoryRecord = 2*countSize + member.NameSize + member.DirectoryBlockSize
	length := max(countSize+ds.KeyLength+ds.longestBlock(), lastDirectoryRecord) + record.DescriptorLength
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

// Unload returns the logical records of an IEBCOPY unload of the library, as
// if it lay in one extent on a 3350, or on a 3390 if its blocks need that.
func (ds *DataSet) Unload() (record.List, error) {
	if !ds.Partitioned {
		return nil, errors.New("only a partitioned data set can be unloaded")
	}
	device, err := ckd.LookupDevice("3350")
	if err == nil && device.RecordsPerTrack(ds.KeyLength, ds.longestBlock()) == 0 {
		device, err = ckd.LookupDevice("3390")
	}
	if err != nil {
		return nil, err
	}
	attributes := ds.UnloadAttributes()
	u := unloader{device: device, limit: attributes.MaxData()}
	for range ds.directoryBlocks() {
		u.allocate(member.NameSize, member.DirectoryBlockSize)
	}
	u.allocate(0, 0)
	var entries []member.Entry
	for _, m := range ds.Members {
		placed, err := u.member(m)
		if err != nil {
			return nil, fmt.Errorf("member %s: %w", m.Name(), err)
		}
		entries = append(entries, placed...)
	}
	records := record.List{ds.firstHeader(device, attributes), u.secondHeader()}
	for _, b := range member.Directory(entries) {
		records = append(records, appendBlock(nil, count{}, b))
	}
	records[len(records)-1] = appendBlock(records[len(records)-1], count{}, member.Block{})
	return append(records, u.records...), nil
}

func (ds *DataSet) firstHeader(device *ckd.Device, unload record.Attributes) []byte {
	var h copyr1
	copy(h.mark(), unloadMark)
	put16(h.dsorg(), dsorgPartitioned)
	put16(h.blockSize(), ds.longestBlock())
	put16(h.length(), ds.Length)
	*h.format(), *h.keyLength() = byte(ds.Format), byte(ds.KeyLength)
	put16(h.unloadBlockSize(), unload.BlockSize)
	binary.BigEndian.PutUint32(h.ucbType(), device.UCBType)
	binary.BigEndian.PutUint32(h.maxRecord(), uint32(min(device.MaxRecord, record.MaxBlock)))
	put16(h.cylinders(), device.Cylinders+device.Alternates)
	put16(h.heads(), device.Heads)
	constants := device.Constants()
	copy(h.trackConstants(), constants[:])
	put16(h.headerCount(), 2)
	return h[:]
}

// An unloader lays blocks out on the tracks of a library that starts at cylinder 1.
type unloader struct {
	device  *ckd.Device
	limit   int // of a record's length
	records record.List

	track, record, used int
}

// maxTracks is the most tracks that a TTR can tell apart.
const maxTracks = 1<<16 - 1

func (u *unloader) allocate(keyLength, dataLength int) member.TTR {
	if u.used+u.device.LastCost(keyLength, dataLength) > u.device.TrackLength || u.record == 0xFF {
		u.track, u.record, u.used = u.track+1, 0, 0
	}
	u.record++
	u.used += u.device.Cost(keyLength, dataLength)
	return member.TTR(u.track<<8 | u.record)
}

func (u *unloader) secondHeader() []byte {
	var h copyr2
	*h.extentCount(), *h.extentScale() = 1, 4
	heads := u.device.Heads
	putTrack(h.extent(0).first(), heads, heads)
	putTrack(h.extent(0).last(), heads+u.track, heads)
	put16(h.extent(0).tracks(), u.track+1)
	return h[:]
}

// member adds the records of a member, which shares none of them with another.
func (u *unloader) member(m *member.Member) ([]member.Entry, error) {
	var blocks []member.Block
	entries, err := m.Place(func(key, data []byte) (member.TTR, error) {
		ttr := u.allocate(len(key), len(data))
		if u.track >= maxTracks {
			return 0, fmt.Errorf("a library cannot have more than %d tracks", maxTracks)
		}
		blocks = append(blocks, member.Block{TTR: ttr, Key: key, Data: data})
		return ttr, nil
	})
	if err != nil {
		return nil, err
	}
	for _, n := range m.NoteLists() {
		u.records = append(u.records, appendBlock(nil, u.count(countNoteList, blocks[n-1]), blocks[n-1]))
	}
	var r []byte
	for _, b := range blocks {
		if len(r)+countSize+len(b.Key)+len(b.Data) > u.limit {
			u.records, r = append(u.records, r), nil
		}
		r = appendBlock(r, u.count(0, b), b)
	}
	u.records = append(u.records, r)
	return entries, nil
}

func (u *unloader) count(flags byte, b member.Block) count {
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
