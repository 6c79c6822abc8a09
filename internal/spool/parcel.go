package spool

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"os360/internal/command"
	"os360/internal/record"
)

// A Parcel carries what the lines of submit cannot say to a sysout at the other
// end of its pipe: its exit status, and the output of jobs that ran on a
// throw-away system. It is a temporary file named after the pipe, so the lines
// are the same whoever reads them.
//
// The file holds records, each after a four-byte length, then a manifest in
// JSON, then the manifest's offset in eight bytes.
type Parcel struct {
	path     string
	file     *os.File
	out      *bufio.Writer
	size     int64
	manifest manifest
}

type manifest struct {
	Version int
	Lines   []Outcome
	Status  command.Status
	Jobs    []Job
	Offsets []int64 // of each part of each job, and of the end of the last
}

const (
	parcelVersion = 1
	// parcelLife is how long a parcel waits for a sysout before it is swept away.
	parcelLife = 10 * time.Minute
)

func parcelDir() string { return filepath.Join(os.TempDir(), fmt.Sprintf("os360-%d", os.Getuid())) }

// parcelPath returns "" if f is no pipe.
func parcelPath(f *os.File) string {
	info, err := f.Stat()
	if err != nil || info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) == 0 {
		return ""
	}
	return filepath.Join(parcelDir(), pipeName(info))
}

// isPrivate reports whether the parcels' folder exists and is closed to other users.
func isPrivate() bool {
	info, err := os.Lstat(parcelDir())
	return err == nil && info.IsDir() && (runtime.GOOS == "windows" || info.Mode().Perm() == 0o700)
}

// NewParcel returns an empty parcel for whoever reads out, or nil if out is no pipe.
func NewParcel(out *os.File) *Parcel {
	path := parcelPath(out)
	if path == "" {
		return nil
	}
	if isPrivate() {
		os.Remove(path) // one that an earlier pipe of this name left
	}
	return &Parcel{path: path, manifest: manifest{Version: parcelVersion, Offsets: []int64{0}}}
}

func (p *Parcel) create() (err error) {
	if p.file != nil {
		return nil
	}
	if err := os.Mkdir(parcelDir(), 0o700); !isPrivate() {
		return errors.Join(fmt.Errorf("%s is not a private folder", parcelDir()), err)
	}
	sweep()
	p.file, err = os.CreateTemp(parcelDir(), "open-")
	p.out = bufio.NewWriter(p.file)
	return err
}

func sweep() {
	entries, _ := os.ReadDir(parcelDir())
	for _, entry := range entries {
		life := parcelLife
		if open, _ := filepath.Match("open-*", entry.Name()); open {
			life = 7 * 24 * time.Hour // its submit may still be running
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > life {
			os.Remove(filepath.Join(parcelDir(), entry.Name()))
		}
	}
}

// Add copies a job's output into the parcel.
func (p *Parcel) Add(j Job) error {
	if err := p.create(); err != nil {
		return err
	}
	for _, part := range j.Parts {
		err := part.copyTo(record.WriterFunc(func(r []byte) error {
			p.out.Write(binary.BigEndian.AppendUint32(p.out.AvailableBuffer(), uint32(len(r))))
			_, err := p.out.Write(r)
			p.size += int64(4 + len(r))
			return err
		}))
		if err != nil {
			return err
		}
		p.manifest.Offsets = append(p.manifest.Offsets, p.size)
	}
	p.manifest.Jobs = append(p.manifest.Jobs, j)
	return nil
}

// Send leaves the parcel for sysout, unless the lines tell all there is to tell.
func (p *Parcel) Send(lines []Outcome, status command.Status) error {
	if p.file == nil && status == ExitStatus(lines, DefaultMaxCode) {
		return nil
	}
	if err := p.create(); err != nil {
		return err
	}
	p.manifest.Lines, p.manifest.Status = lines, status
	err := json.NewEncoder(p.out).Encode(p.manifest)
	p.out.Write(binary.BigEndian.AppendUint64(nil, uint64(p.size)))
	if err = errors.Join(err, p.out.Flush(), p.file.Close()); err == nil {
		err = os.Rename(p.file.Name(), p.path)
	}
	if err != nil {
		os.Remove(p.file.Name())
	}
	return err
}

// ExitStatus returns the highest exit status that any of the outcomes earns.
func ExitStatus(lines []Outcome, maxCode int) command.Status {
	status := command.StatusOK
	for _, o := range lines {
		status = max(status, o.ExitStatus(maxCode))
	}
	return status
}

// Receive returns the parcel that came with the lines read from in, or nil.
func Receive(in *os.File, lines []Outcome) *Parcel {
	path := parcelPath(in)
	if path == "" || !isPrivate() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	p := &Parcel{path: path, file: file}
	if !p.readManifest() || fmt.Sprint(p.manifest.Lines) != fmt.Sprint(lines) {
		file.Close()
		return nil
	}
	return p
}

func (p *Parcel) readManifest() bool {
	var tail [8]byte
	end, err := p.file.Seek(-int64(len(tail)), io.SeekEnd)
	if _, readErr := io.ReadFull(p.file, tail[:]); err != nil || readErr != nil {
		return false
	}
	start := int64(binary.BigEndian.Uint64(tail[:]))
	m := &p.manifest
	if start < 0 || json.NewDecoder(io.NewSectionReader(p.file, start, end-start)).Decode(m) != nil || m.Version != parcelVersion {
		return false
	}
	offsets := m.Offsets
	for _, j := range m.Jobs {
		for i := range j.Parts {
			if len(offsets) < 2 {
				return false
			}
			j.Parts[i].Open, offsets = p.opener(offsets[0], offsets[1]), offsets[1:]
		}
	}
	return true
}

func (p *Parcel) opener(from, to int64) func() (record.Reader, error) {
	return func() (record.Reader, error) {
		in := bufio.NewReader(io.NewSectionReader(p.file, from, to-from))
		var buffer []byte
		return record.ReaderFunc(func() ([]byte, error) {
			var length [4]byte
			if _, err := io.ReadFull(in, length[:]); err != nil {
				return nil, err
			}
			buffer = append(buffer[:0], make([]byte, min(int64(binary.BigEndian.Uint32(length[:])), to-from))...)
			_, err := io.ReadFull(in, buffer)
			return buffer, err
		}), nil
	}
}

// Status returns the exit status of the submit that sent the parcel.
func (p *Parcel) Status() command.Status { return p.manifest.Status }

// Jobs returns the output in a parcel that was received.
func (p *Parcel) Jobs() []Job { return p.manifest.Jobs }

// Close deletes a parcel that was received.
func (p *Parcel) Close() error { return errors.Join(p.file.Close(), os.Remove(p.path)) }
