// Package iebptpch is IEBPTPCH, which prints or punches a data set or the members of a library.
package iebptpch

import (
	"io"
	"math"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/fields"
	"os360/internal/utility/frame"
	"os360/internal/utility/report"
)

const empty, skipped, failed = 4, 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Title: "PRINT/PUNCH DATA SET UTILITY",
	Faults: map[control.Fault]string{
		control.BadValue: "IEB405I", control.BadSequence: "IEB401I", control.BadOperation: "IEB402I", control.BadKeyword: "IEB404I",
	},
	NoDD: "IEB421I", IOError: "IEB413I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

// A part is a member with its RECORD statements. Without a name it is all the input.
type part struct {
	name   string
	groups []fields.Group
}

type run struct {
	*frame.Run
	paper
	begun, partitioned       bool
	preformatted             record.Format
	conversion               string
	startAfter, stop, stride int
	parts                    []part
	inExit, outExit          *frame.Exit
}

func work(f *frame.Run) error {
	r := &run{Run: f, parts: make([]part, 1)}
	cards, err := r.Statements()
	if err == nil {
		err = frame.TakeAll(cards, r.take)
	}
	if err != nil {
		return err
	} else if !r.begun {
		return frame.Fail(failed, "IEB401I", "PRINT/PUNCH STATEMENT NOT FIRST: %s is empty", r.SYSIN)
	}
	r.Print("EOF ON SYSIN")
	a := report.Format
	if r.punches {
		a.Length, a.BlockSize = ebcdic.CardLength+1, ebcdic.CardLength+1
	}
	if r.preformatted == record.Machine {
		a.Format ^= record.ASA | record.Machine
	}
	if r.out, err = r.Output(r.SYSUT2, access.Options{Defaults: a}); err != nil {
		return err
	}
	if r.partitioned {
		err = r.listMembers()
	} else {
		err = r.listSequential()
	}
	if err != nil {
		return err
	}
	return r.out.Close()
}

func (r *run) take(s *control.Statement) (err error) {
	last := &r.parts[len(r.parts)-1]
	if first := s.Operation == "PRINT" || s.Operation == "PUNCH"; first == r.begun {
		return s.Errorf(control.BadSequence, "one PRINT or PUNCH statement comes first")
	}
	switch s.Operation {
	case "PRINT", "PUNCH":
		r.takeFirst(s)
	case "TITLE":
		r.takeTitle(s)
	case "EXITS":
		s.Refuse(frame.LabelExits...)
		if in, out := s.Name("INREC"), s.Name("OUTREC"); s.Err() == nil {
			if r.inExit, err = r.LoadExit(in); err == nil {
				r.outExit, err = r.LoadExit(out)
			}
		}
	case "LABELS":
		s.Choice("DATA", "NO")
	case "MEMBER":
		if s.Need("NAME"); !r.partitioned {
			s.Fail(control.BadKeyword, "MEMBER needs TYPORG=PO")
		}
		if last.name == "" {
			r.parts = nil
		}
		r.parts = append(r.parts, part{name: s.Name("NAME")})
	case "RECORD":
		last.groups = append(last.groups, fields.Parse(s, 0, r.conversions()))
	default:
		return s.Unknown("PRINT, PUNCH, TITLE, EXITS, LABELS, MEMBER and RECORD")
	}
	return err
}

func (r *run) conversions() map[string]fields.Conversion {
	if r.punches {
		return map[string]fields.Conversion{"XE": fields.Hex, "PZ": fields.Unpack}
	}
	return map[string]fields.Conversion{"XE": fields.Hex, "PZ": fields.Signed}
}

func (r *run) takeFirst(s *control.Statement) {
	const most = math.MaxInt32
	r.begun, r.punches = true, s.Operation == "PUNCH"
	r.partitioned, r.conversion = s.Choice("TYPORG", "PS", "PO") == "PO", s.Choice("TOTCONV", "XE", "PZ")
	r.preformatted = map[string]record.Format{"A": record.ASA, "M": record.Machine}[s.Choice("PREFORM", "A", "M")]
	r.startAfter, r.stop, r.stride = s.Number("STRTAFT", 0, 0, most), s.Number("STOPAFT", most, 0, most), s.Number("SKIP", 1, 1, most)
	for _, keyword := range []string{"MAXNAME", "MAXFLDS", "MAXGPS", "MAXLITS"} {
		s.Number(keyword, 0, 0, most)
	}
	if r.punches {
		r.spacing, r.sequence, r.increment = s.Number("CNTRL", 1, 1, 2), s.Number("CDSEQ", -1, 0, 99999999), s.Number("CDINCR", 10, 0, 99999999)
	} else {
		r.spacing, r.page, r.pageLines = s.Number("CNTRL", 1, 1, 3), s.Number("INITPG", 1, 1, 9999), s.Number("MAXLINE", report.PageLines, 1, most)
	}
}

func (r *run) takeTitle(s *control.Statement) {
	var title []byte
	for _, item := range s.All("ITEM") {
		text, at := ebcdic.Bytes(item.At(0).Literal), s.NumberOf(item.At(1), "a position", 1, 1, record.MaxBlock)-1
		if !item.At(0).Quoted {
			s.Fail(control.BadValue, "ITEM must be ('title',position), not %v", item)
		}
		title = ebcdic.Pad(title, at+len(text))
		copy(title[at:], text)
	}
	if r.titles = append(r.titles, title); len(r.titles) > 2 {
		s.Fail(control.BadValue, "there may be a title and a subtitle, and no more")
	}
}

func (r *run) listSequential() error {
	in, err := r.Input(r.SYSUT1, access.Options{})
	if err != nil {
		return err
	}
	return r.list(r.parts[0], record.ReaderFunc(in.ReadBlock), in.Attributes())
}

func (r *run) listMembers() error {
	if r.Data.DD(r.SYSUT1) != nil && !r.IsLibrary(r.SYSUT1) {
		return frame.Fail(failed, "IEB406I", "INVALID INP/OUTP DCB PARAMETER: TYPORG=PO needs a library as %s", r.SYSUT1)
	}
	library, err := r.Library(r.SYSUT1)
	if err != nil {
		return err
	}
	if all := r.parts[0]; all.name == "" {
		members, err := library.Members()
		if r.parts = nil; err != nil {
			return err
		}
		for _, m := range members {
			r.parts = append(r.parts, part{m.Name, all.groups})
		}
	}
	if r.parts == nil {
		r.sayEmpty()
	}
	for _, p := range r.parts {
		m, found, err := library.Find(p.name)
		if found {
			err = r.list(p, library.Blocks(m), library.DataSet(m.Index).Label().Attributes())
		} else if err == nil {
			r.Say(skipped, "IEB417I", "MEMBER %s CANNOT BE FOUND", p.name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A lookahead reads records, and knows whether each is the last of its block.
type lookahead struct {
	records  record.Reader
	blocks   int
	below    error
	next     []byte
	nextErr  error
	endBlock bool
}

func newLookahead(blocks record.Reader, a record.Attributes) *lookahead {
	l := new(lookahead)
	l.records = record.NewDeblocker(record.ReaderFunc(func() (data []byte, err error) {
		l.blocks++
		data, l.below = blocks.Read()
		return data, l.below
	}), a)
	l.next, l.nextErr = l.records.Read()
	return l
}

func (l *lookahead) Read() ([]byte, error) {
	if err := l.nextErr; err != nil && err != io.EOF && l.below == nil {
		return nil, frame.Fail(failed, "IEB413I", "JOB TERMINATED DUE TO I/O ERROR: %v", err)
	} else if err != nil {
		return nil, err
	}
	data, blocks := slices.Clone(l.next), l.blocks
	l.next, l.nextErr = l.records.Read()
	l.endBlock = l.blocks > blocks
	return data, nil
}

func (r *run) list(p part, blocks record.Reader, a record.Attributes) error {
	for _, g := range p.groups {
		if err := g.Check(a.MaxData(), r.width()); err != nil {
			return frame.Fail(failed, "IEB405I", "PARAMETER INVALID OR OMITTED: %v", err)
		}
	}
	if r.preformatted == 0 {
		if err := r.beginPart(p.name); err != nil {
			return err
		}
	}
	in, groups := newLookahead(blocks, a), p.groups
	for read, listed := 1, 0; listed < r.stop; read++ {
		data, err := in.Read()
		if err == io.EOF && read == 1 && p.name == "" {
			r.sayEmpty()
			return nil
		} else if err == io.EOF {
			r.Print("END OF DATA FOR SDS OR MEMBER")
			return nil
		} else if err != nil {
			return err
		}
		var g fields.Group
		if groups != nil {
			g = groups[0]
		}
		if n := read - r.startAfter; n > 0 && n%r.stride == 0 {
			if listed++; r.inExit != nil {
				err = r.showInput(data, a)
			}
			if err == nil {
				err = r.listRecord(data, g, in.endBlock)
			}
		}
		if err != nil {
			return err
		}
		if g.Ends(data) {
			if groups = groups[1:]; len(groups) == 0 {
				r.Print("LAST RECORD GROUP WRITTEN")
				return nil
			}
		}
	}
	r.Print("REQUESTED RECORDS WRITTEN")
	return nil
}

func (r *run) showInput(data []byte, a record.Attributes) error {
	code, err := r.inExit.Call(frame.Record(data, a))
	if err != nil {
		return err
	}
	return r.Heed(r.inExit, code, "IEB412I")
}

func (r *run) listRecord(data []byte, g fields.Group, endBlock bool) error {
	var lines [][]byte
	switch {
	case r.preformatted != 0 && len(ebcdic.Trim(data)) > r.width()+1:
		return frame.Fail(failed, "IEB406I", "INVALID INP/OUTP DCB PARAMETER: a record of %d bytes does not fit %s", len(data), r.SYSUT2)
	case r.preformatted != 0:
		return r.write(data)
	case g.Edits():
		lines = [][]byte{g.Edit(data, r.width(), ebcdic.Blank)}
	default:
		if convert := r.conversions()[r.conversion]; convert != nil && len(data) > 0 {
			data = convert(data)
		}
		lines = r.standard(data, endBlock)
	}
	for _, line := range lines {
		if err := r.emit(line); err != nil {
			return err
		}
	}
	return nil
}

// emit lets the OUTREC routine change a line, or drop it with code 4.
func (r *run) emit(line []byte) error {
	if r.outExit != nil {
		line = ebcdic.Pad(slices.Clip(line), r.width())
		switch code, err := r.outExit.Call(frame.Record(line, record.Attributes{})); {
		case err != nil || code == 4:
			return err
		case code == 12 || code == 16:
			return r.Heed(r.outExit, code, "IEB412I")
		}
	}
	return r.line(line)
}

func (r *run) sayEmpty() {
	r.Print("DATA SET EMPTY, RETURN CODE IS 4")
	r.Raise(empty)
}
