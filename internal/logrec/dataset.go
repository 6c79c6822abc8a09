package logrec

import (
	"bytes"
	"errors"
	"fmt"
	"iter"

	"os360/internal/ckd"
	"os360/internal/dasd"
)

// The data set is one extent. Its first record is a header that says where the
// last record is; what lies beyond that is left from before it was cleared.

const (
	dataSetHeaderLength = 40
	nearlyFullPercent   = 90

	headerMark = 0xFFFF
	goodHeader = 0xFF
	warned     = 0x80 // in headerSwitches
)

// The header's fields. An address has the form BBCCHHR, of which these are the last five bytes.
var (
	headerID         = field{at: 0, size: 2}
	headerFirstTrack = field{at: 2, size: 4}
	headerLastTrack  = field{at: 6, size: 4}
	headerStart      = field{at: 13, size: 5} // the record after which recording starts
	headerBalance    = field{at: 18, size: 2}
	headerCapacity   = field{at: 20, size: 2}
	headerLastRecord = field{at: 24, size: 5}
	headerLastHead   = field{at: 29, size: 2}
	headerWarnBytes  = field{at: 31, size: 2}
	headerDevice     = field{at: 33, size: 1}
	headerWarnTrack  = field{at: 34, size: 4}
	headerSwitches   = field{at: 38, size: 1}
	headerCheck      = field{at: 39, size: 1}
)

var headerTTR = dasd.MakeTTR(0, 1)

// ErrFull says that a record was not written, since nothing is ever overwritten.
var ErrFull = errors.New("SYS1.LOGREC is full")

// ErrFormat says that the data set has no valid header.
var ErrFormat = errors.New("it has no valid header record")

// Log is an open SYS1.LOGREC.
type Log struct {
	set    *dasd.DataSet
	header Record
}

// Initialize empties the data set and writes its header, as IFCDIP00 does.
func Initialize(set *dasd.DataSet) error {
	if len(set.Extents()) != 1 {
		return fmt.Errorf("%s must have exactly one extent", set.Name())
	}
	extent, volume := set.Extents()[0], set.Volume()
	device := volume.Device
	h := make(Record, dataSetHeaderLength)
	h.put(headerID, headerMark)
	extent.First.Put(h.bytes(headerFirstTrack))
	extent.Last.Put(h.bytes(headerLastTrack))
	ckd.CCHHR{CCHH: extent.First, Record: 1}.Put(h.bytes(headerStart))
	h.put(headerCapacity, uint64(device.TrackLength))
	h.put(headerLastHead, uint64(volume.Heads-1))
	h.put(headerDevice, 0xF0|uint64(device.UCBType&0x0F))
	h.put(headerCheck, goodHeader)

	point := set.Tracks() * device.TrackLength * nearlyFullPercent / 100
	warnTrack, _, _ := set.Locate(point / device.TrackLength)
	warnTrack.Put(h.bytes(headerWarnTrack))
	h.put(headerWarnBytes, uint64(device.TrackLength-point%device.TrackLength))

	track, err := set.FormatTrack(0)
	if err != nil {
		return err
	}
	if _, err := track.Append(nil, h); err != nil {
		return err
	}
	return (&Log{set, h}).Clear()
}

// Open reads the header.
func Open(set *dasd.DataSet) (*Log, error) {
	_, data, err := set.ReadBlock(headerTTR)
	l := &Log{set, bytes.Clone(data)}
	if err != nil || l.header.number(headerID) != headerMark || l.header.number(headerCheck) != goodHeader {
		return nil, l.failure(ErrFormat)
	}
	start, startOK := l.position(headerStart)
	last, lastOK := l.position(headerLastRecord)
	if !startOK || !lastOK || last < start {
		return nil, l.failure(fmt.Errorf("%w: it points outside the data set, which may have been moved", ErrFormat))
	}
	return l, nil
}

func (l *Log) failure(err error) error {
	return fmt.Errorf("%s on %s: %w", l.set.Name(), l.set.Volume().Serial(), err)
}

func (l *Log) position(f field) (dasd.TTR, bool) {
	address := ckd.DecodeCCHHR(l.header.bytes(f))
	track, ok := l.set.Relative(address.CCHH)
	return dasd.MakeTTR(track, address.Record), ok
}

// Header returns the data set's header record.
func (l *Log) Header() []byte { return l.header }

// Title names the data set and says how full it is.
func (l *Log) Title() string {
	return fmt.Sprintf("%s on %s: %d tracks, %d%% used", l.set.Name(), l.set.Volume().Serial(), l.set.Tracks(), l.percentUsed())
}

func (l *Log) percentUsed() int {
	last, _ := l.position(headerLastRecord)
	track, _ := dasd.SplitTTR(last)
	capacity := l.set.Volume().Device.TrackLength
	return max((track+1)*capacity-int(l.header.number(headerBalance)), 0) * 100 / (l.set.Tracks() * capacity)
}

// Records yields the records, oldest first. After the error for a damaged
// track it goes on with the next.
func (l *Log) Records() iter.Seq2[Record, error] {
	start, _ := l.position(headerStart)
	last, _ := l.position(headerLastRecord)
	firstTrack, _ := dasd.SplitTTR(start)
	lastTrack, _ := dasd.SplitTTR(last)
	return func(yield func(Record, error) bool) {
		for n := firstTrack; n <= lastTrack; n++ {
			track, err := l.set.ReadTrack(n)
			for i := 1; track != nil && i <= track.Last(); i++ {
				r := track.Record(i)
				if at := dasd.MakeTTR(n, r.ID.Record); at > start && at <= last && len(r.Data) > 0 && !yield(bytes.Clone(r.Data), nil) {
					return
				}
			}
			if err != nil && !yield(nil, l.failure(err)) {
				return
			}
		}
	}
}

// Append adds a record, and reports whether this one made the data set nearly full.
func (l *Log) Append(r Record) (nearlyFull bool, err error) {
	if device := l.set.Volume().Device; len(r) == 0 || len(r) > device.MaxRecord {
		return false, l.failure(fmt.Errorf("a record of %d bytes cannot be written to a %v", len(r), device))
	}
	last, _ := l.position(headerLastRecord)
	track, err := l.trackAfter(last)
	if err == nil && !track.Fits(0, len(r)) {
		n, _ := dasd.SplitTTR(last)
		if n+1 >= l.set.Tracks() {
			return false, errors.Join(ErrFull, l.endAt(track))
		}
		track, err = l.set.FormatTrack(n + 1)
	}
	if err == nil {
		_, err = track.Append(nil, r)
	}
	if err != nil {
		return false, l.failure(err)
	}
	nearlyFull = !l.header.has(headerSwitches, warned) && l.pastWarningPoint(track)
	l.header.set(headerSwitches, warned, nearlyFull)
	return nearlyFull, l.endAt(track)
}

func (l *Log) pastWarningPoint(track *ckd.Track) bool {
	volume := l.set.Volume()
	past := volume.Number(track.Address()) - volume.Number(ckd.DecodeCCHH(l.header.bytes(headerWarnTrack)))
	return past > 0 || past == 0 && track.Balance() <= int(l.header.number(headerWarnBytes))
}

// Clear empties the data set. Records before the start of the recording area,
// such as the time stamp of MVS, stay.
func (l *Log) Clear() error {
	start, _ := l.position(headerStart)
	track, err := l.trackAfter(start)
	if err != nil {
		return l.failure(err)
	}
	l.header[headerSwitches.at] &^= warned
	return l.endAt(track)
}

// trackAfter returns a record's track, erased from there on.
func (l *Log) trackAfter(at dasd.TTR) (*ckd.Track, error) {
	n, number := dasd.SplitTTR(at)
	track, err := l.set.EditTrack(n)
	if err != nil {
		return nil, err
	}
	position, ok := track.Position(number)
	if !ok {
		return nil, fmt.Errorf("%w: it points at a record that does not exist", ErrFormat)
	}
	track.Truncate(position)
	return track, nil
}

// endAt makes a track's last record the data set's last, with an end-of-file
// record after it for the programs that copy the data set.
func (l *Log) endAt(track *ckd.Track) error {
	last, balance := track.Record(track.Last()).ID, track.Balance()
	last.Put(l.header.bytes(headerLastRecord))
	l.header.put(headerBalance, uint64(max(balance, 0)))
	n, _ := l.set.Relative(last.CCHH)
	var err error
	if !track.Fits(0, 0) && n+1 < l.set.Tracks() {
		track, err = l.set.FormatTrack(n + 1)
	}
	if err == nil && track.Fits(0, 0) {
		_, err = track.Append(nil, nil)
	}
	if err != nil {
		return l.failure(err)
	}
	_, header, err := l.set.EditBlock(headerTTR)
	if err != nil {
		return l.failure(err)
	}
	copy(header, l.header)
	return l.set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(dasd.MakeTTR(n, last.Record), balance) })
}
