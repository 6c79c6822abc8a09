// Package spill keeps records for a second pass: in memory while they are few,
// and then in a temporary file of the host.
package spill

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"os360/internal/member"
	"os360/internal/record"
)

// InMemory is how many bytes a File holds before it writes them to the host.
const InMemory = 1 << 20

// readAhead is the most that a reader buffers.
const readAhead = 64 << 10

// A File is records one after another, each behind its length. The zero File is empty.
type File struct {
	host    *os.File
	written int64  // to the host
	tail    []byte // what follows that
	cut     int64  // where the current run begins
}

const lengthSize = 4

// Write adds a record.
func (f *File) Write(data []byte) error { return f.write(nil, data) }

func (f *File) write(prefix, data []byte) error {
	f.tail = binary.BigEndian.AppendUint32(f.tail, uint32(len(prefix)+len(data)))
	if f.tail = append(append(f.tail, prefix...), data...); len(f.tail) < InMemory {
		return nil
	}
	if f.host == nil {
		host, err := os.CreateTemp("", "os360-spill-")
		if err != nil {
			return hostError(err)
		}
		f.host = host
		_ = os.Remove(host.Name()) // where the host allows it, so that a kill leaves nothing
	}
	if _, err := f.host.WriteAt(f.tail, f.written); err != nil {
		return hostError(err)
	}
	f.written, f.tail = f.written+int64(len(f.tail)), f.tail[:0]
	return nil
}

// ErrHost marks a failure of the temporary file.
var ErrHost = errors.New("a work file in the host's temporary folder failed")

func hostError(err error) error { return fmt.Errorf("%w: %w", ErrHost, err) }

// Size returns the place after the last record.
func (f *File) Size() int64 { return f.written + int64(len(f.tail)) }

// ReadAt implements io.ReaderAt, for bytes that have been written.
func (f *File) ReadAt(p []byte, at int64) (n int, err error) {
	if at < f.written {
		if n, err = f.host.ReadAt(p[:min(int64(len(p)), f.written-at)], at); err != nil {
			return n, err
		}
	}
	if n < len(p) {
		n += copy(p[n:], f.tail[at+int64(n)-f.written:])
	}
	return n, nil
}

// Records reads all the records.
func (f *File) Records() record.Reader { return f.Between(0, f.Size()) }

// Between reads the records from one Size to a later one.
func (f *File) Between(from, to int64) record.Reader {
	in := bufio.NewReaderSize(io.NewSectionReader(f, from, to-from), int(min(to-from, readAhead)))
	data := make([]byte, lengthSize)
	return record.ReaderFunc(func() ([]byte, error) {
		_, err := io.ReadFull(in, data[:lengthSize])
		if err == nil {
			n := int(binary.BigEndian.Uint32(data[:lengthSize]))
			data = slices.Grow(data[:0], n)[:n]
			_, err = io.ReadFull(in, data)
		}
		if err != nil && err != io.EOF {
			return nil, hostError(err)
		} else if err != nil {
			return nil, err
		}
		return data, nil
	})
}

// A block is kept after its TTR and the length of its key.
const blockPrefix = member.TTRSize + 1

// Add implements member.Shelf.
func (f *File) Add(b member.Block) error {
	prefix := [blockPrefix]byte{member.TTRSize: byte(len(b.Key))}
	b.TTR.Put(prefix[:])
	return f.write(append(prefix[:], b.Key...), b.Data)
}

// Cut implements member.Shelf.
func (f *File) Cut() member.Run {
	from, to := f.cut, f.Size()
	f.cut = to
	return func() member.Next {
		records := f.Between(from, to)
		return func() (member.Block, error) {
			kept, err := records.Read()
			if err != nil {
				return member.Block{}, err
			}
			keyEnd := blockPrefix + int(kept[member.TTRSize])
			return member.Block{TTR: member.GetTTR(kept), Key: kept[blockPrefix:keyEnd], Data: kept[keyEnd:]}, nil
		}
	}
}

// Reset forgets the records.
func (f *File) Reset() { f.written, f.tail, f.cut = 0, f.tail[:0], 0 }

// Close forgets the records, and gives their room back to the host.
func (f *File) Close() {
	if f.host != nil {
		_ = f.host.Close() // nothing in it is wanted
		_ = os.Remove(f.host.Name())
	}
	*f = File{}
}
