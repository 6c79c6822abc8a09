package access

import (
	"errors"
	"fmt"
	"io"
	"math"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/isam"
	"os360/internal/record"
)

// A disk is the device of a data set on one direct access volume.
type disk struct {
	f      *file
	set    *dasd.DataSet
	staged *stagedFile // if the data set stands in for a host file

	last  dasd.TTR // the record before the position; the last segment, with track overflow
	noted dasd.TTR // the block last read or written; its first segment
	first dasd.TTR // what last is at the start of the data or of the member
	atEnd bool     // an end-of-file record has been read

	writer   *dasd.BlockWriter // while writes follow each other
	labelled bool              // the DSCB has been updated for output
	unmarked bool              // blocks have been written, and no end after them
	highest  dasd.TTR          // the furthest record written
	begun    dasd.TTR          // the first block of the member being written, or 0

	index  *isam.File   // if it is open as an indexed data set
	loader *isam.Loader // while that is being loaded
	loaded isam.Address // the block that has the last record loaded
}

// moveTo takes the position after a record.
func (d *disk) moveTo(last dasd.TTR) {
	d.last, d.noted, d.atEnd, d.writer = last, last, false, nil
}

func (d *disk) read() (key, data []byte, err error) {
	d.writer = nil
	if d.atEnd && !d.isLibrary() || d.unmarked && d.f.mode.creates() && d.last >= d.highest {
		return nil, nil, io.EOF
	}
	b, err := d.set.ReadBlocks(d.last + 1).Next()
	switch damage, damaged := errors.AsType[*ckd.TrackError](err); {
	case err == io.EOF:
		if d.atEnd = true; b.TTR != 0 {
			d.last = b.TTR
		}
	case damaged:
		track, _ := d.set.Relative(damage.Address)
		d.last = dasd.MakeTTR(track, math.MaxUint8)
	case err != nil:
		d.atEnd, err = true, dataCheck(err)
	default:
		d.noted, d.last, d.atEnd = b.TTR, d.lastSegment(b.TTR), false
	}
	return b.Key, b.Data, err
}

// lastSegment returns the record with which the block at ttr ends.
func (d *disk) lastSegment(ttr dasd.TTR) dasd.TTR {
	for {
		number, r := dasd.SplitTTR(ttr)
		track, err := d.set.ReadTrack(number)
		if err != nil {
			return ttr
		}
		if segment, _ := track.Find(r); !segment.Overflow {
			return ttr
		}
		ttr = dasd.MakeTTR(number+1, 1)
	}
}

func (d *disk) write(key, data []byte) error {
	if d.writer == nil {
		if err := d.newWriter(); err != nil {
			return err
		}
	}
	at, err := d.writer.WriteBlock(key, data)
	switch {
	case dasd.IsFull(err):
		d.writer = nil
		return fmt.Errorf("%w: %w", errVolumeFull, err)
	case errors.Is(err, dasd.ErrBlockTooLong):
		device := d.set.Volume().Device
		return d.f.fail(failTrackOverrun, "a block of %d bytes does not fit a %v track, which holds %d", len(key)+len(data), device, device.MaxRecord)
	case err != nil:
		return err
	}
	d.noted, d.last, d.unmarked = at, at, true
	if d.f.Format.Has(record.TrackOverflow) {
		d.last = d.lastSegment(at)
	}
	d.highest = max(d.highest, d.last)
	if d.begun == 0 {
		d.begun = at
	}
	return nil
}

func (d *disk) newWriter() (err error) {
	if err := d.set.Volume().CheckWritable(); err != nil {
		return rejected("%v", err)
	}
	if !d.labelled {
		if err := firstError(d.f.checkWriteProtection(d.set.Label()), d.label()); err != nil {
			return err
		}
	}
	switch {
	case d.inMembers() && d.begun == 0:
		d.writer, err = d.beginMember()
	case d.inMembers() && d.last < d.begun-1:
		return rejected("a WRITE at TTR %06X would overwrite another member", uint32(d.last+1))
	case d.isLibrary() && !d.inMembers():
		return rejected("a WRITE would overwrite the library's directory or members")
	default:
		if d.atEnd {
			d.last, d.atEnd = d.before(d.last), false
		}
		if _, r := dasd.SplitTTR(d.last); r != 0 {
			if _, _, err := d.set.ReadBlock(d.last); err != nil {
				return noRecord("%v", err)
			}
		}
		d.writer, err = d.set.WriteBlocks(d.last)
	}
	if err == nil {
		d.writer.Secondary = d.secondary()
	}
	return err
}

// beginMember positions after the last member, wherever that is by now.
func (d *disk) beginMember() (*dasd.BlockWriter, error) {
	writers := d.f.step.writers
	if other := writers[d.set]; other != nil && other != d {
		return nil, d.f.fail(failTwoWriters, "DD %s is writing another member of the same library", other.f.ddname())
	}
	writers[d.set], d.atEnd = d, false
	return d.set.AppendMember()
}

// secondary is the request for more space: the DD statement's, or else the label's.
func (d *disk) secondary() dasd.Space {
	j := &d.f.jfcb
	space := d.set.Label().Secondary()
	if n := j.Secondary().Get(); n > 0 {
		space = dasd.Space{
			Unit:        dasd.Unit(*j.SpaceFlags() & block.SpaceUnit),
			Placement:   dasd.Placement(*j.SpaceFlags() & block.SpaceRound),
			Secondary:   n,
			BlockLength: j.AverageBlock().Get(),
		}
	}
	if space.Unit == dasd.Blocks && d.f.BlockSize > 0 {
		space.BlockLength = min(d.f.BlockSize, d.set.Volume().Device.MaxRecord)
	}
	return space
}

// rewrite replaces the block at ttr in place, from its offset'th data byte. The
// key is left alone if it is nil.
func (d *disk) rewrite(ttr dasd.TTR, key []byte, offset int, data []byte) error {
	if err := d.f.transfer("WRITE"); err != nil {
		return err
	}
	d.f.dd.Written = true
	if d.staged != nil {
		d.staged.changed(d.first + 1)
	}
	for end := d.lastSegment(ttr); ; key = nil {
		oldKey, old, err := d.set.EditBlock(ttr)
		if err != nil {
			return noRecord("%v", err)
		}
		copy(oldKey, key)
		skip := min(offset, len(old))
		data, offset = data[copy(old[skip:], data):], offset-skip
		if ttr == end {
			return nil
		}
		number, _ := dasd.SplitTTR(ttr)
		ttr = dasd.MakeTTR(number+1, 1)
	}
}

func (d *disk) note() uint32 { return uint32(d.noted) << 8 }

// point takes TTRz: with z the block after that one is next.
func (d *disk) point(token uint32) error {
	switch ttr := dasd.TTR(token >> 8); {
	case byte(ttr) == 0:
		d.moveTo(ttr)
	case byte(token) != 0:
		d.moveTo(d.lastSegment(ttr))
		d.noted = ttr
	default:
		d.moveTo(ttr - 1)
	}
	return nil
}

// before returns the record that precedes one, or 0.
func (d *disk) before(ttr dasd.TTR) dasd.TTR {
	number, r := dasd.SplitTTR(ttr)
	if r > 1 {
		return ttr - 1
	}
	for number = min(number, d.set.Tracks()) - 1; number >= 0; number-- {
		if track, _ := d.set.ReadTrack(number); track != nil && track.Last() > 0 {
			return dasd.MakeTTR(number, track.Record(track.Last()).ID.Record)
		}
	}
	return 0
}

func (d *disk) backspace() (bool, error) {
	last := d.last
	if byte(last) == 0 {
		last = d.before(last)
	}
	if last <= d.first || d.f.Format.Has(record.TrackOverflow) {
		d.atEnd = false
		return false, nil
	}
	d.moveTo(d.before(last))
	return true, nil
}

func (d *disk) seek(end bool) error {
	if !end || d.inMembers() {
		if !end {
			d.moveTo(d.first)
		}
		return nil
	}
	// The label may point at the end-of-file record or fall short of it, so read on
	// from a track before.
	last, _ := d.set.Label().End()
	number, _ := dasd.SplitTTR(last)
	d.moveTo(d.before(dasd.MakeTTR(max(number-1, 0), 1)))
	for {
		last = d.last
		if _, _, err := d.read(); err == io.EOF {
			d.moveTo(last)
			return nil
		} else if err != nil {
			return err
		}
	}
}

// balance returns the room on the track after the position.
func (d *disk) balance() int {
	device := d.set.Volume().Device
	number, r := dasd.SplitTTR(d.last)
	track, err := d.set.ReadTrack(number)
	if r == 0 || err != nil {
		return device.TrackLength
	}
	if int(r) >= track.Last() {
		return track.Balance()
	}
	balance := device.TrackLength
	for i := 1; i <= int(r); i++ {
		record := track.Record(i)
		balance -= device.Cost(len(record.Key), len(record.Data))
	}
	return max(balance, 0)
}
