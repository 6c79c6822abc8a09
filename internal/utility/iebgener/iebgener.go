// Package iebgener is IEBGENER, which copies a sequential data set, edits its
// records, or parts it into members.
package iebgener

import (
	"cmp"
	"io"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/utility/control"
	"os360/internal/utility/fields"
	"os360/internal/utility/frame"
)

const cutShort, failed = 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Heading: "DATA SET UTILITY - GENERATE" + frame.Blanks(71) + "PAGE %04d",
	Faults: map[control.Fault]string{
		control.BadValue: "IEB338I", control.BadOperation: "IEB336I", control.BadLabel: "IEB336I", control.BadKeyword: "IEB337I",
		control.BadContinuation: "IEB345I", control.BadParentheses: "IEB346I", control.BadSequence: "IEB303I", control.TooLong: "IEB342I",
	},
	NoDD: "IEB316I", IOError: "IEB351I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

var conversions = map[string]fields.Conversion{"PZ": fields.Unpack, "ZP": fields.Pack, "HE": fields.FromBCD}

// A part is a member with its RECORD statements, or all of a sequential output.
type part struct {
	entries []member.Entry
	groups  []fields.Group
}

type run struct {
	*frame.Run
	cards                     *control.Reader
	generates                 bool
	room                      fields.Room
	parts                     []part
	labels                    frame.Labels
	dataExit, keyExit, ioExit *frame.Exit

	in    *access.Reader
	ended bool
}

func work(f *frame.Run) (err error) {
	r := &run{Run: f, parts: make([]part, 1)}
	r.labels.StopID, r.labels.Tell = "IEB305I", func(_ *frame.Exit, g frame.Group, calls, code int) {
		r.Say(0, "IEB324I", "%d TIMES TO %v EXIT ROUTINE", calls, g)
		r.Say(0, "IEB325I", "LAST RETURN CODE WAS %02d", code)
	}
	if r.cards, err = r.Statements(); err == nil {
		err = frame.TakeAll(r.cards, r.take)
	}
	if err == nil && r.labels.Data == "INPUT" && r.labels.Header == nil && r.labels.Trailer == nil {
		err = frame.Fail(failed, "IEB333I", "RECORD LABELS=N STATEMENTS ARE REQUIRED")
	}
	if err == nil {
		r.in, err = r.Input(r.SYSUT1, access.Options{Labels: r.labels.Input(r.SYSUT1, r.labels.Keep), Accept: r.accept(r.SYSUT1, inputError)})
	}
	if err != nil {
		return err
	}
	if r.parts[0].entries != nil {
		return r.writeMembers()
	}
	return r.writeSequential()
}

func (r *run) take(s *control.Statement) error {
	if first := s.Operation == "GENERATE"; first == r.generates {
		return s.Errorf(control.BadOperation, "one GENERATE statement comes first, and then EXITS, LABELS, MEMBER and RECORD")
	}
	last := &r.parts[len(r.parts)-1]
	switch s.Operation {
	case "GENERATE":
		r.generates, r.room = true, fields.TakeRoom(s)
	case "EXITS":
		return r.takeExits(s)
	case "LABELS":
		r.labels.TakeData(s, "INPUT")
	case "MEMBER":
		return r.takeMember(s, last)
	case "RECORD":
		if count := s.Number("LABELS", 0, 1, access.MaxUserLabels); count > 0 {
			return r.takeLabels(s, count)
		}
		g := fields.Parse(s, ebcdic.CardLength, conversions)
		r.room.UseFor(s, g, false)
		last.groups = append(last.groups, g)
	default:
		return s.Unknown("GENERATE, EXITS, LABELS, MEMBER and RECORD")
	}
	return nil
}

func (r *run) takeExits(s *control.Statement) error {
	var errs [3]error
	r.dataExit, errs[0] = r.TakeExit(s, "DATA")
	r.keyExit, errs[1] = r.TakeExit(s, "KEY")
	r.ioExit, errs[2] = r.TakeExit(s, "IOERROR")
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	return r.labels.TakeRoutines(r.Run, s, frame.InputHeader, frame.InputTrailer, frame.OutputHeader, frame.OutputTrailer)
}

// takeLabels reads the cards after RECORD LABELS=. They are trailer labels after any other RECORD statement.
func (r *run) takeLabels(s *control.Statement, count int) error {
	if r.labels.Data != "INPUT" || r.labels.Trailer != nil {
		return s.Errorf(control.BadSequence, "RECORD LABELS= needs LABELS DATA=INPUT before it, and stands once for each group")
	}
	group := &r.labels.Header
	if r.labels.Header != nil || r.parts[0].groups != nil {
		group = &r.labels.Trailer
	}
	for range count {
		card, err := r.cards.Card()
		if err == io.EOF {
			return s.Errorf(control.BadSequence, "%d labels must follow it", count)
		} else if err != nil {
			return err
		}
		r.Print(ebcdic.CP037.Printable(card))
		*group = append(*group, card)
	}
	return nil
}

func (r *run) takeMember(s *control.Statement, last *part) error {
	var entries []member.Entry
	s.Need("NAME")
	for i, name := range s.Value("NAME").Items() {
		entries = append(entries, member.Entry{Name: s.NameOf(name), Alias: i > 0})
	}
	r.room.UseNames(s, len(entries))
	switch n := len(last.groups); {
	case last.entries == nil && n == 0:
		last.entries = entries
	case last.entries == nil:
		return s.Errorf(control.BadSequence, "the first MEMBER statement must come before any RECORD")
	case n == 0 || !last.groups[n-1].HasEnd():
		return frame.Fail(failed, "IEB348I", "PRECEDING MEMBER REQUIRES \"IDENT\": nothing says where %s ends", last.entries[0].Name)
	default:
		r.parts = append(r.parts, part{entries: entries})
	}
	return nil
}

// The flags beside the DCB's address that an IOERROR routine is given.
const inputError, outputError = 0x80, 0x40

// accept returns what lets the IOERROR routine decide about a permanent error, or nil without one.
func (r *run) accept(ddname string, flags byte) func(cause string) error {
	if r.ioExit == nil {
		return nil
	}
	return func(cause string) error {
		const permanentError, decbSize = 0x41, 20
		r.Say(0, "IEB351I", "I/O ERROR: %s", cause)
		decb, dcb := make([]byte, decbSize), frame.DCB(ddname, r.in.Attributes())
		decb[0], dcb.Flags = permanentError, flags
		return r.Consult(r.ioExit, "IEB308I", frame.Argument{Data: decb, Flags: permanentError}, dcb)
	}
}
