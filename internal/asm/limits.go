package asm

// Limits of the language, as Assembler XF has them.
const (
	maxNameLength    = 8
	maxStringLength  = 255 // of a SETC value, a macro operand or a generated field
	maxContinuations = 2   // except in macro instructions and prototypes
	maxDimension     = 32767
	maxCopyDepth     = 5
	maxPushDepth     = 4
	maxTerms         = 20 // in an expression outside conditional assembly
	maxParentheses   = 11 // likewise
	initialACTR      = 4096
	addressLimit     = 1 << 24
)

// Limits of ours, each far above what real programs need.
const (
	// maxMacroDepth stops endless recursion. IBM's macros nest some ten deep.
	maxMacroDepth = 255
	// maxSetNesting bounds the parser's recursion in conditional assembly.
	maxSetNesting = 64
	// maxFaults bounds the messages that are kept, and ends the assembly.
	maxFaults = 20_000
)

// limits bound the time and memory of an assembly.
type limits struct {
	cards      int // read from the source and libraries, counting each COPY anew
	statements int // kept for pass 2 and the listing
	variables  int // elements of SET symbols alive at once
	text       int // bytes of object code and punched cards, which ORG can repeat without end
	work       int // statements run, where a long statement or an address constant counts more
}

// defaultLimits keep the worst input to some seconds and under a gigabyte. The
// largest module of MVS has 20,000 cards, and a sysgen runs a million statements.
var defaultLimits = limits{cards: 2_000_000, statements: 2_000_000, variables: 8_000_000, text: 64 << 20, work: 200_000_000}

// spend counts work, and reports whether the assembly may go on.
func (a *assembler) spend(units int) bool {
	if a.work -= units; a.work < 0 {
		a.exceed("steps", a.limits.work)
	}
	return !a.stopped
}

// exceed ends the assembly at a limit.
func (a *assembler) exceed(what string, limit int) {
	if !a.stopped {
		a.stopped = true
		a.record(errLimit, errLimit.severity, wholeStatement, limit, what)
	}
}
