// Package jcl interprets job control language: that of OS/360 Release 21, and
// what jobs for MVS 3.8j add to it. It turns cards into statements, and
// statements into a [Job]. It opens no file and knows no system.
package jcl

import (
	"errors"

	"os360/ebcdic"
)

// Cards is a stream of 80-column EBCDIC cards, such as an [ebcdic.Reader].
// If it has that type's method Line, positions come from there; otherwise
// cards are counted. An [*ebcdic.Error] fails only the job that it falls in.
type Cards interface {
	Read() ([]byte, error)
}

// A Spool takes the cards of one in-stream data set.
type Spool interface {
	Write(card []byte) error
	Close() error
}

// Options connect a [Reader] to its surroundings. All may be left out.
type Options struct {
	Name     string // of the stream, for positions
	CodePage *ebcdic.CodePage

	// Procedure finds a catalogued procedure: its cards, and what positions
	// should call it, such as "SYS1.PROCLIB(ASMFC)". It returns no cards and no
	// error where there is none. Without it, calls of catalogued procedures
	// are checked for their syntax alone, and add no steps.
	Procedure func(name string) (cards Cards, file string, err error)
	// Spool opens the place for in-stream data. Of job, the JOB statement's
	// fields are set by then. Without it the cards stay in [Data].
	Spool func(job *Job, data *Data) (Spool, error)
	// Command is called with each operator command as it is read.
	Command func(Command) error
	// Stray is told of cards that belong to no job, and are skipped.
	Stray func(Diagnostic)

	// NeedAccount and NeedProgrammer make these parameters of JOB required.
	NeedAccount, NeedProgrammer bool
}

// A Reader reads the jobs of a stream.
type Reader struct{}

// NewReader returns a Reader of cards.
func NewReader(cards Cards, options Options) *Reader { return &Reader{} }

// Next returns the next job, or io.EOF. A job with JCL errors is returned like
// any other, and reading goes on after it. An error comes from the stream or
// from a function in Options.
func (r *Reader) Next() (*Job, error) {
	return nil, errors.New("jcl: the interpreter is not written yet")
}

type statement struct{}
