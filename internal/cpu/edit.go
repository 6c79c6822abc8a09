package cpu

import (
	"os360/internal/cpu/packed"
	"os360/internal/storage"
)

// digitSource hands out the digits of the second operand of ED and EDMK.
type digitSource struct {
	next    storage.Addr
	pending bool // right is a digit that has not been used
	right   byte
}

// nextDigit returns a digit, and whether a plus sign follows it.
func (c *CPU) nextDigit(s *digitSource) (digit byte, plus bool) {
	if s.pending {
		s.pending = false
		return s.right, false
	}
	b := c.fetchByte(s.next)
	c.require(!packed.IsSign(b>>4), Data)
	s.next, s.right, s.pending = s.next.Add(1), b&15, !packed.IsSign(b&15)
	return b >> 4, !s.pending && !packed.IsMinus(s.right)
}

// edit does ED and, with mark, EDMK. An exception leaves the pattern edited as
// far as it came.
func (c *CPU) edit(i instruction, mark bool) {
	pattern, n := c.address(i.First()), int(i.Byte1())+1
	c.checkStore(pattern, n)
	source := digitSource{next: c.address(i.Second())}
	fill := *c.at(pattern)
	var significant, nonzero bool
	for k := range n {
		p := c.at(pattern.Add(k))
		switch control := *p; control {
		case packed.DigitSelector, packed.SignificanceStarter:
			digit, plus := c.nextDigit(&source)
			if mark && !significant && digit != 0 {
				c.insertAddress(1, pattern.Add(k))
			}
			if *p = fill; significant || digit != 0 {
				*p = zone | digit
			}
			nonzero = nonzero || digit != 0
			significant = !plus && (significant || digit != 0 || control == packed.SignificanceStarter)
		case packed.FieldSeparator:
			*p, significant, nonzero = fill, false, false
		default:
			if !significant {
				*p = fill
			}
		}
	}
	c.PSW.CC = flag(nonzero) * (2 - flag(significant))
}
