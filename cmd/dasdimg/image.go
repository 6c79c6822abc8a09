package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/ipl"
	"os360/internal/progress"
	"os360/internal/system"
)

// formatFlags say how a new image is stored.
func formatFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		&cli.StringFlag{Name: "format", Usage: "`FORMAT` of the image: cckd, cckd64, ckd or ckd64", DefaultText: "by its extension, else cckd"},
		&cli.StringFlag{Name: "compression", Value: "zlib", Usage: "`METHOD` of a compressed image: zlib, bzip2 or none"},
		&cli.BoolFlag{Name: "big-endian", Usage: "store a compressed image's tables most significant byte first"},
		&cli.BoolFlag{Name: "split", Usage: "split a plain image into files under 2 GiB: NAME_1.EXT, NAME_2.EXT..."},
		&cli.BoolFlag{Name: "force", Usage: "replace an existing file"})
}

func imageSpec(c *cli.Context, path string) (spec ckd.Spec, err error) {
	spec = ckd.Spec{BigEndian: c.Bool("big-endian"), Compress: true}
	spec.Format, _ = ckd.ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
	if c.IsSet("format") {
		spec.Format, err = ckd.ParseFormat(c.String("format"))
	}
	if err == nil {
		spec.Compression, err = ckd.ParseCompression(c.String("compression"))
	}
	switch compressed := spec.Format.Compressed(); {
	case err != nil:
		return spec, command.Usagef("%v", err)
	case compressed && c.Bool("split"):
		return spec, command.Usagef("--split is for a plain image, --format ckd")
	case !compressed && (c.IsSet("compression") || spec.BigEndian):
		return spec, command.Usagef("--compression and --big-endian are for a compressed image")
	case isStandard(path):
		return spec, command.Usagef("an image is a file, and cannot be standard output")
	}
	return spec, nil
}

func createCommand() *cli.Command {
	return &cli.Command{
		Name: "create", Usage: "make an empty volume with a label and a VTOC", ArgsUsage: "IMAGE [DEVICE [SERIAL]]",
		Description: command.Describe("With -s or -S, IMAGE is only the serial, and the volume is made in that system's folder.",
			"dasdimg create USER01.cckd", "dasdimg create old.ckd 2314 WORK05", "dasdimg create -s mvt USER02 3330-11"),
		Flags: formatFlags(
			&cli.StringFlag{Name: "device", Value: "3350", Usage: "`DEVICE`, such as 2314, 3330-11 or 3390-3"},
			&cli.StringFlag{Name: "serial", Aliases: []string{"volser"}, Usage: "volume `SERIAL`", DefaultText: "the file's name"},
			&cli.StringFlag{Name: "owner", Usage: "`NAME` for the label"},
			&cli.IntFlag{Name: "cylinders", Usage: "`NUMBER` of cylinders", DefaultText: "the device's"},
			&cli.IntFlag{Name: "vtoc-tracks", Usage: "`TRACKS` of the VTOC", DefaultText: "the rest of the first cylinder"},
			&cli.IntFlag{Name: "catalog-tracks", Usage: "add an empty SYSCTLG of so many `TRACKS`", DefaultText: "none"}),
		Action: create,
	}
}

func create(c *cli.Context) error {
	operands, err := command.Operands(c, 1, 3)
	if err != nil {
		return err
	}
	operands = append(operands, "", "")
	path := operands[0]
	stem, _, _ := strings.Cut(filepath.Base(path), ".")
	spec := dasd.Spec{Serial: strings.ToUpper(cmp.Or(operands[2], c.String("serial"), stem)), Owner: c.String("owner"), VTOCTracks: c.Int("vtoc-tracks")}
	if err := dasd.CheckSerial(spec.Serial); err != nil {
		return command.Usagef("%v; give one after the device, or with --serial", err)
	}
	if inSystem(c) {
		if path, err = pathInSystem(c, spec.Serial); err != nil {
			return err
		}
	}
	if spec.Image, err = imageSpec(c, path); err != nil {
		return err
	}
	if spec.Image.Device, err = ckd.LookupDevice(cmp.Or(operands[1], c.String("device"))); err != nil {
		return command.Usagef("%v", err)
	}
	spec.Image.Cylinders, spec.Image.Heads = cmp.Or(c.Int("cylinders"), spec.Image.Device.Cylinders), spec.Image.Device.Heads
	draft, err := newDraft(c, path, spec.Image.Geometry)
	if err != nil {
		return err
	}
	defer draft.discard()
	if err := initialize(spec, c.Int("catalog-tracks"), draft.files); err != nil {
		return draft.explain(err)
	}
	return draft.publish(c)
}

func initialize(spec dasd.Spec, catalogTracks int, files []ckd.File) error {
	v, err := dasd.Create(spec, files...)
	if err != nil || catalogTracks == 0 {
		return err
	}
	if _, err := catalog.Create(v, catalogTracks, nil); err != nil {
		return err
	}
	return v.Flush()
}

func pathInSystem(c *cli.Context, serial string) (string, error) {
	s, err := ipl.OpenFor(c, system.ReadOnly)
	if err != nil {
		return "", err
	}
	if s.Volume(serial) != nil {
		err = fmt.Errorf("the system has a volume %s already", serial)
	}
	return filepath.Join(s.Dir(), serial+system.VolumeExtension), firstOf(err, s.Close())
}

func convertCommand() *cli.Command {
	return &cli.Command{
		Name: "convert", Usage: "copy an image into another format, with its shadow files merged", ArgsUsage: "IMAGE NEWIMAGE",
		Description: command.Describe("Of a damaged image it copies what can be read, and lists the other tracks.",
			"dasdimg convert mvtres.350 MVTRES.cckd", "dasdimg convert --format ckd MVTRES.cckd mvtres.350"),
		Flags:  formatFlags(),
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	t, err := newTarget(c, 1, 1)
	if err != nil {
		return err
	}
	spec, err := imageSpec(c, t.operands[0])
	if err != nil {
		return err
	}
	var d *draft
	var lost []error
	defer func() { d.discard() }()
	err = t.run(system.ReadOnly, func(t *target) error {
		image, err := t.oneImage()
		if err == nil {
			d, err = newDraft(c, t.operands[0], image.Geometry)
		}
		if err != nil {
			return err
		}
		bar := progress.Start("converting")
		defer bar.Done()
		lost, err = image.Copy(spec, bar.Set, d.files...)
		return d.explain(err)
	})
	if err != nil {
		return err
	}
	if len(lost) > 0 && system.SameFile(t.path, t.operands[0]) {
		return errors.Join(append(lost, errors.New("a damaged image is not replaced by its copy; convert it to another name"))...)
	}
	if err := d.publish(c); err != nil {
		return err
	}
	return reportAll(lost)
}

// oneImage is the image of oneVolume, which need not have a label.
func (t *target) oneImage() (*ckd.Image, error) {
	if t.image != nil {
		return t.image, nil
	}
	v, err := t.oneVolume()
	if err != nil {
		return nil, err
	}
	return v.Image(), nil
}

func compactCommand() *cli.Command {
	return &cli.Command{
		Name: "compact", Usage: "shrink a compressed image in place", ArgsUsage: "IMAGE",
		Description: command.Describe("It drops free space, and compresses the tracks that jobs wrote uncompressed. Of an image with\nshadow files, it compacts the newest.",
			"dasdimg compact mvt/WORK01.cckd"),
		Action: onImage(compact),
	}
}

// onImage makes an action that changes an image's files rather than its volume.
func onImage(change func(*target) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		if inSystem(c) {
			return command.Usagef("name the image's file, not a system")
		}
		return withTarget(system.ReadWrite, 0, 0, change)(c)
	}
}

func compact(t *target) error {
	if err := t.image.CheckWritable(); err != nil {
		return fmt.Errorf("%s: %w", t.path, err)
	}
	scratch, err := os.CreateTemp("", "dasdimg-")
	if err != nil {
		return err
	}
	defer command.RemoveLater(scratch.Name())()
	defer scratch.Close()
	bar := progress.Start("compacting")
	defer bar.Done()
	if err := t.image.Compact(ckd.HostFile{File: scratch}, bar.Set); err != nil {
		return fmt.Errorf("%s: %w", t.path, err)
	}
	names := t.image.Files()
	file, err := t.files.written().Open(filepath.Base(names[len(names)-1]))
	if err != nil {
		return err
	}
	size, err := io.Copy(io.NewOffsetWriter(file, 0), scratch)
	if err != nil {
		return err
	}
	return file.Truncate(size)
}

const shadowCommandName = "shadow"

func shadowCommand() *cli.Command {
	return &cli.Command{
		Name: shadowCommandName, Usage: "add a shadow file, which takes all later changes", ArgsUsage: "IMAGE",
		Description: command.Describe("It prints the new file's name. Remove that file to undo the changes; convert merges them.", "dasdimg shadow USER01.cckd"),
		Action:      onImage(addShadow),
	}
}

func addShadow(t *target) error {
	store := t.files.written()
	path := ckd.ShadowPath(t.path, t.c.String("shadow"), len(t.image.Files()))
	name := filepath.Base(ckd.ShadowPath(t.files.name, t.files.template, len(t.image.Files())))
	if _, err := store.Open(name); !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is in the way of the shadow file", path)
	}
	file, err := store.Create(name)
	if err == nil {
		err = t.image.CreateShadow(file)
	}
	if err == nil {
		_, err = fmt.Println(path)
	}
	return err
}
