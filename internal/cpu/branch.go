package cpu

import "os360/internal/storage"

const opExecute = 0x44

func (c *CPU) conditionHolds(i instruction) bool { return i.R1()<<(c.PSW.CC&3)&8 != 0 }

func (c *CPU) branchOnCondition(i instruction) {
	if c.conditionHolds(i) {
		c.branch(c.indexed(i))
	}
}

func (c *CPU) branchOnConditionRegister(i instruction) {
	if c.conditionHolds(i) && i.R2() != 0 {
		c.branch(storage.AddrOf(c.register(i)))
	}
}

// linkInformation returns what BAL and BALR leave in their first operand.
func (c *CPU) linkInformation() uint32 {
	return PSW{ILC: c.lengthCode(), CC: c.PSW.CC, ProgramMask: c.PSW.ProgramMask, Address: c.PSW.Address}.RightHalf()
}

func (c *CPU) call(i instruction, link uint32) {
	to := c.indexed(i)
	c.GPR[i.R1()] = link
	c.branch(to)
}

func (c *CPU) callRegister(i instruction, link uint32) {
	to := storage.AddrOf(c.register(i))
	c.GPR[i.R1()] = link
	if i.R2() != 0 {
		c.branch(to)
	}
}

func (c *CPU) branchOnCount(i instruction) {
	to := c.indexed(i)
	if c.GPR[i.R1()]--; c.GPR[i.R1()] != 0 {
		c.branch(to)
	}
}

func (c *CPU) branchOnCountRegister(i instruction) {
	to := storage.AddrOf(c.register(i))
	if c.GPR[i.R1()]--; c.GPR[i.R1()] != 0 && i.R2() != 0 {
		c.branch(to)
	}
}

// stepIndex adds the increment of BXH or BXLE, and reports whether the sum is high.
func (c *CPU) stepIndex(i instruction) bool {
	limit := int32(c.GPR[i.R2()|1])
	c.GPR[i.R1()] += c.GPR[i.R2()]
	return int32(c.GPR[i.R1()]) > limit
}

func (c *CPU) branchOnIndexHigh(i instruction) {
	if to := c.address(i.First()); c.stepIndex(i) {
		c.branch(to)
	}
}

func (c *CPU) branchOnIndexLowOrEqual(i instruction) {
	if to := c.address(i.First()); !c.stepIndex(i) {
		c.branch(to)
	}
}

func (c *CPU) execute(i instruction) {
	subject := c.fetchInstruction(c.indexed(i))
	c.require(subject.Op() != opExecute, Execute)
	if i.R1() != 0 {
		subject = subject.Modified(uint8(c.GPR[i.R1()]))
	}
	handlers[subject.Op()](c, subject)
}
