package dump

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"

	"os360/ebcdic"
	"os360/internal/record"
	"os360/internal/storage"
)

// Attributes are those of a data set for formatted dumps.
var Attributes = record.Attributes{Format: record.Variable | record.Blocked | record.ASA, Length: 125, BlockSize: 1632}

// LineWidth is the most characters in a line, after its control character.
const LineWidth = 120

const (
	linesOnPage = 58
	bytesOnLine = 32
)

// A Printer writes lines with ASA control, in pages under a heading. After the
// first error it writes nothing more.
type Printer struct {
	Out     record.Writer
	Heading string
	Err     error

	page, line int
}

func (p *Printer) write(control byte, text string) {
	if p.Err == nil {
		line := ebcdic.Bytes(string(control) + text)
		p.Err = p.Out.Write(line[:min(len(line), 1+LineWidth)])
	}
}

func (p *Printer) print(control byte, lines int, text string) {
	if p.page == 0 || p.line+lines > linesOnPage {
		p.page, p.line = p.page+1, 1
		p.write('1', fmt.Sprintf("%-110s PAGE %04d", p.Heading, p.page))
		control, lines = '0', 2
	}
	p.line += lines
	p.write(control, strings.TrimRight(text, " "))
}

// Line prints on the next line.
func (p *Printer) Line(format string, args ...any) { p.print(' ', 1, fmt.Sprintf(format, args...)) }

// Title prints after an empty line.
func (p *Printer) Title(format string, args ...any) { p.print('0', 2, fmt.Sprintf(format, args...)) }

// Storage prints data, which lies at an address, in hexadecimal and as text.
// Lines that repeat the one above are only counted.
func (p *Printer) Storage(at storage.Addr, data []byte) {
	var above []byte
	firstSame, lastSame := -1, -1
	endRun := func() {
		if firstSame >= 0 && firstSame == lastSame {
			p.Line("      LINE %06X SAME AS ABOVE", firstSame)
		} else if firstSame >= 0 {
			p.Line("      LINES %06X-%06X SAME AS ABOVE", firstSame, lastSame)
		}
		firstSame = -1
	}
	for addr := int(at); len(data) > 0 && p.Err == nil; {
		skip := addr % bytesOnLine
		line := data[:min(len(data), bytesOnLine-skip)]
		if len(line) == bytesOnLine && bytes.Equal(line, above) {
			if lastSame = addr; firstSame < 0 {
				firstSame = addr
			}
		} else {
			endRun()
			p.Line("%s", storageLine(addr-skip, skip, line))
		}
		above, data, addr = line, data[len(line):], addr+len(line)
	}
	endRun()
}

func storageLine(addr, skip int, data []byte) string {
	var hex strings.Builder
	text := []byte(strings.Repeat(" ", bytesOnLine))
	for i := range bytesOnLine {
		if i%16 == 0 {
			hex.WriteString("  ")
		}
		if i%4 == 0 {
			hex.WriteByte(' ')
		}
		if i < skip || i-skip >= len(data) {
			hex.WriteString("  ")
			continue
		}
		fmt.Fprintf(&hex, "%02X", data[i-skip])
		text[i] = '.'
		if r := ebcdic.CP037.Rune(data[i-skip]); r == ' ' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			text[i] = byte(r)
		}
	}
	return fmt.Sprintf("%06X%s   *%s*", addr, &hex, text)
}

// Registers prints the general registers.
func (p *Printer) Registers(regs [16]uint32) {
	var data []byte
	for _, r := range regs {
		data = binary.BigEndian.AppendUint32(data, r)
	}
	p.Line("     REGS 0-7    %s", words(data[:32]))
	p.Line("     REGS 8-15   %s", words(data[32:]))
}

func words(data []byte) string {
	var list []string
	for ; len(data) > 0; data = data[min(4, len(data)):] {
		list = append(list, fmt.Sprintf("%X", data[:min(4, len(data))]))
	}
	return strings.Join(list, " ")
}
