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
	c.until = until
	c.loop()
}

// loop is the interpreter's inner loop. The plain cases of the commonest
// instructions are done here, where the address and the count stay in host
// registers; their handlers define them all the same, and do every other case.
func (c *CPU) loop() {
	data, at, executed := &c.arena.Data, c.PSW.Address, c.executed
	for executed < c.until {
		executed++
		c.trail[uint8(executed)] = code.RunOf(uint32(at), 1)
		// The rotation makes an odd address fall outside the window too.
		if bits.RotateLeft32(uint32(at-c.screen.windowStart), -1) >= c.screen.windowHalfwords {
			c.executed = executed
			c.stepOutsideWindow(at)
			data, at, executed = &c.arena.Data, c.PSW.Address, c.executed
			continue
		}
		i := instruction(binary.BigEndian.Uint64(data[at&storage.AddrMask:]))
		switch i.Op() {
		case 0x07: // BCR
			if at += 2; c.conditionHolds(i) && i.R2() != 0 {
				at = c.arrive(storage.AddrOf(c.register(i)))
			}
			continue
		case 0x12: // LTR
			c.GPR[i.R1()], c.PSW.CC = c.register(i), comparison(int32(c.register(i)), 0)
			at += 2
			continue
		case 0x18: // LR
			c.GPR[i.R1()] = c.register(i)
			at += 2
			continue
		case 0x19: // CR
			c.compare(i, c.register(i))
			at += 2
			continue
		case 0x1A: // AR
			if c.setIfFits(i, signed(c.GPR[i.R1()])+signed(c.register(i))) {
				at += 2
				continue
			}
		case 0x1B: // SR
			if c.setIfFits(i, signed(c.GPR[i.R1()])-signed(c.register(i))) {
				at += 2
				continue
			}
		case 0x41: // LA
			c.GPR[i.R1()] = uint32(c.indexed(i))
			at += 4
			continue
		case 0x46: // BCT
			to := c.indexed(i)
			c.GPR[i.R1()]--
			if at += 4; c.GPR[i.R1()] != 0 {
				at = c.arrive(to)
			}
			continue
		case 0x47: // BC
			if at += 4; c.conditionHolds(i) {
				at = c.arrive(c.indexed(i))
			}
			continue
		case 0x50: // ST
			if a := c.indexed(i); c.plainStore(a) && c.isAligned(a, 4) {
				binary.BigEndian.PutUint32(data[a:], c.GPR[i.R1()])
				at += 4
				continue
			}
		case 0x58: // L
			if a := c.indexed(i); c.plainFetch(a) && c.isAligned(a, 4) {
				c.GPR[i.R1()] = binary.BigEndian.Uint32(data[a:])
				at += 4
				continue
			}
		case 0x59: // C
			if a := c.indexed(i); c.plainFetch(a) && c.isAligned(a, 4) {
				c.compare(i, binary.BigEndian.Uint32(data[a:]))
				at += 4
				continue
			}
		case 0x87: // BXLE
			to := c.address(i.First())
			if at += 4; !c.stepIndex(i) {
				at = c.arrive(to)
			}
			continue
		case 0x92: // MVI
			if a := c.address(i.First()); c.plainStore(a) {
				data[a] = i.Byte1()
				at += 4
				continue
			}
		case 0x95: // CLI
			if a := c.address(i.First()); c.plainFetch(a) {
				c.PSW.CC = comparison(data[a], i.Byte1())
				at += 4
				continue
			}
		}
		c.PSW.Address, c.executed = at+storage.Addr(i.Length()), executed
		handlers[i.Op()](c, i)
		data, at, executed = &c.arena.Data, c.PSW.Address, c.executed
	}
	c.PSW.Address, c.executed = at, executed
}

// stepOutsideWindow fetches an instruction with every check, moves the window
// to it, and executes it.
func (c *CPU) stepOutsideWindow(at storage.Addr) {
	// The architecture leaves open how far a failed fetch advances the PSW.
	c.PSW.Address = at.Add(4)
	i := c.fetchInstruction(at)
	c.screen.windowStart = at &^ (storage.BlockSize - 1)
	c.screen.windowHalfwords = (storage.BlockSize - code.MaxLength) / 2
	c.PSW.Address = at.Add(i.Length())
	handlers[i.Op()](c, i)
}

func (c *CPU) fetchInstruction(at storage.Addr) instruction {
	c.require(at&1 == 0, Specification)
	if !c.plainFetch(at) {
		c.prepareFetch(at, (instruction(*c.at(at)) << 56).Length())
	}
	return instruction(binary.BigEndian.Uint64(c.arena.Data[at&storage.AddrMask:]))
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

// arrive notes a branch, and hands over to compiled code if its target is hot.
func (c *CPU) arrive(to storage.Addr) storage.Addr {
	if c.heat != nil && c.heat.Warm(to) {
		c.yield()
	}
	return to
}

func (c *CPU) branch(to storage.Addr) { c.PSW.Address = c.arrive(to) }
