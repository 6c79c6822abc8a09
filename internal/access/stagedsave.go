package access

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"os360/internal/carriage"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/xmit"
)

// changed notes that a member has been written, or a sequential file.
func (st *stagedFile) changed(ttr dasd.TTR) { st.dirty[ttr] = true }

// save copies what has been written back to the host.
func (st *stagedFile) save(f *file) error {
	if len(st.dirty) == 0 {
		return nil
	}
	defer clear(st.dirty)
	path := f.dd.Host.Path
	if st.kind == plainFile {
		return st.saveRecords(f, path, 0)
	}
	entries, err := st.set.Members()
	switch {
	case err != nil:
		return f.fail(failIO, "%v", err)
	case st.kind == packedLibrary && !isTransmitName(path):
		return f.failUnwritable() // INOUT was let through at OPEN
	case st.kind == packedLibrary:
		return st.saveMembers(f, path, entries)
	}
	if err := os.MkdirAll(path, newFolderMode); err != nil {
		return f.fail(failVolume, "%v", err)
	}
	for _, names := range dasd.GroupByMember(entries) {
		if st.dirty[names[0].TTR] {
			err = firstError(err, st.saveInFolder(f, names))
		}
	}
	return err
}

func (f *file) failUnwritable() error {
	return f.fail(failVolume, "a library in a host file can be written only if the file's name ends in %s", transmitExtension)
}

// saveInFolder writes a file for each name of a member. A load module needs its
// directory entries, so it becomes one transmit file.
func (st *stagedFile) saveInFolder(f *file, names []member.Entry) error {
	path := func(name, extension string) string {
		if old := st.files[name]; old == "" || isTransmitName(old) != (extension != "") {
			st.files[name] = hostlib.FileName(name) + extension
		}
		return filepath.Join(f.dd.Host.Path, st.files[name])
	}
	if names[0].Pointers > 0 {
		own := max(slices.IndexFunc(names, func(e member.Entry) bool { return !e.Alias }), 0)
		return st.saveMembers(f, path(names[own].Name, transmitExtension), names)
	}
	for _, e := range names {
		if err := st.saveRecords(f, path(e.Name, ""), e.TTR); err != nil {
			return err
		}
	}
	return nil
}

func (st *stagedFile) saveMembers(f *file, path string, entries []member.Entry) error {
	packed := &xmit.DataSet{Name: f.jfcb.Name().Get(), Attributes: st.set.Label().Attributes(), Partitioned: true}
	for _, names := range dasd.GroupByMember(entries) {
		m, err := st.set.LoadMember(names...)
		if err != nil {
			return f.fail(failIO, "%v", err)
		}
		packed.Members = append(packed.Members, m)
	}
	return f.replaceFile(path, func(out io.Writer) error { return packed.Write(out, f.step.config.Now) })
}

func (st *stagedFile) saveRecords(f *file, path string, start dasd.TTR) error {
	control := carriage.None
	if f.mode.creates() {
		control = f.Format.Control()
	}
	return f.replaceFile(path, func(out io.Writer) error {
		records, flush := f.hostWriter(out, control)
		_, err := record.Copy(records, st.set.ReadRecords(start))
		if err != nil && !errors.As(err, new(*fs.PathError)) {
			return f.fail(failIO, "%v", err)
		}
		return firstError(err, flush())
	})
}

// replaceFile replaces a host file only once the whole of the new one is written.
func (f *file) replaceFile(path string, write func(io.Writer) error) error {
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
	if err := firstError(write(out), out.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}
