package loadmod

import (
	"errors"
	"fmt"

	"os360/internal/member"
	"os360/internal/objdeck"
)

// FromMember decodes a load module with all its names. Its text shares the
// member's blocks.
func FromMember(mem *member.Member) (*Module, error) {
	m, err := Parse(mem.Entries[0], mem.Blocks)
	if err != nil {
		return nil, err
	}
	for _, e := range mem.Entries[1:] {
		d, err := ParseDirectory(e)
		if err != nil {
			return nil, err
		}
		m.Aliases = append(m.Aliases, Alias{e.Name, d.Entry, d.EntrySection})
	}
	return m, nil
}

// Parse decodes the load module that one directory entry names, from its blocks
// in order. The entry may hold TTRs or block numbers. The module's name and
// entry point are those of the entry, and its text shares the blocks.
func Parse(e member.Entry, blocks [][]byte) (*Module, error) {
	d, err := ParseDirectory(e)
	if err != nil {
		return nil, err
	}
	p := parser{Module: &Module{Name: e.Name, Directory: d}, blocks: blocks, segment: 1}
	if e.Pointers > 0 && member.GetTTR(e.Data[textPointer:]) == e.TTR {
		err = p.bareText(e)
	}
	for err == nil && !p.done && p.next < len(blocks) {
		err = p.record()
	}
	if err != nil {
		return nil, fmt.Errorf("load module %s: block %d: %w", e.Name, p.next, err)
	}
	if err := p.finish(e); err != nil {
		return nil, fmt.Errorf("load module %s: %w", e.Name, err)
	}
	return p.Module, nil
}

type parser struct {
	*Module
	blocks  [][]byte
	next    int
	segment int // counting only those that have text
	done    bool
	idr     idrParser
	scatter []byte
}

// bareText reads the start of a module that OS/360 marked not editable. It has
// no CESD and no first control record: the directory entry stands in for that.
func (p *parser) bareText(e member.Entry) error {
	var address uint32
	if e.Data[flagsAt]&flagVS == 0 {
		address = objdeck.Get24(e.Data[flagsAt:])
	}
	p.done = p.Attributes.Has(OneBlock)
	return p.text(address, get16(e.Data[firstLengthAt:]), nil)
}

func (p *parser) record() error {
	b := p.blocks[p.next]
	p.next++
	if len(b) == 0 {
		return errors.New("it is empty")
	}
	switch b[0] & kindMask {
	case kindControl:
		return p.control(b)
	case kindCESD:
		return p.symbols(b)
	case kindIDR:
		p.idr.add(b)
	case kindSYM:
		p.SYM = append(p.SYM, b)
	case kindScatter:
		p.scatter = append(b[min(len(b), scatterHeaderSize):len(b):len(b)], p.scatter[:min(len(p.scatter), maxScatterTables)]...)
	default:
		return fmt.Errorf("X'%02X' starts no known record", b[0])
	}
	return nil
}

func (p *parser) symbols(b []byte) error {
	if len(b) < cesdSize || len(b) < cesdSize+get16((*cesd)(b).itemsSize()) {
		return errors.New("the CESD record is cut short")
	}
	header := (*cesd)(b)
	id, items := get16(header.firstID()), b[cesdSize:][:get16(header.itemsSize())]
	if id <= len(p.Symbols) || id+len(items)/objdeck.SymbolSize-1 > objdeck.MaxID {
		return fmt.Errorf("the CESD record starts at ID %d, after ID %d", id, len(p.Symbols))
	}
	for len(p.Symbols) < id-1 {
		p.Symbols = append(p.Symbols, Symbol{Symbol: objdeck.Symbol{Type: objdeck.Null, ID: objdeck.ID(len(p.Symbols) + 1)}})
	}
	for ; len(items) >= objdeck.SymbolSize; items = items[objdeck.SymbolSize:] {
		p.Symbols = append(p.Symbols, decodeSymbol((*objdeck.SymbolItem)(items), objdeck.ID(len(p.Symbols)+1)))
	}
	return nil
}

func (p *parser) control(b []byte) error {
	if len(b) < controlSize {
		return errors.New("the control record is cut short")
	}
	c, data := (*control)(b), b[controlSize:]
	if c[0]&flagRelocations != 0 {
		n := get16(c.relocationsSize())
		if n > len(data) || len(p.Text) == 0 {
			return errors.New("the relocation items are cut short, or come before any text")
		}
		if err := p.relocations(data[:n]); err != nil {
			return err
		}
		data = data[n:]
	}
	if c[0]&flagTextFollows != 0 {
		data = data[:min(len(data), get16(c.piecesSize()))]
		pieces := make([]Piece, 0, len(data)/pieceSize)
		for ; len(data) >= pieceSize; data = data[pieceSize:] {
			pieces = append(pieces, Piece{objdeck.ID(get16(data)), get16(data[2:])})
		}
		if err := p.text(objdeck.Get24(c.textAddress()), get16(c.textSize()), pieces); err != nil {
			return err
		}
	}
	if c[0]&flagSegmentEnd != 0 {
		p.segment++
	}
	p.done = c[0]&flagModuleEnd != 0 || c[0]&flagSegmentEnd != 0 && !p.Attributes.Has(Overlay)
	return nil
}

func (p *parser) relocations(data []byte) (err error) {
	t := &p.Text[len(p.Text)-1]
	known := len(t.Relocations)
	if t.Relocations, err = objdeck.UnpackRelocations(t.Relocations, data); err != nil {
		return err
	}
	for _, r := range t.Relocations[known:] {
		if r.Address+uint32(r.Length) > RoundUp(p.Size) {
			return fmt.Errorf("an address constant at X'%X' lies outside the module's X'%X' bytes", r.Address, p.Size)
		}
	}
	return nil
}

func (p *parser) text(address uint32, size int, pieces []Piece) error {
	if p.next == len(p.blocks) {
		return errors.New("the text record that should follow is missing")
	}
	b := p.blocks[p.next]
	p.next++
	if len(b) != size {
		return fmt.Errorf("the text record has %d bytes, not the %d announced", len(b), size)
	}
	if address+uint32(size) > RoundUp(p.Size) {
		return fmt.Errorf("text at X'%X' runs past the module's X'%X' bytes", address, p.Size)
	}
	p.Text = append(p.Text, Text{Segment: p.segment, Address: address, Data: b, Pieces: pieces})
	return nil
}

func (p *parser) finish(e member.Entry) error {
	if !p.done && (len(p.Text) > 0 || e.Pointers > 0) {
		return errors.New("its last record is missing")
	}
	p.Identification = p.idr.finish()
	if p.Attributes.Has(ScatterFormat) && len(e.Data) >= basicSize+scatterPartSize {
		p.Scatter = parseScatter(p.scatter, get16(e.Data[basicSize+2:]))
	}
	if p.Attributes.Has(Overlay) {
		return p.numberSegments(int(e.Data[noteCountAt]))
	}
	return nil
}

// numberSegments allows for segments without text, which have no records and
// a zero in the note list.
func (p *parser) numberSegments(count int) error {
	if p.next == len(p.blocks) || len(p.blocks[p.next]) < count*noteSize {
		return errors.New("its note list is missing or cut short")
	}
	var numbers []int
	for i := range count {
		if member.GetTTR(p.blocks[p.next][i*noteSize:]) != 0 {
			numbers = append(numbers, i+1)
		}
	}
	for i := range p.Text {
		t := &p.Text[i]
		if t.Segment > len(numbers) {
			return fmt.Errorf("it has more segments than the %d in its note list", len(numbers))
		}
		t.Segment = numbers[t.Segment-1]
	}
	_, err := p.Structure()
	return err
}
