package scheduler

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"os360/internal/jobq"
)

// defaults are what a reader's PARM says of the jobs that it reads:
//
//	bpptttooommmiiicccrlssssssssaaaaefh
type defaults struct {
	needAccount, needProgrammer bool          // b
	priority                    int           // pp
	stepTime                    time.Duration // ttt, in minutes; 999 is no limit
	region                      int           // ccc, in K; 0 is all there is
	commands                    commandRule   // r
	bypassLabels                bool          // l
	sysoutUnit                  string        // ssssssss
	authority                   authority     // aaaa
	jclLevel, allocationLevel   int           // e, f
	messageClass                string        // h
}

// commandRule says what a reader does with a command in its stream.
type commandRule int

const (
	executeCommands commandRule = iota
	displayCommands             // and execute them
	askAboutCommands
	ignoreCommands
)

// authority has a bit for each group of commands that a reader may issue.
type authority uint16

const (
	systemCommands  authority = 0x8000
	deviceCommands  authority = 0x4000
	consoleCommands authority = 0x2000
	anyCommand                = systemCommands | deviceCommands | consoleCommands
)

// standardParm supplies the fields that a reader's PARM is too short to have.
const standardParm = "00101005001024900011SYSDA   E00011A"

func parseDefaults(parm string) (defaults, error) {
	given := parm
	parm += standardParm[min(len(parm), len(standardParm)):]
	var bad string
	field := func(name string, from, to, base, most int) int {
		n, err := strconv.ParseUint(parm[from:to], base, 16)
		if (err != nil || int(n) > most) && bad == "" {
			bad = name
		}
		return int(n)
	}
	options := field("options", 0, 1, 16, 15)
	d := defaults{
		needAccount: options&2 != 0, needProgrammer: options&1 != 0,
		priority:     field("priority", 1, 3, 10, jobq.MaxPriority),
		stepTime:     time.Duration(field("step time", 3, 6, 10, 999)%999) * time.Minute,
		region:       field("region", 15, 18, 10, 999),
		commands:     commandRule(field("command disposition", 18, 19, 10, int(ignoreCommands))),
		bypassLabels: field("label option", 19, 20, 10, 1) == 1,
		sysoutUnit:   strings.TrimSpace(parm[20:28]),
		authority:    authority(field("command authority", 28, 32, 16, 0xFFFF)),
		jclLevel:     field("JCL message level", 32, 33, 10, 2), allocationLevel: field("allocation message level", 33, 34, 10, 1),
		messageClass: parm[34:35],
	}
	if !strings.Contains(jobq.OutputClasses, d.messageClass) && bad == "" {
		bad = "message class"
	}
	if bad != "" {
		return d, fmt.Errorf("OSZ201E the reader's PARM '%s' has an invalid %s", given, bad)
	}
	return d, nil
}
