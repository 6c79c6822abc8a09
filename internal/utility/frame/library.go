package frame

import (
	"io"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
)

// IsLibrary reports whether a DD statement's data set is partitioned.
func (r *Run) IsLibrary(ddname string) bool {
	dds := r.Data.DD(ddname)
	return dds != nil && r.Data.Partitioned(dds[0])
}

// TakesMembers reports whether members can be written to a DD statement: it is
// a library, a dummy, or a host folder still to be made.
func (r *Run) TakesMembers(ddname string) bool {
	dds := r.Data.DD(ddname)
	return dds != nil && (dds[0].Medium == access.Dummy || dds[0].IsNewHostText() || r.IsLibrary(ddname))
}

// Library opens a library for reading until the end of the run.
func (r *Run) Library(ddname string) (*access.Library, error) {
	l, err := r.Data.OpenLibrary(ddname, access.Options{})
	if err == nil {
		r.Defer(l.Close)
	}
	return l, err
}

// OutputLibrary opens a library for writing until the end of the run.
func (r *Run) OutputLibrary(ddname string, defaults record.Attributes) (*access.Library, error) {
	l, err := r.Data.OpenOutputLibrary(ddname, access.Options{Defaults: defaults})
	if err == nil {
		r.Defer(l.Close)
	}
	return l, err
}

// MaxHeld bounds what a utility holds in memory so that a failure changes
// nothing. It is more than any volume before the 3390 has.
const MaxHeld = 1 << 30

// TooLarge is the error for passing MaxHeld.
func TooLarge(what string) error {
	return Fail(12, "OSZ901E", "%s is larger than the limit of %d MiB", what, MaxHeld>>20)
}

// A Draft is a member that is being made, record by record.
type Draft struct {
	records *record.Blocker
	blocks  record.List
	size    int
}

// NewDraft returns an empty member for a library with those attributes.
func NewDraft(a record.Attributes) *Draft {
	d := new(Draft)
	d.records = record.NewBlocker(&d.blocks, a)
	return d
}

// Write adds a record.
func (d *Draft) Write(data []byte) error {
	if d.size += len(data); d.size > MaxHeld {
		return TooLarge("the member")
	}
	if err := d.records.Write(data); err != nil {
		return Fail(12, "OSZ902E", "a record does not fit the output library: %v", err)
	}
	return nil
}

// Member returns the member, under the names of the entries.
func (d *Draft) Member(entries ...member.Entry) *member.Member {
	_ = d.records.Flush() // a list takes every block
	return &member.Member{Entries: entries, Blocks: d.blocks}
}

// Fit pads a record to the length of fixed ones, and an empty undefined one to a blank.
func Fit(data []byte, a record.Attributes) []byte {
	length := 0
	switch a.Format.Kind() {
	case record.Fixed:
		length = a.MaxData()
	case record.Undefined:
		length = 1
	}
	if len(data) >= length {
		return data
	}
	return ebcdic.Pad(data[:len(data):len(data)], length)
}

// A Held reads records that will all be kept in memory, up to MaxHeld. It
// remembers its error, which a parser above it may not pass on.
type Held struct {
	record.Reader
	Err  error
	Size int
}

func (h *Held) Read() ([]byte, error) {
	data, err := h.Reader.Read()
	if h.Size += len(data); h.Size > MaxHeld {
		err = TooLarge("the unloaded data set")
	}
	if err != io.EOF && h.Err == nil {
		h.Err = err
	}
	return data, err
}

// Damaged reports whether the error was in the data, and no reason to end the task.
func (h *Held) Damaged() bool {
	const badRecord = 0x002
	e := abend.As(h.Err)
	return e != nil && (isIOError(e) || e.Code == abend.System(badRecord))
}
