package jobq

import (
	"fmt"
	"math/bits"
	"strings"
	"time"

	"os360/ebcdic"
	"os360/internal/clock"
	"os360/internal/diag"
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
	foreign  bool // the record has another table's id
}

func encode(t table, geometry *master, size int) []byte {
	c := codec{bytes: make([]byte, size), geometry: geometry, writing: true}
	t.layout(&c)
	return c.bytes
}

// decode reports whether the record has the table's id.
func decode(t table, geometry *master, record []byte) bool {
	c := codec{bytes: record, geometry: geometry}
	t.layout(&c)
	return !c.foreign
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
			ebcdic.PutField(field, *v)
		}
		return
	}
	*v = ""
	if field[0] != 0 {
		*v = ebcdic.Field(field)
	}
	if c.explain && *v != "" {
		c.note(name, offset, diag.Safe(*v))
	}
}

// counted moves bytes that follow a one-byte length, in room bytes at most.
func (c *codec) counted(name string, offset, room int, v *[]byte) {
	data := c.bytes[offset+1:][:room]
	if c.writing {
		c.bytes[offset] = byte(copy(data, *v))
		return
	}
	*v = append([]byte(nil), data[:min(room, int(c.bytes[offset]))]...)
	if c.explain && len(*v) > 0 && name != "" {
		c.note(name, offset, ebcdic.CP037.Printable(*v))
	}
}

// pointer moves a record number in the form of a relative track and record (TTR).
func (c *codec) pointer(name string, offset int, v *NN) {
	if c.writing {
		if *v != 0 {
			at := c.geometry.place(*v)
			c.unsigned(offset, 3, int64(at.track<<8|(at.index+1)))
		}
		return
	}
	ttr := int(c.unsigned(offset, 3, 0))
	if *v = 0; ttr == 0 {
		return
	}
	*v = c.geometry.nnAt(place{ttr >> 8, ttr&0xFF - 1})
	if c.explain {
		c.note(name, offset, fmt.Sprintf("TTR %06X, record %d", ttr, *v))
	}
}

// identify moves the first word of a table: its own address and its id.
func (c *codec) identify(at *NN, id byte) {
	c.pointer("own address", 0, at)
	if c.writing {
		c.bytes[3] = id
	}
	c.foreign = c.bytes[3] != id
}

const hundredth = 10 * time.Millisecond

// duration moves a time in hundredths of a second.
func (c *codec) duration(name string, offset, length int, v *time.Duration) {
	n := c.unsigned(offset, length, int64(*v/hundredth))
	if c.writing {
		return
	}
	*v = time.Duration(n) * hundredth
	if c.explain && n != 0 {
		c.note(name, offset, v.String())
	}
}

// instant moves a time as five bytes of hundredths of a second since 1970.
func (c *codec) instant(name string, offset int, v *time.Time) {
	if c.writing {
		if !v.IsZero() {
			c.unsigned(offset, 5, v.UnixMilli()/10)
		}
		return
	}
	*v = time.UnixMilli(10 * c.unsigned(offset, 5, 0)).In(clock.Now().Location())
	if c.explain && v.UnixMilli() != 0 {
		c.note(name, offset, v.Format(time.DateTime))
	}
}

// status moves the four bytes of a Status.
func (c *codec) status(name string, offset int, v *Status) {
	v.Kind = Kind(c.unsigned(offset, 1, int64(v.Kind)))
	v.Code = int(c.unsigned(offset+1, 3, int64(v.Code)))
	if c.explain && v.Kind != Waiting {
		c.note(name, offset, v.String())
	}
}

// accounting moves accounting fields: their count, then each after its length.
func (c *codec) accounting(offset int, v *[]string) {
	at := offset + 1
	if c.writing {
		for _, field := range *v {
			b := ebcdic.Bytes(field)
			if at+1+len(b) > len(c.bytes) {
				break
			}
			c.counted("", at, len(b), &b)
			c.bytes[offset]++
			at += 1 + len(b)
		}
		return
	}
	*v = nil
	for n := c.bytes[offset]; n > 0 && at < len(c.bytes); n-- {
		var b []byte
		c.counted("", at, len(c.bytes)-at-1, &b)
		*v = append(*v, ebcdic.CP037.Decode(b))
		at += 1 + len(b)
	}
	if c.explain && len(*v) > 0 {
		c.note("accounting fields", offset, diag.Safe(strings.Join(*v, ",")))
	}
}
