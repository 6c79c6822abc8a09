// Package nucleus holds what system generation decides and the control
// program starts from: the device, unit name and SVC tables with the options
// of the stage 1 deck, which are stored in SYS1.NUCLEUS, and the lists of
// SYS1.PARMLIB. It does no I/O of its own.
package nucleus

import (
	"slices"
	"time"
)

// MaxStorage is all that a 24-bit address reaches.
const MaxStorage = 16 << 20

// Config is a generated system's configuration.
type Config struct {
	ControlProgram ControlProgram
	CPU            CPU
	Recovery       Recovery
	Lacks          Services
	Consoles       Consoles
	Scheduler      Scheduler
	Partitions     []Partition // MFT only; P0 first
	Devices        []Device    // in order of address
	UnitNames      []UnitName
	SVCs           []SVC // the SVCTABLE entries, in order of number
	TimeSlices     []TimeSlice
	Volumes        []Mount // those that sysgen made, the residence volume first

	// Supplied names the edition of the built-in programs, macros and
	// procedures in the system's libraries.
	Supplied string
	Members  []SuppliedMember
}

// Mount puts a volume on a unit.
type Mount struct {
	Serial string
	Unit   Address
}

// TimeSlice makes the tasks of one priority take turns (CTRLPROG TMSLICE=).
type TimeSlice struct {
	Priority uint8 // the dispatching priority
	Interval time.Duration
}

// SuppliedMember records a member that os360 put in a library. The checksum
// tells a later edition whether the user has changed it since.
type SuppliedMember struct {
	Library SuppliedLibrary
	Name    string
	Sum     uint32
}

// SuppliedLibrary is one of the libraries that os360 fills.
type SuppliedLibrary uint8

// The libraries that os360 fills.
const (
	LinkLib SuppliedLibrary = iota
	MacLib
	ProcLib
)

// String returns the library's data set name.
func (l SuppliedLibrary) String() string {
	switch l {
	case MacLib:
		return MacLibName
	case ProcLib:
		return ProcLibName
	}
	return LinkLibName
}

// ControlProgram is one of the three configurations of OS/360.
type ControlProgram uint8

// The control programs.
const (
	MVT ControlProgram = iota // multiprogramming with a variable number of tasks
	MFT                       // multiprogramming with a fixed number of tasks
	PCP                       // the primary control program: one job at a time
)

func (p ControlProgram) String() string {
	switch p {
	case MFT:
		return "MFT"
	case PCP:
		return "PCP"
	}
	return "MVT"
}

// CPU describes the processor (CENPROCS).
type CPU struct {
	Model          uint16 // 65, 158...
	Storage        uint32 // main storage in bytes, at most MaxStorage
	System370      bool   // it has a time-of-day clock, as the CVT and LOGREC records say
	CheckAlignment bool   // an unaligned operand is a specification exception

	// Every generated system has these.
	Decimal       bool // the decimal feature is installed
	FloatingPoint bool // the floating-point feature is installed
	Protection    bool // storage protection is installed
}

// MachineCheckRoutine is the routine that a machine check enters (SUPRVSOR SER=).
type MachineCheckRoutine uint8

// The machine check routines.
const (
	NoSER MachineCheckRoutine = iota // nothing is recorded
	SER0                             // record, then stop the system
	SER1                             // record, and end the task if that is enough
	MCH                              // the machine check handler: retry, repair or end the task
)

func (r MachineCheckRoutine) String() string {
	switch r {
	case SER0:
		return "SER0"
	case SER1:
		return "SER1"
	case MCH:
		return "MCH"
	}
	return "NONE"
}

// Recovery holds the recovery management options (SUPRVSOR).
type Recovery struct {
	MachineCheck MachineCheckRoutine
	CCH          bool // the channel check handler
	APR          bool // alternate path retry
	DDR          bool // dynamic device reconfiguration
	DDRSYS       bool // DDR for the residence volume too
}

// Names lists the options that are on, as a stage 1 deck spells them.
func (r Recovery) Names() []string {
	names := []string{}
	add := func(name string, on bool) {
		if on {
			names = append(names, name)
		}
	}
	add(r.MachineCheck.String(), r.MachineCheck != NoSER)
	add("CCH", r.CCH)
	add("APR", r.APR)
	add("DDR", r.DDR)
	add("DDRSYS", r.DDRSYS)
	return names
}

// Services is a set of those that MVT always has, and MFT and PCP only if SUPRVSOR asks.
type Services uint8

// The optional services.
const (
	Subtasking    Services = 1 << iota // OPTIONS=ATTACH, which PCP cannot have
	Identify                           // OPTIONS=IDENTIFY
	MultipleWait                       // WAIT=MULTIPLE, which MFT always has
	IntervalTimer                      // TIMER=INTERVAL or JOBSTEP
	TimeOfDay                          // any TIMER
)

// Has reports whether the system was generated with a service.
func (c *Config) Has(service Services) bool {
	return c.Lacks&service == 0 && (service != Subtasking || c.ControlProgram != PCP)
}

// RoutingCodes has bit X'8000' for code 1, and so on to 16.
type RoutingCodes uint16

// Consoles says where the messages of programs go (SCHEDULR, SECONSLE, CONSOLE).
type Consoles struct {
	NoMCS            bool         // CONOPTS=NOMCS: of a message's codes only routing code 11 counts
	Shown            RoutingCodes // ROUTCDE of all the consoles together; 0 for every code
	Unrouted         RoutingCodes // OLDWTOR: those of a message that has none
	Hardcopy         RoutingCodes // HARDCPY: those that the log takes
	ProgrammerBlocks uint8        // JOBQWTP: a job's room for messages with code 11; 0 for no bound
}

// Scheduler holds the job management options (SCHEDULR, CKPTREST).
type Scheduler struct {
	RecordsPerTrack    uint16 // JOBQFMT: queue records in a logical track
	InitiatorRecords   uint16 // JOBQLMT: queue records reserved for each initiator
	TerminationRecords uint16 // JOBQTMT: queue records reserved for ending jobs
	MinimumRegion      uint32 // MINPART in bytes; 0 for none

	Console        Address
	StartReader    bool // STARTR=A-unit
	Reader         Address
	StartWriter    bool // STARTW=A-unit
	Writer         Address
	StartInitiator bool // STARTI=AUTO

	Log      bool   // the system log exists
	LogClass string // WTLCLSS: the output class of the log
	SMF      bool   // ACCTRTN=SMF

	// CKPTREST changes IBM's list of the abends that allow an automatic restart.
	NotRestartable []uint16 // system codes taken off the list
	Restartable    []uint16 // user codes added to it
}

// Partition is a fixed area of main storage under MFT (PARTITNS).
type Partition struct {
	Size    uint32 // in bytes
	Classes string // up to three job classes; empty for a reader or writer partition
	Reader  bool
	Writer  bool
}

// FirstUserSVC is the lowest number that IBM leaves to installations.
const FirstUserSVC = 200

// SVC is an entry that SVCTABLE adds to the table of supervisor calls.
type SVC struct {
	Number     uint8
	Type       uint8 // 1 to 6; type 5 only reserves the number
	SaveArea   uint8 // doublewords of extended save area
	Restricted bool  // FC01: only an authorized caller may issue it
	Locks      SVCLocks
}

// SVCLocks are those with which a routine is entered, as in the SVC table of OS/VS2.
type SVCLocks uint8

// The locks, which SVCTABLE calls L1 to L5.
const (
	LocalLock SVCLocks = 0x80 >> iota
	CMSLock
	SRMLock
	SALLOCLock
	DispatcherLock
)

// SVC returns the SVCTABLE entry with the given number.
func (c *Config) SVC(number uint8) (SVC, bool) {
	i := slices.IndexFunc(c.SVCs, func(s SVC) bool { return s.Number == number })
	if i < 0 {
		return SVC{}, false
	}
	return c.SVCs[i], true
}
