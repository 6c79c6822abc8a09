package access

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/storage"
)

// indexedDCB is what QISAM and BISAM have in common.
type indexedDCB struct {
	*openDCB
	on *disk
}

func newIndexed(d *openDCB) method {
	if !d.detached {
		d.fields = (*block.IndexedDCB)(d.caller.Storage().Bytes(d.at, len(block.IndexedDCB{})))
	}
	x := indexedDCB{d, d.device.(*disk)}
	if d.form.queued {
		return &queuedIndexed{indexedDCB: x}
	}
	return &basicIndexed{indexedDCB: x, reads: map[storage.Addr]indexedRead{}}
}

// show copies the data set's description and its statistics to the DCB.
func (x *indexedDCB) show() {
	index := x.on.index
	x.dcb.KeyLength().Set(index.KeyLength)
	x.dcb.KeyPosition().Set(index.KeyPosition)
	*x.dcb.Options() = index.Options
	x.dcb.MasterIndexTracks().Set(index.MasterTracks)
	x.dcb.OverflowTracks().Set(index.OverflowTracks)
	x.fields.HeadMask().Set(0xFF)
	for name, field := range x.fields.Statistics() {
		from := index.Field(name)
		copy(field[len(field)-len(from):], from)
	}
}

// checkBuffers sees that a pool of the program's has buffers of that length, and else makes one if asked to.
func (x *indexedDCB) checkBuffers(t guest.Task, length, least int, needed bool) error {
	x.dcb.BufferLength().Set(length)
	if _, has := x.pool(); has && x.poolBufferLength(t) < least {
		return x.fail(failIndexedBuffers, "the buffers of the program's pool have %d bytes, and need %d", x.poolBufferLength(t), least)
	} else if has || !needed {
		return nil
	}
	block.Fill(x.dcb.BufferCount(), defaultIndexedBuffers)
	return getPool(t, x.dcb, x.dcb.BufferCount().Get(), length)
}

// blockOffset is the place of a block in a buffer that is read into. The first
// record is always after the prefix, so a descriptor word is within that.
func (x *indexedDCB) blockOffset() int {
	if x.Format.Kind() == record.Variable {
		return bufferPrefix - descriptor
	}
	return bufferPrefix
}

// readLength is the length of a buffer that a block is read into.
func (x *indexedDCB) readLength() int {
	const fullword = 0x01 // BFALN=F
	if x.dcb.Buffering().Has(fullword) {
		return x.blockOffset() + x.BlockSize
	}
	return bufferPrefix + x.BlockSize
}

// flush saves the count of deleted records, which is the program's to keep.
func (x *indexedDCB) flush(ending) error {
	if x.mode == input || x.on.loader != nil {
		return nil
	}
	x.takeDeletions()
	return x.on.index.Save()
}

func (x *indexedDCB) takeDeletions() { copy(x.on.index.Field("TAGDT"), x.fields.Deletions()[:]) }

// fetchRecord returns the record in the program's storage.
func (x *indexedDCB) fetchRecord(t guest.Task, at storage.Addr) ([]byte, error) {
	return t.Fetch(at, x.on.index.RecordLength(t.Storage().Bytes(at, descriptor)))
}

const (
	// bufferPrefix is the room before the data in a buffer or an area, for an overflow record's link.
	bufferPrefix          = 16
	countSize, linkSize   = 8, 10
	defaultIndexedBuffers = 2
)

// queuedIndexed is QISAM: it loads a data set, or scans and updates one.
type queuedIndexed struct {
	indexedDCB
	// The work area has two slots for records, used in turn, each after room for a key.
	work          storage.Addr
	keyRoom, slot int
	turn          int
	located       storage.Addr // the record that PUT or GET has located, or 0
	scan          scan         // its Cursor is nil between scans
	dataOnly      bool
}

func (q *queuedIndexed) begin(t guest.Task) (err error) {
	s, index := q.step, q.on.index
	routine, err := s.stub(&s.stubs.indexed, "QISAM", onDCB(s, "GET or PUT", (*queuedIndexed).getOrPut),
		onDCB(s, "PUTX", (*queuedIndexed).putBack), onDCB(s, "RELSE", (*queuedIndexed).releaseBlock),
		onDCB(s, "SETL", (*queuedIndexed).setLimit), onDCB(s, "ESETL", (*queuedIndexed).endScan))
	if err != nil {
		return err
	}
	q.dcb.Routine().Set(routine)
	for i, field := range []*block.Address{q.fields.PutBack(), q.fields.Release(), q.fields.SetLimitOrCheck(), q.fields.EndScan()} {
		field.Set(routine.Add((i + 1) * wordSize))
	}
	q.show()
	q.fields.Exceptions().Set(0)
	// The records pass through the work area, but programs expect a pool to free.
	length, least := q.bufferLength()
	if err := q.checkBuffers(t, length, least, true); err != nil {
		return err
	}
	if q.on.loader != nil {
		*q.fields.LastTrack() = block.FullAddress(index.Field("LPDT"))
	}
	q.keyRoom = roundUp(index.KeyLength, 2*wordSize)
	q.slot = q.keyRoom + roundUp(index.Length, 2*wordSize)
	q.work, err = t.GetMain(guest.UserPool, q.workSize())
	return err
}

// bufferLength returns the length that OPEN gives a buffer, and the least that will do.
func (q *queuedIndexed) bufferLength() (length, least int) {
	switch index := q.on.index; {
	case q.on.loader != nil:
		length = countSize + index.Prefix() + q.BlockSize
	case q.Format.Has(record.Blocked):
		length = q.readLength()
	default: // a scan of the data alone needs no room for the key
		length = roundUp(index.KeyLength+linkSize, 2*wordSize) + q.BlockSize
		return length, min(length, bufferPrefix+q.BlockSize)
	}
	return length, length
}

// workSize is that of the two slots, and of the high key and an IOB after them.
func (q *queuedIndexed) workSize() int { return 2*q.slot + q.keyRoom + len(block.IOB{}) }

func (q *queuedIndexed) end(t guest.Task) error { return freeOwn(t, q.work, q.workSize()) }

// nextSlot returns the place for a record, such that its data is on a doubleword.
func (q *queuedIndexed) nextSlot() storage.Addr {
	q.turn ^= 1
	return q.work.Add(q.turn*q.slot + q.keyRoom - q.on.index.Prefix())
}

func (q *queuedIndexed) getOrPut(t guest.Task) error {
	if q.fields.Exceptions().Set(0); q.on.loader != nil {
		return q.put(t)
	}
	return q.get(t)
}

// locates looks at DCBMACRF afresh, since programs change the mode of an open DCB.
func (q *queuedIndexed) locates(mode block.Macros) bool {
	return block.Macros(q.dcb.OpenMacros().Get()).Has(mode)
}

func (q *queuedIndexed) put(t guest.Task) error {
	at, result := addressIn(t, 0), t.Registers()[1]
	if q.locates(block.MacroPutLocate) {
		at, q.located = q.located, q.nextSlot()
		result = uint32(q.located)
		if t.Registers()[1] = result; at == 0 {
			return nil
		}
	}
	return q.settle(q.load(t, at), commandWrite, at, result)
}

func (q *queuedIndexed) load(t guest.Task, at storage.Addr) error {
	r, err := q.fetchRecord(t, at)
	if err != nil {
		return err
	}
	before := q.on.loaded
	if err = q.on.load(r); q.on.loaded != before {
		q.shown = q.on.loaded.Full()
		*q.fields.LastBlock() = q.shown
	}
	copy(q.fields.Records()[:], q.on.index.Field("PRCTR"))
	return err
}

// exceptionOf returns DCBEXCD1 and DCBEXCD2 for an error.
func exceptionOf(err error, command block.Byte) int {
	for known, code := range map[error]int{
		isam.ErrNotFound: block.KeyNotFound, errInvalidAddress: block.InvalidAddress, isam.ErrNoSpace: block.NoSpace,
		errInvalidRequest: block.InvalidRequest, isam.ErrDamaged: block.Unreachable, isam.ErrSequence: block.SequenceCheck,
		isam.ErrDuplicate: block.Duplicate, isam.ErrLength: block.TooLong,
	} {
		if errors.Is(err, known) {
			return code
		}
	}
	if command == commandWrite {
		return block.OutputError
	}
	return block.InputError
}

// settle ends a request. An error goes to SYNAD. If that returns, so does the request,
// with the result in register 1.
func (q *queuedIndexed) settle(err error, command block.Byte, record storage.Addr, result uint32) error {
	e := isamError(err)
	if e == nil {
		return err
	}
	t := q.caller
	q.fields.Exceptions().Set(exceptionOf(err, command))
	r0, r1 := q.synadRegisters(err, record)
	diverted := q.report(outcome{command: command, err: e}, r0, 0, func(t guest.Task) error {
		t.Registers()[1] = result
		return nil
	})
	if diverted == nil {
		return q.failTransfer(err)
	}
	t.Registers()[1] = r1
	return diverted
}

// synadRegisters returns the IOB or, after a sequence check, the high key; and the DCB
// or, after an I/O error, the record.
func (q *queuedIndexed) synadRegisters(err error, record storage.Addr) (r0, r1 uint32) {
	key := q.work.Add(2 * q.slot)
	if errors.Is(err, isam.ErrSequence) {
		storeIfOwn(q.caller, key, q.on.loader.HighKey())
		return uint32(key), uint32(q.at)
	}
	var iob block.IOB
	iob.DCB().Set(q.at)
	*iob.SeekAddress(), *iob.Completion(), r1 = q.shown, block.PostedNormal, uint32(q.at)
	if asIOError(err) != nil {
		*iob.Completion(), r1 = block.PostedError, uint32(cmp.Or(record, q.work.Add(q.keyRoom)))
	}
	storeIfOwn(q.caller, key.Add(q.keyRoom), iob[:])
	return uint32(key.Add(q.keyRoom)), r1
}

// flush puts the record that was located last, unless the DCB shows an error, which
// programs also set to say that there is none. SYNAD is called for its error, and must return.
func (q *queuedIndexed) flush(how ending) error {
	at := q.located
	if q.located = 0; q.on.loader == nil || at == 0 || how == abandoned || q.fields.Exceptions().Get() != 0 {
		return q.indexedDCB.flush(how)
	}
	err := q.load(q.caller, at)
	routine := q.dcb.ErrorExit().Get()
	if _, gone := q.exits.(noExits); isamError(err) == nil || !isRoutine(routine) || gone {
		return q.failTransfer(err)
	}
	q.fields.Exceptions().Set(exceptionOf(err, commandWrite) | block.DuringClose)
	q.step.synads.last = &reported{q.openDCB, outcome{command: commandWrite, err: isamError(err)}, q.shown}
	r0, r1 := q.synadRegisters(err, at)
	_, err = q.call(routine, r0, r1)
	return err
}

func (q *queuedIndexed) get(t guest.Task) error {
	index, regs := q.on.index, t.Registers()
	if q.scan.Cursor == nil {
		q.scan, q.dataOnly = scan{Cursor: index.From(nil)}, false
	}
	q.located = 0
	switch err := q.scan.next(q.file); {
	case err == io.EOF:
		if q.scan.Cursor = nil; !isRoutine(q.dcb.EndOfData().Get()) {
			return q.fail(failIndexedEnd, "the data has ended, and the DCB has no EODAD routine")
		}
		return q.endOfData()
	case err != nil:
		return q.settle(err, commandRead, 0, regs[1])
	}
	r := q.scan.last
	if q.shown = r.Address.Full(); r.Overflow() {
		q.fields.Exceptions().Set(block.OverflowRecord)
	}
	if q.locates(block.MacroGetLocate) {
		q.located = q.nextSlot()
		regs[0], regs[1] = uint32(q.located.Add(index.KeyPosition)), uint32(q.located.Add(index.Prefix()))
		return t.Store(q.located, r.Bytes)
	}
	// An unblocked record comes after its key, even if that is in the data too.
	at := addressIn(t, 0)
	if regs[1] = regs[0]; !q.dataOnly && !q.Format.Has(record.Blocked) {
		if err := t.Store(at, index.Key(r.Bytes)); err != nil {
			return err
		}
		at = at.Add(index.KeyLength)
	}
	return t.Store(at, r.Bytes[index.Prefix():])
}

// putBack is PUTX.
func (q *queuedIndexed) putBack(t guest.Task) error {
	q.fields.Exceptions().Set(0)
	if q.located == 0 || q.mode != update {
		return q.settle(fmt.Errorf("%w: PUTX needs MACRF=(GL,PU), and a record that GET has located", errInvalidRequest), commandWrite, 0, t.Registers()[1])
	}
	r, err := q.fetchRecord(t, q.located)
	if err == nil {
		err = q.transfer("WRITE")
	}
	if q.dd.Written = true; err == nil {
		err = q.on.index.Rewrite(q.scan.last, r)
	}
	return q.settle(err, commandWrite, q.located, t.Registers()[1])
}

// releaseBlock is RELSE.
func (q *queuedIndexed) releaseBlock(guest.Task) error {
	if q.scan.Cursor != nil {
		q.scan.Release(q.scan.last)
	}
	return nil
}

// endScan is ESETL.
func (q *queuedIndexed) endScan(guest.Task) error {
	if q.on.loader == nil {
		q.scan.Cursor, q.located = nil, 0
	}
	return nil
}

// The flags of SETL, in the first byte of register 0.
const (
	limitKey      block.Byte = 0x80
	limitClass    block.Byte = 0x40
	limitAddress  block.Byte = 0x20
	limitDataOnly block.Byte = 0x08
	limitOrHigher block.Byte = 0x02
)

// setLimit is SETL.
func (q *queuedIndexed) setLimit(t guest.Task) error {
	q.fields.Exceptions().Set(0)
	flags := block.Byte(t.Registers()[0] >> 24)
	cursor, err := q.findLimit(t, flags, addressIn(t, 0))
	if err == nil {
		q.scan, q.dataOnly = scan{Cursor: cursor}, flags.Has(limitDataOnly)
	}
	return q.settle(err, commandRead, 0, t.Registers()[1])
}

func (q *queuedIndexed) findLimit(t guest.Task, flags block.Byte, at storage.Addr) (*isam.Cursor, error) {
	index := q.on.index
	switch {
	case q.scan.Cursor != nil || q.on.loader != nil:
		return nil, fmt.Errorf("%w: SETL needs ESETL first, and a data set that is not being loaded", errInvalidRequest)
	case flags.Has(limitAddress):
		address, err := t.Fetch(at, len(block.FullAddress{}))
		if err != nil {
			return nil, err
		}
		key, err := index.KeyAt(isam.AddressOf((*block.FullAddress)(address)))
		if errors.Is(err, isam.ErrNotFound) {
			err = errInvalidAddress
		}
		return index.From(key), err
	case !flags.Has(limitKey | limitClass):
		return index.From(nil), nil
	}
	key, err := t.Fetch(at, index.KeyLength)
	if err != nil {
		return nil, err
	}
	cursor := index.From(key)
	if flags.Has(limitClass) {
		key = bytes.TrimRight(key, "\x00")
	}
	r, err := cursor.Peek()
	if err == io.EOF || err == nil && !flags.Has(limitOrHigher) && !bytes.HasPrefix(index.Key(r.Bytes), key) {
		err = isam.ErrNotFound
	}
	return cursor, err
}
