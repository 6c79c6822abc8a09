package sortmerge

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/record"
)

func TestKeysOrderAsValuesDo(t *testing.T) {
	// In each list "<" stands between rising values, and "=" between equal ones.
	for fields, values := range map[string]string{
		"1,2,CH,A":          "4040 < 81C1 < C181 < F0F0",
		"1,2,CH,D":          "F0F0 < C181 < 4040",
		"1,2,FI,A":          "8000 < FFFF < 0000 < 0001 < 7FFF",
		"1,2,PD,A":          "999D < 010D = 010B = 0101 < 001D < 000C = 000F < 002C < 010F",
		"1,2,PD,D":          "010C < 001C < 001D < 010D",
		"1,2,ZD,A":          "F9D9 < F0D1 < F0C0 = 40F0 < F0F2 = F0C2 < F1C0",
		"1,2,FL,A":          "C210 < C120 < C110 < 0000 < 4010 < 4110 < 41F0 < 4210",
		"1.6,0.3,BI,A":      "FC7F = 0000 < 0080 < 0100 < FE00 < 0380",
		"1,1,CH,A,2,1,FI,D": "0101 < 01FF < 0201",
	} {
		parsed, err := parseFields(strings.Split(fields, ","), "")
		if err != nil {
			t.Fatal(err)
		}
		keys := newKeyMaker(parsed)
		key := func(value string) []byte {
			b, _ := hex.DecodeString(value)
			return keys.appendItem(nil, b)[:keys.length]
		}
		for words := strings.Fields(values); len(words) > 1; words = words[2:] {
			if got := "<=>"[bytes.Compare(key(words[0]), key(words[2]))+1]; got != words[1][0] {
				t.Errorf("%s: %s %c %s", fields, words[0], got, words[2])
			}
		}
	}
}

func planOf(text string) (*plan, error) {
	var cards record.List
	for line := range strings.Lines(text) {
		cards = append(cards, ebcdic.Bytes(strings.TrimSuffix(line, "\n")))
	}
	p := newPlan()
	statements, err := readStatements(cards.Reader(), func(string) {})
	for i := 0; i < len(statements) && err == nil; i++ {
		err = p.take(statements[i])
	}
	return p, err
}

func TestControlCards(t *testing.T) {
	const two = "[{0 40 CH false false} {72 24 PD true false}]"
	for text, want := range map[string]string{
		" SORT FIELDS=(1,5,CH,A,10,3,PD,D),SIZE=E100  A COMMENT":                              two,
		"* NOTE\nLABEL SORT FIELDS=(1,5,A,\n  10,3,PD,D),FORMAT=CH\n END\nIGNORED":            two,
		fmt.Sprintf("%71sX\n%15s0,3,PD,D)", "SORT FIELDS=(1,5,CH,A,1", ""):                    two,
		fmt.Sprintf("%-71sX\n   MORE OF THE COMMENT", " sort fields=(1,5,ch,a,10,3,pd,d) OK"): two,
		" SORT FIELDS=COPY":                    "[]",
		"SORT FIELDS=(1,5,CH,A)":               "IER001A",
		" SORT FIELDS=(1,5,CH,A),":             "IER003A",
		" INCLUDE COND=(1,1,CH,EQ,C'A')":       "IER005A INCLUDE is not supported",
		" SORT FIELDS=(1,5,CH,A":               "IER007A",
		" SORT SIZE=5":                         "IER012A",
		" SORT FIELDS=(1,5,CH,A),FAST":         "IER013A",
		" SORT FIELDS=(1,5,A)":                 "IER016A",
		" SORT FIELDS=(0,5,CH,A)":              "IER017A",
		" SORT FIELDS=(1.2,5,CH,A)":            "IER018A",
		" SORT FIELDS=(1,5,XX,A)":              "IER018A",
		" SORT FIELDS=(1,5,CH,A),SKIPREC=MANY": "IER019A",
		" RECORD TYPE=U":                       "IER022A",
		" MODS E62=(FIX,100,LIB)":              "IER029A",
	} {
		p, err := planOf(text)
		got := fmt.Sprint(p.fields)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzControlCards(f *testing.F) {
	f.Add(" SORT FIELDS=(1,5,A,\n 2.1,0.3,BI,D),FORMAT=ZD\n RECORD TYPE=F,LENGTH=(80,,60)\n MODS E15=(A,1,B)")
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := planOf(text); err == nil {
			keys := newKeyMaker(p.fields)
			if item := keys.appendItem(nil, make([]byte, keys.needs)); len(item) != keys.length+keys.needs {
				t.Fatalf("an item of %d bytes", len(item))
			}
		}
	})
}
