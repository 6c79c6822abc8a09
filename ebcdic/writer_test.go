package ebcdic

import (
	"strings"
	"testing"
)

func TestPrintLines(t *testing.T) {
	machine := func(code byte, text string) string { return string(CP037.Rune(code)) + text }
	for _, test := range []struct {
		control Control
		records []string
		want    string
	}{
		{NoControl, []string{"1A  ", "", "\x1b[2J\x00"}, "1A\n\n [2J\n"},
		{ASAControl, []string{"1A", " B", "0C", "-D", "1E", "?F", ""}, "A\nB\n\nC\n\n\nD\n\fE\nF\n\n"},
		{ASAControl, []string{" A   C", "+  B", "+_______", " DD", "+EE"}, "A_B_C__\nDD\nEE\n"},
		{ASAControl, []string{"+A"}, "A\n"},
		{MachineControl, []string{machine(0x8B, ""), machine(0x11, "A"), machine(0x01, "B"), machine(0x89, "  C"), machine(0x0B, ""), machine(0x09, "D")},
			"A\n\nB C\n\f\nD\n"},
	} {
		var out strings.Builder
		w := NewWriter(&out, WriterOptions{Control: test.control})
		for _, record := range test.records {
			if err := w.Write(Bytes(record)); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Flush(); err != nil || out.String() != test.want {
			t.Errorf("%q: got %q, %v; want %q", test.records, &out, err, test.want)
		}
	}
}

func TestExactTextComesBackOrIsRefused(t *testing.T) {
	refused := 0
	for _, b := range everyByte() {
		var text strings.Builder
		record := Pad([]byte{0xC1, b, 0xC2}, CardLength)
		w := NewWriter(&text, WriterOptions{Exact: true})
		if w.Write(record) != nil {
			refused++
			continue
		}
		w.Flush()
		if back, err := NewReader(strings.NewReader(text.String()), ReaderOptions{}).Read(); err != nil || string(back) != string(record) {
			t.Errorf("X'%02X' came back as %X, %v", b, back, err)
		}
	}
	if refused != len("\t\n\f\r\x1a") {
		t.Errorf("%d bytes were refused", refused)
	}
}
