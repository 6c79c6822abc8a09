// Package asm is the macro assembler. It takes the language of Assembler F and
// XF and makes the object deck that XF makes, card for card.
//
// The work falls in four parts. The editor splits cards into model statements
// and gathers macro definitions. The generator runs conditional assembly and
// expands macros; it compiles a model statement the first time that it gets
// there, and reads a library macro the first time that it is called. Each
// statement that it generates is located at once (pass 1), and when all have
// their places, they are encoded and listed (pass 2).
//
// Inside, text is held in ISO 8859-1, which maps one to one on code page 037, so
// that the code can spell characters as Go does. What reaches the deck is
// mapped back, whatever code page the cards were in.
package asm

import (
	"bytes"
	"io/fs"
	"time"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/maclib"
	"os360/internal/record"
	"os360/internal/sourcemap"
)

// Source is a stream of 80-column cards in EBCDIC, with a name for messages.
type Source struct {
	Name  string
	Cards record.Reader
}

// Text returns the Source for a host file's content.
func Text(name string, text []byte) Source {
	return Source{name, ebcdic.NewReader(bytes.NewReader(text), ebcdic.ReaderOptions{Name: name})}
}

// A Library returns a macro or COPY member. If it has none of that name, its
// error wraps fs.ErrNotExist; any other error ends the assembly.
type Library func(member string) (Source, error)

// Builtin is the library that sysgen installs as SYS1.MACLIB.
func Builtin(member string) (Source, error) {
	text, ok := maclib.Text(member)
	if !ok {
		return Source{}, fs.ErrNotExist
	}
	return Text("SYS1.MACLIB("+member+")", text), nil
}

// Members is a library on the host, as package hostlib opens it.
type Members interface {
	Records(member string) (cards record.Reader, found bool, err error)
	Path(member string) string
}

// LibraryOf returns the Library that holds those members.
func LibraryOf(members Members) Library {
	return func(member string) (Source, error) {
		cards, found, err := members.Records(member)
		if err == nil && !found {
			err = fs.ErrNotExist
		}
		return Source{members.Path(member), cards}, err
	}
}

// Result is what an assembly makes.
type Result struct {
	// Deck holds the object cards, with those of PUNCH and REPRO. After an error
	// it is what IBM's assembler would punch: faulty instructions are zero.
	Deck record.List
	// Diagnostics are in the order of the statements.
	Diagnostics []diag.Diagnostic
	// Severity is the return code: the highest severity of a message or MNOTE.
	Severity diag.Severity
	// Map is there if Options.SourceMap asks for it.
	Map *sourcemap.Map
}

// assembler is the state of one assembly.
type assembler struct {
	Options
	started time.Time
	failure error // of the host; it ends the assembly
	stopped bool  // a limit was passed, or the host failed
	work    int   // what is left of limits.work

	editor
	generator
	locator
	evaluator
	encoder
	faultLog
	statements statementList
	listing    *listing
}

// Assemble assembles one program. Faults in the program come back as
// diagnostics; an error means that a source or the listing failed.
func Assemble(source Source, options Options) (*Result, error) {
	a := newAssembler(options)
	openCode := a.editSource(source)
	a.generate(openCode)
	a.placeSections()
	a.encode()
	result := &Result{Deck: a.finishDeck()}
	a.finishListing(len(result.Deck))
	result.Diagnostics, result.Severity = a.diagnostics(), a.severity
	if options.SourceMap {
		result.Map = a.sourceMap()
	}
	if a.failure != nil {
		return nil, a.failure
	}
	return result, nil
}

func newAssembler(options Options) *assembler {
	if options.limits == (limits{}) {
		options.limits = defaultLimits
	}
	a := &assembler{Options: options, started: clock.Now(), work: options.limits.work}
	a.operations = map[name]*operation{}
	a.members = map[name]*file{}
	a.globals = map[name]*variable{}
	a.symbols = map[name]*symbol{}
	a.externals = map[name]*section{}
	for _, d := range options.Faults {
		a.recordInput(d)
	}
	if options.Listing != nil {
		a.listing = newListing(a)
	}
	return a
}

// fail ends the assembly because the host failed.
func (a *assembler) fail(err error) {
	if a.failure == nil {
		a.failure = err
	}
	a.stopped = true
}
