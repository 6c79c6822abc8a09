package supervisor

import (
	"slices"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

const (
	lastUserPool        guest.Subpool = 127
	protectedModulePool guest.Subpool = 252
)

// regionCushion is how far beyond REGION the supplied IEALIMIT lets a step go.
const regionCushion = 64 << 10

// A poolID tells subpools apart: some numbers have a subpool for each key.
// It is the number, with the key in the byte above.
type poolID uint32

// A poolRule says what a subpool number stands for.
type poolRule struct {
	keyOf          keySource
	perTask        bool // freed when its task ends, and not with the step
	private        bool // in the region, and not in system storage
	counted        bool // against the step's limit
	common         bool // outlasts the step
	fetchProtected bool
	releasable     bool // as a whole, by FREEMAIN
}

type keySource uint8

const (
	keyZero keySource = iota
	keyOfTask
	keyOfCaller
	keyOfScheduler
)

var userPoolRule = poolRule{keyOf: keyOfTask, perTask: true, private: true, counted: true, releasable: true}

var systemPoolRules = map[guest.Subpool]poolRule{
	227: {keyOf: keyOfCaller, common: true, fetchProtected: true},
	228: {keyOf: keyOfCaller, common: true},
	229: {keyOf: keyOfCaller, perTask: true, private: true, fetchProtected: true, releasable: true},
	230: {keyOf: keyOfCaller, perTask: true, private: true, releasable: true},
	231: {keyOf: keyOfCaller, common: true, fetchProtected: true},
	233: {perTask: true, releasable: true},
	234: {},
	235: {},
	236: {keyOf: keyOfScheduler, perTask: true, private: true, releasable: true},
	237: {keyOf: keyOfScheduler, perTask: true, private: true, releasable: true},
	239: {common: true, fetchProtected: true},
	241: {keyOf: keyOfCaller, common: true},
	245: {common: true},
	251: {keyOf: keyOfTask, private: true, counted: true, releasable: true},
	252: {private: true, counted: true, releasable: true},
	253: {perTask: true, releasable: true},
	254: {},
	255: {},
}

func releasable(number guest.Subpool) bool {
	return number <= lastUserPool || systemPoolRules[number].releasable
}

// pool returns the task's subpool of that number, or nil if the number has none.
// The key counts only for the subpools that take the caller's.
func (t *task) pool(number guest.Subpool, key storage.Key) *heap.Pool {
	if number == 0 || number == 240 || number == 250 {
		return t.userPool
	}
	rule, ok := userPoolRule, true
	if number > lastUserPool {
		if rule, ok = systemPoolRules[number]; !ok {
			return nil
		}
	}
	id, pools := poolID(number), t.m.sharedPools
	if rule.keyOf == keyOfCaller {
		id |= poolID(key) << 8
	}
	if rule.perTask {
		pools = t.pools
	}
	pool := pools[id]
	if pool == nil {
		pool = t.newPool(rule, key)
		pools[id] = pool
	}
	return pool
}

func (t *task) newPool(rule poolRule, callerKey storage.Key) *heap.Pool {
	p := &heap.Pool{
		Area: t.m.system, Counted: rule.counted || rule.common, FetchProtected: rule.fetchProtected,
		Key: [...]storage.Key{keyZero: 0, keyOfTask: t.key, keyOfCaller: callerKey, keyOfScheduler: 1}[rule.keyOf],
	}
	if rule.private {
		p.Area = t.m.private
	}
	if rule.perTask {
		t.ownPools = append(t.ownPools, p)
	}
	return p
}

// sharePool lets a subtask use one of the task's subpools.
func (t *task) sharePool(child *task, number guest.Subpool) {
	if number != 0 {
		child.pools[poolID(number)] = t.pool(number, t.key)
	}
}

// checkGift refuses to give away a subpool that another subtask shares.
func (t *task) checkGift(number guest.Subpool) error {
	id := poolID(number)
	for _, other := range t.children {
		if pool := t.pools[id]; pool != nil && !other.ended && other.pools[id] == pool {
			return abend.New(0x12A, 0, "ATTACH gives away subpool %d, which the subtask %s shares", number, other.name)
		}
	}
	return nil
}

// givePool hands a subpool to a subtask, with whatever right the task had to it.
func (t *task) givePool(child *task, number guest.Subpool) {
	if number == 0 {
		return
	}
	id, pool := poolID(number), t.pool(number, t.key)
	delete(t.pools, id)
	child.pools[id] = pool
	if slices.Contains(t.ownPools, pool) {
		t.ownPools = without(t.ownPools, pool)
		child.ownPools = append(child.ownPools, pool)
	}
}

// limitRegion bounds the step's storage by REGION, and by the installation's
// IEALIMIT routine if there is one.
func (t *task) limitRegion() error {
	m := t.m
	region, limit := roundUp(m.step.Region, storage.BlockSize), 0
	if region > 0 {
		limit = region + regionCushion
	}
	routine, err := t.nucleusRoutine("IEALIMIT")
	if routine != nil {
		var regs guest.Registers
		regs, err = t.callSystemExit(routine, uint32(region), uint32(region))
		region, limit = int(min(regs[0], storage.Size)), int(min(regs[1], storage.Size))
	}
	m.region, m.private.Limit = region, limit
	return err
}

// callSystemExit calls an installation's routine in supervisor state and key 0.
func (t *task) callSystemExit(routine *entryName, r0, r1 uint32) (guest.Registers, error) {
	saveArea, _, ok := t.m.newBlock(saveAreaSize)
	if !ok {
		return guest.Registers{}, t.m.noStorage(svcRFormStorage, saveAreaSize)
	}
	defer t.m.freeBlock(saveArea, saveAreaSize)
	return t.call(routine.entry, guest.Registers{0: r0, 1: r1, 13: uint32(saveArea)}, supervisorMode)
}
