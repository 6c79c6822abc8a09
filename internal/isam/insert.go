package isam

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
)

// Update rewrites a record in place. Its key and its length must be the same.
func (f *File) Update(r []byte) error {
	if err := f.checkRecord(r); err != nil {
		return err
	}
	old, err := f.Find(f.Key(r))
	if err != nil {
		return err
	}
	return f.Rewrite(old, r)
}

// Rewrite is Update for a record that has been found.
func (f *File) Rewrite(old Record, r []byte) error {
	if err := f.checkRecord(r); err != nil {
		return err
	}
	if len(r) != len(old.Bytes) {
		return fmt.Errorf("%w: it had %d bytes, and now has %d", ErrLength, len(old.Bytes), len(r))
	}
	if !bytes.Equal(f.Key(r), f.Key(old.Bytes)) {
		return fmt.Errorf("%w: an update must not change the key", ErrNotFound)
	}
	if old.changes != f.changes {
		return f.Update(r) // it may have moved
	}
	offset, data := old.Offset, r[f.Prefix():]
	if old.Overflow {
		offset += linkSize
	}
	b, err := f.keyed(f.edit, old.Address, offset+len(data))
	if err == nil {
		copy(b.Data[offset:], data)
	}
	return err
}

// Insert adds a record. It takes the place of one with the same key if that is
// flagged for deletion, or if replace is set; the lengths may then differ.
func (f *File) Insert(r []byte, replace bool) error {
	if err := f.checkRecord(r); err != nil {
		return err
	}
	if len(f.cylinders) == 0 {
		return f.insertFirst(r)
	}
	key := f.Key(r)
	g, last, beyond, err := f.locate(key)
	if err != nil {
		return err
	}
	// The entries' keys are the track's own bytes, which are about to change.
	g.prime.key, g.overflow.key = slices.Clone(g.prime.key), slices.Clone(g.overflow.key)
	if beyond {
		g.overflow.key = key
	}
	f.changes++
	if bytes.Compare(key, g.prime.key) <= 0 || last && g.overflow.kind != chained {
		err = f.insertPrime(&g, r, replace, last)
	} else {
		err = f.insertOverflow(&g, r, replace)
	}
	if err == nil {
		err = errors.Join(f.rewrite(g.prime.at, g.prime.key, g.prime.link), f.rewrite(g.overflow.at, g.overflow.key, g.overflow.link))
	}
	if err == nil && beyond {
		err = f.raiseHighKey(key)
	}
	return errors.Join(err, f.Save())
}

func (f *File) insertFirst(r []byte) error {
	l, err := f.Resume()
	if err == nil {
		_, err = l.Put(r)
	}
	if err != nil {
		return err
	}
	return l.Close()
}

// insertPrime puts a record on its track, and pushes what no longer fits to the
// head of the chain. The track changes only once that has found room.
func (f *File) insertPrime(g *group, r []byte, replace, last bool) error {
	records, err := f.primeRecords(*g)
	if err != nil {
		return err
	}
	before := len(records)
	switch i, exists := f.position(records, f.Key(r)); {
	case !exists:
		records = slices.Insert(records, i, Record{Bytes: r})
	case replace || f.Deleted(records[i].Bytes):
		records[i].Bytes = r
	default:
		return ErrDuplicate
	}
	p, kept := f.newPacker(g.prime.to.CCHH, f.firstRecord(*g)), 0
	for kept < len(records) && p.add(records[kept].Bytes) {
		kept++
	}
	for _, pushed := range slices.Backward(records[kept:]) {
		if f.Deleted(pushed.Bytes) {
			f.add("TAGDT", -1)
		} else if g.overflow.link, err = f.writeOverflow(*g, pushed.Bytes, g.overflow.link); err != nil {
			return err
		}
	}
	g.prime.key = p.key
	f.add("PRCTR", kept-before)
	if err := p.store(f.firstRecord(*g)); err != nil || !last {
		return err
	}
	return p.markEnd()
}

// insertOverflow links a record into its place in the chain.
func (f *File) insertOverflow(g *group, r []byte, replace bool) error {
	var before, same *Record
	next, err := f.walkChain(*g, func(other Record) bool {
		switch order := bytes.Compare(f.Key(other.Bytes), f.Key(r)); {
		case order > 0:
			return false
		case order == 0:
			same = &other
		default:
			before = &other
		}
		return true
	})
	switch {
	case err != nil:
		return err
	case same == nil:
	case !replace && !f.Deleted(same.Bytes):
		return ErrDuplicate
	case len(same.Bytes) == len(r):
		return f.Rewrite(*same, r)
	}
	added, err := f.writeOverflow(*g, r, next)
	if err != nil {
		return err
	}
	if same != nil {
		f.add("OVRCT", -1)
	}
	if before == nil {
		g.overflow.link = added
		return nil
	}
	return f.rewrite(before.Address, f.Key(before.Bytes), added)
}

// An overflowArea is the state of a cylinder's overflow tracks, or of the independent ones.
type overflowArea struct {
	last   ckd.CCHHR // record 0 of the first track, before any is written
	bytes  int       // left on that track
	tracks int       // that hold nothing yet
}

// The cylinder overflow control record is record zero of a cylinder's first
// track: the HHR of the last overflow record, the bytes left and the tracks left.
const controlBytes, controlTracks, controlSize = 3, 5, 6

func (f *File) overflowControl(get func(ckd.CCHH) (*ckd.Track, error), at ckd.CCHH) ([]byte, error) {
	track, err := get(at)
	if err != nil {
		return nil, err
	}
	if r, ok := track.Find(0); ok && len(r.Data) >= controlSize {
		return r.Data, nil
	}
	return nil, damaged(at, "has no overflow control record")
}

func (f *File) setOverflowControl(at ckd.CCHH, a overflowArea) error {
	data, err := f.overflowControl(f.edit, at)
	if err == nil {
		address := f.FullAddress(a.last)
		copy(data, part(&address, controlBytes))
		(*block.Half)(data[controlBytes:]).Set(a.bytes)
		data[controlTracks] = byte(a.tracks)
	}
	return err
}

// writeOverflow writes a record that leads to next, and returns the link to it.
func (f *File) writeOverflow(g group, r []byte, next link) (link, error) {
	at, err := f.writeInCylinder(ckd.CCHH{Cylinder: g.prime.to.Cylinder}, r, next)
	if errors.Is(err, ErrNoSpace) {
		at, err = f.writeIndependent(r, next)
	}
	if err == nil {
		f.add("OVRCT", 1)
	}
	return link{at, chained}, err
}

func (f *File) writeInCylinder(first ckd.CCHH, r []byte, next link) (ckd.CCHHR, error) {
	if f.OverflowTracks == 0 {
		return ckd.CCHHR{}, ErrNoSpace
	}
	data, err := f.overflowControl(f.read, first)
	if err != nil {
		return ckd.CCHHR{}, err
	}
	a := overflowArea{tracks: int(data[controlTracks]), last: ckd.CCHHR{Record: data[2]}}
	a.last.CCHH = ckd.CCHH{Cylinder: first.Cylinder, Head: uint16((*block.Half)(data).Get())}
	full, err := f.appendOverflow(&a, ckd.CCHH{Cylinder: first.Cylinder, Head: a.last.Head + 1}, r, next)
	if err != nil {
		return a.last, err
	}
	if full {
		f.add("RORG1", 1)
	}
	return a.last, f.setOverflowControl(first, a)
}

func (f *File) writeIndependent(r []byte, next link) (ckd.CCHHR, error) {
	a, tracks := overflowArea{last: f.address("LOVAD")}, f.tracks(dasd.OverflowExtent)
	i := slices.Index(tracks, a.last.CCHH)
	if i < 0 {
		return a.last, ErrNoSpace
	}
	a.tracks = min(f.number("RORG2"), len(tracks)-i-min(int(a.last.Record), 1))
	_, err := f.appendOverflow(&a, tracks[min(i+1, len(tracks)-1)], r, next)
	if err == nil {
		f.setAddress("LOVAD", a.last)
		f.setNumber("BYOVL", a.bytes)
		f.setNumber("RORG2", a.tracks)
	}
	return a.last, err
}

// appendOverflow writes on the area's current track, or else on the following
// one. It reports whether the area has no room for another such record.
func (f *File) appendOverflow(a *overflowArea, following ckd.CCHH, r []byte, next link) (full bool, err error) {
	var track *ckd.Track
	data, at := r[f.Prefix():], a.last.CCHH
	if a.last.Record != 0 {
		if track, err = f.edit(at); err != nil {
			return false, err
		}
		if !track.Fits(f.KeyLength, linkSize+len(data)) {
			track, at = nil, following
		}
	}
	if track == nil {
		if a.tracks == 0 || !f.owns(at) {
			return false, ErrNoSpace
		}
		if track, err = f.set.Volume().FormatTrack(at); err != nil {
			return false, err
		}
		a.tracks--
	}
	number, err := track.Append(f.Key(r), append(f.encode(next, at), data...))
	a.last, a.bytes = ckd.CCHHR{CCHH: at, Record: number}, track.Balance()
	return a.tracks == 0 && !track.Fits(f.KeyLength, linkSize+len(data)), err
}
