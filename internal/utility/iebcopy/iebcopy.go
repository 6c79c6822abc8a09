// Package iebcopy is IEBCOPY, which copies, merges, compresses, unloads and
// loads libraries.
package iebcopy

import (
	"errors"

	"os360/internal/access"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
	"os360/internal/utility/spill"
)

const warned, failed = 4, 8

// Utility is the program.
var Utility = frame.Utility{
	Heading: frame.Blanks(40) + "IEBCOPY MESSAGES AND CONTROL STATEMENTS" + frame.Blanks(31) + "PAGE %04d",
	Indent:  20, Gap: 1,
	Faults: map[control.Fault]string{
		control.BadValue: "IEB105I", control.BadOperation: "IEB104I", control.BadLabel: "IEB104I", control.BadKeyword: "IEB104I",
		control.BadParentheses: "IEB106I", control.BadContinuation: "IEB107I", control.MissingKeyword: "IEB113I", control.BadSequence: "IEB119I",
	},
	NoDD: "IEB157I", IOError: "IEB139I", StatementCode: failed, FailureCode: failed,
	Work: work,
	End:  func(r *frame.Run) { r.Say(0, "IEB147I", "END OF JOB -%02d WAS HIGHEST SEVERITY CODE", r.Code) },
}

// An operation is a COPY statement and the steps that follow it.
type operation struct {
	output string
	quiet  bool
	// listed is the TYPCOPY of the first IEBCOPY, whose MEMBER statements give the names.
	listed string
	steps  []*step
}

// A step is some input libraries, and the members to be taken from them.
type step struct {
	inputs []input
	libcopy.Choice
}

type input struct {
	ddname  string
	replace bool
}

type run struct {
	*frame.Run
	current *operation // nil before the first COPY
	spilled *spill.File
}

// work returns the work file, empty.
func (r *run) work() *spill.File {
	r.spilled.Reset()
	return r.spilled
}

// operations are the statements that begin one, with those of later releases.
var operations = []string{"COPY", "C", "COPYMOD", "COPYGRP", "ALTERMOD"}

func work(f *frame.Run) error {
	r := &run{Run: f, spilled: f.Spill()}
	parm, err := r.Options()
	if err != nil {
		return err
	}
	parm.Value("SIZE")
	compress := parm.Flag("COMPRESS")
	if err := parm.Err(); err != nil {
		return err
	}
	if r.Data.DD(r.SYSIN) != nil {
		if count, err := r.ServeRequests(operations, r.take, r.finish); count > 0 || err != nil {
			return err
		}
	}
	if r.current = r.usual(); compress && r.Data.DD(r.SYSUT1) == nil {
		r.current.steps[0].inputs[0].ddname = r.SYSUT2
	}
	return r.finish()
}

// usual is the operation that is done when no statement says otherwise.
func (r *run) usual() *operation {
	return &operation{output: r.SYSUT2, steps: []*step{{inputs: []input{{ddname: r.SYSUT1}}}}}
}

func (r *run) take(s *control.Statement) error {
	switch s.Operation {
	case "COPY", "C":
		r.takeCopy(s)
		return nil
	case "", "SELECT", "S", "EXCLUDE", "E", "MEMBER":
	default:
		return s.Unknown("COPY, INDD=, SELECT and EXCLUDE")
	}
	o := r.current
	if o == nil {
		return s.Errorf(control.BadSequence, "a COPY statement must come first")
	}
	if s.Operation == "" {
		s.Need("INDD|I")
		o.takeInputs(s)
		return nil
	}
	if len(o.steps) == 0 {
		return s.Errorf(control.MissingKeyword, "%s must follow an INDD", s.Operation)
	}
	keyword, excludes := "MEMBER|M", s.Operation[0] == 'E'
	if s.Operation == "MEMBER" {
		keyword, excludes = "NAME", o.listed == "E"
	}
	s.Need(keyword)
	return o.steps[len(o.steps)-1].takeMembers(s, s.List(keyword), excludes)
}

func (r *run) takeCopy(s *control.Statement) {
	o := &operation{output: s.Name("OUTDD|O")}
	if o.takeInputs(s); o.output == "" && o.steps == nil {
		o = r.usual()
		o.listed = s.Choice("TYPCOPY", "I", "E")
		s.Value("MAXNAME")
	} else {
		s.Need("OUTDD|O")
	}
	o.quiet = s.Choice("LIST", "NO", "YES") == "NO"
	r.current = o
}

// takeInputs reads INDD=(ddname | (ddname,R), ...). After SELECT or EXCLUDE it begins a step.
func (o *operation) takeInputs(s *control.Statement) {
	items := s.List("INDD|I")
	if n := len(o.steps); items != nil && (n == 0 || o.steps[n-1].Partial()) {
		o.steps = append(o.steps, new(step))
	}
	for _, item := range items {
		st := o.steps[len(o.steps)-1]
		st.inputs = append(st.inputs, input{s.NameOf(item.At(0)), replaces(s, item, 1)})
	}
}

// replaces reports whether an item's list ends with R at that place.
func replaces(s *control.Statement, item control.Item, place int) bool {
	option := item.At(place)
	if len(item.List) > place+1 || !option.Empty() && option.String() != "R" {
		s.Fail(control.BadValue, "only R may end %v", item)
	}
	return !option.Empty()
}

// takeMembers reads (name | (name,[newname][,R]), ...).
func (st *step) takeMembers(s *control.Statement, list []control.Item, excludes bool) error {
	if st.Partial() && excludes != (st.Excluded != nil) {
		return frame.Fail(failed, "IEB109I", "NO MIXING OF SELECT AND EXCLUDE MODES IN SAME COPY STEP")
	}
	for _, item := range list {
		name := s.NameOf(item.At(0))
		if excludes && len(item.List) > 1 {
			return frame.Fail(failed, "IEB112I", "CANNOT RENAME/REPLACE ON EXCLUDE")
		} else if excludes {
			st.Exclude(name)
			continue
		}
		pick := libcopy.Pick{Name: name, NewName: name, Replace: replaces(s, item, 2)}
		if !item.At(1).Empty() {
			pick.NewName = s.NameOf(item.At(1))
		}
		if !st.Select(pick) && s.Err() == nil {
			return frame.Fail(failed, "IEB137I", "CANNOT SPECIFY DUPLICATE MEMBERNAMES FOR SELECT/EXCLUDE/RENAME - NAME=%s", pick.NewName)
		}
	}
	return nil
}

// finish does the current operation.
func (r *run) finish() error {
	o := r.current
	if r.current = nil; o == nil {
		return nil
	}
	if o.steps == nil {
		return frame.Fail(failed, "IEB113I", "OUTDD OR INDD NOT SPECIFIED")
	}
	for _, st := range o.steps {
		for _, in := range append([]input{{ddname: o.output}}, st.inputs...) {
			if r.Data.DD(in.ddname) == nil {
				return frame.Fail(failed, "IEB157I", "%s DD STATEMENT NOT FOUND", in.ddname)
			}
		}
	}
	if !r.TakesMembers(o.output) {
		return r.unload(o)
	}
	err := r.merge(o)
	if errors.Is(err, access.ErrDirectoryFull) {
		return frame.Fail(failed, "IEB148I", "NO SPACE IN OUTPUT DIRECTORY FOR DIRECTORY ENTRIES: %v", err)
	}
	return err
}
