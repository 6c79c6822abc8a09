package dump

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// An Action is what a trap does when it matches.
type Action string

// The actions.
const (
	TakeDump Action = "SVCD"
	Wait     Action = "WAIT"
	Ignore   Action = "IGNORE"
	NoDump   Action = "NODUMP"
)

// An Event is an error as traps see it.
type Event struct {
	Code                 string // S0C7 or U0100
	Type                 string // PROG, ABEND or MACH
	Job, Program, Module string
	Resident             bool
	Offset               int // of the PSW in the module
}

// A Trap is what SLIP SET defines.
type Trap struct {
	ID     string
	Action Action

	disabled     bool
	limit, count int
	tests        []func(Event) bool
}

// Traps are the traps that are set, oldest first.
type Traps []*Trap

// Match returns the newest enabled trap that an event meets, and counts the match; or nil.
func (traps Traps) Match(e Event) *Trap {
	for _, t := range slices.Backward(traps) {
		if !t.disabled && !slices.ContainsFunc(t.tests, func(test func(Event) bool) bool { return !test(e) }) {
			t.count++
			t.disabled = t.count == t.limit
			return t
		}
	}
	return nil
}

// Apply carries out one command: SLIP SET, MOD or DEL.
func (traps *Traps) Apply(command string) error {
	list := operands(command)
	if len(list) < 2 || list[0].keyword != "SLIP" {
		return fmt.Errorf("%q is no SLIP command", command)
	}
	t, all := &Trap{Action: TakeDump}, false
	for _, op := range list[2:] {
		if all = all || op.keyword == "ALL"; op.keyword == "ALL" {
			continue
		}
		if err := t.set(op); err != nil {
			return err
		}
	}
	named := func(other *Trap) bool { return all || other.ID == t.ID }
	switch verb := list[1].keyword; {
	case verb == "SET":
		if t.ID == "" {
			t.ID = fmt.Sprintf("%04d", len(*traps)+1)
		}
		*traps = append(*traps, t)
	case verb != "MOD" && verb != "DEL":
		return fmt.Errorf("SLIP %s is not SET, MOD or DEL", verb)
	case !slices.ContainsFunc(*traps, named):
		return fmt.Errorf("no trap has the ID %q", t.ID)
	case verb == "DEL":
		*traps = slices.DeleteFunc(*traps, named)
	default:
		for _, other := range *traps {
			other.disabled = named(other) && t.disabled || !named(other) && other.disabled
		}
	}
	return nil
}

func (t *Trap) set(op operand) (err error) {
	switch op.keyword {
	case "END":
		return nil
	case "ENABLE", "DISABLE":
		t.disabled = op.keyword == "DISABLE"
		return nil
	}
	if len(op.values) == 0 {
		return fmt.Errorf("SLIP does not support %s", op.keyword)
	}
	switch value := op.values[0]; op.keyword {
	case "ID":
		t.ID = value
	case "ACTION":
		if t.Action = Action(value); !slices.Contains([]Action{TakeDump, Wait, Ignore, NoDump}, t.Action) {
			return fmt.Errorf("SLIP does not support ACTION=%s", value)
		}
	case "MATCHLIM":
		if t.limit, err = strconv.Atoi(value); err != nil || t.limit < 1 {
			return fmt.Errorf("MATCHLIM=%s is no count", value)
		}
	case "COMP":
		t.tests = append(t.tests, func(e Event) bool { return codeMatches(value, e.Code) })
	case "ERRTYP":
		t.tests = append(t.tests, func(e Event) bool { return value == "ALL" || slices.Contains(op.values, e.Type) })
	case "JOBNAME":
		t.tests = append(t.tests, func(e Event) bool { return e.Job == value })
	case "JSPGM":
		t.tests = append(t.tests, func(e Event) bool { return e.Program == value })
	case "PVTMOD", "LPAMOD":
		return t.setModule(op)
	default:
		return fmt.Errorf("SLIP does not support %s", op.keyword)
	}
	return nil
}

// setModule reads a name and perhaps a first and a last offset; one offset is both.
func (t *Trap) setModule(op operand) error {
	bounds := []int{0, 1 << 24}
	for i, text := range op.values[1:] {
		n, err := strconv.ParseUint(text, 16, 24)
		if err != nil || i > 1 {
			return fmt.Errorf("%s has the bad offset %s", op.keyword, text)
		}
		bounds[i], bounds[1] = int(n), int(n)
	}
	t.tests = append(t.tests, func(e Event) bool {
		return e.Module == op.values[0] && e.Resident == (op.keyword == "LPAMOD") && bounds[0] <= e.Offset && e.Offset <= bounds[1]
	})
	return nil
}

// codeMatches compares hhh or Udddd, in which X stands for any digit, with a code.
func codeMatches(pattern, code string) bool {
	if !strings.HasPrefix(pattern, "U") {
		pattern = "S" + pattern
	}
	for i := range len(pattern) {
		if len(pattern) != len(code) || pattern[i] != 'X' && pattern[i] != code[i] {
			return false
		}
	}
	return true
}
