package dump

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"os360/internal/cpu"
	"os360/internal/inspect"
	"os360/internal/storage"
)

// A PieceKind is the id of a logical record in a summary dump.
type PieceKind uint16

// The kinds of piece.
const (
	PiecePSA       PieceKind = 3
	PieceFRRStack  PieceKind = 5
	PieceList      PieceKind = 46
	PieceRegisters PieceKind = 48
	PiecePSW       PieceKind = 49
	pieceEnd       PieceKind = 53
	PieceSDWA      PieceKind = 56
)

func (k PieceKind) String() string {
	return cmp.Or(map[PieceKind]string{
		PiecePSA: "PSA", PieceFRRStack: "FRR STACK", PieceList: "SUMLIST", PieceRegisters: "NEAR THE REGISTERS", PiecePSW: "NEAR THE PSW", PieceSDWA: "SDWA",
	}[k], fmt.Sprintf("RECORD %d", uint16(k)))
}

// A Piece is an area of storage in a summary dump.
type Piece struct {
	Kind PieceKind
	Addr storage.Addr
	Data []byte
}

// Pieces copies areas for a summary dump.
func Pieces(v inspect.View, kind PieceKind, areas ...Area) (pieces []Piece) {
	for _, a := range areas {
		for _, part := range a.shownBy(v) {
			pieces = append(pieces, Piece{kind, part.Addr, v.Bytes(part.Addr, part.Size)})
		}
	}
	return pieces
}

// Surroundings returns the 2K before and after the addresses in a PSW and in the
// registers, as far as those are in the areas that are in use.
func Surroundings(v inspect.View, state cpu.State, inUse []Area) []Piece {
	addresses := make([]storage.Addr, len(state.GPR))
	for i, r := range state.GPR {
		addresses[i] = storage.AddrOf(r)
	}
	return append(Pieces(v, PiecePSW, around([]storage.Addr{state.PSW.Address}, inUse)...), Pieces(v, PieceRegisters, around(addresses, inUse)...)...)
}

func around(addresses []storage.Addr, inUse []Area) (areas []Area) {
	const reach = 2048
	slices.Sort(addresses)
	done := 0
	for _, at := range addresses {
		if at == 0 || !slices.ContainsFunc(inUse, func(a Area) bool { return a.Addr <= at && int(at-a.Addr) < a.Size }) {
			continue
		}
		first, end := max(int(at&^3)-reach, done), min(int(at&^3)+reach, storage.Size)
		if n := len(areas); n > 0 && first == done {
			areas[n-1].Size += end - done
		} else {
			areas = append(areas, Area{Addr: storage.Addr(first), Size: end - first})
		}
		done = end
	}
	return areas
}

// A pieceHeader begins each logical record, which lies within one physical record.
type pieceHeader struct {
	Kind PieceKind
	_    uint16
	// Length is that of the whole piece, or 0 in its continuations; Here is what follows.
	Length, Addr, Here uint32
	_                  uint32
}

var pieceHeaderSize = binary.Size(pieceHeader{})

func summaryRecords(pieces []Piece) (records [][]byte) {
	if len(pieces) == 0 {
		return nil
	}
	var free []byte
	for _, p := range append(slices.Clip(pieces), Piece{Kind: pieceEnd}) {
		for h, data := (pieceHeader{Kind: p.Kind, Length: uint32(len(p.Data)), Addr: uint32(p.Addr)}), p.Data; ; {
			if len(free) <= pieceHeaderSize {
				r := make([]byte, RecordSize)
				binary.BigEndian.PutUint16(r[recordASID:], summaryASID)
				binary.BigEndian.PutUint32(r[recordAddress:], uint32(len(records)*PageSize))
				records, free = append(records, r), r[prefixSize:]
			}
			h.Here = uint32(copy(free[pieceHeaderSize:], data))
			_, _ = binary.Encode(free, binary.BigEndian, h) // there is room
			if free, data = free[pieceHeaderSize+int(h.Here):], data[h.Here:]; len(data) == 0 {
				break
			}
			h.Length, h.Addr = 0, h.Addr+h.Here
		}
	}
	return records
}

// addSummary reads the logical records of a physical one.
func (image *Image) addSummary(data []byte) {
	for len(data) > pieceHeaderSize {
		var h pieceHeader
		_, _ = binary.Decode(data, binary.BigEndian, &h) // it is long enough
		if data = data[pieceHeaderSize:]; h.Kind == 0 || h.Kind == pieceEnd || h.Here > uint32(len(data)) {
			return
		}
		if n := len(image.Summary); h.Length == 0 && n > 0 && image.Summary[n-1].Kind == h.Kind {
			image.Summary[n-1].Data = append(image.Summary[n-1].Data, data[:h.Here]...)
		} else {
			image.Summary = append(image.Summary, Piece{h.Kind, storage.AddrOf(h.Addr), bytes.Clone(data[:h.Here])})
		}
		data = data[h.Here:]
	}
}
