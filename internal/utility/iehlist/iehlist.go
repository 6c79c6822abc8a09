// Package iehlist is IEHLIST, which lists a catalog, a VTOC or a library's directory.
package iehlist

import (
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const refused, damaged, failed = 8, 12, 16

// Utility is the program.
var Utility = frame.Utility{
	Heading: frame.Blanks(30) + "SYSTEMS SUPPORT UTILITIES---IEHLIST" + frame.Blanks(31) + "PAGE %4d",
	Indent:  -1, Gap: 1,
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
	q.Eject()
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

// eachNamed gives list each data set that the statement names.
func (q *request) eachNamed(list func(*dasd.DataSet) error) error {
	for _, name := range q.names {
		if set, err := q.volume.DataSet(name); err != nil {
			q.Say(refused, "IEH102I", "THIS VOLUME DOES NOT CONTAIN DATA SET ---%s", name)
		} else if err := list(set); err != nil {
			return unreadable(err)
		}
	}
	return nil
}

func (q *request) listCatalog() error {
	q.Printf(" GENERAL INFORMATION FOR CATALOG ON VOL %s", q.volume.Serial())
	q.Print(" DS OR INDEX NAME         ENTRY TYPE              VOL.ID.   SEQ.NO.   DEV.TYPE  ALIAS OF")
	c, err := q.Catalog(q.volume.Serial())
	if err != nil {
		return frame.Fail(refused, "IEH101I", "NO CATALOG ON SPECIFIED VOLUME %s", q.volume.Serial())
	}
	entries, err := c.List("")
	for _, e := range entries {
		if e.Kind == catalog.Alias {
			q.Printf(" %-25s%-54s%s", e.Name, "ALIAS", e.TrueName)
		} else if e.Kind == catalog.ControlVolume {
			q.Printf(" %-25s%-24s%-20s%08X", e.Name, "CVOL PTR", e.Volumes[0].Serial, e.Volumes[0].Device)
		}
	}
	if q.node == "" {
		q.Print("                LISTING OF ENTIRE CATALOG")
	} else {
		q.Print("   LISTING OF CATALOG BELOW NODE POINT " + q.node)
		entries, err = c.List(q.node)
	}
	for _, e := range entries {
		for i := 0; i < len(e.Volumes) && e.Kind == catalog.DataSet; i++ {
			q.Printf("%-50s%-10s%06d    %08X", e.Name, e.Volumes[i].Serial, e.Volumes[i].Sequence, e.Volumes[i].Device)
			e.Name = ""
		}
	}
	if err != nil {
		return frame.Fail(refused, "IEH105I", "ILLEGAL NODE POINT SPECIFIED OR INCONSISTENT CATALOG STRUCTURE FOUND: %v", err)
	}
	return nil
}
