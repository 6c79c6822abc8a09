package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"os360/internal/ckd"
	"os360/internal/ipl"
	"os360/internal/system"
)

// imageFiles are the locked and journalled files of one image. A journal covers
// one folder, so shadow files in another have their own. That is still atomic,
// since only the newest file is written.
type imageFiles struct {
	base     *system.Store
	name     string        // of the image in base
	shadows  *system.Store // nil unless they are in another folder
	template string        // a bare name in base, or a path in shadows
	none     bool          // the template names no file yet
}

func openImageFiles(c *cli.Context, path string, mode system.Mode) (f *imageFiles, err error) {
	real, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, &fs.PathError{Op: "cannot open", Path: path, Err: cmp.Or(errors.Unwrap(err), err)}
	}
	f = new(imageFiles)
	if c.IsSet("shadow") {
		if err := f.openShadows(c, filepath.Dir(real), mode); err != nil {
			return nil, err
		}
	}
	if f.shadows != nil {
		mode = system.ReadOnly
	}
	if f.base, f.name, err = system.OpenImage(path, ipl.OptionsFor(c, mode)); err != nil {
		return nil, firstOf(err, f.close())
	}
	return f, nil
}

func (f *imageFiles) openShadows(c *cli.Context, baseFolder string, mode system.Mode) (err error) {
	template := c.String("shadow")
	first := ckd.ShadowPath("", template, 1)
	_, err = os.Stat(first)
	f.none = err != nil && c.Command.Name == shadowCommandName
	if f.template = filepath.Base(template); system.SameFile(baseFolder, filepath.Dir(template)) {
		return nil
	}
	if f.template, err = filepath.Abs(template); err == nil {
		f.shadows, _, err = system.OpenImage(first, ipl.OptionsFor(c, mode))
	}
	return err
}

// written is the store of the newest file.
func (f *imageFiles) written() *system.Store {
	if f.shadows != nil {
		return f.shadows
	}
	return f.base
}

func (f *imageFiles) openImage() (*ckd.Image, error) {
	base, newest := f.base.ImageOptions(), f.written().ImageOptions()
	options := ckd.Options{Writable: newest.Writable, Compress: true, Open: func(name string) (ckd.File, error) {
		if filepath.IsAbs(name) {
			return newest.Open(filepath.Base(name))
		}
		return base.Open(name)
	}}
	if !f.none {
		options.Shadow = f.template
	}
	return ckd.Open(f.name, options)
}

func (f *imageFiles) close() (err error) {
	for _, store := range []*system.Store{f.base, f.shadows} {
		if store != nil {
			err = errors.Join(err, store.Close())
		}
	}
	return err
}
