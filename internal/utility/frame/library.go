package frame

import (
	"errors"
	"fmt"
	"io"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/spill"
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
func (r *Run) OutputLibrary(ddname string, o access.Options) (*access.Library, error) {
	l, err := r.Data.OpenOutputLibrary(ddname, o)
	if err == nil {
		r.Defer(l.Close)
	}
	return l, err
}

// Spill returns an empty work file, which the end of the run closes.
func (r *Run) Spill() *spill.File {
	r.spills = append(r.spills, new(spill.File))
	return r.spills[len(r.spills)-1]
}

// Blocked returns the run of a member with those records, for a library with
// those attributes. A record that does not fit them is an ErrRecord.
func Blocked(open func() record.Reader, a record.Attributes) member.Run {
	return func() member.Next {
		var ready record.List
		var end error
		records, blocker := open(), record.NewBlocker(&ready, a)
		return func() (b member.Block, err error) {
			for len(ready) == 0 && end == nil {
				var data []byte
				if data, end = records.Read(); end == io.EOF {
					_ = blocker.Flush() // a list takes every block
				} else if end == nil {
					if err := blocker.Write(data); err != nil {
						end = fmt.Errorf("%w: %v", ErrRecord, err)
					}
				}
			}
			if len(ready) == 0 {
				return b, end
			}
			b.Data, ready = ready[0], ready[1:]
			return b, nil
		}
	}
}

// ErrRecord is Blocked's complaint.
var ErrRecord = errors.New("a record does not fit the output library")

// Store writes records as a member, over any of the same names.
func Store(library *access.Library, records record.Reader, entries ...member.Entry) error {
	_, err := library.Store(&member.Member{Entries: entries, Run: Blocked(func() record.Reader { return records }, library.Attributes())}, true)
	if errors.Is(err, ErrRecord) {
		err = Fail(12, "OSZ902E", "%v", err)
	}
	return err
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

// A Watched reader remembers its error, which a parser above it may not pass on.
type Watched struct {
	record.Reader
	Err error
}

func (w *Watched) Read() ([]byte, error) {
	data, err := w.Reader.Read()
	if err != io.EOF && w.Err == nil {
		w.Err = err
	}
	return data, err
}

// Damaged reports whether the error was in the data, and no reason to end the task.
func (w *Watched) Damaged() bool {
	const badRecord = 0x002
	e := abend.As(w.Err)
	return e != nil && (isIOError(e) || e.Code == abend.System(badRecord))
}
