// Package stage2 builds the system that a stage 1 plan describes, and keeps the
// programs, macros and procedures that os360 supplies up to date in it.
package stage2

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/loadmod"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/stage1"
	"os360/internal/system"
)

// owner stands in the label of each volume.
const owner = "OS360"

// A builder makes one system within the open transaction of a store.
type builder struct {
	store   *system.Store
	plan    *stage1.Plan
	volumes []*dasd.Volume
	catalog *catalog.Catalog
	sets    map[string]*dasd.DataSet
}

// Build makes the volumes of plan in store and starts the system. Nothing is
// committed: the caller does that, and so a system appears whole or not at all.
func Build(store *system.Store, dir string, plan *stage1.Plan, o system.Options) (*system.System, error) {
	b := &builder{store: store, plan: plan, sets: map[string]*dasd.DataSet{}}
	for _, step := range []func() error{
		b.createVolumes,
		b.buildCatalog,
		b.writeParameters,
		b.supplyMembers,
		b.writeRoutineLists,
		b.formatQueue,
		b.formatLogrec,
		b.writeNucleus,
		b.flush,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s, err := system.Start(store, dir, o)
	if err != nil {
		return nil, err
	}
	_, err = logrec.ColdStart(s)
	return s, err
}

func (b *builder) createVolumes() error {
	for i, planned := range b.plan.Volumes {
		file, err := b.store.Create(planned.Serial + system.VolumeExtension)
		if err != nil {
			return err
		}
		spec := dasd.Spec{
			Image:  ckd.Spec{Geometry: ckd.Geometry{Device: planned.Device}, Compress: true},
			Serial: planned.Serial, Owner: owner, VTOCTracks: planned.VTOCTracks(),
		}
		if i == 0 {
			spec.IPL1, spec.IPL2, spec.IPLText = iplRecords()
		}
		volume, err := dasd.Create(spec, file)
		if err != nil {
			return err
		}
		b.volumes = append(b.volumes, volume)
		for _, set := range planned.DataSets {
			if err := b.allocate(volume, set); err != nil {
				return fmt.Errorf("OSZ825E cannot make %s on %s: %w", set.Name, planned.Serial, err)
			}
		}
	}
	return nil
}

func (b *builder) allocate(volume *dasd.Volume, set *stage1.DataSet) (err error) {
	if set.Name == nucleus.CatalogName {
		b.catalog, err = catalog.Create(volume, set.Tracks, nil)
	} else {
		b.sets[set.Name], err = volume.Allocate(request(set))
	}
	return err
}

// unmovable are the data sets that hold their own disk addresses.
var unmovable = map[string]dasd.Organization{
	nucleus.LogrecName:   dasd.Sequential | dasd.Unmovable,
	nucleus.JobQueueName: dasd.Sequential | dasd.Unmovable,
}

func request(set *stage1.DataSet) dasd.Request {
	organization := cmp.Or(unmovable[set.Name], dasd.Sequential)
	if set.DirectoryBlocks > 0 {
		organization = dasd.Partitioned
	}
	return dasd.Request{
		Name: set.Name, Organization: organization, Attributes: set.Attributes,
		Space: dasd.Space{Unit: dasd.Tracks, Primary: set.Tracks, Secondary: set.Secondary, Directory: set.DirectoryBlocks},
	}
}

func (b *builder) buildCatalog() error {
	for _, name := range slices.Sorted(maps.Keys(b.sets)) {
		if _, err := b.catalog.Add(name, catalog.On(b.sets[name].Volume())); err != nil {
			return err
		}
	}
	return nil
}

// writeRoutineLists makes the empty lists, for the installation to relink or zap.
func (b *builder) writeRoutineLists() error {
	for _, list := range []nucleus.RoutineList{nucleus.CleanUpList, nucleus.DumpExitList} {
		module := loadmod.New(list.Section, make([]byte, list.Size), loadmod.Reenterable|loadmod.Reusable)
		module.Name = list.Module
		if err := b.sets[nucleus.LPALibName].StoreMember(module.Member(), true); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) formatQueue() error {
	options := b.plan.Config.Scheduler
	return jobq.Format(jobq.OnDataSet(b.sets[nucleus.JobQueueName]), jobq.Options{
		RecordsPerTrack:    int(options.RecordsPerTrack),
		InitiatorRecords:   int(options.InitiatorRecords),
		TerminationRecords: int(options.TerminationRecords),
	})
}

func (b *builder) formatLogrec() error { return logrec.Initialize(b.sets[nucleus.LogrecName]) }

func (b *builder) writeNucleus() error { return system.WriteNucleus(b.volumes[0], &b.plan.Config) }

func (b *builder) flush() error {
	for _, v := range b.volumes {
		if err := v.Flush(); err != nil {
			return err
		}
	}
	return nil
}
