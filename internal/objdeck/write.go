package objdeck

import (
	"encoding/binary"
	"fmt"
	"slices"

	"os360/ebcdic"
)

// A Writer punches the cards of a deck in the order of the calls made to it.
// After an error it punches nothing more; End and Err return that error.
type Writer struct {
	// DeckID starts columns 73-80; the card's number fills the rest.
	DeckID string

	put      func(card []byte) error
	err      error
	cards    int
	text     card // the TXT card being filled
	textSize int
}

// NewWriter returns a Writer that hands each card to put, which must not keep it.
func NewWriter(put func(card []byte) error) *Writer {
	return &Writer{put: put, text: *newCard(TXT)}
}

// Err returns the first error from put.
func (w *Writer) Err() error { return w.err }

func (w *Writer) punch(c *card) {
	w.cards++
	field := c.sequence()
	for i, n := len(field)-1, w.cards; i >= 0; i, n = i-1, n/10 {
		field[i] = 0xF0 + byte(n%10)
	}
	if w.DeckID != "" {
		ebcdic.PutField(field[:min(len(field), len([]rune(w.DeckID)))], w.DeckID)
	}
	if w.err == nil {
		w.err = w.put(c[:])
	}
}

func (w *Writer) punchData(c *card, data []byte) {
	binary.BigEndian.PutUint16(c.count(), uint16(copy(c.data(), data)))
	w.punch(c)
}

// Punch passes on an 80-byte card as it is, for PUNCH and REPRO.
func (w *Writer) Punch(card []byte) {
	w.Flush()
	if w.err == nil {
		w.err = w.put(card)
	}
}

// Symbols punches ESD cards, three items to a card while their IDs run on.
func (w *Writer) Symbols(symbols []Symbol) {
	w.Flush()
	for len(symbols) > 0 {
		c := newCard(ESD)
		var data []byte
		var next ID
		for ; len(symbols) > 0 && len(data) < symbolsPerCard*SymbolSize; symbols = symbols[1:] {
			s := symbols[0]
			if s.Type != LD {
				if next == 0 {
					putID(c.id(), s.ID)
				} else if s.ID != next {
					break
				}
				next = s.ID + 1
			}
			data = append(data, s.cardItem()[:]...)
		}
		w.punchData(c, data)
	}
}

func (s Symbol) cardItem() *SymbolItem {
	var item SymbolItem
	fillBlank(item[:])
	ebcdic.PutField(item.Name(), s.Name)
	*item.Type() = byte(s.Type)
	Put24(item.Address(), s.Address)
	switch {
	case s.Type.IsSection():
		Put24(item.Length(), s.Length)
	case s.Type.IsLabel():
		Put24(item.Length(), uint32(s.Owner))
	case s.Type == PR:
		Put24(item.Length(), s.Length)
		*item.Flag() = s.Align
	}
	return &item
}

// Text adds text to the deck. It goes on the current TXT card if it follows on
// from what is there, and full cards are punched.
func (w *Writer) Text(section ID, address uint32, data []byte) {
	c := &w.text
	if w.textSize > 0 && (section != getID(c.id()) || address != Get24(c.address())+uint32(w.textSize)) {
		w.Flush()
	}
	for len(data) > 0 {
		if w.textSize == 0 {
			Put24(c.address(), address)
			putID(c.id(), section)
		}
		n := copy(c.data()[w.textSize:], data)
		address, data = address+uint32(n), data[n:]
		if w.textSize += n; w.textSize == dataSize {
			w.Flush()
		}
	}
}

// Flush punches the current TXT card, if it holds anything.
func (w *Writer) Flush() {
	if w.textSize == 0 {
		return
	}
	data := w.text.data()
	fillBlank(data[w.textSize:])
	w.punchData(&w.text, data[:w.textSize])
	w.textSize = 0
}

// Relocations punches RLD cards, with the items in the order given.
func (w *Writer) Relocations(items []Relocation) {
	w.Flush()
	for len(items) > 0 {
		var data []byte
		data, items = PackRelocations(items, dataSize)
		w.punchData(newCard(RLD), data)
	}
}

// SYM punches TESTRAN symbol data, 56 bytes to a card.
func (w *Writer) SYM(data []byte) {
	w.Flush()
	for part := range slices.Chunk(data, dataSize) {
		w.punchData(newCard(SYM), part)
	}
}

// End punches the END card.
func (w *Writer) End(e End) error {
	w.Flush()
	c := newCard(END)
	if e.EntrySection != 0 {
		putID(c.id(), e.EntrySection)
		Put24(c.address(), e.EntryAddress)
	}
	ebcdic.PutField(c.entryName(), e.EntryName)
	if e.Length != 0 {
		binary.BigEndian.PutUint32(c.sectionLength(), e.Length&MaxAddress)
	}
	for i, t := range e.Translators[:min(len(e.Translators), maxTranslators)] {
		ebcdic.PutField(c.translatorCount(), fmt.Sprint(i+1))
		ebcdic.PutField(c.translator(i), fmt.Sprintf("%-10.10s%02d%02d%05d", t.Name, t.Version%100, t.Modification%100, t.Date%100000))
	}
	w.punch(c)
	return w.err
}

// Cards returns the whole deck as consecutive cards.
func (d *Deck) Cards() []byte {
	var cards []byte
	w := NewWriter(func(card []byte) error { cards = append(cards, card...); return nil })
	for _, card := range d.SYM {
		w.Punch(card)
	}
	w.Symbols(d.Symbols)
	for _, t := range d.Text {
		w.Text(t.Section, t.Address, t.Data)
	}
	w.Relocations(d.Relocations)
	_ = w.End(d.End) // put cannot fail
	return cards
}
