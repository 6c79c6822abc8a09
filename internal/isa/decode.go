package isa

import "fmt"

// Address is a storage operand: a displacement from a base and an index
// register, of which 0 means none.
type Address struct {
	Base, Index uint8
	Disp        uint16
	// Len is the operand's length in bytes, where the instruction gives one.
	Len int
}

// Instruction is an instruction taken apart.
type Instruction struct {
	Op *Op
	// R1 and R2 are the two register or mask fields; in the RS format R2 holds R3.
	R1, R2    uint8
	Immediate uint8
	// A1 is the first or only storage operand, A2 the second of an SS instruction.
	A1, A2 Address
}

// Decode takes apart the instruction at the start of code. It reports false if
// the operation code is unknown or code is too short.
func Decode(code []byte) (Instruction, bool) {
	if len(code) < 2 || len(code) < Len(code[0]) {
		return Instruction{}, false
	}
	in := Instruction{Op: Find(code[0], code[1])}
	if in.Op == nil {
		return in, false
	}
	if in.Op.Len() >= 4 {
		in.A1 = decodeAddress(code[2:])
	}
	if in.Op.Len() == 6 {
		in.A2 = decodeAddress(code[4:])
	}
	high, low := code[1]>>4, code[1]&15
	switch in.Op.Format {
	case RR, R, RS, Shift:
		in.R1, in.R2 = high, low
	case RX:
		in.R1, in.A1.Index = high, low
	case I, SI:
		in.Immediate = code[1]
	case SS1:
		in.A1.Len = int(code[1]) + 1
	case SS2:
		in.A1.Len, in.A2.Len = int(high)+1, int(low)+1
	case SRP:
		in.A1.Len, in.Immediate = int(high)+1, low
	}
	return in, true
}

func decodeAddress(field []byte) Address {
	return Address{Base: field[0] >> 4, Disp: uint16(field[0]&15)<<8 | uint16(field[1])}
}

// written is the address as the assembler takes it, in a format with or without an index.
func (a Address) written(indexed bool) string {
	switch {
	case a.Len > 0:
		return fmt.Sprintf("%d(%d,%d)", a.Disp, a.Len, a.Base)
	case a.Index != 0:
		return fmt.Sprintf("%d(%d,%d)", a.Disp, a.Index, a.Base)
	case a.Base == 0:
		return fmt.Sprint(a.Disp)
	case indexed:
		return fmt.Sprintf("%d(,%d)", a.Disp, a.Base)
	}
	return fmt.Sprintf("%d(%d)", a.Disp, a.Base)
}

// String is the instruction in assembler language, such as "L     1,8(,13)".
func (in Instruction) String() string {
	name, operands := in.Op.Name, in.operands()
	if first := in.Op.Code >> 8; first == opBC || first == opBCR {
		for _, c := range conditions {
			if c.mask != in.R1 {
				continue
			}
			if name, operands = c.name, in.A1.written(true); first == opBCR {
				name, operands = c.name+"R", fmt.Sprint(in.R2)
			}
			break
		}
	}
	if operands == "" {
		return name
	}
	return fmt.Sprintf("%-5s %s", name, operands)
}

func (in Instruction) operands() string {
	first := in.A1.written(in.Op.Format == RX)
	switch in.Op.Format {
	case RR:
		return fmt.Sprintf("%d,%d", in.R1, in.R2)
	case R:
		return fmt.Sprint(in.R1)
	case I:
		return fmt.Sprint(in.Immediate)
	case RX, Shift:
		return fmt.Sprintf("%d,%s", in.R1, first)
	case RS:
		return fmt.Sprintf("%d,%d,%s", in.R1, in.R2, first)
	case SI:
		return fmt.Sprintf("%s,X'%02X'", first, in.Immediate)
	case S:
		return first
	case SS1, SS2:
		return first + "," + in.A2.written(false)
	case SRP:
		return fmt.Sprintf("%s,%s,%d", first, in.A2.written(false), in.Immediate)
	}
	return ""
}

// Disassemble returns the instruction at the start of code in assembler
// language, and its length. What is no instruction comes back as a DC of at
// most two bytes.
func Disassemble(code []byte) (text string, length int) {
	if in, ok := Decode(code); ok {
		return in.String(), in.Op.Len()
	}
	length = min(2, len(code))
	return fmt.Sprintf("DC    X'%X'", code[:length]), length
}
