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
	messageDD     string
	idle          []string
}

// A routine is an exit that MODS names.
type routine struct{ name, dd string }

// idleOptions tune work files, checkpoints and messages, or ask for what is always so.
var idleOptions = strings.Fields(`CKPT CHKPT DYNALLOC DYNAPCT DYNSPC EQUALS NOEQUALS WORK LIST NOLIST MAINSIZE MSGCON MSGPRT
	RESALL RESINV VERIFY NOVERIFY CHECK NOCHECK`)

func newPlan() *plan {
	return &plan{size: -1, prefix: "SORT", messageDD: "SYSOUT", routines: map[string]routine{}}
}

// takeAll takes the statements of one source, which override those of an earlier one.
func (p *plan) takeAll(statements []statement) error {
	seen := map[string]bool{}
	for _, s := range statements {
		kind := strings.Replace(s.operation, "MERGE", "SORT", 1)
		if seen[kind] && (kind == "SORT" || kind == "RECORD") {
			return fail("IER002A", "there is a second %s statement", strings.Replace(kind, "SORT", "SORT or MERGE", 1))
		}
		seen[kind] = true
		if err := p.take(s); err != nil {
			return err
		}
	}
	return nil
}

// check holds the statements against each other.
func (p *plan) check() error {
	_, hasE61 := p.routines["E61"]
	switch modified := slices.ContainsFunc(p.fields, func(f field) bool { return f.modified }); {
	case modified && !hasE61:
		return fail("IER032A", "a control field has the order E, and MODS names no E61 routine")
	case hasE61 && !modified:
		return fail("IER033A", "MODS names an E61 routine, and no control field has the order E")
	}
	for _, exit := range slices.Concat(exits, idleExits) {
		_, named := p.routines[exit]
		switch {
		case !named:
		case p.merges && exit < "E31":
			return fail("IER029A", "a merge has no exit %s", exit)
		case slices.Contains(idleExits, exit), exit == "E38" && !p.merges:
			delete(p.routines, exit)
			p.idle = append(p.idle, exit)
		}
	}
	if p.merges && p.skip+p.stop > 0 {
		return fail("IER013A", "SKIPREC and STOPAFT are for a sort, not a merge")
	}
	return nil
}

func (p *plan) take(s statement) error {
	if s.operation == "DEBUG" {
		p.idle = append(p.idle, s.operation)
		return nil
	}
	takeOperand := map[string]func(operand) error{"OPTION": func(o operand) error { return p.takeOption(o, "IER071A") }, "RECORD": p.takeRecord, "MODS": p.takeExit}[s.operation]
	if takeOperand == nil && s.operation != "SORT" && s.operation != "MERGE" {
		return fail("IER005A", "%s is not supported: the statements are SORT, MERGE, RECORD, MODS, OPTION and END", s.operation)
	}
	operands := s.operands
	if len(operands) == 0 {
		return fail("IER006A", "%s has no operands on its card", s.operation)
	}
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
	seen := map[string]bool{}
	err = each(operands, func(o operand) error {
		if seen[o.keyword] {
			return fail("IER014A", "%s is given twice", o.keyword)
		}
		switch seen[o.keyword] = true; o.keyword {
		case "FIELDS":
			fields = o.values
		case "FORMAT":
			format = o.values[0]
		default:
			return p.takeOption(o, "IER013A")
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

// takeOption takes what SORT, MERGE and OPTION have in common. id is that of the message for anything else.
func (p *plan) takeOption(o operand, id string) (err error) {
	isSize := slices.Contains([]string{"SIZE", "FILSZ", "FILESZ"}, o.keyword)
	switch value := o.values[0]; {
	case slices.Contains(idleOptions, o.keyword), isSize && strings.HasPrefix(value, "E"):
		p.idle = append(p.idle, o.keyword)
	case o.keyword == "MSGDDN" && value != "":
		p.messageDD = value
	case isSize:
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
		return fail(id, "the operand %s is not supported", o.keyword)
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

// fields = position "," length ["," format] "," ("A" | "D" | "E") { "," ... }
func parseFields(values []string, common string) (fields []field, err error) {
	total := 0
	for len(values) > 0 {
		number := len(fields) + 1
		if len(values) >= 3 && len(values[2]) == 1 && common != "" {
			values = slices.Insert(slices.Clone(values), 2, common)
		}
		if len(values) < 4 {
			return nil, fail("IER016A", "control field %d needs a position, a length, a format and A, D or E", number)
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
	f := field{start: parseBits(values[0]) - 8, bits: parseBits(values[1]), format: values[2], descending: values[3] == "D", modified: values[3] == "E"}
	switch {
	case encoders[f.format] == nil:
		return f, fail("IER018A", "control field %d has the format %s, which is none of CH, BI, FI, FL, PD and ZD", number, f.format)
	case values[3] != "A" && !f.descending && !f.modified:
		return f, fail("IER018A", "the order of control field %d must be A, D or E, not %q", number, values[3])
	case f.format != "BI" && f.start >= 0 && f.bits > 0 && (f.start|f.bits)%8 != 0:
		return f, fail("IER018A", "control field %d begins or ends within a byte, and so must have the format BI", number)
	case f.start < 0 || f.bits <= 0 || f.end() > maxKeyBytes:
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
	// exits are, for the input (1) and the output (3): before it (1), for each record (5),
	// after it (7), and for the DCB of what is read (8) and written (9). E61 is for control fields.
	exits = []string{"E11", "E15", "E17", "E18", "E31", "E35", "E37", "E38", "E39", "E61"}
	// idleExits belong to the intermediate merge and to work data sets, of which there are none.
	idleExits = []string{"E16", "E19", "E21", "E25", "E27", "E28", "E29"}
)

// exit = "E" number "=(" name "," size ["," ddname ["," ("N" | "S")]] ")"
func (p *plan) takeExit(o operand) error {
	switch _, named := p.routines[o.keyword]; {
	case !slices.Contains(exits, o.keyword) && !slices.Contains(idleExits, o.keyword):
		return fail("IER029A", "there is no exit %s", o.keyword)
	case named:
		return fail("IER030A", "%s is given twice", o.keyword)
	case len(o.values) < 2 || o.values[0] == "":
		return fail("IER034A", "%s needs a routine's name and its size", o.keyword)
	default:
		p.routines[o.keyword] = routine{name: o.values[0], dd: append(o.values, "")[2]}
	}
	return nil
}
