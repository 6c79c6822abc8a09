package access

import (
	"fmt"
	"strings"

	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/dasd"
)

// A permit is an unexpired data set that the operator lets the step overwrite.
type permit struct{ dataSet, serial string }

func passwordIndicators(j *block.JFCB) (i dasd.Indicators) {
	if j.Status().Has(block.JFCBPassword) {
		i = dasd.PasswordRequired
		if j.Status().Has(block.JFCBNoPasswordRead) {
			i |= dasd.ReadNeedsNone
		}
	}
	return i
}

// checkDiskProtection applies passwords and the expiration date at OPEN. INOUT
// may only read, so its right to write is checked at its first write.
func (f *file) checkDiskProtection(label *dasd.Format1) error {
	if f.mode.writes() && f.mode != inOut {
		return f.checkWriteProtection(label)
	}
	if i := label.Indicators(); i&dasd.PasswordRequired != 0 && i&dasd.ReadNeedsNone == 0 {
		return f.checkPassword(false)
	}
	return nil
}

func (f *file) checkWriteProtection(label *dasd.Format1) error {
	if label.Indicators()&dasd.PasswordRequired != 0 {
		if err := f.checkPassword(true); err != nil {
			return err
		}
	}
	if f.jfcb.Disposition() == block.JFCBNew {
		return nil
	}
	return f.checkExpired(block.Date(label.Expires()))
}

// checkExpired asks the operator before an unexpired data set is written.
func (f *file) checkExpired(expires block.Date) error {
	s := f.step
	key := permit{f.jfcb.Name().Get(), f.unit.serial}
	if !expires.After(s.config.Now) || s.permitted[key] {
		return nil
	}
	id := "IEC507D"
	if f.dd.Medium == Disk {
		id = "IEC107D"
	}
	reply, err := s.ask(fmt.Sprintf("%s E %s,%s,%s,%s,%s", id, f.unit.name(), f.unit.serial, s.config.Job, s.stepName(), key.dataSet), 1)
	if err != nil {
		return err
	}
	if reply != "U" {
		year, day := expires.Get()
		return f.fail(failUnexpired, "what it would overwrite expires on day %d of %d, and the operator did not reply U", day, year)
	}
	s.permitted[key] = true
	return nil
}

// ask returns the operator's reply, or nothing if there will be none.
func (s *Step) ask(text string, n int) (string, error) {
	if s.task == nil {
		return "", nil
	}
	t := s.task
	reply, err := t.Ask(text, n)
	if s.task = t; isUnanswered(err) {
		err = nil
	}
	return strings.ToUpper(strings.TrimSpace(reply)), err
}

func (f *file) checkPassword(write bool) error {
	allowed, err := f.step.askPassword(f.jfcb.Name().Get(), f.dds[0].Name, write)
	if err != nil || allowed {
		return err
	}
	return f.fail(failPassword, "it is protected, and the operator did not give its password in %d tries", passwordTries)
}

// askPassword asks once in a step for each kind of access, but counts each use.
func (s *Step) askPassword(dataSet, ddname string, write bool) (bool, error) {
	if known := s.passwords[dataSet]; known != "" {
		if allowed, err := usePassword(s.config.System, dataSet, known, write); allowed || err != nil {
			return allowed, err
		}
	}
	what := "DDNAME " + ddname
	if ddname == "" {
		what = "DSNAME " + dataSet
	}
	password, err := AskPassword(s.config.System, dataSet, write, func() (string, error) {
		return s.ask(fmt.Sprintf("IEC301A S JOB %s, STEP %s, %s", s.config.Job, s.stepName(), what), passwordSize)
	})
	if password != "" {
		s.passwords[dataSet] = password
	}
	return password != "", err
}

// abendEndlessWait ends a task that waits for a reply which will never come.
const abendEndlessWait = 0x522

func isUnanswered(err error) bool {
	e := abend.As(err)
	return e != nil && e.Code == abend.System(abendEndlessWait)
}
