package stage1

import (
	"slices"
	"strings"

	"os360/internal/nucleus"
	"os360/internal/record"
)

// DataSet is a system data set to be made.
type DataSet struct {
	Name            string
	Attributes      record.Attributes
	Tracks          int
	Secondary       int // tracks; 0 if it never grows
	DirectoryBlocks int // 0 unless it is partitioned

	standard *standard
	exact    bool // the deck gave its size
}

// The forms that the data sets' records have.
var (
	modules  = record.Attributes{Format: record.Undefined} // blocks as long as a track
	cards    = record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 3360}
	own      = record.Attributes{} // laid out by the part of the system that uses it
	variable = record.Attributes{Format: record.Variable | record.Blocked, Length: 132, BlockSize: 1324}
)

// A standard describes one of the system's data sets.
type standard struct {
	name       string
	attributes record.Attributes
	least      int // kilobytes, on a volume that is short of room
	usual      int // kilobytes; an empty track costs nothing in an image
	directory  int // blocks, at the usual size
	when       condition
	hasMacro   bool // OS/360 has a macro of its name
}

// A condition says which systems have a data set.
type condition uint8

const (
	onRequest   condition = iota
	always                // anywhere
	onResidence           // always, and on the residence volume
	withSMF
	withLog
)

// The user's own libraries, which the system searches and os360 never writes to.
const (
	UserLinkLib = "SYS2.LINKLIB"
	UserMacLib  = "SYS2.MACLIB"
	UserProcLib = "SYS2.PROCLIB"
)

var standards = []*standard{
	{nucleus.CatalogName, own, 30, 1000, 0, onResidence, false},
	{nucleus.NucleusName, modules, 120, 2000, 20, onResidence, false},
	{nucleus.SVCLibName, modules, 10, 2000, 40, onResidence, false},
	{nucleus.LogrecName, own, 30, 4000, 0, onResidence, false},
	{nucleus.LinkLibName, modules, 200, 20000, 200, always, false},
	{nucleus.LPALibName, modules, 10, 5000, 100, always, false},
	{nucleus.ProcLibName, cards, 200, 3000, 60, always, true},
	{nucleus.ParmLibName, cards, 20, 1000, 20, always, true},
	{nucleus.MacLibName, cards, 2000, 25000, 150, always, true},
	{nucleus.JobQueueName, own, 400, 24000, 0, always, false},
	{nucleus.DumpName, own, 10, 20000, 0, always, false},
	{UserLinkLib, modules, 10, 70000, 600, always, false},
	{UserMacLib, cards, 10, 30000, 300, always, false},
	{UserProcLib, cards, 10, 5000, 100, always, false},
	{nucleus.SMFPrimary, own, 20, 5000, 0, withSMF, false},
	{nucleus.SMFAlternate, own, 20, 5000, 0, withSMF, false},
	{nucleus.LogPrimary, variable, 10, 1000, 0, withLog, false},
	{nucleus.LogAlternate, variable, 10, 1000, 0, withLog, false},
	{"SYS1.FORTLIB", modules, 10, 6000, 150, onRequest, true},
	{"SYS1.COBLIB", modules, 10, 4000, 100, onRequest, true},
	{"SYS1.PL1LIB", modules, 10, 8000, 300, onRequest, true},
	{"SYS1.ALGLIB", modules, 10, 3000, 60, onRequest, true},
	{"SYS1.SORTLIB", modules, 10, 3000, 100, onRequest, true},
	{"SYS1.IMAGELIB", modules, 10, 500, 20, onRequest, true},
	{"SYS1.TELCMLIB", modules, 10, 1000, 60, onRequest, true},
	{"SYS1.CMDLIB", modules, 10, 1000, 60, onRequest, true},
	{"SYS1.DCMLIB", modules, 10, 200, 10, onRequest, true},
	{"SYS1.HELP", cards, 10, 1000, 30, onRequest, true},
	{"SYS1.UADS", cards, 10, 200, 10, onRequest, true},
	{"SYS1.SAMPLIB", cards, 10, 1000, 20, onRequest, false},
	{"SYS1.VTAMLIB", modules, 10, 1000, 30, onRequest, false},
	{"SYS1.INDMAC", cards, 10, 1000, 30, onRequest, false},
	{"SYS1.TCOMMAC", cards, 10, 1000, 30, onRequest, false},
}

func findStandard(name string) *standard {
	return find(standards, func(s *standard) bool { return s.name == name })
}

// A dataSetChoice is what the deck says of a data set.
type dataSetChoice struct {
	volume *volumeRequest // nil for the residence volume
	space  value          // may be empty
}

func (d *deck) choose(name string, volume *volumeRequest) {
	choice := d.choices[name]
	if volume != nil {
		choice.volume = volume
	}
	d.choices[name] = choice
}

// library is a macro such as FORTLIB [UNIT=unit,VOLNO=serial].
func library(c *call) {
	var volume *volumeRequest
	unit, hasUnit := c.take("UNIT")
	if serial, ok := c.take("VOLNO"); ok {
		volume = c.request("VOLNO", serial, unit)
	} else if hasUnit {
		c.errorf(unit.place, idMissing, "UNIT= needs VOLNO=")
	}
	c.choose("SYS1."+c.operation, volume)
}

// idleDataSets serve paging, time sharing and VSAM.
var idleDataSets = strings.Fields("BRODCAST STGINDEX VSCATLG DSSVM DUMP01 DUMP02 DUMP03 DUMP04 DUMP05 DUMP06 DUMP07 DUMP08 DUMP09")

// DATASET name[,VOL=(serial,type)][,SPACE=(unit,(primary,secondary,directory))][,PDS=name,MEMBERS=(...)]
func dataset(c *call) {
	names := c.positionals()
	if len(names) == 0 || slices.Contains(idleDataSets, names[0].text()) {
		for _, v := range names {
			c.idle = append(c.idle, v.String())
		}
		return
	}
	name := strings.Replace(names[0].text(), "DUMP00", "DUMP", 1)
	s := findStandard(name)
	if s == nil {
		s = findStandard("SYS1." + name)
	}
	if s == nil || len(names) > 1 {
		c.wrong("DATASET", names[len(names)-1], "one system data set, such as LINKLIB or SYS2.LINKLIB")
		return
	}
	var choice dataSetChoice
	if v, ok := c.take("VOL"); ok {
		choice.volume = c.request("VOL", v.item(0), v.item(1))
	}
	choice.space, _ = c.take("SPACE")
	c.choices[s.name] = choice
	if slices.ContainsFunc(c.left, func(o operand) bool { return o.keyword == "PDS" || o.keyword == "MEMBERS" }) {
		copyTo(s.name)(c)
	}
}

func (d *deck) placeDataSets() {
	scheduler := &d.Config.Scheduler
	for _, s := range standards {
		choice, chosen := d.choices[s.name]
		if !chosen && (s.when == onRequest || s.when == withSMF && !scheduler.SMF || s.when == withLog && !scheduler.Log) {
			continue
		}
		v := d.Volumes[0]
		if choice.volume != nil {
			if v = d.volumeNamed(choice.volume.serial); s.when == onResidence && v != d.Volumes[0] {
				d.errorf(choice.volume.place, idConflict, "%s must be on the residence volume", s.name)
			}
		}
		set := &DataSet{Name: s.name, Attributes: s.attributes, standard: s}
		if s.attributes == modules {
			set.Attributes.BlockSize = min(v.Device.MaxRecord, record.MaxBlock)
		}
		if !choice.space.isEmpty() {
			d.sizeAsGiven(set, v, choice.space)
		}
		v.DataSets = append(v.DataSets, set)
	}
	for _, v := range d.Volumes {
		d.shareSpace(v)
	}
}
