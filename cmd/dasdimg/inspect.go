package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/dasdlist"
	"os360/internal/diag"
	"os360/internal/progress"
	"os360/internal/system"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name: "check", Usage: "look for damage in the image, the VTOC, directories and the catalog", ArgsUsage: "IMAGE",
		Description: command.Describe("It changes nothing, and exits with 1 if it finds a fault.", "dasdimg check work01.151", "dasdimg check -s mvt"),
		Action:      withTarget(system.ReadOnly, 0, 0, check),
	}
}

// A verdict is what check finds on one volume.
type verdict struct {
	Serial string       `json:"serial"`
	Faults []dasd.Fault `json:"faults"`
}

func check(t *target) error {
	var verdicts []verdict
	volumes, err := t.volumes()
	if err != nil && t.image == nil {
		return err
	}
	if err != nil {
		volumes, verdicts = nil, []verdict{{Faults: append(checkImage(t.image), dasd.Fault{ID: dasd.VTOCFault, Text: err.Error()})}}
	}
	for _, v := range volumes {
		verdicts = append(verdicts, verdict{v.Serial(), append(append(checkImage(v.Image()), v.Check()...), checkCatalog(v)...)})
	}
	var status error
	err = command.WriteFile(command.Standard, func(w io.Writer) (err error) {
		for _, v := range verdicts {
			if len(v.Faults) > 0 {
				status = command.Exit(command.StatusBadInput)
			}
			err = errors.Join(err, v.write(w, t.json()))
		}
		return err
	})
	if err != nil {
		return err
	}
	return status
}

func checkImage(image *ckd.Image) []dasd.Fault {
	bar := progress.Start("checking")
	defer bar.Done()
	return append([]dasd.Fault{}, dasd.CheckImage(image, bar.Set)...)
}

func checkCatalog(v *dasd.Volume) (faults []dasd.Fault) {
	c, err := catalog.Open(v, nil)
	if err != nil {
		return nil
	}
	if _, err := c.List(""); err != nil {
		for text := range strings.Lines(err.Error()) {
			faults = append(faults, dasd.Fault{ID: dasd.CatalogFault, Text: strings.TrimSpace(text)})
		}
	}
	return faults
}

func (v verdict) write(w io.Writer, json bool) error {
	if json {
		return command.WriteJSON(w, v)
	}
	serial := diag.Safe(v.Serial)
	if serial == "" {
		serial = "no label"
	}
	for _, f := range v.Faults {
		fmt.Fprintf(w, "%s: %s\n", serial, diag.Safe(f.Error()))
	}
	summary := "no faults"
	if len(v.Faults) > 0 {
		summary = dasdlist.Count(len(v.Faults), "fault")
	}
	_, err := fmt.Fprintf(w, "%s: %s\n", serial, summary)
	return err
}

func dumpCommand() *cli.Command {
	return &cli.Command{
		Name: "dump", Usage: "show records in hexadecimal and as text", ArgsUsage: "IMAGE [NAME | CYLINDER/HEAD[-CYLINDER/HEAD]]",
		Description: command.Describe("It shows the tracks of a data set, the records of a member, or the tracks at those addresses;\nby default the first track.",
			"dasdimg dump SYSRES.cckd 0/0-0/1", "dasdimg dump -s mvt 'SYS1.LINKLIB(IEFBR14)'"),
		Action: withTarget(system.ReadOnly, 0, 1, func(t *target) error { return t.print(dump) }),
	}
}

// A dumper shows records, and goes on past damaged tracks.
type dumper struct {
	show   func(ckd.Record) error
	damage []error
}

func dump(t *target, w io.Writer) ([]error, error) {
	codePage, err := command.CodePage(t.c)
	if err != nil {
		return nil, err
	}
	d := &dumper{show: func(r ckd.Record) error { return dasdlist.WriteRecord(w, r, codePage) }}
	if t.json() {
		d.show = func(r ckd.Record) error { return command.WriteJSON(w, dasdlist.DescribeRecord(r)) }
	}
	if what := append(t.operands, "0/0")[0]; strings.Trim(what, "0123456789/-") == "" {
		err = d.tracks(t, what)
	} else {
		err = d.dataSet(t, what)
	}
	return d.damage, err
}

func (d *dumper) tracks(t *target, text string) error {
	image, err := t.oneImage()
	if err != nil {
		return err
	}
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, last := trackNumber(image.Geometry, from), trackNumber(image.Geometry, to)
	if first < 0 || last < first {
		return command.Usagef("%q is not CYLINDER/HEAD, or a range of them, from 0/0 to %d/%d", text, image.Cylinders-1, image.Heads-1)
	}
	for number := first; number <= last; number++ {
		track, damage := image.ReadTrack(image.Address(number))
		if _, err := d.track(track, damage, 0, false); err != nil {
			return err
		}
	}
	return nil
}

// trackNumber reads CYLINDER/HEAD, and returns -1 if the volume has no such track.
func trackNumber(g ckd.Geometry, text string) int {
	c, h, _ := strings.Cut(text, "/")
	cylinder, cylinderErr := strconv.ParseUint(c, 10, 16)
	head, headErr := strconv.ParseUint(h, 10, 16)
	if address := (ckd.CCHH{Cylinder: uint16(cylinder), Head: uint16(head)}); cylinderErr == nil && headErr == nil && g.Contains(address) {
		return g.Number(address)
	}
	return -1
}

func (d *dumper) dataSet(t *target, text string) error {
	parts, memberName, err := t.find(text)
	if err != nil {
		return err
	}
	set, start := parts[0], dasd.MakeTTR(0, 1)
	if memberName != "" {
		entry, err := set.Find(memberName)
		if err != nil {
			return err
		}
		start = entry.TTR
	}
	number, first := dasd.SplitTTR(start)
	for done := false; !done && number < set.Tracks(); number, first = number+1, 1 {
		track, damage := set.ReadTrack(number)
		// A sequential data set or a member ends at its end of file, and a library with its last member.
		stops := memberName != "" || set.Label().Organization() == dasd.Sequential
		if done, err = d.track(track, damage, first, stops); err != nil {
			return err
		}
		done = done || set.Label().Organization().Is(dasd.Partitioned) && !stops && number+1 >= set.UsedTracks()
	}
	return nil
}

// track shows the records from number first on and, if it stops there, reports an end of file.
func (d *dumper) track(track *ckd.Track, damage error, first uint8, stops bool) (ended bool, err error) {
	if damage != nil {
		d.damage = append(d.damage, damage)
	}
	for i := int(first); i <= track.Last() && (damage == nil || track.Last() > 0); i++ {
		r := track.Record(i)
		if err := d.show(r); err != nil || stops && len(r.Data) == 0 {
			return true, err
		}
	}
	return false, nil
}
