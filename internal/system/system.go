// Package system opens a system: a folder of volume and tape images, locked
// against other commands, with every write passing through one journal.
//
// Commands reach it through package ipl, which also finds the folder and
// generates the default system. Tests get one from package ipltest.
package system

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"os360/internal/journal"
	"os360/internal/nucleus"
)

// ErrNoSystem says that a folder holds no residence volume.
var ErrNoSystem = errors.New("there is no system")

// System is an open system. It is not safe for concurrent use.
type System struct {
	// Config is the nucleus, with a unit added for each image that found none free.
	Config *nucleus.Config
	// Parameters are the lists of SYS1.PARMLIB.
	Parameters *nucleus.Parameters

	dir                   string
	options               Options
	store                 *Store
	attached              []attachment
	volumes               []*Volume // the residence volume first
	tapes, committedTapes []*Tape
}

// Open opens the system in dir, waiting for other commands if it must.
func Open(dir string, o Options) (*System, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("OSZ804E %s is a file, but a system is a folder of volumes", dir)
	}
	if o.Directory == nil && !exists(filepath.Join(dir, LockName)) {
		// A folder that is no system gets no lock file.
		if err := probe(dir); err != nil {
			return nil, err
		}
	}
	store, err := OpenStore(dir, o)
	if err != nil {
		return nil, err
	}
	s, err := Start(store, dir, o)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return s, nil
}

func probe(dir string) error {
	store, err := journal.Open(journal.Dir(dir), JournalName, ReadOnly)
	if err != nil {
		return err
	}
	defer store.Close()
	_, err = Start(&Store{Store: store}, dir, Options{})
	if err != nil && exists(filepath.Join(dir, LockName)) {
		return nil // it is being generated
	}
	return err
}

// Start mounts the images of an open store, and reads the nucleus and the
// parameters. If it succeeds, closing the system closes the store.
func Start(store *Store, dir string, o Options) (*System, error) {
	s := &System{dir: dir, options: o, store: store}
	skipped, err := s.mountImages()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, s.noSystem(nil)
	} else if err != nil {
		return nil, err
	}
	if err := s.loadNucleus(); errors.Is(err, ErrNoSystem) {
		return nil, s.noSystem(skipped)
	} else if err != nil {
		return nil, err
	}
	for _, fault := range skipped {
		o.notify("OSZ802W an image is not mounted: %v", fault)
	}
	s.committedTapes = s.Tapes()
	s.assignUnits()
	s.ReadParameters()
	return s, nil
}

func (s *System) noSystem(skipped []error) error {
	if skipped != nil { // one of them may be the residence volume, which must not be generated anew
		return fmt.Errorf("OSZ803E the system in %s cannot start: %w", s.dir, errors.Join(skipped...))
	}
	return fmt.Errorf("OSZ804E %w in %s; 'sysgen -s %s' makes one", ErrNoSystem, s.dir, s.dir)
}

// Dir returns the system's folder.
func (s *System) Dir() string { return s.dir }

// Mode returns the mode in which the system was opened.
func (s *System) Mode() Mode { return s.store.Mode() }

// Commit makes every change since the last Commit, Save or Rollback durable,
// on all volumes and tapes or on none. It costs one sync, or none if nothing
// changed. After an error the changes have been rolled back.
func (s *System) Commit() error { return s.finish((*Store).Commit) }

// Save is Commit without the sync: the changes survive a kill at once, and a
// power failure after the next Commit or Close.
func (s *System) Save() error { return s.finish((*Store).Save) }

func (s *System) finish(commit func(*Store) error) error {
	var err error
	for _, v := range s.volumes {
		if err == nil {
			err = v.Flush()
		}
	}
	for _, store := range s.stores() {
		if err == nil {
			err = commit(store)
		}
	}
	if err != nil {
		return errors.Join(err, s.Rollback())
	}
	s.committedTapes = s.Tapes()
	return nil
}

// Rollback forgets every change since the last Commit or Save. Each *Volume
// stays valid, but no data set, track or drive that was got from the system.
func (s *System) Rollback() error {
	for _, store := range s.stores() {
		store.Rollback()
	}
	s.tapes = slices.Clone(s.committedTapes)
	for _, v := range s.volumes {
		reopened, err := s.store.OpenVolume(v.file)
		if err != nil {
			return errors.Join(err, s.Close()) // its cache holds what was rolled back
		}
		v.Volume = reopened
	}
	return nil
}

// Close forgets uncommitted changes, brings the images up to date and lets
// other commands in. After an error, what was committed is safe in the journal.
func (s *System) Close() (err error) {
	for _, store := range s.stores() {
		err = errors.Join(err, store.Close())
	}
	return err
}
