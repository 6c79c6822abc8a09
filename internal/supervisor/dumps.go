package supervisor

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/diag"
	"os360/internal/dump"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/storage"
)

// dumps is the state of a step's dumps.
type dumps struct {
	abendDumps int
	traps      dump.Traps
	trapsRead  bool

	exitPrinter *dump.Printer // while a dump exit runs
	exitBuffer  storage.Addr
	exitStubs   storage.Addr
}

const (
	// maxAbendDumps keeps a program that retries for ever from dumping for ever.
	maxAbendDumps = 20
	// maxDumpRanges bounds a list of ranges, so that one with no end mark stops.
	maxDumpRanges = 256
)

// parmlib returns the lines of a member of SYS1.PARMLIB but its comments, or none.
func (m *machine) parmlib(name string) (lines []string, err error) {
	const columns = 71
	library, err := m.step.Data.SystemLibrary(nucleus.ParmLibName)
	if library == nil {
		return nil, err
	}
	entry, ok, err := library.Find(name)
	if !ok {
		return nil, err
	}
	cards, err := record.ReadAll(library.Records(entry))
	for _, card := range cards {
		if line := strings.TrimSpace(ebcdic.CP037.Printable(card[:min(len(card), columns)])); line != "" && line[0] != '*' {
			lines = append(lines, line)
		}
	}
	return lines, err
}

// dumpAbend takes the dump that a failure asks for, on the first of the DD
// statements for one. A dump that fails changes nothing.
func (t *task) dumpAbend(f *failure) {
	m := t.m
	if !f.dump || f.quiet || m.halted || len(t.rbs) == 0 || m.abendDumps == maxAbendDumps {
		return
	}
	m.abendDumps++
	m.step.Data.Serve(t)
	var err error
	switch data := m.step.Data; {
	case data.DD("SYSABEND") != nil:
		err = t.printAbendDump(f, "SYSABEND", "IEAABD00", dump.Full)
	case data.DD("SYSUDUMP") != nil:
		err = t.printAbendDump(f, "SYSUDUMP", "IEADMP00", dump.User)
	case data.DD("SYSMDUMP") != nil:
		err = t.writeMachineDump(f)
	case !m.runs(nucleus.MVT):
		t.indicativeDump(f)
	}
	if e := abend.As(err); e != nil {
		m.say("IEA912I RECOVERY/TERMINATION DUMP FAILED: " + e.Error())
	} else if err != nil && !errors.Is(err, guest.ErrUnwound) {
		m.hostFailed(err)
	}
}

// printAbendDump takes its options from a member of PARMLIB, if there is one, and adds the program's.
func (t *task) printAbendDump(f *failure, ddname, optionsMember string, options dump.Options) error {
	m := t.m
	lines, err := m.parmlib(optionsMember)
	if err != nil {
		return err
	}
	if listed, err := dump.ParseOptions(strings.Join(lines, " ")); err != nil {
		m.say(fmt.Sprintf("OSZ311W %s IS IGNORED: %v", optionsMember, err))
	} else if len(lines) > 0 {
		options = listed
	}
	d := t.snapshot("ABEND", f.state)
	d.Completion, d.Chosen = fmt.Sprintf("SYSTEM = %03X", f.code.System()), f.dumpAreas
	if f.code.System() == 0 {
		d.Completion = fmt.Sprintf("USER = %04d", f.code.User())
	}
	w, err := m.step.Data.OpenOutput(ddname, access.Options{Attributes: record.Attributes{Format: dump.Attributes.Format, Length: dump.Attributes.Length}, Defaults: dump.Attributes})
	if err != nil {
		return err
	}
	err = t.printDump(w, d, options|f.dumpOptions, 0, f.state.PSW.Key)
	err = errors.Join(err, w.Close())
	// The next dump is added to this one.
	status := m.step.Data.DD(ddname)[0].JFCB.Status()
	*status = *status&^block.JFCBDisposition | block.JFCBMod
	return err
}

func (t *task) printDump(w record.Writer, d *dump.Task, options dump.Options, id int, key storage.Key) error {
	m := t.m
	for _, areas := range []*[]dump.Area{&d.Chosen, &d.DataBlocks, &d.SystemQueues, &d.Subpools} {
		*areas = m.readable(key, *areas)
	}
	p := &dump.Printer{Out: w, Heading: dump.Heading(m.step.Job, m.step.Name, id, m.now())}
	p.Summary(d, options)
	if options&dump.ControlBlocks != 0 && p.Err == nil {
		if stop, err := t.callDumpExits(p); stop || err != nil {
			return errors.Join(err, p.Err)
		}
	}
	p.Contents(d, options)
	return p.Err
}

// indicativeDump is the few lines that MFT and PCP give when there is no data set for more.
func (t *task) indicativeDump(f *failure) {
	m, regs := t.m, f.state.GPR
	m.say(fmt.Sprintf("OSZ312I COMPLETION CODE %s  PSW %s  %s", f.code, f.state.PSW, f.place))
	m.say(fmt.Sprintf("OSZ312I REGS 0-7   %08X", regs[:8]))
	m.say(fmt.Sprintf("OSZ312I REGS 8-15  %08X", regs[8:]))
}

// callDumpExits calls the installation's routines that IEAVADFM names, in entries
// of eight bytes up to a word of zeros, and reports whether one has ended the dump.
func (t *task) callDumpExits(p *dump.Printer) (stop bool, err error) {
	const maxExits, endDump = 32, 12
	m := t.m
	list, err := t.systemModule("IEAVADFM", nucleus.LPALibName)
	if list == nil || m.exitPrinter != nil {
		return false, err
	}
	addr, bytes, ok := m.newBlock(len(block.ABDPL{}) + dump.LineWidth)
	if !ok {
		return false, nil
	}
	defer m.freeBlock(addr, len(bytes))
	m.exitPrinter, m.exitBuffer = p, addr.Add(len(block.ABDPL{}))
	defer func() { m.exitPrinter = nil }()
	if m.exitStubs == 0 {
		if m.exitStubs, err = m.newStub("IEAVAD81", m.printForExit, func(guest.Task) error { return m.current.returns(0) }); err != nil {
			return false, err
		}
	}
	m.mem.Fill(m.exitBuffer, dump.LineWidth, ebcdic.Blank)
	abdpl := (*block.ABDPL)(bytes)
	abdpl.TCB().Set(t.addr)
	abdpl.ASID().Set(asid)
	abdpl.Buffer().Set(m.exitBuffer)
	abdpl.Print().Set(m.exitStubs)
	abdpl.CVT().Set(cvtAddr)
	abdpl.Access().Set(m.exitStubs + stubSize)
	for at := list.entry; m.mem.Word(at) != 0 && at < list.entry+8*maxExits && !stop; at += 8 {
		name := block.Text(m.mem.Bytes(at, 8)).Get()
		if name == "" {
			continue
		}
		routine, err := t.systemModule(name, nucleus.LPALibName, nucleus.LinkLibName)
		var regs guest.Registers
		if routine != nil {
			regs, err = t.callSystemExit(routine, 0, uint32(addr))
		} else {
			p.Title("THE DUMP EXIT %s WAS NOT FOUND", diag.Safe(name))
		}
		if stop = regs[15] == endDump; err != nil {
			return true, err
		}
	}
	return stop, nil
}

func (m *machine) printForExit(guest.Task) error {
	if m.exitPrinter != nil && m.cpu.PSW.Key == 0 {
		m.exitPrinter.Line("%s", ebcdic.CP037.Printable(m.mem.Bytes(m.exitBuffer, dump.LineWidth)))
		m.mem.Fill(m.exitBuffer, dump.LineWidth, ebcdic.Blank)
	}
	return nil
}

// dumpRanges reads pairs of first and last addresses, up to the one whose last has its top bit on.
func (m *machine) dumpRanges(at storage.Addr, most int) (areas []dump.Area) {
	for n := 0; at != 0 && n < most; n, at = n+1, at.Add(8) {
		first, last := m.mem.Address(at)&^3, m.mem.Address(at.Add(4))|3
		if first <= last && m.mem.Double(at) != 0 {
			areas = append(areas, dump.Area{Name: "STORAGE", Addr: first, Size: int(last-first) + 1})
		}
		if m.mem.Byte(at.Add(4))&0x80 != 0 {
			break
		}
	}
	return areas
}

// A snapRequest is the list of SNAP, in either system's form.
type snapRequest struct {
	id               int
	options          dump.Options
	dcb, tcb, ranges storage.Addr
}

// The flags in the second byte of the list of SVC 51.
const (
	listOfSVCDump = 0x80
	listOfVS2     = 0x40
)

func (m *machine) snapRequestAt(at storage.Addr) snapRequest {
	list := m.mem.Bytes(at, 20)
	if list[1]&listOfVS2 != 0 {
		return snapRequest{int(list[0]), dump.Options(wordAt(list, 4)), addressAt(list, 8), addressAt(list, 12), addressAt(list, 16)}
	}
	return snapRequest{int(list[0]), dump.OldOptions(list[2], list[3]), addressAt(list, 4), addressAt(list, 8), addressAt(list, 12)}
}

// addDumpOptions takes those of the SNAP list that DUMPOPT names.
func (f *failure) addDumpOptions(m *machine, list storage.Addr) {
	request := m.snapRequestAt(list)
	f.dumpOptions |= request.options
	f.dumpAreas = slices.Concat(f.dumpAreas, m.dumpRanges(request.ranges, maxDumpRanges))
}

// snap is SVC 51. It answers 4 if the DCB is not open, 8 for a bad TCB or no
// storage, and 12 if the DCB's attributes are wrong.
func (t *task) snap() error {
	m := t.m
	list, err := t.parameters(t.reg(1), 20, 0x133)
	if err != nil {
		return err
	}
	if list[1]&listOfSVCDump != 0 {
		return t.svcDump()
	}
	request := m.snapRequestAt(t.reg(1))
	dcb, subject := t.dcbAt(request.dcb), t
	if request.tcb != 0 {
		subject = m.tasks[request.tcb]
	}
	attributes := record.Attributes{Format: record.Format(*dcb.RecordFormat()), Length: dcb.RecordLength().Get(), BlockSize: dcb.BlockSize().Get()}
	switch {
	case !t.isOpen(request.dcb):
		return t.returns(4)
	case subject == nil:
		return t.returns(8)
	case attributes.Format != dump.Attributes.Format || attributes.Length != dump.Attributes.Length || attributes.Check() != nil:
		return t.returns(12)
	}
	d := subject.snapshot("SNAP", subject.state())
	d.Chosen = m.dumpRanges(request.ranges, maxDumpRanges)
	w := t.newDCBWriter(request.dcb, attributes.BlockSize)
	if w == nil {
		return t.returns(8)
	}
	defer w.free()
	lines := record.NewBlocker(w, attributes)
	if err := t.printDump(lines, d, request.options, request.id, t.psw.Key); err != nil {
		return err
	}
	t.gpr[15] = 0
	return lines.Flush()
}

// holdsDump reports whether the data set of a DD statement starts with one.
func holdsDump(data *access.Step, ddname string) (bool, error) {
	r, err := data.OpenInput(ddname, access.Options{Attributes: dump.RecordAttributes})
	if err != nil {
		return false, err
	}
	first, err := r.Read()
	if errors.Is(err, io.EOF) || abend.As(err) != nil {
		err = nil
	}
	return dump.IsHeader(first), errors.Join(err, r.Close())
}

// mergeDumpOptions adds what SETRP's DUMPOPT has left in the SDWA at an address.
func (f *failure) mergeDumpOptions(m *machine, at storage.Addr, sdwa *block.SDWA) {
	if sdwa.DumpFlags().Has(block.SDWADumpOptions) {
		f.dumpOptions |= dump.Options(sdwa.DumpOptions().Get())
	}
	if sdwa.DumpFlags().Has(block.SDWADumpRanges) {
		f.dumpAreas = slices.Concat(f.dumpAreas, m.dumpRanges(at+block.SDWARangesOffset, block.SDWARanges))
	}
}
