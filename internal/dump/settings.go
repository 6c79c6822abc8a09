package dump

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Settings are what a system remembers of dumps from one step to the next.
type Settings struct {
	Traps []*Trap `json:"traps,omitempty"` // oldest first
	// Member is the text of TrapsMember whose commands are in force.
	Member  string          `json:"member,omitempty"`
	Changes map[Kind]Change `json:"changes,omitempty"`
	// Errors is the number of the last error.
	Errors int `json:"errors,omitempty"`

	// Changed says that they need to be stored.
	Changed bool `json:"-"`
}

// NextError returns the number of a new error, which a halfword holds and is never 0.
func (s *Settings) NextError() int {
	s.Errors, s.Changed = max(s.Errors, 0)%math.MaxUint16+1, true
	return s.Errors
}

// A Mode says how the system's options bear on those of a request for a dump.
type Mode string

// The modes, besides the usual one of adding to the request.
const (
	Override Mode = "OVER"
	Suppress Mode = "NODUMP"
)

// A Change is what CHNGDUMP has done to one kind of dump.
type Change struct {
	Mode Mode `json:"mode,omitempty"`
	// Removed is taken out of the options of PARMLIB, and then Added put in.
	Added   Options `json:"added,omitempty"`
	Removed Options `json:"removed,omitempty"`
}

// Options merges those of PARMLIB and of CHNGDUMP with a request's, and reports
// whether the dump is to be taken.
func (s *Settings) Options(k Kind, installed, asked Options) (o Options, wanted bool) {
	c := s.Changes[k]
	if c.Mode == Override {
		asked = 0
	}
	return installed&^c.Removed | c.Added | asked, c.Mode != Suppress
}

// Describe gives the mode and the options of a kind of dump, for the operator.
func (s *Settings) Describe(k Kind, installed Options) string {
	o, wanted := s.Options(k, installed, 0)
	switch {
	case !wanted:
		return fmt.Sprintf("%-8s NODUMP", k)
	case s.Changes[k].Mode == Override:
		return fmt.Sprintf("%-8s OVER %s", k, k.spell(o))
	}
	return fmt.Sprintf("%-8s ADD %s", k, k.spell(o))
}

// A changeOrder is the operands of CHNGDUMP after SET, DEL or RESET.
type changeOrder struct {
	kinds      []Kind
	mode       Mode
	options    Options
	hasMode    bool
	hasOptions bool
}

// ChangeDump carries out the operands of CHNGDUMP, all or none.
func (s *Settings) ChangeDump(text string) error {
	list := operands(text)
	if len(list) == 0 || !slices.Contains([]string{"SET", "DEL", "RESET"}, list[0].keyword) {
		return errors.New("the first operand is SET, DEL or RESET")
	}
	verb := list[0].keyword
	o, err := parseChange(list[1:])
	switch {
	case err != nil:
		return err
	case verb == "SET" && !o.hasMode && !o.hasOptions:
		return errors.New("SET needs options, or ADD, OVER or NODUMP")
	case verb != "SET" && o.hasMode || verb == "RESET" && o.hasOptions:
		return fmt.Errorf("%s takes no such operand", verb)
	}
	if s.Changed = true; s.Changes == nil {
		s.Changes = map[Kind]Change{}
	}
	for _, k := range o.kinds {
		if s.Changes[k] = o.apply(verb, s.Changes[k]); s.Changes[k] == (Change{}) {
			delete(s.Changes, k)
		}
	}
	return nil
}

func parseChange(list []operand) (o changeOrder, err error) {
	o.kinds = Kinds
	for i, op := range list {
		var more Options
		switch kind := Kind(op.keyword); {
		case i == 0 && op.keyword == "ALL":
		case i == 0 && slices.Contains(Kinds, kind) && (!kind.Formatted() || len(op.values) == 0):
			o.kinds, o.hasOptions = []Kind{kind}, len(op.values) > 0
			more, err = svcNames.parse(op)
		case op.keyword == "ADD":
			o.mode, o.hasMode = "", true
		case Mode(op.keyword) == Override || Mode(op.keyword) == Suppress:
			o.mode, o.hasMode = Mode(op.keyword), true
		case len(o.kinds) > 1:
			err = fmt.Errorf("%s is none of %v, ADD, OVER and NODUMP", op.keyword, Kinds)
		case op.keyword == "Q" && o.kinds[0] == SDUMP: // nothing else runs during any dump
			o.hasOptions = true
		default:
			more, err = o.kinds[0].parse(op)
			o.hasOptions = true
		}
		if o.options |= more; err != nil {
			return o, err
		}
	}
	return o, nil
}

func (o changeOrder) apply(verb string, c Change) Change {
	const all = ^Options(0)
	switch {
	case verb == "RESET":
		return Change{}
	case verb == "DEL" && !o.hasOptions:
		return Change{Removed: all}
	case verb == "DEL":
		c.Added, c.Removed = c.Added&^o.options, c.Removed|o.options
		return c
	case o.mode == Override && c.Mode != Override && o.hasOptions:
		c = Change{Removed: all}
	}
	if c.Added |= o.options; o.hasMode || c.Mode == Suppress {
		c.Mode = o.mode
	}
	return c
}
