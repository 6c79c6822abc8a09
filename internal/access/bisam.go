package access

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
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
	record isam.Record
	area   storage.Addr
}

const indexedDECBSize = 26

func (b *basicIndexed) begin(t guest.Task) error {
	s := b.step
	if !b.macros.Has(block.MacroRead | block.MacroWrite) {
		return b.fail(failIndexedMacros, "MACRF has none of GET, PUT, READ and WRITE")
	}
	routine, err := s.stub(&s.stubs.basicIndexed, "BISAM",
		onDECB(s, "READ or WRITE", (*basicIndexed).request), onDECB(s, "CHECK", (*basicIndexed).check))
	if err != nil {
		return err
	}
	b.fields.ReadOrUpdate().Set(routine)
	b.fields.Insert().Set(routine)
	b.fields.SetLimitOrCheck().Set(routine.Add(wordSize))
	b.show()
	if err := b.checkAreas(); err != nil {
		return err
	}
	return b.checkBuffers(t, b.readLength(), b.readLength(), b.macros.Has(block.MacroDynamic))
}

// checkAreas holds the program's areas for the highest index and for WRITE KN to
// OS/360's sizes. They only made it faster, and are not used.
func (b *basicIndexed) checkAreas() error {
	index, work := b.on.index, b.fields.WorkAreaSize().Get()
	switch size := b.fields.IndexAreaSize().Get(); {
	case size != 0 && size < index.IndexBytes():
		return b.fail(failIndexArea, "SMSI is %d, and the highest index has %d bytes", size, index.IndexBytes())
	case b.fields.Adds() && work != 0 && work < index.WorkBytes() && (b.Format.Kind() == record.Fixed || isRoutine(b.fields.WorkArea().Get())):
		return b.fail(failWorkArea, "SMSW is %d, and WRITE KN needs %d bytes", work, index.WorkBytes())
	}
	return nil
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
	inOverflow := decb.Exceptions().Has(block.DECBOverflow)
	*decb.Exceptions() = 0
	key, err := t.Fetch(decb.Key().Get(), b.on.index.KeyLength)
	if err != nil {
		return err
	}
	if b.takeDeletions(); decb.Operation().Has(block.DECBReadKey | block.DECBReadForUpdate) {
		err = b.readRecord(t, at, decb, key)
	} else if b.mode != update {
		err = fmt.Errorf("%w: WRITE needs W in MACRF", errInvalidRequest)
	} else if decb.Operation().Has(block.DECBWriteNew) {
		err = b.addRecord(t, at, decb, key)
	} else {
		err = b.writeBlock(t, at, decb, key, inOverflow)
	}
	if b.show(); err != nil {
		if b.failure = isamError(err); b.failure == nil {
			return err
		}
		*decb.Exceptions() = basicExceptionOf(err)
	}
	// The ECB has no completion code: only the exceptions tell.
	return t.Post(at, 0)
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
	if err := b.endRead(t, at); err != nil {
		return err
	}
	if decb.Modifiers().Has(block.DECBDynamicArea) {
		buffer, err := b.takeBuffer(t)
		if err != nil {
			return err
		}
		if buffer == 0 {
			return b.fail(failBufferLength, "READ asks for a buffer, and the pool has none free; WRITE and FREEDBUF return them")
		}
		decb.Area().Set(buffer)
		b.buffers = append(b.buffers, buffer)
	}
	r, err := b.on.index.Find(key)
	if err = cmp.Or(err, b.transfer("READ")); err != nil {
		return firstError(b.freeBuffer(t, decb.Area().Get()), err)
	}
	area := decb.Area().Get()
	b.shown, b.reads[at] = r.Address.Full(), indexedRead{r.Clone(), area}
	decb.Exceptions().Turn(block.DECBOverflow, r.Overflow())
	decb.Record().Set(area.Add(b.blockOffset() + r.Offset))
	return t.Store(area.Add(b.blockOffset()-len(r.Link)), slices.Concat(r.Link, r.Block))
}

// endRead forgets a DECB's READ, and frees its dynamic buffer.
func (b *basicIndexed) endRead(t guest.Task, at storage.Addr) error {
	read, ok := b.reads[at]
	if delete(b.reads, at); !ok {
		return nil
	}
	return b.freeBuffer(t, read.area)
}

// addRecord is WRITE KN. With a length in the DECB, it may replace a variable-length record.
func (b *basicIndexed) addRecord(t guest.Task, at storage.Addr, decb *block.DECB, key []byte) error {
	index, from := b.on.index, decb.Area().Get().Add(bufferPrefix)
	data, err := t.Fetch(from, index.RecordLength(t.Storage().Bytes(from, descriptor))-index.Prefix())
	if err != nil {
		return err
	}
	if err := b.transfer("WRITE"); err != nil {
		return err
	}
	b.dd.Written = true
	err = index.Insert(slices.Concat(key[:index.Prefix()], data), b.Format.Kind() == record.Variable && decb.Length().Get() != 0)
	return firstError(b.endRead(t, at), err)
}

// writeBlock is WRITE K. If the DECB has not read the block, the program says in the
// exception flags whether it is an overflow record.
func (b *basicIndexed) writeBlock(t guest.Task, at storage.Addr, decb *block.DECB, key []byte, inOverflow bool) (err error) {
	index := b.on.index
	read, follows := b.reads[at]
	if !follows || !bytes.Equal(index.Key(read.record.Bytes), key) {
		if read.record, err = index.Find(key); err != nil {
			return err
		}
		if read.record = read.record.Clone(); b.Format.Has(record.Blocked) && read.record.Overflow() != inOverflow {
			return fmt.Errorf("%w: the DECB's overflow flag does not tell where the record is", errInvalidRequest)
		}
	}
	decb.Exceptions().Turn(block.DECBOverflow, read.record.Overflow())
	data, err := t.Fetch(decb.Area().Get().Add(b.blockOffset()), len(read.record.Block))
	if err != nil {
		return err
	}
	if err := b.transfer("WRITE"); err != nil {
		return err
	}
	b.dd.Written = true
	if err := index.RewriteBlock(read.record, data); err != nil {
		return err
	}
	return b.endRead(t, at)
}

// freeBuffer gives back an area, if it is a dynamic buffer.
func (b *basicIndexed) freeBuffer(t guest.Task, area storage.Addr) error {
	i := slices.Index(b.buffers, area)
	if i < 0 {
		return nil
	}
	b.buffers = slices.Delete(b.buffers, i, i+1)
	maps.DeleteFunc(b.reads, func(_ storage.Addr, read indexedRead) bool { return read.area == area })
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
