package spool

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/clock"
	"os360/internal/diag"
	"os360/internal/greenbar"
	"os360/internal/objdeck"
	"os360/internal/record"
)

func (p Part) copyTo(w record.Writer) error {
	r, err := p.Open()
	if err == nil {
		_, err = record.Copy(w, r)
	}
	return err
}

// Printer shows the output of jobs in one of the plain formats.
type Printer struct {
	Out      io.Writer
	CodePage *ebcdic.CodePage
	// Headings names each part on a line before it, in Text and ASA.
	Headings bool
}

func heading(j Job, p Part) string {
	return diag.Safe(fmt.Sprintf("==> %s %s %s <==", j.ID, j.Name, p.Name()))
}

// EachPart calls do for each part. It goes on past those that are gone from
// their volumes, and reports them at the end.
func (j Job) EachPart(do func(Part) error) error {
	var gone error
	for _, p := range j.Parts {
		if err := do(p); errors.Is(err, ErrGone) {
			gone = errors.Join(gone, err)
		} else if err != nil {
			return err
		}
	}
	return gone
}

// Text prints lines, with empty lines and form feeds for carriage control.
func (pr Printer) Text(j Job) error {
	return j.EachPart(func(p Part) error {
		if pr.Headings {
			fmt.Fprintln(pr.Out, heading(j, p))
			defer fmt.Fprintln(pr.Out)
		}
		w := ebcdic.NewWriter(pr.Out, ebcdic.WriterOptions{CodePage: pr.CodePage, Control: p.Format.Control()})
		if pr.Headings && p.isDeck() {
			_, err := fmt.Fprintf(pr.Out, "An object deck of %d cards: \"sysout --format raw --dd %s %s\" gives its bytes.\n", p.Records, p.Name(), j.ID)
			return err
		}
		return errors.Join(p.copyTo(w), w.Flush())
	})
}

// isDeck reports whether the part begins with a card of an object deck.
func (p Part) isDeck() bool {
	r, err := p.Open()
	if err != nil {
		return false
	}
	card, _ := r.Read()
	return objdeck.IsDeck(card)
}

// ASA prints lines that begin with an ASA control character.
func (pr Printer) ASA(j Job) error {
	out := bufio.NewWriter(pr.Out)
	lines := record.WriterFunc(func(r []byte) error {
		out.WriteString(pr.CodePage.Printable(r[:1+len(ebcdic.Trim(r[1:]))]))
		return out.WriteByte('\n')
	})
	err := j.EachPart(func(p Part) error {
		if pr.Headings {
			fmt.Fprintln(out, "1"+heading(j, p))
		}
		w := NewConverter(lines, p.Format.Control(), carriage.ASA)
		return errors.Join(p.copyTo(w), w.Flush())
	})
	return errors.Join(err, out.Flush())
}

// Raw writes the records' bytes: variable-length ones after their descriptor
// words, and the others end to end.
func (pr Printer) Raw(j Job) error {
	out := bufio.NewWriter(pr.Out)
	err := j.EachPart(func(p Part) error {
		return p.copyTo(record.WriterFunc(func(r []byte) error {
			if p.Format.Kind() == record.Variable {
				out.Write(record.AppendDescriptor(out.AvailableBuffer(), len(r), record.WholeRecord))
			}
			_, err := out.Write(r)
			return err
		}))
	})
	return errors.Join(err, out.Flush())
}

// PDF prints jobs on green-bar pages, with a bookmark for each job, step and data set.
func (pr Printer) PDF(jobs []Job) error {
	title, level := "SYSOUT", 0
	if len(jobs) == 1 {
		title = jobs[0].Line()
	} else {
		level = 1
	}
	d := greenbar.New(title, clock.Now())
	var gone error
	for _, j := range jobs {
		if level > 0 {
			d.Bookmark(j.Line(), 0)
		}
		last := "?"
		gone = errors.Join(gone, j.EachPart(func(p Part) error {
			if step := Qualify(p.Step, p.ProcStep); step != last {
				d.Bookmark(cmp.Or(step, j.Name), level)
				last = step
			}
			d.Bookmark(p.DD, level+1)
			return p.copyTo(d.DataSet(pr.CodePage, p.Format.Control()))
		}))
	}
	return errors.Join(gone, d.Output(pr.Out))
}
