package libcopy

import (
	"errors"
	"fmt"
	"slices"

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
	pointers := slices.ContainsFunc(m.Entries, func(e member.Entry) bool { return e.Pointers > 0 })
	if to != from.Attributes && to.Format.Kind() != record.Undefined && !pointers && m.Keys == nil {
		draft := frame.NewDraft(to)
		if _, err := record.Copy(draft, record.NewDeblocker(record.List(m.Blocks).Reader(), from.Attributes)); err != nil {
			return fmt.Errorf("%w: %v", ErrBlocks, err)
		}
		m = draft.Member(m.Entries...)
	}
	longest, device := 0, set.Volume().Device
	for _, b := range m.Blocks {
		longest = max(longest, len(b))
	}
	if !to.Format.Has(record.TrackOverflow) && device.RecordsPerTrack(from.KeyLength, longest) == 0 {
		return fmt.Errorf("%w: one has %d bytes, and a %v track holds %d", ErrBlocks, longest, device, device.MaxRecord)
	}
	if _, err := t.Library.Store(m, true); err != nil {
		return err
	}
	if a := set.Label().Attributes(); longest > a.BlockSize {
		a.BlockSize = longest
		return set.UpdateLabel(func(label *dasd.Format1) { label.SetAttributes(a) })
	}
	return nil
}
