// Package plan is the compiler's front end. It reads guest code and lays out a
// unit for a back end to translate, and knows nothing of any host.
//
// A unit has one entry and many exits. It goes on through unconditional
// branches, and takes in both ways of those that skip forward. System/360 code names its
// data and its branch targets through base registers, so a unit assumes that
// those hold what they held when it was planned. Most addresses are then
// constants, whose protection is checked here, once.
//
// Bytes that the program is known to change are volatile. The unit reads a
// volatile mask, length, immediate operand or displacement each time it runs,
// and checks any other volatile byte against what it expected.
package plan

import (
	"slices"

	"os360/internal/isa"
	"os360/internal/storage"
)

// MaxSteps bounds a unit, and so how far execution can go between two looks at
// the instruction budget.
const MaxSteps = 64

// Lookahead is how many instructions past a unit are searched for one that sets
// the condition code. So many must still run after any exit, since the unit may
// have left a wrong code that only they correct.
const Lookahead = 8

// Mode is what compiled code takes for granted about the machine.
type Mode struct {
	Key            storage.Key
	CheckFetches   bool // some block may be closed to fetches under Key
	CheckAlignment bool
}

// Registers is a set of general registers, with bit r for register r.
type Registers uint16

// Has reports whether r is in the set.
func (s Registers) Has(r uint8) bool { return s>>r&1 != 0 }

// Facts are the addresses that some registers are known to hold. They say
// nothing of a register's high byte.
type Facts struct {
	Known   Registers
	Address [16]storage.Addr
}

// Implies reports whether f includes all of other.
func (f *Facts) Implies(other *Facts) bool {
	for r := range uint8(16) {
		if other.Known.Has(r) && (!f.Known.Has(r) || f.Address[r] != other.Address[r]) {
			return false
		}
	}
	return true
}

// Unit is a piece of guest code, ready for a back end.
type Unit struct {
	Start   storage.Addr
	Assumed Facts // to be checked on entry
	// Bare is the registers that are likely to have nothing in their high byte on entry.
	Bare  Registers
	Steps []Step

	// End is where execution goes on, if it falls off the last step.
	End storage.Addr
	// InterpretEnd says that the instruction at End is left to the interpreter.
	InterpretEnd bool

	// Text is the bytes of code that the unit takes to be constant.
	Text []Byte
	// Stores is where the unit stores without a check.
	Stores []Range
	// Fetches is where else it relies on the storage keys staying as they are.
	Fetches []Range
}

// Loops reports whether the unit ends with a branch to its own start.
func (u *Unit) Loops() bool {
	if len(u.Steps) == 0 {
		return false
	}
	last := &u.Steps[len(u.Steps)-1]
	return last.Branches() && last.A.Constant() && last.A.Offset == u.Start
}

// Byte is some bits of a byte in storage.
type Byte struct {
	At          storage.Addr
	Value, Mask byte
}

// Range is some bytes of storage. It does not wrap.
type Range struct {
	At     storage.Addr
	Length int
}

// Step is one instruction. For EX it describes the subject, but At and Next
// are those of the EX.
type Step struct {
	At, Next storage.Addr
	Op       *isa.Op
	// Byte1 is the second byte of the instruction, and R1 and R2 its halves.
	Byte1, R1, R2 uint8
	// Modifier, if set, says what is ORed into Byte1 at run time.
	Modifier Modifier
	// A is the first or only storage operand, or the target of a branch; B is the second.
	A, B Operand
	// Expected is volatile text that must be as it was, or the step is interpreted.
	Expected []Byte
	// Form is what the registers of an EX must select, likewise.
	Form Form
	// KeepCC says that the condition code may be looked at if execution goes on
	// to the next step, and KeepCCIfTaken if it branches. They are set for a step
	// that sets the code, and for the conditional branches and returns that directly follow.
	KeepCC, KeepCCIfTaken bool
	// BranchFollows says that the next step is such a branch.
	BranchFollows bool
	// Seldom says that the step is a branch that has seldom been taken so far.
	Seldom bool
	// Followed says that the step is a branch, always taken, to the next step.
	Followed bool
	// Target, if not zero, is the later step that this one branches to; that one is Joined.
	Target int
	Joined bool
	// Facts hold after the step.
	Facts Facts

	traits traits
}

// Guessed reports whether the step is right only if Expected and Form hold.
func (s *Step) Guessed() bool {
	return len(s.Expected) > 0 || !s.Form.Subject.Constant() || s.Form.Register != 0
}

// Form is one of the instructions that an EX may come to run.
type Form struct {
	// Subject, unless it is constant, must give the address At.
	Subject Operand
	At      storage.Addr
	// Register, unless it is 0, must end in Byte.
	Register uint8
	Byte     byte
}

// Modifier is the source of a second byte that is not known until run time.
type Modifier struct {
	From     ModifierSource
	Register uint8
	At       storage.Addr
}

// ModifierSource is a kind of Modifier.
type ModifierSource uint8

// The kinds of Modifier.
const (
	Unmodified   ModifierSource = iota
	FromRegister                // EX
	FromStorage                 // a volatile byte
)

// Variable reports whether the second byte is not known until run time.
func (s *Step) Variable() bool { return s.Modifier.From != Unmodified }

// Operand is an address: the sum, in 24 bits, of an offset, up to two
// registers and perhaps a volatile displacement.
type Operand struct {
	Offset    storage.Addr
	Registers []uint8
	// DisplacementAt, if not zero, is the halfword whose low 12 bits are added.
	DisplacementAt storage.Addr

	// Length is the number of bytes accessed: 0 for none, or Variable.
	Length int
	Access storage.Access
	// Check says that protection (and, for a store, the watch on code) must be
	// checked at run time.
	Check bool
	// Align, if not zero, is a boundary that must be checked at run time.
	Align int
}

// Variable is the Length of an operand that is one more than the modified second byte.
const Variable = -1

// Constant reports whether the address is just Offset.
func (o *Operand) Constant() bool { return len(o.Registers) == 0 && o.DisplacementAt == 0 }

// Distance returns by how much A lies above B, if that is the same on every run.
func (s *Step) Distance() (bytes int, known bool) {
	known = slices.Equal(s.A.Registers, s.B.Registers) && s.A.DisplacementAt == 0 && s.B.DisplacementAt == 0
	return int(int32(s.A.Offset-s.B.Offset) << 8 >> 8), known
}
