package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

func init() { parts["sort"] = benchmarkSort }

const sortJob = `//SORT     JOB
//S        EXEC SORT
//SORTIN   DD DSN=BENCH.IN,DISP=SHR
//SORTOUT  DD DSN=&&OUT,UNIT=SYSDA,SPACE=(CYL,(100,100))
//SYSIN    DD *
 SORT FIELDS=(1,20,CH,A)
`

func benchmarkSort(b *bench) error {
	const records = 1_000_000
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for i := range records {
		fmt.Fprintf(&text, "%020d%060d\n", random.Uint64(), i)
	}
	for name, content := range map[string]string{"in.txt": text.String(), "sort.jcl": sortJob} {
		if err := b.write(name, content); err != nil {
			return err
		}
	}
	if _, err := b.shell("sysgen -s mvt && dasdimg put -s mvt BENCH.IN in.txt"); err != nil {
		return err
	}
	ours, err := b.median(3, "", "submit -s mvt sort.jcl")
	if err != nil {
		return err
	}
	peer, err := b.median(3, "", "LC_ALL=C sort -s -k1.1,1.20 -o out.txt in.txt")
	if err != nil {
		return err
	}
	b.note("SORT of a million 80-byte records", ours.wall.Seconds(), "s")
	b.note("its memory", ours.megabytes, "MB")
	b.atMost("its time over that of GNU sort", ours.wall.Seconds()/peer.wall.Seconds(), 2, "times")
	return nil
}
