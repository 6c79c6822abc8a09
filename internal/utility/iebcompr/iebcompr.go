// Package iebcompr is IEBCOMPR, which compares two data sets or two libraries, record by record.
package iebcompr

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const unequal, failed = 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Title:  "COMPARE UTILITY",
	Faults: map[control.Fault]string{control.BadValue: "IEB201I"},
	NoDD:   "IEB229I", IOError: "IEB267I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

// maxSuccessive is the number of unequal records in a row that ends a comparison.
const maxSuccessive = 10

type run struct {
	*frame.Run
	partitioned       bool
	before, onUnequal *frame.Exit
	attributes        [2]record.Attributes
	compared          int
}

func work(f *frame.Run) error {
	r := &run{Run: f}
	cards, err := r.Statements()
	if err == nil {
		err = frame.TakeAll(cards, r.take)
	}
	if err != nil {
		return err
	}
	if r.partitioned {
		err = r.compareLibraries()
	} else {
		err = r.compareSequential()
	}
	if err == nil {
		r.Printf("END OF JOB-TOTAL NUMBER OF RECORDS COMPARED = %08d", r.compared)
	}
	return err
}

func (r *run) take(s *control.Statement) (err error) {
	switch s.Operation {
	case "COMPARE":
		r.partitioned = s.Choice("TYPORG", "PS", "PO") == "PO"
	case "EXITS":
		s.Refuse(frame.LabelExits...)
		if before, onUnequal := s.Name("PRECOMP"), s.Name("ERROR"); s.Err() == nil {
			if r.before, err = r.LoadExit(before); err == nil {
				r.onUnequal, err = r.LoadExit(onUnequal)
			}
		}
	case "LABELS":
		s.Choice("DATA", "NO")
	default:
		return s.Unknown("COMPARE, EXITS and LABELS")
	}
	return err
}

func (r *run) checkAttributes(a, b record.Attributes) error {
	r.attributes = [2]record.Attributes{a, b}
	if a.Format.Kind() != b.Format.Kind() {
		return frame.Fail(failed, "IEB215I", "RECORD FORMATS DIFFERENT: %v and %v", a, b)
	} else if a.Format.Kind() == record.Fixed && a.MaxData() != b.MaxData() {
		return frame.Fail(failed, "IEB214I", "FIXED RECORD LENGTHS UNEQUAL: %v and %v", a, b)
	}
	return nil
}

func (r *run) compareSequential() error {
	a, err := r.Input(r.SYSUT1, access.Options{})
	if err != nil {
		return err
	}
	b, err := r.Input(r.SYSUT2, access.Options{})
	if err == nil {
		err = r.checkAttributes(a.Attributes(), b.Attributes())
	}
	switch {
	case err != nil:
		return err
	case a.KeyLength() != b.KeyLength():
		return frame.Fail(failed, "IEB211I", "KEY LENGTHS ARE NOT EQUAL: %d and %d", a.KeyLength(), b.KeyLength())
	case a.KeyLength() > 0:
		return r.compare("", keyed(a), keyed(b))
	}
	return r.compare("", a, b)
}

// keyed reads blocks, each after its key.
func keyed(in *access.Reader) record.Reader {
	return record.ReaderFunc(func() ([]byte, error) {
		key, data, err := in.ReadKeyed()
		return slices.Concat(key, data), err
	})
}

func (r *run) compareLibraries() error {
	var libraries [2]*access.Library
	var directories [2][]access.Member
	for i, ddname := range []string{r.SYSUT1, r.SYSUT2} {
		if r.Data.DD(ddname) != nil && !r.IsLibrary(ddname) {
			return frame.Fail(failed, "IEB212I", "INVALID DCB PARAMETER: TYPORG=PO needs a library as %s", ddname)
		}
		var err error
		if libraries[i], err = r.Library(ddname); err == nil {
			directories[i], err = libraries[i].Members()
		}
		if err != nil {
			return err
		}
	}
	if err := r.checkAttributes(libraries[0].Attributes(), libraries[1].Attributes()); err != nil {
		return err
	}
	others := map[string]access.Member{}
	for _, m := range directories[1] {
		others[m.Name] = m
	}
	var pairs [][2]access.Member
	for _, m := range directories[0] {
		if other, found := others[m.Name]; found {
			pairs = append(pairs, [2]access.Member{m, other})
		}
	}
	if len(pairs) < min(len(directories[0]), len(others)) {
		return frame.Fail(failed, "IEB210I", "TRUE NAMES MISSING- BOTH SETS: each library has names that the other lacks")
	}
	for _, pair := range pairs {
		if err := r.compareMembers(libraries, pair[0], pair[1]); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) compareMembers(libraries [2]*access.Library, a, b access.Member) error {
	// Pointers differ with the place of a member, and are left out.
	const pointerSize = 4
	own := func(m access.Member) []byte { return m.Data[min(m.Pointers*pointerSize, len(m.Data)):] }
	if !bytes.Equal(own(a), own(b)) {
		r.Say(unequal, "IEB205I", "USER DATA FIELDS UNEQUAL: member %s has %X and %X", a.Name, a.Data, b.Data)
	}
	if a.Alias != b.Alias {
		r.Say(unequal, "IEB203I", "ALIAS/TRUE NAME FAILURE: %s is an alias in one library only", a.Name)
	}
	return r.compare(" OF MEMBER "+a.Name, libraries[0].Records(a), libraries[1].Records(b))
}

func (r *run) compare(where string, first, second record.Reader) error {
	for number, successive := 1, 0; successive < maxSuccessive; number++ {
		a, errA := first.Read()
		a = bytes.Clone(a) // both may lie in one track
		b, errB := second.Read()
		switch {
		case errA != nil && errA != io.EOF:
			return errA
		case errB != nil && errB != io.EOF:
			return errB
		case errA != nil && errB == nil:
			r.Say(unequal, "IEB223I", "EXTRA RECORD ON SYSUT2: RECORD %d%s", number, where)
		case errA == nil && errB != nil:
			r.Say(unequal, "IEB224I", "EXTRA RECORD ON SYSUT1: RECORD %d%s", number, where)
		}
		if cmp.Or(errA, errB) != nil {
			return nil
		}
		if r.compared++; r.before != nil {
			b = bytes.Clone(b)
			if err := r.showBoth(a, b); err != nil {
				return err
			}
		}
		if bytes.Equal(a, b) {
			successive = 0
			continue
		}
		r.Say(unequal, "IEB221I", "RECORDS ARE NOT EQUAL: RECORD %d%s", number, where)
		r.show(r.SYSUT1, a)
		r.show(r.SYSUT2, b)
		if r.onUnequal == nil {
			successive++
		} else if err := r.call(r.onUnequal, frame.DCB(r.attributes[0]), frame.DCB(r.attributes[1])); err != nil {
			return err
		}
	}
	r.Say(unequal, "IEB227I", "TEN CONSECUTIVE ERRORS")
	return nil
}

func (r *run) showBoth(a, b []byte) error {
	addressA, lengthA := frame.Record(a, r.attributes[0])
	addressB, lengthB := frame.Record(b, r.attributes[1])
	return r.call(r.before, addressA, lengthA, addressB, lengthB)
}

func (r *run) call(exit *frame.Exit, arguments ...frame.Argument) error {
	code, err := exit.Call(arguments...)
	if err != nil {
		return err
	}
	return r.Heed(exit, code, "IEB225I")
}

func (r *run) show(ddname string, data []byte) {
	const perLine = 32
	for part := range slices.Chunk(data, perLine) {
		r.Printf("  %-8s  %-*X  *%s*", ddname, 2*perLine, part, ebcdic.CP037.Printable(part))
		ddname = ""
	}
}
