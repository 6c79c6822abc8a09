// Package sortmerge is the sort/merge program: SORT and IERRCO00.
package sortmerge

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/access"
	"os360/internal/extsort"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/utility/frame"
	"os360/internal/utility/report"
)

const (
	controlDD  = "SYSIN"
	failedCode = 16
)

// A failure ends the sort with a message and return code 16.
type failure struct{ id, text string }

func (f *failure) Error() string { return f.id + " " + f.text }

func fail(id, format string, args ...any) error { return &failure{id, fmt.Sprintf(format, args...)} }

// A run is one use of the program.
type run struct {
	*program.Call
	*plan
	called   bool // by a program, with a parameter list
	entries  map[string]storage.Addr
	constant uint32      // that the exits pass on
	e61      *exit       // once it has been called
	decks    record.List // the cards after END
	messages []string
	cleanUps []func() error

	input                            record.Attributes
	read, written, inserted, deleted int
}

// Run sorts or merges, as SYSIN or the calling program says.
func Run(call *program.Call) (code int, err error) {
	r := &run{Call: call, plan: newPlan(), entries: map[string]storage.Addr{}}
	if err = r.readControl(); err == nil {
		err = r.order()
	}
	if cause, ok := frame.IOErrorCause(err); ok {
		err = fail("IER061A", "I/O ERROR: %s", cause)
	}
	if f, failed := errors.AsType[*failure](err); failed {
		r.list(f.Error())
		r.Task.Message(f.Error())
		code, err = failedCode, nil
	}
	for _, cleanUp := range slices.Backward(r.cleanUps) {
		if err == nil { // after an abend the task's end sees to these
			err = cleanUp()
		}
	}
	if err != nil {
		return 0, err
	}
	return code, r.printMessages()
}

func (r *run) list(line string) { r.messages = append(r.messages, line) }

func (r *run) printMessages() error {
	if r.Data.DD(r.messageDD) == nil {
		return nil
	}
	out, err := report.Open(r.Data, r.messageDD, "")
	if err != nil {
		return err
	}
	for _, line := range r.messages {
		out.Print(line)
	}
	return out.Close()
}

// readControl reads the statements of the caller, which SORTCNTL may override, or else
// of SYSIN. Those of IERPARM override all others.
func (r *run) readControl() error {
	if err := r.takeCaller(); err != nil {
		return err
	}
	name := controlDD
	if r.called {
		name = r.prefix + "CNTL"
	}
	for _, name := range []string{name, "IERPARM"} {
		if err := r.readControlFrom(name); err != nil {
			return err
		}
	}
	if !r.given {
		return fail("IER010A", "%s has no SORT or MERGE statement", name)
	}
	if err := r.check(); err != nil {
		return err
	}
	if len(r.idle) > 0 {
		r.list("OSZ991I THESE HAVE NO EFFECT HERE: " + strings.Join(r.idle, ", "))
	}
	return r.loadExits()
}

func (r *run) readControlFrom(name string) error {
	if r.Data.DD(name) == nil {
		return nil
	}
	cards, err := r.Data.OpenInput(name, access.Options{Defaults: frame.CardFormat})
	if err != nil {
		return err
	}
	r.cleanUps = append(r.cleanUps, cards.Close)
	statements, err := readStatements(cards, r.list)
	if err == nil {
		err = r.takeAll(statements)
	}
	if err == nil && name == controlDD && len(r.routines) > 0 {
		r.decks, err = record.ReadAll(cards)
	}
	return err
}

// order is the work itself.
func (r *run) order() error {
	if r.Data.DD(r.prefix+"OUT") == nil && !r.exitTakesAll("E35") {
		return fail("IER056A", "there is no %sOUT DD statement", r.prefix)
	}
	keys := newKeyMaker(r.fields)
	sorter := extsort.New(keys.length, extsort.DefaultMemory)
	defer sorter.Close()
	var items record.Reader
	var err error
	if r.merges {
		items, err = r.merge(keys)
	} else {
		items, err = r.sort(keys, sorter)
	}
	if err != nil {
		return err
	}
	if err := r.write(items, keys.length); err != nil {
		return err
	}
	if r.inserted+r.deleted > 0 {
		r.list(fmt.Sprintf("IER055I INSERT %d, DELETE %d", r.inserted, r.deleted))
	}
	r.list(fmt.Sprintf("IER054I RCD IN %d, OUT %d", r.read, r.written))
	r.list("IER052I END OF SORT")
	return nil
}

// exitTakesAll reports whether a caller's routine stands in for a data set.
func (r *run) exitTakesAll(exit string) bool {
	_, byMods := r.routines[exit]
	return r.called && r.entries[exit] != 0 && !byMods
}
