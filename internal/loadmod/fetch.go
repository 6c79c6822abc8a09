package loadmod

import (
	"errors"
	"io"
	"slices"

	"os360/internal/objdeck"
)

// Image returns the module as it stands in storage when fetched to origin: its
// Size rounded up to a doubleword, with zeros where it has no text. Of an
// overlay module only the root segment is there.
func (m *Module) Image(origin uint32) []byte {
	image := make([]byte, RoundUp(m.Size))
	m.place(image, 0, 1, origin)
	return image
}

// Segment returns the address of a segment's first text, and its text from
// there on, relocated as for a module fetched to origin.
func (m *Module) Segment(segment int, origin uint32) (address uint32, text []byte) {
	low, high := m.Size, uint32(0)
	for i := range m.Text {
		if t := &m.Text[i]; t.Segment == segment {
			low, high = min(low, t.Address), max(high, t.End())
		}
	}
	text = make([]byte, max(low, high)-low)
	m.place(text, low, segment, origin)
	return low, text
}

// place puts a segment into image, which starts at address low of the module.
// A constant may span two text records, so all text goes first.
func (m *Module) place(image []byte, low uint32, segment int, origin uint32) {
	for i := range m.Text {
		if t := &m.Text[i]; t.Segment == segment {
			copy(image[t.Address-low:], t.Data)
		}
	}
	for i := range m.Text {
		if m.Text[i].Segment != segment {
			continue
		}
		for _, r := range m.Text[i].Relocations {
			inside := r.Address >= low && int(r.Address-low)+r.Length <= len(image)
			if inside && !r.Unresolved && r.Kind <= objdeck.VCon {
				r.Adjust(image[r.Address-low:], origin)
			}
		}
	}
}

// Storage is main storage, with addresses for offsets.
type Storage interface {
	io.ReaderAt
	io.WriterAt
}

// ErrEntab reports that an overlay request names no entry of an entry table.
var ErrEntab = errors.New("the address is not that of an entry in an overlay entry table")

// LoadOverlay serves SVC 45, SEGWT and SEGLD for a module fetched to origin.
// It brings in the segment that the ENTAB entry at that address leads to, with
// those in its path, and marks in the SEGTAB what is now in storage.
//
// SVC 45 has the entry's address in register 15. SVC 37 has it in register 1,
// unless that register's first byte is zero, when there is nothing to load.
func (m *Module) LoadOverlay(s Storage, origin, entry uint32) error {
	tree, err := m.Structure()
	if err != nil {
		return err
	}
	entry &= objdeck.MaxAddress
	if tree == nil || entry-origin >= m.Size {
		return ErrEntab
	}
	var stub [EntabEntrySize]byte
	if _, err := s.ReadAt(stub[:], int64(entry)); err != nil {
		return err
	}
	wanted := int(stub[entabSegmentAt])
	if stub[0] != entabBranch>>24 || wanted == 0 || wanted > len(tree.Parents) {
		return ErrEntab
	}
	segtab := make([]byte, SegtabSize(len(tree.Parents)))
	if _, err := s.ReadAt(segtab, int64(origin)); err != nil || loaded(segtab, wanted) {
		return err
	}
	region := tree.Region(wanted)
	for segment := 2; segment <= len(tree.Parents); segment++ {
		state := &segtabEntry(segtab, segment)[3]
		switch {
		case tree.Region(segment) != region:
		case !tree.InPath(segment, wanted):
			*state = stateAbsent
		case !loaded(segtab, segment):
			if err := m.loadSegment(s, origin, segment); err != nil {
				return err
			}
			*state = stateLoaded
		}
	}
	segtab[segtabRegionsAt+2*region+1] = byte(wanted)
	_, err = s.WriteAt(segtab, int64(origin))
	return err
}

func loaded(segtab []byte, segment int) bool { return segtabEntry(segtab, segment)[3]&1 == 0 }

// loadSegment stores only the text records, since programs count on what lies
// between them, such as common, to outlive a reload.
func (m *Module) loadSegment(s Storage, origin uint32, segment int) error {
	low, text := m.Segment(segment, origin)
	for i := range m.Text {
		if t := &m.Text[i]; t.Segment == segment {
			if _, err := s.WriteAt(text[t.Address-low:t.End()-low], int64(origin+t.Address)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Loaded returns a test, for SectionAt, of which segments of a module fetched
// to origin are in storage now.
func (m *Module) Loaded(s io.ReaderAt, origin uint32) func(segment int) bool {
	if !slices.ContainsFunc(m.Text, func(t Text) bool { return t.Segment > 1 }) {
		return nil
	}
	return func(segment int) bool {
		segtab := make([]byte, SegtabSize(segment))
		_, err := s.ReadAt(segtab, int64(origin))
		return segment <= 1 || err == nil && loaded(segtab, segment)
	}
}
