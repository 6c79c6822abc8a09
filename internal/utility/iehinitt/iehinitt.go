// Package iehinitt is IEHINITT, which writes volume labels on tapes.
package iehinitt

import (
	"fmt"
	"strconv"

	"os360/internal/access"
	"os360/internal/nucleus"
	"os360/internal/tape"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const refused, failed = 8, 16

// Utility is the program.
var Utility = frame.Utility{
	Title:  "SYSTEM SUPPORT UTILITIES IEHINITT",
	Faults: map[control.Fault]string{control.BadValue: "IEH603I", control.BadKeyword: "IEH602I", control.BadOperation: "IEH601I"},
	NoDD:   "IEH608I", IOError: "IEH608I", StatementCode: refused, FailureCode: failed,
	Work: work,
}

const (
	ownerSize = 10
	maxTapes  = 255
)

func work(r *frame.Run) error {
	cards, err := r.Begin()
	if err != nil {
		return err
	}
	return r.ServeAll(cards, func(s *control.Statement) error { return serve(r, s) })
}

func serve(r *frame.Run, s *control.Statement) error {
	if s.Operation != "INITT" {
		return s.Unknown("INITT alone")
	}
	s.Need("SER")
	s.Refuse("LABTYPE")
	s.Choice("DISP", "REWIND", "UNLOAD")
	owner, count := s.Value("OWNER"), s.Number("NUMBTAPE", 1, 1, maxTapes)
	label := tape.VolumeLabel{Serial: s.Word("SER"), Owner: owner.Word + owner.Literal}
	number, err := strconv.Atoi(label.Serial)
	if !nucleus.IsSerial(label.Serial) || count > 1 && (err != nil || number+count > 1e6) || owner.List != nil || len([]rune(label.Owner)) > ownerSize {
		s.Fail(control.BadValue, "SER has up to 6 characters, all digits with NUMBTAPE, and OWNER up to %d", ownerSize)
	}
	if s.Err() != nil {
		return s.Err()
	}
	dds := r.Data.DD(s.Label)
	if dds == nil || dds[0].Medium != access.Tape {
		return frame.Fail(refused, "IEH605I", "INVALID DEVICE ALLOCATED ON %s: the statement's label must name a DD statement for a tape unit", s.Label)
	}
	for i := range count {
		if i > 0 {
			label.Serial = fmt.Sprintf("%0*d", len(label.Serial), number+i)
		}
		mounted := ""
		if i < len(dds[0].Volumes) {
			mounted = dds[0].Volumes[i]
		}
		if err := initialize(r, label, mounted); err != nil {
			return err
		}
		r.Printf("VOL1%-6s  %s", label.Serial, label.Owner)
	}
	return nil
}

// initialize labels a new tape, or the one that the DD statement mounts. No other is written over.
func initialize(r *frame.Run, label tape.VolumeLabel, mounted string) (err error) {
	system := r.Data.System()
	t := system.Tape(mounted)
	if other := system.Tape(label.Serial); other != nil && other != t {
		return frame.Fail(refused, "IEH604I", "OPERATOR SUPPRESSED VOLUME LABEL %s: there is such a tape; name it in VOL=SER to erase it", label.Serial)
	}
	if t == nil {
		t, err = system.NewTape(label.Serial)
	}
	var drive *tape.Drive
	if err == nil {
		drive, err = t.Mount()
	}
	if err == nil {
		err = drive.Initialize(label)
	}
	if err != nil {
		return frame.Fail(refused, "IEH606I", "PERMANENT I/O ERROR ON %s: %v", label.Serial, err)
	}
	t.Serial = label.Serial
	return nil
}
