package scheduler

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"os360/internal/catalog"
	"os360/internal/jobq"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/smf"
)

// monitored are the kinds of event that MONITOR shows.
var monitored = []string{"JOBNAMES", "STATUS", "DSNAME", "SPACE"}

func (s *Scheduler) monitor(o order) error {
	withTime := o.operand(0) == "JOBNAMES" && o.operand(1) == "T"
	if !slices.Contains(monitored, o.operand(0)) || len(o.operands) > 1 && !withTime {
		return o.invalid()
	}
	mark(&s.settings.Monitor, o.operands[0], true)
	if o.operands[0] == "JOBNAMES" {
		mark(&s.settings.Monitor, "T", withTime)
	}
	return s.storeSettings()
}

func (s *Scheduler) stopMonitor(o order) error {
	if len(o.operands) != 1 || !slices.Contains(monitored, o.operands[0]) {
		return o.invalid()
	}
	mark(&s.settings.Monitor, o.operands[0], false)
	return s.storeSettings()
}

// replyCommand keeps a reply for the next request: none is outstanding while a
// command is read, since nothing runs then.
func (s *Scheduler) replyCommand(o order) error {
	if id := o.operand(0); len(o.operands) != 2 || id == "" || len(id) > 2 {
		return o.invalid()
	}
	s.options.Replies = append(slices.Clip(s.options.Replies), unwrap(o.operands[1]))
	return nil
}

func (s *Scheduler) logCommand(o order) error {
	if len(o.operands) != 1 || !strings.HasPrefix(o.operands[0], "'") {
		return o.invalid()
	}
	if !s.hasLog() {
		return refusal("IEE032I", "LOG COMMAND REJECTED: the system log is not active")
	}
	s.logLines = s.logLines[:len(s.logLines)-1] // the text, not the command
	s.log(unwrap(o.operands[0]))
	return nil
}

func (s *Scheduler) writeLogCommand(o order) error {
	class := cmp.Or(o.operand(0), s.System.Config.Scheduler.LogClass, "L")
	switch {
	case len(o.operands) > 1 || class != "CLOSE" && (len(class) != 1 || !strings.Contains(jobq.OutputClasses, class)):
		return o.invalid()
	case !s.hasLog():
		return refusal("IEE032I", "WRITELOG COMMAND REJECTED: the system log is not active")
	case class == "CLOSE":
		return s.closeLog()
	}
	s.settings.WriteLog = class
	return s.storeSettings()
}

// closeLog queues the log, and keeps it closed until the next IPL.
func (s *Scheduler) closeLog() error {
	if !s.hasLog() {
		return nil
	}
	err := errors.Join(s.writeLog(), s.switchLog(s.System.Config.Scheduler.LogClass))
	s.settings.LogClosed = true
	s.tell("IEE037I LOG NOT ACTIVE")
	return errors.Join(err, s.storeSettings())
}

func (s *Scheduler) switchCommand(o order) error {
	if len(o.operands) != 1 || o.operands[0] != "SMF" {
		return o.invalid()
	}
	if s.smf.Records == "" {
		return refusal("IEE305I", "SWITCH COMMAND INVALID: the system was generated without SMF")
	}
	s.accountVolumes()
	return errors.Join(s.writeSMF(), s.switchSMF())
}

func (s *Scheduler) halt(o order) error {
	if len(o.operands) != 1 || o.operands[0] != "EOD" {
		return o.invalid()
	}
	s.accountVolumes()
	s.account(s.smfHeader().Record(smf.TypeEndOfDay, uint32(0)))
	s.settings.Halted, s.Queue.Counters().Started = true, false
	err := errors.Join(s.writeSMF(), s.recordError(logrec.EndOfDay{}), s.closeLog(), s.storeSettings())
	s.tell("IEE334I HALT EOD SUCCESSFUL")
	return err
}

var (
	dateForm  = regexp.MustCompile(`^(\d\d)\.(\d\d\d)$`)
	clockForm = regexp.MustCompile(`^([01]\d|2[0-3])\.([0-5]\d)\.([0-5]\d)$`)
	autoForm  = regexp.MustCompile(`^([YN]{1,3}|NONE)$`)
)

func numbers(match []string) []int {
	var list []int
	for _, digits := range match[1:] {
		n, _ := strconv.Atoi(digits)
		list = append(list, n)
	}
	return list
}

// set sets the clock for the rest of the command. As the first command at the
// console it is also the end of an IPL.
func (s *Scheduler) set(o order) error {
	values, ok := keywords(o.operands, "DATE", "CLOCK", "Q", "PROC", "AUTO", "ACCT")
	date, clock := dateForm.FindStringSubmatch(values["DATE"]), clockForm.FindStringSubmatch(cmp.Or(values["CLOCK"], "00.00.00"))
	auto := unwrap(values["AUTO"])
	if !ok || date == nil || clock == nil || auto != "" && !autoForm.MatchString(auto) {
		return o.invalid()
	}
	day, hms := numbers(date), numbers(clock)
	if day[1] < 1 || day[1] > 366 {
		return o.invalid()
	}
	atIPL := s.commands == 0 && o.reader == nil
	if !atIPL && values["Q"]+values["PROC"]+auto != "" {
		return refusal("IEE305I", "SET COMMAND INVALID: Q, PROC and AUTO belong to an IPL, so SET must be the first command")
	}
	const firstYear = 64 // of the System/360; a lower one is in the next century
	year := 1900 + firstYear + (day[0]+100-firstYear)%100
	skew := time.Date(year, 1, day[1], hms[0], hms[1], hms[2], 0, s.now().Location()).Sub(s.now())
	if atIPL {
		if err := s.endIPL(o, values); err != nil {
			return err
		}
	}
	s.skew += skew
	s.tell("IEE118I SET PARAMETER(S) ACCEPTED")
	return s.automaticCommands(o, auto)
}

func (s *Scheduler) endIPL(o order, values map[string]string) error {
	unit, format, _ := strings.Cut(unwrap(values["Q"]), ",")
	if format != "" && format != "F" {
		return o.invalid()
	}
	if err := errors.Join(s.findOn(unit, nucleus.JobQueueName), s.findOn(values["PROC"], nucleus.ProcLibName), s.Queue.Flush()); err != nil {
		return err
	}
	if format == "F" {
		options, err := queueOptions(s.ask("IEF423A SPECIFY JOB QUEUE PARAMETERS", "U"))
		if err != nil {
			return err
		}
		messages, err := Format(s.System, options)
		if err != nil {
			return err
		}
		for _, m := range messages {
			s.tell("%s", m)
		}
	}
	if err := s.openQueue(); err != nil {
		return err
	}
	if s.settings.LogClosed {
		s.settings.LogClosed = false
		s.storeSettings()
	}
	return s.initialize(o.ctx)
}

// queueOptions reads the reply to IEF423A: U, or the records of a logical
// track, of an initiator and for termination, any of which may be left out.
func queueOptions(reply string) (o jobq.Options, err error) {
	fields := []*int{&o.RecordsPerTrack, &o.InitiatorRecords, &o.TerminationRecords}
	for i, text := range splitOperands(strings.TrimPrefix(reply, "U")) {
		n, err := strconv.ParseUint(cmp.Or(text, "0"), 10, 16)
		if err != nil || i >= len(fields) {
			return o, refusal("IEE305I", "REPLY INVALID: IEF423A takes U, or up to three numbers")
		}
		*fields[i] = int(n)
	}
	return o, nil
}

// findOn catalogs a system data set on the unit that SET names, if it names one.
func (s *Scheduler) findOn(unit, name string) error {
	if unit == "" {
		return nil
	}
	d, err := s.device(unit)
	if err != nil {
		return err
	}
	v := s.volumeOn(d)
	if v == nil || s.lacks(v.Serial(), name) {
		return refusal("IEE112I", "RESPECIFY SET PARAMETERS TO INITIALIZE SYSTEM: unit %s has no %s", unit, name)
	}
	c, err := s.System.Catalog()
	if err == nil {
		err = c.Replace(name, catalog.On(v.Volume))
	}
	if errors.Is(err, catalog.ErrNotFound) {
		_, err = c.Add(name, catalog.On(v.Volume))
	}
	return err
}

// automaticCommands issues those of system generation's START commands that
// auto has a Y for. Without AUTO none is issued, since a writer would take all
// the output that is kept.
func (s *Scheduler) automaticCommands(o order, auto string) error {
	var commands []string
	generated := s.System.Config.Scheduler
	if generated.StartWriter {
		commands = append(commands, "START WTR,"+generated.Writer.String())
	}
	if generated.StartReader {
		commands = append(commands, "START RDR,"+generated.Reader.String())
	}
	if generated.StartInitiator {
		commands = append(commands, map[bool]string{true: "START INIT", false: "START INIT.ALL"}[s.isMVT()])
	}
	for i, command := range commands {
		if i < len(auto) && auto[i] == 'Y' {
			s.tell("IEE103I %s *", command)
			if err := s.execute(o.ctx, command, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// leastPartition is the smallest partition that is not empty.
const leastPartition = 8 << 10

// define changes MFT's partitions as the operator's replies say.
func (s *Scheduler) define(o order) error {
	if len(o.operands) > 1 || o.operand(0) != "" && o.operands[0] != "LIST" {
		return o.invalid()
	}
	s.tell("IEE866I DEFINE COMMAND BEING PROCESSED")
	partitions := slices.Clone(s.partitions())
	if o.operand(0) == "LIST" {
		s.listPartitions(partitions)
	}
	for ended := false; !ended; {
		for _, item := range splitOperands(s.ask("IEE802A ENTER DEFINITION", "END")) {
			if ended = item == "END"; item == "LIST" {
				s.listPartitions(partitions)
			} else if !ended && !redefine(partitions, item) {
				return refusal("IEE807A", "DEFINITION PARAMETER ERROR: %s is not like P1=(ABC,128K), P2=RDR or P3=0", item)
			}
		}
	}
	if err := checkPartitionCounts(partitions); err != nil {
		return err
	}
	total := 0
	for _, p := range partitions {
		total += int(p.Size)
	}
	if total > int(s.System.Config.CPU.Storage) {
		return refusal("IEE809I", "DEFINED SIZES ARE %d BYTES TOO LARGE", total-int(s.System.Config.CPU.Storage))
	}
	s.settings.Partitions = partitions
	s.tell("IEE805I DEFINITION COMPLETED")
	return s.storeSettings()
}

// checkPartitionCounts holds the partitions that are not empty to MFT's limits.
func checkPartitionCounts(partitions []nucleus.Partition) error {
	counts := map[string]int{}
	for _, p := range partitions {
		switch {
		case p.Size == 0:
			continue
		case p.Reader:
			counts["reader"]++
		case p.Writer:
			counts["writer"]++
		default:
			counts["problem program"]++
		}
		counts["active"]++
	}
	for _, limit := range []struct {
		kind string
		most int
	}{{"problem program", 15}, {"reader", 3}, {"writer", 36}, {"active", 52}} {
		if n := counts[limit.kind]; n > limit.most {
			return refusal("IEE807A", "DEFINITION PARAMETER ERROR: there would be %d %s partitions, and MFT has at most %d", n, limit.kind, limit.most)
		}
	}
	return nil
}

func (s *Scheduler) listPartitions(partitions []nucleus.Partition) {
	for i, p := range partitions {
		use := p.Classes
		if p.Reader {
			use = "RDR"
		} else if p.Writer {
			use = "WTR"
		}
		s.tell("IEE804I %s", fmt.Sprintf("P%d=(%s,%dK)", i, use, p.Size>>10))
	}
}

// redefine applies one definition, and reports whether it is sound.
func redefine(partitions []nucleus.Partition, item string) bool {
	name, value, _ := strings.Cut(item, "=")
	n, err := strconv.ParseUint(strings.TrimPrefix(name, "P"), 10, 8)
	if err != nil || int(n) >= len(partitions) || value == "" {
		return false
	}
	p := &partitions[n]
	for _, part := range splitOperands(unwrap(value)) {
		size, err := strconv.ParseUint(strings.TrimSuffix(part, "K"), 10, 24)
		if strings.HasSuffix(part, "K") {
			size <<= 10
		}
		switch {
		case err == nil && (size == 0 || size >= leastPartition && size <= nucleus.MaxStorage):
			p.Size = uint32(size)
		case part == "RDR" || part == "WTR":
			p.Classes, p.Reader, p.Writer = "", part == "RDR", part == "WTR"
		case len(part) <= 3 && areClasses(part, jobq.JobClasses):
			p.Classes, p.Reader, p.Writer = part, false, false
		default:
			return false
		}
	}
	return true
}
