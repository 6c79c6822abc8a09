package linkedit

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/isa"
	"os360/internal/loadmod"
	"os360/internal/objdeck"
)

// A Line is one instruction or constant of a disassembly.
type Line struct {
	Section string `json:"section"`
	Address int    `json:"address"`
	Label   string `json:"label,omitempty"`
	Code    string `json:"code"` // its bytes, in hexadecimal
	Text    string `json:"text"` // in assembler language
}

// Disassemble yields the text of each section, in order. Address constants and
// labels are known from the module. Elsewhere it cannot tell instructions from
// data, and takes for characters only what reads as several of them.
func (m *Module) Disassemble() iter.Seq[Line] {
	return func(yield func(Line) bool) {
		for _, d := range m.disassemblers() {
			if !d.run(yield) {
				return
			}
		}
	}
}

// A disassembler goes through one section.
type disassembler struct {
	*Module
	section   *loadmod.Symbol
	text      []objdeck.Text
	labels    map[uint32]string
	constants map[uint32][]objdeck.Relocation
}

func (m *Module) disassemblers() []*disassembler {
	if m.module == nil {
		return nil
	}
	all := make([]*disassembler, len(m.Sections))
	for id, i := range m.sections {
		s := m.module.Symbol(id)
		all[i] = &disassembler{m, s, nil, map[uint32]string{s.Address: s.Title()}, map[uint32][]objdeck.Relocation{}}
		for _, l := range m.Sections[i].Labels {
			all[i].labels[uint32(l.Address)] = cmp.Or(all[i].labels[uint32(l.Address)], l.Name)
		}
	}
	for _, t := range m.module.Text {
		for _, p := range t.Pieces {
			if i, ok := m.sections[p.Section]; ok {
				if part, ok := t.Of(all[i].section); ok {
					all[i].text = append(all[i].text, part)
				}
			}
		}
		for _, r := range t.Relocations {
			if i, ok := m.sections[r.Section]; ok {
				all[i].constants[r.Address] = append(all[i].constants[r.Address], r)
			}
		}
	}
	return all
}

// runs joins the section's text where it touches. Later text overwrites earlier.
func (d *disassembler) runs() (runs []objdeck.Text) {
	end := func(t objdeck.Text) uint32 { return t.Address + uint32(len(t.Data)) }
	byAddress := func(a, b objdeck.Text) int { return cmp.Compare(a.Address, b.Address) }
	for _, t := range slices.SortedFunc(slices.Values(d.text), byAddress) {
		if len(runs) == 0 || t.Address > end(runs[len(runs)-1]) {
			runs = append(runs, objdeck.Text{Address: t.Address})
		}
		last := &runs[len(runs)-1]
		last.Data = append(last.Data, make([]byte, max(end(t), end(*last))-end(*last))...)
	}
	for _, t := range d.text {
		i, exact := slices.BinarySearchFunc(runs, t, byAddress)
		if !exact {
			i--
		}
		copy(runs[i].Data[t.Address-runs[i].Address:], t.Data)
	}
	return runs
}

func (d *disassembler) run(yield func(Line) bool) bool {
	for _, run := range d.runs() {
		for at, rest := run.Address, run.Data; len(rest) > 0; {
			text, size := d.item(at, rest)
			if !yield(Line{d.section.Title(), int(at), d.labels[at], fmt.Sprintf("%X", rest[:size]), text}) {
				return false
			}
			at, rest = at+uint32(size), rest[size:]
		}
	}
	return true
}

const (
	maxDataLine   = 32 // bytes
	maxZeros      = 4096
	minCharacters = 8 // so that few instructions pass for text
)

// item decodes what starts rest, stopping short of the next label or constant.
func (d *disassembler) item(at uint32, rest []byte) (text string, size int) {
	if rs := d.constants[at]; rs != nil && rs[0].Length <= len(rest) {
		return d.constant(rs, rest), rs[0].Length
	}
	limit := maxDataLine
	if bytes.HasPrefix(rest, make([]byte, maxDataLine)) {
		limit = maxZeros
	}
	for size = 1; size < min(len(rest), limit) && d.labels[at+uint32(size)] == "" && d.constants[at+uint32(size)] == nil; size++ {
	}
	rest = rest[:size]
	leading := func(test func(byte) bool) int {
		return slices.IndexFunc(append(rest[:size:size], 1), func(b byte) bool { return !test(b) })
	}
	if n := leading(isCharacter); n >= minCharacters {
		return "DC C'" + strings.NewReplacer("'", "''", "&", "&&").Replace(ebcdic.CP037.Decode(rest[:n])) + "'", n
	}
	if n := leading(func(b byte) bool { return b == 0 }) &^ 1; n > 2 && at%2 == 0 {
		return fmt.Sprintf("DC %dX'00'", n), n
	}
	if at%2 == 1 {
		rest = rest[:1]
	}
	text, size = isa.Disassemble(rest)
	return strings.Join(strings.Fields(text), " "), size
}

func isCharacter(b byte) bool {
	r := ebcdic.CP037.Rune(b)
	return 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune(" .,:/=()'*-", r)
}

// constant spells an address constant by the symbols on which it depends.
func (d *disassembler) constant(rs []objdeck.Relocation, field []byte) string {
	first := rs[0]
	if first.Kind == objdeck.CXD {
		return "CXD"
	}
	var expression string
	offset := int(first.Value(field))
	for _, r := range rs {
		sign, address := "+", 0
		if s := d.module.Symbol(r.Target); s != nil {
			address = int(s.Address)
		}
		if r.Negative {
			sign, address = "-", -address
		}
		expression, offset = expression+sign+cmp.Or(d.title(r.Target), "0"), offset-address
	}
	if offset &= 1<<(8*first.Length) - 1; offset != 0 && (first.Kind == objdeck.ACon || first.Target == 0) {
		expression += fmt.Sprintf("+X'%X'", offset)
	}
	length := ""
	if first.Length != 4 {
		length = fmt.Sprintf("L%d", first.Length)
	}
	return fmt.Sprintf("DC %v%s(%s)", first.Kind, length, strings.TrimPrefix(strings.TrimPrefix(expression, "+"), "0+"))
}
