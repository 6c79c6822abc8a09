package ckd

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"os360/internal/clitest"
)

type memoryFolder map[string]*MemoryFile

func (f memoryFolder) open(path string) (File, error) {
	if f[path] == nil {
		return nil, fs.ErrNotExist
	}
	return f[path], nil
}

func (f memoryFolder) add(path string) File {
	f[path] = new(MemoryFile)
	return f[path]
}

func (f memoryFolder) image(t testing.TB, path string) *Image {
	t.Helper()
	m, err := Open(path, Options{Open: f.open, Writable: true, Compress: true})
	must(t, err)
	return m
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func smallSpec(t testing.TB, spec Spec) Spec {
	spec.Device, spec.Cylinders = device(t, "2314"), 30
	return spec
}

var specs = []Spec{{}, {BigEndian: true}, {Compression: Bzip2}, {Compression: Uncompressed}, {Format: CCKD64}, {Format: CCKD64, BigEndian: true}, {Format: CKD}, {Format: CKD64}}

func (s Spec) name() string { return fmt.Sprintf("%v,%v,big=%v", s.Format, s.Compression, s.BigEndian) }

// scribble writes tracks of random sizes, often over each other, and notes what each holds.
func scribble(t testing.TB, m *Image, r *rand.Rand, count int, model map[CCHH][]byte) {
	for range count {
		track := NewTrack(m.Device, m.Address(r.IntN(40)*13%m.Tracks()))
		for range r.IntN(3) {
			data := make([]byte, r.IntN(3000))
			for i := range r.IntN(len(data) + 1) {
				data[i] = byte(r.IntN(16))
			}
			_, err := track.Append(nil, data)
			must(t, err)
		}
		must(t, m.WriteTrack(track))
		model[track.Address()] = bytes.Clone(track.bytes())
	}
	must(t, m.Flush())
}

func compare(t *testing.T, m *Image, model map[CCHH][]byte) {
	t.Helper()
	if faults := m.Check(); len(faults) > 0 {
		t.Fatal(faults)
	}
	for n := range m.Tracks() {
		want, ok := model[m.Address(n)]
		if !ok {
			want = nullTrack(nullEmpty, m.Address(n))
		}
		track, err := m.ReadTrack(m.Address(n))
		must(t, err)
		if !bytes.Equal(track.bytes(), want) {
			t.Fatalf("%v differs", m.Address(n))
		}
	}
}

func TestTracksSurviveRewritingAndConversion(t *testing.T) {
	for i, spec := range specs {
		t.Run(spec.name(), func(t *testing.T) {
			folder, model, r := memoryFolder{}, map[CCHH][]byte{}, rand.New(rand.NewPCG(1, 2))
			_, err := Create(smallSpec(t, spec), folder.add("a"))
			must(t, err)
			for range 4 {
				scribble(t, folder.image(t, "a"), r, 40, model)
				compare(t, folder.image(t, "a"), model)
			}
			lost, err := folder.image(t, "a").Copy(specs[(i+1)%len(specs)], nil, folder.add("b"))
			must(t, errors.Join(append(lost, err)...))
			compare(t, folder.image(t, "b"), model)
		})
	}
}

func TestAWriteIsSeenByAReaderInMidStream(t *testing.T) {
	folder := memoryFolder{}
	m, err := Create(smallSpec(t, Spec{Compress: true}), folder.add("a"))
	must(t, err)
	write := func(number int, fill byte) {
		track := NewTrack(m.Device, m.Address(number))
		track.Append(nil, bytes.Repeat([]byte{fill}, 2000))
		must(t, m.WriteTrack(track))
	}
	for number := range 100 {
		write(number, 0xFF)
	}
	for number := range 100 {
		want := byte(0xFF)
		if number%30 == 29 {
			want = 1
			write(number, want)
		}
		if track, err := m.ReadTrack(m.Address(number)); err != nil || track.Record(1).Data[0] != want {
			t.Fatalf("track %d is stale (%v)", number, err)
		}
	}
}

func TestFreedSpaceIsUsedAgain(t *testing.T) {
	folder, r := memoryFolder{}, rand.New(rand.NewPCG(3, 4))
	m, err := Create(smallSpec(t, Spec{}), folder.add("a"))
	must(t, err)
	empty := len(folder["a"].Bytes)
	scribble(t, m, r, 3000, map[CCHH][]byte{})
	if size := len(folder["a"].Bytes); size > 40*6000 {
		t.Errorf("40 tracks take %d bytes", size)
	}
	must(t, m.Discard(CCHH{}, m.Address(m.Tracks()-1)))
	must(t, m.Flush())
	if size := len(folder["a"].Bytes); size != empty {
		t.Errorf("emptied, the image has %d bytes, want %d", size, empty)
	}
}

func TestShadowFilesTakeTheChanges(t *testing.T) {
	folder, model, r := memoryFolder{}, map[CCHH][]byte{}, rand.New(rand.NewPCG(5, 6))
	m, err := Create(smallSpec(t, Spec{}), folder.add("v.cckd"))
	must(t, err)
	scribble(t, m, r, 30, model)
	base := bytes.Clone(folder["v.cckd"].Bytes)
	for _, name := range []string{"v_1.cckd", "v_2.cckd"} {
		m := folder.image(t, "v.cckd")
		must(t, m.CreateShadow(folder.add(name)))
		scribble(t, folder.image(t, "v.cckd"), r, 30, model)
		compare(t, folder.image(t, "v.cckd"), model)
	}
	if !bytes.Equal(base, folder["v.cckd"].Bytes) {
		t.Error("the base changed")
	}
	must(t, folder.image(t, "v.cckd").Compact(folder.add("new"), nil))
	folder["v_2.cckd"] = folder["new"]
	compare(t, folder.image(t, "v.cckd"), model)
	if _, err := Open("v_1.cckd", Options{Open: folder.open}); !errors.Is(err, ErrPart) {
		t.Errorf("opening a shadow file: %v", err)
	}
}

func TestSplitImage(t *testing.T) {
	folder, model := memoryFolder{}, map[CCHH][]byte{}
	_, err := Create(smallSpec(t, Spec{Format: CKD}), folder.add("whole"))
	must(t, err)
	whole := folder["whole"].Bytes
	cut := deviceHeaderSize + 10*20*device(t, "2314").slotSize()
	folder["v_1.ckd"] = &MemoryFile{bytes.Clone(whole[:cut])}
	folder["v_2.ckd"] = &MemoryFile{append(bytes.Clone(whole[:deviceHeaderSize]), whole[cut:]...)}
	(*deviceHeader)(folder["v_1.ckd"].Bytes).setPart(1, 9)
	(*deviceHeader)(folder["v_2.ckd"].Bytes).setPart(2, 0)
	scribble(t, folder.image(t, "v_1.ckd"), rand.New(rand.NewPCG(7, 8)), 60, model)
	compare(t, folder.image(t, "v_1.ckd"), model)
	delete(folder, "v_2.ckd")
	if _, err := Open("v_1.ckd", Options{Open: folder.open}); err == nil || !strings.Contains(err.Error(), "file 2") {
		t.Errorf("without its second file: %v", err)
	}
	paths, err := Geometry{device(t, "3390-3"), 3339, 15}.SplitPaths("big.ckd")
	if fmt.Sprint(paths) != "[big_1.ckd big_2.ckd]" {
		t.Errorf("a 3390-3 is split into %v (%v)", paths, err)
	}
}

func TestImagesThatAreNotWritten(t *testing.T) {
	const secondary = primaryTableOffset + 3*4
	for want, spoil := range map[string]func(b []byte) []byte{
		"left it open": func(b []byte) []byte { b[deviceHeaderSize+3] |= optionOpen; return b },
		"cut short":    func(b []byte) []byte { return b[:len(b)-1] },
		"twice":        func(b []byte) []byte { copy(b[secondary+8:], b[secondary:secondary+8]); return b },
	} {
		folder := memoryFolder{}
		m, err := Create(smallSpec(t, Spec{}), folder.add("a"))
		must(t, err)
		track := NewTrack(m.Device, CCHH{})
		track.Append(nil, []byte("data"))
		must(t, errors.Join(m.WriteTrack(track), m.Flush()))
		folder["a"].Bytes = spoil(folder["a"].Bytes)
		before := bytes.Clone(folder["a"].Bytes)
		m = folder.image(t, "a")
		if err := errors.Join(m.WriteTrack(track), m.Flush()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
		if len(m.Check()) != 1 || !bytes.Equal(before, folder["a"].Bytes) {
			t.Errorf("%s: the image was changed, or has the faults %v", want, m.Check())
		}
	}
}

func TestHeadersPastTheLimitsAreRefused(t *testing.T) {
	for want, c := range map[string]struct{ offset, value int }{
		"256 heads": {8, 256}, "tracks of 65536 bytes": {12, 1 << 16}, "unknown device": {16, 0x99},
		"not 65536": {deviceHeaderSize + 40, 1 << 16}, "1000000 lookup tables": {deviceHeaderSize + 4, 1e6}, "a 2314 has 20": {8, 21},
	} {
		file := new(MemoryFile)
		_, err := Create(smallSpec(t, Spec{}), file)
		must(t, err)
		le.PutUint32(file.Bytes[c.offset:], uint32(c.value))
		if _, err := Open("", Options{Open: file.Open}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestTheListOfLostTracksIsBounded(t *testing.T) {
	file := new(MemoryFile)
	_, err := Create(Spec{Geometry: Geometry{Device: device(t, "3350")}}, file)
	must(t, err)
	for i := primaryTableOffset; i < len(file.Bytes); i++ {
		file.Bytes[i] = 1
	}
	m, err := Open("", Options{Open: file.Open})
	must(t, err)
	if lost, err := m.Copy(Spec{}, nil, new(MemoryFile)); err != nil || len(lost) != MaxFaults+1 || lost[MaxFaults] != ErrMoreFaults {
		t.Errorf("%d tracks are listed (%v)", len(lost), err)
	}
}

func TestATrackCannotExpandPastItsSlot(t *testing.T) {
	var c codec
	packed, err := c.pack(make([]byte, 1<<20), codeZlib)
	must(t, err)
	if _, err := c.unpack(packed, 7680); err == nil {
		t.Error("a megabyte was unpacked into one track")
	}
}

// Hercules checks what is left after many rewrites, free space included, and reads the same tracks.
func TestHerculesAcceptsRewrittenImages(t *testing.T) {
	clitest.Need(t, "cckdcdsk", "dasdcopy")
	for _, spec := range specs[:4] {
		t.Run(spec.name(), func(t *testing.T) {
			folder, model, r := memoryFolder{}, map[CCHH][]byte{}, rand.New(rand.NewPCG(9, 10))
			_, err := Create(smallSpec(t, spec), folder.add("a"))
			must(t, err)
			path := filepath.Join(t.TempDir(), "a.cckd")
			for range 4 {
				scribble(t, folder.image(t, "a"), r, 50, model)
				must(t, os.WriteFile(path, folder["a"].Bytes, 0o666))
				if said := hercules(t, "cckdcdsk", "-3", "-ro", path); said != "" && !spec.BigEndian {
					t.Fatal(said)
				}
			}
			hercules(t, "dasdcopy", "-q", "-o", "CKD", path, path+".plain")
			m, err := Open(path+".plain", Options{})
			must(t, err)
			defer m.Close()
			compare(t, m, model)
		})
	}
}

// hercules runs a tool, and returns its numbered messages. It writes some to standard input.
func hercules(t *testing.T, name string, arguments ...string) string {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	tool := exec.Command(name, arguments...)
	tool.Stdin, tool.Stdout, tool.Stderr = log, log, log
	err = tool.Run()
	text, _ := os.ReadFile(log.Name())
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, text)
	}
	if !bytes.Contains(text, []byte("HHC")) {
		return ""
	}
	return string(text)
}

func FuzzImage(f *testing.F) {
	for _, spec := range specs[:7] {
		spec.Device, spec.Cylinders, spec.Heads, spec.Compress = device(f, "2321"), 1, 2, true
		file := new(MemoryFile)
		m, err := Create(spec, file)
		must(f, err)
		track := NewTrack(m.Device, CCHH{})
		track.Append([]byte("key"), make([]byte, 600))
		must(f, errors.Join(m.WriteTrack(track), m.Flush()))
		f.Add(file.Bytes)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		file := &MemoryFile{bytes.Clone(b)}
		m, err := Open("", Options{Open: file.Open, Writable: true})
		if err != nil || m.Tracks() > 2000 {
			return
		}
		sound := len(m.Check()) == 0
		if _, err := m.Copy(Spec{Compression: Uncompressed}, nil, new(MemoryFile)); err != nil {
			t.Fatal(err)
		}
		_ = m.Compact(new(MemoryFile), nil)
		if !bytes.Equal(b, file.Bytes) {
			t.Fatal("reading changed the image")
		}
		track, _ := m.ReadTrack(CCHH{})
		track.Append(nil, []byte("more"))
		if m.WriteTrack(track) == nil && m.Flush() == nil && sound {
			m, err := Open("", Options{Open: file.Open})
			if err != nil || len(m.Check()) > 0 {
				t.Fatalf("a write spoiled the image: %v", err)
			}
		}
	})
}
