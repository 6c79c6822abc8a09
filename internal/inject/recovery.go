package inject

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/clock"
	"os360/internal/guest"
	"os360/internal/logrec"
	"os360/internal/nucleus"
)

const (
	// maxRetries is how often an error recovery procedure tries again.
	maxRetries = 10
	// The intervals at which overdue interruptions are looked for: on any device, and
	// on that of the residence volume.
	missingInterval, criticalInterval = 3 * time.Minute, 15 * time.Second

	senseEquipmentCheck            = 0x1000
	senseDataCheck                 = 0x0800
	unitCheck                      = block.ChannelEnd | block.DeviceEnd | block.UnitCheck
	channelControlCheck block.Byte = 0x04
	// The first bits of a machine check interruption code, and those that say that the PSW
	// and the general registers are good.
	systemDamage, processingDamage, systemRecovery = 1 << 63, 1 << 62, 1 << 61
	stateValid                                     = 0xF<<40 | 1<<35

	abendMachineCheck = 0x0F3
	// abendSystemFailure is what a job gets that was running when the system stopped.
	abendSystemFailure = 0x2F3
)

// An incident is a fault as it happens.
type incident struct {
	*Injector
	Fault
	task     guest.Task // nil for the system's own transfers
	transfer Transfer
	err      error // the first failure to write a record
}

func (i *incident) handle() (outcome error) {
	switch i.Kind {
	case DataCheck:
		outcome = i.unitCheck(&Failure{Description: "DATA CHECK", Cause: "a data check was injected", Sense: senseDataCheck}, "DCK")
	case EquipmentCheck:
		outcome = i.unitCheck(&Failure{Description: "EQUIPMENT CHECK", Cause: "an equipment check was injected", Sense: senseEquipmentCheck}, "EQC")
	case ChannelCheck:
		outcome = i.channelCheck()
	case MissingInterrupt:
		i.missingInterrupt()
	case Swap:
		i.operatorSwap()
	case MachineCheck:
		outcome = i.machineCheck()
	}
	return cmp.Or(i.err, outcome)
}

func (i *incident) options() nucleus.Recovery { return i.system.Config.Recovery }

func (i *incident) say(format string, args ...any) {
	if i.task != nil {
		i.task.Message(fmt.Sprintf(format, args...))
	}
}

func (i *incident) record(e logrec.Event) {
	now := clock.Now()
	if i.task != nil {
		now = i.task.Now()
	}
	notice, err := logrec.WriteAt(i.system, now, e)
	if i.err = cmp.Or(i.err, err); notice.Text != "" {
		i.say("%s", notice.Text)
	}
}

func (i *incident) onResidence() bool { return i.transfer.Volume == i.system.Residence().Serial() }

// missingInterrupt costs the job one interval. The system starts a critical device
// again itself, and the operator any other.
func (i *incident) missingInterrupt() {
	tr, interval := i.transfer, missingInterval
	if i.onResidence() {
		interval = criticalInterval
	}
	if i.task != nil {
		i.task.Delay(interval)
	}
	i.say("IGF991E DEVICE END PENDING FOR DEVICE %v", tr.Device.Address)
	i.record(logrec.MissingInterrupt{Job: i.job, Device: tr.Device, Volume: tr.Volume, Seconds: int(interval.Seconds())})
	if i.onResidence() {
		i.say("IGF995I I/O RESTART SCHEDULED FOR DEVICE %v", tr.Device.Address)
	}
}

// passes reports whether a retry succeeds.
func (i *incident) passes() bool { return i.Fails > 0 && i.Fails <= maxRetries }

// command is the code of the failing channel command.
func (i *incident) command() byte {
	switch disk := i.transfer.Device.Class() == nucleus.DirectAccess; {
	case disk && i.transfer.Operation == "WRITE":
		return 0x1D
	case disk:
		return 0x06
	case i.transfer.Operation == "WRITE":
		return 0x01
	}
	return 0x02
}

// words returns a CCW and a CSW that hold the command and the status.
func (i *incident) words(unit, channel block.Byte) (ccw, csw uint64) {
	return uint64(i.command()) << 56, uint64(unit)<<24 | uint64(channel)<<16
}

func (i *incident) sayPermanent(name string, unit, channel block.Byte, sense uint16) {
	i.say("IEA000I %v,%s,%02X,%02X%02X,%04X,,%s,%s", i.transfer.Device.Address, name, i.command(), byte(unit), byte(channel), sense, i.transfer.Volume, i.job)
}

const counterBytes = 10

// deviceData returns room for the counters and the sense bytes that EREP expects of a device.
func deviceData(d nucleus.Device) (counters, sense []byte) {
	switch of370 := strings.HasPrefix(d.Type, "3") || strings.HasPrefix(d.Type, "2305"); {
	case of370 && d.Class() == nucleus.DirectAccess: // its control unit does the counting
		return nil, make([]byte, 24)
	case of370 && d.Class() == nucleus.Tape:
		return make([]byte, 2*counterBytes), make([]byte, 24)
	}
	return make([]byte, counterBytes), make([]byte, 6)
}

func (i *incident) unitCheck(failure *Failure, name string) error {
	tr := i.transfer
	counters, sense := deviceData(tr.Device)
	if i.passes() {
		// The counters are half a byte each: temporary read errors, then write errors.
		counters = make([]byte, counterBytes)
		if counters[0] = 0x10; tr.Operation == "WRITE" {
			counters[0] = 0x01
		}
		i.record(logrec.Statistics{Device: tr.Device, Counters: counters})
		return nil
	}
	ccw, csw := i.words(unitCheck, 0)
	i.sayPermanent(name, unitCheck, 0, failure.Sense)
	binary.BigEndian.PutUint16(sense, failure.Sense)
	i.record(logrec.Outboard{Job: i.job, Device: tr.Device, Volume: tr.Volume, CCW: ccw, CSW: csw,
		Retries: maxRetries, Counters: counters, Sense: sense})
	// A bad spot goes with the volume to its new drive.
	if i.systemSwap() && i.Kind == EquipmentCheck {
		return nil
	}
	return failure
}

func (i *incident) channelCheck() error {
	o, device := i.options(), i.transfer.Device
	ccw, csw := i.words(0, channelControlCheck)
	event := logrec.ChannelCheck{Job: i.job, Device: device, CCW: ccw, CSW: csw}
	if !o.CCH {
		if event.Recorder = o.MachineCheck; o.MachineCheck != nucleus.NoSER {
			i.record(event)
		}
		return i.stop("a channel check, in a system without the channel check handler")
	}
	if i.Damage == SystemDamage {
		if o.MachineCheck == nucleus.MCH { // the others do not write what CCH has gathered
			i.record(event)
		}
		return i.stop("a channel check that has damaged the system")
	}
	i.record(event)
	i.say("IGF002I CHANNEL DETECTED ERROR ON %v,00,CHAN,%02X,00%02X", device.Address, i.command(), byte(channelControlCheck))
	if i.passes() || o.APR && device.AlternatePath { // the other path has no fault
		return nil
	}
	i.sayPermanent("CCC", 0, channelControlCheck, 0)
	return &Failure{Description: "CHAN CTRL CHECK", Cause: "a channel check was injected", ChannelStatus: channelControlCheck}
}

// modelsWithoutRepair have a machine check handler that ends the task whenever retry fails.
var modelsWithoutRepair = []uint16{135, 145}

func (i *incident) machineCheck() error {
	routine := i.options().MachineCheck
	event := logrec.MachineCheck{Recorder: routine, Job: i.job, Code: processingDamage | stateValid}
	if i.task != nil {
		event.Register = *i.task.Registers()
		event.PSW, event.Program = i.task.Interruption()
	}
	switch {
	case routine == nucleus.NoSER:
		return i.stop("a machine check, in a system that records none")
	case routine == nucleus.MCH && i.passes():
		event.Code = systemRecovery | stateValid
		i.record(event)
		i.say("IGF931I 1 SR EVENTS HAVE OCCURRED ON CPU 0, STATUS= RECORD")
		return nil
	case routine == nucleus.SER0:
		event.SystemStopped = true
		i.record(event)
		return i.stop("a machine check, which SER0 has recorded")
	case i.Damage == SystemDamage:
		event.Code, event.SystemStopped = systemDamage|stateValid, true
		i.record(event)
		return i.stop("a machine check that has damaged the control program")
	}
	if i.record(event); routine == nucleus.SER1 {
		i.say("OSZ414I MACHINE CHECK IN JOB %s: SER1 ENDS THE TASK", i.job)
	} else if i.say("IGF971I RECOVERY INITIATED FOR PROCESSOR FAILURE"); i.Damage == Repairable && !slices.Contains(modelsWithoutRepair, i.system.Config.CPU.Model) {
		return nil
	}
	return abend.New(abendMachineCheck, 0, "a machine check was injected")
}

// stop stands for the wait state in which the machine would be left.
func (i *incident) stop(cause string) error {
	i.say("OSZ415E THE SYSTEM WOULD WAIT FOR AN IPL, JOB %s", i.job)
	return abend.New(abendSystemFailure, 0, "the system has stopped after %s", cause)
}
