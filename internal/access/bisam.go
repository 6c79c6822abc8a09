package access

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/storage"
)

// basicIndexed is BISAM. A request is done as soon as it is made.
type basicIndexed struct {
	indexedDCB
	// reads has the last READ of each DECB, until WRITE or FREEDBUF.
	reads map[storage.Addr]indexedRead
	// buffers are the dynamic ones that the program holds.
	buffers []storage.Addr
	failure *IOError // the last
}

type indexedRead struct {
	record    isam.Record
	area      storage.Addr
	forUpdate bool
}

const indexedDECBSize = 26

func (b *basicIndexed) begin(t guest.Task) error {
	s := b.step
	routine, err := s.stub(&s.stubs.basicIndexed, "BISAM",
		onDECB(s, "READ or WRITE", (*basicIndexed).request), onDECB(s, "CHECK", (*basicIndexed).check))
	if err != nil {
		return err
	}
	b.fields.ReadOrUpdate().Set(routine)
	b.fields.Insert().Set(routine)
	b.fields.SetLimitOrCheck().Set(routine.Add(wordSize))
	b.show()
	if _, has := b.pool(); has || !b.macros.Has(block.MacroDynamic) {
		return nil
	}
	b.dcb.BufferLength().Set(max(b.dcb.BufferLength().Get(), b.BlockSize+bufferPrefix))
	return getPool(t, b.dcb, cmp.Or(b.dcb.BufferCount().Get(), defaultBuffers), b.dcb.BufferLength().Get())
}

// end frees a pool for dynamic buffering, which the program never sees.
func (b *basicIndexed) end(t guest.Task) error {
	if b.macros.Has(block.MacroDynamic) && !isRoutine(b.before.BufferPool().Get()) {
		return b.freePool(t)
	}
	return nil
}

func (b *basicIndexed) request(t guest.Task, at storage.Addr) error {
	decb, err := viewDECB(t, at, indexedDECBSize)
	if err != nil {
		return err
	}
	decb.ECB().Set(0)
	*decb.Exceptions() = 0
	key, err := t.Fetch(decb.Key().Get(), b.on.index.KeyLength)
	if err != nil {
		return err
	}
	if b.takeDeletions(); decb.Operation().Has(block.DECBReadKey | block.DECBReadForUpdate) {
		err = b.readRecord(t, at, decb, key)
	} else {
		err = b.writeRecord(t, at, decb, key)
	}
	b.show()
	if err == nil {
		return post(t, at, block.PostedNormal, 0)
	}
	if b.failure = isamError(err); b.failure == nil {
		return err
	}
	*decb.Exceptions() = basicExceptionOf(err)
	return post(t, at, block.PostedError, 0)
}

func basicExceptionOf(err error) block.Byte {
	for known, code := range map[error]block.Byte{
		isam.ErrNotFound: block.DECBNotFound, isam.ErrLength: block.DECBLengthCheck, isam.ErrNoSpace: block.DECBNoSpace,
		errInvalidRequest: block.DECBInvalid, isam.ErrDamaged: block.DECBUnreachable, isam.ErrDuplicate: block.DECBDuplicate,
	} {
		if errors.Is(err, known) {
			return code
		}
	}
	return block.DECBIOError
}

// readRecord reads the record's block into the area, after the prefix, and points the DECB at the record.
func (b *basicIndexed) readRecord(t guest.Task, at storage.Addr, decb *block.DECB, key []byte) error {
	delete(b.reads, at)
	if decb.Modifiers().Has(block.DECBDynamicArea) {
		buffer, err := b.takeBuffer(t)
		if err != nil {
			return err
		}
		if buffer == 0 || b.poolBufferLength(t) < b.BlockSize+bufferPrefix {
			return b.fail(failBufferLength, "READ asks for a buffer of %d bytes, and the pool has none free; WRITE and FREEDBUF return them", b.BlockSize+bufferPrefix)
		}
		decb.Area().Set(buffer)
		b.buffers = append(b.buffers, buffer)
	}
	r, err := b.on.index.Find(key)
	if err = cmp.Or(err, b.transfer("READ")); err != nil {
		return firstError(b.freeBuffer(t, decb.Area().Get()), err)
	}
	area := decb.Area().Get()
	b.shown = b.on.index.FullAddress(r.Address)
	decb.Exceptions().Turn(block.DECBOverflow, r.Overflow)
	decb.Record().Set(area.Add(bufferPrefix + r.Offset))
	decb.Length().Set(len(r.Bytes) - b.on.index.Prefix())
	r.Bytes = slices.Clone(r.Bytes)
	b.reads[at] = indexedRead{r, area, decb.Operation().Has(block.DECBReadForUpdate)}
	return t.Store(area.Add(bufferPrefix), r.Block)
}

// writeRecord is WRITE K, which puts back what the DECB has read, and WRITE KN, which
// adds a record, or after READ KU replaces a variable-length one.
func (b *basicIndexed) writeRecord(t guest.Task, at storage.Addr, decb *block.DECB, key []byte) error {
	index, adds := b.on.index, decb.Operation().Has(block.DECBWriteNew)
	read, follows := b.reads[at]
	follows = follows && bytes.Equal(index.Key(read.record.Bytes), key)
	replaces := follows && read.forUpdate && b.Format.Kind() == record.Variable
	from := decb.Area().Get().Add(bufferPrefix)
	if follows && (!adds || replaces && read.area == decb.Area().Get()) {
		from = decb.Record().Get()
	}
	data, err := t.Fetch(from, index.RecordLength(t.Storage().Bytes(from, descriptor))-index.Prefix())
	if err != nil {
		return err
	}
	r := slices.Concat(key[:index.Prefix()], data)
	switch {
	case b.mode != update:
		return fmt.Errorf("%w: WRITE needs W in MACRF", errInvalidRequest)
	case !adds && !follows && index.Format.Has(record.Blocked):
		return fmt.Errorf("%w: WRITE K of a blocked record needs READ KU with the same DECB first", errInvalidRequest)
	}
	if err := b.transfer("WRITE"); err != nil {
		return err
	}
	if b.dd.Written = true; adds {
		err = index.Insert(r, replaces)
	} else if follows {
		err = index.Rewrite(read.record, r)
	} else {
		err = index.Update(r)
	}
	if err != nil || !follows {
		return err
	}
	delete(b.reads, at)
	return b.freeBuffer(t, read.area)
}

// freeBuffer gives back an area, if it is a dynamic buffer.
func (b *basicIndexed) freeBuffer(t guest.Task, area storage.Addr) error {
	i := slices.Index(b.buffers, area)
	if i < 0 {
		return nil
	}
	b.buffers = slices.Delete(b.buffers, i, i+1)
	return b.giveBuffer(t, area)
}

// check gives an exception to SYNAD, with the DECB in register 1.
func (b *basicIndexed) check(t guest.Task, at storage.Addr) error {
	if err := t.Wait(at); err != nil {
		return err
	}
	b.step.task, b.caller = t, t
	decb, err := viewDECB(t, at, indexedDECBSize)
	if err != nil || *decb.Exceptions()&^block.DECBOverflow == 0 || b.failure == nil {
		return err
	}
	o := outcome{command: commandRead, err: b.failure}
	if !decb.Operation().Has(block.DECBReadKey | block.DECBReadForUpdate) {
		o.command = commandWrite
	}
	if err := b.report(o, 0, 0, func(guest.Task) error { return nil }); err != nil {
		t.Registers()[1] = uint32(at)
		return err
	}
	return b.fail(failIO, "%s", o.err.Cause)
}
