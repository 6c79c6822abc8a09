package access

import (
	"cmp"
	"io"
	"slices"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// basic is BSAM and BPAM. A request is done as soon as it is made, and its ECB
// posted. The end of a volume and errors wait for CHECK, and hold up the
// requests that come after them.
type basic struct {
	*openDCB
	iobs iobRing
	// held is the request that met an exception, and then those made since.
	held    []basicRequest
	trouble outcome
	// overtaken are the requests that were held up when the data ended.
	overtaken []basicRequest
	// fetched is the block that each DECB has read for update.
	fetched map[storage.Addr]dasd.TTR
	// badPoint is the error of a POINT, which the next request reports.
	badPoint *IOError
	loader   *loader // when it creates a direct data set
}

type basicRequest struct{ decb, iob storage.Addr }

const (
	basicDECBSize = 20
	// maxHeld is the most that NCP allows to be outstanding.
	maxHeld = 99
)

func newBasic(d *openDCB) (method, error) {
	b := &basic{openDCB: d, fetched: map[storage.Addr]dasd.TTR{}}
	if d.loadsDirect() {
		if _, ok := d.device.(*disk); !ok {
			return nil, d.fail(failOrganization, "a direct data set must be on a disk")
		}
		b.loader = &loader{b}
	}
	return b, nil
}

func (b *basic) begin(t guest.Task) error {
	s := b.step
	routine, err := s.stub(&s.stubs.readWrite, "READ or WRITE", onDECB(s, "READ or WRITE", (*basic).request))
	if err != nil {
		return err
	}
	check, err := s.stub(&s.stubs.check, "CHECK", onDECB(s, "CHECK", (*basic).check))
	if err != nil {
		return err
	}
	b.dcb.Routine().Set(routine)
	b.dcb.Check().Set(check)
	if err := b.beginControl(); err != nil {
		return err
	}
	if b.dcb.BufferCount().Get() > 0 {
		if _, has := b.pool(); !has {
			if err := b.needPool(t, 1, b.BlockSize+b.keyLength); err != nil {
				return err
			}
		}
	}
	b.showMemberStart()
	return b.iobs.begin(b.openDCB, t, max(b.dcb.ChannelPrograms().Get(), 1))
}

// viewDECB lays a DECB over storage, of which size bytes are the program's to give.
func viewDECB(t guest.Task, at storage.Addr, size int) (*block.DECB, error) {
	if _, err := t.Modify(at, size); err != nil {
		return nil, err
	}
	return (*block.DECB)(t.Storage().Bytes(at, len(block.DECB{}))), nil
}

// onDECB makes an entry whose DECB is in register 1.
func onDECB[M method](s *Step, macro string, serve func(M, guest.Task, storage.Addr) error) guest.Service {
	starts := macro != "CHECK"
	return func(t guest.Task) error {
		at := addressIn(t, 1)
		decb, err := viewDECB(t, at, basicDECBSize)
		if err != nil {
			return err
		}
		d, err := s.dcbAt(t, decb.DCB().Get(), macro)
		if err != nil {
			return err
		}
		m, ok := d.method.(M)
		if !ok {
			return d.misuse(macro)
		}
		s.noteRequest(activeRequest{t, d, at}, starts)
		return serve(m, t, at)
	}
}

// request is READ and WRITE.
func (b *basic) request(t guest.Task, at storage.Addr) error {
	r := basicRequest{at, b.iobs.next(b.openDCB)}
	decb, _ := viewDECB(t, at, basicDECBSize)
	decb.ECB().Set(0)
	decb.IOB().Set(r.iob)
	(*block.IOB)(ownOrCopy(t, r.iob, iobSize)).ECB().Set(at)
	t.Registers()[15] = 0
	// A DECB that is used again without a CHECK gives up its earlier request.
	if len(b.held) == 0 || b.held[0].decb == at {
		b.purge()
		return b.perform(t, r)
	}
	if len(b.held) < maxHeld {
		b.held = append(b.held, r)
	}
	return post(t, at, block.PostedPurged, 0)
}

// purge forgets the requests that are held up.
func (b *basic) purge() {
	b.held = b.held[:0]
	*b.dcb.IOFlags() &^= block.DCBPermanentError
}

func (b *basic) perform(t guest.Task, r basicRequest) error {
	decb, err := viewDECB(t, r.decb, basicDECBSize)
	if err != nil {
		return err
	}
	b.takePosition()
	b.takeAttributes()
	o := outcome{command: commandWrite, area: decb.Area().Get()}
	reads := decb.Operation().Has(block.DECBReadForward | block.DECBReadBackward)
	if reads {
		o.command = commandRead
	}
	switch {
	case b.badPoint != nil:
		err, b.badPoint = b.badPoint, nil
	case reads:
		err = b.readBlock(t, decb, &o)
		if on, ok := b.device.(*disk); ok && b.mode == update && err == nil {
			b.fetched[r.decb] = on.noted
		}
	case b.loader != nil:
		err = b.loader.write(t, decb, &o)
	default:
		err = b.writeBlock(t, r.decb, decb, &o)
	}
	if o.atEnd, o.err = err == io.EOF, asIOError(err); err != nil && !o.atEnd && o.err == nil {
		return err
	}
	if err := b.showPosition(); err != nil {
		return err
	}
	o.record(b.openDCB, r.iob)
	if err != nil {
		b.held, b.trouble = append(b.held[:0], r), o
		*b.dcb.IOFlags() |= block.DCBPermanentError
	}
	return post(t, r.decb, o.completion(), 0)
}

// lengthOf returns the length of a request, with the key.
func (b *basic) lengthOf(decb *block.DECB) int {
	if n := decb.Length().Get(); b.Format.Kind() == record.Undefined && !decb.Modifiers().Has(block.DECBLengthS) && n > 0 {
		return n + b.keyLength
	}
	return b.BlockSize + b.keyLength
}

func (b *basic) readBlock(t guest.Task, decb *block.DECB, o *outcome) error {
	if !b.mode.reads() {
		return rejected("READ is not allowed on a data set open for OUTPUT")
	}
	o.asked = b.lengthOf(decb)
	key, data, err := b.read()
	if data == nil {
		return err
	}
	area, room := o.area, o.asked
	if b.keyLength == 0 {
		key = nil
	} else if len(key) == 0 && *b.dcb.Buffering()&block.BufferTechnique == block.BufferSegments {
		area, room = area.Add(b.keyLength), room-b.keyLength // a later segment has no key
	}
	whole := len(key) + len(data)
	n := min(whole, room)
	if o.moved = o.asked - room + n; b.mode == backward {
		o.command, area, data = commandReadBackward, area.Add(1-n), data[whole-n:]
	}
	to, failure := t.Modify(area, n)
	if failure != nil {
		return failure
	}
	copy(to[copy(to, key):], data)
	if e := b.checkLength(whole-b.keyLength+o.asked-room, o.asked-b.keyLength); err == nil && e != nil {
		return e
	}
	return err
}

// blockOf returns the key and the data that a WRITE names.
func (b *basic) blockOf(t guest.Task, decb *block.DECB, o *outcome) (key, data []byte, err error) {
	o.asked = b.lengthOf(decb)
	if b.Format.Kind() == record.Variable {
		word, err := t.Fetch(o.area.Add(b.keyLength), descriptor)
		if err != nil {
			return nil, nil, err
		}
		n, _ := describe(word)
		if n < descriptor || n > record.MaxBlock {
			return nil, nil, b.fail(failOutputRecord, "a block descriptor word says %d bytes", n)
		}
		o.asked = b.keyLength + n
	}
	if o.asked == b.keyLength {
		return nil, nil, b.fail(failOutputRecord, "WRITE has no length: neither the DECB nor BLKSIZE gives one")
	}
	whole, err := t.Fetch(o.area, o.asked)
	if err != nil {
		return nil, nil, err
	}
	o.moved = o.asked
	return whole[:b.keyLength], whole[b.keyLength:], nil
}

func (b *basic) writeBlock(t guest.Task, at storage.Addr, decb *block.DECB, o *outcome) error {
	if !b.mode.writes() {
		return rejected("WRITE is not allowed on a data set open for INPUT")
	}
	key, data, err := b.blockOf(t, decb, o)
	if err != nil {
		return err
	}
	on, onDisk := b.device.(*disk)
	if b.mode == update && onDisk {
		return b.rewrite(on, at, key, data)
	}
	b.totals.note(t)
	starts := onDisk && on.inMembers() && on.begun == 0
	if err := b.writeFor(t, key, data); err != nil {
		return err
	}
	if starts {
		*b.dcb.Conditions2() &^= block.DCBStowed
		b.showMemberStart()
	}
	return nil
}

// rewrite puts back the block that a DECB has read, or else the last one read.
func (b *basic) rewrite(on *disk, decb storage.Addr, key, data []byte) error {
	ttr := cmp.Or(b.fetched[decb], on.noted)
	delete(b.fetched, decb)
	if _, old, err := on.set.ReadBlock(ttr); err != nil || byte(ttr) == 0 || len(old) == 0 {
		return rejected("WRITE for update needs a block that has been read")
	} else if b.Format.Kind() != record.Fixed && len(data) != len(old) && !b.Format.Has(record.TrackOverflow) {
		return wrongLength("an update cannot change a block of %d bytes to %d", len(old), len(data))
	}
	return on.rewrite(ttr, key, 0, data)
}

// check is CHECK.
func (b *basic) check(t guest.Task, at storage.Addr) error {
	for {
		if t.Storage().Byte(at)&posted == 0 {
			if err := t.Wait(at); err != nil {
				return err
			}
			b.step.task, b.caller = t, t
		}
		if block.Byte(t.Storage().Byte(at)) == block.PostedNormal {
			return nil
		}
		if !slices.ContainsFunc(b.held, func(r basicRequest) bool { return r.decb == at }) {
			return b.checkAgain(at)
		}
		held, trouble := slices.Clone(b.held), b.trouble
		if !trouble.atEnd {
			return b.reportError(held, trouble)
		}
		if err := b.atEnd(false); err != nil {
			b.purge()
			b.overtaken = held
			return err
		}
		if err := b.retry(t, held); err != nil {
			return err
		}
	}
}

// checkAgain is CHECK of a request that is no longer held up. If it lay past the
// end of the data, and the position is still there, it too leads to EODAD.
func (b *basic) checkAgain(at storage.Addr) error {
	if b.ended && slices.ContainsFunc(b.overtaken, func(r basicRequest) bool { return r.decb == at }) && b.step.dcbs[b.at] == b.openDCB {
		return b.endOfData()
	}
	return nil
}

// posted is the bit of an ECB's first byte that says the event has happened.
const posted = 0x40

// retry makes again the requests that were held up.
func (b *basic) retry(t guest.Task, requests []basicRequest) error {
	b.purge()
	for i, r := range requests {
		clear(ownOrCopy(t, r.decb, wordSize))
		if err := b.perform(t, r); err != nil {
			return err
		}
		if len(b.held) > 0 {
			for _, later := range requests[i+1:] {
				storeIfOwn(t, later.decb, []byte{byte(block.PostedPurged)})
			}
			b.held = append(b.held, requests[i+1:]...)
			break
		}
	}
	return nil
}

// reportError takes SYNAD. If that returns, the block counts as accepted.
func (b *basic) reportError(held []basicRequest, o outcome) error {
	flags := uint32(synadRead)
	if o.command == commandWrite {
		flags = synadWrite
	}
	b.purge()
	err := b.report(o, uint32(held[0].decb), flags, func(t guest.Task) error {
		if b.loader != nil {
			return b.fail(failIOUnaccepted, "%s", o.err.Cause)
		}
		return b.retry(t, held[1:])
	})
	if err != nil {
		return err
	}
	return b.fail(failIO, "%s", o.err.Cause)
}

// notePosition is NOTE. Register 0 gets the room left on the track.
func (b *basic) notePosition(t guest.Task) error {
	b.takePosition()
	regs := t.Registers()
	regs[1], regs[15] = b.device.note(), 0
	if on, ok := b.device.(*disk); ok {
		regs[0] = uint32(on.balance())
	}
	return nil
}

// pointTo is POINT, and FIND by position, which passes DCBRELAD: there the last
// byte is the place of a library in the concatenation.
func (b *basic) pointTo(t guest.Task) error {
	at := addressIn(t, 0)
	word, err := t.Fetch(at, wordSize)
	if err != nil {
		return err
	}
	token := (*block.Word)(word).Get()
	if at == b.at && b.partitioned() {
		return firstError(b.findAt(token), returnCode(t, 0))
	}
	if k := b.dcb.MemberStart().Get() & 0xFF; b.partitioned() && int(k) < len(b.library) {
		b.device = b.library[k] // programs restore DCBRELAD to go back to an outer member
	}
	b.takePosition()
	b.purge()
	err = b.point(token)
	if b.badPoint = asIOError(err); err != nil && b.badPoint == nil {
		return err
	}
	return firstError(b.showPosition(), returnCode(t, 0))
}

func (b *basic) flush(ending) error {
	b.purge()
	return nil
}

func (b *basic) end(t guest.Task) error { return b.iobs.end(t) }
