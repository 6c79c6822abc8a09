package asm

import (
	"cmp"
	"slices"

	"os360/internal/clock"
	"os360/internal/objdeck"
	"os360/internal/record"
	"os360/internal/sourcemap"
)

// encoder is the state of pass 2, which makes the object code.
type encoder struct {
	encoding bool
	// object is the code of the current statement, which starts at objectAt.
	// While a bit field is open, spareBits of its last byte are in use.
	object    []byte
	objectAt  int32
	spareBits int32
	checking  bool // values are being read for their faults alone
	scratch   [maxStringLength + 1]byte
	shownLine shownLine

	usings       usingTable
	pushedUsings []usingTable
	printing     printOptions
	pushedPrints []printOptions

	deck        *objdeck.Writer
	cards       record.List
	cardRoom    []byte
	punched     int // bytes, against the limit
	relocations []objdeck.Relocation
	endCard     objdeck.End
	testData    testData
	mapped      map[*section]*sourcemap.Section
	callers     map[*callSite]*sourcemap.Line
}

// encode does pass 2. It is left out if pass 1 has passed a limit, since the
// symbols that were never reached would hide the one message that matters.
func (a *assembler) encode() {
	a.encoding, a.label, a.deck = true, 0, objdeck.NewWriter(a.keepCard)
	a.deck.DeckID = a.shown(a.deckID)
	cutShort := a.stopped
	a.listExternalSymbols()
	for i := range a.statements.count {
		s := a.statements.at(i)
		a.current, a.index, a.shownLine = s, i, shownLine{}
		if i == a.firstSection && !cutShort {
			a.punchDictionary()
		}
		if s.op != nil && !a.stopped {
			a.encodeStatement(s)
		}
		if a.listing != nil {
			a.listing.statement(s)
		}
		a.object = a.object[:0]
	}
}

func (a *assembler) encodeStatement(s *statement) {
	a.in, a.muted, a.starLength = scanner{text: s.operand}, false, 1
	if a.section, a.location = s.section, s.offset; s.section != nil {
		a.location += s.section.origin
	}
	a.objectAt = a.location
	switch kind := s.op.kind; kind {
	case opMachine:
		a.instruction(s.op)
	case opDC, opDS:
		a.constants(kind)
	case opLiteral:
		a.encodeLiteral(s.literal.literal)
	case opCCW:
		a.ccw()
	case opCNOP:
		a.cnop()
	case opCXD:
		a.cxd()
	default:
		a.directive(s)
		return
	}
	a.shownLine.showLocation(a.objectAt)
	a.text(a.objectAt, a.object)
	if a.SourceMap {
		a.mapStatement(s)
	}
}

// put adds whole bytes to the current statement's code.
func (a *assembler) put(data ...byte) {
	a.object = append(a.object, data...)
	a.advance(int32(len(data)))
}

// fillByte ends a run of bit fields.
func (a *assembler) fillByte() {
	if a.spareBits > 0 {
		a.spareBits = 0
		a.advance(1)
	}
}

// align moves the location counter to a boundary. The gap before something that
// is stored is filled with zeros, which get a line of their own in the listing
// if they lead the statement.
func (a *assembler) align(boundary int32, stores, leading bool) {
	var zeros [doubleword]byte
	gap := zeros[:a.padding(boundary)]
	switch {
	case len(gap) == 0:
	case !a.encoding || !stores:
		a.noteGap(int32(len(gap)))
		a.advance(int32(len(gap)))
	case leading:
		a.shownLine.gapAt, a.shownLine.gap = a.location, len(gap)
		a.text(a.location, make([]byte, len(gap)))
		a.advance(int32(len(gap)))
	default:
		a.put(gap...)
	}
	if leading {
		a.objectAt = a.location
	}
}

// text punches object code, unless the section is one that has none.
func (a *assembler) text(address int32, data []byte) {
	if len(data) > 0 && a.section.kind == control {
		a.deck.Text(a.section.id, address24(address), data)
	}
}

// punch counts bytes of output, and reports whether they are within the limit.
func (a *assembler) punch(bytes int) bool {
	if a.punched += bytes; a.punched > a.limits.text {
		a.exceed("bytes of object code", a.limits.text)
	}
	return !a.stopped
}

func (a *assembler) keepCard(card []byte) error {
	if len(a.cardRoom) < cardLength {
		a.cardRoom = make([]byte, cardLength*min(16+len(a.cards), 1024))
	}
	kept := a.cardRoom[:cardLength:cardLength]
	copy(kept, card)
	a.cards, a.cardRoom = append(a.cards, kept), a.cardRoom[cardLength:]
	return nil
}

func (a *assembler) punchDictionary() {
	if a.Test {
		a.deck.SYM(a.testData.items)
	}
	a.deck.Symbols(a.externalSymbols())
}

// The translator that END cards name.
const (
	translatorName    = "OS360ASM"
	translatorVersion = 1
)

// finishDeck punches the RLD and END cards, and returns the deck. A program that
// only punches cards, as stage 1 of a sysgen does, has no END card.
func (a *assembler) finishDeck() record.List {
	if a.stopped {
		return nil
	}
	slices.SortStableFunc(a.relocations, func(x, y objdeck.Relocation) int {
		return cmp.Or(cmp.Compare(x.Section, y.Section), cmp.Compare(x.Target, y.Target), cmp.Compare(x.Address, y.Address))
	})
	if a.lastID > 0 {
		a.deck.Relocations(a.relocations)
		own := objdeck.Translator{Name: translatorName, Version: translatorVersion, Date: clock.YYDDD(a.started)}
		a.endCard.Translators = append([]objdeck.Translator{own}, a.endCard.Translators...)
		if err := a.deck.End(a.endCard); err != nil {
			a.fail(err)
		}
	}
	return a.cards
}
