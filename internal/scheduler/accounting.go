package scheduler

import (
	"context"
	"errors"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/smf"
	"os360/internal/system"
)

// accounting is the state of the System Management Facilities.
type accounting struct {
	smf.Options
	records record.List // not yet on a data set
	exits   map[string]bool
}

// mostInHand bounds the memory of a program that causes records in a loop.
const mostInHand = 1000

// problemKey is the protection key of every job step.
const problemKey = 8

func (s *Scheduler) readSMFOptions() {
	s.smf.Options = smf.DefaultOptions()
	if !s.System.Config.Scheduler.SMF {
		s.smf.Options = smf.Options{}
		return
	}
	library, err := s.System.SystemDataSet(nucleus.ParmLibName)
	if err != nil {
		return
	}
	member, err := library.OpenMember(smf.Member)
	if err != nil {
		return
	}
	cards, _ := record.ReadAll(member)
	for _, card := range cards {
		if text := ebcdic.Field(card[:min(len(card), 71)]); !strings.HasPrefix(text, "*") {
			s.changeSMFOptions(text)
		}
	}
}

func (s *Scheduler) changeSMFOptions(text string) {
	if err := s.smf.Parse(text); err != nil {
		s.tell("IEE355I SMF PARAMETER ERRORS: %v", err)
	}
}

func (s *Scheduler) smfHeader() smf.Header {
	h := smf.Header{Made: smf.StampOf(s.now())}
	ebcdic.PutField(h.System[:2], s.smf.SystemID)
	ebcdic.PutField(h.System[2:], s.smf.Model)
	return h
}

func (s *Scheduler) account(r []byte) {
	if s.smf.Records == "ALL" {
		s.smf.records = append(s.smf.records, r)
	}
}

// accountForUser takes a program's own record, and reports whether SMF is recording.
func (s *Scheduler) accountForUser(r []byte) bool {
	if s.smf.Records != "ALL" && s.smf.Records != "USER" {
		return false
	}
	s.smf.records.Write(r)
	return len(s.smf.records) < mostInHand || s.writeSMF() == nil
}

func (s *Scheduler) smfName() string {
	return pairName(nucleus.SMFPrimary, nucleus.SMFAlternate, s.settings.SMFAlternate)
}

// writeSMF puts the records in hand on SYS1.MANX or SYS1.MANY.
func (s *Scheduler) writeSMF() error {
	records, err := s.recordExit(s.smf.records)
	if s.smf.records = nil; err != nil {
		return err
	}
	for attempt := 0; attempt < 2 && len(records) > 0; attempt++ {
		set, err := s.System.SystemDataSet(s.smfName())
		if err != nil {
			s.tell("IEE361I SMF DATA LOST: %v", err)
			return nil
		}
		if fitted, err := appendRecords(set, record.Variable|record.Blocked|record.Spanned, records); fitted || err != nil {
			return err
		}
		if err := s.switchSMF(); err != nil {
			return err
		}
	}
	return nil
}

// switchSMF goes on with the other data set. If that was never dumped, its
// records give way: nobody is there to answer, and the newest matter most.
func (s *Scheduler) switchSMF() error {
	s.tell("IEE362A SMF ENTER DUMP FOR %s", s.smfName())
	s.settings.SMFAlternate = !s.settings.SMFAlternate
	set, err := s.System.SystemDataSet(s.smfName())
	if err == nil && set.UsedTracks() > 0 {
		s.tell("IEE361I SMF DATA LOST: %s WAS NOT DUMPED, AND IS REUSED", s.smfName())
		if err := empty(set); err != nil {
			return err
		}
	}
	s.tell("IEE360I SMF NOW RECORDING ON %s", s.smfName())
	return s.storeSettings()
}

// Accounts returns the jobs that SYS1.MANX and SYS1.MANY account for, oldest first.
func Accounts(sys *system.System, queue *jobq.Queue) ([]smf.Job, error) {
	var set settings
	if err := queue.ReadSettings(&set); err != nil {
		return nil, err
	}
	var jobs []smf.Job
	for _, alternate := range []bool{!set.SMFAlternate, set.SMFAlternate} {
		ds, err := sys.SystemDataSet(pairName(nucleus.SMFPrimary, nucleus.SMFAlternate, alternate))
		if err != nil {
			return nil, errors.Join(errors.New("the system was generated without SMF"), err)
		}
		if ds.UsedTracks() > 0 {
			more, err := smf.ReadJobs(ds.ReadRecords(0))
			if jobs = append(jobs, more...); err != nil {
				return jobs, err
			}
		}
	}
	return jobs, nil
}

func smfDevice(d nucleus.Device) smf.Device {
	return smf.Device{Class: uint8(d.Class()), Type: uint8(d.UCBType), Address: uint16(d.Address)}
}

func (s *Scheduler) accountIPL() error {
	if s.smf.Operator {
		s.tell("IEE354I SMF PARAMETERS %s", s.smf.Options)
		if reply := s.ask("IEE357A REPLY WITH SMF VALUES OR U", "U"); reply != "U" {
			s.changeSMFOptions(reply)
		}
	}
	h, o := s.smfHeader(), s.smf.Options
	ipl := smf.IPL{WaitMinutes: uint32(o.WaitMinutes), BufferSize: uint32(o.BufferSize), StorageK: s.System.Config.CPU.Storage >> 10, Options: o.Bits()}
	s.account(h.Record(smf.TypeIPL, ipl))
	var devices []smf.Device
	for _, d := range s.System.Config.Devices {
		devices = append(devices, smfDevice(d))
	}
	s.account(h.Devices(devices))
	s.accountVolumes()
	return s.writeSMF()
}

func (s *Scheduler) accountVolumes() {
	if !s.smf.Volumes {
		return
	}
	for _, v := range s.System.Volumes() {
		usage, err := v.Usage()
		if err != nil {
			continue // a foreign volume without a usable VTOC has no statistics
		}
		largest := 0
		for _, e := range usage.Free {
			largest = max(largest, e.Tracks(v.Heads))
		}
		r := smf.Volume{
			DeviceType: uint32(v.Unit.UCBType), Address: uint16(v.Unit.Address), FreeExtents: uint16(len(usage.Free)),
			DSCBs: uint16(usage.VTOC.Tracks(v.Heads) * v.Device.RecordsPerTrack(44, 96)), FreeDSCBs: uint16(usage.UnusedDSCBs),
			FreeCylinders: uint16(usage.FreeTracks / v.Heads), FreeTracks: uint16(usage.FreeTracks % v.Heads),
			LargestCylinders: uint16(largest / v.Heads), LargestTracks: uint16(largest % v.Heads),
		}
		ebcdic.PutField(r.Serial[:], v.Serial())
		ebcdic.PutField(r.Owner[:], v.Owner())
		v.VTOCAddress().Put(r.VTOC[:])
		s.account(s.smfHeader().Record(smf.TypeVolume, r))
	}
}

func (r *run) smfID() smf.JobID {
	return smf.JobID{Name: smf.NameOf(r.job.Name), Read: smf.StampOf(r.job.Read), User: smf.NameOf(r.user)}
}

func (r *run) accounts() smf.Accounts {
	return smf.Accounts{Programmer: r.job.Programmer, CPU: r.job.Time, Fields: r.job.Accounting}
}

// completion returns a status as SMF has it: a code and termination flags.
func completion(status jobq.Status) (smf.Completion, byte) {
	switch status.Kind {
	case jobq.Abended:
		return smf.CompletionOf(abend.Code(status.Code)), smf.Abended
	case jobq.Ended:
		return smf.Completion(status.Code), 0
	case jobq.Canceled:
		return smf.CompletionOf(abendCanceled), smf.Abended
	}
	return 0, smf.Flushed
}

func (r *run) accountJobStart(ctx context.Context) error {
	if r.job.System || r.job.StepsRun > 0 {
		return nil
	}
	err := r.jobInitiationExit(ctx)
	r.account(r.smfHeader().JobStart(r.smfID(), r.accounts()))
	return err
}

// accountDataSet writes a record of type 14 or 15 for a data set that is closed.
func (s *stepRun) accountDataSet(c access.Closing) {
	i := slices.IndexFunc(s.allocated, func(a *allocation) bool { return a.DD == c.DD })
	if i < 0 || s.job.System || !s.smf.DataSets {
		return
	}
	device := s.allocated[i].device
	r := smf.DataSet{
		Job: s.smfID(), DDName: smf.NameOf(c.DD.Name), JFCB: c.DD.JFCB, Organization: uint8(c.Organization), Format: uint8(c.Format),
		Macros: uint16(c.Macros), OpenOption: c.Option, VolumeSequence: uint16(c.Volume + 1), EXCPs: uint32(c.DD.Transfers),
	}
	if c.Volume < len(c.DD.Volumes) {
		serial := c.DD.Volumes[c.Volume]
		ebcdic.PutField(r.Serial[:], serial)
		if v := s.System.Volume(serial); v != nil && c.DD.Medium == access.Disk {
			device = v.Unit
			if set, err := v.DataSet(c.DD.DataSet()); err == nil {
				r.Extents, r.Tracks = uint8(len(set.Extents())), uint32(set.Tracks())
			}
		}
	}
	r.Address, r.DeviceType = uint16(device.Address), uint32(device.UCBType)
	if c.DD.Medium == access.Disk {
		r.Indicators, r.Position = smf.OnDisk, uint32(c.Last)<<8
	}
	if c.DD.JFCB.Status().Has(block.JFCBTemporary) {
		r.Indicators |= smf.Temporary
	}
	if c.Organization.Has(block.Direct) {
		r.Indicators |= smf.DirectOrganization
	}
	if len(s.smf.records) < mostInHand || s.writeSMF() == nil {
		s.account(s.smfHeader().DataSet(r, c.Writes))
	}
}

func (s *stepRun) accountStepEnd(ctx context.Context) error {
	if s.job.System || !s.smf.Steps {
		return nil
	}
	begun := smf.StampOf(s.begun)
	end := smf.StepEnd{
		Job: s.smfID(), Number: uint8(s.index + 1), Started: begun, Cards: uint32(s.Cards), Priority: uint8(s.job.Priority),
		Program: smf.NameOf(s.Program), Step: smf.NameOf(s.Name), RegionK: uint16(s.region() >> 10), UsedK: uint32(s.storageK()),
		Key: problemKey << 4, Allocated: begun.Hundredths, Loaded: begun.Hundredths,
	}
	end.Completion, end.Termination = completion(s.Status)
	var uses []smf.DeviceUse
	for _, a := range s.allocated {
		if a.Medium != access.Dummy {
			uses = append(uses, smf.DeviceUse{Device: smfDevice(a.device), EXCPs: uint32(a.Transfers)})
		}
	}
	return s.terminationExit(ctx, s.Step, s.smfHeader().StepEnd(end, uses, smf.Accounts{CPU: s.result.CPUTime, Fields: s.Step.Accounting}))
}

func (r *run) accountJobEnd(ctx context.Context, status jobq.Status) error {
	if r.job.System || r.smf.Records == "" {
		return nil
	}
	end := smf.JobEnd{
		Job: r.smfID(), Steps: uint8(len(r.job.Steps)), Started: smf.StampOf(r.started), Priority: uint8(r.job.Priority),
		ReadEnded: smf.StampOf(r.job.Read), Class: ebcdic.Bytes(r.job.Queue.Class())[0], Key: problemKey << 4,
	}
	end.Completion, end.Termination = completion(status)
	for _, step := range r.job.Steps {
		end.Cards += uint32(step.Cards)
	}
	for _, class := range r.job.Classes() {
		bit := strings.IndexRune(jobq.OutputClasses, class)
		end.OutputClasses[bit/8] |= 0x80 >> (bit % 8)
	}
	return r.terminationExit(ctx, nil, r.smfHeader().JobEnd(end, r.accounts()))
}
