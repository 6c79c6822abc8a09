package stage2

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/stage1"
	"os360/internal/system"
	"os360/internal/utility"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func build(t *testing.T, deck string) *system.System {
	plan, err := stage1.Read(strings.NewReader(deck), "deck", nil)
	must(t, err)
	store, err := system.EmptyOverlay()
	must(t, err)
	s, err := Build(store, "", plan, system.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func library(t *testing.T, s *system.System, name string) *dasd.DataSet {
	set, err := s.SystemDataSet(name)
	must(t, err)
	return set
}

func macro(name, text string) item {
	return item{library: nucleus.MacLib, name: name, text: []byte(text)}
}

func TestRefreshKeepsWhatTheUserChanged(t *testing.T) {
	s := build(t, " IODEVICE UNIT=2314,ADDRESS=130\n GENERATE RESTYPE=2314\n")
	if !IsCurrent(s) {
		t.Error("a new system is not current")
	}
	program := func(p utility.Program) item { return item{library: nucleus.LinkLib, name: p.Name, program: &p} }
	_, err := refresh(s, []item{
		macro("SAME", "1"), macro("NEWER", "1"), macro("CHANGED", "1"), macro("DELETED", "1"), macro("DROPPED", "1"), macro("ADOPTED", "1"),
		program(utility.Program{Name: "PROG", Aliases: []string{"TAKEN"}}),
	})
	must(t, err)
	macros, programs := library(t, s, nucleus.MacLibName), library(t, s, nucleus.LinkLibName)
	for _, name := range []string{"CHANGED", "ADOPTED", "OWN"} {
		must(t, writeText(macros, name, []byte("USER")))
	}
	must(t, macros.DeleteMember("DELETED"))
	must(t, programs.StoreMember(loadmod.New("TAKEN", make([]byte, 800), 0).Member(), true))

	kept, err := refresh(s, []item{
		macro("SAME", "1"), macro("NEWER", "2"), macro("CHANGED", "2"), macro("DELETED", "2"), macro("ADDED", "2"), macro("OWN", "2"),
		program(utility.Program{Name: "PROG", Aliases: []string{"TAKEN"}, Authorized: true}),
	})
	must(t, err)
	if want := []string{"SYS1.MACLIB(CHANGED)", "SYS1.MACLIB(OWN)"}; !slices.Equal(kept, want) || IsCurrent(s) {
		t.Errorf("kept %v, want %v", kept, want)
	}
	for name, want := range map[string]string{
		"SAME": "1", "NEWER": "2", "ADDED": "2", "CHANGED": "USER", "ADOPTED": "USER", "OWN": "USER", "DELETED": "", "DROPPED": "",
	} {
		var card []byte
		if cards, err := macros.OpenMember(name); !errors.Is(err, dasd.ErrNotFound) {
			must(t, err)
			card, err = cards.Read()
			must(t, err)
		}
		if got := ebcdic.Field(card); got != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
	for name, want := range map[string]loadmod.Directory{"PROG": {AC: 1, Size: 16}, "TAKEN": {Size: 800}} {
		entry, err := programs.Find(name)
		must(t, err)
		if got, err := loadmod.ParseDirectory(entry); err != nil || got.AC != want.AC || got.Size != want.Size {
			t.Errorf("%s is %+v, %v", name, got, err)
		}
	}
	if _, err := Refresh(s); err != nil || !IsCurrent(s) {
		t.Errorf("the system is not current again: %v", err)
	}
}

func TestEverythingFitsOnTheSmallestDisks(t *testing.T) {
	for _, device := range []string{"2311", "2305-2", "2301"} {
		s := build(t, " IODEVICE UNIT="+device+",ADDRESS=100\n SCHEDULR ACCTRTN=SMF\n DATASET MACLIB\n GENERATE RESNAME=100\n")
		members, err := library(t, s, nucleus.MacLibName).Members()
		if must(t, err); len(members) == 0 {
			t.Errorf("%s has no macros", device)
		}
	}
}
