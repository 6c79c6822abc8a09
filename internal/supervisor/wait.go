package supervisor

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// The bits of an event control block. While it is waited on, the rest is the
// address of an RB; or, by its last two bits, of an events table or an extension.
const (
	ecbWaiting  = 0x80000000
	ecbComplete = 0x40000000
	ecbCodeMask = ecbComplete - 1

	ecbKindMask = 3
	ecbInTable  = 1
	ecbExtended = 3
)

// maxECBs bounds a list of ECBs, so that one with no end mark is refused at once.
const maxECBs = 4096

// wait makes the level wait for one more thing, until release is called.
func (r *rb) wait(what string) {
	r.waitFor = what
	r.setWaits(r.waits + 1)
}

func (r *rb) release() {
	if r.waits > 1 {
		r.setWaits(r.waits - 1)
	} else if r.waits == 1 {
		r.cancelWait()
	}
}

func (r *rb) setWaits(n int) {
	r.waits = n
	r.block.Waits().Set(n)
	r.task.m.attention = true
}

// cancelWait lets the level run, and unmarks the ECBs that were not posted.
func (r *rb) cancelWait() {
	mem := r.task.m.mem
	for _, ecb := range r.ecbs {
		if mem.Word(ecb) == ecbWaiting|uint32(r.addr) && r.task.checkECB(ecb, r.waitKey, 0) == nil {
			mem.SetWord(ecb, 0)
		}
	}
	r.ecbs, r.waitFor = r.ecbs[:0], ""
	if r.waits > 0 {
		r.setWaits(0)
	}
}

// abandonWaits is cancelWait for a level that is purged or retried: nothing is to release it later.
func (t *task) abandonWaits(r *rb) {
	if r.waits == 0 {
		return
	}
	if t.timer != nil && t.timer.waiter == r {
		t.timer = nil
	}
	t.m.dropClaims(func(c *claim) bool { return c.waiter == r && !c.owns })
	for _, table := range t.m.eventTables {
		if table.waiter == r {
			table.waiter = nil
		}
	}
	r.cancelWait()
}

func (t *task) checkECB(ecb storage.Addr, key storage.Key, code uint16) error {
	switch {
	case ecb%4 != 0:
		return abend.New(code, 0, "the ECB at %s is not on a word", t.m.locate(ecb))
	case ecb == commandECBAddr && code != 0x102:
		return nil
	case !t.m.mem.KeyAt(ecb).Allows(key, storage.StoreAccess):
		return abend.New(code, 0, "a program in key %d cannot store into the ECB at %s", key, t.m.locate(ecb))
	}
	return nil
}

// waitSVC is WAIT. Register 0 has the number of events; register 1 the address
// of an ECB, or the complement of that of a list.
func (t *task) waitSVC() error {
	t.m.step.Data.Awaited(t)
	count := int(uint8(t.gpr[0]))
	if count == 0 {
		return nil
	}
	if count > 1 && !t.m.config.Has(nucleus.MultipleWait) {
		return abend.New(0x101, 0, "WAIT is for %d events, and this system was generated without SUPRVSOR WAIT=MULTIPLE", count)
	}
	if !t.negative(1) {
		return t.top().waitOn([]storage.Addr{t.reg(1)}, count, t.psw.Key)
	}
	var ecbs []storage.Addr
	for at := storage.AddrOf(-t.gpr[1]); len(ecbs) < maxECBs; at = at.Add(4) {
		word, err := t.parameters(at, 4, 0x201)
		if err != nil {
			return err
		}
		if ecbs = append(ecbs, addressAt(word, 0)); word[0]&0x80 != 0 {
			return t.top().waitOn(ecbs, count, t.psw.Key)
		}
	}
	return abend.New(0x201, 0, "the list of ECBs has no end")
}

// waitOn makes the level wait until count of the ECBs are complete.
func (r *rb) waitOn(ecbs []storage.Addr, count int, key storage.Key) error {
	t, mem := r.task, r.task.m.mem
	if count > len(ecbs) {
		return abend.New(0x101, 0, "WAIT is for %d events, and names only %d ECBs", count, len(ecbs))
	}
	for _, ecb := range ecbs {
		if err := t.checkECB(ecb, key, 0x201); err != nil {
			return err
		}
		if mem.Word(ecb)&ecbComplete != 0 {
			if count--; count == 0 {
				return nil
			}
		} else if mem.Word(ecb)&ecbWaiting != 0 {
			return abend.New(0x301, 0, "the ECB at %s is already being waited on", t.m.locate(ecb))
		}
	}
	for _, ecb := range ecbs {
		if mem.Word(ecb)&ecbComplete == 0 {
			mem.SetWord(ecb, ecbWaiting|uint32(r.addr))
			r.ecbs = append(r.ecbs, ecb)
		}
	}
	r.waitKey = key
	r.setWaits(r.waits + count)
	return nil
}

// waitBranch is the branch entry of WAIT, whose caller has left in its TCB and RB
// the state in which it is to go on. Register 1 may be 0, for no ECB.
func (t *task) waitBranch() error {
	if t.gpr[1] == 0 {
		t.top().waitFor = "a POST without an ECB"
		t.top().setWaits(int(uint8(t.gpr[0])))
	} else if err := t.waitSVC(); err != nil {
		return err
	}
	t.resumeFromBlocks()
	return nil
}

// postSVC is POST. Register 0 has the code; register 1 the address of the ECB or,
// if it is negative, of a list for a post to another address space.
func (t *task) postSVC() error {
	if !t.negative(1) {
		return t.post(t.reg(1), t.gpr[0], t.psw.Key)
	}
	list, err := t.parameters(t.reg(1), 8, 0x102)
	if err != nil {
		return err
	}
	ecb, space := addressAt(list, 0), addressAt(list, 4)
	switch {
	case space == 0 || !t.m.runs(nucleus.MVT): // the list of OS/360, with no TJID or with one that only TSO heeds
		return t.post(ecb, t.gpr[0], t.psw.Key)
	case !t.Authorized():
		return t.notAuthorized(0x402, "POST with ASCB")
	}
	size, p := 12, crossPost{space: space, ecb: ecb, code: t.gpr[0]}
	if t.negative(0) {
		size = 16
	}
	if list, err = t.parameters(t.reg(1), size, 0x102); err != nil {
		return err
	}
	if p.errorExit = addressAt(list, 8); t.negative(0) {
		p.key = storage.Key(list[12] >> 4)
	}
	return t.postAcross(p)
}

// A crossPost is a POST that names the address space of its ECB.
type crossPost struct {
	space, ecb, errorExit storage.Addr
	code                  uint32
	key                   storage.Key
}

// postAcross tells ERRET, if there is one, of a failure.
func (t *task) postAcross(p crossPost) error {
	var err error
	if p.space != ascbAddr {
		err = abend.New(0x402, 0, "POST names the ASCB at %s, and there is no other address space", p.space)
	} else {
		err = t.post(p.ecb, p.code, p.key)
	}
	e := abend.As(err)
	if e == nil || p.errorExit == 0 {
		return err
	}
	t.m.runAsSRB(p.errorExit, 0, t.m.tasks[t.addr], uint32(p.ecb), uint32(p.space), p.code, uint32(e.Code))
	return nil
}

// postBranch is postLocally, unless register 11 is negative. Then it needs no lock, register 12
// is ERRET and 13 an ASCB, and if register 10 is negative register 0 has the ECB's key.
func (t *task) postBranch() error {
	if !t.negative(11) {
		return locally((*task).postLocally)(t)
	}
	p := crossPost{space: t.reg(13), ecb: t.reg(11), errorExit: t.reg(12), code: t.gpr[10]}
	if t.negative(10) {
		p.key = storage.Key(t.gpr[0] >> 4 & 15)
	}
	return t.postAcross(p)
}

// postLocally has the code in register 10 and the ECB in register 11; or with no
// ECB, an RB in register 10.
func (t *task) postLocally() error {
	if t.reg(11) != 0 {
		return t.post(t.reg(11), t.gpr[10], 0)
	}
	r := t.m.rbs[t.reg(10)]
	if r == nil {
		return abend.New(0x202, 0, "POST names the RB at %s, and there is none", t.reg(10))
	}
	r.release()
	return nil
}

// post completes an ECB for the running task.
func (t *task) post(ecb storage.Addr, code uint32, key storage.Key) error {
	if err := t.checkECB(ecb, key, 0x102); err != nil {
		return err
	}
	if old := t.m.mem.Word(ecb); old&(ecbWaiting|ecbComplete) == ecbWaiting {
		switch waiter := storage.AddrOf(old &^ ecbKindMask); {
		case old&ecbKindMask == ecbExtended:
			return t.postExtended(ecb, waiter, code)
		case old&ecbKindMask == ecbInTable && t.m.tableOf(ecb, waiter) == nil:
			return abend.New(0x402, 0, "the ECB at %s names no events table that it may belong to", t.m.locate(ecb))
		}
	}
	if !t.m.complete(ecb, code) {
		return abend.New(0x202, 0, "the ECB at %s was marked as waited on, with an address that is no RB's", t.m.locate(ecb))
	}
	return nil
}

// postLater completes an ECB that a task named some time ago. If its storage is
// no longer the task's, the task ends.
func (t *task) postLater(ecb storage.Addr, code uint32, key storage.Key) {
	if err := t.checkECB(ecb, key, 0x102); err != nil {
		t.force(t.failureOf(abend.As(err)))
		return
	}
	t.m.complete(ecb, code)
}

// complete posts an ECB, and reports whether any RB that it named exists.
func (m *machine) complete(ecb storage.Addr, code uint32) (sound bool) {
	old := m.mem.Word(ecb)
	m.mem.SetWord(ecb, ecbComplete|code&ecbCodeMask)
	switch waiter := storage.AddrOf(old); {
	case old&(ecbWaiting|ecbComplete) != ecbWaiting || waiter == 0:
	case old&ecbKindMask == ecbInTable:
		if table := m.tableOf(ecb, waiter&^ecbKindMask); table != nil {
			m.noteEvent(table, ecb)
		}
	default:
		r := m.rbs[waiter]
		if r != nil && slices.Contains(r.ecbs, ecb) {
			r.release()
		}
		return r != nil
	}
	return true
}

// postExtended calls the exit that an ECB's extension names in its second word.
func (t *task) postExtended(ecb, extension storage.Addr, code uint32) error {
	m := t.m
	exit := m.mem.Address(extension + 4)
	switch {
	case t.inPost:
		return abend.New(0x702, 0, "a POST exit posted another extended ECB, at %s", m.locate(ecb))
	case m.mem.Byte(extension) != 1 || !m.postExits[exit]:
		return abend.New(0x702, 0, "the extended ECB at %s names no registered exit", m.locate(ecb))
	}
	m.mem.SetWord(ecb, ecbComplete|code&ecbCodeMask)
	held := m.locks()
	m.psa.Locks().Set(uint32(held | localLock))
	t.inPost = true
	_, err := t.call(exit, guest.Registers{0: uint32(ecb), 1: uint32(extension)}, supervisorMode)
	t.inPost = false
	if err == nil {
		m.releaseLocks(localLock &^ held)
	}
	return err
}

// definePostExit adds the exit in register 1 if register 0 holds 4, and deletes it for 8.
func (t *task) definePostExit() error {
	switch exit := t.reg(1); {
	case t.gpr[0] == 4:
		t.m.postExits[exit] = true
	case t.gpr[0] == 8 && t.m.postExits[exit]:
		delete(t.m.postExits, exit)
	default:
		return abend.New(0x702, 0, "function %d cannot be done for the POST exit at %s", t.gpr[0], t.m.locate(exit))
	}
	return nil
}

// suspendRB is SUSPEND, of the current RB if register 1 is 0, else of the one
// beneath. It returns the TCB and the RB in registers 0 and 1.
func (t *task) suspendRB() error {
	if t.psw.Key != 0 {
		return abend.New(0x0C4, 4, "SUSPEND is for key 0 only")
	}
	level := len(t.rbs) - 1
	if t.top().kind == rbBareSVC {
		level--
	}
	if t.gpr[1] != 0 {
		level--
	}
	if level < 0 || t.srb != nil {
		return abend.New(0x070, 0, "SUSPEND names an RB that the task lacks")
	}
	r := t.rbs[level]
	r.wait("RESUME")
	// The caller runs on until it calls the dispatcher, or is interrupted.
	t.m.attention = false
	t.gpr[0], t.gpr[1] = uint32(t.addr), uint32(r.addr)
	return nil
}

// resumeRB is RESUME, of the RB in register 5 of the task in register 4. An SRB
// that passes 0 in register 14 ends.
func (t *task) resumeRB() error {
	r := t.m.rbs[t.reg(5)]
	if r == nil || r.task.addr != t.reg(4) {
		return abend.New(0x070, 4, "RESUME names the RB at %s, which the task at %s lacks", t.reg(5), t.reg(4))
	}
	r.release()
	if t.gpr[14] == 0 {
		return t.transferControl()
	}
	return t.returns(0)
}
