// Package iehmove is IEHMOVE, which moves or copies data sets to other volumes,
// where it finds their space itself. A library goes to a tape unloaded.
package iehmove

import (
	"cmp"
	"slices"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
)

const partly, refused, failed = 4, 8, 12

// Utility is the program.
var Utility = frame.Utility{
	Heading: "SYSTEM SUPPORT UTILITIES ---- IEHMOVE" + frame.Blanks(63) + "PAGE %4d",
	Faults: map[control.Fault]string{
		control.BadValue: "IEH308I", control.BadKeyword: "IEH307I",
		control.MissingKeyword: "IEH311I", control.BadSequence: "IEH304I",
	},
	NoDD: "IEH381I", IOError: "IEH389I", StatementCode: refused, FailureCode: failed,
	Work: work,
}

// A request is a MOVE or COPY statement, and those subordinate to it.
type request struct {
	kind, name, newName         string // the kind is DSNAME, PDS, DSGROUP, VOLUME or CATALOG
	moves, catalogs, uncatalogs bool
	unloads                     bool
	from, to                    []catalog.Volume
	catalog, fromDD, toDD       string
	expansion                   int
	members                     libcopy.Choice
	included                    []inclusion
	excludedGroups              []string
}

// An inclusion is an INCLUDE or REPLACE statement: a member of another library, or another data set.
type inclusion struct {
	name, member string
	from         []catalog.Volume
}

type run struct {
	*frame.Run
	request
}

func work(f *frame.Run) error {
	r := &run{Run: f}
	parm, err := r.Options()
	if parm != nil {
		parm.Value("POWER")
		err = parm.Err()
	}
	if err == nil {
		_, err = r.ServeRequests([]string{"MOVE", "COPY"}, r.take, r.finish)
	}
	return err
}

func (r *run) take(s *control.Statement) error {
	library, group := r.kind == "PDS", r.kind == "DSGROUP"
	switch operation := s.Operation; {
	case operation == "MOVE" || operation == "COPY":
		r.takeRequest(s)
	case !slices.Contains([]string{"INCLUDE", "EXCLUDE", "SELECT", "REPLACE"}, operation):
		return s.Unknown("MOVE, COPY, INCLUDE, EXCLUDE, SELECT and REPLACE")
	case operation == "EXCLUDE" && group:
		s.Need("DSGROUP")
		r.excludedGroups = append(r.excludedGroups, frame.DataSetName(s, "DSGROUP"))
	case operation == "EXCLUDE" && r.kind == "CATALOG":
		s.Need("DSNAME|DSN")
		r.excludedGroups = append(r.excludedGroups, frame.DataSetName(s, "DSNAME|DSN"))
	case operation == "INCLUDE" && group, operation == "INCLUDE" && library, operation == "REPLACE" && library:
		s.Need("DSNAME|DSN")
		in := inclusion{name: frame.DataSetName(s, "DSNAME|DSN"), from: r.Volumes(s, "FROM")}
		if library {
			s.Need("MEMBER")
			in.member = s.Name("MEMBER")
		}
		if r.included = append(r.included, in); operation == "REPLACE" {
			r.members.Exclude(in.member)
		}
	case operation == "EXCLUDE" && library:
		s.Need("MEMBER")
		r.members.Exclude(s.Name("MEMBER"))
	case operation == "SELECT" && library:
		s.Need("MEMBER")
		for _, item := range s.Value("MEMBER").Items() {
			name := s.NameOf(item.At(0))
			r.members.Select(libcopy.Pick{Name: name, NewName: s.NameOf(item.Items()[len(item.Items())-1])})
		}
	default:
		return s.Errorf(control.BadSequence, "%s does not go with the request before it", operation)
	}
	return nil
}

func (r *run) takeRequest(s *control.Statement) {
	s.Need("TO")
	r.request = request{
		moves: s.Operation == "MOVE", catalogs: s.Flag("CATLG"), uncatalogs: s.Flag("UNCATLG"), unloads: s.Flag("UNLOAD"),
		from: r.Volumes(s, "FROM"), to: r.Volumes(s, "TO"), catalog: frame.FirstSerial(r.Volumes(s, "CVOL")),
		fromDD: s.Name("FROMDD"), toDD: s.Name("TODD"),
	}
	s.Flag("COPYAUTH")
	s.Flag("PASSWORD")
	for _, kind := range []string{"DSNAME|DSN", "PDS", "DSGROUP", "VOLUME", "CATALOG"} {
		if s.All(kind) == nil && (kind != "DSGROUP" && kind != "CATALOG" || !s.Flag(kind)) {
			continue
		} else if r.kind != "" {
			s.Fail(control.BadKeyword, "a request is for one of DSNAME, PDS, DSGROUP, VOLUME and CATALOG")
		}
		if r.kind = kind; kind == "VOLUME" {
			r.from = r.Volumes(s, kind)
		} else {
			r.name = frame.DataSetName(s, kind)
		}
	}
	switch r.kind {
	case "":
		s.Fail(control.MissingKeyword, "%s needs DSNAME, PDS, DSGROUP, VOLUME or CATALOG", s.Operation)
	case "CATALOG":
		if r.unloads || slices.ContainsFunc(slices.Concat(r.to, r.from), frame.IsTape) {
			s.Fail(control.BadKeyword, "unloading a catalog is not supported")
		}
	case "PDS", "DSNAME|DSN":
		r.newName, r.expansion = frame.DataSetName(s, "RENAME"), s.Number("EXPAND", 0, 0, 99)
	}
}

func (r *run) finish() error {
	if r.kind == "CATALOG" {
		return r.moveCatalog()
	}
	transfers, err := r.transfers()
	if err != nil && r.kind == "DSGROUP" {
		return frame.Fail(partly, "IEH435I", "ERROR ENCOUNTERED WHILE ANALYZING THE SYSCTLG DATA SET: %v", err)
	} else if err != nil {
		return frame.Fail(partly, "IEH315I", "UNABLE TO FIND FROM VOL: %v", err)
	}
	to := slices.Clone(r.to)
	for _, t := range transfers {
		t.run, t.newName, t.to = r, cmp.Or(r.newName, t.name), slices.Clone(to)
		if r.kind == "DSGROUP" || r.kind == "VOLUME" {
			r.Print("THE FOLLOWING DATA SET IS BEING MOVED " + t.name)
		}
		if err := r.Report(t.do()); err != nil {
			return err
		}
		if t.written && frame.IsTape(to[0]) {
			to[0].Sequence++
		}
	}
	return nil
}

// transfers lists the data sets of the request.
func (r *run) transfers() (list []*transfer, err error) {
	switch r.kind {
	case "VOLUME":
		v, err := r.Disk(r.from[0].Serial)
		if err != nil {
			return nil, err
		}
		sets, err := v.DataSets()
		for _, set := range slices.DeleteFunc(sets, func(set *dasd.DataSet) bool { return frame.StaysOnVolume(set.Name()) }) {
			list = append(list, &transfer{name: set.Name(), from: r.from})
		}
		return list, err
	case "DSGROUP":
		c, err := r.Catalog(r.catalog)
		if err != nil {
			return nil, err
		}
		for _, in := range r.included {
			list = append(list, &transfer{name: in.name, from: in.from})
		}
		entries, err := c.List(r.name)
		for _, e := range entries {
			if e.Kind == catalog.DataSet && !r.excludes(e.Name) {
				list = append(list, &transfer{name: e.Name})
			}
		}
		return list, err
	}
	return []*transfer{{name: r.name, from: r.from}}, nil
}
