package logrec

import (
	"fmt"

	"os360/internal/nucleus"
)

// recorderOffset returns what a routine adds to a machine or channel check's type.
func recorderOffset(routine nucleus.MachineCheckRoutine) byte {
	switch routine {
	case nucleus.SER0:
		return bySER0
	case nucleus.SER1:
		return bySER1
	}
	return 0
}

func recorderName(r Record, handler string) string {
	switch r.number(recordType) & 0x0F {
	case bySER0:
		return "SER0"
	case bySER1:
		return "SER1"
	}
	return handler
}

// MachineCheck records a fault of the CPU or of main storage. The logout has
// the System/370 form, storage locations 232 to 511, on every model.
type MachineCheck struct {
	Recorder       nucleus.MachineCheckRoutine
	Job, Program   string
	PSW            uint64 // the machine check old PSW
	Code           uint64 // the machine check interruption code
	FailingAddress uint32
	Register       [16]uint32
	SystemStopped  bool
}

const (
	machineCheckLength = 48 + 280
	systemStopped      = 0x20 // in options
	// checkStatusLength is that of MCH's own findings, which follow a System/370's logout.
	checkStatusLength = 80
)

var (
	checkProgram    = field{"program", "program", 24, 8, nameText}
	checkJob        = field{"job", "job", 32, 8, nameText}
	checkPSW        = field{"psw", "PSW", 40, 8, wordsText}
	checkCode       = field{"interruption_code", "check code", 48, 8, wordsText}
	checkAddress    = field{"failing_address", "address", 64, 4, hexText}
	checkRegisters  = field{at: 200, size: 64}
	checkStatusSize = field{at: machineCheckLength, size: 2}

	machineCheckLayout = layout{
		kind: KindMachineCheck, title: "machine check", length: checkCode.at, more: describeMachineCheck,
		fields: []field{checkJob, checkProgram, checkPSW, cpuModel},
	}
	mvsMachineCheckLayout = layout{
		kind: KindMachineCheck, title: "machine check", length: checkCode.at, more: describeMachineCheck,
		fields: []field{{"wait_code", "wait code", 28, 4, hexText}, {"indicators", "indicators", 32, 4, hexText}, checkPSW, cpuModel},
	}
)

// Encode implements Event.
func (e MachineCheck) Encode(stamp Stamp) Record {
	r := newRecord(typeMCH+recorderOffset(e.Recorder), machineCheckLength, stamp)
	r.set(options, systemStopped, e.SystemStopped)
	r.putText(checkProgram, e.Program)
	r.putText(checkJob, e.Job)
	r.put(checkPSW, e.PSW)
	r.put(checkCode, e.Code)
	r.put(checkAddress, uint64(e.FailingAddress))
	r.putRegisters(checkRegisters, e.Register)
	if stamp.System370 { // IBM's EREP reads them whether they are there or not
		r = append(r, make([]byte, checkStatusLength)...)
		r.put(checkStatusSize, checkStatusLength)
	}
	return r
}

func describeMachineCheck(r Record, e *Entry) {
	e.add("recorder", "recorded by", recorderName(r, "MCH"))
	e.add("outcome", "outcome", either(r.has(options, systemStopped), "system stopped", "system continued"))
	if len(r) != machineCheckLength && !r.has(switches, system370Clock) {
		e.add("logout", "logout", wordsText(r[checkCode.at:])) // each System/360 model has its own form
		return
	}
	e.show(r, checkCode, checkAddress)
	e.showRegisters(r, checkRegisters)
}

// ChannelCheck records a fault of a channel.
type ChannelCheck struct {
	Recorder    nucleus.MachineCheckRoutine // SER0 or SER1 in a system without CCH; else anything else
	Job         string
	Device      nucleus.Device
	CCW, CSW    uint64 // the failing command, and the status that was stored
	ExtendedCSW uint32
}

const channelCheckLength = 80

var (
	channelActiveUnits = field{at: 32, size: 2} // the first of eight
	channelCCW         = field{"ccw", "CCW", 48, 8, wordsText}
	channelCSW         = field{"csw", "CSW", 56, 8, wordsText}
	channelECSW        = field{"ecsw", "extended CSW", 64, 4, hexText}
	channelDeviceType  = field{"device_type", "device type", 68, 4, hexText}
	channelUnit        = field{"device", "device", 73, 3, unitText}
	channelLoggedUnit  = field{at: 76, size: 2}

	channelCheckLayout = layout{
		kind: KindChannelCheck, title: "channel check", length: channelLoggedUnit.at,
		fields: []field{jobName, channelUnit, channelDeviceType, channelCCW, channelCSW, channelECSW},
		more:   func(r Record, e *Entry) { e.add("recorder", "recorded by", recorderName(r, "CCH")) },
	}
)

// Encode implements Event.
func (e ChannelCheck) Encode(stamp Stamp) Record {
	stamp.System370 = false // in this record EREP takes that switch for "incomplete"
	r := newRecord(typeCCH+recorderOffset(e.Recorder), channelCheckLength, stamp)
	r.putText(jobName, e.Job)
	for _, f := range []field{channelActiveUnits, channelUnit, channelLoggedUnit} {
		r.put(f, uint64(e.Device.Address))
	}
	r.put(channelCCW, e.CCW)
	r.put(channelCSW, e.CSW)
	r.put(channelECSW, uint64(e.ExtendedCSW))
	r.put(channelDeviceType, uint64(e.Device.UCBType))
	return r
}

// Outboard records a unit check: an error in a device or its control unit (OBR).
type Outboard struct {
	Job       string
	Device    nucleus.Device
	Volume    string // empty for a device without volumes
	CCW, CSW  uint64
	Seek      uint64 // MBBCCHHR, on direct access
	Retries   uint16
	Temporary bool   // a retry succeeded
	Counters  []byte // the device's statistical counters; at most 255
	Sense     []byte
}

const (
	outboardFixedLength = 64
	volumeDoublewords   = 3

	atEndOfDay     = 0x80 // in options
	temporaryError = 0x40
	shortOutboard  = 0x20
)

var (
	outboardCCW         = field{"ccw", "CCW", 32, 8, wordsText}
	outboardCSW         = field{"csw", "CSW", 40, 8, wordsText}
	outboardDoublewords = field{at: 48, size: 1} // of device-dependent data
	outboardPath        = field{at: 49, size: 3}
	outboardDeviceType  = field{"device_type", "device type", 52, 4, hexText}
	outboardCounters    = field{at: 56, size: 1}
	outboardUnit        = field{"device", "device", 57, 3, unitText}
	outboardRetries     = field{"retries", "retries", 60, 2, decimalText}
	outboardSenseLength = field{at: 62, size: 2}
	outboardVolume      = field{"volume", "volume", 64, 6, nameText}
	outboardSeek        = field{"seek", "seek address", 72, 8, wordsText}

	outboardLayout = layout{
		kind: KindOutboard, title: "device error", length: outboardFixedLength, more: describeOutboard,
		fields: []field{jobName, outboardUnit, outboardDeviceType, outboardCCW, outboardCSW, outboardRetries},
	}
)

// Encode implements Event.
func (e Outboard) Encode(stamp Stamp) Record {
	doublewords := either(e.Volume != "", volumeDoublewords, 0)
	r := newRecord(typeOBR, outboardFixedLength+8*doublewords, stamp)
	r.set(options, temporaryError, e.Temporary)
	r.putText(jobName, e.Job)
	r.put(outboardCCW, e.CCW)
	r.put(outboardCSW, e.CSW)
	r.put(outboardDoublewords, uint64(doublewords))
	r.put(outboardPath, uint64(e.Device.Address))
	r.put(outboardDeviceType, uint64(e.Device.UCBType))
	r.put(outboardCounters, uint64(len(e.Counters)))
	r.put(outboardUnit, uint64(e.Device.Address))
	r.put(outboardRetries, uint64(e.Retries))
	r.put(outboardSenseLength, uint64(len(e.Sense)))
	r.putText(outboardVolume, e.Volume)
	r.put(outboardSeek, e.Seek)
	return append(append(r, e.Counters...), e.Sense...)
}

func describeOutboard(r Record, e *Entry) {
	e.add("error", "error", either(r.has(options, temporaryError), "temporary", "permanent"))
	class, doublewords := nucleus.UCBType(r.number(outboardDeviceType)).Class(), int(r.number(outboardDoublewords))
	if doublewords > 0 && (class == nucleus.DirectAccess || class == nucleus.Tape) {
		e.show(r, outboardVolume)
	}
	if doublewords > 1 && class == nucleus.DirectAccess {
		e.show(r, outboardSeek)
	}
	counters := field{"counters", "counters", outboardFixedLength + 8*doublewords, int(r.number(outboardCounters)), countersText}
	e.show(r, counters, field{"sense", "sense", counters.at + counters.size, int(r.number(outboardSenseLength)), wordsText})
}

// Statistics records a device's counters of temporary errors (SDR), when one
// overflows or at the end of the day. It is the short form of Outboard.
type Statistics struct {
	Device   nucleus.Device
	Counters []byte // at most 255
	EndOfDay bool
}

const statisticsFixedLength = 32

var (
	statisticsDeviceType = field{"device_type", "device type", 24, 4, hexText}
	statisticsCounters   = field{at: 28, size: 1}
	statisticsUnit       = field{"device", "device", 29, 3, unitText}

	statisticsLayout = layout{
		kind: KindStatistics, title: "device statistics", length: statisticsFixedLength,
		fields: []field{statisticsUnit, statisticsDeviceType},
		more: func(r Record, e *Entry) {
			e.add("reason", "reason", either(r.has(options, atEndOfDay), "end of day", "counter overflow"))
			e.show(r, field{"counters", "counters", statisticsFixedLength, int(r.number(statisticsCounters)), countersText})
		},
	}
)

// Encode implements Event.
func (e Statistics) Encode(stamp Stamp) Record {
	r := newRecord(typeOBR, statisticsFixedLength, stamp)
	r.set(options, shortOutboard, true)
	r.set(options, atEndOfDay, e.EndOfDay)
	r.put(statisticsDeviceType, uint64(e.Device.UCBType))
	r.put(statisticsCounters, uint64(len(e.Counters)))
	r.put(statisticsUnit, uint64(e.Device.Address))
	return append(r, e.Counters...)
}

// Reconfiguration records that a volume moved to another device (DDR).
type Reconfiguration struct {
	Job        string
	Volume     string
	From, To   nucleus.Device
	ByOperator bool // by SWAP, not after a permanent error
}

const (
	reconfigurationLength = 60

	secondaryStorage = 0x40 // in options
	operatorRequest  = 0x20
	errorRequest     = 0x10
)

var (
	swapVolume   = field{"volume", "volume", 32, 6, nameText}
	swapToVolume = field{"to_volume", "was on new", 38, 6, nameText}
	swapFromUnit = field{"device", "device", 45, 3, unitText}
	swapFromType = field{"device_type", "device type", 48, 4, hexText}
	swapToUnit   = field{"to_device", "new device", 53, 3, unitText}
	swapToType   = field{"to_device_type", "new type", 56, 4, hexText}

	reconfigurationLayout = layout{
		kind: KindReconfiguration, title: "devices swapped", length: reconfigurationLength,
		fields: []field{jobName, swapVolume, swapFromUnit, swapFromType, swapToUnit, swapToType, swapToVolume},
		more: func(r Record, e *Entry) {
			e.add("reason", "reason", either(r.has(options, operatorRequest), "operator request", "permanent error"))
		},
	}
)

// Encode implements Event.
func (e Reconfiguration) Encode(stamp Stamp) Record {
	r := newRecord(typeDDR, reconfigurationLength, stamp)
	r.put(options, secondaryStorage|either[uint64](e.ByOperator, operatorRequest, errorRequest))
	r.putText(jobName, e.Job)
	r.putText(swapVolume, e.Volume)
	r.putText(swapToVolume, "")
	r.put(swapFromUnit, uint64(e.From.Address))
	r.put(swapFromType, uint64(e.From.UCBType))
	r.put(swapToUnit, uint64(e.To.Address))
	r.put(swapToType, uint64(e.To.UCBType))
	return r
}

// MissingInterrupt records an operation whose device never answered (MIH).
type MissingInterrupt struct {
	Job     string
	Device  nucleus.Device
	Volume  string
	Seconds int // the interval after which it was missed
}

const (
	missingInterruptLength = 56
	deviceEndPending       = 0x40 // in missingPending
)

var (
	missingPending    = field{at: 4, size: 1}
	missingPath       = field{at: 32, size: 3}
	missingUnit       = field{"device", "device", 35, 3, unitText}
	missingVolume     = field{"volume", "volume", 38, 6, nameText}
	missingDeviceType = field{"device_type", "device type", 44, 4, hexText}
	missingInterval   = field{"interval", "interval", 48, 8, nameText} // HHMMSSTH

	missingInterruptLayout = layout{
		kind: KindMissingInterrupt, title: "missing interruption", length: missingInterval.at,
		fields: []field{jobName, missingUnit, missingDeviceType, missingVolume, missingInterval},
	}
	miscellaneousLayout = layout{
		kind: KindMiscellaneous, title: "data from a device's own log", length: 32,
		fields: []field{{"device", "device", 24, 2, unitText}, {"volume", "volume", 26, 6, nameText}},
		more:   func(r Record, e *Entry) { e.add("data", "data", wordsText(r[32:])) },
	}
)

// Encode implements Event.
func (e MissingInterrupt) Encode(stamp Stamp) Record {
	r := newRecord(typeMIH, missingInterruptLength, stamp)
	r.put(missingPending, deviceEndPending)
	r.putText(jobName, e.Job)
	r.put(missingPath, uint64(e.Device.Address))
	r.put(missingUnit, uint64(e.Device.Address))
	r.putText(missingVolume, e.Volume)
	r.put(missingDeviceType, uint64(e.Device.UCBType))
	r.putText(missingInterval, fmt.Sprintf("%02d%02d%02d00", e.Seconds/3600, e.Seconds/60%60, e.Seconds%60))
	return r
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
