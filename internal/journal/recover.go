package journal

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
)

// errIncomplete marks the end of what was committed.
var errIncomplete = errors.New("incomplete transaction")

// A transaction is one that has been found in the log.
type transaction struct {
	header
	start int64
}

func (t transaction) indexStart() int64 { return t.start + (int64(t.Pages)+1)*pageSize }
func (t transaction) end() int64        { return pagesIn(t.indexStart() + t.IndexLength).offset() }

func (t transaction) holds(s slot) bool { return s.offset() > t.start && s.offset() < t.indexStart() }

// recover takes up the log of a process that did not finish.
func (s *Store) recover() error {
	file, err := s.dir.Open(s.logName, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	s.log.file = file
	if err := s.replay(); err != nil {
		return fmt.Errorf("cannot recover from %s: %w", s.dir.Path(s.logName), err)
	}
	switch s.mode {
	case ReadWrite:
		if err := s.syncRecoveredLog(); err != nil {
			return err
		}
		return s.checkpoint()
	case Overlay:
		return s.copyLogToScratch()
	}
	return nil
}

// syncRecoveredLog comes before any write to a file, since the log's writer may
// have been killed between writing a transaction and syncing it.
func (s *Store) syncRecoveredLog() error {
	if s.committed == 0 {
		return nil
	}
	file, err := s.dir.Open(s.logName, os.O_RDWR)
	if err != nil {
		return err
	}
	return errors.Join(together([]func() error{file.Sync, s.dir.Sync}), file.Close())
}

// copyLogToScratch gives an overlay a log of its own, with the same slots.
func (s *Store) copyLogToScratch() error {
	shared := s.log.file
	s.log.file, s.log.flushed = nil, 0
	_, err := io.Copy(&s.log, io.NewSectionReader(shared, 0, s.committed))
	return errors.Join(err, shared.Close())
}

// replay makes the log's complete transactions the files' committed layers.
func (s *Store) replay() error {
	size, err := s.log.file.Size()
	if err != nil {
		return err
	}
	var replayed []transaction
	for {
		t, changes, err := s.readTransaction(s.committed, size)
		if errors.Is(err, errIncomplete) {
			break
		}
		if err != nil {
			return err
		}
		for f, l := range changes {
			f.commit(l)
		}
		s.committed, s.log.flushed = t.end(), t.end()
		replayed = append(replayed, t)
	}
	return s.checkUntouched(replayed)
}

func (s *Store) readTransaction(start, logSize int64) (transaction, map[*File]*layer, error) {
	t, err := s.readHeader(start, logSize)
	if err != nil {
		return t, nil, err
	}
	changes := map[*File]*layer{}
	err = s.walkIndex(t, func(f *File, entry fileEntry) {
		changes[f] = newLayer(entry.Exists, entry.Size)
		changes[f].floor = entry.Floor
	}, func(f *File, entry *pageEntry) error {
		if err := readPadded(s.log.file, s.scratch[:], entry.Slot.offset()); err != nil {
			return err
		}
		if checksum(s.scratch[:]) != entry.Sum {
			return errIncomplete
		}
		changes[f].setSlot(entry.Page, entry.Slot)
		return nil
	})
	return t, changes, err
}

// readHeader reads a transaction's header and checks the sum of its index.
func (s *Store) readHeader(start, logSize int64) (transaction, error) {
	t, raw := transaction{start: start}, s.scratch[:]
	if err := readPadded(s.log.file, raw, start); err != nil {
		return t, err
	}
	n, err := binary.Decode(raw, order, &t.header)
	switch {
	case err != nil:
		return t, err
	case t.Magic == magic && t.Version > formatVersion:
		return t, fmt.Errorf("it has format %d, from a later release of os360; this one reads format %d", t.Version, formatVersion)
	case t.Magic != magic || order.Uint32(raw[n:]) != checksum(raw[:n]):
		return t, errIncomplete
	case t.IndexLength < 0 || t.IndexLength > logSize-t.indexStart() || t.end() > logSize:
		return t, errIncomplete
	}
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, s.index(t)); err != nil {
		return t, err
	}
	if sum.Sum32() != t.IndexSum {
		return t, errIncomplete
	}
	return t, nil
}

func (s *Store) index(t transaction) io.Reader {
	return io.NewSectionReader(s.log.file, t.indexStart(), t.IndexLength)
}

// walkIndex visits the files of a transaction, each before its pages.
func (s *Store) walkIndex(t transaction, visitFile func(*File, fileEntry), visitPage func(*File, *pageEntry) error) error {
	r := bufio.NewReader(s.index(t))
	for range t.Files {
		f, file, err := s.readFileEntry(r)
		if err != nil {
			return err
		}
		visitFile(f, file)
		for range file.Pages {
			var entry pageEntry
			if err := binary.Read(r, order, &entry); err != nil {
				return err
			}
			if !t.holds(entry.Slot) || entry.Page >= pagesIn(file.Size) {
				return fmt.Errorf("the transaction at byte %d misplaces a page of %s", t.start, f.name)
			}
			if err := visitPage(f, &entry); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) readFileEntry(r io.Reader) (*File, fileEntry, error) {
	var entry fileEntry
	if err := binary.Read(r, order, &entry); err != nil {
		return nil, entry, err
	}
	name := make([]byte, entry.NameLength)
	if _, err := io.ReadFull(r, name); err != nil {
		return nil, entry, err
	}
	if entry.Size < 0 || entry.Size > MaxFileSize || entry.Floor > pagesIn(entry.Size) {
		return nil, entry, fmt.Errorf("it gives %q an impossible size", name)
	}
	f, err := s.file(string(name))
	return f, entry, err
}

// checkUntouched refuses to complete the changes to a file that has since been
// removed, replaced or written by another program: they would now destroy it.
// Each sector to be written must hold either its old or its new contents.
func (s *Store) checkUntouched(replayed []transaction) error {
	for _, f := range s.filesWhere(func(f *File) bool { return f.committed != nil }) {
		if pagesIn(f.baseSize) < f.committed.floor {
			return f.changedSince()
		}
	}
	for _, t := range replayed {
		if err := s.walkIndex(t, func(*File, fileEntry) {}, (*File).checkPage); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) checkPage(entry *pageEntry) error {
	if entry.Page >= f.committed.floor {
		return nil
	}
	var found, wanted [pageSize]byte
	offset := entry.Page.offset()
	if err := errors.Join(readPadded(f.base, found[:], offset), f.read(wanted[:], offset)); err != nil {
		return err
	}
	// A file's length reaches the disk apart from its contents, so the sector in
	// which it ends may be a mixture.
	whole := (min(f.baseSize, f.committed.size) - offset) / sectorSize
	for i, before := range entry.Before {
		got := sector(found[:], i)
		if int64(i) < whole && checksum(got) != before && !bytes.Equal(got, sector(wanted[:], i)) {
			return f.changedSince()
		}
	}
	return nil
}

func (f *File) changedSince() error {
	return fmt.Errorf("%s was changed or removed after an interrupted command; put the earlier file back, or delete the journal to give up that command's changes", f.Path())
}
