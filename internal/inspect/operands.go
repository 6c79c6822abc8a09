package inspect

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"

	"os360/internal/cpu"
	"os360/internal/isa"
	"os360/internal/storage"
)

// shownBytes of an operand are enough for any number.
const shownBytes = 16

// A field is a storage operand.
type field struct {
	name    string
	address storage.Addr
	length  int
	via     isa.Address
	stored  bool
}

// subject returns the instruction, or the one that it executes as EX changes it.
func (s *Scene) subject() (at storage.Addr, code []byte) {
	at, code = s.At, s.Storage.Bytes(s.At, LongestInstruction)
	if in, known := isa.Decode(code); known && in.Op.Name == "EX" {
		at = s.addressOf(in.A1)
		if code = bytes.Clone(s.Storage.Bytes(at, LongestInstruction)); in.R1 != 0 {
			code[1] |= byte(s.State.GPR[in.R1])
		}
	}
	return at, code
}

// operands gives the values that the failing instruction met, and what is wrong with them.
func (s *Scene) operands() (lines []string) {
	at, code := s.subject()
	if at != s.At {
		lines = append(lines, "which executes "+s.describe(s.Locate(at)))
	}
	if at%2 != 0 {
		return append(lines, "an instruction cannot begin at an odd address")
	}
	if !s.Storage.Shows(at, isa.Len(code[0])) {
		return append(lines, "an instruction cannot be fetched from there")
	}
	in, known := isa.Decode(code)
	if !known {
		return append(lines, fmt.Sprintf("X'%X' is no instruction%s", code[:2], s.whyHere()))
	}
	lines = append(lines, s.registerOperands(in)...)
	for i, f := range s.fields(in, s.Locate(at)) {
		lines = append(lines, fmt.Sprintf("%s holds %s%s", f.name, s.contents(f), s.faultOf(in, i, f)))
	}
	return lines
}

func (s *Scene) whyHere() string {
	const lowStorage = 0x200
	if s.At < lowStorage {
		return "; a branch this low comes from an address that was never set, an unresolved external reference, or a DCB that is not open"
	}
	return ""
}

func (s *Scene) addressOf(a isa.Address) storage.Addr {
	sum := uint32(a.Disp)
	for _, r := range []uint8{a.Base, a.Index} {
		if r != 0 {
			sum += s.State.GPR[r]
		}
	}
	return storage.AddrOf(sum)
}

func (s *Scene) registerOperands(in isa.Instruction) (lines []string) {
	add := func(r uint8, pair bool) {
		switch value := s.State.GPR[r]; {
		case in.Op.Is(isa.Float) && r%2 == 0 && r < 8:
			lines = append(lines, fmt.Sprintf("floating-point register %d holds X'%016X'", r, s.State.FPR[r/2]))
		case in.Op.Is(isa.Float):
			lines = append(lines, fmt.Sprintf("there is no floating-point register %d", r))
		case pair && r%2 != 0:
			lines = append(lines, fmt.Sprintf("R%d is odd, but must be the even register of a pair", r))
		case pair:
			low := s.State.GPR[r+1]
			lines = append(lines, fmt.Sprintf("R%d and R%d hold X'%08X%08X' (%d)", r, r+1, value, low, int64(value)<<32|int64(low)))
		default:
			lines = append(lines, fmt.Sprintf("R%d holds X'%08X' (%d)", r, value, int32(value)))
		}
	}
	if slices.Contains([]isa.Format{isa.RR, isa.R, isa.RX, isa.RS, isa.Shift}, in.Op.Format) {
		add(in.R1, in.Op.Is(isa.Even1))
	}
	if in.Op.Format == isa.RR && in.R2 != in.R1 {
		add(in.R2, in.Op.Is(isa.Even2))
	}
	return lines
}

// storageOperands returns the instruction's fields, as yet without names.
func (s *Scene) storageOperands(in isa.Instruction) (fields []field) {
	const doubleword = 8
	add := func(a isa.Address, length int) {
		fields = append(fields, field{address: s.addressOf(a), length: max(length, 1), via: a, stored: len(fields) == 0 && in.Op.Is(isa.Stores)})
	}
	switch format := in.Op.Format; {
	case in.Op.Is(isa.Branch):
	case in.Op.Name == "LM", in.Op.Name == "STM":
		add(in.A1, 4*(int(in.R2-in.R1)&15+1))
	case in.Op.Name == "STCM", in.Op.Name == "ICM", in.Op.Name == "CLM":
		add(in.A1, bits.OnesCount8(in.R2))
	case in.Op.Name == "STCK":
		add(in.A1, doubleword)
	case format == isa.RX, format == isa.RS, format == isa.SI, format == isa.S:
		add(in.A1, int(in.Op.Align))
	case format == isa.SRP:
		add(in.A1, in.A1.Len)
	case format == isa.SS1:
		add(in.A1, in.A1.Len)
		add(in.A2, in.A1.Len)
	case format == isa.SS2:
		add(in.A1, in.A1.Len)
		add(in.A2, in.A2.Len)
	}
	return fields
}

func (s *Scene) fields(in isa.Instruction, at Place) []field {
	fields, statement := s.storageOperands(in), s.Sources.Statement(at)
	for i := range fields {
		f := &fields[i]
		if f.name = s.Sources.symbol(s.Locate(f.address)); statement != nil && i < len(statement.Operands) && statement.Instruction {
			if written := statement.Operands[i]; f.name == "" || f.name == written {
				f.name = written
			} else {
				f.name = written + ", which is " + f.name + ","
			}
		}
		if f.name == "" {
			f.name = "the operand at " + s.Locate(f.address).String()
		}
	}
	return fields
}

func (s *Scene) contents(f field) string {
	if !s.Storage.Shows(f.address, min(f.length, shownBytes)) {
		return "what cannot be shown"
	}
	text := fmt.Sprintf("X'%X'", s.Storage.Bytes(f.address, min(f.length, shownBytes)))
	if f.length > shownBytes {
		text += fmt.Sprintf(" and %d bytes more", f.length-shownBytes)
	}
	return text
}

// faultOf ends the line of the instruction's storage operand number i, from 0.
func (s *Scene) faultOf(in isa.Instruction, i int, f field) string {
	value, name := s.Storage.Bytes(f.address, f.length), in.Op.Name
	mustBePacked := in.Op.Is(isa.Decimal) && (name != "ZAP" || i == 1) || name == "CVB"
	switch {
	case s.Exception == cpu.Data && mustBePacked && !isPacked(value):
		return ", which is not packed decimal"
	case s.Exception == cpu.Data && name == "MP" && i == 0 && len(bytes.TrimLeft(value, "\x00")) > f.length-in.A2.Len:
		return fmt.Sprintf(", but must begin with %d bytes of zeros to make room for the product", in.A2.Len)
	case s.Exception == cpu.Data && (name == "ED" || name == "EDMK") && i == 1:
		return ", in which a byte that the pattern reaches does not begin with a digit"
	case s.Exception == cpu.DecimalDivide && i == 1 && len(bytes.Trim(value[:f.length-1], "\x00")) == 0 && value[f.length-1] < 0x10,
		s.Exception == cpu.FixedDivide && name == "D" && len(bytes.Trim(value, "\x00")) == 0:
		return ", which is zero"
	case s.Exception == cpu.Specification && in.Op.Align > 1 && int(f.address)%int(in.Op.Align) != 0:
		return fmt.Sprintf(" at %v, which is no multiple of %d", f.address, in.Op.Align)
	case s.Exception == cpu.Protection:
		return s.protectionFault(f)
	}
	return ""
}

func (s *Scene) protectionFault(f field) string {
	access, verb := storage.FetchAccess, "fetch"
	if f.stored {
		access, verb = storage.StoreAccess, "store"
	}
	key := s.State.PSW.Key
	allowed := s.Storage.Storage.Accessible(key, f.address, f.length, access)
	if allowed == f.length {
		return ""
	}
	barred := f.address.Add(allowed)
	text := fmt.Sprintf(", but %v has key %d, where a program of key %d may not %s", barred, s.Storage.Storage.KeyAt(barred).Key(), key, verb)
	if base := max(f.via.Base, f.via.Index); base != 0 && s.State.GPR[base] == 0 {
		text += fmt.Sprintf("; its base, R%d, is 0", base)
	}
	return text
}

func isPacked(number []byte) bool {
	const firstSign = 0x0A
	for i, b := range number {
		if b>>4 >= firstSign || (b&0x0F >= firstSign) != (i == len(number)-1) {
			return false
		}
	}
	return true
}
