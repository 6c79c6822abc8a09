package access

import (
	"cmp"
	"fmt"
	"io"

	"os360/internal/block"
	"os360/internal/record"
)

// Options are what a Go program says of a data set as it opens it.
type Options struct {
	// Attributes are as if coded in a DCB: they outrank the DD statement and the label.
	record.Attributes
	// Defaults fill what is still missing after the merge, as a DCB exit would.
	// A default block size is rounded to hold whole records.
	Defaults record.Attributes
	// Member, if set, is used instead of any that the DD statement names.
	Member string
	// KeyLength, if set, is as if coded in the DCB of an output.
	KeyLength int
	// Keyed gives an output the key length of its DD statement or label instead.
	Keyed bool
	// Accept, if set, is told of a permanent error in a block. If it returns nil the block is taken as it is.
	Accept func(cause string) error
	// Labels are the program's routines for user labels.
	Labels LabelRoutines
}

// openFor opens a DD statement for a Go program.
func (s *Step) openFor(ddname string, r request, o Options) (*file, error) {
	dds, err := s.ddFor(ddname)
	if err != nil {
		return nil, err
	}
	return s.openDDs(dds, r, o)
}

func (s *Step) ddFor(ddname string) ([]*DD, error) {
	dds := s.DD(ddname)
	if dds == nil {
		s.message(missingDD(ddname))
		return nil, fmt.Errorf("%s: %w", ddname, ErrNoDD)
	}
	return dds, nil
}

func missingDD(ddname string) string {
	return fmt.Sprintf("IEC130I %-8s DD STATEMENT MISSING", ddname)
}

func (s *Step) openDDs(dds []*DD, r request, o Options) (*file, error) {
	j := dds[0].JFCB
	j.SetVolumes(dds[0].Volumes)
	if o.Member != "" || r.organization == block.Partitioned {
		j.Member().Set(o.Member)
		j.Indicators().Turn(block.JFCBMember, o.Member != "")
		*j.Interface() |= block.JFCBNoWriteBack
	}
	f, err := s.attach(dds, 0, &j, r, o.Labels)
	if err != nil {
		return nil, err
	}
	f.mergeOptions(o)
	if f.keyLength = o.KeyLength; o.Keyed {
		f.keyLength = f.jfcb.KeyLength().Get()
	}
	return f, f.start()
}

func (f *file) mergeOptions(o Options) {
	a := fillGaps(o.Attributes, f.jfcb.Attributes())
	defaults := o.Defaults
	f.defaulted = a.Format.Kind() == 0 || a.BlockSize == 0 || a.Length == 0 && a.Format.Kind() != record.Undefined
	if kind := a.Format.Kind(); kind != 0 && kind != defaults.Format.Kind() {
		defaults = record.Attributes{} // they are for another format
	}
	if a.Format.Kind() == 0 && defaults.Format.Kind() == record.Fixed && a.BlockSize > cmp.Or(a.Length, defaults.Length) {
		defaults.Format |= record.Blocked
	}
	defaulted := a.BlockSize == 0
	if a = fillGaps(a, defaults); defaulted && a.BlockSize > 0 && a.Length > 0 {
		a = fitStream(a, a.Length)
	}
	f.Attributes = f.suggest(a)
	if d, ok := f.device.(*disk); ok && f.mode == outIn && f.BlockSize == 0 && f.Format.Kind() == record.Undefined {
		f.BlockSize = min(d.set.Volume().Device.MaxRecord, record.MaxBlock)
	}
	if f.mode == input && f.BlockSize == 0 && f.Length == 0 {
		f.BlockSize = record.MaxBlock // no buffer depends on it, and the data set may be empty
		*f.jfcb.Interface() |= block.JFCBNoDCBMerge | block.JFCBNoWriteBack
	}
}

// A Reader reads a sequential data set, a member or a concatenation of them.
// Each data set of a concatenation is read by its own attributes.
type Reader struct {
	f       *file
	options Options
	records *record.Deblocker
}

// OpenInput opens a DD statement for reading.
func (s *Step) OpenInput(ddname string, o Options) (*Reader, error) {
	f, err := s.openFor(ddname, request{mode: input, organization: block.Sequential, queued: true}, o)
	if err != nil {
		return nil, err
	}
	return &Reader{f: f, options: o}, nil
}

// Attributes returns those of the data set being read.
func (r *Reader) Attributes() record.Attributes { return r.f.Attributes }

// Read returns the next logical record, or io.EOF.
func (r *Reader) Read() ([]byte, error) {
	for {
		if r.records == nil {
			r.records = record.NewDeblocker(record.ReaderFunc(r.block), r.f.Attributes)
		}
		data, err := r.records.Read()
		if err != errUnlike {
			return data, r.f.badRecord(err, failInputRecord)
		}
		if err := r.next(); err != nil {
			return nil, err
		}
	}
}

// ReadBlock returns the next block, or io.EOF. It passes over the records left in the last.
func (r *Reader) ReadBlock() ([]byte, error) {
	for r.records = nil; ; {
		data, err := r.block()
		if err != errUnlike {
			return data, err
		}
		if err := r.next(); err != nil {
			return nil, err
		}
	}
}

func (r *Reader) block() ([]byte, error) {
	f := r.f
	_, data, err := f.readOn(true)
	if err == nil && f.Format.Kind() == record.Fixed {
		if e := f.checkLength(len(data), max(f.BlockSize, len(data)/f.Length*f.Length)); e != nil {
			err = e
		}
	}
	if err != nil && r.options.Accept != nil {
		data, err = r.acceptBlock(data, err)
	}
	if err != nil {
		return nil, f.passed(f.unhandled(err))
	}
	return data, f.passed(f.step.poll())
}

func (r *Reader) next() error {
	r.records = nil
	return r.f.concatenate(func() error {
		r.f.mergeOptions(r.options)
		return r.f.completeAttributes()
	})
}

// Close ends the reading.
func (r *Reader) Close() error { return r.f.close(closed) }

// poll lets a step be canceled while a Go program moves data.
func (s *Step) poll() error {
	if s.task == nil {
		return nil
	}
	return s.task.Poll()
}

// passed remembers an error that comes from below the blocking of records.
func (f *file) passed(err error) error {
	f.below = err
	return err
}

// badRecord makes an abend of a complaint about blocking, and returns any other error as it is.
func (f *file) badRecord(err error, how failure) error {
	if err == nil || err == io.EOF || err == f.below {
		return err
	}
	return f.fail(how, "%v", err)
}

// A Writer writes a sequential data set or a member.
type Writer struct {
	f       *file
	records *record.Blocker
	accept  func(cause string) error
}

// OpenOutput opens a DD statement for writing.
func (s *Step) OpenOutput(ddname string, o Options) (*Writer, error) {
	f, err := s.openFor(ddname, request{mode: output, organization: block.Sequential, queued: true}, o)
	if err != nil {
		return nil, err
	}
	w := &Writer{f: f, accept: o.Accept}
	a := f.Attributes
	if _, isStream := f.device.(*stream); isStream {
		a.Format &^= record.Blocked // so that lines keep their order among several writers
	}
	w.records = record.NewBlocker(record.WriterFunc(w.block), a)
	f.abandon = w.flush
	return w, nil
}

// Attributes returns the result of the merge.
func (w *Writer) Attributes() record.Attributes { return w.f.Attributes }

// Write adds a logical record. One that does not fit the attributes is abend 002.
func (w *Writer) Write(data []byte) error {
	return w.f.badRecord(w.records.Write(data), failOutputRecord)
}

// WriteBlock adds a block, after any records in hand.
func (w *Writer) WriteBlock(data []byte) error {
	if err := w.flush(); err != nil {
		return err
	}
	if len(data) == 0 || len(data) > w.f.BlockSize {
		return w.f.fail(failOutputRecord, "a block of %d bytes does not fit BLKSIZE=%d", len(data), w.f.BlockSize)
	}
	return w.block(data)
}

func (w *Writer) block(data []byte) error {
	return w.WriteKeyed(nil, data)
}

func (w *Writer) flush() error { return w.records.Flush() }

// Close ends the data set, and stows a member.
func (w *Writer) Close() error {
	if !w.f.started {
		return nil
	}
	if err := w.flush(); err != nil || w.f.below != nil {
		return firstError(firstError(err, w.f.below), w.f.close(abandoned))
	}
	return w.f.close(closed)
}
