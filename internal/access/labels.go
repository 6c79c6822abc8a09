package access

import (
	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/tape"
)

// A labelGroup is the user labels before or after the data.
type labelGroup uint8

const (
	headerLabels labelGroup = iota
	trailerLabels
)

// prefix is how the labels of the group begin.
func (g labelGroup) prefix() string { return [...]string{"UHL", "UTL"}[g] }

// maxUserLabels is the most labels in a group.
const maxUserLabels = 8

// exits are the routines of a program that OPEN, CLOSE and end of volume call.
type exits interface {
	// showLabels passes the labels of a group to the program, which may change
	// them in place and then says so. Last is set at the end of all the data.
	showLabels(group labelGroup, labels [][]byte, last bool) (changed bool, err error)
	// makeLabels asks for the labels of a group. Without room, it only says so.
	makeLabels(group labelGroup, room bool) ([][]byte, error)
	volumeSwitched() error
	// outOfSpace returns what becomes of the abend for a full disk; nil tries the write again.
	outOfSpace(failure error, writing bool) error
	// acceptCount asks whether a tape label's block count may differ from the blocks read.
	acceptCount(inLabel, read int) (bool, error)
}

// noExits are those of a program that has none.
type noExits struct{}

func (noExits) showLabels(labelGroup, [][]byte, bool) (bool, error) { return false, nil }
func (noExits) makeLabels(labelGroup, bool) ([][]byte, error)       { return nil, nil }
func (noExits) outOfSpace(failure error, _ bool) error              { return failure }
func (noExits) volumeSwitched() error                               { return nil }
func (noExits) acceptCount(int, int) (bool, error)                  { return false, nil }

func (f *file) hasUserLabels() bool { return *f.jfcb.LabelType()&block.LabelSUL == block.LabelSUL }

// On a disk, user labels have a track of their own. Each has its first four
// bytes as its key, and an end-of-file record keyed UHL0 or UTL0 ends a group.
const labelKeySize = 4

func (d *disk) readUserLabels(group labelGroup, last bool) error {
	if !d.f.hasUserLabels() || d.inMembers() {
		return nil
	}
	groups, err := d.userLabels()
	if err != nil {
		return err
	}
	changed, err := d.f.exits.showLabels(group, groups[group], last)
	if err != nil || !changed || !d.f.mode.writes() {
		return err
	}
	return d.setUserLabels(groups)
}

func (d *disk) writeUserLabels(group labelGroup) error {
	if !d.f.hasUserLabels() {
		return nil
	}
	_, room := d.set.LabelTrack()
	labels, err := d.f.exits.makeLabels(group, room)
	if err != nil || !room {
		return err
	}
	groups, err := d.userLabels()
	if err != nil {
		return err
	}
	groups[trailerLabels] = nil
	groups[group] = labels
	return d.setUserLabels(groups)
}

func (d *disk) userLabels() (groups [2][][]byte, err error) {
	address, ok := d.set.LabelTrack()
	if !ok {
		return groups, nil
	}
	track, err := d.set.Volume().ReadTrack(address)
	if err != nil {
		return groups, err
	}
	for i, group := 1, headerLabels; i <= track.Last() && group <= trailerLabels; i++ {
		switch data := track.Record(i).Data; len(data) {
		case 0:
			group++
		case tape.LabelSize:
			groups[group] = append(groups[group], append([]byte(nil), data...))
		}
	}
	return groups, nil
}

func (d *disk) setUserLabels(groups [2][][]byte) error {
	address, _ := d.set.LabelTrack()
	track := ckd.NewTrack(d.set.Volume().Device, address)
	for group, labels := range groups {
		for _, label := range labels {
			if _, err := track.Append(label[:labelKeySize], label); err != nil {
				return dataCheck(err)
			}
		}
		if _, err := track.Append(ebcdic.Bytes(labelGroup(group).prefix()+"0"), nil); err != nil {
			return dataCheck(err)
		}
	}
	return d.set.Volume().WriteTrack(track)
}
