package cpu

// The logical operations on bytes and fields. Fields are processed a byte at a
// time from the left, which shows when they overlap.

import (
	"bytes"
	"math/bits"

	"os360/internal/storage"
)

// immediate returns the storage operand of an SI instruction that changes it.
func (c *CPU) immediate(i instruction) *byte { return c.modifiable(c.address(i.First())) }

func (c *CPU) setByteBits(p *byte, v byte) {
	*p = v
	c.PSW.CC = flag(v != 0)
}

func (c *CPU) andImmediate(i instruction) { p := c.immediate(i); c.setByteBits(p, *p&i.Byte1()) }
func (c *CPU) orImmediate(i instruction)  { p := c.immediate(i); c.setByteBits(p, *p|i.Byte1()) }
func (c *CPU) xorImmediate(i instruction) { p := c.immediate(i); c.setByteBits(p, *p^i.Byte1()) }

func (c *CPU) compareImmediate(i instruction) {
	c.PSW.CC = comparison(c.fetchByte(c.address(i.First())), i.Byte1())
}

func (c *CPU) testUnderMask(i instruction) {
	selected := c.fetchByte(c.address(i.First())) & i.Byte1()
	c.PSW.CC = flag(selected != 0) * (1 + 2*flag(selected == i.Byte1()))
}

func (c *CPU) testAndSet(i instruction) {
	p := c.immediate(i)
	c.PSW.CC, *p = *p>>7, 0xFF
}

func (c *CPU) insertCharacter(i instruction) {
	c.GPR[i.R1()] = c.GPR[i.R1()]&^0xFF | uint32(c.fetchByte(c.indexed(i)))
}

// selectedBytes returns the bytes of the first operand that the mask selects.
func (c *CPU) selectedBytes(i instruction) []byte {
	selected := c.buffer[:0]
	for k := 3; k >= 0; k-- {
		if i.R2()>>k&1 != 0 {
			selected = append(selected, byte(c.GPR[i.R1()]>>(8*k)))
		}
	}
	return selected
}

// maskedField returns the storage operand of ICM or CLM. With a mask of zero,
// one byte is still checked.
func (c *CPU) maskedField(i instruction) []byte {
	n := bits.OnesCount(i.R2())
	return c.fetch(c.address(i.First()), max(n, 1))[:n]
}

func (c *CPU) insertUnderMask(i instruction) {
	field := c.maskedField(i)
	var inserted uint32
	for k, n := 3, 0; k >= 0; k-- {
		if i.R2()>>k&1 != 0 {
			c.GPR[i.R1()] = c.GPR[i.R1()]&^(0xFF<<(8*k)) | uint32(field[n])<<(8*k)
			inserted |= uint32(field[n]) << (24 - 8*n)
			n++
		}
	}
	c.PSW.CC = comparison(int32(inserted), 0)
}

func (c *CPU) storeUnderMask(i instruction) {
	if i.R2() != 0 {
		c.store(c.address(i.First()), c.selectedBytes(i))
	}
}

func (c *CPU) compareUnderMask(i instruction) {
	c.PSW.CC = comparison(bytes.Compare(c.selectedBytes(i), c.maskedField(i)), 0)
}

// fields returns the checked operands of an SS instruction with one length
// that changes its first operand.
func (c *CPU) fields(i instruction) (to, from, n storage.Addr) {
	to, from, n = c.address(i.First()), c.address(i.Second()), storage.Addr(i.Byte1())+1
	c.checkFetch(from, int(n))
	c.checkStore(to, int(n))
	return to, from, n
}

func (c *CPU) moveCharacters(i instruction) {
	to, from, n := c.fields(i)
	if (to-from-1)&storage.AddrMask >= n-1 && !wraps(max(to, from), int(n)) {
		copy(c.arena.Data[to:to+n], c.arena.Data[from:])
		return
	}
	data := &c.arena.Data
	for k := range n {
		data[(to+k)&storage.AddrMask] = data[(from+k)&storage.AddrMask]
	}
}

func (c *CPU) moveInverse(i instruction) {
	to, from, n := c.address(i.First()), c.address(i.Second()), storage.Addr(i.Byte1())+1
	c.checkFetch(from.Add(1-int(n)), int(n))
	c.checkStore(to, int(n))
	for k := range n {
		*c.at(to + k) = *c.at(from - k)
	}
}

// moveBits moves the bits of each byte that mask selects: MVN and MVZ.
func (c *CPU) moveBits(i instruction, mask byte) {
	to, from, n := c.fields(i)
	for k := range n {
		*c.at(to + k) = *c.at(to + k)&^mask | *c.at(from + k)&mask
	}
}

// combine does NC, OC and XC. Each is the exclusive OR of some of a&b and a^b,
// which the two masks select.
func (c *CPU) combine(i instruction, both, either byte) {
	to, from, n := c.fields(i)
	data := &c.arena.Data
	var all byte
	for k := range n {
		p, b := &data[(to+k)&storage.AddrMask], data[(from+k)&storage.AddrMask]
		*p = *p&b&both ^ (*p^b)&either
		all |= *p
	}
	c.PSW.CC = flag(all != 0)
}

func (c *CPU) compareCharacters(i instruction) {
	n := int(i.Byte1()) + 1
	first, second := c.fetch(c.address(i.First()), n), c.fetch(c.address(i.Second()), n)
	c.PSW.CC = comparison(bytes.Compare(first, second), 0)
}

func (c *CPU) translate(i instruction) {
	field, table, n := c.address(i.First()), c.address(i.Second()), storage.Addr(i.Byte1())+1
	c.checkStore(field, int(n))
	if !c.plainFetch(table) {
		// Only the entries that are used need be accessible.
		for k := range n {
			c.checkFetch(table.Add(int(*c.at(field + k))), 1)
		}
	}
	data := &c.arena.Data
	if !wraps(max(field, table), storage.LineSize) {
		bytes, replacements := data[field:field+n], (*[256]byte)(data[table:])
		for k, b := range bytes {
			bytes[k] = replacements[b]
		}
		return
	}
	for k := range n {
		p := &data[(field+k)&storage.AddrMask]
		*p = data[(table+storage.Addr(*p))&storage.AddrMask]
	}
}

func (c *CPU) translateAndTest(i instruction) {
	field, table, last := c.address(i.First()), c.address(i.Second()), int(i.Byte1())
	k := 0
	if c.plainFetch(field) && c.plainFetch(table) {
		bytes, functions := c.arena.Data[field:][:last], (*[256]byte)(c.arena.Data[table:])
		for k < len(bytes) && functions[bytes[k]] == 0 {
			k++
		}
	}
	for ; k <= last; k++ {
		if function := c.fetchByte(table.Add(int(c.fetchByte(field.Add(k))))); function != 0 {
			c.insertAddress(1, field.Add(k))
			c.GPR[2] = c.GPR[2]&^0xFF | uint32(function)
			c.PSW.CC = 1 + flag(k == last)
			return
		}
	}
	c.PSW.CC = 0
}

// insertAddress sets the low three bytes of a register.
func (c *CPU) insertAddress(r uint, a storage.Addr) {
	c.GPR[r] = c.GPR[r]&^storage.AddrMask | uint32(a)
}
