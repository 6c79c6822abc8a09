package transfer

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	oddNames = []string{"..", "../X", "/TMP/X", `..\X`, ".", "A.B", "a", "A", "CON", "%41", "A\x00", ""}
	card     = record.List{ebcdic.Pad(ebcdic.Bytes("TEXT"), 80)}
)

func oddVolume(t *testing.T) *dasd.Volume {
	device, _ := ckd.LookupDevice("2314")
	v, err := dasd.Create(dasd.Spec{Serial: "ODD", Image: ckd.Spec{Geometry: ckd.Geometry{Device: device}}}, new(ckd.MemoryFile))
	must(t, err)
	for _, name := range oddNames[:len(oddNames)-1] {
		d, err := v.Allocate(dasd.Request{Name: name, Attributes: record.Attributes{Format: record.Fixed, Length: 80, BlockSize: 80},
			Space: dasd.Space{Unit: dasd.Tracks, Primary: 2, Directory: 2}})
		must(t, err)
		for _, name := range oddNames {
			must(t, d.WriteMember(card.Reader(), false, member.Entry{Name: name}))
		}
	}
	return v
}

func TestNoNameLeadsOutOfTheFolder(t *testing.T) {
	top, v := t.TempDir(), oddVolume(t)
	folder := filepath.Join(top, "a", "b")
	sets, _ := v.DataSets()
	g := &Getter{Form: Text}
	must(t, g.GetAll(folder, sets))
	files := make(map[string]bool)
	must(t, filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[strings.ToUpper(path)] = true
			if filepath.Dir(filepath.Dir(path)) != folder {
				t.Errorf("%s was written", path)
			}
		}
		return err
	}))
	if want := len(sets) * (len(oddNames) + 1); len(files) != want || len(g.Lost) > 0 {
		t.Errorf("%d files, want %d; lost: %v", len(files), want, g.Lost)
	}

	source, err := ReadSource(filepath.Join(folder, "A"), false)
	must(t, err)
	must(t, (&Putter{Site: Site{Volume: v}}).Put(Name{DataSet: "BACK"}, source))
	back, _ := v.DataSet("BACK")
	entries, _ := back.Members()
	if !slices.EqualFunc(entries, slices.SortedFunc(slices.Values(oddNames), member.CompareNames), func(e member.Entry, name string) bool { return e.Name == name }) {
		t.Errorf("the names came back as %v", entries)
	}
}

func TestNoLinkLeadsOutOfTheFolder(t *testing.T) {
	outside, folder := filepath.Join(t.TempDir(), "outside"), t.TempDir()
	if os.Symlink(outside, filepath.Join(folder, "A")) != nil {
		t.Skip("this host makes no symbolic links")
	}
	d, _ := oddVolume(t).DataSet("A")
	err := (&Getter{Form: Text}).GetLibrary(folder, d)
	if _, missing := os.Stat(outside); err == nil || missing == nil {
		t.Errorf("the link was followed (%v)", err)
	}
}
