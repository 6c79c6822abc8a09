package dasd

import (
	"cmp"
	"fmt"
	"slices"
)

// An overlap is tracks that have two owners.
type overlap struct {
	first, second string
	tracks        Extent
}

func (o overlap) String() string {
	return fmt.Sprintf("%s and %s both have %v", o.first, o.second, o.tracks)
}

// maxOverlaps bounds the work on a VTOC in which everything overlaps everything.
const maxOverlaps = 100_000

func (t *vtoc) overlaps() []overlap {
	type owned struct {
		run
		extent Extent
		owner  string
	}
	v := t.v
	all := []owned{{run{0, 1}, Extent{}, "the volume label"}, {v.runOf(t.extent), t.extent, "the VTOC"}}
	for _, d := range t.dataSets {
		for _, e := range d.allExtents() {
			all = append(all, owned{v.runOf(e), e, d.name})
		}
	}
	slices.SortFunc(all, func(a, b owned) int { return cmp.Or(byFirst(a.run, b.run), cmp.Compare(a.owner, b.owner)) })
	var found []overlap
	for i, a := range all {
		for _, b := range all[i+1:] {
			if b.first >= a.end() || len(found) == maxOverlaps {
				break
			}
			if !shareCylinders(a.extent, b.extent) {
				found = append(found, overlap{a.owner, b.owner, v.extentOf(run{b.first, min(a.end(), b.end()) - b.first}, DataExtent)})
			}
		}
	}
	return found
}

// shareCylinders reports whether two extents split their cylinders between them.
func shareCylinders(a, b Extent) bool {
	return a.Kind == SplitExtent && b.Kind == SplitExtent && (a.Last.Head < b.First.Head || b.Last.Head < a.First.Head)
}
