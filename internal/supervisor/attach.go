package supervisor

import (
	"cmp"
	"encoding/binary"
	"slices"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
)

// attachment is what ATTACH said of a task.
type attachment struct {
	ecb          storage.Addr // posted at its end
	endExitEntry storage.Addr // ETXR
	attacherMode mode
	library      storage.Addr // TASKLIB
	isJobStep    bool         // JSTCB=YES, or the first task
	ownJSCB      storage.Addr // JSCB=, its own or an ancestor's
	saveArea     storage.Addr
	detacher     *rb // waits in DETACH for it to end
}

// An attachList is the parameter list of ATTACH. That of early releases ends after 28 bytes.
type attachList []byte

const attachListSize = 60

// The flags of an attachList.
const (
	attachHasSTAI    = 0x01 // in byte 8
	attachHasLibrary = 0x02
	attachExtended   = 0x08

	attachStopped     = 0x80 // in byte 27
	attachHasJSCB     = 0x40
	attachKeyZero     = 0x10
	attachOwnPoolZero = 0x08
	attachNoSaveArea  = 0x04
	attachJobStep     = 0x02
	attachSupervisor  = 0x01

	attachPoolList = 0x80 // in byte 52, of NSHSPL
	attachResetAPF = 0x40
)

func (l attachList) has(flag byte) bool       { return l[8]&flag != 0 }
func (l attachList) ecb() storage.Addr        { return addressAt(l, 8) }
func (l attachList) givenPools() uint32       { return wordAt(l, 12) }
func (l attachList) sharedPools() uint32      { return wordAt(l, 16) }
func (l attachList) endExit() storage.Addr    { return addressAt(l, 20) }
func (l attachList) priorityChange() int      { return int(int16(binary.BigEndian.Uint16(l[24:]))) }
func (l attachList) limitDecrease() int       { return int(l[26]) }
func (l attachList) options() byte            { return l[27] }
func (l attachList) jscb() storage.Addr       { return addressAt(l, 36) }
func (l attachList) taskID() byte             { return l[40] }
func (l attachList) staiParameter() uint32    { return uint32(addressAt(l, 40)) }
func (l attachList) staiFlags() byte          { return l[44] }
func (l attachList) staiExit() storage.Addr   { return addressAt(l, 44) }
func (l attachList) library() storage.Addr    { return addressAt(l, 48) }
func (l attachList) extension(flag byte) bool { return l.has(attachExtended) && l[52]&flag != 0 }
func (l attachList) unsharedPools() uint32    { return wordAt(l, 56) }

// startJobStep makes the first task, which sets the step up and then runs its program.
func (m *machine) startJobStep() {
	t, _ := m.newTask(nil, mode{true, userKey}) // system storage is still empty
	t.name, t.isJobStep = m.step.Program, true
	t.priority, t.limit = int(m.step.Priority), int(m.step.Priority)
	t.userPool = t.newPool(userPoolRule, userKey)
	m.tasks[t.addr] = t
	t.start(func(r *rb) error {
		anchors, err := m.step.Data.Install(t)
		if err != nil {
			return err
		}
		m.anchor(anchors)
		m.setTraps()
		if parm := m.step.StartParm; parm != nil {
			m.addCommand(block.CIBStart, *parm)
		}
		if m.step.Restart != nil {
			return t.restart(m.step.Restart)
		}
		if err := t.limitRegion(); err != nil {
			return err
		}
		if err := t.enterFirstProgram(r); err != nil {
			return err
		}
		m.result.Authorized = m.apfAuthorized()
		if err := t.passParm(m.step.Parm); err != nil {
			return err
		}
		return t.giveSaveArea()
	})
}

func (t *task) enterFirstProgram(r *rb) error {
	m := t.m
	if m.step.Main != nil {
		entry, err := m.newStub(m.step.Program, func(guest.Task) error { return t.runGoProgram(m.step.Program, m.step.Main) })
		m.jscb.Options().Turn(block.JSCBAuthorized, true)
		t.enter(entry, t.mode())
		return err
	}
	if err := t.runProgram(r, programRequest{name: m.step.Program}); err != nil {
		return err
	}
	t.decideAuthorization(r.program.module)
	return nil
}

// passParm points register 1 at a word, which points at the length of the PARM field.
func (t *task) passParm(parm []byte) error {
	// Programs move all 100 bytes of the longest field, whatever its length.
	const lengthOffset, longest = 6, 100
	list, err := t.GetMain(guest.UserPool, lengthOffset+2+max(len(parm), longest))
	if err != nil {
		return err
	}
	mem := t.m.mem
	mem.SetWord(list, 1<<31|uint32(list+lengthOffset))
	mem.SetHalf(list+lengthOffset, uint16(len(parm)))
	mem.Write(list+lengthOffset+2, parm)
	t.gpr[1] = uint32(list)
	return nil
}

func (t *task) giveSaveArea() (err error) {
	t.saveArea, err = t.GetMain(guest.UserPool, saveAreaSize)
	t.tcb.FirstSaveArea().Set(t.saveArea)
	t.gpr[13] = uint32(t.saveArea)
	return err
}

// attach is SVC 42. Register 15 points at the list, and register 1 is passed on.
func (t *task) attach() error {
	list, err := t.attachListAt(t.reg(15))
	if err != nil {
		return err
	}
	request, err := t.listedProgram(list)
	if err != nil {
		return err
	}
	if ecb := list.ecb(); ecb != 0 {
		if err := t.checkECB(ecb, t.psw.Key, 0x42A); err != nil {
			return err
		}
	}
	request.forAttach = true
	if !t.m.config.Has(nucleus.Subtasking) {
		return t.attachAsLink(list, request)
	}
	// What only the system may ask for, anybody else silently goes without.
	options := list.options()
	if !t.mode().privileged() {
		options &= attachOwnPoolZero
	}
	code := t.refuseAttach(list, options)
	var child *task
	if code == 0 {
		if child, err = t.newSubtask(list, options); err != nil {
			return err
		}
		if child == nil {
			code = 8
		}
	}
	if code != 0 {
		t.gpr[1] = 0
		return t.returns(code)
	}
	child.name = request.name
	child.saved.GPR[1] = t.gpr[1]
	resetAPF := list.extension(attachResetAPF) && t.mode().privileged() && !t.m.apfAuthorized() && !modeOf(child.saved.PSW).privileged()
	request.byAuthorized = t.Authorized() && !resetAPF
	child.start(func(r *rb) error {
		if err := child.runProgram(r, request); err != nil {
			return err
		}
		if resetAPF || child.isJobStep && !t.m.apfAuthorized() {
			child.decideAuthorization(r.program.module)
		}
		if options&attachNoSaveArea != 0 {
			return nil
		}
		return child.giveSaveArea()
	})
	t.gpr[1] = uint32(child.addr)
	return t.returns(0)
}

// attachListAt reads no more than the flags say that the list has. The rest is zero.
func (t *task) attachListAt(at storage.Addr) (attachList, error) {
	const shortSize, withJSCB, withSTAI, withLibrary = 28, 40, 48, 52
	list := make(attachList, attachListSize)
	bytes, err := t.parameters(at, shortSize, 0x72A)
	switch copy(list, bytes); {
	case list.has(attachExtended):
		bytes, err = t.parameters(at, attachListSize, 0x72A)
	case list.has(attachHasLibrary):
		bytes, err = t.parameters(at, withLibrary, 0x72A)
	case list.has(attachHasSTAI):
		bytes, err = t.parameters(at, withSTAI, 0x72A)
	case list.options()&attachHasJSCB != 0:
		bytes, err = t.parameters(at, withJSCB, 0x72A)
	}
	copy(list, bytes)
	return list, err
}

// refuseAttach returns the code with which ATTACH fails, or 0.
func (t *task) refuseAttach(list attachList, options byte) uint32 {
	jobStep := options&attachJobStep != 0
	switch {
	case t.inSTAEExit():
		return 4
	case list.has(attachHasSTAI) && (list.staiExit() == 0 || list.staiExit()%2 != 0):
		return 0x0C
	case jobStep && !t.isJobStep:
		return 0x14
	case slices.ContainsFunc(t.children, func(c *task) bool { return c.isJobStep != jobStep }):
		return 0x18
	}
	return 0
}

// newSubtask returns nil if there is no storage for one.
func (t *task) newSubtask(list attachList, options byte) (*task, error) {
	given, shared, err := t.poolsToPass(list)
	if err != nil {
		return nil, err
	}
	o := mode{options&attachSupervisor == 0, t.key}
	if options&attachKeyZero != 0 {
		o.key = 0
	}
	child, ok := t.m.newTask(t, o)
	if !ok {
		return nil, nil
	}
	child.attachment = attachment{
		ecb: list.ecb(), endExitEntry: list.endExit(), attacherMode: t.mode(),
		library: t.library, ownJSCB: t.ownJSCB, isJobStep: options&attachJobStep != 0,
	}
	if list.has(attachHasLibrary) && list.library() != 0 {
		child.library = list.library()
	}
	if child.isJobStep {
		child.tcb.JobStep().Set(child.addr)
	}
	if options&attachHasJSCB != 0 && list.jscb() != 0 {
		child.ownJSCB = list.jscb()
	}
	child.tcb.JSCB().Set(cmp.Or(child.ownJSCB, jscbAddr))
	if options&attachStopped != 0 {
		child.holdMask = notYetDispatchable
	}
	child.limit = max(t.limit-list.limitDecrease(), 0)
	child.priority = max(min(t.priority+list.priorityChange(), child.limit), 0)
	child.tcb.ECB().Set(child.ecb)
	child.tcb.Library().Set(child.library)
	child.tcb.Parent().Set(t.addr)
	if list.has(attachExtended) && t.mode().privileged() {
		child.tcb.TaskID().Set(int(list.taskID()))
	}
	child.userPool = t.userPool
	if options&attachOwnPoolZero != 0 && t.m.runs(nucleus.MVT) {
		child.userPool = child.newPool(userPoolRule, o.key)
	}
	for _, number := range shared {
		t.sharePool(child, number)
	}
	for _, number := range given {
		t.givePool(child, number)
	}
	t.passRecovery(child, list)
	t.m.tasks[child.addr] = child
	t.children = append(t.children, child)
	t.chainChildren()
	return child, nil
}

// poolsToPass returns the subpools that a subtask is given and those that it shares.
func (t *task) poolsToPass(list attachList) (given, shared []guest.Subpool, err error) {
	if !t.m.runs(nucleus.MVT) {
		return nil, nil, nil
	}
	if given, err = t.poolNumbers(list.givenPools(), list[12] != 0); err != nil {
		return nil, nil, err
	}
	if shared, err = t.poolNumbers(list.sharedPools(), list[16] != 0); err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(slices.Concat(given, shared), func(n guest.Subpool) bool { return n > lastUserPool }) {
		return nil, nil, abend.New(0x22A, 0, "ATTACH passes a subpool above %d", lastUserPool)
	}
	for _, number := range given {
		if err := t.checkGift(number); err != nil {
			return nil, nil, err
		}
	}
	// The scheduler's subpools are shared unless a system routine says otherwise.
	var unshared []guest.Subpool
	if list.has(attachExtended) && t.mode().privileged() {
		unshared, err = t.poolNumbers(list.unsharedPools(), list.extension(attachPoolList))
	}
	for _, number := range []guest.Subpool{236, 237} {
		if !slices.Contains(unshared, number) {
			shared = append(shared, number)
		}
	}
	return given, shared, err
}

// poolNumbers reads a word that is one subpool's number, or points at a count and numbers.
func (t *task) poolNumbers(word uint32, isList bool) (numbers []guest.Subpool, err error) {
	if !isList {
		return []guest.Subpool{guest.Subpool(word)}, nil
	}
	list, err := t.parameters(storage.AddrOf(word), 1, 0x72A)
	if err == nil {
		list, err = t.parameters(storage.AddrOf(word+1), int(list[0]), 0x72A)
	}
	for _, number := range list {
		numbers = append(numbers, guest.Subpool(number))
	}
	return numbers, err
}

// attachAsLink is ATTACH where there is one task: it links, posts and runs the exit.
func (t *task) attachAsLink(list attachList, request programRequest) error {
	saveArea, err := t.GetMain(guest.UserPool, saveAreaSize)
	if err != nil {
		return err
	}
	regs := *t.gpr
	regs[13] = uint32(saveArea)
	if regs, err = t.nest(regs, func(r *rb) error { return t.runProgram(r, request) }); err != nil {
		return err
	}
	if list.ecb() != 0 {
		err = t.post(list.ecb(), regs[15]&storage.AddrMask, t.psw.Key)
	}
	if regs[1], regs[13] = uint32(t.addr), uint32(saveArea); err == nil && list.endExit() != 0 {
		regs, err = t.call(list.endExit(), regs, t.mode())
	}
	if err != nil {
		return err
	}
	_ = t.userPool.Free(saveArea, saveAreaSize) // the program may have freed it
	t.gpr[0], t.gpr[1], t.gpr[15] = regs[0], uint32(t.addr), regs[15]
	return nil
}

// chainChildren copies the list of subtasks into the TCBs.
func (t *task) chainChildren() {
	link := t.tcb.Child()
	for _, child := range slices.Backward(t.children) {
		link.Set(child.addr)
		link = child.tcb.Sibling()
	}
	link.Set(0)
}

// tellParent makes a task's end known. Its TCB stays only if somebody may look at it.
func (t *task) tellParent() {
	code := t.returnCode
	if t.failure != nil {
		code = uint32(t.failure.code)
	} else {
		t.tcb.Completion().Set(code)
	}
	t.tcb.EndFlags().Turn(block.TCBEnded, true)
	if t.saveArea != 0 {
		_ = t.userPool.Free(t.saveArea, saveAreaSize) // the program may have freed it
	}
	parent := t.parent
	if parent == nil {
		return
	}
	if t.ecb != 0 {
		parent.postLater(t.ecb, code, t.attacherMode.key)
	}
	if t.detacher != nil {
		t.detacher.release()
	} else if t.endExitEntry != 0 {
		parent.scheduleExit(&asynchExit{entry: t.endExitEntry, mode: t.attacherMode, r1: uint32(t.addr), wantsSaveArea: true})
	}
	if t.detacher != nil || t.ecb == 0 && t.endExitEntry == 0 {
		t.remove()
	}
}

// remove frees the TCB of a subtask that has ended.
func (t *task) remove() {
	t.parent.children = without(t.parent.children, t)
	t.parent.chainChildren()
	delete(t.m.tasks, t.addr)
	t.m.freeBlock(t.addr-block.TCBPrefixSize, tcbStorageSize)
}
