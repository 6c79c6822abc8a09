package stage1

import (
	"slices"
	"strings"

	"os360/internal/nucleus"
)

// The models that always have the channel check handler, and those that cannot.
var (
	modelsWithCCH    = []uint16{85, 145, 155, 158, 165, 168}
	modelsWithoutCCH = []uint16{30, 40, 50}
)

func (d *deck) checkRecovery() {
	model, r := d.Config.CPU.Model, &d.Config.Recovery
	r.CCH = r.CCH || slices.Contains(modelsWithCCH, model)
	if _, asked := d.first["SUPRVSOR"]; r.CCH && slices.Contains(modelsWithoutCCH, model) {
		if r.CCH = false; asked {
			d.warnf("the Model %d has no channel check handler; CCH is left out", model)
		}
	}
	if r.APR && !r.CCH {
		r.APR = false
		d.warnf("alternate path retry needs CCH; APR is left out")
	}
}

// sharesDisk takes SHARED from the FEATURE of IODEVICE. The other features have no effect.
func (c *call) sharesDisk() (shared bool) {
	v, _ := c.take("FEATURE")
	var others []string
	for _, item := range v.items() {
		if item.text() == "SHARED" {
			shared = true
		} else if !item.isEmpty() {
			others = append(others, item.text())
		}
	}
	if others != nil {
		c.idle = append(c.idle, "FEATURE=("+strings.Join(others, ",")+")")
	}
	return shared
}

// unshareable are the data sets that a system changes without reserving their device.
var unshareable = []string{
	nucleus.CatalogName, nucleus.NucleusName, nucleus.SVCLibName, nucleus.LogrecName, nucleus.LPALibName, nucleus.SMFPrimary, nucleus.SMFAlternate,
}

func (d *deck) checkSharing() {
	for _, v := range d.Volumes {
		var names []string
		for _, set := range v.DataSets {
			if slices.Contains(unshareable, set.Name) {
				names = append(names, set.Name)
			}
		}
		if unit, _ := d.Config.Device(v.Unit); unit.UCBType.Shared() && names != nil {
			d.warnf("%s is on the shared unit %v, but no other system can use its %s", v.Serial, v.Unit, strings.Join(names, ", "))
		}
	}
}
