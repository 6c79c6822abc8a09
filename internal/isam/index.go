package isam

import (
	"bytes"
	"fmt"

	"os360/internal/block"
	"os360/internal/ckd"
)

// linkSize is the length of an index entry's data, and of the link that precedes
// an overflow record: MBBCCHHR, a flag byte and a seek command.
const linkSize = 10

// A kind is the flag byte of a link, without its last three bits, which are the index level.
type kind byte

const (
	normal       kind = 0x00
	shared       kind = 0x08 // the track holds the end of the track index too
	chainEnd     kind = 0x10
	chained      kind = 0x18
	dummyEnd     kind = 0x20
	dummyChained kind = 0x28 // the index goes on in another cylinder
	inactive     kind = 0x30

	levelBits = 0x07
)

// A seek is the command with which IBM's channel programs follow a link. The file
// mask refuses all but seekHead, and the access method then starts afresh.
type seek byte

const (
	seekAnywhere seek = 0x07
	seekCylinder seek = 0x0B
	seekHead     seek = 0x1B
)

// A link points at a track or a record.
type link struct {
	to   Address
	kind kind
}

func linkOf(data []byte) link {
	return link{AddressOf((*block.FullAddress)(data)), kind(data[len(block.FullAddress{})] &^ levelBits)}
}

func (l link) encode(level int, how seek) []byte {
	a := l.to.Full()
	return append(a[:], byte(l.kind)|byte(level), byte(how))
}

// endOfChain is the link that ends the overflow chain of a prime track.
func endOfChain(prime Address) link { return link{prime.record(0xFF), chainEnd} }

// An entry is one record of an index. Its key is the track's own bytes.
type entry struct {
	link
	key []byte
	at  Address // where it stands
}

// keyed returns a record that has a key and at least that much data.
func (f *File) keyed(how trackSource, at Address, least int) (ckd.Record, error) {
	track, err := f.get(how, at)
	if err != nil {
		return ckd.Record{}, err
	}
	r, ok := track.Find(at.Record)
	if !ok || len(r.Key) != f.KeyLength || len(r.Data) < least {
		return r, f.damaged(at, fmt.Sprintf("has no suitable record %d", at.Record))
	}
	return r, nil
}

func (f *File) entryAt(at Address) (entry, error) {
	r, err := f.keyed(reading, at, linkSize)
	if err != nil {
		return entry{}, err
	}
	return entry{linkOf(r.Data), r.Key, at}, nil
}

// rewrite changes the key and the link of an entry or an overflow record. Either may be nil.
func (f *File) rewrite(at Address, key, link []byte) error {
	r, err := f.keyed(editing, at, linkSize)
	if err == nil {
		copy(r.Key, key)
		copy(r.Data, link)
	}
	return err
}

// A group is a prime track and its overflow chain, as the track index has them.
// The overflow entry has the highest key of both.
type group struct{ prime, overflow entry }

// slot returns the place of entry i of a cylinder's track index.
func (f *File) slot(cylinder Address, i int) Address {
	perTrack := f.number("HIRTI")
	return cylinder.head(i / perTrack).record(i%perTrack + 1)
}

// slotsOf returns the places of the two entries for a prime track.
func (f *File) slotsOf(track Address) (prime, overflow Address) {
	i := 2 * max(int(track.Head)-int(f.firstBlock(track).Head), 0)
	return f.slot(track, i), f.slot(track, i+1)
}

// groupOf reads the entries for a prime track. It reports whether the track is in use.
func (f *File) groupOf(track Address) (g group, used bool, err error) {
	prime, overflow := f.slotsOf(track)
	if g.prime, err = f.entryAt(prime); err != nil || g.prime.kind >= dummyEnd {
		return g, false, err
	}
	if g.overflow, err = f.entryAt(overflow); err != nil {
		return g, false, err
	}
	if g.prime.kind > shared || g.prime.to.track() != track.track() || g.overflow.kind != chainEnd && g.overflow.kind != chained {
		return g, false, f.damaged(prime, "has a track index whose entries are not in pairs")
	}
	return g, true, nil
}

// lastGroup returns the group of the highest key. The File must not be empty.
func (f *File) lastGroup() (group, error) {
	track := f.address("LPRAD")
	g, used, err := f.groupOf(track)
	if err == nil && !used {
		err = f.damaged(track, "should be the last prime track, but is not in the track index")
	}
	return g, err
}

// searchCylinder returns the first group of a cylinder whose highest key is not lower.
func (f *File) searchCylinder(cylinder Address, key []byte) (g group, found bool, err error) {
	for low, high := int(f.firstBlock(cylinder).Head), f.lastHead(); low <= high; {
		head := (low + high) / 2
		middle, used, err := f.groupOf(cylinder.head(head))
		switch {
		case err != nil:
			return g, false, err
		case used && bytes.Compare(middle.overflow.key, key) < 0:
			low = head + 1
		case used:
			g, found, high = middle, true, head-1
		default:
			high = head - 1
		}
	}
	return g, found, nil
}

// writeGroup stores the entries of a group.
func (f *File) writeGroup(g group) error {
	if err := f.rewrite(g.prime.at, g.prime.key, g.prime.encode(0, seekHead)); err != nil {
		return err
	}
	return f.rewrite(g.overflow.at, g.overflow.key, g.overflow.encode(0, seekAnywhere))
}

// formatCylinder writes a track index that has no entry in use.
func (f *File) formatCylinder(cylinder Address, unused kind) error {
	slots, key := 2*(f.lastHead()+1-int(f.firstBlock(cylinder).Head))+1, f.highKey()
	if _, err := f.get(formatting, cylinder.head(0)); err != nil {
		return err
	}
	for i := range slots {
		if i == slots-1 {
			unused = dummyEnd
		}
		if _, err := f.writeAt(f.slot(cylinder, i), key, link{kind: unused}.encode(0, seekAnywhere)); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) startCylinderArea(cylinder Address) error {
	if !f.Options.Has(CylinderOverflow) {
		return nil
	}
	empty := overflowArea{last: cylinder.head(f.lastHead() + 1), tracks: f.OverflowTracks}
	if f.variable() {
		empty.bytes = f.prime().TrackLength
	}
	return f.setCylinderArea(empty)
}
