package iehprogm

import (
	"errors"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

var passwordOperations = map[string]access.PasswordOperation{"ADD": access.AddPassword, "REPLACE": access.ReplacePassword, "DELETEP": access.DeletePassword}

// changePasswords carries out an ADD, REPLACE, DELETEP or LIST statement.
func (r run) changePasswords(s *control.Statement) error {
	name, volumes := frame.DataSetName(s, dataSetKeyword), r.Volumes(s, "VOL")
	c := access.PasswordChange{
		Operation: passwordOperations[s.Operation], Protection: access.Protection(s.Number("TYPE", 0, 1, 3)),
		Old: s.Name("PASWORD1"), New: s.Name("PASWORD2"), Control: s.Name("CPASWORD"),
	}
	if remark := s.Value("DATA"); !remark.Empty() {
		c.Remark = ebcdic.Bytes(remark.Word + remark.Literal)
	}
	if s.Need(dataSetKeyword); c.Operation != access.AddPassword {
		s.Need("PASWORD1")
	}
	if c.Operation == access.AddPassword || c.Operation == access.ReplacePassword {
		s.Need("PASWORD2")
	}
	if s.Err() != nil {
		return s.Err()
	}
	passwords, err := access.OpenPasswords(r.Data.System(), name)
	if err != nil {
		return frame.Fail(refused, "IEH223I", "THE PASSWORD DATA SET DOES NOT EXIST: %v", err)
	}
	if s.Operation == "LIST" {
		return r.list(passwords.Find(c.Old))
	}
	switch relabel, err := passwords.Change(c); {
	case errors.Is(err, access.ErrPasswordUnknown), errors.Is(err, access.ErrPasswordControl):
		return invalid()
	case errors.Is(err, access.ErrPasswordExists):
		return frame.Fail(refused, "IEH225I", "DUPLICATE ENTRY EXISTS IN THE PASSWORD DATA SET")
	case err != nil:
		return frame.Fail(refused, "IEH221I", "THE PASSWORD DATA SET IS FULL, or cannot be written: %v", err)
	case relabel != nil:
		r.mark(name, volumes, relabel)
	}
	return nil
}

func invalid() error { return frame.Fail(refused, "IEH228I", "INVALID PASSWORD SPECIFIED") }

// mark sets the protection in the data set's labels.
func (r run) mark(name string, volumes []catalog.Volume, relabel func(*dasd.Format1)) {
	if c, err := r.Catalog(""); err == nil && volumes == nil {
		entry, _ := c.Locate(name)
		volumes = entry.Volumes
	}
	if volumes == nil {
		r.Say(0, "IEH222I", "UNABLE TO ALTER PROTECTION STATUS OF DATA SET: %s is not cataloged, and VOL is not given", name)
	}
	for _, volume := range volumes {
		v, err := r.Disk(volume.Serial)
		var set *dasd.DataSet
		if err == nil {
			set, err = v.DataSet(name)
		}
		if err == nil {
			err = set.UpdateLabel(relabel)
		}
		if err != nil {
			r.Say(refused, "IEH222I", "UNABLE TO ALTER PROTECTION STATUS OF DATA SET: %v", err)
		}
	}
}

func (r run) list(entry *access.PasswordEntry) error {
	if entry == nil {
		return invalid()
	}
	rank, right := "SECONDARY", "READ ONLY"
	if entry.Controls() {
		rank = "CONTROL"
	}
	if entry.Writes() {
		right = "READ/WRITE"
	}
	r.Printf("DECIMAL ACCESS COUNT = %05d  PROTECT MODE BYTE = %s, %s", entry.Uses().Get(), rank, right)
	r.Printf("USER DATA FIELD = %s", ebcdic.CP037.Printable(entry.Remark()))
	return nil
}
