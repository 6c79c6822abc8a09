package isam

import (
	"fmt"

	"os360/internal/ckd"
	"os360/internal/dasd"
)

// A plan says where everything goes in a data set's space.
type plan struct {
	cylinders []primeCylinder
	index     []ckd.CCHH // for the cylinder and master indexes
	// slots is the number of entries in a track index. The first block follows them,
	// at firstHead, as record firstRecord.
	slots, firstHead, firstRecord int
}

type primeCylinder struct {
	number   uint16
	lastHead int // of the data; the overflow tracks follow
}

func (c primeCylinder) track(head int) ckd.CCHH {
	return ckd.CCHH{Cylinder: c.number, Head: uint16(head)}
}

func (f *File) plan() (p plan, err error) {
	heads := f.set.Volume().Heads
	// An overflow record is the longest thing that a track must hold.
	if longest := max(f.BlockSize, f.Length+linkSize); f.device().RecordsPerTrack(f.KeyLength, longest) == 0 {
		return p, fmt.Errorf("a block of %d bytes and its key do not fit a %v track", longest, f.device())
	}
	f.planTrackIndex(&p, heads-f.OverflowTracks)
	prime := f.tracks(dasd.DataExtent)
	if p.index = f.tracks(dasd.IndexExtent); len(p.index) == 0 {
		keep := max(len(prime)-f.indexTracks(len(prime)/heads), 0)
		prime, p.index = prime[:keep], prime[keep:]
	}
	for i, at := range prime {
		if at.Head != 0 {
			continue
		}
		n := 1
		for i+n < len(prime) && prime[i+n] == (ckd.CCHH{Cylinder: at.Cylinder, Head: uint16(n)}) {
			n++
		}
		if last := n - 1 - f.OverflowTracks; last >= p.firstHead {
			p.cylinders = append(p.cylinders, primeCylinder{at.Cylinder, last})
		}
	}
	if len(p.cylinders) == 0 {
		return p, ErrNoPrime
	}
	return p, nil
}

// planTrackIndex divides a cylinder's tracks between its index and its data.
// Fixed-length blocks may share the last track of the index.
func (f *File) planTrackIndex(p *plan, heads int) {
	perTrack := f.entriesPerTrack()
	for p.firstHead = 0; ; p.firstHead++ {
		p.slots = 2*max(heads-p.firstHead, 0) + 1
		left := p.slots - p.firstHead*perTrack
		if left <= 0 {
			p.firstRecord = 1
			return
		}
		room := f.device().TrackLength - left*f.device().Cost(f.KeyLength, linkSize)
		if p.firstRecord = left + 1; !f.variable() && room >= f.device().LastCost(f.KeyLength, f.BlockSize) {
			return
		}
	}
}

// indexTracks is enough for the indexes above that many cylinders.
func (f *File) indexTracks(entries int) (total int) {
	for range indexLevels {
		// Any track may lose an entry to the dummy that leads to the next.
		tracks := entries/max(f.entriesPerTrack()-1, 1) + 1
		if total, entries = total+tracks, tracks; !f.wantsMaster(tracks) {
			break
		}
	}
	return total
}

// describe starts the format 2 DSCB.
func (f *File) describe(p plan) {
	device, first, last := f.device(), p.cylinders[0], p.cylinders[len(p.cylinders)-1]
	f.setNumber("DVIND", f.MasterTracks)
	f.setNumber("CYLOV", f.OverflowTracks)
	f.setAddress("1RCYL", ckd.CCHHR{CCHH: first.track(p.firstHead), Record: uint8(p.firstRecord)})
	f.setNumber("LTCYL", f.set.Volume().Heads-1-f.OverflowTracks)
	f.setAddress("LPDT", ckd.CCHHR{CCHH: last.track(last.lastHead)})
	f.setAddress("NIRT", f.slot(first, p.slots-1))
	f.setNumber("HIRIN", f.entriesPerTrack())
	f.setNumber("HIRTI", f.entriesPerTrack())
	f.setNumber("HIRPR", device.RecordsPerTrack(f.KeyLength, f.BlockSize))
	f.setNumber("HIROV", device.RecordsPerTrack(f.KeyLength, f.Length+linkSize))
	f.setNumber("HIIOV", f.number("HIROV"))
	if p.firstRecord > 1 {
		room := device.TrackLength - (p.firstRecord-1)*device.Cost(f.KeyLength, linkSize) - device.LastCost(f.KeyLength, f.BlockSize)
		f.setNumber("RSHTR", p.firstRecord+room/device.Cost(f.KeyLength, f.BlockSize))
	}
	if tracks := f.tracks(dasd.OverflowExtent); len(tracks) > 0 {
		f.setAddress("LOVAD", ckd.CCHHR{CCHH: tracks[0]})
		f.setNumber("RORG2", len(tracks))
		f.setNumber("BYOVL", device.TrackLength)
	}
}

// slot returns the place of entry i of a cylinder's track index.
func (f *File) slot(c primeCylinder, i int) ckd.CCHHR {
	return ckd.CCHHR{CCHH: c.track(i / f.entriesPerTrack()), Record: uint8(i%f.entriesPerTrack() + 1)}
}
