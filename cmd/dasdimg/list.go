package main

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/catalog"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/dasdlist"
	"os360/internal/diag"
	"os360/internal/member"
	"os360/internal/system"
	"os360/internal/transfer"
)

func vtocCommand() *cli.Command {
	return &cli.Command{
		Name: "vtoc", Usage: "list a volume's data sets and free space", ArgsUsage: "IMAGE [PATTERN...]",
		Description: command.Describe("A PATTERN chooses data sets by name, with * and ? as in a shell.",
			"dasdimg vtoc --extents work01.151", "dasdimg vtoc --dscb SYSRES.cckd SYS1.LINKLIB", "dasdimg vtoc -s mvt --volume SYSRES --map"),
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "extents", Usage: "list every extent, used and free"},
			&cli.BoolFlag{Name: "map", Usage: "draw the volume's space"},
			&cli.BoolFlag{Name: "dscb", Usage: "show the DSCBs field by field"},
		},
		Action: withTarget(system.ReadOnly, 0, command.NoLimit, func(t *target) error { return t.print(listVTOCs) }),
	}
}

// print runs a listing on standard output. The listing returns the damage that it met.
func (t *target) print(list func(*target, io.Writer) (damage []error, err error)) error {
	var damage []error
	err := command.WriteFile(command.Standard, func(w io.Writer) (err error) {
		damage, err = list(t, w)
		return err
	})
	if err != nil {
		return err
	}
	return reportAll(damage)
}

func (t *target) json() bool { return command.WantsJSON(t.c) }

// matches reports whether a name fits one of the patterns, or there are none.
func matches(patterns []string, name string) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(pattern string) bool {
		ok, _ := path.Match(strings.ToUpper(pattern), name)
		return ok || pattern == name
	})
}

func listVTOCs(t *target, w io.Writer) (damage []error, err error) {
	volumes, err := t.volumes()
	if err != nil {
		return nil, err
	}
	for i, v := range volumes {
		if i > 0 && !t.json() {
			fmt.Fprintln(w)
		}
		usage, err := v.Usage()
		if err != nil {
			damage = append(damage, err)
			continue
		}
		damage = append(damage, usage.Damage...)
		if err := listVTOC(t, w, v); err != nil {
			return nil, err
		}
	}
	return damage, nil
}

func listVTOC(t *target, w io.Writer, v *dasd.Volume) error {
	if t.c.Bool("dscb") {
		return listDSCBs(t, w, v)
	}
	list, err := dasdlist.Describe(v)
	if err != nil {
		return err
	}
	list.DataSets = slices.DeleteFunc(list.DataSets, func(d dasdlist.DataSet) bool { return !matches(t.operands, d.Name) })
	switch {
	case t.json():
		return command.WriteJSON(w, list)
	case t.c.Bool("map"):
		return list.WriteMap(w)
	}
	return list.Write(w, t.c.Bool("extents"))
}

func listDSCBs(t *target, w io.Writer, v *dasd.Volume) error {
	slots, err := v.Slots()
	if err != nil {
		return err
	}
	sets, err := v.DataSets()
	if err != nil {
		return err
	}
	if len(t.operands) > 0 {
		sets = slices.DeleteFunc(sets, func(d *dasd.DataSet) bool { return !matches(t.operands, d.Name()) })
		slots = slices.DeleteFunc(slots, func(s dasd.Slot) bool {
			return !slices.ContainsFunc(sets, func(d *dasd.DataSet) bool { return d.Owns(s.Address) })
		})
	}
	for _, slot := range slots {
		if d := dasdlist.DescribeDSCB(slot); t.json() {
			err = command.WriteJSON(w, d)
		} else {
			err = d.Write(w)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func lsCommand() *cli.Command {
	return &cli.Command{
		Name: "ls", Usage: "list data sets, a library's members, or the catalog", ArgsUsage: "IMAGE [DSN | PATTERN | DSN(PATTERN)]",
		Description: command.Describe("Names come one to a line. In a system, the data sets are those of the catalog.",
			"dasdimg ls work01.151", "dasdimg ls -l SYSRES.cckd SYS1.LINKLIB", "dasdimg ls -s mvt 'SYS2.*'"),
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "long", Aliases: []string{"l"}, Usage: "show attributes, directory entries or volumes too"},
			&cli.BoolFlag{Name: "catalog", Usage: "list every entry of the volume's catalog: indexes, aliases and groups too"},
		},
		Action: withTarget(system.ReadOnly, 0, 1, func(t *target) error { return t.print(list) }),
	}
}

func list(t *target, w io.Writer) (damage []error, err error) {
	patterns := t.operands
	if len(patterns) == 1 && !t.c.Bool("catalog") {
		name, err := transfer.ParseName(patterns[0])
		if err != nil {
			return nil, command.Usagef("%v", err)
		}
		if !strings.ContainsAny(name.DataSet, "*?[") {
			switch parts, _, err := t.find(name.DataSet); {
			case errors.Is(err, catalog.ErrIsIndex):
				patterns = []string{name.DataSet + ".*"}
			case err != nil:
				return nil, err
			case name.Member != "" || parts[0].Label().Organization().Is(dasd.Partitioned):
				return listMembers(t, w, parts[0], name.Member)
			}
		}
	}
	if t.c.Bool("catalog") || t.system != nil && !t.c.IsSet("volume") {
		return listCatalog(t, w, patterns)
	}
	return listDataSets(t, w, patterns)
}

// writeList prints items as JSON, as a table, or by name, as the flags say.
func writeList[T any](t *target, w io.Writer, items []T, name func(T) string, table func(io.Writer, []T) error) (err error) {
	if t.c.Bool("long") && !t.json() {
		return table(w, items)
	}
	for _, item := range items {
		if t.json() {
			err = command.WriteJSON(w, item)
		} else {
			_, err = fmt.Fprintln(w, diag.Safe(name(item)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func listDataSets(t *target, w io.Writer, patterns []string) ([]error, error) {
	v, err := t.oneVolume()
	if err != nil {
		return nil, err
	}
	usage, err := v.Usage()
	if err != nil {
		return nil, err
	}
	sets, _ := v.DataSets()
	var items []dasdlist.DataSet
	for _, d := range sets {
		if matches(patterns, d.Name()) {
			items = append(items, dasdlist.DescribeDataSet(d))
		}
	}
	slices.SortFunc(items, func(a, b dasdlist.DataSet) int { return strings.Compare(a.Name, b.Name) })
	return usage.Damage, writeList(t, w, items, func(d dasdlist.DataSet) string { return d.Name }, dasdlist.WriteDataSets)
}

func listMembers(t *target, w io.Writer, d *dasd.DataSet, pattern string) ([]error, error) {
	entries, damage := d.Members()
	if errors.Is(damage, dasd.ErrNotPartitioned) {
		return nil, damage
	}
	items := dasdlist.DescribeMembers(entries)
	items = slices.DeleteFunc(items, func(m dasdlist.Member) bool { return !matches(strings.Fields(pattern), m.Name) })
	if len(items) == 0 && member.ValidName(strings.ToUpper(pattern)) {
		_, damage = d.Find(strings.ToUpper(pattern))
	}
	return listOf(damage), writeList(t, w, items, func(m dasdlist.Member) string { return m.Name }, dasdlist.WriteMembers)
}

func listOf(err error) []error {
	if err == nil {
		return nil
	}
	return []error{err}
}

func listCatalog(t *target, w io.Writer, patterns []string) ([]error, error) {
	v, err := t.oneVolume()
	if err != nil {
		return nil, err
	}
	var mount catalog.Mounter
	if t.system != nil {
		mount = t.system.Disk
	}
	c, err := catalog.Open(v, mount)
	if err != nil {
		return nil, err
	}
	entries, damage := c.List("")
	var items []dasdlist.CatalogEntry
	for i := 0; i < len(entries); i++ {
		e := entries[i]
		if e.Kind == catalog.ControlVolume && e.Catalog == v.Serial() {
			below, _ := c.List(e.Name) // a control volume need not be mounted
			entries = slices.Insert(entries, i+1, below...)
		}
		if matches(patterns, e.Name) && (e.Kind == catalog.DataSet || t.c.Bool("catalog")) {
			items = append(items, dasdlist.DescribeCatalogEntry(e))
		}
	}
	if t.c.Bool("catalog") && !t.json() {
		return listOf(damage), dasdlist.WriteCatalog(w, items)
	}
	return listOf(damage), writeList(t, w, items, func(e dasdlist.CatalogEntry) string { return e.Name }, dasdlist.WriteCatalog)
}
