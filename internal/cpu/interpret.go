package cpu

import (
	"encoding/binary"
	"math/bits"

	"os360/internal/cpu/code"
	"os360/internal/storage"
)

type (
	instruction = code.Instruction
	// A handler executes one instruction. The PSW already points past it.
	handler func(*CPU, instruction)
)

// interpret executes instructions until the count reaches until, or one of
// them calls yield.
func (c *CPU) interpret(until uint64) {
	defer c.catchException()
	data, trail := &c.arena.Data, c.trail
	for c.until = until; c.executed < c.until; {
		at := c.PSW.Address
		c.executed++
		trail[uint8(c.executed)] = code.RunOf(uint32(at), 1)
		var i instruction
		// The rotation makes an odd address fall outside the window too.
		if bits.RotateLeft32(uint32(at-c.screen.windowStart), -1) < c.screen.windowHalfwords {
			i = instruction(binary.BigEndian.Uint64(data[at&storage.AddrMask:]))
		} else {
			i = c.fetchOutsideWindow(at)
		}
		// With a branch for each length, the host predicts the next address
		// and need not wait for this instruction's bytes.
		switch op := i.Op(); {
		case op < 0x40:
			c.PSW.Address = at.Add(2)
			handlers[op](c, i)
		case op < 0xC0:
			c.PSW.Address = at.Add(4)
			handlers[op](c, i)
		default:
			c.PSW.Address = at.Add(6)
			handlers[op](c, i)
		}
	}
}

// fetchOutsideWindow fetches an instruction with every check, and moves the
// window to it.
func (c *CPU) fetchOutsideWindow(at storage.Addr) instruction {
	// The architecture leaves open how far a failed fetch advances the PSW.
	c.PSW.Address = at.Add(4)
	i := c.fetchInstruction(at)
	c.screen.windowStart = at &^ (storage.BlockSize - 1)
	c.screen.windowHalfwords = (storage.BlockSize - code.MaxLength) / 2
	return i
}

func (c *CPU) fetchInstruction(at storage.Addr) instruction {
	c.require(at&1 == 0, Specification)
	var text [8]byte
	c.Storage.Read(at, text[:code.MaxLength])
	i := instruction(binary.BigEndian.Uint64(text[:]))
	c.checkFetch(at, i.Length())
	return i
}

// yield makes interpret return after this instruction.
func (c *CPU) yield() { c.until = 0 }

// current returns the address of the instruction being executed, or of its EX.
func (c *CPU) current() storage.Addr { return storage.Addr(c.trail[uint8(c.executed)].Start()) }

// lengthCode returns the length in halfwords of the instruction being
// executed, or of its EX, so long as it has not branched.
func (c *CPU) lengthCode() uint8 { return uint8(c.PSW.Address-c.current()) / 2 }

// halt ends the Run after this instruction, as an interruption would.
func (c *CPU) halt(reason Reason, interruptionCode uint16) {
	c.stop = Stop{Reason: reason, Code: interruptionCode, At: c.current()}
	c.PSW.Code, c.PSW.ILC = interruptionCode, c.lengthCode()
	c.yield()
}

// interruptAfter raises an exception that lets the instruction complete.
func (c *CPU) interruptAfter(e Exception) { c.halt(StopProgram, uint16(e)) }

// require abandons the instruction with an exception unless ok. The panic goes
// no further than interpret, and spares every operand access a test of its result.
func (c *CPU) require(ok bool, e Exception) {
	if !ok {
		panic(e)
	}
}

func (c *CPU) catchException() {
	switch cause := recover().(type) {
	case nil:
	case Exception:
		c.interruptAfter(cause)
	default:
		panic(cause)
	}
}

// branch continues at the given address, in compiled code if it is hot.
func (c *CPU) branch(to storage.Addr) {
	c.PSW.Address = to
	if c.heat != nil && c.heat.Warm(to) {
		c.yield()
	}
}
