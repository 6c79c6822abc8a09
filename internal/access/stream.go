package access

import (
	"io"

	"os360/ebcdic"
	"os360/internal/abend"
	"os360/internal/carriage"
	"os360/internal/record"
)

// A stream is the device of data that has records but no blocks of its own: the
// spool, and host files. It blocks input as the program's attributes say, and
// takes output apart.
type stream struct {
	f *file
	// Input, from its start. It is nil for output.
	open func() (record.Reader, error)
	// shut, if set, ends the input that open began.
	shut func() error
	// once is set for input that cannot be read again, and may be slow in coming.
	once bool
	// Output: the sink is opened for the first file, and shared with the others.
	openSink func(carriage.Control) (*sink, error)

	records record.Reader
	pending error  // of the record after the last block
	rest    []byte // of a record that is being split into segments
	split   bool
	atEnd   bool
	block   []byte
	count   int

	sink    *sink
	paper   paper
	joined  []byte
	printer bool // it counts lines, for PRTOV
	punch   bool
}

// A sink takes the records of every file that is open for output on one DD statement.
type sink struct {
	record.Writer
	control carriage.Control
	close   func() error
	users   int
}

// A sharedStream is what the files on one DD statement have in common.
type sharedStream struct {
	sink    *sink
	input   record.Reader // of a host stream, which has only one position
	written bool
}

func (s *Step) shared(dd *DD) *sharedStream {
	if s.streams[dd] == nil {
		s.streams[dd] = new(sharedStream)
	}
	return s.streams[dd]
}

func (s *stream) start() (err error) {
	if s.open != nil {
		return s.reopen()
	}
	if s.paper = newPaper(s.f); s.punch {
		s.paper.control = s.f.punchControl()
	}
	shared := s.f.step.shared(s.f.dd)
	if shared.sink == nil {
		if shared.sink, err = s.openSink(s.paper.control); err != nil {
			return err
		}
	}
	s.sink, shared.written = shared.sink, true
	s.sink.users++
	return nil
}

// reopen begins the input.
func (s *stream) reopen() (err error) {
	if s.records, err = s.open(); err == nil && s.f.imagesOfText() {
		s.records = imagesOf(s.records)
	}
	return err
}

func (s *stream) read() (key, data []byte, err error) {
	if s.records == nil || s.atEnd {
		return nil, nil, io.EOF
	}
	switch s.f.Format.Kind() {
	case record.Fixed:
		data, err = s.fixedBlock()
	case record.Variable:
		data, err = s.variableBlock()
	default:
		if data, err = s.records.Read(); len(data) == 0 {
			data = []byte{ebcdic.Blank}
		}
	}
	if s.atEnd = err == io.EOF; err != nil {
		return nil, nil, err
	}
	s.count++
	return nil, data, nil
}

func (s *stream) fixedBlock() ([]byte, error) {
	a := s.f.Attributes
	length := a.Length
	if length == 0 {
		length = a.BlockSize
	}
	s.block = s.block[:0]
	for s.pending == nil {
		var r []byte
		if r, s.pending = s.records.Read(); s.pending != nil {
			break
		}
		if len(r) > length && len(ebcdic.Trim(r)) > length {
			s.pending = wrongLength("a record of %d bytes does not fit LRECL=%d", len(r), length)
			break
		}
		end := len(s.block) + length
		s.block = ebcdic.Pad(append(s.block, r[:min(len(r), length)]...), end)
		if s.once || !a.Format.Has(record.Blocked) || end+length > a.BlockSize {
			break
		}
	}
	if len(s.block) > 0 {
		return s.block, nil
	}
	err := s.pending
	s.pending = nil
	return nil, err
}

func (s *stream) variableBlock() (block []byte, err error) {
	segment := record.LastSegment
	if !s.split {
		if s.rest, err = s.records.Read(); err != nil {
			return nil, err
		}
		segment = record.WholeRecord
	}
	data, room := s.rest, s.f.BlockSize-2*descriptor
	if s.split = s.f.Format.IsSpanned() && room > 0 && len(data) > room; s.split {
		data, s.rest, segment = data[:room], data[room:], segment|record.FirstSegment
	}
	s.block = record.AppendDescriptor(s.block[:0], len(data)+descriptor, 0)
	s.block = append(record.AppendDescriptor(s.block, len(data), segment), data...)
	return s.block, nil
}

func (s *stream) write(_, data []byte) error {
	if s.sink == nil {
		return rejected("it can only be read")
	}
	s.count++
	switch a := s.f.Attributes; {
	case a.Format.Kind() == record.Variable:
		return s.writeVariable(data)
	case a.Format.Kind() == record.Fixed && a.Length > 0:
		for ; len(data) > a.Length; data = data[a.Length:] {
			if err := s.put(data[:a.Length]); err != nil {
				return err
			}
		}
	}
	return s.put(data)
}

// maxJoined bounds a spanned record that is gathered in memory.
const maxJoined = 16 << 20

func (s *stream) writeVariable(block []byte) error {
	for rest := block[min(descriptor, len(block)):]; len(rest) > 0; {
		n, segment := describe(rest)
		if n < descriptor || n > len(rest) || len(s.joined) > maxJoined {
			return s.f.fail(failOutputRecord, "a record descriptor word says %d bytes, where its block has %d left", n, len(rest))
		}
		data := rest[descriptor:n]
		if rest = rest[n:]; s.f.Format.IsSpanned() && segment != record.WholeRecord {
			if s.joined = append(s.joined, data...); segment != record.LastSegment {
				continue
			}
			data, s.joined = s.joined, s.joined[:0]
		}
		if err := s.put(data); err != nil {
			return err
		}
	}
	return nil
}

// describe reads the descriptor word that starts b. Its length is 0 if b is too short.
func describe(b []byte) (length int, segment record.Segment) {
	if len(b) < descriptor {
		return 0, 0
	}
	return int(b[0])<<8 | int(b[1]), record.Segment(b[2]) & record.MiddleSegment
}

// put writes a record that has the program's kind of carriage control.
func (s *stream) put(data []byte) (err error) {
	if s.punch {
		return s.punchRecord(data)
	}
	if s.f.imagesOfText() {
		if data, err = cardText(data); err != nil {
			return err
		}
	}
	if s.paper.plain && s.paper.control == s.sink.control && !s.printer {
		return s.emit(data)
	}
	return s.paper.print(s, data)
}

// emit writes a record that has the sink's kind of carriage control.
func (s *stream) emit(data []byte) error {
	dd := s.f.dd
	if dd.OutputLimit > 0 && dd.Records >= dd.OutputLimit && dd.MoreOutput != nil {
		dd.OutputLimit += max(dd.MoreOutput(), 0)
	}
	if dd.OutputLimit > 0 && dd.Records >= dd.OutputLimit {
		return abend.New(abendOutputLimit, 0, "%s: the output passes its limit of %d records; OUTLIM sets another", s.f.describe(), dd.OutputLimit)
	}
	dd.Records++
	return s.sink.Write(data)
}

func (s *stream) note() uint32 { return uint32(s.count) << 8 }

func (s *stream) point(token uint32) error {
	before := int(token >> 8)
	if byte(token) == 0 {
		before = max(before-1, 0)
	}
	return s.moveTo(before)
}

// moveTo reads the input again, if need be, until count blocks have passed.
func (s *stream) moveTo(count int) error {
	if s.records == nil || s.once && count < s.count {
		return rejected("it cannot be repositioned")
	}
	if count < s.count {
		if err := s.release(paused); err != nil {
			return err
		}
		if err := s.reopen(); err != nil {
			return err
		}
		s.count, s.pending, s.split = 0, nil, false
	}
	for s.atEnd = false; s.count < count; {
		if _, _, err := s.read(); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
	}
	s.atEnd = false
	return nil
}

func (s *stream) backspace() (bool, error) {
	switch {
	case s.atEnd:
		s.atEnd = false
		return true, nil
	case s.records == nil || s.once || s.count == 0:
		return false, nil
	}
	return true, s.moveTo(s.count - 1)
}

func (s *stream) seek(end bool) error {
	switch {
	case s.records == nil || s.once:
		return nil
	case end:
		return s.moveTo(allBlocks)
	}
	return s.moveTo(0)
}

func (s *stream) endInput() (bool, error) { return false, nil }
func (s *stream) endOutput(ending) error  { return nil }

func (s *stream) release(ending) error {
	if shut := s.shut; shut != nil {
		s.shut = nil
		return shut()
	}
	sink := s.sink
	if s.sink = nil; sink == nil {
		return nil
	}
	if sink.users--; sink.users > 0 {
		return nil
	}
	s.f.step.shared(s.f.dd).sink = nil
	return sink.close()
}
