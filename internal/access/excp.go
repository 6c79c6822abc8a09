package access

import (
	"cmp"
	"errors"
	"io"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/channel"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/tape"
)

// channelMethod is EXCP: the program brings its own channel programs.
type channelMethod struct {
	*openDCB
	atOpen block.FullAddress // DCBFDAD, to tell whether the program keeps it
}

func (c *channelMethod) begin(t guest.Task) error {
	if c.atOpen = c.shown; !c.macros.Has(block.MacroAppendages) {
		return nil
	}
	return c.loadAppendages()
}

// flush decides where the data ends. CLOSE marks the end after DCBFDAD only if
// the program has kept that field; otherwise the mark would overwrite its data.
func (c *channelMethod) flush(ending) error {
	switch on := c.device.(type) {
	case *disk:
		if on.unmarked = false; c.shown != c.atOpen {
			return nil
		}
		c.wrote = false
		if last, _ := on.set.Label().End(); on.highest > last && !on.isLibrary() {
			on.moveTo(on.highest)
			balance := on.balance()
			return on.set.UpdateLabel(func(label *dasd.Format1) { label.SetEnd(on.highest, balance) })
		}
	case *reel:
		if on.unmarked = false; c.form.addresses {
			on.count = int(c.dcb.BlockCount().Get())
		}
	}
	return nil
}

func (c *channelMethod) end(guest.Task) error { return nil }

// iobStandardSize is an IOB without a seek address.
const iobStandardSize = 32

// excp is EXCP. The channel program has run, and the ECB is posted, when it returns.
func (s *Step) excp(t guest.Task) error {
	at := addressIn(t, 1)
	if _, err := t.Modify(at, iobStandardSize); err != nil {
		return abend.New(abendBadIOB, 0, "EXCP names an IOB at %v, which is not the program's own", at)
	}
	iob := viewIOB(t, at)
	d, err := s.dcbAt(t, iob.DCB().Get(), "EXCP")
	if err != nil {
		return err
	}
	ecb, err := t.Modify(iob.ECB().Get(), wordSize)
	if err != nil {
		return abend.New(abendBadIOB, 0, "%s: EXCP names an ECB at %v, which is not the program's own", d.describe(), iob.ECB().Get())
	}
	if ecb[0]&posted != 0 {
		clear(ecb)
	}
	s.noteRequest(activeRequest{t, d, iob.ECB().Get()}, true)
	related := !iob.Flags().Has(block.IOBUnrelated)
	code := block.PostedPurged
	if !related || *d.dcb.IOFlags()&block.DCBPermanentError != block.DCBPermanentError {
		if code, err = d.runWithAppendages(t, at); err != nil || code == 0 {
			return err
		}
	}
	if *iob.Completion() = code; code != block.PostedNormal && related {
		*d.dcb.IOFlags() |= block.DCBPermanentError
	}
	return post(t, iob.ECB().Get(), code, 0)
}

const abendBadIOB = 0x200

// runProgram runs an IOB's channel program, and returns the completion code.
func (d *openDCB) runProgram(t guest.Task, iob *block.IOB) (block.Byte, error) {
	var r channel.Result
	err := d.transfer("EXCP")
	if e := asIOError(err); e != nil {
		r.Unit, r.Channel = e.status()
		r.Sense, r.Next = e.Sense, iob.Program().Get().Add(len(block.CCW{}))
	} else if err != nil {
		return 0, err
	} else if r, err = d.runOnDevice(t, iob); err != nil {
		return 0, err
	}
	iob.NextCCW().Set(r.Next)
	*iob.UnitStatus(), *iob.ChannelStatus() = r.Unit, r.Channel
	iob.Residual().Set(r.Residual)
	iob.Sense().Set(int(r.Sense))
	iob.Flags().Turn(block.IOBError, r.Failed())
	switch {
	case r.OutOfExtent:
		return block.PostedOutOfExtent, nil
	case r.Failed():
		return block.PostedError, nil
	}
	return block.PostedNormal, t.Poll()
}

func (d *openDCB) runOnDevice(t guest.Task, iob *block.IOB) (channel.Result, error) {
	switch on := d.device.(type) {
	case *disk:
		return d.runOnDisk(t, iob)
	case *reel:
		r, err := channel.Run(t, tapeUnit{d, on}, iob.Program().Get())
		if d.form.addresses && !r.Failed() && d.channel {
			count := d.dcb.BlockCount()
			count.Set(count.Get() + uint32(int16(iob.BlockIncrement().Get())))
		}
		return r, err
	}
	return channel.Run(t, recordUnit{d}, iob.Program().Get())
}

func (d *openDCB) runOnDisk(t guest.Task, iob *block.IOB) (channel.Result, error) {
	on, extent, ok := d.extentOf(iob.SeekAddress().Extent().Get())
	if !ok || !extent.Contains(trackOf(iob.SeekAddress())) {
		return channel.Result{Status: channel.Status{OutOfExtent: true}}, nil
	}
	volume := on.set.Volume()
	device := &channel.Disk{Tracks: volume, Heads: volume.Heads, At: trackOf(iob.SeekAddress())}
	device.Within = func(a ckd.CCHH) bool { return volume.Contains(a) && extent.Contains(a) }
	device.Writable = on.f.mayWriteInPlace(on)
	r, err := channel.Run(t, device, iob.Program().Get())
	if device.Wrote {
		d.dd.Written, on.writer = true, nil
		if on.staged != nil {
			on.staged.changed(on.first + 1)
		}
	}
	if number, formatted := on.set.Relative(device.Formatted.CCHH); formatted && device.Wrote {
		on.highest = max(on.highest, dasd.MakeTTR(number, device.Formatted.Record))
	}
	return r, err
}

// mayWriteInPlace reports whether a channel program or BDAM may write. INOUT has
// passed no check for writing, so it does not suffice for a protected data set.
func (f *file) mayWriteInPlace(on *disk) bool {
	if f.mode == inOut && !on.labelled {
		label := on.set.Label()
		expires := block.Date(label.Expires())
		if label.Indicators()&dasd.PasswordRequired != 0 || expires.After(f.step.config.Now) {
			return false
		}
	}
	return f.mode.writes() && on.set.Volume().CheckWritable() == nil
}

// A tapeUnit carries out a tape's commands.
type tapeUnit struct {
	d *openDCB
	r *reel
}

// The commands of a tape that CNTRL does not have.
const (
	commandSense  = 0x04
	rewind        = 0x07
	rewindUnload  = 0x0F
	eraseGap      = 0x17
	writeTapeMark = 0x1F
	// A command that ends in these bits does nothing here: it is NOP, or sets a mode.
	controlKind, controlMask = 0x03, 0x07
	senseLength              = 6
	// senseLoadPoint is in the second sense byte.
	senseLoadPoint = 0x0008
)

func (u tapeUnit) Execute(command byte, data *channel.Data) (status channel.Status, err error) {
	drive, writes := u.r.drive, command == commandWrite || command == writeTapeMark || command == eraseGap
	if writes && !u.d.mode.writes() {
		return channel.Check(channel.CommandReject), nil
	}
	status.Immediate = true
	var moved []byte
	switch command {
	case commandSense:
		data.Send(make([]byte, senseLength))
		return status, nil
	case commandWrite:
		if moved = data.ReceiveUpTo(tape.MaxBlockSize); u.r.written >= 2*reelBytes {
			return channel.Check(channel.CommandReject), nil // the tape has run off the reel
		} else if !data.Faulty() {
			err = drive.Write(moved)
		}
		u.r.written += len(moved)
		status.Unit.Turn(block.UnitException, u.r.written >= reelBytes)
	case commandRead:
		moved, err = drive.Read()
		data.Send(moved)
		status.Immediate = false
	case commandReadBackward:
		moved, err = drive.ReadBackward()
		data.SendBackward(moved)
		status.Immediate = false
	default:
		move, known := u.motion(command)
		if !known {
			return channel.Check(channel.CommandReject), nil
		} else if move == nil {
			return status, nil
		}
		err = move()
	}
	u.d.wrote, u.r.unmarked, u.r.pastMark = writes, false, err == tape.ErrTapemark && command == commandRead
	u.d.dd.Written = u.d.dd.Written || writes
	u.d.dcb.OpenFlags().Turn(block.DCBLastWrote, writes)
	switch {
	case err == tape.ErrTapemark:
		status.Unit |= block.UnitException
	case err == tape.ErrLoadPoint:
		status = channel.Check(senseLoadPoint)
	case errors.Is(err, tape.ErrProtected):
		status = channel.Check(channel.CommandReject)
	case err != nil && writes:
		return status, err
	case err != nil:
		status = channel.Check(channel.DataCheck)
	}
	return status, nil
}

// motion returns what a command without data does, which may be nothing.
func (u tapeUnit) motion(command byte) (move func() error, known bool) {
	switch drive := u.r.drive; command {
	case rewind, rewindUnload:
		return func() error { drive.Rewind(); return nil }, true
	case writeTapeMark:
		return drive.WriteTapemark, true
	case backspaceRecord:
		return drive.BackspaceBlock, true
	case backspaceFile:
		return drive.BackspaceFile, true
	case forwardRecord:
		return drive.ForwardBlock, true
	case forwardFile:
		return drive.ForwardFile, true
	}
	return nil, command == eraseGap || command&controlMask == controlKind
}

// A recordUnit carries out the commands of a card reader, a punch or a printer.
type recordUnit struct{ d *openDCB }

func (u recordUnit) Execute(command byte, data *channel.Data) (status channel.Status, err error) {
	const kind = 0x03
	on, _ := u.d.device.(*stream)
	prints := on != nil && on.sink != nil
	switch {
	case command == commandSense:
		data.Send([]byte{0})
	case command&kind == commandRead && !prints:
		var card []byte
		if _, card, err = u.d.device.read(); err == io.EOF {
			return channel.Status{Unit: block.UnitException, Immediate: true}, nil
		}
		if command&commandColumnBinary != 0 && len(card) <= ebcdic.CardLength {
			card = cardImage(card)
		}
		data.Send(card)
	case command&kind == commandWrite && (prints || on == nil):
		if line := data.ReceiveUpTo(record.MaxBlock); prints && !data.Faulty() {
			err = on.paper.command(on, command, line)
		}
	case command&kind == controlKind:
		if status.Immediate = true; prints && command != controlKind {
			err = on.paper.command(on, command, nil)
		}
	default:
		return channel.Check(channel.CommandReject), nil
	}
	if e := asIOError(err); e != nil {
		return channel.Check(cmp.Or(e.Sense, channel.DataCheck)), nil
	}
	return status, err
}

// endOfVolume is EOV: after output, for more space; after input, for the next
// volume, the next data set or EODAD.
func (s *Step) endOfVolume(t guest.Task) error {
	d, err := s.dcbAt(t, addressIn(t, 1), "EOV")
	if err != nil {
		return err
	}
	d.takePosition()
	*d.dcb.IOFlags() &^= block.DCBPermanentError
	on, onDisk := d.device.(*disk)
	var why error
	if d.wrote && onDisk {
		next := on.set.Tracks()
		if why = on.set.Extend(on.secondary()); why == nil {
			on.moveTo(dasd.MakeTTR(next, 0))
			return d.showVolume()
		} else if !dasd.IsFull(why) {
			return why
		}
	}
	wrote := d.wrote
	if err := d.method.flush(volumeEnded); err != nil {
		return d.unhandled(err)
	}
	if !wrote {
		if r, ok := d.device.(*reel); ok && r.pastMark {
			r.pastMark = r.drive.BackspaceBlock() != tape.ErrTapemark
		}
		return d.atEnd(false)
	}
	err = d.nextOutputVolume(why)
	d.wrote = true
	return firstError(d.unhandled(err), d.showVolume())
}

// channelError describes, for SYNADAF, how the IOB at an address has ended.
func (s *Step) channelError(t guest.Task, at storage.Addr) *reported {
	iob := viewIOB(t, at)
	d := s.dcbs[iob.DCB().Get()]
	if d == nil {
		return nil
	}
	e := &IOError{Description: "UNKNOWN COND."}
	switch sense := iob.Sense().Get(); {
	case *iob.Completion() == block.PostedOutOfExtent:
		e.Description = "OUT OF EXTENT"
	case iob.ChannelStatus().Has(block.ProgramCheck):
		e.Description = "PROGRAM CHECK"
	case iob.ChannelStatus().Has(block.ProtectionCheck):
		e.Description = "PROTECTION CHK"
	case sense&channel.CommandReject != 0:
		e = rejected("")
	case sense&channel.DataCheck != 0:
		e = dataCheck(io.ErrUnexpectedEOF)
	case sense&channel.NoRecordFound != 0:
		e = noRecord("")
	case sense&channel.TrackOverrun != 0:
		e.Description = "TRACK OVERRUN"
	case iob.UnitStatus().Has(block.UnitException):
		e.Description = "END OF FILE"
	case iob.ChannelStatus().Has(block.IncorrectLength):
		e = wrongLength("")
	}
	command := t.Storage().Byte(iob.NextCCW().Get().Add(-len(block.CCW{})))
	return &reported{d, outcome{command: block.Byte(command), err: e}, *iob.SeekAddress()}
}
