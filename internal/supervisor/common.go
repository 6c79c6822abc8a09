package supervisor

import (
	"bytes"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/nucleus"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// maxCommonStorage leaves half of system storage to the control blocks of the next step.
const maxCommonStorage = (systemEnd - systemStart) / 2 &^ (heap.Page - 1)

// Common is what the steps of a job leave to those after them: the common
// subpools, CVTUSER, and the SVC routines that they have put there.
type Common struct {
	pools []commonPool
	user  uint32
	svcs  map[uint8]block.SVCEntry
}

type commonPool struct {
	id          poolID
	key         storage.Key
	owned, free []heap.Extent
	data        [][]byte // of each owned extent
}

func (id poolID) rule() poolRule { return systemPoolRules[guest.Subpool(id)] }

// inheritCommon comes before any other use of system storage, so the addresses are still free.
func (m *machine) inheritCommon() {
	m.system.Limit = maxCommonStorage
	c := m.step.Common
	if c == nil {
		return
	}
	for _, saved := range c.pools {
		pool := &heap.Pool{Area: m.system, Counted: true, Key: saved.key, FetchProtected: saved.id.rule().fetchProtected}
		pool.Restore(saved.owned, saved.free)
		for i, extent := range saved.owned {
			m.mem.Write(extent.Addr, saved.data[i])
		}
		m.sharedPools[saved.id] = pool
	}
	m.cvt.User().Set(c.user)
	for number, entry := range c.svcs {
		*m.svcEntry(number) = entry
	}
}

func (m *machine) bequeathCommon() {
	c := m.step.Common
	if c == nil {
		return
	}
	*c = Common{user: m.cvt.User().Get(), svcs: map[uint8]block.SVCEntry{}}
	for id, pool := range m.sharedPools {
		if !id.rule().common {
			continue
		}
		saved := commonPool{id: id, key: pool.Key}
		saved.owned, saved.free = pool.Extents()
		for _, extent := range saved.owned {
			saved.data = append(saved.data, bytes.Clone(m.mem.Bytes(extent.Addr, extent.Size)))
		}
		c.pools = append(c.pools, saved)
		for number := nucleus.FirstUserSVC; number < len(svcTable); number++ {
			if entry := m.svcEntry(uint8(number)); pool.Holds(entry.Routine().Get()) {
				c.svcs[uint8(number)] = *entry
			}
		}
	}
}
