// Package carriage reads the control characters that move a printer's paper.
package carriage

// Control says what the first byte of a print line means.
type Control uint8

const (
	None    Control = iota // the first byte is text
	ASA                    // the paper moves, then the line prints
	Machine                // the line prints, then the paper moves
)

// A Motion is a skip to a channel of the carriage tape, if Channel is not 0,
// and then the spacing of Lines lines. A skip alone has Lines 1: the paper
// stands on the channel's line.
type Motion struct {
	Channel int
	Lines   int
}

// Overprints reports whether the paper stays where it is.
func (m Motion) Overprints() bool { return m == Motion{} }

// then returns the motion of m followed by next.
func (m Motion) then(next Motion) Motion {
	if next.Channel != 0 && (m.Channel != 1 || next.Channel == 1) {
		return next
	}
	m.Lines += next.Lines
	return m
}

// The ASA characters in EBCDIC: "+ 0-" space 0 to 3 lines, "1"-"9" and "A"-"C" skip.
var (
	asaSpaces   = [...]byte{0x4E, 0x40, 0xF0, 0x60}
	asaChannels = [...]byte{0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0xC1, 0xC2, 0xC3}
)

// FromASA returns the motion of an ASA character. An unknown one spaces a line.
func FromASA(c byte) Motion {
	for lines, known := range asaSpaces {
		if c == known {
			return Motion{Lines: lines}
		}
	}
	for i, known := range asaChannels {
		if c == known {
			return Motion{Channel: i + 1, Lines: 1}
		}
	}
	return Motion{Lines: 1}
}

// ASA returns the character for a skip or for a spacing of at most 3 lines.
func (m Motion) ASA() byte {
	if m.Channel != 0 {
		return asaChannels[m.Channel-1]
	}
	return asaSpaces[min(m.Lines, len(asaSpaces)-1)]
}

// The fields of a printer's command code.
const (
	commandMask      = 0x07
	commandWrite     = 0x01
	commandImmediate = 0x03
	commandSkip      = 0x80
	amountShift      = 3
)

// FromMachine returns the motion of a machine code, and whether the record's
// text prints before it. An unknown code prints and spaces a line.
func FromMachine(code byte) (m Motion, prints bool) {
	command, amount := code&commandMask, int(code&^commandSkip)>>amountShift
	switch {
	case command != commandWrite && command != commandImmediate:
	case code&commandSkip == 0 && amount < len(asaSpaces):
		return Motion{Lines: amount}, command == commandWrite
	case code&commandSkip != 0 && amount >= 1 && amount <= len(asaChannels):
		return Motion{Channel: amount, Lines: 1}, command == commandWrite
	}
	return Motion{Lines: 1}, true
}

// Machine returns the code that prints a line and then makes a skip or a
// spacing of at most 3 lines.
func (m Motion) Machine() byte {
	if m.Channel != 0 {
		return commandSkip | byte(m.Channel)<<amountShift | commandWrite
	}
	return byte(min(m.Lines, len(asaSpaces)-1))<<amountShift | commandWrite
}

// A Line is text with the motion that comes before it.
type Line struct {
	Motion
	Text []byte
}

// Paper turns records with any kind of control into Lines.
type Paper struct {
	Control Control
	pending Motion // of machine codes since the last line
	printed bool
}

// Feed takes the next record, and reports whether it prints a line.
func (p *Paper) Feed(record []byte) (Line, bool) {
	switch {
	case p.Control == None || len(record) == 0:
		return Line{Motion{Lines: 1}, record}, true
	case p.Control == ASA:
		return Line{FromASA(record[0]), record[1:]}, true
	}
	if !p.printed && p.pending.Overprints() {
		p.pending.Lines = 1 // the paper starts on a fresh line
	}
	motion, prints := FromMachine(record[0])
	if !prints {
		p.pending = p.pending.then(motion)
		return Line{}, false
	}
	line := Line{p.pending, record[1:]}
	p.pending, p.printed = motion, true
	return line, true
}

// A Pocket is where a punch stacks a card, as far as ASA characters can tell.
type Pocket uint8

// The pockets.
const (
	FirstPocket Pocket = iota
	SecondPocket
)

// The bit of a machine code for the second pocket, and the ASA characters V and W.
const (
	commandSecondPocket = 0x40
	asaFirstPocket      = 0xE5
)

// PocketOf reads a control character. The third pocket of a 2540, and any character that
// is a printer's, count as the first.
func PocketOf(control Control, c byte) Pocket {
	const columnBinary = 0x20
	if control == ASA && c == asaFirstPocket+1 || control == Machine && c&^(commandSkip|columnBinary) == commandSecondPocket|commandWrite {
		return SecondPocket
	}
	return FirstPocket
}

// Code returns the control character, for a 2540 if it is a machine code.
func (p Pocket) Code(control Control) byte {
	if control == ASA {
		return asaFirstPocket + byte(p)
	}
	return byte(p)*commandSecondPocket | commandWrite
}
