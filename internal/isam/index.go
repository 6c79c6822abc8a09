package isam

import (
	"bytes"
	"fmt"
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
)

// linkSize is the length of an index entry's data, and of the link that precedes
// an overflow record: MBBCCHHR, a flag byte and a seek command.
const linkSize = 10

// A kind is the flag byte of a link. Its last three bits are the index level.
type kind byte

const (
	normal       kind = 0x00
	shared       kind = 0x08 // the track holds the end of the track index too
	chainEnd     kind = 0x10
	chained      kind = 0x18
	dummyEnd     kind = 0x20
	dummyChained kind = 0x28
	inactive     kind = 0x30
	levelBits    kind = 0x07

	seekAnywhere, seekHead = 0x07, 0x1B
	// noRecord is the record number in a link that ends a chain.
	noRecord = 0xFF
)

// A link points at a track or a record.
type link struct {
	to   ckd.CCHHR
	kind kind
}

// An entry is one record of an index.
type entry struct {
	link
	key []byte
	at  ckd.CCHHR // where it stands
}

func addressOf(a []byte) ckd.CCHHR {
	full := (*block.FullAddress)(a)
	return ckd.CCHHR{CCHH: ckd.CCHH{Cylinder: uint16(full.Cylinder().Get()), Head: uint16(full.Head().Get())}, Record: uint8(*full.Record())}
}

func linkOf(data []byte) link { return link{addressOf(data), kind(data[8]) &^ levelBits} }

// FullAddress returns the MBBCCHHR of a record. M counts the extents from 1:
// the prime ones, then those of the index, then those for overflow.
func (f *File) FullAddress(at ckd.CCHHR) (a block.FullAddress) {
	extents := slices.Concat(f.extents(dasd.DataExtent), f.extents(dasd.IndexExtent), f.extents(dasd.OverflowExtent))
	a.Extent().Set(1 + slices.IndexFunc(extents, func(e dasd.Extent) bool { return e.Contains(at.CCHH) }))
	a.Cylinder().Set(int(at.Cylinder))
	a.Head().Set(int(at.Head))
	a.Record().Set(int(at.Record))
	return a
}

// encode returns the bytes of a link that will stand on a track.
func (f *File) encode(l link, on ckd.CCHH) []byte {
	a, seek := f.FullAddress(l.to), byte(seekAnywhere)
	if on.Cylinder == l.to.Cylinder && l.kind < dummyEnd {
		seek = seekHead
	}
	return append(a[:], byte(l.kind), seek)
}

func damaged(at ckd.CCHH, what string) error {
	return fmt.Errorf("%w: track %v %s", ErrDamaged, at, what)
}

func (f *File) read(at ckd.CCHH) (*ckd.Track, error) {
	if !f.owns(at) {
		return nil, damaged(at, "is pointed at, but is not the data set's")
	}
	return f.set.Volume().ReadTrack(at)
}

func (f *File) edit(at ckd.CCHH) (*ckd.Track, error) {
	if _, err := f.read(at); err != nil {
		return nil, err
	}
	return f.set.Volume().EditTrack(at)
}

// keyed returns a record that has a key and at least that much data.
func (f *File) keyed(get func(ckd.CCHH) (*ckd.Track, error), at ckd.CCHHR, least int) (ckd.Record, error) {
	track, err := get(at.CCHH)
	if err != nil {
		return ckd.Record{}, err
	}
	r, ok := track.Find(at.Record)
	if !ok || len(r.Key) != f.KeyLength || len(r.Data) < least {
		return r, damaged(at.CCHH, fmt.Sprintf("has no suitable record %d", at.Record))
	}
	return r, nil
}

// readIndex returns the entries of the index that begins on a track, up to its dummy.
func (f *File) readIndex(at ckd.CCHH) (entries []entry, err error) {
	for range f.set.Tracks() {
		track, err := f.read(at)
		if err != nil {
			return nil, err
		}
		next := ckd.CCHH{Cylinder: at.Cylinder, Head: at.Head + 1}
		for i := 1; i <= track.Last(); i++ {
			r := track.Record(i)
			if len(r.Key) != f.KeyLength || len(r.Data) != linkSize {
				return nil, damaged(at, "has an index entry of a wrong length")
			}
			l := linkOf(r.Data)
			if l.kind == dummyChained && r.Data[8]&byte(levelBits) != 0 {
				next = l.to.CCHH
				break
			} else if l.kind >= dummyEnd {
				return entries, nil
			}
			entries = append(entries, entry{l, r.Key, r.ID})
		}
		at = next
	}
	return nil, damaged(at, "is in an index that has no end")
}

// rewrite changes an entry of a track index.
func (f *File) rewrite(at ckd.CCHHR, key []byte, l link) error {
	r, err := f.keyed(f.edit, at, linkSize)
	if err == nil {
		copy(r.Key, key)
		copy(r.Data, f.encode(l, at.CCHH))
	}
	return err
}

func (f *File) highKey() []byte { return bytes.Repeat([]byte{0xFF}, f.KeyLength) }

// search returns the first entry whose key is not lower, or len(entries).
func search(entries []entry, key []byte) int {
	i, _ := slices.BinarySearchFunc(entries, key, func(e entry, key []byte) int { return bytes.Compare(e.key, key) })
	return i
}

// indexLevels names, for the cylinder index and each master index, the fields of
// the format 2 DSCB that point at its first track and at its last entry.
var indexLevels = [...]struct{ first, last string }{{"CYLAD", "LCYAD"}, {"ADLIN", "LMSAD"}, {"2MIND", "L2MEN"}, {"3MIND", "L3MIN"}}

// wantsMaster reports whether an index of that many tracks gets another above it.
func (l Layout) wantsMaster(tracks int) bool {
	return l.Options.Has(MasterIndexes) && l.MasterTracks > 0 && tracks > l.MasterTracks
}

// writeIndexes writes the cylinder index and the master indexes on the tracks.
func (f *File) writeIndexes(tracks []ckd.CCHH) error {
	entries := f.cylinders
	for level, fields := range indexLevels {
		above, used, last, err := f.writeIndex(entries, kind(level+1), tracks)
		if err != nil {
			return err
		}
		first := ckd.CCHHR{CCHH: tracks[0]}
		f.setAddress(fields.first, first)
		f.setAddress(fields.last, last)
		f.setAddress("ADHIN", first)
		f.setNumber("NOLEV", level+1)
		f.setNumber("NOTRK", used)
		f.setNumber("NOBYT", (len(entries)+1)*(f.KeyLength+linkSize))
		if entries, tracks = above, tracks[used:]; !f.wantsMaster(used) {
			break
		}
	}
	return nil
}

// writeIndex writes one level, and returns an entry for each of its tracks that has any.
func (f *File) writeIndex(entries []entry, level kind, tracks []ckd.CCHH) (above []entry, used int, last ckd.CCHHR, err error) {
	for ; used < len(tracks); used++ {
		at, room := tracks[used], f.entriesPerTrack()
		// A search runs on from track to track only within a cylinder.
		breaks := used+1 < len(tracks) && tracks[used+1] != ckd.CCHH{Cylinder: at.Cylinder, Head: at.Head + 1}
		if breaks {
			room--
		}
		n := min(room, len(entries))
		here := slices.Clone(entries[:n])
		if n > 0 {
			last = ckd.CCHHR{CCHH: at, Record: uint8(n)}
			above = append(above, entry{link: link{to: ckd.CCHHR{CCHH: at}}, key: here[n-1].key})
		}
		entries = entries[n:]
		ends := len(entries) == 0 && n < f.entriesPerTrack()
		if ends {
			here = append(here, entry{link: link{kind: dummyEnd}, key: f.highKey()})
		} else if breaks {
			here = append(here, entry{link: link{ckd.CCHHR{CCHH: tracks[used+1]}, dummyChained}, key: f.highKey()})
		}
		if err := f.formatIndexTrack(at, here, level); err != nil || ends {
			return above, used + 1, last, err
		}
	}
	return nil, 0, last, ErrIndexFull
}

func (f *File) formatIndexTrack(at ckd.CCHH, entries []entry, level kind) error {
	track, err := f.set.Volume().FormatTrack(at)
	for i := 0; err == nil && i < len(entries); i++ {
		_, err = track.Append(entries[i].key, f.encode(link{entries[i].to, entries[i].kind | level}, at))
	}
	return err
}

// raiseHighKey puts a new highest key in the last entry of each level.
func (f *File) raiseHighKey(key []byte) error {
	f.cylinders[len(f.cylinders)-1].key = slices.Clone(key)
	for _, fields := range indexLevels[:min(f.number("NOLEV"), len(indexLevels))] {
		r, err := f.keyed(f.edit, f.address(fields.last), linkSize)
		if err != nil {
			return err
		}
		copy(r.Key, key)
	}
	return nil
}
