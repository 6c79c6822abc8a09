package access

import (
	"cmp"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// A putter is QSAM on a data set that is open for output. DCBRECAD is where the
// next record goes or, in locate mode, where the program is building one.
type putter struct {
	queued
	located   bool // a record is being built
	length    int  // of a fixed-length one
	single    bool // each record is a block of its own
	truncated bool // TRUNC has come while a record was being built
	placed    bool // the block that is being written ends with the record of this request
	// failed is the error of a block, until the record that met it is dealt with.
	failed *outcome
}

func (p *putter) begin(t guest.Task) error {
	s := p.step
	routine, err := s.stub(&s.stubs.put, "PUT",
		onDCB(s, "PUT", (*putter).put), onDCB(s, "PUTX", (*putter).copyRecord), onDCB(s, "TRUNC", (*putter).truncate))
	if err != nil {
		return err
	}
	p.dcb.Routine().Set(routine)
	_, isStream := p.device.(*stream)
	p.single = isStream || !p.Format.Has(record.Blocked) || p.Format.Kind() == record.Undefined
	if p.Format.Kind() == record.Undefined {
		block.Fill(p.dcb.RecordLength(), p.BlockSize)
	}
	if err := p.beginControl(); err != nil {
		return err
	}
	return p.queued.begin(t, block.MacroPutMove, block.MacroPutLocate, block.MacroPutData, block.MacroPutSubstitute)
}

func (p *putter) put(t guest.Task) (err error) {
	regs := t.Registers()
	area := storage.AddrOf(regs[0])
	switch p.handling {
	case locateMode:
		if err = p.finishLocated(t); err == nil {
			area, err = p.locate(t)
		}
		regs[1] = uint32(area)
	case dataMode:
		err = p.addVariable(t, area, p.dcb.BlockLength().Get())
	case substituteMode:
		area, err = p.substitute(t, area)
		regs[1] = uint32(area)
	default:
		err = p.add(t, area, p.dcb.RecordLength().Get())
		regs[1] = uint32(area) // so that a program which asked for substitute mode has an area
	}
	return p.settle(err)
}

// substitute makes an area the next segment of the output, and returns the one that it replaces.
func (p *putter) substitute(t guest.Task, area storage.Addr) (storage.Addr, error) {
	length := p.dcb.RecordLength().Get()
	if p.Format.Kind() == record.Variable {
		if length = int(t.Storage().Half(area)); length < descriptor {
			return 0, p.fail(failOutputRecord, "a record descriptor word says %d bytes", length)
		}
	}
	at, err := p.room(t, length)
	if err != nil {
		return 0, err
	}
	old := p.swap(at, area)
	return old, p.added(t, at, length)
}

// settle ends a request, through SYNAD if a block could not be written.
func (p *putter) settle(err error) error {
	if err != nil || p.failed == nil {
		return err
	}
	o := *p.failed
	p.failed = nil
	result := p.caller.Registers()[1]
	return p.fault(o, func(t guest.Task, _ bool) error {
		t.Registers()[1] = result
		return nil
	})
}

// add copies a record into the buffer. A variable-length one has its own length.
func (p *putter) add(t guest.Task, from storage.Addr, length int) error {
	if p.Format.Kind() == record.Variable {
		word, err := t.Fetch(from, descriptor)
		if err != nil {
			return err
		}
		n, _ := describe(word)
		return p.addVariable(t, from.Add(descriptor), n-descriptor)
	}
	at, err := p.room(t, length)
	if err == nil {
		err = move(t, p.actual(at), from, length)
	}
	if err != nil {
		return err
	}
	return p.added(t, at, length)
}

func (p *putter) addVariable(t guest.Task, from storage.Addr, length int) error {
	if length < 0 || length > longestRecord {
		return p.fail(failOutputRecord, "a record descriptor word says %d bytes", length+descriptor)
	}
	for segment := record.WholeRecord; ; segment = record.LastSegment {
		need := length
		if p.Format.IsSpanned() {
			need = min(length, 1)
		}
		at, err := p.room(t, descriptor+need)
		if err != nil {
			return err
		}
		n := min(length, int(p.dcb.BlockEnd().Get()-at)-descriptor)
		if n < length {
			segment |= record.FirstSegment
		}
		word, err := t.Modify(p.actual(at), descriptor)
		if err != nil {
			return err
		}
		record.AppendDescriptor(word[:0], n, segment)
		if err := move(t, p.actual(at).Add(descriptor), from, n); err != nil {
			return err
		}
		if err := p.added(t, at, descriptor+n); err != nil || n == length {
			return err
		}
		from, length = from.Add(n), length-n
	}
}

// room returns a place for n bytes, in a new block if this one has none.
func (p *putter) room(t guest.Task, n int) (storage.Addr, error) {
	if at := p.dcb.Record().Get(); p.buffer != 0 && n > 0 && int(at)+n <= int(p.dcb.BlockEnd().Get()) {
		return at, nil
	}
	if err := p.writeBlock(t); err != nil {
		return 0, err
	}
	p.nextBuffer()
	at, size := p.buffer, p.blockSize()
	p.dcb.BlockEnd().Set(at.Add(size))
	if p.Format.Kind() == record.Variable {
		at, size = at.Add(descriptor), size-descriptor
	}
	p.dcb.Record().Set(at)
	if n <= 0 || n > size {
		return 0, p.fail(failOutputRecord, "a record of %d bytes does not fit RECFM=%v,BLKSIZE=%d", n, p.Format, p.blockSize())
	}
	return at, nil
}

// added moves past a record, and writes the block if no other will fit.
func (p *putter) added(t guest.Task, at storage.Addr, n int) error {
	next := at.Add(n)
	p.dcb.Record().Set(next)
	p.totals.note(t)
	if p.single || p.truncated || next >= p.dcb.BlockEnd().Get() {
		p.placed = true
		err := p.writeBlock(t)
		p.placed = false
		return err
	}
	return nil
}

func (p *putter) locate(t guest.Task) (at storage.Addr, err error) {
	p.length = p.dcb.RecordLength().Get()
	switch kind := p.Format.Kind(); {
	case p.recordArea != 0:
		at = p.recordArea
	case kind == record.Undefined:
		at, err = p.room(t, p.blockSize())
	case kind == record.Variable:
		at, err = p.room(t, min(cmp.Or(p.length, longestRecord), p.blockSize()-descriptor))
	default:
		at, err = p.room(t, p.length)
	}
	p.located = err == nil
	return at, err
}

// finishLocated takes the record that the program has built.
func (p *putter) finishLocated(t guest.Task) error {
	if !p.located {
		return nil
	}
	p.located = false
	if p.recordArea != 0 {
		return p.add(t, p.recordArea, 0)
	}
	at, n := p.dcb.Record().Get(), p.length
	least, most := 1, int(p.dcb.BlockEnd().Get())-int(at)
	switch p.Format.Kind() {
	case record.Variable:
		n, least = int(t.Storage().Half(at)), descriptor
	case record.Undefined:
		n = p.dcb.RecordLength().Get()
	}
	if n < least || n > most {
		return p.fail(failOutputRecord, "the record built in locate mode has the length %d, where its block has %d bytes left", n, most)
	}
	return p.added(t, at, n)
}

// writeBlock writes the records in the buffer, if there are any.
func (p *putter) writeBlock(t guest.Task) error {
	buffer, n := p.buffer, int(p.dcb.Record().Get())-int(p.buffer)
	variable := p.Format.Kind() == record.Variable
	if p.buffer, p.truncated = 0, false; buffer == 0 || n <= 0 || variable && n <= descriptor {
		return nil
	}
	if n > p.capacity {
		return p.fail(failOutputRecord, "DCBRECAD points %d bytes into a buffer of %d", n, p.capacity)
	}
	data, err := p.gather(t, buffer, n)
	if err != nil {
		return err
	}
	if variable && p.segments == nil {
		data = ownOrCopy(t, buffer, n)
	}
	if variable {
		(*block.Word)(data).Set(uint32(n) << 16)
	}
	p.Length = p.dcb.RecordLength().Get()
	if p.handling == locateMode && p.length > 0 {
		p.Length = p.length
	}
	o := outcome{command: commandWrite, area: buffer, asked: n, moved: n}
	err = p.writeFor(t, nil, data)
	if o.err = asIOError(err); o.err != nil {
		p.failed = &o
		return nil
	}
	if p.handling != dataMode { // there it is the program's, and holds the record's length
		p.dcb.BlockLength().Set(n)
	}
	return err
}

// copyRecord is PUTX in output mode. Register 0 has the DCB that the record was got from.
func (p *putter) copyRecord(t guest.Task) error {
	source, err := p.step.dcbAt(t, addressIn(t, 0), "PUTX")
	if err != nil {
		return err
	}
	g, ok := source.method.(*getter)
	if !ok || g.length == 0 {
		return source.fail(failIO, "PUTX needs a record that GET has located")
	}
	at, length := g.current()
	if p.Format.Kind() == record.Fixed {
		length = p.dcb.RecordLength().Get()
	}
	if err := p.finishLocated(t); err != nil {
		return err
	}
	if g.segments == nil || p.segments == nil || p.Format.Kind() != record.Fixed || g.Format.Kind() != record.Fixed || g.longest != p.longest {
		return p.settle(p.add(t, at, length))
	}
	other, err := p.substitute(t, at)
	if err == nil {
		g.swap(g.dcb.Record().Get(), other)
	}
	return p.settle(err)
}

// truncate is TRUNC. A record that has been located is still to be built, so
// its block ends just after it.
func (p *putter) truncate(t guest.Task) error {
	if p.located {
		p.truncated = true
		return nil
	}
	return p.settle(p.writeBlock(t))
}

func (p *putter) flush(how ending) error {
	t := p.caller
	if how == abandoned {
		p.located = false // it may be half built
	}
	err := p.finishLocated(t)
	if err = firstError(err, p.writeBlock(t)); err == nil && p.failed != nil {
		err, p.failed = p.failed.err, nil
	}
	return err
}
