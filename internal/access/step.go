// Package access is data management: OPEN, CLOSE and end of volume, the access
// methods, and the services of the catalog and the VTOC.
package access

import (
	"errors"
	"time"

	"os360/ebcdic"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/storage"
)

// Config describes a job step to data management.
type Config struct {
	// Job, Step and ProcStep go into the TIOT, tape labels and messages.
	Job, Step, ProcStep string
	DDs                 []*DD
	CodePage            *ebcdic.CodePage // of host text
	Now                 time.Time        // for creation and expiration dates
}

// A Step is the DD statements of a job step, and the data sets open on them.
type Step struct{ config Config }

// ErrNoDD says that the step has no DD statement of the name asked for.
var ErrNoDD = errors.New("DD statement missing")

var errUnwritten = errors.New("this part of data management is not written yet")

// NewStep returns a Step with nothing open.
func NewStep(config Config) *Step { return &Step{config} }

// Anchors are the addresses that the TCB and the CVT point at.
type Anchors struct {
	TIOT           storage.Addr
	ConvertTTR     storage.Addr // CVTPCNVT
	ConvertAddress storage.Addr // CVTPRLTV
	DeviceTable    storage.Addr // CVTZDTAB
	SystemUCB      storage.Addr // CVTSYSAD
}

// Install builds the TIOT and the UCBs. It comes before any other call with a task.
func (s *Step) Install(t guest.Task) (Anchors, error) { return Anchors{}, nil }

// SVC returns the service of a data management SVC, or nil for another number.
func (s *Step) SVC(number uint8) guest.Service { return nil }

// EndTask closes the DCBs that a task left open.
func (s *Step) EndTask(t guest.Task, abended bool) error { return nil }

// CloseWithin closes the DCBs in n bytes of storage that are about to be freed.
func (s *Step) CloseWithin(t guest.Task, addr storage.Addr, n int) error { return nil }

// End closes what Go programs left open.
func (s *Step) End() error { return nil }

// DD returns the statement of that name and those concatenated to it, or nil.
func (s *Step) DD(name string) []*DD { return nil }

// Options are what a Go program says of a data set as it opens it.
type Options struct {
	// Attributes are as if coded in a DCB: they outrank the DD statement and the label.
	record.Attributes
	// Defaults fill what is still missing after the merge, as a DCB exit would.
	Defaults record.Attributes
}

// A Reader reads a sequential data set, a member or a concatenation of them.
type Reader struct{ record.Reader }

// Attributes returns those of the data set being read.
func (r *Reader) Attributes() record.Attributes { return record.Attributes{} }

// Close ends the reading.
func (r *Reader) Close() error { return nil }

// A Writer writes a sequential data set or a member.
type Writer struct{ record.Writer }

// Attributes returns the result of the merge.
func (w *Writer) Attributes() record.Attributes { return record.Attributes{} }

// Close ends the data set, and stows a member.
func (w *Writer) Close() error { return nil }

// OpenInput opens a DD statement for reading records.
func (s *Step) OpenInput(ddname string, o Options) (*Reader, error) { return nil, errUnwritten }

// OpenOutput opens a DD statement for writing records.
func (s *Step) OpenOutput(ddname string, o Options) (*Writer, error) { return nil, errUnwritten }

// A Library is a partitioned data set, or a concatenation of them.
type Library struct{}

// A Member is a directory entry, and the place of its data set in the concatenation.
type Member struct {
	member.Entry
	Index int
}

// A Place names a data set on a volume.
type Place struct{ DataSet, Volume string }

// OpenLibrary opens a DD statement as a library to be read.
func (s *Step) OpenLibrary(ddname string, o Options) (*Library, error) { return nil, errUnwritten }

// OpenOutputLibrary opens a DD statement as a library to be read and written.
func (s *Step) OpenOutputLibrary(ddname string, o Options) (*Library, error) {
	return nil, errUnwritten
}

// LinkList returns the system's libraries of programs.
func (s *Step) LinkList() (*Library, error) { return nil, errUnwritten }

// JobLibrary returns STEPLIB, or else JOBLIB, or else nil.
func (s *Step) JobLibrary() (*Library, error) { return nil, errUnwritten }

// LibraryOf returns the library on which a guest's DCB is open.
func (s *Step) LibraryOf(dcb storage.Addr) (*Library, error) { return nil, errUnwritten }

// Places lists the data sets of the concatenation.
func (l *Library) Places() []Place { return nil }

// Attributes returns the result of the merge.
func (l *Library) Attributes() record.Attributes { return record.Attributes{} }

// Find looks a name up in each directory in turn.
func (l *Library) Find(name string) (m Member, found bool, err error) { return m, false, errUnwritten }

// Members lists each directory in turn.
func (l *Library) Members() ([]Member, error) { return nil, errUnwritten }

// Blocks reads a member's blocks.
func (l *Library) Blocks(m Member) record.Reader { return nil }

// Records reads a member's logical records.
func (l *Library) Records(m Member) record.Reader { return nil }

// Load reads a whole member, with the TTRs in its entry turned into block numbers.
func (l *Library) Load(m Member) (*member.Member, error) { return nil, errUnwritten }

// Store writes a member and stows its names. It reports whether its own name
// replaced an entry. Without replace, a name that exists gives ErrMemberExists.
func (l *Library) Store(m *member.Member, replace bool) (replaced bool, err error) {
	return false, errUnwritten
}

// Errors of Store.
var (
	ErrMemberExists  = errors.New("the member is already in the directory")
	ErrDirectoryFull = errors.New("the directory is full")
)

// Close ends the use of the library.
func (l *Library) Close() error { return nil }
