package supervisor

import (
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dump"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// dumpExits is the state of the installation's routines that add to a formatted dump.
type dumpExits struct {
	exitPrinter *dump.Printer // while they run
	exitList    *block.ABDPL
	exitBuffer  storage.Addr
	exitStubs   storage.Addr // print, access and format
}

// soleDumpExit is the module of the one exit that needs no place in the list.
const soleDumpExit = "IGC0905A"

// callDumpExits reports whether one of them has ended the dump.
func (t *task) callDumpExits(p *dump.Printer, subject *task) (stop bool, err error) {
	const endDump = 12
	m := t.m
	names, err := m.listedRoutines(nucleus.DumpExitList)
	if sole, _ := m.inSystemLibrary(nucleus.LPALibName)(soleDumpExit); sole != nil {
		names = append(slices.Clip(names), soleDumpExit)
	}
	if len(names) == 0 || err != nil || m.exitPrinter != nil {
		return false, err
	}
	addr, bytes, ok := m.newBlock(len(block.ABDPL{}) + dump.LineWidth)
	if !ok {
		return false, nil
	}
	defer m.freeBlock(addr, len(bytes))
	m.exitPrinter, m.exitList, m.exitBuffer = p, (*block.ABDPL)(bytes), addr.Add(len(block.ABDPL{}))
	defer func() { m.exitPrinter = nil }()
	code, err := uint32(0), m.describeDump(subject)
	for i := 0; i < len(names) && code == 0 && err == nil; i++ {
		m.mem.Fill(m.exitBuffer, dump.LineWidth, ebcdic.Blank)
		code, err = t.callInstalled(names[i], "DUMP EXIT", uint32(addr))
	}
	if code != 0 && code != endDump && err == nil {
		p.Title("USER/PP CONTROL BLOCKS UNAVAILABLE")
	}
	return code != 0, err
}

// describeDump fills the exits' parameter list.
func (m *machine) describeDump(subject *task) (err error) {
	if m.exitStubs == 0 {
		m.exitStubs, err = m.newStub("IEAVAD81", m.forExit(m.printForExit), m.forExit(func() {}), m.forExit(m.formatForExit))
	}
	list := m.exitList
	list.TCB().Set(subject.addr)
	list.ASID().Set(asid)
	list.Buffer().Set(m.exitBuffer)
	list.CVT().Set(cvtAddr)
	list.Print().Set(m.exitStubs)
	list.Access().Set(m.exitStubs + stubSize)
	list.Format().Set(m.exitStubs + 2*stubSize)
	return err
}

func (m *machine) forExit(serve func()) guest.Service {
	return func(guest.Task) error {
		if m.exitPrinter != nil && m.cpu.PSW.Key == 0 {
			serve()
		}
		return m.current.returns(0)
	}
}

func (m *machine) printForExit() {
	m.exitPrinter.Line("%s", ebcdic.CP037.Printable(m.mem.Bytes(m.exitBuffer, dump.LineWidth)))
	m.mem.Fill(m.exitBuffer, dump.LineWidth, ebcdic.Blank)
}

// formatForExit builds a line from the patterns at register 0. A pattern has flags,
// the lengths less one of a label and of data, their columns, and the addresses of
// those that do not follow the last.
func (m *machine) formatForExit() {
	const hasLabel, labelAddress, hasData, dataAddress, isText = 0x01, 0x02, 0x04, 0x08, 0x20
	const maxPatterns = 1000 // so that a list with no end stops
	line := m.mem.Modify(m.exitBuffer, dump.LineWidth)
	for n, at := 0, m.current.reg(0); at != 0 && n < maxPatterns && m.mem.Byte(at) != 0; n++ {
		pattern := [4]byte(m.mem.Bytes(at, 4))
		at = at.Add(len(pattern))
		take := func(next *block.Address, given, less1 byte) []byte {
			if pattern[0]&given != 0 {
				next.Set(m.mem.Address(at))
				at = at.Add(4)
			}
			defer next.Set(next.Get().Add(int(less1) + 1))
			return m.mem.Bytes(next.Get(), int(less1)+1)
		}
		if pattern[0]&hasLabel != 0 {
			copy(line[min(int(pattern[2]), len(line)):], take(m.exitList.NextLabel(), labelAddress, pattern[1]>>4))
		}
		if pattern[0]&hasData != 0 {
			data := take(m.exitList.NextData(), dataAddress, pattern[1]&15)
			if pattern[0]&isText == 0 {
				data = ebcdic.Bytes(fmt.Sprintf("%X", data))
			}
			copy(line[min(int(pattern[3]), len(line)):], data)
		}
	}
}
