package objdeck

import (
	"bytes"
	"encoding/binary"
)

// CardSize is the length of every card.
const CardSize = 80

// A CardType is columns 2-4 of an object card.
type CardType string

// The types of object card, in EBCDIC.
const (
	ESD CardType = "\xC5\xE2\xC4"
	TXT CardType = "\xE3\xE7\xE3"
	RLD CardType = "\xD9\xD3\xC4"
	SYM CardType = "\xE2\xE8\xD4"
	END CardType = "\xC5\xD5\xC4"
)

const (
	cardMark = 0x02 // the 12-2-9 punch in column 1
	blank    = 0x40
	dataSize = 56 // columns 17-72

	// SymbolSize is the length of an ESD item, on a card or in a load module.
	SymbolSize     = 16
	symbolsPerCard = 3

	translatorSize = 19
	maxTranslators = 2
)

// IsCard reports whether a record is marked as an object card, and so is not a
// control statement.
func IsCard(record []byte) bool { return len(record) > 0 && record[0] == cardMark }

// IsDeck reports whether data begins with an object card of a known type.
func IsDeck(data []byte) bool {
	if len(data) < CardSize || !IsCard(data) {
		return false
	}
	t := TypeOf(data)
	return t == ESD || t == TXT || t == RLD || t == SYM || t == END
}

// TypeOf returns the type of an object card.
func TypeOf(record []byte) CardType { return CardType(record[1:4]) }

// card is an object card. Which fields it uses depends on its type.
type card [CardSize]byte

func newCard(t CardType) *card {
	var c card
	fillBlank(c[:])
	c[0] = cardMark
	copy(c[1:], t)
	return &c
}

func (c *card) address() []byte         { return c[5:8] }
func (c *card) count() []byte           { return c[10:12] }
func (c *card) id() []byte              { return c[14:16] }
func (c *card) data() []byte            { return c[16:72] }
func (c *card) entryName() []byte       { return c[16:24] }
func (c *card) sectionLength() []byte   { return c[28:32] }
func (c *card) translatorCount() []byte { return c[32:33] }
func (c *card) sequence() []byte        { return c[72:80] }

func (c *card) translator(i int) []byte { return c[33+i*translatorSize:][:translatorSize] }

// A SymbolItem is the stored form of an ESD item.
type SymbolItem [SymbolSize]byte

// Name is the symbol, padded with blanks.
func (s *SymbolItem) Name() []byte { return s[0:8] }

// Type is the SymbolType; a load module has flags in its upper four bits.
func (s *SymbolItem) Type() *byte { return &s[8] }

// Address is the address of a section or label.
func (s *SymbolItem) Address() []byte { return s[9:12] }

// Flag is a pseudo-register's alignment or, in a load module, a segment number.
func (s *SymbolItem) Flag() *byte { return &s[12] }

// Length is the length of a section or pseudo-register.
func (s *SymbolItem) Length() []byte { return s[13:16] }

// Owner is the ID of a label's section.
func (s *SymbolItem) Owner() []byte { return s[14:16] }

func fillBlank(b []byte) {
	for i := range b {
		b[i] = blank
	}
}

func isBlank(b []byte) bool { return bytes.Count(b, []byte{blank}) == len(b) }

func getID(b []byte) ID     { return ID(binary.BigEndian.Uint16(b)) }
func putID(b []byte, id ID) { binary.BigEndian.PutUint16(b, uint16(id)) }
