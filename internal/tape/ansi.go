package tape

import (
	"strings"
	"unicode"

	"os360/ebcdic"
)

// What stands for a character that the other code lacks.
const asciiSubstitute, ebcdicSubstitute = 0x1A, 0x3F

// ToASCII returns EBCDIC in 7-bit ASCII, as OS/360 translates it for a tape.
func ToASCII(data []byte) []byte {
	out := make([]byte, len(data))
	for i, b := range data {
		if out[i] = asciiSubstitute; ebcdic.CP500.Rune(b) <= unicode.MaxASCII {
			out[i] = byte(ebcdic.CP500.Rune(b))
		}
	}
	return out
}

// FromASCII is the inverse of ToASCII.
func FromASCII(data []byte) []byte {
	out := make([]byte, len(data))
	for i, b := range data {
		if out[i] = ebcdicSubstitute; b <= unicode.MaxASCII {
			out[i], _ = ebcdic.CP500.Byte(rune(b))
		}
	}
	return out
}

// The fields that only ANSI labels have.
var vol1Standard, hdr2BufferOffset = field{80, 80}, field{51, 52}

// readLabel reads a block that may be a label, and returns it in EBCDIC.
func (d *Drive) readLabel() ([]byte, error) {
	block, err := d.Read()
	if d.ANSI {
		block = FromASCII(block)
	}
	return block, err
}

// writeLabel writes an IBM label, or the ANSI label that says the same.
func (d *Drive) writeLabel(block []byte) error {
	if !d.ANSI {
		return d.Write(block)
	}
	l := label(append([]byte(nil), block...))
	switch id := LabelID(l); {
	case id == "VOL1":
		l.set(vol1Security, "")
		l.set(vol1Standard, "1")
	case strings.HasPrefix(id, "U"):
	case strings.HasSuffix(id, "2"):
		l.set(hdr2BufferOffset, "00")
	case l.number(hdr1Security) == 0:
		l.set(hdr1Security, "")
	}
	return d.Write(ToASCII(l))
}
