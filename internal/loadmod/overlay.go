package loadmod

import (
	"encoding/binary"
	"errors"
	"fmt"

	"os360/internal/objdeck"
)

const (
	// MaxSegments is the most segments in an overlay module: a byte numbers them.
	MaxSegments = 255
	// MaxRegions is the most regions, for which the SEGTAB has room.
	MaxRegions = 4

	noteSize = 4 // an entry of the note list
)

// A Structure is the tree of an overlay module's segments. They are numbered
// from 1, the root, each after its parent and region by region.
type Structure struct {
	// Parents holds, at n-1, the segment that n follows in storage, or 0 for
	// the root and for those at the start of a later region.
	Parents []int
	// Last holds the last segment of each region, or 0 if it has none.
	Last [MaxRegions]int
}

// Region returns the region of a segment, counted from 0.
func (s *Structure) Region(segment int) int {
	region := 0
	for region < MaxRegions-1 && segment > s.Last[region] {
		region++
	}
	return region
}

// InPath reports whether segment is in storage whenever of is.
func (s *Structure) InPath(segment, of int) bool {
	for of > segment {
		of = s.Parents[of-1]
	}
	return of == segment || segment == 1
}

// The segment table (SEGTAB) starts the root segment. After a header it has a
// word for each segment: its parent, and its state in the last two bits.
const (
	segtabRegionsAt  = 8 // two bytes a region: its last segment, and the last in storage
	segtabHeaderSize = 24
	segtabEntrySize  = 4

	stateLoaded = 0x02
	stateAbsent = 0x03
)

// SegtabSize returns the length of the SEGTAB for that many segments.
func SegtabSize(segments int) int { return segtabHeaderSize + segments*segtabEntrySize }

func segtabEntry(segtab []byte, segment int) []byte {
	return segtab[SegtabSize(segment-1):SegtabSize(segment)]
}

// Segtab returns the SEGTAB as it stands when only the root is loaded.
func (s *Structure) Segtab() []byte {
	segtab := make([]byte, SegtabSize(len(s.Parents)))
	for region, last := range s.Last {
		segtab[segtabRegionsAt+2*region] = byte(last)
	}
	for i, parent := range s.Parents {
		binary.BigEndian.PutUint32(segtabEntry(segtab, i+1), uint32(parent)<<24|stateAbsent)
	}
	segtab[segtabRegionsAt+1] = 1
	segtabEntry(segtab, 1)[3] = stateLoaded
	return segtab
}

// Structure returns the tree that the module's SEGTAB gives, or nil if the
// module is not in overlay.
func (m *Module) Structure() (*Structure, error) {
	if !m.Attributes.Has(Overlay) {
		return nil, nil
	}
	if len(m.Text) == 0 || m.Text[0].Address != 0 || len(m.Text[0].Data) < segtabHeaderSize {
		return nil, errors.New("it is marked overlay, but does not start with a segment table")
	}
	segtab := m.Text[0].Data
	var s Structure
	count := 0
	for region := range s.Last {
		s.Last[region] = int(segtab[segtabRegionsAt+2*region])
		count = max(count, s.Last[region])
	}
	if count == 0 || len(segtab) < SegtabSize(count) {
		return nil, fmt.Errorf("its segment table has no room for %d segments", count)
	}
	for segment := 1; segment <= count; segment++ {
		parent := int(segtabEntry(segtab, segment)[0])
		if parent >= segment {
			return nil, fmt.Errorf("its segment table puts segment %d after segment %d", segment, parent)
		}
		s.Parents = append(s.Parents, parent)
	}
	return &s, nil
}

// An entry table (ENTAB) ends each segment that calls one which may not be in
// storage. Such a call branches to an entry, with its address in register 15:
//
//	B    last(15)        on to the table's last entry
//	DC   A(target)
//	DC   AL1(segment),AL3(0)
//
// The last entry has the segment loaded and goes to the target:
//
//	SVC  45
//	L    15,4(15)
//	BR   15
//	DC   AL1(this segment),AL3(SEGTAB)
const (
	EntabEntrySize = 12
	// MaxEntabEntries keeps the last entry within a displacement of the first.
	MaxEntabEntries = 4096/EntabEntrySize - 1

	entabTargetAt  = 4
	entabSegmentAt = 8
	entabBranch    = 0x47FF0000
	entabCall      = 0x0A2D_58FF0004_07FF
)

// Entab returns the text record of the ENTAB that table describes, with an
// entry for each target.
func Entab(table *Symbol, targets []*Symbol) Text {
	t := Text{Segment: table.Segment, Address: table.Address}
	constant := func(offset, length int) {
		t.Relocations = append(t.Relocations, objdeck.Relocation{
			Section: table.ID, Address: t.End() + uint32(offset), Length: length, Kind: objdeck.VCon,
		})
	}
	for i, target := range targets {
		constant(entabTargetAt, 4)
		for _, word := range []uint32{entabBranch | uint32((len(targets)-i)*EntabEntrySize), target.Address, uint32(target.Segment) << 24} {
			t.Data = binary.BigEndian.AppendUint32(t.Data, word)
		}
	}
	constant(entabSegmentAt+1, 3)
	t.Data = binary.BigEndian.AppendUint64(t.Data, entabCall)
	t.Data = binary.BigEndian.AppendUint32(t.Data, uint32(table.Segment)<<24)
	t.Pieces = []Piece{{table.ID, len(t.Data)}}
	return t
}
