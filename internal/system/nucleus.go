package system

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/record"
)

// IPLSignature ends the IPL text of a residence volume of ours.
var IPLSignature = ebcdic.Bytes("OS360 RESIDENCE VOLUME: THE CONTROL PROGRAM RUNS ON THE HOST")

// IPLTextRecord is the record of the first track that holds the IPL program.
const IPLTextRecord = 4

func (v *Volume) isResidence() bool {
	track, _ := v.ReadTrack(ckd.CCHH{}) // the label has been read from it
	text, _ := track.Find(IPLTextRecord)
	return bytes.HasSuffix(text.Data, IPLSignature)
}

// loadNucleus finds the residence volume, puts it first and reads its tables.
// If another system's residence volume has been copied in, ours is the one
// whose other volumes are here too.
func (s *System) loadNucleus() error {
	var best []*Volume
	bestScore := 0
	var failure error
	for _, v := range s.volumes {
		if !v.isResidence() {
			continue
		}
		config, err := ReadNucleus(v.Volume)
		if err != nil {
			failure = fmt.Errorf("OSZ803E the system in %s cannot start: %s: %w", s.dir, v.file, err)
			continue
		}
		switch score := s.score(config); {
		case best == nil || score > bestScore:
			best, bestScore, s.Config = []*Volume{v}, score, config
		case score == bestScore:
			best = append(best, v)
		}
	}
	switch {
	case best == nil && failure != nil:
		return failure
	case best == nil:
		return ErrNoSystem
	case len(best) > 1:
		return fmt.Errorf("OSZ803E the system in %s cannot start: both %s and %s are residence volumes; move one away", s.dir, best[0].file, best[1].file)
	}
	s.volumes = append(best, slices.DeleteFunc(s.volumes, func(v *Volume) bool { return v == best[0] })...)
	return nil
}

// score counts for a nucleus each of its volumes that is on the right device, and against it each other.
func (s *System) score(config *nucleus.Config) (score int) {
	for _, m := range config.Volumes {
		unit, _ := config.Device(m.Unit)
		if v := s.Volume(m.Serial); v != nil && nucleus.Disk(v.Device).Type == unit.Type {
			score++
		} else {
			score -= len(s.volumes)
		}
	}
	return score
}

// ReadNucleus reads the tables as they are stored on a residence volume.
func ReadNucleus(residence *dasd.Volume) (*nucleus.Config, error) {
	library, err := residence.DataSet(nucleus.NucleusName)
	if err != nil {
		return nil, err
	}
	module, err := nucleusModule(library)
	if err != nil {
		return nil, err
	}
	text := module.Image(0)
	if tables := module.Defined(nucleus.ConfigMember); tables != nil && int(tables.Address) < len(text) {
		text = text[tables.Address:]
	}
	return nucleus.Decode(text)
}

func nucleusModule(library *dasd.DataSet) (*loadmod.Module, error) {
	entry, err := library.Find(nucleus.ConfigMember)
	if err != nil {
		return nil, err
	}
	stored, err := library.LoadMember(entry)
	if err != nil {
		return nil, err
	}
	return loadmod.FromMember(stored)
}

// WriteNucleus stores the tables, as the text of a load module.
func WriteNucleus(residence *dasd.Volume, config *nucleus.Config) error {
	library, err := residence.DataSet(nucleus.NucleusName)
	if err != nil {
		return err
	}
	if old, err := nucleusModule(library); err == nil && len(old.Symbols) > 1 {
		if err := keepRoutines(library, old); err != nil {
			return err
		}
	}
	return library.StoreMember(loadmod.New(nucleus.ConfigMember, config.Encode(), loadmod.OnlyLoadable).Member(), true)
}

// keepRoutines stores a nucleus into which the installation has linked routines
// under a name of its own, where they are still found.
func keepRoutines(library *dasd.DataSet, old *loadmod.Module) error {
	for n := 2; ; n++ {
		old.Name = fmt.Sprintf("IEANUC%02d", n)
		if _, err := library.Find(old.Name); err != nil {
			return library.StoreMember(old.Member(), false)
		}
	}
}

// ReadParameters reads SYS1.PARMLIB anew, as an IPL does. What is wrong there
// is reported and left out, so that a job can still run to mend it.
func (s *System) ReadParameters() {
	parmlib, err := s.SystemDataSet(nucleus.ParmLibName)
	if err != nil {
		s.options.notify("OSZ810W %v; the system has its defaults", err)
	}
	parameters, faults := nucleus.ParseParameters(func(name string) ([]string, bool) {
		if parmlib == nil {
			return nil, false
		}
		lines, err := readLines(parmlib, name)
		if err != nil && !errors.Is(err, dasd.ErrNotFound) {
			s.options.notify("OSZ810W %v; the member is ignored", err)
		}
		return lines, err == nil
	})
	for _, fault := range faults {
		s.options.notify("%v", fault)
	}
	var always []nucleus.Library
	for _, name := range []string{nucleus.LinkLibName, nucleus.SVCLibName} {
		if library, err := s.SystemDataSet(name); err == nil {
			always = append(always, nucleus.Library{Name: name, Volume: library.Volume().Serial()})
		}
	}
	parameters.Authorized = append(always, parameters.Authorized...)
	s.Parameters = parameters
	s.applyVolumeRules()
}

// ParameterLines returns the statements of a member of SYS1.PARMLIB, or none if it cannot be read.
func (s *System) ParameterLines(member string) (statements []string) {
	parmlib, err := s.SystemDataSet(nucleus.ParmLibName)
	if err != nil || member == "" {
		return nil
	}
	lines, err := readLines(parmlib, member)
	if err != nil && !errors.Is(err, dasd.ErrNotFound) {
		s.options.notify("OSZ810W %v; the member is ignored", err)
		return nil
	}
	for _, line := range lines {
		if statement := nucleus.Statement(line); statement != "" {
			statements = append(statements, statement)
		}
	}
	return statements
}

func readLines(library *dasd.DataSet, name string) ([]string, error) {
	records, err := library.OpenMember(name)
	if err != nil {
		return nil, err
	}
	var lines []string
	_, err = record.Copy(record.WriterFunc(func(card []byte) error {
		lines = append(lines, ebcdic.CP037.Printable(card))
		return nil
	}), records)
	return lines, err
}

func (s *System) applyVolumeRules() {
	for _, v := range s.volumes {
		v.Use, v.Reserved = nucleus.Private, v != s.Residence()
	}
	for _, rule := range s.Parameters.Volumes {
		if v := s.Volume(rule.Serial); v != nil {
			v.Use, v.Reserved = rule.Use, rule.Reserved && v != s.Residence()
		}
	}
}
