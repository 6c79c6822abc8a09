package isam

import (
	"bytes"
	"errors"
	"io"

	"os360/internal/block"
	"os360/internal/record"
)

// A chain reads the overflow records of a prime track.
type chain struct {
	f    *File
	link        // to the next
	key  []byte // of the last
}

func (f *File) chainOf(g group) chain { return chain{f: f, link: g.overflow.link} }

// next returns io.EOF after the last record. The keys must ascend, so no chain can loop.
func (c *chain) next() (Record, error) {
	if c.kind != chained {
		return Record{}, io.EOF
	}
	b, err := c.f.keyed(reading, c.to, linkSize)
	if err != nil {
		return Record{}, err
	}
	records, err := c.f.appendRecords(nil, c.to, b.Key, b.Data[linkSize:])
	if err != nil {
		return Record{}, err
	}
	if bytes.Compare(b.Key, c.key) <= 0 {
		return Record{}, c.f.damaged(c.to, "is in an overflow chain whose keys do not ascend")
	}
	r := records[0]
	r.Link = b.Data[:linkSize]
	c.link, c.key = linkOf(b.Data), append(c.key[:0], b.Key...)
	return r, nil
}

// An overflowArea is the state of a cylinder's overflow tracks, or of the independent ones.
type overflowArea struct {
	last   Address // the record written last; at first, record 0 of the first track
	bytes  int     // left on that track, with variable-length records
	tracks int     // that are not full
}

// The cylinder overflow control record is record zero of a cylinder's first
// track: the HHR of the last overflow record, the bytes left and the tracks left.
const controlBytes, controlTracks = 3, 5

func (f *File) cylinderArea(cylinder Address) (a overflowArea, err error) {
	data, err := f.recordZero(reading, cylinder.head(0))
	if err != nil {
		return a, err
	}
	full := cylinder.Full()
	copy(part(&full, controlBytes), data)
	a = overflowArea{AddressOf(&full), (*block.Half)(data[controlBytes:]).Get(), int(data[controlTracks])}
	if a.tracks > 0 && int(a.last.Head) <= f.lastHead() {
		return a, f.damaged(cylinder.head(0), "has an overflow control record that points at prime data")
	}
	return a, nil
}

func (f *File) setCylinderArea(a overflowArea) error {
	data, err := f.recordZero(editing, a.last.head(0))
	if err == nil {
		full := a.last.Full()
		copy(data, part(&full, controlBytes))
		(*block.Half)(data[controlBytes:]).Set(a.bytes)
		data[controlTracks] = byte(a.tracks)
	}
	return err
}

// writeOverflow writes a record of a prime track that leads to next, and returns the link to it.
func (f *File) writeOverflow(prime Address, r []byte, next link) (link, error) {
	data := make([]byte, linkSize)
	if f.variable() {
		data = record.AppendDescriptor(data, len(r), 0)
	}
	data = append(data, r[f.Prefix():]...)
	at, err := f.writeInCylinder(prime, f.Key(r), data)
	if errors.Is(err, ErrNoSpace) {
		at, err = f.writeIndependent(f.Key(r), data)
	}
	if err != nil {
		return next, err
	}
	return link{at, chained}, f.rewrite(at, nil, next.encodeInChain(at))
}

// encodeInChain returns the link as the overflow record at an address has it.
func (l link) encodeInChain(at Address) []byte {
	switch {
	case l.kind != chained || l.to.Extent != at.Extent:
		return l.encode(0, seekAnywhere)
	case l.to.Cylinder != at.Cylinder:
		return l.encode(0, seekCylinder)
	}
	return l.encode(0, seekHead)
}

func (f *File) writeInCylinder(cylinder Address, key, data []byte) (Address, error) {
	a, err := f.cylinderArea(cylinder)
	if err != nil {
		return a.last, err
	} else if f.OverflowTracks == 0 || a.tracks == 0 {
		return a.last, ErrNoSpace
	}
	if err = f.appendOverflow(&a, key, data); a.tracks == 0 {
		f.add("RORG1", 1)
	}
	return a.last, errors.Join(err, f.setCylinderArea(a))
}

// writeIndependent keeps an end-of-file record after the last record of the area.
func (f *File) writeIndependent(key, data []byte) (Address, error) {
	a := overflowArea{f.address("LOVAD"), f.number("BYOVL"), f.number("RORG2")}
	if a.tracks == 0 {
		return a.last, ErrNoSpace
	}
	if !f.variable() && a.tracks == 1 && f.owns(a.last) {
		perTrack := f.device(a.last).RecordsPerTrack(len(key), len(data))
		if int(a.last.Record)%perTrack == perTrack-1 { // the last place is the end of file's
			end, _ := f.placeAfter(a, key, data)
			f.setAddress("LOVAD", end)
			f.setNumber("RORG2", 0)
			return end, ErrNoSpace
		}
	}
	err := f.appendOverflow(&a, key, data)
	f.setAddress("LOVAD", a.last)
	f.setNumber("BYOVL", a.bytes)
	if f.setNumber("RORG2", a.tracks); err != nil {
		return a.last, err
	}
	if f.variable() {
		key, data = nil, nil
	}
	if end, ok := f.placeAfter(a, key, data); ok && (a.tracks > 1 || !f.variable() || end.Record > 1) {
		_, err = f.writeAt(end, nil, nil)
	}
	return a.last, err
}

// placeAfter returns the place for a record after the area's last, on that track or the next.
func (f *File) placeAfter(a overflowArea, key, data []byte) (Address, bool) {
	device := f.device(a.last)
	fits := int(a.last.Record) < device.RecordsPerTrack(len(key), len(data))
	if f.variable() {
		fits = a.last.Record == 0 || f.roomAfter(a.last) >= device.LastCost(len(key), len(data))
	}
	if fits {
		return a.last.record(int(a.last.Record) + 1), true
	}
	next, ok := f.nextTrack(a.last)
	return next.record(1), ok
}

// roomAfter returns the balance of a track without the records after one. The count in
// an overflowArea can be a few bytes more.
func (f *File) roomAfter(at Address) (room int) {
	track, err := f.get(reading, at)
	if err != nil {
		return 0
	}
	room = f.device(at).TrackLength
	for i := 1; i <= min(int(at.Record), track.Last()); i++ {
		room -= f.device(at).Cost(len(track.Record(i).Key), len(track.Record(i).Data))
	}
	return room
}

// appendOverflow writes on the area's current track, or else on the following one.
// A track is full when no other fixed-length record fits, or when a variable one has not.
func (f *File) appendOverflow(a *overflowArea, key, data []byte) error {
	if !f.owns(a.last) || f.device(a.last).RecordsPerTrack(len(key), len(data)) == 0 {
		return f.damaged(a.last, "cannot be an overflow track")
	}
	at, ok := f.placeAfter(*a, key, data)
	if f.variable() && at.Record == 1 && a.last.Record > 0 {
		a.tracks--
	}
	if !ok || a.tracks == 0 {
		return ErrNoSpace
	}
	if _, err := f.writeAt(at, key, data); err != nil {
		return err
	}
	device := f.device(at)
	switch a.last = at; {
	case f.variable() && at.Record == 1:
		a.bytes = max(device.TrackLength-tableCost(device, len(key), len(data)), 0)
	case f.variable():
		a.bytes = max(a.bytes-tableCost(device, len(key), len(data)), 0)
	case int(at.Record) == device.RecordsPerTrack(len(key), len(data)):
		a.tracks--
	}
	return nil
}
