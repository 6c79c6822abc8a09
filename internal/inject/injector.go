package inject

import (
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/system"
)

// An Injector holds a job's faults. A nil one has none.
type Injector struct {
	system *system.System
	job    string
	faults []pending
	// steps are the names of the step that is running: in the job, and in its procedure.
	steps []string
	// faulty are the units that volumes have been moved from after an error.
	faulty  []nucleus.Address
	swapOff bool
}

type pending struct {
	Fault
	seen     int // the places in this step that matched
	happened bool
}

// New returns the Injector of a job, or nil if there are no faults.
func New(sys *system.System, job string, faults []Fault) *Injector {
	if len(faults) == 0 {
		return nil
	}
	in := &Injector{system: sys, job: job}
	for _, f := range faults {
		in.faults = append(in.faults, pending{Fault: f})
	}
	return in
}

// StopSwaps is the operator's SWAP OFF: the system asks for no swap of its own.
func (in *Injector) StopSwaps() {
	if in != nil {
		in.swapOff = true
	}
}

// BeginStep starts counting anew, for a step and the procedure step within it.
func (in *Injector) BeginStep(step, procStep string) {
	if in == nil {
		return
	}
	in.steps = []string{step, procStep, step + "." + procStep}
	for i := range in.faults {
		in.faults[i].seen = 0
	}
}

// Unused returns the faults whose place has not been reached.
func (in *Injector) Unused() (faults []Fault) {
	if in == nil {
		return nil
	}
	for _, p := range in.faults {
		if !p.happened {
			faults = append(faults, p.Fault)
		}
	}
	return faults
}

// due counts a place, and returns the faults that happen there. Each happens once.
func (in *Injector) due(matches func(Fault) bool) (faults []Fault) {
	for i := range in.faults {
		p := &in.faults[i]
		if p.happened || p.Step != "" && !slices.Contains(in.steps, p.Step) || !matches(p.Fault) {
			continue
		}
		if p.seen++; p.seen == p.At {
			p.happened, faults = true, append(faults, p.Fault)
		}
	}
	return faults
}

// A Transfer is one block or one channel program on its way to or from a device.
type Transfer struct {
	DDName, Volume string
	// Operation is READ, WRITE or EXCP.
	Operation string
	Device    nucleus.Device
	// InUse reports whether the step has a unit, and Move puts the volume on another.
	InUse func(nucleus.Address) bool
	Move  func(to nucleus.Device)
}

// A Failure is a transfer that retries have not saved.
type Failure struct {
	// Description is what SYNADAF calls it, and Cause says it in plain words.
	Description, Cause string
	// Sense is the first two sense bytes of a unit check.
	Sense uint16
	// ChannelStatus is set for a channel check.
	ChannelStatus block.Byte
}

func (f *Failure) Error() string { return f.Cause }

// AtTransfer is called for each transfer. It returns a *Failure, an abend, or nil
// if no fault is due or it has been recovered from.
func (in *Injector) AtTransfer(t guest.Task, tr Transfer) error {
	if in == nil {
		return nil
	}
	fits := func(wanted, actual string) bool { return wanted == "" || wanted == actual }
	return in.strike(t, tr, func(f Fault) bool {
		return !f.AtSVC && fits(f.DD, tr.DDName) && fits(f.Volume, tr.Volume) && fits(f.Operation, tr.Operation)
	})
}

// AtSVC is called before each supervisor call. It returns an abend, or nil.
func (in *Injector) AtSVC(t guest.Task, number uint8) error {
	if in == nil {
		return nil
	}
	return in.strike(t, Transfer{}, func(f Fault) bool { return f.AtSVC && f.SVC == number })
}

func (in *Injector) strike(t guest.Task, tr Transfer, matches func(Fault) bool) error {
	for _, f := range in.due(matches) {
		if err := (&incident{Injector: in, Fault: f, task: t, transfer: tr}).handle(); err != nil {
			return err
		}
	}
	return nil
}
