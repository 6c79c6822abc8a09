package plan

// Which condition codes can be seen. Most are tested by one branch, if at all,
// and are then replaced before anything could show them.

import "os360/internal/storage"

type answer uint8

const (
	unasked answer = iota
	no
	yes
)

// findKeptCodes sets KeepCC, KeepCCIfTaken and BranchFollows.
func (b *builder) findKeptCodes() {
	steps := b.unit.Steps
	clear(b.seen[:len(steps)])
	for i := range steps {
		s, follows := &steps[i], i > 0 && steps[i-1].BranchFollows
		if !s.traits.is(setsCC) && !follows {
			continue
		}
		if i+1 < len(steps) {
			next := &steps[i+1]
			s.BranchFollows = (next.testsCC() || next.Returns()) && !next.Joined && !next.Guessed()
		}
		s.KeepCC = b.seenAfter(i)
		s.KeepCCIfTaken = follows && (s.Seldom || b.seenIfTaken(i))
	}
}

// seenBefore reports whether the condition code that reaches a step can be seen.
func (b *builder) seenBefore(i int) bool {
	if b.seen[i] == unasked {
		s := &b.unit.Steps[i]
		if b.seen[i] = no; s.showsCC() || !s.traits.is(setsCC) && (b.seenAfter(i) || b.seenIfTaken(i)) {
			b.seen[i] = yes
		}
	}
	return b.seen[i] == yes
}

func (b *builder) seenAfter(i int) bool {
	switch u, s := &b.unit, &b.unit.Steps[i]; {
	case s.AlwaysBranches() && !s.Followed:
		return false
	case i+1 < len(u.Steps):
		return b.seenBefore(i + 1)
	default:
		return u.InterpretEnd || b.seenOutside(u.End, &s.Facts)
	}
}

func (b *builder) seenIfTaken(i int) bool {
	switch s := &b.unit.Steps[i]; {
	case !s.Branches() || s.Followed:
		return false
	case s.Target != 0:
		return b.seenBefore(s.Target)
	default:
		return !s.A.Constant() || b.seenOutside(s.A.Offset, &s.Facts)
	}
}

// seenOutside looks at the code that an exit leads to. If that replaces the
// condition code unseen, the unit relies on its text as on its own.
func (b *builder) seenOutside(at storage.Addr, facts *Facts) bool {
	u := &b.unit
	text, stores, fetches := len(u.Text), len(u.Stores), len(u.Fetches)
	budget := Lookahead
	seen := b.seenAhead(at, *facts, &budget)
	if seen {
		u.Text, u.Stores, u.Fetches = u.Text[:text], u.Stores[:stores], u.Fetches[:fetches]
	}
	return seen
}

func (b *builder) seenAhead(at storage.Addr, facts Facts, budget *int) bool {
	// The facts need no further assumptions, so none are made.
	b.knowledge = knowledge{facts: facts}
	for s := &b.ahead; *budget > 0; {
		*budget--
		if *s = (Step{At: at}); !b.step(s) || s.showsCC() {
			return true
		}
		if s.traits.is(setsCC) {
			return false
		}
		b.update(s)
		switch at = s.Next; {
		case !s.Branches():
		case !s.A.Constant():
			return true
		case s.AlwaysBranches():
			at = s.A.Offset
		default:
			target, facts := s.A.Offset, s.Facts
			return b.seenAhead(at, facts, budget) || b.seenAhead(target, facts, budget)
		}
	}
	return true
}
