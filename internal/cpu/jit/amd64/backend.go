//go:build amd64

// Package amd64 is the compiler's back end for x86-64 processors that have
// MOVBE, LZCNT and BMI2: those since about 2013.
//
// Generated code reaches memory only from RBX, which points at guest storage.
// A guest address is cut to 24 bits before use, and an operand is shorter than
// the slack past the top, so nothing outside the arena can be touched.
package amd64

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/cpu"

	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

// One mapping holds the code, its constants and the table of entries. Only the
// pages in use cost anything.
const (
	// The usual paths stand together, apart from the code that seldom runs.
	coldStart = 8 << 20
	codeSize  = 16 << 20 // about 200,000 instructions
	// maxUnitSize is ample for either part of a unit.
	maxUnitSize = plan.MaxSteps * 4096

	poolStart   = codeSize
	poolSize    = 64 << 10 // the constants come from a small fixed set
	tableStart  = poolStart + poolSize
	mappingSize = tableStart + 2*storage.Size // four bytes for each halfword

	// loopAlignment keeps a short loop within one fetch of the host's.
	loopAlignment = 64
)

// BackEnd holds the code for one mode.
type BackEnd struct {
	mode            plan.Mode
	memory          []byte
	hotEnd, coldEnd int
	constants       map[uint64]int
	routines        routines
	generator       generator
}

// enter calls the routine at code with RBX at guest storage and RCX at entry.
//
//go:noescape
func enter(code, guest, entry *byte) (exit uint32)

// extendedFeatures returns ECX of CPUID leaf 80000001h; basicFeatures, of leaf 1.
func extendedFeatures() uint32
func basicFeatures() uint32

// Supported reports whether the processor has the instructions that are used.
func Supported() bool {
	const movbe, lzcnt = 1 << 22, 1 << 5
	return cpu.X86.HasBMI2 && basicFeatures()&movbe != 0 && extendedFeatures()&lzcnt != 0
}

// New returns an empty back end, or an error if the host forbids generated code.
func New(mode plan.Mode) (*BackEnd, error) {
	memory, err := mapMemory(mappingSize, codeSize)
	if err != nil {
		return nil, err
	}
	b := &BackEnd{mode: mode, memory: memory, coldEnd: coldStart, constants: map[uint64]int{}}
	b.generator.BackEnd = b
	b.generator.emitRoutines()
	return b, nil
}

// Close frees the code.
func (b *BackEnd) Close() { unmapMemory(b.memory) }

// Translate makes code for a unit. It reports false if there is no room.
func (b *BackEnd) Translate(u *plan.Unit, firstExit int) (plan.Code, bool) {
	if b.hotEnd > coldStart-maxUnitSize || b.coldEnd > codeSize-maxUnitSize {
		return plan.Code{}, false
	}
	return b.generator.translate(u, firstExit), true
}

// Entry returns the code that a computed branch to an address reaches, or 0.
// The address is even.
func (b *BackEnd) Entry(a storage.Addr) int {
	return int(binary.LittleEndian.Uint32(b.memory[tableStart+2*int(a):]))
}

// SetEntry sets what Entry returns.
func (b *BackEnd) SetEntry(a storage.Addr, entry int) {
	binary.LittleEndian.PutUint32(b.memory[tableStart+2*int(a):], uint32(entry))
}

// Redirect points a jump at other code.
func (b *BackEnd) Redirect(site, target int) { x86.Redirect(b.memory, site, target) }

// Run runs code from an entry, and returns the number of the exit that it took.
func (b *BackEnd) Run(arena *storage.Arena, entry int) int {
	return int(enter(&b.memory[b.routines.enter], &arena.Data[0], &b.memory[entry]))
}

// constant returns memory that holds v, aligned for vector instructions.
func (b *BackEnd) constant(v uint64) x86.Mem {
	offset, ok := b.constants[v]
	if !ok {
		offset = poolStart + 16*len(b.constants)
		b.constants[v] = offset
		binary.LittleEndian.PutUint64(b.memory[offset:tableStart], v)
	}
	return x86.InCode(offset)
}

// inArena and inContext turn the offset of a field into memory that RBX reaches.

func inArena(offset uintptr) x86.Mem {
	return x86.At(guest, int(offset)-int(unsafe.Offsetof(storage.Arena{}.Data)))
}

func inContext(offset uintptr) x86.Mem {
	return x86.At(guest, int(offset)-int(unsafe.Sizeof(plan.Context{})))
}

var (
	watched     = inArena(unsafe.Offsetof(storage.Arena{}.Watched))
	keys        = inArena(unsafe.Offsetof(storage.Arena{}.Keys))
	storeGuards = inArena(unsafe.Offsetof(storage.Arena{}.StoreGuards))
	fetchGuards = inArena(unsafe.Offsetof(storage.Arena{}.FetchGuards))

	trail       = inContext(unsafe.Offsetof(plan.Context{}.Trail))
	scratch     = inContext(unsafe.Offsetof(plan.Context{}.Scratch))
	executed    = inContext(unsafe.Offsetof(plan.Context{}.Executed))
	limit       = inContext(unsafe.Offsetof(plan.Context{}.Limit))
	fprs        = inContext(unsafe.Offsetof(plan.Context{}.FPR))
	gprs        = inContext(unsafe.Offsetof(plan.Context{}.GPR))
	nextAddress = inContext(unsafe.Offsetof(plan.Context{}.Address))
	programMask = inContext(unsafe.Offsetof(plan.Context{}.ProgramMask))
	ccHigh      = inContext(unsafe.Offsetof(plan.Context{}.CCHigh))
	ccLow       = inContext(unsafe.Offsetof(plan.Context{}.CCLow))
)
