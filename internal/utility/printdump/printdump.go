// Package printdump is IMDPRDMP, which prints an SVC dump and empties its data set.
package printdump

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/dump"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/storage"
)

const (
	dumpDD = "TAPE"
	// statementColumns is where a control statement ends.
	statementColumns = 71
)

// A request is what the control statements ask for.
type request struct {
	areas []dump.Area
	clear bool
}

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
	if len(r.areas) > 0 {
		if err := printDump(c, r.areas); err != nil {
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

func printDump(c *program.Call, areas []dump.Area) error {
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
	p.Image(image, areas)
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
				err = r.add(strings.Fields(ebcdic.CP037.Printable(card[:min(len(card), statementColumns)])))
			}
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		if err = errors.Join(err, in.Close()); err != nil {
			return r, err
		}
	}
	if len(r.areas) == 0 && !r.clear {
		err = r.add([]string{"GO"})
	}
	return r, err
}

// add takes one of: GO, PRINT STORAGE, PRINT STORAGE=(first,last,...), CLEAR, END.
func (r *request) add(words []string) error {
	switch {
	case len(words) == 0:
	case words[0] == "END":
		return io.EOF
	case words[0] == "CLEAR":
		r.clear = true
	case words[0] == "GO" || words[0] == "PRINT" && len(words) > 1 && words[1] == "STORAGE":
		r.areas = append(r.areas, dump.Area{Size: storage.Size})
	case words[0] == "PRINT" && len(words) > 1 && strings.HasPrefix(words[1], "STORAGE=("):
		for bounds := strings.Split(strings.TrimSuffix(strings.TrimPrefix(words[1], "STORAGE=("), ")"), ","); len(bounds) > 0; bounds = bounds[2:] {
			first, err := strconv.ParseUint(bounds[0], 16, 24)
			last, lastError := strconv.ParseUint(bounds[min(1, len(bounds)-1)], 16, 24)
			if err != nil || lastError != nil || len(bounds) < 2 || last < first {
				return refusal{fmt.Errorf("%s needs pairs of rising addresses in hexadecimal", words[1])}
			}
			r.areas = append(r.areas, dump.Area{Addr: storage.Addr(first), Size: int(last-first) + 1})
		}
	default:
		return refusal{fmt.Errorf("the statement %s is not supported: use GO, PRINT STORAGE, CLEAR and END", strings.Join(words, " "))}
	}
	return nil
}
