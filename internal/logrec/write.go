package logrec

import (
	"errors"
	"time"

	"os360/internal/clock"
	"os360/internal/dasd"
	"os360/internal/nucleus"
	"os360/internal/system"
)

// Write records an event in a system's SYS1.LOGREC, within the open
// transaction. A data set that is full, nearly full or unusable is no error:
// the result is then the message for the operator, and otherwise empty.
func Write(s *system.System, e Event) (message string, err error) {
	notice, err := WriteAt(s, clock.Now(), e)
	return notice.Text, err
}

// A Notice is what the operator is to be told of the data set, if anything.
type Notice struct {
	Text string
	// Lost is ErrFull or ErrFormat if the record was not written.
	Lost error
}

// The lengths that a program's own record may have: the header, and the data set's BLKSIZE.
const MinRecord, MaxRecord = headerLength, 1944

// WriteAt is Write with the time that the record is to bear, such as the job's own.
func WriteAt(s *system.System, now time.Time, e Event) (Notice, error) {
	nearlyFull, err := write(s, e.Encode(Stamp{Time: now, Model: s.Config.CPU.Model, System370: s.Config.CPU.System370}))
	switch at := now.Format("15.04.05"); {
	case errors.Is(err, ErrFull):
		return Notice{"IFB040I SYS1.LOGREC AREA IS FULL," + at, ErrFull}, nil
	case errors.Is(err, ErrFormat) || errors.Is(err, dasd.ErrNotFound):
		return Notice{"IFB050I SYS1.LOGREC FORMAT ERROR," + at, ErrFormat}, nil
	case nearlyFull:
		return Notice{Text: "IFB060E SYS1.LOGREC NEAR FULL"}, err
	}
	return Notice{}, err
}

func write(s *system.System, r Record) (nearlyFull bool, err error) {
	set, err := s.Residence().DataSet(nucleus.LogrecName)
	if err != nil {
		return false, err
	}
	log, err := Open(set)
	if err != nil {
		return false, err
	}
	return log.Append(r)
}

// ColdStart writes the IPL record of a start with a newly formatted queue.
func ColdStart(s *system.System) (message string, err error) { return Write(s, NewIPL(s.Config)) }

// NewIPL returns the record of a start of that system.
func NewIPL(config *nucleus.Config) IPL {
	ipl := IPL{Storage: config.CPU.Storage}
	for _, device := range config.Devices {
		ipl.Channels |= 0x8000 >> (device.Address >> 8)
	}
	return ipl
}
