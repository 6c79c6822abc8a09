package plan

import (
	"math/bits"
	"slices"
	"strings"
	"sync"

	"os360/internal/isa"
)

// traits are what the front end knows of an instruction that it compiles.
type traits struct {
	compiled bool
	// bytes is the length of the storage operand of an RX, RS, S or SI
	// instruction, where it is fixed.
	bytes int
	flags
}

type flags uint16

const (
	setsCC     flags = 1 << iota
	usesCC           // other than to branch on it
	writesR1         // changes the first register
	writesPair       // and the one after it
	mayLeave         // may go to the interpreter because of its operands' values
	variable         // can be compiled with a second byte that is not known
	links            // leaves the next address in the first register
)

var traitGroups = []struct {
	names string
	bytes int
	flags flags
}{
	{"LR LA SLL SRL", 0, writesR1},
	{"L", 4, writesR1},
	{"LH MH", 2, writesR1},
	{"IC", 1, writesR1},
	{"ST STE LE", 4, 0},
	{"STH", 2, 0},
	{"STC", 1, 0},
	{"STD LD", 8, 0},
	{"LM STM STCM LDR LER", 0, 0},
	{"AR SR ALR SLR NR OR XR LTR LNR SRA ICM", 0, writesR1 | setsCC},
	{"LPR LCR SLA", 0, writesR1 | setsCC | mayLeave},
	{"A S AL SL N O X", 4, writesR1 | setsCC},
	{"AH SH", 2, writesR1 | setsCC},
	{"CR CLR CLM SPM LTDR LTER LPDR LPER LNDR LNER LCDR LCER CDR CER", 0, setsCC},
	{"C CL CE", 4, setsCC},
	{"CH", 2, setsCC},
	{"CD", 8, setsCC},
	{"MR SLDL SRDL", 0, writesPair},
	{"M", 4, writesPair},
	{"DR", 0, writesPair | mayLeave},
	{"D", 4, writesPair | mayLeave},
	{"SRDA", 0, writesPair | setsCC},
	{"SLDA", 0, writesPair | setsCC | mayLeave},
	{"BC BCR", 0, variable},
	{"BCT BCTR BXH BXLE", 0, writesR1},
	{"BAL BALR", 0, writesR1 | links | usesCC},
	{"MVI", 1, variable},
	{"TS", 1, setsCC},
	{"CLI TM NI OI XI", 1, variable | setsCC},
	{"MVC TR", 0, variable},
	{"MVN MVZ", 0, variable | mayLeave},
	{"CLC TRT", 0, variable | setsCC},
	{"NC OC XC", 0, variable | setsCC | mayLeave},
	{"PACK UNPK MVO MP DP HDR HER MDR MER DDR DER", 0, mayLeave},
	{"ZAP AP SP CP ED EDMK ADR SDR AER SER AWR SWR AUR SUR", 0, setsCC | mayLeave},
	{"CVD", 8, 0},
	{"CVB", 8, writesR1 | mayLeave},
	{"AD SD AW SW", 8, setsCC | mayLeave},
	{"AE SE AU SU", 4, setsCC | mayLeave},
	{"MD DD", 8, mayLeave},
	{"ME DE", 4, mayLeave},
}

// traitsOf is indexed by operation code. A short job never needs it.
var traitsOf = sync.OnceValue(func() *[256]traits {
	table := new([256]traits)
	for _, group := range traitGroups {
		names := strings.Fields(group.names)
		for _, op := range isa.Ops() {
			if slices.Contains(names, op.Name) {
				table[op.Code>>8] = traits{true, group.bytes, group.flags}
			}
		}
	}
	return table
})

func (t traits) is(f flags) bool { return t.flags&f != 0 }

// RegisterCount returns how many registers LM or STM covers.
func (s *Step) RegisterCount() int { return int((s.R2-s.R1)&15) + 1 }

// written returns the general registers that the step may change.
func (s *Step) written() Registers {
	switch t := s.traits; {
	case t.is(writesR1):
		return 1 << s.R1
	case t.is(writesPair):
		return 3 << s.R1
	case s.Op.Name == "LM":
		return Registers(bits.RotateLeft16(1<<s.RegisterCount()-1, int(s.R1)))
	case s.Op.Name == "TRT":
		return 1<<1 | 1<<2
	case s.Op.Name == "EDMK":
		return 1 << 1
	}
	return 0
}

// lengths returns how many bytes the step accesses at A and at B.
func (s *Step) lengths() (a, b int) {
	switch s.Op.Format {
	case isa.SS1:
		if a = int(s.Byte1) + 1; s.Variable() {
			a = Variable
		}
		if s.Op.Name == "TR" || s.Op.Name == "TRT" {
			return a, 256
		}
		return a, a
	case isa.SS2:
		return int(s.R1) + 1, int(s.R2) + 1
	}
	switch s.Op.Name {
	case "LM", "STM":
		return 4 * s.RegisterCount(), 0
	case "ICM", "STCM", "CLM":
		return bits.OnesCount8(s.R2), 0
	}
	return s.traits.bytes, 0
}

// wellFormed reports whether the register and length fields are ones that are
// compiled. The interpreter raises the exceptions for the others.
func (s *Step) wellFormed() bool {
	switch s.Op.Name {
	case "MP", "DP":
		return s.R2 < 8 && s.R2 < s.R1
	case "ICM", "STCM", "CLM":
		return s.R2 != 0
	}
	if s.Op.Is(isa.Float) {
		return s.R1&9 == 0 && (s.Op.Format != isa.RR || s.R2&9 == 0)
	}
	return !s.Op.Is(isa.Even1) || s.R1&1 == 0
}

// Branches reports whether the step can change the flow at all.
func (s *Step) Branches() bool {
	switch {
	case !s.Op.Is(isa.Branch), s.Op.Format == isa.RR && s.R2 == 0:
		return false
	case s.Op.Name == "BC" || s.Op.Name == "BCR":
		return s.R1 != 0 || s.Variable()
	}
	return true
}

// AlwaysBranches reports whether the step never falls through.
func (s *Step) AlwaysBranches() bool {
	conditional := s.Op.Name == "BC" || s.Op.Name == "BCR"
	return s.Branches() && (s.traits.is(links) || conditional && s.R1 == 15 && !s.Variable())
}

// Returns reports whether the step is a BCR to an address that is not known, as
// at the end of a routine.
func (s *Step) Returns() bool { return s.Op.Name == "BCR" && s.Branches() && !s.A.Constant() }

// testsCC reports whether the step is a branch that depends on the condition code.
func (s *Step) testsCC() bool {
	return (s.Op.Name == "BC" || s.Op.Name == "BCR") && s.Branches() && !s.AlwaysBranches()
}

// showsCC reports whether the step uses the condition code from before it, or
// may be interrupted with that code in the PSW.
func (s *Step) showsCC() bool {
	checked := func(o *Operand) bool { return o.Check || o.Align != 0 }
	return s.traits.is(usesCC|mayLeave) || s.testsCC() || s.Guessed() || checked(&s.A) || checked(&s.B)
}
