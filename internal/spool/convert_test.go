package spool

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/record"
)

func TestConverter(t *testing.T) {
	// A record is written as its control byte in hexadecimal, then its text.
	for _, c := range []struct {
		from, to carriage.Control
		in, want string
	}{
		{carriage.ASA, carriage.Machine, "F1P F0Q", "89 11P 09Q"},
		{carriage.ASA, carriage.Machine, "4EA 60B C3C", "01 19A E1B 09C"},
		{carriage.Machine, carriage.ASA, "89P 11Q 0BX 01R", "40P F1Q F0 40R 4E"},
		{carriage.None, carriage.ASA, "C1 C2", "F1A 40B"},
		{carriage.None, carriage.Machine, "C1 C2", "89 09A 09B"},
		{carriage.ASA, carriage.None, "F1AB", "C1B"},
		{carriage.ASA, carriage.Machine, "", ""},
		{carriage.Machine, carriage.None, "09AB 8BXY", "C1B 40"},
		{carriage.Machine, carriage.ASA, "01 09 11 19 89 91 99 A1 A9 B1 B9 C1 C9 D1 D9 E1", "40 4E 40 F0 60 F1 F2 F3 F4 F5 F6 F7 F8 F9 C1 C2 C3"},
	} {
		var got []string
		converter := NewConverter(record.WriterFunc(func(r []byte) error {
			r = ebcdic.Pad(slices.Clip(r), 2)
			got = append(got, fmt.Sprintf("%02X%s", r[0], ebcdic.Field(r[1:])))
			return nil
		}), c.from, c.to)
		for _, text := range strings.Fields(c.in) {
			var control byte
			fmt.Sscanf(text[:2], "%X", &control)
			converter.Write(append([]byte{control}, ebcdic.Bytes(text[2:])...))
		}
		if converter.Flush(); strings.Join(got, " ") != c.want {
			t.Errorf("%q from control %d to %d is %q, want %q", c.in, c.from, c.to, got, c.want)
		}
	}
}

func TestPunch(t *testing.T) {
	for _, c := range []struct {
		from, to carriage.Control
		in, want []byte // the first byte of each card
	}{
		{carriage.Machine, carriage.ASA, []byte{0x01, 0x21, 0x81, 0xA1, 0x41, 0x61, 0xC1, 0xE1, 0x09}, ebcdic.Bytes("VVVVWWWWV")},
		{carriage.ASA, carriage.Machine, ebcdic.Bytes("VW1"), []byte{0x01, 0x41, 0x01}},
		{carriage.Machine, carriage.Machine, []byte{0xA1}, []byte{0xA1}},
		{carriage.None, carriage.ASA, ebcdic.Bytes("W"), ebcdic.Bytes("V")},
		{carriage.None, carriage.Machine, ebcdic.Bytes("W"), []byte{0x01}},
		{carriage.ASA, carriage.None, ebcdic.Bytes("W"), []byte{ebcdic.Blank}},
	} {
		var got []byte
		punch := Punch{record.WriterFunc(func(r []byte) error { got = append(got, r[0]); return nil }), c.from, c.to}
		for _, first := range c.in {
			punch.Write([]byte{first, ebcdic.Blank})
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%X from control %d to %d is %X, want %X", c.in, c.from, c.to, got, c.want)
		}
	}
}

func FuzzReadOutcomes(f *testing.F) {
	f.Add("JOB00001 PAY      ABEND S0C7\n" + `{"id":"J0100000","name":"A","status":"CC 0004"}`)
	f.Fuzz(func(t *testing.T, text string) {
		outcomes, _ := ReadOutcomes(strings.NewReader(text))
		for _, o := range outcomes {
			o.Name = "NAME"
			if again, ok := parseOutcome(o.Line()); !ok || again != o {
				t.Errorf("%q reads as %v", o.Line(), again)
			}
		}
	})
}
