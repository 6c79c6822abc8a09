// Package dasdlist describes volumes for people and for JSON: the VTOC, a map
// of the space, DSCBs field by field, and tracks in hexadecimal.
package dasdlist

import (
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/diag"
)

// A Volume is the contents of a VTOC.
type Volume struct {
	Serial      string    `json:"serial"`
	Owner       string    `json:"owner"`
	Device      string    `json:"device"`
	Format      string    `json:"format"`
	Cylinders   int       `json:"cylinders"`
	Heads       int       `json:"heads"`
	Tracks      int       `json:"tracks"`
	FreeTracks  int       `json:"free_tracks"`
	UnusedDSCBs int       `json:"unused_dscbs"`
	VTOC        Extent    `json:"vtoc"`
	DataSets    []DataSet `json:"datasets"`
	Free        []Extent  `json:"free"`
	Damage      []string  `json:"damage,omitempty"`
}

// A DataSet is what a VTOC says of one data set.
type DataSet struct {
	Name         string   `json:"name"`
	Organization string   `json:"dsorg"`
	Format       string   `json:"recfm"`
	Length       int      `json:"lrecl"`
	BlockSize    int      `json:"blksize"`
	KeyLength    int      `json:"keylen"`
	Created      string   `json:"created"`
	Expires      string   `json:"expires"`
	Tracks       int      `json:"tracks"`
	UsedTracks   int      `json:"used_tracks"`
	Secondary    int      `json:"secondary"`
	Unit         string   `json:"unit"`
	Extents      []Extent `json:"extents"`
}

// An Extent is a run of tracks.
type Extent struct {
	Kind   string `json:"kind,omitempty"` // unless it is plain data
	First  Track  `json:"first"`
	Last   Track  `json:"last"`
	Tracks int    `json:"tracks"`
}

// A Track is a track's address.
type Track struct {
	Cylinder int `json:"cylinder"`
	Head     int `json:"head"`
}

func trackOf(a ckd.CCHH) Track { return Track{int(a.Cylinder), int(a.Head)} }

func (t Track) String() string { return fmt.Sprintf("%d/%d", t.Cylinder, t.Head) }

func (e Extent) String() string {
	text := fmt.Sprintf("%v-%v, %s", e.First, e.Last, Count(e.Tracks, "track"))
	if e.Kind != "" {
		text += ", " + e.Kind
	}
	return text
}

// Count returns a number with its noun, in the plural unless it is 1.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

var (
	extentKinds = map[dasd.ExtentKind]string{
		dasd.OverflowExtent: "overflow", dasd.IndexExtent: "index", dasd.LabelExtent: "labels", dasd.SplitExtent: "split",
	}
	units = map[dasd.Unit]string{dasd.AbsoluteTracks: "ABSTR", dasd.Blocks: "BLK", dasd.Tracks: "TRK", dasd.Cylinders: "CYL"}
)

func extentOf(e dasd.Extent, heads int) Extent {
	return Extent{extentKinds[e.Kind], trackOf(e.First), trackOf(e.Last), e.Tracks(heads)}
}

// Describe reads a volume's VTOC, and nothing else.
func Describe(v *dasd.Volume) (*Volume, error) {
	usage, err := v.Usage()
	if err != nil {
		return nil, err
	}
	sets, err := v.DataSets()
	if err != nil {
		return nil, err
	}
	r := &Volume{
		Serial: v.Serial(), Owner: v.Owner(), Device: v.Device.Name, Format: v.Image().Format().String(),
		Cylinders: v.Cylinders, Heads: v.Heads, Tracks: usage.Tracks, FreeTracks: usage.FreeTracks,
		UnusedDSCBs: usage.UnusedDSCBs, VTOC: extentOf(usage.VTOC, v.Heads), DataSets: []DataSet{}, Free: []Extent{},
	}
	for _, d := range sets {
		r.DataSets = append(r.DataSets, DescribeDataSet(d))
	}
	for _, e := range usage.Free {
		r.Free = append(r.Free, extentOf(e, v.Heads))
	}
	for _, err := range usage.Damage {
		r.Damage = append(r.Damage, err.Error())
	}
	return r, nil
}

// DescribeDataSet describes a data set by its label.
func DescribeDataSet(d *dasd.DataSet) DataSet {
	label := d.Label()
	a, secondary := label.Attributes(), label.Secondary()
	r := DataSet{
		Name: d.Name(), Organization: label.Organization().String(), Format: a.Format.String(), Length: a.Length, BlockSize: a.BlockSize,
		Created: label.Created().String(), Expires: label.Expires().String(), Tracks: d.Tracks(), UsedTracks: d.UsedTracks(),
		Secondary: secondary.Secondary, Unit: units[secondary.Unit], Extents: []Extent{},
	}
	r.KeyLength, _ = label.Key()
	if track, ok := d.LabelTrack(); ok {
		r.Extents = append(r.Extents, extentOf(dasd.Extent{Kind: dasd.LabelExtent, First: track, Last: track}, d.Volume().Heads))
	}
	for _, e := range d.Extents() {
		r.Extents = append(r.Extents, extentOf(e, d.Volume().Heads))
	}
	return r
}

// Write prints a line for each data set, and with extents one for each extent too.
func (v *Volume) Write(w io.Writer, extents bool) error {
	fmt.Fprintf(w, "Volume %s: %s, %s of %d tracks, %s", diag.Safe(v.Serial), v.Device, Count(v.Cylinders, "cylinder"), v.Heads, v.Format)
	if v.Owner != "" {
		fmt.Fprintf(w, ", owner %s", diag.Safe(v.Owner))
	}
	fmt.Fprintf(w, "\nVTOC at %v, %s\n\n", v.VTOC, Count(v.UnusedDSCBs, "unused DSCB"))
	if len(v.DataSets) > 0 {
		if err := WriteDataSets(w, v.DataSets); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	if extents {
		if err := v.writeExtents(w); err != nil {
			return err
		}
	}
	largest := 0
	for _, e := range v.Free {
		largest = max(largest, e.Tracks)
	}
	_, err := fmt.Fprintf(w, "%s; %d of %d tracks free in %s, the largest of %d\n",
		Count(len(v.DataSets), "data set"), v.FreeTracks, v.Tracks, Count(len(v.Free), "extent"), largest)
	return err
}

// NewTable returns a writer that lines up columns separated by tabs.
func NewTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// WriteDataSets prints a table of data sets.
func WriteDataSets(w io.Writer, sets []DataSet) error {
	table := NewTable(w)
	fmt.Fprintln(table, "NAME\tORG\tRECFM\tLRECL\tBLKSIZE\tKEY\tTRACKS\t  USED\tEXT\tSECONDARY\tCREATED\tEXPIRES")
	for _, d := range sets {
		fmt.Fprintf(table, "%s\t%s\t%s\t%5d\t%7d\t%3d\t%6d\t%6d\t%3d\t%d %s\t%s\t%s\n", diag.Safe(d.Name), orDash(d.Organization), orDash(d.Format),
			d.Length, d.BlockSize, d.KeyLength, d.Tracks, d.UsedTracks, len(d.Extents), d.Secondary, d.Unit, orDash(d.Created), orDash(d.Expires))
	}
	return table.Flush()
}

func orDash(text string) string {
	if text == "" {
		return "-"
	}
	return text
}

func (v *Volume) writeExtents(w io.Writer) error {
	table := NewTable(w)
	fmt.Fprintln(table, "NAME\tEXTENT\tCYLINDER/HEAD")
	list := func(name string, extents []Extent) {
		for i, e := range extents {
			fmt.Fprintf(table, "%s\t%6d\t%v\n", diag.Safe(name), i, e)
		}
	}
	for _, d := range v.DataSets {
		list(d.Name, d.Extents)
	}
	list("(free)", v.Free)
	fmt.Fprintln(table)
	return table.Flush()
}
