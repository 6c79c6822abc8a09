package system_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/record"
	"os360/internal/system"
)

// smallDeck gives a system that is quick to make and to copy.
const smallDeck = `
 IODEVICE UNIT=2314,ADDRESS=(130,4)
 UNITNAME NAME=SYSDA,UNIT=((130,4))
 UNITNAME NAME=SYSSQ,UNIT=((130,4))
 DATASET SYSJOBQE,SPACE=(TRK,(40))
 GENERATE RESTYPE=2314
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func cardsOf(name string) (cards record.List) {
	for i := range 100 {
		cards = append(cards, fmt.Appendf(nil, "%-72s%8d", name, i))
	}
	return cards
}

// put writes a data set on one volume and catalogs it on another.
func put(s *system.System, name string) error {
	volume := s.Volume("STOR01").Volume
	set, err := volume.Allocate(dasd.Request{Name: name, Organization: dasd.Sequential,
		Attributes: record.Attributes{Format: record.Fixed | record.Blocked, Length: 80, BlockSize: 3200},
		Space:      dasd.Space{Unit: dasd.Tracks, Primary: 1, Secondary: 1}})
	if err != nil {
		return err
	}
	if err := set.WriteRecords(cardsOf(name).Reader()); err != nil {
		return err
	}
	c, err := s.Catalog()
	if err == nil {
		_, err = c.Add(name, catalog.On(volume))
	}
	return err
}

// has reports whether put's work is there, and fails if only part of it is.
func has(t testing.TB, s *system.System, name string) bool {
	t.Helper()
	set, err := s.Locate(name)
	if errors.Is(err, catalog.ErrNotFound) {
		if _, err := s.Volume("STOR01").DataSet(name); !errors.Is(err, dasd.ErrNotFound) {
			t.Fatalf("%s is on its volume, but not in the catalog", name)
		}
		return false
	}
	must(t, err)
	cards, err := record.ReadAll(set.ReadRecords(0))
	if must(t, err); !bytes.Equal(bytes.Join(cards, nil), bytes.Join(cardsOf(name), nil)) {
		t.Fatalf("%s does not hold what was written", name)
	}
	return true
}

func checkSound(t testing.TB, s *system.System) {
	t.Helper()
	for _, v := range s.Volumes() {
		usage, err := v.Usage()
		must(t, errors.Join(append(append(v.Image().Check(), usage.Damage...), err)...))
	}
}
