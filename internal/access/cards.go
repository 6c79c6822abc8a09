package access

import (
	"slices"
	"sync"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/record"
)

// Flags of the byte that holds MODE and STACK, and the same in a punch's command.
const (
	modeColumnBinary, commandColumnBinary = 0x80, 0x20
	modeSecondStacker, commandStackers    = 0x02, 0xC0
)

// The ASA characters V and W, which select a pocket of the punch.
const firstPocket, secondPocket = 0xE5, 0xE6

// A card image has two bytes for a column, with six rows in each.
const imageLength, rowsPerByte = 2 * ebcdic.CardLength, 6

// The rows of a column, from the top.
const (
	row12 uint16 = 0x800 >> iota
	row11
	row0
)

func row(digit int) uint16 { return row0 >> digit }

// holes returns the punches of an EBCDIC character.
func holes(c byte) uint16 {
	const all = row12 | row11 | row0
	if odd, ok := map[byte]uint16{0x40: 0, 0x50: row12, 0x60: row11, 0x70: all, 0x61: row0 | row(1), 0x6A: row12 | row11,
		0xC0: row12 | row0, 0xD0: row11 | row0, 0xE0: row0 | row(8) | row(2), 0xF0: row0, 0xE1: row11 | row0 | row(9) | row(1)}[c]; ok {
		return odd
	}
	quarter, digit := c>>6, int(c&0x0F)
	single, double := [...]uint16{row12, row11, row0, 0}[c>>4&3], [...]uint16{row12 | row0, row12 | row11, row11 | row0, all}[c>>4&3]
	plain := [...]uint16{single | row(9), double | row(9), double, single}[quarter]
	withEight := [...]uint16{single | row(9), single, double, double | row(9)}[quarter] | row(8)
	switch {
	case digit == 0 && quarter == 0:
		return double | row(9) | row(8) | row(1)
	case digit == 0, digit == 9 && quarter < 2:
		return withEight | row(1)
	case digit > 9:
		return withEight | row(digit-8)
	}
	return plain | row(digit)
}

var cardCode = sync.OnceValue(func() (code [256]uint16) {
	for c := range code {
		code[c] = holes(byte(c))
	}
	return code
})

// cardImage returns a card as column binary mode reads it.
func cardImage(card []byte) (image []byte) {
	code := cardCode()
	for _, c := range ebcdic.Pad(slices.Clone(ebcdic.Trim(card)), ebcdic.CardLength) {
		image = append(image, byte(code[c]>>rowsPerByte), byte(code[c])&(1<<rowsPerByte-1))
	}
	return image
}

// cardText is the inverse of cardImage.
func cardText(image []byte) (card []byte, err error) {
	const rows = 1<<rowsPerByte - 1
	code := cardCode()
	for ; len(image) >= 2; image = image[2:] {
		c := slices.Index(code[:], uint16(image[0]&rows)<<rowsPerByte|uint16(image[1]&rows))
		if c < 0 {
			return nil, rejected("column %d of a card has punches that are no character; bind the file as bytes", len(card)+1)
		}
		card = append(card, byte(c))
	}
	return card, nil
}

// imagesOfText reports whether the program wants card images of a host's lines of text.
func (f *file) imagesOfText() bool {
	return f.dd.Medium == Host && !f.dd.Host.Binary && f.jfcb.KeyLength().Has(modeColumnBinary) &&
		f.MaxData() == imageLength && f.Format.Control() == carriage.None
}

func imagesOf(cards record.Reader) record.Reader {
	return record.ReaderFunc(func() ([]byte, error) {
		card, err := cards.Read()
		if err != nil {
			return nil, err
		}
		return cardImage(card), nil
	})
}

// punchControl is that of the spooled deck: its cards say their pocket if they can differ.
func (f *file) punchControl() carriage.Control {
	if f.Format.Control() != carriage.None || f.channel || f.jfcb.KeyLength().Has(modeSecondStacker) {
		return carriage.ASA
	}
	return carriage.None
}

// punchRecord punches a record, whose control character outranks STACK.
func (s *stream) punchRecord(data []byte) error {
	mode, control := *s.f.jfcb.KeyLength(), s.f.Format.Control()
	second := mode.Has(modeSecondStacker)
	if control != carriage.None && len(data) > 0 {
		second = control == carriage.ASA && data[0] == secondPocket || control == carriage.Machine && data[0]&commandStackers != 0
		data = data[1:]
	}
	return s.punchCard(data, second, mode.Has(modeColumnBinary))
}

// punchCard spools as much as a card holds.
func (s *stream) punchCard(card []byte, second, binary bool) error {
	card = card[:min(len(card), ebcdic.CardLength<<btoi(binary))]
	if s.sink.control != carriage.ASA {
		return s.emit(card)
	}
	return s.emit(append([]byte{[...]byte{firstPocket, secondPocket}[btoi(second)]}, card...))
}
