//go:build amd64

package amd64

import "os360/internal/cpu/jit/x86"

// The host's registers. RAX, RCX, RDX and RSI are free within each step.
const (
	rax, rcx, rdx, rsi = x86.RAX, x86.RCX, x86.RDX, x86.RSI
	rdi, rbp, r8, r9   = x86.RDI, x86.RBP, x86.R8, x86.R9

	guest = x86.RBX // guest address 0
	count = x86.R15 // Context.Executed less Context.Limit
)

// residents gives a host register to each guest register that programs compute
// with. The others are mostly bases, which fold into constants; they stay in
// the Context. One assignment for all units makes a link a bare jump.
var residents = [16]x86.Reg{
	0: x86.R10, 1: x86.R11, 2: x86.R12, 3: x86.R13, 4: x86.R14, 5: r9, 6: rdi, 14: r8, 15: rbp,
}

// inRegister returns the host register that holds a guest register, if any does.
func inRegister(r uint8) (x86.Reg, bool) { return residents[r&15], residents[r&15] != rax }

// slot returns a guest register's place in the Context.
func slot(r uint8) x86.Mem { return gprs.Plus(4 * int(r&15)) }

// home returns where a guest register is. In a host register, its upper half is zero.
func home(r uint8) x86.Operand {
	if host, ok := inRegister(r); ok {
		return host
	}
	return slot(r)
}

// Short names for what every line of a generator uses.
const (
	b8, b16, b32, b64 = x86.B, x86.W, x86.D, x86.Q

	add, sub, and, or, xor, cmp = x86.ADD, x86.SUB, x86.AND, x86.OR, x86.XOR, x86.CMP
	shl, shr, sar               = x86.SHL, x86.SHR, x86.SAR

	always, never, equal, notEqual = x86.Always, x86.Never, x86.Equal, x86.NotEqual
)

type imm = x86.Imm
