// Package smf has the records of the System Management Facilities, in the
// layouts of OS/360 Release 21, and a report of the jobs that they account for.
package smf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"time"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/clock"
)

// Type is a record's number.
type Type uint8

// The record types that the system writes.
const (
	TypeIPL         Type = 0
	TypeDumpHeader  Type = 2
	TypeDumpTrailer Type = 3
	TypeStepEnd     Type = 4
	TypeJobEnd      Type = 5
	TypeWriter      Type = 6
	TypeDevices     Type = 8
	TypeEndOfDay    Type = 12
	TypeVolume      Type = 19
	TypeJobStart    Type = 20
)

const hundredth = 10 * time.Millisecond

// Stamp is a time of day in hundredths of a second, and a date in packed
// decimal: 00YYDDDF, and 01YYDDDF from the year 2000 on.
type Stamp struct{ Hundredths, Date uint32 }

// StampOf returns the stamp of t.
func StampOf(t time.Time) Stamp {
	hour, minute, second := t.Clock()
	return Stamp{uint32(((hour*60+minute)*60+second)*100 + t.Nanosecond()/int(hundredth)), clock.PackedDate(t)}
}

// Time returns the instant by the clock that made the stamp, which names no zone.
func (s Stamp) Time() time.Time {
	date, _ := strconv.Atoi(fmt.Sprintf("%X", s.Date>>4))
	return time.Date(1900+date/1000, 1, date%1000, 0, 0, 0, 0, time.UTC).Add(time.Duration(s.Hundredths) * hundredth)
}

// Name is eight characters of EBCDIC.
type Name [8]byte

// NameOf pads a name.
func NameOf(s string) (n Name) {
	ebcdic.PutField(n[:], s)
	return n
}

func (n Name) String() string { return ebcdic.CP037.Printable(ebcdic.Trim(n[:])) }

// Header begins every record, after its descriptor word.
type Header struct {
	_      byte
	Type   Type
	Made   Stamp
	System [4]byte // SID and MDL
}

// JobID begins the records about a job. Name and Read together identify it.
type JobID struct {
	Name Name
	Read Stamp
	User Name
}

// Completion is a condition code, a system abend code, or a user abend code
// with the top bit on.
type Completion uint16

// CompletionOf returns the completion of an abend.
func CompletionOf(code abend.Code) Completion {
	if code.System() != 0 {
		return Completion(code.System())
	}
	return Completion(0x8000 | code.User())
}

// Abend is the inverse of CompletionOf.
func (c Completion) Abend() abend.Code {
	if c&0x8000 != 0 {
		return abend.User(uint16(c & 0xFFF))
	}
	return abend.System(uint16(c & 0xFFF))
}

// Flags of a step's or a job's termination indicator.
const (
	Canceled = 0x20 // by the exit IEFUJI
	Restart  = 0x04 // the step is to run again
	Abended  = 0x02
	Flushed  = 0x01
)

// IPL is the body of type 0.
type IPL struct {
	WaitMinutes, BufferSize, StorageK uint32
	Options                           byte
}

// StepEnd is the fixed part of type 4. DeviceUses and Accounts follow it.
type StepEnd struct {
	Job               JobID
	Number            uint8
	Started           Stamp
	Cards             uint32
	Completion        Completion
	Priority          uint8
	Program, Step     Name
	RegionK, _        uint16
	UsedK, _          uint32
	Key               uint8
	Termination       byte // reserved in Release 21; where OS/VS puts its indicator
	_                 [2]byte
	Allocated, Loaded uint32 // times of day
	_                 [8]byte
}

// Device is a device's class, type and address.
type Device struct {
	Class, Type uint8
	Address     uint16
}

// DeviceUse counts the channel programs of one DD statement.
type DeviceUse struct {
	Device
	EXCPs uint32
}

// JobEnd is the fixed part of type 5. The programmer's name and Accounts follow it.
type JobEnd struct {
	Job           JobID
	Steps         uint8
	Started       Stamp
	Cards         uint32
	Completion    Completion
	Priority      uint8
	ReadEnded     Stamp
	Termination   byte
	OutputClasses [5]byte
	Restarts      byte
	ReaderClass   uint8
	ReaderType    uint8
	Class         byte
	Key           uint8
	_             [19]byte
}

// Writer is the body of type 6.
type Writer struct {
	Job      JobID
	Class    byte
	Started  Stamp
	Records  uint32
	Errors   byte
	DataSets uint8
	Form     [4]byte
}

// Volume is the body of type 19.
type Volume struct {
	_                               uint16
	Serial                          [6]byte
	Owner                           [10]byte
	DeviceType                      uint32
	VTOC                            [5]byte
	Indicators                      byte
	DSCBs, FreeDSCBs, Alternates    uint16
	FreeCylinders, FreeTracks       uint16
	LargestCylinders, LargestTracks uint16
	FreeExtents, _                  uint16
	Address, _                      uint16
}

// Accounts is what the JOB or EXEC statement says of who pays, and the time used.
type Accounts struct {
	Programmer string // of a job only
	CPU        time.Duration
	Fields     []string
}

const programmerLength = 20

// ProgrammerField returns the programmer's name as records have it.
func (a Accounts) ProgrammerField() []byte {
	b := make([]byte, programmerLength)
	ebcdic.PutField(b, a.Programmer)
	return b
}

// CPUField returns the time in three bytes of hundredths of a second.
func (a Accounts) CPUField() []byte {
	return binary.BigEndian.AppendUint32(nil, uint32(min(a.CPU/hundredth, 1<<24-1)))[1:]
}

// AppendFields appends a count of accounting fields, then each after its length.
func AppendFields(b []byte, fields []string) []byte {
	b = append(b, byte(len(fields)))
	for _, f := range fields {
		text := ebcdic.Bytes(f)
		b = append(append(b, byte(len(text))), text...)
	}
	return b
}

// counted puts a one-byte length before the parts.
func counted(parts ...[]byte) []byte {
	b := bytes.Join(parts, nil)
	return append([]byte{byte(len(b))}, b...)
}

// Record returns the header followed by the parts, each of a fixed size.
func (h Header) Record(t Type, parts ...any) []byte {
	h.Type = t
	var b []byte
	for _, part := range append([]any{h}, parts...) {
		var err error
		if b, err = binary.Append(b, binary.BigEndian, part); err != nil {
			panic(err) // only a part without a fixed size, which is a fault of the caller's code
		}
	}
	return b
}

// StepEnd returns a record of type 4.
func (h Header) StepEnd(s StepEnd, uses []DeviceUse, a Accounts) []byte {
	return h.Record(TypeStepEnd, s, uint16(2+binary.Size(uses)), uses, counted(a.CPUField(), AppendFields(nil, a.Fields)))
}

// JobEnd returns a record of type 5.
func (h Header) JobEnd(j JobEnd, a Accounts) []byte {
	return h.Record(TypeJobEnd, j, counted(a.ProgrammerField(), a.CPUField(), AppendFields(nil, a.Fields)))
}

// JobStart returns a record of type 20.
func (h Header) JobStart(j JobID, a Accounts) []byte {
	return h.Record(TypeJobStart, j, uint16(0), a.ProgrammerField(), AppendFields(nil, a.Fields))
}

// Devices returns a record of type 8.
func (h Header) Devices(devices []Device) []byte {
	return h.Record(TypeDevices, uint16(2+binary.Size(devices)), devices)
}

// ReadHeader returns the header of a record, and whether it is long enough for one.
func ReadHeader(record []byte) (h Header, ok bool) {
	_, err := binary.Decode(record, binary.BigEndian, &h)
	return h, err == nil
}
