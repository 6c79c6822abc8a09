package ckd

import (
	"errors"
	"fmt"
)

// A Spec describes a new image.
type Spec struct {
	Geometry    // Cylinders and Heads default to the device's
	Format      Format
	Compression Compression
	BigEndian   bool
	Compress    bool // as in Options
}

func (s *Spec) complete() error {
	if s.Device == nil {
		return errors.New("an image needs a device")
	}
	if s.Cylinders == 0 {
		s.Cylinders = s.Device.Cylinders
	}
	if s.Heads == 0 {
		s.Heads = s.Device.Heads
	}
	return checkCylinders(int64(s.Cylinders))
}

// Create makes an image of empty tracks in a file, and opens it for writing.
// A plain image takes several files if it is to be split; see SplitPaths.
func Create(spec Spec, files ...File) (*Image, error) {
	m, err := create(spec, files)
	if err != nil || m.format.Compressed() {
		return m, err
	}
	for number := range m.Tracks() {
		if err := m.store.write(number, nullTrack(nullEmpty, m.Address(number))); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// create leaves the tracks of a plain image unwritten.
func create(spec Spec, files []File) (*Image, error) {
	if err := spec.complete(); err != nil {
		return nil, err
	}
	m := &Image{Geometry: spec.Geometry, format: spec.Format, slotSize: spec.Device.slotSize(), checked: true}
	if !spec.Format.Compressed() {
		return m, m.createPlain(files)
	}
	if len(files) != 1 {
		return nil, errors.New("a compressed image is one file")
	}
	f, err := createCompressedFile(files[0], spec)
	m.store = &compressedStore{files: []*compressedFile{f}, geometry: &m.Geometry, slotSize: m.slotSize, compress: spec.Compress}
	return m, err
}

// maxPartSize is the size at which Hercules splits an image, for hosts with 31-bit offsets.
const maxPartSize = 1<<31 - 1

// cylindersPerFile is the share of each file but the last in a split image.
func (g Geometry) cylindersPerFile() int {
	return (maxPartSize - deviceHeaderSize) / (g.Heads * g.Device.slotSize())
}

// SplitPaths names the files of a plain image split as Hercules would split it:
// path itself if one is enough, else NAME_1.EXT and so on.
func (g Geometry) SplitPaths(path string) ([]string, error) {
	count := (g.Cylinders + g.cylindersPerFile() - 1) / g.cylindersPerFile()
	if count == 1 {
		return []string{path}, nil
	}
	paths := make([]string, count)
	for i := range paths {
		var err error
		if paths[i], err = partPath(firstPartPath(path), i+1); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func (m *Image) createPlain(files []File) error {
	s := &plainStore{slotSize: m.slotSize}
	m.store = s
	share := m.cylindersPerFile()
	if len(files) == 0 || share*(len(files)-1) >= m.Cylinders {
		return fmt.Errorf("%d cylinders cannot be split over %d files", m.Cylinders, len(files))
	}
	for i, f := range files {
		header := newDeviceHeader(fileKind{format: m.format}, m.Geometry)
		cylinders := share
		if i < len(files)-1 {
			header.setPart(i+1, (i+1)*share-1)
		} else if cylinders = m.Cylinders - i*share; i > 0 {
			header.setPart(i+1, 0)
		}
		if err := writeAt(f, header[:], 0); err != nil {
			return err
		}
		if err := f.Truncate(deviceHeaderSize + int64(cylinders*m.Heads)*int64(m.slotSize)); err != nil {
			return err
		}
		s.parts = append(s.parts, plainPart{f, i * share * m.Heads})
	}
	return nil
}

func createCompressedFile(file File, spec Spec) (*compressedFile, error) {
	var header compressedHeader
	header.format(spec, tableCount(spec.Tracks()))
	return newCompressedFile(file, newDeviceHeader(fileKind{format: spec.Format}, spec.Geometry), header, spec.Cylinders, false)
}

func newCompressedFile(file File, device *deviceHeader, header compressedHeader, cylinders int, shadow bool) (*compressedFile, error) {
	if err := writeAt(file, device[:], 0); err != nil {
		return nil, err
	}
	count := header.primaryCount()
	f := &compressedFile{file: file, header: header, cylinders: cylinders, changed: true,
		primary: make([]int64, count), tables: make([]*secondaryTable, count)}
	if shadow {
		for i := range f.primary {
			f.primary[i] = inOlderFile
		}
	}
	f.space = f.newSpace()
	f.space.end = f.fixedSize()
	return f, f.flush()
}

func (h *compressedHeader) format(spec Spec, tables int) {
	h.layout = newLayout(spec.Format, spec.BigEndian)
	copy(h.bytes[:], []byte{0, 3, 1, optionNoFudge}) // version, release, level
	if spec.BigEndian {
		*h.options() |= optionBigEndian
	}
	h.order.PutUint32(h.bytes[4:], uint32(tables))
	h.order.PutUint32(h.bytes[8:], tableTracks)
	le.PutUint32(h.cylinders(), uint32(spec.Cylinders))
	copy(h.tail(), []byte{byte(nullEmpty), spec.Compression.code(), 0xFF, 0xFF}) // the method's default level
}

// CreateShadow makes file an empty shadow file for a compressed image.
func (m *Image) CreateShadow(file File) error {
	s, ok := m.store.(*compressedStore)
	switch {
	case !ok:
		return errNoShadows
	case *s.top().header.options()&optionOpen != 0:
		return errLeftOpen
	case len(s.files) > maxShadows:
		return fmt.Errorf("an image has at most %d shadow files", maxShadows)
	}
	var device deviceHeader
	if err := readAt(s.top().file, device[:], 0); err != nil {
		return err
	}
	device.setKind(fileKind{device.kind().format, true})
	_, err := newCompressedFile(file, &device, s.top().header, m.Cylinders, true)
	return err
}
