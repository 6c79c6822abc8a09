package stage1

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"os360/internal/ckd"
	"os360/internal/nucleus"
)

const smallDeck = ` IODEVICE UNIT=3330,ADDRESS=(150,8)
 GENERATE RESTYPE=3330
`

func plan(t *testing.T, deck string) *Plan {
	t.Helper()
	p, err := Read(strings.NewReader(deck), "deck", nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func testdata(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func mounts(p *Plan) (list []string) {
	for _, v := range p.Volumes {
		list = append(list, fmt.Sprint(v.Serial, " ", v.Device, " ", v.Unit, " ", v.Use))
	}
	return list
}

func volumeOf(p *Plan, name string) string {
	for _, v := range p.Volumes {
		if slices.ContainsFunc(v.DataSets, func(set *DataSet) bool { return set.Name == name }) {
			return v.Serial
		}
	}
	return ""
}

func TestWrongCards(t *testing.T) {
	for line := range strings.Lines(testdata(t, "errors.asm")) {
		_, remark, ok := strings.Cut(strings.TrimSpace(line), "-> ")
		if !ok {
			continue
		}
		want := strings.SplitN(remark, " ", 3)
		_, err := Read(strings.NewReader(line+smallDeck), "deck", nil)
		if prefix := "deck:1:" + want[0] + ": " + want[1]; err == nil || !strings.HasPrefix(err.Error(), prefix) || !strings.Contains(err.Error(), want[2]) {
			t.Errorf("%sgot %v", line, err)
		}
	}
}

func TestWrongDecks(t *testing.T) {
	for want, deck := range map[string]string{
		"not a stage 1 deck":           "Dear Sir,\n",
		"has no GENERATE":              " IODEVICE UNIT=3330,ADDRESS=150\n",
		"already called on line 2":     smallDeck + " GENERATE\n",
		"either GENERATE or GENTSO":    smallDeck + " GENTSO\n",
		"already has a device":         smallDeck + " IODEVICE UNIT=2314,ADDRESS=157\n",
		"no CHANNEL defines channel 1": smallDeck + " CHANNEL ADDRESS=0\n",
		"must start in column 16":      fmt.Sprintf("%-71sX\n  MAXIO=1\n", " CTRLPROG TYPE=MVT,") + smallDeck,
		"leaves nothing of 128K":       smallDeck + " CENPROCS STORAGE=G\n CTRLPROG TYPE=MFT\n PARTITNS P0(C-A,S-128K)\n",
		"lacks":                        smallDeck + " DATASET DUMP,SPACE=(CYL,(404))\n",
		"at most 100000 cards":         strings.Repeat("*\n", MaxCards+1),
		"OSZ001E":                      strings.Repeat("X", 81),
	} {
		_, err := Read(strings.NewReader(deck), "deck", nil)
		if _, ok := errors.AsType[Errors](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMFTDeckInsideItsJob(t *testing.T) {
	p := plan(t, testdata(t, "mft.jcl"))
	c := &p.Config
	equal(t, "control program", c.ControlProgram, nucleus.MFT)
	equal(t, "CPU", c.CPU, nucleus.CPU{Model: 40, Storage: 512 << 10, CheckAlignment: true, Decimal: true, FloatingPoint: true, Protection: true})
	equal(t, "recovery", c.Recovery, nucleus.Recovery{MachineCheck: nucleus.SER1, DDR: true, DDRSYS: true})
	equal(t, "partitions", c.Partitions, []nucleus.Partition{{Size: 10 << 10, Writer: true}, {Size: 30 << 10, Reader: true}, {Size: 200 << 10, Classes: "ABC"}})
	equal(t, "scheduler", c.Scheduler, nucleus.Scheduler{RecordsPerTrack: 20, InitiatorRecords: 60, TerminationRecords: 60,
		Console: 0x00E, LogClass: "L", NotRestartable: []uint16{0xB37, 0x2F3}, Restartable: []uint16{100}})
	equal(t, "SVCs", c.SVCs, []nucleus.SVC{{Number: 240, Type: 2, Restricted: true, Locks: nucleus.LocalLock}, {Number: 255, Type: 3, SaveArea: 2}})
	equal(t, "SYSDA", len(c.Units("SYSDA")), 7)
	equal(t, "unit 197", c.Units("197"), []nucleus.Device{{Address: 0x197, Type: "2311", UCBType: 0x30002001, AlternatePath: true}})
	equal(t, "volumes", mounts(p), []string{"MFTRES 2311 190 PRIVATE", "JOBQUE 2311 193 PRIVATE", "LIBS 2311 191 PRIVATE",
		"WORK01 2311 192 PUBLIC", "STOR01 2311 194 STORAGE", "WORK02 2311 195 PUBLIC"})
	for name, serial := range map[string]string{
		"SYS1.LINKLIB": "LIBS", "SYS1.MACLIB": "LIBS", "SYS1.SYSJOBQE": "JOBQUE", "SYS1.FORTLIB": "MFTRES", "SYS1.COBLIB": "", "SYS1.MANX": "",
	} {
		equal(t, name, volumeOf(p, name), serial)
	}
	equal(t, "no effect", p.Idle, []Idle{{10, "CENPROCS", []string{"FEATURE=(PROTECT)", "INSTSET=COMM"}},
		{11, "CTRLPROG", []string{"MAXIO=10"}}, {14, "SUPRVSOR", []string{"OPTIONS=(COMM)", "ALTSYS=191"}},
		{27, "FORTLIB", []string{"DESIGN=G"}}})

	stored, err := nucleus.Decode(c.Encode())
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "stored nucleus", stored, c)
}

func TestMVSForms(t *testing.T) {
	p := plan(t, ` CTRLPROG APFLIB=(MY.LIB,BIG),TMSLICE=(3,SLC-50)
 IODEVICE UNIT=3330,MODEL=11,ADDRESS=(130,2)
 IODEVICE UNIT=3390,ADDRESS=190
 DATASET LPALIB,VOL=(BIG,3390-3),SPACE=(CYL,(2,1,9)),PDS=A.B,MEMBERS=X
 DATASET PAGEDSN=SYS1.PAGE,VOL=(PAGE00,3350)
 GENERATE RESVOL=(MVSRES,3330-1)
`)
	equal(t, "volumes", mounts(p), []string{"MVSRES 3330-11 130 PRIVATE", "BIG 3390-3 190 PRIVATE", "WORK01 3330-11 131 STORAGE"})
	equal(t, "APF", p.Authorized, []nucleus.Library{{Name: "MY.LIB", Volume: "BIG"}})
	equal(t, "time slices", p.Config.TimeSlices, []nucleus.TimeSlice{{Priority: 59, Interval: 50 * time.Millisecond}})
	set := p.Volumes[1].DataSets[0]
	equal(t, "space", []int{set.Tracks, set.Secondary, set.DirectoryBlocks}, []int{30, 15, 9})
	equal(t, "copy", p.Copies[0].To+" "+p.Copies[0].Members[0], "SYS1.LPALIB X")
	equal(t, "warnings", len(p.Warnings), 4)
}

func TestBuiltInDeckHasNothingIdle(t *testing.T) {
	p := plan(t, BuiltIn)
	equal(t, "idle operands and warnings", len(p.Idle)+len(p.Warnings), 0)
	equal(t, "CPU", p.Config.CPU, nucleus.CPU{Model: 158, Storage: 16 << 20, System370: true, Decimal: true, FloatingPoint: true, Protection: true})
}

func TestDataSetsFitEveryDevice(t *testing.T) {
	for _, device := range ckd.Devices() {
		deck := fmt.Sprintf(" IODEVICE UNIT=%s,ADDRESS=100\n IODEVICE UNIT=3330,ADDRESS=200\n GENERATE RESNAME=100\n MACLIB VOLNO=LIBS\n", device.Name)
		v := plan(t, deck).Volumes[0]
		used := 1 + v.VTOCTracks()
		for _, set := range v.DataSets {
			used += set.Tracks
		}
		if used > v.tracks() {
			t.Errorf("%v: %d of %d tracks", device, used, v.tracks())
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(BuiltIn)
	f.Add(testdata(f, "mft.jcl"))
	for line := range strings.Lines(testdata(f, "errors.asm")) {
		f.Add(line + smallDeck)
	}
	f.Fuzz(func(t *testing.T, deck string) {
		p, err := Read(strings.NewReader(deck), "deck", nil)
		if err != nil {
			return
		}
		if _, err := nucleus.Decode(p.Config.Encode()); err != nil {
			t.Errorf("the plan's nucleus cannot be read back: %v", err)
		}
	})
}

func TestOptionalServices(t *testing.T) {
	const mft, pcp = " CTRLPROG TYPE=MFT\n PARTITNS P0(C-A,S-100K)\n", " CTRLPROG TYPE=PCP\n"
	for deck, lacks := range map[string]nucleus.Services{
		" SUPRVSOR WAIT=SINGLE\n": 0,
		mft:                       0,
		mft + " SUPRVSOR\n":       nucleus.Subtasking | nucleus.Identify | nucleus.IntervalTimer | nucleus.TimeOfDay,
		mft + " SUPRVSOR OPTIONS=(ATTACH,IDENTIFY),TIMER=JOBSTEP\n": 0,
		pcp + " SUPRVSOR RESIDNT=IDENTIFY,TIMER=TIME\n":             nucleus.Subtasking | nucleus.MultipleWait | nucleus.IntervalTimer,
		pcp + " SUPRVSOR WAIT=MULTIPLE,TIMER=INTERVAL\n":            nucleus.Subtasking | nucleus.Identify,
	} {
		equal(t, deck, plan(t, deck+smallDeck).Config.Lacks, lacks)
	}
}

func TestConsolesAndLocks(t *testing.T) {
	config := plan(t, ` SCHEDULR ROUTCDE=(3,4),OLDWTOR=16,HARDCPY=(SYSLOG,(1,11)),JOBQWTP=3
 SECONSLE CONSOLE=009,ROUTCDE=7
 SVCTABLE SVC-255-T2-(L1,L2,L5)-FC01-NP,SVC-254-T3-L1
`+smallDeck).Config
	equal(t, "consoles", config.Consoles, nucleus.Consoles{Shown: 0xF200, Unrouted: 1, Hardcopy: 0x8020, ProgrammerBlocks: 3})
	equal(t, "SVCs", config.SVCs, []nucleus.SVC{{Number: 254, Type: 3, Locks: 0x80}, {Number: 255, Type: 2, Restricted: true, Locks: 0xC8}})
	stored, err := nucleus.Decode(config.Encode())
	equal(t, "error", err, nil)
	equal(t, "stored consoles", stored.Consoles, config.Consoles)
	equal(t, "stored SVCs", stored.SVCs, config.SVCs)
}
