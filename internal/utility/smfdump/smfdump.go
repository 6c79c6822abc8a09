// Package smfdump is IFASMFDP, which moves the records of a full SMF data set
// to another data set.
package smfdump

import (
	"errors"
	"io"
	"maps"
	"slices"

	"os360/internal/access"
	"os360/internal/nucleus"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/smf"
	"os360/internal/utility/report"
)

const failed = 8

var spanned = record.Attributes{Format: record.Variable | record.Blocked | record.Spanned, Length: record.MaxBlock - record.DescriptorLength, BlockSize: 2000}

// Run copies DUMPIN to DUMPOUT between a header and a trailer record. If DUMPIN
// is SYS1.MANX or SYS1.MANY, it is then emptied. SYSPRINT gets the counts.
func Run(c *program.Call) (int, error) {
	counts, err := dump(c)
	if errors.Is(err, access.ErrNoDD) {
		c.Task.Message("OSZ228E IFASMFDP NEEDS THE DD STATEMENTS DUMPIN AND DUMPOUT")
		return failed, nil
	} else if err != nil {
		return 0, err
	}
	if name := c.Data.DD("DUMPIN")[0].DataSet(); name == nucleus.SMFPrimary || name == nucleus.SMFAlternate {
		emptied, err := c.Data.OpenOutput("DUMPIN", access.Options{Defaults: spanned})
		if err == nil {
			err = emptied.Close()
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, printCounts(c, counts)
}

func dump(c *program.Call) (map[smf.Type]int, error) {
	in, err := c.Data.OpenInput("DUMPIN", access.Options{Defaults: spanned})
	if err != nil {
		return nil, err
	}
	out, err := c.Data.OpenOutput("DUMPOUT", access.Options{Defaults: spanned})
	if err != nil {
		return nil, err
	}
	r, err := in.Read()
	header, _ := smf.ReadHeader(r) // for the system's id
	header.Made = smf.StampOf(c.Task.Now())
	counts := map[smf.Type]int{}
	writeErr := out.Write(header.Record(smf.TypeDumpHeader))
	for ; err == nil && writeErr == nil; r, err = in.Read() {
		h, _ := smf.ReadHeader(r)
		counts[h.Type]++
		writeErr = out.Write(r)
	}
	if err == io.EOF && writeErr == nil {
		return counts, errors.Join(out.Write(header.Record(smf.TypeDumpTrailer)), out.Close(), in.Close())
	} else if writeErr != nil {
		return nil, writeErr
	}
	return nil, err
}

func printCounts(c *program.Call, counts map[smf.Type]int) error {
	out, err := report.Open(c.Data, "SYSPRINT", "SMF DUMP")
	if errors.Is(err, access.ErrNoDD) {
		return nil
	} else if err != nil {
		return err
	}
	out.Print("TYPE   RECORDS")
	total := 0
	for _, t := range slices.Sorted(maps.Keys(counts)) {
		out.Printf("%4d %9d", t, counts[t])
		total += counts[t]
	}
	out.Printf("TOTAL%9d", total)
	return out.Close()
}
