package journal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// File is a file of a Store, as the open transaction sees it. It stays valid
// across Commit and Rollback. Reads may run concurrently with each other.
type File struct {
	store *Store
	name  string

	base     Handle // nil if the directory has no such file
	baseSize int64
	writable bool // base is open for writing

	committed *layer // committed, but not yet written to base; may be nil
	pending   *layer // the open transaction; may be nil
}

// Name returns the file's name within the store.
func (f *File) Name() string { return f.name }

// Path spells the file's name for messages.
func (f *File) Path() string { return f.store.dir.Path(f.name) }

func (f *File) state() (exists bool, size int64) {
	for _, l := range [...]*layer{f.pending, f.committed} {
		if l != nil {
			return l.exists, l.size
		}
	}
	return f.base != nil, f.baseSize
}

// Size returns the file's length.
func (f *File) Size() (int64, error) {
	_, size := f.state()
	return size, nil
}

// Sync does nothing: Store.Commit makes changes durable.
func (f *File) Sync() error { return nil }

// Close does nothing: the file is closed with its store.
func (f *File) Close() error { return nil }

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, f.failure("read", fs.ErrInvalid)
	}
	_, size := f.state()
	n := int(min(int64(len(p)), max(size-offset, 0)))
	if err := f.read(p[:n], offset); err != nil {
		return 0, err
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// A source is where the bytes of a file come from.
type source uint8

const (
	fromBase source = iota
	fromLog
	fromZeros
)

// locate finds a byte of the file.
func (f *File) locate(offset int64) (source, int64) {
	p := pageOf(offset)
	for _, l := range [...]*layer{f.pending, f.committed} {
		if l == nil {
			continue
		}
		if s := l.slot(p); s != 0 {
			return fromLog, s.offset() + offset%pageSize
		}
		if p >= l.floor {
			return fromZeros, offset
		}
	}
	return fromBase, offset
}

// read fills p, with one request for each run of pages that lie together.
func (f *File) read(p []byte, offset int64) error {
	for len(p) > 0 {
		from, at := f.locate(offset)
		n := pageSize - offset%pageSize
		for ; n < int64(len(p)); n += pageSize {
			if next, nextAt := f.locate(offset + n); next != from || nextAt != at+n {
				break
			}
		}
		n = min(n, int64(len(p)))
		if err := f.readFrom(from, p[:n], at); err != nil {
			return err
		}
		p, offset = p[n:], offset+n
	}
	return nil
}

func (f *File) readFrom(from source, p []byte, offset int64) error {
	switch from {
	case fromBase:
		return readPadded(f.base, p, offset)
	case fromLog:
		return f.store.log.readAt(p, offset)
	}
	clear(p)
	return nil
}

// WriteAt implements io.WriterAt. After an error, the transaction can only be rolled back.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	if offset < 0 || offset > MaxFileSize-int64(len(p)) {
		return 0, f.failure("write", errTooLarge)
	}
	for done := 0; done < len(p); {
		n := min(len(p)-done, f.writableRun(offset, len(p)-done))
		if err := f.change(func() error { return f.writeRun(p[done:done+n], offset) }); err != nil {
			return done, err
		}
		done, offset = done+n, offset+int64(n)
		f.pending.size = max(f.pending.size, offset)
	}
	return len(p), nil
}

// writableRun returns how far one write can go: to the end of the page, or on through
// the pages of the open transaction that lie after it in the log, if wanted.
func (f *File) writableRun(offset int64, wanted int) int {
	n, number := int(pageSize-offset%pageSize), pageOf(offset)
	if f.pending == nil || f.pending.slot(number) == 0 {
		return n
	}
	for ; n < wanted && f.pending.slot(number+1) == f.pending.slot(number)+1; number++ {
		n += pageSize
	}
	return n
}

// writeRun writes what writableRun allows.
func (f *File) writeRun(p []byte, offset int64) error {
	number := pageOf(offset)
	if s := f.pending.slot(number); s != 0 {
		return f.store.log.writeAt(p, s.offset()+offset%pageSize)
	}
	content := &f.store.scratch
	if len(p) == pageSize {
		content = (*[pageSize]byte)(p)
	} else if err := f.read(content[:], number.offset()); err != nil {
		return err
	} else {
		copy(content[offset%pageSize:], p)
	}
	s, err := f.store.log.appendPage(content)
	if err == nil {
		f.pending.setSlot(number, s)
	}
	return err
}

// Truncate changes the file's length.
func (f *File) Truncate(size int64) error {
	if size < 0 || size > MaxFileSize {
		return f.failure("truncate", errTooLarge)
	}
	return f.change(func() error {
		old := f.pending.size
		f.pending.size = size
		if size >= old {
			return nil
		}
		f.pending.cut(pagesIn(size))
		if used := size % pageSize; used != 0 {
			return f.writeRun(zeroPage[used:], size) // the file may grow again
		}
		return nil
	})
}

var (
	zeroPage    [pageSize]byte
	errTooLarge = errors.New("offset out of range")
)

// change brings the file into the open transaction and runs edit.
func (f *File) change(edit func() error) error {
	if err := f.CheckWritable(); err != nil {
		return err
	}
	if f.store.spoiled != nil {
		return f.store.spoiled
	}
	err := f.store.begin()
	if err == nil {
		if f.pending == nil {
			f.pending = newLayer(f.state())
		}
		err = edit()
	}
	f.store.spoiled = err
	return err
}

// CheckWritable returns the reason why the file cannot be changed, if there is
// one. It is found at the first write, not when the change is long committed.
func (f *File) CheckWritable() error {
	switch {
	case f.store.mode == ReadOnly:
		return f.failure("write", ErrReadOnly)
	case f.store.mode == Overlay || f.base == nil:
		return nil
	}
	return f.openForWriting()
}

func (f *File) openForWriting() error {
	if f.writable {
		return nil
	}
	if f.base != nil && openForWritingElsewhere(f.base) {
		return f.failure("write", ErrInUse)
	}
	flag := os.O_RDWR
	if f.base == nil {
		flag |= os.O_CREATE
	}
	h, err := f.store.dir.Open(f.name, flag)
	if err != nil {
		return err
	}
	err = f.closeBase()
	f.base, f.writable = h, true
	return err
}

func (f *File) closeBase() error {
	if f.base == nil {
		return nil
	}
	base := f.base
	f.base, f.writable = nil, false
	return base.Close()
}

func (f *File) failure(operation string, cause error) error {
	return fmt.Errorf("cannot %s %s: %w", operation, f.Path(), cause)
}
