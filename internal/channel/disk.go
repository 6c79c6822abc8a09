package channel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"os360/internal/block"
	"os360/internal/ckd"
)

// Tracks are the tracks of a volume. A *dasd.Volume has them.
type Tracks interface {
	ReadTrack(ckd.CCHH) (*ckd.Track, error)
	EditTrack(ckd.CCHH) (*ckd.Track, error)
}

// A Disk is a count-key-data device for the length of one channel program. It
// starts at the index point of the track At.
type Disk struct {
	Tracks Tracks
	Heads  int
	// Within reports whether a track belongs to the extent that the program may use.
	Within   func(ckd.CCHH) bool
	Writable bool
	At       ckd.CCHH

	// Wrote tells whether anything was written, and Formatted is the last record
	// that was added to a track, or zero.
	Wrote     bool
	Formatted ckd.CCHHR

	track   *ckd.Track
	passed  int // the records whose count has gone by, record zero included
	field   field
	indexes int  // index points passed without finding anything
	chained byte // the last command, if it was a search that was satisfied or a formatting write
}

// A field is the part of the current record that has last gone by.
type field uint8

const (
	dataField field = iota // or the index point
	countField
	keyField
)

// The commands, without the multiple-track bit.
const (
	writeSpecial  = 0x01
	noOperation   = 0x03
	sense         = 0x04
	writeData     = 0x05
	readData      = 0x06
	seek          = 0x07
	seekCylinder  = 0x0B
	writeKeyData  = 0x0D
	readKeyData   = 0x0E
	erase         = 0x11
	readCount     = 0x12
	writeR0       = 0x15
	readR0        = 0x16
	restore       = 0x17
	readHome      = 0x1A
	seekHead      = 0x1B
	writeRecord   = 0x1D
	readRecord    = 0x1E
	readSector    = 0x22
	setSector     = 0x23
	searchKey     = 0x29
	searchID      = 0x31
	searchHome    = 0x39
	searchKeyHigh = 0x49
	searchIDHigh  = 0x51
	readTrack     = 0x5E
	searchKeyBoth = 0x69
	searchIDBoth  = 0x71

	multipleTrack = 0x80
	searchEqual   = 0x20
	searchHigh    = 0x40
)

const (
	countSize = 8
	idSize    = 5
	seekSize  = 6
	senseSize = 24
)

// A stop ends a command early with a status.
type stop Status

func (stop) Error() string { return "the command has ended early" }

var errOutside = stop{Unit: block.UnitCheck, Sense: FileProtected, Immediate: true, OutOfExtent: true}

// Execute carries out one command.
func (d *Disk) Execute(command byte, data *Data) (Status, error) {
	after := d.chained
	d.chained = 0
	status, err := d.execute(command&^multipleTrack, command&multipleTrack != 0, after, data)
	if s, stopped := errors.AsType[stop](err); stopped {
		return Status(s), nil
	}
	if _, damaged := errors.AsType[*ckd.TrackError](err); damaged {
		return Check(DataCheck), nil
	}
	return status, err
}

func (d *Disk) execute(command byte, multiple bool, after byte, data *Data) (Status, error) {
	if d.track == nil {
		if err := d.seek(d.At); err != nil {
			return Status{}, err
		}
	}
	switch command {
	case noOperation, restore:
		return Status{Immediate: true}, nil
	case sense:
		data.Send(make([]byte, min(senseSize, data.count)))
	case setSector:
		data.Receive(1)
	case readSector:
		data.Send([]byte{0})
	case seek, seekCylinder, seekHead:
		return d.seekCommand(command, data)
	case searchID, searchIDHigh, searchIDBoth, searchKey, searchKeyHigh, searchKeyBoth, searchHome:
		return d.search(command, multiple, data)
	case readHome, readR0, readCount, readData, readKeyData, readRecord, readTrack:
		if command == readData || command == readKeyData {
			d.chained = after // one read may stand between a search and a formatting write
		}
		return d.read(command, multiple, data)
	case writeData, writeKeyData, writeRecord, writeSpecial, writeR0, erase:
		return d.write(command, after, data)
	default:
		return Check(CommandReject), nil
	}
	return Status{}, nil
}

func (d *Disk) seek(to ckd.CCHH) (err error) {
	if !d.Within(to) {
		return errOutside
	}
	d.At, d.passed, d.field, d.indexes = to, 0, dataField, 0
	if d.track, err = d.Tracks.ReadTrack(to); err != nil {
		d.track = nil
	}
	return err
}

func (d *Disk) seekCommand(command byte, data *Data) (Status, error) {
	b := data.Receive(seekSize)
	if len(b) < seekSize {
		return Check(CommandReject), nil
	}
	to := ckd.DecodeCCHH(b[2:])
	if command == seekHead {
		to.Cylinder = d.At.Cylinder
	}
	return Status{}, d.seek(to)
}

// nextTrack goes on to the next cylinder too, as the error recovery of OS/360 does.
func (d *Disk) nextTrack() error {
	to := ckd.CCHH{Cylinder: d.At.Cylinder, Head: d.At.Head + 1}
	if int(to.Head) >= d.Heads {
		to = ckd.CCHH{Cylinder: to.Cylinder + 1}
	}
	return d.seek(to)
}

// index goes to the index point: of the next track, for a multiple-track command.
func (d *Disk) index(multiple bool) error {
	if multiple {
		return d.nextTrack()
	}
	if d.indexes++; d.indexes > 1 {
		return stop(Check(NoRecordFound))
	}
	d.passed, d.field = 0, dataField
	return nil
}

// nextCount lets the next count field go by, which may be that of record zero.
func (d *Disk) nextCount(multiple, recordZero bool) error {
	for {
		if d.passed == 0 && !recordZero {
			d.passed = 1
		}
		if d.passed <= d.track.Last() {
			d.passed, d.field = d.passed+1, countField
			return nil
		}
		if err := d.index(multiple); err != nil {
			return err
		}
	}
}

func (d *Disk) current() ckd.Record { return d.track.Record(d.passed - 1) }

func (d *Disk) search(command byte, multiple bool, data *Data) (_ Status, err error) {
	var on []byte
	switch command {
	case searchHome:
		if d.passed > 0 || d.indexes > 0 || d.field != dataField {
			err = d.index(multiple)
		}
		on = make([]byte, 4)
		d.At.Put(on)
		d.field = keyField // so that the next search goes round
	case searchID, searchIDHigh, searchIDBoth:
		if err = d.nextCount(multiple, true); err == nil {
			on = countOf(d.current())[:idSize]
		}
	default:
		if d.field != countField {
			err = d.nextCount(multiple, false)
		}
		if err == nil {
			on, d.field = d.current().Key, keyField
		}
	}
	if err != nil || len(on) == 0 {
		return Status{Immediate: true}, err
	}
	argument := data.ReceiveUpTo(len(on))
	order := bytes.Compare(on[:len(argument)], argument)
	if order == 0 && command&searchEqual != 0 || order > 0 && command&searchHigh != 0 {
		d.chained, d.indexes = command, 0
		return Status{Unit: block.StatusModifier}, nil
	}
	return Status{}, nil
}

func countOf(r ckd.Record) []byte {
	count := make([]byte, countSize)
	r.ID.Put(count)
	count[idSize] = byte(len(r.Key))
	binary.BigEndian.PutUint16(count[idSize+1:], uint16(len(r.Data)))
	return count
}

func (d *Disk) read(command byte, multiple bool, data *Data) (_ Status, err error) {
	switch command {
	case readHome, readR0:
		if multiple && d.passed > 0 {
			err = d.nextTrack()
		}
		if d.passed, d.field = 0, dataField; err == nil && command == readHome {
			home := make([]byte, idSize)
			d.At.Put(home[1:])
			data.Send(home)
			return Status{}, nil
		} else if err == nil {
			err = d.nextCount(false, true)
		}
	case readTrack:
		for d.passed = max(d.passed, 1); d.passed <= d.track.Last(); d.passed++ {
			r := d.track.Record(d.passed)
			data.Send(slices.Concat(countOf(r), r.Key, r.Data))
		}
		d.field = dataField
		return Status{}, nil
	default:
		oriented := d.passed > 0 && (d.field == countField && command != readCount && command != readRecord || d.field == keyField && command == readData)
		if !oriented {
			err = d.nextCount(multiple, false)
		}
	}
	if err != nil {
		return Status{}, err
	}
	r := d.current()
	if command != readData && command != readKeyData {
		data.Send(countOf(r))
	}
	if command == readCount {
		return Status{}, nil
	}
	if command != readData {
		data.Send(r.Key)
	}
	return d.eachSegment(func(r ckd.Record) { data.Send(r.Data) }, d.Tracks.ReadTrack)
}

// eachSegment passes the data of the current record, which may overflow to other tracks.
func (d *Disk) eachSegment(do func(ckd.Record), get func(ckd.CCHH) (*ckd.Track, error)) (_ Status, err error) {
	for {
		if d.track, err = get(d.At); err != nil {
			d.track = nil
			return Status{}, err
		}
		r := d.current()
		if d.field, d.indexes = dataField, 0; len(r.Data) == 0 {
			return Status{Unit: block.UnitException}, nil
		}
		if do(r); !r.Overflow {
			return Status{}, nil
		}
		if err := d.nextTrack(); err != nil {
			return Status{}, err
		}
		if err := d.nextCount(false, false); err != nil {
			return Status{}, err
		}
	}
}

func (d *Disk) write(command, after byte, data *Data) (_ Status, err error) {
	found := after == searchID || after == searchKey
	switch {
	case !d.Writable:
		return Check(CommandReject | FileProtected), nil
	case command == writeData && found && d.field != dataField, command == writeKeyData && after == searchID && d.field == countField:
		return d.update(command == writeKeyData, data)
	case command == writeR0 && after == searchHome:
		d.passed = 0
	case command == writeData, command == writeKeyData, command == writeR0, !found && after != writeRecord:
		return Check(CommandReject | InvalidSequence), nil
	}
	count := padded(data.Receive(countSize), countSize)
	keyLength, dataLength := int(count[idSize]), int(binary.BigEndian.Uint16(count[idSize+1:]))
	rest := padded(data.Receive(keyLength+dataLength), keyLength+dataLength)
	if data.Faulty() {
		return Status{}, nil
	}
	if command == writeR0 && (keyLength != 0 || dataLength != countSize) {
		return Check(CommandReject), nil // the images hold only a standard record zero
	}
	track, err := d.Tracks.EditTrack(d.At)
	if err != nil {
		return Status{}, err
	}
	track.Truncate(d.passed - 1)
	if d.track, d.Wrote, d.field = track, true, dataField; command == erase {
		return Status{}, nil
	}
	r := ckd.Record{ID: ckd.DecodeCCHHR(count), Key: rest[:keyLength], Data: rest[keyLength:], Overflow: command == writeSpecial}
	// A count of all ones would end the track's image, and the first bit of the cylinder is taken.
	if r.ID.Cylinder > maxCylinder && r.ID.Cylinder != d.At.Cylinder {
		return Check(CommandReject), nil
	}
	if track.AppendRecord(r) != nil {
		return Check(TrackOverrun), nil
	}
	d.passed++
	d.chained, d.Formatted = writeRecord, ckd.CCHHR{CCHH: d.At, Record: r.ID.Record}
	return Status{}, nil
}

const maxCylinder = 0x7FFF

// update rewrites the current record in place.
func (d *Disk) update(withKey bool, data *Data) (Status, error) {
	fill := func(field []byte) {
		if b := data.Receive(len(field)); !data.Faulty() {
			copy(field, padded(b, len(field)))
		}
	}
	d.Wrote = true
	return d.eachSegment(func(r ckd.Record) {
		if withKey {
			fill(r.Key)
		}
		fill(r.Data)
	}, d.Tracks.EditTrack)
}

// padded fills a field with zeros, as the device does when the channel stops short.
func padded(b []byte, n int) []byte { return append(b, make([]byte, n-len(b))...) }
