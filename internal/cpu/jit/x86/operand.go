package x86

// Operand is a Reg, a Mem or an Imm.
type Operand interface{ operand() }

// Reg is a general register or, in vector instructions, an XMM register.
type Reg uint8

// The general registers.
const (
	RAX Reg = iota
	RCX
	RDX
	RBX
	RSP
	RBP
	RSI
	RDI
	R8
	R9
	R10
	R11
	R12
	R13
	R14
	R15

	none
	origin // as a base: the start of the code
)

// Imm is an immediate operand. Only Mov takes one of more than 32 bits.
type Imm int64

// Mem is an operand in memory.
type Mem struct {
	base, index Reg
	shift       uint8
	disp        int32
}

func (Reg) operand() {}
func (Mem) operand() {}
func (Imm) operand() {}

// At is the memory at a displacement from a register.
func At(base Reg, disp int) Mem { return Mem{base: base, index: none, disp: int32(disp)} }

// InCode is the memory at an offset in the code.
func InCode(offset int) Mem { return At(origin, offset) }

// Plus moves the operand by some bytes.
func (m Mem) Plus(disp int) Mem {
	m.disp += int32(disp)
	return m
}

// Indexed adds a register to the address.
func (m Mem) Indexed(index Reg) Mem { return m.Scaled(index, 0) }

// Scaled adds a register, shifted left by 0 to 3 bits, to the address.
func (m Mem) Scaled(index Reg, shift uint8) Mem {
	m.index, m.shift = index, shift
	return m
}

// Size is the width of an operation, in bytes.
type Size int

// The widths.
const (
	B Size = 1
	W Size = 2
	D Size = 4
	Q Size = 8
)

// Cond is a condition on the flags.
type Cond uint8

// The conditions. Below and Above are unsigned; Less and Greater, signed.
const (
	Overflow Cond = iota
	NoOverflow
	Below
	AboveOrEqual
	Equal
	NotEqual
	BelowOrEqual
	Above
	Negative
	NotNegative
	_
	_
	Less
	GreaterOrEqual
	LessOrEqual
	Greater
	Always
	Never

	Carry = Below
)

// Not returns the opposite condition.
func (c Cond) Not() Cond { return c ^ 1 }
