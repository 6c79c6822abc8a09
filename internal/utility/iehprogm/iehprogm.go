// Package iehprogm is IEHPROGM, which scratches and renames data sets and
// members, and maintains the catalog and the passwords.
package iehprogm

import (
	"errors"
	"regexp"
	"strings"

	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

const refused, failed = 8, 16

// Utility is the program.
var Utility = frame.Utility{
	Heading: "SYSTEM SUPPORT UTILITIES ---- IEHPROGM" + frame.Blanks(67) + "PAGE %04d",
	Gap:     1,
	Faults: map[control.Fault]string{
		control.BadValue: "IEH202I", control.BadOperation: "IEH201I", control.MissingKeyword: "IEH205I", control.BadContinuation: "IEH214I",
	},
	NoDD: "IEH216I", IOError: "IEH212I", StatementCode: refused, FailureCode: failed,
	Work: work,
	End:  func(r *frame.Run) { r.Print("UTILITY END") },
}

type run struct{ *frame.Run }

func work(f *frame.Run) error {
	r := run{f}
	cards, err := r.Begin("PRINT", "NOPRINT")
	if err != nil {
		return err
	}
	return r.ServeAll(cards, func(s *control.Statement) error {
		err := r.serve(s)
		if err == nil && !s.Flag("VTOC") {
			r.Printf("NORMAL END OF TASK RETURNED FROM %s", s.Operation)
		}
		return err
	})
}

func (r run) serve(s *control.Statement) error {
	switch s.Operation {
	case "SCRATCH", "RENAME":
		return r.changeVolumes(s)
	case "CATLG", "UNCATLG", "BLDX", "DLTX", "BLDA", "DLTA", "CONNECT", "RELEASE", "BLDG":
		return r.changeCatalog(s)
	case "ADD", "REPLACE", "DELETEP", "LIST":
		return r.changePasswords(s)
	}
	return s.Unknown("SCRATCH, RENAME, CATLG, UNCATLG, BLDX, DLTX, BLDA, DLTA, CONNECT, RELEASE, BLDG, ADD, REPLACE, DELETEP and LIST")
}

const dataSetKeyword = "DSNAME|DSN"

func (r run) changeVolumes(s *control.Statement) error {
	s.Need("VOL")
	volumes, renames := r.Volumes(s, "VOL"), s.Operation == "RENAME"
	purge := renames || s.Flag("PURGE")
	if !renames && s.Flag("VTOC") {
		if temporary := s.Flag("SYS"); s.Err() == nil {
			return r.scratchAll(volumes[0].Serial, purge, temporary)
		}
	}
	s.Need(dataSetKeyword)
	name, member, newName := frame.DataSetName(s, dataSetKeyword), s.Name("MEMBER"), ""
	if renames {
		s.Need("NEWNAME")
		if newName = frame.DataSetName(s, "NEWNAME"); member != "" {
			s.Name("NEWNAME")
		}
	}
	if s.Err() != nil {
		return s.Err()
	}
	change := func(set *dasd.DataSet) error {
		switch {
		case member != "" && renames:
			return set.RenameMember(member, newName)
		case member != "":
			return set.DeleteMember(member)
		case renames:
			return set.Volume().Rename(name, newName)
		}
		return set.Volume().Scratch(name)
	}
	var last error
	for _, v := range volumes {
		if err := r.Report(last); err != nil {
			return err
		}
		last = explain(s.Operation, name, v.Serial, r.change(v.Serial, name, purge, member != "", change))
	}
	return last
}

// change lets the directory of a library be changed while programs are fetched from it.
func (r run) change(serial, name string, purge, inDirectory bool, do func(*dasd.DataSet) error) error {
	v, err := r.Disk(serial)
	if err != nil {
		return frame.Fail(refused, "IEH211I", "REQUIRED VOLUME COULD NOT BE MOUNTED: %v", err)
	}
	if err := r.Data.Change(serial, name, purge, do); !inDirectory || !errors.Is(err, access.ErrInUse) {
		return err
	}
	set, err := v.DataSet(name)
	if err == nil && set.Label().Indicators()&dasd.PasswordRequired != 0 {
		err = access.ErrInUse
	}
	if err != nil {
		return err
	}
	return do(set)
}

func explain(operation, name, serial string, err error) error {
	if err == nil || abend.As(err) != nil || errors.Is(err, guest.ErrUnwound) || errors.As(err, new(*frame.Failure)) {
		return err
	}
	return frame.Fail(refused, "IEH207I", "STATUS OF USERS REQUEST TO %s DATA SET %s ON %s: %v", operation, name, serial, err)
}

var temporaryName = regexp.MustCompile(`^(SYS\d{5}\.T|AAAAAAAA\.AAAAAAAA\.)`)

// scratchAll is SCRATCH VTOC. It passes over what is in use.
func (r run) scratchAll(serial string, purge, onlyTemporary bool) error {
	v, err := r.Disk(serial)
	if err != nil {
		return frame.Fail(refused, "IEH211I", "REQUIRED VOLUME COULD NOT BE MOUNTED: %v", err)
	}
	sets, err := v.DataSets()
	if err != nil {
		return explain("SCRATCH", "VTOC", serial, err)
	}
	const layout = "%-48s%-15s%-50s%s"
	r.Say(0, "IEH209I", "STATUS OF USERS REQUEST TO SCRATCH THE VOLUME TABLE OF CONTENTS")
	r.Print("                 DATA SET NAME                ACTION TAKEN     REASON FOR TAKING THIS ACTION                    ERROR")
	for _, set := range sets {
		name := set.Name()
		if onlyTemporary && !temporaryName.MatchString(name) || frame.StaysOnVolume(name) {
			continue
		}
		switch err = r.Data.Change(serial, name, purge, func(*dasd.DataSet) error { return v.Scratch(name) }); {
		case err == nil:
			r.Printf(layout, name, "SCRATCH", "USERS REQUEST", "")
		case errors.Is(err, access.ErrInUse):
			r.Printf(layout, name, "NONE", "DATA SET IS IN USE", "")
		case errors.Is(err, access.ErrUnexpired):
			r.Printf(layout, name, "NONE", "PURGE DATE HAS NOT EXPIRED", "***")
			r.Raise(refused)
		default:
			if err := r.Report(explain("SCRATCH", name, serial, err)); err != nil {
				return err
			}
		}
	}
	r.Print("END OF SCRATCH VTOC")
	return nil
}

func (r run) changeCatalog(s *control.Statement) error {
	change, serial := r.catalogChange(s), frame.FirstSerial(r.Volumes(s, "CVOL"))
	if s.Err() != nil {
		return s.Err()
	}
	c, err := r.Catalog(serial)
	if err != nil {
		return frame.Fail(refused, "IEH203I", "THE SYSCTLG DATA SET IS NOT AVAILABLE: %v", err)
	}
	if err := change(c); err != nil {
		return frame.Fail(refused, "IEH210I", "YOUR REQUEST CANNOT BE SERVICED: %v", err)
	}
	return nil
}

// catalogChange takes a statement's operands, and returns what it asks for.
func (r run) catalogChange(s *control.Statement) func(*catalog.Catalog) error {
	keyword := "INDEX"
	if strings.HasSuffix(s.Operation, "CATLG") {
		keyword = dataSetKeyword
	} else if s.Operation == "DLTA" {
		keyword = "ALIAS"
	}
	s.Need(keyword)
	name := frame.DataSetName(s, keyword)
	switch s.Operation {
	case "CATLG":
		s.Need("VOL")
		volumes := r.Volumes(s, "VOL")
		return func(c *catalog.Catalog) error { return r.Data.Catalog(c, name, volumes) }
	case "CONNECT":
		s.Need("VOL")
		volumes := r.Volumes(s, "VOL")
		return func(c *catalog.Catalog) error { return c.Connect(name, volumes[0]) }
	case "BLDA":
		s.Need("ALIAS")
		alias := s.Name("ALIAS")
		return func(c *catalog.Catalog) error { return c.BuildAlias(name, alias) }
	case "BLDG":
		s.Need("ENTRIES")
		group := catalog.Group{Limit: s.Number("ENTRIES", 0, 1, 255), Empty: s.Flag("EMPTY"), Delete: s.Flag("DELETE")}
		return func(c *catalog.Catalog) error { return c.BuildGroup(name, group) }
	}
	change := map[string]func(*catalog.Catalog, string) error{
		"UNCATLG": (*catalog.Catalog).Remove, "BLDX": (*catalog.Catalog).BuildIndex, "DLTX": (*catalog.Catalog).DeleteIndex,
		"DLTA": (*catalog.Catalog).DeleteAlias, "RELEASE": (*catalog.Catalog).Disconnect,
	}[s.Operation]
	return func(c *catalog.Catalog) error { return change(c, name) }
}
