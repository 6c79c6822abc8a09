package ckd

import (
	"errors"
	"io"
	"os"
)

// A File is the storage beneath an image. A journal can stand behind it.
type File interface {
	io.ReaderAt
	io.WriterAt
	Truncate(size int64) error
	Size() (int64, error)
	Sync() error
}

// A HostFile is a File on the host, with no journal.
type HostFile struct{ *os.File }

// Size returns the length of the file.
func (f HostFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, ErrNotImage
	}
	return info.Size(), nil
}

// A MemoryFile is a File in memory. The zero value is an empty file.
type MemoryFile struct{ Bytes []byte }

// ReadAt implements io.ReaderAt.
func (f *MemoryFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 || offset > int64(len(f.Bytes)) {
		return 0, io.EOF
	}
	n := copy(p, f.Bytes[offset:])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// WriteAt implements io.WriterAt.
func (f *MemoryFile) WriteAt(p []byte, offset int64) (int, error) {
	f.grow(offset + int64(len(p)))
	return copy(f.Bytes[offset:], p), nil
}

// Truncate sets the length of the file.
func (f *MemoryFile) Truncate(size int64) error {
	f.grow(size)
	f.Bytes = f.Bytes[:size]
	return nil
}

func (f *MemoryFile) grow(size int64) {
	if more := size - int64(len(f.Bytes)); more > 0 {
		f.Bytes = append(f.Bytes, make([]byte, more)...)
	}
}

// Size returns the length of the file.
func (f *MemoryFile) Size() (int64, error) { return int64(len(f.Bytes)), nil }

// Sync does nothing.
func (f *MemoryFile) Sync() error { return nil }

// Open serves as Options.Open for an image that is this file alone.
func (f *MemoryFile) Open(path string) (File, error) {
	if path != "" {
		return nil, os.ErrNotExist
	}
	return f, nil
}

var errCutShort = errors.New("the file is cut short")

func readAt(f File, p []byte, offset int64) error {
	if offset < 0 {
		return errCutShort
	}
	n, err := f.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errCutShort
	}
	return err
}

func writeAt(f File, p []byte, offset int64) error {
	_, err := f.WriteAt(p, offset)
	return err
}
