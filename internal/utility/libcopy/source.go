// Package libcopy moves chosen members from one library to another, for
// IEBCOPY and IEHMOVE.
package libcopy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A Source is a library to be copied from, on a disk or unloaded.
type Source struct {
	record.Attributes
	KeyLength, DirectoryBlocks int
	Unloaded                   bool
	// Entries are the directory. Those with one TTR name one member.
	Entries []member.Entry

	load func(...member.Entry) (*member.Member, error)
}

// FromDisk reads the directory of a library.
func FromDisk(set *dasd.DataSet) (*Source, error) {
	s := &Source{Attributes: set.Label().Attributes()}
	s.load = func(entries ...member.Entry) (*member.Member, error) {
		if member.HasPointers(entries) {
			return set.LoadMember(entries...)
		} else if err := set.CheckEntry(entries[0]); err != nil {
			return nil, err
		}
		return member.Stream(entries, func() member.Next { return marked(set.ReadBlocks(entries[0].TTR).Next) })
	}
	s.KeyLength, _ = set.Label().Key()
	var err error
	if s.Entries, err = set.Members(); err == nil {
		_, s.DirectoryBlocks, err = set.DirectoryBlocks()
	}
	return s, err
}

// ErrInput marks an error in reading the blocks of a member while it is stored.
var ErrInput = errors.New("the input cannot be read")

func marked(next member.Next) member.Next {
	return func() (member.Block, error) {
		b, err := next()
		if err != nil && err != io.EOF {
			err = fmt.Errorf("%w: %v", ErrInput, err)
		}
		return b, err
	}
}

// FromIndex makes a source of an unloaded library.
func FromIndex(ix *xmit.Index) *Source {
	s := &Source{Attributes: ix.Attributes, KeyLength: ix.KeyLength, DirectoryBlocks: ix.DirectoryBlocks, Unloaded: true}
	for i, m := range ix.Shelved {
		for _, e := range m.Entries {
			e.TTR = member.TTR(i)
			s.Entries = append(s.Entries, e)
		}
	}
	s.load = func(entries ...member.Entry) (*member.Member, error) {
		return member.Stream(entries, ix.Shelved[entries[0].TTR].Blocks)
	}
	return s
}

// Load finds the member of a group, under its new names. A member that comes
// with an error is whole, but its entries point outside it.
func (s *Source) Load(group []Pick) (*member.Member, error) {
	entries := make([]member.Entry, len(group))
	for i, pick := range group {
		entries[i] = pick.Entry
		entries[i].Name = pick.NewName
	}
	return s.load(entries...)
}

// Shape returns an empty library like the source.
func (s *Source) Shape() *xmit.DataSet {
	return &xmit.DataSet{Partitioned: true, Attributes: s.Attributes, KeyLength: s.KeyLength, DirectoryBlocks: s.DirectoryBlocks}
}

// A Pick is a name to be copied.
type Pick struct {
	Name, NewName string
	Replace       bool
	Entry         member.Entry // once it is found
}

// A Choice is the members to be copied: those selected, or all that are not excluded.
type Choice struct {
	Excluded map[string]bool

	selected []Pick
	given    map[string]bool // the new names
	found    map[string]bool // likewise
}

// Partial reports whether any name is selected or excluded.
func (c *Choice) Partial() bool { return c.selected != nil || c.Excluded != nil }

// Exclude leaves a name out.
func (c *Choice) Exclude(name string) {
	if c.Excluded == nil {
		c.Excluded = map[string]bool{}
	}
	c.Excluded[name] = true
}

// Select takes a name in, unless its new name has been given already.
func (c *Choice) Select(p Pick) bool {
	if c.given == nil {
		c.given, c.found = map[string]bool{}, map[string]bool{}
	}
	if c.given[p.NewName] {
		return false
	}
	c.given[p.NewName], c.selected = true, append(c.selected, p)
	return true
}

// From returns the picks that a source has. A selected name is taken from the first source that has it.
func (c *Choice) From(s *Source, replace bool) (picks []Pick) {
	entries := make(map[string]member.Entry, len(s.Entries))
	for _, e := range s.Entries {
		if entries[e.Name] = e; c.selected == nil && !c.Excluded[e.Name] {
			picks = append(picks, Pick{e.Name, e.Name, replace, e})
		}
	}
	for _, p := range c.selected {
		if e, has := entries[p.Name]; has && !c.found[p.NewName] {
			c.found[p.NewName] = true
			picks = append(picks, Pick{p.Name, p.NewName, p.Replace || replace, e})
		}
	}
	return picks
}

// Missing returns the selected names that no source has had.
func (c *Choice) Missing() (names []string) {
	for _, p := range c.selected {
		if !c.found[p.NewName] {
			names = append(names, p.Name)
		}
	}
	return names
}

// Group gathers the picks that name one member, in the order in which the members lie.
func Group(picks []Pick) (groups [][]Pick) {
	picks = slices.Clone(picks)
	slices.SortStableFunc(picks, func(a, b Pick) int { return cmp.Compare(a.Entry.TTR, b.Entry.TTR) })
	for i, p := range picks {
		if i == 0 || p.Entry.TTR != picks[i-1].Entry.TTR {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], p)
	}
	return groups
}
