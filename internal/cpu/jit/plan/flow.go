package plan

// Which instructions a unit takes in.

import (
	"slices"

	"os360/internal/storage"
)

// Standing is how far an address is on its way to a unit of its own.
type Standing uint8

// The standings.
const (
	Cold     Standing = iota // branches have seldom come here
	Warm                     // they have come often
	Compiled                 // it has a unit
)

// shortSkip is how far ahead a branch may go and still be part of the same
// piece of logic, such as the other arm of a choice.
const shortSkip = 256

// A skip is a forward branch whose target the unit has not reached.
type skip struct {
	to   storage.Addr
	step int
	knowledge
}

// goesOn decides where the unit continues after its last step, if it does.
func (b *builder) goesOn(s *Step) bool {
	direct := s.Branches() && s.A.Constant()
	if direct && s.A.Offset > s.At && !s.traits.is(links) {
		b.skips = append(b.skips, skip{s.A.Offset, len(b.unit.Steps) - 1, b.knowledge})
		s.Seldom = !s.AlwaysBranches() && b.Standing(s.A.Offset) == Cold
	}
	switch {
	case s.AlwaysBranches():
		return b.goesOnElsewhere(s)
	case direct && s.A.Offset <= s.At:
		return false // what comes after a loop is colder than the loop
	case b.visited(s.Next):
		return false
	}
	standing := b.Standing(s.Next)
	return standing == Cold || standing == Warm && b.skippedTo(s.Next)
}

// goesOnElsewhere continues after an unconditional branch: at the nearest place
// that an earlier branch skipped to, or else at the branch's own target.
func (b *builder) goesOnElsewhere(s *Step) bool {
	nearest := s.At + shortSkip
	for _, k := range b.skips {
		if k.to > s.At && k.to < nearest && !b.visited(k.to) && b.Standing(k.to) == Warm {
			nearest = k.to
		}
	}
	follow := s.A.Constant() && !b.visited(s.A.Offset)
	if nearest < s.At+shortSkip && !s.traits.is(links) && !(follow && s.A.Offset == nearest) {
		b.unit.End, b.reached = nearest, false
		return true
	}
	if follow {
		last := len(b.unit.Steps) - 1
		b.skips = slices.DeleteFunc(b.skips, func(k skip) bool { return k.step == last })
		s.Followed, b.unit.End = true, s.A.Offset
	}
	return follow
}

func (b *builder) skippedTo(a storage.Addr) bool {
	return slices.ContainsFunc(b.skips, func(k skip) bool { return k.to == a })
}

func (b *builder) visited(a storage.Addr) bool {
	for i := range b.unit.Steps {
		if b.unit.Steps[i].At == a {
			return true
		}
	}
	return false
}

// mergeSkips keeps, at an address, only what is known on every way there.
func (b *builder) mergeSkips(at storage.Addr) {
	reached := b.reached
	for i := range b.skips {
		if k := &b.skips[i]; k.to != at {
			continue
		} else if reached {
			b.merge(&k.knowledge)
		} else {
			b.knowledge, reached = k.knowledge, true
		}
	}
}

// joinSkips points the branches that skipped to a step at it.
func (b *builder) joinSkips(index int) {
	s := &b.unit.Steps[index]
	b.skips = slices.DeleteFunc(b.skips, func(k skip) bool {
		if k.to == s.At {
			b.unit.Steps[k.step].Target, s.Joined = index, true
		}
		return k.to == s.At
	})
	b.reached = true
}
