package spool

import (
	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/record"
)

// A Converter changes the kind of control character in one data set's records,
// as the system output writer does. An ASA character acts before its line and a
// machine code after it, so each control moves by one record.
type Converter struct {
	out      record.Writer
	from, to carriage.Control
	lines    int             // taken so far
	motion   carriage.Motion // to ASA: what the last record asked for
	line     []byte          // to machine codes: the line that waits for its code
}

// linesToChannel12 is the page of a data set without control characters.
const linesToChannel12 = 60

var (
	nextLine = carriage.Motion{Lines: 1}
	nextPage = carriage.Motion{Channel: 1, Lines: 1}
)

// NewConverter returns a Converter that writes to out. Call Flush at the end.
func NewConverter(out record.Writer, from, to carriage.Control) *Converter {
	return &Converter{out: out, from: from, to: to, motion: nextLine}
}

// Write takes one record.
func (c *Converter) Write(r []byte) error {
	c.lines++
	if len(r) == 0 && c.from != carriage.None {
		r = []byte{ebcdic.Blank}
	}
	switch {
	case c.from == c.to:
		return c.out.Write(r)
	case c.to == carriage.None:
		if _, prints := carriage.FromMachine(r[0]); c.from == carriage.Machine && !prints {
			r = r[:1]
		}
		return c.out.Write(r[1:])
	case c.from == carriage.Machine:
		after, prints := carriage.FromMachine(r[0])
		before := c.motion
		if c.motion = after; !prints {
			r = r[:1]
		}
		return c.put(before.ASA(), r[1:])
	case c.from == carriage.ASA:
		return c.print(carriage.FromASA(r[0]), r[1:])
	case (c.lines-1)%linesToChannel12 == 0:
		return c.print(nextPage, r)
	}
	return c.print(nextLine, r)
}

// print writes a line that comes after a motion.
func (c *Converter) print(before carriage.Motion, text []byte) error {
	if c.to == carriage.ASA {
		return c.put(before.ASA(), text)
	}
	err := c.put(before.Machine(), c.line)
	c.line = append(c.line[:0], text...)
	return err
}

func (c *Converter) put(control byte, text []byte) error {
	return c.out.Write(append([]byte{control}, text...))
}

// Flush writes the line or the control that is still held.
func (c *Converter) Flush() error {
	switch {
	case c.lines == 0 || c.from == c.to:
	case c.to == carriage.Machine:
		return c.put(nextLine.Machine(), c.line)
	case c.to == carriage.ASA && c.from == carriage.Machine:
		return c.put(c.motion.ASA(), nil)
	}
	return nil
}

// End writes, after Flush, the blank line with which the writer ends a data set. It
// moves no paper if it has a control character.
func (c *Converter) End() error {
	switch c.to {
	case carriage.Machine:
		return c.put(carriage.Motion{}.Machine(), nil)
	case carriage.ASA:
		return c.put(carriage.Motion{}.ASA(), nil)
	}
	return c.out.Write([]byte{ebcdic.Blank})
}

// A Punch changes the control characters of cards, which choose a pocket.
type Punch struct {
	Out      record.Writer
	From, To carriage.Control
}

// Write takes one card.
func (p Punch) Write(card []byte) error {
	pocket := carriage.FirstPocket
	switch {
	case p.From == p.To && len(card) > 0:
		return p.Out.Write(card)
	case p.From != carriage.None && len(card) > 0:
		pocket, card = carriage.PocketOf(p.From, card[0]), card[1:]
	}
	if p.To == carriage.None {
		return p.Out.Write(card)
	}
	return p.Out.Write(append([]byte{pocket.Code(p.To)}, card...))
}
