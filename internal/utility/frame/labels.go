package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/tape"
	"os360/internal/utility/control"
)

// A Group is the header or trailer labels of an input or an output.
type Group int

// The groups.
const (
	InputHeader Group = iota
	InputTrailer
	OutputHeader
	OutputTrailer
)

// Keyword returns the operand that names the group's routine.
func (g Group) Keyword() string { return [...]string{"INHDR", "INTLR", "OUTHDR", "OUTTLR"}[g] }

func (g Group) String() string {
	return [...]string{"INPUT HEADER", "INPUT TRAILER", "OUTPUT HEADER", "OUTPUT TRAILER"}[g]
}

// Trailer reports whether the labels follow the data.
func (g Group) Trailer() bool { return g == InputTrailer || g == OutputTrailer }

func (g Group) orTrailer(trailer bool) Group {
	if trailer {
		return g + 1
	}
	return g
}

// Labels is what a utility does with user labels: its LABELS statement, the
// user's routines, and the labels that pass from the input to the output.
type Labels struct {
	// Data is the operand of the LABELS statement: YES, NO, ALL, ONLY or INPUT.
	Data string
	// Header and Trailer are the labels for the output.
	Header, Trailer [][]byte
	// Tell, if set, hears how often a routine was called for a group, and its last code.
	Tell func(e *Exit, g Group, calls, code int)
	// StopID is the message for a routine that ends the run.
	StopID string

	routines [OutputTrailer + 1]*Exit
	total    *Exit
	totals   storage.Addr
}

// The codes of label routines, which may be added. Any other ends the group.
const (
	labelNext    = 4 // input
	labelRewrite = 8
	labelWrite   = 4 // output
	labelMore    = 8
	labelStop    = 16
)

// TakeData takes a LABELS statement. DATA may be YES, NO, ALL, ONLY or one of more.
func (l *Labels) TakeData(s *control.Statement, more ...string) {
	l.Data = s.Choice("DATA", append([]string{"YES", "NO", "ALL", "ONLY"}, more...)...)
}

// TakeRoutines takes the operands that name routines for the groups, and with
// those of an output TOTAL=(name,size).
func (l *Labels) TakeRoutines(r *Run, s *control.Statement, groups ...Group) (err error) {
	for _, g := range groups {
		if l.routines[g], err = r.TakeExit(s, g.Keyword()); err != nil {
			return err
		}
	}
	if !slices.Contains(groups, OutputHeader) {
		return nil
	}
	total := s.Value("TOTAL")
	if total.Empty() {
		return nil
	}
	name, size := s.NameOf(total.At(0)), s.NumberOf(total.At(1), "TOTAL's size", 0, 2, record.MaxBlock)
	if size == 0 || len(total.List) > 2 {
		s.Fail(control.BadValue, "TOTAL must be (name,size), not %v", total)
	}
	if s.Failed() {
		return nil
	}
	if l.total, err = r.LoadExit(name); err == nil {
		l.totals, err = r.Task.GetMain(guest.UserPool, size)
	}
	if err != nil {
		return err
	}
	at, area := l.totals, make([]byte, size)
	r.Defer(func() error { return r.Task.FreeMain(guest.UserPool, at, size) })
	binary.BigEndian.PutUint16(area, uint16(size))
	return r.Task.Store(at, area)
}

// call shows a routine a label, or for nil that there is none.
func (l *Labels) call(g Group, ddname string, label []byte) (int, error) {
	const lastVolume = 0x80
	dcb, totals := DCB(ddname, record.Attributes{}), Argument{}
	if g.Trailer() {
		dcb.Flags = lastVolume
	}
	if g >= OutputHeader {
		totals.Number = int(l.totals)
	}
	return l.routines[g].Call(Argument{Data: label}, dcb, Argument{}, totals)
}

func (l *Labels) end(g Group, calls, code int) error {
	e := l.routines[g]
	if l.Tell != nil {
		l.Tell(e, g, calls, code)
	}
	if code == labelStop {
		return Fail(labelStop, l.StopID, "JOB TERMINATED AFTER LABEL EXIT %s", e.Name)
	}
	return nil
}

// Input returns the exits of an input. They give use the labels that count as data.
func (l *Labels) Input(ddname string, use func(g Group, labels [][]byte) error) access.LabelRoutines {
	return access.LabelRoutines{Show: func(trailer bool, labels [][]byte) (changed bool, err error) {
		g := InputHeader.orTrailer(trailer)
		if l.routines[g] != nil {
			var calls int
			if calls, changed, err = l.show(g, ddname, labels); err != nil {
				return false, err
			} else if l.Data != "ALL" {
				labels = labels[:min(calls, len(labels))]
			}
		}
		if use == nil || l.Data == "NO" || l.Data == "INPUT" {
			return changed, nil
		}
		copies, _ := record.ReadAll(record.List(labels).Reader()) // a list has no error
		return changed, use(g, copies)
	}}
}

// show gives the routine copies of the labels. One that it asks to have rewritten replaces the original.
func (l *Labels) show(g Group, ddname string, labels [][]byte) (calls int, changed bool, err error) {
	code := labelNext
	if len(labels) == 0 {
		calls++
		code, err = l.call(g, ddname, nil)
	}
	for ; err == nil && calls < len(labels) && code < labelStop && code&labelNext != 0; calls++ {
		shown := slices.Clone(labels[calls])
		if code, err = l.call(g, ddname, shown); code < labelStop && code&labelRewrite != 0 {
			changed = true
			copy(labels[calls][labelIDSize:], shown[labelIDSize:])
		}
	}
	if err != nil {
		return 0, false, err
	}
	return calls, changed, l.end(g, calls, code)
}

// labelIDSize is the length of UHL1 and its kin.
const labelIDSize = 4

// Keep is a use for Input that hands the labels on to the output.
func (l *Labels) Keep(g Group, labels [][]byte) error {
	if g.Trailer() {
		l.Trailer = labels
	} else {
		l.Header = labels
	}
	return nil
}

// Output returns the exits of an output. A routine finds each label in hand in its buffer.
func (l *Labels) Output(ddname string) access.LabelRoutines {
	return access.LabelRoutines{Make: func(trailer, room bool) (made [][]byte, err error) {
		g, inHand, prefix := OutputHeader, l.Header, "UHL"
		if trailer {
			g, inHand, prefix = OutputTrailer, l.Trailer, "UTL"
		}
		if l.routines[g] == nil {
			return inHand, nil
		}
		buffer, code, calls := ebcdic.Pad(nil, tape.LabelSize), labelMore, 0
		for ; code == labelMore && calls < access.MaxUserLabels; calls++ {
			if calls < len(inHand) {
				copy(buffer, inHand[calls])
			}
			if ebcdic.PutField(buffer[:labelIDSize], fmt.Sprint(prefix, calls+1)); !room {
				_, err = l.call(g, ddname, nil)
				return nil, err
			}
			if code, err = l.call(g, ddname, buffer); err != nil {
				return nil, err
			} else if code == labelWrite || code == labelMore {
				made = append(made, slices.Clone(buffer))
			}
		}
		return made, l.end(g, calls, code)
	}}
}

// Totals reports whether there is a routine for Total.
func (l *Labels) Totals() bool { return l.total != nil }

// The answers of a totaling routine, but to go on.
var (
	ErrTotaled    = errors.New("the totaling routine wants no more blocks")
	ErrTotalEnds  = errors.New("the totaling routine ends the data set")
	ErrTotalStops = errors.New("the totaling routine ends the run")
)

// Total shows the totaling routine a block that is about to be written.
func (l *Labels) Total(ddname string, a record.Attributes, block []byte) error {
	const dismiss, goOn, endData = 0, 4, 8
	code, err := l.total.Call(Argument{Data: block}, DCB(ddname, a), Argument{}, Argument{Number: int(l.totals)})
	switch {
	case err != nil || code == goOn:
		return err
	case code == dismiss:
		l.total = nil
		return ErrTotaled
	case code == endData:
		return ErrTotalEnds
	}
	return ErrTotalStops
}
