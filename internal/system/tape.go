package system

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"os360/internal/journal"
	"os360/internal/nucleus"
	"os360/internal/tape"
)

const tapeExtension = ".aws"

// Tape is a tape image in the system's folder.
type Tape struct {
	// Serial is that of the tape's label. Without a label it is the file's name,
	// in capitals and less its extension.
	Serial string
	File   *journal.File
}

// Mount puts the tape on a drive, at its load point.
func (t *Tape) Mount() (*tape.Drive, error) {
	size, err := t.File.Size()
	if err != nil {
		return nil, err
	}
	return tape.Mount(t.File, size)
}

// Tapes lists the tapes.
func (s *System) Tapes() []*Tape { return slices.Clone(s.tapes) }

// Tape returns the tape with that serial, or nil if there is none.
func (s *System) Tape(serial string) *Tape {
	if i := slices.IndexFunc(s.tapes, func(t *Tape) bool { return t.Serial == serial }); i >= 0 {
		return s.tapes[i]
	}
	return nil
}

// NewTape makes a blank tape, in the file SERIAL.aws. With no serial it is a
// scratch tape, which gets the first of T00001, T00002... that is free.
func (s *System) NewTape(serial string) (*Tape, error) {
	for n := 1; serial == ""; n++ {
		if candidate := fmt.Sprintf("T%05d", n); !s.serialTaken(candidate) {
			serial = candidate
		}
	}
	if !nucleus.IsSerial(serial) {
		return nil, fmt.Errorf("no tape image can be named after the serial %q", serial)
	}
	if s.serialTaken(serial) {
		return nil, fmt.Errorf("there already is a volume %s, or a file %s", serial, serial+tapeExtension)
	}
	f, err := s.store.Create(serial + tapeExtension)
	if err != nil {
		return nil, err
	}
	t := &Tape{Serial: serial, File: f}
	s.tapes = append(s.tapes, t)
	return t, nil
}

// RemoveTape deletes a tape's image, as when a scratch tape is no longer needed.
func (s *System) RemoveTape(t *Tape) error {
	if own, _ := s.store.Open(t.File.Name()); own != t.File {
		return fmt.Errorf("%s is not the system's to remove", t.File.Path())
	}
	s.tapes = slices.DeleteFunc(s.tapes, func(other *Tape) bool { return other == t })
	return s.store.Remove(t.File.Name())
}

func (s *System) serialTaken(serial string) bool {
	_, err := s.store.Open(serial + tapeExtension)
	return err == nil || s.Tape(serial) != nil || s.Volume(serial) != nil
}

func readTape(f *journal.File) (*Tape, error) {
	t := &Tape{Serial: strings.ToUpper(strings.TrimSuffix(f.Name(), filepath.Ext(f.Name()))), File: f}
	drive, err := t.Mount()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path(), err)
	}
	// A tape whose first block is damaged fails when a job reads it.
	if label, _ := drive.ReadVolumeLabel(); label != nil {
		t.Serial = label.Serial
	}
	return t, nil
}

func (s *System) mountTape(f *journal.File) error {
	t, err := readTape(f)
	if err != nil {
		return err
	}
	if other := s.Tape(t.Serial); other != nil {
		return fmt.Errorf("%s has the serial %s, as %s has", f.Name(), t.Serial, other.File.Name())
	}
	s.tapes = append(s.tapes, t)
	return nil
}
