package access

import (
	"bytes"
	"fmt"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/dasd"
)

// A permit is something that the operator has allowed for the rest of the step.
type permit struct {
	dataSet string
	what    string
}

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
	key := permit{f.jfcb.Name().Get(), "overwrite on " + f.unit.serial}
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

// The data set PASSWORD, on the residence volume, has a keyed record for each
// password: the data set's name and the password, then a count of its uses and
// a byte whose last bit allows writing.
const (
	passwordDataSet = "PASSWORD"
	passwordSize    = 8
	passwordTries   = 2
	passwordMode    = 2
	passwordWrites  = 0x01
)

func (s *Step) askPassword(dataSet, ddname string, write bool) (bool, error) {
	read, written := permit{dataSet, "read"}, permit{dataSet, "write"}
	if s.permitted[written] || !write && s.permitted[read] {
		return true, nil
	}
	for range passwordTries {
		reply, err := s.ask(fmt.Sprintf("IEC301A S JOB %s, STEP %s, DDNAME %s", s.config.Job, s.stepName(), ddname), passwordSize)
		if err != nil || reply == "" {
			return false, err
		}
		if allowed, err := s.usePassword(dataSet, reply, write); err != nil || allowed {
			s.permitted[read], s.permitted[written] = allowed, allowed && write
			return allowed, err
		}
	}
	return false, nil
}

// usePassword looks a password up, and counts its use.
func (s *Step) usePassword(dataSet, password string, write bool) (bool, error) {
	set, err := s.findDataSet(s.residence(), passwordDataSet)
	if err != nil {
		return false, nil
	}
	key := ebcdic.Bytes(fmt.Sprintf("%-*s%-*s", dasd.NameSize, dataSet, passwordSize, password))
	for blocks := set.ReadBlocks(0); ; {
		b, err := blocks.Next()
		if err != nil {
			return false, nil
		}
		if !bytes.Equal(b.Key, key) || len(b.Data) <= passwordMode || write && b.Data[passwordMode]&passwordWrites == 0 {
			continue
		}
		_, data, err := set.EditBlock(b.TTR)
		if err == nil {
			uses := (*block.Half)(data)
			uses.Set(uses.Get() + 1)
		}
		return err == nil, err
	}
}

// abendEndlessWait ends a task that waits for a reply which will never come.
const abendEndlessWait = 0x522

func isUnanswered(err error) bool {
	e := abend.As(err)
	return e != nil && e.Code == abend.System(abendEndlessWait)
}
