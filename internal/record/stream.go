package record

import (
	"bytes"
	"fmt"
	"io"
)

// A Reader yields logical records, without descriptor words, and then io.EOF.
// A record is valid until the next call. Streams of blocks have this shape too.
type Reader interface {
	Read() ([]byte, error)
}

// A Writer takes logical records, without descriptor words. It keeps no
// reference to them.
type Writer interface {
	Write(record []byte) error
}

// ReaderFunc makes a Reader of a function.
type ReaderFunc func() ([]byte, error)

func (f ReaderFunc) Read() ([]byte, error) { return f() }

// WriterFunc makes a Writer of a function.
type WriterFunc func(record []byte) error

func (f WriterFunc) Write(record []byte) error { return f(record) }

// A List is records in memory. As a Writer it appends copies.
type List [][]byte

func (l *List) Write(record []byte) error {
	*l = append(*l, bytes.Clone(record))
	return nil
}

// Reader returns a Reader of the records that l has now.
func (l List) Reader() Reader {
	return ReaderFunc(func() ([]byte, error) {
		if len(l) == 0 {
			return nil, io.EOF
		}
		record := l[0]
		l = l[1:]
		return record, nil
	})
}

// Copy writes all of r's records to w, and returns how many there were.
func Copy(w Writer, r Reader) (int, error) {
	for n := 0; ; n++ {
		record, err := r.Read()
		if err == io.EOF {
			return n, nil
		}
		if err == nil {
			err = w.Write(record)
		}
		if err != nil {
			return n, err
		}
	}
}

// MaxHeld bounds what is read whole into memory. It is more than a 3380 holds.
const MaxHeld = 1 << 30

// ErrTooLarge reports more than [MaxHeld] bytes.
var ErrTooLarge = fmt.Errorf("OSZ007E it holds more than the %d MiB that can be read at once", MaxHeld>>20)

// ReadAll returns copies of all of r's records, or of those before an error.
func ReadAll(r Reader) (List, error) {
	const overhead = 48 // of a slice in a list that grows, so that empty records count too
	var l List
	held := 0
	_, err := Copy(WriterFunc(func(record []byte) error {
		if held += len(record) + overhead; held > MaxHeld {
			return ErrTooLarge
		}
		return l.Write(record)
	}), r)
	return l, err
}
