// Package report writes a program's messages and listings to a DD statement
// such as SYSPRINT.
package report

import (
	"fmt"
	"io"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/record"
)

// Format is that of a listing whose DD statement says nothing else.
var Format = record.Attributes{Format: record.Fixed | record.Blocked | record.ASA, Length: 121, BlockSize: 1210}

// PageLines is the usual length of a page.
const PageLines = 60

// A Printer writes lines under a page heading. It keeps its first error for Close.
type Printer struct {
	// Title heads each page. Without one there are no pages.
	Title string
	// Heading, if set, is the whole first line instead, with a verb for the page's number.
	Heading string
	// Page is the number of the last page begun, and Lines the length of a page.
	Page, Lines int

	out        *access.Writer
	attributes record.Attributes
	left       int // lines on this page
	err        error
}

// Open opens a DD statement for printing.
func Open(step *access.Step, ddname, title string) (*Printer, error) {
	out, err := step.OpenOutput(ddname, access.Options{Defaults: Format})
	if err != nil {
		return nil, err
	}
	return &Printer{Title: title, Lines: PageLines, out: out, attributes: out.Attributes()}, nil
}

// Printf prints a line. What does not fit goes on to the next.
func (p *Printer) Printf(format string, args ...any) { p.Print(fmt.Sprintf(format, args...)) }

// Print is Printf for text as it is.
func (p *Printer) Print(line string) {
	text := ebcdic.Trim(ebcdic.Bytes(line))
	for width, first := p.width(), true; first || len(text) > 0; first = false {
		if p.Title+p.Heading != "" && p.left <= 0 {
			p.heading()
		}
		n := min(width, len(text))
		p.write(' ', text[:n])
		text = text[n:]
	}
}

// Eject makes the next line begin a page.
func (p *Printer) Eject() { p.left = 0 }

func (p *Printer) heading() {
	p.Page++
	p.left = p.Lines
	text := ebcdic.Bytes(fmt.Sprintf("%-100sPAGE %04d", p.Title, p.Page))
	if p.Heading != "" {
		text = ebcdic.Bytes(fmt.Sprintf(p.Heading, p.Page))
		defer p.write(' ', nil)
	}
	p.write('1', text[:min(len(text), p.width())])
	p.write(' ', nil)
}

func (p *Printer) width() int {
	if p.attributes.Format.Has(record.ASA) {
		return max(p.attributes.MaxData()-1, 1)
	}
	return max(p.attributes.MaxData(), 1)
}

func (p *Printer) write(control rune, text []byte) {
	if p.attributes.Format.Has(record.ASA) {
		text = append(ebcdic.Bytes(string(control)), text...)
	}
	length := 1
	if p.attributes.Format.Kind() == record.Fixed {
		length = p.attributes.Length
	}
	if p.left--; p.err == nil {
		p.err = p.out.Write(ebcdic.Pad(text[:len(text):len(text)], length))
	}
}

// Text returns a writer whose lines are printed.
func (p *Printer) Text() io.Writer { return &lineWriter{p: p} }

type lineWriter struct {
	p    *Printer
	line []byte
}

func (w *lineWriter) Write(text []byte) (int, error) {
	for _, c := range text {
		if c != '\n' {
			w.line = append(w.line, c)
			continue
		}
		w.p.Print(string(w.line))
		w.line = w.line[:0]
	}
	return len(text), w.p.err
}

// Err returns the first error in printing.
func (p *Printer) Err() error { return p.err }

// Close ends the listing.
func (p *Printer) Close() error {
	if p.err != nil {
		return p.err
	}
	return p.out.Close()
}
