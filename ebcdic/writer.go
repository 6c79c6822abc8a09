package ebcdic

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"os360/internal/carriage"
)

const idNotRoundTrip = "OSZ005E"

// Control says what the first byte of a print line means.
type Control = carriage.Control

// The kinds of carriage control.
const (
	NoControl      = carriage.None    // the first byte is text
	ASAControl     = carriage.ASA     // RECFM=A: the paper moves, then the line prints
	MachineControl = carriage.Machine // RECFM=M: the line prints, then the paper moves
)

// WriterOptions say how a [Writer] shows records.
type WriterOptions struct {
	Name     string // of the records' source, for errors
	CodePage *CodePage
	Control  Control
	// Exact keeps control characters, so that a Reader makes the same records
	// of the text, and refuses a record that holds one which shapes lines.
	// Otherwise each shows as a blank.
	Exact bool
}

// A Writer shows EBCDIC records as lines of UTF-8 text without trailing blanks.
// Carriage control becomes empty lines and form feeds. An overprinted line is
// merged with the one beneath, or follows it where their characters collide.
type Writer struct {
	options WriterOptions
	out     *bufio.Writer
	paper   carriage.Paper
	held    []byte // the last print line, which the next may overprint
	started bool
	records int
}

// NewWriter returns a Writer to w. Call Flush after the last record.
func NewWriter(w io.Writer, options WriterOptions) *Writer {
	return &Writer{options: options, out: bufio.NewWriterSize(w, 64<<10), paper: carriage.Paper{Control: options.Control}}
}

// Write shows one record.
func (w *Writer) Write(record []byte) error {
	w.records++
	if w.options.Control == NoControl {
		return w.line(record)
	}
	line, prints := w.paper.Feed(record)
	if !prints {
		return nil
	}
	if w.started && line.Overprints() && w.merge(line.Text) {
		return nil
	}
	if err := w.release(); err != nil {
		return err
	}
	gap := strings.Repeat("\n", max(line.Lines-1, 0))
	if line.Channel == 1 && w.records > 1 && w.held != nil {
		gap = "\f" + gap
	}
	w.held, w.started = append(make([]byte, 0, len(line.Text)), line.Text...), true
	_, err := w.out.WriteString(gap)
	return err
}

// merge overprints the held line, unless that would hide text. Underlining is dropped.
func (w *Writer) merge(text []byte) bool {
	const underscore = 0x6D
	hidden := func(b byte) bool { return b <= Blank || b == underscore }
	w.held = Pad(w.held, len(text))
	for i, b := range text {
		if !hidden(b) && !hidden(w.held[i]) && b != w.held[i] {
			return false
		}
	}
	for i, b := range text {
		if !hidden(b) || w.held[i] <= Blank {
			w.held[i] = b
		}
	}
	return true
}

func (w *Writer) release() error {
	if !w.started {
		return nil
	}
	w.started = false
	return w.line(w.held)
}

func (w *Writer) line(record []byte) error {
	record = Trim(record)
	if w.options.Exact {
		if err := w.checkExact(record); err != nil {
			return err
		}
	}
	text := w.options.CodePage.appendDecoded(w.out.AvailableBuffer(), record, !w.options.Exact)
	for len(text) > 0 && text[len(text)-1] == ' ' {
		text = text[:len(text)-1]
	}
	_, err := w.out.Write(append(text, '\n'))
	return err
}

func (w *Writer) checkExact(record []byte) error {
	for i, b := range record {
		if b < Blank && strings.ContainsRune("\t\n\f\r"+controlZ, w.options.CodePage.Rune(b)) {
			return &Error{File: w.options.Name, Line: w.records, Column: i + 1, ID: idNotRoundTrip,
				Text: fmt.Sprintf("the record holds X'%02X', which a line of text cannot carry: copy it as binary", b)}
		}
	}
	return nil
}

// Flush writes all that is held.
func (w *Writer) Flush() error {
	if err := w.release(); err != nil {
		return err
	}
	return w.out.Flush()
}
