package storage

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

func open(t *testing.T) *Storage {
	s := New()
	t.Cleanup(s.Close)
	return s
}

func TestAddressesWrap(t *testing.T) {
	s := open(t)
	s.SetWord(0xFFFFFFFE, 0x01020304)
	if s.Half(0xFFFFFE) != 0x0102 || s.Half(0) != 0x0304 || s.Double(0xFFFFFC) != 0x0102_0304_0000 {
		t.Errorf("storage holds %X", s.Bytes(0xFFFFFC, 8))
	}
	s.Fill(0xFFFFFF, 4, 7)
	s.SetAddress(0, 0xABCDEF)
	if got := s.Bytes(0xFFFFFE, 7); !bytes.Equal(got, []byte{1, 7, 7, 0xAB, 0xCD, 0xEF, 0}) {
		t.Errorf("storage holds %X", got)
	}
}

func TestProtection(t *testing.T) {
	s := open(t)
	s.SetKey(0x1000, 0x801, 8, false)
	s.SetKey(0x2000, 1, 3, true)
	for _, c := range []struct {
		key    Key
		at     Addr
		n      int
		access Access
		first  Addr // that is refused; 0 for none
	}{
		{8, 0x1000, 0x1000, StoreAccess, 0},
		{8, 0xFFF, 2, StoreAccess, 0xFFF},
		{8, 0xFFF, 2, FetchAccess, 0},
		{8, 0x1FFF, 2, FetchAccess, 0x2000},
		{8, 0x2000, 0, StoreAccess, 0},
		{3, 0x2000, 0x801, StoreAccess, 0x2800},
		{0, 0, Size, StoreAccess, 0},
	} {
		var refusal *ProtectionError
		if err := s.Check(c.key, c.at, c.n, c.access); errors.As(err, &refusal) != (c.first != 0) || err != nil && refusal.Addr != c.first {
			t.Errorf("%+v: %v", c, err)
		}
	}
	if s.Store(8, 0x1FFF, []byte{1, 2}) == nil || s.Byte(0x1FFF) != 0 {
		t.Error("a refused store changed storage")
	}
	if s.SetKey(0x2000, 1, 3, false); s.HasFetchProtection() {
		t.Error("fetch protection outlives its last block")
	}
}

func TestOnlyWatchedBytesAreReported(t *testing.T) {
	s := open(t)
	s.Watch(0x900)
	s.SetWord(0x8FC, 1)
	s.SetWord(0x901, 1)
	s.SetWord(0x8FD, 1)
	if got := s.TakeChanges(); !slices.Equal(got, []Change{{Addr: 0x8FD, Length: 4}}) {
		t.Errorf("changes: %v", got)
	}
	s.UnwatchBlock(0x800)
	if s.SetByte(0x900, 1); s.Changed() {
		t.Error("a byte is still watched")
	}
}
