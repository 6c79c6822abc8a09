package lked

import (
	"cmp"
	"slices"
	"strconv"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

const (
	pageSize        = 4096
	smallerPageSize = 2048

	// maxTotalLength bounds the sections of all segments together, and so the
	// memory that an edit takes, at four times what can be in storage at once.
	maxTotalLength = 4 * (objdeck.MaxAddress + 1)
)

// ordered returns first the sections that ORDER names, and then the rest of
// these lists, each section once.
func (e *edit) ordered(lists ...[]*symbol) []*symbol {
	var named []*symbol
	seen := map[*symbol]bool{}
	for _, o := range e.order {
		if s := e.section(o.name); s != nil && !seen[s] {
			seen[s], named = true, append(named, s)
		}
	}
	for _, s := range slices.Concat(lists...) {
		if s.Type.IsSection() && !seen[s] {
			seen[s], named = true, append(named, s)
		}
	}
	return named
}

func (e *edit) orderedWithText() []*symbol { return e.ordered(e.withText) }

// checkOrder reports faults in ORDER and PAGE, and returns the sections that
// are to start a page.
func (e *edit) checkOrder() map[*symbol]bool {
	named := map[string]bool{}
	for _, o := range e.order {
		if named[o.name] {
			e.reportAt(o.line(), msgOrderConflict, o.name)
		} else if e.section(o.name) == nil {
			e.reportAt(o.line(), msgNotMatched, o.name)
		}
		named[o.name] = true
	}
	paged := map[*symbol]bool{}
	for _, o := range e.pages {
		if s := e.section(o.name); s != nil {
			paged[s] = true
		} else if !named[o.name] {
			e.reportAt(o.line(), msgNotMatched, o.name)
		}
	}
	return paged
}

// assignAddresses returns the sections in order of segment and address. Within
// a segment, those with text come in the order of that text, and then those
// without, such as common areas.
func (e *edit) assignAddresses() ([]*symbol, error) {
	paged := e.checkOrder()
	sections := e.ordered(e.withText, e.symbols)
	if e.segtab != nil {
		sections = slices.Insert(slices.DeleteFunc(sections, func(s *symbol) bool { return s == e.segtab }), 0, e.segtab)
	}
	bySegment := groupBySegment(sections, e.segments())
	ends := make([]uint32, e.segments()+1) // ends[0] is where the current region starts
	total := 0
	for segment := 1; segment <= e.segments(); segment++ {
		if segment > 1 && e.tree.Region(segment) != e.tree.Region(segment-1) {
			ends[0] = e.size
		}
		at := ends[e.tree.Parents[segment-1]]
		for _, s := range bySegment[segment] {
			s.Address = e.align(s, at, paged[s])
			at = s.Address + s.Length
			if total += int(s.Length); loadmod.RoundUp(at) > objdeck.MaxAddress {
				return nil, e.stop(msgTooLarge, strconv.Itoa(objdeck.MaxAddress))
			} else if total > maxTotalLength {
				return nil, e.stop(msgTooLarge, strconv.Itoa(maxTotalLength))
			}
		}
		ends[segment] = loadmod.RoundUp(at)
		e.size = max(e.size, ends[segment])
	}
	return slices.Concat(bySegment...), e.placeLabelsAndRegisters()
}

// align keeps a section where it was assembled in relation to a doubleword.
func (e *edit) align(s *symbol, at uint32, paged bool) uint32 {
	if !paged {
		return at + (s.origin.Assembled-at)%8
	}
	page := uint32(pageSize)
	if e.SmallerPage {
		page = smallerPageSize
	}
	return (at + page - 1) &^ (page - 1)
}

func (e *edit) placeLabelsAndRegisters() error {
	for _, s := range e.symbols {
		switch s.Type {
		case objdeck.LR:
			s.Address = (s.section.Address + s.offset) & objdeck.MaxAddress
			s.Segment, s.Owner = s.section.Segment, s.section.ID
		case objdeck.PR:
			s.Address = (e.registersLength + uint32(s.Align)) &^ uint32(s.Align)
			if e.registersLength = s.Address + s.Length; e.registersLength > objdeck.MaxAddress {
				return e.stop(msgTooLarge, strconv.Itoa(objdeck.MaxAddress))
			}
		case objdeck.ER, objdeck.WX:
			s.Segment = 0
		}
	}
	return nil
}

// An entryPoint is given by a name, or by a symbol and an offset.
type entryPoint struct {
	name        string
	byStatement bool
	symbol      *symbol
	offset      uint32
	from        diag.Position
}

func (p *entryPoint) given() bool { return p.name != "" || p.symbol != nil }

// findEntryPoint returns the entry point's section and address. After a fault,
// and if none was given, that is the start of the root's first control section.
func (e *edit) findEntryPoint(sections []*symbol) (*symbol, uint32) {
	p := e.entry
	if e.Options.Entry != "" {
		p = entryPoint{name: e.Options.Entry, byStatement: true}
	}
	unknown, notInRoot := msgEndUnknown, msgEndNotInRoot
	if p.byStatement {
		unknown, notInRoot = msgEntryUnknown, msgEntryNotInRoot
	} else if p.symbol != nil {
		p.name, notInRoot = p.symbol.Title(), msgOffsetNotInRoot
	}
	switch s := cmp.Or(p.symbol, e.byName[p.name]); {
	case !p.given():
		if e.loading() {
			e.report(msgNoEntry)
		}
	case s == nil || s.home() == nil:
		e.reportAt(p.from, unknown, p.name)
	case s.Segment != 1:
		e.reportAt(p.from, notInRoot, p.name)
	case s.Type.IsSection() && p.offset >= max(s.Length, 1):
		e.reportAt(p.from, msgEntryOutside, p.name)
	default:
		return s.home(), (s.Address + p.offset) & objdeck.MaxAddress
	}
	for _, s := range sections {
		if s.Segment == 1 && s.Type != objdeck.CM && !s.Table {
			return s, s.Address
		}
	}
	if e.segtab != nil {
		e.report(msgEmptyRoot)
	}
	return &symbol{}, 0
}
