package ckd

import (
	"bytes"
	"os"
	"testing"
)

func TestASpillFileLeavesMemoryAndThenNoTrace(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	f, part := NewSpillFile(), bytes.Repeat([]byte("TRACK"), spillAfter/8)
	for i := range 3 {
		if _, err := f.WriteAt(part, int64(i*len(part))); err != nil {
			t.Fatal(err)
		}
	}
	all := make([]byte, 3*len(part))
	if _, err := f.ReadAt(all, 0); err != nil || !bytes.Equal(all, bytes.Repeat(part, 3)) {
		t.Errorf("the bytes read differ (%v)", err)
	}
	if _, inMemory := f.File.(*MemoryFile); inMemory {
		t.Errorf("%d bytes are still in memory", len(all))
	}
	if err := f.Close(); err != nil {
		t.Error(err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%s is left behind", left[0].Name())
	}
}
