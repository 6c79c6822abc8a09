// Package dasdimg reads and writes OS/360 disk volumes in the image formats of
// Hercules: CKD, CCKD and CCKD64, with their shadow files.
//
// A name is a data set's, such as "SYS1.MACLIB", or a member's, such as
// "SYS1.MACLIB(SAVE)". Records are EBCDIC bytes without descriptor words;
// package ebcdic converts them to and from text.
//
// An open image is locked against the commands of os360. Changes reach it
// together at Commit, or not at all. A Volume is not safe for concurrent use.
package dasdimg

import (
	"errors"
	"fmt"
	"io/fs"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/system"
)

// Errors to test for with errors.Is.
var (
	ErrNotImage = ckd.ErrNotImage  // the file is not a volume image
	ErrNotFound = dasd.ErrNotFound // no data set or member has the name
	ErrExists   = dasd.ErrExists   // one has it already
)

// A Volume is an open image.
type Volume struct {
	store  *system.Store
	name   string // of the image within the store
	volume *dasd.Volume
	failed error // why nothing more can be done
}

// Open opens an image for reading. It never changes the image, which may be read-only.
func Open(path string) (*Volume, error) { return open(path, system.ReadOnly, nil) }

// OpenForUpdate opens an image for reading and writing.
func OpenForUpdate(path string) (*Volume, error) { return open(path, system.ReadWrite, nil) }

// Create makes an empty volume in a new CCKD image, and opens it for update. The
// device is a name such as "2314", "3330-11" or "3390-3".
func Create(path, device, serial string) (*Volume, error) {
	model, err := ckd.LookupDevice(device)
	if err != nil {
		return nil, err
	}
	return open(path, system.ReadWrite, func(store *system.Store, name string) error {
		if _, err := store.Open(name); !errors.Is(err, fs.ErrNotExist) {
			return &fs.PathError{Op: "create", Path: path, Err: fs.ErrExist}
		}
		file, err := store.Create(name)
		if err != nil {
			return err
		}
		if _, err := dasd.Create(dasd.Spec{Serial: serial, Image: ckd.Spec{Geometry: ckd.Geometry{Device: model}, Compress: true}}, file); err != nil {
			return err
		}
		return store.Commit()
	})
}

func open(path string, mode system.Mode, prepare func(*system.Store, string) error) (*Volume, error) {
	store, name, err := system.OpenImage(path, system.Options{Mode: mode})
	if err != nil {
		return nil, err
	}
	v := &Volume{store: store, name: name}
	if prepare != nil {
		err = prepare(store, name)
	}
	if err == nil {
		err = v.mount()
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return v, nil
}

func (v *Volume) mount() error {
	options := v.store.ImageOptions()
	options.Compress = true
	volume, err := dasd.Open(v.name, options)
	if err == nil {
		v.volume = volume
	}
	return err
}

// change runs a change. If it fails, every change since the last Commit is undone.
func (v *Volume) change(do func() error) error {
	if v.failed != nil {
		return v.failed
	}
	err := do()
	if err != nil {
		v.store.Rollback()
		v.failed = v.mount()
	}
	return err
}

// Commit makes the changes so far durable. If it or any change fails, all changes
// since the last Commit are undone.
func (v *Volume) Commit() error {
	return v.change(func() error {
		if err := v.volume.Flush(); err != nil {
			return err
		}
		return v.store.Commit()
	})
}

// Close drops the changes since the last Commit, and unlocks the image.
func (v *Volume) Close() error {
	if errors.Is(v.failed, fs.ErrClosed) {
		return nil
	}
	v.failed = fmt.Errorf("volume %s: %w", v.Serial(), fs.ErrClosed)
	return v.store.Close()
}

// Serial returns the volume serial.
func (v *Volume) Serial() string { return v.volume.Serial() }

// Device returns the device's name, such as "3330-11".
func (v *Volume) Device() string { return v.volume.Device.Name }

// Check reads the whole volume, and returns every fault in the image, the VTOC
// and the directories, joined; or nil if there is none.
func (v *Volume) Check() error {
	if v.failed != nil {
		return v.failed
	}
	var errs []error
	for _, fault := range append(dasd.CheckImage(v.volume.Image(), nil), v.volume.Check()...) {
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}
