package access

import (
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// A loader is BSAM creating a direct data set (MACRF=WL). It keeps each track's
// capacity record, and tells the program in register 15 when a track is full.
type loader struct{ *basic }

// The return codes of WRITE.
const (
	trackFull      = 4 // for V and U: the block is not written, and WRITE SZ is due
	allocationFull = 8
)

func (d *openDCB) loadsDirect() bool {
	return d.form.sequential && !d.form.queued && d.macros.Has(block.MacroLoad) && d.mode.creates()
}

// The data of a capacity record is the CCHHR of the track's last record, and the room after it.
const capacityRoom, capacitySize = 5, 7

func capacityOf(track *ckd.Track) (last uint8, room int, ok bool) {
	if track.Last() < 0 || len(track.Record(0).Data) < capacitySize {
		return 0, 0, false
	}
	data := track.Record(0).Data
	id := ckd.DecodeCCHHR(data)
	return id.Record, (*block.Half)(data[capacityRoom:]).Get(), id.CCHH == track.Address()
}

func setCapacity(track *ckd.Track) {
	if data := track.Record(0).Data; len(data) >= capacitySize {
		track.Record(track.Last()).ID.Put(data)
		(*block.Half)(data[capacityRoom:]).Set(track.Balance())
	}
}

func (l *loader) disk() *disk { return l.device.(*disk) }

// track returns the track being filled, or nil if the next block begins one.
func (l *loader) track() (*ckd.Track, error) {
	number, r := dasd.SplitTTR(l.disk().last)
	if r == 0 {
		return nil, nil
	}
	return l.disk().set.EditTrack(number)
}

func (l *loader) write(t guest.Task, decb *block.DECB, o *outcome) error {
	if decb.Operation().Has(block.DECBWriteCapacity) {
		return l.endTrack(t)
	}
	if decb.Operation().Has(block.DECBWriteDummy) && l.keyLength > 0 { // without keys, SD is SF
		return l.writeDummy(t, o.area)
	}
	key, data, err := l.blockOf(t, decb, o)
	if err != nil {
		return err
	}
	track, err := l.track()
	switch {
	case err != nil:
		return err
	case l.Format.IsSpanned() && len(data) >= 2*descriptor:
		err = l.writeSpanned(t, key, data[2*descriptor:])
	case l.Format.Kind() != record.Fixed && track != nil && !track.Fits(len(key), len(data)):
		return returnCode(t, trackFull)
	default:
		err = l.add(t, key, data)
	}
	if err != nil || !decb.Operation().Has(block.DECBWriteFeedback) {
		return err
	}
	var next block.Triple
	next.Set(int(l.disk().last + 1))
	return t.Store(decb.Key().Get(), next[:])
}

// writeDummy writes the program's area, once its key begins with X'FF' and its data with the
// record's number. The area need only be that long.
func (l *loader) writeDummy(t guest.Task, area storage.Addr) error {
	if l.Format.Kind() != record.Fixed || l.BlockSize == 0 {
		return rejected("WRITE SD needs fixed-length records")
	}
	whole := make([]byte, l.keyLength+l.BlockSize)
	given, _ := t.Fetch(area, len(whole))
	copy(whole, given)
	whole[0] = dummyKey
	if err := l.add(t, whole[:l.keyLength], whole[l.keyLength:]); err != nil {
		return err
	}
	_, data, err := l.disk().set.EditBlock(l.disk().noted)
	if err == nil {
		data[0] = byte(l.disk().noted)
		storeIfOwn(t, area, []byte{dummyKey})
		storeIfOwn(t, area.Add(l.keyLength), data[:1])
	}
	return err
}

func (l *loader) add(t guest.Task, key, data []byte) error {
	if err := l.writeFor(t, key, data); err != nil {
		return err
	}
	track, err := l.track()
	if err != nil {
		return err
	}
	setCapacity(track)
	if l.Format.Kind() == record.Fixed && !l.Format.Has(record.TrackOverflow) && !track.Fits(len(key), len(data)) {
		return l.reportFull(t, trackFull)
	}
	return nil
}

func (l *loader) reportFull(t guest.Task, code uint32) error {
	if number, _ := dasd.SplitTTR(l.disk().last); number+1 == l.disk().set.Tracks() {
		code = allocationFull
	}
	return returnCode(t, code)
}

// writeSpanned fills each track with a segment of the record. Only the first has the key.
func (l *loader) writeSpanned(t guest.Task, key, data []byte) error {
	device := l.disk().set.Volume().Device
	for segment := record.WholeRecord; ; segment, key = record.LastSegment, nil {
		track, err := l.track()
		if err != nil {
			return err
		}
		if track == nil || track.Room(len(key)) <= 2*descriptor {
			track = ckd.NewTrack(device, ckd.CCHH{})
		}
		n := min(len(data), track.Room(len(key))-2*descriptor)
		if n < len(data) {
			segment |= record.FirstSegment
		}
		if err := l.add(t, key, appendSegment(data[:n], segment)); err != nil || n == len(data) {
			return err
		}
		data = data[n:]
	}
}

// endTrack is WRITE SZ: it leaves the track as it is, or makes an empty one.
func (l *loader) endTrack(t guest.Task) error {
	track, err := l.track()
	if err == nil && track == nil {
		// Writing a record gets the track, with more space if need be.
		if err = l.writeFor(t, nil, nil); err == nil {
			track, err = l.track()
		}
		if err == nil {
			track.Truncate(0)
		}
	}
	if err != nil {
		return err
	}
	setCapacity(track)
	err = l.reportFull(t, 0)
	on := l.disk()
	number, _ := dasd.SplitTTR(on.last)
	on.moveTo(dasd.MakeTTR(number+1, 0))
	on.highest, l.wrote = on.last, true
	return err
}
