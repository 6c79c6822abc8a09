// Package stage1 reads the macro calls with which an installation describes its
// system, and makes a plan of the nucleus, volumes and data sets to be built.
//
// It takes the macros of OS/360 for MVT, MFT and PCP, those of MVS 3.8j, and
// one of its own, VOLUME. The deck is read, not assembled, so conditional
// assembly has no part in it.
package stage1

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"maps"
	"slices"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/diag"
	"os360/internal/nucleus"
)

// BuiltIn is the deck of the default system.
//
//go:embed builtin.asm
var BuiltIn string

// BuiltInName stands for its file name in messages.
const BuiltInName = "built-in deck"

// Plan is what a deck asks for.
type Plan struct {
	Config     nucleus.Config
	Volumes    []*Volume // the residence volume first
	Authorized []nucleus.Library
	Copies     []Copy
	Idle       []Idle
	Warnings   []diag.Diagnostic
}

// Volume is a volume to be made.
type Volume struct {
	Serial   string
	Device   *ckd.Device
	Unit     nucleus.Address
	Use      nucleus.Use
	DSCBs    int // how many entries its VTOC holds
	DataSets []*DataSet
}

// Copy asks for the user's own members in a system library.
type Copy struct {
	diag.Position
	From, To string
	Members  []string
}

// Idle lists the operands of a statement that have no effect offline. With
// none, the whole statement has no effect.
type Idle struct {
	Line     int
	Macro    string
	Operands []string
}

// Errors are the faults in a deck, in order.
type Errors []diag.Diagnostic

func (e Errors) Error() string {
	if len(e) > 1 {
		return fmt.Sprintf("%v (and %d more)", e[0], len(e)-1)
	}
	return e[0].Error()
}

// Unwrap returns each fault.
func (e Errors) Unwrap() []error {
	errs := make([]error, len(e))
	for i, fault := range e {
		errs[i] = fault
	}
	return errs
}

// The messages of this package.
const (
	idSyntax   = "OSZ820E"
	idUnknown  = "OSZ821E"
	idValue    = "OSZ822E"
	idMissing  = "OSZ823E"
	idConflict = "OSZ824E"
	idNoRoom   = "OSZ825E"
	idSupplied = "OSZ826W"
	idNotSys1  = "OSZ828W"
)

// maxErrors keeps a file that is no deck from filling the screen.
const maxErrors = 50

// A deck is the state of reading one.
type deck struct {
	Plan
	name   string
	errors Errors
	first  map[string]place // where each macro was first called

	// What can be judged only when the whole deck has been read.
	channels      []nucleus.Address
	devices       map[nucleus.Address]place
	unitNames     []unitName
	unitUses      []value // addresses that must be those of devices
	schedulerType value
	queueUnit     value
	requests      []*volumeRequest
	residence     *volumeRequest
	choices       map[string]dataSetChoice
}

// A macro says what a call does. Operands that apply does not take are looked
// up in operands.txt.
type macro struct {
	apply   func(*call)
	repeats bool
}

var macros = map[string]macro{
	"CENPROCS": {apply: cenprocs},
	"CTRLPROG": {apply: ctrlprog},
	"SUPRVSOR": {apply: suprvsor},
	"SCHEDULR": {apply: schedulr},
	"SECONSLE": {apply: console, repeats: true},
	"CONSOLE":  {apply: console, repeats: true},
	"PARTITNS": {apply: partitns},
	"CKPTREST": {apply: ckptrest},
	"SVCTABLE": {apply: svctable, repeats: true},
	"CHANNEL":  {apply: channel, repeats: true},
	"IODEVICE": {apply: iodevice, repeats: true},
	"UNITNAME": {apply: unitname, repeats: true},
	"VOLUME":   {apply: volume, repeats: true},
	"DATASET":  {apply: dataset, repeats: true},
	"GENERATE": {apply: generate},
	"GENTSO":   {apply: generate},
	"RESMODS":  {apply: copyTo(nucleus.NucleusName), repeats: true},
	"SVCLIB":   {apply: copyTo(nucleus.SVCLibName), repeats: true},
	"LINKLIB":  {apply: copyTo(nucleus.LinkLibName), repeats: true},
}

// Read reads a deck, bare or inside its job. Faults in it come as Errors.
func Read(r io.Reader, name string, codePage *ebcdic.CodePage) (*Plan, error) {
	cards, err := readCards(r, name, codePage)
	if fault, ok := diag.From(err); ok {
		return nil, Errors{fault}
	} else if err != nil {
		return nil, err
	}
	d := &deck{name: name, first: map[string]place{}, devices: map[nucleus.Address]place{}, choices: map[string]dataSetChoice{}}
	d.Config = defaultConfig()
	if len(cards) == 0 {
		d.errorf(place{}, idMissing, "this is not a stage 1 deck: it calls none of CTRLPROG, IODEVICE and GENERATE")
	}
	for _, s := range d.statements(cards) {
		d.interpret(s)
	}
	for _, pass := range []func(){d.checkControlProgram, d.checkRecovery, d.checkDevices, d.placeVolumes, d.placeDataSets, d.checkSharing} {
		if d.errors == nil {
			pass()
		}
	}
	if d.errors != nil {
		slices.SortStableFunc(d.errors, func(a, b diag.Diagnostic) int { return cmp.Compare(a.Line, b.Line) })
		return nil, d.errors
	}
	return &d.Plan, nil
}

func (d *deck) interpret(s statement) {
	switch s.operation {
	case "PRINT", "EJECT", "SPACE", "TITLE": // they shape a listing
		return
	case "GBLA", "GBLB", "GBLC", "LCLA", "LCLB", "LCLC", "SETA", "SETB", "SETC", "COPY", "PUNCH": // they steer IBM's stage 2
		d.Idle = append(d.Idle, Idle{Line: s.card.line, Macro: s.operation})
		return
	}
	m, known := findMacro(s.operation)
	if !known {
		names := slices.Concat(slices.Sorted(maps.Keys(macros)), slices.Sorted(maps.Keys(idleOperands())))
		d.errorf(s.place, idUnknown, "%q is not a system generation macro%s", s.operation, suggestion(s.operation, names))
		return
	}
	if first, seen := d.first[s.operation]; !seen {
		d.first[s.operation] = s.place
	} else if !m.repeats {
		d.errorf(s.place, idConflict, "%s was already called on line %d", s.operation, first.card.line)
		return
	}
	if operands, ok := d.operands(s); ok {
		d.newCall(s, operands).run(m)
	}
}

func findMacro(name string) (macro, bool) {
	if m, ok := macros[name]; ok {
		return m, true
	}
	if s := findStandard("SYS1." + name); s != nil && s.hasMacro {
		return macro{apply: library, repeats: true}, true
	}
	_, ok := idleOperands()[name]
	return macro{repeats: true}, ok
}

func (d *deck) diagnostic(at place, id string, severity diag.Severity, text string) diag.Diagnostic {
	found := diag.Diagnostic{Position: diag.Position{File: d.name}, ID: id, Severity: severity, Text: text}
	if at.card != nil {
		found.Line, found.Column, found.Source = at.card.line, at.column+1, at.card.String()
	}
	return found
}

func (d *deck) errorf(at place, id, format string, args ...any) {
	if len(d.errors) < maxErrors {
		d.errors = append(d.errors, d.diagnostic(at, id, diag.Error, fmt.Sprintf(format, args...)))
	}
}

func (d *deck) warnf(format string, args ...any) {
	d.Warnings = append(d.Warnings, d.diagnostic(place{}, idSupplied, diag.Warning, fmt.Sprintf(format, args...)))
}

func suggestion(word string, known []string) string {
	if near := diag.Suggest(word, known); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}
