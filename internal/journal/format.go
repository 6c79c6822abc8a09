package journal

import (
	"encoding/binary"
	"hash/crc32"
	"io"
)

// The log is a row of transactions, each a header page, the changed pages and
// an index, padded to a page boundary. The index has a fileEntry and a name for
// each changed file, followed by that file's pageEntry records.

// formatVersion changes whenever an older release could not replay the log.
const formatVersion = 1

var magic = [8]byte{'O', 'S', '3', '6', '0', 'J', 'N', 'L'}

// maxNameLength is well above any host's limit on a file name.
const maxNameLength = 1024

// sectorSize is the largest unit that a disk is trusted to write whole.
const sectorSize = 512

var (
	order      = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func checksum(p []byte) uint32 { return crc32.Checksum(p, castagnoli) }

// header begins a transaction. Its own checksum follows it.
type header struct {
	Magic       [8]byte
	Version     uint32
	Pages       uint32 // between the header and the index
	Files       uint32
	IndexSum    uint32
	IndexLength int64
}

type fileEntry struct {
	Size       int64
	Floor      page
	Pages      uint32
	NameLength uint16
	Exists     bool
}

// pageEntry places one page. Before lets recovery tell a half-written file,
// which it must complete, from one that somebody has changed since.
type pageEntry struct {
	Page   page
	Slot   slot
	Sum    uint32
	Before [pageSize / sectorSize]uint32 // checksums of the sectors that the page replaces
}

// seal appends the index of the open transaction and fills in its header.
func (s *Store) seal(changed []*File) error {
	indexStart := s.log.end()
	sum := crc32.New(castagnoli)
	for _, f := range changed {
		if err := f.writeIndex(io.MultiWriter(&s.log, sum)); err != nil {
			return err
		}
	}
	encoded, err := binary.Append(nil, order, header{
		Magic:       magic,
		Version:     formatVersion,
		Pages:       uint32(pageOf(indexStart-s.committed) - 1),
		Files:       uint32(len(changed)),
		IndexSum:    sum.Sum32(),
		IndexLength: s.log.end() - indexStart,
	})
	if err != nil {
		return err
	}
	if _, err := s.log.Write(zeroPage[:pagesIn(s.log.end()).offset()-s.log.end()]); err != nil {
		return err
	}
	return s.log.writeAt(order.AppendUint32(encoded, checksum(encoded)), s.committed)
}

func (f *File) writeIndex(w io.Writer) error {
	entry := fileEntry{Size: f.pending.size, Floor: f.pending.floor, NameLength: uint16(len(f.name)), Exists: f.pending.exists}
	for range f.pending.pages() {
		entry.Pages++
	}
	if err := binary.Write(w, order, entry); err != nil {
		return err
	}
	if _, err := io.WriteString(w, f.name); err != nil {
		return err
	}
	for p, s := range f.pending.pages() {
		entry, err := f.describePage(p, s)
		if err != nil {
			return err
		}
		if err := binary.Write(w, order, entry); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) describePage(p page, s slot) (*pageEntry, error) {
	content := f.store.scratch[:]
	if err := f.store.log.readAt(content, s.offset()); err != nil {
		return nil, err
	}
	entry := &pageEntry{Page: p, Slot: s, Sum: checksum(content)}
	if p >= f.pending.floor {
		return entry, nil
	}
	if err := readPadded(f.base, content, p.offset()); err != nil {
		return nil, err
	}
	for i := range entry.Before {
		entry.Before[i] = checksum(sector(content, i))
	}
	return entry, nil
}

func sector(content []byte, i int) []byte { return content[i*sectorSize:][:sectorSize] }
