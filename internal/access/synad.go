package access

import (
	"fmt"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// Flags in the first byte of register 1 at entry to SYNAD.
const (
	synadRead  = 0x80
	synadWrite = 0x40
	// synadFull says that the exit for want of space has chosen SYNAD.
	synadFull = 0x02
	// BDAM adds these.
	synadUpdate  = 0x10
	synadInvalid = 0x08
	synadNoSpace = 0x01
)

// synadReturns holds what is to happen when each SYNAD routine returns, by the
// save area in register 13. Many never return, so this cannot be a stack.
type synadReturns struct {
	pending map[storage.Addr]guest.Service
	latest  guest.Service
	// last is the error that SYNADAF describes.
	last *reported
}

type reported struct {
	d       *openDCB
	outcome outcome
	place   block.FullAddress
}

// report gives an error to the program's SYNAD routine, with r0 and flags as
// its parameters. If that returns, resume runs with the registers of the request.
// Without a routine, report returns nil.
func (d *openDCB) report(o outcome, r0, flags uint32, resume guest.Service) error {
	s, t := d.step, d.caller
	routine := d.dcb.ErrorExit().Get()
	s.synads.last = &reported{d, o, d.shown}
	if !isRoutine(routine) {
		return nil
	}
	back, err := s.stub(&s.stubs.synadReturn, "SYNAD return", s.returnFromSYNAD)
	if err != nil {
		return err
	}
	if o.err == errOutOfSpace {
		flags |= synadFull
	}
	regs := t.Registers()
	r0Before, r1Before, r14 := regs[0], regs[1], regs[14]
	s.synads.latest = func(t guest.Task) error {
		regs := t.Registers()
		regs[0], regs[1], regs[14] = r0Before, r1Before, r14
		if t.ResumeAt(storage.AddrOf(r14)); s.dcbs[d.at] != d {
			return nil // the routine has closed the DCB
		}
		d.caller = t
		return resume(t)
	}
	if s.synads.pending == nil || len(s.synads.pending) > maxPendingSYNADs {
		s.synads.pending = map[storage.Addr]guest.Service{}
	}
	s.synads.pending[addressIn(t, 13)] = s.synads.latest
	regs[0], regs[1], regs[14], regs[15] = r0, flags<<24|uint32(d.at), uint32(back), uint32(routine)
	t.ResumeAt(routine)
	return errDiverted
}

// maxPendingSYNADs bounds the record of routines that never returned.
const maxPendingSYNADs = 1024

func (s *Step) returnFromSYNAD(t guest.Task) error {
	resume := s.synads.pending[addressIn(t, 13)]
	if resume == nil {
		resume = s.synads.latest
	}
	delete(s.synads.pending, addressIn(t, 13))
	return resume(t)
}

// SYNADAF gets a save area, and after it a message in the form of a
// variable-length block: two descriptor words and 120 characters.
const (
	saveAreaSize  = 72
	backChain     = 4
	forwardChain  = 8
	messageSize   = 128
	messageBuffer = 8  // after an input error: the buffer's address, and a halfword length
	messageText   = 49 // where the fields begin
	releaseCode   = 0xFF
)

var methodNames = [...]string{"EXCP", "BPAM", "BSAM", "QSAM", "BDAM", "BISAM", "QISAM"}

// analyzeError is SYNADAF and SYNADRLS. The first byte of register 15 tells them apart.
func (s *Step) analyzeError(t guest.Task) error {
	regs, memory := t.Registers(), t.Storage()
	code := int(regs[15] >> 24)
	if regs[15] &= storage.AddrMask; code == releaseCode {
		return releaseAnalysis(t)
	}
	at, err := t.GetMain(guest.UserPool, saveAreaSize+messageSize)
	if err != nil {
		return err
	}
	var chain block.Word
	chain.Set(uint32(at))
	if err := t.Store(addressIn(t, 13).Add(forwardChain), chain[:]); err != nil {
		return err
	}
	memory.SetWord(at.Add(backChain), regs[13])
	message, result := s.analysis(t, code)
	memory.Write(at.Add(saveAreaSize), message)
	regs[0], regs[1], regs[13] = result, uint32(at.Add(saveAreaSize)), uint32(at)
	return nil
}

func releaseAnalysis(t guest.Task) error {
	regs, at := t.Registers(), addressIn(t, 13)
	previous := t.Storage().Word(at.Add(backChain))
	if regs[0] = 0; t.FreeMain(guest.UserPool, at, saveAreaSize+messageSize) != nil {
		regs[0] = 8
		return nil
	}
	regs[13] = previous
	return t.Store(storage.AddrOf(previous).Add(forwardChain), make([]byte, wordSize))
}

// analysis returns the message, and the code for register 0.
func (s *Step) analysis(t guest.Task, method int) (message []byte, result uint32) {
	message = record.AppendDescriptor(nil, messageSize-descriptor, 0)
	message = ebcdic.Pad(record.AppendDescriptor(message, messageSize-2*descriptor, 0), messageSize)
	last := s.synads.last
	if method == 0 {
		last = s.channelError(t, addressIn(t, 1))
	}
	if last == nil || last.outcome.err == nil || method >= len(methodNames) {
		ebcdic.PutField(message[messageText:], fmt.Sprintf(",%-8s,%-8s,***,**,********,******,***************,**************,******", s.config.Job, s.stepName()))
		return message, 8
	}
	d, o := last.d, last.outcome
	if o.command != commandWrite && o.moved > 0 {
		(*block.Word)(message[messageBuffer:]).Set(uint32(o.area))
		(*block.Half)(message[messageBuffer+wordSize:]).Set(o.moved)
		result = 4
	}
	unit, class, place := "***", "UR", "**************"
	if d.unit != nil {
		unit = d.unit.name()
	}
	switch on := d.device.(type) {
	case *disk:
		class, place = "DA", fmt.Sprintf("%X", last.place[1:])
	case *reel:
		class, place = "TA", fmt.Sprintf("%07d", on.count)
	}
	ebcdic.PutField(message[messageText:], fmt.Sprintf(",%-8s,%-8s,%s,%s,%-8s,%-6s,%-15s,%s,%s", s.config.Job, s.stepName(),
		unit, class, d.dds[0].Name, operationName(d, o), o.err.Description, place, methodNames[method]))
	return message, result
}

func operationName(d *openDCB, o outcome) string {
	switch writes := o.command == commandWrite; {
	case d.channel:
		return fmt.Sprintf("%02X- OP", byte(o.command))
	case d.form.queued && writes:
		return "PUT"
	case d.form.queued:
		return "GET"
	case writes:
		return "WRITE"
	}
	return "READ"
}
