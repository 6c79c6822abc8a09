package ckd

import (
	"fmt"
	"path/filepath"
	"strings"
)

// A plainStore has a slot of fixed size for each track, in one file or several.
type plainStore struct {
	parts    []plainPart
	slotSize int
	cutShort bool // the last file ends within a cylinder
}

type plainPart struct {
	file  File
	first int // track number
}

// partDigits mark the files of a split image, and so limit their number.
const partDigits = "123456789ABCDEFGHIJKLMNOPQR"

// partPath names a file of a split image after the first: NAME_1.EXT, NAME_2.EXT.
func partPath(first string, sequence int) (string, error) {
	folder, name := filepath.Split(first)
	dot := strings.IndexByte(name+".", '.')
	if dot == 0 || sequence > len(partDigits) {
		return "", fmt.Errorf("file %d of the split image cannot be named", sequence)
	}
	return folder + name[:dot-1] + partDigits[sequence-1:sequence] + name[dot:], nil
}

func (m *Image) openPlain(path string, f File, first *deviceHeader) error {
	s := &plainStore{slotSize: m.slotSize}
	m.store = s
	for header := first; ; {
		s.parts = append(s.parts, plainPart{f, m.Tracks()})
		if header.sequence() == 0 || header.highCylinder() == 0 {
			break
		}
		if header.highCylinder() < m.Cylinders {
			return fmt.Errorf("file %d of the split image ends before it starts", len(s.parts))
		}
		m.Cylinders = header.highCylinder() + 1
		next, err := partPath(path, len(s.parts)+1)
		if err != nil {
			return err
		}
		if f, header, err = m.openFile(next); err != nil {
			return fmt.Errorf("file %d of the split image: %w", len(s.parts)+1, err)
		}
		if header.sequence() != len(s.parts)+1 || !header.sameDevice(first) {
			return fmt.Errorf("%s is not file %d of the split image", next, len(s.parts)+1)
		}
	}
	size, err := f.Size()
	if err != nil {
		return err
	}
	cylinderSize := int64(m.Heads * m.slotSize)
	s.cutShort = (size-deviceHeaderSize)%cylinderSize != 0
	cylinders := int64(m.Cylinders) + (size-deviceHeaderSize+cylinderSize-1)/cylinderSize
	m.Cylinders = int(cylinders)
	return checkCylinders(cylinders)
}

func (s *plainStore) locate(number int) (File, int64) {
	i := len(s.parts) - 1
	for s.parts[i].first > number {
		i--
	}
	return s.parts[i].file, deviceHeaderSize + int64(number-s.parts[i].first)*int64(s.slotSize)
}

func (s *plainStore) read(number int) ([]byte, error) {
	f, offset := s.locate(number)
	// Most tracks of most volumes are empty, and their start shows it.
	var start [emptyTrackSize + countSize]byte
	if err := readAt(f, start[:], offset); err != nil {
		return nil, err
	}
	if _, size := nullFormOf(start[:]); size > 0 {
		return start[:size], nil
	}
	image := make([]byte, s.slotSize)
	return image, readAt(f, image, offset)
}

func (s *plainStore) write(number int, image []byte) error {
	f, offset := s.locate(number)
	return writeAt(f, image, offset)
}

func (s *plainStore) discard(first, last int) error { return nil }

func (s *plainStore) flush() error { return nil }

func (s *plainStore) check() []error {
	if s.cutShort {
		return []error{fmt.Errorf("%w: it ends within a cylinder", errCutShort)}
	}
	return nil
}

// firstPartPath turns NAME.EXT into NAME_1.EXT.
func firstPartPath(path string) string {
	folder, name := filepath.Split(path)
	dot := strings.IndexByte(name+".", '.')
	return folder + name[:dot] + "_1" + name[dot:]
}

func (s *plainStore) written() []File {
	files := make([]File, len(s.parts))
	for i, part := range s.parts {
		files[i] = part.file
	}
	return files
}
