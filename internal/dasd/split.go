package dasd

import (
	"errors"
	"maps"
	"slices"

	"os360/internal/ckd"
)

// A Split is the SPLIT operand: a data set's share of cylinders that several use.
type Split struct {
	// Share counts tracks of each cylinder or, if the space is in blocks, is a percentage.
	Share int
	// With names the data set whose cylinders are shared. It is empty for the first.
	With string
}

// ErrShareTaken says that split cylinders have too few tracks left.
var ErrShareTaken = errors.New("the cylinders to be split have not so many tracks left")

// findSplit chooses the one extent of a data set that shares its cylinders.
func (t *vtoc) findSplit(r Request) ([]Extent, error) {
	heads, width := t.v.Heads, r.Split.Share
	if r.Space.Unit == Blocks {
		width = max(width*heads/100, 1)
	}
	cylinders, err := t.splitCylinders(r)
	if err != nil {
		return nil, err
	}
	first := 0
	for _, e := range t.splitExtents()[t.v.runOf(cylinders)] {
		first = max(first, int(e.Last.Head)+1)
	}
	if first+width > heads {
		return nil, ErrShareTaken
	}
	cylinders.First.Head, cylinders.Last.Head = uint16(first), uint16(first+width-1)
	return []Extent{{SplitExtent, cylinders.First, cylinders.Last}}, nil
}

func (t *vtoc) splitCylinders(r Request) (Extent, error) {
	if r.Split.With != "" {
		if other := t.dataSets[r.Split.With]; other != nil && len(other.extents) > 0 && other.extents[0].Kind == SplitExtent {
			return other.extents[0], nil
		}
		return Extent{}, ErrShareTaken
	}
	r.Space.Placement = Contiguous | Round
	found, err := t.findSpace(r.Space, max(r.Space.Primary, 1), r.KeyLength, 1, MaxDataSetTracks)
	if err != nil {
		return Extent{}, err
	}
	return found[0], nil
}

// splitExtents lists the extents that share each run of cylinders.
func (t *vtoc) splitExtents() map[run][]Extent {
	shared := map[run][]Extent{}
	for _, d := range t.dataSets {
		for _, e := range d.extents {
			if e.Kind == SplitExtent {
				shared[t.v.runOf(e)] = append(shared[t.v.runOf(e)], e)
			}
		}
	}
	return shared
}

// writeSharedList writes the format 6 DSCBs, which count the users of split cylinders.
func (t *vtoc) writeSharedList() error {
	if len(t.format6) == 0 && !t.hasSplit {
		return nil
	}
	shared := t.splitExtents()
	runs := slices.SortedFunc(maps.Keys(shared), byFirst)
	count := min((len(runs)+len(ds5Extents)-1)/len(ds5Extents), len(t.format6)+len(t.unused))
	err := t.writeChain(&t.format6, 6, count, runs, func(r run, b []byte) {
		r.put(b, t.v.Heads)
		b[len(b)-1] = byte(len(shared[r]))
	})
	var first ckd.CCHHR
	if count > 0 {
		first = t.format6[0]
	}
	first.Put(ds4Shared.of(&t.format4))
	return err
}
