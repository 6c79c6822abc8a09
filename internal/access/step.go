// Package access is data management: OPEN, CLOSE and end of volume, the access
// methods, and the services of the catalog and the VTOC.
//
// It has three layers. A device moves blocks on one volume: a disk, a tape, or a
// stream of records such as the spool or a host file. A file is a DD statement
// while it is open: it merges attributes, checks labels, and goes from volume
// to volume and along a concatenation. On a file stand either a guest's DCB with
// its access method, or the Reader, Writer or Library of a program written in Go,
// so both meet the same rules.
package access

import (
	"errors"
	"slices"
	"time"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/inject"
	"os360/internal/storage"
	"os360/internal/system"
)

// Config describes a job step to data management.
type Config struct {
	// System holds the volumes. Without one, only dummy and host DDs can be opened.
	System *system.System
	// Job, Step and ProcStep go into the TIOT, tape labels and messages.
	Job, Step, ProcStep string
	DDs                 []*DD
	CodePage            *ebcdic.CodePage // of host text
	Now                 time.Time        // for creation and expiration dates
	// Faults, if set, makes chosen transfers fail.
	Faults *inject.Injector
	// Closed, if set, is told of each data set on disk or tape as it is closed.
	Closed func(Closing)
}

// A Step is the DD statements of a job step, and the data sets open on them.
type Step struct {
	config Config
	task   guest.Task // on whose behalf the step is working; nil before Install

	files      []*file // in the order of opening
	dcbs       map[storage.Addr]*openDCB
	opening    []*openDCB  // those that OPEN is at work on
	recent     [2]*openDCB // those last looked up, which spares a copy loop the map
	units      map[unitKey]*unit
	entries    map[*DD]tiotEntry
	tiotSize   int // that it may grow to
	anchors    Anchors
	appendages map[string]storage.Addr // the entry of each that has been loaded
	stubs      stubs
	synads     synadReturns
	active     []activeRequest

	tapesMounted int
	emptyDrives  map[*DD]*unit // of the statements whose tape is not known before OPEN

	streams   map[*DD]*sharedStream
	staged    map[*DD]*stagedFile
	hostDisk  *dasd.Volume
	hostImage *ckd.SpillFile
	writers   map[*dasd.DataSet]*disk // who has begun a member and not stowed it
	permitted map[permit]bool
	passwords map[string]string   // that the operator has given, by data set
	libraries map[string]*Library // the ones that programs are fetched from
}

// ErrNoDD says that the step has no DD statement of the name asked for.
var ErrNoDD = errors.New("DD statement missing")

// NewStep returns a Step with nothing open.
func NewStep(config Config) *Step {
	config.Faults.BeginStep(config.Step, config.ProcStep)
	return &Step{
		config:      config,
		dcbs:        map[storage.Addr]*openDCB{},
		units:       map[unitKey]*unit{},
		entries:     map[*DD]tiotEntry{},
		streams:     map[*DD]*sharedStream{},
		staged:      map[*DD]*stagedFile{},
		writers:     map[*dasd.DataSet]*disk{},
		permitted:   map[permit]bool{},
		appendages:  map[string]storage.Addr{},
		emptyDrives: map[*DD]*unit{},
		passwords:   map[string]string{},
		libraries:   map[string]*Library{},
	}
}

// System returns the system that holds the step's volumes, or nil.
func (s *Step) System() *system.System { return s.config.System }

// Faults returns the job's injected errors, or nil.
func (s *Step) Faults() *inject.Injector { return s.config.Faults }

// DDs returns all the step's statements, in order.
func (s *Step) DDs() []*DD { return s.config.DDs }

// DD returns the statement of that name and those concatenated to it, or nil.
func (s *Step) DD(name string) []*DD {
	dds := s.config.DDs
	first := slices.IndexFunc(dds, func(dd *DD) bool { return dd.Name == name })
	if first < 0 || name == "" {
		return nil
	}
	end := first + 1
	for end < len(dds) && dds[end].Name == "" {
		end++
	}
	return dds[first:end:end]
}

// Serve says for which task a Go program is about to open data sets: the one
// that gets their messages and asks the operator.
func (s *Step) Serve(t guest.Task) { s.task = t }

// End closes what Go programs left open. A member that was not closed is not stowed.
func (s *Step) End() error {
	var errs []error
	for len(s.files) > 0 {
		f := s.files[0]
		f.exits = noExits{}
		if f.abandon != nil {
			errs = append(errs, hostFailure(f.abandon()))
		}
		errs = append(errs, hostFailure(f.close(abandoned)))
	}
	return errors.Join(append(errs, s.hostImage.Close())...)
}

func (s *Step) message(text string) {
	if s.task != nil {
		s.task.Message(text)
	}
}

// stepName is the name by which messages and labels know the step.
func (s *Step) stepName() string {
	if s.config.Step != "" {
		return s.config.Step
	}
	return s.config.ProcStep
}
