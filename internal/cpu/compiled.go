package cpu

// Passing the machine between the interpreter and compiled code.

import (
	"os360/internal/cpu/jit"
	"os360/internal/cpu/jit/plan"
)

// hotThreshold is how often code is entered before it is compiled. Compiling
// an instruction costs about as much as interpreting it this many times.
const hotThreshold = 250

func newCompiler(c *CPU) *jit.Compiler {
	switch {
	case c.options.Engine == EngineInterpreter || c.options.Trace != nil:
		return nil
	case c.options.Engine == EngineEager:
		return jit.New(c.Storage, 0, c.options.CheckAlignment)
	}
	return jit.New(c.Storage, hotThreshold, c.options.CheckAlignment)
}

// reconcile tells the compiler of changes to storage.
func (c *CPU) reconcile(writer jit.Writer) {
	if c.compiler != nil && c.Storage.Changed() {
		c.compiler.Reconcile(writer)
	}
}

// advanceTo executes some instructions by whatever means suits the code at the
// PSW, without letting the count pass until.
func (c *CPU) advanceTo(until uint64) {
	c.heat = nil
	// Compiled code counts in strides, so the last steps are interpreted.
	if limit := jit.LimitFor(until); c.compiler != nil && c.compiler.Usable() && c.executed < limit {
		c.heat = &c.compiler.Heat
		if c.heat.Warm(c.PSW.Address) {
			switch exit := c.runCompiled(limit); exit.Kind {
			case plan.Limit:
				return
			case plan.Overflow:
				c.stop = Stop{Reason: StopProgram, Code: uint16(FixedOverflow), At: exit.Cause}
				c.PSW.Code, c.PSW.ILC = c.stop.Code, uint8(exit.Address-exit.Cause)/2
				return
			case plan.Interpret:
				until = min(until, c.executed+1)
			}
		}
	}
	c.interpret(until)
	c.reconcile(jit.Guest)
}

func (c *CPU) runCompiled(limit uint64) *plan.Exit {
	m := c.compiler.Context
	m.GPR = c.GPR
	m.FPR = c.FPR
	m.Address, m.Executed, m.Limit = c.PSW.Address, c.executed, limit
	m.CCHigh, m.CCLow, m.ProgramMask = c.PSW.CC>>1, c.PSW.CC&1, uint32(c.PSW.ProgramMask&15)<<plan.ProgramMaskShift
	exit := c.compiler.Run(c.PSW.Key)
	c.GPR = m.GPR
	c.FPR = m.FPR
	c.PSW.Address, c.executed = m.Address, m.Executed
	c.PSW.CC, c.PSW.ProgramMask = m.CCHigh<<1|m.CCLow, ProgramMask(m.ProgramMask>>plan.ProgramMaskShift)
	return exit
}
