package access

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// errWaiting says that a READ waits for another's exclusive control, or for a buffer.
var errWaiting = errors.New("the request waits")

// request is READ and WRITE.
func (x *direct) request(t guest.Task, at storage.Addr) error {
	decb, err := viewDECB(t, at, directDECBSize)
	if err != nil {
		return err
	}
	decb.ECB().Set(0)
	*decb.Modifiers() |= *x.dcb.Options() & (block.OptionExtended | block.OptionActual | block.OptionRelative)
	if decb.Operation().Has(block.DECBDirectLengthS) {
		decb.Length().Set(x.dcb.BlockSize().Get())
	}
	t.Registers()[15] = 0
	return x.perform(t, at)
}

func (x *direct) perform(t guest.Task, at storage.Addr) error {
	decb, err := viewDECB(t, at, directDECBSize)
	if err != nil {
		return err
	}
	x.takeAttributes()
	o := outcome{command: commandWrite}
	if decb.Operation().Has(block.DECBDirectRead) {
		o.command = commandRead
	}
	err = x.transferBlock(t, at, decb, &o)
	if err == errWaiting {
		return nil
	}
	code, excepted := errors.AsType[exception](err)
	if o.err = asIOError(err); o.err != nil {
		code = ioFailure
	} else if excepted {
		o.err = code.explain()
	} else if err != nil {
		return err
	}
	iob := x.iobs.next(x.openDCB)
	decb.IOB().Set(iob)
	o.record(x.openDCB, iob)
	return post(t, at, posted, uint32(code)<<8) // only the exception tells of an error
}

func (x *direct) transferBlock(t guest.Task, at storage.Addr, decb *block.DECB, o *outcome) error {
	reads, exclusive := o.command == commandRead, decb.Modifiers().Has(block.DECBExclusive)
	if !reads && (len(x.parts) == 0 && !x.mode.writes() || len(x.parts) > 0 && !x.mayWriteInPlace(x.parts[0])) {
		return writeToInput
	}
	size := x.referenceSize()
	if exclusive && !reads {
		size = x.feedbackSize() // it is what the READ has fed back
	}
	reference, err := t.Fetch(decb.BlockReference().Get(), size)
	if err != nil {
		return err
	}
	where, err := x.resolve(reference)
	if err == nil {
		where, err = x.findBlock(t, decb, where)
	}
	if err != nil {
		return err
	}
	part, ttr, _ := x.place(where)
	x.shown = x.fullAddress(part, ttr)
	waiting, held := x.held[where]
	switch {
	case reads && exclusive && held:
		if !slices.Contains(waiting, at) {
			x.held[where] = append(waiting, at)
		}
		return errWaiting
	case reads && decb.Modifiers().Has(block.DECBDynamic) && x.macros.Has(block.MacroDynamic) && x.poolIsEmpty(t):
		if !slices.Contains(x.starved, at) {
			x.starved = append(x.starved, at)
		}
		return errWaiting
	case exclusive && !reads && !held:
		return notExclusive
	case reads:
		err = x.readBlock(t, at, decb, where, o)
	default:
		err = x.writeBlock(t, decb, where, o)
	}
	if err != nil {
		return err
	}
	if decb.Modifiers().Has(block.DECBFeedback) || exclusive && reads {
		if err := t.Store(decb.BlockReference().Get(), x.feedback(where)); err != nil {
			return err
		}
	}
	if exclusive && reads {
		x.held[where] = nil
	} else if exclusive {
		return x.release(t, where)
	}
	return nil
}

func (x *direct) keyOf(t guest.Task, decb *block.DECB) ([]byte, error) {
	if x.keyLength == 0 || decb.Key().Get() == 0 {
		return nil, nil
	}
	return t.Fetch(decb.Key().Get(), x.keyLength)
}

// findBlock makes the search that a request asks for, if any.
func (x *direct) findBlock(t guest.Task, decb *block.DECB, from spot) (spot, error) {
	adds := decb.Operation().Has(block.DECBAdd)
	if !adds && !decb.Operation().Has(block.DECBByKey) {
		return from, nil
	}
	key, err := x.keyOf(t, decb)
	switch fixed := x.Format.Kind() == record.Fixed; {
	case err != nil:
		return from, err
	case key == nil && (fixed || !adds):
		return from, noKey
	case !adds:
		return x.searchKeys(from, recordNotFound, func(k []byte) bool { return bytes.Equal(k, key) })
	case fixed && key[0] == dummyKey:
		return from, keyOfDummy
	case fixed:
		return x.searchKeys(from, spaceNotFound, func(k []byte) bool { return k[0] == dummyKey })
	}
	data, err := x.dataOf(t, decb)
	if err != nil {
		return from, err
	}
	return x.findRoom(from, key, data)
}

// dataOf returns the data of a WRITE.
func (x *direct) dataOf(t guest.Task, decb *block.DECB) ([]byte, error) {
	n := x.lengthOf(decb)
	if x.Format.Kind() == record.Variable {
		n = int(t.Storage().Half(decb.Area().Get()))
	}
	if n == 0 || x.Format.Kind() == record.Variable && n < descriptor {
		return nil, lengthCheck
	}
	return t.Fetch(decb.Area().Get(), n)
}

func (x *direct) lengthOf(decb *block.DECB) int {
	if decb.Operation().Has(block.DECBDirectLengthS) {
		return x.BlockSize
	}
	return cmp.Or(decb.Length().Get(), x.BlockSize)
}

// A fragment is the part of a spanned record that is on one track.
type fragment struct {
	at     spot
	length int // of its data, without descriptor words
}

// blockAt reads a block. It joins the segments of a spanned record, and says where they are.
func (x *direct) blockAt(at spot) (key, data []byte, fragments []fragment, err error) {
	for {
		part, ttr, err := x.place(at)
		if err != nil {
			return nil, nil, nil, err
		}
		track, err := x.readTrack(at.track)
		if err != nil {
			return nil, nil, nil, err
		}
		r, found := track.Find(at.record)
		if !found {
			return nil, nil, nil, recordNotFound
		}
		if r.Overflow {
			b, err := part.set.ReadBlocks(ttr).Next()
			return b.Key, b.Data, nil, err
		}
		if len(r.Data) == 0 {
			return nil, nil, nil, endOfFile
		}
		_, segment := describe(r.Data[min(descriptor, len(r.Data)):])
		if fragments == nil && (!x.Format.IsSpanned() || at.record == 0 || segment != record.FirstSegment) {
			return r.Key, r.Data, nil, nil
		}
		if len(r.Data) < 2*descriptor || len(data)+len(r.Data) > math.MaxUint16 {
			return nil, nil, nil, lengthCheck
		}
		if fragments == nil {
			key, data = r.Key, make([]byte, 2*descriptor)
		}
		data, fragments = append(data, r.Data[2*descriptor:]...), append(fragments, fragment{at, len(r.Data) - 2*descriptor})
		if at = (spot{at.track + 1, 1}); segment&record.FirstSegment == 0 {
			record.AppendDescriptor(record.AppendDescriptor(data[:0], len(data)-descriptor, 0), len(data)-2*descriptor, 0)
			return key, data, fragments, nil
		}
	}
}

func (x *direct) readBlock(t guest.Task, at storage.Addr, decb *block.DECB, where spot, o *outcome) error {
	key, data, fragments, err := x.blockAt(where)
	if err = firstError(err, x.transfer("READ")); err != nil {
		return err
	}
	if decb.Modifiers().Has(block.DECBDynamic) {
		if err := x.lendBuffer(t, decb); err != nil {
			return err
		}
	}
	o.area, o.asked = decb.Area().Get(), x.lengthOf(decb)
	o.moved = min(o.asked, len(data))
	if err := t.Store(o.area, data[:o.moved]); err != nil {
		return err
	}
	if to := decb.Key().Get(); to != 0 && x.keyLength > 0 && !decb.Operation().Has(block.DECBByKey) {
		if err := t.Store(to, key[:min(len(key), x.keyLength)]); err != nil {
			return err
		}
	}
	fixed := x.Format.Kind() == record.Fixed && where.record != 0
	if len(data) > o.asked || fixed && len(data) < o.asked {
		return lengthCheck
	}
	if !fixed && decb.Operation().Has(block.DECBDirectLengthS) {
		decb.Length().Set(len(data))
	}
	if !decb.Operation().Has(block.DECBNextData) {
		return nil
	}
	if len(fragments) > 0 {
		where = fragments[len(fragments)-1].at
	}
	return x.giveNext(t, at, where)
}

// giveNext tells a READ of type R or RU the TTR of the record that follows, or all ones.
func (x *direct) giveNext(t guest.Task, at storage.Addr, after spot) error {
	decb, err := viewDECB(t, at, len(block.DECB{}))
	if err != nil {
		return err
	}
	next := block.Triple{0xFF, 0xFF, 0xFF}
	for s := (spot{after.track, after.record + 1}); s.track < x.tracks(); s = (spot{s.track + 1, 1}) {
		track, err := x.readTrack(s.track)
		if err != nil {
			return err
		}
		if s.track != after.track && decb.Operation().Has(block.DECBNextEither) {
			s.record = 0
		}
		if _, found := track.Find(s.record); found && s != (spot{after.track, 0}) {
			next.Set(int(dasd.MakeTTR(s.track, s.record)))
			break
		}
	}
	return t.Store(decb.NextReference().Get(), next[:])
}

// lendBuffer is dynamic buffering. A key of 'S' goes before the data.
func (x *direct) lendBuffer(t guest.Task, decb *block.DECB) error {
	if !x.macros.Has(block.MacroDynamic) {
		return notInMacros
	}
	buffer, err := x.takeBuffer(t)
	if err != nil {
		return err
	}
	area := buffer
	if decb.Operation().Has(block.DECBKeyS) {
		decb.Key().Set(buffer)
		area = buffer.Add(x.keyLength)
	}
	decb.Area().Set(area)
	x.dynamic[area] = buffer
	return nil
}

func (x *direct) writeBlock(t guest.Task, decb *block.DECB, where spot, o *outcome) error {
	key, err := x.keyOf(t, decb)
	if err != nil {
		return err
	}
	data, err := x.dataOf(t, decb)
	if err != nil {
		return err
	}
	o.area, o.asked, o.moved = decb.Area().Get(), len(data), len(data)
	switch {
	case where.record == 0:
		return writeToR0
	case decb.Operation().Has(block.DECBAdd) && x.Format.Kind() != record.Fixed:
		err = x.addBlock(where, key, data)
	default:
		err = x.updateBlock(where, key, data)
	}
	if err != nil || !decb.Modifiers().Has(block.DECBDynamic) {
		return err
	}
	return x.freeBuffer(t, o.area)
}

func (x *direct) updateBlock(where spot, key, data []byte) error {
	_, old, fragments, err := x.blockAt(where)
	switch {
	case err != nil:
		return err
	case fragments == nil:
		// The device cuts the data or pads it with zeros, and only then is the length found wrong.
		part, ttr, _ := x.place(where)
		fitted := make([]byte, len(old))
		copy(fitted, data)
		err = part.rewrite(ttr, key, 0, fitted)
		if err == nil && (len(data) > len(old) || len(data) < len(old) && x.Format.Kind() != record.Undefined) {
			return lengthCheck
		}
		return err
	case len(old) != len(data):
		return lengthCheck
	}
	data = data[2*descriptor:]
	for _, f := range fragments {
		part, ttr, _ := x.place(f.at)
		if err := part.rewrite(ttr, key, 2*descriptor, data[:f.length]); err != nil {
			return err
		}
		key, data = nil, data[f.length:]
	}
	return nil
}

// check is CHECK.
func (x *direct) check(t guest.Task, at storage.Addr) error {
	if err := t.Wait(at); err != nil {
		return err
	}
	x.step.task, x.caller = t, t
	decb, err := viewDECB(t, at, directDECBSize)
	code := exception(t.Storage().Word(at) >> 8)
	if err != nil || code == 0 {
		return err
	}
	o, flags := outcome{command: commandWrite, err: code.explain()}, uint32(synadWrite)
	if decb.Operation().Has(block.DECBDirectRead) {
		o.command, flags = commandRead, synadRead
	} else if !decb.Operation().Has(block.DECBAdd) {
		flags |= synadUpdate
	}
	if code&invalidRequest != 0 {
		flags |= synadInvalid
	}
	if code == spaceNotFound {
		flags |= synadNoSpace
	}
	if err := x.report(o, uint32(at), flags, func(guest.Task) error { return nil }); err != nil {
		return err
	}
	return x.fail(failIO, "%s", o.err.Cause)
}
