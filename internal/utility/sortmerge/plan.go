package sortmerge

import (
	"slices"
	"strconv"
	"strings"

	"os360/internal/record"
)

const (
	maxFields   = 64
	maxKeyBytes = 4092 // also the last byte that a field may touch
)

// A plan is what the control statements ask for.
type plan struct {
	merges, given bool
	fields        []field // none for FIELDS=COPY
	skip, stop    int     // SKIPREC and STOPAFT
	size          int     // the exact count of records, or -1
	kind          record.Format
	lengths       [3]int // of records as read, after E15 and after E35; 0 if not given
	routines      map[string]routine
	prefix        string // of DD names
	idle          []string
}

// A routine is an exit that MODS names.
type routine struct{ name, dd string }

// idleOptions tune work files, checkpoints and messages, or ask for what is always so.
var idleOptions = strings.Fields(`CKPT CHKPT DYNALLOC EQUALS NOEQUALS WORK LIST NOLIST MAINSIZE MSGCON MSGPRT
	RESALL RESINV VERIFY NOVERIFY CHECK NOCHECK`)

func newPlan() *plan { return &plan{size: -1, prefix: "SORT", routines: map[string]routine{}} }

func (p *plan) take(s statement) error {
	if s.operation == "DEBUG" {
		p.idle = append(p.idle, s.operation)
		return nil
	}
	takeOperand := map[string]func(operand) error{"OPTION": p.takeOption, "RECORD": p.takeRecord, "MODS": p.takeExit}[s.operation]
	if takeOperand == nil && s.operation != "SORT" && s.operation != "MERGE" {
		return fail("IER005A", "%s is not supported: the statements are SORT, MERGE, RECORD, MODS, OPTION and END", s.operation)
	}
	operands := s.operands
	if takeOperand != nil {
		return each(operands, takeOperand)
	}
	p.merges = s.operation == "MERGE"
	return p.takeOrder(operands)
}

func each(operands []operand, take func(operand) error) error {
	for _, o := range operands {
		if err := take(o); err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) takeOrder(operands []operand) (err error) {
	var fields []string
	var format string
	err = each(operands, func(o operand) error {
		switch o.keyword {
		case "FIELDS":
			fields = o.values
		case "FORMAT":
			format = o.values[0]
		default:
			return p.takeOption(o)
		}
		return nil
	})
	if p.given, p.fields = true, nil; err != nil || slices.Equal(fields, []string{"COPY"}) {
		return err
	}
	if fields == nil {
		return fail("IER012A", "the statement has no FIELDS operand")
	}
	p.fields, err = parseFields(fields, format)
	return err
}

func (p *plan) takeOption(o operand) (err error) {
	switch value := o.values[0]; {
	case slices.Contains(idleOptions, o.keyword), (o.keyword == "SIZE" || o.keyword == "FILESZ") && strings.HasPrefix(value, "E"):
		p.idle = append(p.idle, o.keyword)
	case o.keyword == "SIZE", o.keyword == "FILESZ":
		p.size, err = count(o)
	case o.keyword == "SKIPREC":
		p.skip, err = count(o)
	case o.keyword == "STOPAFT":
		p.stop, err = count(o)
	case o.keyword == "SORTDD" && len(value) == len(p.prefix):
		p.prefix = value
	case o.keyword == "COPY":
		p.given = true
	default:
		return fail("IER013A", "the operand %s is not supported", o.keyword)
	}
	return err
}

func count(o operand) (int, error) {
	n, err := strconv.ParseUint(o.values[0], 10, 31)
	if err != nil {
		return 0, fail("IER019A", "%s must be a number, not %q", o.keyword, o.values[0])
	}
	return int(n), nil
}

// fields = position "," length ["," format] "," ("A" | "D") { "," ... }
func parseFields(values []string, common string) (fields []field, err error) {
	total := 0
	for len(values) > 0 {
		number := len(fields) + 1
		if len(values) >= 3 && len(values[2]) == 1 && common != "" {
			values = slices.Insert(slices.Clone(values), 2, common)
		}
		if len(values) < 4 {
			return nil, fail("IER016A", "control field %d needs a position, a length, a format and A or D", number)
		}
		f, err := parseField(values[:4], number)
		if err != nil {
			return nil, err
		}
		if total += f.keyLength(); number > maxFields || total > maxKeyBytes+maxFields {
			return nil, fail("IER015A", "there may be %d control fields of %d bytes in all", maxFields, maxKeyBytes)
		}
		fields, values = append(fields, f), values[4:]
	}
	return fields, nil
}

func parseField(values []string, number int) (field, error) {
	f := field{start: parseBits(values[0]) - 8, bits: parseBits(values[1]), format: values[2], descending: values[3] == "D"}
	switch {
	case encoders[f.format] == nil:
		return f, fail("IER018A", "control field %d has the format %s, which is none of CH, BI, FI, FL, PD and ZD", number, f.format)
	case values[3] == "E":
		return f, fail("IER032A", "control field %d needs exit E61, which is not supported", number)
	case values[3] != "A" && values[3] != "D":
		return f, fail("IER016A", "the order of control field %d must be A or D, not %q", number, values[3])
	case f.start < 0 || f.bits <= 0 || f.end() > maxKeyBytes || f.format != "BI" && (f.start|f.bits)%8 != 0:
		return f, fail("IER017A", "control field %d cannot have the position %s and the length %s", number, values[0], values[1])
	}
	return f, nil
}

// parseBits reads "bytes" or "bytes.bits", and returns -1 for anything else.
func parseBits(text string) int {
	whole, part, _ := strings.Cut(text, ".")
	bytes, err := strconv.ParseUint(whole, 10, 16)
	bits, bitsErr := strconv.ParseUint("0"+part, 10, 3)
	if err != nil || bitsErr != nil {
		return -1
	}
	return int(bytes*8 + bits)
}

func (p *plan) takeRecord(o operand) error {
	switch o.keyword {
	case "TYPE":
		if p.kind = map[string]record.Format{"F": record.Fixed, "V": record.Variable}[o.values[0]]; p.kind == 0 {
			return fail("IER022A", "TYPE must be F or V, not %q", o.values[0])
		}
	case "LENGTH": // further values are the least and the usual length, for tuning
		for i, value := range o.values[:min(len(o.values), len(p.lengths))] {
			n, err := strconv.ParseUint("0"+value, 10, 31)
			if p.lengths[i] = int(n); err != nil || n > record.MaxBlock {
				return fail("IER024A", "LENGTH cannot be %q", value)
			}
		}
	default:
		return fail("IER020A", "RECORD takes TYPE and LENGTH, not %s", o.keyword)
	}
	return nil
}

var (
	// exits are E15 and E35 for records, and those before (1) and after (7) the input and the output.
	exits = []string{"E11", "E15", "E17", "E31", "E35", "E37"}
	// idleExits belong to the intermediate merge and to full work files, which never come about.
	idleExits = []string{"E16", "E21", "E25", "E27", "E28", "E29"}
)

// exit = "E" number "=(" name "," size ["," ddname ["," ("N" | "S")]] ")"
func (p *plan) takeExit(o operand) error {
	switch {
	case slices.Contains(idleExits, o.keyword):
		p.idle = append(p.idle, o.keyword)
	case !slices.Contains(exits, o.keyword):
		return fail("IER029A", "the exit %s is not supported", o.keyword)
	case len(o.values) < 2 || o.values[0] == "":
		return fail("IER034A", "%s needs a routine's name and its size", o.keyword)
	default:
		p.routines[o.keyword] = routine{name: o.values[0], dd: append(o.values, "")[2]}
	}
	return nil
}
