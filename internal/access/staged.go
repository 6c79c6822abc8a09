package access

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A stagedFile is a host file or folder copied to a data set on a temporary
// volume, where every access method works on it. What is written there goes
// back to the host at CLOSE.
type stagedFile struct {
	set    *dasd.DataSet
	kind   hostKind
	loaded bool
	files  map[string]string // the file of each member, in the folder
	dirty  map[dasd.TTR]bool // the members written; any entry means a plain file
}

// The volume that host files are staged on.
const (
	hostSerial = "HOST"
	hostDevice = "3390-9"
	// stagedCylinders is the primary and the least secondary quantity. The extents
	// double, up to the 65,535 tracks of a data set: about 3 GB.
	stagedCylinders = 32
	// spareEntries is the least number of members that a program may add to a staged library.
	spareEntries = 500
	// entriesPerBlock is the least number of entries that a directory block holds.
	entriesPerBlock = 3
)

func (s *Step) hostVolume() (_ *dasd.Volume, err error) {
	if s.hostDisk == nil {
		device, _ := ckd.LookupDevice(hostDevice)
		image := ckd.Spec{Geometry: ckd.Geometry{Device: device}, Format: ckd.CCKD}
		s.hostImage = ckd.NewSpillFile()
		s.hostDisk, err = dasd.Create(dasd.Spec{Image: image, Serial: hostSerial}, s.hostImage)
	}
	return s.hostDisk, err
}

// stageIfNeeded makes the file's device a disk, unless a stream will do.
func (f *file) stageIfNeeded() (bool, error) {
	st := f.step.staged[f.dd]
	if st == nil {
		kind, err := f.hostKind()
		if err != nil {
			return false, f.fail(failNoDataSet, "%v", err)
		}
		if kind == plainFile && !f.random || kind == specialFile {
			*f.jfcb.Indicators() &^= block.JFCBMember
			return false, nil
		}
		if st, err = f.stage(kind); err != nil {
			return false, err
		}
		f.step.staged[f.dd] = st
	}
	if st.kind == plainFile {
		*f.jfcb.Indicators() &^= block.JFCBMember
	}
	if st.kind == packedLibrary && f.mode.writes() && f.mode != inOut && !isTransmitName(f.dd.Host.Path) {
		return false, f.failUnwritable()
	}
	f.unit, f.device = f.step.hostUnit(f.dd), &disk{f: f, set: st.set, staged: st}
	f.mergeLabel(st.set.Label().Attributes())
	return true, nil
}

// A hostKind is what a host path stands for.
type hostKind uint8

const (
	plainFile     hostKind = iota
	specialFile            // a pipe or a device
	folder                 // a library with a file for each member
	packedLibrary          // a library in a transmit file, on a tape or on a volume
)

const transmitExtension = ".xmi"

func isTransmitName(path string) bool {
	return strings.EqualFold(filepath.Ext(path), transmitExtension)
}

// isPacked reports whether a path names something in a transmit file, a tape or a volume.
func isPacked(path string) bool {
	if _, selectors := hostlib.Split(path); len(selectors) > 0 {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && (xmit.IsTransmit(hostlib.Start(path)) || hostlib.IsTapeFile(path))
}

func (f *file) hostKind() (hostKind, error) {
	path := f.dd.Host.Path
	wantsMembers := f.partitioned() || f.member() != ""
	if wantsMembers && isPacked(path) {
		return packedLibrary, nil
	}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist) && f.mode.creates() && wantsMembers && isTransmitName(path):
		return packedLibrary, nil
	case errors.Is(err, fs.ErrNotExist) && f.mode.creates() && f.partitioned():
		return folder, nil
	case errors.Is(err, fs.ErrNotExist) && f.mode.creates():
	case err != nil:
		return 0, err
	case info.IsDir():
		return folder, nil
	case !info.Mode().IsRegular():
		return specialFile, nil
	}
	return plainFile, nil
}

// stage allocates the data set. Text is copied in later, once the attributes are known.
func (f *file) stage(kind hostKind) (*stagedFile, error) {
	st := &stagedFile{kind: kind, dirty: map[dasd.TTR]bool{}, loaded: kind == packedLibrary}
	packed := new(xmit.DataSet)
	var err error
	if path := f.dd.Host.Path; kind == folder {
		err = st.listFolder(path)
	} else if kind == packedLibrary && isPacked(path) {
		packed, err = readPacked(path)
	}
	if err != nil {
		return nil, f.fail(failNoDataSet, "%v", err)
	}
	r := dasd.Request{Name: fmt.Sprintf("HOST.FILE%d", len(f.step.staged)), Attributes: packed.Attributes}
	r.Space = dasd.Space{Unit: dasd.Cylinders, Primary: stagedCylinders, Secondary: stagedCylinders}
	if kind != plainFile {
		r.Space.Directory = (len(st.files)+len(packed.Entries())+spareEntries)/entriesPerBlock + 1
	}
	volume, err := f.step.hostVolume()
	if err == nil {
		st.set, err = volume.Allocate(r)
	}
	if err == nil {
		st.set.Doubling = true
		err = st.store(packed)
	}
	if err != nil {
		return nil, f.fail(failVolume, "it cannot be copied to tracks: %v", err)
	}
	return st, nil
}

func readPacked(path string) (*xmit.DataSet, error) {
	packed, err := hostlib.DataSet(path)
	if err == nil && (packed == nil || !packed.Partitioned) {
		err = errors.New("it holds no library")
	}
	if err == nil {
		err = errors.Join(packed.Problems...)
	}
	return packed, err
}

func (st *stagedFile) store(packed *xmit.DataSet) (err error) {
	for i := 0; err == nil && i < len(packed.Members); i++ {
		err = st.set.StoreMember(packed.Members[i], true)
	}
	return err
}

// listFolder names a member after each file, less its extension.
func (st *stagedFile) listFolder(path string) error {
	st.files = map[string]string{}
	entries, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		name := strings.ToUpper(strings.TrimSuffix(e.Name(), filepath.Ext(e.Name())))
		if _, taken := st.files[name]; taken || !member.ValidName(name) {
			continue
		}
		if info, err := os.Stat(filepath.Join(path, e.Name())); err == nil && info.Mode().IsRegular() {
			st.files[name] = e.Name()
		}
	}
	return err
}

// load copies the host's data in, as records of the file's attributes.
func (st *stagedFile) load(f *file) error {
	if st.loaded || st.kind == plainFile && f.mode.creates() && !f.appends() {
		st.loaded = true
		return nil
	}
	st.loaded = true
	stored := fitStream(fillGaps(f.Attributes, record.Attributes{Format: record.Fixed}), ebcdic.CardLength)
	if err := st.set.UpdateLabel(func(label *dasd.Format1) { label.SetAttributes(stored) }); err != nil {
		return err
	}
	defer func(a record.Attributes) { f.Attributes = a }(f.Attributes)
	f.Attributes = stored
	if st.kind == plainFile {
		return st.copyIn(f, f.dd.Host.Path, st.set.WriteRecords)
	}
	for _, name := range slices.Sorted(maps.Keys(st.files)) {
		write := func(records record.Reader) error {
			return st.set.WriteMember(records, true, member.Entry{Name: name})
		}
		// One file that is no text must not keep the others from being used.
		if err := st.loadMember(f, filepath.Join(f.dd.Host.Path, st.files[name]), write); err != nil {
			e := abend.As(err)
			if e == nil || name == f.member() {
				return err
			}
			f.step.message(fmt.Sprintf("OSZ401W %s; member %s is left out", e.Cause, name))
			delete(st.files, name)
		}
	}
	return nil
}

func (st *stagedFile) loadMember(f *file, path string, write func(record.Reader) error) error {
	if !isTransmitName(path) {
		return st.copyIn(f, path, write)
	}
	packed, err := readPacked(path)
	if err == nil {
		err = st.store(packed)
	}
	if err != nil {
		return f.fail(failIO, "%s: %v", path, err)
	}
	return nil
}

func (st *stagedFile) copyIn(f *file, path string, write func(record.Reader) error) error {
	in, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) && f.mode.creates() {
		return nil
	} else if err != nil {
		return f.fail(failNoDataSet, "%v", err)
	}
	defer in.Close()
	records := f.hostRecords(in, path)
	err = write(record.ReaderFunc(func() ([]byte, error) {
		r, err := records.Read()
		if err == nil && len(r) == 0 && f.Format.Kind() == record.Undefined {
			r = []byte{ebcdic.Blank}
		}
		return r, err
	}))
	if dasd.IsFull(err) {
		return f.fail(failNoSpace, "it takes more than the %d tracks that a data set can have", dasd.MaxDataSetTracks)
	}
	return err
}
