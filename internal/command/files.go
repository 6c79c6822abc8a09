package command

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Standard is the operand that means standard input or output.
const Standard = "-"

// InputName returns what diagnostics call the file at path.
func InputName(path string) string {
	if path == Standard {
		return "<stdin>"
	}
	return path
}

// Open opens a file, or standard input for "-".
func Open(path string) (io.ReadCloser, error) {
	if path == Standard {
		return io.NopCloser(os.Stdin), nil
	}
	return os.Open(path)
}

// WriteFile lets write make the file at path, or standard output for "-" or "".
// The file appears whole or not at all: after an error an old one is as it was.
func WriteFile(path string, write func(io.Writer) error) error {
	if path == Standard || path == "" {
		return writeBuffered(os.Stdout, write)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return writeDevice(path, write)
	}
	if err == nil && old.Mode().Perm()&0o222 == 0 {
		return &fs.PathError{Op: "replace", Path: path, Err: errReadOnly} // which a rename would not mind
	}
	temporary := filepath.Join(filepath.Dir(path), ".os360-"+rand.Text())
	defer RemoveLater(temporary)()
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	if err = writeBuffered(f, write); err == nil && old != nil {
		// What replaces a good file must be on disk before that goes.
		err = errors.Join(f.Chmod(old.Mode().Perm()), f.Sync())
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == temporary {
		return &fs.PathError{Op: failure.Op, Path: path, Err: failure.Err}
	}
	if err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

var errReadOnly = errors.New("the file is read-only")

func writeDevice(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return writeBuffered(f, write)
}

func writeBuffered(w io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 64<<10)
	err := write(buffer)
	if flushErr := buffer.Flush(); err == nil {
		err = flushErr
	}
	return err
}
