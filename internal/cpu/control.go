package cpu

// Status switching, and the privileged instructions.

import (
	"encoding/binary"

	"os360/internal/storage"
)

// cpuID is what STIDP stores: serial number 000001 of a model 158.
const cpuID = 0x00_000001_0158_0000

func (c *CPU) supervisorCall(i instruction) { c.halt(StopSVC, uint16(i.Byte1())) }

func (c *CPU) setProgramMask(i instruction) {
	from := PSWFrom(uint64(c.GPR[i.R1()]))
	c.PSW.CC, c.PSW.ProgramMask = from.CC, from.ProgramMask
}

// monitorCall does nothing more, since every monitor class is masked off.
func (c *CPU) monitorCall(i instruction) { c.require(i.R1() == 0, Specification) }

func (c *CPU) storeClock(i instruction) {
	a := c.address(i.First())
	c.checkStore(a, 8)
	c.PSW.CC = 3
	if c.options.Clock != nil {
		c.lastTOD, c.PSW.CC = max(c.options.Clock(), c.lastTOD+1), 0
	}
	c.store(a, binary.BigEndian.AppendUint64(c.buffer[:0], c.lastTOD))
}

// privileged makes a handler refuse the problem state. The instruction may
// change the PSW or the keys, so it ends the interpreter's turn.
func privileged(h handler) handler {
	return func(c *CPU, i instruction) {
		c.require(!c.PSW.Problem, PrivilegedOperation)
		h(c, i)
		c.setScreen()
		c.yield()
	}
}

func (c *CPU) keyedBlock(i instruction) storage.Addr {
	c.require(c.register(i)&15 == 0, Specification)
	return storage.AddrOf(c.register(i))
}

func (c *CPU) setStorageKey(i instruction) {
	key := storage.BlockKey(c.GPR[i.R1()])
	c.Storage.SetKey(c.keyedBlock(i), 1, key.Key(), key.FetchProtected())
}

func (c *CPU) insertStorageKey(i instruction) {
	c.GPR[i.R1()] = c.GPR[i.R1()]&^0xFF | uint32(c.Storage.KeyAt(c.keyedBlock(i)))
}

func (c *CPU) setSystemMask(i instruction) { c.PSW.SystemMask = c.fetchByte(c.address(i.First())) }

func (c *CPU) storeThenAndSystemMask(i instruction) {
	*c.immediate(i) = c.PSW.SystemMask
	c.PSW.SystemMask &= i.Byte1()
}

func (c *CPU) storeThenOrSystemMask(i instruction) {
	*c.immediate(i) = c.PSW.SystemMask
	c.PSW.SystemMask |= i.Byte1()
}

// boundary returns the operand address of an instruction that needs it aligned
// on every model.
func (c *CPU) boundary(i instruction, size storage.Addr) storage.Addr {
	a := c.address(i.First())
	c.require(a%size == 0, Specification)
	return a
}

func (c *CPU) loadPSW(i instruction) {
	d := c.fetchDouble(c.boundary(i, 8))
	c.require(d&pswExtendedMode == 0, Specification)
	c.PSW = PSWFrom(d)
}

func (c *CPU) setPSWKey(i instruction) { c.PSW.Key = storage.BlockKey(c.address(i.First())).Key() }

func (c *CPU) insertPSWKey(instruction) { c.GPR[2] = c.GPR[2]&^0xFF | uint32(c.PSW.Key)<<4 }

// loadRealAddress finds that every address is real.
func (c *CPU) loadRealAddress(i instruction) { c.GPR[i.R1()], c.PSW.CC = uint32(c.indexed(i)), 0 }

// twoByte executes the instructions whose operation code starts with B2.
func (c *CPU) twoByte(i instruction) {
	h := twoByteHandlers[i.Byte1()]
	c.require(h != nil, Operation)
	h(c, i)
}

func refuse(op uint16) handler {
	return privileged(func(c *CPU, _ instruction) { c.halt(StopUnsupported, op) })
}
