// Package isa is the one table of System/360 and System/370 machine
// instructions, with a decoder and a disassembler built on it.
package isa

// Format says which operands an instruction has and where they stand.
type Format uint8

// The formats, each with the way its operands are written.
const (
	RR    Format = iota // R1,R2
	R                   // R1 (SPM)
	I                   // I (SVC)
	RX                  // R1,D2(X2,B2)
	RS                  // R1,R3,D2(B2); R3 is a mask for ICM, STCM and CLM
	Shift               // R1,D2(B2)
	SI                  // D1(B1),I2
	S                   // D2(B2)
	Bare                // four bytes and no operand (IPK, PTLB)
	SS1                 // D1(L,B1),D2(B2)
	SS2                 // D1(L1,B1),D2(L2,B2)
	SRP                 // D1(L1,B1),D2(B2),I3
)

// Flags are the properties of an instruction that its format does not give.
type Flags uint16

// The properties of instructions.
const (
	Privileged Flags = 1 << iota // needs supervisor state
	S370                         // absent from System/360
	Branch                       // may change the instruction address
	Stores                       // changes its first storage operand
	Even1                        // R1 names an even-odd pair
	Even2                        // so does the other register field
	Float                        // the registers are floating-point registers
	Pair1                        // R1 names an extended floating-point pair
	Pair2                        // so does R2
	Later                        // unknown to Assembler XF, so that a program may have a macro of that name
	Decimal                      // the storage operands are packed decimal
)

// Op describes one instruction.
type Op struct {
	Name string
	// Code is the first two bytes with every operand zero: 0x5800 for L,
	// 0xB205 for STCK.
	Code   uint16
	Format Format
	// Align is the boundary that System/360 demands of the storage operand;
	// 0 if there is none.
	Align uint8
	Flags Flags
}

// Is reports whether the instruction has any of the flags.
func (op *Op) Is(flags Flags) bool { return op.Flags&flags != 0 }

// Len is the instruction's length in bytes.
func (op *Op) Len() int { return Len(byte(op.Code >> 8)) }

// Len is the length in bytes of any instruction that starts with the byte.
func Len(opcode byte) int { return int(opcode>>6+3) &^ 1 }

// Extended is an extended mnemonic: BC or BCR with a fixed mask.
type Extended struct {
	Name string
	Op   *Op
	Mask uint8
}

// Ops lists every instruction in order of code. The caller must not change it.
func Ops() []Op { return table[:] }

// byFirstByte holds one more than the table index of the first instruction
// that starts with each byte.
var byFirstByte = func() (index [256]uint8) {
	for i := len(table) - 1; i >= 0; i-- {
		index[table[i].Code>>8] = uint8(i + 1)
	}
	return index
}()

// extensionPrefix starts the instructions whose whole second byte is part of
// the operation code.
const extensionPrefix = 0xB2

// Find returns the instruction that starts with the two bytes, or nil.
func Find(first, second byte) *Op {
	start := int(byFirstByte[first]) - 1
	if start < 0 {
		return nil
	}
	for i := start; i < len(table) && byte(table[i].Code>>8) == first; i++ {
		if byte(table[i].Code) == second {
			return &table[i]
		}
	}
	if first == extensionPrefix {
		return nil
	}
	return &table[start]
}

// conditions names the branch masks. Where two share a mask, the disassembler
// uses the first.
var conditions = [...]struct {
	name string
	mask uint8
}{
	{"NOP", 0}, {"BO", 1}, {"BH", 2}, {"BP", 2}, {"BL", 4}, {"BM", 4}, {"BNE", 7}, {"BNZ", 7},
	{"BE", 8}, {"BZ", 8}, {"BNL", 11}, {"BNM", 11}, {"BNH", 13}, {"BNP", 13}, {"BNO", 14}, {"B", 15},
}

const (
	opBCR = 0x07
	opBC  = 0x47
)

// ExtendedMnemonics lists the extended mnemonics of BC and BCR.
func ExtendedMnemonics() []Extended {
	list := make([]Extended, 0, 2*len(conditions))
	for _, c := range conditions {
		list = append(list, Extended{c.name, Find(opBC, 0), c.mask}, Extended{c.name + "R", Find(opBCR, 0), c.mask})
	}
	return list
}
