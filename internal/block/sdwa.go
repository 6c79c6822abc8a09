package block

// SDWA is the system diagnostic work area, which tells a recovery routine of an
// error. Its first STAEAreaSize bytes are the work area of OS/360.
type SDWA [512]byte

// Parameter is SDWAPARM.
func (s *SDWA) Parameter() *Word { return (*Word)(s[0:]) }

// Completion is SDWAABCC: flags, then the abend code.
func (s *SDWA) Completion() *Word { return (*Word)(s[4:]) }

// PSW is SDWACTL1, at the error.
func (s *SDWA) PSW() *Double { return (*Double)(s[8:]) }

// ProblemPSW is SDWACTL2, of the newest PRB.
func (s *SDWA) ProblemPSW() *Double { return (*Double)(s[16:]) }

// Registers is SDWAGRSV, at the error.
func (s *SDWA) Registers() *Registers { return (*Registers)(s[24:]) }

// Program is SDWANAME.
func (s *SDWA) Program() Text { return s[88:96] }

// RB is SDWARBAD, which a supervisor routine gets instead of Program.
func (s *SDWA) RB() *Word { return (*Word)(s[88:]) }

// Entry is SDWAEPA.
func (s *SDWA) Entry() *Address { return (*Address)(s[97:]) }

// ExtendedPSW is SDWAEC1, which is PSW in extended control form.
func (s *SDWA) ExtendedPSW() *Double { return (*Double)(s[104:]) }

// Interruption is SDWAAEC1, its instruction length and interruption code.
func (s *SDWA) Interruption() *Word { return (*Word)(s[112:]) }

// ExtendedProblemPSW is SDWAEC2, that of the level that asked for recovery.
func (s *SDWA) ExtendedProblemPSW() *Double { return (*Double)(s[120:]) }

// ProblemInterruption is SDWAAEC2.
func (s *SDWA) ProblemInterruption() *Word { return (*Word)(s[128:]) }

// RetryRegisters is SDWASRSV.
func (s *SDWA) RetryRegisters() *Registers { return (*Registers)(s[136:]) }

// Subpool is SDWASPID, of the SDWA itself.
func (s *SDWA) Subpool() *Byte { return (*Byte)(&s[200]) }

// Length is SDWALNTH.
func (s *SDWA) Length() *Triple { return (*Triple)(s[201:]) }

// Cause is SDWAERRA.
func (s *SDWA) Cause() *Byte { return (*Byte)(&s[232]) }

// Mode is SDWAERRB.
func (s *SDWA) Mode() *Byte { return (*Byte)(&s[233]) }

// History is SDWAERRC.
func (s *SDWA) History() *Byte { return (*Byte)(&s[234]) }

// Limits is SDWAERRD.
func (s *SDWA) Limits() *Byte { return (*Byte)(&s[235]) }

// IOStatus is SDWAIOFS.
func (s *SDWA) IOStatus() *Byte { return (*Byte)(&s[238]) }

// Retry is SDWARTYA.
func (s *SDWA) Retry() *Address { return (*Address)(s[241:]) }

// Action is SDWARCDE, which is 0, 4 or 16 as SETRP's RC.
func (s *SDWA) Action() *Byte { return (*Byte)(&s[252]) }

// Requests is SDWAACF2.
func (s *SDWA) Requests() *Byte { return (*Byte)(&s[253]) }

// FreeLocks is SDWAACF3 and SDWAACF4, the locks to be freed on percolation.
func (s *SDWA) FreeLocks() *Half { return (*Half)(s[254:]) }

// ASID is SDWAASID.
func (s *SDWA) ASID() *Half { return (*Half)(s[288:]) }

// Sequence is SDWASEQ#, the number of the error.
func (s *SDWA) Sequence() *Half { return (*Half)(s[290:]) }

// Module is SDWAMODN.
func (s *SDWA) Module() Text { return s[292:300] }

// Section is SDWACSCT.
func (s *SDWA) Section() Text { return s[300:308] }

// Routine is SDWAREXN.
func (s *SDWA) Routine() Text { return s[308:316] }

// DumpFlags is SDWADPFS.
func (s *SDWA) DumpFlags() *Byte { return (*Byte)(&s[321]) }

// DumpOptions is SDWADDAT, the SDATA and PDATA of a SNAP list.
func (s *SDWA) DumpOptions() *Word { return (*Word)(s[324:]) }

// VariableRoom is SDWAVRAL.
func (s *SDWA) VariableRoom() *Half { return (*Half)(s[400:]) }

// Sizes within an SDWA.
const (
	STAEAreaSize     = 104
	SDWAVariableSize = 108
	SDWARangesOffset = 328 // of SDWADPSL, pairs of addresses to be dumped
	SDWARanges       = 4
)

// The flags of an SDWA.
const (
	// In Cause.
	SDWAMachineCheck Byte = 0x80
	SDWAProgramCheck Byte = 0x40
	SDWAAbendSVC     Byte = 0x10
	SDWAForced       Byte = 0x08
	SDWASVCError     Byte = 0x04

	// In Mode.
	SDWAEnabled Byte = 0x04
	SDWALocked  Byte = 0x02
	SDWAInSRB   Byte = 0x01

	// In History.
	SDWAExitFailed Byte = 0x80
	SDWAPercolated Byte = 0x10

	// In Limits.
	SDWACleanUpOnly Byte = 0x80

	// In IOStatus.
	SDWAQuiesced Byte = 0x80
	SDWAHalted   Byte = 0x40
	SDWANoIO     Byte = 0x20
	SDWANoPurge  Byte = 0x10

	// In DumpFlags.
	SDWADumpOptions Byte = 0x40
	SDWADumpRanges  Byte = 0x02

	// In Requests.
	SDWARecord       Byte = 0x80
	SDWASetRegisters Byte = 0x08
	SDWAFree         Byte = 0x04
)

// ABDPL is the parameter list of a dump exit.
type ABDPL [64]byte

// TCB is ADPLTCB.
func (a *ABDPL) TCB() *Address { return (*Address)(a[1:]) }

// ASID is ADPLASID.
func (a *ABDPL) ASID() *Half { return (*Half)(a[4:]) }

// Buffer is ADPLBUF, the line to be printed.
func (a *ABDPL) Buffer() *Address { return (*Address)(a[9:]) }

// Print is ADPLPRNT, the routine that prints it.
func (a *ABDPL) Print() *Address { return (*Address)(a[13:]) }

// CVT is ADPLCVT.
func (a *ABDPL) CVT() *Address { return (*Address)(a[17:]) }

// Access is ADPLMEMA, the routine that makes storage addressable.
func (a *ABDPL) Access() *Address { return (*Address)(a[21:]) }

// Format is ADPLFRMT, the routine that builds a line from patterns.
func (a *ABDPL) Format() *Address { return (*Address)(a[25:]) }

// NextLabel is ADPLFMT1, where that routine goes on in the labels.
func (a *ABDPL) NextLabel() *Address { return (*Address)(a[45:]) }

// NextData is ADPLFMT2, likewise for the data.
func (a *ABDPL) NextData() *Address { return (*Address)(a[49:]) }
