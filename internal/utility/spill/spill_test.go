package spill

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"os360/internal/member"
)

func useFolder(t *testing.T, folder string) {
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, folder)
	}
}

func TestRunsComeBackFromMemoryAndHost(t *testing.T) {
	folder := t.TempDir()
	useFolder(t, folder)
	block := func(run, n int) member.Block {
		return member.Block{TTR: member.TTR(n), Key: bytes.Repeat([]byte{'K'}, run), Data: bytes.Repeat([]byte{byte(n)}, n*37%30000)}
	}
	var f File
	counts := []int{0, 3, 500, 1}
	var runs []member.Run
	for run, count := range counts {
		for n := range count {
			if err := f.Add(block(run, n)); err != nil {
				t.Fatal(err)
			}
		}
		runs = append(runs, f.Cut())
	}
	if f.Size() < 3*InMemory || cap(f.tail) > 2*InMemory {
		t.Errorf("of %d bytes, %d are in memory", f.Size(), cap(f.tail))
	}
	for run, count := range counts {
		next := runs[run]()
		for n := range count {
			got, err := next()
			if want := block(run, n); err != nil || got.TTR != want.TTR || !bytes.Equal(got.Key, want.Key) || !bytes.Equal(got.Data, want.Data) {
				t.Fatalf("block %d of run %d differs (%v)", n, run, err)
			}
		}
		if _, err := next(); err != io.EOF {
			t.Errorf("run %d ends with %v", run, err)
		}
	}
	f.Close()
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestMissingFolderIsAnError(t *testing.T) {
	useFolder(t, filepath.Join(t.TempDir(), "none"))
	if err := new(File).Write(make([]byte, InMemory)); !errors.Is(err, ErrHost) {
		t.Errorf("the error is %v", err)
	}
}
