// Package assembler is the assembler as a program of a job step: IEUASM, ASMBLR
// and IFOX00.
package assembler

import (
	"errors"
	"fmt"
	"io/fs"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/asm"
	"os360/internal/diag"
	"os360/internal/program"
	"os360/internal/record"
)

// A dd is a DD statement, with its place in a caller's list of alternate names.
type dd struct {
	name    string
	place   int
	missing string // the id of the message for its absence
}

var (
	syslib   = dd{"SYSLIB", 3, ""}
	sysin    = dd{"SYSIN", 4, "IFO260"}
	sysprint = dd{"SYSPRINT", 5, "IFO257"}
	syspunch = dd{"SYSPUNCH", 6, "IFO258"}
	sysgo    = dd{"SYSGO", 10, "IFO256"}
	systerm  = dd{"SYSTERM", 11, "IFO267"}
	// syslin stands in for SYSGO, as procedures for later assemblers name it so.
	syslin = dd{"SYSLIN", 0, "IFO256"}
)

// Return codes for a DD statement that is missing.
const (
	missingOutput = diag.Terminal
	missingInput  = diag.Severity(20)
)

// The formats of the outputs. BLKSIZE is the DD statement's, or else this one.
var (
	cardFormat  = record.Attributes{Format: record.Fixed | record.Blocked, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}
	printFormat = record.Attributes{Format: record.Fixed | record.Blocked | record.ASA, Length: asm.ListingWidth, BlockSize: 10 * asm.ListingWidth}
)

// run is one use of the program.
type run struct {
	*program.Call
	parm asm.Parm
}

// Run assembles SYSIN.
func Run(call *program.Call) (int, error) {
	text, err := call.Parm()
	if err != nil {
		return 0, err
	}
	r := &run{Call: call, parm: asm.ParseParm(text)}
	source, err := r.source()
	if errors.Is(err, access.ErrNoDD) {
		r.Task.Message(sysin.missing + " THE ASSEMBLY NEEDS A SYSIN DD STATEMENT")
		return int(missingInput), nil
	} else if err != nil {
		return 0, err
	}
	defer source.Close()
	closeLibrary, err := r.openLibrary()
	if err != nil {
		return 0, err
	}
	defer closeLibrary()
	return r.assemble(asm.Source{Name: sysin.name, Cards: source})
}

func (r *run) source() (*access.Reader, error) {
	name, err := r.DDName(sysin.place, sysin.name)
	if err != nil {
		return nil, err
	}
	return r.Data.OpenInput(name, access.Options{Defaults: cardFormat})
}

// openLibrary makes SYSLIB the assembly's library, if there is such a statement.
func (r *run) openLibrary() (func() error, error) {
	name, err := r.DDName(syslib.place, syslib.name)
	if err != nil || r.Data.DD(name) == nil {
		return func() error { return nil }, err
	}
	library, err := r.Data.OpenLibrary(name, access.Options{Defaults: cardFormat})
	if err != nil {
		return nil, err
	}
	r.parm.Libraries = []asm.Library{func(member string) (asm.Source, error) {
		m, found, err := library.Find(member)
		if err != nil {
			return asm.Source{}, err
		} else if !found {
			return asm.Source{}, fs.ErrNotExist
		}
		return asm.Source{Name: library.Places()[m.Index].DataSet + "(" + member + ")", Cards: library.Records(m)}, nil
	}}
	return library.Close, nil
}

// An output is a data set that the options may ask for.
type output struct {
	dd
	wanted bool
	format record.Attributes
	writer *access.Writer
}

func (r *run) assemble(source asm.Source) (int, error) {
	listing := &output{dd: sysprint, wanted: !r.parm.NoList, format: printFormat}
	terminal := &output{dd: systerm, wanted: r.parm.Terminal, format: printFormat}
	// DECK is the default, so its DD statement may be left out where it is not named.
	punch := &output{dd: syspunch, wanted: !r.parm.NoDeck && (r.parm.Deck || r.has(syspunch)), format: cardFormat}
	object := &output{dd: sysgo, wanted: r.parm.Object, format: cardFormat}
	if !r.has(sysgo) && r.has(syslin) {
		object.dd = syslin
	}
	outputs := []*output{listing, terminal, punch, object}
	for _, o := range outputs {
		if err := r.open(o); err != nil {
			return 0, err
		}
	}
	if listing.writer != nil {
		r.parm.Listing = listing.writer
	}
	r.parm.SourceMap = r.Assembled != nil
	result, err := asm.Assemble(source, r.parm.Options)
	if err != nil {
		return 0, err
	}
	if r.Assembled != nil {
		r.Assembled(result.Map)
	}
	if r.Diagnosed != nil {
		r.Diagnosed(result.Diagnostics...)
	}
	err = errors.Join(punch.write(result.Deck), object.write(result.Deck), terminal.write(terminalLines(result)))
	for _, o := range outputs {
		if o.writer != nil && err == nil {
			err = o.writer.Close()
		}
	}
	return int(result.Severity), err
}

func (r *run) has(d dd) bool {
	name, err := r.DDName(d.place, d.name)
	return err == nil && r.Data.DD(name) != nil
}

// open opens an output that is wanted. Without its DD statement, the assembly
// goes on with a message.
func (r *run) open(o *output) error {
	if !o.wanted {
		return nil
	}
	name, err := r.DDName(o.place, o.name)
	if err != nil {
		return err
	}
	fixed := o.format
	fixed.BlockSize = 0
	if o.writer, err = r.Data.OpenOutput(name, access.Options{Attributes: fixed, Defaults: o.format}); !errors.Is(err, access.ErrNoDD) {
		return err
	}
	fault := diag.Diagnostic{ID: o.missing, Severity: missingOutput, Text: "the options ask for DD statement " + name + ", which is missing"}
	o.writer, r.parm.Faults = nil, append(r.parm.Faults, fault)
	if o.dd == sysprint {
		r.Task.Message(fault.Error())
	}
	return nil
}

func (o *output) write(records record.List) error {
	if o.writer == nil {
		return nil
	}
	_, err := record.Copy(o.writer, records.Reader())
	return err
}

// terminalLines makes what SYSTERM gets: each message with its statement.
func terminalLines(result *asm.Result) (lines record.List) {
	add := func(text string) {
		line := ebcdic.Pad(ebcdic.Bytes(" "+text), asm.ListingWidth)
		lines = append(lines, line[:asm.ListingWidth])
	}
	for _, d := range result.Diagnostics {
		if add(d.Error()); d.Source != "" {
			add("    " + d.Source)
		}
	}
	add(fmt.Sprintf("HIGHEST SEVERITY WAS %4d", result.Severity))
	return lines
}
