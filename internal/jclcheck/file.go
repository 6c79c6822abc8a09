package jclcheck

import (
	"bytes"
	"io"
	"regexp"

	"os360/ebcdic"
	"os360/internal/diag"
	"os360/jcl"
)

const idNoJob = "OSZ113E"

// maxLeadingComments bounds the cards that are held while a file's kind is unknown.
const maxLeadingComments = 10_000

var (
	insignificant  = regexp.MustCompile(`^(//\*.*| *)$`)
	procedureStart = regexp.MustCompile(`(?i)^//\S* +(PROC|EXEC)( |$)`)
)

// Read calls each with the jobs of a file. A file whose first statement is
// PROC or EXEC is one procedure. One with neither a job nor a command gives a
// job that has only that error.
func Read(file *ebcdic.Reader, options jcl.Options, each func(*jcl.Job) error) error {
	cards := &replay{file: file}
	if procedureStart.MatchString(cards.firstStatement()) {
		job, err := jcl.ReadProcedure(cards, options)
		if err != nil {
			return err
		}
		return each(job)
	}
	empty := true
	options.Command = func(jcl.Command) error { empty = false; return nil }
	for reader := jcl.NewReader(cards, options); ; empty = false {
		job, err := reader.Next()
		switch {
		case err == io.EOF && empty:
			return each(&jcl.Job{Diagnostics: []diag.Diagnostic{{Position: diag.Position{File: options.Name}, ID: idNoJob,
				Severity: diag.Error, Text: "the file holds no job and no procedure"}}})
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
		if err := each(job); err != nil {
			return err
		}
	}
}

// A replay gives again the cards that were read ahead.
type replay struct {
	file *ebcdic.Reader
	held []heldCard
	line int
}

type heldCard struct {
	image []byte
	line  int
	err   error
}

func (r *replay) firstStatement() string {
	for {
		image, err := r.file.Read()
		r.held = append(r.held, heldCard{bytes.Clone(image), r.file.Line(), err})
		if text := ebcdic.Field(image); err != nil || !insignificant.MatchString(text) || len(r.held) == maxLeadingComments {
			return text
		}
	}
}

func (r *replay) Read() ([]byte, error) {
	if len(r.held) == 0 {
		image, err := r.file.Read()
		r.line = r.file.Line()
		return image, err
	}
	card := r.held[0]
	r.held, r.line = r.held[1:], card.line
	return card.image, card.err
}

func (r *replay) Line() int { return r.line }
