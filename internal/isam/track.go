package isam

import (
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/record"
)

// A Record is a record as it was found. Its bytes must not be changed.
type Record struct {
	Bytes []byte
	// Block is the data of the block that holds it, at Offset. An overflow
	// record's block is the record itself, without its link.
	Block    []byte
	Offset   int
	Address  ckd.CCHHR // of the block
	Overflow bool
	changes  int // of the File, when it was found
}

// A group is a prime track and its overflow chain, as the track index has them.
type group struct{ prime, overflow entry }

// firstRecord is the number of the track's first block.
func (f *File) firstRecord(g group) int {
	if g.prime.kind == shared {
		return int(f.address("1RCYL").Record)
	}
	return 1
}

// groups reads the track index of a cylinder in the cylinder index.
func (f *File) groups(cylinder int) ([]group, error) {
	at := f.cylinders[cylinder].to.CCHH
	entries, err := f.readIndex(at)
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 || len(entries)%2 != 0 {
		return nil, damaged(at, "has a track index whose entries are not in pairs")
	}
	groups := make([]group, len(entries)/2)
	for i := range groups {
		groups[i] = group{entries[2*i], entries[2*i+1]}
	}
	return groups, nil
}

// primeRecords returns the records on a group's track.
func (f *File) primeRecords(g group) (records []Record, err error) {
	track, err := f.read(g.prime.to.CCHH)
	if err != nil {
		return nil, err
	}
	for i := f.firstRecord(g); i <= track.Last() && len(track.Record(i).Data) > 0; i++ {
		b := track.Record(i)
		for offset := f.blockPrefix(); offset < len(b.Data); {
			r, err := f.recordAt(b, offset)
			if err != nil {
				return nil, err
			}
			records, offset = append(records, r), offset+len(r.Bytes)-f.Prefix()
		}
	}
	return records, nil
}

func (f *File) recordAt(b ckd.Record, offset int) (Record, error) {
	rest, n := b.Data[offset:], f.Length
	if f.variable() && len(rest) >= descriptor {
		n = f.RecordLength(rest)
	}
	r := Record{Bytes: rest[:min(n, len(rest))], Block: b.Data, Offset: offset, Address: b.ID, changes: f.changes}
	if f.Prefix() > 0 {
		r.Bytes = slices.Concat(b.Key, r.Bytes)
	}
	if f.checkRecord(r.Bytes) != nil {
		return r, damaged(b.ID.CCHH, "has a record of a wrong length")
	}
	return r, nil
}

// walkChain offers a group's overflow records to visit, until that returns false.
// It returns the link that it did not follow.
func (f *File) walkChain(g group, visit func(Record) bool) (link, error) {
	seen := map[ckd.CCHHR]bool{}
	l := g.overflow.link
	for l.kind == chained {
		if seen[l.to] {
			return l, damaged(l.to.CCHH, "is in an overflow chain that has no end")
		}
		seen[l.to] = true
		b, err := f.keyed(f.read, l.to, linkSize)
		if err != nil {
			return l, err
		}
		next := linkOf(b.Data)
		b.Data = b.Data[linkSize:]
		r, err := f.recordAt(b, 0)
		if r.Overflow = true; err != nil || !visit(r) {
			return l, err
		}
		l = next
	}
	return l, nil
}

// A packer puts records into the blocks of one prime track, in memory.
type packer struct {
	f     *File
	track *ckd.Track
	block []byte
	key   []byte // of the last record
	limit int    // of the open block
}

// newPacker starts a track afresh, but for record zero and the index entries before first.
func (f *File) newPacker(at ckd.CCHH, first int) *packer {
	p := &packer{f: f, track: ckd.NewTrack(f.device(), at)}
	for range first - 1 {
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
		// A short fixed-length block keeps the room to become full.
		if p.limit < f.blockPrefix()+len(data) || !f.variable() && p.limit < f.BlockSize {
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
	}
	p.track.Append(p.key, p.block) // add has seen that it fits
	p.block = p.block[:0]
}

// last returns the address of the block that has the last record.
func (p *packer) last() ckd.CCHHR {
	return ckd.CCHHR{CCHH: p.track.Address(), Record: uint8(p.track.Last() + min(len(p.block), 1))}
}

// store writes the blocks to the real track, from record first.
func (p *packer) store(first int) error {
	p.endBlock()
	track, err := p.f.edit(p.track.Address())
	if err != nil {
		return err
	}
	if track.Last() < first-1 {
		return damaged(track.Address(), "lacks a part of its track index")
	}
	track.Truncate(first - 1)
	for i := first; err == nil && i <= p.track.Last(); i++ {
		_, err = track.Append(p.track.Record(i).Key, p.track.Record(i).Data)
	}
	return err
}

// markEnd notes the last block of the data set, and writes an end-of-file record
// after it if its cylinder has room.
func (p *packer) markEnd() error {
	f, at := p.f, p.track.Address()
	f.setAddress("LPRAD", p.last())
	track, err := f.edit(at)
	if err == nil && !track.Fits(0, 0) {
		if int(at.Head) >= f.number("LTCYL") || at == f.address("LPDT").CCHH {
			return nil
		}
		if at.Head++; !f.owns(at) {
			return damaged(at, "should be a prime track, but is not the data set's")
		}
		track, err = f.set.Volume().FormatTrack(at)
	}
	if err == nil {
		_, err = track.Append(nil, nil)
	}
	return err
}

func (f *File) owns(at ckd.CCHH) bool {
	_, ok := f.set.Relative(at)
	return ok
}
