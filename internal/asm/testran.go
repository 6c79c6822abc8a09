package asm

import (
	"encoding/binary"
	"strings"
)

// testData holds the symbol table that the TEST option punches on SYM cards for
// TESTRAN and TSO TEST. An item is an organization byte, an offset and a name;
// that of a constant goes on with its type, length, count and scale.
type testData struct {
	items   []byte
	section *section // that the last items were in
}

// The organization byte. Its low three bits are the name's length less one.
const (
	testGap         = 0x00
	testControl     = 0x10
	testDummy       = 0x20
	testCommon      = 0x30
	testInstruction = 0x40
	testCCW         = 0x50
	testOther       = 0x60
	testConstant    = 0x80
	testMultiple    = 0x40 // of a constant
	testScaled      = 0x10 // likewise
	testUnnamed     = 0x08
)

// testTypes holds the letters of the types, each at a quarter of its code.
const testTypes = "CXB FHEDAYSVPZL"

func (t *testData) add(organization byte, offset int32, n name) {
	text := n.String()
	if n == 0 {
		organization |= testUnnamed
	} else {
		organization |= byte(len(text) - 1)
	}
	t.items = binary.BigEndian.AppendUint32(t.items, uint32(organization)<<24|address24(offset))
	t.items = appendEBCDIC(t.items, text)
}

// noteSection adds an item when the section changes.
func (a *assembler) noteSection() {
	if t := &a.testData; a.Test && t.section != a.section {
		t.section = a.section
		t.add([...]byte{control: testControl, common: testCommon, dummy: testDummy}[a.section.kind], 0, a.section.name)
	}
}

// noteGap adds an item for bytes that alignment is about to skip.
func (a *assembler) noteGap(bytes int32) {
	if a.Test && !a.encoding && bytes > 0 && a.section.kind != externalDummy {
		a.testData.add(testGap, a.location, 0)
		a.testData.items = append(a.testData.items, byte(bytes))
	}
}

// noteName adds an item for the current statement's name, if it has one.
func (a *assembler) noteName(organization byte, offset int32) {
	if a.Test && (a.label != 0 || organization == testCCW) {
		a.testData.add(organization, offset, a.label)
	}
}

// noteConstant adds an item for a constant at the location counter.
func (a *assembler) noteConstant(c *constant, n name) {
	if !a.Test || a.encoding || a.section.kind == externalDummy {
		return
	}
	length, count := (c.totalBits+7)/8, int64(c.times)
	if c.bits > 0 {
		length, count = int64(c.length), count*int64(c.count)
	}
	scale := c.scale
	if c.typ.decimal() && c.from > 0 {
		first, _, _ := strings.Cut(a.in.text[c.from:c.to], ",")
		_, fraction, _ := strings.Cut(first, ".")
		scale = int32(len(fraction))
	}
	organization, letter := byte(testConstant), c.typ.letter
	if letter == 'Q' {
		letter = 'A'
	}
	tail := []byte{byte(4 * strings.IndexByte(testTypes, letter))}
	if strings.IndexByte("CXB", letter) >= 0 {
		tail = append(tail, byte((length-1)>>8))
	}
	tail = append(tail, byte(length-1))
	if count != 1 {
		organization, tail = organization|testMultiple, append(tail, byte(count>>16), byte(count>>8), byte(count))
	}
	if scale != 0 {
		organization, tail = organization|testScaled, binary.BigEndian.AppendUint16(tail, uint16(scale))
	}
	a.testData.add(organization, a.location, n)
	a.testData.items = append(a.testData.items, tail...)
}
