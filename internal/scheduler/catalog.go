package scheduler

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
)

// isCatalogAnswer reports whether err is the catalog's answer about a name,
// rather than a failure to read it.
func isCatalogAnswer(err error) bool {
	var answer *catalog.Error
	return errors.As(err, &answer)
}

func (s *Scheduler) locate(name string) (catalog.Entry, error) {
	c, err := s.System.Catalog()
	if err != nil {
		return catalog.Entry{}, err
	}
	return c.Locate(name)
}

// locateDD takes a statement's volumes from the catalog, if its data set is there.
func (s *stepRun) locateDD(dd *jobq.DD) error {
	entry, err := s.locate(dd.JFCB.Name().Get())
	switch {
	case errors.Is(err, catalog.ErrNotMounted):
		return refuse("IEF244I", "UNABLE TO ALLOCATE", "%v", err)
	case isCatalogAnswer(err) || err == nil && len(entry.Volumes) == 0:
		return nil
	case err != nil:
		return err
	}
	dd.Volumes, dd.Allocated = nil, true
	for _, v := range entry.Volumes {
		dd.Volumes = append(dd.Volumes, v.Serial)
	}
	dd.JFCB.Name().Set(entry.Name)
	*dd.JFCB.Interface() |= block.JFCBCataloged
	if dd.JFCB.FileSequence().Get() == 0 {
		dd.JFCB.FileSequence().Set(entry.Volumes[0].Sequence)
	}
	return nil
}

// resolveGeneration gives full names to all of the job's relative generations
// of the group that dd names, so that their numbers keep one meaning.
func (s *stepRun) resolveGeneration(dd *jobq.DD) error {
	isRelative := func(dd *jobq.DD) bool {
		return dd.JFCB.Indicators().Has(block.JFCBGeneration) && dd.JFCB.Member().Get() != ""
	}
	if !isRelative(dd) {
		return nil
	}
	group := dd.JFCB.Name().Get()
	generations, err := s.firstGenerations(group)
	if isCatalogAnswer(err) {
		return refuse("IEF212I", "DATA SET NOT FOUND", "%v; IEHPROGM's BLDG makes a generation data group", err)
	} else if err != nil {
		return err
	}
	resolve := func(dd *jobq.DD) bool {
		if !isRelative(dd) || dd.JFCB.Name().Get() != group {
			return false
		}
		relative, _ := strconv.Atoi(dd.JFCB.Member().Get())
		name, err := catalog.RelativeGeneration(group, generations, relative)
		if err == nil {
			dd.JFCB.Name().Set(name)
			dd.JFCB.Member().Set("")
		}
		return err == nil
	}
	for _, step := range s.job.Steps[s.index:] {
		for _, other := range step.DDs {
			if resolve(other) {
				s.Queue.UpdateDD(s.job, other)
			}
		}
	}
	resolve(dd) // a dynamic statement is none of those
	if isRelative(dd) {
		return refuse("IEF212I", "DATA SET NOT FOUND", "%s has %d generations, so there is no (%s)", group, len(generations), dd.JFCB.Member().Get())
	}
	return nil
}

// firstGenerations returns a group as it was when the job first named one of its generations by number.
func (r *run) firstGenerations(group string) ([]catalog.Entry, error) {
	if generations, ok := r.groups[group]; ok {
		return generations, nil
	}
	generations, err := r.generations(group)
	if err == nil {
		r.groups[group] = generations
	}
	return generations, err
}

func (s *Scheduler) generations(group string) ([]catalog.Entry, error) {
	c, err := s.System.Catalog()
	if err != nil {
		return nil, err
	}
	return c.Generations(group)
}

// wholeGroup returns a concatenation of all generations, newest first, if dd
// names a generation data group.
func (s *stepRun) wholeGroup(dd *jobq.DD) ([]*jobq.DD, error) {
	if dd.JFCB.Disposition() == block.JFCBNew || dd.JFCB.Status().Has(block.JFCBTemporary) || len(dd.Volumes) > 0 {
		return nil, nil
	}
	generations, err := s.generations(dd.JFCB.Name().Get())
	if isCatalogAnswer(err) {
		return nil, nil
	}
	var list []*jobq.DD
	for _, g := range generations {
		one := &jobq.DD{SIOT: jobq.SIOT{Normal: dd.Normal, Abnormal: dd.Abnormal, Origin: dd.Origin}, DataSet: jobq.DataSet{JFCB: dd.JFCB}}
		if one.JFCB.Name().Set(g.Name); list == nil {
			one.Name = dd.Name
		}
		list = append(list, one)
	}
	return list, err
}

// copyModel completes the DCB parameters from the label that DCB=dsname names,
// or for a new generation from its group's model on the catalog's volume.
func (s *stepRun) copyModel(dd *jobq.DD) error {
	var model *dasd.DataSet
	var err error
	if dd.DCBModel != "" {
		if model, err = s.System.SystemDataSet(dd.DCBModel); err != nil && !isHostFailure(err) {
			return refuse("IEF212I", "DATA SET NOT FOUND", "DCB=%s must name a cataloged data set on a disk: %v", dd.DCBModel, err)
		}
	} else if dd.JFCB.Indicators().Has(block.JFCBGeneration) && dd.JFCB.Disposition() != block.JFCBOld {
		group := dd.JFCB.Name().Get()
		if dd.JFCB.Member().Get() == "" {
			group = group[:max(0, len(group)-len(".G0001V00"))]
		}
		model, _ = s.System.Residence().DataSet(group)
	}
	if model == nil {
		return err
	}
	j, label := &dd.JFCB, model.Label()
	keyLength, keyPosition := label.Key()
	block.Fill(j.RecordFormat(), int(label.Attributes().Format))
	block.Fill(j.RecordLength(), label.Attributes().Length)
	block.Fill(j.BlockSize(), label.Attributes().BlockSize)
	block.Fill(j.Options(), int(label.Options()))
	block.Fill(j.KeyLength(), keyLength)
	block.Fill(j.KeyPosition(), keyPosition)
	if organization := label.Organization(); !organization.Is(dasd.Partitioned) {
		block.Fill(j.Organization(), int(organization>>8))
	}
	return nil
}

// catalogVolumes describes a data set's volumes as the catalog does.
func (r *run) catalogVolumes(dd *jobq.DD) []catalog.Volume {
	var list []catalog.Volume
	for _, serial := range dd.Volumes {
		if v := r.System.Volume(serial); v != nil {
			list = append(list, catalog.On(v.Volume))
			continue
		}
		drive, _ := r.onlineDevice(dd.Unit, nucleus.Tape)
		list = append(list, catalog.Volume{Device: uint32(drive.UCBType), Serial: serial, Sequence: max(1, dd.JFCB.FileSequence().Get())})
	}
	return list
}

func (r *run) catalogDD(dd *jobq.DD) error {
	name, volumes := dd.JFCB.Name().Get(), r.catalogVolumes(dd)
	if len(volumes) == 0 {
		r.listFailure(dd, "IEF287I", fmt.Sprintf("NOT CATLGD %d", noVolumes), "its tape was never opened, so it has no volume")
		return nil
	}
	c, err := r.System.Catalog()
	if err != nil {
		return err
	}
	var dropped []catalog.Entry
	what := "CATALOGED"
	if dd.JFCB.Interface().Has(block.JFCBCataloged) {
		what, err = "RECATALOGED", c.Replace(name, volumes...)
	} else {
		dropped, err = c.Add(name, volumes...)
	}
	switch {
	case errors.Is(err, catalog.ErrCatalogFull):
		r.listFailure(dd, "IEF287I", fmt.Sprintf("NOT CATLGD %d", catalogFull), err.Error())
	case isCatalogAnswer(err):
		r.listFailure(dd, "IEF287I", fmt.Sprintf("NOT CATLGD %d", nameConflict), err.Error())
	case err != nil:
		return err
	default:
		r.listDisposition(dd, "IEF285I", what)
	}
	return r.dropGenerations(c, name, dropped)
}

// dropGenerations lists the generations that a new one has pushed out of their
// group, and scratches them if the group says so.
func (r *run) dropGenerations(c *catalog.Catalog, name string, dropped []catalog.Entry) error {
	if len(dropped) == 0 {
		return nil
	}
	group, err := c.Lookup(name[:len(name)-len(".G0001V00")])
	for i := 0; i < len(dropped) && err == nil; i++ {
		old, what := &jobq.DD{}, "UNCATALOGED"
		old.JFCB.Name().Set(dropped[i].Name)
		for _, v := range dropped[i].Volumes {
			old.Volumes = append(old.Volumes, v.Serial)
		}
		if group.Group.Delete {
			what, err = "DELETED", r.Scratch(old.DataSet)
		}
		r.listDisposition(old, "IEF285I", what)
	}
	return err
}

func (r *run) uncatalog(name string) error {
	c, err := r.System.Catalog()
	if err == nil {
		err = c.Remove(name)
	}
	if err == nil {
		err = c.Prune(name)
	}
	return err
}

func (r *run) uncatalogDD(dd *jobq.DD) error {
	name := dd.JFCB.Name().Get()
	if slices.Contains(systemDataSets, name) {
		r.listFailure(dd, "IEF287I", fmt.Sprintf("NOT UNCTLGD %d", nameConflict), "the system is using it")
		return nil
	}
	err := r.uncatalog(name)
	if isCatalogAnswer(err) {
		r.listFailure(dd, "IEF287I", fmt.Sprintf("NOT UNCTLGD %d", nameConflict), err.Error())
		return nil
	}
	r.listDisposition(dd, "IEF285I", "UNCATALOGED")
	return err
}

// dropFromCatalog uncatalogs a deleted data set that was found through the catalog.
func (r *run) dropFromCatalog(dd *jobq.DD) error {
	if !dd.JFCB.Interface().Has(block.JFCBCataloged) {
		return nil
	}
	if err := r.uncatalog(dd.JFCB.Name().Get()); !isCatalogAnswer(err) {
		return err
	}
	return nil
}
