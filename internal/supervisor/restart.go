package supervisor

import (
	"errors"
	"fmt"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/checkpoint"
	"os360/internal/cpu"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/record"
	"os360/internal/storage"
)

// restart makes the first task go on from a checkpoint. Anybody may have written
// the entry, so nothing in it is trusted with authority, a key or supervisor state.
func (t *task) restart(from *Checkpoint) error {
	m := t.m
	m.whyUnauthorized = "it was restarted from a checkpoint"
	entry, err := m.readCheckpoint(from)
	if err == nil && entry.Program != m.step.Program {
		err = checkpoint.Fault("it was taken by the program " + entry.Program)
	}
	if err == nil {
		err = t.restore(entry, from.ID)
	}
	name := m.step.CodePage.Printable(from.ID)
	if err == nil {
		m.write(Message{Text: fmt.Sprintf("IHJ008I %s RESTARTED AT %s", m.step.Job, name), System: true, Routing: routeMaster | routeProgrammer})
		return t.finishVolumeExit(entry)
	}
	var fault checkpoint.Fault
	if !errors.As(err, &fault) && abend.As(err) == nil && !errors.Is(err, access.ErrNoDD) {
		return err
	}
	for len(t.scbs) > 0 {
		t.removeSCB(t.scbs[0])
	}
	m.result.Checkpoint = nil
	e := abend.New(0x13F, 0, "no restart is possible at %s on %s: %v", name, from.DDName, err)
	e.Message = "IHJ007I RESTART NOT SUCCESSFUL FOR " + m.step.Job
	return e
}

func (m *machine) readCheckpoint(from *Checkpoint) (entry *checkpoint.Entry, err error) {
	data, options := m.step.Data, access.Options{Attributes: record.Attributes{Format: record.Undefined}}
	if dds := data.DD(from.DDName); dds == nil || !data.Partitioned(dds[0]) {
		r, err := data.OpenInput(from.DDName, options)
		if err != nil {
			return nil, err
		}
		entry, err = checkpoint.Find(r, from.ID)
		return entry, errors.Join(err, r.Close())
	}
	library, err := data.OpenLibrary(from.DDName, options)
	if err != nil {
		return nil, err
	}
	found, ok, err := library.Find(ebcdic.Field(from.ID))
	if ok {
		entry, err = checkpoint.Find(library.Blocks(found), from.ID)
	} else if err == nil {
		err = checkpoint.Fault("the library has no such member")
	}
	return entry, errors.Join(err, library.Close())
}

func (t *task) restore(e *checkpoint.Entry, id []byte) error {
	m := t.m
	if err := t.restoreStorage(e); err != nil {
		return err
	}
	names, err := t.restoreModules(e)
	if err != nil {
		return err
	}
	if err := t.restoreLevels(e, names); err != nil {
		return err
	}
	t.saveArea, t.spie = e.SaveArea&storage.AddrMask, spie{pie: e.PIE & storage.AddrMask, key: t.key}
	t.tcb.FirstSaveArea().Set(t.saveArea)
	t.tcb.PIE().Set(t.spie.pie)
	regs := *t.gpr
	ownLibrary := e.OwnDCB != 0 && t.partitioned(e.OwnDCB)
	for _, p := range e.Positions {
		if ownLibrary && p.DCB == e.OwnDCB {
			p.Library = nil // its later entries stay
		}
		if err := m.step.Data.Reopen(t, p); err != nil {
			return err
		}
	}
	if e.OwnDCB != 0 && t.isOpen(e.OwnDCB) && !ownLibrary {
		// The DCB stands where it did before the entry, which must not be written over.
		err := t.writeCheckpoint(e, e.OwnDCB&storage.AddrMask, id)
		if failed, ok := errors.AsType[*access.IOError](err); ok {
			return checkpoint.Fault(failed.Cause)
		} else if err != nil {
			return err
		}
	}
	*t.gpr, m.cpu.FPR = regs, e.State.FPR
	return t.returns(checkpointRestarted)
}

// finishVolumeExit runs the rest of an end-of-volume exit that took the checkpoint, and
// then sees to the request that had called it.
func (t *task) finishVolumeExit(e *checkpoint.Entry) error {
	depth, position := e.VolumeExit()
	if position == nil {
		return nil
	}
	if err := t.run(depth); err != nil {
		return err
	}
	caller := e.Levels[depth-1]
	if caller.Routine != "" { // it may lie elsewhere in this run
		t.ResumeAt(t.m.routineAddr(caller.Routine).Add(caller.Offset))
	}
	call := t.psw.Address.Add(-2 * int(cpu.PSWFrom(caller.PSW).ILC))
	t.m.stoppedAt = call
	again, err := t.m.step.Data.FinishVolumeSwitch(t, *position, caller.Routine != "")
	if again && err == nil {
		t.ResumeAt(call)
	}
	return err
}

func (t *task) restoreStorage(e *checkpoint.Entry) error {
	m := t.m
	for _, p := range e.Pools {
		pool := t.checkpointPools()[p.Number]
		if p.Number > 0 && p.Number <= int(lastUserPool) {
			pool = t.pool(guest.Subpool(p.Number), t.key)
		}
		if pool == nil || !pool.Restore(p.Owned, p.Free) {
			return checkpoint.Fault("its storage is not to be had")
		}
		for i, extent := range p.Owned {
			m.mem.Write(extent.Addr, p.Data[i])
		}
	}
	m.region, m.private.Limit = e.Region, e.Limit
	return nil
}

func (t *task) restoreModules(e *checkpoint.Entry) (names []*entryName, err error) {
	var modules []*module
	pools := t.checkpointPools()
	for _, saved := range e.Modules {
		mod := &module{
			name: saved.Name, addr: saved.Addr, size: saved.Size, attributes: saved.Attributes, used: saved.Used,
			origin: origin{library: "a checkpoint", distrust: "it comes from a checkpoint"},
		}
		if saved.Pool < 0 {
			if mod.pool = pools[saved.Pool]; mod.pool == nil || mod.pool.Check(mod.addr, mod.size) != nil {
				return nil, checkpoint.Fault("a module lies outside its storage")
			}
		}
		// A segment is loaded with no regard to keys, so only into the module's own pool.
		if saved.Member != nil && len(saved.Member.Entries) > 0 && mod.pool != nil {
			if mod.text, err = loadmod.FromMember(saved.Member); err != nil {
				return nil, checkpoint.Fault(err.Error())
			}
		}
		modules = append(modules, mod)
	}
	for _, saved := range e.Names {
		name, err := t.m.addName(modules[saved.Module], saved.Name, saved.Entry&storage.AddrMask)
		if err != nil {
			return nil, err
		}
		name.identified, names = saved.Identified, append(names, name)
	}
	for _, l := range e.Loads {
		for range l.Count {
			if err := t.countLoad(names[l.Name]); err != nil {
				return nil, err
			}
		}
	}
	return names, nil
}

// restoreLevels leaves the CPU in the state of the newest.
func (t *task) restoreLevels(e *checkpoint.Entry, names []*entryName) error {
	own := mode{true, t.key}
	for i, level := range e.Levels {
		if i > 0 {
			if _, err := t.push(map[bool]rbKind{false: rbProgram, true: rbCall}[level.Exit]); err != nil {
				return err
			}
		}
		if r := t.top(); level.Name >= 0 {
			r.program = names[level.Name]
			r.block.Program().Set(r.program.addr)
			if mod := r.program.module; mod.serial() && !r.program.identified {
				mod.queue = append(mod.queue, r)
			}
			r.program.module.addUses(1)
		}
		saved := cpu.PSWFrom(level.PSW)
		*t.gpr, *t.psw = level.Registers, own.psw(saved.Address)
		t.psw.CC, t.psw.ProgramMask = saved.CC, saved.ProgramMask
	}
	for _, r := range e.Recovery {
		t.addRecovery(&scb{
			exit: r.Exit & storage.AddrMask, parameter: r.Parameter, flags: block.Byte(r.Flags), options: block.Byte(r.Options) &^ block.SCBRecord,
			owner: t.rbs[r.Level], mode: own, keptByXCTL: r.KeptByXCTL,
		})
	}
	return nil
}
