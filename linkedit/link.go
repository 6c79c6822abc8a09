// Package linkedit links System/360 object decks and load modules, and reads them.
//
// Link is the OS/360 linkage editor, with all its control statements. Its result
// can be written as a load library in a transmit file. Read describes the decks
// or modules in a file, and Module.Load relocates one as program fetch does.
package linkedit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// An Input is object decks, control statements or load modules. Its form is told
// by its content: cards, text, or a library in a transmit file, unload or tape.
type Input struct{ item *hostlib.Item }

// Open reads the input at path; "-" is standard input. Selectors in parentheses
// choose a data set or member, as in "lib.xmi(MAIN)", "dist.aws(2)(MAIN)" or
// "SYSRES.cckd(SYS2.LINKLIB(MAIN))".
func Open(path string) (Input, error) {
	item, err := hostlib.Resolve(path)
	return Input{item}, err
}

// NewInput returns the input that data holds, under a name for messages.
func NewInput(name string, data []byte) (Input, error) {
	item, err := hostlib.Read(name, bytes.NewReader(data))
	return Input{item}, err
}

func (in Input) parts(cp *ebcdic.CodePage) ([]lked.Input, error) {
	if in.item == nil {
		return nil, errors.New("an Input must come from Open or NewInput")
	}
	return in.item.Inputs(cp)
}

// Options control an edit. The zero value is ready for use.
type Options struct {
	// Parm is the editor's options as on an EXEC statement, such as "XREF,RENT,AC=1".
	Parm string
	// Name is the member name of a module that has no NAME statement. The default
	// is the name of the section that holds its entry point.
	Name string
	// Libraries are the paths, as for Open or of folders, in which automatic call
	// looks. They are also the DD name SYSLIB.
	Libraries []string
	// DDs gives the paths for each DD name in INCLUDE and LIBRARY statements.
	DDs map[string][]string
	// BlockSize is that of the output library, from 1024 to 32760. The default, 6144,
	// fits a 2314 and every later disk.
	BlockSize int
	// Listing, unless nil, takes the editor's listing as text.
	Listing  io.Writer
	CodePage *ebcdic.CodePage // of text; nil means 037
	Time     time.Time        // for the dates in the output; zero means now, or SOURCE_DATE_EPOCH
}

// A Message is a warning, an error or a note about the input.
type Message struct {
	File         string
	Line, Column int    // from 1; 0 where unknown. In a deck, Line counts cards.
	ID           string // such as IEW0132
	Code         int    // the return code that it stands for: 0, 4, 8, 12 or 16
	Text         string
	Source       string // the control statement at Line, if Column is known
}

// String returns "file:line:column: ID text".
func (m Message) String() string {
	return diag.Diagnostic{Position: diag.Position{File: m.File, Line: m.Line, Column: m.Column}, ID: m.ID, Text: m.Text}.Error()
}

// A Result is the outcome of an edit.
type Result struct {
	// Modules may include some that errors have made not executable.
	Modules  []*Module
	Messages []Message
	Code     int // the editor's return code

	library xmit.DataSet
	time    time.Time
}

// ErrOption is wrapped by the error for Options that cannot be used.
var ErrOption = errors.New("invalid option")

// Link edits the inputs, read as one, into a load module for each NAME statement
// and one for what follows the last. Faults in the input are Messages in the
// Result; an error means that an input or a library could not be used at all.
func Link(options Options, inputs ...Input) (*Result, error) {
	job, err := options.job()
	if err != nil {
		return nil, err
	}
	for _, in := range inputs {
		parts, err := in.parts(options.CodePage)
		if err != nil {
			return nil, err
		}
		job.Inputs = append(job.Inputs, parts...)
	}
	listing := ebcdic.NewWriter(cmp.Or(options.Listing, io.Discard), ebcdic.WriterOptions{CodePage: options.CodePage, Control: ebcdic.ASAControl})
	if options.Listing != nil {
		job.Print = listing
	}
	linked, err := lked.Link(job)
	if err = errors.Join(err, listing.Flush()); err != nil {
		return nil, err
	}
	return newResult(job, linked), nil
}

func (o Options) job() (job lked.Job, err error) {
	job.Options = lked.Options{Name: o.Name, NameFromEntry: true, BlockSize: cmp.Or(o.BlockSize, lked.DefaultBlockSize)}
	if invalid := job.Parse(o.Parm); invalid != nil {
		return job, fmt.Errorf("%w: the linkage editor does not know %s", ErrOption, strings.Join(invalid, ", "))
	}
	if o.Name != "" && !member.ValidName(o.Name) {
		return job, fmt.Errorf("%w: %q is no member name, which is 1 to 8 capitals, digits, @, # or $, and starts with no digit", ErrOption, o.Name)
	}
	if job.BlockSize < loadmod.MinTextRecord || job.BlockSize > record.MaxBlock {
		return job, fmt.Errorf("%w: the block size is from %d to %d", ErrOption, loadmod.MinTextRecord, record.MaxBlock)
	}
	if job.Now = o.Time; o.Time.IsZero() {
		job.Now = clock.Now()
	}
	dds := map[string][]string{lked.CallLibrary: o.Libraries[:len(o.Libraries):len(o.Libraries)]}
	for dd, paths := range o.DDs {
		dds[dd] = append(dds[dd], paths...)
	}
	job.Find, err = hostlib.LinkFinder(dds, o.CodePage)
	return job, err
}

func newResult(job lked.Job, linked *lked.Result) *Result {
	r := &Result{Code: int(linked.Code), time: job.Now}
	r.library = xmit.DataSet{Name: "LOADLIB", Partitioned: true, Attributes: record.Attributes{Format: record.Undefined, BlockSize: job.BlockSize}}
	for _, d := range linked.Diagnostics {
		r.Messages = append(r.Messages, Message{d.File, d.Line, d.Column, d.ID, int(d.Severity), d.Text, d.Source})
	}
	for _, out := range linked.Outputs {
		m := describeModule(out.Module)
		for _, p := range out.Placements {
			m.noteInput(p)
		}
		r.Modules, r.library.Members = append(r.Modules, m), append(r.library.Members, out.Member())
	}
	return r
}

// WriteLibrary writes the modules as a load library in a transmit file.
func (r *Result) WriteLibrary(w io.Writer) error { return r.library.Write(w, r.time) }
