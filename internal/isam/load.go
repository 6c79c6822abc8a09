package isam

import (
	"bytes"
	"errors"
	"slices"

	"os360/internal/ckd"
	"os360/internal/dasd"
)

// A Loader adds records in the order of their keys, after all the others.
type Loader struct {
	*File
	plan     plan
	cylinder int // in the plan; -1 before the first
	head     int
	packer   *packer // nil if the next record begins a track
	high     []byte
}

// Load begins a data set anew. It can be read once the Loader is closed.
func Load(set *dasd.DataSet, layout Layout) (*Loader, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	f := &File{Layout: layout, set: set}
	p, err := f.plan()
	if err != nil {
		return nil, err
	}
	f.describe(p)
	err = set.UpdateLabel(func(label *dasd.Format1) {
		label.SetOrganization(label.Organization()&dasd.Unmovable | dasd.Indexed)
		label.SetAttributes(layout.Attributes)
		label.SetKey(layout.KeyLength, layout.KeyPosition)
		label.SetOptions(byte(layout.Options))
	})
	if err != nil {
		return nil, err
	}
	return &Loader{File: f, plan: p, cylinder: -1}, f.Save()
}

// Resume goes on loading after the highest key.
func (f *File) Resume() (*Loader, error) {
	p, err := f.plan()
	if err != nil {
		return nil, err
	}
	l := &Loader{File: f, plan: p, cylinder: len(f.cylinders) - 1}
	first := f.address("1RCYL")
	if int(first.Head) != p.firstHead || int(first.Record) != p.firstRecord || f.address("CYLAD").CCHH != p.index[0] || l.cylinder >= len(p.cylinders) {
		return nil, errors.New("another system has laid it out, so loading cannot be resumed; WRITE KN can add to it")
	}
	if l.cylinder < 0 {
		return l, nil
	}
	groups, err := f.groups(l.cylinder)
	if err != nil {
		return nil, err
	}
	g := groups[len(groups)-1]
	l.head, l.high = int(g.prime.to.Head), slices.Clone(g.overflow.key)
	if g.overflow.kind == chained {
		return l, nil
	}
	records, err := f.primeRecords(g)
	l.packer = f.newPacker(g.prime.to.CCHH, f.firstRecord(g))
	for _, r := range records {
		if !l.packer.add(r.Bytes) {
			return nil, damaged(g.prime.to.CCHH, "has more records than fit")
		}
	}
	return l, err
}

// HighKey returns the highest key so far, or nil.
func (l *Loader) HighKey() []byte { return l.high }

// Put adds a record, and returns the address of its block.
func (l *Loader) Put(r []byte) (at ckd.CCHHR, err error) {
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
		if err := l.nextTrack(); err != nil {
			return at, err
		}
	}
	l.high = append(l.high[:0], l.Key(r)...)
	l.add("PRCTR", 1)
	return l.packer.last(), nil
}

func (l *Loader) firstRecord() int {
	if l.head == l.plan.firstHead {
		return l.plan.firstRecord
	}
	return 1
}

func (l *Loader) nextTrack() error {
	newCylinder := l.cylinder < 0 || l.head >= l.plan.cylinders[l.cylinder].lastHead
	if newCylinder && (l.cylinder+1 == len(l.plan.cylinders) || l.indexTracks(l.cylinder+2) > len(l.plan.index)) {
		return ErrNoSpace
	}
	if err := l.endTrack(); err != nil {
		return err
	}
	if l.head++; newCylinder {
		l.cylinder, l.head = l.cylinder+1, l.plan.firstHead
		if err := l.formatCylinder(); err != nil {
			return err
		}
	}
	at := l.plan.cylinders[l.cylinder].track(l.head)
	if l.packer = l.newPacker(at, l.firstRecord()); l.firstRecord() > 1 {
		return nil
	}
	_, err := l.set.Volume().FormatTrack(at)
	return err
}

// formatCylinder writes a track index of inactive entries, and the overflow control record.
func (l *Loader) formatCylinder() error {
	c := l.plan.cylinders[l.cylinder]
	unused := slices.Repeat([]entry{{link: link{kind: inactive}, key: l.highKey()}}, l.plan.slots)
	for head, entries := range slices.Collect(slices.Chunk(unused, l.entriesPerTrack())) {
		if err := l.formatIndexTrack(c.track(head), entries, 0); err != nil {
			return err
		}
	}
	l.cylinders = append(l.cylinders, entry{link: link{to: ckd.CCHHR{CCHH: c.track(0)}}})
	if l.OverflowTracks == 0 {
		return nil
	}
	return l.setOverflowControl(c.track(0), overflowArea{ckd.CCHHR{CCHH: c.track(c.lastHead + 1)}, l.device().TrackLength, l.OverflowTracks})
}

// endTrack writes the track, its two entries and the dummy after them.
func (l *Loader) endTrack() error {
	if l.packer == nil {
		return nil
	}
	c, at, i := l.plan.cylinders[l.cylinder], l.packer.track.Address(), 2*(l.head-l.plan.firstHead)
	prime := link{ckd.CCHHR{CCHH: at}, normal}
	if l.firstRecord() > 1 {
		prime = link{ckd.CCHHR{CCHH: at, Record: uint8(l.firstRecord())}, shared}
	}
	l.cylinders[l.cylinder].key = slices.Clone(l.high)
	l.setAddress("LTRAD", l.slot(c, i))
	l.changes++
	return errors.Join(l.packer.store(l.firstRecord()),
		l.rewrite(l.slot(c, i), l.packer.key, prime),
		l.rewrite(l.slot(c, i+1), l.high, endOfChain(at)),
		l.rewrite(l.slot(c, i+2), l.highKey(), link{kind: dummyEnd}))
}

// endOfChain is the link that ends the overflow chain of a prime track.
func endOfChain(prime ckd.CCHH) link { return link{ckd.CCHHR{CCHH: prime, Record: noRecord}, chainEnd} }

// Close writes the last track, the indexes and the format 2 DSCB.
func (l *Loader) Close() error {
	err := l.endTrack()
	if err == nil && l.packer != nil {
		err = l.packer.markEnd()
	}
	if err == nil {
		err = l.writeIndexes(l.plan.index)
	}
	if err != nil {
		return err
	}
	l.setNumber("STIND", l.number("STIND")|statusLoaded)
	return l.Save()
}
