package supervisor

import (
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/diag"
	"os360/internal/member"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// namedProgram reads a name, or a directory entry as BLDL gives it.
func (t *task) namedProgram(at storage.Addr, isEntry bool, dcb storage.Addr) (programRequest, error) {
	request := programRequest{dcb: dcb, byAuthorized: t.Authorized()}
	name, err := t.parameters(at, member.NameSize, 0x206)
	if err != nil {
		return request, err
	}
	if request.name = ebcdic.Field(name); isEntry {
		request.entry, err = t.directoryEntryAt(at)
	}
	return request, err
}

// listedProgram reads the first two words of the list of LINK, XCTL or ATTACH.
func (t *task) listedProgram(list []byte) (programRequest, error) {
	return t.namedProgram(addressAt(list, 0), list[0]&0x80 != 0, addressAt(list, 4))
}

// linkRequest reads the list that register 15 points at, with the address of ERRET or 0.
func (t *task) linkRequest() (request programRequest, errorExit storage.Addr, err error) {
	list, err := t.parameters(t.reg(15), 8, 0x206)
	if err == nil && list[4]&0x80 != 0 {
		errorExit, err = t.addressIn(t.reg(15).Add(8), 0x206)
	}
	if err == nil {
		request, err = t.listedProgram(list)
	}
	return request, errorExit, err
}

// answerWithAbend gives a caller that asked for it the abend code in register 1
// and the reason in register 15, and reports whether err was an abend.
func (t *task) answerWithAbend(err error) bool {
	e := abend.As(err)
	if e != nil {
		t.gpr[1], t.gpr[15] = uint32(e.Code.System()), max(e.Reason, 4)
	}
	return e != nil
}

// link is SVC 6.
func (t *task) link() error {
	request, errorExit, err := t.linkRequest()
	if err != nil {
		return err
	}
	r, err := t.push(rbProgram)
	if err != nil {
		return err
	}
	if err = t.runProgram(r, request); err == nil {
		return nil
	}
	if t.pop(0, 15); errorExit != 0 && t.answerWithAbend(err) {
		t.psw.Address = errorExit
		return nil
	}
	return err
}

// xctl is SVC 7. The old module is freed first, so that the new one may take its place.
func (t *task) xctl() error {
	request, _, err := t.linkRequest()
	if err != nil {
		return err
	}
	r := t.top()
	request.bySVCRoutine = r.kind == rbSVC
	t.dropRecoveryOf(r, true)
	t.leaveProgram(r)
	return t.runProgram(r, request)
}

// A load is a module that a task has loaded, and how often.
type load struct {
	name  *entryName
	count int
	addr  storage.Addr
	lle   *block.LLE
}

// loadSVC is SVC 8. Register 0 points at the name, or is the complement of a
// directory entry's address; register 1 is the DCB, and is negative for ERRET.
func (t *task) loadSVC() error {
	at := t.reg(0)
	if t.negative(0) && t.gpr[0]>>24 == 0xFF {
		at = storage.AddrOf(-t.gpr[0])
	}
	request, err := t.namedProgram(at, at != t.reg(0), t.reg(1))
	if err != nil {
		return err
	}
	e, err := t.load(request)
	if err != nil {
		if t.negative(1) && t.answerWithAbend(err) {
			return nil
		}
		return err
	}
	t.gpr[0], t.gpr[1] = uint32(e.entry), uint32(e.module.code)<<24|uint32(e.module.size/heap.Doubleword)
	return t.returns(0)
}

func (t *task) load(request programRequest) (*entryName, error) {
	request.forLoad = true
	e, err := t.find(request)
	if err != nil {
		return nil, err
	}
	if e.module.uses >= maxUses {
		return nil, abend.New(0x906, 4, "%s has been loaded %d times and not deleted", e.name, maxUses)
	}
	return e, t.countLoad(e)
}

func (t *task) countLoad(e *entryName) error {
	i := slices.IndexFunc(t.loads, func(l *load) bool { return l.name == e })
	if i < 0 {
		addr, bytes, ok := t.m.newBlock(len(block.LLE{}))
		if !ok {
			return abend.New(0x80A, 0, "no system storage is left to load %s", e.name)
		}
		i, t.loads = len(t.loads), append(t.loads, &load{name: e, addr: addr, lle: (*block.LLE)(bytes)})
		t.loads[i].lle.CDE().Set(e.addr)
		t.chainLoads()
	}
	t.loads[i].add(1)
	e.module.addUses(1)
	return nil
}

func (l *load) add(n int) {
	l.count += n
	l.lle.Count().Set(l.count)
	l.lle.OSCount().Set(l.count)
}

func (t *task) chainLoads() {
	var head storage.Addr
	for _, l := range t.loads {
		l.lle.Next().Set(head)
		head = l.addr
	}
	t.tcb.LoadList().Set(head)
}

// deleteSVC is SVC 9. Register 0 points at the name.
func (t *task) deleteSVC() error {
	request, err := t.namedProgram(t.reg(0), false, 0)
	if err != nil {
		return err
	}
	if !t.unload(request.name) {
		return t.returns(4)
	}
	return t.returns(0)
}

func (t *task) unload(name string) bool {
	for _, l := range slices.Backward(t.loads) {
		if l.name.name == name {
			t.dropLoad(l, 1, false)
			return true
		}
	}
	return false
}

func (t *task) dropLoad(l *load, n int, mayKeep bool) {
	if l.add(-n); l.count == 0 {
		t.loads = without(t.loads, l)
		t.chainLoads()
		t.m.freeBlock(l.addr, len(block.LLE{}))
	}
	t.m.dropUses(l.name.module, n, mayKeep)
}

func (t *task) deleteAll() {
	for len(t.loads) > 0 {
		last := t.loads[len(t.loads)-1]
		t.dropLoad(last, last.count, true)
	}
}

func (m *machine) fetchMessage(e *abend.Error, name string) string {
	return fmt.Sprintf("IEA703I %03X-%X %s %s MODULE ACCESSED %s", e.Code.System(), e.Reason, m.step.Job, m.step.Name, diag.Safe(name))
}
