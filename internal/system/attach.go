package system

import (
	"errors"
	"fmt"
	"os"
	"slices"
)

// An attachment is the locked folder of a tape that lies outside the system.
type attachment struct {
	*Store
	place place
}

// AttachTape mounts the tape image at a host path until Close, in the place of
// any other with its serial. An empty serial is taken from its label or its
// name. If it is writable, a missing file becomes a blank tape, and its changes
// are kept even when the system is Fresh: atomically, but just ahead of the
// system's own. Otherwise other commands can read it at the same time.
func (s *System) AttachTape(serial, path string, writable bool) (*Tape, error) {
	o := Options{Mode: ReadOnly, Context: s.options.Context, Notify: s.options.Notify}
	if writable {
		o.Mode = ReadWrite
		if blank, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o666); err == nil {
			_ = blank.Close() // it is empty
		}
	}
	p, name, err := findImage(path, ReadOnly)
	if err != nil {
		return nil, err
	}
	store, err := s.storeAt(p, o)
	if err != nil {
		return nil, err
	}
	f, err := store.Open(name)
	if err != nil {
		return nil, err
	}
	t, err := readTape(f)
	if err != nil {
		return nil, err
	}
	if serial != "" {
		t.Serial = serial
	}
	if s.Volume(t.Serial) != nil {
		return nil, fmt.Errorf("%s cannot have the serial %s, which a disk has", path, t.Serial)
	}
	s.tapes, s.committedTapes = slices.Insert(s.tapes, 0, t), slices.Insert(s.committedTapes, 0, t)
	return t, nil
}

// storeAt opens a place once, since a second lock would wait for the first.
func (s *System) storeAt(p place, o Options) (*Store, error) {
	if p.journal == JournalName && SameFile(p.dir, s.dir) {
		return s.store, nil
	}
	for _, a := range s.attached {
		if SameFile(a.place.lockPath, p.lockPath) {
			return a.Store, nil
		}
	}
	store, err := p.open(o)
	if err == nil {
		s.attached = append(s.attached, attachment{store, p})
	}
	return store, err
}

// SameFile reports whether two paths lead to one file or folder that exists.
func SameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return errors.Join(err, otherErr) == nil && os.SameFile(first, second)
}

// stores returns the attached stores and then the system's own.
func (s *System) stores() []*Store {
	var list []*Store
	for _, a := range s.attached {
		list = append(list, a.Store)
	}
	return append(list, s.store)
}
