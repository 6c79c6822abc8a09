// Package iebupdte is IEBUPDTE, which adds members of cards to a library and
// changes them by their sequence numbers.
package iebupdte

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/spill"
)

// A mistake costs one member and gives skipped; failed ends the run.
const skipped, failed, stopped = 4, 12, 16

// Utility is the program.
var Utility = frame.Utility{
	Heading: "       SYSIN" + frame.Blanks(28) + "NEW MASTER" + frame.Blanks(40) + "IEBUPDTE LOG PAGE %04d",
	Indent:  7,
	Faults:  map[control.Fault]string{control.BadValue: "IEB805I", control.BadSequence: "IEB806I", control.BadOperation: "IEB807I"},
	NoDD:    "IEB814I", IOError: "IEB802I", StatementCode: skipped, FailureCode: failed,
	Work: work,
	End: func(r *frame.Run) {
		r.Say(0, "IEB818I", "HIGHEST CONDITION CODE WAS %08d", r.Code)
		r.Say(0, "IEB819I", "END OF JOB IEBUPDTE.")
	},
}

const prefix = "./"

var functions = []string{"ADD", "REPL", "CHANGE", "CHNGE", "REPRO"}

// details are the statements that follow a function's own.
var details = []string{"NUMBER", "NUMBR", "DELETE", "DELET", "ALIAS", "LABEL"}

type run struct {
	*frame.Run
	onlyAdds        bool // PARM=NEW
	old, library    *access.Library
	current         *function // nil before the first, and after a mistake
	made            *spill.File
	in              *access.Reader // the old master, if it is sequential and open
	begun, skipping bool
	wroteSequential bool
}

func work(f *frame.Run) error {
	r := &run{Run: f, made: f.Spill()}
	parm, err := r.Parm()
	if err != nil {
		return err
	}
	mode, routines, _ := strings.Cut(parm, ",")
	if r.onlyAdds = mode == "NEW"; !r.onlyAdds && mode != "MOD" && mode != "" || strings.Count(routines, ",") > 1 {
		return frame.Fail(failed, "IEB827I", "INVALID INPUT PARAMETER: PARM is NEW or MOD, and then routines for the header and trailer labels of SYSIN, not %q", parm)
	}
	if r.CardLabels, err = r.cardLabels(routines); err != nil {
		return err
	}
	cards, err := r.Statements()
	if err != nil {
		return err
	}
	cards.Prefix = prefix
	for count := 0; ; count++ {
		switch err = r.next(cards); {
		case err == io.EOF && count == 0:
			r.Say(failed, "IEB823I", "%s HAS NO RECORDS.", r.SYSIN)
			return nil
		case err == io.EOF:
			return r.recover(r.finish())
		}
		if err := r.recover(err); err != nil {
			return err
		}
	}
}

// cardLabels loads the routines that PARM names for the labels of SYSIN.
func (r *run) cardLabels(names string) (none access.LabelRoutines, err error) {
	var operands []string
	for g, name := range strings.Split(names, ",") {
		if name != "" {
			operands = append(operands, frame.Group(g).Keyword()+"="+name)
		}
	}
	s, _ := control.Parse("PARM", strings.Join(operands, ",")) // Err has its error
	labels := r.newLabels()
	if err := labels.TakeRoutines(r.Run, s, frame.InputHeader, frame.InputTrailer); err != nil {
		return none, err
	} else if s.Err() != nil {
		return none, frame.Fail(failed, "IEB827I", "INVALID INPUT PARAMETER: %v", s.Err())
	}
	return labels.Input(r.SYSIN, nil), nil
}

func (r *run) newLabels() frame.Labels {
	return frame.Labels{StopID: "IEB822I", Tell: func(e *frame.Exit, g frame.Group, calls, code int) {
		r.Say(0, "IEB832I", "%-8s  IS PROCESSING USER %v LABELS.", e.Name, g)
		r.Say(0, "IEB834I", "LAST RETURN CODE FROM %-8s WAS %03d.", e.Name, code)
		r.Say(0, "IEB833I", "%d ENTRANCES TO %-8s.", calls, e.Name)
	}}
}

// recover gives up the member after a mistake in it, and returns a worse error.
func (r *run) recover(err error) error {
	f, isFailure := errors.AsType[*frame.Failure](err)
	if _, isMistake := errors.AsType[*control.Error](err); !isMistake && (!isFailure || f.Code > skipped) {
		return err
	}
	if err := r.Report(err); err != nil {
		return err
	}
	r.Say(skipped, "IEB808I", "TERMINATED THIS MEMBER. IEBUPDTE WILL TRY NEXT MEMBER.")
	r.current, r.skipping = nil, true
	return nil
}

var prefixBytes = ebcdic.Bytes(prefix)

func (r *run) next(cards *control.Reader) error {
	card, err := cards.Card()
	switch {
	case err != nil:
		return err
	case bytes.HasPrefix(card, prefixBytes):
		return r.statement(cards, card)
	case r.skipping:
		return nil
	case r.current == nil:
		return cards.Errorf(control.BadSequence, "data must follow a ./ ADD, REPL or CHANGE statement")
	}
	if err := r.current.data(card); err != nil {
		return located(err, cards)
	}
	return r.Err()
}

// located names the card in a complaint about the order of records.
func located(err error, cards *control.Reader) error {
	if e, ok := errors.AsType[*control.Error](err); ok {
		return cards.Errorf(e.Fault, "%s", e.Text)
	}
	return err
}

func (r *run) statement(cards *control.Reader, card []byte) error {
	s, list, err := cards.Unlisted(func() (*control.Statement, error) { return cards.Statement(card) })
	begins := s != nil && slices.Contains(functions, s.Operation)
	if begins {
		if err := r.recover(r.finish()); err != nil {
			return err
		}
		r.current, r.skipping = nil, false
	}
	if begins && r.begun {
		r.Eject()
	}
	r.begun = r.begun || begins
	list()
	switch {
	case s == nil:
		return err
	case s.Operation == "ENDUP":
		return io.EOF
	case r.skipping:
		return nil
	case err != nil:
		return err
	case begins:
		return r.begin(s)
	case !slices.Contains(details, s.Operation):
		return s.Errorf(control.BadValue, "the operation is %q; the statements are ADD, REPL, CHANGE, REPRO, NUMBER, DELETE, ALIAS, LABEL and ENDUP", s.Operation)
	case r.current == nil:
		return s.Errorf(control.BadSequence, "%s must follow a ./ ADD, REPL, CHANGE or REPRO statement", s.Operation)
	}
	return located(r.current.detail(s), cards)
}

// begin takes a function statement, and finds the old records.
func (r *run) begin(s *control.Statement) (err error) {
	f := parseFunction(s)
	r.made.Reset()
	f.list, f.made, f.labels = r.Printf, r.made, r.newLabels()
	err = f.labels.TakeRoutines(r.Run, s, frame.InputHeader, frame.InputTrailer, frame.OutputHeader, frame.OutputTrailer)
	if err = cmp.Or(err, s.Err()); err != nil {
		return err
	}
	if r.onlyAdds && f.operation != "ADD" {
		return s.Errorf(control.BadOperation, "%s needs an old master, and PARM=NEW says that there is none", f.operation)
	}
	if f.attributes = frame.CardFormat; !r.onlyAdds {
		if err := r.findOld(s, f); err != nil {
			return err
		}
	}
	r.current = f
	return nil
}

func (r *run) findOld(s *control.Statement, f *function) (err error) {
	reads := f.operation == "CHANGE" || f.operation == "REPRO"
	if f.name == "" || !r.IsLibrary(r.SYSUT1) {
		if dds := r.Data.DD(r.SYSUT1); !reads && dds != nil {
			return nil
		} else if r.IsLibrary(r.SYSUT1) && dds[0].JFCB.Member().Get() == "" {
			return s.Errorf(control.MissingKeyword, "%s is a library, so %s needs NAME", r.SYSUT1, f.operation)
		}
		if err := r.closeOld(); err != nil {
			return err
		}
		o := access.Options{Defaults: frame.CardFormat}
		if !f.inPlace { // else the routines see the labels when they can be rewritten
			o.Labels = f.labels.Input(r.SYSUT1, f.labels.Keep)
		}
		if r.in, err = r.Input(r.SYSUT1, o); err != nil {
			return err
		}
		return f.load(r.in, r.in.Attributes())
	}
	if r.old == nil {
		if r.old, err = r.Library(r.SYSUT1); err != nil {
			return err
		}
	}
	m, found, err := r.old.Find(f.name)
	switch {
	case err != nil:
		return err
	case found && f.operation == "ADD":
		return s.Errorf(control.BadOperation, "the old master has a member %s already: use REPL, or PARM=NEW", f.name)
	case !found && f.operation != "ADD":
		return s.Errorf(control.BadOperation, "the old master has no member %s", f.name)
	case m.Alias:
		r.Say(0, "IEB826I", "MEMBER NAME FOUND IN OM DIRECTORY AS AN ALIAS- CHANGED TO TRUE NAME IN NM DIRECTORY.")
	}
	if f.oldData = m.Data; !reads {
		return f.load(record.List{}.Reader(), r.old.Attributes())
	}
	return f.load(r.old.Records(m), r.old.Attributes())
}

func (r *run) closeOld() error {
	if r.in == nil {
		return nil
	}
	return r.in.Close()
}

// finish writes what the current function has made.
func (r *run) finish() error {
	f := r.current
	if r.current = nil; f == nil {
		return nil
	}
	if err := cmp.Or(f.copyRest(), r.closeOld()); err != nil {
		return err
	}
	name := cmp.Or(f.newName, f.name)
	switch {
	case f.inPlace:
		return r.rewrite(f)
	case name != "" && f.organization != "PS" && r.TakesMembers(r.SYSUT2):
		return r.stow(f, name)
	case f.organization == "PO":
		return frame.Fail(failed, "IEB831I", "OLD AND NEW MASTER DSORGS INCOMPATIBLE: NEW=PO needs MEMBER, and a library as %s", r.SYSUT2)
	case r.IsLibrary(r.SYSUT2) && r.Data.DD(r.SYSUT2)[0].JFCB.Member().Get() == "":
		return frame.Fail(failed, "IEB831I", "OLD AND NEW MASTER DSORGS INCOMPATIBLE: %s is a library, and the statement names no member", r.SYSUT2)
	}
	return r.writeSequential(f)
}

func (r *run) writeSequential(f *function) error {
	if r.wroteSequential {
		return frame.Fail(failed, "IEB815I", "CANNOT PROCESS MORE THAN ONE PS DATA SET PER PASS: %s is not a library", r.SYSUT2)
	}
	if r.wroteSequential = true; f.aliases != nil {
		r.Say(skipped, "IEB825I", "ALIAS IGNORED- SEQUENTIAL DATA SET.")
	}
	out, err := r.Output(r.SYSUT2, access.Options{Defaults: f.attributes, Labels: f.labels.Output(r.SYSUT2)})
	if err == nil {
		err = r.check(f, out.Attributes())
	}
	if err == nil {
		err = r.write(f, out)
	}
	if err != nil {
		return err
	}
	return out.Close()
}

// write copies the new master to its data set, past the totaling routine if there is one.
func (r *run) write(f *function, out *access.Writer) error {
	a := out.Attributes()
	if !f.labels.Totals() {
		_, err := record.Copy(out, f.records(a))
		return err
	}
	err := frame.Each(frame.Blocked(func() record.Reader { return f.records(a) }, a)(), func(block []byte) error {
		if f.labels.Totals() {
			if err := f.labels.Total(r.SYSUT2, a, block); err != nil && err != frame.ErrTotaled {
				return err
			}
		}
		return out.WriteBlock(block)
	})
	switch err {
	case frame.ErrTotalEnds:
		r.Say(0, "IEB840I", "THE TOTALING ROUTINE ENDED THE DATA SET WITH RETURN CODE OF 008.")
		return nil
	case frame.ErrTotalStops:
		return frame.Fail(stopped, "IEB822I", "EXIT RETURN CODE ENDED JOB.")
	}
	return err
}

func (r *run) check(f *function, a record.Attributes) error {
	if a.Format.Kind() != record.Fixed || f.hasOld && a.MaxData() != f.attributes.MaxData() {
		return frame.Fail(failed, "IEB830I", "OLD AND NEW MASTER LRECL UNEQUAL: the records are %v, and %s is %v", f.attributes, r.SYSUT2, a)
	}
	return nil
}

// records reads the new master, in records of the output's length.
func (f *function) records(a record.Attributes) record.Reader {
	made := f.made.Records()
	return record.ReaderFunc(func() ([]byte, error) {
		data, err := made.Read()
		if err != nil {
			return nil, err
		}
		return frame.Fit(data, a)[:a.MaxData()], nil
	})
}

func (r *run) stow(f *function, name string) (err error) {
	if r.library == nil {
		if r.library, err = r.OutputLibrary(r.SYSUT2, access.Options{Defaults: f.attributes}); err != nil {
			return err
		}
	}
	a := r.library.Attributes()
	if err := r.check(f, a); err != nil {
		return err
	}
	entries := []member.Entry{{Name: name, Data: f.userData()}}
	for _, alias := range f.aliases {
		entries = append(entries, member.Entry{Name: alias, Alias: true, Data: f.userData()})
	}
	had := make([]bool, len(entries))
	for i, e := range entries {
		if _, had[i], err = r.library.Find(e.Name); err != nil {
			return err
		}
	}
	if err := frame.Store(r.library, f.records(a), entries...); errors.Is(err, access.ErrDirectoryFull) {
		return frame.Fail(failed, "IEB813I", "OUTPUT DIRECTORY FULL: there is no room for %s", name)
	} else if err != nil {
		return err
	}
	for i, e := range entries {
		if had[i] {
			r.Say(0, "IEB816I", "MEMBER NAME (%-8s) FOUND IN NM DIRECTORY. TTR IS NOW ALTERED.", e.Name)
		} else {
			r.Say(0, "IEB817I", "MEMBER NAME (%-8s) NOT FOUND IN NM DIRECTORY.  STOWED WITH TTR.", e.Name)
		}
	}
	return nil
}

// rewrite puts the records back into the blocks that they came from.
func (r *run) rewrite(f *function) error {
	if f.aliases != nil {
		r.Say(skipped, "IEB846I", "ALIAS IGNORED FOR UPDATE=INPLACE")
	}
	place, err := r.Data.OpenInPlace(r.SYSUT1, access.Options{Member: f.name, Labels: f.labels.Input(r.SYSUT1, nil)}, true)
	if err != nil {
		return err
	}
	r.Defer(place.Close)
	return place.Rewrite(f.made.Records())
}
