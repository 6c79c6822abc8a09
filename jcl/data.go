package jcl

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
)

// maxDataFaults is how many bad lines of one data set are reported.
const maxDataFaults = 20

var impliedCard = fmt.Sprintf("%-*s", ebcdic.CardLength, "//SYSIN     DD *               GENERATED STATEMENT")

// impliedSysin returns the statement that the reader puts before data which has none.
func impliedSysin(first *card) *statement {
	c := &card{text: impliedCard, position: first.position, codePage: first.codePage}
	s := &statement{kind: ddStatement, name: token{"SYSIN", c.at(0)}, operation: "DD", cards: []*card{c}}
	s.operands.add("*", c.at(0), true)
	return s
}

func isImplied(s *statement) bool { return s.cards[0].text == impliedCard && s.name.at.column == 1 }

func startsData(s *statement) bool {
	return len(s.params) > 0 && s.params[0].key == "" && (s.params[0].raw == "*" || s.params[0].raw == "DATA")
}

// readData reads the cards after DD * or DD DATA, up to their delimiter. A JCL
// card also ends those of DD *, unless it has DLM.
func (in *interpreter) readData(s *statement) {
	in.dataSets++
	s.data = &Data{Number: in.dataSets, Position: s.cards[len(s.cards)-1].position}
	if next := in.scanner.peek(); next != nil {
		s.data.Position = next.position
	}
	s.data.BlockSize, s.data.Buffers = in.spoolNumber(s, "BLKSIZE"), in.spoolNumber(s, "BUFNO")
	var spool Spool = memorySpool{s.data}
	if in.options.Spool != nil {
		if spool, in.err = in.options.Spool(in.job, s.data); in.err != nil {
			return
		}
	}
	ending := in.delimiter(s)
	endsAtJCL := s.params[0].raw == "*" && ending == "/*"
	delimited, err := in.copyData(spool, s.data, ending, endsAtJCL)
	if in.err = errors.Join(err, spool.Close()); !delimited && ending != "/*" {
		in.warnf(s.params[0].at, idNoDelimiter, "no card begins with %s, so this data takes in the rest of the file", ending)
	}
}

func (in *interpreter) copyData(spool Spool, data *Data, ending string, endsAtJCL bool) (delimited bool, err error) {
	// Blank cards wait for what follows them: those after a job are not data.
	blank, waiting, faults := ebcdic.Pad(nil, ebcdic.CardLength), 0, 0
	for {
		c := in.scanner.peek()
		if c == nil || endsAtJCL && c.isJobStatement() {
			return false, nil
		}
		if c.fault == nil && c.isBlank() && ending != "  " {
			in.scanner.take()
			waiting++
			continue
		}
		for ; waiting > 0 && err == nil; waiting-- {
			data.Count++
			err = spool.Write(blank)
		}
		if err != nil || endsAtJCL && c.isJCL() {
			return false, err
		}
		if strings.HasPrefix(c.text, ending) {
			if ending != "/*" { // which may be a statement for JES2
				in.scanner.take()
			}
			return true, nil
		}
		if in.scanner.take(); c.fault != nil && faults < maxDataFaults {
			in.faults, faults = append(in.faults, *c.fault), faults+1
		}
		data.Count++
		if err = spool.Write(in.scanner.image); err != nil {
			return false, err
		}
	}
}

// skipData passes over data that cannot be used.
func (in *interpreter) skipData() {
	for c := in.scanner.peek(); c != nil && !c.isJCL(); c = in.scanner.peek() {
		in.scanner.take()
	}
}

func (in *interpreter) delimiter(s *statement) string {
	p, coded := findParam(s.params, "DLM")
	if !coded {
		return "/*"
	}
	ending := freeText(p.value)
	if p.raw == "&&" || p.raw == "'&&'" {
		ending = "&&"
	}
	if len(ending) != 2 {
		in.errorf(p.at, idFormat, "DLM must be two characters, not %s", p.raw)
		return "/*"
	}
	return ending
}

// spoolNumber returns a DCB subparameter of s, or else of the statement that names it by DDNAME.
func (in *interpreter) spoolNumber(s *statement, keyword string) int {
	candidates := []*statement{s}
	if in.call != nil {
		for _, other := range slices.Concat(in.call.dds, in.call.body) {
			if p, has := findParam(other.params, "DDNAME"); has && p.text == ddName(s) {
				candidates = append(candidates, other)
			}
		}
	}
	for _, candidate := range candidates {
		dcb, _ := findParam(candidate.params, "DCB")
		p, _ := findParam(dcb.list, keyword)
		if n, err := strconv.ParseUint(p.text, 10, 15); err == nil {
			return int(n)
		}
	}
	return 0
}

type memorySpool struct{ data *Data }

func (m memorySpool) Write(card []byte) error {
	m.data.Cards = append(m.data.Cards, bytes.Clone(card))
	return nil
}

func (memorySpool) Close() error { return nil }
