package cpu

// MVCL and CLCL. Each execution covers a piece of the operands, and leaves the
// PSW at the instruction if there is more to do, as an interruption would. So
// a budget or a request can stop them, and an exception finds the registers
// showing how far they came.

import (
	"bytes"

	"os360/internal/storage"
)

// longOperand is an address and a length, from a pair of registers.
type longOperand struct {
	r      uint
	at     storage.Addr
	length int
}

func (c *CPU) longOperands(i instruction) (first, second longOperand, pad byte) {
	operand := func(r uint) longOperand {
		return longOperand{r, storage.AddrOf(c.GPR[c.even(r)]), int(c.GPR[r|1] & storage.AddrMask)}
	}
	return operand(i.R1()), operand(i.R2()), byte(c.GPR[i.R2()|1] >> 24)
}

// piece returns how many bytes can be processed under one key. An operand that
// is used up sets no bound.
func (o longOperand) piece() int {
	if o.length == 0 {
		return storage.BlockSize
	}
	return min(o.length, storage.BlockSize-int(o.at%storage.BlockSize))
}

// advance steps the registers of an operand over n bytes.
func (c *CPU) advance(o longOperand, n int) {
	n = min(n, o.length)
	c.GPR[o.r] = uint32(o.at.Add(n))
	c.insertAddress(o.r|1, storage.Addr(o.length-n))
}

// fetchPiece returns the next n bytes of an operand, or none if it is used up.
func (c *CPU) fetchPiece(o longOperand, n int) []byte {
	if o.length == 0 {
		return nil
	}
	c.checkFetch(o.at, 1)
	return c.Storage.Bytes(o.at, n)
}

// resume makes the instruction run again.
func (c *CPU) resume() { c.PSW.Address = c.current() }

func (c *CPU) moveLong(i instruction) {
	to, from, pad := c.longOperands(i)
	ahead := int((to.at - from.at) & storage.AddrMask)
	destructive := ahead > 0 && ahead < min(to.length, from.length)
	n := 0
	if to.length > 0 && !destructive {
		n = min(to.piece(), from.piece())
		c.movePiece(to.at, c.fetchPiece(from, n), n, pad)
	}
	c.advance(to, n)
	c.advance(from, n)
	switch {
	case destructive:
		c.PSW.CC = 3
	case n < to.length:
		c.resume()
	default:
		c.PSW.CC = comparison(to.length, from.length)
	}
}

// movePiece stores n bytes, within one block: the source, or padding if it is nil.
func (c *CPU) movePiece(to storage.Addr, source []byte, n int, pad byte) {
	c.require(c.Storage.KeyAt(to).Allows(c.PSW.Key, storage.StoreAccess), Protection)
	if source != nil {
		c.Storage.Write(to, source)
	} else {
		c.Storage.Fill(to, n, pad)
	}
}

func (c *CPU) compareLong(i instruction) {
	first, second, pad := c.longOperands(i)
	longest := max(first.length, second.length)
	n := min(first.piece(), second.piece(), longest)
	equal, cc := firstDifference(c.fetchPiece(first, n), c.fetchPiece(second, n), n, pad)
	c.advance(first, equal)
	c.advance(second, equal)
	if cc == 0 && n < longest {
		c.resume()
		return
	}
	c.PSW.CC = cc
}

// firstDifference compares n bytes, of which a nil operand has only padding.
func firstDifference(a, b []byte, n int, pad byte) (equal int, cc uint8) {
	if bytes.Equal(a, b) {
		return n, 0
	}
	for k := range n {
		x, y := pad, pad
		if a != nil {
			x = a[k]
		}
		if b != nil {
			y = b[k]
		}
		if x != y {
			return k, comparison(x, y)
		}
	}
	return n, 0
}
