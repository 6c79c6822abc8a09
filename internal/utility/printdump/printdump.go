// Package printdump is IMDPRDMP, which prints an SVC dump and empties its data set.
package printdump

import (
	"errors"
	"fmt"
	"io"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/dump"
	"os360/internal/program"
	"os360/internal/record"
)

const (
	dumpDD = "TAPE"
	// statementColumns is where a control statement ends.
	statementColumns = 71
)

// A request is what the control statements ask for.
type request struct {
	parts []part
	title string
	clear bool
}

// A part prints something of a dump.
type part func(*dump.Printer, *dump.Image)

// Run prints the dump on TAPE to PRINTER, as the statements on SYSIN say.
func Run(c *program.Call) (int, error) {
	err := run(c)
	if err == nil || abend.As(err) != nil {
		return 0, err
	}
	var refused refusal
	if !errors.As(err, &refused) && !errors.Is(err, access.ErrNoDD) {
		return 0, err
	}
	c.Task.Message("OSZ310E IMDPRDMP: " + err.Error())
	return 8, nil
}

// A refusal is a fault in the input.
type refusal struct{ error }

func run(c *program.Call) error {
	r, err := readStatements(c)
	if err != nil {
		return err
	}
	if len(r.parts) > 0 {
		if err := printDump(c, r); err != nil {
			return err
		}
	}
	if !r.clear {
		return nil
	}
	w, err := c.Data.OpenOutput(dumpDD, access.Options{Attributes: dump.RecordAttributes})
	if err != nil {
		return err
	}
	return w.Close()
}

func printDump(c *program.Call, r request) error {
	in, err := c.Data.OpenInput(dumpDD, access.Options{Attributes: dump.RecordAttributes})
	if err != nil {
		return err
	}
	image, err := dump.Read(in)
	if closeError := in.Close(); closeError != nil || abend.As(err) != nil {
		return errors.Join(err, closeError)
	} else if err != nil {
		return refusal{fmt.Errorf("%s: %w", dumpDD, err)}
	}
	out, err := c.Data.OpenOutput("PRINTER", access.Options{Defaults: dump.Attributes})
	if err != nil {
		return err
	}
	p := dump.Printer{Out: record.WriterFunc(func(line []byte) error {
		if a := out.Attributes(); a.Format&record.Undefined == record.Fixed {
			line = ebcdic.Pad(line, a.Length)
		}
		return out.Write(line)
	})}
	p.Header(image, r.title)
	for _, print := range r.parts {
		print(&p, image)
	}
	p.Title("END OF DUMP")
	return errors.Join(p.Err, out.Close())
}

// readStatements takes no statements as GO.
func readStatements(c *program.Call) (r request, err error) {
	if c.Data.DD("SYSIN") != nil {
		in, err := c.Data.OpenInput("SYSIN", access.Options{Defaults: record.Attributes{Format: record.Fixed, Length: ebcdic.CardLength, BlockSize: ebcdic.CardLength}})
		if err != nil {
			return r, err
		}
		for err == nil {
			var card []byte
			if card, err = in.Read(); err == nil {
				err = r.add(ebcdic.CP037.Printable(card[:min(len(card), statementColumns)]))
			}
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		if err = errors.Join(err, in.Close()); err != nil {
			return r, err
		}
	}
	if len(r.parts) == 0 && !r.clear {
		err = r.add("GO")
	}
	return r, err
}
