package access

import (
	"strings"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// An appendage is a routine of SYS1.SVCLIB that EXCP calls as a request goes on.
// Its value is its place in the DEB's vector table.
type appendage int

const (
	endOfExtent appendage = iota
	startIO
	programInterruption
	channelEnd
	abnormalEnd
	appendages
)

// dcbAppendages are the offsets of their two-character names in the DCB.
var dcbAppendages = [appendages]int{endOfExtent: 60, programInterruption: 62, startIO: 64, channelEnd: 66, abnormalEnd: 68}

// A verdict is how far past register 14 an appendage returns.
type verdict int

const (
	goOn     verdict = 0
	skipped  verdict = 4 // nothing is posted; but at the end of an extent, success is
	tryAgain verdict = 8
)

// loadAppendages brings in those that the DCB names.
func (c *channelMethod) loadAppendages() (err error) {
	for kind, offset := range dcbAppendages {
		id := ebcdic.Field(c.dcb[offset : offset+2])
		if strings.Trim(id, "0 \x00") == "" {
			continue
		}
		if appendage(kind) == programInterruption {
			return c.fail(failUnsupported, "a PCI appendage is not supported, since a channel program runs to its end at once")
		}
		if c.appendages[kind], err = c.loadAppendage("IGG019" + id); err != nil {
			return err
		}
	}
	return c.deb.build(c.openDCB)
}

// loadAppendage returns a module's entry point. The module stays for the rest of the step.
func (c *channelMethod) loadAppendage(name string) (storage.Addr, error) {
	s := c.step
	if entry := s.appendages[name]; entry != 0 {
		return entry, nil
	}
	module, err := s.systemModule(nucleus.SVCLibName, name)
	if module == nil {
		return 0, firstError(err, c.fail(failNoAppendage, "%s has no appendage %s", nucleus.SVCLibName, name))
	}
	at, err := c.caller.GetMain(guest.SystemPool, len(module.Image(0)))
	if err != nil {
		return 0, err
	}
	c.caller.Storage().Write(at, module.Image(uint32(at)))
	s.appendages[name] = at.Add(int(module.Entry))
	return s.appendages[name], nil
}

// systemModule returns a load module of a cataloged library, or nil if there is none.
func (s *Step) systemModule(library, name string) (*loadmod.Module, error) {
	l, err := s.SystemLibrary(library)
	if l == nil {
		return nil, err
	}
	m, found, err := l.Find(name)
	if !found {
		return nil, err
	}
	whole, err := l.Load(m)
	if err != nil {
		return nil, err
	}
	module, _ := loadmod.FromMember(whole)
	return module, nil
}

// appendageLink calls the routine in register 5, and returns with register 15 just
// past the place that the routine returned to: LR 6,14; LR 15,5; BALR 14,15; and
// then BALR 15,6 in each of four words.
var appendageLink = []byte{0x18, 0x6E, 0x18, 0xF5, 0x05, 0xEF, 0x05, 0xF6, 0, 0, 0x05, 0xF6, 0, 0, 0x05, 0xF6, 0, 0, 0x05, 0xF6}

const firstLinkReturn = 8

// callAppendage runs an appendage, if the DCB has it, in the caller's state and key.
func (d *openDCB) callAppendage(t guest.Task, kind appendage, iob storage.Addr) (_ verdict, err error) {
	s := d.step
	if d.appendages[kind] == 0 {
		return goOn, nil
	}
	if s.stubs.appendage == 0 {
		if s.stubs.appendage, err = s.place(appendageLink); err != nil {
			return 0, err
		}
	}
	ucb, err := s.ucbOf(d.unit)
	if err != nil {
		return 0, err
	}
	regs, err := t.Call(s.stubs.appendage, guest.Registers{2: uint32(iob), 3: uint32(d.deb.at), 4: uint32(d.at), 5: uint32(d.appendages[kind]), 7: uint32(ucb)})
	if d.caller, s.task = t, t; err != nil {
		return 0, err
	}
	if _, err := s.dcbAt(t, d.at, "an appendage"); err != nil { // it may have closed the DCB, or freed the IOB
		return 0, err
	}
	_, err = t.Modify(iob, iobStandardSize)
	return verdict(storage.AddrOf(regs[15])) - verdict(s.stubs.appendage.Add(firstLinkReturn)), err
}

// runWithAppendages runs an IOB's channel program as often as they ask. It returns
// the completion code, or 0 if the request is not to be posted.
func (d *openDCB) runWithAppendages(t guest.Task, at storage.Addr) (block.Byte, error) {
	for {
		v, err := d.callAppendage(t, startIO, at)
		if err != nil || v != goOn {
			return 0, err
		}
		code, err := d.runProgram(t, viewIOB(t, at))
		if err != nil {
			return 0, err
		}
		switch code, v, err = d.judge(t, at, code); {
		case err != nil || v == goOn:
			return code, err
		case v != tryAgain:
			return 0, nil
		}
	}
}

// judge shows the end of a channel program to the appendages, which may change its error flag.
func (d *openDCB) judge(t guest.Task, at storage.Addr, code block.Byte) (_ block.Byte, v verdict, err error) {
	iob := viewIOB(t, at)
	if code == block.PostedOutOfExtent {
		if v, err = d.callAppendage(t, endOfExtent, at); v == skipped {
			return block.PostedNormal, goOn, err
		}
	} else if !iob.UnitStatus().Has(block.UnitCheck) && *iob.ChannelStatus()&^block.IncorrectLength == 0 {
		v, err = d.callAppendage(t, channelEnd, at)
	}
	if err == nil && v == goOn && (code == block.PostedOutOfExtent || iob.Flags().Has(block.IOBError)) {
		*iob.Completion() = code
		v, err = d.callAppendage(t, abnormalEnd, at)
	}
	if code != block.PostedOutOfExtent {
		code = [...]block.Byte{block.PostedNormal, block.PostedError}[btoi(iob.Flags().Has(block.IOBError))]
	}
	return code, v, err
}
