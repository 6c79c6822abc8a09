package dump

import (
	"fmt"
	"slices"
	"time"

	"os360/internal/cpu"
	"os360/internal/inspect"
	"os360/internal/storage"
)

// An Area is a named piece of storage.
type Area struct {
	Name string
	Addr storage.Addr
	Size int
}

// A Task is what a formatted dump shows.
type Task struct {
	// Occasion is ABEND or SNAP, and Completion the abend code in words, if any.
	Occasion, Completion string
	State                cpu.State
	Storage              inspect.View
	// Describe names the module and offset of an address.
	Describe func(storage.Addr) string

	Blocks, DataBlocks          []Block
	Relatives                   []Relative
	Resources                   []string
	Recent                      []string // the last instructions
	FirstSaveArea               storage.Addr
	Nucleus, SystemQueues       []Area
	JobPack, LinkPack, Subpools []Area
	// Chosen are dumped whatever the options.
	Chosen []Area
}

// A Relative is a task above or just below the one that is dumped.
type Relative struct {
	Title         string
	Blocks        []Block
	FirstSaveArea storage.Addr
}

// Heading returns the top line of a dump's pages.
func Heading(job, step string, id int, at time.Time) string {
	return fmt.Sprintf("JOB %-8s         STEP %-8s         TIME %s   DATE %02d%03d   ID = %03d", job, step, at.Format("150405"), at.Year()%100, at.YearDay(), id)
}

// Summary prints the first part of a dump: the state and the control blocks.
func (p *Printer) Summary(t *Task, o Options) {
	if t.Completion != "" {
		p.Title("COMPLETION CODE    %s", t.Completion)
	}
	if psw := t.State.PSW; o&PSW != 0 {
		p.Title("PSW AT ENTRY TO %s  %s    ILC %d   INTC %04X   %s", t.Occasion, psw, 2*psw.ILC, psw.Code, t.Describe(psw.Address))
	}
	p.blocks(t, o&ControlBlocks != 0, t.Blocks)
	p.blocks(t, o&DataBlocks != 0, t.DataBlocks)
	p.list(o&Resources != 0, "RESOURCES", t.Resources)
	p.list(o&TraceTable != 0, "LAST INSTRUCTIONS", t.Recent)
}

func (p *Printer) blocks(t *Task, wanted bool, blocks []Block) {
	for i := 0; wanted && i < len(blocks); i++ {
		p.Block(blocks[i], t.Storage.Bytes(blocks[i].Addr, blocks[i].Layout.Size()))
	}
}

func (p *Printer) list(wanted bool, title string, lines []string) {
	if wanted && len(lines) > 0 {
		p.Title("%s", title)
		for _, line := range lines {
			p.Line("   %s", line)
		}
	}
}

// Contents prints the rest: save areas, registers and storage.
func (p *Printer) Contents(t *Task, o Options) {
	p.saveAreas(t, o, "SAVE AREA TRACE", t.FirstSaveArea, saveForward)
	p.saveAreas(t, o, "PROCEEDING BACK VIA REG 13", storage.AddrOf(t.State.GPR[13]), saveBack)
	p.areas(t, o&Nucleus != 0, t.Nucleus)
	p.areas(t, o&(SystemQueues|LocalQueues) != 0, t.SystemQueues)
	if fpr := t.State.FPR; o&Registers != 0 {
		p.Title("REGS AT ENTRY TO %s", t.Occasion)
		p.Line("     FLTR 0-6    %016X %016X %016X %016X", fpr[0], fpr[1], fpr[2], fpr[3])
		p.Registers(t.State.GPR)
	}
	p.areas(t, o&JobPack != 0, t.JobPack)
	p.areas(t, o&LinkPack != 0, t.LinkPack)
	p.areas(t, true, t.Chosen)
	p.areas(t, o&Subpools != 0, t.Subpools)
	for i := 0; o&ControlBlocks != 0 && i < len(t.Relatives); i++ {
		r := t.Relatives[i]
		p.Title("%s", r.Title)
		p.blocks(t, true, r.Blocks)
		p.saveAreas(t, o, "SAVE AREA TRACE", r.FirstSaveArea, saveForward)
	}
	p.Title("END OF DUMP")
}

func (p *Printer) areas(t *Task, wanted bool, areas []Area) {
	title := ""
	for i := 0; wanted && i < len(areas); i++ {
		for _, a := range areas[i].shownBy(t.Storage) {
			if a.Name != title {
				title = a.Name
				p.Title("%s", title)
			}
			p.Storage(a.Addr, t.Storage.Bytes(a.Addr, a.Size))
		}
	}
}

// shownBy returns the parts of an area that are not fetch protected.
func (a Area) shownBy(v inspect.View) (parts []Area) {
	for a.Size > 0 {
		n := v.Storage.Accessible(v.Key, a.Addr, a.Size, storage.FetchAccess)
		if n > 0 {
			parts = append(parts, Area{a.Name, a.Addr, n})
		}
		n += storage.BlockSize - (int(a.Addr)+n)%storage.BlockSize
		a.Addr, a.Size = a.Addr+storage.Addr(n), a.Size-n
	}
	return parts
}

// maxChain bounds each walk of a chain, which a program may have spoiled.
const maxChain = 200

// The chains of a save area, and its size.
const saveBack, saveForward, saveAreaSize = 4, 8, 72

// saveAreas follows one of the chains, if the options ask for it.
func (p *Printer) saveAreas(t *Task, o Options, title string, at storage.Addr, link int) {
	if o&SaveAreas == 0 {
		return
	}
	p.Title("%s", title)
	var seen []storage.Addr
	for ; at != 0 && at%4 == 0 && len(seen) < maxChain && !slices.Contains(seen, at); at = t.Storage.Address(at.Add(link)) {
		if seen = append(seen, at); !t.Storage.Shows(at, saveAreaSize) {
			p.Line("SA %s  IS FETCH PROTECTED", at)
			return
		}
		p.saveArea(t, at, o&SaveHeadings == 0)
	}
}

func (p *Printer) saveArea(t *Task, at storage.Addr, whole bool) {
	word := func(i int) uint32 { return t.Storage.Word(at.Add(4 * i)) }
	if entry := storage.AddrOf(word(4)); entry != 0 {
		p.Title("%s WAS ENTERED, TO RETURN TO %s", t.Describe(entry), t.Describe(storage.AddrOf(word(3))))
	}
	if whole {
		p.Line("SA %s  WD1 %08X  HSA %08X  LSA %08X  RET %08X  EPA %08X  R0  %08X", at, word(0), word(1), word(2), word(3), word(4), word(5))
		p.Line("           R1  %08X  R2  %08X  R3  %08X  R4  %08X  R5  %08X  R6  %08X", word(6), word(7), word(8), word(9), word(10), word(11))
		p.Line("           R7  %08X  R8  %08X  R9  %08X  R10 %08X  R11 %08X  R12 %08X", word(12), word(13), word(14), word(15), word(16), word(17))
	}
}
