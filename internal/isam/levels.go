package isam

import (
	"bytes"
	"slices"
	"sort"
)

// A level is the place of the cylinder index or of a master index. All its entries are
// written when loading begins, as inactive ones, and are then overwritten in their order.
type level struct {
	first, last Address // its first track, and the dummy entry that ends it
	tracks      int
	entries     int // that a copy in storage has
}

// levelFields names, for the cylinder index and each master index, the fields of
// the format 2 DSCB that point at its first track and at its last entry in use.
var levelFields = [...]struct{ first, last string }{{"CYLAD", "LCYAD"}, {"ADLIN", "LMSAD"}, {"2MIND", "L2MEN"}, {"3MIND", "L3MIN"}}

// formatLevel writes index n, counted from 0, with no entry in use.
func (f *File) formatLevel(n int, l level) error {
	perTrack, key := f.number("HIRIN"), f.highKey()
	for at := l.first.record(1); ; {
		next, filler := at.record(int(at.Record)+1), link{kind: inactive}
		if int(at.Record) == perTrack {
			next, _ = f.nextTrack(at)
			if next = next.record(1); next.Head == 0 {
				filler = link{next, dummyChained}
			}
		}
		if at == l.last {
			filler = link{kind: dummyEnd}
		}
		if _, err := f.writeAt(at, key, filler.encode(n+1, seekAnywhere)); err != nil || at == l.last {
			return err
		}
		at = next
	}
}

// searchLevel returns the first entry, from a track on, whose key is not lower.
func (f *File) searchLevel(at Address, key []byte) (e entry, found bool, err error) {
	for seen := map[Address]bool{}; ; {
		track, err := f.get(reading, at)
		if err != nil {
			return e, false, err
		}
		i := sort.Search(track.Last(), func(i int) bool { return bytes.Compare(track.Record(i+1).Key, key) >= 0 })
		if i == track.Last() {
			at = at.head(int(at.Head) + 1)
			continue
		}
		if e, err = f.entryAt(at.record(i + 1)); err != nil || e.kind != dummyChained {
			return e, e.kind < dummyEnd, err
		}
		if seen[at] {
			return e, false, f.damaged(at, "is in an index that has no end")
		}
		seen[at], at = true, e.to.track()
	}
}

// search returns the group in whose range a key lies, unless it is above all the others.
func (f *File) search(key []byte) (g group, found bool, err error) {
	at := f.address("ADHIN")
	for range f.levels() {
		e, found, err := f.searchLevel(at, key)
		if !found || err != nil {
			return g, false, err
		}
		at = e.to
	}
	if g, found, err = f.searchCylinder(at, key); err == nil && !found && f.levels() > 0 {
		err = f.damaged(at, "has a track index that ends below its cylinder's key")
	}
	return g, found, err
}

// lastEntry returns the place of the last entry in use of index n. The format 2
// DSCB has no extent number for it, but an index lies on one volume.
func (f *File) lastEntry(n int) Address {
	first, last := f.address(levelFields[n].first), f.address(levelFields[n].last)
	if f.owns(first) {
		last.Extent = 1 + slices.IndexFunc(f.space, func(e Extent) bool { return e.Set.Volume() == f.volume(first) && e.Contains(last.CCHH) })
	}
	return last
}

// freeEntry returns the place of the entry after the last in use of index n.
func (f *File) freeEntry(n int) (Address, error) {
	if f.number(levelFields[n].last) == 0 {
		return f.address(levelFields[n].first).record(1), nil
	}
	at := f.lastEntry(n)
	if int(at.Record) < f.number("HIRIN") {
		at = at.record(int(at.Record) + 1)
	} else {
		at = at.head(int(at.Head) + 1).record(1)
	}
	switch e, err := f.entryAt(at); {
	case err != nil:
		return at, err
	case e.kind == dummyEnd:
		return at, ErrNoSpace
	case e.kind == dummyChained:
		// Once it is passed, it points at the track instead of the record.
		return e.to.record(1), f.rewrite(at, nil, link{e.to.track(), dummyChained}.encode(n+1, seekAnywhere))
	}
	return at, nil
}

// addEntry extends index n with an entry for a cylinder or, if that is a master
// index, for a track of the index below. Its key is left to raiseHighKey.
func (f *File) addEntry(n int, to Address) error {
	if n == f.levels() {
		return nil
	}
	at, err := f.freeEntry(n)
	if err == nil && at.Record == 1 {
		err = f.addEntry(n+1, at.track())
	}
	if err != nil {
		return err
	}
	if !f.owns(at) {
		return f.damaged(at, "")
	}
	how := seekCylinder
	if f.volume(at) != f.volume(to) {
		how = seekAnywhere
	} else if at.Cylinder == to.Cylinder {
		how = seekHead
	}
	f.setAddress(levelFields[n].last, at)
	return f.rewrite(at, nil, link{to: to}.encode(n+1, how))
}

// raiseHighKey puts a new highest key in the last entry of each level.
func (f *File) raiseHighKey(key []byte) error {
	for n := range f.levels() {
		if err := f.rewrite(f.lastEntry(n), key, nil); err != nil {
			return err
		}
	}
	return nil
}
