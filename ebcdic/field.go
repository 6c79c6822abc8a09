package ebcdic

// substitute is the EBCDIC SUB character.
const substitute = 0x3F

// Bytes converts a name or a message that the program itself made to code
// page 037. Users' text goes through [CodePage.Encode] or a [Reader], which
// refuse a character that the page lacks; here it becomes SUB (X'3F').
func Bytes(s string) []byte {
	out := make([]byte, 0, len(s))
	for _, r := range s {
		b, ok := CP037.Byte(r)
		if !ok {
			b = substitute
		}
		out = append(out, b)
	}
	return out
}

// PutField stores s, as [Bytes] converts it, in a fixed field such as a member
// name. It pads with blanks, and drops what does not fit.
func PutField(field []byte, s string) {
	for i := copy(field, Bytes(s)); i < len(field); i++ {
		field[i] = Blank
	}
}

// Field returns the text of a fixed field in code page 037, without its
// trailing blanks. Control characters are kept, so that PutField restores it.
func Field(field []byte) string { return CP037.Decode(Trim(field)) }

// Trim returns record without its trailing blanks.
func Trim(record []byte) []byte {
	n := len(record)
	for n > 0 && record[n-1] == Blank {
		n--
	}
	return record[:n]
}

// Pad appends blanks to record until it is length bytes long.
func Pad(record []byte, length int) []byte {
	for len(record) < length {
		record = append(record, Blank)
	}
	return record
}
