package iebdg

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/record"
	"os360/internal/utility/control"
	"os360/internal/utility/fields"
)

// A field is an FD statement. Its value changes after each record that has it.
type field struct {
	length, start int // start is -1 for the next free byte
	fill          byte
	action        string
	picture       []byte // as long as the field
	current       []byte // the picture after the actions so far
	rollsRight    bool
	alphabet      []byte // of AL, AN or CO, from the first character
	number        *number
	random        *rand.Rand
	input         *input
	from          int
	uses          int  // records
	used          bool // in this record
}

// A number is a ZD, PD or BI field, or a P or B picture.
type number struct {
	format                     string
	length                     int
	first, index, cycle, limit int
	negative                   bool
}

// wordSize is the length of a random number, and of a B picture.
const wordSize = 4

const letters, digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789"

var alphabets = map[string]string{"AL": letters, "AN": letters + digits, "CO": ` ¢.<(+|&!$*);¬-/,%_>?:#@'="` + letters + digits}

func parseFill(s *control.Statement) byte {
	item := s.Value("FILL")
	value := ebcdic.Bytes(item.Literal)
	if item.Word == "X" {
		value, _ = hex.DecodeString(item.Literal)
	}
	if len(value) == 1 {
		return value[0]
	} else if !item.Empty() {
		s.Fail(control.BadValue, "FILL must be 'c' or X'hh', not %v", item)
	}
	return 0
}

func parseField(s *control.Statement) *field {
	s.Need("NAME", "LENGTH")
	f := &field{
		length: s.Number("LENGTH", 1, 1, record.MaxBlock), start: s.Number("STARTLOC", 0, 1, record.MaxBlock) - 1,
		fill: parseFill(s), action: s.Choice("ACTION", "FX", "RP", "RO", "WV", "SL", "SR", "TL", "TR"),
		from: s.Number("FROMLOC", 1, 1, record.MaxBlock) - 1,
	}
	switch format := s.Choice("FORMAT", "AL", "AN", "CO", "ZD", "PD", "BI", "RA"); format {
	case "AL", "AN", "CO":
		f.alphabet = ebcdic.Bytes(alphabets[format])
		first := s.Value("CHARACTER")
		f.alphabet = rotate(f.alphabet, max(bytes.Index(f.alphabet, ebcdic.Bytes(first.Word+first.Literal)), 0))
		if f.picture = repeat(f.alphabet, f.length); f.action == "RO" || f.action == "WV" {
			s.Fail(control.BadValue, "ACTION=%s needs a PICTURE", f.action)
		}
	case "RA":
		f.random = rand.New(rand.NewPCG(uint64(s.Card), uint64(f.length)))
	case "":
		if size := s.Number("PICTURE", 0, 1, record.MaxBlock); size > 0 {
			f.takePicture(s, size, s.Following("PICTURE", 1).At(0))
		}
	default:
		f.number = &number{format: format, length: f.length, first: 1}
	}
	if n := f.number; n != nil {
		n.index, n.cycle = s.Number("INDEX", 0, 0, math.MaxInt32), s.Number("CYCLE", 1, 1, math.MaxInt32)
		n.limit, n.negative = s.Number("RANGE", math.MaxInt, 0, math.MaxInt32), s.Choice("SIGN", "+", "-") == "-"
	}
	if n := f.number; n != nil && n.index > 0 {
		n.length = f.length
	}
	return f
}

// takePicture reads 'text', P'digits' or B'digits'. The size counts characters, not bytes.
func (f *field) takePicture(s *control.Statement, size int, picture control.Item) {
	value, err := strconv.ParseUint(picture.Literal, 10, 62)
	format := map[string]string{"P": "PD", "B": "BI"}[picture.Word]
	switch {
	case !picture.Quoted || len([]rune(picture.Literal)) > size || picture.Word != "" && (err != nil || format == ""):
		s.Fail(control.BadValue, "PICTURE must be a length and then 'text', P'digits' or B'digits' of that length")
	case format != "":
		length := map[string]int{"PD": size/2 + 1, "BI": wordSize}[format]
		f.number = &number{format: format, length: min(length, f.length), first: int(value), cycle: 1, limit: math.MaxInt}
	case size > f.length:
		s.Fail(control.TooLong, "the picture is longer than its field")
	default:
		f.picture = append(ebcdic.Pad(ebcdic.Bytes(picture.Literal), size), bytes.Repeat([]byte{f.fill}, f.length-size)...)
	}
}

func rotate(b []byte, n int) []byte { return slices.Concat(b[n%len(b):], b[:n%len(b)]) }

func repeat(b []byte, length int) []byte { return bytes.Repeat(b, length/len(b)+1)[:length] }

// put fills the field in a record. A number stands at its right.
func (f *field) put(out []byte) {
	for i := range out {
		out[i] = f.fill
	}
	if f.used = true; f.current == nil {
		f.current = f.picture
	}
	switch {
	case f.input != nil:
		copy(out, f.input.current[min(f.from, len(f.input.current)):])
	case f.random != nil:
		for i := max(len(out)-wordSize, 0); i < len(out); i++ {
			out[i] = byte(f.random.Uint32())
		}
	case f.number != nil:
		copy(out[len(out)-f.number.length:], f.number.value(f.uses))
	default:
		copy(out, f.current)
	}
}

// change applies the action, once after a record however often that has the field.
func (f *field) change() {
	if !f.used {
		return
	}
	if f.uses, f.used = f.uses+1, false; f.picture != nil {
		f.current = f.act()
	}
}

func (f *field) act() []byte {
	picture, size := f.picture, len(f.picture)
	k := f.uses % size
	gap, atLeft := ebcdic.Pad(nil, k), f.current[0] != ebcdic.Blank
	switch f.action {
	case "RP":
		if f.alphabet != nil {
			return repeat(rotate(f.alphabet, f.uses), size)
		}
		return rotate(picture, k)
	case "SL":
		return slices.Concat(picture[k:], gap)
	case "SR":
		return slices.Concat(gap, picture[:size-k])
	case "TL":
		return slices.Concat(gap, picture[k:])
	case "TR":
		return slices.Concat(picture[:size-k], gap)
	case "WV":
		if !atLeft {
			return rotate(f.current, 1)
		}
	case "RO":
		if f.rollsRight = f.rollsRight && f.current[size-1] == ebcdic.Blank || !f.rollsRight && atLeft; f.rollsRight {
			return rotate(f.current, size-1)
		}
		return rotate(f.current, 1)
	}
	return picture
}

// value returns the number after so many records. It stays at the last that is within its range.
func (n *number) value(uses int) []byte {
	value, steps := n.first, uses/n.cycle
	if n.negative && n.format != "ZD" {
		value = -value
	}
	if n.index > 0 && n.limit < math.MaxInt {
		steps = min(steps, max(n.limit-value, 0)/n.index)
	}
	value += steps * n.index
	if n.format == "BI" {
		out := make([]byte, n.length)
		for i := range out {
			out[n.length-1-i] = byte(value >> (8 * i))
		}
		return out
	}
	zoned := ebcdic.Bytes(strings.Repeat("0", 2*n.length) + fmt.Sprint(max(value, -value)))
	if n.format == "ZD" {
		return zoned[len(zoned)-n.length:]
	}
	const plus, minus = 0xC0, 0xD0
	last := &zoned[len(zoned)-1]
	if *last = *last&0x0F | plus; value < 0 {
		*last |= minus
	}
	return fields.Pack(zoned[len(zoned)-(2*n.length-1):])
}
