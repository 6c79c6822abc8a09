package access

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/carriage"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// A stagedFile is a host file or folder copied to a data set on a volume in
// memory, where every access method works on it. What is written there goes
// back to the host at CLOSE.
type stagedFile struct {
	set     *dasd.DataSet
	library bool
	// transmitted is set if the host file is a transmit file, which is only read.
	transmitted bool
	loaded      bool
	files       map[string]string // the file of each member, in the folder
	dirty       map[dasd.TTR]bool // the members written, or 0 for a sequential file
}

// The volume that host files are staged on.
const (
	hostSerial = "HOST"
	hostDevice = "3390"
	// stagedCylinders is the primary and the secondary quantity. Sixteen extents
	// hold about 400 MB, which bounds the memory that a staged file takes.
	stagedCylinders = 32
	// spareEntries is how many members a program may add to a staged library.
	spareEntries = 2000
	// entriesPerBlock is the least number of entries that a directory block holds.
	entriesPerBlock = 3
	// maxTransmitted bounds a transmit file, which is read into memory.
	maxTransmitted = 256 << 20
)

func (s *Step) hostVolume() (_ *dasd.Volume, err error) {
	if s.hostDisk == nil {
		device, _ := ckd.LookupDevice(hostDevice)
		image := ckd.Spec{Geometry: ckd.Geometry{Device: device}, Format: ckd.CCKD}
		s.hostDisk, err = dasd.Create(dasd.Spec{Image: image, Serial: hostSerial}, new(ckd.MemoryFile))
	}
	return s.hostDisk, err
}

// stageIfNeeded makes the file's device a disk, unless a stream will do.
func (f *file) stageIfNeeded() (bool, error) {
	st := f.step.staged[f.dd]
	if st == nil {
		info, err := os.Stat(f.dd.Host.Path)
		missing := errors.Is(err, fs.ErrNotExist)
		switch {
		case missing && f.mode.creates():
		case err != nil:
			return false, f.fail(failNoDataSet, "%v", err)
		case !info.IsDir() && !info.Mode().IsRegular():
			return false, nil
		}
		folder := err == nil && info.IsDir() || missing && f.partitioned()
		if !folder && !f.partitioned() && !f.random && (missing || f.member() == "" || !isTransmitFile(f.dd.Host.Path)) {
			*f.jfcb.Indicators() &^= block.JFCBMember
			return false, nil
		}
		if st, err = f.stage(folder); err != nil {
			return false, err
		}
		f.step.staged[f.dd] = st
	}
	if !st.library {
		*f.jfcb.Indicators() &^= block.JFCBMember
	}
	if st.transmitted && f.mode.writes() && f.mode != inOut {
		return false, f.fail(failVolume, "a transmit file can only be read")
	}
	f.unit, f.device = f.step.hostUnit(f.dd), &disk{f: f, set: st.set, staged: st}
	f.mergeLabel(st.set.Label().Attributes())
	return true, nil
}

func isTransmitFile(path string) bool {
	in, err := os.Open(path)
	if err != nil {
		return false
	}
	defer in.Close()
	start := make([]byte, 80)
	n, _ := io.ReadFull(in, start)
	return xmit.IsTransmit(start[:n])
}

// stage allocates the data set. It is filled once the attributes are known.
func (f *file) stage(folder bool) (*stagedFile, error) {
	st := &stagedFile{library: folder, dirty: map[dasd.TTR]bool{}}
	var sent *xmit.DataSet
	var err error
	entries := 0
	if folder {
		err = st.listFolder(f.dd.Host.Path)
		entries = len(st.files)
	} else if (f.partitioned() || f.member() != "") && isTransmitFile(f.dd.Host.Path) {
		if sent, err = readTransmitted(f.dd.Host.Path); err == nil {
			st.library, st.transmitted, st.loaded, entries = true, true, true, len(sent.Entries())
		}
	}
	if err != nil {
		return nil, f.fail(failNoDataSet, "%v", err)
	}
	r := dasd.Request{Name: fmt.Sprintf("HOST.FILE%d", len(f.step.staged))}
	r.Space = dasd.Space{Unit: dasd.Cylinders, Primary: stagedCylinders, Secondary: stagedCylinders}
	if st.library {
		r.Space.Directory = entries/entriesPerBlock + 1
		if !st.transmitted {
			r.Space.Directory = (entries+spareEntries)/(member.DirectoryBlockSize/member.EntrySize-1) + 1
		}
	}
	if sent != nil {
		r.Attributes = sent.Attributes
	}
	volume, err := f.step.hostVolume()
	if err == nil {
		st.set, err = volume.Allocate(r)
	}
	for i := 0; sent != nil && err == nil && i < len(sent.Members); i++ {
		err = st.set.StoreMember(sent.Members[i], true)
	}
	if err != nil {
		return nil, f.fail(failVolume, "it cannot be held in memory: %v", err)
	}
	return st, nil
}

func readTransmitted(path string) (*xmit.DataSet, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxTransmitted {
		return nil, fmt.Errorf("a transmit file may have at most %d MiB", maxTransmitted>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	sets, err := xmit.Read(data)
	for _, set := range sets {
		if len(set.Members) > 0 {
			return set, nil
		}
	}
	return nil, firstError(err, errors.New("the transmit file holds no library"))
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
	if st.loaded || !st.library && f.mode.creates() && !f.appends() {
		st.loaded = true
		return nil
	}
	st.loaded = true
	stored := fitStream(f.suggest(f.Attributes), printLine)
	if stored.Format.Kind() == 0 {
		stored = record.Attributes{Format: record.Fixed, Length: 80, BlockSize: 80}
	}
	if err := st.set.UpdateLabel(func(label *dasd.Format1) { label.SetAttributes(stored) }); err != nil {
		return err
	}
	defer func(a record.Attributes) { f.Attributes = a }(f.Attributes)
	f.Attributes = stored
	if !st.library {
		return st.copyIn(f, f.dd.Host.Path, st.set.WriteRecords)
	}
	for _, name := range slices.Sorted(maps.Keys(st.files)) {
		write := func(records record.Reader) error {
			return st.set.WriteMember(records, true, member.Entry{Name: name})
		}
		// One file that is no text must not keep the others from being used.
		if err := st.copyIn(f, filepath.Join(f.dd.Host.Path, st.files[name]), write); err != nil {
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
		return f.fail(failNoSpace, "it is too large to be held in memory")
	}
	return err
}

// changed notes that a member has been written, or a sequential file.
func (st *stagedFile) changed(ttr dasd.TTR) {
	if !st.library {
		ttr = 0
	}
	st.dirty[ttr] = true
}

// save copies what has been written back to the host.
func (st *stagedFile) save(f *file) error {
	if len(st.dirty) == 0 || st.transmitted {
		return nil
	}
	defer clear(st.dirty)
	path := f.dd.Host.Path
	if !st.library {
		return st.copyOut(f, path, 0)
	}
	entries, err := st.set.Members()
	if err == nil {
		err = os.MkdirAll(path, newFileMode|0o111)
	}
	for _, e := range entries {
		if err != nil || !st.dirty[e.TTR] {
			continue
		}
		if !member.ValidName(e.Name) {
			return f.fail(failDirectoryFull, "member name %q cannot name a file", e.Name)
		}
		if st.files[e.Name] == "" {
			st.files[e.Name] = e.Name
		}
		err = st.copyOut(f, filepath.Join(path, st.files[e.Name]), e.TTR)
	}
	return err
}

// copyOut replaces a host file only once the whole of the new one is written.
func (st *stagedFile) copyOut(f *file, path string, start dasd.TTR) error {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	mode := fs.FileMode(newFileMode)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	temporary := fmt.Sprintf("%s.%d~", path, os.Getpid())
	out, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return f.fail(failVolume, "%v", err)
	}
	defer os.Remove(temporary)
	control := carriage.None
	if f.mode.creates() {
		control = f.Format.Control()
	}
	records, flush := f.hostWriter(out, control)
	_, err = record.Copy(records, st.set.ReadRecords(start))
	if err := errors.Join(err, flush(), out.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}
