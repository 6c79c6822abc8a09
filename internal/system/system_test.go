package system_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/ipl/ipltest"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/system"
	"os360/internal/tape"

	"os360/ebcdic"
)

func open(t testing.TB, dir string, mode system.Mode) (s *system.System, messages *[]string) {
	t.Helper()
	messages = new([]string)
	s, err := system.Open(dir, system.Options{Mode: mode, Notify: func(m string) { *messages = append(*messages, m) }})
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s, messages
}

func TestCommitAndRollback(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	s, _ := open(t, dir, system.ReadWrite)
	must(t, errors.Join(put(s, "MY.KEPT"), s.Commit(), put(s, "MY.UNDONE")))
	_, err := s.NewTape("UNDONE")
	must(t, errors.Join(err, s.Rollback(), put(s, "MY.SAVED"), s.Save(), put(s, "MY.UNFINISH"), s.Close()))

	s, _ = open(t, dir, system.ReadOnly)
	for name, want := range map[string]bool{"MY.KEPT": true, "MY.SAVED": true, "MY.UNDONE": false, "MY.UNFINISH": false} {
		if has(t, s, name) != want {
			t.Errorf("%s: want it there: %v", name, want)
		}
	}
	checkSound(t, s)
	if names := slices.Sorted(maps.Keys(ipltest.Files(t, dir))); fmt.Sprint(names) != "[STOR01.cckd SYSRES.cckd WORK01.cckd WORK02.cckd os360.lock]" {
		t.Errorf("the folder holds %v", names)
	}
}

func TestReadersAndFreshCopiesChangeNothing(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	before := ipltest.Files(t, dir)
	reader, _ := open(t, dir, system.ReadOnly)
	first, _ := open(t, dir, system.Fresh)
	second, _ := open(t, dir, system.Fresh)
	must(t, errors.Join(put(first, "MINE"), first.Commit()))
	if !has(t, first, "MINE") || has(t, second, "MINE") {
		t.Error("a fresh copy must see its own changes, and no other's")
	}
	if err := put(reader, "MINE"); !errors.Is(err, ckd.ErrReadOnly) {
		t.Errorf("a reader's write gave %v", err)
	}
	must(t, errors.Join(reader.Close(), first.Close(), second.Close()))
	if !maps.EqualFunc(before, ipltest.Files(t, dir), bytes.Equal) {
		t.Error("the folder has changed")
	}
}

func TestWriterWaitsWithAMessage(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	holder, _ := open(t, dir, system.Fresh)

	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	_, err := system.Open(dir, system.Options{Mode: system.ReadWrite, Context: ctx, Notify: func(string) { giveUp() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a canceled wait gave %v", err)
	}

	var message string
	s, err := system.Open(dir, system.Options{Mode: system.ReadWrite, Notify: func(m string) { message = m; holder.Close() }})
	must(t, err)
	if must(t, s.Close()); !strings.HasPrefix(message, "OSZ801I waiting") {
		t.Errorf("the message was %q", message)
	}
}

func addVolume(t *testing.T, path, deviceName, serial string) {
	device, err := ckd.LookupDevice(deviceName)
	must(t, err)
	file := new(ckd.MemoryFile)
	v, err := dasd.Create(dasd.Spec{Image: ckd.Spec{Geometry: ckd.Geometry{Device: device}}, Serial: serial}, file)
	must(t, err)
	must(t, errors.Join(v.Flush(), os.WriteFile(path, file.Bytes, 0o666)))
}

func TestCopiedImagesAreMounted(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	addVolume(t, filepath.Join(dir, "any.name"), "3390", "BIG")
	addVolume(t, filepath.Join(dir, "A-copy.cckd"), "2314", "WORK01")
	must(t, os.WriteFile(filepath.Join(dir, "broken.cckd"), []byte("no image"), 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("no image"), 0o666))

	s, messages := open(t, dir, system.ReadWrite)
	big := s.Volume("BIG")
	if big == nil || big.Use != nucleus.Private || !slices.Contains(s.Config.Units("SYSDA"), big.Unit) || big.Unit.Type != "3390" {
		t.Fatalf("BIG is %+v", big)
	}
	if work := s.Volume("WORK01"); work.File() != "WORK01.cckd" || work.Use != nucleus.Public || work.Unit.Address != 0x131 {
		t.Errorf("WORK01 is %+v", work)
	}
	if text := strings.Join(*messages, "\n"); len(*messages) != 2 || !strings.Contains(text, "A-copy.cckd has the serial WORK01") || !strings.Contains(text, "broken.cckd") {
		t.Errorf("the messages are %q", text)
	}
}

func TestTapes(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	s, _ := open(t, dir, system.ReadWrite)
	scratch, err := s.NewTape("")
	must(t, err)
	drive, err := scratch.Mount()
	must(t, err)
	must(t, drive.Initialize(tape.VolumeLabel{Serial: "LABEL"}))
	_, err = s.NewTape("BLANK")
	must(t, err)
	for _, serial := range []string{"BLANK", "SYSRES", "../X"} {
		if _, err := s.NewTape(serial); err == nil {
			t.Errorf("a second %s was made", serial)
		}
	}
	must(t, errors.Join(s.Commit(), s.Close()))

	s, _ = open(t, dir, system.Fresh)
	if s.Tape("BLANK") == nil || s.Tape("LABEL") == nil || s.Tape("LABEL").File.Name() != "T00001.aws" {
		t.Errorf("the tapes are %v", s.Tapes())
	}
	if must(t, errors.Join(s.RemoveTape(s.Tape("BLANK")), s.Rollback())); s.Tape("BLANK") == nil {
		t.Error("a removal was not rolled back")
	}
}

func TestAttachedTapeOutlivesAFreshSystem(t *testing.T) {
	dir, path := ipltest.Generate(t, smallDeck), filepath.Join(t.TempDir(), "out.aws")
	s, _ := open(t, dir, system.Fresh)
	if _, err := s.AttachTape("", path, false); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing input tape gave %v", err)
	}
	for range 2 { // the second must not wait for the first
		_, err := s.AttachTape("NEW", path, true)
		must(t, err)
	}
	drive, err := s.Tape("NEW").Mount()
	must(t, err)
	must(t, errors.Join(drive.Initialize(tape.VolumeLabel{Serial: "LABEL"}), s.Commit(), s.Close()))

	s, _ = open(t, dir, system.Fresh)
	attached, err := s.AttachTape("", path, false)
	if must(t, err); s.Tape("LABEL") != attached || s.RemoveTape(attached) == nil {
		t.Errorf("the tape is %+v", attached)
	}
}

func TestParametersComeFromTheVolume(t *testing.T) {
	s, messages := open(t, ipltest.Generate(t, smallDeck), system.Fresh)
	parmlib, err := s.SystemDataSet(nucleus.ParmLibName)
	must(t, err)
	cards := record.List{ebcdic.Pad(ebcdic.Bytes("MY.AUTH STOR01"), 80), ebcdic.Pad(ebcdic.Bytes("WRONG"), 80)}
	must(t, parmlib.WriteMember(cards.Reader(), true, member.Entry{Name: "IEAAPF00"}))
	s.ReadParameters()
	if got, want := fmt.Sprint(s.Parameters.Authorized), "[{SYS1.LINKLIB SYSRES} {SYS1.SVCLIB SYSRES} {MY.AUTH STOR01}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if len(*messages) != 1 || !strings.HasPrefix((*messages)[0], "SYS1.PARMLIB(IEAAPF00):2: OSZ810W") {
		t.Errorf("the messages are %q", *messages)
	}
}

func TestFolderThatIsNoSystemIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing")} {
		if _, err := system.Open(path, system.Options{Mode: system.ReadWrite}); !errors.Is(err, system.ErrNoSystem) {
			t.Errorf("%s: %v", path, err)
		}
	}
	if files := ipltest.Files(t, dir); len(files) != 0 {
		t.Errorf("the folder has %d files", len(files))
	}
	must(t, os.WriteFile(filepath.Join(dir, "SYSRES.cckd"), []byte("damaged"), 0o666))
	if _, err := system.Open(dir, system.Options{}); err == nil || errors.Is(err, system.ErrNoSystem) {
		t.Errorf("a damaged system must not pass for a missing one: %v", err)
	}
}

func TestImageTakesItsSystemsLock(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	open(t, dir, system.ReadWrite)
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	_, _, err := system.OpenImage(filepath.Join(dir, "WORK01.cckd"), system.Options{Context: ctx, Notify: func(string) { giveUp() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLoneImageLeavesNothingBesideIt(t *testing.T) {
	dir := t.TempDir()
	addVolume(t, filepath.Join(dir, "lone.cckd"), "3330", "LONE")
	store, name, err := system.OpenImage(filepath.Join(dir, "lone.cckd"), system.Options{Mode: system.ReadWrite})
	must(t, err)
	v, err := store.OpenVolume(name)
	must(t, err)
	_, err = v.Allocate(dasd.Request{Name: "NEW"})
	must(t, errors.Join(err, v.Flush(), store.Commit(), store.Close()))
	for file := range ipltest.Files(t, dir) {
		if file != name && file != name+".lock" { // Windows needs the second
			t.Errorf("%s is left", file)
		}
	}
}
