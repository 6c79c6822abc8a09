package supervisor

import (
	"errors"
	"fmt"
	"slices"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dump"
	"os360/internal/guest"
	"os360/internal/inspect"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/storage"
)

// dumps is the state of a step's dumps, and of what else follows an error.
type dumps struct {
	abendDumps int
	settings   *dump.Settings
	watching   bool // a trap looks at each instruction
	dumpExits
	waitLimit
	lists map[string][]string // of the installation's routines, by section
}

const (
	// maxAbendDumps keeps a program that retries for ever from dumping for ever.
	maxAbendDumps = 20
	// maxDumpRanges bounds a list of ranges, so that one with no end mark stops.
	maxDumpRanges = 256
)

func (m *machine) dumpSettings() *dump.Settings {
	if m.settings == nil {
		if m.settings = m.step.Dumps; m.settings == nil {
			m.settings = new(dump.Settings)
		}
	}
	return m.settings
}

// view is storage as the running program can fetch it.
func (t *task) view() inspect.View { return inspect.View{Storage: t.m.mem, Key: t.psw.Key} }

// ownView is what the job may be shown of storage, whatever routine has failed in
// the task: all of it only if the step is authorized.
func (t *task) ownView() inspect.View {
	if t.m.apfAuthorized() {
		return t.m.systemView()
	} else if t.srb != nil {
		t = t.m.first
	}
	return inspect.View{Storage: t.m.mem, Key: t.key}
}

func (m *machine) systemView() inspect.View { return inspect.View{Storage: m.mem} }

// parmlib returns the lines of a member of SYS1.PARMLIB but its comments, or none.
func (m *machine) parmlib(name string) []string {
	if sys := m.step.Data.System(); sys != nil {
		return sys.ParameterLines(name)
	}
	return nil
}

// dumpAbend takes the dump that a failure asks for, on the first of the DD
// statements for one. A dump that fails changes nothing.
func (t *task) dumpAbend(f *failure) {
	m := t.m
	if !f.dump || f.quiet || m.halted || len(t.rbs) == 0 || len(t.guards) > 0 || m.abendDumps == maxAbendDumps {
		return
	}
	m.abendDumps++
	m.step.Data.Serve(t)
	i := slices.IndexFunc(dump.Kinds, func(k dump.Kind) bool { return k != dump.SDUMP && m.step.Data.DD(string(k)) != nil })
	if i < 0 {
		t.indicativeDump(f)
		return
	}
	var err error
	kind := dump.Kinds[i]
	switch options, wanted := m.dumpOptions(kind, f.dumpOptions); {
	case !wanted:
	case kind.Formatted():
		err = t.printAbendDump(f, string(kind), options)
	default:
		err = t.writeMachineDump(f, options)
	}
	if e := abend.As(err); e != nil {
		m.say("IEA912I RECOVERY/TERMINATION DUMP FAILED: " + e.Error())
	} else if err != nil && !errors.Is(err, guest.ErrUnwound) {
		m.hostFailed(err)
	}
}

// dumpOptions merges a request's with those of PARMLIB and CHNGDUMP, and reports whether to dump.
func (m *machine) dumpOptions(kind dump.Kind, asked dump.Options) (options dump.Options, wanted bool) {
	installed, err := kind.Installed(m.parmlib(kind.Member()))
	if err != nil {
		m.say(fmt.Sprintf("OSZ311W %s IS IGNORED: %v", kind.Member(), err))
	}
	if options, wanted = m.dumpSettings().Options(kind, installed, asked); !wanted {
		m.say(fmt.Sprintf("OSZ313W NO DUMP WAS TAKEN: CHNGDUMP HAS SET NODUMP FOR %s", kind))
	}
	return options, wanted
}

func (t *task) printAbendDump(f *failure, ddname string, options dump.Options) error {
	m := t.m
	d := t.snapshot("ABEND", f.state, t.ownView())
	d.Completion, d.Chosen = fmt.Sprintf("SYSTEM = %03X", f.code.System()), f.dumpAreas
	if f.code.System() == 0 {
		d.Completion = fmt.Sprintf("USER = %04d", f.code.User())
	}
	w, err := m.step.Data.OpenOutput(ddname, access.Options{Attributes: record.Attributes{Format: dump.Attributes.Format, Length: dump.Attributes.Length}, Defaults: dump.Attributes})
	if err != nil {
		return err
	}
	err = errors.Join(t.printDump(w, d, options, 0, t), w.Close())
	// The next dump is added to this one.
	status := m.step.Data.DD(ddname)[0].JFCB.Status()
	*status = *status&^block.JFCBDisposition | block.JFCBMod
	return err
}

func (t *task) printDump(w record.Writer, d *dump.Task, options dump.Options, id int, subject *task) error {
	m := t.m
	p := &dump.Printer{Out: w, Heading: dump.Heading(m.step.Job, m.step.Name, id, m.now())}
	p.Summary(d, options)
	if options&dump.ControlBlocks != 0 && p.Err == nil {
		if stop, err := t.callDumpExits(p, subject); stop || err != nil {
			return errors.Join(err, p.Err)
		}
	}
	p.Contents(d, options)
	return p.Err
}

// indicativeDump is the few lines that MFT and PCP give when there is no data set for more.
func (t *task) indicativeDump(f *failure) {
	if m, regs := t.m, f.state.GPR; !m.runs(nucleus.MVT) {
		m.say(fmt.Sprintf("OSZ312I COMPLETION CODE %s  PSW %s  %s", f.code, f.state.PSW, f.place))
		m.say(fmt.Sprintf("OSZ312I REGS 0-7   %08X", regs[:8]))
		m.say(fmt.Sprintf("OSZ312I REGS 8-15  %08X", regs[8:]))
	}
}

// dumpRanges reads pairs of first and last addresses, up to the one whose last has its top bit on.
func dumpRanges(v inspect.View, at storage.Addr, most int) (areas []dump.Area) {
	for n := 0; at != 0 && n < most; n, at = n+1, at.Add(8) {
		pair := v.Bytes(at, 8)
		first, last := addressAt(pair, 0), addressAt(pair, 4)
		if first <= last && last != 0 {
			areas = append(areas, dump.Area{Name: "STORAGE", Addr: first &^ 3, Size: int((last|3)-(first&^3)) + 1})
		}
		if pair[4]&0x80 != 0 {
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

// The flags in the second byte of the list of SVC 51, and its length for SNAP.
const (
	listOfSVCDump = 0x80
	listOfVS2     = 0x40
	snapListSize  = 20
)

func snapRequestIn(list []byte) snapRequest {
	if list[1]&listOfVS2 != 0 {
		return snapRequest{int(list[0]), dump.Options(wordAt(list, 4)), addressAt(list, 8), addressAt(list, 12), addressAt(list, 16)}
	}
	return snapRequest{int(list[0]), dump.OldOptions(list[2], list[3]), addressAt(list, 4), addressAt(list, 8), addressAt(list, 12)}
}

// addDumpOptions takes those of the SNAP list that DUMPOPT names.
func (f *failure) addDumpOptions(v inspect.View, list storage.Addr) {
	request := snapRequestIn(v.Bytes(list, snapListSize))
	f.dumpOptions |= request.options
	f.dumpAreas = slices.Concat(f.dumpAreas, dumpRanges(v, request.ranges, maxDumpRanges))
}

// mergeDumpOptions adds what SETRP's DUMPOPT has left in the SDWA at an address.
func (f *failure) mergeDumpOptions(v inspect.View, at storage.Addr, sdwa *block.SDWA) {
	if sdwa.DumpFlags().Has(block.SDWADumpOptions) {
		f.dumpOptions |= dump.Options(sdwa.DumpOptions().Get())
	}
	if sdwa.DumpFlags().Has(block.SDWADumpRanges) {
		f.dumpAreas = slices.Concat(f.dumpAreas, dumpRanges(v, at+block.SDWARangesOffset, block.SDWARanges))
	}
}

// snap is SVC 51. It answers 4 if the DCB is not open, 8 for a bad TCB or no
// storage, and 12 if the DCB's attributes are wrong.
func (t *task) snap() error {
	m := t.m
	list, err := t.parameters(t.reg(1), snapListSize, 0x133)
	if err != nil {
		return err
	}
	if list[1]&listOfSVCDump != 0 {
		return t.svcDump()
	}
	request := snapRequestIn(list)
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
	d := subject.snapshot("SNAP", subject.state(), t.view())
	d.Chosen = dumpRanges(t.view(), request.ranges, maxDumpRanges)
	w := t.newDCBWriter(request.dcb, attributes.BlockSize)
	if w == nil {
		return t.returns(8)
	}
	defer w.free()
	lines := record.NewBlocker(w, attributes)
	if err := t.printDump(lines, d, request.options, request.id, subject); err != nil {
		return err
	}
	t.gpr[15] = 0
	return lines.Flush()
}
