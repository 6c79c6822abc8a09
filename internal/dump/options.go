// Package dump formats the dumps of ABEND and SNAP, lays out and reads the records
// of an SVC dump, and matches errors against SLIP traps. It does no I/O of its own.
package dump

import (
	"fmt"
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

	// User is what SYSUDUMP gets, and Full what SYSABEND does.
	User = ControlBlocks | Resources | DataBlocks | SaveAreas | Registers | LinkPack | JobPack | PSW | Subpools
	Full = User | Nucleus | SystemQueues | LocalQueues | TraceTable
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

// The system keeps nothing for SWA, IO and ERR beyond what CB and DM show.
var optionNames = map[string]map[string]Options{
	"SDATA": {
		"NUC": Nucleus, "SQA": SystemQueues, "LSQA": LocalQueues, "TRT": TraceTable, "CB": ControlBlocks, "ENQ": Resources,
		"Q": Resources, "DM": DataBlocks, "SWA": 0, "IO": DataBlocks, "ERR": ControlBlocks, "ALLSDATA": Full &^ 0xFFFF,
	},
	"PDATA": {
		"SA": SaveAreas, "SAH": SaveAreas | SaveHeadings, "REGS": Registers, "LPA": LinkPack, "JPA": JobPack,
		"ALLPA": LinkPack | JobPack, "PSW": PSW, "SPLS": Subpools, "ALLPDATA": Full & 0xFFFF,
	},
}

// ParseOptions reads text such as "SDATA=(CB,ENQ),PDATA=(PSW,REGS)".
func ParseOptions(text string) (o Options, err error) {
	for _, op := range operands(text) {
		if optionNames[op.keyword] == nil {
			return 0, fmt.Errorf("%s is neither SDATA nor PDATA", op.keyword)
		}
		for _, word := range op.values {
			option, ok := optionNames[op.keyword][word]
			if !ok {
				return 0, fmt.Errorf("%s has no option %s", op.keyword, word)
			}
			o |= option
		}
	}
	return o, nil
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
