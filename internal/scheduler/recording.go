package scheduler

import (
	"errors"
	"fmt"
	"strings"

	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
)

// appendRecords adds records to the end of one of the system's recording data
// sets. It adds none, and says so, if they might not fit.
func appendRecords(set *dasd.DataSet, format record.Format, records record.List) (fitted bool, err error) {
	const blockSize = 2000 // the shortest track holds it
	bytes := 0
	for _, r := range records {
		bytes += len(r) + record.DescriptorLength
	}
	need := 2 + 2*(bytes/blockSize)/set.Volume().Device.RecordsPerTrack(0, blockSize)
	if set.UsedTracks()+need > set.Tracks() {
		return false, nil
	}
	attributes := record.Attributes{Format: format, Length: record.MaxBlock - record.DescriptorLength, BlockSize: blockSize}
	if !format.IsSpanned() {
		attributes.Length = blockSize - record.DescriptorLength
	}
	if label := set.Label(); label.Attributes() != attributes {
		err = set.UpdateLabel(func(label *dasd.Format1) {
			label.SetAttributes(attributes)
			label.SetOrganization(dasd.Sequential)
		})
	}
	w, openErr := set.AppendBlocks()
	if err = errors.Join(err, openErr); err != nil {
		return false, err
	}
	return true, errors.Join(w.Copy(records.Reader()), w.Close())
}

func empty(set *dasd.DataSet) error {
	w, err := set.WriteBlocks(0)
	if err != nil {
		return err
	}
	return w.Close()
}

// pairName returns the name of the first or the second of a pair of data sets.
func pairName(first, second string, isSecond bool) string {
	if isSecond {
		return second
	}
	return first
}

func (s *Scheduler) logName() string {
	return pairName(nucleus.LogPrimary, nucleus.LogAlternate, s.settings.LogAlternate)
}

// logDataSet returns the data set on which the log is recording, or nil.
func (s *Scheduler) logDataSet() *dasd.DataSet {
	if !s.System.Config.Scheduler.Log || s.settings.LogClosed {
		return nil
	}
	set, _ := s.System.SystemDataSet(s.logName())
	return set
}

func (s *Scheduler) hasLog() bool { return s.logDataSet() != nil }

// log adds a line to the system log, with the time.
func (s *Scheduler) log(line string) {
	s.logLines = append(s.logLines, s.now().Format("15.04.05 ")+line)
}

func (s *Scheduler) writeLog() error {
	const batch, longest = 20, 1000 // lines that even the smallest log takes at once; bytes in one
	for len(s.logLines) > 0 {
		set := s.logDataSet()
		if set == nil {
			break
		}
		var lines record.List
		for _, line := range s.logLines[:min(batch, len(s.logLines))] {
			lines = append(lines, encode(s.options.CodePage, line[:min(len(line), longest)]))
		}
		fitted, err := appendRecords(set, record.Variable|record.Blocked, lines)
		if err == nil && !fitted && set.UsedTracks() > 0 {
			err = s.switchLog(s.System.Config.Scheduler.LogClass)
		} else {
			s.logLines = s.logLines[len(lines):]
		}
		if err != nil {
			return err
		}
	}
	s.logLines = nil
	return nil
}

// switchLog closes the log's data set, queues what it holds for a writer, and
// goes on with the other.
func (s *Scheduler) switchLog(class string) error {
	set, name := s.logDataSet(), s.logName()
	if set == nil {
		return nil
	}
	if !strings.Contains(jobq.OutputClasses, class) || class == "" {
		class = "L"
	}
	lines, err := record.ReadAll(set.ReadRecords(0))
	if err == nil && len(lines) > 0 {
		err = errors.Join(s.queueLog(class, lines), empty(set))
	}
	s.settings.LogAlternate = !s.settings.LogAlternate
	s.show(fmt.Sprintf("IEE042I LOG DATA SET %s ON %s CLOSED", name, s.System.Volume(set.Volume().Serial()).Unit.Address))
	s.show("IEE041I LOG NOW RECORDING ON " + s.logName())
	s.show(fmt.Sprintf("IEE043I LOG DATA SET %s QUEUED TO SYSOUT CLASS %s", name[len(name)-1:], class))
	return errors.Join(err, s.storeSettings())
}

// queueLog makes the log's lines the output of a job called SYSLOG.
func (s *Scheduler) queueLog(class string, lines record.List) error {
	counters := s.Queue.Counters()
	counters.LastJob++
	job := &jobq.Job{JCT: jobq.JCT{Number: jobq.Number(counters.LastJob), Name: "SYSLOG", MessageClass: class}, JobNote: jobq.JobNote{Read: s.now()}}
	s.Queue.AddJob(job)
	if err := s.spoolLines(job, jobq.DSB{DDName: "SYSLOG", Class: class, Log: true}, "L0000001", lines); err != nil {
		return err
	}
	return s.Queue.EndJob(job, jobq.Status{Kind: jobq.Ended}, s.now())
}

// closeLogIfAsked carries out a WRITELOG, which waits for a job to end.
func (s *Scheduler) closeLogIfAsked() error {
	if s.settings.WriteLog == "" {
		return nil
	}
	class := s.settings.WriteLog
	s.settings.WriteLog = ""
	return errors.Join(s.writeLog(), s.switchLog(class), s.storeSettings())
}
