package dasdlist

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/diag"
)

// A DSCB is one record of the VTOC, field by field.
type DSCB struct {
	Track
	Record int     `json:"record"`
	Format int     `json:"format"`
	Fields []Field `json:"fields"`
}

// A Field is one field of a DSCB.
type Field struct {
	Name    string `json:"name"`
	Offset  int    `json:"offset"`
	Hex     string `json:"hex"`
	Value   string `json:"value"`
	Meaning string `json:"meaning"`
}

// DescribeDSCB decodes a DSCB. It leaves out the extents that are not in use.
func DescribeDSCB(slot dasd.Slot) DSCB {
	d := DSCB{Track: trackOf(slot.Address.CCHH), Record: int(slot.Address.Record), Format: slot.Format()}
	for _, f := range slot.Fields() {
		b := slot.DSCB[f.Offset:][:f.Size]
		if f.Kind >= dasd.ExtentField && len(bytes.Trim(b, "\x00")) == 0 {
			continue
		}
		d.Fields = append(d.Fields, Field{fmt.Sprintf("DS%d%s", max(d.Format, 0), f.Name), f.Offset, fmt.Sprintf("%X", b), valueOf(f.Kind, b), f.Meaning})
	}
	return d
}

func valueOf(kind dasd.FieldKind, b []byte) string {
	halfword := binary.BigEndian.Uint16
	switch kind {
	case dasd.NumberField:
		n, _ := strconv.ParseUint(fmt.Sprintf("%X", b), 16, 64)
		return strconv.FormatUint(n, 10)
	case dasd.TextField:
		return strings.TrimRight(ebcdic.CP037.Printable(b), " ")
	case dasd.DateField:
		return dasd.Date(b).String()
	case dasd.AddressField:
		if len(b) == 4 {
			return trackOf(ckd.DecodeCCHH(b)).String()
		}
		return fmt.Sprintf("%v/%d", trackOf(ckd.DecodeCCHH(b)), b[4])
	case dasd.TTRField:
		return fmt.Sprintf("track %d record %d", halfword(b), b[2])
	case dasd.ExtentField:
		return fmt.Sprintf("%v-%v", trackOf(ckd.DecodeCCHH(b[2:])), trackOf(ckd.DecodeCCHH(b[6:])))
	case dasd.FreeField:
		return fmt.Sprintf("track %d: %s and %s", halfword(b), Count(int(halfword(b[2:])), "cylinder"), Count(int(b[4]), "track"))
	case dasd.SharedField:
		return fmt.Sprintf("track %d: %s, %s", halfword(b), Count(int(halfword(b[2:])), "cylinder"), Count(int(b[4]), "data set"))
	}
	return ""
}

// hexShown is as much of a field as a line has room for; it holds an extent.
const hexShown = 20

// Write prints the DSCB, a field on each line.
func (d DSCB) Write(w io.Writer) error {
	fmt.Fprintf(w, "Format %d DSCB at %v/%d\n", d.Format, d.Track, d.Record)
	for _, f := range d.Fields {
		hex := f.Hex
		if len(hex) > hexShown && f.Value != "" {
			hex = hex[:hexShown-3] + "..."
		}
		line := fmt.Sprintf("  %3d  %-8s  %-*s  %s", f.Offset, f.Name, hexShown, hex, f.Meaning)
		if f.Value != "" {
			line += ": " + diag.Safe(f.Value)
		}
		fmt.Fprintln(w, line)
	}
	_, err := fmt.Fprintln(w)
	return err
}

// A Record is one record of a track, for JSON.
type Record struct {
	Track
	Record   int    `json:"record"`
	Key      string `json:"key"`
	Data     string `json:"data"`
	Overflow bool   `json:"overflow,omitempty"`
}

// DescribeRecord gives a record's key and data in hexadecimal.
func DescribeRecord(r ckd.Record) Record {
	return Record{trackOf(r.ID.CCHH), int(r.ID.Record), fmt.Sprintf("%X", r.Key), fmt.Sprintf("%X", r.Data), r.Overflow}
}

// WriteRecord prints a record's count, then its key and data in hexadecimal and as text.
func WriteRecord(w io.Writer, r ckd.Record, codePage *ebcdic.CodePage) error {
	note := ""
	switch {
	case r.Overflow:
		note = ", goes on on the next track"
	case len(r.Data) == 0:
		note = ", end of file"
	}
	_, err := fmt.Fprintf(w, "Record %v/%d: key %d, data %d%s\n", trackOf(r.ID.CCHH), r.ID.Record, len(r.Key), len(r.Data), note)
	writeHex(w, "key ", r.Key, codePage)
	writeHex(w, "data", r.Data, codePage)
	return err
}

const bytesOnLine = 16

func writeHex(w io.Writer, title string, b []byte, codePage *ebcdic.CodePage) {
	skipping := false
	for at := 0; at < len(b); at += bytesOnLine {
		line := b[at:min(at+bytesOnLine, len(b))]
		if at > 0 && at+bytesOnLine < len(b) && bytes.Equal(line, b[at-bytesOnLine:at]) {
			if !skipping {
				fmt.Fprintln(w, "       same")
			}
			skipping = true
			continue
		}
		skipping = false
		var hex strings.Builder
		for i := 0; i < len(line); i += 4 {
			fmt.Fprintf(&hex, "%X ", line[i:min(i+4, len(line))])
		}
		fmt.Fprintf(w, "  %s %04X  %-36s |%s|\n", title, at, hex.String(), diag.Safe(codePage.Decode(line)))
		title = "    "
	}
}
