package supervisor

import (
	"fmt"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/dynalloc"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/program"
	"os360/internal/storage"
)

// The numbers of the SVCs that other code must know.
const (
	svcExit            = 3
	svcGetMain         = 4
	svcFreeMain        = 5
	svcRFormStorage    = 10
	svcAbend           = 13
	svcRegisterStorage = 120
)

// An svc is an entry of the SVC table.
type svc struct {
	name       string
	routine    func(*task) error // nil if data management has it, or nobody
	restricted bool              // to authorized callers
}

var svcTable [256]svc

// The table is filled here because its routines lead back to it.
func init() {
	svcTable = [256]svc{
		1:                  {name: "WAIT", routine: (*task).waitSVC},
		2:                  {name: "POST", routine: (*task).postSVC},
		svcExit:            {name: "EXIT", routine: (*task).exit},
		svcGetMain:         {name: "GETMAIN", routine: (*task).getMainList},
		svcFreeMain:        {name: "FREEMAIN", routine: (*task).freeMainList},
		6:                  {name: "LINK", routine: (*task).link},
		7:                  {name: "XCTL", routine: (*task).xctl},
		8:                  {name: "LOAD", routine: (*task).loadSVC},
		9:                  {name: "DELETE", routine: (*task).deleteSVC},
		svcRFormStorage:    {name: "GETMAIN/FREEMAIN", routine: (*task).storageRForm},
		11:                 {name: "TIME", routine: (*task).timeSVC},
		12:                 {name: "SYNCH", routine: (*task).synch},
		svcAbend:           {name: "ABEND", routine: (*task).abendSVC},
		14:                 {name: "SPIE", routine: (*task).setInterruptionExit},
		34:                 {name: "MGCR/QEDIT", routine: (*task).editCommands},
		35:                 {name: "WTO", routine: (*task).writeToOperator},
		36:                 {name: "WTL", routine: (*task).writeToLog},
		37:                 {name: "SEGLD/SEGWT", routine: (*task).requestSegment},
		40:                 {name: "EXTRACT", routine: (*task).extract},
		41:                 {name: "IDENTIFY", routine: (*task).identify},
		42:                 {name: "ATTACH", routine: (*task).attach},
		43:                 {name: "CIRB", routine: (*task).createIRB, restricted: true},
		44:                 {name: "CHAP", routine: (*task).changePriority},
		45:                 {name: "OVLYBRCH", routine: (*task).branchToSegment},
		46:                 {name: "TTIMER", routine: (*task).testTimer},
		47:                 {name: "STIMER", routine: (*task).setTimer},
		48:                 {name: "DEQ", routine: (*task).dequeueSVC},
		51:                 {name: "SNAP/SDUMP", routine: (*task).snap},
		56:                 {name: "ENQ", routine: (*task).enqueueSVC},
		60:                 {name: "STAE/ESTAE", routine: (*task).setRecovery},
		62:                 {name: "DETACH", routine: (*task).detach},
		63:                 {name: "CHKPT", routine: (*task).takeCheckpoint},
		76:                 {name: "IFBSTAT", routine: (*task).writeLogrec, restricted: true},
		79:                 {name: "STATUS", routine: (*task).status},
		83:                 {name: "SMFWTM", routine: (*task).writeSMF, restricted: true},
		87:                 {name: "DOM", routine: (*task).deleteMessages},
		99:                 {name: "DYNALLOC", routine: (*task).allocateDynamically},
		107:                {name: "MODESET", routine: (*task).modeset, restricted: true},
		112:                {name: "PGRLSE", routine: (*task).releasePagesSVC},
		113:                {name: "PGFIX/PGFREE/PGLOAD/PGOUT", routine: (*task).pageService},
		116:                {name: "ESR", routine: (*task).routeType1},
		119:                {name: "TESTAUTH", routine: (*task).testAuthorization},
		svcRegisterStorage: {name: "GETMAIN/FREEMAIN", routine: (*task).storageSVC},
		122:                {name: "ESR", routine: (*task).routeType2},
		123:                {name: "PURGEDQ", routine: (*task).purgeSRBs, restricted: true},
		125:                {name: "EVENTS", routine: (*task).events},
		// RACF is not installed: nothing is protected, and nobody is identified.
		130: {name: "RACHECK", routine: (*task).checkAccess},
		131: {name: "RACINIT", routine: answers(0x20), restricted: true},
		132: {name: "RACLIST", routine: answers(0x1C), restricted: true},
		133: {name: "RACDEF", routine: answers(0), restricted: true},
	}
	for number, name := range otherSVCs {
		svcTable[number].name = name
	}
}

// otherSVCs names the rest of IBM's, for traces and messages.
var otherSVCs = map[uint8]string{
	0: "EXCP", 15: "ERREXCP", 16: "PURGE", 17: "RESTORE", 18: "BLDL/FIND", 19: "OPEN", 20: "CLOSE",
	21: "STOW", 22: "OPEN TYPE=J", 23: "CLOSE TYPE=T", 24: "DEVTYPE", 25: "TRKBAL", 26: "CATALOG/LOCATE",
	27: "OBTAIN", 28: "OPENEXT", 29: "SCRATCH", 30: "RENAME", 31: "FEOV", 32: "ALLOCATE", 33: "IOHALT",
	38: "TTROUTER", 39: "LABEL", 49: "TTOPEN", 52: "RESTART", 53: "RELEX",
	54: "DISABLE", 55: "EOV", 57: "FREEDBUF", 58: "RELBUF/REQBUF", 59: "OLTEP", 61: "TSAV",
	64: "RDJFCB", 65: "QWAIT", 66: "BTAMTEST", 67: "QPOST", 68: "SYNADAF", 69: "BSP", 70: "GSERV",
	71: "ASGNBFR", 72: "CHATR", 73: "SPAR", 74: "DAR", 75: "DQUEUE", 78: "LSPACE",
	81: "SETPRT", 82: "DASDR", 84: "GRAPHICS", 85: "DDRSWAP", 86: "ATLAS", 88: "MOD88",
	91: "VOLSTAT", 92: "TCBEXCP", 93: "TGET/TPUT", 94: "STCC", 95: "SYSEVENT", 96: "STAX", 97: "IKJEGS9G",
	98: "PROTECT", 100: "IKJEFFIB", 101: "QTIP", 102: "AQCTL", 103: "XLATE", 104: "TOPCTL",
	105: "IMGLIB", 109: "ESR", 111: "JES", 114: "EXCPVR", 117: "DEBCHK", 121: "VSAM", 124: "TPIO", 126: "MSS",
}

func answers(code uint32) func(*task) error {
	return func(t *task) error { return t.returns(code) }
}

func svcName(number uint8) string {
	if name := svcTable[number].name; name != "" {
		return fmt.Sprintf("SVC %d (%s)", number, name)
	}
	return fmt.Sprintf("SVC %d", number)
}

// supervisorCall serves the SVC instruction at an address.
func (t *task) supervisorCall(number uint8, at storage.Addr) error {
	if number == guest.TrapSVC {
		return t.trap(at)
	}
	if t.m.traces(TraceSVCs) {
		defer t.traceSVC(number, at)()
	}
	if faults := t.m.step.Data.Faults(); faults != nil {
		if err := faults.AtSVC(t, number); err != nil {
			return err
		}
	}
	if !t.psw.Problem && t.holdsProcessor() && !t.mayIssueLocked(number) {
		return abend.New(0x0F8, 0, "%s was issued while locked, disabled or under an SRB", svcName(number))
	}
	if t.tcb.ScreenFlags().Has(block.TCBScreening) && number != svcExit {
		if screened, err := t.screen(number); screened {
			return err
		}
	}
	if number >= nucleus.FirstUserSVC {
		return t.userSVC(number)
	}
	entry := &svcTable[number]
	if entry.restricted && !t.Authorized() {
		return t.notAuthorized(0x047, svcName(number))
	}
	if entry.routine != nil {
		return entry.routine(t)
	}
	if service := t.m.step.Data.SVC(number); service != nil {
		return service(t)
	}
	return missingSVC(number, svcName(number))
}

func missingSVC(number uint8, what string) error {
	return abend.New(0xF00|uint16(number), 0, "this system lacks %s", what)
}

// notGenerated refuses an optional service of MFT or PCP.
func notGenerated(number uint8, option string) error {
	return missingSVC(number, svcName(number)+": it was generated without SUPRVSOR "+option)
}

// mayIssueLocked allows ABEND, and the exit of a routine that was entered locked.
func (t *task) mayIssueLocked(number uint8) bool {
	return number == svcAbend || number == svcExit && (t.top().kind != rbProgram || t.srb != nil && t.m.locks() == 0)
}

// trap runs the Go code that a stub or a load module stands for.
func (t *task) trap(at storage.Addr) error {
	if s := t.m.stubAt(at); s != nil {
		return s.service(t)
	}
	text, _ := t.Fetch(at, guest.ProgramTextSize) // what is protected names nothing
	name, ok := guest.ProgramName(text)
	if !ok {
		return missingSVC(guest.TrapSVC, svcName(guest.TrapSVC))
	}
	var run program.Func
	if t.m.step.Programs != nil {
		run = t.m.step.Programs(name)
	}
	if run == nil {
		return abend.New(0x806, 4, "the module stands for the built-in program %s, which this release lacks", name)
	}
	return t.runGoProgram(name, run)
}

func (t *task) runGoProgram(name string, run program.Func) error {
	regs := *t.gpr
	code, err := run(&program.Call{Name: name, Task: t, Data: t.m.step.Data})
	if err != nil {
		return err
	}
	copy(t.gpr[2:], regs[2:]) // 0 and 1 may hold results
	return t.returns(uint32(code))
}

func (t *task) allocateDynamically() error {
	m := t.m
	if m.step.Allocator == nil {
		return missingSVC(99, svcName(99))
	}
	if m.allocations == nil {
		m.allocations = dynalloc.New(m.step.Data, m.step.Allocator)
	}
	return m.allocations.Serve(t)
}

// routeType1 and routeType2 are the extended SVC routers, which choose by register 15.
func (t *task) routeType1() error {
	if t.gpr[15] == 8 {
		return t.callDispatcher()
	}
	return abend.New(0x16D, 0, "this system lacks function %d of SVC 116", t.gpr[15])
}

func (t *task) routeType2() error {
	if t.gpr[15] == 5 {
		return t.defineEventTable()
	}
	return abend.New(0x16D, 0, "this system lacks function %d of SVC 122", t.gpr[15])
}
