package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
)

func init() { parts["volumes"] = volumes }

// volumes compares dasdimg with the tools of Hercules on the same images.
func volumes(b *bench) error {
	if err := makeVolumes(b); err != nil {
		return err
	}
	const clean = "rm -rf out && mkdir out"
	for _, race := range []struct{ what, ours, theirs string }{
		{"library to text files: time over dasdpdsu's", "dasdimg get v.cckd LIB out", "cd out && dasdpdsu ../v.cckd LIB ascii"},
		{"data set to text: time over dasdseq's", "dasdimg get v.cckd SEQ out/SEQ", "cd out && dasdseq -ascii ../v.cckd SEQ"},
		{"data set to bytes: time over dasdseq's", "dasdimg get --binary v.cckd SEQ out/SEQ", "cd out && dasdseq ../v.cckd SEQ"},
		// dasdimg syncs a new image, so dasdcopy is made to as well.
		{"CCKD to CKD: time over dasdcopy's", "dasdimg convert v.cckd out/v.ckd", "dasdcopy -q -o CKD v.cckd out/v.ckd && sync out/v.ckd"},
		{"CKD to CCKD: time over dasdcopy's", "dasdimg convert v.ckd out/v.cckd", "dasdcopy -q -z v.ckd out/v.cckd && sync out/v.cckd"},
	} {
		ours, err := b.median(5, clean, race.ours)
		if err != nil {
			return err
		}
		theirs, err := b.median(5, clean, race.theirs)
		if err != nil {
			return err
		}
		b.atMost(race.what, ours.wall.Seconds()/theirs.wall.Seconds(), 1, "")
		b.note("  the same for processor time", ours.cpu.Seconds()/theirs.cpu.Seconds(), "")
	}
	return largeVolume(b)
}

// makeVolumes fills a 3330 with a library of 1,000 members and a data set of 500,000 cards.
func makeVolumes(b *bench) error {
	if err := os.Mkdir(b.path("lib"), 0o777); err != nil {
		return err
	}
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 1000 {
		if err := b.write(fmt.Sprint("lib/M", i), sourceLikeCards(r, 300)); err != nil {
			return err
		}
	}
	if err := b.write("part.txt", sourceLikeCards(r, 10_000)); err != nil {
		return err
	}
	_, err := b.shell("for i in $(seq 50); do cat part.txt; done >seq.txt && " +
		"dasdimg create v.cckd 3330 && dasdimg put v.cckd LIB lib && dasdimg put v.cckd SEQ seq.txt && dasdimg convert v.cckd v.ckd")
	return err
}

func sourceLikeCards(r *rand.Rand, count int) string {
	operations := strings.Fields("L ST LA MVC CLC BNE BAL AP ZAP TM")
	var text strings.Builder
	for i := range count {
		statement := fmt.Sprintf("         %-5s R%d,FIELD%d", operations[r.IntN(len(operations))], r.IntN(16), r.IntN(500))
		fmt.Fprintf(&text, "%-40s%-32s%08d\n", statement, "GET THE NEXT ENTRY OF THE TABLE"[r.IntN(20):], i*10)
	}
	return text.String()
}

// largeVolume measures a 3390-3 with 400 MB of data, plain and compressed, beside a volume of one cylinder's worth.
func largeVolume(b *bench) error {
	peak := 0.0
	for _, line := range []string{
		"for i in 1 2 3 4 5 6 7 8 9 10; do cat seq.txt; done >big.txt",
		"dasdimg create big.cckd 3390-3", "dasdimg put big.cckd SEQ big.txt --blksize 27920",
		"dasdimg convert big.cckd big.ckd", "dasdimg check big.ckd", "dasdimg get big.ckd SEQ | cmp - big.txt",
		"dasdimg convert --force big.ckd big.cckd", "dasdimg compact big.cckd",
		"dasdimg create small.ckd 3390 --cylinders 2 && dasdimg put small.ckd SEQ lib/M0",
	} {
		m, err := b.shell(line)
		if err != nil {
			return err
		}
		peak = max(peak, m.megabytes)
	}
	b.atMost("3390-3: peak memory of any command", peak, 100, "MB")
	var times [2]float64
	for i, image := range []string{"big.ckd", "small.ckd"} {
		m, err := b.median(31, "", "dasdimg vtoc "+image)
		if err != nil {
			return err
		}
		times[i] = milliseconds(m.wall)
	}
	b.note("vtoc of a 2.8 GB image", times[0], "ms")
	b.atMost("  over that of a 1.7 MB image", times[0]/times[1], 1.5, "")
	return nil
}
