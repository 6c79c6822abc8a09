package supervisor

import (
	"fmt"
	"maps"
	"slices"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/dump"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// recentInDump is how many of the last instructions stand for the trace table.
const recentInDump = 64

// snapshot gathers what a formatted dump of the task shows.
func (t *task) snapshot(occasion string, state cpu.State) *dump.Task {
	m := t.m
	d := &dump.Task{
		Occasion: occasion, State: state, Storage: m.mem, FirstSaveArea: t.saveArea,
		Describe: func(at storage.Addr) string { return m.locate(at).String() },
		Blocks:   t.controlBlocks(), DataBlocks: t.dataBlocks(), Subpools: t.userStorage(),
		Nucleus: m.nucleusAreas(), SystemQueues: named("SYSTEM QUEUE AREA", m.system.Extents()),
	}
	for _, c := range m.claims {
		d.Resources = append(d.Resources, fmt.Sprintf("%-40s TCB %s  %s  %s", c.name, c.task.addr,
			map[bool]string{true: "SHARED   ", false: "EXCLUSIVE"}[c.shared], map[bool]string{true: "OWNS", false: "WAITS"}[c.owns]))
	}
	for _, at := range m.cpu.Recent(recentInDump) {
		d.Recent = append(d.Recent, fmt.Sprintf("%s  %-36s %s", at, m.locate(at), m.instructionAt(at)))
	}
	for _, e := range t.namesInUse() {
		mod := e.module
		area := dump.Area{Name: "LOAD MODULE " + diag.Safe(mod.name), Addr: mod.addr, Size: mod.size}
		list := map[bool]*[]dump.Area{true: &d.LinkPack, false: &d.JobPack}[mod.origin.resident]
		if !slices.Contains(*list, area) {
			*list = append(*list, area)
		}
	}
	return d
}

func named(name string, extents []heap.Extent) (areas []dump.Area) {
	for _, e := range extents {
		areas = append(areas, dump.Area{Name: name, Addr: e.Addr, Size: e.Size})
	}
	return areas
}

func (m *machine) nucleusAreas() []dump.Area {
	return []dump.Area{{Name: "NUCLEUS", Size: int(stubsStart) + stubSize*len(m.stubs)}}
}

// namesInUse lists what the task is running, and then what it has loaded.
func (t *task) namesInUse() (names []*entryName) {
	for _, r := range t.rbs {
		if r.program != nil {
			names = append(names, r.program)
		}
	}
	for _, l := range t.loads {
		names = append(names, l.name)
	}
	return names
}

// controlBlocks lists those of the task, and the TCBs and RBs of its parent and subtasks.
func (t *task) controlBlocks() []dump.Area {
	blocks := t.taskBlocks("")
	for _, l := range t.loads {
		blocks = append(blocks, dump.Area{Name: "LLE " + diag.Safe(l.name.name), Addr: l.addr, Size: len(block.LLE{})})
	}
	for _, e := range t.namesInUse() {
		blocks = append(blocks, dump.Area{Name: "CDE AND XL " + diag.Safe(e.name), Addr: e.addr, Size: cdeStorageSize})
	}
	for _, s := range t.scbs {
		blocks = append(blocks, dump.Area{Name: "SCB", Addr: s.addr, Size: len(block.SCB{})})
	}
	if t.spie.pie != 0 {
		blocks = append(blocks, dump.Area{Name: "PIE", Addr: t.spie.pie, Size: len(block.PIE{})})
	}
	if t.parent != nil {
		blocks = append(blocks, t.parent.taskBlocks("PARENT'S ")...)
	}
	for _, child := range t.children {
		blocks = append(blocks, child.taskBlocks("SUBTASK'S ")...)
	}
	return blocks
}

func (t *task) taskBlocks(whose string) []dump.Area {
	const withRegisters = 96
	blocks := []dump.Area{{Name: whose + "TCB", Addr: t.addr, Size: len(block.TCB{})}}
	for _, r := range t.rbs {
		name := map[block.Byte]string{block.RBProgram: "PRB", block.RBInterruption: "IRB", block.RBSupervisor: "SVRB"}[*r.block.Type()&block.RBSupervisor]
		if r.program != nil {
			name += " " + diag.Safe(r.program.name)
		}
		blocks = append(blocks, dump.Area{Name: whose + name, Addr: r.addr, Size: withRegisters})
	}
	return blocks
}

func (t *task) dataBlocks() []dump.Area {
	const basicDEBAndExtent, tiotEntrySize = 48, 20
	m := t.m
	blocks := []dump.Area{{Name: "TIOT", Addr: m.tiot, Size: len(block.TIOT{}) + tiotEntrySize*len(m.step.Data.DDs())}}
	for _, p := range m.step.Data.Positions() {
		blocks = append(blocks,
			dump.Area{Name: "DEB " + p.DDName, Addr: t.dcbAt(p.DCB).DEB().Get(), Size: basicDEBAndExtent},
			dump.Area{Name: "DCB " + p.DDName, Addr: p.DCB, Size: len(block.DCB{})})
	}
	return blocks
}

// userPools returns subpools 0 to 127 of the task, by number.
func (t *task) userPools() map[int]*heap.Pool {
	pools := map[int]*heap.Pool{0: t.userPool}
	for id, pool := range t.pools {
		if id <= poolID(lastUserPool) {
			pools[int(id)] = pool
		}
	}
	return pools
}

func (t *task) userStorage() (areas []dump.Area) {
	pools := t.userPools()
	for _, number := range slices.Sorted(maps.Keys(pools)) {
		areas = append(areas, named(fmt.Sprintf("SP %03d", number), pools[number].InUse())...)
	}
	return areas
}

// readable leaves out of the areas what a key cannot fetch, so that a dump shows a
// program nothing that it could not see.
func (m *machine) readable(key storage.Key, areas []dump.Area) (kept []dump.Area) {
	for _, a := range areas {
		for a.Size > 0 {
			n := m.mem.Accessible(key, a.Addr, a.Size, storage.FetchAccess)
			if n > 0 {
				kept = append(kept, dump.Area{Name: a.Name, Addr: a.Addr, Size: n})
			}
			n += storage.BlockSize - (int(a.Addr)+n)%storage.BlockSize
			a.Addr, a.Size = a.Addr+storage.Addr(n), a.Size-n
		}
	}
	return kept
}
