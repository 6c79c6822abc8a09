package ebcdic

import (
	"bytes"
	"strconv"
	"sync"
)

// punchesPrefix begins a line on which the SIMH simulators save a card that
// their text cannot spell: four octal digits give each column's twelve rows.
const punchesPrefix = "~raw"

// The rows of a column. Row 1 is 0o400, and each further row half as much.
const (
	row12 = 0o4000
	row11 = 0o2000
	row0  = 0o1000
	row8  = 0o0002
	row9  = 0o0001
)

// cardCode maps the punches of a column to EBCDIC.
var cardCode = sync.OnceValue(func() map[uint64]byte {
	code := map[uint64]byte{}
	for b := range 256 {
		code[punches(byte(b))] = byte(b)
	}
	return code
})

// irregularPunches are the bytes that break the pattern of the card code.
var irregularPunches = map[byte]uint64{
	0x40: 0, 0x50: row12, 0x60: row11, 0x70: row12 | row11 | row0, 0x61: row0 | 0o400, 0x6A: row12 | row11,
	0xC0: row12 | row0, 0xD0: row11 | row0, 0xE0: row0 | row8 | 0o200, 0xF0: row0, 0xE1: row11 | row0 | row9 | 0o400,
}

// punches returns the rows that stand for b. Each quarter of the code takes
// its zones from one of two series, with or without row 9.
func punches(b byte) uint64 {
	if rows, irregular := irregularPunches[b]; irregular {
		return rows
	}
	const all = row12 | row11 | row0
	single := [...]uint64{row12, row11, row0, 0}[b>>4&3]
	double := [...]uint64{row12 | row0, row12 | row11, row11 | row0, all}[b>>4&3]
	quarter, digit := b>>6, b&0x0F
	row := func(n byte) uint64 { return row0 >> n }
	switch {
	case digit == 0 && quarter == 0:
		return double | row9 | row8 | row(1)
	case digit == 0:
		return double | row8 | row(1)
	case digit <= 8:
		return [...]uint64{single | row9, double | row9, double, single}[quarter] | row(digit)
	case digit == 9:
		return [...]uint64{single | row9 | row8 | row(1), single | row8 | row(1), double | row9, single | row9}[quarter]
	}
	return [...]uint64{single | row9, single, double, double | row9}[quarter] | row8 | row(digit-8)
}

// decodePunches returns the card on a line of punches, if it is one.
func decodePunches(line []byte) (card []byte, ok bool) {
	const digits = 4
	if line, ok = bytes.CutPrefix(line, []byte(punchesPrefix)); !ok || len(line) != digits*CardLength {
		return nil, false
	}
	for ; len(line) > 0; line = line[digits:] {
		rows, err := strconv.ParseUint(string(line[:digits]), 8, 12)
		b, known := cardCode()[rows]
		if err != nil || !known {
			return nil, false
		}
		card = append(card, b)
	}
	return card, true
}
