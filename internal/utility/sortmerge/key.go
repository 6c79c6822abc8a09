package sortmerge

// A field is a control field. Its place and length are in bits, from the
// record's start, a descriptor word included.
type field struct {
	start, bits int
	format      string
	descending  bool
	modified    bool // by E61, after which it is taken as unsigned and ascending
}

// end is the number of bytes that a record needs to hold the field.
func (f field) end() int { return (f.start + f.bits + 7) / 8 }

// encoders change a copy of a field so that its bytes compare as its value
// does. Decimal ones get a byte for the sign before it.
var encoders = map[string]func(f field, key []byte){
	"CH": func(field, []byte) {},
	"BI": encodeBits,
	"FI": func(_ field, key []byte) { key[0] ^= 0x80 },
	"FL": encodeFloat,
	"PD": encodePacked,
	"ZD": encodeZoned,
}

func (f field) isDecimal() bool { return !f.modified && (f.format == "PD" || f.format == "ZD") }

func (f field) keyLength() int {
	if f.isDecimal() {
		return f.end() - f.start/8 + 1
	}
	return f.end() - f.start/8
}

// A keyMaker puts the key of a record before it.
type keyMaker struct {
	fields   []field
	encoders []func(field, []byte)
	length   int // of a key
	needs    int // of a record
}

func newKeyMaker(fields []field) *keyMaker {
	k := &keyMaker{fields: fields}
	for _, f := range fields {
		encode := encoders[f.format]
		if f.modified {
			encode = encodeBits
		}
		k.encoders = append(k.encoders, encode)
		k.length, k.needs = k.length+f.keyLength(), max(k.needs, f.end())
	}
	return k
}

// appendItem appends the key and then the record, which must be long enough.
func (k *keyMaker) appendItem(item, record []byte) []byte {
	for i, f := range k.fields {
		start := len(item)
		if f.isDecimal() {
			item = append(item, 0)
		}
		item = append(item, record[f.start/8:f.end()]...)
		if k.encoders[i](f, item[start:]); f.descending {
			invert(item[start:])
		}
	}
	return append(item, record...)
}

func invert(key []byte) {
	for i := range key {
		key[i] ^= 0xFF
	}
}

func encodeBits(f field, key []byte) {
	key[0] &= 0xFF >> (f.start % 8)
	key[len(key)-1] &= 0xFF << (f.end()*8 - f.start - f.bits)
}

// encodeFloat orders normalized numbers.
func encodeFloat(_ field, key []byte) {
	if key[0]&0x80 != 0 {
		invert(key)
	} else {
		key[0] |= 0x80
	}
}

func encodePacked(_ field, key []byte) {
	last := &key[len(key)-1]
	sign := *last & 0x0F
	*last &= 0xF0
	encodeSign(key, sign)
}

func encodeZoned(_ field, key []byte) {
	sign := key[len(key)-1] >> 4
	for i := range key {
		key[i] &= 0x0F
	}
	encodeSign(key, sign)
}

// encodeSign puts negative numbers first, the largest in size before the others.
// As in IBM's program, any odd sign but F is negative, valid or not.
func encodeSign(key []byte, sign byte) {
	if key[0] = 0xFF; sign%2 == 1 && sign != 0x0F {
		invert(key)
	}
}
