package inject

import (
	"cmp"
	"fmt"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/clock"
	"os360/internal/guest"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/system"
)

const (
	// maxRetries is how often an error recovery procedure tries again.
	maxRetries = 10
	// missingSeconds is the interval at which overdue interruptions are looked for.
	missingSeconds = 180

	senseEquipmentCheck            = 0x1000
	senseDataCheck                 = 0x0800
	unitCheck                      = block.ChannelEnd | block.DeviceEnd | block.UnitCheck
	channelControlCheck block.Byte = 0x04
	// The first bits of a machine check interruption code.
	processingDamage, systemRecovery = 1 << 62, 1 << 61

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
		i.record(logrec.MissingInterrupt{Job: i.job, Device: i.transfer.Device, Volume: i.transfer.Volume, Seconds: missingSeconds})
		i.say("OSZ410I %v MISSING INTERRUPTION, JOB %s, OPERATION RESTARTED", i.transfer.Device.Address, i.job)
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
	message, err := logrec.WriteAt(i.system, now, e)
	if i.err = cmp.Or(i.err, err); message != "" {
		i.say("%s", message)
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

func (i *incident) unitCheck(failure *Failure, name string) error {
	tr := i.transfer
	if i.passes() {
		// The counters are half a byte each: temporary read errors, then write errors.
		counter := byte(0x10)
		if tr.Operation == "WRITE" {
			counter = 0x01
		}
		i.record(logrec.Statistics{Device: tr.Device, Counters: []byte{counter}})
		return nil
	}
	ccw, csw := i.words(unitCheck, 0)
	i.sayPermanent(name, unitCheck, 0, failure.Sense)
	i.record(logrec.Outboard{Job: i.job, Device: tr.Device, Volume: tr.Volume, CCW: ccw, CSW: csw,
		Retries: maxRetries, Sense: []byte{byte(failure.Sense >> 8), byte(failure.Sense)}})
	// A bad spot goes with the volume to its new drive.
	if i.reconfigure() && i.Kind == EquipmentCheck {
		return nil
	}
	return failure
}

// reconfigure moves the volume to a spare drive, if the system has DDR and such a drive.
func (i *incident) reconfigure() bool {
	from, o := i.transfer.Device, i.options()
	movable := from.Class() == nucleus.DirectAccess || from.Class() == nucleus.Tape
	if !o.DDR || !movable || i.transfer.Volume == i.system.Residence().Serial() && !o.DDRSYS {
		return false
	}
	for _, to := range i.system.Config.Devices {
		occupied := slices.ContainsFunc(i.system.Volumes(), func(v *system.Volume) bool { return v.Unit.Address == to.Address })
		if to.UCBType != from.UCBType || to.Address == from.Address || occupied || slices.Contains(i.swapped, to.Address) {
			continue
		}
		i.swapped = append(i.swapped, to.Address)
		i.record(logrec.Reconfiguration{Job: i.job, Volume: i.transfer.Volume, From: from, To: to})
		i.say("OSZ411I SWAP FROM %v TO %v COMPLETE", from.Address, to.Address)
		return true
	}
	return false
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
	i.record(event)
	i.say("OSZ412I CHANNEL CHECK ON %v, JOB %s", device.Address, i.job)
	switch {
	case o.APR && device.AlternatePath:
		i.say("OSZ413I %v RETRIED ON ITS ALTERNATE PATH", device.Address)
		return nil
	case i.passes():
		return nil
	}
	i.sayPermanent("CCC", 0, channelControlCheck, 0)
	return &Failure{Description: "CHAN CTRL CHECK", Cause: "a channel check was injected", ChannelStatus: channelControlCheck}
}

// modelsWithoutRetry have a machine check handler that can only end the task.
var modelsWithoutRetry = []uint16{135, 145}

func (i *incident) machineCheck() error {
	routine := i.options().MachineCheck
	event := logrec.MachineCheck{Recorder: routine, Job: i.job, Code: processingDamage, SystemStopped: routine == nucleus.SER0}
	if i.task != nil {
		event.Register = *i.task.Registers()
	}
	switch {
	case routine == nucleus.NoSER:
		return i.stop("a machine check, in a system that records none")
	case routine == nucleus.SER0:
		i.record(event)
		return i.stop("a machine check, which SER0 has recorded")
	case routine == nucleus.MCH && i.passes() && !slices.Contains(modelsWithoutRetry, i.system.Config.CPU.Model):
		event.Code = systemRecovery
		i.record(event)
		i.say("OSZ414I MACHINE CHECK, JOB %s, RETRY SUCCESSFUL", i.job)
		return nil
	}
	i.record(event)
	i.say("OSZ414I MACHINE CHECK, JOB %s, TASK ENDED", i.job)
	return abend.New(abendMachineCheck, 0, "a machine check was injected")
}

// stop stands for the wait state in which the machine would be left.
func (i *incident) stop(cause string) error {
	i.say("OSZ415E THE SYSTEM WOULD WAIT FOR AN IPL, JOB %s", i.job)
	return abend.New(abendSystemFailure, 0, "the system has stopped after %s", cause)
}
