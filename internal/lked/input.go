package lked

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
)

// Limits on INCLUDE, far above real use, where nesting is rare and a module has
// at most objdeck.MaxID symbols. They stop a few statements that include each
// other many times over.
const (
	maxIncludeDepth = 32
	maxIncludes     = 100_000
)

// inclusion keeps track of secondary input.
type inclusion struct {
	open   []string // being read, outermost first
	count  int
	faults int
}

// A stream is inputs read as one.
type stream struct {
	inputs []Input
	cards  int // read from the first of them
	ended  bool
	held   *item // put back to be read again
}

func newStream(inputs ...Input) *stream {
	s := &stream{}
	for _, in := range inputs {
		s.inputs = append(append(s.inputs, in), newStream(in.Parts...).inputs...)
	}
	return s
}

// An item is a card or a load module.
type item struct {
	at     diag.Position
	card   []byte
	member *member.Member
}

// next returns nil at the end.
func (s *stream) next() (*item, error) {
	if held := s.held; held != nil {
		s.held = nil
		return held, nil
	}
	for ; len(s.inputs) > 0; s.inputs, s.cards = s.inputs[1:], 0 {
		in := &s.inputs[0]
		if in.Cards != nil {
			card, err := in.Cards.Read()
			s.cards++
			if lines, ok := in.Cards.(interface{ Line() int }); ok {
				s.cards = lines.Line()
			}
			if err != io.EOF {
				return &item{at: diag.Position{File: in.Name, Line: s.cards}, card: card}, err
			}
			in.Cards = nil
		}
		if len(in.Members) > 0 {
			m := in.Members[0]
			in.Members = in.Members[1:]
			return &item{at: diag.Position{File: in.Name}, member: m}, nil
		}
	}
	s.ended = true
	return nil, nil
}

// next is the stream's next, but reports the lines that are no cards.
func (e *edit) next(s *stream) (*item, error) {
	for {
		if e.includes.faults > maxFaults {
			return nil, e.stop(msgTooManyFault, strconv.Itoa(maxFaults))
		}
		it, err := s.next()
		d, ok := diag.From(err)
		if !ok {
			return it, err
		}
		e.includes.faults++
		d.Severity = diag.Severe
		e.note(d, d.Text)
	}
}

// read takes input up to its end or, if it is the primary input, a NAME statement.
func (e *edit) read(s *stream) error {
	for {
		it, err := e.next(s)
		if it == nil || err != nil {
			return err
		}
		e.at, e.source = it.at, ""
		switch {
		case it.member != nil:
			err = e.readModule(it.member)
		case objdeck.IsCard(it.card):
			s.held = it
			err = e.readDeck(s)
		case IsComment(it.card):
			continue
		case e.loading():
			e.includes.faults++
			e.report(msgNotObjectCard)
		default:
			err = e.readStatement(s, it)
		}
		if err != nil || e.named {
			return err
		}
	}
}

// readDeck reads object cards up to END. Other cards may not stand among them.
func (e *edit) readDeck(s *stream) error {
	in := module{from: e.at, deck: e.decks[e.at.File]}
	e.decks[e.at.File]++
	var esd [][]byte
	for end := false; !end; {
		it, err := e.next(s)
		if err != nil {
			return err
		}
		if it == nil || !objdeck.IsCard(it.card) {
			s.held = it
			e.report(msgNoEnd)
			break
		}
		e.at = it.at
		if end, err = in.Deck.Add(it.card); err != nil {
			e.includes.faults++
			e.report(msgBadCard, err.Error())
		} else if e.attributes.Has(loadmod.Test) && objdeck.TypeOf(it.card) == objdeck.ESD {
			esd = append(esd, slices.Clone(it.card))
		}
	}
	if e.attributes.Has(loadmod.Test) {
		e.sym = append(e.sym, loadmod.SYMFromCards(append(in.SYM, esd...))...)
	}
	in.TakeLengthFromEnd()
	e.at = in.from
	return e.merge(&in)
}

func (e *edit) readModule(mem *member.Member) error {
	e.started = true
	m, err := loadmod.Parse(mem.Entries[0], mem.Blocks)
	if err != nil {
		e.report(msgBadModule, err.Error())
		return nil
	}
	if m.Attributes.Has(loadmod.NotEditable) {
		e.report(msgNotEditable, m.Name)
		return nil
	}
	// A module is only as reusable as its parts.
	e.attributes &^= (loadmod.Reenterable | loadmod.Reusable | loadmod.Refreshable) &^ m.Attributes
	if e.attributes.Has(loadmod.Test) {
		e.sym = append(e.sym, m.SYMForEdit()...)
	}
	return e.merge(fromLoadModule(m, e.at))
}

// include reads secondary input. A missing member is reported only if required.
func (e *edit) include(dd, name string, required bool) error {
	in, err := (*Input)(nil), ErrNoDD
	if e.Find != nil {
		in, err = e.Find(dd, name)
	}
	switch {
	case errors.Is(err, ErrNoMember):
		if required {
			e.report(msgNoMember, dd, name)
		}
	case errors.Is(err, ErrNoDD):
		e.report(msgNoLibrary, dd)
	case errors.Is(err, ErrOrganization):
		e.report(msgOrganization, dd)
	case errors.Is(err, ErrRecordFormat):
		e.report(msgRecordFormat, dd)
	case err != nil:
		return err
	default:
		return e.readSecondary(in)
	}
	e.renames = nil // they were meant for the module that is missing
	if !errors.Is(err, ErrNoMember) {
		e.unusable[dd] = true
	}
	return nil
}

func (e *edit) readSecondary(in *Input) error {
	n := &e.includes
	if slices.Contains(n.open, in.Name) {
		e.report(msgIncludeLoop, in.Name)
		n.faults++
		return nil
	}
	if n.count++; n.count > maxIncludes || len(n.open) == maxIncludeDepth {
		return e.stop(msgIncludeLimit, strconv.Itoa(maxIncludeDepth), strconv.Itoa(maxIncludes))
	}
	at, source := e.at, e.source
	n.open = append(n.open, in.Name)
	err := e.read(newStream(*in))
	n.open, e.at, e.source = n.open[:len(n.open)-1], at, source
	return err
}

// callLibraries is automatic library call. What it brings in may lengthen the
// list that it goes through, or make a weak reference earlier in it a strong one.
func (e *edit) callLibraries() error {
	e.calling, e.named, e.renames, e.source = true, false, nil, ""
	for again := !e.NoCall; again; {
		again = false
		for i := 0; i < len(e.symbols); i++ {
			s := e.symbols[i]
			if s.Type != objdeck.ER || s.searched || !e.mayCall(s) {
				continue
			}
			dd, named := e.libraries[s.Name]
			if !named {
				dd = CallLibrary
			}
			s.searched, again, e.at = true, true, s.from
			if e.unusable[dd] {
				continue
			}
			if err := e.include(dd, s.Name, false); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *edit) mayCall(s *symbol) bool {
	return !e.NoCall && !e.noCall[s.Name] && !e.neverCall[s.Name]
}

func (e *edit) reportUnresolved() {
	for _, s := range e.symbols {
		if s.Type != objdeck.ER {
			continue
		}
		if s.NeverCall = e.neverCall[s.Name]; e.mayCall(s) {
			e.reportAt(s.from, msgUnresolved, s.Name)
		} else {
			e.reportAt(s.from, msgNotCalled, s.Name)
		}
	}
}
