package scheduler

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/system"
)

// An area of an indexed data set has a statement of its own. They come in this order.
type area int

const (
	indexArea area = iota
	primeArea
	overflowArea
)

var (
	areaNames = map[string]area{"INDEX": indexArea, "PRIME": primeArea, "": primeArea, "OVFLOW": overflowArea}
	areaKinds = [...]dasd.ExtentKind{dasd.IndexExtent, dasd.DataExtent, dasd.OverflowExtent}
)

func areaOf(dd *jobq.DD) area { return areaNames[dd.JFCB.Member().Get()] }

func isIndexed(dd *jobq.DD) bool { return dd.JFCB.Organization().Has(block.Indexed) }

// areaStatements returns the statements that make an indexed data set together with
// this one: a statement that has DSORG=IS, and those concatenated to it for the same name.
func (s *stepRun) areaStatements(dd *jobq.DD) []*jobq.DD {
	first := slices.Index(s.DDs, dd)
	if first < 0 {
		return nil
	}
	continues := func(i int) bool {
		return s.DDs[i].Name == "" && s.DDs[i].JFCB.Name().Get() == s.DDs[i-1].JFCB.Name().Get()
	}
	end := first + 1
	for first > 0 && continues(first) {
		first--
	}
	for end < len(s.DDs) && continues(end) {
		end++
	}
	if !isIndexed(s.DDs[first]) {
		return nil
	}
	return s.DDs[first:end]
}

func volumesAskedFor(dd *jobq.DD) int {
	return max(len(dd.Volumes), dd.JFCB.VolumeLimit().Get(), dd.Units, 1)
}

// checkAreas holds the statements to the rules of IBM's allocation.
func checkAreas(statements []*jobq.DD) error {
	var seen [len(areaKinds)]bool
	name, unit := shortName(statements[0]), request(&statements[0].JFCB).Space.Unit
	for _, dd := range statements {
		a, space := areaOf(dd), request(&dd.JFCB).Space
		_, known := areaNames[dd.JFCB.Member().Get()]
		switch {
		case !known:
			return refuse("IEF130I", "DSNAME ELEMENT WRONG - MUST BE INDEX, OVFLOW, OR PRIME", "%s has DSORG=IS, and so no member %s", name, dd.JFCB.Member().Get())
		case !isIndexed(dd) || dd.JFCB.Disposition() != statements[0].JFCB.Disposition():
			return refuse("IEF260I", "WRONG DSORG OR DISP", "each statement for %s needs DCB=DSORG=IS, and the same status in DISP", name)
		case space.Unit != dasd.Cylinders && space.Unit != dasd.AbsoluteTracks:
			return refuse("IEF134I", "SUBPARAMETER WRONG IN SPACE PARAMETER - MUST BE CYL OR ABSTR", "%s has DSORG=IS, which takes whole cylinders", name)
		case space.Unit != unit:
			return refuse("IEF132I", "SPACE PARAMETER WRONG - CYL AND ABSTR CONFLICT", "all the statements for %s must ask for space alike", name)
		case seen[a]:
			return refuse("IEF264I", "DUPLICATION OF THE DSNAME ELEMENT INVALID - SAME AREA REQUESTED TWICE", "%s takes one statement each for (INDEX), (PRIME) and (OVFLOW)", name)
		case a == indexArea && seen[primeArea]:
			return refuse("IEF141I", "INDEX REQUEST MUST PRECEDE PRIME FOR ISAM DATA SET", "the order for %s is (INDEX), (PRIME), (OVFLOW)", name)
		case a == overflowArea && !seen[primeArea]:
			return refuse("IEF262I", "PRIME AREA MUST BE REQUESTED BEFORE OVFLOW", "the order for %s is (INDEX), (PRIME), (OVFLOW)", name)
		case a == indexArea && volumesAskedFor(dd) > 1:
			return refuse("IEF129I", "MULTIVOLUME INDEX NOT ALLOWED", "only the prime area of %s can lie on several volumes", name)
		case a == overflowArea && volumesAskedFor(dd) > 1:
			return refuse("IEF131I", "MULTIVOLUME OVFLOW REQUEST NOT ALLOWED", "only the prime area of %s can lie on several volumes", name)
		case space.Directory > 0 && seen[indexArea]:
			return refuse("IEF136I", "DUPLICATION IN ALLOCATION - INDEX AREA REQUESTED TWICE", "%s has an (INDEX) statement, and a third quantity in SPACE too", name)
		case space.Directory > 0 && (a != primeArea || volumesAskedFor(dd) > 1 || space.Directory >= space.Primary):
			return refuse("IEF128I", "INVALID REQUEST FOR ISAM INDEX", "the third quantity of SPACE is a part of the first, for a prime area on one volume")
		}
		seen[a] = true
	}
	if !seen[primeArea] {
		return refuse("IEF261I", "NO PRIME AREA REQUEST FOR ISAM DATA SET", "%s needs a statement for (PRIME) too", name)
	}
	return nil
}

// allocateArea gives an indexed data set the space of one of its statements.
func (s *stepRun) allocateArea(dd *jobq.DD, statements []*jobq.DD) error {
	if dd == statements[0] {
		if err := checkAreas(statements); err != nil {
			return err
		}
		for _, later := range statements[1:] {
			*later.JFCB.Status() |= block.JFCBNew // with MOD, it would find the data set and add nothing
		}
	}
	var earlier []string
	for _, other := range statements[:slices.Index(statements, dd)] {
		earlier = append(earlier, other.Volumes...)
	}
	volumes, err := s.areaVolumes(dd, earlier)
	if err != nil {
		return err
	}
	most, named, left := volumesAskedFor(dd), len(dd.Volumes) > 0, dd.JFCB.Primary().Get()
	dd.Volumes, err = nil, errNoVolume
	for i, v := range volumes {
		if !named && len(dd.Volumes) > 0 && v.Device.Type() != s.System.Volume(dd.Volumes[0]).Device.Type() {
			continue
		}
		goesOn := len(dd.Volumes)+1 < most && i+1 < len(volumes)
		var got int
		if got, err = s.allocateAreaOn(v, dd, left, goesOn, slices.Concat(earlier, dd.Volumes)); err == nil {
			dd.Volumes, left = append(dd.Volumes, v.Serial()), left-got
		}
		if left == 0 && err == nil || err != nil && (named || !dasd.IsFull(err)) {
			break
		}
	}
	if left > 0 && err == nil {
		err = dasd.ErrNoSpace
	}
	if len(dd.Volumes) > 0 { // what has been made is deleted if the step fails
		dd.Allocated, dd.Created = true, true
		s.add(dd, access.Disk)
	}
	if _, refused := errors.AsType[*allocationError](err); err != nil && !refused {
		return spaceError(dd, volumes, err)
	}
	return err
}

// areaVolumes returns the volumes that an area may take. If none is named, that of the area before comes first.
func (s *stepRun) areaVolumes(dd *jobq.DD, earlier []string) (volumes []*system.Volume, err error) {
	if volumes, err = s.candidates(dd); err != nil {
		return nil, err
	}
	for _, serial := range dd.Volumes[min(1, len(dd.Volumes)):] {
		volumes = append(volumes, s.System.Volume(serial))
	}
	if len(dd.Volumes) > 0 || len(earlier) == 0 {
		return volumes, nil
	}
	before := s.System.Volume(earlier[len(earlier)-1])
	volumes = slices.DeleteFunc(volumes, func(v *system.Volume) bool { return slices.Contains(earlier, v.Serial()) })
	return slices.Insert(volumes, 0, before), nil
}

// allocateAreaOn takes a quantity on one volume or, if the area can go on elsewhere, the
// most that the volume has in one piece. It returns what it has taken.
func (s *stepRun) allocateAreaOn(v *system.Volume, dd *jobq.DD, quantity int, goesOn bool, earlier []string) (int, error) {
	r := request(&dd.JFCB)
	space, kind := r.Space, areaKinds[areaOf(dd)]
	if space.Primary = quantity; space.Unit == dasd.AbsoluteTracks && (space.Start%v.Heads != 0 || space.Primary%v.Heads != 0 || space.Directory%v.Heads != 0) {
		return 0, refuse("IEF263I", "SPACE REQUEST WRONG - MUST BE ON CYLINDER BOUNDARY", "%s has DSORG=IS, and a cylinder of %s has %d tracks", shortName(dd), v.Serial(), v.Heads)
	}
	set, err := v.DataSet(r.Name)
	isNew := !slices.Contains(earlier, v.Serial())
	if isNew {
		r.Space = dasd.Space{Unit: space.Unit}
		set, err = v.Allocate(r)
	}
	if err != nil {
		return 0, err
	}
	before := set.Tracks()
	if err = addArea(set, space, kind); errors.Is(err, dasd.ErrNoSpace) && goesOn && space.Unit == dasd.Cylinders {
		err = set.AddArea(dasd.Space{Unit: dasd.Cylinders, Primary: 1, Placement: dasd.Largest}, kind)
		quantity = min((set.Tracks()-before)/v.Heads, quantity)
	}
	if err == nil && isNew {
		err = s.labelArea(set, dd, earlier)
	}
	if err != nil && isNew {
		return 0, cmp.Or(v.Scratch(r.Name), err)
	}
	return quantity, err
}

// addArea allocates an area. An embedded index is taken out of the middle of the prime area.
func addArea(set *dasd.DataSet, space dasd.Space, kind dasd.ExtentKind) error {
	if space.Directory == 0 {
		return set.AddArea(space, kind)
	}
	cylinder := 1
	if space.Unit == dasd.AbsoluteTracks {
		cylinder = set.Volume().Heads
	}
	prime := space.Primary - space.Directory
	half := min((space.Primary/cylinder+1)/2*cylinder, prime)
	for i, quantity := range []int{half, space.Directory, prime - half} {
		part, kind := dasd.Space{Unit: space.Unit, Primary: quantity, Start: space.Start, Placement: space.Placement}, kind
		if i == 1 {
			kind = dasd.IndexExtent
		}
		if space.Start += quantity; quantity == 0 {
			continue
		}
		if err := set.AddArea(part, kind); err != nil {
			return err
		}
	}
	return nil
}

// labelArea completes the label on a volume that is new to the data set. The first has the format 2 DSCB.
func (s *stepRun) labelArea(set *dasd.DataSet, dd *jobq.DD, earlier []string) error {
	pieces, err := s.Pieces(jobq.DataSet{JFCB: dd.JFCB, Volumes: slices.Compact(slices.Clone(earlier))})
	for i := 0; i < len(pieces) && err == nil; i++ {
		err = pieces[i].UpdateLabel(func(label *dasd.Format1) { label.SetIndicators(label.Indicators() &^ dasd.LastVolume) })
	}
	if len(earlier) == 0 {
		err = set.SetFormat2(dasd.DSCB{})
	}
	if err != nil {
		return err
	}
	return set.UpdateLabel(func(label *dasd.Format1) {
		s.completeLabel(label, &dd.JFCB)
		label.SetFirstVolume(append(earlier, set.Volume().Serial())[0], len(pieces)+1)
	})
}

// disposeOfArea sees to a statement that is one of several for an indexed data set,
// where it needs other than the usual, and reports whether it did.
func (s *stepRun) disposeOfArea(dd *jobq.DD, disposition jobq.Disposition) (done bool, err error) {
	statements := s.areaStatements(dd)
	if len(statements) < 2 {
		return false, nil
	}
	first, together := statements[0], true
	for _, other := range statements {
		together = together && !slices.ContainsFunc(other.Volumes, func(serial string) bool { return !slices.Contains(first.Volumes, serial) })
	}
	switch {
	case disposition == jobq.Catalog && !together:
		r := fmt.Sprintf("NOT CATLGD %d", nameConflict)
		s.listFailure(dd, "IEF287I", r, "DISP catalogs the volumes of one statement, and its areas lie on others too; it is kept, and IEHPROGM can catalog it")
		return true, nil
	case disposition == jobq.Catalog && dd != first:
		return true, s.apply(dd, jobq.Keep)
	case disposition == jobq.Delete && dd != first:
		// What an earlier statement has deleted is gone.
		dd.Volumes = slices.DeleteFunc(slices.Clone(dd.Volumes), func(serial string) bool { return s.lacks(serial, dd.JFCB.Name().Get()) })
		return len(dd.Volumes) == 0, nil
	}
	return false, nil
}
