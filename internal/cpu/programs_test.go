package cpu_test

// Random programs, run on every engine side by side. They loop, call, patch
// themselves, fault, and are overwritten and rekeyed between stops.

import (
	"bytes"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"os360/internal/cpu"
	"os360/internal/isa"
	"os360/internal/storage"
)

var programCount = flag.Int("programs", 150, "how many random programs to compare")

// A program has its code and some data under R12, and more data far away under
// R13. R10 and R11 are pointers that move; R9 is a small index.
const (
	programStart = 0x10000
	nearData     = 0x200 // in the line after the code
	farData      = 0x80700
	dataLength   = 0x200
	regionSize   = 0x1000
)

type programMaker struct {
	random
	code      []byte
	starts    []int // of the instructions
	near, far [dataLength + 256]byte
	wild      bool // stores may land anywhere in the code
}

func (m *programMaker) emit(text []byte) {
	m.starts = append(m.starts, len(m.code))
	m.code = append(m.code, text...)
}

func (m *programMaker) make() {
	for limit := 30 + m.IntN(400); len(m.code) < limit; {
		switch m.IntN(12) {
		case 0:
			m.emit(encode("LA", pick[byte](m.random, 0xA0, 0xB0)|byte(9*m.IntN(2)), pick[uint16](m.random, 0xC000+nearData, 0xD000)))
		case 1:
			m.emit(encode("LA", 0x90, uint16(m.IntN(8))))
		case 2, 3:
			m.emit(encode(pick(m.random, "BC", "BC", "BC", "BCT", "BAL", "BXLE", "BXH"), byte(m.IntN(9))<<4, 0))
		case 4:
			m.emit(pick(m.random, encode("BAL", 0xE0, 0), encode("BCR", byte(m.IntN(16))<<4|14), encode("BALR", 0xF0),
				encode("EX", 0x90, 0), encode("EX", 0, 0), encode("EX", byte(m.IntN(10))<<4|9, 0), encode("EX", byte(m.IntN(10))<<4, 0),
				encode("SVC", 1), encode("BC", 0xF0, 0), encode("LR", 0xAD)))
		default:
			m.emit(m.ordinary())
		}
	}
	m.emit(encode("BC", 0xF0, 0xC000))
	for _, at := range m.starts {
		m.aim(m.code[at:])
	}
}

// ordinary makes an instruction that leaves the base registers alone.
func (m *programMaker) ordinary() []byte {
	op := &isa.Ops()[m.IntN(len(isa.Ops()))]
	if m.oneIn(2) {
		op = opNamed(pick(m.random, "AR", "SR", "LR", "LTR", "L", "ST", "A", "C", "CLI", "TM", "MVC", "STC", "XI", "MVI", "STH", "ALR"))
	}
	b := m.secondByte(op)
	switch {
	case op.Is(isa.Branch|isa.Privileged) || slices.Contains([]string{"EX", "MVCL", "CLCL"}, op.Name):
		return m.ordinary()
	case op.Format == isa.RX:
		b = b&0x70 | byte(9*m.IntN(2))
	case op.Name == "LM":
		b = min(b&0x70, b<<4&0x70) | max(b>>4&7, b&7)
	case op.Format == isa.RR || op.Format == isa.RS || op.Format == isa.Shift:
		b &= 0x7F
	}
	n1, n2 := operandLengths(op, b)
	first, firstBytes := m.place(n1, op.Align)
	second, secondBytes := m.place(n2, 0)
	m.operands(op, firstBytes, secondBytes)
	return encode(op.Name, b, []uint16{first, second}[:op.Len()/2-1]...)
}

func (m *programMaker) place(n int, align uint8) (uint16, []byte) {
	offset := m.IntN(dataLength) &^ max(int(align)-1, 0)
	if m.oneIn(2) {
		return uint16(0xC000 + nearData + offset), m.near[offset:][:n]
	}
	return pick[uint16](m.random, 0xD000, 0xD000, 0xA000, 0xB000) + uint16(offset), m.far[offset:][:n]
}

// aim points branches, EX and some stores at instructions.
func (m *programMaker) aim(text []byte) {
	in, _ := isa.Decode(text)
	target := m.starts[m.IntN(len(m.starts))]
	switch op := in.Op; {
	case op == nil || op.Len() == 2 || in.A1.Base == 12 && in.A1.Disp == 0:
		return
	case op.Is(isa.Branch) || op.Name == "EX":
	case op.Is(isa.Stores) && m.wild && m.oneIn(8):
		target += m.IntN(4)
	case op.Is(isa.Stores) && (op.Format == isa.SI || op.Name == "STC") && m.oneIn(2):
		victim, _ := isa.Decode(m.code[target:])
		if victim.Op == nil || victim.Op.Len() == 2 || op.Name == "STC" && in.A1.Index != 0 {
			return
		}
		if target += 3; victim.Op.Format == isa.SI || victim.Op.Format == isa.SS1 || victim.Op.Name == "BC" {
			target -= 2 * m.IntN(2)
		}
	default:
		return
	}
	text[2], text[3] = 0xC0|byte(target>>8), byte(target)
}

func (m *programMaker) load(mem *storage.Storage) {
	mem.Write(programStart, m.code)
	mem.Write(programStart+nearData, m.near[:])
	mem.Write(farData, m.far[:])
}

func (m *programMaker) listing() string {
	var s strings.Builder
	for _, at := range m.starts {
		text, _ := isa.Disassemble(m.code[at:])
		fmt.Fprintf(&s, "%06X %s\n", programStart+at, text)
	}
	return s.String()
}

// A lockstep is the same machine on every engine, the interpreter first.
type lockstep []*cpu.CPU

func newLockstep(t testing.TB, align bool, key storage.Key) (l lockstep) {
	for _, engine := range engines {
		c := newCPU(t, cpu.Options{Engine: engine, CheckAlignment: align})
		c.Storage.SetKey(programStart, regionSize, 8, false)
		c.Storage.SetKey(farData, regionSize, 8, false)
		c.PSW = cpu.PSW{Key: key, Problem: true}
		restart(c)
		l = append(l, c)
	}
	return l
}

func restart(c *cpu.CPU) {
	c.PSW.Address = programStart
	copy(c.GPR[9:], []uint32{0, farData, farData, programStart, farData, programStart})
}

func (l lockstep) each(do func(*cpu.CPU)) {
	for _, c := range l {
		do(c)
	}
}

// run runs every engine up to its next stop, and describes any difference.
func (l lockstep) run(budget uint64) (cpu.Stop, error) {
	want := l[0]
	stop := want.Run(budget)
	for i, c := range l[1:] {
		if got := c.Run(budget); got != stop || c.State != want.State || c.Executed() != want.Executed() {
			return stop, fmt.Errorf("%v: %v after %d\n%X\ninterpreter: %v after %d\n%X\nrecent: %v",
				engines[i+1], got, c.Executed(), c.State, stop, want.Executed(), want.State, want.Recent(20))
		}
		for _, area := range []storage.Addr{0, programStart, farData} {
			if !bytes.Equal(c.Storage.Bytes(area, regionSize), want.Storage.Bytes(area, regionSize)) {
				return stop, fmt.Errorf("%v: storage from %v differs at %v; recent: %v", engines[i+1], area, stop, want.Recent(20))
			}
		}
	}
	return stop, nil
}

func TestRandomPrograms(t *testing.T) {
	for n := range *programCount {
		if !t.Run(fmt.Sprint(n), func(t *testing.T) { compareProgram(t, newRandom(*seed, uint64(n))) }) {
			return
		}
	}
}

func compareProgram(t *testing.T, r random) {
	m := &programMaker{random: r, wild: r.oneIn(4)}
	m.make()
	l := newLockstep(t, r.oneIn(8), pick[storage.Key](r, 8, 8, 8, 0))
	mask, registers := cpu.ProgramMask(r.IntN(16)*r.IntN(2)), make([]uint32, 9)
	for i := range registers {
		registers[i] = r.word()
	}
	l.each(func(c *cpu.CPU) {
		m.load(c.Storage)
		copy(c.GPR[:], registers)
		c.PSW.ProgramMask = mask
	})
	for range 400 {
		stop, err := l.run(uint64(1 + r.IntN(pick(r, 100, 1000))))
		if err != nil {
			t.Fatalf("%v\n%s", err, m.listing())
		}
		if recent := l[0].Recent(30); !m.wild && stayedIn(recent, m.starts) {
			l.each(func(c *cpu.CPU) {
				if got := c.Recent(30); !slices.Equal(got, recent) && bytes.Equal(opcodes(c, m.starts), opcodesOf(m)) {
					t.Fatalf("recent instructions are %v, not %v\n%s", got, recent, m.listing())
				}
			})
		}
		m.disturb(l, stop)
	}
}

func stayedIn(recent []storage.Addr, starts []int) bool {
	return !slices.ContainsFunc(recent, func(a storage.Addr) bool { return !slices.Contains(starts, int(a)-programStart) })
}

func opcodes(c *cpu.CPU, starts []int) (ops []byte) {
	for _, at := range starts {
		ops = append(ops, c.Storage.Byte(storage.Addr(programStart+at)))
	}
	return ops
}

func opcodesOf(m *programMaker) (ops []byte) {
	for _, at := range m.starts {
		ops = append(ops, m.code[at])
	}
	return ops
}

// disturb does between two stops what a control program might.
func (m *programMaker) disturb(l lockstep, stop cpu.Stop) {
	switch at := storage.Addr(programStart + m.starts[m.IntN(len(m.starts))]); m.IntN(100) {
	case 0, 1, 2, 3, 4, 5:
		l.each(func(c *cpu.CPU) { m.load(c.Storage) })
	case 6:
		text := m.ordinary()
		if len(text) == isa.Len(l[0].Storage.Byte(at)) && m.wild {
			l.each(func(c *cpu.CPU) { c.Storage.Write(at, text) })
		}
	case 7:
		key, closed := pick[storage.Key](m.random, 8, 8, 8, 3), m.oneIn(3)
		block := pick[storage.Addr](m.random, farData, farData+dataLength, farData+dataLength, programStart)
		l.each(func(c *cpu.CPU) { c.Storage.SetKey(block, 1, key, closed && block != programStart) })
	case 8, 9, 10, 11, 12, 13, 14, 15:
		l.each(func(c *cpu.CPU) { c.PSW.Address = at })
	}
	if stop.At < programStart || int(stop.At) >= programStart+len(m.code) {
		l.each(restart)
	}
}

// FuzzEngines runs any bytes as a program. No engine may fail, or differ from the others.
func FuzzEngines(f *testing.F) {
	for n := range 8 {
		m := &programMaker{random: newRandom(0, uint64(n)), wild: true}
		m.make()
		f.Add(m.code, uint8(n*37))
	}
	f.Fuzz(func(t *testing.T, code []byte, settings uint8) {
		l := newLockstep(t, settings&1 != 0, storage.Key(settings&8))
		l.each(func(c *cpu.CPU) {
			c.Storage.Write(programStart, code[:min(len(code), regionSize)])
			c.Storage.SetKey(farData, 1, 3, settings&2 != 0)
			c.PSW.Problem, c.PSW.ProgramMask = settings&4 == 0, cpu.ProgramMask(settings>>4)
		})
		for range 50 {
			if _, err := l.run(500); err != nil {
				t.Fatal(err)
			}
		}
	})
}
