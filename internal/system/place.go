package system

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"os360/internal/journal"
)

// The two files of a system that are not images. The lock file is empty and
// stays. The journal exists while a command writes, or after one was killed.
const (
	LockName    = "os360" + lockExtension
	JournalName = "os360" + journalExtension

	lockExtension    = ".lock"
	journalExtension = ".journal"
)

// Variable is the environment variable that names the system.
const Variable = "OS360_SYSTEM"

// DefaultDir returns where the user's own system is kept.
func DefaultDir() (string, error) {
	data, err := userDataDir()
	if err != nil {
		return "", fmt.Errorf("no place for the default system (%w); name one with -s or $%s", err, Variable)
	}
	return filepath.Join(data, "os360", "system"), nil
}

func userDataDir() (string, error) {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return dir, nil
	}
	switch runtime.GOOS {
	case "windows":
		return os.UserCacheDir() // %LocalAppData%, which does not roam
	case "darwin":
		return os.UserConfigDir() // ~/Library/Application Support
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "share"), err
}

func systemPlace(dir string) place {
	return place{dir: dir, journal: JournalName, lockPath: filepath.Join(dir, LockName), subject: "the system in " + dir}
}

// OpenStore locks and recovers the folder of a system, which need not hold one yet.
func OpenStore(dir string, o Options) (*Store, error) { return systemPlace(dir).open(o) }

// EmptyOverlay returns a store that has no folder, and keeps nothing.
func EmptyOverlay() (*Store, error) {
	store, err := journal.Open(journal.Empty{}, JournalName, Fresh)
	return &Store{Store: store}, err
}

// OpenImage locks and recovers the folder of one volume or tape image, and
// returns it with the image's name in it. An image that belongs to a system
// takes that system's lock and journal. Any other has a journal of its own,
// beside it. With ReadWrite the image need not exist yet.
func OpenImage(path string, o Options) (store *Store, name string, err error) {
	p, name, err := findImage(path, o.Mode)
	if err != nil {
		return nil, "", err
	}
	store, err = p.open(o)
	return store, name, err
}

func findImage(path string, mode Mode) (p place, name string, err error) {
	real, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) && mode == ReadWrite {
		real, err = path, nil
	}
	if err != nil {
		return p, "", &fs.PathError{Op: "open", Path: path, Err: cause(err)}
	}
	if info, err := os.Stat(real); err == nil && !info.Mode().IsRegular() {
		return p, "", &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}
	return imagePlace(path, real), filepath.Base(real), nil
}

func imagePlace(path, real string) place {
	dir, name := filepath.Dir(real), filepath.Base(real)
	if linkDir := filepath.Dir(path); filepath.Base(path) == name && exists(filepath.Join(linkDir, LockName)) {
		return systemPlace(linkDir)
	}
	if exists(filepath.Join(dir, LockName)) || exists(filepath.Join(dir, JournalName)) {
		return systemPlace(dir)
	}
	p := place{dir: dir, journal: name + journalExtension, lockPath: real, subject: path}
	switch {
	case runtime.GOOS == "windows":
		p.lockPath += lockExtension // a lock on the image itself would bar our own reads
	case !exists(real):
		p.lockPath = dir
	}
	return p
}

// cause strips the operation and the path from a host error.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
