package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// tapeMap and dataSetMap are the two listings, as --json gives them.
type tapeMap struct {
	Format   string    `json:"format"`
	Labelled bool      `json:"labelled"`
	Serial   string    `json:"volser,omitempty"`
	Owner    string    `json:"owner,omitempty"`
	DataSets []tapeSet `json:"datasets"`
}

type tapeSet struct {
	Number int    `json:"number"`
	Name   string `json:"name,omitempty"`
	*record.Attributes
	Blocks    int              `json:"blocks"`
	Bytes     int64            `json:"bytes"`
	Shortest  int              `json:"shortest_block"`
	Longest   int              `json:"longest_block"`
	Created   string           `json:"created,omitempty"`
	Expires   string           `json:"expires,omitempty"`
	Holds     hostlib.Wrapping `json:"holds,omitempty"`
	Continued bool             `json:"continued,omitempty"` // on another tape
}

type dataSetMap struct {
	Name         string `json:"name"`
	Organization string `json:"dsorg"`
	record.Attributes
	Records int         `json:"records,omitempty"`
	Message bool        `json:"message,omitempty"`
	Members []memberMap `json:"members,omitempty"`
}

type memberMap struct {
	Name    string `json:"name"`
	AliasOf string `json:"alias_of,omitempty"`
	Blocks  int    `json:"blocks"`
	Bytes   int    `json:"bytes"`
	Holds   string `json:"holds,omitempty"`
}

func mapImage(c *cli.Context) error {
	file, selectors, err := imageOperands(c)
	if err != nil {
		return err
	}
	if len(selectors) > 0 {
		it, err := resolve(file, selectors, true)
		if err != nil {
			return err
		}
		return mapDataSet(c, it)
	}
	if hostlib.IsTapeFile(file) {
		return hostlib.WithTape(file, func(drive *tape.Drive) error { return mapTape(c, drive) })
	}
	it, err := hostlib.ResolveIn(file, nil)
	if err == nil {
		it, _, err = it.Unzip(nil)
	}
	switch {
	case err != nil:
		return err
	case it.Wrapping() == hostlib.Tape:
		return it.WithTape(func(drive *tape.Drive) error { return mapTape(c, drive) })
	}
	if message, err := it.Select(hostlib.MessageSelector); err == nil && message.DataSet.Message {
		if err := mapDataSet(c, message); err != nil {
			return err
		}
	}
	if it, err = unwrap(it, true); err != nil {
		return err
	}
	return mapDataSet(c, it)
}

// mapTape lists what comes before any damage, and then reports that.
func mapTape(c *cli.Context, drive *tape.Drive) error {
	volume, damage := drive.Map()
	m := tapeMap{Format: formatName(drive.Compression), DataSets: []tapeSet{}}
	if v := volume.Label; v != nil {
		m.Labelled, m.Serial, m.Owner = true, v.Serial, v.Owner
	}
	for _, ds := range volume.DataSets {
		s := tapeSet{Number: ds.Number, Blocks: ds.Blocks, Bytes: ds.Bytes, Shortest: ds.Shortest, Longest: ds.Longest}
		if h := ds.Header; h != nil {
			s.Name, s.Attributes, s.Created, s.Expires = h.Name, &h.Attributes, h.Created.String(), h.Expires.String()
		}
		s.Continued = ds.Trailer != nil && ds.Trailer.Group == tape.EndOfVolume
		drive.MoveTo(ds.Start)
		first, _ := drive.Read()
		s.Holds = hostlib.Sniff(first)
		m.DataSets, damage = append(m.DataSets, s), errors.Join(damage, ds.Check())
	}
	if command.WantsJSON(c) {
		return errors.Join(command.WriteJSON(os.Stdout, m), damage)
	}
	return errors.Join(printLines(m.lines()), damage)
}

func (m tapeMap) lines() []string {
	heading := m.Format + " tape, no label"
	if m.Labelled {
		heading = fmt.Sprintf("%s tape, volume %s  %s", m.Format, m.Serial, m.Owner)
	}
	const row = "%4v  %-17s  %-5s  %5v  %7v  %7v  %10v  %-8s  %s"
	lines := []string{heading, fmt.Sprintf(row, "N", "NAME", "RECFM", "LRECL", "BLKSIZE", "BLOCKS", "BYTES", "CREATED", "HOLDS")}
	for _, s := range m.DataSets {
		format, length, blockSize, holds := "", "", s.Longest, string(s.Holds)
		if s.Attributes != nil && s.Format != 0 {
			format, length, blockSize = s.Format.String(), fmt.Sprint(s.Length), s.BlockSize
		}
		if s.Continued {
			holds += " (continued on another tape)"
		}
		lines = append(lines, fmt.Sprintf(row, s.Number, s.Name, format, length, blockSize, s.Blocks, s.Bytes, s.Created, strings.TrimSpace(holds)))
	}
	return lines
}

func mapDataSet(c *cli.Context, it *hostlib.Item) error {
	ds := it.Alone()
	m := dataSetMap{Name: ds.Name, Organization: "PS", Attributes: ds.Attributes, Records: len(ds.Records), Message: ds.Message}
	if ds.Partitioned {
		m.Organization, m.Members = "PO", mapMembers(ds)
	}
	if command.WantsJSON(c) {
		return errors.Join(command.WriteJSON(os.Stdout, m), errors.Join(ds.Problems...))
	}
	return errors.Join(printLines(m.lines()), errors.Join(ds.Problems...))
}

func mapMembers(ds *xmit.DataSet) (members []memberMap) {
	owners := map[string]*member.Member{}
	for _, m := range ds.Members {
		for _, e := range m.Entries {
			owners[e.Name] = m
		}
	}
	for _, e := range ds.Entries() {
		it := &hostlib.Item{DataSet: ds, Member: owners[e.Name]}
		m := memberMap{Name: e.Name, Blocks: len(it.Member.Blocks), Holds: string(it.Wrapping())}
		if e.Name != it.Member.Name() {
			m.AliasOf = it.Member.Name()
		}
		if it.IsLoadModule() {
			m.Holds = "load module"
		}
		for _, b := range it.Member.Blocks {
			m.Bytes += len(b)
		}
		members = append(members, m)
	}
	return members
}

func (m dataSetMap) lines() []string {
	name := m.Name
	if m.Message {
		name = hostlib.MessageSelector
	} else if name == "" {
		name = "(no name)"
	}
	if m.Organization == "PS" {
		return []string{fmt.Sprintf("%s  PS %v  %d records", name, m.Attributes, m.Records)}
	}
	const row = "%-8s  %-8s  %6v  %8v  %s"
	lines := []string{fmt.Sprintf("%s  PO %v", name, m.Attributes), fmt.Sprintf(row, "MEMBER", "ALIAS OF", "BLOCKS", "BYTES", "HOLDS")}
	for _, e := range m.Members {
		lines = append(lines, fmt.Sprintf(row, e.Name, e.AliasOf, e.Blocks, e.Bytes, e.Holds))
	}
	return lines
}

func printLines(lines []string) error {
	return command.WriteFile(command.Standard, func(w io.Writer) error {
		for _, line := range lines {
			if _, err := fmt.Fprintln(w, diag.Safe(strings.TrimRight(line, " "))); err != nil {
				return err
			}
		}
		return nil
	})
}
