package access

import (
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// An iobRing is the IOBs of an access method. No channel program runs from them,
// but they hold the status that one would have left.
type iobRing struct {
	at          storage.Addr
	count, turn int
}

const (
	iobPrefixSize = len(block.IOBPrefix{})
	iobSize       = len(block.IOB{})
	// ringEntrySize covers the prefix, the IOB, the one CCW that moves data, and room
	// where programs expect more of them.
	ringEntrySize = 96
	ccwOffset     = iobPrefixSize + iobSize

	commandWrite        = 0x01
	commandRead         = 0x02
	commandReadBackward = 0x0C
)

func (r *iobRing) begin(d *openDCB, t guest.Task, count int) (err error) {
	if r.at != 0 {
		return nil // a restart has brought them back
	}
	r.count, r.turn = count, count-1
	if r.at, err = t.GetMain(guest.UserPool, count*ringEntrySize); err != nil {
		return err
	}
	for i := range count {
		entry := r.at.Add(i * ringEntrySize)
		prefix := (*block.IOBPrefix)(t.Storage().Modify(entry, iobPrefixSize))
		prefix.Next().Set(r.at.Add((i + 1) % count * ringEntrySize))
		prefix.ECB().Set(uint32(block.PostedNormal) << 24)
		iob := viewIOB(t, entry.Add(iobPrefixSize))
		iob.ECB().Set(entry.Add(wordSize))
		iob.DCB().Set(d.at)
		iob.Program().Set(entry.Add(ccwOffset))
	}
	d.dcb.IOBAddress().Set(r.at)
	if d.form.sequential {
		d.dcb.CurrentIOB().Set(r.at.Add(r.turn * ringEntrySize))
		d.dcb.IOBLength().Set(ringEntrySize / 8)
		d.dcb.ReadCCWOffset().Set(ccwOffset)
		d.dcb.WriteCCWOffset().Set(ccwOffset)
	}
	return nil
}

func (r *iobRing) end(t guest.Task) error {
	if r.at == 0 {
		return nil
	}
	return freeOwn(t, r.at, r.count*ringEntrySize)
}

func viewIOB(t guest.Task, at storage.Addr) *block.IOB {
	return (*block.IOB)(t.Storage().Bytes(at, iobSize))
}

// next takes the next IOB, and returns its address.
func (r *iobRing) next(d *openDCB) storage.Addr {
	if r.turn++; r.turn == r.count {
		r.turn = 0
	}
	entry := r.at.Add(r.turn * ringEntrySize)
	if d.form.sequential {
		d.dcb.CurrentIOB().Set(entry)
	}
	return entry.Add(iobPrefixSize)
}

// An outcome is what became of one transfer.
type outcome struct {
	command      block.Byte
	area         storage.Addr
	asked, moved int
	atEnd        bool
	err          *IOError
}

func (o *outcome) completion() block.Byte {
	if o.atEnd || o.err != nil {
		return block.PostedError
	}
	return block.PostedNormal
}

// record leaves the outcome in the IOB at that address.
func (o *outcome) record(d *openDCB, at storage.Addr) {
	entry := ownOrCopy(d.caller, at, iobSize+len(block.CCW{}))
	iob, ccw := (*block.IOB)(entry), (*block.CCW)(entry[iobSize:])
	*ccw.Command() = o.command
	ccw.Data().Set(o.area)
	ccw.Count().Set(o.asked)
	iob.NextCCW().Set(at.Add(len(entry)))
	iob.Residual().Set(o.asked - o.moved)
	iob.Sense().Set(0)
	*iob.Completion() = o.completion()
	*iob.UnitStatus(), *iob.ChannelStatus() = block.ChannelEnd|block.DeviceEnd, 0
	iob.UnitStatus().Turn(block.UnitException, o.atEnd)
	iob.Flags().Turn(block.IOBError, o.err != nil)
	if o.err != nil {
		*iob.UnitStatus(), *iob.ChannelStatus() = o.err.status()
		iob.Sense().Set(int(o.err.Sense))
	}
	*iob.SeekAddress() = d.shown
}

// post completes an ECB with a code in its first byte, and more bits after it.
func post(t guest.Task, ecb storage.Addr, code block.Byte, rest uint32) error {
	const completeBit = 0x40
	return t.Post(ecb, uint32(code&^completeBit)<<24|rest)
}
