package isam

import (
	"bytes"
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/record"
)

// A Record is a record as it was found. Its bytes must not be changed.
type Record struct {
	Bytes []byte
	// Block is the data of the block that holds it, at Offset. An overflow record
	// is alone in its block, which stands after Link.
	Block, Link []byte
	Offset      int
	Address     Address // of the block
	changes     int     // of the File, when it was found
}

// Overflow reports whether the record is in an overflow area.
func (r Record) Overflow() bool { return r.Link != nil }

// Clone returns a record that stays as it is when the data set is changed.
func (r Record) Clone() Record {
	r.Bytes, r.Block, r.Link = slices.Clone(r.Bytes), slices.Clone(r.Block), slices.Clone(r.Link)
	return r
}

// padding fills the last block of fixed-length records, which is never short.
const padding = 0xFF

// primeRecords returns the records on a prime track.
func (f *File) primeRecords(at Address) (records []Record, err error) {
	track, err := f.get(reading, at)
	if err != nil {
		return nil, err
	}
	last := track.Last()
	if capacity := track.Record(0).Data; f.variable() && len(capacity) > capacityRecord {
		last = min(last, int(capacity[capacityRecord])) // OS/360 leaves old blocks after that one
	}
	for i := int(f.firstOn(at).Record); i <= last && len(track.Record(i).Data) > 0; i++ {
		b := track.Record(i)
		if records, err = f.appendRecords(records, at.record(i), b.Key, b.Data); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// appendRecords adds the records of a block, up to the one that has the block's key.
func (f *File) appendRecords(records []Record, at Address, key, data []byte) ([]Record, error) {
	if len(key) != f.KeyLength || len(data) <= f.blockPrefix() {
		return nil, f.damaged(at, "has a block or a key of a wrong length")
	}
	for offset := f.blockPrefix(); offset < len(data); {
		rest, n := data[offset:], f.Length
		if f.variable() && len(rest) >= descriptor {
			n = f.RecordLength(rest)
		}
		r := Record{Bytes: rest[:min(n, len(rest))], Block: data, Offset: offset, Address: at, changes: f.changes}
		if f.Prefix() > 0 {
			r.Bytes = slices.Concat(key, r.Bytes)
		}
		if f.checkRecord(r.Bytes) != nil {
			return nil, f.damaged(at, "has a record of a wrong length")
		}
		if records, offset = append(records, r), offset+n; bytes.Equal(f.Key(r.Bytes), key) {
			break
		}
	}
	return records, nil
}

// A packer puts records into the blocks of one prime track, in memory.
type packer struct {
	f     *File
	first Address // of the first block
	track *ckd.Track
	block []byte // the open one
	key   []byte // of the last record
	limit int    // of the open block
	most  int    // blocks on the track, if that is not only a matter of room
	// padded says that the last block that was ended had room for more fixed-length records.
	padded bool
}

// newPacker starts a prime track afresh, but for record zero and any index entries.
func (f *File) newPacker(at Address) *packer {
	p := &packer{f: f, first: f.firstOn(at), most: -1, track: ckd.NewTrack(f.prime(), at.CCHH)}
	for range p.first.Record - 1 {
		p.track.Append(f.highKey(), make([]byte, linkSize)) // only to take up their room
	}
	return p
}

// add reports whether the track has room for the record, and takes it if so.
func (p *packer) add(r []byte) bool {
	f, data := p.f, r[p.f.Prefix():]
	if len(p.block) == 0 || !f.blocked() || len(p.block)+len(data) > p.limit {
		p.endBlock()
		p.limit = min(p.track.Room(f.KeyLength), f.BlockSize)
		if p.track.Last() == p.most || p.limit < f.blockPrefix()+len(data) || !f.variable() && p.limit < f.BlockSize {
			return false
		}
		if f.variable() {
			p.block = record.AppendDescriptor(p.block, 0, 0)
		}
	}
	p.block, p.key = append(p.block, data...), append(p.key[:0], f.Key(r)...)
	return true
}

func (p *packer) endBlock() {
	if len(p.block) == 0 {
		return
	}
	if p.f.variable() {
		(*block.Half)(p.block).Set(len(p.block))
	} else if p.padded = p.f.blocked() && len(p.block) < p.f.BlockSize; p.padded {
		p.block = append(p.block, bytes.Repeat([]byte{padding}, p.f.BlockSize-len(p.block))...)
	}
	p.track.Append(p.key, p.block) // add has seen that it fits
	p.block = p.block[:0]
}

// last returns the address of the block that has the last record.
func (p *packer) last() Address { return p.first.record(p.track.Last() + min(len(p.block), 1)) }

// store writes the blocks to the real track, and returns the link for its normal entry.
func (p *packer) store() (link, error) {
	p.endBlock()
	f := p.f
	for i := int(p.first.Record); i <= p.track.Last(); i++ {
		if _, err := f.writeAt(p.first.record(i), p.track.Record(i).Key, p.track.Record(i).Data); err != nil {
			return link{}, err
		}
	}
	switch {
	case f.variable():
		return link{p.last(), normal}, p.storeCapacity()
	case p.first.Record > 1:
		return link{p.first, shared}, nil
	}
	return link{p.first.track(), normal}, nil
}

// Record zero of a track of variable-length records is its capacity record: a
// halfword of the bytes by which the last block could grow, and that block's number.
const capacityRecord = 2

func (p *packer) storeCapacity() error {
	f, last := p.f, p.track.Record(p.track.Last())
	data, err := f.recordZero(editing, p.first)
	if err != nil {
		return err
	}
	left := f.prime().TrackLength - f.prime().LastCost(f.KeyLength, len(last.Data))
	for i := 1; i < p.track.Last(); i++ {
		left -= tableCost(f.prime(), f.KeyLength, len(p.track.Record(i).Data))
	}
	(*block.Half)(data).Set(max(left, 0))
	data[capacityRecord] = last.ID.Record
	f.setNumber("HIRPR", max(f.number("HIRPR"), p.track.Last()))
	return nil
}

// markEnd notes that the stored track is the last of the data set. Fixed-length
// records have an end-of-file record in the place of the next block.
func (p *packer) markEnd() error {
	f, last := p.f, p.last()
	if f.setAddress("LPRAD", last); f.variable() {
		return nil
	}
	status, next := f.number("STIND")&^(statusBlockFull|statusTrackFull), last.record(int(last.Record)+1)
	if !p.padded {
		status |= statusBlockFull
	}
	if p.track.Room(f.KeyLength) < f.BlockSize {
		status |= statusTrackFull
		var ok bool
		if next, ok = f.nextPrimeTrack(last); !ok {
			return f.damaged(last, "is the last prime track, which is kept for the end of file")
		}
	}
	f.setNumber("STIND", status)
	_, err := f.writeAt(next, nil, nil)
	return err
}

// nextPrimeTrack returns the place of the first block on the prime track that follows.
func (f *File) nextPrimeTrack(at Address) (Address, bool) {
	if int(at.Head) < f.lastHead() {
		return at.head(int(at.Head) + 1).record(1), true
	}
	cylinder, ok := f.nextCylinder(at)
	return f.firstBlock(cylinder), ok
}

// tableCost is the room that a record other than the last takes by OS/360's device
// table, whose tolerance factor is rounded. The counts of bytes left are kept in those terms.
func tableCost(device *ckd.Device, keyLength, dataLength int) int {
	const overhead, factor, unit = 2, 6, 512
	c := device.Constants()
	if tolerance := (*block.Half)(c[factor:]).Get(); tolerance > unit {
		return int(c[overhead]) + (keyLength+dataLength)*tolerance/unit
	}
	return device.Cost(keyLength, dataLength)
}
