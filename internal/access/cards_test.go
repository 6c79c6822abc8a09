package access

import (
	"bytes"
	"slices"
	"testing"
)

func TestEachCharacterHasItsOwnPunches(t *testing.T) {
	for c, rows := range map[byte][]int{ // from the System/360 reference card
		0x00: {12, 0, 9, 8, 1}, 0x02: {12, 9, 2}, 0x19: {11, 9, 8, 1}, 0x40: {}, 0x4B: {12, 8, 3}, 0x61: {0, 1}, 0x79: {8, 1}, 0x81: {12, 0, 1},
		0x90: {12, 11, 8, 1}, 0xC1: {12, 1}, 0xE9: {0, 9}, 0xF0: {0}, 0xF9: {9}, 0xFF: {12, 11, 0, 9, 8, 7},
	} {
		var want uint16
		for _, r := range rows {
			want |= 0x800 >> slices.Index([]int{12, 11, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, r)
		}
		if holes(c) != want {
			t.Errorf("X'%02X' is punched as %03X, not %03X", c, holes(c), want)
		}
	}
	for c := range 256 {
		if card, err := cardText(cardImage([]byte{byte(c)})); err != nil || !bytes.HasPrefix(card, []byte{byte(c)}) {
			t.Errorf("X'%02X' is read back as %X (%v)", c, card, err)
		}
	}
}
