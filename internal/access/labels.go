package access

import (
	"bytes"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/tape"
)

// A labelGroup is the user labels before or after the data.
type labelGroup uint8

const (
	headerLabels labelGroup = iota
	trailerLabels
)

// id returns the first four bytes of the group's nth label.
func (g labelGroup) id(n int) []byte {
	return ebcdic.Bytes(fmt.Sprint([...]string{"UHL", "UTL"}[g], n))
}

// maxUserLabels is the most labels in a group.
const maxUserLabels = 8

// A labelSet is a group of user labels that has been read.
type labelSet struct {
	group      labelGroup
	labels     [][]byte
	damage     *IOError // that hides any further labels
	last       bool     // they end all the data
	rewritable bool
}

// exits are the routines of a program that OPEN, CLOSE and end of volume call.
type exits interface {
	// showLabels passes labels to the program, which may change them in place and then says so.
	showLabels(labelSet) (changed bool, err error)
	// makeLabels asks for the labels of a group. Without room, it only says so.
	makeLabels(group labelGroup, room bool) ([][]byte, error)
	// postpone reports whether the program will have the last trailer labels shown at CLOSE.
	postpone(show func() error) bool
	volumeSwitched() error
	// outOfSpace returns what becomes of the abend for a full disk; nil tries the write again.
	outOfSpace(failure error, writing bool) error
	// acceptCount asks whether a tape label's block count may differ from the blocks read.
	acceptCount(inLabel, read int) (bool, error)
}

// noExits are those of a program that has none.
type noExits struct{}

func (noExits) showLabels(labelSet) (bool, error)             { return false, nil }
func (noExits) makeLabels(labelGroup, bool) ([][]byte, error) { return nil, nil }
func (noExits) postpone(func() error) bool                    { return false }
func (noExits) outOfSpace(failure error, _ bool) error        { return failure }
func (noExits) volumeSwitched() error                         { return nil }
func (noExits) acceptCount(int, int) (bool, error)            { return false, nil }

func (f *file) hasUserLabels() bool { return f.jfcb.LabelType().Has(block.LabelSUL &^ block.LabelSL) }

// showTrailer runs show now, unless the labels are the last and are wanted at CLOSE.
func (f *file) showTrailer(last bool, show func(last bool) error) error {
	if last && f.hasUserLabels() && f.exits.postpone(func() error { return show(true) }) {
		return nil
	}
	return show(last)
}

// On a disk, user labels have a track of their own, where an end-of-file record
// ends each group. The keys of the records count up from UHL1, and from UTL0.
const labelKeySize = 4

func (d *disk) readUserLabels(group labelGroup, last bool) error {
	if !d.f.hasUserLabels() || d.inMembers() {
		return nil
	}
	groups, err := userLabels(d.set)
	set := labelSet{group: group, labels: groups[group], damage: asIOError(err), last: last}
	if err != nil && set.damage == nil {
		return err
	}
	set.rewritable = d.f.mode == update && err == nil
	if changed, err := d.f.exits.showLabels(set); err != nil || !changed {
		return err
	}
	return setUserLabels(d.set, groups)
}

// writeUserLabels writes a group. A direct data set has both groups on its first
// volume, and none at the change of volumes.
func (d *disk) writeUserLabels(group labelGroup, switching bool) (err error) {
	f, set := d.f, d.set
	direct := set.Label().Organization().Is(dasd.Direct)
	if !f.hasUserLabels() || direct && switching {
		return nil
	}
	if direct && f.volume > 0 {
		if set, err = f.step.findDataSet(f.serials()[0], set.Name()); err != nil {
			return f.fail(failNextDataSet, "%v", err)
		}
	}
	_, room := set.LabelTrack()
	labels, err := f.exits.makeLabels(group, room)
	if err != nil || !room {
		return err
	}
	groups, err := userLabels(set)
	if err != nil && asIOError(err) == nil { // a damaged track is written anew
		return err
	}
	groups[trailerLabels] = nil
	groups[group] = labels
	return setUserLabels(set, groups)
}

// userLabels returns the labels of both groups, or those before any damage.
func userLabels(set *dasd.DataSet) (groups [2][][]byte, err error) {
	address, ok := set.LabelTrack()
	if !ok {
		return groups, nil
	}
	track, err := set.Volume().ReadTrack(address)
	for i, group := 1, headerLabels; i <= track.Last() && group <= trailerLabels; i++ {
		switch data := track.Record(i).Data; len(data) {
		case 0:
			group++
		case tape.LabelSize:
			groups[group] = append(groups[group], bytes.Clone(data))
		}
	}
	return groups, err
}

func setUserLabels(set *dasd.DataSet, groups [2][][]byte) error {
	address, _ := set.LabelTrack()
	track := ckd.NewTrack(set.Volume().Device, address)
	for group, labels := range groups {
		for i, label := range append(slices.Clip(labels), nil) {
			if _, err := track.Append(labelGroup(group).id(i+1-group), label); err != nil {
				return dataCheck(err)
			}
		}
	}
	return set.Volume().WriteTrack(track)
}
