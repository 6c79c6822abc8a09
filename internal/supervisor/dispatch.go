package supervisor

import (
	"fmt"
	"slices"
	"strings"

	"os360/internal/abend"
	"os360/internal/cpu"
)

// dispatch gives the CPU to the first task that can use it, until the step has ended.
func (m *machine) dispatch() {
	for !m.first.ended {
		t := m.nextTask()
		if t == nil {
			m.idle()
			continue
		}
		m.switchTo(t)
		t.resume()
	}
}

func (m *machine) nextTask() *task {
	for _, t := range m.ready {
		if t.canRun() {
			return t
		}
	}
	return nil
}

func (t *task) canRun() bool {
	m := t.m
	switch {
	case t.awaitsChildren:
		return t.liveChild() == nil
	case m.halted || t.takesForcedAbend():
		return true
	case t.held():
		return false
	}
	return len(t.rbs) == 0 || t.top().waits == 0 || t.nextExit() >= 0
}

// held reports whether STATUS, or another task that must complete, keeps the task from running.
func (t *task) held() bool {
	if t.doomed != nil || t.ending || t.srb != nil {
		return false
	}
	return t.stops > 0 || t.holdMask != 0 || t.m.mustComplete != nil && t.m.mustComplete != t
}

// holdsProcessor reports whether the running task is locked, disabled or an SRB.
// Nothing else is dispatched meanwhile, so no lock is ever found busy.
func (t *task) holdsProcessor() bool {
	return t.m.locks() != 0 || t.psw.SystemMask&3 == 0 || t.srb != nil
}

func (m *machine) switchTo(t *task) {
	m.attention = true
	if m.current == t {
		return
	}
	work := m.work()
	if old := m.current; old != nil {
		old.saved = m.cpu.State
		old.worked += work - m.dispatchedAt
	}
	m.current, m.dispatchedAt, m.cpu.State = t, work, t.saved
	tcb := uint32(t.addr)
	if t.srb != nil {
		tcb = 0
	}
	m.psa.Tasks().Set(tcb)
	m.psa.Task().Set(tcb)
	if t.timer != nil || len(m.config.TimeSlices) > 0 {
		m.nextTick = work
	}
}

// enqueue puts a task on the dispatching queue, after those of its priority.
func (m *machine) enqueue(t *task) {
	i := slices.IndexFunc(m.ready, func(other *task) bool { return other.priority < t.priority })
	if i < 0 {
		i = len(m.ready)
	}
	m.ready = slices.Insert(m.ready, i, t)
	t.tcb.Priority().Set(t.priority)
	t.tcb.Limit().Set(t.limit)
	m.chainTasks()
}

func (m *machine) dequeue(t *task) {
	m.ready = without(m.ready, t)
	m.chainTasks()
}

// requeue moves a task behind the others of its priority.
func (m *machine) requeue(t *task) {
	m.ready = without(m.ready, t)
	m.enqueue(t)
}

// chainTasks copies the dispatching queue into the TCBs.
func (m *machine) chainTasks() {
	m.attention = true
	link, count := m.cvt.FirstTCB(), 0
	for _, t := range m.ready {
		if t.srb == nil {
			link.Set(t.addr)
			m.asxb.LastTCB().Set(t.addr)
			link = t.tcb.Next()
			count++
		}
	}
	link.Set(0)
	m.asxb.FirstTCB().Set(m.cvt.FirstTCB().Get())
	m.asxb.Tasks().Set(count)
}

func without[T comparable](list []T, item T) []T {
	if i := slices.Index(list, item); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// idle makes something happen when every task is waiting: a reply or a command
// comes, the clock jumps to the next timer, or the step ends.
func (m *machine) idle() {
	m.calls++ // so that a step that only waits still meets its limits
	m.startSRBs()
	if m.checkLimits(); m.nextTask() != nil || m.takeReply() || m.takeCommand() || m.skipToTimer() {
		return
	}
	var waits []string
	for _, t := range m.ready {
		if len(t.rbs) > 0 && !t.awaitsChildren {
			wait := t.describeWait()
			m.say(fmt.Sprintf("OSZ303E TASK %s %s", t.name, wait))
			waits = append(waits, t.name+" "+wait)
		}
	}
	m.endStep(abend.New(0x522, 0, "nothing can end the wait: %s", strings.Join(waits, "; ")))
	if m.nextTask() == nil {
		m.halt()
	}
}

func (t *task) describeWait() string {
	r, where := t.top(), t.m.locate(t.state().PSW.Address)
	switch {
	case r.waits == 0:
		return fmt.Sprintf("is stopped at %s", where)
	case r.waitFor != "":
		return fmt.Sprintf("waits at %s for %s%s", where, r.waitFor, t.m.describeResourceWaits(t))
	}
	ecbs := make([]string, len(r.ecbs))
	for i, ecb := range r.ecbs {
		ecbs[i] = t.m.locate(ecb).String() + t.m.describeQuestion(ecb)
	}
	if len(ecbs) == 1 {
		return fmt.Sprintf("waits at %s for the ECB at %s", where, ecbs[0])
	}
	return fmt.Sprintf("waits at %s for %d of the ECBs at %s", where, r.waits, strings.Join(ecbs, ", "))
}

// endStep ends the step from outside, for a cause found in the task that last ran.
func (m *machine) endStep(e *abend.Error) {
	t := m.current
	if t == nil || t.ended {
		t = m.first
	}
	m.stoppedAt = t.state().PSW.Address
	f := t.failureOf(e)
	if m.first.force(f); m.first.ending && m.first.failure == nil {
		m.first.terminate(f) // it is in an exit of CLOSE, or a clean-up routine
	}
}

// callDispatcher is CALLDISP: the tasks of the caller's priority get a turn.
func (t *task) callDispatcher() error {
	t.m.requeue(t)
	return nil
}

// dispatcherBranch is CALLDISP BRANCH=YES, whose caller has left in its TCB and
// RB the state in which it is to go on.
func (t *task) dispatcherBranch() error {
	if t.srb != nil {
		t.terminate(nil)
		return nil
	}
	t.resumeFromBlocks()
	return t.callDispatcher()
}

func (t *task) resumeFromBlocks() {
	const extendedControlBit = 1 << 51
	t.m.releaseLocks(allLocks)
	t.m.emptyFRRStack()
	*t.gpr = t.tcb.Registers().Get()
	psw := t.top().block.PSW().Get()
	if psw&extendedControlBit != 0 {
		psw = basicControl(psw)
	}
	*t.psw = cpu.PSWFrom(psw)
}

// basicControl converts a PSW from extended control form, and enables it.
func basicControl(psw uint64) uint64 {
	const keyAndState, conditionAndMask = 0xF7 << 48, 0x3F << 40
	return 0xFF<<56 | psw&keyAndState | psw&conditionAndMask>>16 | psw&0xFFFFFF
}

// extendedControl converts a PSW to that form, with its interruption word.
func extendedControl(psw cpu.PSW) (double uint64, interruption uint32) {
	basic := psw.Double()
	double = uint64(psw.SystemMask&3|4)<<56 | basic&(0xFF<<48) | 1<<51 | basic&(0x3F<<24)<<16 | basic&0xFFFFFF
	return double, uint32(psw.ILC)<<17 | uint32(psw.Code)
}
