package cpu_test

// Where we may differ from Hercules: what the architecture leaves to the
// model, and what Hercules 3.13 gets wrong.

import (
	"bytes"
	"fmt"
	"slices"

	"os360/internal/cpu"
	"os360/internal/isa"
	"os360/internal/storage"
)

const unexplained = "UNEXPLAINED: "

// judge names the way in which the two results relate.
func (c outcome) judge() string {
	if bytes.Equal(c.ours, c.theirs) {
		return "identical"
	}
	if c.viaExecute() && c.ours.exception() != 0 && c.ours.psw().ILC == 2 && c.theirs.psw().ILC != 2 {
		// The rest is still compared.
		psw := c.theirs.psw()
		psw.ILC = 2
		if c.theirs.setPSW(psw); bytes.Equal(c.ours, c.theirs) {
			return "Hercules' fault: the length code of an exception under EX is not 2"
		}
	}
	ours, theirs := c.ours.exception(), c.theirs.exception()
	samePSW := c.ours.psw() == c.theirs.psw()
	switch {
	case c.is("STCK") && samePSW && c.differingBytes() <= 8:
		return "the time of day"
	case c.is("ED", "EDMK") && ours == theirs && (ours == cpu.Data || ours == cpu.Protection):
		return "an exception terminates editing: the result is unpredictable"
	case c.is("ED", "EDMK", "ZAP", "AP", "SP", "MP", "DP", "SRP", "CP") && ours == cpu.Protection && c.protected() &&
		(theirs == cpu.Data || theirs == cpu.DecimalDivide):
		return "protection and a decimal exception both apply: either may be taken"
	case c.is("CLC", "CLM") && ours == cpu.Protection && theirs == 0 && c.protected():
		return "a comparison ends before a protected byte: the exception is optional"
	case c.is("ED", "EDMK") && c.operandsOverlap():
		return "the operands of editing overlap: the result is unpredictable"
	case c.is("MVCL", "CLCL") && ours == cpu.Protection && theirs == ours && c.sameButForCC():
		return "an exception interrupts a long operation: the condition code is unpredictable"
	}
	return fmt.Sprintf("%s%s: %v, %v", unexplained, c.name(), ours, theirs)
}

func (s slot) exception() cpu.Exception {
	if s[slotKind] != programOldPSW {
		return 0
	}
	return cpu.Exception(s.psw().Code)
}

func (c outcome) is(names ...string) bool { return slices.Contains(names, c.name()) }

func (c outcome) viaExecute() bool { return c.before[slotCode] == encode("EX", 0)[0] }

// decoded returns the instruction, or the subject of an EX as it is executed.
func (c outcome) decoded() isa.Instruction {
	text := slices.Clone(c.before[slotCode:][:6])
	if r := text[1] >> 4; c.viaExecute() {
		if copy(text, c.before[slotSubject:]); r != 0 {
			text[1] |= byte(c.before.gpr(r))
		}
	}
	in, _ := isa.Decode(text)
	return in
}

// protected reports whether the case has a block that it may not store in.
func (c outcome) protected() bool {
	return !storage.BlockKey(c.before[slotKey]).Allows(c.before.psw().Key, storage.StoreAccess)
}

func (c outcome) differingBytes() (n int) {
	for i := range c.ours {
		if c.ours[i] != c.theirs[i] {
			n++
		}
	}
	return n
}

func (c outcome) operandsOverlap() bool {
	address := func(a isa.Address) int {
		if a.Base == 0 {
			return int(a.Disp)
		}
		return int(storage.AddrOf(c.before.gpr(a.Base)).Add(int(a.Disp)))
	}
	in := c.decoded()
	gap := (address(in.A1) - address(in.A2)) & storage.AddrMask
	return min(gap, storage.Size-gap) < in.A1.Len
}

func (c outcome) sameButForCC() bool {
	theirs, psw := slices.Clone(c.theirs), c.theirs.psw()
	psw.CC = c.ours.psw().CC
	theirs.setPSW(psw)
	return bytes.Equal(c.ours, theirs)
}
