package loadmod

import (
	"encoding/binary"
	"slices"

	"os360/ebcdic"
	"os360/internal/objdeck"
)

// Identification is the content of a module's identification records (IDR):
// what made it and its sections, and what has changed them since.
type Identification struct {
	Editor       *objdeck.Translator // nil if the module has no such records
	Translations []Translation
	Zaps         []Note // left by the superzap program
	Notes        []Note // from IDENTIFY statements
}

// A Translation names the one or two translators that made some sections.
type Translation struct {
	Sections    []objdeck.ID
	Translators []objdeck.Translator
}

// A Note is a dated remark on a section.
type Note struct {
	Section objdeck.ID
	Date    int // yyddd
	Text    string
}

// MaxNoteLength is the most characters in a Note from an IDENTIFY statement.
const MaxNoteLength = 40

// An IDR record is its kind, its length less one, a subtype and data. The data
// of translator and user records runs on from one record to the next.
const (
	idrHeaderSize = 3
	maxIDRData    = 253

	idrZap        = 0x01
	idrEditor     = 0x02
	idrTranslator = 0x04
	idrUser       = 0x08
	idrLast       = 0x80

	programNameSize = 10
	programSize     = programNameSize + 2 + dateSize
	dateSize        = 3
	noteHeaderSize  = 2 + dateSize
	lastSection     = 0x8000 // marks the end of a translator's list of IDs

	// A zap record has a count and room for 19 entries. One with more than 14 is
	// followed by another, so that there is always room for the next zaps.
	zapSize       = noteHeaderSize + 8
	zapsPerRecord = 19
	zapsWithSpare = 14
	zapCountMask  = 0x3F
	zapChained    = 0x40
)

func (id *Identification) records() [][]byte {
	if id.Editor == nil {
		return nil
	}
	var records [][]byte
	add := func(subtype byte, data []byte) {
		for part := range slices.Chunk(data, maxIDRData) {
			records = append(records, append([]byte{kindIDR, byte(len(part) + idrHeaderSize - 1), subtype}, part...))
		}
	}
	for zaps, more := id.Zaps, true; more; zaps = zaps[min(len(zaps), zapsPerRecord):] {
		more = len(zaps) > zapsWithSpare
		add(idrZap, zapRecord(zaps[:min(len(zaps), zapsPerRecord)], more))
	}
	add(idrEditor, appendProgram(nil, *id.Editor))
	var data []byte
	for _, t := range id.Translations {
		data = t.append(data)
	}
	add(idrTranslator, data)
	data = nil
	for _, n := range id.Notes {
		text := ebcdic.Bytes(n.Text)
		data = append(append(n.appendHeader(data), byte(len(text))), text...)
	}
	add(idrUser, data)
	records[len(records)-1][2] |= idrLast
	return records
}

func zapRecord(zaps []Note, chained bool) []byte {
	data := make([]byte, 1+zapsPerRecord*zapSize)
	if data[0] = byte(len(zaps)); chained {
		data[0] |= zapChained
	}
	for i, z := range zaps {
		entry := data[1+i*zapSize:][:zapSize]
		z.appendHeader(entry[:0])
		ebcdic.PutField(entry[noteHeaderSize:], z.Text)
	}
	return data
}

func (t Translation) append(b []byte) []byte {
	for i, id := range t.Sections {
		if i == len(t.Sections)-1 {
			id |= lastSection
		}
		b = binary.BigEndian.AppendUint16(b, uint16(id))
	}
	b = append(b, byte(len(t.Translators)-1))
	for _, program := range t.Translators {
		b = appendProgram(b, program)
	}
	return b
}

func (n Note) appendHeader(b []byte) []byte {
	return appendDate(binary.BigEndian.AppendUint16(b, uint16(n.Section)), n.Date)
}

func appendProgram(b []byte, t objdeck.Translator) []byte {
	var name [programNameSize]byte
	ebcdic.PutField(name[:], t.Name)
	return appendDate(append(append(b, name[:]...), packPair(t.Version), packPair(t.Modification)), t.Date)
}

func appendDate(b []byte, yyddd int) []byte {
	return append(b, packPair(yyddd/1000), packPair(yyddd/10), byte(yyddd%10)<<4|0x0F)
}

func packPair(n int) byte   { return byte(n/10%10<<4 | n%10) }
func unpackPair(b byte) int { return int(b>>4)*10 + int(b&0x0F) }

func parseDate(b []byte) int { return unpackPair(b[0])*1000 + unpackPair(b[1])*10 + int(b[2]>>4) }

func parseProgram(b []byte) objdeck.Translator {
	name, rest := b[:programNameSize], b[programNameSize:]
	return objdeck.Translator{Name: ebcdic.Field(name), Version: unpackPair(rest[0]), Modification: unpackPair(rest[1]), Date: parseDate(rest[2:])}
}

func parseNote(header []byte, text string) Note {
	return Note{objdeck.ID(get16(header)), parseDate(header[2:]), text}
}

// An idrParser keeps what it can make out. Program fetch passes over these
// records, so a fault in one must not keep a module from running.
type idrParser struct {
	Identification
	translators, user []byte
}

func (p *idrParser) add(record []byte) {
	if len(record) <= idrHeaderSize {
		return
	}
	switch data := record[idrHeaderSize:]; record[2] &^ idrLast {
	case idrZap:
		for i := range min(int(data[0]&zapCountMask), (len(data)-1)/zapSize) {
			entry := data[1+i*zapSize:][:zapSize]
			p.Zaps = append(p.Zaps, parseNote(entry, ebcdic.Field(entry[noteHeaderSize:])))
		}
	case idrEditor:
		if len(data) >= programSize {
			p.Editor = new(parseProgram(data))
		}
	case idrTranslator:
		p.translators = append(p.translators, data...)
	case idrUser:
		p.user = append(p.user, data...)
	}
}

func (p *idrParser) finish() Identification {
	var t Translation
	for data := p.translators; len(data) > 2; {
		id := objdeck.ID(get16(data))
		t.Sections, data = append(t.Sections, id&^lastSection), data[2:]
		if id&lastSection == 0 {
			continue
		}
		size := programSize * (1 + int(data[0]&1))
		if len(data) <= size {
			break
		}
		for program := range slices.Chunk(data[1:][:size], programSize) {
			t.Translators = append(t.Translators, parseProgram(program))
		}
		p.Translations, t, data = append(p.Translations, t), Translation{}, data[1+size:]
	}
	for data := p.user; len(data) > noteHeaderSize && len(data) > noteHeaderSize+int(data[noteHeaderSize]); {
		text := data[noteHeaderSize+1:][:data[noteHeaderSize]]
		p.Notes = append(p.Notes, parseNote(data, ebcdic.CP037.Decode(text)))
		data = data[noteHeaderSize+1+len(text):]
	}
	return p.Identification
}
