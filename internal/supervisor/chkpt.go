package supervisor

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/checkpoint"
	"os360/internal/diag"
	"os360/internal/member"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// What CHKPT answers.
const (
	checkpointTaken     = 0
	checkpointRestarted = 4
	checkpointRefused   = 8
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
	taken, why := Checkpoint{DDName: t.ddnameOf(dcb), ID: id}, t.checkpointObstacle(dcb, id)
	if why == "" {
		why, err = t.writeCheckpoint(t.checkpointEntry(dcb), dcb, id)
	}
	if err != nil {
		return err
	}
	name := m.step.CodePage.Printable(id)
	if why != "" {
		m.say(fmt.Sprintf("IHJ000I CHKPT %s NOT TAKEN: %s", name, why))
		return t.returns(checkpointRefused)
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

// checkpointObstacle says why no checkpoint can be taken, or returns "".
func (t *task) checkpointObstacle(dcb storage.Addr, id []byte) string {
	m := t.m
	switch {
	case t != m.first || len(t.children) > 0:
		return "the step has subtasks"
	case t.timer != nil || len(t.exits) > 0:
		return "a STIMER is outstanding"
	case len(m.questions) > 0:
		return "a WTOR is outstanding"
	case len(m.eventTables) > 0:
		return "the task has an events table"
	case t.spie.level != nil || slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.kind != rbProgram }):
		return "it was issued in an exit, or under a built-in program"
	case t.mode().privileged():
		return "the program is in supervisor state or a system key"
	case len(id) == 0 || len(id) > checkpoint.MaxID || t.partitioned(dcb) && len(id) > member.NameSize:
		return "the id has a wrong length"
	case m.step.Data.DD(t.ddnameOf(dcb)) == nil:
		return "the DD statement " + t.ddnameOf(dcb) + " is missing"
	}
	return ""
}

// writeCheckpoint opens and closes the DCB if the program has not opened it. It
// says why not, if the DCB is unfit.
func (t *task) writeCheckpoint(entry *checkpoint.Entry, dcb storage.Addr, id []byte) (why string, err error) {
	const defaultBlockSize, undefined = 6144, 0xC0
	d, wasOpen := t.dcbAt(dcb), t.isOpen(dcb)
	if !wasOpen && d.BlockSize().Get() == 0 && t.m.step.Data.DD(t.ddnameOf(dcb))[0].JFCB.BlockSize().Get() == 0 {
		bytes, err := t.Modify(dcb, len(d))
		if err != nil {
			return "", err
		}
		(*block.DCB)(bytes).BlockSize().Set(defaultBlockSize)
	}
	w := t.newDCBWriter(dcb, defaultBlockSize)
	if w == nil {
		return "there is no storage for a buffer", nil
	}
	defer w.free()
	if !wasOpen {
		if err := w.openOrClose(svcOpen); err != nil || !t.isOpen(dcb) {
			return "the DCB did not open", err
		}
	}
	if *d.RecordFormat()&undefined != undefined || d.BlockSize().Get() < checkpoint.MinBlockSize || d.KeyLength().Get() != 0 {
		why = fmt.Sprintf("the DCB needs RECFM=U, no keys and a BLKSIZE of at least %d", checkpoint.MinBlockSize)
	} else {
		why, err = t.writeEntry(w, entry, id, min(d.BlockSize().Get(), defaultBlockSize))
	}
	if err == nil && !wasOpen {
		err = w.openOrClose(svcClose)
	}
	return why, err
}

func (t *task) writeEntry(w *dcbWriter, entry *checkpoint.Entry, id []byte, blockSize int) (why string, err error) {
	const stowSize, notReplaced = 12, 8
	blocks, err := entry.Blocks(id, blockSize)
	for i := 0; i < len(blocks) && err == nil; i++ {
		err = w.Write(blocks[i])
	}
	if err != nil || !t.partitioned(w.dcb) {
		return "", err
	}
	stow := make([]byte, stowSize)
	copy(stow, ebcdic.Pad(bytes.Clone(id), member.NameSize))
	if code, err := w.service(svcStow, stow); err != nil || code > notReplaced {
		return "the directory is full", err
	}
	return "", nil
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
		e.Levels = append(e.Levels, checkpoint.Level{Name: slices.Index(m.names, r.program), PSW: state.PSW.Double(), Registers: state.GPR})
	}
	for _, s := range t.scbs {
		e.Recovery = append(e.Recovery, checkpoint.Recovery{
			Level: slices.Index(t.rbs, s.owner), Exit: s.exit, Parameter: s.parameter,
			Flags: byte(s.flags), Options: byte(s.options), KeptByXCTL: s.keptByXCTL,
		})
	}
	return e
}
