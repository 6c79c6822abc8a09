package iehlist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/utility/frame"
)

func (q *request) listVTOC() error {
	q.Printf("%16sCONTENTS OF VTOC ON VOL %s", "", q.volume.Serial())
	slots, err := q.volume.Slots()
	if err != nil {
		return unreadable(err)
	}
	list := q.listBriefly
	switch {
	case q.dump:
		q.Print(" LINE 1 = DSNAME                 0 . . . 4 . . . . 9" + ruler(14, 39) + " . . . .")
		q.Print(" LINE 2 = 44" + ruler(49, 94) + " . . . .")
		q.Print(" LINE 3 = 99" + ruler(104, 139) + "           DSCB ADDR (CCHHR)")
		list = q.dumpDSCB
	case q.format:
		list = q.formatDSCB
	default:
		q.Print(frame.Blanks(16) + "DATA SET NAME                  CREATED  PURGE     FILE TYPE  EXTENTS  FILE SERIAL  VOL. SEQ.  SECURITY")
	}
	if q.names != nil {
		return q.eachNamed(func(set *dasd.DataSet) error {
			for _, slot := range slots {
				if set.Owns(slot.Address) {
					list(slot)
				}
			}
			return nil
		})
	}
	for _, slot := range slots {
		list(slot)
	}
	return unreadable(q.sayRoom())
}

// ruler marks every fifth byte of a line in hexadecimal.
func ruler(first, last int) (text string) {
	for n := first; n <= last; n += 5 {
		mark := fmt.Sprint(n)
		text += " . . . . "[:10-len(mark)] + mark
	}
	return text
}

func (q *request) sayRoom() error {
	usage, err := q.volume.Usage()
	if err != nil {
		return err
	}
	cylinders, heads := 0, q.volume.Heads
	for _, e := range usage.Free {
		cylinders += max((q.volume.Number(e.Last)+1)/heads-(q.volume.Number(e.First)+heads-1)/heads, 0)
	}
	verb := "%04d"
	if q.format && !q.dump {
		verb = "%4d"
	}
	q.Printf(" THERE ARE "+verb+" EMPTY CYLINDERS PLUS "+verb+" EMPTY TRACKS ON THIS VOLUME", cylinders, usage.FreeTracks-cylinders*heads)
	q.Printf(" THERE ARE "+verb+" BLANK DSCBS IN THE VTOC ON THIS VOLUME", usage.UnusedDSCBs)
	return cmp.Or(usage.Damage...)
}

// A view reads the fields of a DSCB by their names.
type view struct{ *dasd.DSCB }

func (v view) all(name string) (values [][]byte) {
	for _, f := range v.Fields() {
		if f.Name == name {
			values = append(values, v.DSCB[f.Offset:][:f.Size])
		}
	}
	return values
}

func (v view) ofKind(kind dasd.FieldKind) (values [][]byte) {
	for _, f := range v.Fields() {
		if f.Kind == kind {
			values = append(values, v.DSCB[f.Offset:][:f.Size])
		}
	}
	return values
}

func (v view) bytes(name string) []byte { return slices.Concat(v.all(name)...) }
func (v view) number(name string) int   { return number(v.bytes(name)) }

func number(b []byte) (n int) {
	for _, digit := range b {
		n = n<<8 | int(digit)
	}
	return n
}

func dddyy(d dasd.Date) string { return fmt.Sprintf("%03d%02d", d.Day(), d.Year()%100) }

func (q *request) listBriefly(slot dasd.Slot) {
	if slot.Format() != 1 {
		return
	}
	label, security, expired := (*dasd.Format1)(&slot.DSCB), "NO", ' '
	if label.Indicators()&dasd.PasswordRequired != 0 {
		security = "YES"
	}
	expires := label.Expires()
	if q.date.Day() > 0 && cmp.Or(cmp.Compare(expires.Year(), q.date.Year()), cmp.Compare(expires.Day(), q.date.Day())) < 0 {
		expired = '*'
	}
	kinds := map[dasd.Organization]string{dasd.Partitioned: "PARTITIONED", dasd.Sequential: "SEQUENTIAL", dasd.Direct: "DIRECT", dasd.Indexed: "INDEXED SEQ"}
	serial, sequence := label.FirstVolume()
	q.Printf("%-47s%s   %s  %c %-14s%05d     %-13s%05d      %s", label.Name(), dddyy(label.Created()), dddyy(expires), expired,
		cmp.Or(kinds[label.Organization()&^dasd.Unmovable], "NOT DEFINED"), view{&slot.DSCB}.number("NOEPV"), serial, sequence, security)
}

func (q *request) dumpDSCB(slot dasd.Slot) {
	const secondLineEnd = 99
	if slot.Format() == 1 {
		q.Print((*dasd.Format1)(&slot.DSCB).Name())
	} else {
		q.Printf(" FORMAT %d DSCB%18s%X", slot.Format(), "", slot.DSCB[:dasd.NameSize])
	}
	q.Printf("%10s%X", "", slot.DSCB[dasd.NameSize:secondLineEnd])
	q.Printf("%10s%X%11s%04X%04X%02X", "", slot.DSCB[secondLineEnd:], "", slot.Address.Cylinder, slot.Address.Head, slot.Address.Record)
}

// address spells a CCHHR, or is blank for none.
func address(a ckd.CCHHR) string {
	if a == (ckd.CCHHR{}) {
		return frame.Blanks(12)
	}
	return fmt.Sprintf("%4d%4d%4d", a.Cylinder, a.Head, a.Record)
}

// formatDSCB passes over a format 3, whose extents are listed with their data set.
func (q *request) formatDSCB(slot dasd.Slot) {
	switch v := (view{&slot.DSCB}); slot.Format() {
	case 1:
		q.formatLabel(slot, v)
	case 4:
		q.Print(" FORMAT 4 DSCB NO AVAIL/MAX DSCB /MAX DIRECT  NO AVAIL NEXT ALT    FORMAT 6    LAST FMT 1     VTOC EXTENT      THIS DSCB")
		q.Print("           VI   DSCBS   PER TRK  BLK PER TRK  ALT TRK  TRK(C-H)    (C-H-R)     DSCB(C-H-R)/LOW(C-H) HIGH(C-H)  (C-H-R)")
		alternate, extent := v.bytes("HCCHH"), v.ofKind(dasd.ExtentField)[0]
		q.Printf("%11s%02X%8d%9d%11d%11d%7d%4d   %s%s%5d%4d%4d%4d %s", "", v.number("VTOCI"), v.number("DSREC"), v.number("DEVDT"), v.number("DEVDB"),
			v.number("NOATK"), number(alternate[:2]), number(alternate[2:]), address(ckd.DecodeCCHHR(v.bytes("F6PTR"))), address(ckd.DecodeCCHHR(v.bytes("HPCHR"))),
			number(extent[2:4]), number(extent[4:6]), number(extent[6:8]), number(extent[8:]), address(slot.Address))
	case 5:
		q.Print(" FORMAT 5 DSCB     A = NUMBER OF TRKS IN ADDITION TO FULL CYLS IN THE EXTENT")
		q.formatSpaces(slot, v.ofKind(dasd.FreeField))
	case 6:
		q.Print(" FORMAT 6 DSCB     A = NUMBER OF DATA SETS SHARING THE EXTENT")
		q.formatSpaces(slot, v.ofKind(dasd.SharedField))
	case 2:
		q.dumpDSCB(slot)
	}
}

func (q *request) formatSpaces(slot dasd.Slot, spaces [][]byte) {
	const perLine = 6
	q.Print(strings.Repeat("       TRK  FULL   ", perLine))
	q.Print(" " + strings.Repeat("     ADDR  CYLS   A", perLine))
	for some := range slices.Chunk(slices.DeleteFunc(spaces, func(b []byte) bool { return number(b) == 0 }), perLine) {
		line := "  "
		for _, b := range some {
			line += fmt.Sprintf("%8d%6d%5d", number(b[:2]), number(b[2:4]), b[4])
		}
		q.Print(line)
	}
	q.Printf("%17sDSCB(C-H-R)%s", "", address(slot.Address))
}

func (q *request) formatLabel(slot dasd.Slot, v view) {
	label := (*dasd.Format1)(&slot.DSCB)
	a, organization, format, options := label.Attributes(), "UN", "*", ""
	if label.Organization() != 0 {
		organization = label.Organization().String()
	}
	if a.Format != 0 {
		format, options = a.Format.String(), fmt.Sprintf("%02X", label.Options())
	}
	serial, sequence := label.FirstVolume()
	q.Print("---------------DATA SET NAME---------------  ID  SER NO  SEQ NO  CREDT   EXPDT  NO EXT  DSORG  RECFM  OPTCD  BLKSIZE")
	q.Printf("%-46s1  %-6s%7d   %s   %s%6d     %-6s%-8s%-2s%10d", label.Name(), serial, sequence, dddyy(label.Created()), dddyy(label.Expires()),
		v.number("NOEPV"), organization, format, options, a.BlockSize)

	space, keys, used := label.Secondary(), "", ""
	if length, _ := label.Key(); length > 0 {
		keys = fmt.Sprint(length)
	}
	if n := v.number("NOBDB"); n > 0 {
		used = fmt.Sprint(n)
	}
	unit := map[dasd.Unit]string{dasd.AbsoluteTracks: "ABSTR", dasd.Blocks: "RECS", dasd.Tracks: "TRKS", dasd.Cylinders: "CYLS"}[space.Unit]
	last, balance := label.End()
	track, record := dasd.SplitTTR(last)
	q.Print("            LRECL  KEYLEN  INITIAL ALLOC  2ND ALLOC/LAST BLK PTR(T-R-L)   USED PDS BYTES  FMT 2 OR 3(C-H-R)/DSCB(C-H-R)")
	q.Printf("%17d%7s     %-12s%8d%11d%4d%6d%14s%9s%s  %s", a.Length, keys, unit, space.Secondary, track, record, balance, used, "",
		address(ckd.DecodeCCHHR(v.bytes("PTRDS"))), address(slot.Address))
	if set, err := q.volume.DataSet(label.Name()); err == nil {
		q.formatExtents(set)
	}
}

func (q *request) formatExtents(set *dasd.DataSet) {
	const perLine = 3
	extents := set.Extents()
	if track, has := set.LabelTrack(); has {
		extents = append([]dasd.Extent{{First: track, Last: track}}, extents...)
	}
	q.Print("            EXTENTS  NO  LOW(C-H)   HIGH(C-H)")
	n := 0
	for some := range slices.Chunk(extents, perLine) {
		line := frame.Blanks(17)
		for _, e := range some {
			line += fmt.Sprintf("%6d%6d%4d%8d%4d", n, e.First.Cylinder, e.First.Head, e.Last.Cylinder, e.Last.Head)
			n++
		}
		q.Print(line)
	}
	if organization := set.Label().Organization(); organization.Is(dasd.Sequential) || organization.Is(dasd.Partitioned) {
		q.Printf("%32s----ON THE ABOVE DATA SET,THERE ARE%5d EMPTY TRACK(S).", "", set.Tracks()-set.UsedTracks())
	} else {
		q.Printf("%32s----UNABLE TO CALCULATE EMPTY SPACE.", "")
	}
}
