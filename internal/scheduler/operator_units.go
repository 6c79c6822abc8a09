package scheduler

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/nucleus"
	"os360/internal/system"
)

// device returns the device at a unit address that a command names.
func (s *Scheduler) device(text string) (nucleus.Device, error) {
	if address, ok := nucleus.ParseAddress(text); ok {
		if d, ok := s.System.Config.Device(address); ok {
			return d, nil
		}
	}
	return nucleus.Device{}, refusal("IEE313I", "%s UNIT REF INVALID: the system has no unit at that address", text)
}

// volumeOn returns the disk on a unit, or nil.
func (s *Scheduler) volumeOn(d nucleus.Device) *system.Volume {
	for _, v := range s.System.Volumes() {
		if v.Unit.Address == d.Address {
			return v
		}
	}
	return nil
}

var deviceKinds = map[string]nucleus.Class{
	"TP": nucleus.Communications, "GRAPHIC": nucleus.Display, "TAPE": nucleus.Tape, "DASD": nucleus.DirectAccess, "UR": nucleus.UnitRecord,
}

func (s *Scheduler) displayUnits(o order) error {
	kind, knownKind := deviceKinds[o.operand(1)]
	state := o.operand(2)
	first, knownFirst := nucleus.ParseAddress(cmp.Or(o.operand(3), "000"))
	count, err := strconv.Atoi(cmp.Or(o.operand(4), "100"))
	if !knownKind && o.operand(1) != "" || !slices.Contains([]string{"", "ONLINE", "OFFLINE"}, state) || !knownFirst || err != nil {
		return o.invalid()
	}
	s.tell("IEE450I UNIT STATUS TIME=%s", s.now().Format("15.04.05"))
	s.tell("UNIT TYPE   STATUS  VOLSER VOLSTATE")
	for _, d := range s.System.Config.Devices {
		status := map[bool]string{false: "ONLINE", true: "OFFLINE"}[s.settings.Offline[d.Address.String()]]
		if knownKind && d.Class() != kind || state != "" && state != status || d.Address < first {
			continue
		}
		if count--; count < 0 {
			break
		}
		volume := ""
		if v := s.volumeOn(d); v != nil && !s.settings.Unloaded[v.Serial()] {
			volume = v.Serial() + strings.Repeat(" ", 7-len(v.Serial())) + strings.ToUpper(s.use(v).String())
		}
		s.tell("%s", strings.TrimSpace(d.Address.String()+"  "+pad(d.Type, 7)+pad(status, 8)+volume))
	}
	return nil
}

func pad(text string, width int) string { return text + strings.Repeat(" ", max(1, width-len(text))) }

// isSystemVolume reports whether the system cannot do without a volume.
func (s *Scheduler) isSystemVolume(v *system.Volume) bool {
	return v != nil && slices.ContainsFunc(systemDataSets, func(name string) bool {
		set, err := s.System.SystemDataSet(name)
		return err == nil && set.Volume() == v.Volume
	})
}

func (s *Scheduler) vary(o order) error {
	state := o.operand(1)
	if subject, _, _ := strings.Cut(o.operand(0), "("); slices.Contains([]string{"PATH", "CPU", "CH", "STOR", "CONSOLE"}, subject) ||
		slices.Contains([]string{"CONSOLE", "MSTCONS", "HARDCPY", "ONGFX", "OFFGFX"}, state) {
		return s.notApplicable(o)
	}
	units := splitOperands(unwrap(o.operand(0)))
	if len(units) == 0 || len(o.operands) != 2 || state != "ONLINE" && state != "OFFLINE" {
		return o.invalid()
	}
	for _, unit := range units {
		d, err := s.device(unit)
		if err != nil {
			return err
		}
		if state == "OFFLINE" && s.isSystemVolume(s.volumeOn(d)) {
			return refusal("IEE313I", "%s UNIT REF INVALID: its volume holds data sets that the system is using", unit)
		}
	}
	for _, unit := range units {
		mark(&s.settings.Offline, unit, state == "OFFLINE")
		s.tell("%s %s %s", map[string]string{"ONLINE": "IEE302I", "OFFLINE": "IEE303I"}[state], unit, state)
	}
	return s.storeSettings()
}

var uses = map[string]nucleus.Use{"": nucleus.Private, "PRIVATE": nucleus.Private, "PUBLIC": nucleus.Public, "STORAGE": nucleus.Storage}

func (s *Scheduler) mountCommand(o order) error {
	values, ok := keywords(o.operands[min(1, len(o.operands)):], "VOL", "USE")
	label, serial, _ := strings.Cut(unwrap(values["VOL"]), ",")
	use, knownUse := uses[values["USE"]]
	if !ok || !knownUse || serial == "" || !slices.Contains([]string{"SL", "NL", "AL"}, label) {
		return o.invalid()
	}
	d, err := s.device(o.operands[0])
	v := s.System.Volume(serial)
	switch {
	case err != nil:
		return err
	case d.Class() == nucleus.Tape && s.hasTape(serial):
		s.tell("OSZ219I %s IS MOUNTED ON %s", serial, d.Address)
		return nil
	case d.Class() == nucleus.DirectAccess && label != "SL":
		return refusal("IEE305I", "MOUNT COMMAND INVALID: a disk has standard labels")
	case v == nil || d.Class() != nucleus.DirectAccess:
		return refusal("IEE313I", "%s UNIT REF INVALID: %s has no image of volume %s for such a unit", d.Address, s.System.Dir(), serial)
	case s.settings.Offline[v.Unit.Address.String()]:
		return refusal("IEE313I", "%s UNIT REF INVALID: the unit is offline", v.Unit.Address)
	}
	if s.settings.Mounted == nil {
		s.settings.Mounted = map[string]nucleus.Use{}
	}
	s.settings.Mounted[serial] = use
	mark(&s.settings.Unloaded, serial, false)
	s.tell("OSZ219I %s IS MOUNTED ON %s, %s", serial, v.Unit.Address, strings.ToUpper(use.String()))
	return s.storeSettings()
}

func (s *Scheduler) unload(o order) error {
	if len(o.operands) != 1 {
		return o.invalid()
	}
	d, err := s.device(o.operands[0])
	if err != nil {
		return err
	}
	if v := s.volumeOn(d); s.isSystemVolume(v) {
		return refusal("IEE313I", "%s UNIT REF INVALID: volume %s is permanently resident", d.Address, v.Serial())
	} else if v != nil {
		delete(s.settings.Mounted, v.Serial())
		mark(&s.settings.Unloaded, v.Serial(), true)
	}
	s.tell("IEF282I %s NOW UNLOADED", d.Address)
	return s.storeSettings()
}

// swap turns the system's own requests for a swap off or on. The operator's can only
// be refused, since no unit is allocated between jobs.
func (s *Scheduler) swap(o order) error {
	switch state := o.operand(0); {
	case !s.System.Config.Recovery.DDR:
		return refusal("IEE305I", "SWAP COMMAND INVALID: the system was generated without DDR")
	case len(o.operands) == 1 && (state == "OFF" || state == "ON"):
		s.settings.SwapOff = state == "OFF"
		return s.storeSettings()
	case len(o.operands) != 2:
		return o.invalid()
	}
	from, err := s.device(o.operands[0])
	to, toError := s.device(o.operands[1])
	if err = cmp.Or(err, toError); err != nil {
		return err
	} else if from.Type != to.Type {
		return refusal("IEE380I", "%s DEVICE TYPE INVALID: it is a %s, and %s a %s", to.Address, to.Type, from.Address, from.Type)
	}
	return refusal("IEE381I", "%s DEVICE UNALLOCATED: no job is running; submit --inject swap swaps it under one", from.Address)
}
