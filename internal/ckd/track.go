package ckd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

var be = binary.BigEndian

// A CCHH is the address of a track.
type CCHH struct{ Cylinder, Head uint16 }

// A CCHHR is the address of a record.
type CCHHR struct {
	CCHH
	Record uint8
}

// DecodeCCHH reads four bytes.
func DecodeCCHH(b []byte) CCHH { return CCHH{be.Uint16(b), be.Uint16(b[2:])} }

// DecodeCCHHR reads five bytes.
func DecodeCCHHR(b []byte) CCHHR { return CCHHR{DecodeCCHH(b), b[4]} }

// Put writes four bytes.
func (a CCHH) Put(b []byte) {
	be.PutUint16(b, a.Cylinder)
	be.PutUint16(b[2:], a.Head)
}

// Put writes five bytes.
func (a CCHHR) Put(b []byte) {
	a.CCHH.Put(b)
	b[4] = a.Record
}

func (a CCHH) String() string { return fmt.Sprintf("cylinder %d head %d", a.Cylinder, a.Head) }

func (a CCHHR) String() string { return fmt.Sprintf("%v record %d", a.CCHH, a.Record) }

// An image stores a track as its home address, each record's count, key and
// data, and a count of all ones.
const (
	homeSize       = 5
	countSize      = 8
	recordZeroSize = 8
	endOfTrack     = math.MaxUint64
	emptyTrackSize = homeSize + countSize + recordZeroSize + countSize

	// overflowFlag, in a count's cylinder, marks a record that goes on on the next track.
	overflowFlag = 0x8000
)

// ErrTrackFull says that a record does not fit in what is left of a track.
var ErrTrackFull = errors.New("the record does not fit on the track")

// A Record is one record of a track. Key and Data are the track's own bytes, so
// changing them updates the record in place. No data means end of file.
type Record struct {
	ID        CCHHR
	Key, Data []byte
	Overflow  bool // the record goes on on the next track
}

// A Track is a track in memory. Its records are indexed by position, from
// record zero; that is also their record number, unless a program formatted the
// track with numbers of its own.
type Track struct {
	device *Device
	image  []byte  // without the end marker
	starts []int32 // of each record's count
	used   int     // of the device's track length
}

// NewTrack returns a track that holds only a standard record zero.
func NewTrack(device *Device, address CCHH) *Track {
	t := &Track{device: device, image: make([]byte, homeSize, emptyTrackSize+countSize)}
	address.Put(t.image[1:])
	t.add(Record{ID: CCHHR{CCHH: address}, Data: make([]byte, recordZeroSize)})
	return t
}

// parseTrack takes over image. With an error it returns the records before the damage.
func parseTrack(device *Device, address CCHH, image []byte) (*Track, error) {
	if len(image) < homeSize || DecodeCCHH(image[1:]) != address {
		return NewTrack(device, address), errors.New("the home address is that of another track")
	}
	t := &Track{device: device, starts: make([]int32, 0, 16)}
	at := homeSize
	for at+countSize <= len(image) {
		count := image[at:]
		if be.Uint64(count) == endOfTrack {
			t.image = image[:at]
			return t, nil
		}
		keyLength, dataLength := int(count[5]), int(be.Uint16(count[6:]))
		next := at + countSize + keyLength + dataLength
		if next > len(image) {
			break
		}
		t.note(at, keyLength, dataLength)
		at = next
	}
	t.image = image[:at]
	return t, fmt.Errorf("the track has no end after record %d", max(t.Last(), 0))
}

func (t *Track) note(start, keyLength, dataLength int) {
	if len(t.starts) > 0 {
		t.used += t.device.Cost(keyLength, dataLength)
	}
	t.starts = append(t.starts, int32(start))
}

// bytes returns the track as an image stores it.
func (t *Track) bytes() []byte {
	whole := be.AppendUint64(t.image, endOfTrack)
	t.image = whole[:len(t.image)]
	return whole
}

// Address says which track this is.
func (t *Track) Address() CCHH { return DecodeCCHH(t.image[1:]) }

// Last is the position of the last record: 0 if there is only record zero.
func (t *Track) Last() int { return len(t.starts) - 1 }

// Record returns the record at a position from 0 to Last.
func (t *Track) Record(position int) Record {
	b := t.image[t.starts[position]:]
	keyEnd := countSize + int(b[5])
	end := keyEnd + int(be.Uint16(b[6:]))
	r := Record{ID: DecodeCCHHR(b), Key: b[countSize:keyEnd:keyEnd], Data: b[keyEnd:end:end]}
	if r.ID.Cylinder&overflowFlag != 0 && t.Address().Cylinder < overflowFlag {
		r.ID.Cylinder &^= overflowFlag
		r.Overflow = true
	}
	return r
}

// Position finds a record by its number.
func (t *Track) Position(number uint8) (int, bool) {
	numbered := func(start int32) bool { return t.image[start+4] == number }
	if int(number) < len(t.starts) && numbered(t.starts[number]) {
		return int(number), true
	}
	position := slices.IndexFunc(t.starts, numbered)
	return position, position >= 0
}

// Find returns the record with a number.
func (t *Track) Find(number uint8) (Record, bool) {
	position, ok := t.Position(number)
	if !ok {
		return Record{}, false
	}
	return t.Record(position), true
}

// Balance is what is left of the device's track length.
func (t *Track) Balance() int { return max(0, t.device.TrackLength-t.used) }

// Fits reports whether the track has room for one more record.
func (t *Track) Fits(keyLength, dataLength int) bool {
	return keyLength <= math.MaxUint8 && t.Last() < math.MaxUint8 &&
		t.device.LastCost(keyLength, dataLength) <= t.device.TrackLength-t.used &&
		len(t.image)+2*countSize+keyLength+dataLength <= t.device.slotSize()
}

// Room is the longest data that still fits beside a key, or -1 if none does.
func (t *Track) Room(keyLength int) int {
	return sort.Search(t.device.MaxRecord+1, func(n int) bool { return !t.Fits(keyLength, n) }) - 1
}

// Append copies a record to the end of the track and returns its number.
func (t *Track) Append(key, data []byte) (uint8, error) {
	id := CCHHR{t.Address(), uint8(len(t.starts))}
	return id.Record, t.AppendRecord(Record{ID: id, Key: key, Data: data})
}

// AppendRecord is Append with the caller's own count field.
func (t *Track) AppendRecord(r Record) error {
	if !t.Fits(len(r.Key), len(r.Data)) {
		return ErrTrackFull
	}
	if need := len(t.image) + 2*countSize + len(r.Key) + len(r.Data); need > cap(t.image) && need > smallTrack {
		t.image = slices.Grow(t.image, t.device.slotSize()-len(t.image))
	}
	t.add(r)
	return nil
}

// smallTrack is the size past which a growing track takes all the memory that it can need.
const smallTrack = 512

func (t *Track) add(r Record) {
	if r.Overflow {
		r.ID.Cylinder |= overflowFlag
	}
	var count [countSize]byte
	r.ID.Put(count[:])
	count[5] = byte(len(r.Key))
	be.PutUint16(count[6:], uint16(len(r.Data)))
	t.note(len(t.image), len(r.Key), len(r.Data))
	t.image = append(append(append(t.image, count[:]...), r.Key...), r.Data...)
}

// Truncate erases the records after a position; -1 erases record zero too.
func (t *Track) Truncate(position int) {
	if position >= t.Last() {
		return
	}
	for i := t.Last(); i > max(position, 0); i-- {
		r := t.Record(i)
		t.used -= t.device.Cost(len(r.Key), len(r.Data))
	}
	t.image = t.image[:t.starts[position+1]]
	t.starts = t.starts[:position+1]
}
