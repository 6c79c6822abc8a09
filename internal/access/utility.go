package access

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/record"
	"os360/internal/tape"
)

// IsNewHostText reports whether the statement names a host path for text that
// does not exist yet, and so may become a file or a folder.
func (dd *DD) IsNewHostText() bool {
	if dd.Medium != Host || dd.Host.isStream() || dd.Host.Binary {
		return false
	}
	_, err := os.Stat(dd.Host.Path)
	return errors.Is(err, fs.ErrNotExist)
}

// Borrow gives the step a statement that a utility has made, until release is called.
func (s *Step) Borrow(dd *DD) (release func()) {
	s.config.DDs = append(slices.Clip(s.config.DDs), dd)
	return func() {
		s.config.DDs = slices.DeleteFunc(slices.Clone(s.config.DDs), func(other *DD) bool { return other == dd })
	}
}

// LongestBlock returns the most that a block on a DD statement's device can hold.
func (s *Step) LongestBlock(ddname string) int {
	if dds := s.DD(ddname); dds != nil && dds[0].Medium == Disk && len(dds[0].Volumes) > 0 {
		if u, err := s.diskUnit(dds[0].Volumes[0]); err == nil {
			return u.longestBlock()
		}
	}
	return record.MaxBlock
}

// Abandon ends the data set after a failure. A member is not stowed.
func (w *Writer) Abandon() error {
	if !w.f.started {
		return nil
	}
	return firstError(hostFailure(w.flush()), hostFailure(w.f.close(abandoned)))
}

// KeyLength returns the length of the keys of the data set's blocks.
func (r *Reader) KeyLength() int {
	if d, ok := r.f.device.(*disk); ok {
		length, _ := d.set.Label().Key()
		return length
	}
	return 0
}

// ReadKeyed returns the next block of the data set with its key, or io.EOF.
func (r *Reader) ReadKeyed() (key, data []byte, err error) {
	key, data, err = r.f.readOn(false)
	return key, data, firstError(r.f.unhandled(err), r.f.step.poll())
}

// WriteKeyed adds a block with its key, which only a disk keeps.
func (w *Writer) WriteKeyed(key, data []byte) error {
	if w.KeyLength() == 0 {
		key = nil
	}
	err := w.f.write(key, data)
	if e := asIOError(err); e != nil && w.accept != nil {
		err = w.accept(w.f.describe() + ": " + e.Cause)
	}
	return w.f.passed(firstError(w.f.unhandled(err), w.f.step.poll()))
}

// maxUnreadable bounds the blocks in a row that are passed over, in case the device does not move.
const maxUnreadable = 1000

// acceptBlock asks Options.Accept about an error. A fixed block is made up to
// whole records with blanks, and one that has no data is passed over.
func (r *Reader) acceptBlock(data []byte, err error) ([]byte, error) {
	f := r.f
	for range maxUnreadable {
		e := asIOError(err)
		if e == nil {
			break
		}
		if err = r.options.Accept(f.describe() + ": " + e.Cause); err != nil || len(data) > 0 {
			break
		}
		_, data, err = f.readOn(true)
	}
	if err == nil && f.Format.Kind() == record.Fixed {
		data = ebcdic.Pad(slices.Clone(data), (len(data)+f.Length-1)/f.Length*f.Length)
	}
	return data, err
}

// keysOf returns the length of the keys that a file writes.
func keysOf(f *file) int {
	if _, onDisk := f.device.(*disk); !onDisk {
		return 0
	}
	return f.keyLength
}

// KeyLength returns the length of the keys that WriteKeyed writes.
func (w *Writer) KeyLength() int { return keysOf(w.f) }

// KeyLength returns the length of the keys that Store must be given.
func (l *Library) KeyLength() int { return keysOf(l.f) }

// Defaulted reports whether Options.Defaults gave any of the attributes.
func (w *Writer) Defaulted() bool { return w.f.defaulted }

// Defaulted reports whether Options.Defaults gave any of the attributes.
func (l *Library) Defaulted() bool { return l.f.defaulted }

// LabelRoutines are a Go program's exits for user labels. They are called only
// for a DD statement with LABEL=(,SUL), and either may be nil.
type LabelRoutines struct {
	noExits
	// Show is given a group of an input's labels. It may change them, and then says so.
	Show func(trailer bool, labels [][]byte) (changed bool, err error)
	// Make returns a group of an output's labels. Without room they are not written.
	Make func(trailer, room bool) ([][]byte, error)
}

// MaxUserLabels is the most labels in a group.
const MaxUserLabels = maxUserLabels

func (l LabelRoutines) showLabels(set labelSet) (bool, error) {
	switch {
	case l.Show == nil:
		return false, nil
	case set.damage != nil:
		return false, set.damage
	}
	changed, err := l.Show(set.group == trailerLabels, set.labels)
	return changed && set.rewritable, err
}

func (l LabelRoutines) makeLabels(group labelGroup, room bool) (labels [][]byte, err error) {
	if l.Make == nil {
		return nil, nil
	}
	made, err := l.Make(group == trailerLabels, room)
	for i, label := range made[:min(len(made), maxUserLabels)] {
		label = ebcdic.Pad(slices.Clone(label), tape.LabelSize)[:tape.LabelSize]
		copy(label, group.id(i+1))
		labels = append(labels, label)
	}
	return labels, err
}

// An InPlace is a data set on a disk whose blocks are read, or changed where they lie.
type InPlace struct {
	*dasd.DataSet
	d *disk
}

// OpenInPlace opens a DD statement as for UPDAT, or only to be read.
func (s *Step) OpenInPlace(ddname string, o Options, changes bool) (*InPlace, error) {
	r := request{mode: input, organization: block.Sequential, random: true}
	if changes {
		r.mode = update
	}
	if dds := s.DD(ddname); dds != nil && !s.Partitioned(dds[0]) {
		o.Member = ""
	}
	if dds := s.DD(ddname); dds != nil && dds[0].Medium == Disk {
		r.channel = true // any organization will do
	}
	f, err := s.openFor(ddname, r, o)
	if err != nil {
		return nil, err
	}
	d, onDisk := f.device.(*disk)
	if !onDisk {
		return nil, f.fail(failUnsupported, "it must be a data set on a disk")
	}
	return &InPlace{d.set, d}, nil
}

// Rewrite fills the blocks of the data set or member with the records, which must be as long as they are.
func (p *InPlace) Rewrite(records record.Reader) error {
	f := p.d.f
	for data := []byte(nil); ; data = data[:0] {
		_, old, err := f.readOn(false)
		if err == io.EOF {
			return nil
		}
		for err == nil && len(data) < len(old) {
			var next []byte
			next, err = records.Read()
			data = append(data, next...)
		}
		d, onDisk := f.device.(*disk)
		if err == io.EOF || err == nil && (!onDisk || len(data) != len(old)) {
			return f.fail(failIO, "the records cannot take the place of a block of %d bytes", len(old))
		} else if err == nil {
			err = d.rewrite(d.noted, nil, 0, data)
		}
		if err != nil {
			return f.unhandled(err)
		}
	}
}

// Close ends the use of the data set.
func (p *InPlace) Close() error { return p.d.f.close(closed) }

// Why Change leaves a data set alone.
var (
	ErrInUse      = errors.New("the data set is in use")
	ErrNoPassword = errors.New("the correct password was not given")
	ErrUnexpired  = errors.New("the data set has not expired")
)

// Change gives do a data set that is to be scratched, renamed or altered, under
// the rules of SCRATCH. Unless purge is set, it must have expired.
func (s *Step) Change(serial, name string, purge bool, do func(*dasd.DataSet) error) error {
	var result error
	status, err := s.onVolume(serial, name, func(set *dasd.DataSet) byte {
		expires := block.Date(set.Label().Expires())
		if result = ErrUnexpired; purge || !expires.After(s.config.Now) {
			result = do(set)
		}
		return volumeDone
	})
	switch {
	case err != nil:
		return err
	case status == volumeDone:
		return result
	case status == volumeInUse:
		return ErrInUse
	case status == volumePassword:
		return ErrNoPassword
	}
	_, err = s.findDataSet(serial, name)
	return firstError(err, fmt.Errorf("%s cannot be reached on %s", name, serial))
}

// Catalog adds a name to a catalog under the rules of CATALOG.
func (s *Step) Catalog(c *catalog.Catalog, name string, volumes []catalog.Volume) error {
	return s.addToCatalog(c, name, volumes)
}

// Ask returns the operator's reply in capitals, or nothing if there will be none.
func (s *Step) Ask(text string, n int) (string, error) { return s.ask(text, n) }

// SetCapacity makes a track's capacity record say what the track holds.
func SetCapacity(track *ckd.Track) { setCapacity(track) }
