package dump

import (
	"cmp"
	"fmt"
	"slices"

	"os360/internal/block"
	"os360/internal/storage"
)

// Header starts the printing of an SVC dump, under its own title or another.
func (p *Printer) Header(image *Image, title string) {
	p.Heading = fmt.Sprintf("%-*.*s  JOB %s STEP %s %s", printedTitle, printedTitle, cmp.Or(title, image.Title), image.Job, image.Step, image.Time.Format("06.002 15.04.05"))
	if image.Error.Sequence == 0 {
		p.Title("NO ERRORID ASSOCIATED WITH THIS DUMP")
	} else {
		p.Title("ERRORID FOR THIS DUMP = %s", image.Error)
	}
	p.Title("MODULE %-8s  PSW %s", image.Module, image.State.PSW)
	p.Registers(image.State.GPR)
}

// SummaryDump prints the pieces of a dump's summary.
func (p *Printer) SummaryDump(image *Image) {
	if len(image.Summary) == 0 {
		p.Title("THE DUMP HAS NO SUMMARY")
	}
	for _, piece := range image.Summary {
		p.Title("SUMMARY DUMP: %s", piece.Kind)
		p.Storage(piece.Addr, piece.Data)
	}
}

// Area prints what a dump holds of an area.
func (p *Printer) Area(image *Image, a Area) {
	end := int(a.Addr) + a.Size
	for at := int(a.Addr); at < end; {
		next := at
		for next < end && image.pages[storage.Addr(next-next%PageSize)] != nil {
			next = min(next-next%PageSize+PageSize, end)
		}
		if next > at {
			p.Title("STORAGE")
			p.Storage(storage.Addr(at), image.bytes(storage.Addr(at), next-at))
		}
		at = next - next%PageSize + PageSize
	}
}

// Nucleus returns the area that a dump's CVT gives for it.
func (image *Image) Nucleus() Area {
	if cvt := image.bytes(image.CVT, len(block.CVT{})); cvt != nil {
		return Area{Size: int((*block.CVT)(cvt).NucleusEnd().Get())}
	}
	return Area{}
}

// Tasks follows a dump's chains, and prints the TCB, the RBs and the programs' CDEs of each task.
func (p *Printer) Tasks(image *Image) {
	cvt := image.bytes(image.CVT, len(block.CVT{}))
	if cvt == nil {
		p.Title("THE CVT IS NOT IN THE DUMP")
		return
	}
	p.chain(image, "TCB", (*block.CVT)(cvt).FirstTCB().Get(), len(block.TCB{}), func(at storage.Addr, data []byte) storage.Addr {
		p.Block(Block{"TCB", at, TCB}, data)
		p.requestBlocks(image, (*block.TCB)(data).RB().Get())
		return (*block.TCB)(data).Next().Get()
	})
}

func (p *Printer) requestBlocks(image *Image, newest storage.Addr) {
	p.chain(image, "RB", newest, len(block.RB{}), func(at storage.Addr, data []byte) storage.Addr {
		rb := (*block.RB)(data)
		p.Block(Block{RBName(rb), at, RB}, data)
		if cde := rb.Program().Get(); RBName(rb) == "PRB" && cde != 0 && image.bytes(cde, CDE.Size()) != nil {
			p.Block(Block{"CDE", cde, CDE}, image.bytes(cde, CDE.Size()))
		}
		if rb.Status().Has(block.RBOldest) {
			return 0
		}
		return rb.Link().Get()
	})
}

// RBName returns the kind of a request block.
func RBName(rb *block.RB) string {
	return cmp.Or(map[block.Byte]string{block.RBProgram: "PRB", block.RBInterruption: "IRB", block.RBSupervisor: "SVRB"}[*rb.Type()&block.RBSupervisor], "RB")
}

// chain visits blocks of a size, each of which leads to the next.
func (p *Printer) chain(image *Image, name string, at storage.Addr, size int, visit func(storage.Addr, []byte) storage.Addr) {
	for seen := []storage.Addr(nil); at != 0 && p.Err == nil; {
		data := image.bytes(at, size)
		switch {
		case data == nil:
			p.Title("THE %s AT %s IS NOT IN THE DUMP", name, at)
			return
		case slices.Contains(seen, at) || len(seen) == maxChain:
			p.Title("THE CHAIN OF %sS LOOPS, OR IS TOO LONG, AT %s", name, at)
			return
		}
		seen, at = append(seen, at), visit(at, data)
	}
}
