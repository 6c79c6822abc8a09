package sortmerge

import (
	"encoding/binary"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/storage"
	"os360/internal/utility/control"
)

// The list that a program passes in place of PARM, after its halfword length:
// the first and last addresses of a SORT and of a RECORD statement, those of
// the E15 and E35 routines, and then options that their first byte tells apart.
const (
	wordLength     = 4
	fixedWords     = 6
	optionMessages = 0x03 // the address of the DD name for messages
	optionDebug    = 0x05 // with the next word, a statement
	optionOption   = 0x11
	optionConstant = 0xF7 // for the exits
	maxStatement   = 4096
)

// idleWords give storage sizes, a place holder, and which messages go where.
var idleWords = []byte{0x00, 0x01, 0xFD, 0xFF}

var techniques = []string{"BALN", "CRCX", "OSCL", "POLY", "PEER", "DIAG"}

// takeCaller reads the list of a calling program. PARM, which only tunes, begins with no zero byte.
func (r *run) takeCaller() error {
	list, err := r.Argument(0)
	if err != nil || len(list) == 0 || list[0] != 0 {
		return err
	}
	if len(list) < fixedWords*wordLength || len(list)%wordLength != 0 {
		return fail("IER067A", "the caller's parameter list has %d bytes, not six or more words", len(list))
	}
	words := slices.Collect(slices.Chunk(slices.Clone(list), wordLength))
	r.called, r.entries["E15"], r.entries["E35"] = true, address(words[4]), address(words[5])
	for _, pair := range [][][]byte{words[0:2], words[2:4]} {
		if err := r.takeStatementAt(pair); err != nil {
			return err
		}
	}
	for words = words[fixedWords:]; len(words) > 0 && err == nil; words = words[1:] {
		switch word := words[0]; {
		case (word[0] == optionDebug || word[0] == optionOption) && len(words) > 1:
			err, words = r.takeStatementAt(words), words[1:]
		case word[0] == optionMessages:
			var name []byte
			name, err = r.Task.Fetch(address(word), 8)
			r.messageDD = ebcdic.Field(name)
		case word[0] == optionConstant:
			r.constant = uint32(address(word))
		case slices.Contains(idleWords, word[0]), slices.Contains(techniques, ebcdic.Field(word)):
		case word[0] > ebcdic.Blank:
			r.prefix = ebcdic.Field(word)
		default:
			return fail("IER067A", "the caller's parameter X'%X' is not supported", word)
		}
	}
	return err
}

func address(word []byte) storage.Addr {
	return storage.Addr(binary.BigEndian.Uint32(word) & (1<<24 - 1))
}

func (r *run) takeStatementAt(words [][]byte) error {
	first, last := address(words[0]), address(words[1])
	if first == 0 {
		return nil
	}
	if last < first || last-first >= maxStatement {
		return fail("IER067A", "the caller's control statement cannot reach from %06X to %06X", uint32(first), uint32(last))
	}
	text, err := r.Task.Fetch(first, int(last-first)+1)
	if err != nil {
		return err
	}
	fields := append(strings.Fields(ebcdic.CP037.Printable(text)), "", "")
	r.list(" " + strings.Join(fields[:2], " "))
	s, err := statementOf(control.Parse(fields[0], fields[1]))
	if err != nil {
		return err
	}
	return r.take(s)
}
