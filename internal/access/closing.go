package access

import (
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/record"
)

// Closing describes a data set on disk or tape that has been closed.
type Closing struct {
	DD           *DD
	Option       uint8 // of OPEN
	Writes       bool
	Organization block.Byte
	Format       record.Format
	Macros       block.Macros // 0 for a program written in Go
	Volume       int          // index in DD.Volumes
	Last         dasd.TTR     // on a disk, the record before the position
}

// reportClosing tells of each data set of the concatenation that was reached.
func (f *file) reportClosing() {
	if f.step.config.Closed == nil || f.spool {
		return
	}
	for _, dd := range f.dds {
		if !dd.Opened || dd.Medium != Disk && dd.Medium != Tape || dd.JFCB.Interface().Has(block.JFCBSpooled) {
			continue
		}
		c := Closing{DD: dd, Option: uint8(f.mode), Writes: f.mode.writes(), Organization: f.organization, Format: f.Format, Macros: f.macros}
		if dd == f.dd {
			c.Volume = f.volume
			if on, ok := f.device.(*disk); ok {
				c.Last = on.last
			}
		}
		f.step.config.Closed(c)
	}
}
