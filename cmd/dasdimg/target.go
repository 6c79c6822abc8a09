package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/ckd"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/ipl"
	"os360/internal/nucleus"
	"os360/internal/system"
	"os360/internal/transfer"
)

// A target is what a command works on: one image, or a system.
type target struct {
	c        *cli.Context
	path     string   // of the image
	operands []string // after it

	files  *imageFiles
	image  *ckd.Image
	system *system.System
	volume *dasd.Volume
}

func inSystem(c *cli.Context) bool { return c.IsSet("system") || c.Bool("default-system") }

// newTarget takes the operands, of which least to most follow the image.
func newTarget(c *cli.Context, least, most int) (t *target, err error) {
	t = &target{c: c}
	if inSystem(c) {
		if c.IsSet("shadow") {
			return nil, command.Usagef("--shadow is for an IMAGE; a system's shadow files have the default names")
		}
		t.operands, err = command.Operands(c, least, most)
		return t, err
	}
	if c.IsSet("volume") {
		return nil, command.Usagef("--volume needs a system, -s or -S")
	}
	if most != command.NoLimit {
		most++
	}
	operands, err := command.Operands(c, least+1, most)
	if err == nil {
		t.path, t.operands = operands[0], operands[1:]
	}
	return t, err
}

// withTarget makes an action that needs no work done before its target is locked.
func withTarget(mode system.Mode, least, most int, use func(*target) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		t, err := newTarget(c, least, most)
		if err != nil {
			return err
		}
		return t.run(mode, use)
	}
}

// run opens and locks the target for use, and commits its changes if use succeeds.
func (t *target) run(mode system.Mode, use func(*target) error) error {
	if inSystem(t.c) {
		return t.runOnSystem(mode, use)
	}
	files, err := openImageFiles(t.c, t.path, mode)
	if err != nil {
		return err
	}
	t.files = files
	if t.image, err = files.openImage(); err == nil {
		err = use(t)
	}
	if err == nil && t.volume != nil {
		err = t.volume.Flush()
	}
	if err == nil && mode == system.ReadWrite {
		err = files.written().Commit()
	}
	return firstOf(err, files.close())
}

func (t *target) runOnSystem(mode system.Mode, use func(*target) error) (err error) {
	if t.system, err = ipl.OpenFor(t.c, mode); err != nil {
		return err
	}
	if err = use(t); err == nil && mode == system.ReadWrite {
		err = t.system.Commit()
	}
	return firstOf(err, t.system.Close())
}

// firstOf keeps err's exit status unless closing failed too.
func firstOf(err, closing error) error {
	if closing == nil {
		return err
	}
	return errors.Join(err, closing)
}

// oneVolume returns the image's volume or, in a system, that of --volume or else the residence volume.
func (t *target) oneVolume() (v *dasd.Volume, err error) {
	switch {
	case t.system != nil && t.c.IsSet("volume"):
		return t.system.Disk(strings.ToUpper(t.c.String("volume")))
	case t.system != nil:
		return t.system.Residence().Volume, nil
	case t.volume == nil:
		if t.volume, err = dasd.OpenImage(t.image); err != nil {
			return nil, fmt.Errorf("%s: %w", t.path, err)
		}
	}
	return t.volume, nil
}

// volumes is oneVolume, but all of a system's if none is named.
func (t *target) volumes() ([]*dasd.Volume, error) {
	if t.system == nil || t.c.IsSet("volume") {
		v, err := t.oneVolume()
		return []*dasd.Volume{v}, err
	}
	var all []*dasd.Volume
	for _, v := range t.system.Volumes() {
		all = append(all, v.Volume)
	}
	return all, nil
}

// site says where names are looked up. In a system --volume passes the catalog by, as VOL=SER does.
func (t *target) site() (s transfer.Site, err error) {
	if t.system != nil && !t.c.IsSet("volume") {
		return t.catalogSite()
	}
	s.Volume, err = t.oneVolume()
	return s, err
}

// catalogSite puts new data sets on the volume of --volume, else on the emptiest storage volume.
func (t *target) catalogSite() (s transfer.Site, err error) {
	s.Mount = t.system.Disk
	if s.Catalog, err = t.system.Catalog(); err != nil {
		return s, err
	}
	if s.Volume, err = t.oneVolume(); err != nil || t.c.IsSet("volume") || t.system.Mode() == system.ReadOnly {
		return s, err
	}
	most := 0
	for _, v := range t.system.Volumes() {
		if v.Use != nucleus.Storage || v.CheckWritable() != nil {
			continue
		}
		if usage, err := v.Usage(); err == nil && usage.FreeTracks > most {
			s.Volume, most = v.Volume, usage.FreeTracks
		}
	}
	return s, nil
}

func resolve(site transfer.Site, text string) (transfer.Name, error) {
	name, err := transfer.ParseName(text)
	if err != nil {
		return name, command.Usagef("%v", err)
	}
	return site.Resolve(name)
}

// find returns the data set that an operand names, and any member's name.
func (t *target) find(text string) ([]*dasd.DataSet, string, error) {
	site, err := t.site()
	if err != nil {
		return nil, "", err
	}
	name, err := resolve(site, text)
	if err != nil {
		return nil, "", err
	}
	parts, err := site.Find(name.DataSet)
	return parts, name.Member, err
}
