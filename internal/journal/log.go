package journal

import (
	"errors"
	"io"
	"os"
)

// tailLimit is how much of the log's end stays in memory. An ordinary
// transaction fits, and so reaches the file in one write.
const tailLimit = 4 << 20

// streamedTail is the limit once a transaction has outgrown that: little enough
// to stay in the processor's cache on its way to the file.
const streamedTail = 256 << 10

// firstTail holds a small job's transaction, which is then never copied to grow.
const firstTail = 512 << 10

// A log is the journal's bytes: a file, whose last part may exist only in memory.
type log struct {
	create    func() (Handle, error) // makes the file when it is first needed
	file      Handle
	flushed   int64  // the length of the part that is in the file
	tail      []byte // what follows it
	streaming bool   // the last flush was for want of room
}

func (l *log) end() int64 { return l.flushed + int64(len(l.tail)) }

// split divides a range into the part in the file and the part in the tail.
func (l *log) split(p []byte, offset int64) (inFile, inTail []byte, tailOffset int64) {
	n := min(max(l.flushed-offset, 0), int64(len(p)))
	return p[:n], p[n:], max(offset-l.flushed, 0)
}

func (l *log) readAt(p []byte, offset int64) error {
	inFile, inTail, at := l.split(p, offset)
	copy(inTail, l.tail[at:])
	if len(inFile) == 0 {
		return nil
	}
	_, err := l.file.ReadAt(inFile, offset)
	return err
}

// writeAt replaces bytes that the log already has.
func (l *log) writeAt(p []byte, offset int64) error {
	inFile, inTail, at := l.split(p, offset)
	copy(l.tail[at:], inTail)
	if len(inFile) == 0 {
		return nil
	}
	_, err := l.file.WriteAt(inFile, offset)
	return err
}

// Write appends to the log.
func (l *log) Write(p []byte) (int, error) {
	if n := len(l.tail) + len(p); n > tailLimit || l.streaming && n > streamedTail {
		if err := l.flush(); err != nil {
			return 0, err
		}
		l.streaming = true
	}
	if l.tail == nil {
		l.tail = make([]byte, 0, firstTail)
	}
	l.tail = append(l.tail, p...)
	return len(p), nil
}

// appendPage adds a page to a log that ends on a page boundary.
func (l *log) appendPage(content *[pageSize]byte) (slot, error) {
	s := slot(pageOf(l.end()))
	_, err := l.Write(content[:])
	return s, err
}

func (l *log) flush() error {
	if l.file == nil {
		file, err := l.create()
		if err != nil {
			return err
		}
		l.file = file
	}
	if _, err := l.file.WriteAt(l.tail, l.flushed); err != nil {
		return err
	}
	l.flushed, l.tail, l.streaming = l.end(), l.tail[:0], false
	return nil
}

// cut shortens the log. The file keeps its length.
func (l *log) cut(end int64) {
	l.flushed, l.streaming = min(l.flushed, end), false
	l.tail = l.tail[:end-l.flushed]
}

// close empties the log and closes its file.
func (l *log) close() error {
	l.cut(0)
	if l.file == nil {
		return nil
	}
	file := l.file
	l.file = nil
	return file.Close()
}

// scratchFile is a temporary file that holds what an overlay cannot keep in memory.
type scratchFile struct {
	hostFile
	unlinked bool
}

func createScratchFile() (Handle, error) {
	f, err := os.CreateTemp("", "os360-overlay-")
	if err != nil {
		return nil, err
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	return scratchFile{hostFile{f}, os.Remove(f.Name()) == nil}, nil
}

func (f scratchFile) Close() error {
	if f.unlinked {
		return f.hostFile.Close()
	}
	return errors.Join(f.hostFile.Close(), os.Remove(f.Name()))
}

// readPadded fills p from a file, with zeros past its end. A nil file is empty.
func readPadded(h Handle, p []byte, offset int64) error {
	n := 0
	if h != nil {
		var err error
		if n, err = h.ReadAt(p, offset); err != nil && err != io.EOF {
			return err
		}
	}
	clear(p[n:])
	return nil
}
