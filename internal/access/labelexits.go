package access

import (
	"bytes"
	"errors"
	"fmt"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
	"os360/internal/tape"
)

// A labelCall is the area of a user label exit: the parameter list, the label,
// and the status of an error in the form of an IOB.
type labelCall struct {
	d       *openDCB
	routine storage.Addr
	at      storage.Addr
	last    bool // the labels end the data, and not only a volume
}

const (
	labelListSize = 16
	labelCallSize = labelListSize + tape.LabelSize + iobSize + len(block.CCW{})
)

// The flags of the parameter list's second and third words.
const (
	labelAtEnd         = 1 << 31
	labelFailed        = 1 << 31
	labelRewriteFailed = 1 << 30
)

// The return codes of user label exits.
const (
	labelNext    = 4 // input
	labelRewrite = 8
	labelWrite   = 4 // output
	labelMore    = 8
)

// errHeaderNotWritten leaves a DCB closed, with no abend.
var errHeaderNotWritten = errors.New("a user header label cannot be written")

// withLabelCall runs use if the exit list has the code.
func (d *openDCB) withLabelCall(code block.Byte, last bool, use func(labelCall) error) error {
	t := d.caller
	routine, found, err := d.findExit(code)
	if !found {
		return err
	}
	at, err := t.GetMain(guest.UserPool, labelCallSize)
	if err != nil {
		return err
	}
	if err = use(labelCall{d, routine, at, last}); err != nil && err != errHeaderNotWritten {
		return err
	}
	return firstError(freeOwn(t, at, labelCallSize), err)
}

// run calls the exit on a label, or on none, and returns the label as the exit left it.
func (c labelCall) run(label []byte, failure *IOError, flags uint32) (code uint32, after []byte, err error) {
	t, buffer := c.d.caller, c.at.Add(labelListSize)
	words := [...]uint32{uint32(buffer), uint32(c.d.at), 0, uint32(c.d.totals.image)}
	if label == nil {
		words[0] = 0
	}
	if c.last {
		words[1] |= labelAtEnd
	}
	if failure != nil {
		status := buffer.Add(tape.LabelSize)
		(&outcome{area: buffer, asked: tape.LabelSize, err: failure}).record(c.d, status)
		words[2] = labelFailed | flags | uint32(status)
	}
	for i, word := range words {
		(*block.Word)(ownOrCopy(t, c.at.Add(i*wordSize), wordSize)).Set(word)
	}
	storeIfOwn(t, buffer, label)
	code, err = c.d.call(c.routine, 0, uint32(c.at))
	return code, bytes.Clone(t.Storage().Bytes(buffer, tape.LabelSize)), err
}

// transfer reads or writes a label, and keeps an I/O error apart from others.
func (c labelCall) transfer(operation string) (*IOError, error) {
	err := c.d.transfer(operation)
	if e := asIOError(err); e != nil {
		return e, nil
	}
	return nil, err
}

func (d *openDCB) showLabels(set labelSet) (changed bool, err error) {
	err = d.withLabelCall([...]block.Byte{exitInputHeader, exitInputTrailer}[set.group], set.last, func(c labelCall) error {
		for _, label := range set.labels {
			more, rewritten, err := c.show(label, set.rewritable)
			if changed = changed || rewritten; !more || err != nil {
				return err
			}
		}
		var err error
		if set.damage != nil {
			_, _, err = c.run(make([]byte, tape.LabelSize), set.damage, 0)
		} else if len(set.labels) == 0 {
			_, _, err = c.run(nil, nil, 0)
		}
		return err
	})
	return changed, err
}

// show passes one label to an input exit, and does what that asks.
func (c labelCall) show(label []byte, rewritable bool) (more, rewritten bool, err error) {
	failure, err := c.transfer("READ")
	if err != nil {
		return false, false, err
	}
	code, after, err := c.run(label, failure, 0)
	if more = code&labelNext != 0; err != nil || code&labelRewrite == 0 || failure != nil || !rewritable {
		return more, false, err
	}
	if failure, err = c.transfer("WRITE"); failure != nil {
		code, _, err = c.run(after, failure, labelRewriteFailed)
		return code&labelNext != 0, false, err
	}
	copy(label[labelKeySize:], after[labelKeySize:])
	return more, true, err
}

func (d *openDCB) makeLabels(group labelGroup, room bool) (labels [][]byte, err error) {
	err = d.withLabelCall([...]block.Byte{exitOutputHeader, exitOutputTrailer}[group], false, func(c labelCall) error {
		if !room {
			_, _, err := c.run(nil, nil, 0)
			return err
		}
		for len(labels) < maxUserLabels {
			id := group.id(len(labels) + 1)
			code, label, err := c.run(ebcdic.Pad(id, tape.LabelSize), nil, 0)
			if err != nil || code != labelWrite && code != labelMore {
				return err
			}
			if failure, err := c.transfer("WRITE"); failure != nil || err != nil {
				return firstError(err, c.reportUnwritten(label, failure, group == headerLabels && !d.started))
			}
			copy(label, id)
			if labels = append(labels, label); code == labelWrite {
				break
			}
		}
		return nil
	})
	return labels, err
}

// reportUnwritten tells an output exit of an error. Only OPEN is stopped by one.
func (c labelCall) reportUnwritten(label []byte, failure *IOError, opening bool) error {
	if failure == nil {
		return nil
	}
	if _, _, err := c.run(label, failure, 0); err != nil || !opening {
		return err
	}
	c.d.caller.Message(fmt.Sprintf("OSZ402E %s is not opened: %v: %s", c.d.describe(), errHeaderNotWritten, failure.Cause))
	return errHeaderNotWritten
}

// postpone keeps the last trailer labels for CLOSE, if the exit list says so.
// On a disk the list's entry shows that they are due.
func (d *openDCB) postpone(show func() error) bool {
	entry, _ := d.findEntry(exitDeferTrailer)
	if d.deferred != nil || entry == 0 || d.mode.creates() {
		return d.deferred != nil
	}
	if _, onDisk := d.device.(*disk); !onDisk {
		d.deferred = show
		return true
	}
	d.recode(entry, exitTrailerDue)
	d.deferred = func() error {
		err := show()
		if !errors.Is(err, guest.ErrUnwound) {
			d.recode(entry, exitDeferTrailer)
		}
		return err
	}
	return true
}

// recode changes the code of an entry in the exit list.
func (d *openDCB) recode(entry storage.Addr, code block.Byte) {
	old := block.Byte(d.caller.Storage().Byte(entry))
	storeIfOwn(d.caller, entry, []byte{byte(old&lastEntry | code)})
}
