// Package logrec reads and writes SYS1.LOGREC, the data set in which the system
// records its starts and stops and every hardware and software error.
//
// To record something, pass an Event (IPL, EndOfDay, Software, MachineCheck,
// ChannelCheck, Outboard, Statistics, Reconfiguration, MissingInterrupt or a
// ready-made Record) to Write.
package logrec

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"time"

	"os360/ebcdic"
	"os360/internal/clock"
)

// Record is one record, which starts with the 24-byte header that all share.
type Record []byte

const headerLength = 24

// The common header.
var (
	recordType  = field{at: 0, size: 1}
	systemLevel = field{at: 1, size: 1}
	switches    = field{at: 2, size: 1}
	options     = field{at: 3, size: 1} // their meaning depends on the type
	partCount   = field{at: 6, size: 1}
	timeStamp   = field{at: 8, size: 8}
	cpuSerial   = field{"cpu_serial", "CPU serial", 17, 3, hexText}
	cpuModel    = field{"cpu_model", "CPU model", 20, 2, modelText}
)

const (
	release21 = 0x15 // in systemLevel: OS, release 21
	onlyPart  = 0x11 // in partCount: the first of one

	system370Clock = 0x40 // in switches
	packedTime     = 0x08 // in switches: the time is the TIME macro's, not the clock's
)

// A field is a place in a record. One with a key appears in reports.
type field struct {
	key, label string
	at, size   int
	show       func([]byte) string
}

// from moves a field of an embedded block to its place in the record.
func (f field) from(base int) field {
	f.at += base
	return f
}

// bytes returns the field, or nil if the record is too short to have it.
func (r Record) bytes(f field) []byte {
	if f.at+f.size > len(r) {
		return nil
	}
	return r[f.at : f.at+f.size]
}

func (r Record) number(f field) uint64 { return number(r.bytes(f)) }

func number(b []byte) (n uint64) {
	for _, digit := range b {
		n = n<<8 | uint64(digit)
	}
	return n
}

func (r Record) put(f field, n uint64) {
	copy(r.bytes(f), binary.BigEndian.AppendUint64(nil, n)[8-f.size:])
}

func (r Record) putText(f field, text string) { ebcdic.PutField(r.bytes(f), text) }

// set turns bits of a one-byte field on, if on is true.
func (r Record) set(f field, bits byte, on bool) {
	if on {
		r[f.at] |= bits
	}
}

func (r Record) has(f field, bits uint64) bool { return r.number(f)&bits != 0 }

func (r Record) putRegisters(f field, registers [16]uint32) {
	for i, value := range registers {
		binary.BigEndian.PutUint32(r[f.at+4*i:], value)
	}
}

// Stamp is what the header says of when and where a record was made.
type Stamp struct {
	Time      time.Time
	Model     uint16 // of the CPU
	System370 bool
}

// An Event is something that can be recorded.
type Event interface {
	Encode(Stamp) Record
}

// Encode makes a ready-made record, such as one given to SVC 76, an Event.
func (r Record) Encode(Stamp) Record { return r }

func newRecord(code byte, length int, stamp Stamp) Record {
	r := make(Record, length)
	r.put(recordType, uint64(code))
	r.put(systemLevel, release21)
	r.put(switches, packedTime)
	r.set(switches, system370Clock, stamp.System370)
	r.put(partCount, onlyPart)
	r.put(timeStamp, packTime(stamp.Time))
	r.put(cpuModel, uint64(clock.BCD(int(stamp.Model))))
	return r
}

// packTime gives 0CYYDDDF HHMMSSTH, where C counts centuries from 1900.
func packTime(t time.Time) uint64 {
	return uint64(clock.PackedDate(t))<<32 | uint64(clock.PackedTime(t))
}

// firstYear is the earliest year that two digits stand for: systems that know
// of no century write 2024 as 24.
const firstYear = 1960

// Time returns when the record was made, by the clock of the system that made
// it, which names no zone. It is false if the record holds no valid time.
func (r Record) Time() (time.Time, bool) {
	stamp := r.number(timeStamp)
	if stamp == 0 {
		return time.Time{}, false
	}
	if r.has(switches, system370Clock) && !r.has(switches, packedTime) {
		epoch := time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
		return epoch.Add(time.Duration(stamp>>12) * time.Microsecond), true // bit 51 counts microseconds
	}
	digits := fmt.Sprintf("%016X", stamp)
	year, err := strconv.Atoi(digits[:4])
	if year += 1900; year < firstYear {
		year += 100
	}
	t, timeErr := time.Parse("2006 002 150405.00", fmt.Sprintf("%d %s %s.%s", year, digits[4:7], digits[8:14], digits[14:]))
	return t, err == nil && timeErr == nil
}
