package dump

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/cpu"
	"os360/internal/storage"
)

// An Action is what a trap does when it matches.
type Action string

// The actions.
const (
	TakeDump  Action = "SVCD"
	Wait      Action = "WAIT"
	Ignore    Action = "IGNORE"
	NoDump    Action = "NODUMP"
	Trace     Action = "TRACE"
	TraceDump Action = "TRDUMP" // and a dump at the last match
)

// An EventKind is an error, or what program event recording (PER) sees of an instruction.
type EventKind uint8

// The kinds of event. An instruction may be of several.
const (
	Error EventKind = 1 << iota
	InstructionFetch
	StorageAlteration
	SuccessfulBranch
)

// Modes are the states of the system at an event.
type Modes uint16

// The modes.
const (
	Disabled Modes = 1 << iota
	LocalLock
	SuspendLock // CMS
	SpinLock
	ProblemKey
	SystemKey
	ProblemState
	SupervisorState
	InRecovery
	InSRB
	InTask
	InType1SVC
)

// A Location is where an address lies in a load module.
type Location struct {
	Module   string
	Resident bool
	Offset   int
}

// An Event is an error or an instruction, as traps see it.
type Event struct {
	Kind         EventKind
	Code         string // of an error: S0C7 or U0100
	Type         string // likewise: PROG, ABEND, MACH, SVCERR or MEMTERM
	Job, Program string
	// Address is the PSW's at an error, and else the instruction's.
	Address storage.Addr
	Locate  func(storage.Addr) Location
	Stored  Area
	Modes   Modes
	State   cpu.State
	Storage *storage.Storage
}

// A Trap is what SLIP SET defines. Only its command and its state are stored.
type Trap struct {
	trapState
	Action Action
	// Options, List and SummaryList are for its dump.
	Options           Options
	list, summaryList []targetRange

	kind         EventKind
	limit        int
	job, program string
	tests        []func(*Event) bool
}

type trapState struct {
	ID         string `json:"id"`
	Operands   string `json:"operands"`
	Disabled   bool   `json:"disabled,omitempty"`
	Matches    int    `json:"matches,omitempty"`
	FromMember bool   `json:"fromMember,omitempty"`
}

// MarshalJSON implements json.Marshaler.
func (t *Trap) MarshalJSON() ([]byte, error) { return json.Marshal(t.trapState) }

// UnmarshalJSON implements json.Unmarshaler. A trap that makes no sense matches nothing.
func (t *Trap) UnmarshalJSON(text []byte) error {
	var state trapState
	err := json.Unmarshal(text, &state)
	if parsed, err := parseTrap(state.Operands); err == nil {
		*t = *parsed
	}
	t.trapState = state
	return err
}

// Ranges returns the storage that LIST and SUMLIST name at an event.
func (t *Trap) Ranges(e *Event) (list, summary []Area) {
	return areasOf(t.list, e), areasOf(t.summaryList, e)
}

func (t *Trap) String() string {
	state := map[bool]string{false: "ENABLED", true: "DISABLED"}[t.Disabled]
	return fmt.Sprintf("%-4s %-8s MATCHES=%d %s", t.ID, state, t.Matches, t.Operands)
}

func (t *Trap) mayMatch(kinds EventKind, job, program string) bool {
	return t != nil && !t.Disabled && t.kind&kinds != 0 && (t.job == "" || t.job == job) && (t.program == "" || t.program == program)
}

// Match returns the newest enabled trap that an event meets, and counts the match; or nil.
func (s *Settings) Match(e *Event) *Trap {
	for _, t := range slices.Backward(s.Traps) {
		if t.mayMatch(e.Kind, e.Job, e.Program) && !slices.ContainsFunc(t.tests, func(test func(*Event) bool) bool { return !test(e) }) {
			t.Matches++
			t.Disabled, s.Changed = t.limit > 0 && t.Matches >= t.limit, true
			return t
		}
	}
	return nil
}

// Watches reports whether a trap needs to see each instruction of a step.
func (s *Settings) Watches(job, program string) bool {
	return slices.ContainsFunc(s.Traps, func(t *Trap) bool { return t.mayMatch(^Error, job, program) && t.Action != Ignore })
}

// TrapsMember is the member of SYS1.PARMLIB that holds SLIP commands.
const TrapsMember = "IEASLP00"

// LoadTraps carries out the commands in the lines of TrapsMember, if it has changed,
// and deletes the traps that it set before. A line that ends with a comma is continued.
func (s *Settings) LoadTraps(lines []string) (ignored []error) {
	text := strings.ReplaceAll(strings.Join(lines, "\n"), ",\n", ",")
	if text == s.Member {
		return nil
	}
	s.Member, s.Changed = text, true
	s.Traps = slices.DeleteFunc(s.Traps, func(t *Trap) bool { return t == nil || t.FromMember })
	for command := range strings.Lines(text) {
		verb, rest, _ := strings.Cut(strings.TrimSpace(command), " ")
		if verb != "SLIP" && verb != "SL" {
			ignored = append(ignored, fmt.Errorf("%s is not SLIP", verb))
		} else if traps, _, err := s.Slip(rest); err != nil {
			ignored = append(ignored, err)
		} else if strings.HasPrefix(strings.TrimSpace(rest), "SET") {
			traps[0].FromMember = true
		}
	}
	return ignored
}

// maxTraps keeps the list, which the job queue stores, short.
const maxTraps = 100

// Slip carries out the operands of SLIP. It returns the traps concerned, and what has
// become of them: SET, ENABLED, DISABLED or DELETED.
func (s *Settings) Slip(text string) (traps []*Trap, outcome string, err error) {
	verb, rest, _ := strings.Cut(strings.TrimSpace(text), ",")
	s.Traps = slices.DeleteFunc(s.Traps, func(t *Trap) bool { return t == nil })
	switch verb {
	case "SET":
		t, err := s.setTrap(rest)
		return []*Trap{t}, verb, err
	case "MOD", "DEL":
		return s.changeTraps(verb, operands(rest))
	}
	return nil, "", errors.New("the first operand of SLIP is SET, MOD or DEL")
}

// Trap returns the trap with an id, or nil.
func (s *Settings) Trap(id string) *Trap {
	if i := slices.IndexFunc(s.Traps, func(t *Trap) bool { return t != nil && t.ID == id }); i >= 0 {
		return s.Traps[i]
	}
	return nil
}

func (s *Settings) setTrap(text string) (*Trap, error) {
	t, err := parseTrap(text)
	switch {
	case err != nil:
		return nil, err
	case len(s.Traps) >= maxTraps:
		return nil, fmt.Errorf("%d traps are set already", maxTraps)
	case s.Trap(t.ID) != nil:
		return nil, fmt.Errorf("a trap has the ID %s already", t.ID)
	}
	for n := 1; t.ID == "" || s.Trap(t.ID) != nil; n++ {
		t.ID = fmt.Sprintf("%04d", n)
	}
	s.Traps, s.Changed = append(s.Traps, t), true
	return t, nil
}

func (s *Settings) changeTraps(verb string, list []operand) (traps []*Trap, outcome string, err error) {
	outcome, named := "DELETED", false
	for _, op := range list {
		switch op = op.inFull(); {
		case op.keyword == "END":
		case op.keyword == "ALL":
			traps, named = slices.Clone(s.Traps), true
		case op.keyword == "ID" && len(op.values) == 1:
			if traps, named = []*Trap{s.Trap(op.values[0])}, true; traps[0] == nil {
				return nil, "", fmt.Errorf("no trap has the ID %s", op.values[0])
			}
		case verb == "MOD" && (op.keyword == "ENABLE" || op.keyword == "DISABLE"):
			outcome = op.keyword + "D"
		default:
			return nil, "", fmt.Errorf("SLIP %s does not take %s", verb, op.keyword)
		}
	}
	if !named || verb == "MOD" && outcome == "DELETED" {
		return nil, "", errors.New("the forms are MOD,ENABLE|DISABLE,ID=id|ALL and DEL,ID=id|ALL")
	}
	for _, t := range traps {
		if t.Disabled && outcome == "ENABLED" {
			t.Matches = 0
		}
		t.Disabled, s.Changed = outcome != "ENABLED", true
	}
	s.Traps = slices.DeleteFunc(s.Traps, func(t *Trap) bool { return verb == "DEL" && slices.Contains(traps, t) })
	return traps, outcome, nil
}
