// Package iebcompr is IEBCOMPR, which compares two data sets or two libraries, record by record.
package iebcompr

import (
	"bytes"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const unequal, failed = 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Heading: frame.Blanks(47) + "COMPARE UTILITY" + frame.Blanks(35) + "PAGE %04d",
	Faults: map[control.Fault]string{
		control.BadValue: "IEB261I", control.BadKeyword: "IEB259I", control.BadOperation: "IEB201I", control.BadSequence: "IEB264I",
	},
	NoDD: "IEB229I", IOError: "IEB267I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

type run struct {
	*frame.Run
	begun, partitioned bool
	before, onUnequal  *frame.Exit
	labels             frame.Labels
	sides              [2]side
	member             string
	compared           int
}

// A side is SYSUT1 or SYSUT2.
type side struct {
	ddname string
	record.Attributes
	keyLength int
	labels    map[frame.Group][][]byte
	records   *frame.Numbered
}

func work(f *frame.Run) error {
	r := &run{Run: f, sides: [2]side{{ddname: f.SYSUT1}, {ddname: f.SYSUT2}}}
	r.labels.StopID, r.labels.Tell = "IEB225I", func(e *frame.Exit, g frame.Group, calls, code int) {
		r.Say(0, "IEB248I", "%d EXITS TO %-8s IS MADE FOR %v LABELS RETURN CODE FROM USER ROUTINE IS %02d", calls, e.Name, g, code)
	}
	cards, err := r.Statements()
	if err == nil {
		err = frame.TakeAll(cards, r.take)
	}
	if err == nil && r.partitioned {
		err = r.compareLibraries()
	} else if err == nil {
		err = r.compareSequential()
	}
	if err = r.Report(err); err == nil {
		r.Printf("    END OF JOB-TOTAL NUMBER OF RECORDS COMPARED = %08d", r.compared)
	}
	return err
}

func (r *run) take(s *control.Statement) (err error) {
	if first := s.Operation == "COMPARE"; first == r.begun {
		return s.Errorf(control.BadSequence, "one COMPARE statement comes first")
	}
	switch s.Operation {
	case "COMPARE":
		r.begun, r.partitioned = true, s.Choice("TYPORG", "PS", "PO") == "PO"
	case "EXITS":
		if r.before, err = r.TakeExit(s, "PRECOMP"); err == nil {
			r.onUnequal, err = r.TakeExit(s, "ERROR")
		}
		if err == nil {
			err = r.labels.TakeRoutines(r.Run, s, frame.InputHeader, frame.InputTrailer)
		}
	case "LABELS":
		r.labels.TakeData(s)
	default:
		return s.Unknown("COMPARE, EXITS and LABELS")
	}
	return err
}

func (r *run) checkAttributes() error {
	switch a, b := r.sides[0], r.sides[1]; {
	case a.Format.Kind() != b.Format.Kind():
		return frame.Fail(failed, "IEB215I", "RECORD FORMATS DIFFERENT: %v and %v", a.Attributes, b.Attributes)
	case a.Format.Kind() == record.Fixed && a.MaxData() != b.MaxData():
		return frame.Fail(failed, "IEB214I", "FIXED RECORD LENGTHS UNEQUAL: %v and %v", a.Attributes, b.Attributes)
	case a.keyLength != b.keyLength:
		return frame.Fail(failed, "IEB211I", "KEY LENGTHS ARE NOT EQUAL: %d and %d", a.keyLength, b.keyLength)
	}
	return nil
}

// read readies a side's records. A block with a key is compared as a whole, after its key.
func (s *side) read(blocks record.Reader, a record.Attributes) {
	if s.keyLength > 0 {
		a = record.Attributes{Format: record.Undefined}
	}
	s.records = frame.Number(blocks, a, func(err error) error { return frame.Fail(failed, "IEB267I", "I/O ERROR: %s: %v", s.ddname, err) })
}

func (r *run) open(s *side) error {
	s.labels = map[frame.Group][][]byte{}
	in, err := r.Input(s.ddname, access.Options{Labels: r.labels.Input(s.ddname, func(g frame.Group, labels [][]byte) error {
		s.labels[g] = labels
		return nil
	})})
	if err != nil {
		return err
	}
	s.Attributes, s.keyLength = in.Attributes(), in.KeyLength()
	s.read(record.ReaderFunc(func() ([]byte, error) {
		if s.keyLength == 0 {
			return in.ReadBlock()
		}
		key, data, err := in.ReadKeyed()
		return slices.Concat(key, data), err
	}), s.Attributes)
	return nil
}

func (r *run) compareSequential() error {
	for i := range r.sides {
		if err := r.open(&r.sides[i]); err != nil {
			return err
		}
	}
	if err := r.checkAttributes(); err != nil {
		return err
	}
	if r.compareLabels(frame.InputHeader, "IEB241I"); r.labels.Data == "ONLY" {
		r.Say(0, "IEB249I", "NO RECORDS ARE COMPARED, DATA=ONLY")
		return nil
	}
	err := r.compare()
	if err == nil {
		r.compareLabels(frame.InputTrailer, "IEB242I")
	}
	return err
}

func (r *run) compareLabels(g frame.Group, id string) {
	a, b := r.sides[0].labels[g], r.sides[1].labels[g]
	for i := range max(len(a), len(b)) {
		pair := slices.Concat(a[min(i, len(a)):min(i+1, len(a))], b[min(i, len(b)):min(i+1, len(b))])
		if len(pair) == 2 && bytes.Equal(pair[0], pair[1]) {
			continue
		}
		r.Say(unequal, id, "%v LABELS ARE NOT EQUAL", g)
		for _, label := range pair {
			r.Print(ebcdic.CP037.Printable(label))
		}
	}
	if n := min(len(a), len(b)); n > 0 {
		r.Say(0, "IEB247I", "%d %-13v LABELS FROM BOTH DATA SETS ARE COMPARED", n, g)
	}
}

func (r *run) compareLibraries() error {
	var libraries [2]*access.Library
	var directories [2][]access.Member
	for i := range r.sides {
		s := &r.sides[i]
		if r.Data.DD(s.ddname) != nil && !r.IsLibrary(s.ddname) {
			return frame.Fail(failed, "IEB212I", "INVALID DCB PARAMETER: TYPORG=PO needs a library as %s", s.ddname)
		}
		var err error
		if libraries[i], err = r.Library(s.ddname); err == nil {
			s.Attributes = libraries[i].Attributes()
			directories[i], err = libraries[i].Members()
		}
		if err != nil {
			return err
		}
	}
	if err := r.checkAttributes(); err != nil {
		return err
	}
	pairs, err := r.match(directories)
	done := map[[2]member.TTR]bool{} // under another name
	for i := 0; err == nil && i < len(pairs); i++ {
		pair := pairs[i]
		r.member = pair[0].Name
		r.compareEntries(pair[0], pair[1])
		if places := [2]member.TTR{pair[0].TTR, pair[1].TTR}; !done[places] || pair[0].Index+pair[1].Index > 0 {
			done[places] = true
			for n, library := range libraries {
				r.sides[n].read(library.Blocks(pair[n]), library.DataSet(pair[n].Index).Label().Attributes())
			}
			err = r.compare()
		}
	}
	return err
}

// match pairs the members of one name. One library must have all the other's true names.
func (r *run) match(directories [2][]access.Member) (pairs [][2]access.Member, err error) {
	var lacks [2]bool
	for _, i := range []int{0, 1} {
		others := map[string]access.Member{}
		for _, m := range directories[1-i] {
			others[m.Name] = m
		}
		for _, m := range directories[i] {
			if other, found := others[m.Name]; found && i == 0 {
				pairs = append(pairs, [2]access.Member{m, other})
			} else if !found && !m.Alias {
				lacks[i], r.member = true, m.Name
				r.Print("        TRUE NAME MISSING FROM " + r.sides[1-i].ddname)
				r.sayWhere(&r.sides[1-i])
				r.Raise(unequal)
			}
		}
	}
	if lacks[0] && lacks[1] {
		return nil, frame.Fail(failed, "IEB210I", "   TRUE NAMES MISSING- BOTH SETS")
	}
	return pairs, nil
}

func (r *run) compareEntries(a, b access.Member) {
	// Pointers differ with the place of a member, and are left out.
	const pointerSize = 4
	own := func(m access.Member) []byte { return m.Data[min(m.Pointers*pointerSize, len(m.Data)):] }
	if !bytes.Equal(own(a), own(b)) {
		r.Say(unequal, "IEB205I", "USER DATA FIELDS UNEQUAL: member %s has %X and %X", a.Name, a.Data, b.Data)
	}
	if a.Alias != b.Alias {
		r.Say(unequal, "IEB203I", "ALIAS/TRUE NAME FAILURE: %s is an alias in one library only", a.Name)
	}
}
