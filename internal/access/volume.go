package access

import (
	"errors"
	"io"

	"os360/internal/abend"
)

// nextOutputVolume ends this volume and begins another. Why is nil for FEOV.
func (f *file) nextOutputVolume(why error) error {
	var mount func() error
	var err error
	switch d := f.device.(type) {
	case *disk:
		if mount, err = d.findNext(why); mount == nil && abend.As(err) != nil {
			return f.exits.outOfSpace(err, why != nil)
		}
	case *reel:
		mount, err = d.findNext()
	}
	if mount == nil {
		return err
	}
	if err := f.device.endOutput(volumeEnded); err != nil {
		return err
	}
	return f.switchVolume(+1, mount)
}

func (f *file) switchVolume(step int, mount func() error) error {
	if err := f.device.release(volumeEnded); err != nil {
		return err
	}
	f.device, f.volume, f.ended = dummy{}, f.volume+step, false
	if err := mount(); err != nil {
		return err
	}
	if err := f.device.start(); err != nil {
		return f.unhandled(err)
	}
	return f.exits.volumeSwitched()
}

// A sequel is what follows the end of the input on a volume.
type sequel uint8

const (
	noMore sequel = iota
	nextVolume
	nextDataSet
)

// endOfVolume follows io.EOF, or FEOV if forced. It goes to the next volume
// itself, but leaves the next data set to the caller.
func (f *file) endOfVolume(forced bool) (sequel, error) {
	if f.partitioned() {
		return noMore, nil
	}
	more := forced
	if !forced && !f.ended {
		var err error
		if more, err = f.device.endInput(); err != nil {
			return noMore, f.unhandled(err)
		}
		f.ended = true
	}
	step := +1
	if f.mode == backward {
		step = -1
	}
	if next := f.volume + step; more && next >= 0 && next < len(f.serials()) && f.member() == "" {
		if mount := f.remount(); mount != nil {
			return nextVolume, f.switchVolume(step, mount)
		}
	}
	if f.index+1 < len(f.dds) && !f.mode.creates() && f.unit != nil {
		return nextDataSet, nil
	}
	return noMore, nil
}

// remount returns the way to mount f.volume, or nil on a device without volumes.
func (f *file) remount() func() error {
	switch f.device.(type) {
	case *disk:
		return func() error { return f.mountDisk(failNextDataSet) }
	case *reel:
		return f.mountTape
	}
	return nil
}

// concatenate goes on to the next data set. The caller may change the attributes
// in between, by merge.
func (f *file) concatenate(merge func() error) error {
	if err := f.device.release(closed); err != nil {
		return err
	}
	f.device = dummy{}
	f.choose(f.index + 1)
	if err := f.mountFirst(); err != nil {
		return err
	}
	if err := merge(); err != nil {
		return err
	}
	f.dd.Opened = true
	return f.unhandled(f.device.start())
}

// readOn is read, but goes on over the ends of volumes and of like data sets.
// It returns errUnlike where stop is set and another data set follows.
func (f *file) readOn(stop bool) (key, data []byte, err error) {
	for {
		if key, data, err = f.read(); err != io.EOF {
			return key, data, err
		}
		if err := f.passEnd(false, stop); err != nil {
			return nil, nil, err
		}
	}
}

var errUnlike = errors.New("an unlike data set follows")

// passEnd goes past the end of a volume, or returns io.EOF or errUnlike.
func (f *file) passEnd(forced, stop bool) error {
	switch next, err := f.endOfVolume(forced); {
	case err != nil:
		return err
	case next == noMore:
		return io.EOF
	case next == nextDataSet && stop:
		return errUnlike
	case next == nextDataSet:
		if err := f.concatenate(func() error { return nil }); err != nil {
			return err
		}
		return f.exits.volumeSwitched()
	}
	return nil
}
