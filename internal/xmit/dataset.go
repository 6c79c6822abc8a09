// Package xmit reads and writes the forms in which a data set travels apart
// from its volume: transmit files (NETDATA), IEBCOPY unloads and IEHMOVE
// unloads.
package xmit

import (
	"fmt"
	"maps"
	"slices"

	"os360/internal/member"
	"os360/internal/record"
)

// A DataSet is a sequential or partitioned data set in memory.
type DataSet struct {
	Name string // "" if its form does not carry one
	record.Attributes
	KeyLength int
	Message   bool // it is the note that came with a transmitted data set

	// Records are the logical records of a sequential data set.
	Records record.List

	Partitioned     bool
	Members         []*member.Member // in the order in which they are stored
	DirectoryBlocks int              // as allocated; 0 if unknown
	// Problems name the members that are left out because they are damaged.
	Problems []error
	// Warnings name the members that are whole, but whose directory entries point
	// outside them. Such an entry's user data is kept as it is, no longer as TTRs.
	Warnings []error
}

// The bits of DSORG.
const (
	dsorgSequential  = 0x4000
	dsorgDirect      = 0x2000
	dsorgPartitioned = 0x0200
)

// Member returns the member with that name or alias, or nil.
func (ds *DataSet) Member(name string) *member.Member {
	for _, m := range ds.Members {
		if _, ok := m.Entry(name); ok {
			return m
		}
	}
	return nil
}

// Entries returns all directory entries, in the order of a directory.
func (ds *DataSet) Entries() []member.Entry {
	var entries []member.Entry
	for _, m := range ds.Members {
		entries = append(entries, m.Entries...)
	}
	slices.SortFunc(entries, func(a, b member.Entry) int { return member.CompareNames(a.Name, b.Name) })
	return entries
}

// maxDirectoryBlocks bounds what is believed of an allocation; it is room for
// some 400,000 members.
const maxDirectoryBlocks = 1<<16 - 1

// directoryBlocks returns the size of the directory, which is at least what the members need.
func (ds *DataSet) directoryBlocks() int {
	return max(ds.DirectoryBlocks, len(member.Directory(ds.Entries())))
}

// MemberRecords returns the logical records of one of the members.
func (ds *DataSet) MemberRecords(m *member.Member) record.Reader {
	return record.NewDeblocker(record.List(m.Blocks).Reader(), ds.Attributes)
}

// A directory groups entries by the TTR of their member.
type directory map[member.TTR][]member.Entry

func (d directory) add(entries ...member.Entry) {
	for _, e := range entries {
		d[e.TTR] = append(d[e.TTR], e)
	}
}

func (d directory) ttrs() []member.TTR { return slices.Sorted(maps.Keys(d)) }

// An Index is a library that has been read from an unload, with its members' blocks on a shelf.
type Index struct {
	DataSet // without Members
	Shelved []Shelved
}

// Shelved is a member as it lay in its library.
type Shelved struct {
	Entries []member.Entry
	Blocks  member.Run
}

// take makes a member of the blocks and the entries that point at first.
func (ix *Index) take(d directory, first member.TTR, blocks member.Run) {
	ix.Shelved = append(ix.Shelved, Shelved{d[first], blocks})
	delete(d, first)
}

// gather makes members of runs that are on a member.MemoryShelf.
func (ix *Index) gather() *DataSet {
	ds := ix.DataSet
	for _, s := range ix.Shelved {
		var blocks []member.Block
		for next := s.Blocks(); ; {
			b, err := next()
			if err != nil {
				break
			}
			blocks = append(blocks, b)
		}
		m, err := member.Salvage(s.Entries, blocks)
		if err != nil {
			ds.Warnings = append(ds.Warnings, err)
		}
		ds.Members = append(ds.Members, m)
	}
	return &ds
}

// reportMissing notes the entries for which no data came.
func (ds *DataSet) reportMissing(d directory) {
	for _, ttr := range d.ttrs() {
		ds.Problems = append(ds.Problems, fmt.Errorf("member %s is in the directory, but its data is missing or cut short", d[ttr][0].Name))
	}
}
