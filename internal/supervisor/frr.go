package supervisor

import (
	"slices"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/storage"
)

// SETFRR calls no service: it works on the stack in low storage, which is read
// here when an error comes.
const (
	frrEntries     = 16
	frrEntrySize   = len(block.FRREntry{})
	firstFRR       = frrStackAddr + storage.Addr(len(block.FRRStack{}))
	noFRR          = firstFRR - storage.Addr(frrEntrySize)
	lastFRR        = noFRR + storage.Addr(frrEntries*frrEntrySize)
	frrWorkSize    = 200
	frrStorageSize = len(block.SDWA{}) + frrWorkSize
)

func (m *machine) buildFRRStack() {
	const loadOverflowCode, abendInstruction, overflow = 0x581003F0, 0x0A0D, 0x8007D000
	m.psa.RecoveryStack().Set(frrStackAddr)
	m.psa.NormalStack().Set(frrStackAddr)
	m.psa.StackOverflowCode().Set(overflow)
	m.psa.StackOverflow().Set(loadOverflowCode)
	m.psa.StackOverflowSVC().Set(abendInstruction)
	m.frrStack.Empty().Set(noFRR)
	m.frrStack.Last().Set(lastFRR)
	m.frrStack.EntryLength().Set(uint32(frrEntrySize))
	m.emptyFRRStack()
}

func (m *machine) emptyFRRStack() { m.frrStack.Current().Set(noFRR) }

// frrLevel returns the index of the oldest level that runs the FRR of an entry or a newer one, or -1.
func (t *task) frrLevel(entry storage.Addr) int {
	return slices.IndexFunc(t.rbs, func(r *rb) bool { return r.kind == rbFRR && r.recovery.frr >= entry })
}

// enterFRR reports whether there was a functional recovery routine to enter.
func (t *task) enterFRR(f *failure) bool {
	m := t.m
	entry := m.frrStack.Current().Get()
	// An FRR that is running has failed.
	for entry >= firstFRR && entry <= lastFRR && slices.ContainsFunc(t.rbs, func(r *rb) bool { return r.kind == rbFRR && r.recovery.frr == entry }) {
		entry, f.percolated, f.exitFailed = entry.Add(-frrEntrySize), true, true
	}
	if entry < firstFRR || entry > lastFRR || t.psw.Problem || t.ending || t.doomed != nil || !t.holdsProcessor() && !f.locked {
		m.emptyFRRStack()
		return false
	}
	addr, bytes, ok := m.newBlock(frrStorageSize)
	if !ok {
		return false
	}
	r, err := t.push(rbFRR)
	if err != nil {
		m.freeBlock(addr, frrStorageSize)
		return false
	}
	m.frrStack.Current().Set(entry)
	r.recovery = &recovery{failure: f, frr: entry, sdwa: addr}
	sdwa := (*block.SDWA)(bytes)
	f.fill(sdwa, f.state)
	sdwa.Parameter().Set(uint32(entry + block.FRRParameterOffset))
	sdwa.Requests().Turn(block.SDWARecord, true)
	sdwa.Mode().Turn(block.SDWAInSRB, t.srb != nil)
	mask := t.psw.SystemMask
	t.enter((*block.FRREntry)(m.mem.Bytes(entry, frrEntrySize)).Routine().Get(), supervisorMode)
	t.psw.SystemMask = mask
	t.gpr[0], t.gpr[1] = uint32(addr.Add(len(sdwa))), uint32(addr)
	return true
}

// leaveFRR does what the routine, which has just returned, asks.
func (t *task) leaveFRR(r *recovery) {
	m, f := t.m, r.failure
	sdwa := *(*block.SDWA)(m.mem.Bytes(r.sdwa, len(block.SDWA{})))
	f.setCompletion(sdwa.Completion().Get())
	f.mergeDumpOptions(m.systemView(), r.sdwa, &sdwa)
	if sdwa.Requests().Has(block.SDWARecord) {
		m.record(f, &sdwa)
	}
	if *sdwa.Action() == actionRetry {
		state := cpu.State{GPR: sdwa.RetryRegisters().Get(), PSW: supervisorMode.psw(sdwa.Retry().Get())}
		state.GPR[15], state.PSW.SystemMask = uint32(state.PSW.Address), t.psw.SystemMask
		t.tcb.Completion().Set(0)
		t.unwind = &unwind{keep: t.frrLevel(r.frr), state: state}
		return
	}
	t.pop(0, 15)
	m.frrStack.Current().Set(r.frr.Add(-frrEntrySize))
	m.releaseLocks(lockSet(sdwa.FreeLocks().Get()))
	f.percolated = true
	t.recover(f)
}
