package access

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/carriage"
	"os360/internal/dasd"
	"os360/internal/hostlib"
	"os360/internal/record"
	"os360/internal/tape"
)

func (h *HostFile) isStream() bool { return h.Input != nil || h.Output != nil }

// isTape reports whether the file is a tape image, or is new and named like one.
func (h *HostFile) isTape() bool {
	if h.isStream() || h.Binary {
		return false
	}
	if info, err := os.Stat(h.Path); err == nil && (!info.Mode().IsRegular() || info.Size() > 0) {
		return info.Mode().IsRegular() && hostlib.IsTapeFile(h.Path)
	}
	extension := strings.ToLower(filepath.Ext(h.Path))
	return extension == ".aws" || extension == hetExtension
}

const hetExtension = ".het"

// mountHostTape puts the image on a drive. The caller closes the file.
func (f *file) mountHostTape() (*os.File, *tape.Drive, error) {
	path, how := f.dd.Host.Path, os.O_RDONLY
	if f.mode.creates() {
		how = os.O_RDWR | os.O_CREATE
	}
	image, err := os.OpenFile(path, how, newFileMode)
	if err != nil {
		return nil, nil, err
	}
	var drive *tape.Drive
	size, err := image.Seek(0, io.SeekEnd)
	if err == nil && f.mode.creates() {
		drive, err = tape.Mount(image, size)
	} else if err == nil {
		drive, err = tape.Open(image, size)
	}
	if err != nil {
		return nil, nil, errors.Join(err, image.Close())
	}
	if size == 0 && strings.EqualFold(filepath.Ext(path), hetExtension) {
		drive.Compression = tape.Zlib
	}
	drive.ANSI = f.ansiLabels()
	// The command line has named the tape, so its own labels, or their absence, will do.
	serial := strings.ToUpper(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	if volume, _ := drive.ReadVolumeLabel(); volume != nil {
		serial = volume.Serial
	} else if size > 0 && f.standardLabels() {
		*f.jfcb.LabelType() = block.LabelNL
	}
	if dasd.CheckSerial(serial) == nil {
		f.jfcb.SetVolumes([]string{serial})
	}
	f.unit = f.step.driveFor(f.dd, f.serials()[0])
	return image, drive, nil
}

// namesAnyDataSet reports whether a tape's data set need not have the JFCB's name.
func (f *file) namesAnyDataSet() bool {
	name := f.jfcb.Name().Get()
	return f.dd.Medium == Host && (f.jfcb.Status().Has(block.JFCBTemporary) || name == "" || name == f.dds[0].Name)
}

// mountHost reads or writes a host file as it goes, if that will do. A folder,
// and a file that needs real tracks, is staged on a temporary volume.
func (f *file) mountHost() error {
	h := f.dd.Host
	if h.isTape() && !f.partitioned() {
		f.jfcb.SetVolumes([]string{hostSerial})
		return f.mountFirstTape()
	}
	if !h.isStream() {
		if staged, err := f.stageIfNeeded(); staged || err != nil {
			return err
		}
	}
	s := &stream{f: f, once: h.isStream()}
	f.device = s
	if f.unit = f.step.hostUnit(f.dd); h.isStream() && f.mode.creates() {
		f.unit = f.step.recordUnit(block.Printer1403)
	} else if h.isStream() {
		f.unit = f.step.recordUnit(block.Reader2540)
	}
	switch {
	case f.mode.creates() && h.isStream() && h.Output == nil:
		return f.fail(failNoOutputMacro, "it can only be read")
	case f.mode.creates():
		s.openSink, s.printer = f.openHostSink, h.isStream()
	case h.isStream():
		s.open = f.openHostStream
	default:
		s.open = s.openHostFile
	}
	return nil
}

func (f *file) openHostStream() (record.Reader, error) {
	h, shared := f.dd.Host, f.step.shared(f.dd)
	if h.Input == nil {
		return record.List{}.Reader(), nil
	}
	if shared.input == nil {
		shared.input = f.hostRecords(h.Input, h.Path)
	}
	return shared.input, nil
}

func (s *stream) openHostFile() (record.Reader, error) {
	path := s.f.dd.Host.Path
	in, err := os.Open(path)
	if err != nil {
		return nil, s.f.fail(failNoDataSet, "%v", err)
	}
	s.shut = in.Close
	return s.f.hostRecords(in, path), nil
}

// hostRecords reads the records of a host file. A line that makes no record is abend 001.
func (f *file) hostRecords(in io.Reader, name string) record.Reader {
	a := f.Attributes
	if f.dd.Host.Binary {
		return f.binaryRecords(bufio.NewReaderSize(in, hostBuffer))
	}
	if a.Format.Kind() == 0 || a.MaxData() == 0 {
		a = record.Attributes{Format: record.Fixed, Length: ebcdic.CardLength}
	}
	lines := ebcdic.NewReader(in, ebcdic.ReaderOptions{
		Name: name, CodePage: f.step.config.CodePage,
		Length: min(a.MaxData(), record.MaxBlock), Variable: a.Format.Kind() != record.Fixed,
	})
	return record.ReaderFunc(func() ([]byte, error) {
		r, err := lines.Read()
		if _, bad := errors.AsType[*ebcdic.Error](err); bad {
			err = f.fail(failIO, "%v", err)
		}
		return r, err
	})
}

const hostBuffer = 64 << 10

func (f *file) binaryRecords(in io.Reader) record.Reader {
	kind, length := f.Format.Kind(), f.MaxData()
	if length == 0 || length > record.MaxBlock {
		length = record.MaxBlock
	}
	buffer := make([]byte, 1<<16)
	return record.ReaderFunc(func() ([]byte, error) {
		want := length
		if kind == record.Variable {
			if _, err := io.ReadFull(in, buffer[:descriptor]); err != nil {
				return nil, f.cutShort(err)
			}
			if want, _ = describe(buffer); want < descriptor {
				return nil, f.fail(failInputRecord, "a record descriptor word says %d bytes", want)
			}
			want -= descriptor
		}
		n, err := io.ReadFull(in, buffer[:want])
		switch {
		case err == io.ErrUnexpectedEOF && kind == record.Undefined:
			err = nil
		case err == io.EOF && kind == record.Variable:
			err = io.ErrUnexpectedEOF
		}
		return buffer[:n], f.cutShort(err)
	})
}

func (f *file) cutShort(err error) error {
	if err == io.ErrUnexpectedEOF {
		return f.fail(failIO, "the file ends within a record of %v", f.Attributes)
	}
	return err
}

func (f *file) openHostSink(control carriage.Control) (*sink, error) {
	h := f.dd.Host
	if h.Output != nil {
		records, flush := f.hostWriter(h.Output, control)
		each := func(r []byte) error { return firstError(records.Write(r), flush()) }
		return &sink{Writer: record.WriterFunc(each), control: control, close: flush}, nil
	}
	how := os.O_TRUNC
	if f.dd.spooled() && f.step.shared(f.dd).written || !f.dd.spooled() && f.appends() {
		how = os.O_APPEND
	}
	out, err := os.OpenFile(h.Path, os.O_WRONLY|os.O_CREATE|how, newFileMode)
	if err != nil {
		return nil, f.fail(failVolume, "%v", err)
	}
	records, flush := f.hostWriter(out, control)
	return &sink{Writer: records, control: control, close: func() error { return firstError(flush(), out.Close()) }}, nil
}

const newFileMode, newFolderMode = 0o666, 0o777

// hostWriter is the inverse of hostRecords.
func (f *file) hostWriter(out io.Writer, control carriage.Control) (w record.Writer, flush func() error) {
	if !f.dd.Host.Binary {
		lines := ebcdic.NewWriter(out, ebcdic.WriterOptions{CodePage: f.step.config.CodePage, Control: control})
		return lines, lines.Flush
	}
	buffered := bufio.NewWriterSize(out, hostBuffer)
	described := f.Format.Kind() == record.Variable
	return record.WriterFunc(func(r []byte) error {
		if described && len(r) > record.MaxBlock {
			return fmt.Errorf("%s: a record of %d bytes is too long for a descriptor word", f.dd.Host.Path, len(r))
		} else if described {
			buffered.Write(record.AppendDescriptor(buffered.AvailableBuffer(), len(r), 0))
		}
		_, err := buffered.Write(r)
		return err
	}), buffered.Flush
}
