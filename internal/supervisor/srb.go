package supervisor

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// An srbRun makes a task stand for a service request.
type srbRun struct {
	answerable *task // abends if the SRB fails; may be nil
}

const (
	srbPriority = 256 // above every task's
	// maxQueuedSRBs bounds a queue, which a program could close into a loop.
	maxQueuedSRBs = 4096
)

func (m *machine) srbAt(addr storage.Addr) *block.SRB {
	return (*block.SRB)(m.mem.Modify(addr, len(block.SRB{})))
}

// queuedSRBs lists a queue, the oldest first. SCHEDULE calls no service: it adds to the head.
func (m *machine) queuedSRBs(head storage.Addr) (queue []storage.Addr) {
	for at := m.mem.Address(head); at != 0 && len(queue) < maxQueuedSRBs; at = m.srbAt(at).Next().Get() {
		queue = append(queue, at)
	}
	m.calls += int64(len(queue) / 64)
	slices.Reverse(queue)
	return queue
}

func (m *machine) setQueue(head storage.Addr, queue []storage.Addr) {
	var next storage.Addr
	for _, at := range queue {
		m.srbAt(at).Next().Set(next)
		next = at
	}
	m.mem.SetWord(head, uint32(next))
}

// startSRBs starts the oldest SRB, global before local, unless one is running or
// the CPU is held. The rest stay queued, where PURGEDQ can find them.
func (m *machine) startSRBs() {
	if m.mem.Double(srbQueuesAddr) == 0 || m.srbsStopped || m.halted || len(m.ready) > 0 && m.ready[0].srb != nil {
		return
	}
	if t := m.current; t != nil && !t.ended && t.holdsProcessor() {
		return
	}
	for _, head := range []storage.Addr{srbQueuesAddr, srbQueuesAddr + 4} {
		if queue := m.queuedSRBs(head); len(queue) > 0 {
			m.setQueue(head, queue[1:])
			m.startSRB(queue[0])
			return
		}
	}
}

func (m *machine) startSRB(addr storage.Addr) {
	srb := *m.srbAt(addr)
	m.runAsSRB(srb.Entry().Get(), storage.Key(srb.Key().Get()>>4), m.tasks[srb.PurgeTCB().Get()], uint32(addr), srb.Parameter().Get())
}

// runAsSRB starts a routine ahead of every task, with the registers from 0 up.
func (m *machine) runAsSRB(entry storage.Addr, key storage.Key, answerable *task, regs ...uint32) {
	t, ok := m.newTask(nil, mode{key: key})
	if !ok {
		m.endStep(abend.New(0x80A, 0, "no system storage is left to run an SRB"))
		return
	}
	t.name, t.priority, t.userPool = "SRB", srbPriority, m.first.userPool
	t.srb = &srbRun{answerable: answerable}
	t.start(func(*rb) error {
		t.enter(entry, t.mode())
		copy(t.gpr[:], regs)
		return nil
	})
}

func (t *task) finishSRB() {
	m := t.m
	if f := t.failure; f != nil {
		if owner := t.srb.answerable; owner != nil {
			f.reason, f.sequence = "an SRB failed: "+f.reason, 0
			owner.interruptWith(f)
		} else {
			t.announceAbend()
			m.record(f, (*block.SDWA)(m.describe(f).SDWA))
		}
	}
	m.emptyFRRStack()
	t.freeLevels()
	t.deleteAll()
	m.freeBlock(t.addr-block.TCBPrefixSize, tcbStorageSize)
	m.startSRBs()
}

// transferControl is TCTL: the SRB ends, and the task in register 4 runs next if it can.
func (t *task) transferControl() error {
	if t.srb == nil {
		return abend.New(0x070, 4, "only an SRB may issue TCTL")
	}
	m := t.m
	if i := slices.Index(m.ready, m.tasks[t.reg(4)]); i >= 0 {
		next := m.ready[i]
		first := slices.IndexFunc(m.ready, func(other *task) bool { return other.priority == next.priority })
		m.ready = slices.Insert(slices.Delete(m.ready, i, i+1), first, next)
	}
	t.terminate(nil)
	return nil
}

// purgeSRBs is PURGEDQ. Register 1 points at the address of an ASID, that of an
// ASID and TCB, and the resource manager's; each may be 0.
func (t *task) purgeSRBs() error {
	m := t.m
	list, err := t.parameters(t.reg(1), 12, 0x17B)
	if err != nil {
		return err
	}
	space, tcb, manager := asid, t.addr, addressAt(list, 8)
	if at := addressAt(list, 4); at != 0 {
		whose, err := t.parameters(at, 8, 0x17B)
		if err != nil {
			return err
		}
		space, tcb = (*block.Half)(whose[2:]).Get(), addressAt(whose, 4)
	}
	if at := addressAt(list, 0); at != 0 {
		if where, err := t.parameters(at, 2, 0x17B); err != nil || (*block.Half)(where).Get() != asid {
			return err
		}
	}
	var purged []storage.Addr
	for _, head := range []storage.Addr{srbQueuesAddr, srbQueuesAddr + 4} {
		m.setQueue(head, slices.DeleteFunc(m.queuedSRBs(head), func(addr storage.Addr) bool {
			srb := m.srbAt(addr)
			chosen := (space == 0 || srb.PurgeASID().Get() == space) && (tcb == 0 || srb.PurgeTCB().Get() == tcb) &&
				(manager == 0 || srb.Cleanup().Get() == manager)
			if chosen {
				purged = append(purged, addr)
			}
			return chosen
		}))
	}
	for _, addr := range purged {
		if srb := m.srbAt(addr); srb.Cleanup().Get() != 0 {
			regs := guest.Registers{t.gpr[0], uint32(addr), srb.Parameter().Get()}
			if _, err := t.call(srb.Cleanup().Get(), regs, supervisorMode); err != nil {
				return err
			}
		}
	}
	return nil
}
