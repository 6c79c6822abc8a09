package access_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/ipl/ipltest"
	"os360/internal/supervisor"
	"os360/internal/system"
)

// fuzzProgram lays the first bytes of its input over a DCB, a DECB and an IOB
// with its channel program. Each later pair of bytes is a request, or a change to
// one of those blocks. EODAD and SYNAD go on with the next.
const fuzzProgram = `         BEGIN
         LA    9,SCRIPT
NEXT     LA    9,2(,9)
         LA    13,ZSAVE
         SR    2,2
         IC    2,0(,9)
         N     2,=F'31'
         SLL   2,2
         SR    3,3
         IC    3,1(,9)
         LA    0,AREA
         LA    1,DCB
         LA    14,NEXT
         B     *+4(2)
         B     END
         B     OPEN
         B     CLOSE
         B     PAUSE
         B     QUEUED
         B     QUEUED+4
         B     QUEUED+8
         B     BASIC
         B     CHECK
         B     NOTE
         B     POINT
         B     BSP
         B     FEOV
         B     EOV
         B     FIND
         B     STOW
         B     EXCP
         B     RECFM
         B     BLKSIZE
         B     LRECL
         B     FDAD
         B     DATA
         B     CCWS
         B     DIRECT
         B     KEYLEN
         B     OPTCD
         B     RECAD
         B     BLDL
         B     ANALYZE
         B     REFER
         B     NEXT
         B     NEXT
END      FINISH
OPEN     O     3,=F'128'
         STC   3,LIST
         OPEN  MF=(E,LIST)
         B     NEXT
CLOSE    CLOSE DCB
         B     NEXT
PAUSE    O     3,=F'128'
         STC   3,LIST
         CLOSE MF=(E,LIST),TYPE=T
         B     NEXT
QUEUED   B     GO
         B     GO
         B     GO
GO       TM    DCB+48,X'10'
         BZ    NEXT
         L     15,DCB+48
         LA    15,0(2,15)
         S     15,=F'16'
         BR    15
BASIC    STC   3,DECB+5
         LA    1,DECB
         LA    2,16
         B     GO
CHECK    TM    DECB,X'40'
         BZ    NEXT
         CHECK DECB
         B     NEXT
NOTE     NOTE  DCB
         ST    1,PLACE
         B     NEXT
POINT    POINT DCB,PLACE
         B     NEXT
BSP      BSP   DCB
         B     NEXT
FEOV     FEOV  DCB
         B     NEXT
EOV      EOV   DCB
         B     NEXT
FIND     FIND  DCB,ENTRY,D
         B     NEXT
STOW     STC   3,ENTRY+11
         STOW  DCB,ENTRY,R
         B     NEXT
EXCP     MVC   IOB+32(8),DCB+5
         EXCP  IOB
         B     NEXT
RECFM    STC   3,DCB+36
         B     NEXT
BLKSIZE  STH   3,DCB+62
         B     NEXT
LRECL    STH   3,DCB+82
         B     NEXT
FDAD     STC   3,DCB+12
         B     NEXT
DATA     STC   3,AREA+1
         MVC   AREA+5(1),1(9)
         XI    AREA+5,4
         B     NEXT
CCWS     MVC   PROGRAM+16(1),PROGRAM+24
         STC   3,PROGRAM+24
         B     NEXT
DIRECT   STC   3,DECB+4
         B     NEXT
KEYLEN   STC   3,DCB+16
         B     NEXT
OPTCD    STC   3,DCB+52
         B     NEXT
RECAD    STC   3,DCB+79
         B     NEXT
BLDL     STH   3,AREA+2
         BLDL  DCB,AREA
         B     NEXT
ANALYZE  SYNADAF ACSMETH=QSAM
         SYNADRLS
         B     NEXT
REFER    MVC   PLACE(3),PLACE+1
         STC   3,PLACE+2
         B     NEXT
         LTORG
LIST     OPEN  DCB,MF=L
PLACE    DC    2F'0'
ENTRY    DC    CL8'M',XL66'00'
DECB     DC    F'0',H'0,20',A(DCB,AREA,0,AREA,PLACE,PLACE)
IOB      DC    X'42000000',A(DECB,0,0,PROGRAM,DCB,0,0,0,0)
PROGRAM  CCW   X'31',IOB+35,X'40',5
         CCW   X'08',*-8,0,1
         CCW   X'03',AREA,X'60',40
         CCW   X'03',AREA,X'20',40
DCB      DCB   DDNAME=DD,DSORG=PS,MACRF=GM,EODAD=NEXT,SYNAD=NEXT
         DC    C'HERE'
SCRIPT   DC    258X'00'
AREA     DC    H'20,0,16,0',1024X'00'
         END
`

// The forms of DCB that the first byte of the input chooses: DSORG and MACRF.
var fuzzedForms = [][3]byte{
	{0x40, 0x50, 0x50}, {0x40, 0x48, 0x48}, {0x40, 0x51, 0x51}, {0x40, 0x44, 0x44}, {0x40, 0x24, 0x24},
	{0x40, 0x22, 0x22}, {0x40, 0x00, 0x28}, {0x02, 0x24, 0x24}, {0x20, 0x3F, 0x3A}, {0x40, 0xD0, 0x08},
}

// The DD statements that its second byte chooses.
var fuzzedDDs = []string{
	"new vol=SMALL1 spare=SMALL2 space=TRK,1,1", "new space=TRK,2,1,1", "new space=TRK,2,1,1 member=M", "new label=SUL rlse",
	"tape new vol=TAPE01", "tape new vol=TAPE01 label=NL", "dummy", "new spooled", "host=file", "binary=file", "host=.",
}

// FuzzRequests makes any requests in any order. They may abend, but never panic or fail the host.
func FuzzRequests(f *testing.F) {
	sys := ipltest.OpenDir(f, systemDir(f), system.Fresh)
	module, err := build("fuzz", []byte(fuzzProgram))
	check(f, err)
	text := slices.Clone(module.Text[0].Data)
	script := bytes.Index(text, ebcdic.Bytes("HERE")) + 4
	dcb := script - 4 - len(block.DCB{})
	for form := range fuzzedForms {
		for dd := range fuzzedDDs {
			f.Add([]byte{byte(form), byte(dd), 17, 0x58, 18, 40, 19, 20, 1, 15, 4, 0, 7, 0x20, 8, 0, 2, 0, 1, 4, 4, 0, 5, 0, 7, 0x80, 8, 0, 2, 0})
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		if len(input) < 2 || len(input) > 256 {
			return
		}
		defer sys.Rollback()
		dd, err := makeDD(sys, "DD", strings.Fields(fuzzedDDs[int(input[1])%len(fuzzedDDs)])...)
		if check(t, err); dd.Host != nil {
			dd.Host.Path = filepath.Join(t.TempDir(), dd.Host.Path)
		}
		code, form := module.Text[0].Data, fuzzedForms[int(input[0])%len(fuzzedForms)]
		copy(code, text)
		copy(code[script:], input)
		code[dcb+26], code[dcb+50], code[dcb+51] = form[0], form[1], form[2]
		data := newStep(sys, nil, dd)
		step := stepFor(data, module, &console{out: io.Discard})
		step.TimeLimit = time.Second
		_, err = supervisor.Run(t.Context(), step)
		check(t, errors.Join(err, data.End()))
	})
}
