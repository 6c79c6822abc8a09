package supervisor

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/checkpoint"
	"os360/internal/diag"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// What CHKPT answers.
const (
	checkpointTaken     = 0
	checkpointRestarted = 4
	checkpointRefused   = 8
	checkpointDamaged   = 0x0C // by an I/O error
	checkpointHeldENQ   = 0x10 // taken, but a restart will not hold the resources
)

// takeCheckpoint is SVC 63. Register 1 is 0 for CANCEL, or points at the DCB's
// address and at the id's, which has its length in the first byte; X'FF' there
// asks for the system's id to be stored.
func (t *task) takeCheckpoint() error {
	const giveID = 0xFF
	m := t.m
	if t.gpr[1] == 0 || m.step.NoCheckpoints {
		m.result.Checkpoint = nil
		return t.returns(checkpointTaken)
	}
	list, err := t.parameters(t.reg(1), 8, 0x13F)
	if err != nil {
		return err
	}
	dcb, idAt, idLength := addressAt(list, 0), addressAt(list, 4), int(list[4])
	id := ebcdic.Bytes(fmt.Sprintf("C%07d", m.result.Checkpoints+1))
	switch {
	case list[0]&0x80 != 0 || idAt == 0:
	case idLength == giveID:
		err = t.Store(idAt, id)
	default:
		id, err = t.parameters(idAt, idLength, 0x13F)
		id = bytes.Clone(ebcdic.Trim(id))
	}
	if err != nil {
		return err
	}
	taken, name := Checkpoint{DDName: t.ddnameOf(dcb), ID: id}, m.step.CodePage.Printable(id)
	if err = t.checkpointObstacle(dcb, id); err == nil {
		err = t.writeCheckpoint(t.checkpointEntry(dcb), dcb, id)
	}
	if why, refused := errors.AsType[checkpoint.Fault](err); refused {
		m.say(fmt.Sprintf("IHJ000I CHKPT %s NOT TAKEN: %s", name, why))
		return t.returns(checkpointRefused)
	} else if e, failed := errors.AsType[*access.IOError](err); failed {
		m.say(fmt.Sprintf("IHJ002I CHKPT %s ERROR: %s", name, e.Cause))
		return t.returns(checkpointDamaged)
	} else if err != nil {
		return err
	}
	m.write(Message{Text: fmt.Sprintf("IHJ004I %s (%s) CHKPT %s", m.step.Job, diag.Safe(taken.DDName), name), System: true, Routing: routeMaster | routeProgrammer})
	m.result.Checkpoints++
	if m.result.Checkpoint = &taken; m.resourceHeldBy(t) != "" {
		return t.returns(checkpointHeldENQ)
	}
	return t.returns(checkpointTaken)
}

func (t *task) ddnameOf(dcb storage.Addr) string {
	for _, p := range t.m.step.Data.Positions() {
		if p.DCB == dcb {
			return p.DDName
		}
	}
	return t.dcbAt(dcb).DDName().Get()
}

func (t *task) partitioned(dcb storage.Addr) bool {
	return t.dcbAt(dcb).Organization().Has(block.Partitioned)
}

// checkpointObstacle returns the checkpoint.Fault for which none can be taken, or nil.
func (t *task) checkpointObstacle(dcb storage.Addr, id []byte) error {
	m, why, calls := t.m, "", 0
	for _, r := range t.rbs {
		if r.kind == rbCall {
			calls++
		}
	}
	switch {
	case t != m.first || len(t.children) > 0:
		why = "the step has subtasks"
	case t.timer != nil || len(t.exits) > 0:
		why = "a STIMER is outstanding"
	case len(m.questions) > 0:
		why = "a WTOR is outstanding"
	case len(m.eventTables) > 0:
		why = "the task has an events table"
	case t.spie.level != nil || calls > 1 || slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.kind != rbProgram && r.kind != rbCall }):
		why = "it was issued in an exit, or under a built-in program"
	case t.mode().privileged():
		why = "the program is in supervisor state or a system key"
	case len(id) == 0 || len(id) > checkpoint.MaxID || t.partitioned(dcb) && len(id) > member.NameSize:
		why = "the id has a wrong length"
	case m.step.Data.DD(t.ddnameOf(dcb)) == nil:
		why = "the DD statement " + t.ddnameOf(dcb) + " is missing"
	default:
		why = m.step.Data.CheckpointObstacle(calls > 0)
	}
	if why != "" {
		return checkpoint.Fault(why)
	}
	return nil
}

// writeCheckpoint opens and closes the DCB if the program has not opened it.
func (t *task) writeCheckpoint(entry *checkpoint.Entry, dcb storage.Addr, id []byte) error {
	services := t.newDCBWriter(dcb, 0)
	if services == nil {
		return checkpoint.Fault("there is no storage for a work area")
	}
	defer services.free()
	if t.isOpen(dcb) {
		return t.writeEntry(services, entry, id)
	}
	if err := t.openForCheckpoint(services); err != nil {
		return err
	}
	err := t.writeEntry(services, entry, id)
	if abend.As(err) != nil || errors.Is(err, guest.ErrUnwound) {
		return err
	}
	return cmp.Or(services.openOrClose(svcClose), err)
}

// openForCheckpoint gives a DCB that has no block size the device's greatest.
func (t *task) openForCheckpoint(w *dcbWriter) error {
	m, ddname := t.m, t.ddnameOf(w.dcb)
	dds := m.step.Data.DD(ddname)
	if dds == nil {
		return checkpoint.Fault("the DD statement " + ddname + " is missing")
	}
	bytes, err := t.Modify(w.dcb, len(block.DCB{}))
	if err != nil {
		return err
	}
	if dds[0].JFCB.BlockSize().Get() == 0 {
		block.Fill((*block.DCB)(bytes).BlockSize(), m.step.Data.LongestBlock(ddname))
	}
	last := m.result.Checkpoint
	if last != nil && last.DDName == ddname && dds[0].JFCB.Disposition() != block.JFCBMod && !t.partitioned(w.dcb) {
		m.result.Checkpoint = nil // its entry is about to be written over
	}
	if err := w.openOrClose(svcOpen); err != nil || t.isOpen(w.dcb) {
		return err
	}
	return checkpoint.Fault("the DCB did not open")
}

func (t *task) writeEntry(services *dcbWriter, entry *checkpoint.Entry, id []byte) error {
	const undefined, stowSize, notReplaced = 0xC0, 12, 8
	d, w := t.dcbAt(services.dcb), t.m.step.Data.WriterOn(t, services.dcb)
	if w == nil || *d.RecordFormat()&undefined != undefined || d.BlockSize().Get() < checkpoint.MinBlockSize || d.KeyLength().Get() != 0 {
		return checkpoint.Fault(fmt.Sprintf("the DCB needs RECFM=U, MACRF=W, OUTPUT, no keys and a BLKSIZE of at least %d", checkpoint.MinBlockSize))
	}
	blocks, err := entry.Blocks(id, min(d.BlockSize().Get(), w.LongestBlock()))
	if err == nil {
		err = writeOnOneVolume(w, blocks)
	}
	if err != nil || !t.partitioned(services.dcb) {
		return err
	}
	stow := make([]byte, stowSize)
	copy(stow, ebcdic.Pad(bytes.Clone(id), member.NameSize))
	if code, err := services.service(svcStow, stow); err != nil || code <= notReplaced {
		return err
	}
	return checkpoint.Fault("the directory is full")
}

// writeOnOneVolume begins an entry again on the next reel, if it does not fit a tape.
func writeOnOneVolume(w *access.SystemWriter, blocks record.List) error {
	for {
		_, err := record.Copy(w, blocks.Reader())
		if err == nil || abend.As(err) != nil || errors.Is(err, guest.ErrUnwound) {
			return err
		}
		if failed := w.Withdraw(); failed != nil || !errors.Is(err, access.ErrNoRoom) {
			return cmp.Or(failed, err)
		}
		if made, err := w.MakeRoom(); !made {
			return cmp.Or(err, error(checkpoint.Fault("the data set is full, and a checkpoint takes no secondary space")))
		}
	}
}

// checkpointPools returns what a checkpoint saves: the task's subpools, and under
// negative numbers those of the modules.
func (t *task) checkpointPools() map[int]*heap.Pool {
	m, pools := t.m, t.userPools()
	m.makeModulePools()
	pools[-1], pools[-2], pools[-3] = m.programPool, m.protectedPool, m.residentPool
	return pools
}

func (t *task) checkpointEntry(dcb storage.Addr) *checkpoint.Entry {
	m := t.m
	e := &checkpoint.Entry{
		Program: m.step.Program, State: t.state(), Region: m.region, Limit: m.private.Limit,
		SaveArea: t.saveArea, PIE: t.spie.pie, Positions: m.step.Data.Positions(),
	}
	if t.isOpen(dcb) {
		e.OwnDCB = dcb
	}
	pools, numbers := t.checkpointPools(), map[*heap.Pool]int{}
	for _, number := range slices.Sorted(maps.Keys(pools)) {
		p := checkpoint.Pool{Number: number}
		p.Owned, p.Free = pools[number].Extents()
		for _, extent := range p.Owned {
			p.Data = append(p.Data, bytes.Clone(m.mem.Bytes(extent.Addr, extent.Size)))
		}
		e.Pools, numbers[pools[number]] = append(e.Pools, p), number
	}
	var modules []*module
	for _, name := range m.names {
		if mod := name.module; mod.major == name {
			saved := checkpoint.Module{Name: mod.name, Addr: mod.addr, Size: mod.size, Pool: numbers[mod.pool], Attributes: mod.attributes, Used: mod.used}
			if mod.text != nil {
				saved.Member = mod.text.Member()
			}
			e.Modules, modules = append(e.Modules, saved), append(modules, mod)
		}
		e.Names = append(e.Names, checkpoint.Name{Name: name.name, Entry: name.entry, Module: slices.Index(modules, name.module), Identified: name.identified})
	}
	for _, l := range t.loads {
		e.Loads = append(e.Loads, checkpoint.Load{Name: slices.Index(m.names, l.name), Count: l.count})
	}
	for i, r := range t.rbs {
		state := t.stateOf(i)
		e.Levels = append(e.Levels, checkpoint.Level{Name: slices.Index(m.names, r.program), PSW: state.PSW.Double(), Registers: state.GPR, Exit: r.kind == rbCall})
		if s := m.stubAt(state.PSW.Address); s != nil {
			e.Levels[i].Routine, e.Levels[i].Offset = s.name, int(state.PSW.Address-m.routineAddr(s.name))
		}
	}
	for _, s := range t.scbs {
		e.Recovery = append(e.Recovery, checkpoint.Recovery{
			Level: slices.Index(t.rbs, s.owner), Exit: s.exit, Parameter: s.parameter,
			Flags: byte(s.flags), Options: byte(s.options), KeptByXCTL: s.keptByXCTL,
		})
	}
	return e
}

// routineAddr returns the address of a routine of the nucleus, or 0.
func (m *machine) routineAddr(name string) storage.Addr {
	if i := slices.IndexFunc(m.stubs, func(s stub) bool { return s.name == name }); i >= 0 {
		return stubsStart.Add(i * stubSize)
	}
	return 0
}
