package access

import (
	"errors"
	"io"

	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// A getter is QSAM on a data set that is open for input or update.
type getter struct {
	queued
	loaded  bool // the buffer has records that have not been got
	fresh   bool // and DCBRECAD points at the first of them, not at the last one got
	length  int  // of the record or segment last got
	size    int  // of the block
	ttr     dasd.TTR
	changed bool // PUTX wants the block rewritten
	// pieces are the earlier segments of the spanned record last got, for PUTX.
	pieces []piece
}

// A piece is where the data of a segment lies.
type piece struct {
	on             device
	ttr            dasd.TTR
	offset, length int
}

func (g *getter) begin(t guest.Task) error {
	s := g.step
	routine, err := s.stub(&s.stubs.get, "GET",
		onDCB(s, "GET", (*getter).get), onDCB(s, "PUTX", (*getter).putBack), onDCB(s, "RELSE", (*getter).releaseBlock))
	if err != nil {
		return err
	}
	g.dcb.Routine().Set(routine)
	if err := g.beginControl(); err != nil {
		return err
	}
	return g.queued.begin(t, block.MacroGetMove, block.MacroGetLocate, block.MacroGetData, block.MacroGetSubstitute)
}

// errGetAgain says that EROPT has dealt with a bad block, and GET must start over.
var errGetAgain = errors.New("a block has been accepted or skipped")

func (g *getter) get(t guest.Task) error {
	for {
		if err := g.getOnce(t); err != errGetAgain {
			return err
		}
	}
}

func (g *getter) getOnce(t guest.Task) error {
	regs := t.Registers()
	area := storage.AddrOf(regs[0])
	if g.Format.IsSpanned() && (g.handling != locateMode || g.recordArea != 0) {
		return g.getSpanned(t, area)
	}
	at, err := g.nextRecord(t)
	if err != nil {
		return err
	}
	switch g.handling {
	case locateMode:
		regs[1] = uint32(g.actual(at))
		return nil
	case substituteMode:
		regs[1] = uint32(g.swap(at, area))
		return nil
	case dataMode:
		regs[1] = uint32(area)
		g.dcb.RecordLength().Set(g.length - descriptor)
		return move(t, area, g.actual(at).Add(descriptor), g.length-descriptor)
	}
	regs[1] = uint32(area)
	return move(t, area, g.actual(at), g.length)
}

// nextRecord finds the next record or segment, and sets g.length.
func (g *getter) nextRecord(t guest.Task) (storage.Addr, error) {
	kind := g.Format.Kind()
	at, ok := g.advance(kind)
	for ; !ok; at, ok = g.advance(kind) {
		if err := g.nextBlock(t); err != nil {
			return 0, err
		}
	}
	switch kind {
	case record.Fixed:
		g.length = g.dcb.RecordLength().Get()
	case record.Variable:
		g.length = int(t.Storage().Half(g.actual(at)))
		if left := int(g.dcb.BlockEnd().Get() - at); g.length < descriptor || g.length > left {
			return 0, g.fail(failInputRecord, "a record descriptor word says %d bytes, where its block has %d left", g.length, left)
		}
		g.dcb.RecordLength().Set(g.length)
	default:
		g.length = g.size
		g.dcb.RecordLength().Set(g.length)
	}
	g.dcb.Record().Set(at)
	return at, nil
}

// advance returns where the next record is, if the buffer has one.
func (g *getter) advance(kind record.Format) (storage.Addr, bool) {
	at, end := g.dcb.Record().Get(), g.dcb.BlockEnd().Get()
	switch length := g.dcb.RecordLength().Get(); {
	case !g.loaded:
		return 0, false
	case g.fresh:
		g.fresh = false
	case kind == record.Undefined:
		return 0, false
	case g.mode == backward:
		return at.Add(-length), length > 0 && int(at-g.buffer) >= length
	case kind == record.Fixed:
		at = at.Add(max(length, 1))
	default:
		at = at.Add(g.length)
	}
	return at, at < end
}

func (g *getter) nextBlock(t guest.Task) error {
	if err := g.flush(paused); err != nil {
		return g.unhandled(err)
	}
	g.takePosition()
	g.Length, g.BlockSize = g.dcb.RecordLength().Get(), g.blockSize()
	_, data, err := g.read()
	if err == io.EOF {
		return g.atEnd(false)
	}
	o := outcome{command: commandRead, asked: g.BlockSize, moved: min(len(data), g.BlockSize), err: asIOError(err)}
	if err != nil && o.err == nil {
		return err
	}
	g.nextBuffer()
	o.area = g.buffer
	if err := g.scatter(t, data[:o.moved]); err != nil {
		return err
	}
	if o.err == nil {
		o.err = g.checkBlock(data)
	}
	if on, ok := g.device.(*disk); ok {
		g.ttr = on.noted
	}
	if err := g.showPosition(); err != nil {
		return err
	}
	if o.err == nil {
		o.record(g.openDCB, g.iobs.next(g.openDCB))
		g.load(data[:o.moved])
		return nil
	}
	viaSYNAD := isRoutine(g.dcb.ErrorExit().Get())
	return g.fault(o, func(t guest.Task, skip bool) error {
		if !skip {
			g.load(t.Storage().Bytes(g.buffer, o.moved))
		}
		if err := t.Poll(); err != nil || !viaSYNAD {
			return firstError(err, errGetAgain)
		}
		return g.get(t)
	})
}

func (g *getter) checkBlock(data []byte) *IOError {
	if e := g.checkLength(len(data), g.BlockSize); e != nil || g.Format.Kind() != record.Variable {
		return e
	}
	if n, _ := describe(data); n < descriptor || n > len(data) {
		return wrongLength("a block descriptor word says %d bytes, and the block has %d", n, len(data))
	}
	return nil
}

// load makes the block in the buffer the one that records are taken from.
func (g *getter) load(data []byte) {
	first, size := g.buffer, len(data)
	switch {
	case g.Format.Kind() == record.Variable:
		n, _ := describe(data)
		first, size = first.Add(descriptor), min(n, size)
	case g.mode == backward && g.Format.Kind() == record.Fixed && g.Length > 0:
		first = first.Add(max(size/g.Length-1, 0) * g.Length)
	}
	g.loaded, g.fresh, g.size = true, true, size
	g.dcb.Record().Set(first)
	g.dcb.BlockEnd().Set(g.buffer.Add(size))
	g.dcb.BlockLength().Set(size)
}

// getSpanned joins the segments of a record in the program's area or the record area.
func (g *getter) getSpanned(t guest.Task, area storage.Addr) error {
	if g.recordArea != 0 {
		area = g.recordArea
	}
	start := descriptor
	if g.handling == dataMode {
		start = 0
	}
	g.pieces = g.pieces[:0]
	for total, joining := 0, false; ; {
		at, err := g.nextRecord(t)
		if err != nil {
			return err
		}
		_, segment := describe(t.Storage().Bytes(at, descriptor))
		n := g.length - descriptor
		switch continues := segment&record.LastSegment != 0; {
		case continues && !joining:
			continue // the rest of a record whose start was released or skipped
		case joining && !continues:
			return g.fail(failInputRecord, "a spanned record begins before the last has ended")
		case total+n+descriptor > g.longest:
			return g.fail(failInputRecord, "a spanned record is longer than LRECL=%d", g.longest)
		}
		if err := move(t, area.Add(start+total), at.Add(descriptor), n); err != nil {
			return err
		}
		g.pieces = append(g.pieces, piece{g.device, g.ttr, int(at-g.buffer) + descriptor, n})
		if total, joining = total+n, true; segment&record.FirstSegment != 0 {
			continue
		}
		g.dcb.RecordLength().Set(start + total)
		if t.Registers()[1] = uint32(area); g.handling == dataMode {
			return nil
		}
		var word [descriptor]byte
		return t.Store(area, record.AppendDescriptor(word[:0], total, 0))
	}
}

// current returns the record last got, for PUTX to another data set.
func (g *getter) current() (at storage.Addr, length int) {
	if g.recordArea != 0 {
		return g.recordArea, g.dcb.RecordLength().Get()
	}
	return g.actual(g.dcb.Record().Get()), g.length
}

// putBack is PUTX in update mode.
func (g *getter) putBack(t guest.Task) error {
	_, onDisk := g.device.(*disk)
	if g.mode != update || !g.loaded || g.fresh || !onDisk {
		return g.fail(failIO, "PUTX needs a record that GET has located in a data set open for UPDAT")
	}
	g.changed = true
	if g.recordArea == 0 {
		return nil
	}
	from := g.recordArea.Add(descriptor)
	for _, p := range g.pieces {
		data, err := t.Fetch(from, p.length)
		if err == nil && p.on == g.device && p.ttr == g.ttr {
			err = t.Store(g.buffer.Add(p.offset), data) // the offset came from DCBRECAD
		} else if on, ok := p.on.(*disk); ok && err == nil {
			err = on.rewrite(p.ttr, nil, p.offset, data)
		}
		if err != nil {
			return g.unhandled(err)
		}
		from = from.Add(p.length)
	}
	return nil
}

// releaseBlock is RELSE.
func (g *getter) releaseBlock(guest.Task) error {
	g.loaded = false
	return nil
}

// flush is done with the block in the buffer, and rewrites it if PUTX has asked.
func (g *getter) flush(ending) error {
	g.loaded = false
	if !g.changed {
		return nil
	}
	g.changed = false
	return g.device.(*disk).rewrite(g.ttr, nil, 0, g.caller.Storage().Bytes(g.buffer, g.size))
}
