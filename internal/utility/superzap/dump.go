package superzap

import (
	"cmp"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/isa"
)

func (r *run) sayDumped() { r.Say(0, "AMA113I", "COMPLETED DUMP REQUIREMENTS") }

func (r *run) dumpSections(module, name string) error {
	targets, err := r.sections(module)
	if err == nil && name != "ALL" {
		targets = make([]*target, 1)
		targets[0], err = r.section(module, name)
	}
	if err == nil {
		r.dumpAll(targets...)
	}
	return err
}

func (r *run) dumpAll(targets ...*target) {
	for _, t := range targets {
		r.dump(t)
	}
	r.sayDumped()
}

// dumpRecords takes ALL, a member's name, or a first and a last address.
func (r *run) dumpRecords(first, last string) (err error) {
	name := ""
	show := func(b stored) error {
		t := recordTarget(b)
		t.member = name
		r.dump(t)
		return cmp.Or(r.Err(), r.Task.Poll())
	}
	start, end := dasd.TTR(0), dasd.MakeTTR(r.set.Tracks(), 0)
	switch {
	case len(first) == addressDigits:
		if start, err = r.place(first); err == nil {
			end, err = r.place(last)
		}
	case first != "ALL":
		if start, err = r.find(first); err == nil {
			end, err = r.endOf(start)
		}
		name = first
	case r.set.Label().Organization().Is(dasd.Partitioned):
		end, _ = r.set.Label().End()
	case r.set.Label().Organization().Is(dasd.Sequential):
		end, err = r.endOf(0)
	}
	for number, _ := dasd.SplitTTR(start); err == nil && dasd.MakeTTR(number, 0) < end; number++ {
		err = r.dumpTrack(number, start, end, show)
	}
	if err == nil {
		r.sayDumped()
	}
	return err
}

func (r *run) dumpTrack(number int, start, end dasd.TTR, show func(stored) error) error {
	track, err := r.set.ReadTrack(number)
	if err != nil {
		return unreadable(err)
	}
	var blocks []stored // copied first, since printing may use the same volume
	for i := 1; i <= track.Last(); i++ {
		b := track.Record(i)
		if at := dasd.MakeTTR(number, b.ID.Record); start <= at && at <= end {
			blocks = append(blocks, stored{at, slices.Concat(b.Key, b.Data)})
		}
	}
	for i := 0; i < len(blocks) && err == nil; i++ {
		err = show(blocks[i])
	}
	return err
}

func (r *run) address(at dasd.TTR) string {
	track, number := dasd.SplitTTR(at)
	address, _, _ := r.set.Locate(track)
	return fmt.Sprintf("%04X%04X%02X", address.Cylinder, address.Head, number)
}

const bytesPerLine = 32

func (r *run) dump(t *target) {
	for _, p := range t.pieces {
		heading := fmt.Sprintf("**CCHHR- %s   RECORD LENGTH- %04X", r.address(p.block.at), len(p.block.bytes))
		if t.member != "" {
			heading += fmt.Sprintf("%11sMEMBER NAME  %-8s", "", t.member)
		}
		if t.module != nil {
			heading += "  CSECT NAME  " + t.title
		}
		r.Print(heading)
		for at := 0; at < len(p.data); at += bytesPerLine {
			line := p.data[at:min(at+bytesPerLine, len(p.data))]
			if r.translates {
				r.translate(p.offset+at, line)
			} else {
				r.Printf(" %06X   %s", p.offset+at, spaced(line, func(b []byte) string { return fmt.Sprintf("%X", b) }, 4))
			}
		}
	}
}

// spaced lays out a line's words, or with a size of 2 its halfwords, as show spells them.
func spaced(line []byte, show func([]byte) string, size int) (text string) {
	const word, half = 4, bytesPerLine / 2
	for at := 0; at < len(line); at += size {
		text += fmt.Sprintf("%-*s", 2*size+1, show(line[at:min(at+size, len(line))]))
		if end := at + size; end%word == 0 {
			text += "   "[:size/2]
		}
		if at+size == half {
			text += "   "[:4-size/2]
		}
	}
	return text
}

// translate prints a line of DUMPT: under each halfword stands the instruction that it could begin.
func (r *run) translate(offset int, line []byte) {
	const width, half = 92, bytesPerLine / 2
	text := func(b []byte) string { return fmt.Sprintf("*%-*s*", half, ebcdic.CP037.Printable(b)) }
	r.Printf(" %06X   %-*s%s", offset, width, spaced(line, func(b []byte) string { return fmt.Sprintf("%X", b) }, 2), text(line[:min(half, len(line))]))
	r.Printf("%10s%-*s%s", "", width, spaced(line, mnemonic, 2), text(line[min(half, len(line)):]))
}

func mnemonic(halfword []byte) string {
	if op := isa.Find(halfword[0], halfword[len(halfword)-1]); op != nil {
		return op.Name[:min(len(op.Name), 5)]
	}
	return ""
}
