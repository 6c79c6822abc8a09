package jclfmt

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/objdeck"
	"os360/jcl"
)

func (p *printer) ddStatement(dd *jcl.DD, step int) {
	if dd.Data != nil {
		p.inStream(dd)
		return
	}
	var o operands
	o.add("", when(dd.Dummy, "DUMMY"))
	if s := dd.Sysout; s != nil {
		o.add("SYSOUT", list(s.Class, s.Writer, quoteCode(s.Form)))
		o.add("OUTLIM", number(s.Limit))
		o.add("COPIES", number(s.Copies))
		o.add("HOLD", when(s.Hold, "YES"))
		o.add("UCS", quoteCode(s.UCS))
		o.add("FCB", quoteCode(s.FCB))
	}
	o.add("DSN", p.dataSetName(dd.DataSet, step))
	o.add("DISP", list(dd.Disposition.Status, dd.Disposition.Normal, dd.Disposition.Abnormal))
	o.add("UNIT", p.unit(dd.Unit, step))
	o.add("VOL", p.volume(dd.Volume, step))
	if dd.Space != nil {
		o.add(p.space(dd.Space, step))
	}
	o.add("LABEL", label(dd.Label))
	o.add("DCB", dcb(dd))
	o.add("FREE", when(dd.FreeAtClose, "CLOSE"))
	p.statement(dd.Name, "DD", o)
}

func (p *printer) inStream(dd *jcl.DD) {
	starts := map[string]bool{}
	for _, card := range dd.Data.Cards {
		starts[ebcdic.CP037.Decode(card[:2])] = true
	}
	o, delimiter := operands{"*"}, "/*"
	for i := 0; starts[delimiter] && i < 100; i++ {
		delimiter = fmt.Sprintf("%02d", i)
	}
	if starts["//"] || delimiter != "/*" {
		o[0] = "DATA"
	}
	o.add("DLM", when(delimiter != "/*", delimiter))
	o.add("DCB", dcb(dd))
	p.statement(dd.Name, "DD", o)
	for _, card := range dd.Data.Cards {
		if objdeck.IsDeck(card) {
			p.out.Write(card) // the reader takes it back as it is
		} else {
			p.line(strings.TrimRight(p.codePage.Printable(card), " "))
		}
	}
	p.line(delimiter)
}

func (p *printer) dataSetName(d jcl.DataSet, step int) string {
	name := quoteName(d.DSName)
	switch {
	case d.SameAs != nil && d.Temporary:
		return p.reference(d.SameAs, step)
	case d.Temporary && name != "":
		name = "&&" + name
	}
	switch {
	case d.Member != "":
		name += "(" + d.Member + ")"
	case d.Generation != nil:
		name += "(" + when(*d.Generation > 0, "+") + strconv.Itoa(*d.Generation) + ")"
	}
	return name
}

func (p *printer) unit(u jcl.Unit, step int) string {
	if u.Affinity != nil {
		return "AFF=" + p.reference(u.Affinity, step)[len("*."):]
	}
	return list(quoteCode(u.Name), number(u.Count)+when(u.Parallel, "P"), when(u.Defer, "DEFER"))
}

func (p *printer) volume(v jcl.Volume, step int) string {
	var keyed operands
	serials := make([]string, len(v.Serials))
	for i, serial := range v.Serials {
		serials[i] = quoteCode(serial)
	}
	keyed.add("SER", list(serials...))
	keyed.add("REF", quoteName(v.OfDataSet))
	if v.OfDD != nil {
		keyed.add("REF", p.reference(v.OfDD, step))
	}
	return mixedList([]string{when(v.Private, "PRIVATE"), when(v.Retain, "RETAIN"), number(v.Sequence), number(v.Count)}, keyed)
}

func (p *printer) space(s *jcl.Space, step int) (keyword, value string) {
	unit := s.Unit + when(s.Unit == "", strconv.Itoa(s.BlockLength))
	quantities := list(strconv.Itoa(s.Primary), number(s.Secondary+s.FirstTrack), number(s.Directory))
	switch {
	case s.Share > 0 && s.Within != nil:
		return "SPLIT", number(s.Share)
	case s.Share > 0:
		return "SPLIT", list(number(s.Share), unit, quantities)
	case s.Within != nil:
		return "SUBALLOC", list(unit, quantities, p.reference(s.Within, step)[len("*."):])
	}
	return "SPACE", list(unit, quantities, when(s.Release, "RLSE"), s.Placement, when(s.Round, "ROUND"))
}

func label(l jcl.Label) string {
	var keyed operands
	if l.Expires >= 100_000 {
		keyed.add("EXPDT", fmt.Sprintf("%d/%03d", 1900+l.Expires/1000, l.Expires%1000))
	} else if l.Expires > 0 {
		keyed.add("EXPDT", fmt.Sprintf("%05d", l.Expires))
	}
	keyed.add("RETPD", number(l.RetainDays))
	return mixedList([]string{number(l.Sequence), l.Type, l.Protection, l.Direction}, keyed)
}

func dcb(dd *jcl.DD) string {
	var keyed operands
	for _, keyword := range slices.Sorted(maps.Keys(dd.DCB)) {
		keyed.add(keyword, dd.DCB[keyword])
	}
	return mixedList([]string{quoteName(dd.DCBModel)}, keyed)
}
