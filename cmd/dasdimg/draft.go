package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"
	"github.com/urfave/cli/v2"

	"os360/internal/ckd"
	"os360/internal/command"
	"os360/internal/hostlib"
	"os360/internal/ipl"
	"os360/internal/journal"
	"os360/internal/system"
)

// A draft is a new image in the making. It is built in a folder of its own, where no
// system mounts it, and renamed into place, since it may be too large for a journal.
type draft struct {
	folder string
	paths  []string
	files  []ckd.File
	lock   *flock.Flock // tells other commands that the folder is in use
	remove func()
}

func newDraft(c *cli.Context, path string, g ckd.Geometry) (d *draft, err error) {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	d = &draft{paths: []string{path}}
	if c.Bool("split") {
		if d.paths, err = g.SplitPaths(path); err != nil {
			return nil, err
		}
	}
	if err := d.checkPlace(c); err != nil {
		return nil, err
	}
	sweepDrafts(filepath.Dir(path))
	d.folder = filepath.Join(filepath.Dir(path), draftPrefix+rand.Text())
	d.remove, d.lock = command.RemoveLater(d.folder), flock.New(filepath.Join(d.folder, draftLock))
	if err := os.Mkdir(d.folder, 0o700); err != nil {
		d.discard()
		return nil, &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	_ = d.lock.Lock() // where there are no locks, nobody sweeps either
	for _, path := range d.paths {
		f, err := os.Create(filepath.Join(d.folder, filepath.Base(path)))
		if err != nil {
			d.discard()
			return nil, err
		}
		d.files = append(d.files, ckd.HostFile{File: f})
	}
	return d, nil
}

const (
	draftPrefix = ".dasdimg-"
	draftLock   = ".lock"
)

// sweepDrafts removes the drafts that killed commands left in a folder: those
// that hold an image, which comes after the lock, and are not locked.
func sweepDrafts(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), draftPrefix) {
			continue
		}
		path := filepath.Join(folder, entry.Name())
		if files, _ := os.ReadDir(path); len(files) < 2 {
			continue
		}
		lock := flock.New(filepath.Join(path, draftLock), flock.SetFlag(os.O_RDWR))
		if abandoned, _ := lock.TryLock(); abandoned {
			lock.Close()
			os.RemoveAll(path)
		}
	}
}

// explain makes a failure to write the draft name the image instead.
func (d *draft) explain(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok && d != nil && filepath.Dir(failure.Path) == d.folder {
		return &fs.PathError{Op: failure.Op, Path: filepath.Join(filepath.Dir(d.folder), filepath.Base(failure.Path)), Err: failure.Err}
	}
	return err
}

func (d *draft) checkPlace(c *cli.Context) error {
	for _, path := range d.paths {
		if _, err := os.Lstat(path); err == nil && !c.Bool("force") {
			return command.WithStatus(command.StatusFailure, fmt.Errorf("%s exists; --force replaces it", path))
		}
	}
	if shadow := ckd.ShadowPath(d.paths[0], "", 1); isShadow(shadow) {
		return command.WithStatus(command.StatusFailure, fmt.Errorf("%s would be taken for a shadow file of the new %s", shadow, d.paths[0]))
	}
	return nil
}

func isImage(path string) bool  { return ckd.IsImage(hostlib.Start(path)) }
func isShadow(path string) bool { return ckd.IsShadow(hostlib.Start(path)) }

// publish puts the finished image in its place, under that place's lock.
func (d *draft) publish(c *cli.Context) error {
	for _, f := range d.files {
		if err := errors.Join(f.Sync(), f.(ckd.HostFile).Close()); err != nil {
			return d.explain(err)
		}
	}
	store, name, err := system.OpenImage(d.paths[0], ipl.OptionsFor(c, system.ReadWrite))
	if err != nil {
		return err
	}
	if err = d.checkPlace(c); err == nil {
		err = checkReplaceable(store, name)
	}
	if err == nil {
		err = d.rename()
	}
	return firstOf(err, store.Close())
}

// checkReplaceable refuses a file that is read-only, or that Hercules has open.
func checkReplaceable(store *system.Store, name string) error {
	old, err := store.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = old.CheckWritable()
	}
	if err != nil {
		return err
	}
	if image, err := ckd.Open(name, store.ImageOptions()); err == nil {
		if err := image.CheckWritable(); errors.Is(err, ckd.ErrInUse) {
			return fmt.Errorf("%s: %w", old.Path(), err)
		}
	}
	return nil
}

func (d *draft) rename() error {
	// The first file makes the others an image, so it comes last.
	for _, path := range slices.Backward(d.paths) {
		if err := os.Rename(filepath.Join(d.folder, filepath.Base(path)), path); err != nil {
			return err
		}
	}
	return journal.Dir(filepath.Dir(d.folder)).Sync()
}

// discard removes what is left of the draft, which may be nil.
func (d *draft) discard() {
	if d == nil {
		return
	}
	for _, f := range d.files {
		f.(ckd.HostFile).Close()
	}
	d.lock.Close()
	d.remove()
}
