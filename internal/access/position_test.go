package access_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/ipl/ipltest"
	"os360/internal/program"
	"os360/internal/supervisor"
	"os360/internal/system"
)

// The program reads to the end of a concatenation, is put back to where it
// stood at the first LINK, and reads on from there.
const rereadProgram = `         BEGIN
         OPEN  IN
         BAL   9,READ
         LINK  EP=IEFBR14
LOOP     BAL   9,READ
         B     LOOP
EOF      LINK  EP=IEFBR14
         BAL   9,READ
         FINISH
READ     READ  D,SF,IN,AREA
         CHECK D
         SHOW  AREA,1
         BR    9
AREA     DS    C
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=R,EODAD=EOF
         END
`

func TestPositionsAreSavedAndRestored(t *testing.T) {
	sys := ipltest.OpenDir(t, systemDir(t), system.Fresh)
	var dds []*access.DD
	for i, letters := range []string{"AB", "CD"} {
		dd, err := makeDD(sys, "IN", "new", "dsn="+letters, "RECFM=F", "BLKSIZE=1")
		check(t, err)
		w, err := newStep(sys, nil, dd).OpenOutput("IN", access.Options{})
		check(t, err)
		check(t, errors.Join(w.Write(ebcdic.Bytes(letters[:1])), w.Write(ebcdic.Bytes(letters[1:])), w.Close()))
		dds = append(dds, access.NewDD([]string{"IN", ""}[i], access.Disk, letters, dd.Volumes...))
	}
	module, err := build("reread", []byte(rereadProgram))
	check(t, err)
	var saved []access.Position
	mark := func(c *program.Call) (int, error) {
		if saved == nil {
			saved = c.Data.Positions()
			return 0, nil
		}
		return 0, c.Data.Reposition(c.Task, saved[0])
	}
	var out strings.Builder
	step := stepFor(newStep(sys, nil, dds...), module, &console{out: &out})
	step.Programs = func(string) program.Func { return mark }
	_, err = supervisor.Run(t.Context(), step)
	check(t, err)
	if want := "A\nB\nC\nD\nB\n"; out.String() != want {
		t.Errorf("read %q, want %q", out.String(), want)
	}
	if got := []int{dds[0].Transfers, dds[1].Transfers}; !slices.Equal(got, []int{3, 2}) {
		t.Errorf("the counts of transfers are %v, want [3 2]", got)
	}
}
