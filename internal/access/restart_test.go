package access_test

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/ipl/ipltest"
	"os360/internal/program"
	"os360/internal/supervisor"
	"os360/internal/system"
)

// The program copies its input, and calls out after every record.
const restartedProgram = `         BEGIN
         OPEN  (IN,,OUT,OUTPUT)
LOOP     GET   IN,AREA
         PUT   OUT,AREA
         LINK  EP=IEFBR14
         B     LOOP
EOF      CLOSE (IN,,OUT)
         FINISH
AREA     DS    CL8
IN       DCB   DDNAME=IN,DSORG=PS,MACRF=GM,EODAD=EOF
OUT      DCB   DDNAME=OUT,DSORG=PS,MACRF=PM,RECFM=VB,LRECL=8,BLKSIZE=14
         END
`

// copyWithRestarts copies the letters, and after each closes the data sets beneath the DCBs and reopens them.
func copyWithRestarts(t *testing.T, letters string, medium []string, spoil func(*access.Position)) (string, *supervisor.Result) {
	sys := ipltest.OpenDir(t, systemDir(t), system.Fresh)
	in, err := makeDD(sys, "IN", append(medium, "new", "RECFM=VB", "LRECL=8", "BLKSIZE=19")...)
	check(t, err)
	out, err := makeDD(sys, "OUT", append(medium, "new")...)
	check(t, err)
	w, err := newStep(sys, nil, in).OpenOutput("IN", access.Options{})
	check(t, err)
	for _, letter := range letters {
		check(t, w.Write(ebcdic.Bytes(string(letter))))
	}
	check(t, w.Close())
	module, err := build("copy", []byte(restartedProgram))
	check(t, err)
	step := stepFor(newStep(sys, nil, in, out), module, &console{out: io.Discard})
	step.Programs = func(string) program.Func {
		return func(c *program.Call) (int, error) {
			var positions []access.Position
			stored, err := json.Marshal(c.Data.Positions())
			if err = errors.Join(err, json.Unmarshal(stored, &positions), c.Data.End()); err != nil {
				return 0, err
			}
			c.Data.ForgetDCBs()
			for _, p := range positions {
				if spoil(&p); err == nil {
					err = c.Data.Reopen(c.Task, p)
				}
			}
			return 0, err
		}
	}
	result, err := supervisor.Run(t.Context(), step)
	check(t, errors.Join(err, step.Data.End()))
	r, err := newStep(sys, nil, out).OpenInput("OUT", access.Options{})
	check(t, err)
	var copied strings.Builder
	for data, err := r.Read(); err != io.EOF; data, err = r.Read() {
		check(t, err)
		copied.WriteString(ebcdic.Field(data))
	}
	return copied.String(), result
}

func TestReopenGoesOnWithinBlocks(t *testing.T) {
	const letters = "ABCDEFGH"
	for _, medium := range [][]string{nil, {"tape", "vol="}, {"spooled"}} {
		if got, result := copyWithRestarts(t, letters, medium, func(*access.Position) {}); got != letters || result.Abend != nil {
			t.Errorf("%v: copied %q, with %+v", medium, got, result.Abend)
		}
	}
}

func TestReopenRefusesADamagedState(t *testing.T) {
	for i, spoil := range []func(*access.Position){
		func(p *access.Position) { p.State.Turn = 9 },
		func(p *access.Position) { p.State.IOBs = 16 },
		func(p *access.Position) { p.State.Before = nil },
		func(p *access.Position) { p.DDName = "OTHER" },
	} {
		_, result := copyWithRestarts(t, "AB", nil, spoil)
		if result.Abend == nil || result.Abend.Code.String() != "S400" {
			t.Errorf("case %d ends with %+v", i, result.Abend)
		}
	}
}
