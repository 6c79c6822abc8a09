package access_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"os360/internal/access"
	"os360/internal/clitest"
	"os360/internal/ipl/ipltest"
	"os360/internal/loadmod"
	"os360/internal/record"
	"os360/internal/system"
)

// copyProgram copies IN to OUT with QSAM, whatever their formats. A record
// that has no descriptor word has its length in DCBLRECL.
const copyProgram = `         BEGIN
         OPEN  (IN,,OUT,OUTPUT)
LOOP     GET   IN,AREA
         MVC   OUT+82(2),IN+82
         PUT   OUT,AREA
         B     LOOP
EOF      CLOSE (IN,,OUT)
         FINISH
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=GM,EODAD=EOF
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=PM
AREA     DS    CL32760
         END
`

// A sample is some records, with attributes that hold them on a disk.
type sample struct {
	serial     string
	attributes record.Attributes
	records    record.List
}

func drawSample(t *rapid.T, sys *system.System) sample {
	s := sample{serial: rapid.SampledFrom([]string{"SMALL1", "D2314", "D3330", "D3350", "D3380", "D3390"}).Draw(t, "volume")}
	a := &s.attributes
	a.Format, _ = record.ParseFormat(rapid.SampledFrom(strings.Fields("F FB FBS FBA FT FBT V VB VS VBS VBM VBT U UT")).Draw(t, "RECFM"))
	most := min(sys.Volume(s.serial).Device.MaxRecord, 9000)
	if a.Format.Has(record.TrackOverflow) {
		most = 9000
	}
	a.BlockSize = rapid.OneOf(rapid.IntRange(9, 200), rapid.IntRange(9, most), rapid.Just(most)).Draw(t, "BLKSIZE")
	shortest := 1
	switch {
	case a.Format.IsSpanned():
		a.Length, shortest = rapid.IntRange(5, 3*a.BlockSize).Draw(t, "LRECL"), 0
	case a.Format.Kind() == record.Variable:
		a.Length, shortest = rapid.IntRange(5, a.BlockSize-4).Draw(t, "LRECL"), 0
	case a.Format.Has(record.Blocked):
		a.Length = rapid.IntRange(1, a.BlockSize).Draw(t, "LRECL")
		a.BlockSize, shortest = a.BlockSize/a.Length*a.Length, a.Length
	case a.Format.Kind() == record.Fixed:
		a.Length, shortest = a.BlockSize, a.BlockSize
	}
	for i, n := range rapid.SliceOfN(rapid.IntRange(shortest, a.MaxData()), 0, min(300, 60000/a.MaxData())).Draw(t, "lengths") {
		data := make([]byte, n)
		for j := range data {
			data[j] = byte(i*31 + j*7)
		}
		s.records = append(s.records, data)
	}
	return s
}

func (s sample) dd(t failer, sys *system.System, name string, words ...string) *access.DD {
	a := s.attributes
	words = append([]string{"vol=" + s.serial, "space=TRK,1,5", "RECFM=" + a.Format.String(), fmt.Sprint("LRECL=", a.Length), fmt.Sprint("BLKSIZE=", a.BlockSize)}, words...)
	dd, err := makeDD(sys, name, words...)
	check(t, err)
	return dd
}

// copied writes the sample with a Go program, and has a guest copy it to a DD statement.
func (s sample) copied(t failer, sys *system.System, module *loadmod.Module, out *access.DD) {
	step := newStep(sys, nil, s.dd(t, sys, "IN", "new", "space=TRK,1,"+strconv.Itoa(5+len(s.records)/1000)))
	w, err := step.OpenOutput("IN", access.Options{})
	check(t, err)
	_, err = record.Copy(w, s.records.Reader())
	check(t, errors.Join(err, w.Close()))

	var messages strings.Builder
	result, err := runStep(newStep(sys, nil, access.NewDD("IN", access.Disk, "IN", s.serial), out), module, &console{out: &messages})
	if check(t, err); result.Abend != nil {
		t.Fatal(messages.String())
	}
}

func readBlocks(t failer, sys *system.System, dd *access.DD) record.List {
	r, err := newStep(sys, nil, dd).OpenInput(dd.Name, access.Options{})
	check(t, err)
	blocks, err := record.ReadAll(record.ReaderFunc(r.ReadBlock))
	check(t, errors.Join(err, r.Close()))
	return blocks
}

func sameRecords(t failer, what string, got, want record.List) {
	t.Helper()
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Fatal(what, "differ: there are", len(got), "and should be", len(want))
	}
}

// seeded runs a property the same way each time.
func seeded(t *testing.T, cases int, property func(*rapid.T)) {
	for name, value := range map[string]string{"rapid.seed": "360", "rapid.checks": strconv.Itoa(cases), "rapid.nofailfile": "true"} {
		check(t, flag.Set(name, value))
	}
	rapid.Check(t, property)
}

// QSAM and package record block the same records alike, on a disk and on a tape.
func TestEveryFormatIsWrittenAndReadBack(t *testing.T) {
	sys := ipltest.OpenDir(t, systemDir(t), system.Fresh)
	module, err := build("copy", []byte(copyProgram))
	check(t, err)
	seeded(t, 300, func(t *rapid.T) {
		defer sys.Rollback()
		s, words := drawSample(t, sys), []string{"new"}
		onTape := !s.attributes.Format.Has(record.TrackOverflow) && rapid.IntRange(0, 4).Draw(t, "tape") == 0
		if onTape {
			words = append(words, "tape", "vol=TAPE01")
		}
		out := s.dd(t, sys, "OUT", words...)
		s.copied(t, sys, module, out)

		blocks := readBlocks(t, sys, out)
		if !onTape || s.attributes.Format.Kind() != record.Variable { // a tape pads short blocks
			sameRecords(t, "the blocks", blocks, readBlocks(t, sys, access.NewDD("IN", access.Disk, "IN", s.serial)))
		}
		records, err := record.ReadAll(record.NewDeblocker(blocks.Reader(), s.attributes))
		check(t, err)
		sameRecords(t, "the records", records, s.records)
	})
}

// Hercules reads what QSAM wrote: members with dasdcat, fixed-length records with
// dasdseq, and tapes with hetget. Dasdcat joins track overflow too.
func TestHerculesReadsTheSameBytes(t *testing.T) {
	clitest.Need(t, "dasdcat", "dasdseq", "hetget", "cckdcdsk")
	module, err := build("copy", []byte(copyProgram))
	check(t, err)
	dir := systemDir(t)
	hercules := func(t failer, command ...string) []byte {
		run := exec.Command(command[0], command[1:]...)
		run.Dir = dir
		out, _ := run.Output() // their exit statuses mean little
		return out
	}
	n, overflowed := 0, 0
	seeded(t, 40, func(t *rapid.T) {
		sys, err := system.Open(dir, system.Options{Mode: system.ReadWrite})
		check(t, err)
		defer sys.Close()
		s := drawSample(t, sys)
		if len(s.records) == 0 {
			t.Skip()
		}
		n++
		serial := fmt.Sprint("TAPE", n)
		outputs := []*access.DD{
			s.dd(t, sys, "OUT", "new", "dsn=LIBRARY", "member=DATA", "space=TRK,2,5,1"),
			s.dd(t, sys, "OUT", "new", "dsn=PLAIN"),
			s.dd(t, sys, "OUT", "new", "tape", "vol="+serial),
		}
		var want [3][]byte
		volume := sys.Volume(s.serial)
		for i, out := range outputs {
			s.copied(t, sys, module, out)
			want[i] = bytes.Join(readBlocks(t, sys, out), nil)
			check(t, volume.Scratch("IN"))
		}
		check(t, errors.Join(sys.Commit(), sys.Close()))

		if s.attributes.Format.Has(record.TrackOverflow) && len(want[0]) > volume.Device.MaxRecord {
			overflowed++
		}
		image := s.serial + ".cckd"
		if got := hercules(t, "dasdcat", "-i", image, "LIBRARY/DATA"); !bytes.HasSuffix(got, want[0]) {
			t.Fatalf("dasdcat gives %d bytes, and not the %d written", len(got), len(want[0]))
		}
		if s.attributes.Format.Kind() == record.Fixed && !s.attributes.Format.Has(record.TrackOverflow) {
			hercules(t, "dasdseq", image, "PLAIN")
			sameFile(t, filepath.Join(dir, "PLAIN"), bytes.Join(s.records, nil))
		}
		hercules(t, "hetget", serial+".aws", "TAPED", "1")
		sameFile(t, filepath.Join(dir, "TAPED"), want[2])
		if report := hercules(t, "cckdcdsk", "-3", "-ro", image); regexp.MustCompile(`HHC\w+[EW] `).Match(report) {
			t.Fatalf("cckdcdsk says: %s", report)
		}

		sys, err = system.Open(dir, system.Options{Mode: system.ReadWrite})
		check(t, err)
		volume = sys.Volume(s.serial)
		check(t, errors.Join(volume.Scratch("LIBRARY"), volume.Scratch("PLAIN"), sys.Commit(), sys.Close()))
	})
	if overflowed == 0 {
		t.Error("no sample overflowed a track")
	}
}

func sameFile(t failer, path string, want []byte) {
	t.Helper()
	got, err := os.ReadFile(path)
	if check(t, errors.Join(err, os.Remove(path))); !bytes.Equal(got, want) {
		t.Fatal(filepath.Base(path), "has", len(got), "bytes, which are not the", len(want), "written")
	}
}

// BenchmarkGetPut has a guest copy 80-byte records, blocked 39, from disk to disk.
func BenchmarkGetPut(b *testing.B) {
	const count = 500_000
	sys := ipltest.OpenDir(b, systemDir(b), system.Fresh)
	module, err := build("copy", []byte(copyProgram))
	check(b, err)
	s := sample{serial: "D3350", attributes: record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 3120}}
	s.records = slices.Repeat(record.List{make([]byte, 80)}, count)
	s.copied(b, sys, module, s.dd(b, sys, "OUT", "new", "space=CYL,100"))
	for b.Loop() {
		step := newStep(sys, nil, access.NewDD("IN", access.Disk, "IN", s.serial), access.NewDD("OUT", access.Disk, "OUT", s.serial))
		result, err := runStep(step, module, &console{out: os.Stderr})
		if check(b, err); result.Abend != nil {
			b.Fatal(result.Abend.Reason)
		}
	}
	b.ReportMetric(count*float64(b.N)/b.Elapsed().Seconds(), "records/s")
}
