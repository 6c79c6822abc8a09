package jobq

import (
	"fmt"
	"math/bits"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// A table names each of its fields once, in its layout method. The same method
// then reads the table, writes it and explains it.
type table interface{ layout(*codec) }

// Field is one explained field of a record.
type Field struct {
	Offset int    `json:"offset"`
	Name   string `json:"name"`
	Value  string `json:"value"`
}

// codec moves a table's fields to or from the bytes of a record.
type codec struct {
	bytes    []byte
	geometry *master // for pointers in TTR form
	writing  bool
	explain  bool
	fields   []Field
}

func encode(t table, geometry *master, size int) []byte {
	c := codec{bytes: make([]byte, size), geometry: geometry, writing: true}
	t.layout(&c)
	return c.bytes
}

func decode(t table, geometry *master, record []byte) {
	t.layout(&codec{bytes: record, geometry: geometry})
}

func (c *codec) note(name string, offset int, value string) {
	c.fields = append(c.fields, Field{offset, name, value})
}

// unsigned moves a big-endian number; one too large is stored as the largest.
func (c *codec) unsigned(offset, length int, v int64) int64 {
	field := c.bytes[offset : offset+length]
	if c.writing {
		n := min(max(v, 0), 1<<(8*length)-1)
		for i := length - 1; i >= 0; i, n = i-1, n>>8 {
			field[i] = byte(n)
		}
		return v
	}
	v = 0
	for _, b := range field {
		v = v<<8 | int64(b)
	}
	return v
}

func (c *codec) number(name string, offset, length int, v *int) {
	*v = int(c.unsigned(offset, length, int64(*v)))
	if c.explain && *v != 0 {
		c.note(name, offset, fmt.Sprint(*v))
	}
}

func (c *codec) nn(name string, offset int, v *NN) { c.number(name, offset, 2, (*int)(v)) }

// bitField moves a number that fills the bits of mask.
func (c *codec) bitField(name string, offset int, mask byte, v *int) {
	shift := bits.TrailingZeros8(mask)
	if c.writing {
		c.bytes[offset] |= byte(*v<<shift) & mask
		return
	}
	*v = int(c.bytes[offset] & mask >> shift)
	if c.explain && *v != 0 {
		c.note(name, offset, fmt.Sprint(*v))
	}
}

func (c *codec) flag(name string, offset int, mask byte, v *bool) {
	if c.writing {
		if *v {
			c.bytes[offset] |= mask
		}
		return
	}
	*v = c.bytes[offset]&mask != 0
	if c.explain && *v {
		c.note(name, offset, "yes")
	}
}

// text moves a name padded with blanks. An empty one is stored as zeros.
func (c *codec) text(name string, offset, length int, v *string) {
	field := c.bytes[offset : offset+length]
	if c.writing {
		if *v != "" {
			b, _ := charmap.CodePage037.NewEncoder().String(fmt.Sprintf("%-*s", length, *v))
			copy(field, b)
		}
		return
	}
	s, _ := charmap.CodePage037.NewDecoder().Bytes(field)
	*v = strings.TrimRight(string(s), " \x00")
	if c.explain && *v != "" {
		c.note(name, offset, *v)
	}
}
