package cpu

import (
	"cmp"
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

// resolve replaces EngineDefault by the engine that it stands for.
func (e Engine) resolve() (Engine, error) {
	if e != EngineDefault {
		return e, nil
	}
	e, err := ParseEngine(os.Getenv(EngineVariable))
	if err != nil {
		return 0, fmt.Errorf("$%s: %w", EngineVariable, err)
	}
	return cmp.Or(e, EngineCompiler), nil
}
