// Package lked is the linkage editor, and the linking half of the loader. It
// works on streams of cards and on members, wherever they come from.
//
// Each output module is made in passes: read the input, call in library members
// for what is unresolved, assign addresses, relocate, and store.
package lked

import (
	"errors"
	"time"

	"os360/internal/diag"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
	"os360/internal/record"
)

// An Input is a sequential data set or a member, or a host file.
type Input struct {
	Name string // for messages
	// Cards are object decks and control statements. If the reader has a method
	// Line() int, messages use that instead of counting cards.
	Cards record.Reader
	// Members are load modules, read after any cards.
	Members []*member.Member
	// Parts are further inputs, read after those.
	Parts []Input
}

// CallLibrary is the DD name of the library for automatic call.
const CallLibrary = "SYSLIB"

// Errors from a Job's Find and Library that become messages. Any other ends
// the run and is returned by Link.
var (
	ErrNoDD          = errors.New("no such DD name")
	ErrNoMember      = errors.New("no such member")
	ErrOrganization  = errors.New("a library was named without a member, or the reverse")
	ErrRecordFormat  = errors.New("the records are neither cards nor load modules")
	ErrDirectoryFull = errors.New("the directory is full")
)

// A Library takes the output modules.
type Library interface {
	// Find returns the directory entry of that name, if there is one.
	Find(name string) (member.Entry, bool, error)
	// Store adds a member, and replaces any entries with its names.
	Store(*member.Member) error
}

// A Job is one run of the editor.
type Job struct {
	Options
	Inputs []Input // the primary input, read as one
	// Find opens a member of the library with that DD name or, if member is "",
	// a sequential data set. It may be nil.
	Find func(dd, member string) (*Input, error)
	// Library may be nil: the modules are in the Result in any case.
	Library Library
	// Print takes the listing, as records of up to LineLength bytes that start
	// with an ASA control character. It may be nil.
	Print record.Writer
	Now   time.Time
	// Place makes the run one of the loader: one module, no control statements,
	// and the loader's messages and map. It puts an executable module in storage,
	// and says where.
	Place func(*loadmod.Module) (origin uint32, err error)
}

// A Result is what a run made and what it had to say.
type Result struct {
	Outputs     []*Output // in order, without those that a later one replaced
	Diagnostics []diag.Diagnostic
	Code        diag.Severity // the return code
}

// An Output is a module that was stored.
type Output struct {
	*loadmod.Module
	Placements []Placement
}

// A Placement tells where a control section of the input went.
type Placement struct {
	Input  string     // the Input's name
	Deck   int        // which object deck of that Input, from 0; -1 for a load module
	ID     objdeck.ID // in that deck or module
	Name   string     // after any CHANGE
	Output objdeck.ID // in the output module
	// Assembled is the section's address in the input, and Address in the output.
	Assembled, Address, Length uint32
	Segment                    int
}

// errTerminal ends the run after a message of the highest severity.
var errTerminal = errors.New("terminal error")

// run is the state that outlasts one output module.
type run struct {
	Job
	Result
	listing listing
	decks   map[string]int     // how many each Input has given
	owners  map[string]*Output // by name and alias
}

// Link runs the editor. Faults in the input are in the Result; an error is one
// that came from the Job's readers, writers or functions.
func Link(job Job) (*Result, error) {
	r := &run{Job: job, listing: listing{to: job.Print}, decks: map[string]int{}, owners: map[string]*Output{}}
	r.Options.settle()
	r.printOptions()
	primary := newStream(job.Inputs...)
	var err error
	for first := true; err == nil && !primary.ended; first = false {
		e := newEdit(r)
		if err = e.read(primary); err == nil && (first || e.started) {
			err = e.finish()
		}
		e.printMessageDirectory()
	}
	if err == errTerminal {
		err = nil
	}
	return &r.Result, errors.Join(err, r.listing.err)
}

// An edit is the making of one output module.
type edit struct {
	*run
	dictionary
	controls
	overlay

	started    bool // there has been some input
	attributes loadmod.Attributes
	entry      entryPoint
	sym        [][]byte // SYM records for the output

	at       diag.Position // of the card or module being read
	source   string        // the control statement there, if it is one
	calling  bool          // automatic call has begun
	includes inclusion

	worst  diag.Severity
	issued []message
	size   uint32
}

func newEdit(r *run) *edit {
	return &edit{
		run:        r,
		dictionary: newDictionary(),
		controls:   newControls(r.Options),
		overlay:    newOverlay(),
		attributes: r.Attributes,
	}
}

func (e *edit) finish() error {
	if err := e.callLibraries(); err != nil {
		return err
	}
	e.at, e.source = diag.Position{}, ""
	e.reportUnresolved()
	if len(e.symbols) == 0 {
		e.report(msgNoSymbols)
		if !e.loading() {
			e.report(msgNoText)
		}
		return nil
	}
	if err := e.planOverlay(); err != nil {
		return err
	}
	sections, err := e.assignAddresses()
	if err != nil {
		return err
	}
	out := e.build(sections)
	if e.loading() {
		return e.load(out)
	}
	e.printMap(out.Module, sections)
	return e.store(out)
}
