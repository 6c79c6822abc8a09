// Package iehlist is IEHLIST, which lists a catalog, a VTOC or a library's directory.
package iehlist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/dasdlist"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const refused, damaged, failed = 8, 12, 16

// Utility is the program.
var Utility = frame.Utility{
	Title:  "SYSTEMS SUPPORT UTILITIES---IEHLIST",
	Faults: map[control.Fault]string{control.BadValue: "IEH103I"},
	NoDD:   "IEH109I", IOError: "IEH107I", StatementCode: refused, FailureCode: failed,
	Work: work,
}

// A request is one statement.
type request struct {
	*frame.Run
	volume       *dasd.Volume
	names        []string
	node         string
	format, dump bool
	date         dasd.Date // by which a data set is marked as expired
}

func work(r *frame.Run) error {
	cards, err := r.Begin()
	if err != nil {
		return err
	}
	return r.ServeAll(cards, func(s *control.Statement) error { return (&request{Run: r}).serve(s) })
}

func (q *request) serve(s *control.Statement) (err error) {
	list := q.listVTOC
	switch s.Operation {
	case "LISTCTLG":
		list, q.node = q.listCatalog, frame.DataSetName(s, "NODE")
	case "LISTPDS":
		list = q.listLibraries
		s.Need("DSNAME|DSN")
		q.takeNames(s)
	case "LISTVTOC":
		q.takeNames(s)
		if dddyy := s.Number("DATE", 0, 100, 36699); dddyy > 0 {
			q.date = dasd.NewDate(1900+dddyy%100, dddyy/100)
		}
	default:
		return s.Unknown("LISTCTLG, LISTVTOC and LISTPDS")
	}
	serial := frame.FirstSerial(q.Volumes(s, "VOL"))
	if s.Err() != nil {
		return s.Err()
	}
	if q.volume, err = q.Disk(serial); err != nil {
		return frame.Fail(refused, "IEH106I", "UNAVAILABLE DEVICE TYPE OR VOLUME I.D. SPECIFIED: %v", err)
	}
	defer q.Print("")
	return list()
}

func (q *request) takeNames(s *control.Statement) {
	q.format, q.dump = s.Flag("FORMAT"), s.Flag("DUMP")
	if names := s.Value("DSNAME|DSN"); !names.Empty() {
		for _, name := range names.Items() {
			q.names = append(q.names, name.String())
		}
	}
}

func unreadable(err error) error {
	if err == nil {
		return nil
	}
	return frame.Fail(damaged, "IEH108I", "REQUEST TERMINATED --- PERMANENT I/O ERROR WHILE READING DATA SET: %v", err)
}

func (q *request) listCatalog() error {
	c, err := q.Catalog(q.volume.Serial())
	if err != nil {
		return frame.Fail(refused, "IEH101I", "NO CATALOG ON SPECIFIED VOLUME %s", q.volume.Serial())
	}
	entries, err := c.List(q.node)
	q.Printf("GENERAL INFORMATION FOR CATALOG ON VOL %s", q.volume.Serial())
	const layout = "%-44s  %-16s  %-7s  %-7s  %-8s  %s"
	q.Printf(layout, "DS OR INDEX NAME", "ENTRY TYPE", "VOL.ID.", "SEQ.NO.", "DEV.TYPE", "ALIAS OF")
	for _, e := range entries {
		name, kind := e.Name, strings.ToUpper(e.Kind.String())
		if len(e.Volumes) == 0 && e.Kind != catalog.Index {
			q.Printf(layout, name, kind, "", "", "", e.TrueName)
		}
		for _, v := range dasdlist.DescribeCatalogEntry(e).Volumes {
			q.Printf(layout, name, kind, v.Serial, fmt.Sprint(v.Sequence), v.Device, "")
			name, kind = "", ""
		}
	}
	if err != nil {
		return frame.Fail(refused, "IEH105I", "ILLEGAL NODE POINT SPECIFIED OR INCONSISTENT CATALOG STRUCTURE FOUND: %v", err)
	}
	return nil
}

// dataSets returns those named, or else all.
func (q *request) dataSets() (sets []*dasd.DataSet, err error) {
	if q.names == nil {
		sets, err = q.volume.DataSets()
		return sets, unreadable(err)
	}
	for _, name := range q.names {
		if set, err := q.volume.DataSet(name); err == nil {
			sets = append(sets, set)
		} else {
			q.Say(refused, "IEH102I", "THIS VOLUME DOES NOT CONTAIN DATA SET --- %s", name)
		}
	}
	return sets, nil
}

func (q *request) listVTOC() error {
	q.Printf("CONTENTS OF VTOC ON VOL %s", q.volume.Serial())
	sets, err := q.dataSets()
	if err != nil {
		return err
	}
	v, err := dasdlist.Describe(q.volume)
	switch {
	case err != nil:
	case q.dump:
		err = q.dumpVTOC()
	case q.format:
		v.DataSets = slices.DeleteFunc(v.DataSets, func(d dasdlist.DataSet) bool { return q.names != nil && !slices.Contains(q.names, d.Name) })
		_ = v.Write(q.Text(), true) // the printer keeps its error
	default:
		q.listBriefly(sets)
	}
	if err != nil {
		return unreadable(err)
	}
	cylinders := 0
	for _, e := range v.Free {
		cylinders += max((e.Last.Cylinder*v.Heads+e.Last.Head+1)/v.Heads-(e.First.Cylinder*v.Heads+e.First.Head+v.Heads-1)/v.Heads, 0)
	}
	q.Printf("THERE ARE %d EMPTY CYLINDERS PLUS %d EMPTY TRACKS ON THIS VOLUME", cylinders, v.FreeTracks-cylinders*v.Heads)
	q.Printf("THERE ARE %d BLANK DSCBS IN THE VTOC ON THIS VOLUME", v.UnusedDSCBs)
	return nil
}

func (q *request) listBriefly(sets []*dasd.DataSet) {
	const layout = "%-44s  %-8v  %-9v  %-9v  %7v  %-11s  %9v  %s"
	q.Printf(layout, "DATA SET NAME", "CREATED", "PURGE", "FILE TYPE", "EXTENTS", "FILE SERIAL", "VOL. SEQ.", "SECURITY")
	for _, set := range sets {
		label, security := set.Label(), "NO"
		if label.Indicators()&dasd.PasswordRequired != 0 {
			security = "YES"
		}
		expires := label.Expires()
		purge := expires.String()
		if q.date.Day() > 0 && cmp.Or(cmp.Compare(expires.Year(), q.date.Year()), cmp.Compare(expires.Day(), q.date.Day())) < 0 {
			purge += "*"
		}
		serial, sequence := label.FirstVolume()
		q.Printf(layout, set.Name(), label.Created(), purge, label.Organization(), len(set.Extents()), serial, sequence, security)
	}
}

// dumpVTOC shows the DSCBs in use, or the format 1 of each data set named.
func (q *request) dumpVTOC() error {
	slots, err := q.volume.Slots()
	for _, slot := range slots {
		name := ""
		if slot.Format() == 1 {
			name = (*dasd.Format1)(&slot.DSCB).Name()
		}
		if slot.Format() <= 0 || q.names != nil && !slices.Contains(q.names, name) {
			continue
		}
		q.Printf("FORMAT %d DSCB  %-44s  DSCB ADDR (CCHHR) %04X%04X%02X", slot.Format(), name, slot.Address.Cylinder, slot.Address.Head, slot.Address.Record)
		const half = dasd.NameSize + (len(slot.DSCB)-dasd.NameSize)/2
		q.Printf("  %X", slot.DSCB[:dasd.NameSize])
		q.Printf("  %X", slot.DSCB[dasd.NameSize:half])
		q.Printf("  %X", slot.DSCB[half:])
	}
	return err
}

func (q *request) listLibraries() error {
	sets, _ := q.dataSets() // they are named, so there is no error
	for _, set := range sets {
		if !set.Label().Organization().Is(dasd.Partitioned) {
			q.Say(refused, "IEH104I", "THE PDS ORGANIZATION DOES NOT APPLY FOR DATA SET %s", set.Name())
			continue
		}
		q.Printf("DIRECTORY INFO FOR SPECIFIED PDS ON VOL %s", q.volume.Serial())
		q.Print(set.Name())
		entries, damage := set.Members()
		if modules := !slices.ContainsFunc(entries, func(e member.Entry) bool { return !loadmod.IsModule(e) }); q.format && modules {
			q.listModules(entries)
		} else {
			q.listEntries(entries)
		}
		used, total, err := set.DirectoryBlocks()
		if err := cmp.Or(damage, err); err != nil {
			return unreadable(err)
		}
		q.Printf("OF THE %05d DIRECTORY BLOCKS ALLOCATED TO THIS PDS, %05d ARE(IS) COMPLETELY UNUSED", total, total-used)
	}
	return nil
}

func (q *request) listEntries(entries []member.Entry) {
	if q.format {
		q.Say(0, "IEH112I", "MEMBERS OF SPECIFIED PDS NOT CREATED BY LINKAGE EDITOR - DUMP OPTION OUTPUT GENERATED.")
	}
	q.Print("MEMBERS   TTRC      VARIABLE USER DATA ---(USER DATA AND TTRC ARE IN HEX)")
	for _, e := range entries {
		q.Printf("%-8s  %X  %X", e.Name, e.Append(nil)[member.NameSize:member.EntrySize], e.Data)
	}
}

func (q *request) listModules(entries []member.Entry) {
	q.Print("MEMBER     ENTRY   ATTR  BEGIN   STORAGE  SSI       AUTH  OTHER INFORMATION")
	for _, e := range entries {
		d, _ := loadmod.ParseDirectory(e) // each is a module
		other := d.Attributes.Names()
		if e.Alias {
			e.Name, other = e.Name+"*", append(other, "ALIAS", d.MainName)
		}
		q.Printf("%-9s  %06X  %04X  %06X  %7d  %-8X  %4d  %s", e.Name, d.Entry, uint16(d.Attributes), uint32(e.TTR), d.Size, d.SSI, d.AC, strings.Join(other, " "))
	}
}
