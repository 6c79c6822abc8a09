// Package x86 encodes the x86-64 instructions that the compiler uses. Operands
// are in Intel's order, the destination first.
package x86

import "encoding/binary"

// Assembler writes code in place.
type Assembler struct {
	// FlagWrites counts the instructions so far that may change the flags.
	FlagWrites int

	code   []byte // up to the next instruction; its capacity is all the room
	labels []int
	fixups []fixup
}

// Label names a place in the code. The zero Label is none.
type Label int

type fixup struct {
	site  int
	label Label
}

// Start begins a piece of code at an offset in memory, which must have room for it.
func (a *Assembler) Start(memory []byte, offset int) {
	*a = Assembler{code: memory[:offset], labels: append(a.labels[:0], 0), fixups: a.fixups[:0]}
}

// Seek goes on at another offset.
func (a *Assembler) Seek(offset int) { a.code = a.code[:offset] }

// Offset returns where the next instruction will stand.
func (a *Assembler) Offset() int { return len(a.code) }

// Finish resolves the labels.
func (a *Assembler) Finish() {
	for _, f := range a.fixups {
		Redirect(a.code[:cap(a.code)], f.site, a.labels[f.label])
	}
}

// Redirect points the jump whose site is given at another offset.
func Redirect(code []byte, site, target int) {
	binary.LittleEndian.PutUint32(code[site-4:], uint32(target-site))
}

// NewLabel returns a label that is not yet bound.
func (a *Assembler) NewLabel() Label {
	a.labels = append(a.labels, -1)
	return Label(len(a.labels) - 1)
}

// LabelAt returns a label for any offset, perhaps in earlier code.
func (a *Assembler) LabelAt(offset int) Label {
	l := a.NewLabel()
	a.labels[l] = offset
	return l
}

// Here returns a label for the next instruction.
func (a *Assembler) Here() Label { return a.LabelAt(a.Offset()) }

// Bind puts a label at the next instruction.
func (a *Assembler) Bind(l Label) { a.labels[l] = a.Offset() }

// Jump jumps if the condition holds. It returns the site to give to Redirect.
func (a *Assembler) Jump(c Cond, l Label) (site int) {
	switch c {
	case Never:
		return 0
	case Always:
		a.bytes(0xE9)
	default:
		a.bytes(0x0F, 0x80|byte(c))
	}
	return a.relative(l)
}

// Call calls a routine.
func (a *Assembler) Call(l Label) {
	a.FlagWrites++
	a.bytes(0xE8)
	a.relative(l)
}

func (a *Assembler) relative(l Label) (site int) {
	a.immediate(D, 0)
	a.fixups = append(a.fixups, fixup{a.Offset(), l})
	return a.Offset()
}

// Pad fills n bytes with instructions that do nothing.
func (a *Assembler) Pad(n int) {
	for ; n >= 8; n -= 8 {
		a.bytes(0x0F, 0x1F, 0x84, 0, 0, 0, 0, 0)
	}
	for ; n > 0; n-- {
		a.bytes(0x90)
	}
}

func (a *Assembler) bytes(b ...byte) { a.code = append(a.code, b...) }

func (a *Assembler) immediate(size Size, v Imm) {
	// What is written past the operand is overwritten by what follows.
	a.code = binary.LittleEndian.AppendUint64(a.code, uint64(v))[:len(a.code)+int(size)]
}

// extensions returns the bits R, X and B, which reach registers 8 to 15.
func extensions(reg Reg, rm Operand) byte {
	high := func(r Reg) byte { return byte(r) >> 3 & 1 }
	if m, ok := rm.(Mem); ok {
		return high(reg)<<2 | high(m.index)<<1 | high(m.base)
	}
	return high(reg)<<2 | high(rm.(Reg))
}

// encode emits an instruction of up to three opcode bytes with a ModRM byte.
// An operand in the code must not be followed by an immediate.
func (a *Assembler) encode(size Size, opcode uint32, reg Reg, rm Operand) {
	if size == W {
		a.bytes(0x66)
	}
	rex := extensions(reg, rm)
	if size == Q {
		rex |= 8
	}
	// Without a prefix, byte registers 4 to 7 would be AH to BH.
	if r, _ := rm.(Reg); rex != 0 || size == B && max(r, reg) >= RSP {
		a.bytes(0x40 | rex)
	}
	for shift := 16; shift > 0; shift -= 8 {
		if opcode>>shift != 0 {
			a.bytes(byte(opcode >> shift))
		}
	}
	a.bytes(byte(opcode))
	a.modRM(reg, rm)
}

// vex emits an instruction of the maps 0F38 (2) or 0F3A (3) with a VEX prefix.
func (a *Assembler) vex(size Size, prefix, opcodeMap, opcode byte, reg, other Reg, rm Operand) {
	wide := byte(size/Q) << 7
	a.bytes(0xC4, ^extensions(reg, rm)<<5|opcodeMap, wide|^byte(other)&15<<3|prefix, opcode)
	a.modRM(reg, rm)
}

func (a *Assembler) modRM(reg Reg, rm Operand) {
	field := byte(reg&7) << 3
	m, inMemory := rm.(Mem)
	switch {
	case !inMemory:
		a.bytes(0xC0 | field | byte(rm.(Reg)&7))
		return
	case m.base == origin:
		a.bytes(field | 5)
		a.immediate(D, Imm(int(m.disp)-(a.Offset()+4)))
		return
	}
	mode, dispSize := byte(0x80), D
	if m.disp == 0 && m.base&7 != RBP {
		mode, dispSize = 0, 0
	} else if m.disp == int32(int8(m.disp)) {
		mode, dispSize = 0x40, B
	}
	switch {
	case m.index != none:
		a.bytes(mode|field|4, m.shift<<6|byte(m.index&7)<<3|byte(m.base&7))
	case m.base&7 == RSP:
		a.bytes(mode|field|4, 0x24)
	default:
		a.bytes(mode | field | byte(m.base&7))
	}
	a.immediate(dispSize, Imm(m.disp))
}
