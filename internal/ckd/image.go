package ckd

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// Reasons why an image is not opened or not written.
var (
	ErrNotImage = errors.New("not a CKD or CCKD volume image")
	ErrPart     = errors.New("part of another image")
	ErrReadOnly = errors.New("the image is open for reading only")
	ErrInUse    = errors.New("the image is in use")
)

// Options say how an image is opened.
type Options struct {
	// Open opens the image and its other files: the later parts of a split
	// image, and shadow files. For a missing file it returns fs.ErrNotExist.
	// The caller closes what it opened. If Open is nil, host files are opened
	// for reading only.
	Open func(path string) (File, error)
	// Writable allows WriteTrack.
	Writable bool
	// Shadow is the name of the shadow files, as in the sf= operand of Hercules.
	// The default for NAME.EXT is NAME_1.EXT and so on, beside it.
	Shadow string
	// Compress compresses the tracks written to a CCKD image, which is otherwise
	// done only by Copy, so that writing is fast.
	Compress bool
}

// A store keeps tracks, by number, in files.
type store interface {
	// read returns a track's image in new memory, perhaps with bytes after its end.
	read(number int) ([]byte, error)
	write(number int, image []byte) error
	// discard gives up the room of tracks whose contents no longer matter.
	discard(first, last int) error
	flush() error
	// written lists the files that a write may change.
	written() []File
}

// An Image is an open volume image. It is not safe for concurrent use.
type Image struct {
	Geometry
	format   Format
	slotSize int
	store    store
	options  Options
	paths    []string
	owned    []io.Closer
	checked  bool  // whether refusal is known
	refusal  error // why the image must not be written
}

// Open opens the image at path, with its other parts and its shadow files.
func Open(path string, options Options) (*Image, error) {
	m := &Image{options: options}
	if err := m.open(path); err != nil {
		m.Close()
		var named *os.PathError
		if errors.As(err, &named) || path == "" {
			return nil, err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func (m *Image) open(path string) error {
	f, header, err := m.openFile(path)
	switch {
	case err != nil:
		return err
	case header.kind().shadow:
		return fmt.Errorf("%w: it is a shadow file, so name its base image", ErrPart)
	case header.sequence() > 1:
		return fmt.Errorf("%w: it is file %d of a split image, so name the first", ErrPart, header.sequence())
	}
	m.format, m.Heads, m.slotSize = header.kind().format, header.heads(), header.slotSize()
	if m.format.Compressed() {
		err = m.openCompressed(path, f, header)
	} else if m.options.Shadow != "" {
		err = errNoShadows
	} else {
		err = m.openPlain(path, f, header)
	}
	if err != nil {
		return err
	}
	if m.Device, err = identifyDevice(header.deviceCode(), m.Cylinders, m.slotSize); err != nil {
		return err
	}
	// A drum may be stored as one cylinder with all its tracks.
	if m.Heads > m.Device.Heads && m.Cylinders > 1 {
		return fmt.Errorf("the header gives %d heads, and a %v has %d", m.Heads, m.Device, m.Device.Heads)
	}
	return nil
}

func (m *Image) openFile(path string) (File, *deviceHeader, error) {
	open := m.options.Open
	if open == nil {
		open = m.openHostFile
	}
	f, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	header, err := readDeviceHeader(f)
	if err != nil {
		return nil, nil, err
	}
	m.paths = append(m.paths, path)
	return f, header, nil
}

func (m *Image) openHostFile(path string) (File, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%w: it is not a regular file", ErrNotImage)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	m.owned = append(m.owned, f)
	return HostFile{f}, nil
}

// Close closes the files that Open opened itself. It does not flush.
func (m *Image) Close() error {
	var errs []error
	for _, f := range m.owned {
		errs = append(errs, f.Close())
	}
	m.owned = nil
	return errors.Join(errs...)
}

// Format says how the image is stored.
func (m *Image) Format() Format { return m.format }

// Files lists the image's files: its parts, or its base and then its shadow files.
func (m *Image) Files() []string { return m.paths }

// A TrackError says that a track cannot be read.
type TrackError struct {
	Address CCHH
	Err     error
}

func (e *TrackError) Error() string { return fmt.Sprintf("%v: %v", e.Address, e.Err) }
func (e *TrackError) Unwrap() error { return e.Err }

var errOutside = errors.New("the track is outside the volume")

// ReadTrack reads a track into new memory. With a *TrackError it still returns
// a track, which has the records before the damage.
func (m *Image) ReadTrack(address CCHH) (*Track, error) {
	if !m.Contains(address) {
		return NewTrack(m.Device, address), &TrackError{address, errOutside}
	}
	image, err := m.store.read(m.Number(address))
	if err != nil {
		return NewTrack(m.Device, address), &TrackError{address, err}
	}
	t, err := parseTrack(m.Device, address, image)
	if err != nil {
		return t, &TrackError{address, err}
	}
	return t, nil
}

// CheckWritable says why the image must not be written, if there is a reason.
func (m *Image) CheckWritable() error {
	if !m.checked {
		m.checked, m.refusal = true, m.findRefusal()
	}
	return m.refusal
}

func (m *Image) findRefusal() error {
	if !m.options.Writable {
		return ErrReadOnly
	}
	for _, f := range m.store.written() {
		// A journal knows whether the file is read-only, or open in another program.
		if guarded, ok := f.(interface{ CheckWritable() error }); ok {
			if err := guarded.CheckWritable(); err != nil {
				return err
			}
		}
	}
	if c, ok := m.store.(*compressedStore); ok {
		return c.top().prepareToWrite()
	}
	return nil
}

// WriteTrack stores a track. The files are not consistent again until Flush.
func (m *Image) WriteTrack(t *Track) error {
	if err := m.CheckWritable(); err != nil {
		return err
	}
	image := t.bytes()
	switch {
	case !m.Contains(t.Address()):
		return &TrackError{t.Address(), errOutside}
	case len(image) > m.slotSize:
		return &TrackError{t.Address(), ErrTrackFull}
	}
	return m.store.write(m.Number(t.Address()), image)
}

// Discard empties the tracks from first to last if that saves room in the file.
func (m *Image) Discard(first, last CCHH) error {
	if err := m.CheckWritable(); err != nil {
		return err
	}
	return m.store.discard(m.Number(first), min(m.Number(last), m.Tracks()-1))
}

// Flush writes the tables and headers, so that the files are a sound image. It does not sync.
func (m *Image) Flush() error { return m.store.flush() }

// Check lists the faults in the image's own tables. It reads no track.
func (m *Image) Check() []error {
	c, ok := m.store.(*compressedStore)
	if !ok {
		return m.store.(*plainStore).check()
	}
	var faults []error
	for i, f := range c.files {
		for _, fault := range f.check() {
			if i > 0 {
				fault = fmt.Errorf("%s: %w", m.paths[i], fault)
			}
			faults = append(faults, fault)
		}
	}
	return faults
}
