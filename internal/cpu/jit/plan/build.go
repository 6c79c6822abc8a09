package plan

import (
	"os360/internal/isa"
	"os360/internal/storage"
)

// Source is the machine, stopped at the start of the unit.
type Source struct {
	Mode
	Storage *storage.Storage
	GPR     *[16]uint32
	// Varying is the registers about which nothing may be assumed.
	Varying Registers
	// Steady is those that have kept their values for long.
	Steady Registers
	// Volatile reports whether a byte may change without notice.
	Volatile func(storage.Addr) bool
	Standing func(storage.Addr) Standing
}

// Planner plans units. It keeps its buffers from one to the next.
type Planner struct{ b builder }

// Plan plans the unit that starts at an address. The unit is good until the next call.
func (p *Planner) Plan(source Source, start storage.Addr) *Unit {
	b := &p.b
	b.Source = source
	b.walk(start, 0)
	// A pointer that the unit itself moves is no base register.
	if moved := b.assumedForData & b.written &^ b.bases; moved != 0 {
		b.walk(start, moved)
	}
	b.settleFacts()
	b.findKeptCodes()
	return &b.unit
}

type builder struct {
	Source
	unit Unit
	values
	skips   []skip
	reached bool // the last step leads to the next
	// putOff says that the step was refused only for not being first in its unit.
	putOff bool
	seen   [MaxSteps]answer // whether the condition code before each step can be seen
	ahead  Step             // the instruction past the unit that is being looked at
}

func (b *builder) walk(start storage.Addr, pointers Registers) {
	u := &b.unit
	*u = Unit{Start: start, End: start, Steps: u.Steps[:0], Text: u.Text[:0], Stores: u.Stores[:0], Fetches: u.Fetches[:0]}
	b.skips, b.reached, b.putOff = b.skips[:0], true, false
	b.startValues(pointers)
	for n := range MaxSteps {
		u.Steps = append(u.Steps, Step{At: u.End})
		s := &u.Steps[n]
		b.mergeSkips(s.At)
		if !b.step(s) {
			u.Steps, u.InterpretEnd = u.Steps[:n], b.reached && !b.putOff
			return
		}
		b.joinSkips(n)
		b.update(s)
		if u.End = s.Next; !b.goesOn(s) {
			return
		}
	}
}

// step plans one instruction, or reports that it is for the interpreter.
func (b *builder) step(s *Step) bool {
	text, ok := b.fetch(s.At)
	if !ok {
		return false
	}
	s.Next = s.At.Add(len(text.bytes))
	if text.Op.Name == "EX" {
		if text, ok = b.subject(s, text); !ok {
			return false
		}
	}
	s.Op, s.Byte1, s.traits = text.Op, text.bytes[1]|s.Form.Byte, traitsOf()[text.bytes[0]]
	if ok = s.traits.compiled; ok {
		b.readSecondByte(s, &text)
		ok = s.wellFormed() && b.readOperands(s, &text)
	}
	b.relyOn(s, &text)
	return ok
}

// text is an instruction as it stands in storage.
type text struct {
	isa.Instruction
	at    storage.Addr
	bytes []byte
	live  [6]byte // the bits that the step reads each time it runs
}

func (b *builder) fetch(at storage.Addr) (t text, ok bool) {
	n := isa.Len(b.Storage.Byte(at))
	if at&1 != 0 || int(at)+n > storage.Size || b.Storage.Check(b.Key, at, n, storage.FetchAccess) != nil {
		return t, false
	}
	b.unit.Fetches = append(b.unit.Fetches, Range{at, n})
	t.at, t.bytes = at, b.Storage.Bytes(at, n)
	t.Instruction, ok = isa.Decode(t.bytes)
	return t, ok
}

// patched reports whether the byte at an offset is volatile in an instruction
// that otherwise stays what it is.
func (b *builder) patched(t *text, offset int) bool {
	return b.Volatile(t.at.Add(offset)) && !b.Volatile(t.at)
}

func (b *builder) readSecondByte(s *Step, t *text) {
	if !s.Variable() && s.Form.Register == 0 && s.traits.is(variable) && b.patched(t, 1) {
		if t.live[1] = 0xFF; s.Op.Is(isa.Branch) {
			t.live[1] = 0xF0
		}
		s.Modifier = Modifier{From: FromStorage, At: t.at + 1}
		s.Byte1 &^= t.live[1]
	}
	s.R1, s.R2 = s.Byte1>>4, s.Byte1&15
}

func (b *builder) readOperands(s *Step, t *text) bool {
	switch {
	case s.Op.Format == isa.RR && s.Branches():
		s.A = b.sum(t.at, 0, 0, s.R2, asReturn)
		return true
	case len(t.bytes) == 2, s.Op.Is(isa.Branch) && !s.Branches():
		return true
	case s.Op.Is(isa.Branch):
		s.A = b.address(t, t.A1, 2, asBranch)
		return true
	}
	s.A = b.address(t, t.A1, 2, asData)
	if len(t.bytes) == 6 {
		s.B = b.address(t, t.A2, 4, asData)
	}
	if s.A.Length, s.B.Length = s.lengths(); s.Op.Is(isa.Stores) {
		s.A.Access = storage.StoreAccess
	}
	if b.CheckAlignment && s.Op.Align > 1 {
		s.A.Align = int(s.Op.Align)
	}
	return b.permit(&s.B) && b.permit(&s.A)
}

// address returns the operand whose base and displacement are at an offset in the text.
func (b *builder) address(t *text, a isa.Address, offset int, use use) Operand {
	if !b.patched(t, offset) && !b.patched(t, offset+1) {
		return b.sum(t.at, storage.Addr(a.Disp), a.Index, a.Base, use)
	}
	t.live[offset], t.live[offset+1] = 0x0F, 0xFF
	o := b.sum(t.at, 0, a.Index, a.Base, use)
	o.DisplacementAt = t.at.Add(offset)
	return o
}

// permit checks an access now if it can, and else has it checked at run time.
// It reports false if the access is for the interpreter.
func (b *builder) permit(o *Operand) bool {
	keyed := o.Access == storage.StoreAccess || b.CheckFetches
	if o.Length == 0 {
		return true
	}
	if !o.Constant() || o.Length == Variable {
		o.Check = keyed
		return true
	}
	misaligned := o.Align != 0 && int(o.Offset)%o.Align != 0
	if o.Align = 0; misaligned || int(o.Offset)+o.Length > storage.Size || b.Storage.Check(b.Key, o.Offset, o.Length, o.Access) != nil {
		return false
	}
	switch r := (Range{o.Offset, o.Length}); {
	case o.Access == storage.StoreAccess:
		// The first line has a mirror, which generated code does not keep up.
		if o.Offset < storage.LineSize {
			return false
		}
		b.unit.Stores = append(b.unit.Stores, r)
	case keyed:
		b.unit.Fetches = append(b.unit.Fetches, r)
	}
	return true
}

// relyOn notes the bits of an instruction that were taken as they stand.
func (b *builder) relyOn(s *Step, t *text) {
	for i, value := range t.bytes {
		at, mask := t.at.Add(i), ^t.live[i]
		if !b.Volatile(at) {
			b.unit.Text = append(b.unit.Text, Byte{at, value, 0xFF})
		} else if mask != 0 {
			s.Expected = append(s.Expected, Byte{at, value & mask, mask})
		}
	}
}
