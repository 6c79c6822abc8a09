// Package inject makes hardware errors happen at chosen places, so that SYNAD and
// recovery routines can be tested. A Fault says what goes wrong and where; an
// Injector retries, tells the operator and writes SYS1.LOGREC as the system's
// recovery options decide.
package inject

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Kind is what goes wrong.
type Kind string

// The kinds of fault.
const (
	DataCheck        Kind = "data"      // a bad spot on the volume
	EquipmentCheck   Kind = "equipment" // a fault of the drive
	ChannelCheck     Kind = "channel"
	MissingInterrupt Kind = "missing"
	MachineCheck     Kind = "machine"
	Swap             Kind = "swap" // no error: the operator's SWAP command
)

var kinds = []Kind{DataCheck, EquipmentCheck, ChannelCheck, MissingInterrupt, MachineCheck, Swap}

// Damage is what a machine or channel check has harmed. The usual is the task alone.
type Damage string

// The other kinds of damage.
const (
	Repairable   Damage = "REPAIRABLE" // code that the machine check handler can load again
	SystemDamage Damage = "SYSTEM"
)

// Usage describes the text that Parse reads, for the help of a flag.
const Usage = "KIND[,step=S][,dd=D][,volume=V][,op=read|write|excp][,svc=N][,at=N][,fails=N][,damage=repairable|system]; KIND is data, equipment, channel, missing, machine or swap"

// A Fault is one error, and the place where it happens.
type Fault struct {
	Kind Kind
	// Step, DD, Volume and Operation choose among transfers; an empty one matches all.
	Step, DD, Volume, Operation string
	// AtSVC puts a machine check at a supervisor call, and not at a transfer.
	AtSVC bool
	SVC   uint8
	// At is the number of the chosen transfer or call in its step, from 1.
	At int
	// Fails is how many attempts fail before a retry succeeds; 0 is all of them.
	Fails  int
	Damage Damage

	text string
}

func (f Fault) String() string { return f.text }

// Parse reads a fault in the form of Usage.
func Parse(text string) (Fault, error) {
	words := strings.Split(text, ",")
	f := Fault{Kind: Kind(strings.ToLower(words[0])), At: 1, text: text}
	if !slices.Contains(kinds, f.Kind) {
		return Fault{}, fmt.Errorf("fault %q: %q is not one of %v", text, words[0], kinds)
	}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		if err := f.set(strings.ToLower(key), strings.ToUpper(value)); err != nil {
			return Fault{}, fmt.Errorf("fault %q: %w", text, err)
		}
	}
	if f.AtSVC && (f.Kind != MachineCheck || f.DD+f.Volume+f.Operation != "") {
		return Fault{}, fmt.Errorf("fault %q: svc places a machine check, and goes with none of dd, volume and op", text)
	}
	if f.Damage != "" && f.Kind != MachineCheck && (f.Kind != ChannelCheck || f.Damage != SystemDamage) {
		return Fault{}, fmt.Errorf("fault %q: only a machine check has repairable damage, and only it or a channel check damages the system", text)
	}
	return f, nil
}

// ParseAll reads the values of a flag that may be repeated.
func ParseAll(texts []string) ([]Fault, error) {
	faults := make([]Fault, len(texts))
	for i, text := range texts {
		var err error
		if faults[i], err = Parse(text); err != nil {
			return nil, err
		}
	}
	return faults, nil
}

func (f *Fault) set(key, value string) (err error) {
	switch key {
	case "step":
		f.Step = value
	case "dd":
		f.DD = value
	case "volume":
		f.Volume = value
	case "op":
		if f.Operation = value; !slices.Contains([]string{"READ", "WRITE", "EXCP"}, value) {
			return fmt.Errorf("op is read, write or excp, not %q", value)
		}
	case "svc":
		n, err := strconv.ParseUint(value, 10, 8)
		if f.AtSVC, f.SVC = true, uint8(n); err != nil {
			return fmt.Errorf("svc is a number from 0 to 255, not %q", value)
		}
	case "at":
		f.At, err = positive(key, value)
	case "fails":
		f.Fails, err = positive(key, value)
	case "damage":
		if f.Damage = Damage(value); f.Damage != Repairable && f.Damage != SystemDamage {
			return fmt.Errorf("damage is repairable or system, not %q", value)
		}
	default:
		return fmt.Errorf("%q is not one of step, dd, volume, op, svc, at, fails and damage", key)
	}
	if err == nil && value == "" {
		return fmt.Errorf("%s has no value", key)
	}
	return err
}

func positive(key, value string) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%s is a number from 1, not %q", key, value)
	}
	return n, nil
}
