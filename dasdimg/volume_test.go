package dasdimg_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"os360/dasdimg"
	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
)

func cards(text string) *ebcdic.Reader {
	return ebcdic.NewReader(strings.NewReader(text), ebcdic.ReaderOptions{})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyCommittedChangesLast(t *testing.T) {
	path := filepath.Join(t.TempDir(), "v.cckd")
	v, err := dasdimg.Create(path, "2314", "V")
	must(t, err)
	must(t, v.Write("LIB(A)", dasdimg.Attributes{}, cards("a")))
	must(t, v.Rename("LIB(A)", "B"))
	must(t, v.Commit())
	must(t, v.Write("UNDONE", dasdimg.Attributes{}, cards("b")))
	if err := v.Write("BAD", dasdimg.Attributes{}, cards(strings.Repeat("x", 81))); err == nil {
		t.Fatal("a long line was taken")
	}
	must(t, v.Commit())
	must(t, v.Remove("LIB"))
	must(t, v.Close())
	if _, err := v.DataSets(); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}

	v, err = dasdimg.Open(path)
	must(t, err)
	defer v.Close()
	must(t, v.Check())
	sets, err := v.DataSets()
	must(t, err)
	members, err := v.Members("LIB")
	must(t, err)
	if len(sets) != 1 || len(members) != 1 || members[0].Name != "B" || v.Device() != "2314" {
		t.Errorf("the volume has %+v with %+v", sets, members)
	}
	if v.Remove("LIB") == nil {
		t.Error("a reader removed a data set")
	}
	if _, err := v.Catalog(); !errors.Is(err, dasdimg.ErrNotFound) {
		t.Errorf("without a catalog: %v", err)
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes")
	must(t, os.WriteFile(path, []byte("text"), 0o666))
	if _, err := dasdimg.Open(path); !errors.Is(err, dasdimg.ErrNotImage) {
		t.Errorf("Open: %v", err)
	}
	if _, err := dasdimg.Create(path, "2314", "V"); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create: %v", err)
	}
}

func TestDataSetsReportsADamagedVTOC(t *testing.T) {
	path := filepath.Join(t.TempDir(), "v.cckd")
	v, err := dasdimg.Create(path, "2314", "V")
	must(t, err)
	must(t, v.Write("A", dasdimg.Attributes{}, cards("a")))
	must(t, v.Write("B", dasdimg.Attributes{}, cards("b")))
	must(t, errors.Join(v.Commit(), v.Close()))

	file := new(ckd.MemoryFile)
	file.Bytes, err = os.ReadFile(path)
	must(t, err)
	raw, err := dasd.Open("", ckd.Options{Open: file.Open, Writable: true})
	must(t, err)
	b, err := raw.DataSet("B")
	must(t, err)
	track, err := raw.EditTrack(b.Address().CCHH)
	must(t, err)
	dscb, _ := track.Find(b.Address().Record)
	ebcdic.PutField(dscb.Key, "A")
	must(t, raw.Flush())
	must(t, os.WriteFile(path, file.Bytes, 0o666))

	v, err = dasdimg.Open(path)
	must(t, err)
	defer v.Close()
	if sets, err := v.DataSets(); len(sets) != 1 || err == nil || !strings.Contains(err.Error(), "and again at") {
		t.Errorf("DataSets() = %v, %v; want one data set and the damage", sets, err)
	}
}
