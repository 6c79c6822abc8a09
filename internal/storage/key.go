package storage

import "fmt"

const (
	// BlockSize is the number of bytes under one storage key.
	BlockSize = 1 << BlockShift
	// BlockShift turns an address into the number of its block.
	BlockShift = 11
	// Blocks is the number of storage keys.
	Blocks = Size / BlockSize
)

// Key is a protection key, 0 to 15. Key 0 in the PSW opens every block.
type Key uint8

// BlockKey is a block's key as SSK and ISK see it: the Key in the high four
// bits, then the fetch-protection bit.
type BlockKey uint8

// FetchProtection is the fetch-protection bit.
const FetchProtection BlockKey = 0x08

// Key returns the key that may store in the block.
func (k BlockKey) Key() Key { return Key(k >> 4) }

// FetchProtected reports whether fetches need the key too.
func (k BlockKey) FetchProtected() bool { return k&FetchProtection != 0 }

// Allows reports whether a program in the given PSW key may make the access.
func (k BlockKey) Allows(key Key, access Access) bool {
	return key == 0 || key == k.Key() || access == FetchAccess && !k.FetchProtected()
}

// Access is a kind of reference to storage.
type Access uint8

// The kinds of access.
const (
	FetchAccess Access = iota
	StoreAccess
)

// ProtectionError is an access that a storage key forbids.
type ProtectionError struct {
	Addr   Addr // the first byte that is protected
	Key    Key  // the key of the access
	Access Access
}

func (e *ProtectionError) Error() string {
	verb := "fetch from"
	if e.Access == StoreAccess {
		verb = "store into"
	}
	return fmt.Sprintf("key %d may not %s location %v", e.Key, verb, e.Addr)
}

// KeyAt returns the key of the block that holds a.
func (s *Storage) KeyAt(a Addr) BlockKey { return s.arena.Keys[a&AddrMask>>BlockShift] }

// HasFetchProtection reports whether any block is fetch protected. While none
// is, compiled code checks no fetches.
func (s *Storage) HasFetchProtection() bool { return s.fetchProtected > 0 }

// SetKey sets the key of every block that the n bytes at a touch.
func (s *Storage) SetKey(a Addr, n int, key Key, fetchProtected bool) {
	k := BlockKey(key << 4)
	if fetchProtected {
		k |= FetchProtection
	}
	first, count := span(a, n, BlockShift)
	changed := false
	for i := range count {
		old := &s.arena.Keys[(first+i)%Blocks]
		if *old == k {
			continue
		}
		if old.FetchProtected() {
			s.fetchProtected--
		}
		if fetchProtected {
			s.fetchProtected++
		}
		*old, changed = k, true
	}
	if changed {
		for i := -1; i < count; i++ {
			s.setGuards((first + i + Blocks) % Blocks)
		}
		s.record(Change{Addr: Addr(first << BlockShift), Length: count << BlockShift, Keys: true})
	}
}

// span returns the first of the units of 1<<shift bytes that the n bytes at a
// touch, and their number.
func span(a Addr, n, shift int) (first, count int) {
	if n <= 0 {
		return 0, 0
	}
	at := int(a & AddrMask)
	return at >> shift, min((at+n-1)>>shift-at>>shift+1, Size>>shift)
}

// Accessible returns how many of the n bytes at a come before the first that
// the key may not access.
func (s *Storage) Accessible(key Key, a Addr, n int, access Access) int {
	if key == 0 || access == FetchAccess && s.fetchProtected == 0 {
		return n
	}
	first, count := span(a, n, BlockShift)
	for i := range count {
		if !s.arena.Keys[(first+i)%Blocks].Allows(key, access) {
			return max(0, (first+i)<<BlockShift-int(a&AddrMask))
		}
	}
	return n
}

// Check returns a *ProtectionError unless the key may access all n bytes at a.
func (s *Storage) Check(key Key, a Addr, n int, access Access) error {
	if ok := s.Accessible(key, a, n, access); ok < n {
		return &ProtectionError{Addr: a.Add(ok), Key: key, Access: access}
	}
	return nil
}

// Fetch is Bytes under a key.
func (s *Storage) Fetch(key Key, a Addr, n int) ([]byte, error) {
	if err := s.Check(key, a, n, FetchAccess); err != nil {
		return nil, err
	}
	return s.Bytes(a, n), nil
}

// Store is Write under a key. It writes everything or nothing.
func (s *Storage) Store(key Key, a Addr, p []byte) error {
	if err := s.Check(key, a, len(p), StoreAccess); err != nil {
		return err
	}
	s.Write(a, p)
	return nil
}
