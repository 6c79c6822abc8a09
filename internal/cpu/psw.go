package cpu

import (
	"fmt"

	"os360/internal/storage"
)

// State is all that a task switch saves and restores; copy it by assignment.
type State struct {
	GPR [16]uint32 // the general registers
	FPR [4]uint64  // floating-point registers 0, 2, 4 and 6
	PSW PSW
}

// PSW is the program status word, in basic-control form.
type PSW struct {
	Address      storage.Addr // of the next instruction
	CC           uint8        // the condition code, 0 to 3
	ProgramMask  ProgramMask
	Key          storage.Key
	Problem      bool // problem state; else supervisor state
	Wait         bool
	MachineCheck bool   // the machine-check mask
	SystemMask   uint8  // the channel and external masks
	ILC          uint8  // the instruction-length code of the last interruption, in halfwords
	Code         uint16 // the interruption code of the last interruption
}

// ProgramMask enables the four program interruptions that can be masked.
type ProgramMask uint8

// The bits of the program mask.
const (
	MaskSignificance ProgramMask = 1 << iota
	MaskExponentUnderflow
	MaskDecimalOverflow
	MaskFixedOverflow
)

const (
	pswProblem      = 1 << 48
	pswWait         = 1 << 49
	pswMachineCheck = 1 << 50
	pswExtendedMode = 1 << 51 // ASCII mode on System/360; neither is provided
)

// PSWFrom unpacks the doubleword form of a PSW.
func PSWFrom(d uint64) PSW {
	return PSW{
		SystemMask:   uint8(d >> 56),
		Key:          storage.Key(d >> 52 & 15),
		MachineCheck: d&pswMachineCheck != 0,
		Wait:         d&pswWait != 0,
		Problem:      d&pswProblem != 0,
		Code:         uint16(d >> 32),
		ILC:          uint8(d >> 30 & 3),
		CC:           uint8(d >> 28 & 3),
		ProgramMask:  ProgramMask(d >> 24 & 15),
		Address:      storage.AddrOf(uint32(d)),
	}
}

// Double returns the PSW as an interruption stores it.
func (p PSW) Double() uint64 {
	d := uint64(p.SystemMask)<<56 | uint64(p.Key&15)<<52 | uint64(p.Code)<<32 | uint64(p.RightHalf())
	if p.MachineCheck {
		d |= pswMachineCheck
	}
	if p.Wait {
		d |= pswWait
	}
	if p.Problem {
		d |= pswProblem
	}
	return d
}

// RightHalf returns the length code, condition code, program mask and address,
// laid out as BALR leaves them.
func (p PSW) RightHalf() uint32 {
	return uint32(p.ILC&3)<<30 | uint32(p.CC&3)<<28 | uint32(p.ProgramMask&15)<<24 | uint32(p.Address&storage.AddrMask)
}

// String gives the two words in hexadecimal.
func (p PSW) String() string {
	d := p.Double()
	return fmt.Sprintf("%08X %08X", d>>32, uint32(d))
}
