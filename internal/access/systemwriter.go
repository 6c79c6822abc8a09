package access

import (
	"errors"

	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// A SystemWriter writes a checkpoint or a dump through a program's DCB. It stays within
// the space that the data set has on its volume, and calls no SYNAD routine.
type SystemWriter struct {
	d    *openDCB
	disk *disk // nil on another device, and for a host file, which has no bounds
	// Where the disk stood at first.
	last, highest, begun dasd.TTR
}

// ErrNoRoom is a SystemWriter's error at the end of the space or of the reel.
var ErrNoRoom = errors.New("the data set has no more room")

// WriterOn returns nil unless the DCB is open for output by BSAM, BPAM or EXCP.
func (s *Step) WriterOn(t guest.Task, dcb storage.Addr) *SystemWriter {
	d := s.dcbs[dcb]
	if d == nil || !d.mode.creates() || d.form.queued || d.form.direct || d.form.indexed {
		return nil
	}
	d.caller, s.task = t, t
	d.takePosition()
	w := &SystemWriter{d: d}
	if on, ok := d.device.(*disk); ok && on.staged == nil {
		w.disk, w.last, w.highest, w.begun = on, on.last, on.highest, on.begun
	}
	return w
}

// LongestBlock returns what the device takes.
func (w *SystemWriter) LongestBlock() int {
	if u := w.d.unit; u != nil && u.device != nil {
		return u.longestBlock()
	}
	return record.MaxBlock
}

// Write adds a block. An I/O error is an *IOError.
func (w *SystemWriter) Write(data []byte) (err error) {
	d := w.d
	if err := d.transfer("WRITE"); err != nil {
		return err
	}
	if on := w.disk; on != nil {
		if err := on.newWriter(); err != nil {
			return err
		}
		on.writer.Secondary = dasd.Space{}
		defer func() { on.writer = nil }()
	}
	d.wrote, d.ended, d.dd.Written = true, false, true
	if err = d.device.write(nil, data); errors.Is(err, errVolumeFull) {
		err = ErrNoRoom
	}
	return firstError(err, d.showPosition())
}

// Withdraw follows an error, and takes back what has been written on a disk.
func (w *SystemWriter) Withdraw() error {
	if on := w.disk; on != nil {
		on.moveTo(w.last)
		if on.highest, on.begun = min(w.highest, w.last), w.begun; on.begun == 0 {
			delete(w.d.step.writers, on.set)
		}
	}
	return w.d.showPosition()
}

// MakeRoom follows ErrNoRoom. On tape it mounts the next reel, and reports so. On a disk
// it is abend D37, unless SPACE has a secondary quantity, which is not used even then.
func (w *SystemWriter) MakeRoom() (made bool, err error) {
	d := w.d
	switch _, onTape := d.device.(*reel); {
	case onTape:
		d.exits = noExits{}
		defer func() { d.exits = d }()
		err = d.unhandled(d.nextOutputVolume(errVolumeFull))
		return err == nil, firstError(err, d.showVolume())
	case w.disk != nil && w.disk.secondary().Secondary == 0:
		return false, d.fail(failNoSecondary, "its %d tracks have no room for the checkpoint", w.disk.set.Tracks())
	}
	return false, nil
}
