package stage1

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"os360/internal/diag"
	"os360/internal/member"
	"os360/internal/nucleus"
)

const kilobyte = 1024

// defaultConfig is the system of a deck that says nothing: as an MVS deck has
// no CENPROCS, that is a System/370 with all the storage there can be.
func defaultConfig() nucleus.Config {
	return nucleus.Config{
		CPU:      nucleus.CPU{Model: 158, Storage: nucleus.MaxStorage, System370: true, Decimal: true, FloatingPoint: true, Protection: true},
		Recovery: nucleus.Recovery{MachineCheck: nucleus.MCH, CCH: true},
		Scheduler: nucleus.Scheduler{
			RecordsPerTrack: 12, InitiatorRecords: 60, TerminationRecords: 60, LogClass: "L",
		},
	}
}

func cenprocs(c *call) {
	model := cmp.Or(c.choice("MODEL", "30", "40", "50", "65", "75", "85", "91", "135", "145", "155", "158", "165", "168", "195"), "40")
	features := c.options("FEATURE", "S370", "PROTECT TIMER DIRECT")
	number, _ := strconv.Atoi(model)
	cpu := &c.Config.CPU
	cpu.Model = uint16(number)
	cpu.System370 = number >= 135 && (number != 195 || features["S370"])
	cpu.CheckAlignment = number < 135 && number != 85 // the later ones take operands at any byte
	if v, ok := c.take("STORAGE"); ok {
		cpu.Storage = c.storageSize(v)
	}
}

// leastStorage leaves a region beside the control blocks.
const leastStorage = 64 * kilobyte

var sizePattern = regexp.MustCompile(`^([0-9]{1,5})([KM])$`)

// storageSize reads 512K, 2M, or a model's letter: F is 64K, and each next one twice as much.
func (d *deck) storageSize(v value) uint32 {
	size := 0
	if text := v.text(); len(text) == 1 && text[0] >= 'F' && text[0] <= 'N' {
		size = leastStorage << (text[0] - 'F')
	} else if m := sizePattern.FindStringSubmatch(text); m != nil {
		size, _ = strconv.Atoi(m[1])
		if size *= kilobyte; m[2] == "M" {
			size *= kilobyte
		}
	}
	if size < leastStorage || size > nucleus.MaxStorage || size%(2*kilobyte) != 0 {
		d.wrong("STORAGE", v, "a multiple of 2K from 64K to 16M, or a letter from F (64K) to N (16M)")
	}
	return uint32(size)
}

var controlPrograms = map[string]nucleus.ControlProgram{
	"MVT": nucleus.MVT, "M65MP": nucleus.MVT, "PRIORITY": nucleus.MVT,
	"MFT": nucleus.MFT, "PCP": nucleus.PCP, "SEQUENTIAL": nucleus.PCP,
}

func ctrlprog(c *call) {
	kind := c.choice("TYPE", "MVT", "MFT", "PCP", "M65MP")
	c.Config.ControlProgram = controlPrograms[kind]
	if kind == "M65MP" {
		c.idle = append(c.idle, "TYPE=M65MP (taken as MVT)")
	}
	if v, ok := c.take("TMSLICE"); ok && c.Config.ControlProgram == nucleus.MVT {
		c.timeSlices(v)
	} else if ok {
		c.idle = append(c.idle, "TMSLICE="+v.String()) // it shares the CPU among partitions, and one job runs at a time
	}
	if v, ok := c.take("APFLIB"); ok {
		for i := 0; i < len(v.items()); i += 2 {
			c.Authorized = append(c.Authorized, nucleus.Library{Name: c.dataSetName("APFLIB", v.item(i)), Volume: c.serial("APFLIB", v.item(i+1))})
		}
	}
}

// TMSLICE=(priority,SLC-milliseconds,...)
func (c *call) timeSlices(v value) {
	for i := 0; i < len(v.items()); i += 2 {
		priority := c.count("TMSLICE", v.item(i), 0, 13)
		slice, ok := v.item(i + 1).without("SLC-")
		if !ok {
			c.wrong("TMSLICE", slice, "SLC- and a number of milliseconds")
			return
		}
		interval := time.Duration(c.count("TMSLICE", slice, 20, 9999)) * time.Millisecond
		c.Config.TimeSlices = append(c.Config.TimeSlices, nucleus.TimeSlice{Priority: uint8(16*priority + 11), Interval: interval})
	}
}

func suprvsor(c *call) {
	given := c.options("OPTIONS", "ATTACH IDENTIFY CCH APR DDR DDRSYS",
		"COMM DDRNSL DECSIM NODAV ONLNTEST PROTECT RDE RER TRSVCTBL VALIDCHK")
	routines := map[string]nucleus.MachineCheckRoutine{"SER0": nucleus.SER0, "SER1": nucleus.SER1, "MCH": nucleus.MCH}
	c.Config.Recovery = nucleus.Recovery{
		MachineCheck: routines[c.choice("SER", "SER0", "SER1", "MCH", "SEREP")],
		CCH:          given["CCH"],
		APR:          given["APR"],
		DDR:          given["DDR"] || given["DDRSYS"] || given["DDRNSL"],
		DDRSYS:       given["DDRSYS"],
	}
	resident := c.options("RESIDNT", "IDENTIFY", "ACSMETH ATTACH BLDLTAB ERP EXTRACT RENTCODE SPIE TRSVC")
	timer := c.choice("TIMER", "TIME", "INTERVAL", "JOBSTEP")
	for service, asked := range map[nucleus.Services]bool{
		nucleus.Subtasking:    given["ATTACH"],
		nucleus.Identify:      given["IDENTIFY"] || resident["IDENTIFY"],
		nucleus.MultipleWait:  c.choice("WAIT", "SINGLE", "MULTIPLE") == "MULTIPLE",
		nucleus.IntervalTimer: timer != "" && timer != "TIME",
		nucleus.TimeOfDay:     timer != "",
	} {
		if !asked {
			c.Config.Lacks |= service
		}
	}
}

func schedulr(c *call) {
	s := &c.Config.Scheduler
	if v, ok := c.take("TYPE"); ok && c.oneOf("TYPE", v, "MVT", "MFT", "PCP", "M65MP", "PRIORITY", "SEQUENTIAL") != "" {
		c.schedulerType = v
	}
	c.number("JOBQFMT", &s.RecordsPerTrack, 10, 255)
	c.number("JOBQLMT", &s.InitiatorRecords, 1, 9999)
	c.number("JOBQTMT", &s.TerminationRecords, 1, 9999)
	c.queueUnit, _ = c.take("JOBQRES")
	if v, ok := c.take("MINPART"); ok {
		s.MinimumRegion = uint32(c.count("MINPART", v, 0, nucleus.MaxStorage/kilobyte)) * kilobyte
	}
	if v, ok := c.take("CONSOLE"); ok {
		s.Console, _ = c.unit("CONSOLE", v.item(len(v.items())-1), "O-") // of a composite console, the printer
	}
	if v, ok := c.take("STARTR"); ok {
		s.Reader, s.StartReader = c.unit("STARTR", v.item(0), "A-")
	}
	if v, ok := c.take("STARTW"); ok {
		s.Writer, s.StartWriter = c.unit("STARTW", v.item(0), "A-")
	}
	s.StartInitiator = c.choice("STARTI", "AUTO", "MANUAL") == "AUTO"
	s.SMF = c.choice("ACCTRTN", "SMF", "NOTSUPPLIED", "SUPPLIED", "BASIC") == "SMF"
	s.Log = c.options("OPTIONS", "LOG NOLOG", "RJE CRJE TSO")["LOG"]
	s.LogClass = cmp.Or(c.choice("WTLCLSS", strings.Split("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", "")...), s.LogClass)
	c.messageOptions()
}

// unit reads the address of a device that the deck must define.
func (c *call) unit(keyword string, v value, prefix string) (nucleus.Address, bool) {
	v, _ = v.without(prefix)
	address, ok := c.address(keyword, v)
	if ok {
		c.unitUses = append(c.unitUses, v)
	}
	return address, ok
}

// The limits of MFT.
const (
	maxPartitions     = 52
	maxJobPartitions  = 15
	leastPartitionK   = 8
	maxReaderSlots    = 3
	maxWriterSlots    = 36
	partitionExample  = "a partition such as P0(C-AB,S-100K)"
	partitionNumbered = "P"
)

var classPattern = regexp.MustCompile(`^([A-O]{1,3}|R|W)$`)

// PARTITNS P0(C-classes,S-sizeK[,H-0][,S-sizeK,H-1]),P1(...)...
func partitns(c *call) {
	given := c.positionals()
	if len(given) == 0 || len(given) > maxPartitions {
		c.errorf(c.place, idValue, "PARTITNS takes from 1 to %d partitions", maxPartitions)
		return
	}
	partitions := make([]nucleus.Partition, len(given))
	for _, v := range given {
		digits, ok := strings.CutPrefix(v.word, partitionNumbered)
		n, err := strconv.ParseUint(digits, 10, 8)
		switch {
		case !ok || err != nil || v.list == nil:
			c.wrong("PARTITNS", v, partitionExample)
		case int(n) >= len(given) || partitions[n].Size != 0:
			c.errorf(v.place, idConflict, "the partitions must be P0 to P%d, each once", len(given)-1)
		default:
			partitions[n] = c.partition(v)
		}
	}
	c.Config.Partitions = partitions
}

func (c *call) partition(v value) (p nucleus.Partition) {
	classes := ""
	for _, item := range v.list {
		if class, ok := item.without("C-"); ok && classPattern.MatchString(class.word) {
			classes = class.word
		} else if size, ok := item.without("S-"); ok && strings.HasSuffix(size.word, "K") {
			size.word = strings.TrimSuffix(size.word, "K")
			p.Size += uint32(c.count("a partition's size", size, 0, nucleus.MaxStorage/kilobyte)+1) / 2 * 2 * kilobyte
		} else if item.word != "H-0" && item.word != "H-1" { // both hierarchies are main storage
			c.wrong(v.word, item, "C- and R, W or up to three classes from A to O, or S- and a size such as 100K")
			return p
		}
	}
	if classes == "" || p.Size < leastPartitionK*kilobyte {
		c.errorf(v.place, idValue, "%s needs a class (C-) and a size (S-) of at least %dK", v.word, leastPartitionK)
	}
	if p.Reader, p.Writer = classes == "R", classes == "W"; !p.Reader && !p.Writer {
		p.Classes = classes
	}
	return p
}

func (d *deck) checkControlProgram() {
	config := &d.Config
	switch config.ControlProgram {
	case nucleus.MVT:
		config.Lacks = 0
	case nucleus.MFT:
		config.Lacks &^= nucleus.MultipleWait
	case nucleus.PCP:
		if config.Scheduler.Log {
			d.errorf(d.first["SCHEDULR"], idConflict, "PCP has no system log, so SCHEDULR cannot have OPTIONS=LOG")
		}
	}
	if v := d.schedulerType; !v.isEmpty() && controlPrograms[v.text()] != config.ControlProgram {
		d.errorf(v.place, idConflict, "SCHEDULR TYPE=%s does not go with the control program, which is %v", v, config.ControlProgram)
	}
	at, given := d.first["PARTITNS"]
	switch {
	case given && config.ControlProgram != nucleus.MFT:
		d.errorf(at, idConflict, "PARTITNS is only for MFT")
	case !given && config.ControlProgram == nucleus.MFT:
		d.errorf(d.first["CTRLPROG"], idMissing, "MFT needs PARTITNS")
	case given:
		d.checkPartitions(at)
	}
}

func (d *deck) checkPartitions(at place) {
	var total, readers, writers int
	for _, p := range d.Config.Partitions {
		total += int(p.Size)
		if p.Reader {
			readers++
		} else if p.Writer {
			writers++
		}
	}
	if jobs := len(d.Config.Partitions) - readers - writers; jobs == 0 || jobs > maxJobPartitions || readers > maxReaderSlots || writers > maxWriterSlots {
		d.errorf(at, idValue, "MFT has 1 to %d partitions for jobs, and at most %d for readers and %d for writers", maxJobPartitions, maxReaderSlots, maxWriterSlots)
	}
	if storage := int(d.Config.CPU.Storage); total >= storage {
		d.errorf(at, idNoRoom, "the partitions take %dK, which leaves nothing of %dK of storage for the nucleus", total/kilobyte, storage/kilobyte)
	}
}

func ckptrest(c *call) {
	s := &c.Config.Scheduler
	if v, ok := c.take("NOTELIG"); ok {
		for _, item := range v.items() {
			code, err := strconv.ParseUint(item.text(), 16, 12)
			if err != nil {
				c.wrong("NOTELIG", item, "a system completion code")
			}
			s.NotRestartable = append(s.NotRestartable, uint16(code))
		}
	}
	if v, ok := c.take("ELIGBLE"); ok {
		for _, item := range v.items() {
			s.Restartable = append(s.Restartable, uint16(c.count("ELIGBLE", item, 0, 4095)))
		}
	}
}

// svcLibraries are those from which SVC routines are taken.
var svcLibraries = []string{nucleus.NucleusName, nucleus.SVCLibName, nucleus.LPALibName}

// copyTo makes the macro that adds the user's members to a library.
func copyTo(library string) func(*call) {
	return func(c *call) {
		from, ok := c.need("PDS")
		members, given := c.need("MEMBERS")
		if !ok || !given {
			return
		}
		request := Copy{Position: c.diagnostic(from.place, "", 0, "").Position, From: c.dataSetName("PDS", from), To: library}
		if slices.Contains(svcLibraries, library) && !strings.HasPrefix(request.From, "SYS1.") {
			text := "a library of SVC routines should be named SYS1.name; " + request.From + " is used all the same"
			c.Warnings = append(c.Warnings, c.diagnostic(from.place, idNotSys1, diag.Warning, text))
		}
		for _, item := range members.items() {
			name := item.text()
			if !member.ValidName(strings.ReplaceAll(name, "{", "0")) { // a signed zero, as in IGC0024{
				c.wrong("MEMBERS", item, "a member name")
			}
			request.Members = append(request.Members, name)
		}
		c.Copies = append(c.Copies, request)
	}
}
