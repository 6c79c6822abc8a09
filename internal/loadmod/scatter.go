package loadmod

import (
	"encoding/binary"
	"slices"

	"os360/internal/objdeck"
)

// Scatter holds the tables that let a module's sections be loaded apart from
// each other. The first entry of each is zero.
type Scatter struct {
	// Translation gives, for each ID, the index in List of its section.
	Translation []uint16
	// List has a word for each section: its storage hierarchy, then its address.
	List []uint32
}

const (
	scatterHeaderSize = 4
	maxScatterData    = 1020
	// maxScatterTables is the most that the directory's two halfwords can count.
	maxScatterTables = 2 << 16
)

func (s *Scatter) translationSize() int { return (2*len(s.Translation) + 3) &^ 3 }
func (s *Scatter) listSize() int        { return 4 * len(s.List) }

// records returns the two tables, one after the other, cut into records from
// the end backward.
func (s *Scatter) records() (records [][]byte) {
	data := make([]byte, s.translationSize())
	for i, index := range s.Translation {
		put16(data[2*i:], int(index))
	}
	for _, word := range s.List {
		data = binary.BigEndian.AppendUint32(data, word)
	}
	for len(data) > 0 {
		cut := max(0, len(data)-maxScatterData)
		header := [scatterHeaderSize]byte{kindScatter}
		objdeck.Put24(header[1:], uint32(len(data)-cut))
		records, data = append(records, append(header[:], data[cut:]...)), data[:cut]
	}
	return records
}

func parseScatter(data []byte, translationSize int) *Scatter {
	var s Scatter
	translationSize = min(translationSize, len(data))
	for b := range slices.Chunk(data[:translationSize&^1], 2) {
		s.Translation = append(s.Translation, binary.BigEndian.Uint16(b))
	}
	for data = data[translationSize:]; len(data) >= 4; data = data[4:] {
		s.List = append(s.List, binary.BigEndian.Uint32(data))
	}
	return &s
}
