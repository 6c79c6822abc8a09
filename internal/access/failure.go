package access

import (
	"errors"
	"fmt"
	"strings"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/channel"
	"os360/internal/ckd"
)

// A failure is an abend of data management: its code, its reason and its message id.
type failure struct {
	code   uint16
	reason uint32
	id     string
}

var (
	failIO             = failure{0x001, 0x01, "IEC020I"}
	failIOUnaccepted   = failure{0x001, 0x04, "IEC020I"}
	failInputRecord    = failure{0x002, 0x04, "IEC036I"}
	failTrackOverrun   = failure{0x002, 0x08, "IEC036I"}
	failOutputRecord   = failure{0x002, 0x18, "IEC036I"}
	failUnsupported    = failure{0x013, 0x00, "IEC141I"}
	failOrganization   = failure{0x013, 0x14, "IEC141I"}
	failNoMember       = failure{0x013, 0x18, "IEC141I"}
	failDirectory      = failure{0x013, 0x1C, "IEC141I"}
	failBlocking       = failure{0x013, 0x20, "IEC141I"}
	failNoBuffer       = failure{0x013, 0x3C, "IEC141I"}
	failNoInputMacro   = failure{0x013, 0x24, "IEC141I"}
	failNoOutputMacro  = failure{0x013, 0x28, "IEC141I"}
	failNoBlockSize    = failure{0x013, 0x34, "IEC141I"}
	failBufferLength   = failure{0x013, 0x4C, "IEC141I"}
	failPrinterInput   = failure{0x013, 0x50, "IEC141I"}
	failMixedCodes     = failure{0x013, 0x70, "IEC141I"}
	failQueuedBothWays = failure{0x013, 0xB4, "IEC141I"}
	failTooManyExtents = failure{0x013, 0xE4, "IEC141I"}
	failBlockTooLarge  = failure{0x013, 0x68, "IEC141I"}
	failIndexedFit     = failure{0x002, 0x2C, "IEC036I"}
	failIndexedMacros  = failure{0x030, 0x00, "OSZ403E"}
	failQueuedIndexed  = failure{0x031, 0x00, "OSZ403E"}
	failIndexArea      = failure{0x034, 0x00, "OSZ403E"}
	failWorkArea       = failure{0x035, 0x00, "OSZ403E"}
	failNoPrime        = failure{0x036, 0x00, "OSZ403E"}
	failIndexedBuffers = failure{0x037, 0x00, "OSZ403E"}
	failIndexFull      = failure{0x038, 0x00, "OSZ403E"}
	failIndexedEnd     = failure{0x039, 0x00, "OSZ403E"}
	failIndexed        = failure{0x03B, 0x00, "OSZ403E"}
	failResume         = failure{0x03E, 0x00, "OSZ403E"}
	failJFCBExit       = failure{0x113, 0x0C, "IEC142I"}
	failNoDataSet      = failure{0x213, 0x04, "IEC143I"}
	failTwoWriters     = failure{0x213, 0x30, "IEC143I"}
	failVolume         = failure{0x413, 0x04, "IEC145I"}
	failNoSerial       = failure{0x413, 0x18, "IEC145I"}
	failVolumeSequence = failure{0x413, 0x1C, "IEC145I"}
	failTapeInUse      = failure{0x513, 0x04, "IEC146I"}
	failTapeLabel      = failure{0x613, 0x0C, "IEC147I"}
	failUnexpired      = failure{0x713, 0x04, "IEC148I"}
	failNoAppendage    = failure{0x806, 0x04, "IEA703I"}
	failTapeName       = failure{0x813, 0x04, "IEC149I"}
	failPassword       = failure{0x913, 0x0C, "IEC150I"}
	failFileSequence   = failure{0xA13, 0x10, "IEC151I"}
	failMemberExists   = failure{0xB14, 0x04, "IEC217I"}
	failDirectoryFull  = failure{0xB14, 0x0C, "IEC217I"}
	failBlockCount     = failure{0x237, 0x04, "IEC023I"}
	failNoEODAD        = failure{0x337, 0x04, "IEC024I"}
	failNextDataSet    = failure{0x737, 0x04, "IEC027I"}
	failNextMember     = failure{0x737, 0x24, "IEC027I"}
	failTooManyTapes   = failure{0x837, 0x08, "IEC028I"}
	failNoSpace        = failure{0xB37, 0x04, "IEC030I"}
	failNoSecondary    = failure{0xD37, 0x04, "IEC031I"}
	failNoVolume       = failure{0xE37, 0x04, "IEC032I"}
)

// Abends without a message of their own.
const (
	abendBadRequest  = 0x400 // a DCB, DEB or IOB is not what it should be
	abendNoJFCBArea  = 0x240
	abendOutputLimit = 0x722
	abendDCBGone     = 0xC03
)

// fail returns an abend that names the DD statement, the data set and the cause.
func (f *file) fail(how failure, format string, args ...any) error {
	e := abend.New(how.code, how.reason, "%s: %s", f.describe(), fmt.Sprintf(format, args...))
	fields := []string{fmt.Sprintf("%03X-%02X", how.code, how.reason), f.step.config.Job, f.step.stepName(), f.ddname()}
	if f.unit != nil && f.unit.serial != "" {
		fields = append(fields, f.unit.name(), f.unit.serial)
	}
	if f.dd.Medium != Host {
		fields = append(fields, f.jfcb.Name().Get())
	}
	e.Message = how.id + " " + strings.Join(fields, ",")
	return e
}

// ddname is the statement's name, with its place if it is concatenated.
func (f *file) ddname() string {
	if f.index > 0 {
		return fmt.Sprintf("%s-%04d", f.dds[0].Name, f.index+1)
	}
	return f.dds[0].Name
}

func (f *file) describe() string {
	text := "DD " + f.ddname()
	switch {
	case f.dd.Medium == Dummy:
		return text + " (dummy)"
	case f.dd.Medium == Host:
		return fmt.Sprintf("%s (%s)", text, f.dd.Host.Path)
	}
	text += ", data set " + f.jfcb.Name().Get()
	if name := f.member(); name != "" {
		text += "(" + name + ")"
	}
	if f.unit != nil && f.unit.serial != "" {
		text += " on " + f.unit.serial
	}
	return text
}

// hostFailure drops an abend, for clean-up after the task has ended anyway.
func hostFailure(err error) error {
	if abend.As(err) != nil {
		return nil
	}
	return err
}

// An IOError is a permanent error of one transfer. A guest's SYNAD routine sees
// it; without one, it is abend 001.
type IOError struct {
	// Description is what SYNADAF calls it, in at most 15 characters.
	Description string
	// Cause says it in plain words.
	Cause string
	// Sense is the first two sense bytes. If they are 0 the length was wrong.
	Sense uint16
	// channel is the status of a channel check, which has no sense bytes.
	channel block.Byte
}

func (e *IOError) Error() string { return e.Cause }

func wrongLength(format string, args ...any) *IOError {
	return &IOError{Description: "WRNG.LEN.RECORD", Cause: fmt.Sprintf(format, args...)}
}

func dataCheck(err error) *IOError {
	return &IOError{Description: "DATA CHECK", Cause: err.Error(), Sense: channel.DataCheck}
}

func noRecord(format string, args ...any) *IOError {
	return &IOError{Description: "NO RECORD FOUND", Cause: fmt.Sprintf(format, args...), Sense: channel.NoRecordFound}
}

func rejected(format string, args ...any) *IOError {
	return &IOError{Description: "COMMAND REJECT", Cause: fmt.Sprintf(format, args...), Sense: channel.CommandReject}
}

// asIOError returns the I/O error in err, or nil. A damaged track is one.
func asIOError(err error) *IOError {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*IOError](err); ok {
		return e
	}
	if _, ok := errors.AsType[*ckd.TrackError](err); ok {
		return dataCheck(err)
	}
	return nil
}

// unhandled turns an I/O error into the abend that it is without a SYNAD routine.
func (f *file) unhandled(err error) error {
	if e := asIOError(err); e != nil {
		return f.fail(failIO, "%s", e.Cause)
	}
	return err
}

// status returns the unit and channel status that go with the error.
func (e *IOError) status() (unit, channel block.Byte) {
	if e.channel != 0 {
		return 0, e.channel
	}
	if e.Sense == 0 {
		return block.ChannelEnd | block.DeviceEnd, block.IncorrectLength
	}
	return block.ChannelEnd | block.DeviceEnd | block.UnitCheck, 0
}
