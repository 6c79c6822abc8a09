package isam

import (
	"fmt"

	"os360/internal/ckd"
	"os360/internal/dasd"
)

// plan decides where everything goes, and starts the format 2 DSCB with that. It
// returns the places of the cylinder index and of the master indexes.
func (f *File) plan() (levels []level, err error) {
	device := f.prime()
	overflowRecord := linkSize + f.blockPrefix() + f.Length
	if device.RecordsPerTrack(f.KeyLength, max(f.BlockSize, overflowRecord)) == 0 {
		return nil, fmt.Errorf("%w: a %v track must hold a key with a block of %d bytes, or with a record and its link", ErrNoFit, device, f.BlockSize)
	}
	f.setNumber("DVIND", f.MasterTracks)
	f.setNumber("CYLOV", f.OverflowTracks)
	if !f.variable() {
		f.setNumber("HIRPR", device.RecordsPerTrack(f.KeyLength, f.BlockSize))
		f.setNumber("HIROV", device.RecordsPerTrack(f.KeyLength, overflowRecord))
	}
	if err := f.planCylinder(); err != nil {
		return nil, err
	}
	if levels, err = f.planLevels(); err != nil {
		return nil, err
	}
	if err := f.planOverflow(levels); err != nil {
		return nil, err
	}
	return levels, f.planLastTrack()
}

func (f *File) entriesPerTrack(device *ckd.Device) int {
	return device.RecordsPerTrack(f.KeyLength, linkSize)
}

// planCylinder divides a cylinder between its track index, its data and its
// overflow tracks. Fixed-length blocks may share the last track of the index.
func (f *File) planCylinder() error {
	device := f.prime()
	heads, perTrack := device.Heads-f.OverflowTracks, f.entriesPerTrack(device)
	f.setNumber("LTCYL", heads-1)
	f.setNumber("HIRTI", perTrack)
	for head := 0; head < heads; head++ {
		entries := 2*(heads-head) + 1
		f.setAddress("NIRT", f.slot(Address{}, entries-1))
		left := max(entries-head*perTrack, 0)
		room := device.TrackLength - left*device.Cost(f.KeyLength, linkSize) - device.LastCost(f.KeyLength, f.BlockSize)
		if left > 0 && (f.variable() || room < 0) {
			continue
		}
		if left > 0 {
			f.setNumber("RSHTR", left+1+room/device.Cost(f.KeyLength, f.BlockSize))
		}
		f.setAddress("1RCYL", Address{}.head(head).record(left+1))
		return nil
	}
	return fmt.Errorf("%w: the track index and CYLOFL=%d leave a %v cylinder no track for them", ErrNoFit, f.OverflowTracks, device)
}

// indexArea is where the cylinder and master indexes go: they take its last tracks.
func (f *File) indexArea() dasd.ExtentKind {
	for _, kind := range []dasd.ExtentKind{dasd.IndexExtent, dasd.OverflowExtent} {
		if f.tracks(kind) > 0 {
			return kind
		}
	}
	return dasd.DataExtent
}

// planLevels puts the cylinder index at the end of its area, and each master
// index before the index that it leads to. One prime cylinder needs neither.
func (f *File) planLevels() (levels []level, err error) {
	cylinders := f.tracks(dasd.DataExtent) / f.prime().Heads
	f.setNumber("HIRIN", f.number("HIRTI"))
	if top, _, _ := f.area(dasd.DataExtent); cylinders == 1 {
		f.setAddress("ADHIN", top)
		return nil, nil
	}
	_, end, _ := f.area(f.indexArea())
	f.setNumber("HIRIN", f.entriesPerTrack(f.device(end)))
	entries := cylinders + 1
	if f.indexArea() == dasd.DataExtent {
		entries-- // the indexes take a cylinder
	}
	for ok := true; ok; end, ok = f.trackBefore(levels[len(levels)-1].first) {
		l, err := f.planLevel(end, entries, len(levels) > 0 || f.indexArea() != dasd.DataExtent)
		if err != nil || len(levels) > 0 && f.volume(l.first) != f.volume(levels[0].first) {
			break
		}
		f.setAddress(levelFields[len(levels)].first, l.first)
		if levels = append(levels, l); f.MasterTracks == 0 || l.tracks <= f.MasterTracks || len(levels) == len(levelFields) {
			f.setAddress("ADHIN", l.first)
			f.setNumber("NOLEV", len(levels))
			f.setNumber("NOBYT", l.entries*(f.KeyLength+linkSize))
			return levels, nil
		}
		entries = l.tracks + 1
	}
	return nil, ErrIndexFull
}

// planLevel finds the tracks of an index that ends on a track. Each cylinder that
// it leaves costs a dummy entry. OS/360 allows for those by an estimate, and where
// counted is set, counts them as well; what is too much stays inactive.
func (f *File) planLevel(end Address, entries int, counted bool) (l level, err error) {
	perTrack, heads := f.number("HIRIN"), f.volume(end).Heads
	slots := entries + entries/max(heads*heads-1, 1)
	for room := int(end.Head) + 1; counted && slots > room*perTrack; room += heads {
		slots, entries = slots+1, entries+1
	}
	l = level{first: end, tracks: (slots-1)/perTrack + 1, entries: entries, last: end.record((slots-1)%perTrack + 1)}
	for range l.tracks - 1 {
		var ok bool
		if l.first, ok = f.trackBefore(l.first); !ok || f.volume(l.first) != f.volume(end) {
			return l, ErrIndexFull
		}
	}
	return l, nil
}

// planOverflow finds the independent overflow area. If none was allocated, it is
// what the indexes leave of their first cylinder.
func (f *File) planOverflow(levels []level) error {
	f.setNumber("OVDEV", int(uint8(f.prime().UCBType)))
	first, _, allocated := f.area(dasd.OverflowExtent)
	tracks := f.tracks(dasd.OverflowExtent)
	if allocated && f.indexArea() == dasd.OverflowExtent {
		for _, l := range levels {
			tracks -= l.tracks
		}
	}
	if !allocated {
		top := f.address("ADHIN")
		if top.Head == 0 || f.device(top).Type() != f.prime().Type() {
			return nil
		}
		first, tracks = top.head(0), int(top.Head)
		f.Options |= IndependentOverflow
	}
	device := f.device(first)
	perTrack := device.RecordsPerTrack(f.KeyLength, linkSize+f.blockPrefix()+f.Length)
	if perTrack == 0 {
		return fmt.Errorf("%w: a %v track of the overflow area cannot hold a record", ErrNoFit, device)
	}
	if !f.variable() && f.Options.Has(IndependentOverflow) {
		f.setNumber("HIIOV", perTrack)
	}
	f.setNumber("OVDEV", int(uint8(device.UCBType)))
	f.setAddress("LOVAD", first)
	f.setNumber("RORG2", tracks)
	f.setNumber("BYOVL", device.TrackLength)
	return nil
}

// planLastTrack finds the last track for data. The prime track after it is kept for the end-of-file record.
func (f *File) planLastTrack() error {
	_, last, ok := f.area(dasd.DataExtent)
	if f.levels() > 0 && f.indexArea() == dasd.DataExtent {
		last, ok = f.cylinderBefore(f.address("ADHIN"))
	}
	head := f.lastHead() - 1
	if ok && head < int(f.firstBlock(last).Head) {
		last, ok = f.cylinderBefore(last)
		head++
	}
	if !ok {
		return fmt.Errorf("%w: the indexes and the end-of-file record take all its tracks", ErrNoPrime)
	}
	f.setAddress("LPDT", last.head(head))
	return nil
}
