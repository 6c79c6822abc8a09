package loadmod

import (
	"bytes"
	"slices"
)

// A SYM record is its kind, a flag, the length of its data, and that data:
// three SYM or ESD cards, or the CESD items of a module that had no SYM records.
const (
	symHeaderSize = 4
	symCards      = 3
	symFromCESD   = 0x80
)

func symRecord(flag byte, data []byte) []byte {
	header := [symHeaderSize]byte{kindSYM, flag}
	put16(header[2:], len(data))
	return append(header[:], data...)
}

// SYMFromCards returns the SYM records for the SYM and ESD cards of one deck.
func SYMFromCards(cards [][]byte) (records [][]byte) {
	for group := range slices.Chunk(cards, symCards) {
		records = append(records, symRecord(0, bytes.Join(group, nil)))
	}
	return records
}

// SYMForEdit returns the SYM records that the module adds to one that includes
// it and has the TEST attribute.
func (m *Module) SYMForEdit() [][]byte {
	if len(m.SYM) > 0 {
		return m.SYM
	}
	var w writer
	w.symbols(m.Symbols, false)
	for i, record := range w.blocks {
		w.blocks[i] = symRecord(symFromCESD, record[cesdSize:])
	}
	return w.blocks
}
