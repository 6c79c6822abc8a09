package ckd

import (
	"bytes"
	"errors"
	"runtime"
	"sync"
)

// Progress is told how many of an image's tracks are done.
type Progress func(done, total int)

// MaxFaults bounds a list of faults, since a small file can claim millions of bad tracks.
const MaxFaults = 10_000

// ErrMoreFaults ends a list that was cut short.
var ErrMoreFaults = errors.New("there are more faults, which are not listed")

// A copyJob is one track on its way to another image.
type copyJob struct {
	number int
	image  []byte // at first perhaps as a compressed file stores it; then as it is to be stored
	packed bool
	null   bool
	fault  error
}

// copyBatch bounds the tracks in memory while all processors work on them.
const copyBatch = 128

// Copy writes the image, with its shadow files merged, as a new image in files.
// The geometry of spec is ignored. Of a damaged track it keeps the records before
// the damage, and returns a *TrackError for each such track in lost.
func (m *Image) Copy(spec Spec, progress Progress, files ...File) (lost []error, err error) {
	spec.Geometry = m.Geometry
	to, err := create(spec, files)
	if err != nil {
		return nil, err
	}
	code := byte(codeNone)
	if spec.Format.Compressed() {
		code = spec.Compression.code()
	}
	codecs := make([]codec, runtime.GOMAXPROCS(0))
	jobs := make([]copyJob, 0, copyBatch)
	for first := 0; first < m.Tracks(); first += copyBatch {
		jobs = jobs[:0]
		for number := first; number < min(first+copyBatch, m.Tracks()); number++ {
			job := copyJob{number: number}
			job.image, job.packed, job.fault = m.readForCopy(number)
			jobs = append(jobs, job)
		}
		m.recodeAll(jobs, codecs, code, to.slotSize)
		for _, job := range jobs {
			if job.fault != nil && len(lost) < MaxFaults {
				lost = append(lost, &TrackError{m.Address(job.number), job.fault})
			} else if job.fault != nil && len(lost) == MaxFaults {
				lost = append(lost, ErrMoreFaults)
			}
			if err := to.storeCopy(job); err != nil {
				return lost, err
			}
		}
		if progress != nil {
			progress(first+len(jobs), m.Tracks())
		}
	}
	return lost, to.Flush()
}

func (m *Image) readForCopy(number int) (image []byte, packed bool, err error) {
	s, ok := m.store.(*compressedStore)
	if !ok {
		image, err = m.store.read(number)
		return image, false, err
	}
	image, packed, err = s.readStored(number)
	if packed {
		image = bytes.Clone(image)
	}
	return image, packed, err
}

func (m *Image) recodeAll(jobs []copyJob, codecs []codec, code byte, limit int) {
	var workers sync.WaitGroup
	for w := range codecs {
		workers.Go(func() {
			for i := w; i < len(jobs); i += len(codecs) {
				m.recode(&jobs[i], &codecs[w], code, limit)
			}
		})
	}
	workers.Wait()
}

// recode checks a track, and compresses it by the method with that code.
func (m *Image) recode(job *copyJob, c *codec, code byte, limit int) {
	stored, address := job.image, m.Address(job.number)
	if job.fault == nil && job.packed {
		job.image, job.fault = c.unpack(stored, m.slotSize)
	}
	if _, size := nullFormOf(job.image); size > 0 && job.fault == nil && DecodeCCHH(job.image[1:]) == address {
		job.image, job.null = job.image[:size], true
		return
	}
	track := NewTrack(m.Device, address)
	if job.fault == nil {
		track, job.fault = parseTrack(m.Device, address, job.image)
	}
	for len(track.bytes()) > limit {
		track.Truncate(track.Last() - 1)
		job.fault = errors.New("the track holds more than its device can")
	}
	job.image = track.bytes()
	job.image[0] = codeNone
	if job.fault == nil && job.packed && stored[0] == code && code != codeNone {
		job.image = stored
	} else if packed, err := c.pack(job.image, code); err == nil && code != codeNone {
		job.image = bytes.Clone(packed)
	}
}

func (m *Image) storeCopy(job copyJob) error {
	if s, ok := m.store.(*compressedStore); ok && !job.null {
		return s.top().replace(job.number, trackEntry{}, job.image)
	}
	return m.store.write(job.number, job.image)
}

// Compact writes the image's newest file, which is its base unless it has shadow
// files, to an empty file: without free space, and with every track compressed.
func (m *Image) Compact(to File, progress Progress) error {
	s, ok := m.store.(*compressedStore)
	if !ok {
		return errors.New("only a compressed image can be compacted; convert makes one")
	}
	from := s.top()
	f, err := from.emptyCopy(to, len(s.files) > 1)
	if err != nil {
		return err
	}
	for number := range m.Tracks() {
		if err := s.compactTrack(f, number); err != nil {
			return &TrackError{m.Address(number), err}
		}
		if progress != nil && number%tableTracks == 0 {
			progress(number, m.Tracks())
		}
	}
	return f.flush()
}

// emptyCopy gives another file the same headers, and no tracks.
func (f *compressedFile) emptyCopy(to File, shadow bool) (*compressedFile, error) {
	var device deviceHeader
	if err := readAt(f.file, device[:], 0); err != nil {
		return nil, err
	}
	return newCompressedFile(to, &device, f.header, f.cylinders, shadow)
}

func (s *compressedStore) compactTrack(to *compressedFile, number int) error {
	entry, err := s.top().entry(number)
	if err != nil {
		return err
	}
	if !entry.stored() {
		return to.replace(number, entry, nil)
	}
	stored, _, err := s.readStored(number)
	if err == nil && stored[0] == codeNone {
		stored, err = s.codec.pack(stored, to.header.compression())
	}
	if err != nil {
		return err
	}
	return to.replace(number, trackEntry{}, stored)
}
