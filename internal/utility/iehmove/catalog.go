package iehmove

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/catalog"
	"os360/internal/utility/frame"
)

// newCatalogTracks is the first space of a catalog that the request makes.
const newCatalogTracks = 15

// excludes reports whether an EXCLUDE statement names an entry, or an index above it.
func (r *run) excludes(name string) bool {
	return slices.ContainsFunc(r.excludedGroups, func(group string) bool { return strings.HasPrefix(name+".", group+".") })
}

// moveCatalog is MOVE or COPY CATALOG. It merges entries into the catalog of another volume, and leaves the data sets.
func (r *run) moveCatalog() error {
	fail := func(err error) error {
		return frame.Fail(partly, "IEH435I", "ERROR ENCOUNTERED WHILE ANALYZING THE SYSCTLG DATA SET: %v", err)
	}
	serial := frame.FirstSerial(r.from)
	if serial == "" {
		serial = r.catalog
	}
	from, err := r.Catalog(serial)
	if err != nil {
		return fail(err)
	}
	entries, err := r.catalogEntries(from)
	if err != nil {
		return fail(err)
	}
	to, err := r.targetCatalog(entries)
	if err != nil {
		return fail(err)
	}
	for _, e := range entries {
		if err := copyEntry(to, e); err != nil {
			r.Say(partly, "IEH363I", "%s WAS NOT CATALOGED ON OUTPUT VOLUME: %v", e.Name, err)
		} else if e.Kind == catalog.DataSet {
			r.sayCataloged(e.Name, "CATALOGED ON OUTPUT VOLUME.")
			r.leaveCatalog(from, e)
		}
		if err := r.Task.Poll(); err != nil {
			return err
		}
	}
	r.Print("MOVE/COPY CATALOG COMPLETED.")
	r.Print("THE CATALOG HAS BEEN MOVED/COPIED TO VOLUME " + r.to[0].Serial)
	return nil
}

func (r *run) sayCataloged(name, what string) { r.Printf("  DATA SET %-44s %s", name, what) }

func (r *run) leaveCatalog(from *catalog.Catalog, e catalog.Entry) {
	if !r.moves {
		return
	} else if err := from.Remove(e.Name); err != nil {
		r.Say(partly, "IEH363I", "%s WAS NOT UNCATALOGED ON INPUT VOLUME: %v", e.Name, err)
	} else {
		r.sayCataloged(e.Name, "UNCATALOGED ON INPUT VOLUME.")
	}
}

// catalogEntries lists those of the request: each index before what it has, and the aliases last.
func (r *run) catalogEntries(from *catalog.Catalog) (entries []catalog.Entry, err error) {
	if r.name != "" {
		top, err := from.Locate(r.name)
		if !errors.Is(err, catalog.ErrIsIndex) {
			return []catalog.Entry{top}, err
		}
		entries = append(entries, top)
	}
	below, err := from.List(r.name)
	entries = slices.DeleteFunc(append(entries, below...), func(e catalog.Entry) bool { return r.excludes(e.Name) || r.excludes(e.TrueName) })
	isAlias := func(e catalog.Entry) bool { return e.Kind == catalog.Alias }
	return append(slices.DeleteFunc(slices.Clone(entries), isAlias), slices.DeleteFunc(entries, func(e catalog.Entry) bool { return !isAlias(e) })...), err
}

// targetCatalog opens that of the TO volume, and makes one if there is none.
func (r *run) targetCatalog(entries []catalog.Entry) (*catalog.Catalog, error) {
	v, err := r.Disk(r.to[0].Serial)
	if err != nil {
		return nil, err
	}
	if len(entries) > 0 && entries[0].Catalog == v.Serial() {
		return nil, fmt.Errorf("the entries are on %s already", v.Serial())
	}
	if _, err := v.DataSet(catalog.DataSetName); err != nil {
		return catalog.Create(v, newCatalogTracks, r.Data.System().Disk)
	}
	return r.Catalog(v.Serial())
}

func copyEntry(to *catalog.Catalog, e catalog.Entry) (err error) {
	switch e.Kind {
	case catalog.DataSet:
		_, err = to.Add(e.Name, e.Volumes...)
		return err
	case catalog.Index:
		err = to.BuildIndex(e.Name)
	case catalog.GenerationGroup:
		e.Group.Count = 0
		err = to.BuildGroup(e.Name, e.Group)
	case catalog.Alias:
		err = to.BuildAlias(e.TrueName, e.Name)
	case catalog.ControlVolume:
		err = to.Connect(e.Name, e.Volumes[0])
	}
	if had, lookup := to.Lookup(e.Name); lookup == nil && had.Kind == e.Kind {
		return nil
	}
	return err
}
