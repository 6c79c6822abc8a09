package asm

import (
	"os360/ebcdic"
	"os360/internal/diag"
	"os360/internal/record"
)

// Options steer an assembly. The zero value has IBM's defaults, no library and
// no listing.
type Options struct {
	// Libraries are searched in order for macros and COPY members.
	Libraries []Library
	// Listing takes print lines of ListingWidth bytes with ASA control.
	Listing record.Writer
	// CodePage is that of the cards, for quoting them in messages.
	CodePage  *ebcdic.CodePage
	SourceMap bool
	// Faults are those that the caller has found, to be listed with the others.
	Faults []diag.Diagnostic

	SysParm   string        // the value of &SYSPARM
	Flag      diag.Severity // messages below it are dropped
	LineCount int           // lines on a page of the listing; 0 means 55
	NoAlign   bool
	Rent      bool // warn of stores into the program
	NoYFlag   bool // do not warn of relocatable Y constants
	Test      bool // punch SYM cards

	NoESD, NoRLD, NoXref bool // leave a part out of the listing
	FullXref             bool // list symbols that nothing refers to as well
	NoALogic             bool // do not list conditional assembly in open code
	MLogic               bool // list conditional assembly in macros
	MCall                bool // list inner macro instructions
	LibMac               bool // list the library macros that were called

	limits limits
}
