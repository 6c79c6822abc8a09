package lked

import (
	"slices"
	"strconv"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// overlay is the tree of segments. Without OVERLAY statements it is the root alone.
type overlay struct {
	tree   loadmod.Structure
	region int
	nodes  []node // on the way to the current segment

	segtab *symbol
	entabs map[int]*entab // by segment
}

// A node is a named place in storage, just after the parent segment.
type node struct {
	name   string
	parent int
}

// An entab is the entry table of a segment.
type entab struct {
	table   *symbol
	targets []*symbol
	index   map[*symbol]int
}

func newOverlay() overlay {
	return overlay{tree: loadmod.Structure{Parents: []int{0}, Last: [loadmod.MaxRegions]int{1}}, entabs: map[int]*entab{}}
}

func (e *edit) segments() int { return len(e.tree.Parents) }

// currentSegment is where input goes. What automatic call brings goes in the root.
func (e *edit) currentSegment() int {
	if e.calling {
		return 1
	}
	return e.segments()
}

// startSegment obeys an OVERLAY statement.
func (e *edit) startSegment(o *operand) error {
	if !e.attributes.Has(loadmod.Overlay) {
		return o.faultf("OVERLAY needs the option OVLY")
	}
	if e.segments() == loadmod.MaxSegments {
		return e.stop(msgTooManySegments, strconv.Itoa(loadmod.MaxSegments))
	}
	if len(o.list) > 0 {
		if e.region++; e.region == loadmod.MaxRegions {
			return e.stop(msgTooManyRegions, strconv.Itoa(loadmod.MaxRegions))
		}
		e.nodes = []node{{o.name, 0}}
	} else if i := slices.IndexFunc(e.nodes, func(n node) bool { return n.name == o.name }); i >= 0 {
		e.nodes = e.nodes[:i+1]
	} else {
		e.nodes = append(e.nodes, node{o.name, e.segments()})
	}
	e.tree.Parents = append(e.tree.Parents, e.nodes[len(e.nodes)-1].parent)
	e.tree.Last[e.region] = e.segments()
	return nil
}

// commonSegment returns the lowest segment that is in the paths of both a and
// b, which is where a common area that both use belongs. a may be 0 for none.
func (e *edit) commonSegment(a, b int) int {
	for a != 0 && !e.tree.InPath(b, a) {
		b = max(e.tree.Parents[b-1], 1)
	}
	return b
}

// planOverlay adds the SEGTAB, and an ENTAB to each segment that needs one.
func (e *edit) planOverlay() error {
	if !e.attributes.Has(loadmod.Overlay) {
		return nil
	}
	if e.segments() == 1 {
		e.attributes &^= loadmod.Overlay
		e.report(msgOneSegment)
		return nil
	}
	e.segtab = e.addTable(1, loadmod.SegtabSize(e.segments()))
	bySegment := groupBySegment(e.orderedWithText(), e.segments())
	for segment := 1; segment <= e.segments(); segment++ {
		t := &entab{index: map[*symbol]int{}}
		e.entabs[segment] = t
		reported := map[*symbol]bool{}
		for _, s := range bySegment[segment] {
			for _, c := range s.constants {
				e.planCall(s, c, reported)
			}
		}
		if len(t.targets) > loadmod.MaxEntabEntries {
			return e.stop(msgEntabTooLarge, strconv.Itoa(segment), strconv.Itoa(loadmod.MaxEntabEntries))
		}
		if len(t.targets) > 0 {
			t.table = e.addTable(segment, (len(t.targets)+1)*loadmod.EntabEntrySize)
		}
	}
	if len(e.entabs[1].targets) == 0 {
		e.report(msgNoCallFromRoot)
	}
	return nil
}

func (e *edit) addTable(segment, size int) *symbol {
	s := e.add("", objdeck.PC, diag.Position{})
	s.Table, s.Segment, s.Length = true, segment, uint32(size)
	return s
}

// mayBeAbsent reports whether c, in section s, is a call to a segment that
// need not be in storage.
func (e *edit) mayBeAbsent(s *symbol, c constant) bool {
	return c.Kind == objdeck.VCon && c.target.home() != nil && !e.tree.InPath(c.target.home().Segment, s.Segment)
}

// planCall gives a call an ENTAB entry, unless a segment above has one for the
// same target. A call to a segment that overlays the caller can only use such
// an entry, since its own would be gone halfway through.
func (e *edit) planCall(s *symbol, c constant, reported map[*symbol]bool) {
	if !e.mayBeAbsent(s, c) {
		return
	}
	if c.Length != 4 {
		e.reportAt(s.from, msgShortVCon, s.place(c.Address))
		return
	}
	from, to := s.Segment, c.target.home().Segment
	shared, _ := e.findEntry(from, c.target)
	if e.tree.InPath(from, to) || e.tree.Region(from) != e.tree.Region(to) {
		if t := e.entabs[from]; shared == nil {
			t.index[c.target], t.targets = len(t.targets), append(t.targets, c.target)
		}
		return
	}
	if reported[c.target] {
		return
	}
	reported[c.target] = true
	m := msgExclusive
	if shared == nil {
		m = msgExclusiveBad
	} else if e.ExclusiveCalls {
		m = msgExclusiveAllow
	}
	e.reportAt(s.from, m, strconv.Itoa(from), c.target.Title())
}

// findEntry looks for an entry for target in the path of a segment.
func (e *edit) findEntry(segment int, target *symbol) (*entab, int) {
	for ; ; segment = max(e.tree.Parents[segment-1], 1) {
		if i, ok := e.entabs[segment].index[target]; ok {
			return e.entabs[segment], i
		}
		if segment == 1 {
			return nil, 0
		}
	}
}

// branchAddress returns the value of a V-type constant in section s. One that
// leads to an ENTAB entry has the caller's segment in its first byte.
func (e *edit) branchAddress(s *symbol, c constant) uint32 {
	if e.segtab != nil && c.Length == 4 && e.mayBeAbsent(s, c) {
		if t, i := e.findEntry(s.Segment, c.target); t != nil {
			return uint32(s.Segment)<<24 | (t.table.Address + uint32(i*loadmod.EntabEntrySize))
		}
	}
	return c.target.Address
}

func groupBySegment(sections []*symbol, segments int) [][]*symbol {
	groups := make([][]*symbol, segments+1)
	for _, s := range sections {
		groups[s.Segment] = append(groups[s.Segment], s)
	}
	return groups
}
