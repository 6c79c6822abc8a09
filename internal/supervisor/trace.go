package supervisor

import (
	"fmt"
	"slices"
	"strings"

	"os360/internal/diag"
	"os360/internal/inspect"
	"os360/internal/isa"
	"os360/internal/storage"
)

// TraceKinds is a set of the kinds of event that can be traced.
type TraceKinds uint8

// The kinds of event.
const (
	TraceSVCs TraceKinds = 1 << iota
	TraceIO
	TraceInstructions
)

// ParseTraceKinds reads a list such as "svc,io", as a --trace flag gives it.
func ParseTraceKinds(list string) (TraceKinds, error) {
	var kinds TraceKinds
	for _, word := range strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == ',' }) {
		switch word {
		case "svc":
			kinds |= TraceSVCs
		case "io":
			kinds |= TraceIO
		case "instructions":
			kinds |= TraceInstructions
		case "all":
			kinds |= TraceSVCs | TraceIO | TraceInstructions
		default:
			return 0, fmt.Errorf("cannot trace %q: choose among svc, io, instructions and all", word)
		}
	}
	return kinds, nil
}

func (m *machine) traces(kind TraceKinds) bool { return m.step.Traced&kind != 0 && m.step.Trace != nil }

// trace writes one line: the task, the kind of event, its place and what it was.
func (m *machine) trace(kind string, where inspect.Place, text string) {
	if _, err := fmt.Fprintf(m.step.Trace, "%-8s %-5s %-32s %s\n", diag.Safe(m.current.name), kind, where, diag.Safe(text)); err != nil {
		m.hostFailed(fmt.Errorf("writing the trace: %w", err))
		m.cpu.RequestStop()
	}
}

// traceSVC traces a call, and returns the function that traces what comes back.
func (t *task) traceSVC(number uint8, at storage.Addr) (done func()) {
	where, level := t.m.locate(at), t.top()
	registers := func() string { return fmt.Sprintf("R15=%08X R0=%08X R1=%08X", t.gpr[15], t.gpr[0], t.gpr[1]) }
	before := registers()
	t.m.trace("SVC", where, fmt.Sprintf("%3d %-16s %s", number, svcTable[number].name, before))
	return func() {
		if after := registers(); after != before && t.top() == level {
			t.m.trace("", where, fmt.Sprintf("%-20s %s", "    returns", after))
		}
	}
}

// traceInstruction shows an instruction before it runs, with the registers that it names.
func (m *machine) traceInstruction(at storage.Addr) {
	code := m.mem.Bytes(at, inspect.LongestInstruction)
	text, length := isa.Disassemble(code)
	line := fmt.Sprintf("%s %-12X %-24s CC=%d", at, code[:length], text, m.cpu.PSW.CC)
	if in, ok := isa.Decode(code); ok {
		for _, r := range namedRegisters(in) {
			line += fmt.Sprintf(" R%d=%08X", r, m.cpu.GPR[r])
		}
	}
	m.trace("INSTR", m.locate(at), line)
}

func namedRegisters(in isa.Instruction) (registers []uint8) {
	const branchOnCondition, branchOnConditionRegister = 0x4700, 0x0700
	format, masked := in.Op.Format, in.Op.Code == branchOnCondition || in.Op.Code == branchOnConditionRegister
	if !in.Op.Is(isa.Float) {
		if !masked && slices.Contains([]isa.Format{isa.RR, isa.R, isa.RX, isa.RS, isa.Shift}, format) {
			registers = append(registers, in.R1)
		}
		if format == isa.RR {
			registers = append(registers, in.R2)
		}
	}
	for _, r := range []uint8{in.A1.Index, in.A1.Base, in.A2.Base} {
		if r != 0 {
			registers = append(registers, r)
		}
	}
	slices.Sort(registers)
	return slices.Compact(registers)
}
