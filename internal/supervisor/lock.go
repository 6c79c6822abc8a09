package supervisor

import (
	"math/bits"

	"os360/internal/abend"
	"os360/internal/storage"
)

// A lockSet has a bit for each lock, as PSAHLHI does. A higher bit is a higher lock.
type lockSet uint32

const (
	localLock lockSet = 1 << iota
	cmsLock
	srmLock
	tpacbdebLock
	tpdncbLock
	tpncbLock
	ioslchLock
	iosucbLock
	ioscatLock
	iosynchLock
	sallocLock
	asmLock
	dispLock

	allLocks  = dispLock<<1 - 1
	spinLocks = allLocks &^ (localLock | cmsLock)
	// A class has many locks, told apart by the addresses of their words.
	classLocks = spinLocks &^ (srmLock | sallocLock | dispLock)
)

// tableOrder is that of the locks in the table through which SETLOCK branches.
// Each has three words for each kind of request: conditional and unconditional
// OBTAIN, RELEASE, and for a spin lock RELEASE that stays disabled. The words go
// into registers 11 to 13: the lock word's address, our bit for the lock, the entry.
var tableOrder = []lockSet{
	dispLock, ioscatLock, iosucbLock, ioslchLock, iosynchLock, tpncbLock, tpdncbLock,
	tpacbdebLock, asmLock, sallocLock, srmLock, cmsLock, localLock,
}

func (m *machine) locks() lockSet { return lockSet(m.psa.Locks().Get()) }

func (m *machine) buildLockTable() {
	entry := func(routine func(*task, lockSet) error, lock lockSet) storage.Addr {
		return m.branchEntry("SETLOCK", func(t *task) error {
			if lock != 0 {
				return routine(t, lock)
			}
			return routine(t, lockSet(t.gpr[12])&allLocks)
		})
	}
	obtain, release := entry((*task).obtainLock, 0), entry((*task).releaseLock, 0)
	spinEntries := []storage.Addr{obtain, obtain, release, entry((*task).releaseDisabled, 0)}
	at := lockTableAddr
	add := func(word, lock lockSet, entry storage.Addr) {
		for _, v := range []uint32{uint32(word), uint32(lock), uint32(entry)} {
			m.mem.SetWord(at, v)
			at += 4
		}
	}
	for _, lock := range tableOrder {
		entries := spinEntries
		switch lock {
		case cmsLock:
			entries = spinEntries[:3]
		case localLock: // its callers load only the entry
			obtain := entry((*task).obtainLock, localLock)
			entries = []storage.Addr{obtain, obtain, entry((*task).releaseLock, localLock)}
		}
		for _, e := range entries {
			add(lock, lock, e)
		}
	}
	add(spinLocks, 0, m.branchEntry("SETLOCK", (*task).releaseSpinLocks))
	m.psa.LockTable().Set(lockTableAddr)
}

// lockSlot is the index of a lock in the PSA's table of those held.
func lockSlot(lock lockSet) int { return bits.Len32(uint32(dispLock)) - bits.Len32(uint32(lock)) }

// namesOtherLock reports whether register 11 is not the word of the lock that is held in a class.
func (t *task) namesOtherLock(lock lockSet) bool {
	return lock&classLocks != 0 && storage.AddrOf(t.m.psa.LockWord(lockSlot(lock)).Get()) != t.reg(11)
}

// needLock refuses the caller of a branch entry who has not kept others out. OS/360,
// which has no locks, asks its callers to be disabled instead, and enters SVC
// routines and appendages so.
func (t *task) needLock(lock lockSet, name string) error {
	if kind := t.top().kind; t.m.locks()&lock != 0 || t.psw.SystemMask&3 == 0 || kind == rbSVC || kind == rbCall {
		return nil
	}
	return abend.New(0x073, 0, "the caller of a branch entry must hold the %s lock, or be disabled", name)
}

// locally makes a branch entry need the LOCAL lock.
func locally(routine func(*task) error) func(*task) error {
	return func(t *task) error {
		if err := t.needLock(localLock, "LOCAL"); err != nil {
			return err
		}
		return routine(t)
	}
}

// forTask is like locally for an entry that works for the task in register 4, so that an SRB can use it.
func forTask(routine func(*task) error) func(*task) error {
	return locally(func(t *task) error {
		if other := t.m.tasks[t.reg(4)]; other != nil && !other.ending {
			t.served = other
		}
		defer func() { t.served = nil }()
		return routine(t)
	})
}

// client returns the task whose subpools and key a service is to use.
func (t *task) client() *task {
	if t.served != nil {
		return t.served
	}
	return t
}

// obtainLock answers in register 13, as the others do.
func (t *task) obtainLock(lock lockSet) error {
	m, held := t.m, t.m.locks()
	switch {
	case held&lock != 0 && t.namesOtherLock(lock):
		return abend.New(0x073, 0, "SETLOCK asks for a second lock of one class")
	case held&lock != 0:
		t.gpr[13] = 4
		return nil
	case lock == 0 || held > lock:
		return abend.New(0x073, 0, "SETLOCK asks for a lock below one that is held")
	case lock == cmsLock && held&localLock == 0:
		return abend.New(0x073, 0, "SETLOCK asks for the CMS lock without the LOCAL lock")
	}
	m.psa.Locks().Set(uint32(held | lock))
	m.psa.LockWord(lockSlot(lock)).Set(t.gpr[11])
	if lock&spinLocks != 0 {
		t.psw.SystemMask &^= 3
	}
	t.gpr[13] = 0
	return nil
}

func (t *task) releaseLock(lock lockSet) error {
	err := t.releaseDisabled(lock)
	if t.gpr[13] == 0 && lock&spinLocks != 0 && t.m.locks()&spinLocks == 0 {
		t.psw.SystemMask |= 3
	}
	return err
}

func (t *task) releaseDisabled(lock lockSet) error {
	switch held := t.m.locks(); {
	case held&lock == 0 || t.namesOtherLock(lock):
		t.gpr[13] = 4
		return nil
	case lock == localLock && held&cmsLock != 0:
		return abend.New(0x073, 0, "SETLOCK releases the LOCAL lock while the CMS lock is held")
	}
	t.m.releaseLocks(lock)
	t.gpr[13] = 0
	return nil
}

// releaseSpinLocks frees those in register 11. The macro has put in the first byte
// of PSAMPSW whether to enable.
func (t *task) releaseSpinLocks() error {
	if t.m.releaseLocks(lockSet(t.gpr[11]) & spinLocks); t.m.locks()&spinLocks == 0 {
		t.psw.SystemMask |= byte(*t.m.psa.LockReturnMask()) & 3
	}
	return nil
}

func (m *machine) releaseLocks(locks lockSet) {
	held := m.locks()
	if held == 0 {
		return
	}
	for lock := localLock; lock <= dispLock; lock <<= 1 {
		if locks&held&lock != 0 {
			m.psa.LockWord(lockSlot(lock)).Set(0)
		}
	}
	m.psa.Locks().Set(uint32(held & allLocks &^ locks))
	m.attention = true
}
