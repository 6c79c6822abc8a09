package frame

import (
	"io"
	"slices"

	"os360/internal/record"
)

// Deblock takes blocks apart. It gives damaged a complaint about a block, and
// passes an error in reading them on as it is.
func Deblock(blocks record.Reader, a record.Attributes, damaged func(error) error) record.Reader {
	below := &Watched{Reader: blocks}
	records := record.NewDeblocker(below, a)
	return record.ReaderFunc(func() ([]byte, error) {
		data, err := records.Read()
		switch {
		case err == nil || err == io.EOF:
			return data, err
		case below.Err != nil:
			return nil, below.Err
		}
		return nil, damaged(err)
	})
}

// Numbered reads records, and knows where each lies.
type Numbered struct {
	// Block and Record number the last record read, from 1. The second starts again in each block.
	Block, Record int

	records record.Reader
	blocks  int
}

// Number is Deblock, with the records' places.
func Number(blocks record.Reader, a record.Attributes, damaged func(error) error) *Numbered {
	n := new(Numbered)
	n.records = Deblock(record.ReaderFunc(func() ([]byte, error) {
		n.blocks++
		return blocks.Read()
	}), a, damaged)
	return n
}

// Read returns a copy of the next record.
func (n *Numbered) Read() ([]byte, error) {
	data, err := n.records.Read()
	if n.Record++; n.Block != n.blocks {
		n.Block, n.Record = n.blocks, 1
	}
	return slices.Clone(data), err
}
