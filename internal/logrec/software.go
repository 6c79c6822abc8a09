package logrec

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
)

// Cause is what led to an abend.
type Cause uint8

// The causes of an abend.
const (
	ByABEND        Cause = iota // the program or a service issued ABEND
	ByProgramCheck              // a program interruption
	BySystem                    // the system forced it: a cancel or a time limit
	ByMachineCheck
)

// causes gives each Cause's record type and its bit in SDWAERRA.
var causes = [...]struct{ recordType, flag byte }{
	ByABEND:        {typeABEND, 0x10},
	ByProgramCheck: {typeProgramCheck, 0x40},
	BySystem:       {typeForcedAbend, 0x08},
	ByMachineCheck: {typeMachineAbend, 0x80},
}

// Software records an abend. The record is the job's name and a system
// diagnostic work area (SDWA), whose variable area names the step.
type Software struct {
	Job      string
	Step     string // STEP, or STEP.PROCSTEP
	Program  string // the module that was running
	Code     abend.Code
	Cause    Cause
	PSW      uint64 // in BC mode, at the time of the error
	Register [16]uint32
	Entry    uint32 // the program's entry point

	// SDWA is the work area that a recovery routine asked to have recorded.
	// If it is given, it stands for the fields from Code to Entry, and for Program if it names one.
	SDWA []byte
	// Sequence numbers the error, as a dump of it does.
	Sequence uint16
	// Time is that of the error, if it is earlier than the record.
	Time time.Time
}

const (
	sdwaStart    = 32
	sdwaLength   = 512
	errorIDStart = sdwaStart + sdwaLength
	errorIDSize  = 10

	hasErrorID    = 0x20 // in options
	textVariables = 0x40 // in variablesForm: the variable area is EBCDIC
	stepKeyword   = "STEP="
)

var (
	jobName = field{"job", "job", 24, 8, nameText} // in most kinds of record

	abendCode       = field{"code", "code", 5, 3, codeText}.from(sdwaStart)
	errorPSW        = field{"psw", "PSW", 8, 8, wordsText}.from(sdwaStart)
	programPSW      = field{at: 16, size: 8}.from(sdwaStart)
	errorRegisters  = field{at: 24, size: 64}.from(sdwaStart)
	abendProgram    = field{"program", "program", 88, 8, nameText}.from(sdwaStart)
	abendEntry      = field{"entry", "entry point", 96, 4, hexText}.from(sdwaStart)
	errorECPSW      = field{"psw", "PSW", 104, 8, wordsText}.from(sdwaStart)
	exitRegisters   = field{at: 136, size: 64}.from(sdwaStart)
	sdwaSize        = field{at: 201, size: 3}.from(sdwaStart)
	errorFlags      = field{at: 232, size: 1}.from(sdwaStart)
	sdwaASID        = field{at: 288, size: 2}.from(sdwaStart)
	sdwaSequence    = field{at: 290, size: 2}.from(sdwaStart)
	recoveryModule  = field{"module", "module", 292, 8, nameText}.from(sdwaStart)
	recoverySection = field{"csect", "section", 300, 8, nameText}.from(sdwaStart)
	recoveryRoutine = field{"recovery", "recovery", 308, 8, nameText}.from(sdwaStart)
	variablesRoom   = field{at: 400, size: 2}.from(sdwaStart)
	variablesForm   = field{at: 402, size: 1}.from(sdwaStart)
	variablesUsed   = field{at: 403, size: 1}.from(sdwaStart)
	variables       = field{at: 404, size: 108}.from(sdwaStart)

	errorSequence = field{at: 0, size: 2}.from(errorIDStart)
	errorCPU      = field{at: 2, size: 2}.from(errorIDStart)
	errorASID     = field{at: 4, size: 2}.from(errorIDStart)
	errorTime     = field{at: 6, size: 4}.from(errorIDStart) // tenths of a second since midnight

	softwareLayout = layout{
		kind: KindSoftware, title: "abend", length: abendEntry.at + abendEntry.size, more: describeSoftware,
		fields: []field{jobName},
	}
	lostRecordsLayout = layout{
		kind: KindSoftware, title: "records were lost",
		fields: []field{{"lost", "count", 24, 1, decimalText}},
	}
)

// Encode implements Event.
func (e Software) Encode(stamp Stamp) Record {
	cause := causes[int(e.Cause)%len(causes)]
	r := newRecord(cause.recordType, errorIDStart+errorIDSize, stamp)
	r.putText(jobName, e.Job)
	if e.SDWA != nil {
		copy(r[sdwaStart:errorIDStart], e.SDWA)
		for _, c := range causes {
			if r.has(errorFlags, uint64(c.flag)) {
				r.put(recordType, uint64(c.recordType))
			}
		}
	} else {
		e.buildSDWA(r)
		r.put(errorFlags, uint64(cause.flag))
	}
	if nameText(r.bytes(abendProgram)) == "" { // as when the step's program was not found
		r.putText(abendProgram, e.Program)
	}
	if r.number(variablesUsed) == 0 && e.Step != "" {
		r.put(variablesUsed, uint64(copy(r.bytes(variables), ebcdic.Bytes(stepKeyword+e.Step))))
		r.put(variablesForm, textVariables)
	}
	at := cmp.Or(e.Time, stamp.Time)
	hour, minute, second := at.Clock()
	r.set(options, hasErrorID, true)
	r.put(errorSequence, cmp.Or(uint64(e.Sequence), r.number(sdwaSequence)))
	r.put(errorASID, r.number(sdwaASID))
	r.put(errorTime, uint64(((hour*60+minute)*60+second)*10+at.Nanosecond()/1e8))
	return r
}

func (e Software) buildSDWA(r Record) {
	r.put(abendCode, uint64(e.Code))
	r.put(errorPSW, e.PSW)
	r.put(programPSW, e.PSW)
	r.putRegisters(errorRegisters, e.Register)
	r.putRegisters(exitRegisters, e.Register)
	r.put(abendEntry, uint64(e.Entry))
	r.put(sdwaSize, sdwaLength)
	r.put(variablesRoom, uint64(variables.size))
}

func describeSoftware(r Record, e *Entry) {
	data := r.bytes(variables)
	data = data[:min(int(r.number(variablesUsed)), len(data))]
	if step, ok := strings.CutPrefix(nameText(data), stepKeyword); ok {
		e.add("step", "step", step)
		data = nil
	}
	psw := errorPSW
	if r.number(psw) == 0 && r.number(errorECPSW) != 0 { // as MVS writes it
		psw = errorECPSW
	}
	e.show(r, abendProgram, abendCode, psw, abendEntry, recoveryModule, recoverySection, recoveryRoutine)
	e.add("errorid", "error id", r.errorID())
	if r.has(variablesForm, textVariables) {
		e.add("data", "data", nameText(data))
	} else {
		e.add("data", "data", wordsText(data))
	}
	e.showRegisters(r, errorRegisters)
}

// errorID spells the identifier that a record shares with its dump.
func (r Record) errorID() string {
	if !r.has(options, hasErrorID) || len(r) < errorIDStart+errorIDSize {
		return "none"
	}
	tail := r[len(r)-errorIDStart-errorIDSize:] // the identifier ends the record, however long that is
	at := time.Time{}.Add(time.Duration(tail.number(errorTime)) * time.Second / 10)
	return fmt.Sprintf("SEQ%05d CPU%02X ASID%04X TIME%s",
		tail.number(errorSequence), tail.number(errorCPU), tail.number(errorASID), at.Format("15.04.05.0"))
}
