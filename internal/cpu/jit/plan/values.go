package plan

// Which registers hold known addresses, and which are worth assuming.

import "os360/internal/storage"

// nearby is how far from the code a register may point and be taken for a base
// register without being steady: a few times what one such register covers.
const nearby = 64 << 10

// use is what an address is for.
type use uint8

const (
	asData   use = iota
	asBranch     // in a base and displacement: the register is surely a base
	asReturn     // in a register alone: it is likely to differ next time
)

// knowledge is facts, each of which holds if the unit assumes the registers that it needs.
type knowledge struct {
	facts Facts
	needs [16]Registers
}

// merge keeps what another way to the same place knows too.
func (k *knowledge) merge(other *knowledge) {
	k.facts.Known &= other.facts.Known
	for r := range k.needs {
		if k.needs[r] |= other.needs[r]; k.facts.Address[r] != other.facts.Address[r] {
			k.facts.Known &^= 1 << r
		}
	}
}

type values struct {
	knowledge
	needsAfter [][16]Registers // each step

	pointers       Registers // not to be assumed for the sake of data
	assumedForData Registers
	bases          Registers // of branches
	written        Registers
}

func (b *builder) startValues(pointers Registers) {
	b.values = values{pointers: pointers, needsAfter: b.needsAfter[:0]}
	b.facts.Known = ^b.Varying
	for r, v := range b.GPR {
		b.facts.Address[r], b.needs[r] = storage.AddrOf(v), 1<<r
		if v <= uint32(storage.AddrMask) {
			b.unit.Bare |= 1 << r
		}
	}
	b.unit.Assumed.Address = b.facts.Address
}

// value returns the address in a register, if it is known or worth assuming.
func (b *builder) value(at storage.Addr, r uint8, use use) (storage.Addr, bool) {
	address, missing := b.facts.Address[r], b.needs[r]&^b.unit.Assumed.Known
	switch {
	case !b.facts.Known.Has(r):
		return 0, false
	case use == asBranch:
		b.bases |= b.needs[r]
	case missing == 0:
	case use == asReturn:
		return 0, false
	case use == asData:
		far := max(address, at)-min(address, at) > nearby
		if far && missing&^b.Steady != 0 || missing&b.pointers != 0 {
			return 0, false
		}
		b.assumedForData |= missing
	}
	b.unit.Assumed.Known |= missing
	return address, true
}

// sum returns an operand with its known registers folded into the offset.
func (b *builder) sum(at, offset storage.Addr, index, base uint8, use use) Operand {
	o := Operand{Offset: offset}
	for _, r := range [...]uint8{base, index} {
		if r == 0 {
			continue
		}
		if address, known := b.value(at, r, use); known {
			o.Offset = o.Offset.Add(int(address))
		} else {
			o.Registers = append(o.Registers, r)
		}
		use = asReturn // an index beside a base is never assumed
	}
	return o
}

// update follows the step's effect on the registers, and gives it its Facts.
func (b *builder) update(s *Step) {
	known := b.facts.Known
	b.written |= s.written()
	b.facts.Known &^= s.written()
	switch {
	case s.Op.Name == "LR" && known.Has(s.R2):
		b.set(s.R1, b.facts.Address[s.R2], b.needs[s.R2])
	case s.Op.Name == "LA" && s.A.Constant():
		b.set(s.R1, s.A.Offset, 0)
	case s.traits.is(links):
		b.set(s.R1, s.Next, 0)
	}
	s.Facts = b.facts
	b.needsAfter = append(b.needsAfter, b.needs)
}

// settleFacts leaves to each step the facts that follow from what the whole
// unit has come to assume.
func (b *builder) settleFacts() {
	for i := range b.unit.Steps {
		facts := &b.unit.Steps[i].Facts
		for r, needs := range b.needsAfter[i] {
			if needs&^b.unit.Assumed.Known != 0 {
				facts.Known &^= 1 << r
			}
		}
	}
}

func (b *builder) set(r uint8, address storage.Addr, needs Registers) {
	b.facts.Known |= 1 << r
	b.facts.Address[r], b.needs[r] = address, needs
}
