package extsort

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"os360/internal/record"
)

func TestItSortsAsAStableSortInMemoryDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keyLength := rapid.IntRange(0, 20).Draw(t, "key length")
		items := rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 0, 0, 0, 0, 0, 0, 0xFF}), keyLength, 30), 0, 200).Draw(t, "items")
		s := New(keyLength, rapid.IntRange(1, 4000).Draw(t, "memory"))
		defer s.Close()
		if _, err := record.Copy(s, record.List(items).Reader()); err != nil {
			t.Fatal(err)
		}
		got, err := record.ReadAll(s.Sorted())
		slices.SortStableFunc(items, func(a, b []byte) int { return bytes.Compare(a[:keyLength], b[:keyLength]) })
		if err != nil || !slices.EqualFunc(got, items, bytes.Equal) {
			t.Fatalf("got %X, %v", got, err)
		}
	})
}
