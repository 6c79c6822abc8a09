package access

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// An OpenState is what OPEN and the access method know of a DCB, beyond what is in
// the program's storage. A restart needs it, and does not trust it.
type OpenState struct {
	Option       block.Byte
	Before, JFCB []byte // the DCB before OPEN, and the JFCB after the merge

	IOBs                storage.Addr
	IOBCount, IOBTurn   int
	Totals, TotalsImage storage.Addr
	TotalsSize          int

	// QSAM's.
	Buffers, Segments                          []storage.Addr
	Buffer, RecordArea                         storage.Addr
	Handling                                   uint8
	Turn, Capacity, Longest, OwnArea           int
	Length, Size                               int
	Loaded, Fresh, Changed, Located, Truncated bool
}

// exchange copies a value to the saved state, or back from it.
func exchange[T any](saving bool, saved, live *T) {
	if saving {
		*saved = *live
	} else {
		*live = *saved
	}
}

func (d *openDCB) exchangeState(s *OpenState, saving bool) {
	exchange(saving, &s.Totals, &d.totals.area)
	exchange(saving, &s.TotalsImage, &d.totals.image)
	switch m := d.method.(type) {
	case *basic:
		m.iobs.exchangeState(s, saving)
	case *direct:
		m.iobs.exchangeState(s, saving)
	case *getter:
		m.queued.exchangeState(s, saving)
		exchange(saving, &s.Length, &m.length)
		exchange(saving, &s.Size, &m.size)
		exchange(saving, &s.Loaded, &m.loaded)
		exchange(saving, &s.Fresh, &m.fresh)
		if on, ok := d.device.(*disk); ok && d.mode == update {
			m.ttr = on.noted
			exchange(saving, &s.Changed, &m.changed)
		}
	case *putter:
		m.queued.exchangeState(s, saving)
		exchange(saving, &s.Length, &m.length)
		exchange(saving, &s.Located, &m.located)
		exchange(saving, &s.Truncated, &m.truncated)
	}
}

func (r *iobRing) exchangeState(s *OpenState, saving bool) {
	exchange(saving, &s.IOBs, &r.at)
	exchange(saving, &s.IOBCount, &r.count)
	exchange(saving, &s.IOBTurn, &r.turn)
}

func (q *queued) exchangeState(s *OpenState, saving bool) {
	q.iobs.exchangeState(s, saving)
	exchange(saving, &s.Buffers, &q.buffers)
	exchange(saving, &s.Buffer, &q.buffer)
	exchange(saving, &s.RecordArea, &q.recordArea)
	exchange(saving, &s.Segments, &q.segments)
	exchange(saving, &s.Handling, (*uint8)(&q.handling))
	exchange(saving, &s.Turn, &q.turn)
	exchange(saving, &s.Capacity, &q.capacity)
	exchange(saving, &s.Longest, &q.longest)
	exchange(saving, &s.OwnArea, &q.ownArea)
}

func (d *openDCB) state() OpenState {
	s := OpenState{Option: d.option, Before: slices.Clone(d.before[:]), JFCB: slices.Clone(d.jfcb[:]), TotalsSize: len(d.totals.pending)}
	d.exchangeState(&s, true)
	return s
}

// sound reports whether the numbers are in range, and the areas are the task's own.
func (s *OpenState) sound(t guest.Task) bool {
	const most = 1 << 16
	within := func(n, limit int) bool { return n >= 0 && n < max(limit, 1) }
	owns := func(at storage.Addr, n int) bool {
		_, err := t.Modify(at, n)
		return err == nil
	}
	return len(s.Before) == len(block.DCB{}) && len(s.JFCB) == len(block.JFCB{}) &&
		!slices.ContainsFunc([]int{s.IOBCount, s.TotalsSize, s.Capacity, s.Longest, s.OwnArea, s.Length}, func(n int) bool { return !within(n, most) }) &&
		within(s.Size, s.Capacity+1) && within(s.Turn, len(s.Buffers)) && within(s.IOBTurn, s.IOBCount) &&
		(s.Buffer == 0 && !s.Changed || slices.Contains(s.Buffers, s.Buffer)) &&
		!slices.ContainsFunc(s.Buffers, func(at storage.Addr) bool { return !owns(at, s.Capacity) }) &&
		(s.IOBs == 0 || s.IOBCount > 0 && owns(s.IOBs, s.IOBCount*ringEntrySize)) &&
		(s.TotalsImage == 0 || owns(s.TotalsImage, s.TotalsSize) && owns(s.Totals, s.TotalsSize))
}

// Reopen connects a DCB that a restart has put back in storage, still open and
// with its buffers, to its data set. No exit is taken, and no data is lost.
func (s *Step) Reopen(t guest.Task, p Position) error {
	s.task = t
	dcb, err := viewDCB(t, p.DCB)
	if err != nil {
		return err
	}
	dds, state := s.DD(p.DDName), &p.State
	if dds == nil {
		return abend.New(abendBadRequest, 0, "DD %s was open at the checkpoint, and is missing", p.DDName)
	}
	d := &openDCB{dcbView: dcbView{at: p.DCB, dcb: dcb}, form: formOf(dcb), macros: dcb.Macros(), option: state.Option, owner: t, caller: t}
	if _, err := t.Modify(d.at.Add(d.form.start), d.form.end-d.form.start); err != nil {
		return err
	}
	if !state.sound(t) || !dcb.OpenFlags().Has(block.DCBOpen) || s.dcbs[d.at] != nil {
		return abend.New(abendBadRequest, 0, "the checkpoint does not describe an open DCB for DD %s at %v", p.DDName, d.at)
	}
	d.before, d.totals.pending = block.DCB(state.Before), make([]byte, state.TotalsSize)
	if err := d.reattach(s, dds, p); err != nil {
		return err
	}
	d.dcb.TIOTOffset().Set(s.entries[d.dd].offset)
	if d.method, err = d.chooseMethod(); err != nil {
		return err
	}
	d.exchangeState(state, false)
	if g, ok := d.method.(*getter); ok && d.unit == nil {
		g.loaded = false // a dummy has taken the data set's place
	}
	d.resumed, d.inVolumeExit = p.Switch, p.Switch != nil
	s.dcbs[d.at] = d
	return firstError(d.showVolume(), d.method.begin(t))
}

// reattach opens the data set in a mode that leaves its contents alone, and then takes up the old one.
func (d *openDCB) reattach(s *Step, dds []*DD, p Position) (err error) {
	r, saved := d.request(), block.JFCB(p.State.JFCB)
	was, j := r.mode, dds[0].JFCB
	j.SetVolumes(dds[0].Volumes)
	j.SetAttributes(saved.Attributes())
	continues := was.creates() && (dds[0].spooled() || dds[0].Medium == Host && !r.random && p.Library == nil)
	inMembers := was.creates() && (r.organization.Has(block.Partitioned) || j.Indicators().Has(block.JFCBMember))
	if continues {
		r.mode = extend
	} else if was.creates() && !inMembers {
		r.mode = inOut
	}
	if d.file, err = s.attach(dds, 0, &j, r, noExits{}); err != nil {
		return err
	}
	if err := d.checkOption(was); err != nil {
		return err
	}
	if was.creates() && d.indexed() {
		return d.fail(failUnsupported, "an indexed data set that is being loaded cannot be restarted")
	} else if d.unit == nil && (p.Switch != nil || !d.form.sequential) && len(p.Extents) > 0 {
		return d.fail(failUnsupported, "a dummy can replace only a sequential data set that is not in its end-of-volume exit")
	}
	d.takeAttributes()
	if d.form.queued {
		d.Length = saved.RecordLength().Get() // GET leaves the last record's in the DCB
	}
	if err := d.start(); err != nil {
		return err
	}
	if !continues && !d.indexed() && !inMembers && d.unit != nil {
		err = d.returnToPosition(p)
	}
	d.mode, d.exits, d.wrote = was, d, p.Wrote
	if on, ok := d.device.(*disk); ok && err == nil {
		err = on.resume(p)
	}
	return err
}

// resume puts the data set on this volume back as it was, but for its contents.
func (d *disk) resume(p Position) error {
	if err := d.checkUnmoved(p); err != nil || !d.f.mode.creates() {
		return err
	}
	if d.f.dd.Written = true; d.inMembers() && p.Library == nil {
		return nil
	} else if d.inMembers() {
		if err := d.rollBackLibrary(p); err != nil {
			return err
		}
		return d.releaseLater(p)
	}
	err := d.releaseLater(p)
	end, _ := d.set.Label().End()
	d.highest, d.unmarked = max(d.last, end), p.Wrote
	return err
}
