package asm

import (
	"fmt"
	"slices"
	"strings"

	"os360/internal/diag"
	"os360/internal/objdeck"
)

// This file prints the parts of the listing before and after the statements.

func (a *assembler) listExternalSymbols() {
	l := a.listing
	if l == nil {
		return
	}
	if !a.NoESD {
		l.startPart("EXTERNAL SYMBOL DICTIONARY", "SYMBOL   TYPE  ID   ADDR  LENGTH LDID")
		for _, s := range a.externalSymbols() {
			l.externalSymbol(s)
		}
	}
	l.startPart("", sourceHeading)
}

func (l *listing) externalSymbol(s objdeck.Symbol) {
	switch {
	case s.Type.IsReference():
		l.printf("%-8s  %s  %04X", s.Name, s.Type, s.ID)
	case s.Type.IsLabel():
		l.printf("%-8s  %s       %06X        %04X", s.Name, s.Type, s.Address, s.Owner)
	case s.Type == objdeck.PR:
		l.printf("%-8s  XD  %04X %06X %06X", s.Name, s.ID, s.Align, s.Length)
	default:
		l.printf("%-8s  %s  %04X %06X %06X", s.Name, s.Type, s.ID, s.Address, s.Length)
	}
}

func (a *assembler) finishListing(cardsPunched int) {
	l := a.listing
	if l == nil {
		return
	}
	if !a.NoRLD {
		l.relocationDictionary()
	}
	if !a.NoXref {
		l.crossReference()
	}
	l.messages()
	l.blanks = 1
	l.printf("OPTIONS FOR THIS ASSEMBLY")
	l.printf("  %s", strings.Join(a.Options.spelled(), ", "))
	l.blanks = 1
	l.printf("TOTAL RECORDS READ FROM SYSTEM INPUT   %8d", a.sourceCards)
	l.printf("TOTAL RECORDS READ FROM SYSTEM LIBRARY %8d", a.libraryCards)
	l.printf("TOTAL RECORDS PUNCHED                  %8d", cardsPunched)
	l.printf("TOTAL RECORDS PRINTED                  %8d", l.lines+1)
}

func (l *listing) relocationDictionary() {
	const flagAt = 4 // in an item that stands alone
	l.startPart("RELOCATION DICTIONARY", "POS.ID   REL.ID   FLAGS   ADDRESS")
	for i, r := range l.relocations {
		item, _ := objdeck.PackRelocations(l.relocations[i:i+1], cardLength)
		l.printf(" %04X     %04X      %02X     %06X", r.Section, r.Target, item[flagAt], r.Address)
	}
}

func (l *listing) crossReference() {
	const heading = "SYMBOL    LEN   VALUE   DEFN    REFERENCES"
	l.startPart("CROSS-REFERENCE", heading)
	symbols := slices.Clone(l.symbolList)
	slices.SortFunc(symbols, func(x, y *symbol) int { return x.name.collate(y.name) })
	for _, s := range symbols {
		if l.FullXref || s.references != nil {
			l.references(s.name.String(), s.length, s.address(), s.statement, s.references)
		}
	}
	l.startPart("LITERAL CROSS-REFERENCE", heading)
	for _, lit := range l.literals {
		l.references("="+lit.text, lit.length, lit.section.origin+lit.offset, lit.statement, lit.references)
	}
}

// collate orders names as EBCDIC does when they are padded with blanks.
func (n name) collate(other name) int {
	pad := func(n name) string { return (n.String() + blankLine)[:maxNameLength] }
	return compareText(pad(n), pad(other))
}

func (l *listing) references(text string, length, value int32, definition int, uses []int32) {
	const firstUseColumn, useWidth = 32, 6
	if l.place(1, text); len(text) > maxNameLength {
		l.print()
	}
	l.place(2+maxNameLength, fmt.Sprintf("%05d %08X %05d", length, uint32(value), definition+1))
	column := firstUseColumn
	for _, use := range uses {
		if column+useWidth > ListingWidth {
			l.print()
			column = firstUseColumn
		}
		l.place(column, fmt.Sprintf("%05d", use+1))
		column += useWidth
	}
	l.print()
}

func (l *listing) messages() {
	l.startPart("ASSEMBLER DIAGNOSTICS AND STATISTICS", "STMT  ERROR CODE   MESSAGE")
	l.sortFaults()
	flagged := 0
	for i, f := range l.faults {
		if f.statement < 0 {
			l.printf("%5s  %-10s  %s", "", f.ID, diag.Diagnostic{Position: f.Position, Text: f.Text})
		} else {
			l.printf("%5d  %-10s  %s", f.statement+1, f.ID, f.Text)
		}
		if i == 0 || f.statement < 0 || f.statement != l.faults[i-1].statement {
			flagged++
		}
	}
	if l.blanks = 1; flagged == 0 {
		l.printf("NO STATEMENTS FLAGGED IN THIS ASSEMBLY")
	} else {
		l.printf("NUMBER OF STATEMENTS FLAGGED IN THIS ASSEMBLY = %5d", flagged)
	}
	l.printf("HIGHEST SEVERITY WAS %4d", l.severity)
}
