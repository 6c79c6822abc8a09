package dasd

import (
	"errors"
	"fmt"
	"math"

	"os360/internal/ckd"
	"os360/internal/record"
)

// ErrBlockTooLong says that a block does not fit on an empty track.
var ErrBlockTooLong = errors.New("the block is longer than a track")

// A BlockWriter adds blocks to a data set, and extends it as they need.
type BlockWriter struct {
	// Secondary is the request for more space. It starts as the label's.
	Secondary Space

	d        *DataSet
	number   int // of the track being filled
	position int // of the last record on it
	last     TTR
	balance  int
}

// WriteBlocks writes after the record at after, or from the start of the data set if that is 0.
func (d *DataSet) WriteBlocks(after TTR) (*BlockWriter, error) {
	if _, err := d.changeableData(); err != nil {
		return nil, err
	}
	w := &BlockWriter{Secondary: d.label.Secondary(), d: d, last: after, balance: d.v.Device.TrackLength}
	number, r := SplitTTR(after)
	if w.number = number; r == 0 {
		return w, nil
	}
	track, err := d.EditTrack(number)
	if err != nil {
		return nil, err
	}
	position, ok := track.Position(r)
	if !ok {
		return nil, d.wrap(fmt.Errorf("there is no record at TTR %06X to write after", uint32(after)))
	}
	track.Truncate(position)
	w.position, w.balance = position, track.Balance()
	return w, nil
}

// changeableData refuses to write tracks that may not be the data set's alone.
func (d *DataSet) changeableData() (*vtoc, error) {
	t, err := d.changeable()
	if err != nil || !t.freeSpace().shared {
		return t, err
	}
	for _, o := range t.overlaps() {
		if o.first == d.name || o.second == d.name {
			return nil, d.wrap(fmt.Errorf("it is not written, because %v", o))
		}
	}
	return t, nil
}

// FindEnd returns the last block of a sequential data set and the end-of-file
// record after it. Either is 0 if there is none.
func (d *DataSet) FindEnd() (last, end TTR, err error) {
	if d.UsedTracks() == 0 {
		return 0, 0, nil // whatever its tracks still hold
	}
	// Some writers leave the label pointing at the end-of-file record, and some
	// leave it behind. Reading on from a track earlier finds the last block either way.
	return d.findEnd(MakeTTR(max(d.UsedTracks()-2, 0), 0))
}

// AppendBlocks writes after the last block of a sequential data set, as DISP=MOD does.
func (d *DataSet) AppendBlocks() (*BlockWriter, error) {
	last, _, err := d.FindEnd()
	if err != nil {
		return nil, err
	}
	return d.WriteBlocks(last)
}

// Write adds a block without a key, and so makes a record.Writer.
func (w *BlockWriter) Write(data []byte) error {
	if len(data) == 0 {
		return w.d.wrap(errors.New("an empty block would end the file"))
	}
	_, err := w.WriteBlock(nil, data)
	return err
}

// WriteBlock adds a record and says where. With no data it is an end-of-file record.
func (w *BlockWriter) WriteBlock(key, data []byte) (TTR, error) {
	if len(data) > 0 && w.d.label.Attributes().Format.Has(record.TrackOverflow) {
		return w.writeOverflow(key, data)
	}
	return w.writeWhole(key, data)
}

func (w *BlockWriter) writeWhole(key, data []byte) (TTR, error) {
	if device := w.d.v.Device; device.RecordsPerTrack(len(key), len(data)) == 0 {
		return 0, w.d.wrap(fmt.Errorf("%w: %d bytes, and a %v holds %d", ErrBlockTooLong, len(key)+len(data), device, device.MaxRecord))
	}
	track, err := w.trackWithRoom(len(key), len(data))
	if err != nil {
		return 0, err
	}
	return w.append(track, ckd.Record{Key: key, Data: data})
}

// writeOverflow fills the track with as much of a block as fits, and goes on on the
// next. A block that would leave its extent starts on a later track instead.
func (w *BlockWriter) writeOverflow(key, data []byte) (TTR, error) {
	if len(key) > math.MaxUint8 || len(data) > maxJoined {
		return 0, w.d.wrap(ErrBlockTooLong)
	}
	var first TTR
	for rest := data; len(rest) > 0; {
		track, err := w.trackWithRoom(len(key), 1)
		if err != nil {
			return 0, err
		}
		if first == 0 && !w.extentHolds(len(rest)-track.Room(len(key))) {
			w.number, w.position = w.number+1, 0
			continue
		}
		n := min(len(rest), track.Room(len(key)))
		at, err := w.append(track, ckd.Record{Key: key, Data: rest[:n], Overflow: n < len(rest)})
		if err != nil {
			return 0, err
		}
		if key, rest = nil, rest[n:]; first == 0 {
			first = at
		}
	}
	return first, nil
}

// extentHolds reports whether the tracks after this one, in its extent, hold so many bytes.
func (w *BlockWriter) extentHolds(bytes int) bool {
	most := w.d.v.Device.MaxRecord
	_, here, _ := w.d.Locate(w.number)
	_, there, ok := w.d.Locate(w.number + (max(bytes, 0)+most-1)/most)
	return ok && here == there
}

func (w *BlockWriter) append(track *ckd.Track, r ckd.Record) (TTR, error) {
	r.ID = ckd.CCHHR{CCHH: track.Address(), Record: uint8(w.position + 1)}
	if err := track.AppendRecord(r); err != nil {
		return 0, w.d.wrap(err)
	}
	w.position++
	w.last, w.balance = MakeTTR(w.number, r.ID.Record), track.Balance()
	return w.last, nil
}

func (w *BlockWriter) trackWithRoom(keyLength, dataLength int) (*ckd.Track, error) {
	if w.position > 0 {
		track, err := w.d.EditTrack(w.number)
		if err != nil {
			return nil, err
		}
		track.Truncate(w.position)
		if track.Fits(keyLength, dataLength) {
			return track, nil
		}
		w.number, w.position = w.number+1, 0
	}
	if w.number >= w.d.Tracks() {
		if err := w.extend(); err != nil {
			return nil, err
		}
	}
	return w.d.FormatTrack(w.number)
}

func (w *BlockWriter) extend() error {
	if w.d.Doubling && w.Secondary.Secondary > 0 {
		usual, _ := w.d.v.TracksFor(w.Secondary, w.Secondary.Secondary, 0)
		if double := w.d.Tracks(); double > usual && w.d.Extend(Space{Unit: Tracks, Secondary: double}) == nil {
			return nil
		}
	}
	return w.d.Extend(w.Secondary)
}

// IsFull reports whether an error says that a data set could not get more space.
func IsFull(err error) bool {
	return errors.Is(err, ErrNoSecondary) || errors.Is(err, ErrNoSpace) || errors.Is(err, ErrTooManyExtents) || errors.Is(err, ErrVTOCFull)
}

// Close ends a sequential data set with an end-of-file record, and notes its
// last block in the label. The end of a full data set serves as that record.
func (w *BlockWriter) Close() error {
	last, balance := w.last, w.balance
	if _, err := w.WriteBlock(nil, nil); err != nil && !IsFull(err) {
		return err
	}
	return w.d.UpdateLabel(func(f *Format1) { f.SetEnd(last, balance) })
}

// Tracks counts the tracks that the writer has reached, for DataSet.Release.
func (w *BlockWriter) Tracks() int { return w.number + 1 }

// noteEnd makes the label point at the last record written.
func (w *BlockWriter) noteEnd() error {
	return w.d.UpdateLabel(func(f *Format1) { f.SetEnd(w.last, w.balance) })
}

// WriteRecords replaces the contents of a sequential data set, blocked as its label says.
func (d *DataSet) WriteRecords(records record.Reader) error {
	w, err := d.WriteBlocks(0)
	if err != nil {
		return err
	}
	if err := w.Copy(records); err != nil {
		return err
	}
	return w.Close()
}

// Copy blocks records as the label says, and writes them.
func (w *BlockWriter) Copy(records record.Reader) error {
	return w.d.block(w, records)
}

func (d *DataSet) block(blocks record.Writer, records record.Reader) error {
	attributes := d.label.Attributes()
	if err := attributes.Check(); err != nil {
		return d.wrap(err)
	}
	blocker := record.NewBlocker(blocks, attributes)
	if _, err := record.Copy(blocker, records); err != nil {
		return err
	}
	return blocker.Flush()
}
