package access

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/storage"
)

func (f *file) indexed() bool { return f.organization.Has(block.Indexed) && !f.channel }

// layout is the one that the merge has decided, for a data set that is loaded.
func (f *file) layout() isam.Layout {
	j := &f.jfcb
	return isam.Layout{Attributes: f.Attributes, KeyLength: j.KeyLength().Get(), KeyPosition: j.KeyPosition().Get(),
		MasterTracks: j.MasterIndexTracks().Get(), OverflowTracks: j.OverflowTracks().Get(), Options: *j.Options()}
}

// startIndexed opens the data set, or begins to load it. All the files that are open
// on one data set share its indexes, so each sees what the others add.
func (d *disk) startIndexed() (err error) {
	f, s := d.f, d.f.step
	if d.staged != nil {
		return f.fail(failOrganization, "an indexed data set must be on a disk")
	}
	for _, other := range s.files {
		if on, ok := other.device.(*disk); ok && on.set == d.set && on.index != nil {
			if d.index = on.index; f.mode.creates() || on.loader != nil {
				return f.fail(failIndexed, "it is open as DD %s too, and a data set that is being loaded can have no other use", other.ddname())
			}
		}
	}
	sets, err := d.indexedSets()
	if err != nil {
		return err
	}
	if d.index == nil && (!f.mode.creates() || f.appends()) {
		d.index, err = isam.Open(sets...)
	}
	switch {
	case !f.mode.creates():
	case f.appends() && err == nil:
		d.loader, err = d.index.Resume()
	case err == nil || errors.Is(err, isam.ErrNotLoaded):
		if d.loader, err = isam.Load(f.reloadLayout(sets), sets...); err == nil {
			f.Attributes, *f.jfcb.Options() = d.loader.Attributes, d.loader.Options
			d.index, err = d.loader.File, d.label()
		}
	}
	if err != nil {
		return f.failIndexed(err)
	}
	f.Attributes, f.keyLength = d.index.Attributes, d.index.KeyLength
	return nil
}

// reloadLayout is the layout of a load. Over an old data set, that keeps its NTM and CYLOFL unless others are given.
func (f *file) reloadLayout(sets []*dasd.DataSet) isam.Layout {
	l := f.layout()
	if old, err := isam.Open(sets...); err == nil {
		l.MasterTracks, l.OverflowTracks = cmp.Or(l.MasterTracks, old.MasterTracks), cmp.Or(l.OverflowTracks, old.OverflowTracks)
	}
	return l
}

// indexedSets returns the data set on each volume that the statements of its areas name.
func (d *disk) indexedSets() ([]*dasd.DataSet, error) {
	f, sets := d.f, []*dasd.DataSet{d.set}
	for _, dd := range f.dds {
		serials := dd.Volumes
		if dd == f.dd {
			serials = f.serials()
		} else if dd.DataSet() != f.dd.DataSet() {
			return nil, f.fail(failIndexed, "%s is concatenated to it; only its own areas can be", dd.DataSet())
		}
		for _, serial := range serials {
			if slices.ContainsFunc(sets, func(set *dasd.DataSet) bool { return set.Volume().Serial() == serial }) {
				continue
			}
			u, err := f.step.diskUnit(serial)
			if err == nil && f.mode.writes() {
				err = u.disk.CheckWritable()
			}
			if err != nil {
				return nil, f.fail(failVolume, "%v", err)
			}
			set, err := u.disk.DataSet(d.set.Name())
			if err != nil {
				return nil, f.fail(failNoDataSet, "%v", err)
			}
			sets = append(sets, set)
		}
	}
	return sets, nil
}

// indexedExtents returns the extents of the DEB, after an empty one for countAreas.
func (d *openDCB) indexedExtents() (body []byte, count int, err error) {
	extents := d.device.(*disk).index.Extents()
	body = make([]byte, debExtentSize)
	for _, e := range extents {
		u, err := d.step.diskUnit(e.Set.Volume().Serial())
		if err != nil {
			return nil, 0, err
		}
		ucb, err := d.step.ucbOf(u)
		if err != nil {
			return nil, 0, err
		}
		e.Kind = dasd.CylinderExtent
		entry := describeExtent(e.Extent, e.Set.Volume().Heads)
		entry.UCB().Set(ucb)
		body = append(body, entry[:]...)
	}
	return append(body, make([]byte, debMethodSize)...), 1 + len(extents), nil
}

// countAreas fills in the first extent of a DEB's body, which will stand at an address.
func (d *openDCB) countAreas(body []byte, at storage.Addr) {
	areas := []dasd.ExtentKind{dasd.IndexExtent, dasd.DataExtent, dasd.OverflowExtent}
	for i, e := range slices.Backward(d.device.(*disk).index.Extents()) {
		area := (*block.IndexedDEBArea)(body[slices.Index(areas, e.Area())*wordSize:])
		area.Count().Set(area.Count().Get() + 1)
		area.First().Set(at.Add((i + 1) * debExtentSize))
	}
}

func (f *file) failIndexed(err error) error {
	switch {
	case errors.Is(err, isam.ErrNoFit):
		return f.fail(failIndexedFit, "%v", err)
	case errors.Is(err, isam.ErrNoSpace):
		return f.fail(failResume, "its prime area is full")
	case errors.Is(err, isam.ErrNoPrime):
		return f.fail(failNoPrime, "%v", err)
	case errors.Is(err, isam.ErrIndexFull):
		return f.fail(failIndexFull, "%v", err)
	}
	return f.fail(failIndexed, "%v", err)
}

// endIndexed ends the loading. That is done after an abend too, so the records so far can be read.
func (d *disk) endIndexed() error {
	if d.loader == nil {
		return nil
	}
	loader := d.loader
	d.loader = nil
	if err := loader.Close(); err != nil {
		return d.f.failIndexed(err)
	}
	return nil
}

// openIndexed opens a DD statement for a Go program.
func (s *Step) openIndexed(ddname string, m mode, defaults isam.Layout) (*disk, error) {
	dds, err := s.ddFor(ddname)
	if err != nil {
		return nil, err
	}
	f, err := s.attach(dds, 0, nil, request{mode: m, organization: block.Indexed, queued: true, random: true}, noExits{})
	if err != nil {
		return nil, err
	}
	j := &f.jfcb
	block.Fill(j.KeyLength(), defaults.KeyLength)
	block.Fill(j.KeyPosition(), defaults.KeyPosition)
	block.Fill(j.MasterIndexTracks(), defaults.MasterTracks)
	block.Fill(j.OverflowTracks(), defaults.OverflowTracks)
	block.Fill(j.Options(), int(defaults.Options))
	f.Attributes, f.keyLength = fillGaps(j.Attributes(), defaults.Attributes), j.KeyLength().Get()
	return f.device.(*disk), f.start()
}

// An IndexedReader reads an indexed data set in the order of its keys, without
// the records that are flagged for deletion. As from any record.Reader, a record
// has no descriptor word. If the key is not in the data, it comes before it.
type IndexedReader struct {
	on   *disk
	scan scan
}

// OpenIndexed opens a DD statement of an indexed data set for reading.
func (s *Step) OpenIndexed(ddname string) (*IndexedReader, error) {
	on, err := s.openIndexed(ddname, input, isam.Layout{})
	if err != nil {
		return nil, err
	}
	return &IndexedReader{on, scan{Cursor: on.index.From(nil)}}, nil
}

// Layout describes the data set.
func (r *IndexedReader) Layout() isam.Layout { return r.on.index.Layout }

// Read returns the next record, or io.EOF.
func (r *IndexedReader) Read() ([]byte, error) {
	f := r.on.f
	switch err := r.scan.next(f); {
	case err == io.EOF:
		return nil, err
	case err != nil:
		return nil, f.failTransfer(err)
	case f.Format.Kind() == record.Variable:
		return r.scan.last.Bytes[descriptor:], nil
	}
	return r.scan.last.Bytes, nil
}

// Close ends the reading.
func (r *IndexedReader) Close() error { return r.on.f.close(closed) }

// A scan is a cursor whose blocks count as transfers.
type scan struct {
	*isam.Cursor
	last isam.Record
}

func (s *scan) next(f *file) error {
	r, err := s.Next()
	if err != nil {
		return err
	}
	same := r.Address == s.last.Address
	if s.last = r; same {
		return nil
	}
	return f.transfer("READ")
}

// load puts a record, and counts the blocks.
func (d *disk) load(r []byte) error {
	at, err := d.loader.Put(r)
	if err != nil || at == d.loaded {
		return err
	}
	d.loaded = at
	return d.f.transfer("WRITE")
}

// failTransfer is the abend for an error of QISAM that no SYNAD routine takes.
func (f *file) failTransfer(err error) error {
	if isamError(err) == nil {
		return err
	}
	return f.fail(failQueuedIndexed, "%v", err)
}

// An IndexedWriter loads an indexed data set. Its records are those of an IndexedReader.
type IndexedWriter struct {
	on     *disk
	record []byte
}

// CreateIndexed opens a DD statement to load it, or with DISP=MOD to load more.
// The defaults fill what the statement leaves open.
func (s *Step) CreateIndexed(ddname string, defaults isam.Layout) (*IndexedWriter, error) {
	on, err := s.openIndexed(ddname, output, defaults)
	if err != nil {
		return nil, err
	}
	return &IndexedWriter{on: on}, nil
}

// Layout describes the data set.
func (w *IndexedWriter) Layout() isam.Layout { return w.on.index.Layout }

// Write adds a record. After isam.ErrSequence, ErrDuplicate, ErrLength or
// ErrNoSpace the record is left out, and the writer can go on.
func (w *IndexedWriter) Write(r []byte) error {
	if w.on.loader == nil {
		return w.on.f.fail(failIO, "it has been closed")
	}
	if w.on.f.Format.Kind() == record.Variable {
		w.record = append(record.AppendDescriptor(w.record[:0], len(r), 0), r...)
		r = w.record
	}
	return w.on.f.unhandled(w.on.load(r))
}

// Close writes the indexes.
func (w *IndexedWriter) Close() error { return w.on.f.close(closed) }

// isamError returns what SYNAD is told of an error, or nil if it is not for SYNAD.
func isamError(err error) *IOError {
	for _, known := range []struct {
		err         error
		description string
	}{
		{isam.ErrNotFound, "RECORD NOT FND"}, {isam.ErrDuplicate, "DUPLICATE RCD"}, {isam.ErrSequence, "SEQUENCE CHECK"},
		{isam.ErrNoSpace, "SPACE NOT FOUND"}, {isam.ErrLength, "WRNG.LEN.RECORD"}, {isam.ErrDamaged, "UNREACHABLE BLK"},
		{errInvalidRequest, "INVALID REQUEST"}, {errInvalidAddress, "INVALID ADDRESS"},
	} {
		if errors.Is(err, known.err) {
			return &IOError{Description: known.description, Cause: err.Error()}
		}
	}
	return asIOError(err)
}

var (
	errInvalidRequest = errors.New("the request is not valid")
	errInvalidAddress = errors.New("no prime block has that address")
)
