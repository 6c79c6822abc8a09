package journal

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// copyPages is how many pages a checkpoint moves in one write.
const copyPages = 64

// checkpoint copies the committed pages to their files and removes the log.
// It can be cut short and begun again any number of times.
func (s *Store) checkpoint() error {
	if s.log.file == nil {
		return nil
	}
	if s.unsynced {
		if err := s.syncLog(); err != nil {
			return err
		}
	}
	changed := s.filesWhere(func(f *File) bool { return f.committed != nil })
	if err := s.writeBack(changed); err != nil {
		return fmt.Errorf("%w; the changes are safe in %s, and the next command will complete them", err, s.dir.Path(s.logName))
	}
	for _, f := range changed {
		f.baseSize, f.committed = f.committed.size, nil
	}
	s.committed, s.logListed = 0, false
	// The removal needs no sync: a log that comes back only repeats what is done.
	return errors.Join(s.log.close(), s.dir.Remove(s.logName))
}

func (s *Store) writeBack(changed []*File) error {
	var syncs []func() error
	listingChanged := false
	for _, f := range changed {
		// A file may have been created or removed by a checkpoint that was cut short.
		listingChanged = listingChanged || f.committed.floor == 0
		if !f.committed.exists {
			if err := f.removeBase(); err != nil {
				return err
			}
			continue
		}
		if err := f.writeBack(); err != nil {
			return err
		}
		syncs = append(syncs, f.base.Sync)
	}
	if listingChanged {
		syncs = append(syncs, s.dir.Sync)
	}
	return together(syncs)
}

func (f *File) removeBase() error {
	if f.base == nil {
		return nil
	}
	if err := f.closeBase(); err != nil {
		return err
	}
	return f.store.dir.Remove(f.name)
}

// writeBack makes the file on disk equal to the committed one. It writes the
// new end first, so that a full disk leaves the old contents as they were.
func (f *File) writeBack() error {
	if err := f.openForWriting(); err != nil {
		return err
	}
	floor := f.committed.floor
	if floor.offset() < f.baseSize {
		if err := f.base.Truncate(floor.offset()); err != nil {
			return err
		}
	}
	if err := f.copyFromLog(func(p page) bool { return p >= floor }); err != nil {
		return err
	}
	if err := f.copyFromLog(func(p page) bool { return p < floor }); err != nil {
		return err
	}
	if size, err := f.base.Size(); err != nil || size == f.committed.size {
		return err
	}
	return f.base.Truncate(f.committed.size)
}

// copyFromLog writes the wanted pages, with neighbours in one request.
func (f *File) copyFromLog(wanted func(page) bool) error {
	var buffer []byte
	var first, count page
	write := func() error {
		if count == 0 {
			return nil
		}
		length := int(min(count.offset(), f.committed.size-first.offset()))
		buffer = slices.Grow(buffer, length)
		run := buffer[:length]
		if err := f.read(run, first.offset()); err != nil {
			return err
		}
		_, err := f.base.WriteAt(run, first.offset())
		return err
	}
	for p := range f.committed.pages() {
		if !wanted(p) {
			continue
		}
		if p != first+count || count == copyPages {
			if err := write(); err != nil {
				return err
			}
			first, count = p, 0
		}
		count++
	}
	return write()
}

// together runs syncs at the same time, so that the host can serve them all
// with one flush of the disk.
func together(syncs []func() error) error {
	errs := make([]error, len(syncs))
	var group sync.WaitGroup
	for i, run := range syncs {
		group.Go(func() { errs[i] = run() })
	}
	group.Wait()
	return errors.Join(errs...)
}
