package cpu_test

// Random operands, drawn so that the edges of each kind come up often.

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"

	"os360/internal/isa"
)

type random struct{ *rand.Rand }

func newRandom(seed, stream uint64) random { return random{rand.New(rand.NewPCG(seed, stream))} }

func (r random) oneIn(n int) bool { return r.IntN(n) == 0 }

func pick[T any](r random, choices ...T) T { return choices[r.IntN(len(choices))] }

func (r random) word() uint32 {
	switch r.IntN(5) {
	case 0:
		return pick[uint32](r, 0, 0, 1<<31, 1<<30, 1<<24, 1<<15) + uint32(r.IntN(3)-1)
	case 1:
		return uint32(int32(r.Uint32()) >> r.IntN(32))
	case 2:
		return uint32(r.IntN(40) - 8)
	}
	return r.Uint32()
}

func (r random) float() uint64 {
	fraction := r.Uint64() >> 8
	switch r.IntN(8) {
	case 0:
		fraction >>= r.IntN(60)
	case 1:
		fraction = pick[uint64](r, 0, 0, 1, 1<<52, 1<<56-1, 1<<56-1<<32, 1<<32, 1<<55)
	case 2:
		fraction &^= 1<<r.IntN(56) - 1
	}
	characteristic := pick(r, 64, 64, 64, 64, 0, 127, 32, 96, r.IntN(128)) + r.IntN(5) - 2
	if r.oneIn(4) {
		characteristic += r.IntN(32) - 16
	}
	return r.Uint64()&(1<<63) | uint64(characteristic&127)<<56 | fraction
}

// near returns a number that almost cancels f.
func (r random) near(f uint64) uint64 { return f ^ r.Uint64()&(1<<63|(1<<r.IntN(58)-1)) }

func (r random) fill(p []byte) {
	for i := range p {
		p[i] = byte(r.Uint32())
	}
}

// sparse fills p mostly with one value.
func (r random) sparse(p []byte, usual byte) {
	rarity := pick(r, 2, 10, 100, 1000)
	for i := range p {
		if p[i] = usual; r.oneIn(rarity) {
			p[i] = byte(r.Uint32())
		}
	}
}

// packed fills p with a packed decimal number, now and then an invalid one.
func (r random) packed(p []byte) {
	halves := make([]byte, 2*len(p))
	nines := r.oneIn(6)
	for i := pick(r, 0, r.IntN(len(halves)), r.IntN(len(halves)), max(len(halves)-3, 0)); i < len(halves); i++ {
		if halves[i] = byte(r.IntN(10)); nines {
			halves[i] = 9
		}
	}
	halves[len(halves)-1] = pick[byte](r, 0xC, 0xC, 0xC, 0xD, 0xD, 0xF, 0xA, 0xB, 0xE)
	if r.oneIn(25) {
		halves[r.IntN(len(halves))] = byte(r.IntN(16))
	}
	for i := range p {
		p[i] = halves[2*i]<<4 | halves[2*i+1]
	}
}

// operands fills the storage operands of an instruction with values of the
// kinds that it takes. Those of an RX or RS instruction are in first.
func (r random) operands(op *isa.Op, first, second []byte) {
	switch {
	case strings.HasPrefix(op.Name, "ED"):
		for rest := second; len(rest) > 0; {
			n := min(len(rest), 1+r.IntN(8))
			r.packed(rest[:n])
			rest = rest[n:]
		}
		for i := range first {
			first[i] = pick[byte](r, 0x20, 0x20, 0x20, 0x20, 0x20, 0x21, 0x22, 0x40, 0x4B, byte(r.Uint32()))
		}
	case op.Is(isa.Decimal) || op.Name == "CVB" || op.Name == "SRP":
		r.packed(first)
		if len(second) > 0 {
			r.packed(second)
		}
		if n := min(len(first), len(second)) - 1; n > 0 && r.oneIn(6) {
			copy(first[len(first)-1-n:], second[len(second)-1-n:][:n])
		}
	case op.Is(isa.Float):
		copy(first, binary.BigEndian.AppendUint64(nil, r.float()))
	case op.Name == "TRT":
		r.sparse(second, 0)
	case op.Format == isa.SS1 && r.oneIn(2):
		r.sparse(first, 0)
		r.sparse(second, 0)
	case op.Format == isa.SI:
		first[0] = pick(r, 0, 0xFF, byte(r.Uint32()))
	case op.Format == isa.RX || op.Format == isa.RS:
		copy(first, binary.BigEndian.AppendUint32(nil, r.word()<<pick(r, 0, 0, 16)))
	}
}

// secondByte returns registers, lengths or a mask that are usually valid for op.
func (r random) secondByte(op *isa.Op) byte {
	b := byte(r.Uint32())
	switch {
	case op.Code&0xFF != 0 || op.Code>>8 == 0xB2:
		return byte(op.Code)
	case r.oneIn(25):
		return b
	case op.Format == isa.SS1:
		return b >> pick(r, 0, 2, 3, 4, 5, 6)
	case op.Name == "MP" || op.Name == "DP":
		first := 1 + r.IntN(15)
		return byte(first<<4 | r.IntN(min(first, 8)))
	case op.Format == isa.SRP:
		return b&0xF0 | byte(r.IntN(10))
	case op.Format == isa.SS2:
		return b & pick[byte](r, 0xFF, 0x77, 0x73)
	case op.Format == isa.SI:
		return pick(r, b, b, 0, 0xFF, 1<<r.IntN(8))
	}
	for _, rule := range []struct {
		applies bool
		clear   byte
	}{
		{op.Is(isa.Even1), 0x10}, {op.Is(isa.Even2), 0x01}, {op.Is(isa.Pair1), 0xB0}, {op.Is(isa.Pair2), 0x0B},
		{op.Is(isa.Float), 0x90}, {op.Is(isa.Float) && op.Format == isa.RR, 0x09},
	} {
		if rule.applies {
			b &^= rule.clear
		}
	}
	return b
}

// operandLengths returns how many bytes of each storage operand an instruction
// may use, given its second byte.
func operandLengths(op *isa.Op, b byte) (first, second int) {
	switch {
	case op.Name == "TR" || op.Name == "TRT":
		return int(b) + 1, 256
	case op.Format == isa.SS1:
		return int(b) + 1, int(b) + 1
	case op.Format == isa.SS2 || op.Format == isa.SRP:
		return int(b>>4) + 1, int(b&15) + 1
	case op.Name == "LM" || op.Name == "STM":
		return 4 * int((b-b>>4)&15+1), 0
	}
	return 8, 0
}

// encode assembles an instruction from its mnemonic, second byte and address fields.
func encode(name string, second byte, fields ...uint16) []byte {
	text := []byte{byte(opNamed(name).Code >> 8), second}
	for _, f := range fields {
		text = binary.BigEndian.AppendUint16(text, f)
	}
	return text
}

// allOps adds the instructions of some later models, which the assembler lacks.
var allOps = append(slices.Clone(isa.Ops()),
	isa.Op{Name: "BASR", Code: 0x0D00, Format: isa.RR, Flags: isa.Branch},
	isa.Op{Name: "BAS", Code: 0x4D00, Format: isa.RX, Flags: isa.Branch},
	isa.Op{Name: "MVCIN", Code: 0xE800, Format: isa.SS1, Flags: isa.Stores})

func opNamed(name string) *isa.Op {
	return &allOps[slices.IndexFunc(allOps, func(op isa.Op) bool { return op.Name == name })]
}
