package jclcheck

import (
	"errors"
	"fmt"
	"slices"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/diag"
	"os360/internal/system"
	"os360/jcl"
)

const (
	idNoProgram = "OSZ111E"
	idNoDataSet = "OSZ112E"
)

// A Checker follows the jobs of a stream, to tell what each would not find.
type Checker struct {
	sys *system.System
	// made holds the data sets that earlier steps create, and written the
	// libraries that they may add members to.
	made, written map[string]bool
	// unsure says that an earlier step had a whole volume, on which a utility
	// may have made or catalogued anything.
	unsure bool
	found  []diag.Diagnostic
}

// NewChecker returns a Checker of jobs that are to run on sys.
func NewChecker(sys *system.System) *Checker {
	return &Checker{sys: sys, made: map[string]bool{}, written: map[string]bool{}}
}

// Check returns the programs and data sets that job names and will not find.
func (c *Checker) Check(job *jcl.Job) []diag.Diagnostic {
	c.found = nil
	for _, dd := range job.Libraries {
		c.checkDataSet(dd)
	}
	for _, step := range job.Steps {
		for _, dd := range step.DDs {
			c.checkDataSet(dd)
		}
		libraries := stepLibraries(job, step)
		c.checkProgram(step, libraries)
		for _, dd := range step.DDs {
			c.written[key(dd)] = c.written[key(dd)] || !slices.Contains(libraries, dd)
			c.made[key(dd)] = c.made[key(dd)] || !mustExist(dd)
			c.unsure = c.unsure || dd.DSName == "" && dd.SameAs == nil && mustExist(dd)
		}
	}
	return c.found
}

func key(dd *jcl.DD) string {
	if dd.Temporary {
		return "&&" + dd.DSName
	}
	return dd.DSName
}

func mustExist(dd *jcl.DD) bool {
	return !dd.Dummy && (dd.Disposition.Status == "OLD" || dd.Disposition.Status == "SHR")
}

func (c *Checker) report(at diag.Position, id, format string, args ...any) {
	d := diag.Diagnostic{Position: at, ID: id, Severity: diag.Error, Text: fmt.Sprintf(format, args...)}
	if c.unsure {
		d.Severity, d.Text = diag.Warning, d.Text+", unless an earlier step sees to it"
	}
	c.found = append(c.found, d)
}

func (c *Checker) checkDataSet(dd *jcl.DD) {
	if !mustExist(dd) || dd.DSName == "" || c.made[key(dd)] || dd.Volume.OfDD != nil || dd.Volume.OfDataSet != "" {
		return
	}
	if dd.Temporary {
		if len(dd.Volume.Serials) == 0 {
			c.report(dd.Position, idNoDataSet, "no earlier step makes %s", key(dd))
		}
	} else if _, err := c.locate(dd); err != nil {
		c.report(dd.Position, idNoDataSet, "%v", err)
	}
}

// locate returns a permanent data set, or nothing if it is there but is not one data set on a disk.
func (c *Checker) locate(dd *jcl.DD) (*dasd.DataSet, error) {
	serials := dd.Volume.Serials
	if len(serials) == 0 {
		index, err := c.sys.Catalog()
		if err != nil {
			return nil, err
		}
		entry, err := index.Lookup(dd.DSName)
		if err != nil || entry.Kind != catalog.DataSet || len(entry.Volumes) == 0 {
			return nil, err
		}
		serials = []string{entry.Volumes[0].Serial}
	}
	if c.sys.Tape(serials[0]) != nil {
		return nil, nil
	}
	disk, err := c.sys.Disk(serials[0])
	if err != nil {
		return nil, err
	}
	return disk.DataSet(dd.DSName)
}

// stepLibraries returns the step's STEPLIB concatenation, or else the job's JOBLIB.
func stepLibraries(job *jcl.Job, step *jcl.Step) []*jcl.DD {
	start := slices.IndexFunc(step.DDs, func(dd *jcl.DD) bool { return dd.Name == "STEPLIB" })
	if start < 0 {
		return job.Libraries
	}
	end := start + 1
	for end < len(step.DDs) && step.DDs[end].Name == "" {
		end++
	}
	return step.DDs[start:end]
}

func (c *Checker) checkProgram(step *jcl.Step, libraries []*jcl.DD) {
	if step.ProgramFrom != nil {
		return
	}
	mayHold := func(library *dasd.DataSet, err error) bool {
		if library == nil || err != nil {
			return false
		}
		_, err = library.Find(step.Program)
		return !errors.Is(err, dasd.ErrNotFound)
	}
	for _, dd := range libraries {
		if c.written[key(dd)] || !dd.Temporary && mayHold(c.locate(dd)) {
			return
		}
	}
	for _, name := range c.sys.Parameters.LinkList {
		if c.written[name] || mayHold(c.sys.SystemDataSet(name)) {
			return
		}
	}
	c.report(step.Position, idNoProgram, "program %s is in none of the libraries that the step searches", step.Program)
}
