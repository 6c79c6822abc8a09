package supervisor

import (
	"encoding/binary"
	"errors"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// The mode byte of the list of SVC 4 and SVC 5.
const (
	modeList        = 0x80
	modeVariable    = 0xC0
	modeConditional = 0x20
	modePage        = 0x10
)

// maxListElements bounds the lengths of one GETMAIN or FREEMAIN L, so that a
// list with no end mark is refused at once.
const maxListElements = 4096

// A storageRequest is what all the forms of GETMAIN and FREEMAIN have in common.
type storageRequest struct {
	svc         uint8 // the last two digits of its abend codes
	number      guest.Subpool
	pool        *heap.Pool
	conditional bool
	align       int
}

func (r storageRequest) abend(digit uint16, format string, args ...any) error {
	return abend.New(digit<<8|uint16(r.svc), 0, format, args...)
}

// request finds the subpool that the caller means by a number.
func (t *task) request(svc, number uint8, key storage.Key) (storageRequest, error) {
	r := storageRequest{svc: svc, number: guest.Subpool(number), align: heap.Doubleword}
	o := t.mode()
	switch {
	case r.number > lastUserPool && !o.privileged():
		return r, r.abend(0xB, "subpool %d is the system's, and the program is in problem state and key %d", number, o.key)
	case r.number == 0 && o == supervisorMode:
		r.number = protectedModulePool
	case r.number <= lastUserPool && !t.m.runs(nucleus.MVT):
		r.number = 0
	}
	if r.pool = t.client().pool(r.number, key); r.pool == nil {
		return r, r.abend(0xB, "there is no subpool %d", number)
	}
	return r, nil
}

// listRequest reads the list of SVC 4 or 5: a length or the address of lengths,
// the address of the answer, the mode and the subpool.
func (t *task) listRequest(svc uint8) (r storageRequest, list []byte, err error) {
	if list, err = t.parameters(t.reg(1), 10, 0x600|uint16(svc)); err != nil {
		return r, nil, err
	}
	r, err = t.request(svc, list[9], t.psw.Key)
	r.conditional = list[8]&modeConditional != 0
	if list[8]&modePage != 0 {
		r.align = heap.Page
	}
	return r, list, err
}

// lengths returns the lengths of an element or list request.
func (t *task) lengths(r storageRequest, list []byte, into []int) ([]int, error) {
	if list[8]&modeList == 0 {
		return append(into, int(addressAt(list, 0))), nil
	}
	if !t.m.runs(nucleus.MVT) {
		return nil, r.abend(6, "a list of lengths is only for MVT, and this system is %v", t.m.config.ControlProgram)
	}
	for at := addressAt(list, 0); len(into) < maxListElements; at = at.Add(4) {
		word, err := t.parameters(at, 4, 0x600|uint16(r.svc))
		if err != nil {
			return nil, err
		}
		if into = append(into, int(addressAt(word, 0))); word[0]&0x80 != 0 {
			return into, nil
		}
	}
	return nil, r.abend(6, "the list of lengths at %s has no end", addressAt(list, 0))
}

// getMainList is SVC 4.
func (t *task) getMainList() error {
	r, list, err := t.listRequest(svcGetMain)
	if err != nil {
		return err
	}
	if list[8]&modeVariable == modeVariable {
		return t.getVariable(r, list)
	}
	lengths, err := t.lengths(r, list, make([]int, 0, 1))
	if err != nil {
		return err
	}
	answer, err := t.answerArea(addressAt(list, 4), 4*len(lengths), 0x604)
	if err != nil {
		return err
	}
	got := make([]storage.Addr, 0, 1)
	for _, n := range lengths {
		addr, ok := t.m.obtain(r.pool, n, r.align)
		if !ok {
			for i, addr := range got {
				_ = r.pool.Free(addr, lengths[i]) // just obtained
			}
			return t.shortOfStorage(r, n)
		}
		got = append(got, addr)
	}
	for i, addr := range got {
		binary.BigEndian.PutUint32(answer[4*i:], uint32(addr))
	}
	return t.returns(0)
}

// getVariable gives what is left of the region, within the two lengths. Only the
// least length may take the step beyond its region, up to its limit.
func (t *task) getVariable(r storageRequest, list []byte) error {
	bounds, err := t.parameters(addressAt(list, 0), 8, 0x604)
	if err != nil {
		return err
	}
	answer, err := t.answerArea(addressAt(list, 4), 8, 0x604)
	if err != nil {
		return err
	}
	least := roundUp(int(addressAt(bounds, 0)), heap.Doubleword)
	most := roundUp(int(min(wordAt(bounds, 4)&^(1<<31), storage.Size)), heap.Doubleword)
	if t.m.largest(r) < most {
		t.m.purgeUnusedModules()
	}
	n := max(least, min(most, t.m.largest(r)))
	addr, ok := t.m.obtain(r.pool, n, r.align)
	if !ok {
		return t.shortOfStorage(r, n)
	}
	binary.BigEndian.PutUint64(answer, uint64(addr)<<32|uint64(n))
	return t.returns(0)
}

func (m *machine) largest(r storageRequest) int {
	bound := m.region
	if limit := m.private.Limit; bound == 0 || limit > 0 && limit < bound {
		bound = limit
	}
	return r.pool.Largest(bound, r.align)
}

// obtain gets storage, if need be by freeing modules that nobody is using.
// A length of 0 obtains nothing, and succeeds.
func (m *machine) obtain(pool *heap.Pool, n, align int) (storage.Addr, bool) {
	addr, ok := pool.Get(n, align)
	if !ok && n > 0 && m.purgeUnusedModules() {
		return pool.Get(n, align)
	}
	return addr, ok || n == 0
}

func (t *task) shortOfStorage(r storageRequest, n int) error {
	if r.conditional {
		return t.returns(4)
	}
	return t.m.noStorage(r.svc, n)
}

func (m *machine) noStorage(svc uint8, n int) error {
	code := 0x800 | uint16(svc)
	if m.region == 0 {
		return abend.New(code, 0, "there is no room for %d more bytes; %dK are in use", n, m.private.Used>>10)
	}
	return abend.New(code, 0, "there is no room for %d more bytes; %dK are in use, and REGION is %dK", n, m.private.Used>>10, m.region>>10)
}

// freeMainList is SVC 5.
func (t *task) freeMainList() error {
	r, list, err := t.listRequest(svcFreeMain)
	if err != nil {
		return err
	}
	if list[8]&modeVariable == modeVariable {
		area, err := t.parameters(addressAt(list, 4), 8, 0x605)
		if err != nil {
			return err
		}
		return t.freeAndAnswer(r, addressAt(area, 0), int(addressAt(area, 4)))
	}
	lengths, err := t.lengths(r, list, make([]int, 0, 1))
	if err != nil {
		return err
	}
	addresses, err := t.parameters(addressAt(list, 4), 4*len(lengths), 0x605)
	for i := 0; i < len(lengths) && err == nil; i++ {
		if err = t.freeAndAnswer(r, addressAt(addresses, 4*i), lengths[i]); t.gpr[15] != 0 {
			break
		}
	}
	return err
}

func (t *task) freeAndAnswer(r storageRequest, addr storage.Addr, n int) error {
	if t.m.anyFixed(addr, n) {
		return t.returns(8)
	}
	err := t.free(r, addr, n)
	switch {
	case err == nil:
		return t.returns(0)
	case r.conditional:
		return t.returns(4)
	}
	return err
}

func (t *task) free(r storageRequest, addr storage.Addr, n int) error {
	if r.pool == nil {
		return r.abend(0xB, "there is no subpool %d", r.number)
	}
	err := r.pool.Free(addr, n)
	if err == nil {
		return nil
	}
	digit := uint16(3)
	if errors.Is(err, heap.ErrMisaligned) {
		digit = 9
	} else if errors.Is(err, heap.ErrFree) {
		digit = 0xA
	}
	return r.abend(digit, "FREEMAIN of %d bytes in subpool %d: the area at %s %v", n, r.number, addr, err)
}

// storageRForm is SVC 10. Register 0 has the subpool and the length; register 1
// is negative for GETMAIN, or else the area to be freed.
func (t *task) storageRForm() error {
	r, err := t.request(svcRFormStorage, uint8(t.gpr[0]>>24), t.psw.Key)
	if err != nil {
		return err
	}
	return t.registerRequest(r, t.negative(1), int(t.reg(0)), uint8(t.gpr[0]>>24))
}

// storageSVC is SVC 120, and storageBranch its branch entry, which can name a key.
func (t *task) storageSVC() error { return t.storageByOptions(t.gpr[15], t.psw.Key) }

func (t *task) storageBranch() error {
	return t.storageByOptions(t.gpr[3], storage.Key(t.gpr[3]>>20&15))
}

// globalStorageBranch is BRANCH=(YES,GLOBAL), which serves only the common subpools.
func (t *task) globalStorageBranch() error {
	if number := poolID(uint8(t.gpr[3] >> 8)); !number.rule().common {
		return abend.New(0xB00|svcRegisterStorage, 0, "subpool %d is not in common storage", number)
	}
	if err := t.needLock(sallocLock, "SALLOC"); err != nil {
		return err
	}
	return t.storageBranch()
}

func (t *task) storageByOptions(options uint32, key storage.Key) error {
	const page, unconditional, free = 4, 2, 1
	r, err := t.request(svcRegisterStorage, uint8(options>>8), key)
	if err != nil {
		return err
	}
	r.conditional = options&unconditional == 0
	if options&page != 0 {
		r.align = heap.Page
	}
	return t.registerRequest(r, options&free == 0, int(min(t.gpr[0], 2*storage.Size)), uint8(options>>8))
}

func (t *task) registerRequest(r storageRequest, get bool, n int, named uint8) error {
	switch {
	case get:
		addr, ok := t.m.obtain(r.pool, n, r.align)
		if !ok {
			return t.shortOfStorage(r, n)
		}
		t.gpr[1] = uint32(addr)
	case n > 0:
		return t.freeAndAnswer(r, t.reg(1), n)
	case named == 0 && t.reg(1) != 0:
		// A length of 0 in subpool 0 frees nothing.
	case r.number == 0 && named != 0 && named <= uint8(lastUserPool):
		// With one pool for all numbers, there is no subpool to be freed.
	case named == 0 || !releasable(r.number):
		return r.abend(4, "subpool %d cannot be freed as a whole", named)
	default:
		r.pool.Release()
	}
	return t.returns(0)
}

func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }
