package plan

// EX. Its subject is compiled in its place. Where registers choose the subject,
// or change it in a way that cannot be left to run time, the step is planned
// for what they hold now, and other forms get units of their own.

import (
	"slices"

	"os360/internal/isa"
	"os360/internal/storage"
)

// subject returns the instruction that an EX runs.
func (b *builder) subject(s *Step, ex text) (text, bool) {
	s.Form.Subject = b.address(&ex, ex.A1, 2, asBranch)
	b.relyOn(s, &ex)
	if s.Form.At = s.Form.Subject.Offset; !s.Form.Subject.Constant() {
		if !b.seesRegisters() {
			return text{}, false
		}
		s.Form.At = b.presentAddress(ex.A1)
	}
	subject, ok := b.fetch(s.Form.At)
	switch {
	case !ok || ex.R1 == 0:
	case traitsOf()[subject.bytes[0]].is(variable) && !subject.Op.Is(isa.Branch):
		s.Modifier = Modifier{From: FromRegister, Register: ex.R1}
	case !b.seesRegisters():
		return text{}, false
	default:
		s.Form.Register, s.Form.Byte = ex.R1, byte(b.GPR[ex.R1])
		modified := slices.Clone(subject.bytes)
		modified[1] |= s.Form.Byte
		subject.Instruction, ok = isa.Decode(modified)
	}
	return subject, ok
}

// seesRegisters reports whether the step will find the registers as they are
// now. If not, it is put off to a unit that starts with it.
func (b *builder) seesRegisters() bool {
	b.putOff = len(b.unit.Steps) > 1
	return !b.putOff
}

func (b *builder) presentAddress(a isa.Address) storage.Addr {
	sum := uint32(a.Disp)
	for _, r := range [...]uint8{a.Base, a.Index} {
		if r != 0 {
			sum += b.GPR[r]
		}
	}
	return storage.AddrOf(sum)
}
