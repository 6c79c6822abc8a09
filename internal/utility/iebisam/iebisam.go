// Package iebisam is IEBISAM, which copies, unloads, loads and prints indexed sequential data sets.
package iebisam

import (
	"cmp"
	"errors"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const stopped, refused, badExit, failed = 4, 8, 12, 16

// Utility is the program.
var Utility = frame.Utility{
	Title:  "IEBISAM",
	Faults: map[control.Fault]string{control.BadValue: "IEB608I"},
	NoDD:   "IEB607I", IOError: "IEB602I", StatementCode: failed, FailureCode: failed,
	Work: work,
}

type run struct {
	*frame.Run
	layout  isam.Layout
	records record.Reader
}

func work(f *frame.Run) error {
	r := &run{Run: f}
	parm, err := r.Options()
	if err != nil {
		return err
	}
	loads, copies, prints := parm.Flag("LOAD"), parm.Flag("COPY"), parm.Flag("PRINTL")
	parm.Flag("UNLOAD")
	asText, exit := prints && parm.Flag("N"), ""
	if prints {
		exit = parm.Name("EXIT")
	}
	if err = parm.Err(); err == nil && loads {
		err = r.openUnloaded()
	} else if err == nil {
		err = r.openIndexed()
	}
	switch {
	case err != nil:
	case loads || copies:
		err = r.create()
	case prints:
		err = r.print(asText, exit)
	default:
		err = r.unload()
	}
	if err == nil {
		r.Say(0, "IEB600I", "UTILITY PROGRAM IEBISAM HAS SUCCESSFULLY COMPLETED THE REQUESTED OPERATION")
	}
	return err
}

func (r *run) openIndexed() error {
	in, err := r.Data.OpenIndexed(r.SYSUT1)
	if err == nil {
		r.Defer(in.Close)
		r.layout, r.records = in.Layout(), in
	}
	return err
}

func (r *run) create() error {
	out, err := r.Data.CreateIndexed(r.SYSUT2, r.layout)
	if err != nil {
		return err
	}
	if to := out.Layout(); to.Format.Kind() != r.layout.Format.Kind() {
		return cmp.Or(out.Close(), frame.Fail(refused, "IEB601I", "DCB FIELD VALUES INCONSISTENT: RECFM=%v cannot become RECFM=%v", r.layout.Format, to.Format))
	}
	switch _, err = record.Copy(out, r.records); {
	case errors.Is(err, isam.ErrDuplicate):
		err = frame.Fail(refused, "IEB603I", "DUPLICATE RECORD: %v", err)
	case errors.Is(err, isam.ErrSequence):
		err = frame.Fail(refused, "IEB609I", "INPUT SEQUENCE ERROR: %v", err)
	case errors.Is(err, isam.ErrLength):
		err = frame.Fail(refused, "IEB601I", "DCB FIELD VALUES INCONSISTENT: %v", err)
	case errors.Is(err, isam.ErrNoSpace):
		err = frame.Fail(refused, "IEB602I", "%v", err)
	case err != nil:
		return cmp.Or(r.Report(err), out.Close())
	}
	return cmp.Or(err, out.Close())
}

func (r *run) unload() error {
	out, err := r.Output(r.SYSUT2, access.Options{Attributes: record.Attributes{Length: ebcdic.CardLength}, Defaults: frame.CardFormat})
	if err != nil {
		return err
	}
	w := &unloader{cards: out, variable: r.layout.Format.Kind() == record.Variable}
	if err = w.item(dcbOf(r.layout)); err == nil {
		_, err = record.Copy(w, r.records)
	}
	if err == nil {
		err = w.close()
	}
	if err != nil {
		return err
	}
	return out.Close()
}

func (r *run) openUnloaded() error {
	in, err := r.Input(r.SYSUT1, access.Options{Defaults: frame.CardFormat})
	if err != nil {
		return err
	}
	l := &loader{cards: in}
	r.records = l
	r.layout, err = l.layout()
	return err
}
