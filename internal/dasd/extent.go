package dasd

import (
	"fmt"

	"os360/internal/ckd"
	"os360/internal/member"
)

// A TTR is a track, counted from the start of a data set, and a record number.
type TTR = member.TTR

// MakeTTR returns the TTR of a record.
func MakeTTR(track int, record uint8) TTR { return TTR(track)<<8 | TTR(record) }

// SplitTTR undoes MakeTTR.
func SplitTTR(t TTR) (track int, record uint8) { return int(t >> 8), uint8(t) }

// An ExtentKind is the first byte of an extent's description.
type ExtentKind uint8

// The kinds of extent.
const (
	DataExtent     ExtentKind = 0x01
	OverflowExtent ExtentKind = 0x02 // of an indexed data set
	IndexExtent    ExtentKind = 0x04 // of an indexed data set
	LabelExtent    ExtentKind = 0x40 // the track of user labels
	SplitExtent    ExtentKind = 0x80 // the same heads of each cylinder, which others share
	CylinderExtent ExtentKind = 0x81 // data, on cylinder boundaries
)

// An Extent is a run of tracks.
type Extent struct {
	Kind        ExtentKind
	First, Last ckd.CCHH
}

func decodeExtent(b []byte) Extent {
	return Extent{ExtentKind(b[0]), ckd.DecodeCCHH(b[2:]), ckd.DecodeCCHH(b[6:])}
}

func (e Extent) put(b []byte, sequence int) {
	b[0], b[1] = byte(e.Kind), byte(sequence)
	e.First.Put(b[2:])
	e.Last.Put(b[6:])
}

func (e Extent) String() string { return fmt.Sprintf("%v to %v", e.First, e.Last) }

// Tracks counts the extent's tracks on a volume with that many heads.
func (e Extent) Tracks(heads int) int { return e.index(e.Last, heads) + 1 }

// width is the number of tracks that the extent has on a whole cylinder.
func (e Extent) width(heads int) int {
	if e.Kind == SplitExtent {
		return int(e.Last.Head) - int(e.First.Head) + 1
	}
	return heads
}

// index counts a track from the start of the extent.
func (e Extent) index(a ckd.CCHH, heads int) int {
	return (int(a.Cylinder)-int(e.First.Cylinder))*e.width(heads) + int(a.Head) - int(e.First.Head)
}

// track is the inverse of index.
func (e Extent) track(index, heads int) ckd.CCHH {
	low := 0
	if e.Kind == SplitExtent {
		low = int(e.First.Head)
	}
	n, width := int(e.First.Head)-low+index, e.width(heads)
	return ckd.CCHH{Cylinder: e.First.Cylinder + uint16(n/width), Head: uint16(low + n%width)}
}

// Contains reports whether a track is in the extent.
func (e Extent) Contains(a ckd.CCHH) bool {
	if e.Kind == SplitExtent && (a.Head < e.First.Head || a.Head > e.Last.Head) {
		return false
	}
	return order(a) >= order(e.First) && order(a) <= order(e.Last)
}

func order(a ckd.CCHH) int64 { return int64(a.Cylinder)<<16 | int64(a.Head) }

func (v *Volume) checkExtent(e Extent) error {
	switch {
	case !v.Contains(e.First) || !v.Contains(e.Last):
		return fmt.Errorf("the extent %v is outside the volume", e)
	case order(e.First) > order(e.Last) || e.width(v.Heads) < 1:
		return fmt.Errorf("the extent %v ends before it starts", e)
	}
	return nil
}
