package cpu

import (
	"fmt"

	"os360/internal/storage"
)

// Reason says why Run returned.
type Reason uint8

// The reasons to stop. After each, Run goes on from the PSW.
const (
	// StopSVC is a supervisor call. Code is its number, and the PSW is the
	// SVC old PSW.
	StopSVC Reason = iota + 1
	// StopProgram is a program interruption. Code is an Exception, and the
	// PSW is the program old PSW.
	StopProgram
	// StopBudget means that exactly the budget's instructions have run.
	StopBudget
	// StopRequested answers RequestStop.
	StopRequested
	// StopWait means that the PSW has its wait bit on.
	StopWait
	// StopUnsupported is a privileged instruction, met in supervisor state,
	// for hardware that is not here: I/O, address translation, other CPUs,
	// timers. Code is its operation code, and the PSW is past it.
	StopUnsupported
)

// Stop is the result of Run.
type Stop struct {
	Reason Reason
	Code   uint16
	// At is the address of the instruction that caused the stop (of the EX,
	// if it was executed), or else of the next instruction.
	At storage.Addr
}

// Exception returns the cause of a StopProgram.
func (s Stop) Exception() Exception { return Exception(s.Code) }

func (s Stop) String() string {
	switch s.Reason {
	case StopSVC:
		return fmt.Sprintf("SVC %d at %v", s.Code, s.At)
	case StopProgram:
		return fmt.Sprintf("%v exception at %v", s.Exception(), s.At)
	case StopBudget:
		return fmt.Sprintf("end of the instruction budget at %v", s.At)
	case StopRequested:
		return fmt.Sprintf("stop on request at %v", s.At)
	case StopWait:
		return fmt.Sprintf("wait state at %v", s.At)
	case StopUnsupported:
		return fmt.Sprintf("unsupported privileged instruction %s at %v", unsupported[s.Code], s.At)
	}
	return "no stop"
}

// Exception is a program interruption code: the x of abend S0Cx.
type Exception uint16

// The program exceptions.
const (
	Operation Exception = iota + 1
	PrivilegedOperation
	Execute
	Protection
	Addressing // never raised: all 16M are present
	Specification
	Data
	FixedOverflow
	FixedDivide
	DecimalOverflow
	DecimalDivide
	ExponentOverflow
	ExponentUnderflow
	Significance
	FloatingDivide
)

var exceptionNames = [...]string{
	"no", "operation", "privileged-operation", "execute", "protection", "addressing",
	"specification", "data", "fixed-point-overflow", "fixed-point-divide", "decimal-overflow",
	"decimal-divide", "exponent-overflow", "exponent-underflow", "significance", "floating-point-divide",
}

func (e Exception) String() string {
	if int(e) < len(exceptionNames) {
		return exceptionNames[e]
	}
	return fmt.Sprintf("code %04X", uint16(e))
}

// unsupported names the instructions that end in StopUnsupported.
var unsupported = map[uint16]string{
	0x83: "DIAGNOSE", 0x9C: "SIO", 0x9D: "TIO", 0x9E: "HIO", 0x9F: "TCH",
	0xAE: "SIGP", 0xB6: "STCTL", 0xB7: "LCTL",
	0xB200: "CONCS", 0xB201: "DISCS", 0xB203: "STIDC", 0xB204: "SCK", 0xB206: "SCKC", 0xB207: "STCKC",
	0xB208: "SPT", 0xB209: "STPT", 0xB210: "SPX", 0xB213: "RRB", 0xB221: "IPTE",
}
