package command

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"os360/internal/diag"
)

// IsTerminal reports whether f is a terminal.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// Decorates reports whether f is a terminal whose user takes colour and progress bars.
func Decorates(f *os.File) bool {
	return IsTerminal(f) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

// A Colour is a terminal's code for a way of showing text.
type Colour string

const (
	Bold   Colour = "1"
	Red    Colour = "1;31"
	Green  Colour = "32"
	Yellow Colour = "1;33"
)

// Paint returns text in colour if f [Decorates], and else as it is.
func Paint(f *os.File, colour Colour, text string) string {
	if !Decorates(f) {
		return text
	}
	return "\x1b[" + string(colour) + "m" + text + "\x1b[0m"
}

// Diagnose prints diagnostics on standard error, each with its source line,
// a caret and its notes.
func Diagnose(list ...diag.Diagnostic) {
	for _, d := range list {
		colour := Red
		if d.Severity < diag.Error {
			colour = Yellow
		}
		text := Paint(os.Stderr, colour, d.Error()) + "\n" + d.Excerpt()
		for _, note := range d.Notes {
			text += "  " + note.Error() + "\n" + note.Excerpt()
		}
		fmt.Fprint(os.Stderr, text)
	}
}

// Notef prints a message for the user on standard error, after the command's name.
func Notef(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%s: %s\n", name, SafeLines(fmt.Sprintf(format, args...)))
}

// SafeLines is [diag.Safe] for text of several lines.
func SafeLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = diag.Safe(line)
	}
	return strings.Join(lines, "\n")
}

// WriteJSON writes value on one line. It escapes every control character,
// also those above U+007E, which JSON would let through to a terminal.
func WriteJSON[T any](w io.Writer, value T) error {
	var raw, safe strings.Builder
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	for _, r := range raw.String() {
		if r >= 0x7F && r <= 0x9F {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	_, err := io.WriteString(w, safe.String())
	return err
}
