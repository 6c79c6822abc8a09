package cpu_test

// The cases of the differential test, and the program that runs them.
//
// A case is a slot in storage that holds registers, a PSW, one instruction,
// and the contents of two windows in which the operands lie: one across a
// boundary between keys, and one across the top of storage. The driver loads
// all that, lets the instruction run up to an interruption, and saves it all
// back in the slot.

import (
	"encoding/binary"
	"slices"

	"os360/internal/cpu"
	"os360/internal/isa"
	"os360/internal/storage"
)

// The layout of a slot.
const (
	slotGPR     = 0
	slotFPR     = 64
	slotPSW     = 96
	slotKey     = 104 // of the second half of the main window
	slotKind    = 105 // afterwards: the address of the old PSW
	slotCode    = 112 // the instruction, then SVC 0
	slotSubject = 120 // of EX
	slotLanding = 128 // SVC 1, for branches
	slotTop     = 160
	slotMain    = 256
	slotSize    = 768
)

// The layout of storage.
const (
	svcOldPSW, programOldPSW = 0x20, 0x28
	svcNewPSW, programNewPSW = 0x60, 0x68

	driverStart         = 0x200
	mainWindow, mainLen = 0x700, 512
	topWindow, topLen   = 0xFFFFE8, 48
	firstSlot           = 0x1000
	maxCases            = 20000
)

type slot []byte

func (s slot) gpr(r byte) uint32       { return binary.BigEndian.Uint32(s[slotGPR+4*int(r&15):]) }
func (s slot) setGPR(r byte, v uint32) { binary.BigEndian.PutUint32(s[slotGPR+4*int(r&15):], v) }
func (s slot) fpr(r byte) uint64       { return binary.BigEndian.Uint64(s[slotFPR+4*int(r&6):]) }
func (s slot) setFPR(r byte, v uint64) { binary.BigEndian.PutUint64(s[slotFPR+4*int(r&6):], v) }
func (s slot) psw() cpu.PSW            { return cpu.PSWFrom(binary.BigEndian.Uint64(s[slotPSW:])) }
func (s slot) setPSW(p cpu.PSW)        { binary.BigEndian.PutUint64(s[slotPSW:], p.Double()) }

func slotOf(core []byte, n int) slot { return core[firstSlot+n*slotSize:][:slotSize] }

// newCore returns the driver and count empty slots.
func newCore(count int) []byte {
	const (
		next, save, onSVC, onProgram, done    = 0x220, 0x280, 0x300, 0x320, 0x340
		cursor, end, top, wait, psw, kind     = 0x400, 0x404, 0x408, 0x410, 0x418, 0x420
		registers, inSlot, atTop, halfAWindow = 0x440, 0x1000, 0x2000, 255
	)
	core := make([]byte, firstSlot+count*slotSize)
	put := func(at int, code ...[]byte) { copy(core[at:], slices.Concat(code...)) }
	floats := func(name string) (code []byte) {
		for r := byte(0); r < 8; r += 2 {
			code = append(code, encode(name, r<<4, inSlot+slotFPR+4*uint16(r))...)
		}
		return code
	}
	put(driverStart, encode("LA", 0x30, 0x80), encode("SR", 0x44), encode("SSK", 0x34),
		encode("L", 0x40, top), encode("SRL", 0x40, 4), encode("SLL", 0x40, 4), encode("SSK", 0x34), encode("BC", 0xF0, next))
	put(next, encode("L", 0x10, cursor), encode("C", 0x10, end), encode("BC", 0x80, done), encode("L", 0x20, top),
		encode("MVC", halfAWindow, mainWindow, inSlot+slotMain), encode("MVC", halfAWindow, mainWindow+256, inSlot+slotMain+256),
		encode("MVC", topLen-1, atTop, inSlot+slotTop),
		encode("IC", 0x30, inSlot+slotKey), encode("LA", 0x40, mainWindow+256), encode("SSK", 0x34), floats("LD"),
		encode("MVC", 7, psw, inSlot+slotPSW), encode("LM", 0x0F, inSlot+slotGPR), encode("LPSW", 0, psw))
	put(onSVC, encode("MVC", 7, psw, svcOldPSW), encode("MVI", svcOldPSW, kind), encode("BC", 0xF0, save))
	put(onProgram, encode("MVC", 7, psw, programOldPSW), encode("MVI", programOldPSW, kind), encode("BC", 0xF0, save))
	put(save, encode("STM", 0x0F, registers), encode("L", 0x10, cursor), encode("L", 0x20, top),
		encode("MVC", 63, inSlot+slotGPR, registers), floats("STD"),
		encode("MVC", 7, inSlot+slotPSW, psw), encode("MVC", 0, inSlot+slotKind, kind),
		encode("MVC", halfAWindow, inSlot+slotMain, mainWindow), encode("MVC", halfAWindow, inSlot+slotMain+256, mainWindow+256),
		encode("MVC", topLen-1, inSlot+slotTop, atTop),
		encode("LA", 0x10, inSlot+slotSize), encode("ST", 0x10, cursor), encode("BC", 0xF0, next))
	put(done, encode("LPSW", 0, wait))
	for at, word := range map[int]uint32{
		4: driverStart, svcNewPSW + 4: onSVC, programNewPSW + 4: onProgram,
		cursor: firstSlot, end: uint32(len(core)), top: topWindow, wait: 0x00020000,
	} {
		binary.BigEndian.PutUint32(core[at:], word)
	}
	return core
}

// A caseMaker fills one slot.
type caseMaker struct {
	random
	slot
	at          uint32 // the slot's address
	forHercules bool
	mayWrap     bool
	taken       uint16 // a bit for each register that already holds part of an address
}

// supervisorOps are the privileged instructions that are safe to try in supervisor state.
var supervisorOps = []string{"ISK", "IPK", "SPKA", "STNSM", "PTLB", "STPX", "STAP"}

func (m *caseMaker) make(op *isa.Op) {
	m.fill(m.slot[slotTop:])
	for r := range byte(16) {
		m.setGPR(r, m.word())
		m.setFPR(r, m.float())
	}
	m.slot[slotKey] = pick[byte](m.random, 0x80, 0x80, 0x80, 0x80, 0x88, 0x30, 0x38)
	m.setPSW(cpu.PSW{
		Address: storage.Addr(m.at + slotCode), CC: uint8(m.IntN(4)), ProgramMask: cpu.ProgramMask(m.IntN(16)),
		Key: pick[storage.Key](m.random, 8, 8, 8, 0), Problem: !slices.Contains(supervisorOps, op.Name) || m.oneIn(4),
	})
	copy(m.slot[slotLanding:], encode("SVC", 1))
	var text []byte
	if op.Name == "EX" {
		text = m.execute()
	} else {
		text = m.instruction(op)
	}
	copy(m.slot[slotCode:], append(text, encode("SVC", 0)...))
}

// execute makes an EX and its subject, which it splits between storage and a register.
func (m *caseMaker) execute() []byte {
	op := &allOps[m.IntN(len(allOps))]
	if m.oneIn(2) {
		op = opNamed(pick(m.random, "MVC", "CLC", "TR", "TRT", "XC", "NC", "OC", "MVN", "MVZ", "PACK", "TM", "CLI", "MVI", "OI"))
	}
	subject := m.instruction(op)
	r := m.freeRegister()
	if op.Format == isa.RR || op.Is(isa.Branch) || m.oneIn(8) {
		r = 0
	} else {
		m.setGPR(r, m.word()<<8|uint32(subject[1]))
		subject[1] &= pick(m.random, 0, byte(m.Uint32()))
	}
	copy(m.slot[slotSubject:], subject)
	return encode("EX", r<<4, m.field(m.at+slotSubject+pick[uint32](m.random, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)))
}

func (m *caseMaker) instruction(op *isa.Op) []byte {
	// Hercules 3.13 reads past its storage, and may crash, if these wrap.
	m.mayWrap = !m.forHercules || !slices.Contains([]string{"PACK", "UNPK", "MVO"}, op.Name)
	b := m.secondByte(op)
	n1, n2 := operandLengths(op, b)
	first, firstBytes := m.place(n1, op.Align)
	second, secondBytes := m.place(n2, 0)
	if gap := m.IntN(2*n1+3) - n1 - 1; n2 > 0 && m.oneIn(5) {
		gap = pick(m.random, gap, gap, -1, 0, 1, n1-n2)
		if offset := int(first) - mainWindow + gap; offset >= 0 && offset+n2 <= mainLen {
			second, secondBytes = uint32(mainWindow+offset), m.slot[slotMain+offset:][:n2]
		}
	}
	m.operands(op, firstBytes, secondBytes)
	switch {
	case op.Is(isa.Branch) && op.Name != "LPSW":
		first = m.at + slotLanding + pick[uint32](m.random, 0, 0, 0, 0, 0, 0, 0, 1)
	case op.Format == isa.Shift:
		first = m.word()
	case op.Format == isa.SRP:
		second = pick(m.random, m.Uint32(), uint32(m.IntN(9)-4))
	case op.Name == "MVCIN":
		second += uint32(n2 - 1)
	}
	m.relate(op, b, first, firstBytes)
	switch {
	case op.Len() == 2:
		return encode(op.Name, b)
	case op.Len() == 6:
		return encode(op.Name, b, m.field(first), m.field(second))
	case op.Format == isa.RX && m.oneIn(2):
		x := m.freeRegister()
		return encode(op.Name, b&0xF0|x, m.field(first-m.gpr(x)))
	case op.Format == isa.RX:
		b &= 0xF0
	}
	return encode(op.Name, b, m.field(first))
}

// relate sets the registers that an instruction names, where random values would be dull.
func (m *caseMaker) relate(op *isa.Op, b byte, first uint32, operand []byte) {
	r1, r2 := b>>4, b&15
	switch {
	case op.Name == "MVCL" || op.Name == "CLCL":
		pad := byte(m.Uint32())
		m.sparse(m.slot[slotTop:], pad)
		for _, r := range []byte{r1 & 14, r2 & 14} {
			n := pick(m.random, 0, 8, m.IntN(20), m.IntN(400))
			at, _ := m.place(n, 0)
			m.setGPR(r, at|m.Uint32()<<24)
			m.setGPR(r+1, uint32(n)|uint32(pad)<<24)
			m.taken |= 3 << r
		}
	case op.Name == "ISK":
		m.setGPR(r2, pick[uint32](m.random, 0, 0x7F0, 0x800, 0x804, 0xFF000FF0))
		m.taken |= 1 << r2
	case op.Is(isa.Branch) && op.Format == isa.RR:
		m.setGPR(r2, first|m.Uint32()<<24)
		m.taken |= 1 << r2
	case !m.oneIn(3):
	case op.Is(isa.Float) && op.Format == isa.RR:
		m.setFPR(r1, m.near(m.fpr(r2)))
	case op.Is(isa.Float):
		m.setFPR(r1, m.near(binary.BigEndian.Uint64(operand)))
	case op.Name == "D" || op.Name == "DR":
		m.setGPR(r1, uint32(int32(m.gpr(r1+1))>>31))
	case op.Format == isa.RX || op.Format == isa.RS:
		m.setGPR(r1, binary.BigEndian.Uint32(operand))
		m.setGPR(r1+1, binary.BigEndian.Uint32(operand[len(operand)-4:]))
	}
}

// place finds room for an operand in one of the windows.
func (m *caseMaker) place(n int, align uint8) (uint32, []byte) {
	window, size, contents := mainWindow, mainLen, m.slot[slotMain:]
	if m.mayWrap && n <= topLen && m.oneIn(12) {
		window, size, contents = topWindow, topLen, m.slot[slotTop:]
	}
	offset := m.IntN(size - n + 1)
	if m.oneIn(6) {
		offset = min(max(size/2-m.IntN(n+1), 0), size-n)
	}
	if align > 0 && !m.oneIn(4) {
		offset &^= int(align - 1)
	}
	return uint32(window + offset), contents[offset:][:n]
}

func (m *caseMaker) freeRegister() byte {
	for {
		if r := byte(1 + m.IntN(15)); m.taken&(1<<r) == 0 {
			m.taken |= 1 << r
			return r
		}
	}
}

// field returns a base and displacement for an address, and sets the base register.
func (m *caseMaker) field(address uint32) uint16 {
	if address &= storage.AddrMask; address < 4096 && m.oneIn(3) {
		return uint16(address)
	}
	base, displacement := m.freeRegister(), m.IntN(4096)
	m.setGPR(base, (address-uint32(displacement))&storage.AddrMask|m.Uint32()<<24)
	return uint16(base)<<12 | uint16(displacement)
}
