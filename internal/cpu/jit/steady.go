package jit

import "os360/internal/cpu/jit/plan"

// sampleInterval is the least number of instructions between two samples: more
// than most routines run with one set of pointers.
const sampleInterval = 4096

// steadiness finds the registers that keep their values for long, such as the
// base of a program's common work area.
type steadiness struct {
	due    uint64 // the count at which to sample again
	values [16]uint32
	kept   plan.Registers // between the last two samples
}

func (s *steadiness) sample(m *plan.Context) {
	if m.Executed >= s.due {
		*s = steadiness{m.Executed + sampleInterval, m.GPR, s.unchanged(m)}
	}
}

func (s *steadiness) unchanged(m *plan.Context) (same plan.Registers) {
	for r, v := range m.GPR {
		if v == s.values[r] {
			same |= 1 << r
		}
	}
	return same
}

func (s *steadiness) steady(m *plan.Context) plan.Registers { return s.kept & s.unchanged(m) }
