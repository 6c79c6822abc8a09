package asm

const (
	maxRegister     = 15
	maxDisplacement = 4095
)

// A using is what a base register is said to hold.
type using struct {
	section *section // nil for an absolute address
	address int32
	active  bool
}

type usingTable [maxRegister + 1]using

// resolve turns an address into a base and a displacement. Of the registers that
// reach it, the nearest is taken, and of those the highest.
func (a *assembler) resolve(v value, at int) (uint16, bool) {
	if v.class > relocatable {
		return 0, false
	}
	base, nearest := -1, uint32(maxDisplacement)
	for r := range a.usings {
		if u := &a.usings[r]; u.active && u.section == v.section && v.number >= u.address && uint32(v.number-u.address) <= nearest {
			base, nearest = r, uint32(v.number-u.address)
		}
	}
	switch {
	case base >= 0:
		return uint16(base<<12) | uint16(nearest), true
	case v.class == relocatable:
		a.complain(at, errAddressability, a.wordAt(at), a.whyUnreachable(v))
	case uint32(v.number) > maxDisplacement:
		a.complain(at, errDisplacement, a.wordAt(at), v.number)
	default:
		return uint16(v.number), true
	}
	return 0, false
}

func (a *assembler) whyUnreachable(v value) string {
	for _, u := range a.usings {
		if u.active && u.section == v.section {
			return "it is not within 4095 bytes after the address in any USING"
		}
	}
	return "no USING is in force for its section"
}

// using = "USING" expression "," register {"," register}
func (a *assembler) using() {
	if a.in.peek() == ' ' {
		a.complain(0, errTooFewOperands, "USING")
		return
	}
	v := a.expression()
	if v.class == complexly {
		a.complain(0, errRelocatability, "a base address must be absolute or in one section")
	}
	if v.class > relocatable || !a.comma() {
		return
	}
	a.shownLine.showValue(v.number)
	for n := 0; n == 0 || a.in.accept(','); n++ {
		at := a.in.at
		r, class := a.absoluteExpression(maxRegister, errUsingRegister, errUsingRegister)
		switch {
		case class != absolute:
			return
		case n > maxRegister:
			a.complain(at, errTooManyOperands, "USING")
			return
		case r == 0 && n > 0:
			a.complain(at, errUsingRegister, "0", maxRegister)
			return
		case r == 0:
			v.number = 0 // which is what register 0 adds to an address
		}
		a.usings[r] = using{v.section, v.number, true}
		v.number += maxDisplacement + 1
	}
	if a.in.peek() != ' ' {
		a.comma()
	}
}

// drop = "DROP" [register {"," register}]
func (a *assembler) drop() {
	if a.noOperand() {
		a.usings = usingTable{}
		return
	}
	for more := true; more; more = a.in.accept(',') {
		at := a.in.at
		switch r, class := a.absoluteExpression(maxRegister, errUsingRegister, errUsingRegister); {
		case class == unreadable:
			return
		case class != absolute:
		case !a.usings[r].active:
			a.complain(at, errDropUnused, r)
			return
		default:
			a.usings[r] = using{}
		}
	}
	if a.in.peek() != ' ' {
		a.comma()
	}
}
