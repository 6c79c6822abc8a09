package supervisor

import (
	"io"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/cpu"
	"os360/internal/dump"
	"os360/internal/dynalloc"
	"os360/internal/guest"
	"os360/internal/inspect"
	"os360/internal/loadmod"
	"os360/internal/nucleus"
	"os360/internal/program"
	"os360/internal/storage"
)

// A Step is a job step, ready to run. Only Program, Data and Console are required.
type Step struct {
	Job, Name, ProcStep string // for messages, dumps and records
	Program             string // the member to run
	Parm                []byte // in EBCDIC

	// Region is the REGION parameter in bytes; 0 means all that there is.
	Region int
	// TimeLimit bounds the CPU time, on pain of abend 322; 0 means no bound.
	TimeLimit time.Duration
	// MoreTime, if set, is called when the limit is reached, and returns what to add to it.
	MoreTime func() time.Duration
	// WaitLimit bounds a wait of all tasks at once, on pain of abend 522; 0 means no
	// bound. MoreWait is to it as MoreTime is to TimeLimit.
	WaitLimit time.Duration
	MoreWait  func() time.Duration
	// Priority is the dispatching priority of the first task, and its limit.
	Priority uint8

	// Data holds the DD statements. Run closes the DCBs of each task as it ends,
	// but ending Data itself is left to the caller.
	Data *access.Step
	// Allocator, if set, serves DYNALLOC.
	Allocator dynalloc.Allocator
	// Programs finds the Go program that a trap module names; nil if there is none.
	Programs func(name string) program.Func
	Console  Console
	// Modules are searched before STEPLIB, and count as coming from an authorized
	// library if ModulesAuthorized is set.
	Modules           []*loadmod.Module
	ModulesAuthorized bool
	// Main, if set, runs as a system task in place of Program, which only names it.
	Main program.Func
	// Missing, if set, returns advice on a program that was not found, or "".
	Missing func(name string) string
	// Commands are the operator's, given one at a time when every task waits.
	Commands []Command
	// StartParm, if set, makes this a started task, whose first CIB is START's with this text.
	StartParm *string
	// Command, if set, takes an operator's command that the program gives by MGCR.
	Command func(text string)
	// Common, if set, carries common storage from one step to the next.
	Common *Common
	Engine cpu.Engine
	// CodePage is that of messages and replies.
	CodePage *ebcdic.CodePage

	// Config and Parameters describe the system. Without them the step runs on a
	// System/370 under MVT, and only the link list is authorized.
	Config     *nucleus.Config
	Parameters *nucleus.Parameters

	// Start is the job's clock as the step begins. With FixedClock, time is counted
	// from instructions executed and not by the host, so that runs are repeatable.
	Start      time.Time
	FixedClock bool

	// WriteSMF takes a record of SMFWTM, less its descriptor, and reports whether SMF is recording.
	WriteSMF func(record []byte) bool
	// NoCheckpoints makes CHKPT do nothing. Checkpoints counts those that the job has taken.
	NoCheckpoints bool
	Checkpoints   int
	// Restart, if set, is where the step goes on, instead of fetching Program.
	Restart *Checkpoint

	// Dumps, if set, are the system's traps and dump options, which the step may change.
	Dumps *dump.Settings

	// Sources let an abend be explained by its source lines.
	Sources inspect.Sources
	// Counter, if set, counts each instruction.
	Counter *inspect.Counter

	// Trace, if not nil, gets a line for each event of the kinds in Traced.
	Trace  io.Writer
	Traced TraceKinds
}

// A Console takes a step's messages and gives the operator's replies.
type Console interface {
	// Write takes one line.
	Write(Message)
	// Reply is called when every task is waiting and the WTOR m, which was written
	// earlier, is unanswered. It returns false if there will never be a reply.
	Reply(m Message) (text string, ok bool)
}

// A Command is STOP, or else MODIFY with its text.
type Command struct {
	Stop bool
	Text string
}

// A Checkpoint names an entry of a checkpoint data set.
type Checkpoint struct {
	DDName string
	ID     []byte // in EBCDIC
}

// A Result says how a step ended.
type Result struct {
	// Code is the condition code, from 0 to 4095, if Abend is nil.
	Code  int
	Abend *Abend
	// CPUTime is the time that the step worked. Elapsed adds what it spent waiting
	// on timers, which takes no real time: the job's clock advances by Elapsed.
	CPUTime, Elapsed time.Duration
	// StorageUsed is the most that the region held, in bytes.
	StorageUsed int
	// Authorized reports whether the step was APF-authorized.
	Authorized bool
	// Checkpoints is the job's count, and Checkpoint the latest that is good for an automatic restart.
	Checkpoints int
	Checkpoint  *Checkpoint
	// Records are the errors to be written to SYS1.LOGREC, in order: those that
	// recovery routines asked to have recorded, and last Abend, if there is one.
	Records []*Abend
}

// An Abend describes the abnormal end of a task.
type Abend struct {
	Code abend.Code
	// Reason says in plain words what was wrong, if the system knows.
	Reason    string
	Time      time.Time
	PSW       [8]byte // in basic control form, with interruption code and length
	Registers guest.Registers
	// Module is the load module in which the PSW points, at Offset from its start
	// at ModuleAddress; it is empty if there is none.
	Module        string
	ModuleAddress storage.Addr
	Offset        int
	// Instruction is the address of the instruction that failed or called the failing service.
	Instruction storage.Addr
	// Place is where that instruction is, and Explanation the lines that followed the announcement.
	Place       inspect.Place
	Explanation []string
	// Dump reports whether a dump was asked for, as it is for every abend by the system.
	Dump bool
	// SDWA is the system diagnostic work area, as a LOGREC software record holds it.
	SDWA []byte
}
