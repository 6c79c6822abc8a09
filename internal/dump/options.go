// Package dump formats the dumps of ABEND and SNAP, lays out and reads the records
// of an SVC dump, and keeps what the commands SLIP and CHNGDUMP have set. It does no
// I/O of its own.
package dump

import (
	"fmt"
	"slices"
	"strings"
)

// Options choose the parts of a formatted dump. The bits are those of the four
// option bytes in the OS/VS2 list of SNAP, which an SDWA has too.
type Options uint32

// The options: SDATA, and then PDATA.
const (
	Nucleus       Options = 0x80 << 24
	SystemQueues  Options = 0x40 << 24
	LocalQueues   Options = 0x20 << 24
	TraceTable    Options = 0x08 << 24
	ControlBlocks Options = 0x04 << 24
	Resources     Options = 0x02 << 24
	DataBlocks    Options = 0x01 << 24

	SaveAreas    Options = 0x80 << 8
	SaveHeadings Options = 0x40 << 8 // of each save area, only the line that names it
	Registers    Options = 0x20 << 8
	LinkPack     Options = 0x10 << 8
	JobPack      Options = 0x08 << 8
	PSW          Options = 0x04 << 8
	Subpools     Options = 0x02 << 8

	// Only an SVC dump has these. No list has their bits.
	CommonArea Options = 0x02
	Summary    Options = 0x01
	// Region is the private area, with the control blocks of its tasks.
	Region = JobPack | Subpools | LocalQueues

	// User is what SYSUDUMP gets, and Full what SYSABEND does.
	User = ControlBlocks | Resources | DataBlocks | SaveAreas | Registers | LinkPack | JobPack | PSW | Subpools
	Full = User | Nucleus | SystemQueues | LocalQueues | TraceTable
	// Everything is what SYSMDUMP gets.
	Everything = Nucleus | SystemQueues | CommonArea | LinkPack | Region
)

// OldOptions converts the two option bytes in the OS/360 list of SNAP.
func OldOptions(system, problem byte) Options {
	o := Options(problem) << 8
	for bit, option := range map[byte]Options{0x08: Nucleus | SystemQueues, 0x10: TraceTable, 0x20: ControlBlocks | DataBlocks, 0x01: Resources} {
		if system&bit != 0 {
			o |= option
		}
	}
	return o
}

// SVCOptions converts the two option bytes in the list of SDUMP.
func SVCOptions(sdata uint16) Options {
	const noSummary, noSystemQueues = 0x0010, 0x0004
	var o Options
	sdata ^= noSummary | noSystemQueues
	for bits, option := range map[uint16]Options{
		0x2000: Nucleus, 0x1000 | noSystemQueues: SystemQueues, 0x0840: LocalQueues, 0x0400: Region,
		0x0200: LinkPack, 0x0100: TraceTable, 0x0080: CommonArea, 0x0020 | noSummary: Summary,
	} {
		if sdata&bits != 0 {
			o |= option
		}
	}
	return o
}

// An optionName is a word for options. In a list, those that are shown come first.
type optionName struct {
	word    string
	options Options
}

type optionNames []optionName

// The system keeps nothing for SWA, IO and ERR beyond what LSQA, DM and CB show, and
// every SVC dump has the PSA.
var (
	systemNames = optionNames{
		{"NUC", Nucleus}, {"SQA", SystemQueues}, {"LSQA", LocalQueues}, {"TRT", TraceTable}, {"CB", ControlBlocks}, {"ENQ", Resources},
		{"DM", DataBlocks}, {"Q", Resources}, {"SWA", 0}, {"IO", DataBlocks}, {"ERR", ControlBlocks}, {"ALLSDATA", Full &^ 0xFFFF},
	}
	problemNames = optionNames{
		{"PSW", PSW}, {"REGS", Registers}, {"SAH", SaveAreas | SaveHeadings}, {"SA", SaveAreas}, {"JPA", JobPack}, {"LPA", LinkPack},
		{"SPLS", Subpools}, {"ALLPA", LinkPack | JobPack}, {"ALLPDATA", Full & 0xFFFF},
	}
	svcNames = optionNames{
		{"NUC", Nucleus}, {"SQA", SystemQueues}, {"RGN", Region}, {"LSQA", LocalQueues}, {"LPA", LinkPack}, {"TRT", TraceTable},
		{"CSA", CommonArea}, {"SUM", Summary}, {"SUMDUMP", Summary}, {"SWA", LocalQueues}, {"PSA", 0}, {"ALLPSA", 0},
		{"NOALL", 0}, {"NOALLPSA", 0}, {"ALL", Everything},
	}
)

func (names optionNames) parse(op operand) (o Options, err error) {
	for _, word := range op.values {
		i := slices.IndexFunc(names, func(n optionName) bool { return n.word == word })
		if i < 0 {
			return 0, fmt.Errorf("%s has no option %s", op.keyword, word)
		}
		o |= names[i].options
	}
	return o, nil
}

func (names optionNames) spell(o Options) string {
	var words []string
	for _, n := range names {
		if n.options != 0 && o&n.options == n.options {
			words, o = append(words, n.word), o&^n.options
		}
	}
	return "(" + strings.Join(words, ",") + ")"
}

// A Kind of dump has its own options. All but SDUMP are DD names.
type Kind string

// The kinds of dump.
const (
	SYSABEND Kind = "SYSABEND"
	SYSUDUMP Kind = "SYSUDUMP"
	SYSMDUMP Kind = "SYSMDUMP"
	SDUMP    Kind = "SDUMP"
)

// Kinds lists them, those of an abend in the order in which one looks for their DD statements.
var Kinds = []Kind{SYSABEND, SYSUDUMP, SYSMDUMP, SDUMP}

// Member returns the member of SYS1.PARMLIB that has the kind's options, or "".
func (k Kind) Member() string {
	return map[Kind]string{SYSABEND: "IEAABD00", SYSUDUMP: "IEADMP00", SYSMDUMP: "IEADMR00"}[k]
}

// Formatted reports whether the dump is printed, and not left for IMDPRDMP.
func (k Kind) Formatted() bool { return k == SYSABEND || k == SYSUDUMP }

func (k Kind) standard() Options {
	return map[Kind]Options{SYSABEND: Full, SYSUDUMP: User, SYSMDUMP: Everything}[k]
}

// Installed returns the options in the lines of the kind's member, such as
// "SDATA=(CB,ENQ),PDATA=(PSW,REGS)". With no lines, or an error, they are the standard ones.
func (k Kind) Installed(lines []string) (o Options, err error) {
	for _, op := range operands(strings.Join(lines, " ")) {
		more, err := k.parse(op)
		if err != nil {
			return k.standard(), err
		}
		o |= more
	}
	if len(lines) == 0 {
		return k.standard(), nil
	}
	return o, nil
}

func (k Kind) parse(op operand) (Options, error) {
	switch {
	case op.keyword == "SDATA" && k.Formatted():
		return systemNames.parse(op)
	case op.keyword == "PDATA" && k.Formatted():
		return problemNames.parse(op)
	case op.keyword == "SDATA":
		return svcNames.parse(op)
	}
	return 0, fmt.Errorf("%s has no operand %s", k, op.keyword)
}

func (k Kind) spell(o Options) string {
	if k.Formatted() {
		return "SDATA=" + systemNames.spell(o) + ",PDATA=" + problemNames.spell(o)
	}
	return "SDATA=" + svcNames.spell(o)
}

// An operand is KEYWORD, KEYWORD=VALUE or KEYWORD=(VALUE,...).
type operand struct {
	keyword string
	values  []string
}

// operands splits text at the commas and blanks that are outside parentheses.
func operands(text string) (list []operand) {
	depth := 0
	for _, item := range strings.FieldsFunc(text, func(r rune) bool {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		return depth == 0 && (r == ',' || r == ' ')
	}) {
		keyword, value, _ := strings.Cut(item, "=")
		list = append(list, operand{keyword, strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune("(), ", r) })})
	}
	return list
}
