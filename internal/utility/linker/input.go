// Package linker is the linkage editor and the loader as programs of a job
// step: IEWL and LOADER. It gives package lked its DD statements.
package linker

import (
	"errors"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/diag"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/program"
	"os360/internal/record"
)

// The places of DD names in a caller's list of alternate names.
const (
	placeInput    = 0
	placeMember   = 1
	placeOutput   = 2
	placeLibrary  = 3
	placeListing  = 5
	placeTerminal = 11
)

var (
	cardFormat  = record.Attributes{Format: record.Fixed | record.Blocked, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}
	printFormat = record.Attributes{Format: record.Fixed | record.Blocked | record.ASA, Length: lked.LineLength, BlockSize: 10 * lked.LineLength}
)

// A run is one use of the editor or the loader.
type run struct {
	*program.Call
	lked.Job
	libraries map[string]*access.Library // by DD name
	open      []io.Closer
}

func newRun(call *program.Call) *run {
	r := &run{Call: call, libraries: map[string]*access.Library{}}
	r.Now, r.Find = call.Task.Now(), r.find
	return r
}

// close closes the data sets, unless the task is already ending.
func (r *run) close(err error) error {
	for _, c := range r.open {
		if err == nil {
			err = c.Close()
		}
	}
	r.open = nil
	return err
}

// printer opens a listing; it is nil if there is no such DD statement.
func (r *run) printer(place int, standard string) (record.Writer, error) {
	name, err := r.DDName(place, standard)
	if err != nil || r.Data.DD(name) == nil {
		return nil, err
	}
	w, err := r.Data.OpenOutput(name, access.Options{Attributes: record.Attributes{Format: printFormat.Format, Length: printFormat.Length}, Defaults: printFormat})
	if err != nil {
		return nil, err
	}
	r.open = append(r.open, w)
	return w, nil
}

// link runs the edit, once the primary input is open. Errors and warnings also
// go to SYSTERM if TERM asks for that, and to the job's messages if there is no
// listing to hold them.
func (r *run) link() (*lked.Result, error) {
	name, err := r.DDName(placeInput, "SYSLIN")
	if err != nil {
		return nil, err
	}
	in, err := r.sequential(name)
	if errors.Is(err, lked.ErrNoDD) || errors.Is(err, lked.ErrOrganization) || errors.Is(err, lked.ErrRecordFormat) {
		return r.refuse(name, err), nil
	} else if err != nil {
		return nil, err
	}
	r.Inputs = []lked.Input{*in}
	result, err := lked.Link(r.Job)
	if err != nil {
		return nil, err
	}
	return result, r.tell(result.Diagnostics)
}

// refuse ends a run that cannot use one of its own data sets.
func (r *run) refuse(dd string, why error) *lked.Result {
	result := lked.Refuse(r.Job, dd, why)
	r.Task.Message(result.Diagnostics[0].Error())
	return result
}

func (r *run) tell(diagnostics []diag.Diagnostic) error {
	var terminal record.Writer
	var err error
	if r.Term {
		terminal, err = r.printer(placeTerminal, "SYSTERM")
	}
	for _, d := range diagnostics {
		switch text := d.ID + " " + d.Text; {
		case err != nil || d.Severity == diag.Note:
		case terminal != nil:
			err = terminal.Write(ebcdic.Pad(ebcdic.Bytes(" "+text), lked.LineLength)[:lked.LineLength])
		case r.Print == nil:
			r.Task.Message(text)
		}
	}
	return err
}

func (r *run) find(dd, name string) (*lked.Input, error) {
	err := r.Task.Poll()
	if err == nil && dd == lked.CallLibrary {
		dd, err = r.DDName(placeLibrary, dd)
	}
	switch {
	case err != nil:
		return nil, err
	case name == "":
		return r.sequential(dd)
	}
	library, err := r.library(dd)
	if err != nil {
		return nil, err
	}
	m, found, err := library.Find(name)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, lked.ErrNoMember
	}
	in := &lked.Input{Name: library.Places()[m.Index].DataSet + "(" + name + ")"}
	if loadmod.IsModule(m.Entry) {
		blocks, err := record.ReadAll(library.Blocks(m))
		in.Members = []*member.Member{{Entries: []member.Entry{m.Entry}, Blocks: blocks}}
		return in, err
	}
	if a := library.Attributes(); a.Format.Kind() == record.Variable || a.Format.Kind() == record.Fixed && a.Length != ebcdic.CardLength {
		return nil, lked.ErrRecordFormat
	}
	in.Cards = record.NewDeblocker(library.Blocks(m), record.Attributes{Format: cardFormat.Format, Length: cardFormat.Length})
	return in, nil
}

func (r *run) library(dd string) (*access.Library, error) {
	if library := r.libraries[dd]; library != nil {
		return library, nil
	}
	statements := r.Data.DD(dd)
	switch {
	case statements == nil:
		return nil, lked.ErrNoDD
	case statements[0].Medium == access.Dummy:
		return nil, lked.ErrNoMember
	case !r.Data.Partitioned(statements[0]):
		return nil, lked.ErrOrganization
	}
	library, err := r.Data.OpenLibrary(dd, access.Options{})
	if err == nil {
		r.libraries[dd], r.open = library, append(r.open, library)
	}
	return library, err
}

// sequential reads a whole concatenation, in which members of load libraries may
// stand among the data sets of cards.
func (r *run) sequential(dd string) (*lked.Input, error) {
	statements := r.Data.DD(dd)
	if statements == nil {
		return nil, lked.ErrNoDD
	}
	if slices.ContainsFunc(statements, func(s *access.DD) bool { return s.JFCB.Member().Get() == "" && r.Data.Partitioned(s) }) {
		return nil, lked.ErrOrganization
	}
	reader, err := r.Data.OpenInput(dd, access.Options{Defaults: cardFormat})
	if err != nil {
		return nil, err
	}
	parts, err := readParts(reader)
	if err = errors.Join(err, reader.Close()); err != nil {
		return nil, err
	}
	in := &lked.Input{Name: dd}
	for _, p := range parts {
		if p.cards {
			in.Parts = append(in.Parts, lked.Input{Name: dd, Cards: p.records.Reader()})
		} else {
			in.Parts = append(in.Parts, lked.Input{Name: dd, Members: loadmod.Recover(dd, p.records)})
		}
	}
	return in, nil
}

// A part is a run of cards, or of the blocks of load modules.
type part struct {
	cards   bool
	records record.List
}

func readParts(reader *access.Reader) (parts []part, err error) {
	for {
		data, err := reader.Read()
		if err == io.EOF {
			return parts, nil
		} else if err != nil {
			return nil, err
		}
		cards := reader.Attributes().Format.Kind() != record.Undefined
		if cards && len(data) != ebcdic.CardLength {
			return nil, lked.ErrRecordFormat
		}
		if len(parts) == 0 || parts[len(parts)-1].cards != cards {
			parts = append(parts, part{cards: cards})
		}
		last := &parts[len(parts)-1]
		last.records = append(last.records, slices.Clone(data))
	}
}
