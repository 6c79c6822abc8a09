package iebedit

import (
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/record"
	"os360/internal/utility/spill"
)

// FuzzSplit checks that the pieces of any stream hold all its cards.
func FuzzSplit(f *testing.F) {
	f.Add("X\n//J JOB\n//P PROC\n// PEND\n//S EXEC\n//D DD DATA,\n// DLM=ZZ\n//\nZZ\n//")
	f.Fuzz(func(t *testing.T, text string) {
		s, cards := splitter{cards: new(spill.File)}, strings.Split(text, "\n")
		defer s.cards.Close()
		for _, card := range cards {
			if err := s.add(ebcdic.Bytes(card)); err != nil {
				t.Fatal(err)
			}
		}
		count := 0
		for _, p := range slices.Concat(s.jobs...) {
			held, _ := record.ReadAll(s.cards.Between(p.from, p.to))
			count += len(held)
		}
		if count != len(cards) {
			t.Errorf("%d cards have become %d", len(cards), count)
		}
	})
}
