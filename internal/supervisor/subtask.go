package supervisor

import (
	"encoding/binary"
	"math/bits"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// subtask returns the task's own subtask whose TCB is at addr.
func (t *task) subtask(addr storage.Addr, service string, code uint16) (*task, error) {
	if child := t.m.tasks[addr]; child != nil && child.parent == t {
		return child, nil
	}
	return nil, abend.New(code, 0, "%s names the TCB at %s, which is not that of a subtask", service, addr)
}

// detach is SVC 62. Register 1 is negative for STAE=YES.
func (t *task) detach() error {
	if !t.m.config.Has(nucleus.Subtasking) {
		return t.returns(0)
	}
	tcb, err := t.addressIn(t.reg(1), 0x23E)
	if err != nil {
		return err
	}
	child, err := t.subtask(tcb, "DETACH", 0x23E)
	switch {
	case err != nil:
		return err
	case child.ended:
		child.remove()
		return t.returns(0)
	}
	code, answer := uint16(0x13E), uint32(0)
	if t.negative(1) {
		code, answer = 0x33E, 4
	}
	f := child.failureOf(abend.New(code, 0, "the task was detached before it had ended"))
	f.entersSTAE = t.negative(1)
	child.force(f)
	if child.detacher == nil {
		child.detacher = t.top()
		child.detacher.wait("the end of the subtask " + child.name)
	}
	return t.returns(answer)
}

// changePriority is CHAP. Register 0 is the change, and register 1 is 0 or points at a TCB's address.
func (t *task) changePriority() error {
	if !t.m.config.Has(nucleus.Subtasking) {
		return nil
	}
	target := t
	if t.reg(1) != 0 {
		tcb, err := t.addressIn(t.reg(1), 0x22C)
		if tcb != 0 && tcb != t.addr {
			target, err = t.subtask(tcb, "CHAP", 0x12C)
		}
		if err != nil {
			return err
		}
	}
	if target.ended {
		return abend.New(0x12C, 0, "CHAP names the subtask %s, which has ended", target.name)
	}
	target.priority = max(min(target.priority+int(int32(t.gpr[0])), t.limit), 0)
	target.limit = max(target.limit, target.priority)
	t.m.requeue(target)
	return nil
}

// extract is SVC 40. Register 1 points at the address of the answer, that of a
// TCB or 0, and a bit for each field that is wanted.
func (t *task) extract() error {
	list, err := t.parameters(t.reg(1), 10, 0x228)
	if err != nil {
		return err
	}
	target := t
	if addr := addressAt(list, 4); addr != 0 && addr != t.addr {
		if target, err = t.subtask(addr, "EXTRACT", 0x328); err != nil {
			return err
		}
	}
	fields := target.extractFields()
	wanted := binary.BigEndian.Uint16(list[8:]) >> (16 - len(fields))
	answer, err := t.answerArea(addressAt(list, 0), 4*bits.OnesCount16(wanted), 0x128)
	if err != nil {
		return err
	}
	for i, value := range fields {
		if wanted>>(len(fields)-1-i)&1 != 0 {
			binary.BigEndian.PutUint32(answer, value)
			answer = answer[4:]
		}
	}
	return nil
}

// extractFields returns GRS, FRS, a reserved word, AETX, PRI, CMC, TIOT, COMM, TSO, PSB, TJID and ASID.
func (t *task) extractFields() [12]uint32 {
	const tiotField, commandsField, timeSharingFlagsOffset = 6, 7, 148
	switch {
	case t.m.runs(nucleus.PCP):
		return [12]uint32{tiotField: uint32(t.m.tiot)}
	case !t.m.config.Has(nucleus.Subtasking):
		return [12]uint32{tiotField: uint32(t.m.tiot), commandsField: uint32(commandsAddr)}
	}
	return [12]uint32{
		uint32(t.addr + block.TCBRegistersOffset), uint32(t.addr - block.TCBPrefixSize), 0, uint32(t.endExitEntry),
		uint32(t.limit<<8 | t.priority), t.tcb.Completion().Get(), uint32(t.m.tiot), uint32(commandsAddr),
		uint32(t.addr + timeSharingFlagsOffset), 0, 0, asid,
	}
}

// The actions of STATUS, in the low half of register 0.
const (
	statusMustCompleteStep   = 1
	statusMustCompleteSystem = 2
	statusHoldStep           = 3
	statusHoldSystem         = 4
	statusHoldFamily         = 5
	statusStop               = 6
	statusStart              = 7
	statusSecondaryStep      = 8
	statusSecondarySystem    = 9
	statusSecondaryFamily    = 10
	statusSecondaryTask      = 11
	statusHoldTask           = 12
	statusSRBs               = 13
	statusStopInStep         = 14
)

// status is SVC 79. Register 1 is a TCB or 0, and is negative for RESET.
func (t *task) status() error {
	action, set := uint16(t.gpr[0]), !t.negative(1)
	switch {
	case action == statusStop || action == statusStopInStep:
		return t.stopSubtasks(1)
	case action == statusStart:
		return t.stopSubtasks(-1)
	case !t.Authorized():
		return t.notAuthorized(0x14F, "STATUS SET or RESET")
	}
	switch action {
	case statusMustCompleteStep, statusMustCompleteSystem:
		t.setMustComplete(set)
	case statusSRBs:
		t.m.srbsStopped = set
	case statusHoldStep, statusHoldSystem, statusHoldFamily, statusHoldTask:
		return t.holdTasks(action, uint64(t.gpr[0]>>16)<<32, set)
	case statusSecondaryStep, statusSecondarySystem, statusSecondaryFamily, statusSecondaryTask:
		return t.holdTasks(action, uint64(t.gpr[15]), set)
	default:
		return abend.New(0x14F, 0, "STATUS has the unknown action %d", action)
	}
	return t.returns(0)
}

// maxStops is the most that the byte in a TCB can count.
const maxStops = 255

// stopSubtasks counts a STOP or START for one subtask or for all, and for the tasks below them.
func (t *task) stopSubtasks(change int) error {
	targets := t.children
	if t.reg(1) != 0 {
		child, err := t.subtask(t.reg(1), "STATUS", 0x14F)
		if err != nil {
			return t.returns(4)
		}
		targets = []*task{child}
	}
	for _, target := range targets {
		if change > 0 && target.stops == maxStops {
			return abend.New(0x14F, 0, "STATUS has stopped the subtask %s %d times", target.name, maxStops)
		}
		target.eachInFamily(func(member *task) { member.stops = max(member.stops+change, 0) })
	}
	t.m.attention = true
	return t.returns(0)
}

// notYetDispatchable is TCBANDSP in a holdMask, which has the primary bits above the secondary.
const notYetDispatchable = 0x10 << 32

// holdTasks sets or resets bits that keep tasks other than the caller from running.
func (t *task) holdTasks(action uint16, mask uint64, set bool) error {
	hold := func(other *task) {
		if other.holdMask &^= mask; set && other != t {
			other.holdMask |= mask
		}
	}
	t.m.attention = true
	switch target := t.m.tasks[t.reg(1)]; {
	case action == statusHoldStep || action == statusHoldSystem || action == statusSecondaryStep || action == statusSecondarySystem:
		t.m.first.eachInFamily(hold)
	case target == nil:
		return t.returns(4)
	case action == statusHoldTask || action == statusSecondaryTask:
		hold(target)
	default:
		target.eachInFamily(hold)
	}
	return t.returns(0)
}

func (t *task) eachInFamily(visit func(*task)) {
	visit(t)
	for _, child := range t.children {
		child.eachInFamily(visit)
	}
}
