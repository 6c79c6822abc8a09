package scheduler

import (
	"fmt"

	"os360/internal/dump"
	"os360/internal/nucleus"
	"os360/internal/system"
)

// settings are what the operator's commands have changed. They are kept in the
// job queue, and so last until a cold start.
type settings struct {
	Offline  map[string]bool        `json:"offline,omitempty"`  // by unit address
	Unloaded map[string]bool        `json:"unloaded,omitempty"` // by volume serial
	Mounted  map[string]nucleus.Use `json:"mounted,omitempty"`  // by volume serial
	Monitor  map[string]bool        `json:"monitor,omitempty"`

	Partitions []nucleus.Partition `json:"partitions,omitempty"`

	Dumps   dump.Settings `json:"dumps,omitzero"`
	SwapOff bool          `json:"swapOff,omitempty"`

	LogAlternate bool   `json:"logAlternate,omitempty"`
	LogClosed    bool   `json:"logClosed,omitempty"`
	WriteLog     string `json:"writeLog,omitempty"` // the class of a WRITELOG that waits
	SMFAlternate bool   `json:"smfAlternate,omitempty"`
	Halted       bool   `json:"halted,omitempty"`
}

// mark adds a name to a set, or takes it out.
func mark(set *map[string]bool, name string, on bool) {
	if *set == nil {
		*set = map[string]bool{}
	}
	if (*set)[name] = true; !on {
		delete(*set, name)
	}
}

func (s *Scheduler) storeSettings() error { return s.Queue.WriteSettings(s.settings) }

func (s *Scheduler) isMVT() bool { return s.System.Config.ControlProgram == nucleus.MVT }

func (s *Scheduler) partitions() []nucleus.Partition {
	if s.settings.Partitions != nil {
		return s.settings.Partitions
	}
	return s.System.Config.Partitions
}

// use returns a volume's use attribute: that of MOUNT, or else that of PRESRES.
func (s *Scheduler) use(v *system.Volume) nucleus.Use {
	if use, ok := s.settings.Mounted[v.Serial()]; ok {
		return use
	}
	return v.Use
}

// unavailable says why a volume cannot be allocated, or returns "".
func (s *Scheduler) unavailable(v *system.Volume) string {
	switch unit := v.Unit.Address.String(); {
	case s.settings.Offline[unit]:
		return fmt.Sprintf("is on unit %s, which is offline (jobq cmd 'V %s,ONLINE')", unit, unit)
	case s.settings.Unloaded[v.Serial()]:
		return fmt.Sprintf("was unloaded (jobq cmd 'M %s,VOL=(SL,%s)')", unit, v.Serial())
	}
	return ""
}
