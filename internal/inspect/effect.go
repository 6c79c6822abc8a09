package inspect

import (
	"os360/internal/cpu"
	"os360/internal/isa"
	"os360/internal/storage"
)

// An Effect is what an instruction is about to do, as program event recording sees it.
type Effect struct {
	// Target and Length are the storage that it stores into; Length is 0 for none.
	Target storage.Addr
	Length int

	next               storage.Addr
	branches, compares bool
}

// EffectOf looks at the instruction at which the PSW points.
func EffectOf(v View, state cpu.State) Effect {
	s := Scene{Storage: v, State: state, At: state.PSW.Address}
	e := Effect{next: s.At.Add(isa.Len(v.Byte(s.At)))}
	_, code := s.subject()
	switch in, known := isa.Decode(code); {
	case !known, in.Op.Name == "STCM" && in.R2 == 0:
	case in.Op.Name == "MVCL":
		e.Target, e.Length = storage.AddrOf(state.GPR[in.R1]), int(storage.AddrOf(state.GPR[in.R1|1]))
	case in.Op.Is(isa.Stores):
		first := s.storageOperands(in)[0]
		e.Target, e.Length, e.compares = first.address, first.length, in.Op.Name == "CS" || in.Op.Name == "CDS"
	default:
		e.branches = in.Op.Is(isa.Branch)
	}
	return e
}

// Branched reports whether the instruction, which has left that PSW, took a branch.
func (e Effect) Branched(after cpu.PSW) bool { return e.branches && after.Address != e.next }

// Stored reports likewise whether it stored.
func (e Effect) Stored(after cpu.PSW) bool { return e.Length > 0 && !(e.compares && after.CC != 0) }
