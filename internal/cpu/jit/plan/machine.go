package plan

// What every back end and the run-time system agree on.

import (
	"unsafe"

	"os360/internal/cpu/code"
	"os360/internal/storage"
)

// Context is the machine as generated code sees it. It lies just below guest
// storage, with its busiest fields last, where short offsets reach them.
type Context struct {
	Trail   code.Trail
	Scratch [storage.LineSize + 8]byte
	// Executed counts instructions. No unit is entered once it reaches Limit,
	// which is a multiple of the length of Trail.
	Executed uint64
	Limit    uint64
	FPR      [4]uint64
	GPR      [16]uint32
	Address  storage.Addr
	// ProgramMask is in bits 4 to 7 from the left, as BAL leaves it.
	ProgramMask uint32
	// The condition code is 2*CCHigh + CCLow, so that each is one host condition.
	CCHigh, CCLow uint8
}

// ContextOf returns the context that belongs to some storage.
func ContextOf(arena *storage.Arena) *Context {
	const words = unsafe.Sizeof(Context{}) / 8
	return (*Context)(unsafe.Pointer(&arena.Engine[uintptr(len(arena.Engine))-words]))
}

// The bits of Context.ProgramMask.
const (
	ProgramMaskShift  = 24
	MaskSignificance  = 1 << ProgramMaskShift
	MaskFixedOverflow = 8 << ProgramMaskShift
)

// ExitKind says why generated code returned.
type ExitKind uint8

// The kinds of exit.
const (
	// Dispatch is a computed branch to Context.Address, which has no unit.
	Dispatch ExitKind = iota
	// Link is a branch to Address that is not yet linked to a unit.
	Link
	// Limit means that the count had reached the limit on entry to the unit.
	Limit
	// WrongAssumption means that a register is not as the unit assumes.
	WrongAssumption
	// Interpret leaves the instruction at Address, untouched, to the interpreter.
	Interpret
	// TextChanged is a Link to an instruction, or the subject of an EX, that is not as expected.
	TextChanged
	// Overflow is a fixed-point overflow that is enabled. The instruction is
	// complete, and Address is past it.
	Overflow
)

// Exit is a way out of a unit.
type Exit struct {
	Kind    ExitKind
	Address storage.Addr
	// Uncounted is the instructions that ran but are not in Executed and Trail.
	Uncounted code.Run
	// Cause is the address of the instruction that overflowed.
	Cause storage.Addr
	// For a Link: what is known there, the jump to redirect, and its target while unlinked.
	Facts      *Facts
	Site, Stub int
}

// Code is a translated unit. Its places are offsets in the back end's code.
type Code struct {
	// Entry checks the unit's assumptions; TrustedEntry does not.
	Entry, TrustedEntry int
	// Exits is good until the next unit is translated.
	Exits []Exit
}
