package journal_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"os360/internal/journal"
	"os360/internal/journal/faulty"
)

func write(t testing.TB, s *journal.Store, name string, data []byte, offset int64) error {
	t.Helper()
	f, err := s.Open(name)
	must(t, err)
	_, err = f.WriteAt(data, offset)
	return err
}

// interrupted returns files whose log holds a change to "a" that was never checkpointed.
func interrupted(t testing.TB) files {
	dir := faulty.New(someFiles(seeded(0)))
	s := open(t, dir, journal.ReadWrite)
	must(t, write(t, s, "a", []byte("committed"), 5000))
	must(t, s.Commit())
	return files(dir.Files()).clone()
}

func TestCommitCostsOneSync(t *testing.T) {
	dir := faulty.New(someFiles(seeded(0)))
	s := open(t, dir, journal.ReadWrite)
	for range 10 {
		for _, name := range []string{"a", "b", "c"} {
			must(t, write(t, s, name, []byte("x"), 1))
		}
		must(t, s.Commit())
		must(t, s.Commit()) // with nothing to do
	}
	must(t, s.Close())
	if want := 10 + 1 + 3; dir.Syncs() != want { // the commits, the log's name, the files
		t.Errorf("%d syncs, want %d", dir.Syncs(), want)
	}
}

func TestRecoveryRefuses(t *testing.T) {
	for name, test := range map[string]struct {
		damage func(files)
		want   string
	}{
		"a changed file":  {func(f files) { f["a"][4200]++ }, "a was changed or removed"},
		"a removed file":  {func(f files) { delete(f, "a") }, "a was changed or removed"},
		"a later release": {func(f files) { f[logName][11] = 2 }, "format 2, from a later release"},
	} {
		t.Run(name, func(t *testing.T) {
			found := interrupted(t)
			test.damage(found)
			dir := faulty.New(found)
			if _, err := journal.Open(dir, logName, journal.ReadWrite); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
			if !found.equal(dir.Files()) {
				t.Error("the files were changed")
			}
		})
	}
}

func TestRefusedWrites(t *testing.T) {
	dir := faulty.New(someFiles(seeded(0)))
	if err := write(t, open(t, dir, journal.ReadOnly), "a", []byte("x"), 0); !errors.Is(err, journal.ErrReadOnly) {
		t.Errorf("a reader's write gave %v", err)
	}
	s := open(t, dir, journal.ReadWrite)
	if write(t, s, "a", []byte("x"), journal.MaxFileSize) == nil {
		t.Error("a write past the limit was taken")
	}
	for _, name := range []string{"../a", "sub/a", "", logName} {
		if _, err := s.Create(name); err == nil {
			t.Errorf("%q was created", name)
		}
	}
}

func TestFileOpenElsewhereIsNotWritten(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells who has a file open")
	}
	dir := t.TempDir()
	other, err := os.Create(filepath.Join(dir, "a"))
	must(t, err)
	s := open(t, journal.Dir(dir), journal.ReadWrite)
	defer s.Close()
	err = write(t, s, "a", []byte("x"), 0)
	if err == nil {
		t.Skip("this file system grants no leases")
	}
	if !errors.Is(err, journal.ErrInUse) {
		t.Fatal(err)
	}
	must(t, other.Close())
	must(t, write(t, s, "a", []byte("x"), 0))
}

func TestLargeTransactionNeedsLittleMemory(t *testing.T) {
	const size, allowed = 64 << 20, 8 << 20
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, mode := range []journal.Mode{journal.ReadWrite, journal.Overlay} {
		s := open(t, journal.Dir(t.TempDir()), mode)
		f, err := s.Create("big")
		must(t, err)
		track, before := noise(seeded(0), 19000), heap()
		offset := int64(0)
		for ; offset < size; offset += int64(len(track)) {
			_, err = f.WriteAt(track, offset)
			must(t, err)
		}
		if used := heap() - before; used > allowed {
			t.Errorf("mode %d holds %d bytes", mode, used)
		}
		must(t, s.Commit())
		for _, at := range []int64{0, offset - int64(len(track))} {
			got := make([]byte, len(track))
			if _, err := f.ReadAt(got, at); err != nil || !bytes.Equal(got, track) {
				t.Errorf("mode %d reads back wrongly at %d: %v", mode, at, err)
			}
		}
		must(t, s.Close())
	}
}

func FuzzRecover(f *testing.F) {
	found := interrupted(f)
	f.Add(found[logName])
	f.Fuzz(func(t *testing.T, log []byte) {
		found[logName] = log
		if s, err := journal.Open(faulty.New(found), logName, journal.ReadOnly); err == nil {
			_, err = s.List()
			must(t, err)
		}
	})
}
