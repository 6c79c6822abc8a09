package journal

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Directory is the host folder beneath a Store. Tests put a failing one in its place.
type Directory interface {
	// Open opens a file as os.OpenFile does.
	Open(name string, flag int) (Handle, error)
	Remove(name string) error
	// List returns the names of the regular files.
	List() ([]string, error)
	// Sync makes the creation and removal of files durable.
	Sync() error
	// Path spells a file's name for messages.
	Path(name string) string
}

// Handle is an open file of a Directory.
type Handle interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Size() (int64, error)
	Sync() error
}

// Dir is the Directory at a host path.
type Dir string

// Path implements Directory.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// Remove implements Directory.
func (d Dir) Remove(name string) error { return os.Remove(d.Path(name)) }

// Open implements Directory.
func (d Dir) Open(name string, flag int) (Handle, error) {
	// Opening a named pipe would wait for ever.
	if info, err := os.Stat(d.Path(name)); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: d.Path(name), Err: errors.New("not a regular file")}
	}
	f, err := os.OpenFile(d.Path(name), flag, 0o666)
	if err != nil {
		return nil, err
	}
	return hostFile{f}, nil
}

// List implements Directory. It follows symbolic links.
func (d Dir) List() ([]string, error) {
	entries, err := os.ReadDir(string(d))
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		mode := entry.Type()
		if mode&fs.ModeSymlink != 0 {
			if info, err := os.Stat(d.Path(entry.Name())); err == nil {
				mode = info.Mode()
			}
		}
		if mode.IsRegular() {
			names = append(names, entry.Name())
		}
	}
	return names, nil
}

// Sync implements Directory.
func (d Dir) Sync() error {
	if runtime.GOOS == "windows" {
		return nil // NTFS logs its directories, and refuses to flush one
	}
	f, err := os.Open(string(d))
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// Empty is a Directory that has no files and takes none: the base of an Overlay
// that starts from nothing.
type Empty struct{}

// Open implements Directory.
func (Empty) Open(string, int) (Handle, error) { return nil, fs.ErrNotExist }

// Remove implements Directory.
func (Empty) Remove(string) error { return fs.ErrNotExist }

// List implements Directory.
func (Empty) List() ([]string, error) { return nil, nil }

// Sync implements Directory.
func (Empty) Sync() error { return nil }

// Path implements Directory.
func (Empty) Path(name string) string { return name }

type hostFile struct{ *os.File }

func (f hostFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
