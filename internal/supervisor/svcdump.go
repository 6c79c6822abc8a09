package supervisor

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/dump"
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

func (t *task) dumpHeader(title string, state cpu.State, sequence int) dump.Header {
	m := t.m
	return dump.Header{Job: m.step.Job, Step: m.step.Name, Title: title, Time: m.now(), Sequence: sequence, PSW: state.PSW.Double(), Registers: state.GPR}
}

func (m *machine) allStorage() []dump.Area {
	return slices.Concat(m.nucleusAreas(), named("", m.system.Extents()), named("", m.private.Extents()))
}

// svcDump is SDUMP. Its list has flags, the options, and the addresses of a DCB,
// of ranges, of the title with its length, and of an ECB.
func (t *task) svcDump() error {
	const hasDCB, hasBuffer, hasRanges, hasTitle, hasECB = 0x80, 0x40, 0x20, 0x10, 0x08
	const region, noSystemQueues, systemStorage = 0x0400, 0x0004, 0x1A80
	m := t.m
	if !t.Authorized() {
		return t.notAuthorized(0x133, "SDUMP")
	}
	list := slices.Clone(m.mem.Bytes(t.reg(1), 20))
	flags, options := list[0], wordAt(list, 0)
	areas := m.nucleusAreas()
	if options&noSystemQueues == 0 || options&systemStorage != 0 {
		areas = append(areas, named("", m.system.Extents())...)
	}
	if options&region != 0 {
		areas = append(areas, named("", m.private.Extents())...)
	}
	if flags&hasRanges != 0 {
		areas = append(areas, m.dumpRanges(addressAt(list, 8), maxDumpRanges)...)
	}
	if flags&hasBuffer != 0 {
		areas = append(areas, dump.Area{Addr: dumpBufferAddr, Size: dump.PageSize})
		defer m.cvt.DumpBuffer().Set(uint32(dumpBufferAddr))
	}
	header := t.dumpHeader("", t.state(), t.errorInHand())
	if at := addressAt(list, 12); flags&hasTitle != 0 {
		header.Title = ebcdic.CP037.Printable(m.mem.Bytes(at.Add(1), min(int(m.mem.Byte(at)), dump.MaxTitle)))
	}
	code, err := uint32(dumpNone), error(nil)
	if dcb := addressAt(list, 4); flags&hasDCB == 0 {
		code, err = m.dumpToSystem(header, areas)
	} else if w := t.newDCBWriter(dcb, dump.RecordSize); w != nil {
		if t.isOpen(dcb) && t.dcbAt(dcb).BlockSize().Get() >= dump.RecordSize {
			code, err = dumpComplete, dump.Write(w, header, m.mem, areas)
		}
		w.free()
	}
	if t.gpr[15] = code; err == nil && flags&hasECB != 0 {
		return t.post(addressAt(list, 16), code, t.psw.Key)
	}
	return err
}

// dumpToSystem writes to SYS1.DUMP, unless that still holds a dump.
func (m *machine) dumpToSystem(header dump.Header, areas []dump.Area) (code uint32, err error) {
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
	data := access.NewStep(access.Config{System: sys, Job: m.step.Job, Step: m.step.Name, DDs: []*access.DD{dd}, Now: header.Time})
	if full, err := holdsDump(data, ddname); full || err != nil {
		m.say("IEA994A ALL SYS1.DUMP DATA SETS ARE FULL, AND NO SVC DUMPS CAN BE TAKEN")
		return dumpNone, err
	}
	extent := "COMPLETE"
	if err = writeDump(data, ddname, header, m.mem, areas); abend.As(err) != nil {
		extent, code, err = "PARTIAL", dumpPartial, nil
	}
	m.write(Message{Text: fmt.Sprintf("IEA911A %s DUMP ON %s, %s", extent, nucleus.DumpName, header.ErrorID()), System: true, Routing: routeMaster})
	return code, errors.Join(err, data.End())
}

func writeDump(data *access.Step, ddname string, header dump.Header, mem *storage.Storage, areas []dump.Area) error {
	w, err := data.OpenOutput(ddname, access.Options{Attributes: dump.RecordAttributes})
	if err != nil {
		return err
	}
	return errors.Join(dump.Write(w, header, mem, areas), w.Close())
}

// writeMachineDump serves SYSMDUMP, which keeps the latest dump; but SYS1.SYSMDPxx,
// if it is shared, keeps the first.
func (t *task) writeMachineDump(f *failure) error {
	const ddname = "SYSMDUMP"
	m := t.m
	if dd := m.step.Data.DD(ddname)[0]; strings.HasPrefix(dd.DataSet(), "SYS1.SYSMDP") && dd.JFCB.Status().Has(block.JFCBShared) {
		if full, err := holdsDump(m.step.Data, ddname); full || err != nil {
			m.say("OSZ313W NO DUMP WAS TAKEN: " + dd.DataSet() + " STILL HOLDS ONE")
			return err
		}
	}
	header := t.dumpHeader(fmt.Sprintf("ABEND %s AT %s", f.code, f.shownAt), f.state, f.sequence)
	err := writeDump(m.step.Data, ddname, header, m.mem, m.readable(f.state.PSW.Key, m.allStorage()))
	if err == nil {
		m.say("IEA993I SYSMDUMP TAKEN TO " + m.step.Data.DD(ddname)[0].DataSet())
	}
	return err
}
