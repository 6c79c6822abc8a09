// Package hostlib finds data sets and members in host files: folders, transmit
// files, unloads, tapes and volumes. Each is told by its content.
//
// A path is a file's name and then any number of selectors in parentheses, each
// a data set's name or number or a member's name:
//
//	macros
//	lib.xmi(MEMBER)
//	dist.aws(2)(MEMBER)   or   dist.aws(2(MEMBER))
//	SYSRES.cckd(SYS1.MACLIB)
//
// A selector may be left out where there is only one thing to select.
package hostlib

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// maxNesting bounds how often one wrapping is found directly within another.
const maxNesting = 16

// sniffSize is enough to tell every format.
const sniffSize = 512

// ErrNotFound reports a selector that selects nothing.
var ErrNotFound = errors.New("not found")

// An Item is what a path names: a folder, a host file, a data set or a member.
type Item struct {
	Name    string // for messages
	Folder  bool
	Data    []byte         // of a host file
	DataSet *xmit.DataSet  // or the library of Member
	Member  *member.Member // nil unless it is a member
}

// Split divides a path into the name of a file and its selectors. A name that
// exists as it stands has none.
func Split(path string) (file string, selectors []string) {
	if _, err := os.Stat(path); err == nil || !strings.HasSuffix(path, ")") {
		return path, nil
	}
	at := strings.LastIndexAny(path, `/\`) + 1
	first := strings.IndexByte(path[at:], '(')
	if first < 0 {
		return path, nil
	}
	// The file's own name may have parentheses, as in "lib (1).xmi".
	file = path[:at+first]
	for i := at + first; i < len(path); i++ {
		if path[i] != '(' {
			continue
		}
		if _, err := os.Stat(path[:i]); err == nil {
			file = path[:i]
		}
	}
	return file, Selectors(path[len(file):])
}

// Selectors returns the names in text such as "SYS1.MACLIB(GET)".
func Selectors(text string) []string {
	return strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r == '(' || r == ')' })
}

// Resolve reads what a path names; "-" is standard input. It keeps nothing
// open, but briefly takes the lock of a system that holds the image.
func Resolve(path string) (*Item, error) {
	file, selectors := Split(path)
	return ResolveIn(file, selectors)
}

// ResolveIn is Resolve for a path that is already split.
func ResolveIn(file string, selectors []string) (*Item, error) {
	it, selectors, err := open(file, selectors)
	if err != nil {
		return nil, err
	}
	return it.Select(selectors...)
}

// open uses up a selector if the file is an image.
func open(path string, selectors []string) (*Item, []string, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return &Item{Name: path, Folder: true}, selectors, nil
	}
	if start := Start(path); ckd.IsImage(start) {
		return fromVolume(path, selectors)
	} else if tape.IsImage(start) {
		return fromTapeFile(path, selectors)
	}
	it, err := ReadFile(path)
	return it, selectors, err
}

// Start returns enough of a regular file to tell its format, and of anything
// else nothing, since reading a pipe would use it up.
func Start(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || path == standardInput {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	start := make([]byte, sniffSize)
	n, _ := f.ReadAt(start, 0)
	return start[:n]
}

const standardInput = "-"

// ReadFile is Read for the file at path, or for standard input if that is "-".
func ReadFile(path string) (*Item, error) {
	if path == standardInput {
		return Read("standard input", os.Stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(path, f)
}

// IsLibrary reports whether the item has members.
func (it *Item) IsLibrary() bool {
	return it.Folder || it.Member == nil && it.DataSet != nil && it.DataSet.Partitioned
}

// Select returns what the selectors name within the item.
func (it *Item) Select(selectors ...string) (*Item, error) {
	for len(selectors) > 0 {
		var err error
		before := len(selectors)
		if it, selectors, err = it.unwrap(selectors); err != nil {
			return nil, err
		}
		if len(selectors) < before {
			continue
		}
		if !it.IsLibrary() {
			return nil, fmt.Errorf("%s is not a library, so it has no member %s", it.Name, selectors[0])
		}
		library, err := it.Library()
		if err != nil {
			return nil, err
		}
		if it, err = library.Find(selectors[0]); errors.Is(err, ErrNotFound) {
			return nil, errors.Join(append([]error{err}, library.Problems()...)...)
		} else if err != nil {
			return nil, err
		}
		selectors = selectors[1:]
	}
	return it, nil
}

// Unwrap returns the data set that the item holds if it is a transmit file, an
// unload or a tape, at whatever depth, and otherwise the item itself.
func (it *Item) Unwrap() (*Item, error) {
	it, _, err := it.unwrap(nil)
	return it, err
}

// Records returns the logical records of a sequential data set or member, or the
// lines of a host file as cards.
func (it *Item) Records(cp *ebcdic.CodePage) record.Reader {
	switch {
	case it.Member != nil:
		return it.DataSet.MemberRecords(it.Member)
	case it.DataSet != nil:
		return it.DataSet.Records.Reader()
	}
	return it.lines(ebcdic.ReaderOptions{CodePage: cp})
}

// DataSet returns the data set that a path names, out of any wrappings. For a
// member it is a library with only that member. For a folder or a plain host
// file it is nil.
func DataSet(path string) (*xmit.DataSet, error) {
	it, err := Resolve(path)
	if err == nil {
		it, err = it.Unwrap()
	}
	if err != nil {
		return nil, err
	}
	return it.Alone(), nil
}

// Alone returns the item's data set, without the other members if it is one.
func (it *Item) Alone() *xmit.DataSet {
	if it.Member == nil {
		return it.DataSet
	}
	ds := *it.DataSet
	ds.Members, ds.Problems, ds.Warnings, ds.DirectoryBlocks = []*member.Member{it.Member}, nil, nil, 0
	return &ds
}
