package lked

import (
	"fmt"
	"strings"

	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/objdeck"
)

// loadedName is the name of a loaded program, unless NAME= gives another.
const loadedName = "**GO"

// ParseLoader takes the loader's options, and reports whether they ask for a listing.
func (o *Options) ParseLoader(parm string) (print bool) {
	o.Name, print = loadedName, true
	for _, option := range splitOptions(strings.ToUpper(parm)) {
		name, value, _ := strings.Cut(option, "=")
		valid := true
		switch name {
		case "MAP", "NOMAP", "LET", "NOLET", "CALL", "NOCALL", "NCAL", "TERM", "NOTERM":
			valid = o.set(option)
		case "PRINT", "NOPRINT":
			print = name == "PRINT"
		case "RES", "NORES", "SIZE":
		case "EP":
			o.Entry, valid = value, value != ""
		case "NAME":
			if valid = value != "" && len(value) <= member.NameSize; valid {
				o.Name = value
			}
		default:
			valid = false
		}
		if !valid {
			o.rejected = append(o.rejected, option)
		}
	}
	return print
}

func (r *run) loading() bool { return r.Place != nil }

func (r *run) printLoaderOptions() {
	no := map[bool]string{false: "NO"}
	used := fmt.Sprintf("PRINT,%sMAP,%sLET,%sCALL,%sTERM,NAME=%s", no[r.Map], no[r.Let], no[!r.NoCall], no[r.Term], r.Name)
	if r.Entry != "" {
		used += ",EP=" + r.Entry
	}
	r.listing.line("%54s%s", "", "OS360 LOADER")
	r.listing.space(1)
	r.listing.line("OPTIONS USED - %s", used)
	if r.rejected != nil {
		r.listing.line("OPTIONS REJECTED - %s", strings.Join(r.rejected, ","))
	}
	r.listing.space(1)
}

// load has the module put in storage, unless errors forbid that, and lists it.
func (e *edit) load(out *Output) (err error) {
	var origin uint32
	if out.Attributes.Has(loadmod.Executable) {
		if origin, err = e.Place(out.Module); err != nil {
			return err
		}
		e.Outputs = []*Output{out}
	}
	if e.Map {
		e.printLoaderMap(origin)
	}
	e.listing.space(1)
	e.listing.line("  TOTAL LENGTH  %8X", out.Size)
	e.listing.line("  ENTRY ADDRESS %8X", origin+out.Entry)
	return nil
}

func (e *edit) printLoaderMap(origin uint32) {
	const perLine = 5
	var cells []string
	for _, s := range e.symbols {
		address, mark := s.Address, " "
		if home := s.home(); home != nil {
			if address += origin; home.called {
				mark = "*"
			}
		} else if s.Type != objdeck.PR {
			continue
		}
		cells = append(cells, fmt.Sprintf("%-9s%s %v %6X   ", s.Title(), mark, s.Type, address))
	}
	e.listing.space(1)
	e.listing.line("%s", strings.Repeat("    NAME  TYPE  ADDR   ", perLine))
	e.listing.space(1)
	e.listing.columns("  ", perLine, cells)
}
