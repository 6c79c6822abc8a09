// Package iebptpch is IEBPTPCH, which prints or punches a data set or the members of a library.
package iebptpch

import (
	"cmp"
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
	Heading: "PRINT/PUNCH DATA SET UTILITY" + frame.Blanks(70) + "PAGE %04d",
	Faults: map[control.Fault]string{
		control.BadValue: "IEB432I", control.BadSequence: "IEB401I", control.BadOperation: "IEB436I", control.BadKeyword: "IEB431I",
		control.MissingKeyword: "IEB433I", control.BadContinuation: "IEB439I", control.TooLong: "IEB414I",
	},
	NoDD: "IEB411I", IOError: "IEB421I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

// A part is a member with its RECORD statements. Without a name it is all the input.
type part struct {
	name    string
	groups  []fields.Group
	aliases []string
}

type run struct {
	*frame.Run
	paper
	begun, partitioned       bool
	preformatted             record.Format
	conversion               string
	startAfter, stop, stride int
	parts                    []part
	room                     fields.Room
	labels                   frame.Labels
	inExit, outExit          *frame.Exit
}

func work(f *frame.Run) error {
	r := &run{Run: f, parts: make([]part, 1), labels: frame.Labels{StopID: "IEB406I"}}
	cards, err := r.Statements()
	if err == nil {
		err = frame.TakeAll(cards, r.take)
	}
	if err != nil {
		return err
	} else if !r.begun {
		return frame.Fail(failed, "IEB420I", "%s IS EMPTY", r.SYSIN)
	}
	r.Print(" EOF ON SYSIN")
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
	if first := s.Operation == "PRINT" || s.Operation == "PUNCH"; first && r.begun {
		return s.Errorf(control.BadOperation, "there may be one PRINT or PUNCH statement")
	} else if !first && !r.begun {
		return s.Errorf(control.BadSequence, "a PRINT or PUNCH statement comes first")
	}
	switch s.Operation {
	case "PRINT", "PUNCH":
		r.takeFirst(s)
	case "TITLE":
		return r.takeTitle(s)
	case "EXITS":
		if r.inExit, err = r.TakeExit(s, "INREC"); err == nil {
			r.outExit, err = r.TakeExit(s, "OUTREC")
		}
		if err == nil {
			err = r.labels.TakeRoutines(r.Run, s, frame.InputHeader, frame.InputTrailer)
		}
	case "LABELS":
		r.labels.TakeData(s)
	case "MEMBER":
		if s.Need("NAME"); !r.partitioned {
			return frame.Fail(failed, "IEB441I", "MEMBER INVALID-TYPORG NOT PO")
		}
		r.room.UseNames(s, 1)
		if last.name == "" {
			r.parts = nil
		}
		r.parts = append(r.parts, part{name: s.Name("NAME")})
	case "RECORD":
		g := fields.Parse(s, 0, conversions)
		r.room.UseFor(s, g, true)
		last.groups = append(last.groups, g)
	default:
		return s.Unknown("PRINT, PUNCH, TITLE, EXITS, LABELS, MEMBER and RECORD")
	}
	return err
}

var conversions = map[string]fields.Conversion{"XE": fields.Hex, "PZ": fields.Unpack}

func (r *run) takeFirst(s *control.Statement) {
	const most = math.MaxInt32
	r.begun, r.punches = true, s.Operation == "PUNCH"
	r.partitioned, r.conversion = s.Choice("TYPORG", "PS", "PO") == "PO", s.Choice("TOTCONV", "XE", "PZ")
	r.preformatted = map[string]record.Format{"A": record.ASA, "M": record.Machine}[s.Choice("PREFORM", "A", "M")]
	r.startAfter, r.stop, r.stride = s.Number("STRTAFT", 0, 0, most), cmp.Or(s.Number("STOPAFT", 0, 0, most), most), s.Number("SKIP", 1, 1, most)
	if r.room = fields.TakeRoom(s); r.punches {
		r.spacing, r.sequence, r.increment = s.Number("CNTRL", 1, 1, 2), s.Number("CDSEQ", -1, 0, 99999999), s.Number("CDINCR", 10, 0, 99999999)
	} else {
		r.spacing, r.page, r.pageLines = s.Number("CNTRL", 1, 1, 3), s.Number("INITPG", 1, 1, 9999), s.Number("MAXLINE", report.PageLines, 1, most)
	}
}

func (r *run) takeTitle(s *control.Statement) error {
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
		return frame.Fail(failed, "IEB403I", "MORE THAN TWO TITLE CARDS")
	}
	return nil
}

func (r *run) listSequential() error {
	in, err := r.Input(r.SYSUT1, access.Options{Labels: r.labels.Input(r.SYSUT1, r.labels.Keep)})
	if err == nil {
		err = r.listLabels(r.labels.Header)
	}
	if err != nil || r.labels.Data == "ONLY" {
		return err
	}
	if err := r.list(r.parts[0], record.ReaderFunc(in.ReadBlock), in.Attributes()); err != nil {
		return err
	}
	return r.listLabels(r.labels.Trailer)
}

// listLabels prints a group of user labels on a page of its own, or punches them.
func (r *run) listLabels(labels [][]byte) (err error) {
	r.left = 0
	for i := 0; i < len(labels) && err == nil; i++ {
		err = r.line(labels[i])
	}
	return err
}

// wholeLibrary makes a part of each member, in the order in which they lie.
func wholeLibrary(members []access.Member, groups []fields.Group) (parts []part) {
	slices.SortStableFunc(members, func(a, b access.Member) int { return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.TTR, b.TTR)) })
	for i, m := range members {
		if i == 0 || m.Index != members[i-1].Index || m.TTR != members[i-1].TTR {
			parts = append(parts, part{name: m.Name, groups: groups})
			continue
		}
		last := &parts[len(parts)-1]
		if !m.Alias {
			last.name, m.Name = m.Name, last.name
			last.aliases = slices.Insert(last.aliases, 0, m.Name)
		} else {
			last.aliases = append(last.aliases, m.Name)
		}
	}
	return parts
}

func (r *run) listMembers() error {
	if r.Data.DD(r.SYSUT1) != nil && !r.IsLibrary(r.SYSUT1) {
		return frame.Fail(failed, "IEB412I", "INVALID INP/OUTP DCB PARAMETER: TYPORG=PO needs a library as %s", r.SYSUT1)
	}
	library, err := r.Library(r.SYSUT1)
	if err != nil {
		return err
	}
	if all := r.parts[0]; all.name == "" {
		members, err := library.Members()
		if err != nil {
			return err
		}
		r.parts = wholeLibrary(members, all.groups)
	}
	if r.parts == nil {
		r.sayEmpty()
	}
	for _, p := range r.parts {
		m, found, err := library.Find(p.name)
		if found {
			err = r.list(p, library.Blocks(m), library.DataSet(m.Index).Label().Attributes())
		} else if err == nil {
			r.Say(skipped, "IEB408I", "MEMBER %-8s  CANNOT BE FOUND", p.name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A lookahead reads records, and knows whether each is the last of its block.
type lookahead struct {
	records  *frame.Numbered
	next     []byte
	nextErr  error
	endBlock bool
}

func newLookahead(blocks record.Reader, a record.Attributes) *lookahead {
	l := &lookahead{records: frame.Number(blocks, a, func(err error) error { return frame.Fail(failed, "IEB421I", "I/O ERROR: %v", err) })}
	l.next, l.nextErr = l.records.Read()
	return l
}

func (l *lookahead) Read() ([]byte, error) {
	if l.nextErr != nil {
		return nil, l.nextErr
	}
	data := l.next
	l.next, l.nextErr = l.records.Read()
	l.endBlock = l.records.Record == 1
	return data, nil
}

func (r *run) list(p part, blocks record.Reader, a record.Attributes) error {
	for _, g := range p.groups {
		if err := g.Check(a.MaxData(), record.MaxBlock); err != nil {
			return frame.Fail(failed, "IEB410I", "INCORRECT RECORD STATEMENT: %v", err)
		}
	}
	if r.preformatted == 0 {
		if err := r.beginPart(p.name, p.aliases); err != nil {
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
			r.Print(" END OF DATA FOR SDS OR MEMBER")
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
				err = r.Consult(r.inExit, "IEB406I", frame.Argument{Data: data}, frame.Argument{Number: len(data)})
			}
			if err == nil {
				err = r.listRecord(data, g, in.endBlock && a.Format.Has(record.Blocked))
			}
		}
		if err != nil {
			return err
		}
		if g.Ends(data) {
			if groups = groups[1:]; len(groups) == 0 {
				r.Print(" LAST RECORD GROUP WRITTEN")
				return nil
			}
		}
	}
	r.Print(" REQUESTED RECORDS WRITTEN")
	return nil
}

func (r *run) listRecord(data []byte, g fields.Group, endBlock bool) error {
	var lines [][]byte
	switch {
	case r.preformatted != 0 && len(ebcdic.Trim(data)) > r.width()+1:
		return frame.Fail(failed, "IEB412I", "INVALID INP/OUTP DCB PARAMETER: a record of %d bytes does not fit %s", len(data), r.SYSUT2)
	case r.preformatted != 0:
		return r.write(data)
	case g.Edits():
		lines = [][]byte{g.Edit(data, r.width(), ebcdic.Blank)}
	default:
		if convert := conversions[r.conversion]; convert != nil && len(data) > 0 {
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
			return r.Heed(r.outExit, code, "IEB406I")
		}
	}
	return r.line(line)
}

func (r *run) sayEmpty() { r.Say(empty, "IEB417I", "DATA SET EMPTY, RETURN CODE IS 4") }
