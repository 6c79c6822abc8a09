package system_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"os360/ebcdic"
	"os360/internal/clitest"
	"os360/internal/ipl/ipltest"
	"os360/internal/record"
	"os360/internal/system"
)

// punchingJob writes a cataloged data set, in a step after one that fills and
// frees work space.
const punchingJob = `//KILLED   JOB
//FIRST    EXEC ASMFCL
//ASM.SYSIN DD  *
         DC    2000F'1'
         END
//SECOND   EXEC ASMFC
//ASM.SYSPUNCH DD DSN=%[1]s,DISP=(NEW,CATLG),UNIT=SYSDA,
//             SPACE=(TRK,1),DCB=(RECFM=FB,LRECL=80,BLKSIZE=800)
//ASM.SYSIN DD  *
         PUNCH '%[1]s'
         END
`

// A victim runs commands on one system, and kills them.
type victim struct {
	*testing.T
	bin, dir string
	random   *rand.Rand
	reported []string // the data sets that a command said were written
}

// run writes a data set by a job or by dasdimg, and kills the command after the delay.
func (v *victim) run(name string, byJob bool, delay time.Duration) (killed bool, took time.Duration) {
	command, input := exec.Command(filepath.Join(v.bin, "dasdimg"), "put", "-s", v.dir, name, "-"), name+"\n"
	if byJob {
		command, input = exec.Command(filepath.Join(v.bin, "submit"), "-s", v.dir, "-"), fmt.Sprintf(punchingJob, name)
	}
	var output bytes.Buffer
	command.Stdin, command.Stdout, command.Stderr = strings.NewReader(input), &output, &output
	must(v, command.Start())
	start, timer := time.Now(), time.AfterFunc(delay, func() { _ = command.Process.Kill() })
	err := command.Wait()
	took, killed = time.Since(start), !timer.Stop() && err != nil
	if !killed && err != nil {
		v.Fatalf("%v, writing %s:\n%s", err, name, &output)
	}
	if !killed || strings.Contains(output.String(), "CC 0000") {
		v.reported = append(v.reported, name)
	}
	return killed, took
}

// check opens the system, as the next command would, and looks for the data sets.
func (v *victim) check(names []string) {
	s, err := system.Open(v.dir, system.Options{})
	must(v, err)
	defer s.Close()
	checkSound(v, s)
	for _, name := range names {
		set, err := s.Locate(name)
		must(v, err)
		cards, err := record.ReadAll(set.ReadRecords(0))
		if must(v, err); len(cards) == 0 || ebcdic.Field(cards[0][:72]) != name {
			v.Fatalf("%s does not hold what was written", name)
		}
	}
}

// checkImages has our checker and, if it is installed, Hercules' look at each volume.
func (v *victim) checkImages() {
	images, err := filepath.Glob(filepath.Join(v.dir, "*"+system.VolumeExtension))
	must(v, err)
	for _, image := range images {
		if out, err := exec.Command(filepath.Join(v.bin, "dasdimg"), "check", image).CombinedOutput(); err != nil {
			v.Fatalf("dasdimg check %s: %v\n%s", image, err, out)
		}
		if _, err := exec.LookPath("cckdcdsk"); err == nil {
			if out, err := exec.Command("cckdcdsk", "-3", "-ro", image).CombinedOutput(); err != nil || bytes.Contains(out, []byte("HHCCU")) {
				v.Fatalf("cckdcdsk %s: %v\n%s", image, err, out)
			}
		}
	}
}

// TestKills kills $OS360_KILLS commands, 20 by default, at random moments.
func TestKills(t *testing.T) {
	const checkImagesEvery = 25
	wanted, err := strconv.Atoi(cmp.Or(os.Getenv("OS360_KILLS"), "20"))
	must(t, err)
	v := &victim{T: t, bin: clitest.Build(t, "submit", "dasdimg"), dir: ipltest.Dir(t), random: rand.New(rand.NewPCG(360, 1))}
	usual := map[bool]time.Duration{}
	for i, byJob := range []bool{false, true} {
		_, usual[byJob] = v.run(fmt.Sprintf("WHOLE.D%d", i), byJob, time.Minute)
	}
	kills, journals := 0, 0
	for i := 0; kills < wanted; i++ {
		byJob := i%4 != 0
		killed, took := v.run(fmt.Sprintf("KILL.D%d", i), byJob, time.Duration(v.random.Float64()*1.2*float64(usual[byJob])))
		if !killed {
			usual[byJob] = took
			continue
		}
		kills++
		usual[byJob] += usual[byJob] / 50 // until one gets to its end again, on a machine that has become slower
		if _, err := os.Stat(filepath.Join(v.dir, system.JournalName)); err == nil {
			journals++
		}
		if v.random.IntN(2) == 0 || kills%checkImagesEvery == 0 { // otherwise the next victim recovers, and may die doing so
			v.check(v.reported[len(v.reported)-1:])
		}
		if kills%checkImagesEvery == 0 {
			v.checkImages()
		}
	}
	v.run("LAST.JOB", true, time.Minute)
	v.check(v.reported)
	v.checkImages()
	t.Logf("%d kills, of which %d left a journal; all %d data sets that were reported written are there", kills, journals, len(v.reported))
}
