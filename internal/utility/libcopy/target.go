package libcopy

import (
	"errors"
	"fmt"

	"os360/internal/access"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/frame"
)

// Why a library, or with ErrBlocks one member, cannot be copied to another.
var (
	ErrFormat = errors.New("the record formats are incompatible")
	ErrLength = errors.New("the record lengths are incompatible")
	ErrKeys   = errors.New("the key lengths are unequal")
	ErrBlocks = errors.New("its blocks do not fit the output library")
)

// A Target is a library to be copied to.
type Target struct{ *access.Library }

// set returns the data set, or nil for a dummy.
func (t Target) set() *dasd.DataSet {
	if len(t.Places()) == 0 {
		return nil
	}
	return t.DataSet(0)
}

// Admit checks that a source's members can be stored. An empty library takes on its key length.
func (t Target) Admit(from *Source) error {
	set, to := t.set(), t.Attributes()
	if set == nil {
		return nil
	}
	keyLength, _ := set.Label().Key()
	if keyLength == 0 && from.KeyLength > 0 {
		if entries, err := set.Members(); err == nil && len(entries) == 0 &&
			set.UpdateLabel(func(label *dasd.Format1) { label.SetKey(from.KeyLength, 0) }) == nil {
			keyLength = from.KeyLength
		}
	}
	switch kind := to.Format.Kind(); {
	case kind != from.Format.Kind() && from.Format.Kind() != 0:
		return fmt.Errorf("%w (%v and %v)", ErrFormat, from.Attributes, to)
	case kind == record.Fixed && to.MaxData() != from.MaxData():
		return fmt.Errorf("%w (%v and %v)", ErrLength, from.Attributes, to)
	case keyLength != from.KeyLength:
		return fmt.Errorf("%w (%d and %d)", ErrKeys, from.KeyLength, keyLength)
	}
	return nil
}

// Sift parts the picks to be copied from those whose names the library has and keeps.
func (t Target) Sift(picks []Pick) (copied, kept []Pick, err error) {
	members, err := t.Members()
	has := make(map[string]bool, len(members))
	for _, m := range members {
		has[m.Name] = true
	}
	for _, p := range picks {
		if has[p.NewName] && !p.Replace {
			kept = append(kept, p)
		} else {
			copied = append(copied, p)
		}
	}
	return copied, kept, err
}

// Store writes a member, over any of the same names. Fixed and variable records
// are reblocked. Other blocks stay whole, and raise the block size if they must.
func (t Target) Store(m *member.Member, from *Source) error {
	set, to := t.set(), t.Attributes()
	if set == nil {
		return nil
	}
	if to != from.Attributes && to.Format.Kind() != record.Undefined && !member.HasPointers(m.Entries) && from.KeyLength == 0 {
		m = &member.Member{Entries: m.Entries, Run: frame.Blocked(records(m, from.Attributes), to)}
	}
	longest, device := 0, set.Volume().Device
	measure := func(data []byte) error {
		if longest = max(longest, len(data)); !to.Format.Has(record.TrackOverflow) && device.RecordsPerTrack(from.KeyLength, longest) == 0 {
			return fmt.Errorf("%w: one has %d bytes, and a %v track holds %d", ErrBlocks, longest, device, device.MaxRecord)
		}
		return nil
	}
	for _, data := range m.Blocks {
		if err := measure(data); err != nil {
			return err
		}
	}
	if m.Run != nil {
		m = &member.Member{Entries: m.Entries, Run: checked(m.Run, measure)}
	}
	if _, err := t.Library.Store(m, true); errors.Is(err, frame.ErrRecord) {
		return fmt.Errorf("%w: %v", ErrBlocks, err)
	} else if err != nil {
		return err
	}
	if a := set.Label().Attributes(); longest > a.BlockSize {
		a.BlockSize = longest
		return set.UpdateLabel(func(label *dasd.Format1) { label.SetAttributes(a) })
	}
	return nil
}

// records reads a member's logical records. A block that cannot be taken apart is an ErrInput.
func records(m *member.Member, a record.Attributes) func() record.Reader {
	return func() record.Reader {
		return frame.Deblock(m.Open(), a, func(err error) error { return fmt.Errorf("%w: %v", ErrInput, err) })
	}
}

// checked shows check each block of a run.
func checked(run member.Run, check func(data []byte) error) member.Run {
	return func() member.Next {
		next := run()
		return func() (member.Block, error) {
			b, err := next()
			if err == nil {
				err = check(b.Data)
			}
			return b, err
		}
	}
}
