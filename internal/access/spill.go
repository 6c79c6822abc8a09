package access

import (
	"errors"
	"os"

	"os360/internal/ckd"
)

// spillAfter is the most of a spillFile that is kept in memory: enough that a
// folder of macros or a small work file never reaches the host's disk.
const spillAfter = 4 << 20

// A spillFile is a ckd.File in memory that moves to a temporary file as it grows.
type spillFile struct {
	ckd.File
	temporary *os.File
}

func newSpillFile() *spillFile { return &spillFile{File: new(ckd.MemoryFile)} }

func (s *spillFile) WriteAt(p []byte, offset int64) (int, error) {
	if memory, ok := s.File.(*ckd.MemoryFile); ok && offset+int64(len(p)) > spillAfter {
		if err := s.spill(memory.Bytes); err != nil {
			return 0, err
		}
	}
	return s.File.WriteAt(p, offset)
}

func (s *spillFile) spill(held []byte) (err error) {
	if s.temporary, err = os.CreateTemp("", "os360-host-"); err != nil {
		return err
	}
	_ = os.Remove(s.temporary.Name()) // where the host allows it, a kill then leaves nothing behind
	s.File = ckd.HostFile{File: s.temporary}
	_, err = s.temporary.Write(held)
	return err
}

// Close removes the temporary file, if there is one. The receiver may be nil.
func (s *spillFile) Close() error {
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
