package system

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"os360/internal/journal"
)

// Mode says whether changes are refused, kept or thrown away.
type Mode = journal.Mode

// The modes in which a system or an image is opened.
const (
	ReadOnly  = journal.ReadOnly  // shared with other readers
	ReadWrite = journal.ReadWrite // exclusive
	Fresh     = journal.Overlay   // shared with other readers; changes last until Close
)

// Options say how to open a system or an image. The zero value reads, silently.
type Options struct {
	Mode Mode
	// Context ends the wait for other commands. It may be nil.
	Context context.Context
	// Notify gets each message for the user, such as that we are waiting. It may be nil.
	Notify func(message string)
	// Directory stands in for the host's folder, to inject faults. It may be nil.
	Directory journal.Directory
}

func (o Options) notify(format string, args ...any) {
	if o.Notify != nil {
		o.Notify(fmt.Sprintf(format, args...))
	}
}

const (
	// quietWait is how long a command waits for another before it says so. It is
	// longer than a short job, so that a pipeline says nothing.
	quietWait = 250 * time.Millisecond
	// retryEvery is how often a waiting command tries the lock.
	retryEvery = 5 * time.Millisecond
)

// A place is a folder with the journal and the lock that guard its images.
type place struct {
	dir      string
	journal  string
	lockPath string
	subject  string // what the lock protects, for messages
}

// Store is a journal.Store that is locked against other commands.
type Store struct {
	*journal.Store
	lock *flock.Flock // nil for a reader that could not have one
}

// Close forgets uncommitted changes, brings the images up to date and unlocks them.
func (s *Store) Close() error { return errors.Join(s.Store.Close(), unlock(s.lock)) }

func unlock(lock *flock.Flock) error {
	if lock == nil {
		return nil
	}
	return lock.Unlock()
}

func (p place) open(o Options) (*Store, error) {
	if o.Directory == nil {
		o.Directory = journal.Dir(p.dir)
	}
	if o.Mode != ReadWrite {
		p.finishInterruptedWriter(o)
	}
	lock, err := p.lock(o)
	if err != nil {
		return nil, err
	}
	store, err := journal.Open(o.Directory, p.journal, o.Mode)
	if err != nil {
		return nil, errors.Join(err, unlock(lock))
	}
	return &Store{store, lock}, nil
}

// finishInterruptedWriter lets a reader complete a killed command's committed
// writes, so that Hercules sees them too. If it cannot, as on a read-only
// disk, nothing is amiss: it reads through the journal.
func (p place) finishInterruptedWriter(o Options) {
	if !exists(filepath.Join(p.dir, p.journal)) {
		return
	}
	lock := p.newLock(true)
	if locked, _ := lock.TryLock(); !locked {
		return
	}
	if store, err := journal.Open(o.Directory, p.journal, ReadWrite); err == nil {
		_ = store.Close()
	}
	_ = lock.Unlock()
}

func (p place) newLock(exclusive bool) *flock.Flock {
	flag := os.O_RDONLY
	if exclusive && filepath.Ext(p.lockPath) == lockExtension {
		flag = os.O_RDWR // which NFS asks of an exclusive lock
	}
	if !exists(p.lockPath) {
		flag |= os.O_CREATE
	}
	return flock.New(p.lockPath, flock.SetFlag(flag), flock.SetPermissions(0o666))
}

// lock waits for the lock that o.Mode needs.
func (p place) lock(o Options) (*flock.Flock, error) {
	exclusive := o.Mode == ReadWrite
	lock := p.newLock(exclusive)
	try := lock.TryRLockContext
	if exclusive {
		try = lock.TryLockContext
	}
	ctx := o.Context
	if ctx == nil {
		ctx = context.Background()
	}
	quiet, cancel := context.WithTimeout(ctx, quietWait)
	defer cancel()
	_, err := try(quiet, retryEvery)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		o.notify("OSZ801I waiting for another command to finish with %s", p.subject)
		_, err = try(ctx, retryEvery)
	}
	switch {
	case err == nil:
		return lock, nil
	case ctx.Err() != nil:
		return nil, fmt.Errorf("gave up waiting for %s: %w", p.subject, err)
	case !exclusive:
		return nil, nil // a read-only copy without a lock file, or a file system without locks
	}
	return nil, fmt.Errorf("cannot change %s: %w", p.subject, err)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
