package dump

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/storage"
)

var shortKeywords = map[string]string{
	"A": "ACTION", "AD": "ADDRESS", "AS": "ASID", "C": "COMP", "D": "DISABLE", "DA": "DATA", "E": "END", "EN": "ENABLE", "ER": "ERRTYP",
	"J": "JOBNAME", "JS": "JSPGM", "L": "LPAMOD", "LS": "LIST", "M": "MODE", "ML": "MATCHLIM", "P": "PVTMOD", "PL": "PRCNTLIM",
	"RA": "RANGE", "SD": "SDATA", "SL": "SUMLIST",
}

func (op operand) inFull() operand {
	op.keyword = cmp.Or(shortKeywords[op.keyword], op.keyword)
	return op
}

// Ended reports whether the operands of SLIP SET have their END.
func Ended(text string) bool {
	return slices.ContainsFunc(operands(text), func(op operand) bool { return op.inFull().keyword == "END" })
}

var perKinds = map[string]EventKind{"IF": InstructionFetch, "SA": StorageAlteration, "SB": SuccessfulBranch}

// maxID is the length of a trap's longest name.
const maxID = 4

// parseTrap reads the operands that follow SET.
func parseTrap(text string) (*Trap, error) {
	t := &Trap{trapState: trapState{Operands: text}, Action: TakeDump, Options: Everything | TraceTable | Summary, kind: Error}
	list := operands(text)
	for _, op := range list { // the others' meaning depends on the kind
		if kind, ok := perKinds[op.keyword]; ok && t.kind != Error {
			return nil, errors.New("a trap has only one of IF, SA and SB")
		} else if ok {
			t.kind = kind
		}
	}
	for _, op := range list {
		if err := t.set(op.inFull()); err != nil {
			return nil, err
		}
	}
	switch {
	case t.kind != Error && t.Action == NoDump:
		return nil, errors.New("ACTION=NODUMP is for errors")
	case t.kind != Error && t.Action == TakeDump && t.limit == 0:
		t.limit = 1
	}
	return t, nil
}

func (t *Trap) set(op operand) (err error) {
	switch {
	case op.keyword == "END" || perKinds[op.keyword] != 0:
		return nil
	case op.keyword == "ENABLE" || op.keyword == "DISABLE":
		t.Disabled = op.keyword == "DISABLE"
		return nil
	case len(op.values) == 0:
		return fmt.Errorf("SLIP does not support %s without a value", op.keyword)
	}
	switch value := op.values[0]; op.keyword {
	case "ID":
		if t.ID = value; len(value) > maxID {
			return fmt.Errorf("an ID has at most %d characters", maxID)
		}
	case "ACTION":
		if t.Action = Action(value); len(op.values) > 1 || !slices.Contains([]Action{TakeDump, Wait, Ignore, NoDump, Trace, TraceDump}, t.Action) {
			return fmt.Errorf("SLIP does not support ACTION=%s", strings.Join(op.values, ","))
		}
	case "MATCHLIM", "PRCNTLIM": // watching slows no other job, so the second has no effect
		n, err := strconv.ParseUint(value, 10, 16)
		if err != nil || n == 0 {
			return fmt.Errorf("%s=%s is no count", op.keyword, value)
		} else if op.keyword == "MATCHLIM" {
			t.limit = int(n)
		}
	case "JOBNAME":
		t.job = value
	case "JSPGM":
		t.program = value
	case "SDATA":
		op.values = slices.DeleteFunc(op.values, func(v string) bool { return v == "NOSQA" || v == "NOSUM" || v == "NOSUMDUMP" })
		t.Options, err = svcNames.parse(op)
	case "LIST":
		t.list, err = parseRanges(op)
	case "SUMLIST":
		t.summaryList, err = parseRanges(op)
	default:
		test, err := t.parseTest(op)
		t.tests = append(t.tests, test)
		return err
	}
	return err
}

var (
	completionCode = regexp.MustCompile(`^([0-9A-FX]{3}|U[0-9X]{4})$`)
	// DAT, PGIO and REST are of hardware that is not here, and never happen.
	errorTypes = []string{"ALL", "ABEND", "PROG", "MACH", "SVCERR", "MEMTERM", "DAT", "PGIO", "REST"}
)

// parseTest reads an operand that an event must meet.
func (t *Trap) parseTest(op operand) (func(*Event) bool, error) {
	switch value := op.values[0]; {
	case (op.keyword == "COMP" || op.keyword == "ERRTYP") && t.kind != Error:
		return nil, fmt.Errorf("%s is for errors, not for IF, SA or SB", op.keyword)
	case op.keyword == "COMP" && !completionCode.MatchString(value):
		return nil, fmt.Errorf("COMP=%s is neither hhh nor Udddd", value)
	case op.keyword == "COMP":
		return func(e *Event) bool { return codeMatches(value, e.Code) }, nil
	case op.keyword == "ERRTYP" && slices.ContainsFunc(op.values, func(v string) bool { return !slices.Contains(errorTypes, v) }):
		return nil, fmt.Errorf("ERRTYP takes %v", errorTypes)
	case op.keyword == "ERRTYP":
		return func(e *Event) bool { return slices.Contains(op.values, "ALL") || slices.Contains(op.values, e.Type) }, nil
	case op.keyword == "ASID":
		ours := slices.ContainsFunc(op.values, func(v string) bool { return strings.TrimLeft(v, "0") == strconv.Itoa(ASID) })
		return func(*Event) bool { return ours }, nil
	case op.keyword == "MODE":
		return modeTest(op.values)
	case op.keyword == "DATA":
		return dataTest(op.values)
	case op.keyword == "PVTMOD" || op.keyword == "LPAMOD":
		first, last, err := parseBounds(op.keyword, op.values[1:])
		return func(e *Event) bool {
			at := e.Locate(e.Address)
			return at.Module == value && at.Resident == (op.keyword == "LPAMOD") && first <= at.Offset && at.Offset <= last
		}, err
	case op.keyword == "RANGE" && t.kind == Error:
		return nil, errors.New("RANGE is for IF, SA and SB")
	case op.keyword == "RANGE" && t.kind == StorageAlteration:
		first, last, err := parseBounds(op.keyword, op.values)
		return func(e *Event) bool { return int(e.Stored.Addr) <= last && first < int(e.Stored.Addr)+e.Stored.Size }, err
	case op.keyword == "RANGE" || op.keyword == "ADDRESS":
		first, last, err := parseBounds(op.keyword, op.values)
		return func(e *Event) bool { return first <= int(e.Address) && int(e.Address) <= last }, err
	}
	return nil, fmt.Errorf("SLIP does not support %s", op.keyword)
}

// parseBounds reads a first and a last number; one is both, and none is no bound.
func parseBounds(keyword string, values []string) (first, last int, err error) {
	bounds := [...]int{0, storage.Size}
	for i, text := range values {
		n, err := strconv.ParseUint(text, 16, 24)
		if err != nil || i > 1 || int(n) < bounds[0] {
			return 0, 0, fmt.Errorf("%s has the bad address or offset %s", keyword, text)
		}
		bounds[i], bounds[1] = int(n), int(n)
	}
	return bounds[0], bounds[1], nil
}

// SUPR, for the supervisor's own routines, is never the mode of a guest's code.
var modeNames = map[string]Modes{
	"ALL": ^Modes(0), "DIS": Disabled, "GLOC": SuspendLock | SpinLock, "GLOCSD": SuspendLock, "GLOCSP": SpinLock, "LLOC": LocalLock,
	"LOCK": LocalLock | SuspendLock | SpinLock, "PKEY": ProblemKey, "PP": ProblemState, "RECV": InRecovery, "SKEY": SystemKey,
	"SRB": InSRB, "SUPER": SupervisorState, "SUPR": 0, "TCB": InTask, "TYP1": InType1SVC,
}

func modeTest(words []string) (func(*Event) bool, error) {
	var wanted []Modes
	for _, word := range words {
		if modes, ok := modeNames[word]; ok {
			wanted = append(wanted, modes)
		} else if word != "ANY" && word != "EVERY" {
			return nil, fmt.Errorf("MODE has no option %s", word)
		}
	}
	every := slices.Contains(words, "EVERY")
	return func(e *Event) bool {
		return slices.ContainsFunc(wanted, func(m Modes) bool { return (e.Modes&m == 0) == every }) != every
	}, nil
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
