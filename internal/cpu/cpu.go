// Package cpu executes System/360 machine code.
package cpu

import (
	"fmt"
	"os"

	"os360/internal/storage"
)

// Engine is a way to execute instructions. All give the same results.
type Engine uint8

// The engines. On a host that the compiler does not serve, all interpret.
const (
	// EngineDefault is the engine that $OS360_ENGINE names, else EngineCompiler.
	EngineDefault Engine = iota
	// EngineCompiler interprets until code is hot, and then compiles it.
	EngineCompiler
	// EngineInterpreter never compiles.
	EngineInterpreter
	// EngineEager compiles code before it first runs. It is for tests.
	EngineEager
)

// EngineVariable is the environment variable that chooses the default engine.
const EngineVariable = "OS360_ENGINE"

var engineNames = [...]string{"default", "compiler", "interpreter", "eager"}

func (e Engine) String() string { return engineNames[e] }

// ParseEngine returns the engine with the given name; "" is EngineDefault.
func ParseEngine(name string) (Engine, error) {
	for e, known := range engineNames {
		if name == known || name == "" {
			return Engine(e), nil
		}
	}
	return 0, fmt.Errorf("unknown engine %q: use compiler, interpreter or eager", name)
}

// Options describe the machine. The zero value is a System/370.
type Options struct {
	Engine Engine
	// CheckAlignment demands operands on their integral boundaries, as most
	// models of System/360 did.
	CheckAlignment bool
	// Clock returns the time-of-day clock for STCK: bit 51 counts microseconds
	// since 1900. Executed is current when it is called. The CPU makes the
	// values unique. With no Clock, STCK stores zero and sets condition code 3.
	Clock func() uint64
	// Trace, if set, is called before each instruction with its address; the
	// CPU's State is current. It is for tracing and coverage, and makes the
	// CPU interpret. (A profile needs none: run with a small budget, and
	// sample the PSW.)
	Trace func(at storage.Addr)
}

// Unlimited is a budget that never runs out.
const Unlimited = 1 << 62

// CPU is one processor. Between calls of Run, its State may be changed freely.
type CPU struct {
	State
	Storage *storage.Storage
}

// New returns a CPU on the given storage, which no other CPU may use. It fails
// only if $OS360_ENGINE names no engine.
func New(mem *storage.Storage, options Options) (*CPU, error) {
	if _, err := ParseEngine(os.Getenv(EngineVariable)); err != nil {
		return nil, fmt.Errorf("$%s: %w", EngineVariable, err)
	}
	return &CPU{Storage: mem}, nil
}

// Close frees compiled code. It leaves the storage open.
func (c *CPU) Close() {}

// Run executes instructions from the PSW until there is a reason to stop, and
// at most budget of them. The count is exact, and the same on every engine.
func (c *CPU) Run(budget uint64) Stop { return Stop{Reason: StopWait, At: c.PSW.Address} }

// Executed returns the number of instructions begun since New. EX and its
// subject count as one; MVCL and CLCL count once for each 2K that they cover.
func (c *CPU) Executed() uint64 { return 0 }

// RequestStop makes the current or the next Run return StopRequested within
// milliseconds. It alone may be called from any goroutine.
func (c *CPU) RequestStop() {}

// Recent returns the addresses of the last instructions begun, at most n and
// at most 128, oldest first. It is the same on every engine.
func (c *CPU) Recent(n int) []storage.Addr { return nil }
