package x86

// wide turns the opcode of a byte operation into that for the size.
func wide(size Size, opcode uint32) uint32 {
	if size == B {
		return opcode
	}
	return opcode + 1
}

// Binary is an arithmetic or logical operation on two operands.
type Binary uint8

// The binary operations.
const (
	ADD Binary = iota
	OR
	ADC
	SBB
	AND
	SUB
	XOR
	CMP
)

// Do emits a binary operation. At most one operand is in memory.
func (a *Assembler) Do(op Binary, size Size, dst, src Operand) {
	a.FlagWrites++
	switch src := src.(type) {
	case Reg:
		a.encode(size, wide(size, uint32(op)<<3), src, dst)
	case Mem:
		a.encode(size, wide(size, uint32(op)<<3|2), dst.(Reg), src)
	case Imm:
		if size != B && src == Imm(int8(src)) {
			a.encode(size, 0x83, Reg(op), dst)
			a.immediate(B, src)
		} else {
			a.encode(size, wide(size, 0x80), Reg(op), dst)
			a.immediate(min(size, D), src)
		}
	}
}

// Test sets the flags by the AND of an operand and a register or immediate.
func (a *Assembler) Test(size Size, x, y Operand) {
	a.FlagWrites++
	if v, ok := y.(Imm); ok {
		a.encode(size, wide(size, 0xF6), 0, x)
		a.immediate(min(size, D), v)
	} else {
		a.encode(size, wide(size, 0x84), y.(Reg), x)
	}
}

// Mov copies. At most one operand is in memory.
func (a *Assembler) Mov(size Size, dst, src Operand) {
	switch src := src.(type) {
	case Reg:
		a.encode(size, wide(size, 0x88), src, dst)
	case Mem:
		a.encode(size, wide(size, 0x8A), dst.(Reg), src)
	case Imm:
		if r, ok := dst.(Reg); ok && size >= D {
			a.inOpcode(size, 0xB8, r)
			a.immediate(size, src)
		} else {
			a.encode(size, wide(size, 0xC6), 0, dst)
			a.immediate(min(size, D), src)
		}
	}
}

// inOpcode emits an instruction that has its register in the last opcode byte.
func (a *Assembler) inOpcode(size Size, opcode uint16, r Reg) {
	if rex := byte(size/Q)<<3 | byte(r>>3); rex != 0 {
		a.bytes(0x40 | rex)
	}
	if opcode > 0xFF {
		a.bytes(byte(opcode >> 8))
	}
	a.bytes(byte(opcode) | byte(r&7))
}

// Load copies an operand of the given size to a register, and clears the rest of it.
func (a *Assembler) Load(size Size, dst Reg, src Operand) {
	switch size {
	case B:
		a.encode(B, 0x0FB6, dst, src)
	case W:
		a.encode(D, 0x0FB7, dst, src)
	default:
		a.Mov(size, dst, src)
	}
}

// LoadSigned extends an operand of the given size by its sign, to 64 bits.
func (a *Assembler) LoadSigned(size Size, dst Reg, src Operand) {
	a.encode(Q, [...]uint32{B: 0x0FBE, W: 0x0FBF, D: 0x63}[size], dst, src)
}

// LoadSwapped loads 4 or 8 big-endian bytes (MOVBE).
func (a *Assembler) LoadSwapped(size Size, dst Reg, src Mem) { a.encode(size, 0x0F38F0, dst, src) }

// StoreSwapped stores 2, 4 or 8 big-endian bytes (MOVBE).
func (a *Assembler) StoreSwapped(size Size, dst Mem, src Reg) { a.encode(size, 0x0F38F1, src, dst) }

// Swap reverses the 4 or 8 bytes of a register.
func (a *Assembler) Swap(size Size, r Reg) { a.inOpcode(size, 0x0FC8, r) }

// Lea loads an address.
func (a *Assembler) Lea(size Size, dst Reg, src Mem) { a.encode(size, 0x8D, dst, src) }

// Set sets a byte to whether the condition holds.
func (a *Assembler) Set(c Cond, dst Operand) {
	switch c {
	case Always:
		a.Mov(B, dst, Imm(1))
	case Never:
		a.Mov(B, dst, Imm(0))
	default:
		a.encode(B, 0x0F90|uint32(c), 0, dst)
	}
}

// MovIf copies if the condition holds.
func (a *Assembler) MovIf(c Cond, size Size, dst Reg, src Operand) {
	a.encode(size, 0x0F40|uint32(c), dst, src)
}

// Unary is an operation with one explicit operand.
type Unary uint8

// The unary operations. MUL, DIV and IDIV work on RDX and RAX.
const (
	NOT  Unary = 2
	NEG  Unary = 3
	MUL  Unary = 4
	DIV  Unary = 6
	IDIV Unary = 7
)

// Apply emits a unary operation.
func (a *Assembler) Apply(op Unary, size Size, x Operand) {
	a.FlagWrites++
	a.encode(size, wide(size, 0xF6), Reg(op), x)
}

// Multiply multiplies a register, and keeps the low half.
func (a *Assembler) Multiply(size Size, dst Reg, src Operand) {
	a.FlagWrites++
	a.encode(size, 0x0FAF, dst, src)
}

// MultiplyBy sets dst to src times a constant.
func (a *Assembler) MultiplyBy(size Size, dst Reg, src Operand, factor int32) {
	a.FlagWrites++
	a.encode(size, 0x69, dst, src)
	a.immediate(D, Imm(factor))
}

// Shift is a direction and kind of shift.
type Shift uint8

// The shifts.
const (
	SHL Shift = 4
	SHR Shift = 5
	SAR Shift = 7
)

// Shift shifts by a constant.
func (a *Assembler) Shift(op Shift, size Size, x Operand, count int) {
	a.FlagWrites++
	a.encode(size, wide(size, 0xC0), Reg(op), x)
	a.bytes(byte(count))
}

// The prefixes that a VEX instruction implies.
const (
	vexNone = iota
	vex66
	vexF3
	vexF2
)

// ShiftBy sets dst to src shifted by a register (SHLX, SHRX, SARX).
func (a *Assembler) ShiftBy(op Shift, size Size, dst Reg, src Operand, count Reg) {
	a.vex(size, [...]byte{SHL: vex66, SHR: vexF2, SAR: vexF3}[op], 2, 0xF7, dst, count, src)
}

// ShiftDoubleLeft shifts dst left by CL, and fills it from the left of src (SHLD).
func (a *Assembler) ShiftDoubleLeft(dst, src Reg) {
	a.FlagWrites++
	a.encode(Q, 0x0FA5, src, dst)
}

// Rotate sets dst to src rotated right (RORX).
func (a *Assembler) Rotate(size Size, dst, src Reg, count int) {
	a.vex(size, vexF2, 3, 0xF0, dst, 0, src)
	a.bytes(byte(count))
}

// Deposit spreads the low bits of src over the ones of the mask (PDEP).
func (a *Assembler) Deposit(dst, src Reg, mask Operand) { a.vex(Q, vexF2, 2, 0xF5, dst, src, mask) }

// Extract gathers the bits of src under the ones of the mask (PEXT).
func (a *Assembler) Extract(dst, src Reg, mask Operand) { a.vex(Q, vexF3, 2, 0xF5, dst, src, mask) }

// KeepLow sets dst to the count low bits of src (BZHI).
func (a *Assembler) KeepLow(size Size, dst Reg, src Operand, count Reg) {
	a.FlagWrites++
	a.vex(size, vexNone, 2, 0xF5, dst, count, src)
}

// LeadingZeros counts the zero bits at the left of 64 (LZCNT).
func (a *Assembler) LeadingZeros(dst, src Reg) {
	a.FlagWrites++
	a.bytes(0xF3)
	a.encode(Q, 0x0FBD, dst, src)
}

// ExtendRAX fills RDX with the sign of RAX (CQO).
func (a *Assembler) ExtendRAX() { a.bytes(0x48, 0x99) }

// Push pushes a register.
func (a *Assembler) Push(r Reg) { a.inOpcode(D, 0x50, r) }

// Pop pops a register.
func (a *Assembler) Pop(r Reg) { a.inOpcode(D, 0x58, r) }

// Return returns from a call.
func (a *Assembler) Return() { a.bytes(0xC3) }

// JumpTo jumps to the address in a register.
func (a *Assembler) JumpTo(r Reg) { a.encode(D, 0xFF, 4, r) }

// Vector is an SSE2 instruction: its prefix, then its opcode after 0F.
type Vector uint16

// The vector instructions. The stores and MoveFromVector write their second operand.
const (
	LoadVector     Vector = 0xF36F // MOVDQU
	StoreVector    Vector = 0xF37F // MOVDQU
	MoveToVector   Vector = 0x666E // MOVQ
	MoveFromVector Vector = 0x667E // MOVQ
	DuplicateLow   Vector = 0x666C // PUNPCKLQDQ
	ByteSigns      Vector = 0x66D7 // PMOVMSKB
	AddWords       Vector = 0x66FD // PADDW
	MultiplyLow    Vector = 0x66D5 // PMULLW
	MultiplyHigh   Vector = 0x66E4 // PMULHUW
)

// Vector emits a vector instruction.
func (a *Assembler) Vector(op Vector, reg Reg, rm Operand) {
	size := D
	if op == MoveToVector || op == MoveFromVector {
		size = Q
	}
	a.bytes(byte(op >> 8))
	a.encode(size, 0x0F00|uint32(op&0xFF), reg, rm)
}
