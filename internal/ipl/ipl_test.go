package ipl

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/objdeck"
	"os360/internal/stage2"
	"os360/internal/system"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFreshNeedsNoHome(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o666))
	t.Setenv("XDG_DATA_HOME", file) // nothing can be made beneath it
	t.Setenv(system.Variable, "")
	if _, err := Open("", system.Options{Mode: system.ReadWrite}); err == nil || !strings.Contains(err.Error(), file) {
		t.Errorf("a writer got %v", err)
	}
	s, err := Open("", system.Options{Mode: system.Fresh})
	must(t, err)
	if s.Residence().Serial() != "SYSRES" {
		t.Errorf("the residence volume is %s", s.Residence().Serial())
	}
	must(t, s.Close())
}

func TestSystemOfAnotherReleaseIsRefreshedByAWriter(t *testing.T) {
	t.Setenv(system.Variable, filepath.Join(t.TempDir(), "new"))
	s, err := Open("", system.Options{Mode: system.ReadWrite})
	must(t, err)
	s.Config.Supplied = "ANOTHER"
	must(t, errors.Join(system.WriteNucleus(s.Residence().Volume, s.Config), s.Commit(), s.Close()))

	for _, step := range []struct {
		mode    system.Mode
		current bool
		message string
	}{
		{system.Fresh, true, ""},
		{system.ReadOnly, false, ""},
		{system.ReadWrite, true, "OSZ805I"},
		{system.ReadOnly, true, ""},
	} {
		message := ""
		s, err := Open("", system.Options{Mode: step.mode, Notify: func(m string) { message, _, _ = strings.Cut(m, " ") }})
		must(t, err)
		if stage2.IsCurrent(s) != step.current || message != step.message {
			t.Errorf("%+v: current is %v, with the message %q", step, stage2.IsCurrent(s), message)
		}
		must(t, s.Close())
	}
}

func TestRewritingTheNucleusKeepsRoutinesLinkedIntoIt(t *testing.T) {
	t.Setenv(system.Variable, filepath.Join(t.TempDir(), "new"))
	s, err := Open("", system.Options{Mode: system.ReadWrite})
	must(t, err)
	defer s.Close()
	library, err := s.Residence().DataSet(nucleus.NucleusName)
	must(t, err)
	linked := loadmod.New(nucleus.ConfigMember, s.Config.Encode(), loadmod.OnlyLoadable)
	routine := objdeck.Symbol{Name: "IEALIMIT", Type: objdeck.SD, ID: 2, Address: linked.Size}
	linked.Symbols = append(linked.Symbols, loadmod.Symbol{Symbol: routine, Segment: 1})
	for _, kept := range []string{"IEANUC02", "IEANUC03"} {
		must(t, library.StoreMember(linked.Member(), true))
		must(t, system.WriteNucleus(s.Residence().Volume, s.Config))
		_, err := library.Find(kept)
		must(t, err)
	}
}
