package iebptpch

import (
	"bytes"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/utility/frame"
)

// A paper is the output: pages or cards. Each record begins with a control character.
type paper struct {
	out                 *access.Writer
	punches             bool
	titles              [][]byte
	spacing             int // or the stacker
	page, pageLines     int
	left                int      // lines on this page
	sequence, increment int      // of the cards; sequence is -1 for none
	names               [][]byte // the lines that name the member
}

// The standard layout has groups of eight characters, two blanks apart.
const (
	groupSize    = 8
	groupWidth   = groupSize + 2
	numberedData = 72
	// aliasesPerLine is as many as a card holds.
	aliasesPerLine = 6
)

func (p *paper) width() int { return max(p.out.Attributes().MaxData()-1, 1) }

// standard cuts a record into cards, or into lines with * after it and ** after a block.
func (p *paper) standard(data []byte, endBlock bool) (lines [][]byte) {
	if p.punches && p.sequence >= 0 {
		return slices.Collect(slices.Chunk(data, min(numberedData, p.width())))
	} else if p.punches {
		return slices.Collect(slices.Chunk(data, p.width()))
	}
	for part := range slices.Chunk(ebcdic.Pad(data, 1), max(p.width()/groupWidth, 1)*groupSize) {
		lines = append(lines, bytes.Join(slices.Collect(slices.Chunk(part, groupSize)), ebcdic.Bytes("  ")))
	}
	mark := "*"
	if endBlock {
		mark = "**"
	}
	lines[len(lines)-1] = append(lines[len(lines)-1], ebcdic.Bytes(mark)...)
	return lines
}

// beginPart starts a member on a new page, or with a card that names it.
func (p *paper) beginPart(member string, aliases []string) error {
	if member != "" {
		p.names = [][]byte{ebcdic.Bytes("MEMBER NAME  " + member)}
	}
	for some := range slices.Chunk(aliases, aliasesPerLine) {
		line := "ALIASES    "
		for _, alias := range some {
			line += fmt.Sprintf("  %-8s", alias)
		}
		p.names = append(p.names, ebcdic.Bytes(line))
	}
	if !p.punches {
		return p.heading()
	}
	cards := slices.Concat(p.names, p.titles)
	p.titles = nil
	for _, card := range cards {
		if err := p.put("VW"[p.spacing-1], card); err != nil {
			return err
		}
	}
	return nil
}

func (p *paper) line(text []byte) error {
	if p.punches {
		if p.sequence >= 0 {
			text = append(ebcdic.Pad(slices.Clone(text), numberedData)[:numberedData], ebcdic.Bytes(fmt.Sprintf("%08d", p.sequence%1e8))...)
			p.sequence += p.increment
		}
		return p.put("VW"[p.spacing-1], text)
	}
	if p.left < p.spacing {
		if err := p.heading(); err != nil {
			return err
		}
	}
	p.left -= p.spacing
	return p.put(" 0-"[p.spacing-1], text)
}

func (p *paper) heading() error {
	err := p.put('1', ebcdic.Bytes(fmt.Sprintf("%*s%04d", max(p.width()-5, 0), "PAGE ", p.page)))
	p.page, p.left = p.page+1, p.pageLines-1
	for _, line := range slices.Concat(p.names, p.titles) {
		if p.left -= p.spacing; err == nil {
			err = p.put(" 0-"[p.spacing-1], line)
		}
	}
	p.left = max(p.left, p.spacing)
	return err
}

func (p *paper) put(control byte, text []byte) error {
	return p.write(append(ebcdic.Bytes(string(rune(control))), text...))
}

func (p *paper) write(data []byte) error {
	a := p.out.Attributes()
	return p.out.Write(frame.Fit(data[:min(len(data), a.MaxData())], a))
}
