package ckd

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"
)

// A compressedStore is a compressed base file and the shadow files over it.
// A track is read from the newest file that has it, and written to the newest of all.
type compressedStore struct {
	files    []*compressedFile
	geometry *Geometry
	slotSize int
	compress bool
	codec    codec
	stored   []byte
	ahead    readAhead
}

// maxShadows is the number of shadow files that Hercules allows.
const maxShadows = 8

// ShadowPath names shadow file number n, from 1, of the image at path. As in
// Hercules, the number replaces the template's last character before its extension.
func ShadowPath(path, template string, n int) string {
	if template == "" {
		extension := filepath.Ext(path)
		template = strings.TrimSuffix(path, extension) + "_*" + extension
	}
	extension := filepath.Ext(template)
	stem := strings.TrimSuffix(template, extension)
	return stem[:max(len(stem)-1, 0)] + strconv.Itoa(n) + extension
}

func (m *Image) openCompressed(path string, f File, header *deviceHeader) error {
	base, err := openCompressedFile(f, header)
	if err != nil {
		return err
	}
	m.Cylinders = base.cylinders
	s := &compressedStore{files: []*compressedFile{base}, geometry: &m.Geometry, slotSize: m.slotSize, compress: m.options.Compress}
	m.store = s
	for n := 1; n <= maxShadows; n++ {
		name := ShadowPath(path, m.options.Shadow, n)
		shadow, err := m.openShadow(name, header)
		switch {
		case errors.Is(err, fs.ErrNotExist) && (n > 1 || m.options.Shadow == ""):
			return nil
		case errors.Is(err, errNotShadow) && m.options.Shadow == "":
			return nil // an unrelated file that has the default name
		case err != nil:
			return fmt.Errorf("shadow file %s: %w", name, err)
		}
		s.files = append(s.files, shadow)
	}
	return nil
}

var (
	errNotShadow = errors.New("not a shadow file")
	errNoShadows = errors.New("only a compressed image has shadow files")
)

func (m *Image) openShadow(path string, base *deviceHeader) (*compressedFile, error) {
	known := m.paths
	f, header, err := m.openFile(path)
	if errors.Is(err, ErrNotImage) || err == nil && !header.kind().shadow {
		m.paths = known
		return nil, errNotShadow
	}
	if err != nil {
		return nil, err
	}
	shadow, err := openCompressedFile(f, header)
	if err == nil && (!header.sameDevice(base) || shadow.cylinders != m.Cylinders) {
		err = errors.New("its device or size is not that of the base image")
	}
	return shadow, err
}

func (s *compressedStore) top() *compressedFile { return s.files[len(s.files)-1] }

// find returns the file that has a track, and the track's entry there.
func (s *compressedStore) find(number int) (*compressedFile, trackEntry, error) {
	for i := len(s.files) - 1; ; i-- {
		entry, err := s.files[i].entry(number)
		if err != nil || entry.offset != inOlderFile {
			return s.files[i], entry, err
		}
		if i == 0 {
			return s.files[0], s.files[0].absentEntry(0), nil
		}
	}
}

func (s *compressedStore) read(number int) ([]byte, error) {
	if image := s.ahead.take(s, number); image != nil {
		return image, nil
	}
	image, packed, err := s.readStored(number)
	if err != nil || !packed {
		return image, err
	}
	return s.codec.unpack(image, s.slotSize)
}

// readStored returns a null track's image, or else the packed bytes, which last until the next call.
func (s *compressedStore) readStored(number int) (image []byte, packed bool, err error) {
	f, entry, err := s.find(number)
	switch {
	case err != nil:
		return nil, false, err
	case entry.offset == 0 && f.nullForm(entry) == nullLinux && s.slotSize < linuxTrackSize:
		return nil, false, errors.New("it is marked as a track of Linux, which this device cannot hold")
	case entry.offset == 0:
		return nullTrack(f.nullForm(entry), s.geometry.Address(number)), false, nil
	case entry.length < homeSize:
		return nil, false, fmt.Errorf("the lookup table gives it %d bytes", entry.length)
	}
	if s.stored == nil {
		s.stored = make([]byte, maxSlotSize)
	}
	stored := s.stored[:entry.length]
	return stored, true, readAt(f.file, stored, entry.offset)
}

func (s *compressedStore) write(number int, image []byte) error {
	s.ahead.forget()
	f := s.top()
	if form, size := nullFormOf(image); size > 0 && f.nullForm(nullEntry(form)) == form {
		return f.replace(number, nullEntry(form), nil)
	}
	image[0] = codeNone
	if s.compress {
		var err error
		if image, err = s.codec.pack(image, f.header.compression()); err != nil {
			return err
		}
	}
	return f.replace(number, trackEntry{}, image)
}

func (s *compressedStore) discard(first, last int) error {
	s.ahead.forget()
	f := s.top()
	for number := first; number <= last; number++ {
		if !f.hasTable(number / tableTracks) {
			number |= tableTracks - 1
			continue
		}
		entry, err := f.entry(number)
		if err == nil && entry.stored() {
			err = f.replace(number, f.absentEntry(0), nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *compressedStore) flush() error { return s.top().flush() }

func (s *compressedStore) written() []File { return []File{s.top().file} }
