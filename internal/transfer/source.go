package transfer

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/hostlib"
	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// A Source is what a host path holds: a folder, a plain file, or a data set out of its wrappings.
type Source struct {
	name    string
	binary  bool
	folder  *hostlib.Library
	dataSet *xmit.DataSet
	data    []byte // of a plain file that is not read from its path
	large   bool
	records record.Reader
}

// RecordSource is a source of records that a program supplies.
func RecordSource(name string, records record.Reader) *Source {
	return &Source{name: name, records: records}
}

// streamedSize is the size from which a plain file is read as it is written, not held in memory.
const streamedSize = 4 << 20

// ReadSource finds out by content what a path holds; see package hostlib for its
// selectors. With binary a file is taken as it is. Call it before locking the
// target: it reads standard input to its end, and locks any image that it reads.
func ReadSource(path string, binary bool) (*Source, error) {
	if isLargePlainFile(path, binary) {
		return &Source{name: path, binary: binary, large: true}, nil
	}
	it, err := hostlib.Resolve(path)
	if err != nil {
		return nil, err
	}
	return sourceOf(it, binary)
}

func isLargePlainFile(path string, binary bool) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() < streamedSize && !binary {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, 4096)
	n, _ := io.ReadFull(f, start)
	start = start[:n]
	return binary || !ckd.IsImage(start) && !tape.IsImage(start) && hostlib.Sniff(start) == hostlib.Plain && !hostlib.IsPacked(start)
}

func sourceOf(it *hostlib.Item, binary bool) (s *Source, err error) {
	s = &Source{name: it.Name, binary: binary}
	if !binary {
		if it, err = it.Unwrap(); err != nil {
			return nil, err
		}
	}
	if s.data, s.dataSet = it.Data, it.Alone(); it.Folder {
		s.folder, err = it.Library()
	}
	return s, err
}

func (s *Source) isLibrary() bool {
	return s.folder != nil || s.dataSet != nil && s.dataSet.Partitioned
}

// memberName is the name that a file has as a member: pay.asm is PAY.
func (s *Source) memberName() (string, error) {
	stem, _, _ := strings.Cut(filepath.Base(s.name), ".")
	name := strings.ToUpper(stem)
	if err := checkMemberName(name); err != nil {
		return "", fmt.Errorf("%s: %w; name the member as DSN(MEMBER)", s.name, err)
	}
	return name, nil
}

// file returns the member of a folder that has a name.
func (s *Source) file(name string) (*Source, error) {
	path := s.folder.Path(name)
	return ReadSource(path, s.binary || filepath.Ext(path) == suffixes[Binary])
}

// attributes returns those that the source brings along, if any.
func (s *Source) attributes() (a record.Attributes, keyLength int, err error) {
	if s.dataSet != nil {
		return s.dataSet.Attributes, s.dataSet.KeyLength, nil
	}
	if s.folder == nil {
		return a, 0, nil
	}
	if names := s.folder.Names(); len(names) > 0 {
		var first *Source
		if first, err = s.file(names[0]); err == nil && first.dataSet != nil {
			return first.attributes()
		}
	}
	return s.folder.Manifest().Attributes, 0, err
}

// withRecords calls use with the logical records of a source that is not a library.
func (s *Source) withRecords(a record.Attributes, codePage *ebcdic.CodePage, use func(record.Reader) error) error {
	if s.records != nil {
		return use(s.records)
	}
	if s.dataSet != nil {
		return use(s.dataSet.Records.Reader())
	}
	var in io.Reader = bytes.NewReader(s.data)
	if s.large {
		f, err := os.Open(s.name)
		if err != nil {
			return err
		}
		defer f.Close()
		in = bufio.NewReaderSize(f, 64<<10)
	}
	if s.binary {
		return use(record.NewFlatReader(in, s.name, a))
	}
	lines := ebcdic.NewReader(in, ebcdic.ReaderOptions{Name: s.name, CodePage: codePage, Length: a.MaxData(), Variable: a.Format.Kind() != record.Fixed})
	return use(record.ReaderFunc(func() ([]byte, error) {
		line, err := lines.Read()
		if err == nil && len(line) == 0 {
			return blankLine, nil
		}
		return line, err
	}))
}

// blankLine stands for an empty line, since a record cannot be empty.
var blankLine = []byte{ebcdic.Blank}
