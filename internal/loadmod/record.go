package loadmod

import (
	"os360/ebcdic"
	"os360/internal/objdeck"
)

// The first byte of a record, other than a text record, tells its kind. In a
// control record the upper four bits are zero and the lower four are flags.
const (
	kindMask    = 0xF0
	kindControl = 0x00
	kindScatter = 0x10
	kindCESD    = 0x20
	kindSYM     = 0x40
	kindIDR     = 0x80

	flagTextFollows = 0x01
	flagRelocations = 0x02
	flagSegmentEnd  = 0x04
	flagModuleEnd   = 0x08 // also in the last CESD record of a module without text
)

// control is the header of a control record. The relocation items for the text
// before it follow the header, and then the pieces of the text after it.
type control [controlSize]byte

const (
	controlSize = 16
	pieceSize   = 4
	// maxControlData is the most that IBM's editor puts in a control record, but
	// for one more piece that it keeps room for.
	maxControlData = 236
	// MaxPieces is the most sections that one text record holds.
	MaxPieces = maxControlData/pieceSize + 1

	ccwRead    = 0x06
	ccwChained = 0x40
)

func (c *control) piecesSize() []byte      { return c[4:6] }
func (c *control) relocationsSize() []byte { return c[6:8] }
func (c *control) ccwCommand() *byte       { return &c[8] }
func (c *control) textAddress() []byte     { return c[9:12] }
func (c *control) ccwFlags() *byte         { return &c[12] }
func (c *control) textSize() []byte        { return c[14:16] }

// cesd is the header of a CESD record, which up to 15 items follow.
type cesd [cesdSize]byte

const (
	cesdSize     = 8
	maxCESDItems = 15

	typeDeleted      = 0x10 // with PC: a table that is made anew in each edit
	subtypeNeverCall = 0x06
)

func (c *cesd) firstID() []byte   { return c[4:6] }
func (c *cesd) itemsSize() []byte { return c[6:8] }

func decodeSymbol(item *objdeck.SymbolItem, id objdeck.ID) Symbol {
	s := Symbol{Symbol: item.Symbol()}
	s.ID = id
	switch {
	case s.Type.IsSection() || s.Type.IsLabel():
		s.Segment = int(*item.Flag())
		s.Table = s.Type == objdeck.PC && *item.Type()&typeDeleted != 0
	case s.Type.IsReference():
		s.NeverCall = item.Length()[0] == subtypeNeverCall
	case s.Type != objdeck.PR:
		s.Name, s.Type = "", objdeck.Null
	}
	return s
}

// Item returns the symbol as a CESD record stores it.
func (s *Symbol) Item() (item objdeck.SymbolItem) {
	*item.Type() = byte(s.Type)
	if s.Type == objdeck.Null {
		return item
	}
	ebcdic.PutField(item.Name(), s.Name)
	objdeck.Put24(item.Address(), s.Address)
	objdeck.Put24(item.Length(), s.Length)
	*item.Flag() = byte(s.Segment)
	switch {
	case s.Type.IsLabel():
		put16(item.Owner(), int(s.Owner))
	case s.Type == objdeck.PR:
		*item.Flag() = s.Align
	case s.NeverCall:
		item.Length()[0] = subtypeNeverCall
	case s.Table:
		*item.Type() |= typeDeleted
	}
	return item
}
