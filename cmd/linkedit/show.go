package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/diag"
	"os360/linkedit"
)

func show(c *cli.Context, w io.Writer, inputs []linkedit.Input) error {
	p := &printer{w: w}
	for _, in := range inputs {
		modules, err := linkedit.Read(in)
		for _, m := range modules {
			var lines []linkedit.Line
			if c.Bool("disassemble") {
				lines = slices.Collect(m.Disassemble())
			}
			if !command.WantsJSON(c) {
				p.module(m, lines)
			} else if p.err == nil {
				p.err = command.WriteJSON(w, struct {
					*linkedit.Module
					Disassembly []linkedit.Line `json:"disassembly,omitempty"`
				}{m, lines})
			}
		}
		if err = cmp.Or(p.err, err); err != nil {
			return err
		}
	}
	return nil
}

// A printer keeps the first error from its writer.
type printer struct {
	w       io.Writer
	err     error
	started bool
}

func (p *printer) line(format string, args ...any) {
	if p.started = true; p.err == nil {
		_, p.err = fmt.Fprintln(p.w, diag.Safe(strings.TrimRight(fmt.Sprintf(format, args...), " ")))
	}
}

// heading starts a part that has n rows, unless that is none.
func (p *printer) heading(n int, text string) {
	if n > 0 {
		p.line("")
		p.line("%s", text)
	}
}

func (p *printer) module(m *linkedit.Module, lines []linkedit.Line) {
	if p.started {
		p.line("")
	}
	p.summary(m)
	p.sections(m)
	p.heading(len(m.References), "UNRESOLVED")
	for _, r := range m.References {
		p.line("%-9s %s", r.Name, map[bool]string{true: "weak"}[r.Weak])
	}
	p.heading(len(m.Constants), "CONSTANT  TYPE  LENGTH  IN         REFERS TO")
	for _, c := range m.Constants {
		p.line("%06X    %-4s  %6d  %-9s  %s%s", c.Address, c.Type, c.Length, c.Section, map[bool]string{true: "-"}[c.Negative], c.Symbol)
	}
	p.heading(len(m.History), "HISTORY")
	for _, h := range m.History {
		p.line("%s", h)
	}
	p.heading(len(lines), "ADDRESS  CODE              LABEL     STATEMENT")
	for _, l := range lines {
		operation, operands, _ := strings.Cut(l.Text, " ")
		p.line("%06X   %-16.16s  %-9s %-5s %s", l.Address, l.Code, l.Label, operation, operands)
	}
}

func (p *printer) summary(m *linkedit.Module) {
	entry := cmp.Or(m.EntryName, "none")
	if m.Entry >= 0 {
		entry = fmt.Sprintf("%06X", m.Entry)
	}
	if m.Deck {
		p.line("%s: object deck, size %06X, entry %s", m.Name, m.Size, entry)
		return
	}
	p.line("%s: load module, size %06X, entry %s, %s", m.Name, m.Size, entry, strings.Join(append([]string{fmt.Sprintf("AC=%d", m.AC)}, m.Attributes...), " "))
	for _, a := range m.Aliases {
		p.line("alias %s, entry %06X", a.Name, a.Address)
	}
	if m.SSI != "" {
		p.line("SSI %s", m.SSI)
	}
}

func (p *printer) sections(m *linkedit.Module) {
	all := slices.Concat(m.Sections, m.PseudoRegisters)
	heading := "SECTION    TYPE  ADDRESS  LENGTH"
	if slices.Contains(m.Attributes, "OVLY") {
		heading += "  SEGMENT"
	}
	p.heading(len(all), heading)
	for _, s := range all {
		segment := ""
		if s.Segment > 0 {
			segment = fmt.Sprintf("%7d", s.Segment)
		}
		p.line("%-9s  %-4s  %06X   %06X  %s", s.Name, s.Type, s.Address, s.Length, segment)
		for _, l := range s.Labels {
			p.line("  %-8s LD    %06X", l.Name, l.Address)
		}
	}
}
