package ckd

import (
	"errors"
	"os"
)

// spillAfter is the most of a SpillFile that is kept in memory: enough that a
// deck or a folder of macros never reaches the host's disk.
const spillAfter = 4 << 20

// A SpillFile is a File in memory that moves to a temporary file as it grows.
type SpillFile struct {
	File
	temporary *os.File
}

// NewSpillFile returns an empty file. Close it.
func NewSpillFile() *SpillFile { return &SpillFile{File: new(MemoryFile)} }

// WriteAt implements io.WriterAt.
func (s *SpillFile) WriteAt(p []byte, offset int64) (int, error) {
	if memory, ok := s.File.(*MemoryFile); ok && offset+int64(len(p)) > spillAfter {
		if err := s.spill(memory.Bytes); err != nil {
			return 0, err
		}
	}
	return s.File.WriteAt(p, offset)
}

func (s *SpillFile) spill(held []byte) (err error) {
	if s.temporary, err = os.CreateTemp("", "os360-spill-"); err != nil {
		return err
	}
	_ = os.Remove(s.temporary.Name()) // where the host allows it, a kill then leaves nothing behind
	s.File = HostFile{File: s.temporary}
	_, err = s.temporary.Write(held)
	return err
}

// Close removes the temporary file, if there is one. The receiver may be nil.
func (s *SpillFile) Close() error {
	if s == nil || s.temporary == nil {
		return nil
	}
	temporary := s.temporary
	s.temporary = nil
	err := temporary.Close()
	if removal := os.Remove(temporary.Name()); !errors.Is(removal, os.ErrNotExist) {
		return errors.Join(err, removal)
	}
	return err
}
