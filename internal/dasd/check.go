package dasd

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/ckd"
	"os360/internal/member"
)

// A Fault is something wrong with a volume, and where.
type Fault struct {
	ID   string `json:"id"`
	Text string `json:"text"`
}

func (f Fault) Error() string { return f.ID + " " + f.Text }

// The kinds of fault.
const (
	ImageFault     = "OSZ701E"
	TrackFault     = "OSZ702E"
	VTOCFault      = "OSZ703E"
	OverlapFault   = "OSZ704E"
	LostSpaceFault = "OSZ705E"
	FreeListFault  = "OSZ706E"
	DirectoryFault = "OSZ707E"
	LabelFault     = "OSZ708E"
	CatalogFault   = "OSZ709E"
)

type checker struct {
	*vtoc
	faults []Fault
}

func (c *checker) report(id, format string, args ...any) {
	switch {
	case len(c.faults) < ckd.MaxFaults:
		c.faults = append(c.faults, Fault{id, fmt.Sprintf(format, args...)})
	case len(c.faults) == ckd.MaxFaults:
		c.faults = append(c.faults, Fault{id, ckd.ErrMoreFaults.Error()})
	}
}

// CheckImage lists the faults in an image's tables and in its tracks. It reads them all.
func CheckImage(image *ckd.Image, progress ckd.Progress) []Fault {
	var c checker
	for _, err := range image.Check() {
		c.report(ImageFault, "%v", err)
	}
	for number := 0; number < image.Tracks(); number++ {
		if _, err := image.ReadTrack(image.Address(number)); err != nil {
			c.report(TrackFault, "%v", err)
		}
		if progress != nil && number%image.Heads == 0 {
			progress(number, image.Tracks())
		}
	}
	return c.faults
}

// Check lists the faults in the VTOC, the use of space, and the directories.
func (v *Volume) Check() []Fault {
	t, err := v.summarized()
	c := checker{vtoc: t}
	if err != nil {
		c.report(VTOCFault, "%v", err)
		return c.faults
	}
	for _, err := range t.damage {
		c.report(VTOCFault, "%v", err)
	}
	for _, o := range t.overlaps() {
		c.report(OverlapFault, "%v", o)
	}
	sets, _ := v.DataSets()
	if len(t.damage) == 0 {
		c.checkCounts(sets)
		c.checkFreeList()
	}
	for _, d := range sets {
		c.checkDataSet(d)
	}
	return c.faults
}

func (c *checker) checkCounts(sets []*DataSet) {
	chained := make(map[ckd.CCHHR]string)
	highest := ckd.DecodeCCHHR(ds4Highest.of(&c.format4))
	dos := len(c.format5) == 0
	for _, d := range sets {
		for _, address := range slices.Concat(d.others, d.format3) {
			if other, taken := chained[address]; taken {
				c.report(VTOCFault, "%s and %s are both chained to the DSCB at %v", other, d.name, address)
			}
			chained[address] = d.name
		}
		if compareAddresses(d.address, highest) > 0 && !dos {
			c.report(VTOCFault, "the DSCB of %s is at %v, but a search stops at %v", d.name, d.address, highest)
		}
	}
	c.scan(func(address ckd.CCHHR, d *DSCB) {
		_, used := chained[address]
		switch format := d.Format(); {
		case format < 0:
			c.report(VTOCFault, "the DSCB at %v is of no known format", address)
		case (format == 2 || format == 3) && !used:
			c.report(VTOCFault, "the format %d DSCB at %v belongs to no data set", format, address)
		}
	})
	if counted := ds4Unused.get(&c.format4); counted != len(c.unused) && c.freeListValid() {
		c.report(VTOCFault, "the format 4 DSCB counts %d unused DSCBs, but there are %d", counted, len(c.unused))
	}
}

func (t *vtoc) freeListValid() bool {
	return len(t.format5) > 0 && ds4Indicators.get(&t.format4)&(freeListInvalid|vtocIndexed) == 0
}

// checkFreeList compares the format 5 DSCBs with what the extents leave free.
func (c *checker) checkFreeList() {
	if ds4Indicators.get(&c.format4)&vtocInterrupted != 0 {
		c.report(VTOCFault, "the format 4 DSCB says that a change to the VTOC was interrupted")
	}
	if !c.freeListValid() {
		return
	}
	listed, ok := c.readFreeList()
	if !ok {
		return
	}
	free := c.freeSpace().runs
	for _, r := range subtract(free, listed) {
		c.report(LostSpaceFault, "%v is neither in a data set nor listed as free", c.v.extentOf(r, DataExtent))
	}
	for _, r := range subtract(listed, append(slices.Clone(free), run{c.primaryTracks(), 1 << 30})) {
		c.report(FreeListFault, "%v is listed as free, but is in use", c.v.extentOf(r, DataExtent))
	}
}

func (c *checker) readFreeList() (runs []run, ok bool) {
	seen := make(map[ckd.CCHHR]bool)
	for address := c.format5[0]; address != (ckd.CCHHR{}); {
		d, err := c.v.ReadDSCB(address)
		if err != nil || d.Format() != 5 || seen[address] {
			c.report(VTOCFault, "the chain of format 5 DSCBs is broken or loops at %v", address)
			return nil, false
		}
		seen[address] = true
		for _, field := range ds5Extents {
			if r := decodeRun(field.of(&d), c.v.Heads); r.count > 0 {
				runs = append(runs, r)
			}
		}
		address = d.next()
	}
	if len(seen) < len(c.format5) {
		c.report(VTOCFault, "%d format 5 DSCBs are not in the chain", len(c.format5)-len(seen))
	}
	slices.SortFunc(runs, byFirst)
	return runs, true
}

// subtract returns the parts of runs that are in none of others. Both are in order.
func subtract(runs, others []run) (left []run) {
	for _, r := range runs {
		for len(others) > 0 && others[0].end() <= r.first {
			others = others[1:]
		}
		next := r.first
		for _, o := range others {
			if o.first >= r.end() {
				break
			}
			if o.first > next {
				left = append(left, run{next, o.first - next})
			}
			next = max(next, o.end())
		}
		if next < r.end() {
			left = append(left, run{next, r.end() - next})
		}
	}
	return left
}

func (c *checker) checkDataSet(d *DataSet) {
	organization := d.label.Organization()
	last, _ := d.label.End()
	if track, r := SplitTTR(last); r > 0 && track >= d.Tracks() && organization.Is(Sequential|Partitioned) && d.damage == nil {
		c.report(LabelFault, "%s has %d tracks, but its label puts its last record at TTR %06X", d.name, d.Tracks(), uint32(last))
	}
	if !organization.Is(Partitioned) || d.Tracks() == 0 {
		return
	}
	r, _ := d.readDirectory()
	previous := []byte(nil)
	for done := false; !done && !r.ended; {
		b, err := r.next()
		var entries []member.Entry
		if err == nil {
			entries, done, err = d.parseDirectoryBlock(b)
		}
		if err != nil {
			c.report(DirectoryFault, "%v", err)
		}
		for _, e := range entries {
			key, _ := memberKey(e.Name)
			if bytes.Compare(key, previous) <= 0 {
				c.report(DirectoryFault, "%s: %s follows %s in the directory block at TTR %06X", d.name, e.Name, ebcdic.Field(previous), uint32(b.TTR))
			}
			previous = key
			c.checkMember(d, e, last)
		}
		if done {
			previous = endName
		}
		if err == nil && !bytes.Equal(b.Key, previous) && (done || len(entries) > 0) {
			c.report(DirectoryFault, "%s: the key of the directory block at TTR %06X is not its last name", d.name, uint32(b.TTR))
		}
	}
}

func (c *checker) checkMember(d *DataSet, e member.Entry, last TTR) {
	if err := d.CheckEntry(e); err != nil {
		c.report(DirectoryFault, "%v", err)
		return
	}
	if b, err := d.ReadBlocks(e.TTR).Next(); err != nil && err != io.EOF || b.TTR == 0 {
		c.report(DirectoryFault, "%s: the first block of %s, at TTR %06X, cannot be read", d.name, e.Name, uint32(e.TTR))
	} else if e.TTR > last {
		c.report(LabelFault, "%s: %s is at TTR %06X, after the end that the label gives, %06X", d.name, e.Name, uint32(e.TTR), uint32(last))
	}
	for i := range min(e.Pointers, len(e.Data)/4) {
		if at := member.GetTTR(e.Data[4*i:]); at != 0 {
			if _, _, err := d.ReadBlock(at); err != nil {
				c.report(DirectoryFault, "%s: the entry of %s points to TTR %06X, where there is no record", d.name, e.Name, uint32(at))
			}
		}
	}
}
