package supervisor

import (
	"fmt"
	"maps"
	"slices"

	"os360/internal/block"
	"os360/internal/cpu"
	"os360/internal/diag"
	"os360/internal/dump"
	"os360/internal/inspect"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// recentInDump is how many of the last instructions stand for the trace table.
const recentInDump = 64

// snapshot gathers what a formatted dump of the task shows.
func (t *task) snapshot(occasion string, state cpu.State, v inspect.View) *dump.Task {
	m := t.m
	d := &dump.Task{
		Occasion: occasion, State: state, Storage: v, Relatives: t.relatives(), FirstSaveArea: t.saveArea,
		Describe: func(at storage.Addr) string { return m.locate(at).String() },
		Blocks:   t.controlBlocks(), DataBlocks: t.dataBlocks(v), Subpools: t.userStorage(),
		Nucleus: m.nucleusAreas(), SystemQueues: named("SYSTEM QUEUE AREA", m.system.Extents()),
	}
	for _, c := range m.claims {
		d.Resources = append(d.Resources, fmt.Sprintf("%-40s TCB %s  %s  %s", c.name, c.task.addr,
			map[bool]string{true: "SHARED   ", false: "EXCLUSIVE"}[c.shared], map[bool]string{true: "OWNS", false: "WAITS"}[c.owns]))
	}
	for _, at := range m.cpu.Recent(recentInDump) {
		d.Recent = append(d.Recent, fmt.Sprintf("%s  %-36s %s", at, m.locate(at), v.Disassemble(at)))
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

func (t *task) controlBlocks() []dump.Block {
	blocks := t.taskBlocks()
	add := func(name string, at storage.Addr, layout dump.Layout) {
		if b := (dump.Block{Name: diag.Safe(name), Addr: at, Layout: layout}); at != 0 && !slices.Contains(blocks, b) {
			blocks = append(blocks, b)
		}
	}
	for _, l := range t.loads {
		add("LLE "+l.name.name, l.addr, dump.LLE)
	}
	for _, e := range t.namesInUse() {
		add("CDE "+e.name, e.addr, dump.CDE)
		add("XL "+e.module.name, e.module.major.addr.Add(len(block.CDE{})), dump.XL)
	}
	for _, s := range t.scbs {
		add("SCB", s.addr, dump.SCB)
	}
	add("PIE", t.spie.pie, dump.PIE)
	return blocks
}

func (t *task) taskBlocks() []dump.Block {
	blocks := []dump.Block{{Name: "TCB", Addr: t.addr, Layout: dump.TCB}}
	for _, r := range t.rbs {
		name := dump.RBName(r.block)
		if r.program != nil {
			name += " " + diag.Safe(r.program.name)
		}
		blocks = append(blocks, dump.Block{Name: name, Addr: r.addr, Layout: dump.RB})
	}
	return blocks
}

// relatives lists the task's subtasks, and the tasks above it.
func (t *task) relatives() (list []dump.Relative) {
	add := func(title string, other *task) {
		list = append(list, dump.Relative{Title: title + diag.Safe(other.name), Blocks: other.taskBlocks(), FirstSaveArea: other.saveArea})
	}
	for _, child := range t.children {
		add("SUBTASK ", child)
	}
	for above := t.parent; above != nil; above = above.parent {
		add("HIGHER TASK ", above)
	}
	return list
}

func (t *task) dataBlocks(v inspect.View) []dump.Block {
	m := t.m
	blocks := []dump.Block{{Name: "TIOT", Addr: m.tiot, Layout: dump.TIOT}}
	at := m.tiot.Add(len(block.TIOT{}))
	for range m.step.Data.DDs() {
		blocks, at = append(blocks, dump.Block{Name: "DD", Addr: at, Layout: dump.TIOTEntry}), at.Add(int(v.Byte(at)))
	}
	for _, p := range m.step.Data.Positions() {
		dcb := (*block.DCB)(v.Bytes(p.DCB, len(block.DCB{})))
		deb, layout := dump.DEB, dump.DCB
		if len(p.Extents) > 0 {
			deb = dump.DiskDEB
		}
		if dcb.Organization().Has(block.Sequential|block.Partitioned) && block.Macros(dcb.OpenMacros().Get())&block.MacroEXCP == 0 {
			layout = dump.SequentialDCB
		}
		blocks = append(blocks, dump.Block{Name: "DEB " + p.DDName, Addr: dcb.DEB().Get(), Layout: deb}, dump.Block{Name: "DCB " + p.DDName, Addr: p.DCB, Layout: layout})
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
