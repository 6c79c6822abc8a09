package iehmove

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"os360/internal/access"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A direct data set travels as blocks whose TTRs say where they lay. Fixed
// blocks keep their numbers, and others their tracks. For those, a block with
// no record number stands for a track's capacity record.

func byTracks(a record.Attributes) bool { return a.Format.Kind() != record.Fixed }

// readDirect returns the blocks of a direct data set on one volume.
func readDirect(set *dasd.DataSet) member.Next {
	if a := set.Label().Attributes(); !byTracks(a) {
		return set.ReadBlocks(0).Next
	}
	var ready []member.Block
	number := 0
	return func() (b member.Block, err error) {
		if len(ready) == 0 {
			if number == set.Tracks() {
				return b, io.EOF
			}
			if ready, err = blocksOfTrack(set, number); err != nil {
				return b, err
			}
			number++
		}
		b, ready = ready[0], ready[1:]
		return b, nil
	}
}

// blocksOfTrack puts the capacity record last, or for spanned records first, as IBM's IEHMOVE does.
func blocksOfTrack(set *dasd.DataSet, number int) (blocks []member.Block, err error) {
	track, err := set.ReadTrack(number)
	if err != nil {
		return nil, err
	}
	for i := 1; i <= track.Last(); i++ {
		r := track.Record(i)
		if r.Overflow {
			return nil, errors.New("its variable or undefined records overflow their tracks")
		}
		if i == track.Last() && len(r.Key)+len(r.Data) == 0 {
			break // the end of the load, which no capacity record counts
		}
		blocks = append(blocks, member.Block{TTR: dasd.MakeTTR(number, r.ID.Record), Key: slices.Clone(r.Key), Data: slices.Clone(r.Data)})
	}
	capacity := member.Block{TTR: dasd.MakeTTR(number, 0)}
	if set.Label().Attributes().Format.IsSpanned() {
		return slices.Insert(blocks, 0, capacity), nil
	}
	return append(blocks, capacity), nil
}

func (t *transfer) unloadDirect(s *source, w *xmit.MoveWriter) error {
	for number := 0; ; number++ {
		b, err := s.direct()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return unreadable(err)
		}
		capacity := byTracks(s.Attributes) && uint8(b.TTR) == 0
		if !byTracks(s.Attributes) {
			b.TTR = member.TTR(number)
		}
		if err := w.WriteDirect(b, capacity, s.keyLength); err != nil {
			return err
		}
	}
}

// writeDirect fills a data set that is empty.
func (t *transfer) writeDirect(s *source) error {
	v, err := t.Disk(t.to[0].Serial)
	if err != nil {
		return err
	}
	to, err := v.DataSet(t.workName)
	if err != nil {
		return err
	}
	err = to.UpdateLabel(func(label *dasd.Format1) {
		label.SetOrganization(dasd.Direct)
		label.SetAttributes(s.Attributes)
		label.SetOptions(s.label.Options())
		label.SetKey(s.label.Key())
	})
	if err == nil && byTracks(s.Attributes) {
		err = t.writeTracks(s.direct, to)
	} else if err == nil {
		err = t.writeNumbered(s.direct, to)
	}
	if err != nil && !ends(err) {
		return t.refuse("%v", err)
	}
	return err
}

func (t *transfer) writeNumbered(next member.Next, to *dasd.DataSet) error {
	w, err := to.WriteBlocks(0)
	for err == nil {
		var b member.Block
		if b, err = next(); err == nil {
			err = writeNumberedBlock(w, to, b)
		}
		if err == nil {
			err = t.Task.Poll()
		}
	}
	if err != io.EOF {
		return err
	}
	return w.Close()
}

// writeNumberedBlock gives a dummy record, whose first byte is its number on its track, its new number.
func writeNumberedBlock(w *dasd.BlockWriter, to *dasd.DataSet, b member.Block) error {
	const dummyKey = 0xFF
	at, err := w.WriteBlock(b.Key, b.Data)
	if err != nil || len(b.Key) == 0 || b.Key[0] != dummyKey {
		return err
	}
	_, data, err := to.EditBlock(at)
	if err == nil && len(data) > 0 {
		_, data[0] = dasd.SplitTTR(at)
	}
	return err
}

// writeTracks puts each block on the track that it had, and gives every track a capacity record.
func (t *transfer) writeTracks(next member.Next, to *dasd.DataSet) error {
	var last dasd.TTR
	var balance, formatted int
	edit := func(number int, change func(*ckd.Track) error) (err error) {
		for number >= to.Tracks() && err == nil {
			err = to.Extend(to.Label().Secondary())
		}
		var track *ckd.Track
		for ; formatted <= number && err == nil; formatted++ {
			if track, err = to.FormatTrack(formatted); err == nil {
				access.SetCapacity(track)
			}
		}
		if err == nil {
			track, err = to.EditTrack(number)
		}
		if err != nil {
			return err
		}
		defer access.SetCapacity(track)
		return change(track)
	}
	for {
		b, err := next()
		number, place := dasd.SplitTTR(b.TTR)
		if err == nil {
			err = edit(number, func(track *ckd.Track) error {
				if place == 0 {
					return nil
				} else if !track.Fits(len(b.Key), len(b.Data)) {
					return fmt.Errorf("the blocks of its track %d do not fit a track of a %v", number, to.Volume().Device)
				}
				r, err := track.Append(b.Key, b.Data)
				last, balance = dasd.MakeTTR(number, r), track.Balance()
				return err
			})
		}
		if err == io.EOF {
			break
		} else if err = cmp.Or(err, t.Task.Poll()); err != nil {
			return err
		}
	}
	if err := edit(to.Tracks()-1, func(*ckd.Track) error { return nil }); err != nil {
		return err
	}
	return to.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(last, balance) })
}
