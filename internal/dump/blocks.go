package dump

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/storage"
)

// A Block is a control block in storage.
type Block struct {
	Name   string
	Addr   storage.Addr
	Layout Layout
}

// A Layout lists the fields of a control block, in order and by the names that
// IBM's dumps have. A field is a word, or NAME:n for n bytes, or NAME'n for n
// characters. One with no name is printed by its offset, and only if it is not zero.
type Layout string

// The layouts.
const (
	TCB Layout = "RBP PIE DEB TIO CMP TRN MSS PK-FLG FLG LLS JLB JPQ RG0-7:32 RG8-15:32 FSA TCB TME JSTCB NTC OTC LTC IQE ECB TSFLG D-PQE SQS " +
		"STAB TCT USER NDSP :4 JSCB :32 :32 :8 :32 :8"
	RB   Layout = "PPSAV :4 SZ-STAB FL-CDE PSW:8 Q/TTR WT-LNK RG0-7:32 RG8-15:32"
	LLE  Layout = "CHN CDE COUNT:2 :6"
	CDE  Layout = "NCDE RBP NM'8 EPA XL/MJ USE:2 :2 ATTR:1 ATR2:1 :2"
	XL   Layout = "SZ NO LN ADR"
	SCB  Layout = "CHAIN EXIT PARM OWNER DATA :4"
	PIE  Layout = "PICA PSW:8 R14 R15 R0 R1 R2"
	TIOT Layout = "JOB'8 STEP'8 PROC'8"
	// TIOTEntry has the first device.
	TIOTEntry Layout = "LN-STA DDNAME'8 JFCB-STC STB-UCB"
	// DEB is the basic section, with the first word of what follows; DiskDEB has a whole extent.
	DEB     Layout = "TCBAD DEBAD OFL-IRB OPATB:1 :3 NMEXT:1 :3 ECBAD KEY-DCB SCL-APP MSK-UCB"
	DiskDEB        = DEB + " BINUM:2 START END NMTRK:2"
	// DCB is the part that every kind has, and SequentialDCB all that BSAM and QSAM do.
	DCB           Layout = ":20 BUFNO:1 BUFCB:3 BUFL:2 DSORG:2 IOBAD BFTEK:1 EODAD:3 RECFM:1 EXLST:3 TIOT:2 MACRF:2 IFLGS:1 DEBAD:3 OFLGS:1 RTN:3"
	SequentialDCB        = DCB + " OPTCD:1 CHECK:3 IOBL:1 SYNAD:3 CIND:2 BLKSI:2 :4 IOBA EOBAD RECAD QSWS:2 LRECL:2 EROPT:1 CNTRL:3 :2 PRECL:2 EOB"
)

type blockField struct {
	name         string
	offset, size int
	text         bool
}

func (l Layout) fields() (fields []blockField) {
	offset := 0
	for word := range strings.FieldsSeq(string(l)) {
		f := blockField{name: word, offset: offset, size: 4}
		if i := strings.IndexAny(word, ":'"); i >= 0 {
			f.name, f.text = word[:i], word[i] == '\''
			f.size, _ = strconv.Atoi(word[i+1:]) // a test reads every layout
		}
		fields, offset = append(fields, f), offset+f.size
	}
	return fields
}

// Size returns the length of the block in bytes.
func (l Layout) Size() int {
	fields := l.fields()
	return fields[len(fields)-1].offset + fields[len(fields)-1].size
}

// Block prints a control block, which holds data, by its fields.
func (p *Printer) Block(b Block, data []byte) {
	const indent, column = "    ", 16
	p.Title("%s %s", b.Name, b.Addr)
	line := indent
	for _, f := range b.Layout.fields() {
		value := data[f.offset : f.offset+f.size]
		text := words(value)
		if f.text {
			text = ebcdic.CP037.Printable(value)
		}
		if f.name == "" && !slices.ContainsFunc(value, func(b byte) bool { return b != 0 }) {
			continue
		} else if f.name == "" {
			f.name = fmt.Sprintf("+%03X", f.offset)
		}
		item := f.name + " " + text
		if len(line)+len(item) > LineWidth || f.size > column && line != indent {
			p.Line("%s", line)
			line = indent
		}
		line += item + strings.Repeat(" ", (column-(len(item)+1)%column)%column+1)
	}
	p.Line("%s", line)
}
