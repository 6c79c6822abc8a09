// Package fields is the RECORD statement of IEBGENER and IEBPTPCH: it tells
// where a group of records ends, and builds each output record from fields.
package fields

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"

	"os360/ebcdic"
	"os360/internal/record"
	"os360/internal/utility/control"
)

// A Conversion changes a field's bytes.
type Conversion func([]byte) []byte

// A Group is a RECORD statement.
type Group struct {
	ident   []byte
	identAt int
	fields  []field
}

type field struct {
	literal          []byte
	length, from, to int
	convert          Conversion
}

const maxIdent = 8

// Parse takes a RECORD statement's operands. A field has usualLength if it gives none.
//
//	IDENT=(length,'name',position)
//	FIELD=([length | 'literal'],[from | 'literal'],[conversion],[to])
func Parse(s *control.Statement, usualLength int, conversions map[string]Conversion) Group {
	var g Group
	position := func(i control.Item) int { return s.NumberOf(i, "a position", 1, 1, record.MaxBlock) - 1 }
	if ident := s.Value("IDENT"); !ident.Empty() {
		length, name := s.NumberOf(ident.At(0), "IDENT's length", 0, 1, maxIdent), ebcdic.Bytes(ident.At(1).Literal)
		if len(ident.List) != 3 || !ident.At(1).Quoted || ident.At(1).Word != "" || len(name) > length || length == 0 {
			s.Fail(control.BadValue, "IDENT must be (length,'name',position), not %v", ident)
		}
		g.ident, g.identAt = ebcdic.Pad(name, length), position(ident.At(2))
	}
	for _, item := range s.All("FIELD") {
		f := field{convert: conversions[item.At(2).Word], to: position(item.At(3))}
		switch first, second := item.At(0), item.At(1); {
		case first.Quoted && first.Word != "", second.Quoted && second.Word != "":
			s.Fail(control.BadValue, "FIELD=%v: a literal is text in apostrophes, with no letter before it", item)
		case first.Quoted:
			f.literal, f.from = ebcdic.Bytes(first.Literal), position(second)
		case second.Quoted:
			text := ebcdic.Bytes(second.Literal)
			if length := s.NumberOf(first, "a literal's length", len(text), max(1, len(text)), record.MaxBlock); length >= len(text) {
				f.literal = ebcdic.Pad(text, length)
			}
		default:
			f.length, f.from = s.NumberOf(first, "a field's length", usualLength, 1, record.MaxBlock), position(second)
		}
		if f.literal == nil && f.length == 0 && !item.At(0).Quoted {
			s.Fail(control.BadValue, "FIELD=%v needs a length", item)
		}
		if len(item.List) > 4 || f.convert == nil && !item.At(2).Empty() {
			s.Fail(control.BadValue, "FIELD=%v is not (length,from,conversion,to) with a conversion of this program", item)
		}
		g.fields = append(g.fields, f)
	}
	return g
}

// HasEnd reports whether the group has an IDENT.
func (g Group) HasEnd() bool { return g.ident != nil }

// Ends reports whether a record is the last of the group.
func (g Group) Ends(data []byte) bool {
	return g.HasEnd() && g.identAt < len(data) && bytes.HasPrefix(data[g.identAt:], g.ident)
}

// Edits reports whether the group has fields.
func (g Group) Edits() bool { return g.fields != nil }

// Check reports a field that lies outside records of those lengths.
func (g Group) Check(input, output int) error {
	for i, f := range g.fields {
		if f.literal == nil && f.from+f.length > input {
			return fmt.Errorf("field %d ends at byte %d, and the input records have %d", i+1, f.from+f.length, input)
		}
		if end := f.to + len(f.value(nil)); end > output {
			return fmt.Errorf("field %d ends at byte %d, and the output records have %d", i+1, end, output)
		}
	}
	return nil
}

// Edit builds a record of at least length bytes, with fill where no field lies.
func (g Group) Edit(data []byte, length int, fill byte) []byte {
	out := bytes.Repeat([]byte{fill}, length)
	for _, f := range g.fields {
		value := f.value(data)
		for len(out) < f.to+len(value) {
			out = append(out, fill)
		}
		copy(out[f.to:], value)
	}
	return out
}

// value takes blanks for what lies past the end of a short record.
func (f field) value(data []byte) []byte {
	value := f.literal
	if value == nil {
		end := min(f.from+f.length, len(data))
		value = ebcdic.Pad(data[min(f.from, end):end:end], f.length)
	}
	if f.convert != nil && len(value) > 0 {
		return f.convert(value)
	}
	return value
}

const zone = 0xF0

// Unpack makes 2n-1 zoned digits of n packed bytes, as UNPK does.
func Unpack(packed []byte) (zoned []byte) {
	last := len(packed) - 1
	for _, b := range packed[:last] {
		zoned = append(zoned, zone|b>>4, zone|b)
	}
	return append(zoned, packed[last]<<4|packed[last]>>4)
}

// Pack makes n/2+1 packed bytes of n zoned digits, as PACK does.
func Pack(zoned []byte) []byte {
	packed := make([]byte, len(zoned)/2+1)
	packed[len(packed)-1] = zoned[len(zoned)-1] >> 4
	for i, digit := range zoned {
		at := 2*len(packed) - 1 - len(zoned) + i
		packed[at/2] |= digit &^ zone << (4 * (1 - at%2))
	}
	return packed
}

// Hex shows each byte as two hexadecimal digits.
func Hex(data []byte) []byte { return ebcdic.Bytes(strings.ToUpper(hex.EncodeToString(data))) }

var fromBCD = strings.NewReplacer("%", "(", "<", ")", "#", "=", "@", "'", "&", "+")

// FromBCD changes the five characters that the H set of BCD punches otherwise than EBCDIC.
func FromBCD(data []byte) []byte { return ebcdic.Bytes(fromBCD.Replace(ebcdic.CP037.Decode(data))) }
