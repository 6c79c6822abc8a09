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
	"os360/internal/cpu"
	"os360/internal/dump"
	"os360/internal/inspect"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// What SDUMP answers.
const (
	dumpComplete = 0
	dumpPartial  = 4
	dumpNone     = 8
)

// dumpBufferAddr is the page that CVTSDBF offers to callers of SDUMP.
const dumpBufferAddr = stubsEnd

// An svcDumpOrder is what is asked of an SVC dump.
type svcDumpOrder struct {
	title           string
	options         dump.Options
	ranges, summary []dump.Area
	state           cpu.State
	failure         *failure // that it is about, or nil
}

// dumpContents gathers an SVC dump. Each has the nucleus, which holds the PSA and the CVT.
func (t *task) dumpContents(o svcDumpOrder, v inspect.View) *dump.Contents {
	m := t.m
	c := &dump.Contents{
		Header:  dump.Header{Job: m.step.Job, Step: m.step.Name, Title: o.title, Module: m.locate(o.state.PSW.Address).Module, Time: m.now(), State: o.state, CVT: cvtAddr},
		Storage: v, Areas: append(m.dumpAreas(o.options), o.ranges...), Private: dump.Area{Addr: privateStart, Size: systemStart - privateStart},
	}
	if o.failure != nil {
		c.Error, o.state = dump.NewErrorID(o.failure.sequence, o.failure.time), o.failure.state
	}
	if o.options&dump.Summary != 0 {
		c.Summary = slices.Concat(dump.Pieces(v, dump.PieceList, o.summary...), t.recoveryPieces(v), dump.Surroundings(v, o.state, m.dumpAreas(dump.Everything)))
	}
	return c
}

// dumpAreas chooses storage. One area holds what OS/VS2 divides into SQA, LSQA, SWA, CSA and LPA.
func (m *machine) dumpAreas(o dump.Options) []dump.Area {
	areas := m.nucleusAreas()
	if o&(dump.SystemQueues|dump.LocalQueues|dump.CommonArea|dump.LinkPack) != 0 {
		areas = append(areas, named("", m.system.Extents())...)
	}
	if o&(dump.JobPack|dump.Subpools) != 0 {
		areas = append(areas, named("", m.private.Extents())...)
	}
	return areas
}

// recoveryPieces are the SDWAs of the errors in hand, and for a caller that cannot be
// interrupted the PSA and the stack of FRRs.
func (t *task) recoveryPieces(v inspect.View) (pieces []dump.Piece) {
	for _, r := range t.rbs {
		if r.recovery != nil && r.recovery.sdwa != 0 {
			pieces = append(pieces, dump.Pieces(v, dump.PieceSDWA, dump.Area{Addr: r.recovery.sdwa, Size: len(block.SDWA{})})...)
		}
	}
	if t.holdsProcessor() {
		pieces = append(pieces, dump.Pieces(v, dump.PiecePSA, dump.Area{Size: len(block.PSA{})})...)
		pieces = append(pieces, dump.Pieces(v, dump.PieceFRRStack, dump.Area{Addr: frrStackAddr, Size: int(lastFRR-frrStackAddr) + frrEntrySize})...)
	}
	return pieces
}

// An sdumpList is the parameter list of SDUMP. The first release's ends before the list of ASIDs.
type sdumpList [32]byte

// Its flags, in the first two bytes.
const (
	sdumpHasDCB, sdumpHasBuffer, sdumpHasRanges, sdumpHasTitle = 0x8000, 0x4000, 0x2000, 0x1000
	sdumpHasECB, sdumpHasASID, sdumpHasASIDs, sdumpHasSummary  = 0x0800, 0x0400, 0x0010, 0x0008
)

func (l *sdumpList) has(flag uint32) bool { return wordAt(l[:], 0)>>16&flag != 0 }

// address returns that of an operand, or 0 if it is not given.
func (l *sdumpList) address(flag uint32) storage.Addr {
	if !l.has(flag) {
		return 0
	}
	return addressAt(l[:], map[uint32]int{sdumpHasDCB: 4, sdumpHasRanges: 8, sdumpHasTitle: 12, sdumpHasECB: 16, sdumpHasASIDs: 24, sdumpHasSummary: 28}[flag])
}

// namesOurSpace reports whether there is an address space to be dumped. 0 is the caller's.
func (l *sdumpList) namesOurSpace(v inspect.View) bool {
	const targetOffset, most, last = 22, 15, 0x8000
	ours := func(half []byte) bool { return (*block.Half)(half).Get()&^last <= asid }
	if !l.has(sdumpHasASIDs) {
		return !l.has(sdumpHasASID) || ours(l[targetOffset:])
	}
	for half := range slices.Chunk(v.Bytes(l.address(sdumpHasASIDs), 2*most), 2) {
		if ours(half) || (*block.Half)(half).Get()&last != 0 {
			return ours(half)
		}
	}
	return false
}

// svcDump is SDUMP. A dump that ASID or ASIDLST schedules is taken at once all the same,
// but only its ECB tells how much of it was.
func (t *task) svcDump() error {
	m, v := t.m, t.view()
	if !t.Authorized() {
		return t.notAuthorized(0x133, "SDUMP")
	}
	list := sdumpList(v.Bytes(t.reg(1), len(sdumpList{})))
	if list.has(sdumpHasBuffer) {
		defer m.cvt.DumpBuffer().Set(uint32(dumpBufferAddr))
	}
	if !list.namesOurSpace(v) {
		m.say(fmt.Sprintf("OSZ313W NO DUMP WAS TAKEN: THE ONLY ADDRESS SPACE HAS ASID %d", asid))
		return t.returns(dumpNone)
	}
	code, err := t.takeSVCDump(t.sdumpOrder(&list), list.address(sdumpHasDCB))
	if t.gpr[15] = code; code == dumpPartial && list.has(sdumpHasASID|sdumpHasASIDs) {
		t.gpr[15] = dumpComplete
	}
	if err == nil && list.has(sdumpHasECB) {
		return t.post(list.address(sdumpHasECB), code, t.psw.Key)
	}
	return err
}

func (t *task) sdumpOrder(list *sdumpList) svcDumpOrder {
	v := t.view()
	o := svcDumpOrder{
		options: dump.SVCOptions(uint16(wordAt(list[:], 0))), state: t.state(), failure: t.errorInHand(),
		ranges: dumpRanges(v, list.address(sdumpHasRanges), maxDumpRanges), summary: dumpRanges(v, list.address(sdumpHasSummary), maxDumpRanges),
	}
	if list.has(sdumpHasBuffer) {
		o.ranges = append(o.ranges, dump.Area{Addr: dumpBufferAddr, Size: dump.PageSize})
	}
	if at := list.address(sdumpHasTitle); at != 0 {
		o.title = ebcdic.CP037.Printable(v.Bytes(at.Add(1), min(int(v.Byte(at)), dump.MaxTitle)))
	}
	return o
}

// takeSVCDump writes through a DCB, or if that is 0 to SYS1.DUMP.
func (t *task) takeSVCDump(o svcDumpOrder, dcb storage.Addr) (code uint32, err error) {
	m, wanted := t.m, false
	if o.options, wanted = m.dumpOptions(dump.SDUMP, o.options); !wanted {
		return dumpNone, nil
	}
	contents := t.dumpContents(o, m.systemView())
	if dcb == 0 {
		return m.dumpToSystem(contents)
	}
	w := m.step.Data.WriterOn(t, dcb)
	if w == nil || w.LongestBlock() < dump.RecordSize {
		m.say(fmt.Sprintf("OSZ313W NO DUMP WAS TAKEN: THE DCB IS NOT OPEN FOR EXCP OR WRITE, ON A DEVICE THAT TAKES %d BYTES", dump.RecordSize))
		return dumpNone, nil
	}
	return dumpOutcome(contents.Write(w))
}

func dumpOutcome(err error) (code uint32, _ error) {
	if _, damaged := errors.AsType[*access.IOError](err); damaged || errors.Is(err, access.ErrNoRoom) {
		return dumpPartial, nil
	}
	return dumpComplete, err
}

// dumpToSystem writes to SYS1.DUMP, unless that still holds a dump.
func (m *machine) dumpToSystem(contents *dump.Contents) (code uint32, err error) {
	const ddname = "DUMP"
	sys := m.step.Data.System()
	if sys == nil {
		m.say("OSZ313W NO DUMP WAS TAKEN: WITH NO SYSTEM THERE IS NO " + nucleus.DumpName)
		return dumpNone, nil
	}
	dataSet, err := sys.SystemDataSet(nucleus.DumpName)
	if err != nil {
		m.say(fmt.Sprintf("OSZ313W NO DUMP WAS TAKEN: %v", err))
		return dumpNone, nil
	}
	dd := access.NewDD(ddname, access.Disk, nucleus.DumpName, dataSet.Volume().Serial())
	data := access.NewStep(access.Config{System: sys, Job: m.step.Job, Step: m.step.Name, DDs: []*access.DD{dd}, Now: contents.Time})
	if full, err := holdsDump(data, ddname); full || err != nil {
		m.say("IEA994A ALL SYS1.DUMP DATA SETS ARE FULL, AND NO SVC DUMPS CAN BE TAKEN")
		return dumpNone, err
	}
	extent := "COMPLETE"
	if err = writeDump(data, ddname, contents); abend.As(err) != nil {
		extent, code, err = "PARTIAL", dumpPartial, nil
	}
	text := fmt.Sprintf("IEA911A %s DUMP ON %s FOR ASID (%02X)", extent, nucleus.DumpName, asid)
	if contents.Error.Sequence != 0 {
		text += " ERRORID=" + contents.Error.String()
	}
	m.write(Message{Text: text, System: true, Routing: routeMaster})
	return code, errors.Join(err, data.End())
}

func writeDump(data *access.Step, ddname string, contents *dump.Contents) error {
	w, err := data.OpenOutput(ddname, access.Options{Attributes: dump.RecordAttributes})
	if err != nil {
		return err
	}
	return errors.Join(contents.Write(w), w.Close())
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

// writeMachineDump serves SYSMDUMP, which keeps the latest dump; but SYS1.SYSMDPxx,
// if it is shared, keeps the first.
func (t *task) writeMachineDump(f *failure, options dump.Options) error {
	const ddname = string(dump.SYSMDUMP)
	m := t.m
	dd := m.step.Data.DD(ddname)[0]
	if strings.HasPrefix(dd.DataSet(), "SYS1.SYSMDP") && dd.JFCB.Status().Has(block.JFCBShared) {
		if full, err := holdsDump(m.step.Data, ddname); full || err != nil {
			m.say("OSZ313W NO DUMP WAS TAKEN: " + dd.DataSet() + " STILL HOLDS ONE")
			return err
		}
	}
	order := svcDumpOrder{title: fmt.Sprintf("ABEND %s AT %s", f.code, f.shownAt), options: options, ranges: f.dumpAreas, state: f.state, failure: f}
	contents := t.dumpContents(order, t.ownView())
	contents.Module = ddname
	err := writeDump(m.step.Data, ddname, contents)
	if err == nil {
		m.say("IEA993I SYSMDUMP TAKEN TO " + dd.DataSet())
	}
	return err
}
