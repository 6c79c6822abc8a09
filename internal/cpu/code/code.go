// Package code takes machine instructions apart, for the interpreter and the
// compiler alike.
package code

// MaxLength is the length in bytes of the longest instruction.
const MaxLength = 6

// Instruction holds an instruction in its leftmost bytes. The bytes after the
// instruction's length mean nothing.
type Instruction uint64

// Op returns the first byte of the operation code.
func (i Instruction) Op() uint8 { return uint8(i >> 56) }

// Length returns the length in bytes, which the first two bits give.
func (i Instruction) Length() int { return int(i>>62+3) &^ 1 }

// Byte1 returns the second byte: an immediate operand, a length, or the rest
// of a two-byte operation code.
func (i Instruction) Byte1() uint8 { return uint8(i >> 48) }

// R1 returns the left half of the second byte: R1, M1 or L1.
func (i Instruction) R1() uint { return uint(i>>52) & 15 }

// R2 returns the right half of the second byte: R2, X2, R3, M3, L2 or I3.
func (i Instruction) R2() uint { return uint(i>>48) & 15 }

// First returns the address field in bytes 2 and 3.
func (i Instruction) First() Field { return Field(i >> 32) }

// Second returns the address field in bytes 4 and 5.
func (i Instruction) Second() Field { return Field(i >> 16) }

// Modified returns the instruction as EX runs it, with b ORed into its second byte.
func (i Instruction) Modified(b uint8) Instruction { return i | Instruction(b)<<48 }

// Field is a base register and a displacement.
type Field uint16

// Base returns the base register; 0 stands for none.
func (f Field) Base() uint { return uint(f >> 12) }

// Displacement returns the displacement.
func (f Field) Displacement() uint32 { return uint32(f & 0xFFF) }

// Run is an entry in the trail of recent instructions: some that ran one after
// the other, with no branch taken between them.
type Run uint32

// RunCountShift is where in a Run its count stands.
const RunCountShift = 24

// RunOf returns the run of count instructions from the given address.
func RunOf(start uint32, count int) Run { return Run(start | uint32(count)<<RunCountShift) }

// Start returns the address of the first instruction.
func (r Run) Start() uint32 { return uint32(r & 0xFFFFFF) }

// Count returns the number of instructions.
func (r Run) Count() int { return int(r >> RunCountShift) }

// Trail records the last instructions. A run stands at the index given by the
// low byte of the instruction count at its end, so the trail needs no cursor,
// and is read backwards from the present count.
type Trail [256]Run
