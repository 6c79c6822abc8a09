// Package iebgener is IEBGENER, which copies a sequential data set, edits its
// records, or parts it into members.
package iebgener

import (
	"errors"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/fields"
	"os360/internal/utility/frame"
)

const failed = 12

// Utility is the program.
var Utility = frame.Utility{
	Title: "DATA SET UTILITY - GENERATE",
	Faults: map[control.Fault]string{
		control.BadValue: "IEB338I", control.BadOperation: "IEB336I", control.BadLabel: "IEB336I", control.BadKeyword: "IEB337I",
		control.BadContinuation: "IEB345I", control.BadParentheses: "IEB346I", control.BadSequence: "IEB303I",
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
	generates bool
	parts     []part
	exit      *frame.Exit
	in        *access.Reader
	ended     bool
}

func work(f *frame.Run) error {
	r := &run{Run: f, parts: make([]part, 1)}
	cards, err := r.Statements()
	if err == nil {
		err = frame.TakeAll(cards, r.take)
	}
	if err == nil {
		r.in, err = r.Input(r.SYSUT1, access.Options{})
	}
	if err != nil {
		return err
	}
	if r.parts[0].entries != nil {
		err = r.writeMembers()
	} else {
		err = r.writeSequential()
	}
	if err == nil && r.ended {
		r.Print("PROCESSING ENDED AT EOD")
	} else if err == nil {
		r.Print("PROCESSING ENDED AT LAST REC ID")
	}
	return err
}

func (r *run) take(s *control.Statement) (err error) {
	last := &r.parts[len(r.parts)-1]
	if first := s.Operation == "GENERATE"; first == r.generates && slices.Contains([]string{"GENERATE", "MEMBER", "RECORD"}, s.Operation) {
		return s.Errorf(control.BadSequence, "one GENERATE statement comes first")
	}
	switch s.Operation {
	case "GENERATE":
		r.generates = true
		for _, keyword := range []string{"MAXNAME", "MAXFLDS", "MAXGPS", "MAXLITS"} {
			s.Number(keyword, 0, 0, record.MaxBlock)
		}
	case "EXITS":
		s.Refuse(append([]string{"KEY", "IOERROR"}, frame.LabelExits...)...)
		if name := s.Name("DATA"); s.Err() == nil {
			r.exit, err = r.LoadExit(name)
		}
	case "LABELS":
		s.Choice("DATA", "NO")
	case "MEMBER":
		return r.takeMember(s, last)
	case "RECORD":
		if n := len(last.groups); n > 0 && !last.groups[n-1].HasEnd() {
			return s.Errorf(control.BadSequence, "the RECORD statement before this one needs IDENT")
		}
		s.Refuse("LABELS")
		last.groups = append(last.groups, fields.Parse(s, ebcdic.CardLength, conversions))
	default:
		return s.Unknown("GENERATE, EXITS, LABELS, MEMBER and RECORD")
	}
	return err
}

func (r *run) takeMember(s *control.Statement, last *part) error {
	var entries []member.Entry
	s.Need("NAME")
	for i, name := range s.Value("NAME").Items() {
		entries = append(entries, member.Entry{Name: s.NameOf(name), Alias: i > 0})
	}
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

func (r *run) writeSequential() error {
	keys := r.in.KeyLength()
	out, err := r.Output(r.SYSUT2, access.Options{Defaults: r.in.Attributes(), KeyLength: keys})
	if err != nil {
		return err
	}
	a := out.Attributes()
	if keys > 0 && a == r.in.Attributes() && r.parts[0].groups == nil && r.exit == nil {
		err, r.ended = out.CopyKeyed(r.in), true
	} else {
		err = r.copy(r.parts[0], out, a)
	}
	if err != nil {
		return err
	}
	return out.Close()
}

func (r *run) writeMembers() error {
	if r.Data.DD(r.SYSUT2) != nil && !r.TakesMembers(r.SYSUT2) {
		return frame.Fail(failed, "IEB311I", "CONFLICTING DCB PARAMETERS: MEMBER statements need a library as %s", r.SYSUT2)
	}
	out, err := r.OutputLibrary(r.SYSUT2, r.in.Attributes())
	for i, draft := 0, r.Spill(); err == nil && i < len(r.parts) && !r.ended; i++ {
		draft.Reset()
		if err = r.copy(r.parts[i], draft, out.Attributes()); err == nil {
			_, err = frame.Store(out, draft.Records(), false, r.parts[i].entries...)
		}
		if errors.Is(err, access.ErrMemberExists) || errors.Is(err, access.ErrDirectoryFull) {
			return frame.Fail(failed, "IEB310I", "STOW ERROR IN OUTPUT DATA SET: %v", err)
		}
	}
	return err
}

func (r *run) copy(p part, out record.Writer, a record.Attributes) error {
	if p.groups == nil {
		p.groups = make([]fields.Group, 1)
	}
	for _, g := range p.groups {
		if err := r.check(g, a); err != nil {
			return err
		}
	}
	for _, g := range p.groups {
		if err := r.copyGroup(g, out, a); err != nil || r.ended {
			return err
		}
	}
	return nil
}

func conflict(format string, args ...any) error {
	return frame.Fail(failed, "IEB311I", "CONFLICTING DCB PARAMETERS: "+format, args...)
}

func (r *run) check(g fields.Group, to record.Attributes) error {
	from := r.in.Attributes()
	if err := g.Check(from.MaxData(), to.MaxData()); err != nil {
		return frame.Fail(failed, "IEB349I", "INCONSISTENT PARAMETERS IN FIELD OR IDENT: %v", err)
	}
	if !g.Edits() && from.Format.Kind() == record.Fixed && to.Format.Kind() == record.Fixed && from.Length != to.Length {
		return conflict("%s has LRECL=%d and %s LRECL=%d; RECORD FIELD= changes a length", r.SYSUT1, from.Length, r.SYSUT2, to.Length)
	}
	return nil
}

func (r *run) copyGroup(g fields.Group, out record.Writer, a record.Attributes) error {
	most, least := a.MaxData(), len(frame.Fit(nil, a))
	for last := false; !last; {
		data, err := r.in.Read()
		if r.ended = err == io.EOF; r.ended {
			return nil
		}
		if err == nil && r.exit != nil {
			data, err = r.show(slices.Clone(data))
		}
		if err != nil {
			return err
		}
		if last = g.Ends(data); g.Edits() {
			data = g.Edit(data, least, 0)
		}
		if len(data) > most {
			return conflict("a record of %d bytes does not fit %s, which is %v", len(data), r.SYSUT2, a)
		}
		if err := out.Write(frame.Fit(data, a)); err != nil {
			return err
		}
	}
	return nil
}

// show lets the DATA routine change a record.
func (r *run) show(data []byte) ([]byte, error) {
	address, _ := frame.Record(data, r.in.Attributes())
	code, err := r.exit.Call(address, frame.DCB(r.in.Attributes()))
	if err != nil {
		return nil, err
	}
	return data, r.Heed(r.exit, code, "IEB308I")
}
