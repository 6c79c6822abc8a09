package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/jobq"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/spool"
)

// internalReader is the writer name that sends SYSOUT back into the system as jobs.
const internalReader = "INTRDR"

func isHostFailure(err error) bool { return command.StatusOf(err) == command.StatusFailure }

// dispose deals with each data set of a step that is over, whether it ran or not.
func (s *stepRun) dispose(ctx context.Context) error {
	for _, a := range s.allocated {
		if err := s.disposeOf(ctx, a); err != nil {
			return err
		}
	}
	for _, dd := range s.DDs {
		if dd.SysIn {
			if err := s.Scratch(dd.DataSet); err != nil {
				return err
			}
			if s.Started {
				s.listDisposition(dd, "IEF285I", "SYSIN")
			}
		}
	}
	return nil
}

func (s *stepRun) disposeOf(ctx context.Context, a *allocation) error {
	dd := a.tables
	if a.Medium == access.Dummy || a.Medium == access.Host || dd.SysIn {
		return nil
	}
	added := a.Volumes[min(len(dd.Volumes), len(a.Volumes)):]
	for _, serial := range added {
		s.scratchTapes[serial] = a.Medium == access.Tape
	}
	dd.Volumes = a.Volumes
	disposition := s.disposition(dd)
	switch {
	case dd.SysOut && !a.discarded:
		return s.disposeOfSysout(ctx, a)
	case disposition == jobq.Keep && len(added) > 0 && dd.JFCB.Interface().Has(block.JFCBCataloged):
		disposition = jobq.Catalog // or its new volumes would be lost
	case disposition == jobq.Pass && a.dynamic: // no later step has a statement to receive it from
		disposition = defaultDisposition(dd)
	}
	if done, err := s.disposeOfArea(dd, disposition); done {
		return err
	}
	return s.apply(dd, disposition)
}

func defaultDisposition(dd *jobq.DD) jobq.Disposition {
	if dd.Created {
		return jobq.Delete
	}
	return jobq.Keep
}

// disposition returns what is to become of a data set as its step ends.
func (s *stepRun) disposition(dd *jobq.DD) jobq.Disposition {
	asked := dd.Normal
	switch {
	case dd.JobLibrary && !dd.Created:
		return jobq.Pass
	case !s.Started && dd.Received: // allocation failed: all is left as it was
		return jobq.Pass
	case !s.Started:
		asked = 0
	case s.Status.Kind != jobq.Ended && dd.Abnormal != 0 && !dd.JFCB.Status().Has(block.JFCBTemporary):
		asked = dd.Abnormal
	}
	switch {
	case asked == 0:
		return defaultDisposition(dd)
	case asked != jobq.Delete && dd.JFCB.Status().Has(block.JFCBTemporary):
		return jobq.Pass
	}
	return asked
}

// disposeOfPassed deals with the passed data sets that no step received.
func (r *run) disposeOfPassed() error {
	for _, step := range r.job.Steps {
		for _, dd := range step.DDs {
			if !dd.Passed {
				continue
			}
			disposition := jobq.Keep
			if r.job.Abended && dd.Abnormal != 0 && !dd.JFCB.Status().Has(block.JFCBTemporary) {
				disposition = dd.Abnormal
			} else if dd.Created {
				disposition = jobq.Delete
			}
			dd.Passed = false
			if err := r.apply(dd, disposition); err != nil {
				return err
			}
		}
	}
	return nil
}

// Why a data set is NOT DELETED or NOT CATLGD, in IBM's numbers.
const (
	notExpired   = 1
	inUse        = 5
	notOnVolume  = 8 // or SCRATCH has refused
	nameConflict = 2
	catalogFull  = 5
	noVolumes    = 7
)

// apply carries out a disposition, and lists it.
func (r *run) apply(dd *jobq.DD, disposition jobq.Disposition) error {
	switch disposition {
	case jobq.Pass:
		dd.Passed = !dd.JobLibrary || dd.Created
		r.listDisposition(dd, "IEF285I", "PASSED")
	case jobq.Keep:
		r.listDisposition(dd, "IEF285I", "KEPT")
	case jobq.Delete:
		return r.delete(dd)
	case jobq.Catalog:
		return r.catalogDD(dd)
	case jobq.Uncatalog:
		return r.uncatalogDD(dd)
	}
	return nil
}

// systemDataSets are in use for as long as the system runs.
var systemDataSets = []string{
	nucleus.CatalogName, nucleus.NucleusName, nucleus.SVCLibName, nucleus.LogrecName, nucleus.LinkLibName,
	nucleus.ProcLibName, nucleus.ParmLibName, nucleus.JobQueueName,
}

func (r *run) delete(dd *jobq.DD) error {
	name := dd.JFCB.Name().Get()
	if len(dd.Volumes) > 0 && r.System.Volume(dd.Volumes[0]) != nil {
		pieces, err := r.Pieces(dd.DataSet)
		if err != nil && !errors.Is(err, spool.ErrGone) {
			return err
		}
		if code, why := r.whyNotDeleted(dd, len(pieces) > 0); code != 0 {
			r.listFailure(dd, "IEF283I", fmt.Sprintf("NOT DELETED %d", code), why)
			if code != notOnVolume {
				return nil
			}
			return r.dropFromCatalog(dd)
		}
		if allowed, err := r.mayScratch(dd, pieces[0]); !allowed {
			return err
		}
		if err := r.Scratch(dd.DataSet); err != nil {
			return fmt.Errorf("deleting %s: %w", name, err)
		}
	} else if err := r.releaseTapes(dd); err != nil {
		return err
	}
	r.listDisposition(dd, "IEF285I", "DELETED")
	return r.dropFromCatalog(dd)
}

func (r *run) whyNotDeleted(dd *jobq.DD, exists bool) (code int, why string) {
	if !exists {
		return notOnVolume, "it is not on the volume"
	}
	name := dd.JFCB.Name().Get()
	set, _ := r.System.Volume(dd.Volumes[0]).DataSet(name)
	if slices.Contains(systemDataSets, name) {
		if own, _ := r.System.SystemDataSet(name); own == set {
			return inUse, "the system is using it"
		}
	}
	if expires := block.Date(set.Label().Expires()); expires.After(r.now()) && !dd.Created {
		return notExpired, "it does not expire until " + set.Label().Expires().String()
	}
	return 0, ""
}

// mayScratch asks for the password of a protected data set that the job did not make.
func (r *run) mayScratch(dd *jobq.DD, set *dasd.DataSet) (bool, error) {
	if set.Label().Indicators()&dasd.PasswordRequired == 0 || dd.Created || dd.JFCB.Status().Has(block.JFCBTemporary) {
		return true, nil
	}
	password, err := access.AskPassword(r.System, set.Name(), true, func() (string, error) {
		return r.ask(fmt.Sprintf("IEC301A S JOB %s, DSNAME %s", r.job.Name, set.Name()), ""), nil
	})
	if password == "" && err == nil {
		r.listFailure(dd, "IEF283I", fmt.Sprintf("NOT DELETED %d", notOnVolume), "it is protected, and the operator did not give a password that writes")
	}
	return password != "", err
}

// releaseTapes removes the scratch tapes of a temporary data set.
func (r *run) releaseTapes(dd *jobq.DD) error {
	for _, serial := range dd.Volumes {
		if tape := r.System.Tape(serial); tape != nil && dd.Created && r.scratchTapes[serial] {
			if err := r.System.RemoveTape(tape); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) listDisposition(dd *jobq.DD, id, what string) {
	if r.job.ListsAllocation || r.job.Abended || id != "IEF285I" {
		r.say("%s   %-44s %s", id, dd.JFCB.Name().Get(), what)
		r.say("%s   VOL SER NOS= %s.", id, strings.Join(dd.Volumes, ","))
	}
	if r.settings.Monitor["STATUS"] && slices.Contains([]string{"KEPT", "CATALOGED", "UNCATALOGED"}, what) {
		r.tell("%s %s %s ON %s", id, dd.JFCB.Name().Get(), what, strings.Join(dd.Volumes, ","))
	}
}

// listFailure lists a disposition that could not be carried out. The job goes on.
func (r *run) listFailure(dd *jobq.DD, id, what, why string) {
	r.listDisposition(dd, id, what)
	r.say("OSZ211W %s: %s", shortName(dd), why)
	if !dd.JFCB.Status().Has(block.JFCBTemporary) {
		r.warn(dd.Origin, id, fmt.Sprintf("%s %s: %s", shortName(dd), what, why))
	}
}

// disposeOfSysout puts a data set in its class, or scratches it if it is empty.
func (s *stepRun) disposeOfSysout(ctx context.Context, a *allocation) error {
	dd := a.tables
	pieces, err := s.Pieces(dd.DataSet)
	if err != nil && !errors.Is(err, spool.ErrGone) {
		return err
	}
	if len(pieces) == 0 || pieces[0].UsedTracks() == 0 {
		s.listDisposition(dd, "IEF285I", "DELETED")
		return s.Scratch(dd.DataSet)
	}
	s.listDisposition(dd, "IEF285I", "SYSOUT")
	if dd.Writer == internalReader {
		return s.submitSysout(ctx, dd)
	}
	last := pieces[len(pieces)-1]
	if err := last.Release(max(1, last.UsedTracks())); err != nil {
		return err
	}
	// The JFCB has the records' form as the program wrote them, and the label says
	// whether they are stored with a control character.
	const control = record.ASA | record.Machine
	ds, stored := jobq.DataSet{JFCB: a.JFCB, Volumes: dd.Volumes}, pieces[0].Label().Attributes().Format
	*ds.JFCB.RecordFormat() = block.Byte(cmp.Or(record.Format(*a.JFCB.RecordFormat()), stored)&^control | stored&control)
	s.update() // the data set follows the messages so far
	return s.Queue.AddDataSet(s.job, jobq.DSB{
		DDName: cmp.Or(dd.Name, s.ddName(dd)), Step: s.Name, Caller: s.Caller, Class: dd.Class, Form: dd.Form, Writer: dd.Writer,
		Copies: dd.Copies, Hold: dd.Hold, Records: s.printed[dd] + cmp.Or(a.Records, a.Transfers),
	}, ds)
}

func (s *stepRun) submitSysout(ctx context.Context, dd *jobq.DD) error {
	records, err := s.Records(dd.DataSet)
	if err == nil {
		err = s.readInternal(ctx, fmt.Sprintf("%s.%s", s.job.Number, spool.Qualify(s.Caller, s.Name, dd.Name)), records)
	}
	if err != nil {
		return err
	}
	return s.Scratch(dd.DataSet)
}
