package access

import (
	"cmp"
	"slices"

	"os360/internal/block"
	"os360/internal/dcbparm"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// A handling is the way in which GET or PUT passes a record.
type handling uint8

const (
	moveMode handling = iota
	locateMode
	dataMode
	substituteMode
)

// queued is what QSAM input and output have in common. DCBRECAD and DCBEOBAD
// hold the position in the buffer, since programs read and change them.
type queued struct {
	*openDCB
	handling handling
	iobs     iobRing
	buffers  []storage.Addr
	turn     int
	buffer   storage.Addr // the one in use, or 0
	capacity int          // of each buffer
	longest  int          // LRECL as it was at OPEN

	// recordArea is where spanned records are whole in locate mode, or 0.
	recordArea storage.Addr
	ownArea    int            // its size, if OPEN obtained it
	segments   []storage.Addr // of each buffer in turn, with exchange buffering
}

const (
	defaultBuffers = 2
	// longestRecord is the most that a record descriptor word says.
	longestRecord = record.MaxBlock - descriptor
)

func (q *queued) begin(t guest.Task, move, locate, data, substitute block.Macros) error {
	if len(q.buffers) > 0 { // a restart has brought them back
		return q.iobs.begin(q.openDCB, t, 1)
	}
	switch {
	case q.macros.Has(locate):
		q.handling = locateMode
	case q.macros.Has(data) && q.Format.Kind() == record.Variable:
		q.handling = dataMode
	}
	q.longest = q.Length
	if q.Length == 0 || q.Length == dcbparm.SpannedLength {
		q.longest = longestRecord
	}
	if err := q.takeBuffers(t); err != nil {
		return err
	}
	if q.canExchange(move) && q.makeSegments() {
		if *q.dcb.Conditions1() |= block.DCBExchanging; q.macros.Has(substitute) {
			q.handling = substituteMode
		}
	}
	*q.dcb.Conditions2() |= block.DCBQueued
	q.dcb.BlockLength().Set(q.BlockSize)
	q.dcb.Record().Set(0)
	q.dcb.BlockEnd().Set(0)
	if err := q.findRecordArea(t); err != nil {
		return err
	}
	return q.iobs.begin(q.openDCB, t, 1)
}

func (q *queued) takeBuffers(t guest.Task) error {
	if err := q.needPool(t, defaultBuffers, q.BlockSize); err != nil {
		return err
	}
	if q.capacity = q.poolBufferLength(t); q.capacity < q.BlockSize {
		return q.fail(failBufferLength, "the buffers of its pool have %d bytes, and BLKSIZE is %d", q.capacity, q.BlockSize)
	}
	for range cmp.Or(q.before.BufferCount().Get(), q.jfcb.BufferCount().Get(), defaultBuffers) {
		buffer, err := q.takeBuffer(t)
		if err != nil {
			return err
		}
		if buffer != 0 {
			q.buffers = append(q.buffers, buffer)
		}
	}
	if len(q.buffers) == 0 {
		return q.fail(failNoBuffer, "its buffer pool has no free buffer")
	}
	return nil
}

func (q *queued) findRecordArea(t guest.Task) (err error) {
	pool, _ := q.pool()
	switch {
	case q.handling != locateMode || !q.Format.IsSpanned():
	case t.Storage().Byte(pool.Add(poolFlags))&poolHasRecord != 0:
		q.recordArea = t.Storage().Address(pool.Add(poolRecordArea)).Add(recordAreaPrefix)
	case *q.dcb.Buffering()&block.BufferTechnique == block.BufferRecordArea:
		q.ownArea = q.longest
		q.recordArea, err = t.GetMain(guest.UserPool, q.ownArea)
	}
	return err
}

// nextBuffer turns to the next buffer, so that a record located in the last stays a while.
func (q *queued) nextBuffer() {
	q.buffer = q.buffers[q.turn]
	if q.turn++; q.turn >= len(q.buffers) {
		q.turn = 0
	}
}

// blockSize is DCBBLKSI, as far as the buffers allow.
func (q *queued) blockSize() int { return min(q.dcb.BlockSize().Get(), q.capacity) }

func (q *queued) end(t guest.Task) error {
	for _, buffer := range slices.Backward(q.buffers) {
		if q.segments != nil {
			break // another DCB may have records in them still
		}
		if err := hostFailure(q.giveBuffer(t, buffer)); err != nil {
			return err
		}
	}
	*q.dcb.Record(), *q.dcb.BlockEnd() = *q.before.Record(), *q.before.BlockEnd()
	if q.ownArea > 0 {
		if err := freeOwn(t, q.recordArea, q.ownArea); err != nil {
			return err
		}
	}
	return q.iobs.end(t)
}

// fault applies SYNAD and EROPT to an error. If the program goes on, then runs,
// at once or when SYNAD returns, and is told whether the block is to be skipped.
func (q *queued) fault(o outcome, then func(t guest.Task, skip bool) error) error {
	iob := q.iobs.next(q.openDCB)
	o.record(q.openDCB, iob)
	decide := func(t guest.Task) error {
		option := *q.dcb.ErrorOption()
		_, printer := q.device.(*stream)
		if o.command == commandWrite && !printer || !option.Has(block.ErrorAccept|block.ErrorSkip) {
			return q.fail(failIOUnaccepted, "%s", o.err.Cause)
		}
		chained := q.dcb.Options().Has(block.OptionChained) && q.mode != update && !q.Format.Has(record.TrackOverflow)
		return then(t, option.Has(block.ErrorSkip) && !chained || o.moved == 0)
	}
	flags := uint32(synadRead)
	if o.command == commandWrite {
		flags = synadWrite
	}
	if err := q.report(o, uint32(iobSize)<<24|uint32(iob), flags, decide); err != nil {
		return err
	}
	return decide(q.caller)
}

// move copies n bytes within the program's storage.
func move(t guest.Task, to, from storage.Addr, n int) error {
	data, err := t.Fetch(from, n)
	if err != nil {
		return err
	}
	return t.Store(to, data)
}
