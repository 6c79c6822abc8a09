package jobq

import (
	"fmt"
	"strconv"
	"strings"

	"os360/internal/abend"
)

// Kind says where a job or a step stands, or how it ended.
type Kind uint8

// The kinds. Their numbers are stored.
const (
	Waiting  Kind = iota // not yet run
	Ended                // with the condition code in Status.Code
	Abended              // with the abend.Code in Status.Code
	JCLError             // in the statements or in allocation
	Canceled
	Flushed // a step that was passed over
	Held
	Running
)

var kindNames = [...]string{
	Waiting: "INPUT", Ended: "CC", Abended: "ABEND", JCLError: "JCL ERROR",
	Canceled: "CANCELED", Flushed: "FLUSH", Held: "HELD", Running: "ACTIVE",
}

// Status is the outcome of a job or a step.
type Status struct {
	Kind Kind
	Code int
}

// String spells the status as in "CC 0004", "ABEND S0C7" or "JCL ERROR".
func (s Status) String() string {
	switch {
	case s.Kind == Ended:
		return fmt.Sprintf("CC %04d", s.Code)
	case s.Kind == Abended:
		return "ABEND " + abend.Code(s.Code).String()
	case int(s.Kind) < len(kindNames):
		return kindNames[s.Kind]
	}
	return fmt.Sprintf("UNKNOWN %d", s.Kind)
}

// MarshalText makes JSON spell a status as String does.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText undoes String.
func (s *Status) UnmarshalText(text []byte) error {
	word, rest, _ := strings.Cut(string(text), " ")
	if code, err := strconv.ParseUint(rest, 10, 12); word == kindNames[Ended] && err == nil {
		*s = Status{Ended, int(code)}
		return nil
	}
	if code, err := abend.Parse(rest); word == kindNames[Abended] && err == nil {
		*s = Status{Abended, int(code)}
		return nil
	}
	for kind := range kindNames {
		if *s = (Status{Kind: Kind(kind)}); s.String() == string(text) {
			return nil
		}
	}
	return fmt.Errorf("%q is no job status", text)
}

// Number is a job's serial number in its system.
type Number int

// String spells the number as a job id: JOB00001, and from 100,000 on J0100000.
func (n Number) String() string {
	if n > 99999 {
		return fmt.Sprintf("J%07d", int(n))
	}
	return fmt.Sprintf("JOB%05d", int(n))
}

// MarshalText makes JSON spell a number as a job id.
func (n Number) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads a job id or a bare number.
func (n *Number) UnmarshalText(text []byte) error {
	digits, found := strings.CutPrefix(strings.ToUpper(string(text)), "JOB")
	if !found {
		digits = strings.TrimPrefix(digits, "J")
	}
	v, err := strconv.ParseUint(digits, 10, 31)
	if err != nil {
		return fmt.Errorf("%q is no job id", text)
	}
	*n = Number(v)
	return nil
}
