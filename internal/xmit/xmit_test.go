package xmit

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/member"
	"os360/internal/record"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// library has an empty member, a long one, and one with an alias and a note list.
func library() *DataSet {
	pointers := unhex("00000200 00000302")
	return &DataSet{
		Name: "MY.LIB", Partitioned: true, DirectoryBlocks: 5,
		Attributes: record.Attributes{Format: record.Undefined, BlockSize: 6000},
		Members: []*member.Member{
			{Entries: []member.Entry{{Name: "EMPTY", TTR: 1, Data: []byte{}}}, Blocks: [][]byte{}},
			{Entries: []member.Entry{{Name: "LONG", TTR: 1, Data: []byte{}}}, Blocks: slices.Repeat([][]byte{bytes.Repeat([]byte{7}, 6000)}, 5)},
			{
				Entries: []member.Entry{{Name: "NOTED", TTR: 1, Pointers: 2, Data: pointers}, {Name: "ALSO", TTR: 1, Alias: true, Pointers: 2, Data: pointers}},
				Blocks:  [][]byte{{1}, {2}, unhex("00000100 00000200")},
			},
		},
	}
}

func transmitted(t testing.TB, ds *DataSet) []byte {
	var b bytes.Buffer
	if err := ds.Write(&b, time.Unix(69508800, 0)); err != nil || b.Len()%80 != 0 {
		t.Fatalf("%d bytes, %v", b.Len(), err)
	}
	return b.Bytes()
}

func TestRoundTrip(t *testing.T) {
	variable := &DataSet{Name: "V", Attributes: record.Attributes{Format: record.Variable | record.Blocked, Length: 1004, BlockSize: 1008},
		Records: record.List{{}, make([]byte, 253), make([]byte, 254), make([]byte, 1000)}}
	keyed := library()
	keyed.KeyLength, keyed.Members = 1, keyed.Members[2:]
	keyed.Members[0].Keys = [][]byte{{5}, {6}, {7}}
	large := library()
	large.BlockSize, large.Members[1].Blocks[2] = record.MaxBlock, make([]byte, record.MaxBlock)
	for _, ds := range []*DataSet{library(), variable, keyed, large} {
		if sets, err := Read(transmitted(t, ds)); err != nil || !reflect.DeepEqual(sets, []*DataSet{ds}) {
			t.Errorf("%v: read back differently: %v", ds.Attributes, err)
		}
	}
}

func TestUnloadLayout(t *testing.T) {
	records, err := library().Unload()
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range map[int]string{
		0:  "00 CA6D0F 0200 1770 0000 C0 00 0000 1784",
		1:  "01000000 00000000 00000000 04000000 00000000 0000 0001 0000 0001 0002 0003",
		2:  "00 00 0000 0000 0000 00 08 0100 FFFFFFFFFFFFFFFF 004E C1D3E2D640404040 000105 C4 00010600 00020102",
		3:  "00 00 0000 0001 0000 07 00 0000",
		10: "E0 00 0000 0001 0002 01 00 0008 00010500 00010600",
	} {
		if !bytes.HasPrefix(records[i], unhex(want)) {
			t.Errorf("record %d starts %X", i, records[i][:min(len(records[i]), 48)])
		}
	}
}

// An unload from a 2314, in two extents, whose member's text begins in the second.
func TestTTRsAcrossExtents(t *testing.T) {
	directory := member.Directory([]member.Entry{{Name: "M", TTR: 0x000103, Pointers: 1, Data: unhex("00020100")}})[0]
	ds, err := ReadUnload(record.List{
		unhex("00CA6D0F 0200 0400 0000 C0 00 0000 0414 30C02008 00001C7E 00CB 0014 1C7E922D 2D010216 0000"),
		unhex("02000000 00000000 00000000 04000000 00000000 0000 0005 0013 0006 0000 0002 00000000 0000 0002 0007 0002 0007 0001"),
		slices.Concat(unhex("00 00 0000 0000 0000 00 08 0100"), directory.Key, directory.Data, make([]byte, countSize)),
		unhex("00 00 0000 0006 0000 03 00 0001 AA 00 01 0000 0002 0007 01 00 0001 BB"),
		unhex("00 01 0000 0002 0007 02 00 0000"),
	}.Reader())
	if err != nil || len(ds.Members) != 1 || ds.Warnings != nil || fmt.Sprintf("%X %X", ds.Members[0].Blocks, ds.Members[0].Entries[0].Data) != "[AA BB] 00000200" {
		t.Errorf("got %+v, %v", ds, err)
	}
}

func TestDamagedLibraryKeepsWhatIsWhole(t *testing.T) {
	file := transmitted(t, library())
	sets, err := Read(file[:len(file)/2])
	if err != nil || len(sets[0].Members) != 1 {
		t.Fatalf("got %v, %v", sets, err)
	}
	if got := fmt.Sprint(sets[0].Problems); !strings.Contains(got, "ends before its trailer") || !strings.Contains(got, "member LONG") || !strings.Contains(got, "member ALSO") {
		t.Errorf("the problems are %s", got)
	}
	records, _ := library().Unload()
	records[2][countSize+8+2+member.EntrySize+1] = 0x77 // the first TTR in the user data of ALSO
	ds, err := ReadUnload(records.Reader())
	if err != nil || len(ds.Warnings) != 1 || ds.Problems != nil || len(ds.Member("NOTED").Blocks) != 3 {
		t.Errorf("a stray TTR gives %+v, %v", ds, err)
	}
}

func netdata(records ...[]byte) (file []byte) {
	for _, r := range records {
		var flags byte
		if bytes.HasPrefix(r, ebcdic.Bytes("INMR")) {
			flags = segmentControl
		}
		file = appendSegments(file, flags, r)
	}
	return file
}

func description(number byte, utility, units string) []byte {
	return append(append(newControl(fileRecord), 0, 0, 0, number).text(keyUtility, utility), unhex(units)...)
}

func TestMessageAndUnevenRecords(t *testing.T) {
	sets, err := Read(netdata(newControl(headerRecord),
		description(1, "INMCOPY", "0028 0000 0049 0001 0002 5002"),
		description(2, "INMCOPY", "0002 0002 0001 C1 0002 C2C3 0042 0001 0001 02 0049 0001 0002 9000"),
		newControl(dataRecord), []byte("hello"), newControl(dataRecord), []byte("abcd"), []byte("e"), newControl(trailerRecord)))
	if err != nil || !sets[0].Message || sets[1].Message || sets[1].Name != "A.BC" || fmt.Sprintf("%q", sets[1].Records) != `["ab" "cd" "e@"]` {
		t.Errorf("got %+v, %v", sets, err)
	}
}

func TestRefusals(t *testing.T) {
	header, data, trailer := newControl(headerRecord), newControl(dataRecord), newControl(trailerRecord)
	padded := append([][]byte{header, description(1, "INMCOPY", "0042 0001 0003 FFFFFF 0049 0001 0002 8000"), data}, make([][]byte, 17)...)
	for want, file := range map[string][]byte{
		"not a transmit file":     []byte("text"),
		`the utility "AMSCIPHR"`:  netdata(header, description(1, "AMSCIPHR", ""), data, trailer),
		"no record describes it":  netdata(header, data, trailer),
		"ends before its trailer": netdata(header, description(1, "INMCOPY", ""), data, []byte("x")),
		"copied as text":          append(netdata(header), "\r\n and so on, and so on"...),
		"bytes of padding":        netdata(append(padded, trailer)...),
	} {
		if _, err := Read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// moveUnload cuts the header and these items into numbered cards.
func moveUnload(dsorg, items string) (cards []byte) {
	dscb := slices.Concat(ebcdic.Pad(ebcdic.Bytes("OLD.DATA"), dscbDSORG), unhex(dsorg+"90 00 0004 0002 00"), make([]byte, 49), unhex("0003"))
	stream := slices.Concat(unhex("004B0E"), ebcdic.Pad(moveMark[:len(moveMark):len(moveMark)], 75), unhex("008E00"), dscb, unhex(items))
	for part := range slices.Chunk(stream, moveCardSize-moveNumberSize) {
		cards = ebcdic.Pad(append(append(cards, 0, byte(len(cards)/moveCardSize+1)), part...), len(cards)+moveCardSize)
	}
	return cards
}

const movedLibrary = "0014 C8 000000 C140404040404040 000105 44 00010600 00010701  0004 D0 000107 00010500" +
	"0002 E0 000105 AAAA  0002 E0 000106 BBBB  0002 C4 000107 0000" +
	"000C C8 000000 C240404040404040 000105 80  000C C8 000000 C340404040404040 000109 00  0002 E0 000109 CCCC"

func TestMoveUnload(t *testing.T) {
	read := func(cards []byte) (*DataSet, error) { return ReadMoveUnload(record.List{cards}.Reader()) }
	ds, err := read(moveUnload("0200", movedLibrary+"000001"))
	if err != nil || ds.Name != "OLD.DATA" || ds.Attributes.String() != "FB 2 4" || ds.DirectoryBlocks != 3 || ds.Problems != nil || len(ds.Members) != 2 {
		t.Fatalf("got %+v, %v", ds, err)
	}
	if m := ds.Member("B"); m.Name() != "A" || fmt.Sprintf("%X %X", m.Blocks, m.Entries[0].Data) != "[AAAA BBBB 00000100] 0000020000000301" {
		t.Errorf("got %+v", m)
	}
	if ds, err = read(moveUnload("0200", movedLibrary+"0FFF E0")); err != nil || len(ds.Members) != 1 || len(ds.Problems) != 2 {
		t.Errorf("cut short, it gives %+v, %v", ds, err)
	}
	if ds, err = read(moveUnload("4000", "0004 20 AAAABBBB 0002 20 CCCC 000001")); err != nil || fmt.Sprintf("%X", ds.Records) != "[AAAA BBBB CCCC]" {
		t.Errorf("a sequential data set gives %+v, %v", ds, err)
	}
}

// Whatever is read must be fit to be sent on.
func sendOn(t *testing.T, ds *DataSet) {
	var b bytes.Buffer
	if ds == nil || ds.Write(&b, time.Time{}) != nil {
		return
	}
	if _, err := Read(b.Bytes()); err != nil {
		t.Fatalf("our own transmit file gives %v", err)
	}
}

func FuzzRead(f *testing.F) {
	small := library()
	small.Members[1].Blocks = [][]byte{{1}}
	f.Add(transmitted(f, small))
	f.Add(transmitted(f, &DataSet{Attributes: record.Attributes{Format: record.Fixed, Length: 2}, Records: record.List{{1, 2}}}))
	f.Fuzz(func(t *testing.T, file []byte) {
		sets, _ := Read(file)
		for _, ds := range sets {
			sendOn(t, ds)
		}
	})
}

func FuzzReadMoveUnload(f *testing.F) {
	f.Add(moveUnload("0200", movedLibrary+"000001"))
	f.Fuzz(func(t *testing.T, cards []byte) {
		ds, _ := ReadMoveUnload(record.List{cards}.Reader())
		sendOn(t, ds)
	})
}
