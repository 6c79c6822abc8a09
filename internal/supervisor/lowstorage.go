package supervisor

import (
	"strconv"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/clock"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// The map of storage. The nucleus is in key 0 and may be read by anybody.
const (
	frrStackAddr     storage.Addr = 0x0C00 // PSASTAK
	cvtAddr          storage.Addr = 0x1100
	ascbAddr         storage.Addr = 0x1600
	asxbAddr         storage.Addr = 0x1700
	jscbAddr         storage.Addr = 0x1800
	lockTableAddr    storage.Addr = 0x1A00
	rtmTableAddr     storage.Addr = 0x1D00
	srbQueuesAddr    storage.Addr = 0x1D40 // the heads of the global and the local queue
	linkPackAddr     storage.Addr = 0x1D48 // the head of the link pack queue
	syncPostAddr     storage.Addr = 0x1D50 // SPOST's parameter list
	commandsAddr     storage.Addr = 0x1D60 // the communications list, and then its ECB
	reservedSVCAddr  storage.Addr = 0x1E00 // the routine of an SVC of type 5
	secondaryCVTAddr storage.Addr = 0x1E08
	svcTableAddr     storage.Addr = 0x2000
	stubsStart       storage.Addr = 0x2800
	stubsEnd         storage.Addr = 0xF000 // and the buffer of SDUMP begins

	privateStart = 0x010000 // the region: modules from below, subpools from the ceiling
	// Addresses are kept low while there is room, since some programs of the period
	// fail with storage above 8M. Any ceiling well below that would do.
	privateCeiling = 0x100000
	systemStart    = 0xE00000 // control blocks, common storage and the link pack area
	systemEnd      = 0xFFF000 // the last page stays empty, so that nothing wraps

	// exitAddr holds the SVC 3 to which every program returns.
	exitAddr = cvtAddr + block.CVTExitOffset
	// taskWordsAddr is PSATNEW, which PSATOLD follows.
	taskWordsAddr storage.Addr = 0x218
)

// asid is the number of the step's address space.
const asid = 1

// lowStorage is the control blocks of the nucleus.
type lowStorage struct {
	psa      *block.PSA
	cvt      *block.CVT
	ascb     *block.ASCB
	asxb     *block.ASXB
	jscb     *block.JSCB
	frrStack *block.FRRStack
	tiot     storage.Addr
}

func (m *machine) buildLowStorage() {
	low := m.mem.Modify(0, int(stubsStart))
	m.psa, m.frrStack = (*block.PSA)(low), (*block.FRRStack)(low[frrStackAddr:])
	m.cvt, m.asxb, m.jscb = (*block.CVT)(low[cvtAddr:]), (*block.ASXB)(low[asxbAddr:]), (*block.JSCB)(low[jscbAddr:])

	m.psa.ID().Set("PSA")
	m.psa.CVT().Set(cvtAddr)
	m.psa.CVT2().Set(cvtAddr)
	m.psa.Space().Set(ascbAddr)
	m.psa.NextSpace().Set(ascbAddr)

	m.ascb = (*block.ASCB)(low[ascbAddr:])
	m.ascb.ID().Set("ASCB")
	m.ascb.ASID().Set(asid)
	m.ascb.Extension().Set(asxbAddr)
	m.asxb.ID().Set("ASXB")
	m.jscb.Program().Set(m.step.Program)

	prefix := (*block.CVTPrefix)(low[int(cvtAddr)-len(block.CVTPrefix{}):])
	model, _ := strconv.ParseUint(strconv.Itoa(int(m.config.CPU.Model)), 16, 16)
	prefix.Model().Set(int(model))
	prefix.Release().Set("21.8")

	m.buildCVT()
	m.buildBranchEntries()
	m.buildSVCTable()
	m.buildLockTable()
	m.buildFRRStack()
	m.mem.SetWord(commandsAddr, uint32(commandECBAddr))
}

func (m *machine) buildCVT() {
	cvt, recovery := m.cvt, m.config.Recovery
	cvt.TaskWords().Set(taskWordsAddr)
	cvt.ExitAndReturn().Set(0x0A0307FE)
	cvt.Date().Set(clock.PackedDate(m.step.Start))
	_, east := m.step.Start.Zone()
	cvt.TimeZone().Set(uint32(int64(east) * 1e6 >> 20))
	cvt.DumpBuffer().Set(uint32(dumpBufferAddr))
	cvt.NucleusEnd().Set(privateStart)
	cvt.HighestAddress().Set(storage.AddrMask)
	cvt.LinkPackQueue().Set(linkPackAddr)
	cvt.GlobalSRBs().Set(srbQueuesAddr)
	cvt.LocalSRBs().Set(srbQueuesAddr + 4)
	cvt.SyncPostList().Set(syncPostAddr)
	m.mem.SetWord(syncPostAddr+8, uint32(exitAddr)) // a resource manager that no SRB names
	cvt.System().Turn(block.CVTMVT, m.runs(nucleus.MVT))
	cvt.System().Turn(block.CVTMFT, m.runs(nucleus.MFT))
	cvt.System().Turn(block.CVTPCP, m.runs(nucleus.PCP))
	cvt.Options().Turn(block.CVTCCH, recovery.CCH)
	cvt.Options().Turn(block.CVTAPR, recovery.APR)
	cvt.Options().Turn(block.CVTDDR, recovery.DDR)
	cvt.MoreOptions().Turn(block.CVTProtection, true)
	cvt.MoreOptions().Turn(block.CVTClock, m.config.CPU.System370)
}

// anchor makes the nucleus point at the tables of data management.
func (m *machine) anchor(a access.Anchors) {
	m.tiot = a.TIOT
	m.first.tcb.TIOT().Set(a.TIOT)
	m.ascb.JobName().Set(a.TIOT)
	m.cvt.ConvertTTR().Set(a.ConvertTTR)
	m.cvt.ConvertAddress().Set(a.ConvertAddress)
	m.cvt.ConvertSector().Set(a.ConvertSector)
	m.cvt.DeviceTable().Set(a.DeviceTable)
	m.cvt.SystemUCB().Set(a.SystemUCB)
}

// A stub is an entry of guest code, SVC 199 and BR 14, that comes out to Go.
type stub struct {
	name    string
	service guest.Service
}

const (
	stubSize = 4
	stubCode = 0x0A0007FE | guest.TrapSVC<<16
)

func (m *machine) newStub(name string, entries ...guest.Service) (storage.Addr, error) {
	start := stubsStart.Add(stubSize * len(m.stubs))
	if start.Add(stubSize*len(entries)) > stubsEnd {
		return 0, abend.New(0x80A, 0, "the nucleus has no room for the routine %s", name)
	}
	for i, service := range entries {
		m.mem.SetWord(start.Add(stubSize*i), stubCode)
		m.stubs = append(m.stubs, stub{name, service})
	}
	return start, nil
}

func (m *machine) stubAt(addr storage.Addr) *stub {
	if i := int(addr-stubsStart) / stubSize; addr >= stubsStart && i < len(m.stubs) {
		return &m.stubs[i]
	}
	return nil
}

// branchEntry makes a routine of the nucleus, which serves only callers in
// supervisor state and key 0: on the real system it would fail for any other.
// It has a second entry, four bytes on, for disabled callers.
func (m *machine) branchEntry(name string, routine func(*task) error) storage.Addr {
	service := func(guest.Task) error {
		switch psw := &m.cpu.PSW; {
		case psw.Problem:
			return abend.New(0x0C2, 2, "the branch entry of %s is for supervisor state only", name)
		case psw.Key != 0:
			return abend.New(0x0C4, 4, "the branch entry of %s is for key 0 only", name)
		}
		return routine(m.current)
	}
	addr, _ := m.newStub(name, service, service) // the first stubs always fit
	return addr
}

func (m *machine) buildBranchEntries() {
	for _, e := range []struct {
		field   *block.Address
		name    string
		routine func(*task) error
	}{
		{m.cvt.ListGetMain(), "GETMAIN", forTask((*task).getMainList)},
		{m.cvt.ListFreeMain(), "FREEMAIN", forTask((*task).freeMainList)},
		{m.cvt.RFormStorage(), "GETMAIN", forTask((*task).storageRForm)},
		{m.cvt.RegisterStorage(), "GETMAIN", forTask((*task).storageBranch)},
		{m.cvt.GlobalStorage(), "GETMAIN", (*task).globalStorageBranch},
		{m.cvt.ChangeKey(), "CHANGKEY", locally((*task).changeKey)},
		{m.cvt.Post(), "POST", (*task).postBranch},
		{m.cvt.Post2(), "POST", locally((*task).postLocally)},
		{m.cvt.Post3(), "POST", locally((*task).postBranch)},
		{m.cvt.PostExits(), "POST", locally((*task).definePostExit)},
		{m.cvt.Wait(), "WAIT", locally((*task).waitBranch)},
		{m.cvt.Events(), "EVENTS", locally((*task).eventsBranch)},
		{m.cvt.Resume(), "RESUME", (*task).resumeRB},
		{m.cvt.Dispatcher(), "CALLDISP", (*task).dispatcherBranch},
		{m.cvt.CreateIRB(), "CIRB", forTask((*task).createIRB)},
		{m.cvt.ScheduleExit(), "IEA0EF00", locally((*task).scheduleIQE)},
		{m.cvt.ESTAE(), "ESTAE", locally((*task).setRecovery)},
		{m.cvt.Dump(), "SDUMP", (*task).svcDump},
		{m.cvt.Type6Exit(), "T6EXIT", (*task).type6Exit},
		{m.cvt.TestAuthorization(), "TESTAUTH", (*task).testAuthorization},
		{m.cvt.DirectSignal(), "DSGNL", (*task).signalProcessor},
		{m.cvt.ImmediateSignal(), "RISGNL", (*task).signalProcessor},
		{m.cvt.PendableSignal(), "RPSGNL", (*task).signalProcessor},
	} {
		e.field.Set(m.branchEntry(e.name, e.routine))
	}
	// SUSPEND asks only for key 0, and TCTL only for an SRB.
	suspend, _ := m.newStub("SUSPEND", func(guest.Task) error { return m.current.suspendRB() })
	transfer, _ := m.newStub("TCTL", func(guest.Task) error { return m.current.transferControl() })
	m.cvt.Suspend().Set(suspend)
	m.cvt.TransferControl().Set(transfer)
	m.buildRTMTable()
}
