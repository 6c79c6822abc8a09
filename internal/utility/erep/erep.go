// Package erep holds the programs that serve SYS1.LOGREC from a job: IFCEREP0,
// which prints, copies and clears it, and IFCDIP00, which initializes it.
package erep

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/dasd"
	"os360/internal/logrec"
	"os360/internal/program"
	"os360/internal/record"
)

// The return codes.
const (
	rcDamage  = 8  // some records could not be read
	rcRefused = 16 // nothing was done
)

// Initialize is IFCDIP00. It empties the data set of SERERDS and writes its header.
func Initialize(c *program.Call) (int, error) {
	set, err := dataSet(c, "SERERDS")
	if err == nil {
		err = logrec.Initialize(set)
	}
	if err != nil {
		c.Task.Message("IFC002I SYS1.LOGREC CANNOT BE OPENED: " + err.Error())
		return rcRefused, nil
	}
	extent := set.Extents()[0]
	c.Task.Message(fmt.Sprintf("IFC001I D=%s F=%04X%04X L=%04X%04X DIP COMPLETE", set.Volume().Device.Type(),
		extent.First.Cylinder, extent.First.Head, extent.Last.Cylinder, extent.Last.Head))
	return 0, nil
}

func dataSet(c *program.Call, ddname string) (*dasd.DataSet, error) {
	dds := c.Data.DD(ddname)
	if len(dds) != 1 || dds[0].Medium != access.Disk || len(dds[0].Volumes) == 0 {
		return nil, fmt.Errorf("the step needs a %s DD statement for one data set on a disk", ddname)
	}
	volume, err := c.Data.System().Disk(dds[0].Volumes[0])
	if err != nil {
		return nil, err
	}
	return volume.DataSet(dds[0].DataSet())
}

// A refusal ends the program with a message, and not with an abend.
type refusal struct{ error }

// Print is IFCEREP0.
func Print(c *program.Call) (int, error) {
	r := &run{Call: c}
	err := r.run()
	if _, refused := errors.AsType[refusal](err); refused || errors.Is(err, access.ErrNoDD) {
		c.Task.Message("OSZ830E IFCEREP0 has done nothing: " + err.Error())
		return rcRefused, nil
	}
	if r.damaged {
		return rcDamage, err
	}
	return 0, err
}

type run struct {
	*program.Call
	*options
	printer *access.Writer
	copy    *access.Writer // nil unless the records are accumulated
	damaged bool
}

var (
	printLines   = record.Attributes{Format: record.Fixed | record.Blocked | record.ASA, Length: 133, BlockSize: 1330}
	accumulation = record.Attributes{Format: record.Variable | record.Blocked, Length: 1996, BlockSize: 2000}
)

func (r *run) run() error {
	parm, err := r.Parm()
	if err != nil {
		return err
	}
	if r.options, err = parseParm(parm, r.Data.DD("ACCDEV") != nil); err != nil {
		return refusal{err}
	}
	if r.history {
		return r.fromHistory()
	}
	set, err := dataSet(r.Call, "SERLOG")
	if err != nil {
		return refusal{err}
	}
	log, err := logrec.Open(set)
	if err != nil {
		return refusal{err}
	}
	if err := r.process(log.Title(), log.Records()); err != nil || !r.zero || r.damaged {
		return err
	}
	r.Task.Message("OSZ831I " + set.Name() + " has been cleared")
	return log.Clear()
}

func (r *run) fromHistory() error {
	in, err := r.Data.OpenInput("ACCIN", access.Options{Defaults: accumulation})
	if err != nil {
		return err
	}
	records := func(yield func(logrec.Record, error) bool) {
		for {
			data, err := in.Read()
			if err == io.EOF || !yield(bytes.Clone(data), err) || err != nil {
				return
			}
		}
	}
	return errors.Join(r.process("Records of ACCIN", records), in.Close())
}

// process prints and copies the records, and closes its output.
func (r *run) process(title string, records iter.Seq2[logrec.Record, error]) (err error) {
	if r.printer, err = r.Data.OpenOutput("EREPPT", access.Options{Attributes: record.Attributes{Format: printLines.Format, Length: printLines.Length}, Defaults: printLines}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.printer.Close()) }()
	if r.accumulate {
		if r.copy, err = r.Data.OpenOutput("ACCDEV", access.Options{Defaults: accumulation}); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, r.copy.Close()) }()
	}
	if err := r.print('1', title); err != nil {
		return err
	}
	counts := logrec.NewSummary()
	for e, err := range r.Entries(records) {
		if err != nil {
			r.damaged, err = true, r.print('0', "OSZ832E "+err.Error())
		} else {
			counts.Add(e)
			err = r.take(e)
		}
		if err != nil {
			return err
		}
	}
	if r.summary {
		return r.print('0', counts.Lines()...)
	}
	return r.print('0', counts.Total())
}

func (r *run) take(e *logrec.Entry) error {
	if r.copy != nil {
		if err := r.copy.Write(e.Record); err != nil {
			return err
		}
	}
	switch {
	case r.hex:
		return r.print('0', e.DumpLines()...)
	case r.details:
		return r.print('0', e.Lines()...)
	}
	return nil
}

// print writes lines in capitals, the first with the given carriage control.
func (r *run) print(control rune, lines ...string) error {
	for _, line := range lines {
		text := make([]byte, printLines.Length)
		ebcdic.PutField(text, string(control)+strings.ToUpper(line))
		if err := r.printer.Write(text); err != nil {
			return err
		}
		control = ' '
	}
	return nil
}
