// Package journal makes changes to the files of a directory atomic and durable.
//
// A write goes to a log, never straight to its file. Commit appends an index
// with checksums to the log and syncs it: one sync, however many files changed.
// Later, and at the latest in Close, a checkpoint copies the committed pages to
// their files, syncs those and removes the log. If that never happens, the next
// Open finds the log and carries on from it. docs/formats.md has the layout.
//
// An Overlay store is the same thing with a log that is never synced or
// checkpointed, which makes it a private copy that costs nothing to take.
//
// The package does not lock: its caller keeps a writer apart from all others.
package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// Mode says what becomes of changes.
type Mode uint8

// The modes of a Store.
const (
	ReadOnly  Mode = iota // they are refused
	ReadWrite             // they reach the directory
	Overlay               // they are seen until Close, and the directory is never written
)

// The reasons for which a write is refused.
var (
	ErrReadOnly = errors.New("it is open for reading only")
	ErrInUse    = errors.New("another program, Hercules perhaps, has it open for writing")
)

// checkpointAfter is the size of log at which Commit checkpoints, so that a
// long run of jobs does not fill the disk with old pages.
const checkpointAfter = 32 << 20

// Store is a directory whose files change by transactions. One is always open:
// it holds every change since the last Commit or Rollback.
type Store struct {
	dir     Directory
	logName string
	mode    Mode
	files   map[string]*File
	scratch [pageSize]byte

	log       log
	committed int64 // the length of the log's committed part
	unsynced  bool  // Save has added to it since the last sync
	logListed bool  // the log's directory entry is durable

	spoiled error // a change failed, so the transaction cannot be committed
	broken  error // the state on disk is unknown, and left for the next Open
}

// Open opens the files of dir, with the log named logName. What an earlier
// process committed to that log is visible in every mode, and ReadWrite
// completes its checkpoint.
func Open(dir Directory, logName string, mode Mode) (*Store, error) {
	s := &Store{dir: dir, logName: logName, mode: mode, files: map[string]*File{}}
	s.log.create = func() (Handle, error) { return dir.Open(logName, os.O_RDWR|os.O_CREATE|os.O_TRUNC) }
	if mode == Overlay {
		s.log.create = createScratchFile
	}
	if err := s.recover(); err != nil {
		return nil, errors.Join(err, s.release())
	}
	return s, nil
}

// Mode returns the mode in which the store was opened.
func (s *Store) Mode() Mode { return s.mode }

// file returns the File of a name, whether or not it exists.
func (s *Store) file(name string) (*File, error) {
	if f := s.files[name]; f != nil {
		return f, nil
	}
	if !filepath.IsLocal(name) || name != filepath.Base(name) || name == s.logName || len(name) > maxNameLength {
		return nil, fmt.Errorf("%q is not the name of a file in %s", name, s.dir.Path(""))
	}
	f := &File{store: s, name: name}
	base, err := s.dir.Open(name, os.O_RDONLY)
	if err == nil {
		f.base = base
		if f.baseSize, err = base.Size(); err != nil {
			return nil, errors.Join(err, base.Close())
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s.files[name] = f
	return f, nil
}

// Open returns an existing file.
func (s *Store) Open(name string) (*File, error) {
	f, err := s.file(name)
	if err != nil {
		return nil, err
	}
	if exists, _ := f.state(); !exists {
		return nil, &fs.PathError{Op: "open", Path: f.Path(), Err: fs.ErrNotExist}
	}
	return f, nil
}

// Create makes an empty file, in the place of any that has the name.
func (s *Store) Create(name string) (*File, error) { return s.reset(name, true) }

// Remove removes a file, if it exists.
func (s *Store) Remove(name string) error {
	_, err := s.reset(name, false)
	return err
}

func (s *Store) reset(name string, exists bool) (*File, error) {
	f, err := s.file(name)
	if err != nil {
		return nil, err
	}
	return f, f.change(func() error {
		f.pending = newLayer(exists, 0)
		return nil
	})
}

// List returns the names of the files, in order.
func (s *Store) List() ([]string, error) {
	names, err := s.dir.List()
	if err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == s.logName || s.files[name] != nil })
	for name, f := range s.files {
		if exists, _ := f.state(); exists {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, nil
}

// filesWhere returns some of the files, in order of name.
func (s *Store) filesWhere(wanted func(*File) bool) []*File {
	var found []*File
	for _, name := range slices.Sorted(maps.Keys(s.files)) {
		if wanted(s.files[name]) {
			found = append(found, s.files[name])
		}
	}
	return found
}

// begin leaves room for a transaction's header before its first page.
func (s *Store) begin() error {
	if s.broken != nil || s.log.end() > s.committed {
		return s.broken
	}
	_, err := s.log.appendPage(&zeroPage)
	return err
}

// Commit makes the open transaction durable. If it fails, the transaction is
// rolled back; should the disk refuse that too, the store takes no more
// changes, and the next Open finds the transaction either whole or absent.
func (s *Store) Commit() error { return s.commit(true) }

// Save is Commit without the sync. The transaction survives a kill at once, and
// a power failure after the next Commit or Close.
func (s *Store) Save() error { return s.commit(false) }

func (s *Store) commit(sync bool) error {
	changed := s.filesWhere(func(f *File) bool { return f.pending != nil })
	err := s.spoiled
	if err == nil && s.mode == ReadWrite && (len(changed) > 0 || s.unsynced) {
		err = s.writeTransaction(changed, sync)
	}
	if err != nil {
		s.Rollback()
		return fmt.Errorf("cannot commit the changes: %w", err)
	}
	for _, f := range changed {
		f.commit(f.pending)
		f.pending = nil
	}
	s.committed = s.log.end()
	if s.mode == ReadWrite && s.committed > checkpointAfter {
		s.broken = s.checkpoint() // the commit stands; the next change and Close report a failure
	}
	return nil
}

func (f *File) commit(changes *layer) {
	if f.committed == nil {
		f.committed = changes
	} else {
		f.committed.absorb(changes)
	}
}

// writeTransaction completes the transaction in the log.
func (s *Store) writeTransaction(changed []*File, sync bool) error {
	if s.broken != nil {
		return s.broken
	}
	if len(changed) > 0 {
		if err := s.seal(changed); err != nil {
			return err
		}
	}
	err := s.log.flush()
	if err == nil && sync {
		err = s.syncLog()
	}
	if err != nil {
		s.withdraw(err)
		return err
	}
	s.unsynced = !sync
	return nil
}

// withdraw removes a failed transaction, which may be whole on the disk, where
// recovery would take it up.
func (s *Store) withdraw(cause error) {
	if s.log.file != nil && (s.log.file.Truncate(s.committed) != nil || s.syncLog() != nil) {
		s.broken = cause
	}
}

func (s *Store) syncLog() error {
	syncs := []func() error{s.log.file.Sync}
	if !s.logListed {
		syncs = append(syncs, s.dir.Sync)
	}
	err := together(syncs)
	if err == nil {
		s.logListed, s.unsynced = true, false
	} else if s.unsynced {
		s.broken = err // the host may have dropped what Save wrote, and will not say so again
	}
	return err
}

// Rollback forgets the open transaction.
func (s *Store) Rollback() {
	for _, f := range s.files {
		f.pending = nil
	}
	s.log.cut(s.committed)
	s.spoiled = nil
	if s.mode == ReadWrite && s.log.file != nil {
		_ = s.log.file.Truncate(s.log.flushed) // only to give a full disk its space back
	}
}

// Close forgets the open transaction and brings the files up to date. After an
// error, what was committed is still in the log, where the next Open finds it.
// A second Close does nothing.
func (s *Store) Close() error {
	if s.broken == fs.ErrClosed {
		return nil
	}
	s.Rollback()
	err := s.broken
	if err == nil && s.mode == ReadWrite {
		err = s.checkpoint()
	}
	s.broken = fs.ErrClosed
	return errors.Join(err, s.release())
}

func (s *Store) release() error {
	err := s.log.close()
	for _, f := range s.files {
		err = errors.Join(err, f.closeBase())
	}
	return err
}
