package iehprogm

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/utility/control"
	"os360/internal/utility/frame"
)

// A record of the data set PASSWORD has a data set's name and a password as its
// key. Its data is a count of uses, the mode, and a remark.
const (
	passwordSize = 8
	recordSize   = 80
	modeAt       = 2
	remarkAt     = 3

	modeWrites  = 0x01
	modeControl = 0x80 // the data set's first password, which rules the others
)

// A request is an ADD, REPLACE, DELETEP or LIST statement.
type request struct {
	operation, name      string
	old, new, control    string
	kind                 int // TYPE: 1 reads and writes, 2 only reads, 3 writes what anybody may read
	remark               control.Item
	records              []member.Block
	protects, unprotects bool
}

func (r run) changePasswords(s *control.Statement) error {
	q := request{
		operation: s.Operation, name: frame.DataSetName(s, dataSetKeyword), kind: s.Number("TYPE", 0, 1, 3), remark: s.Value("DATA"),
		old: s.Name("PASWORD1"), new: s.Name("PASWORD2"), control: s.Name("CPASWORD"),
	}
	volumes := r.Volumes(s, "VOL")
	if s.Need(dataSetKeyword); q.operation != "ADD" {
		s.Need("PASWORD1")
	}
	if q.operation == "ADD" || q.operation == "REPLACE" {
		s.Need("PASWORD2")
	}
	if s.Err() != nil {
		return s.Err()
	}
	set, err := r.passwords(&q)
	if err != nil {
		return frame.Fail(refused, "IEH223I", "THE PASSWORD DATA SET DOES NOT EXIST, or cannot be read: %v", err)
	}
	if q.operation == "LIST" {
		return r.list(&q)
	}
	if err := q.apply(); err != nil {
		return err
	}
	if err := store(set, q.records); err != nil {
		return frame.Fail(refused, "IEH221I", "THE PASSWORD DATA SET IS FULL, or cannot be written: %v", err)
	}
	if q.protects || q.unprotects {
		r.mark(&q, volumes)
	}
	return nil
}

func (r run) passwords(q *request) (*dasd.DataSet, error) {
	residence, err := r.Disk("")
	if err != nil {
		return nil, err
	}
	set, err := residence.DataSet(access.PasswordDataSet)
	if err != nil {
		return nil, err
	}
	for blocks := set.ReadBlocks(0); ; {
		b, err := blocks.Next()
		if err == io.EOF {
			return set, nil
		} else if err != nil {
			return nil, err
		}
		q.records = append(q.records, member.Block{Key: bytes.Clone(b.Key), Data: ebcdic.Pad(bytes.Clone(b.Data), recordSize)})
	}
}

// store makes sure of the room first, so that no password is lost.
func store(set *dasd.DataSet, records []member.Block) error {
	if len(records) >= set.Tracks()*set.Volume().Device.RecordsPerTrack(dasd.NameSize+passwordSize, recordSize) {
		return dasd.ErrNoSecondary
	}
	w, err := set.WriteBlocks(0)
	for i := 0; i < len(records) && err == nil; i++ {
		_, err = w.WriteBlock(records[i].Key, records[i].Data)
	}
	if err != nil {
		return err
	}
	return w.Close()
}

func (q *request) key(password string) []byte {
	return append(ebcdic.Pad(ebcdic.Bytes(q.name), dasd.NameSize), ebcdic.Pad(ebcdic.Bytes(password), passwordSize)...)
}

func (q *request) find(password string) int {
	return slices.IndexFunc(q.records, func(b member.Block) bool { return bytes.Equal(b.Key, q.key(password)) })
}

func (q *request) concerns(b member.Block) bool {
	return bytes.HasPrefix(b.Key, q.key("")[:dasd.NameSize])
}

func (q *request) controls(password string) bool {
	i := q.find(password)
	return i >= 0 && q.records[i].Data[modeAt]&modeControl != 0
}

func invalid() error { return frame.Fail(refused, "IEH228I", "INVALID PASSWORD SPECIFIED") }

func (q *request) apply() error {
	at, first := q.find(q.old), !slices.ContainsFunc(q.records, q.concerns)
	own := q.operation == "ADD" && first || q.operation != "ADD" && q.controls(q.old)
	switch {
	case !own && !q.controls(q.control), q.operation != "ADD" && at < 0:
		return invalid()
	case q.operation == "DELETEP" && own:
		q.records, q.unprotects = slices.DeleteFunc(q.records, q.concerns), true
		return nil
	case q.operation == "DELETEP":
		q.records = slices.Delete(q.records, at, at+1)
		return nil
	case q.find(q.new) >= 0 && (q.operation == "ADD" || q.new != q.old):
		return frame.Fail(refused, "IEH225I", "DUPLICATE ENTRY EXISTS IN THE PASSWORD DATA SET")
	case q.operation == "ADD":
		at, q.records = len(q.records), append(q.records, member.Block{Data: ebcdic.Pad([]byte{0, 0, modeWrites}, recordSize)})
		if q.kind == 0 {
			q.kind = 3
		}
	}
	b := &q.records[at]
	if b.Key, q.protects = q.key(q.new), own && q.kind != 0; own {
		b.Data[modeAt] |= modeControl
	}
	if q.kind == 2 {
		b.Data[modeAt] &^= modeWrites
	} else if q.kind != 0 {
		b.Data[modeAt] |= modeWrites
	}
	if !q.remark.Empty() {
		ebcdic.PutField(b.Data[remarkAt:], q.remark.Word+q.remark.Literal)
	}
	return nil
}

// mark sets the protection in the data set's labels.
func (r run) mark(q *request, volumes []catalog.Volume) {
	if c, err := r.Catalog(""); err == nil && volumes == nil {
		entry, _ := c.Locate(q.name)
		volumes = entry.Volumes
	}
	if volumes == nil {
		r.Say(0, "IEH222I", "UNABLE TO ALTER PROTECTION STATUS OF DATA SET: %s is not cataloged, and VOL is not given", q.name)
	}
	for _, volume := range volumes {
		v, err := r.Disk(volume.Serial)
		var set *dasd.DataSet
		if err == nil {
			set, err = v.DataSet(q.name)
		}
		if err == nil {
			err = set.UpdateLabel(func(label *dasd.Format1) {
				label.SetIndicators(label.Indicators()&^(dasd.PasswordRequired|dasd.ReadNeedsNone) | q.indicators())
			})
		}
		if err != nil {
			r.Say(refused, "IEH222I", "UNABLE TO ALTER PROTECTION STATUS OF DATA SET: %v", err)
		}
	}
}

func (q *request) indicators() dasd.Indicators {
	switch {
	case q.unprotects:
		return 0
	case q.kind == 3:
		return dasd.PasswordRequired | dasd.ReadNeedsNone
	}
	return dasd.PasswordRequired
}

func (r run) list(q *request) error {
	at := q.find(q.old)
	if at < 0 {
		return invalid()
	}
	data, rank, right := q.records[at].Data, "SECONDARY", "READ ONLY"
	if q.controls(q.old) {
		rank = "CONTROL"
	}
	if data[modeAt]&modeWrites != 0 {
		right = "READ/WRITE"
	}
	r.Printf("DECIMAL ACCESS COUNT = %05d  PROTECT MODE BYTE = %s, %s", binary.BigEndian.Uint16(data), rank, right)
	r.Printf("USER DATA FIELD = %s", ebcdic.CP037.Printable(data[remarkAt:]))
	return nil
}
