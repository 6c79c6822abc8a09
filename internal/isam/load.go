package isam

import (
	"bytes"
	"slices"

	"os360/internal/dasd"
)

// A Loader adds records in the order of their keys, after all the others.
type Loader struct {
	*File
	packer *packer // of the last track; nil if that takes no more
	track  Address // the last that has records
	high   []byte
}

// Load begins a data set anew, on all its volumes. It can be read once the Loader is closed.
func Load(layout Layout, sets ...*dasd.DataSet) (*Loader, error) {
	return (&File{Layout: layout.settled(), sets: sets}).begin()
}

func (f *File) begin() (l *Loader, err error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	if f.space, err = newSpace(f.sets); err != nil {
		return nil, err
	}
	f.control = dasd.DSCB{}
	levels, err := f.plan()
	if err != nil {
		return nil, err
	}
	// From here on the old records are lost.
	if err := f.label(); err != nil {
		return nil, err
	}
	for n, level := range levels {
		if err := f.formatLevel(n, level); err != nil {
			return nil, err
		}
	}
	if f.number("RORG2") > 0 {
		if _, err := f.writeAt(f.address("LOVAD").record(1), nil, nil); err != nil {
			return nil, err
		}
	}
	first, _, _ := f.area(dasd.DataExtent)
	f.setAddress("LPRAD", f.firstBlock(first))
	f.setAddress("LTRAD", f.slot(first, 0))
	return &Loader{File: f}, nil
}

func (f *File) label() error {
	for _, set := range f.sets {
		err := set.UpdateLabel(func(label *dasd.Format1) {
			label.SetOrganization(label.Organization()&dasd.Unmovable | dasd.Indexed)
			label.SetAttributes(f.Attributes)
			label.SetKey(f.KeyLength, f.KeyPosition)
			label.SetOptions(byte(f.Options))
		})
		if err != nil {
			return err
		}
	}
	return f.Save()
}

// Resume goes on loading after the highest key. It returns ErrNoSpace if the prime area is full.
func (f *File) Resume() (*Loader, error) {
	if f.Empty() {
		return f.begin()
	}
	g, err := f.lastGroup()
	if err == nil {
		err = f.planLastTrack() // releases before 21.6 did not store it
	}
	if err != nil {
		return nil, err
	}
	l := &Loader{File: f, track: g.prime.to.track(), high: slices.Clone(g.overflow.key)}
	const full = statusBlockFull | statusTrackFull
	if g.overflow.kind == chained || f.number("STIND")&full == full {
		if l.onLastTrack() {
			return nil, ErrNoSpace
		}
		return l, nil
	}
	records, err := f.primeRecords(l.track)
	l.packer = f.newPacker(l.track)
	for _, r := range records {
		if !l.packer.add(r.Bytes) {
			l.packer = nil // OS/360 may put a few bytes more on a 2314 track than its formula allows
			break
		}
	}
	if err == nil && len(records) == 0 {
		err = f.damaged(l.track, "should be the last prime track, but has no records")
	}
	return l, err
}

// HighKey returns the highest key so far, or nil.
func (l *Loader) HighKey() []byte { return l.high }

// Put adds a record, and returns the address of its block.
func (l *Loader) Put(r []byte) (at Address, err error) {
	if err := l.checkRecord(r); err != nil {
		return at, err
	}
	switch order := bytes.Compare(l.Key(r), l.high); {
	case order == 0:
		return at, ErrDuplicate
	case order < 0:
		return at, ErrSequence
	}
	for l.packer == nil || !l.packer.add(r) {
		if err := l.startTrack(); err != nil {
			return at, err
		}
	}
	l.high = append(l.high[:0], l.Key(r)...)
	l.add("PRCTR", 1)
	return l.packer.last(), nil
}

func (l *Loader) onLastTrack() bool { return l.track == l.address("LPDT").track() }

// startTrack stores the full track, and goes on to the next.
func (l *Loader) startTrack() error {
	next := l.address("LPRAD")
	if ok := false; l.high != nil {
		if next, ok = l.nextPrimeTrack(l.track); !ok || l.onLastTrack() {
			return ErrNoSpace
		}
	}
	if err := l.endTrack(); err != nil {
		return err
	}
	if next == l.firstBlock(next) {
		if err := l.startCylinder(next); err != nil {
			return err
		}
	}
	l.track, l.packer = next.track(), l.newPacker(next)
	return nil
}

func (l *Loader) startCylinder(first Address) error {
	// The entry has the number of the first block, if that is on the same track as the index.
	to := first
	if first.Head > 0 {
		to = first.head(0)
	}
	if err := l.addEntry(0, to); err != nil {
		return err
	}
	if err := l.formatCylinder(first, inactive); err != nil {
		return err
	}
	return l.startCylinderArea(first)
}

// endTrack writes the track and its entries.
func (l *Loader) endTrack() (err error) {
	if l.packer == nil {
		return nil
	}
	g := group{entry{key: l.packer.key}, entry{link: endOfChain(l.track), key: l.high}}
	g.prime.at, g.overflow.at = l.slotsOf(l.track)
	if g.prime.link, err = l.packer.store(); err != nil {
		return err
	}
	l.setAddress("LTRAD", g.prime.at)
	l.changes++
	if err := l.writeGroup(g); err != nil {
		return err
	}
	return l.raiseHighKey(l.high)
}

// Close writes the last track, the end of file and the format 2 DSCB.
func (l *Loader) Close() (err error) {
	switch {
	case l.high == nil:
		err = l.closeEmpty()
	case l.packer != nil:
		l.setNumber("STIND", l.number("STIND")|statusSequenced)
		err = l.closeTrack()
	}
	if err != nil {
		return err
	}
	l.setNumber("STIND", l.number("STIND")|statusLoaded)
	return l.Save()
}

func (l *Loader) closeEmpty() error {
	first := l.address("LPRAD")
	if err := l.formatCylinder(first, inactive); err != nil || l.variable() {
		return err
	}
	l.setNumber("STIND", statusBlockFull|statusTrackFull)
	_, err := l.writeAt(first, nil, nil)
	return err
}

func (l *Loader) closeTrack() error {
	if err := l.endTrack(); err != nil {
		return err
	}
	// The end of file is on the next cylinder, or an insertion may push it there.
	if next, ok := l.nextPrimeTrack(l.track); ok && next == l.firstBlock(next) {
		unused := inactive
		if next.Record == 1 {
			unused = dummyEnd
		}
		err := l.formatCylinder(next, unused)
		if err == nil && !l.variable() {
			err = l.startCylinderArea(next)
		}
		if err != nil {
			return err
		}
	}
	return l.packer.markEnd()
}
