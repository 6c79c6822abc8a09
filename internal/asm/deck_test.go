package asm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/objdeck"
	"os360/internal/record"
)

// TestDecks compares the cards made of each testdata/deck/NAME.asm with
// NAME.cards. A first line "* PARM=..." gives options.
func TestDecks(t *testing.T) {
	paths, _ := filepath.Glob("testdata/deck/*.asm")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			source := readFile(t, path)
			var parm Parm
			if first, _, _ := strings.Cut(source, "\n"); strings.HasPrefix(first, "* PARM=") {
				parm = ParseParm(strings.TrimPrefix(first, "* PARM="))
			}
			result := assemble(t, path, source, parm.Options)
			if result.Diagnostics != nil {
				t.Errorf("messages: %v", result.Diagnostics)
			}
			got, golden := showCards(result.Deck), strings.TrimSuffix(path, ".asm")+".cards"
			if os.Getenv("OS360_UPDATE") != "" {
				os.WriteFile(golden, []byte(got), 0o666)
			}
			if want := readFile(t, golden); got != want {
				t.Errorf("the deck is\n%swant\n%s", got, want)
			}
		})
	}
}

// showCards gives an object card's type, its columns 73-80, and then in
// hexadecimal its columns from 5 on, short of the END card's translators.
func showCards(deck record.List) string {
	var out strings.Builder
	for _, card := range deck {
		if !objdeck.IsCard(card) {
			fmt.Fprintf(&out, "'%s'\n", ebcdic.Field(card))
			continue
		}
		body := card[4:72]
		if objdeck.TypeOf(card) == objdeck.END {
			body = card[4:32]
		}
		fmt.Fprintf(&out, "%s %s %X\n", ebcdic.Field(card[1:4]), ebcdic.Field(card[72:]), ebcdic.Trim(body))
	}
	return out.String()
}
