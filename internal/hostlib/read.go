package hostlib

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"

	"os360/ebcdic"
	"os360/internal/record"
)

var gzipMark = []byte{0x1F, 0x8B, 0x08}

// Read reads a host file, and expands it if it is gzipped.
func Read(name string, r io.Reader) (*Item, error) {
	data, err := readAll(r, sizeOf(r))
	if err == nil && bytes.HasPrefix(data, gzipMark) {
		data, err = gunzip(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &Item{Name: name, Data: data}, nil
}

// sizeOf returns 0 for what is not a regular file.
func sizeOf(r io.Reader) int64 {
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

// gunzip measures before it expands, so that a refusal costs no memory.
func gunzip(data []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(io.Discard, io.LimitReader(r, record.MaxHeld+1))
	if err == nil {
		err = r.Reset(bytes.NewReader(data))
	}
	if err != nil {
		return nil, err
	}
	return readAll(r, size)
}

// readAll reads up to [record.MaxHeld] bytes, in one piece if size is known.
func readAll(r io.Reader, size int64) (data []byte, err error) {
	if size > record.MaxHeld {
		return nil, record.ErrTooLarge
	}
	if r = io.LimitReader(r, record.MaxHeld+1); size == 0 {
		data, err = io.ReadAll(r)
	} else {
		whole := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = whole.ReadFrom(r)
		data = whole.Bytes()
	}
	if len(data) > record.MaxHeld {
		return nil, record.ErrTooLarge
	}
	return data, err
}

// maxLines bounds a text file, of which one byte can make a card. It is twice
// what a reel of tape holds.
const maxLines = 4_000_000

func (it *Item) lines(options ebcdic.ReaderOptions) record.Reader {
	options.Name = it.Name
	return boundedLines{ebcdic.NewReader(bytes.NewReader(it.Data), options)}
}

type boundedLines struct{ *ebcdic.Reader }

func (r boundedLines) Read() ([]byte, error) {
	line, err := r.Reader.Read()
	if r.Line() > maxLines {
		return nil, fmt.Errorf("%s: OSZ007E it has more than the %d lines that can be read at once", r.Name(), maxLines)
	}
	return line, err
}
