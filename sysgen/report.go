package sysgen

import (
	"os360/internal/nucleus"
	"os360/internal/stage1"
	"os360/internal/system"
)

// Report says what was built.
type Report struct {
	ControlProgram string      `json:"control_program"` // MVT, MFT or PCP
	Model          int         `json:"model"`
	Storage        int         `json:"storage"`  // in bytes
	Recovery       []string    `json:"recovery"` // of SER0, SER1, MCH, CCH, APR, DDR and DDRSYS
	Partitions     []Partition `json:"partitions,omitempty"`
	Devices        []Device    `json:"devices"`
	UnitNames      []UnitName  `json:"unit_names"`
	SVCs           []SVC       `json:"svcs,omitempty"`
	Volumes        []Volume    `json:"volumes"` // the residence volume first
	NoEffect       []NoEffect  `json:"no_effect,omitempty"`
	Warnings       []string    `json:"warnings,omitempty"`
}

// Partition is a partition of MFT.
type Partition struct {
	Classes string `json:"classes"` // job classes, or R for a reader's and W for a writer's
	Size    int    `json:"size"`    // in bytes
}

// Device is a unit.
type Device struct {
	Address string `json:"address"`
	Type    string `json:"type"`
}

// UnitName is a name for a group of units.
type UnitName struct {
	Name      string   `json:"name"`
	Addresses []string `json:"addresses"`
}

// SVC is an entry for one of the user's SVC routines.
type SVC struct {
	Number     int  `json:"number"`
	Type       int  `json:"type"`
	Restricted bool `json:"restricted"` // only authorized programs may issue it
}

// Volume is a volume that was made.
type Volume struct {
	Serial   string    `json:"serial"`
	Device   Device    `json:"device"`
	Use      string    `json:"use"` // PRIVATE, PUBLIC or STORAGE
	DataSets []DataSet `json:"data_sets,omitempty"`
}

// DataSet is a data set that was made.
type DataSet struct {
	Name    string `json:"name"`
	Tracks  int    `json:"tracks"`
	Members int    `json:"members"` // aliases included
}

// NoEffect lists the operands of one statement that have no effect offline.
type NoEffect struct {
	Line     int      `json:"line"`
	Macro    string   `json:"macro"`
	Operands []string `json:"operands,omitempty"` // none if the macro has none
}

func describe(s *system.System, plan *stage1.Plan) (*Report, error) {
	r := describeNucleus(&plan.Config)
	for _, planned := range plan.Volumes {
		volume, err := describeVolume(s.Volume(planned.Serial), planned)
		if err != nil {
			return nil, err
		}
		r.Volumes = append(r.Volumes, volume)
	}
	for _, idle := range plan.Idle {
		r.NoEffect = append(r.NoEffect, NoEffect(idle))
	}
	for _, warning := range plan.Warnings {
		r.Warnings = append(r.Warnings, warning.Error())
	}
	return r, nil
}

func describeNucleus(config *nucleus.Config) *Report {
	r := &Report{
		ControlProgram: config.ControlProgram.String(),
		Model:          int(config.CPU.Model),
		Storage:        int(config.CPU.Storage),
		Recovery:       config.Recovery.Names(),
	}
	for _, p := range config.Partitions {
		if p.Reader {
			p.Classes = "R"
		} else if p.Writer {
			p.Classes = "W"
		}
		r.Partitions = append(r.Partitions, Partition{p.Classes, int(p.Size)})
	}
	for _, d := range config.Devices {
		r.Devices = append(r.Devices, Device{d.Address.String(), d.Type})
	}
	for _, group := range config.UnitNames {
		name := UnitName{Name: group.Name}
		for _, d := range config.Units(group.Name) {
			name.Addresses = append(name.Addresses, d.Address.String())
		}
		r.UnitNames = append(r.UnitNames, name)
	}
	for _, svc := range config.SVCs {
		r.SVCs = append(r.SVCs, SVC{int(svc.Number), int(svc.Type), svc.Restricted})
	}
	return r
}

func describeVolume(v *system.Volume, planned *stage1.Volume) (Volume, error) {
	volume := Volume{Serial: v.Serial(), Device: Device{v.Unit.Address.String(), v.Device.Name}, Use: v.Use.String()}
	for _, wanted := range planned.DataSets {
		set, err := v.DataSet(wanted.Name)
		if err != nil {
			return volume, err
		}
		described := DataSet{Name: set.Name(), Tracks: set.Tracks()}
		if wanted.DirectoryBlocks > 0 {
			members, err := set.Members()
			if err != nil {
				return volume, err
			}
			described.Members = len(members)
		}
		volume.DataSets = append(volume.DataSets, described)
	}
	return volume, nil
}
