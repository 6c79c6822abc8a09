package objdeck

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"os360/ebcdic"
)

// ErrCardType is the error for a card that is of none of the five types.
var ErrCardType = errors.New("not an ESD, TXT, RLD, SYM or END card")

// Add reads one more card into the deck, and reports whether it was the END
// card. It keeps no reference to record.
func (d *Deck) Add(record []byte) (end bool, err error) {
	if len(record) != CardSize {
		return false, fmt.Errorf("an object card has %d bytes, not %d", CardSize, len(record))
	}
	if !IsCard(record) {
		return false, ErrCardType
	}
	c := (*card)(record)
	switch TypeOf(record) {
	case ESD:
		return false, d.addSymbols(c)
	case TXT:
		return false, d.addText(c)
	case RLD:
		data, err := c.used("RLD", dataSize)
		if err == nil {
			d.Relocations, err = UnpackRelocations(d.Relocations, data)
		}
		return false, err
	case SYM:
		d.SYM = append(d.SYM, slices.Clone(record))
		return false, nil
	case END:
		d.End = c.end()
		return true, nil
	}
	return false, ErrCardType
}

// used returns the part of the data field that the card's count covers.
func (c *card) used(name string, limit int) ([]byte, error) {
	n := int(binary.BigEndian.Uint16(c.count()))
	if n > limit {
		return nil, fmt.Errorf("the %s card counts %d bytes, but holds at most %d", name, n, limit)
	}
	return c.data()[:n], nil
}

func (d *Deck) addSymbols(c *card) error {
	data, err := c.used("ESD", symbolsPerCard*SymbolSize)
	if err != nil {
		return err
	}
	id := getID(c.id())
	// The count may leave out the blank tail of the last item.
	for at := 0; at < len(data); at += SymbolSize {
		s := (*SymbolItem)(c.data()[at:]).Symbol()
		if !s.Type.Known() {
			return fmt.Errorf("ESD item %q has the unknown type %v", s.Name, s.Type)
		}
		if s.Type != LD {
			if id == 0 || id > MaxID {
				return fmt.Errorf("ESD item %q has the impossible ESDID %d", s.Name, id)
			}
			s.ID = id
			id++
		}
		d.Symbols = append(d.Symbols, s)
	}
	return nil
}

// Symbol decodes the item, leaving zero the fields that its type does not use.
func (s *SymbolItem) Symbol() Symbol {
	sym := Symbol{Name: ebcdic.Field(s.Name()), Type: SymbolType(*s.Type() & 0x0F)}
	switch {
	case sym.Type.IsSection():
		sym.Address, sym.Length = number(s.Address()), number(s.Length())
	case sym.Type.IsLabel():
		sym.Address, sym.Owner = number(s.Address()), getID(s.Owner())
	case sym.Type == PR:
		sym.Address, sym.Length, sym.Align = number(s.Address()), number(s.Length()), *s.Flag()&7
	}
	return sym
}

// number reads a three-byte field that a translator may have left blank.
func number(b []byte) uint32 {
	if isBlank(b) {
		return 0
	}
	return Get24(b)
}

// addText joins the card's text to that of the card before, if it follows on.
func (d *Deck) addText(c *card) error {
	data, err := c.used("TXT", dataSize)
	if err != nil || len(data) == 0 {
		return err
	}
	section, address := getID(c.id()), Get24(c.address())
	if n := len(d.Text); n > 0 {
		if last := &d.Text[n-1]; last.Section == section && last.Address+uint32(len(last.Data)) == address {
			last.Data = append(last.Data, data...)
			return nil
		}
	}
	d.Text = append(d.Text, Text{section, address, slices.Clone(data)})
	return nil
}

func (c *card) end() End {
	var e End
	if !isBlank(c.id()) && getID(c.id()) != 0 {
		e.EntrySection, e.EntryAddress = getID(c.id()), number(c.address())
	} else if c.entryName()[0] > blank {
		e.EntryName = ebcdic.Field(c.entryName())
	}
	if length := c.sectionLength(); length[0] == 0 {
		e.Length = Get24(length[1:])
	}
	count, _ := strconv.Atoi(ebcdic.Field(c.translatorCount()))
	for i := range min(count, maxTranslators) {
		field := c.translator(i)
		digits := func(from, to int) int {
			n, _ := strconv.Atoi(ebcdic.Field(field[from:to]))
			return max(n, 0)
		}
		e.Translators = append(e.Translators, Translator{ebcdic.Field(field[:10]), digits(10, 12), digits(12, 14), digits(14, 19)})
	}
	return e
}

// Parse reads the decks in a run of cards. It passes over cards that are not
// object cards, such as linkage editor statements between decks.
func Parse(cards []byte) ([]*Deck, error) {
	var decks []*Deck
	var open *Deck
	n := 0
	for record := range slices.Chunk(cards, CardSize) {
		if n++; !IsCard(record) {
			continue
		}
		if open == nil {
			open = new(Deck)
		}
		end, err := open.Add(record)
		if err != nil {
			return decks, fmt.Errorf("card %d: %w", n, err)
		}
		if end {
			decks, open = append(decks, open), nil
		}
	}
	if open != nil {
		return decks, fmt.Errorf("card %d: the deck ends without an END card", n)
	}
	return decks, nil
}
