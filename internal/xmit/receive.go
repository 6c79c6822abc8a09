package xmit

import (
	"errors"
	"fmt"
	"slices"

	"os360/ebcdic"
	"os360/internal/record"
)

// maxPadding bounds the blanks added to fixed records that were sent without
// their trailing ones, so that a small file cannot ask for gigabytes.
const maxPadding = 256 << 20

// Read returns the data sets in a transmit file: usually one, perhaps after a
// message. It does not open a transmit file that one of them may hold. If the
// file is damaged within a library, that library's Problems say so.
func Read(data []byte) ([]*DataSet, error) {
	if !IsTransmit(data) {
		return nil, errors.New("not a transmit file")
	}
	r := receiver{data: data, descriptions: map[int][]units{}}
	damage := r.scan()
	if damage != nil {
		damage = fmt.Errorf("transmit file damaged at byte %d: %w", r.at, damage)
	}
	var sets []*DataSet
	for i, records := range r.files {
		ds, err := r.restore(r.descriptions[i+1], records)
		if err != nil {
			return nil, errors.Join(damage, fmt.Errorf("file %d of the transmit file: %w", i+1, err))
		}
		sets = append(sets, ds)
	}
	if damage != nil {
		if len(sets) == 0 || !sets[len(sets)-1].Partitioned {
			return nil, damage
		}
		last := sets[len(sets)-1]
		last.Problems = slices.Insert(last.Problems, 0, damage)
	}
	return sets, nil
}

type receiver struct {
	data         []byte
	at           int
	descriptions map[int][]units // by file number
	files        []record.List
	padding      int
}

// next joins the segments of one record.
func (r *receiver) next() (flags byte, data []byte, err error) {
	for first := true; ; first = false {
		rest := r.data[r.at:]
		if len(rest) < segmentHeaderSize || len(rest) < int(rest[0]) {
			return 0, nil, errors.New("it ends before its trailer record")
		}
		size := int(rest[0])
		if size < segmentHeaderSize || first != (rest[1]&segmentFirst != 0) {
			return 0, nil, fmt.Errorf("no segment can start with X'%X' here; was the file copied as text?", rest[:segmentHeaderSize])
		}
		if first {
			flags, data = rest[1], rest[segmentHeaderSize:size:size]
		} else {
			data = append(data, rest[segmentHeaderSize:size]...)
		}
		if r.at += size; rest[1]&segmentLast != 0 {
			return flags, data, nil
		}
	}
}

func (r *receiver) scan() error {
	for {
		flags, data, err := r.next()
		switch {
		case err != nil:
			return err
		case flags&segmentNumber != 0:
		case flags&segmentControl == 0 && len(r.files) == 0:
			return errors.New("data comes before the record that announces it")
		case flags&segmentControl == 0:
			r.files[len(r.files)-1] = append(r.files[len(r.files)-1], data)
		default:
			switch ebcdic.Field(data[:min(len(data), controlNameSize)]) {
			case trailerRecord:
				return nil
			case dataRecord:
				r.files = append(r.files, nil)
			case fileRecord:
				if err := r.describe(data[controlNameSize:]); err != nil {
					return err
				}
			}
		}
	}
}

func (r *receiver) describe(data []byte) error {
	if len(data) < fileNumberSize {
		return errors.New("a file record is cut short")
	}
	u, err := parseUnits(data[fileNumberSize:])
	number := get16(data[2:])
	r.descriptions[number] = append(r.descriptions[number], u)
	return err
}

// restore goes by the first of a file's descriptions, which is of its final form.
func (r *receiver) restore(descriptions []units, records record.List) (*DataSet, error) {
	if len(descriptions) == 0 {
		return nil, errors.New("no record describes it")
	}
	for _, u := range descriptions {
		if name := u.text(keyUtility); name != utilitySequential && name != utilityLibrary {
			return nil, fmt.Errorf("it needs the utility %q, which is not supported", name)
		}
	}
	u := descriptions[0]
	if u.text(keyUtility) == utilityLibrary {
		ds, err := ReadUnload(records.Reader())
		if err == nil {
			ds.Name, ds.DirectoryBlocks = u.text(keyName), max(ds.DirectoryBlocks, min(u.number(keyDirectoryBlocks), maxDirectoryBlocks))
		}
		return ds, err
	}
	ds := &DataSet{
		Name:       u.text(keyName),
		Attributes: record.Attributes{Format: record.Format(u.number(keyFormat) >> 8), Length: u.number(keyLength), BlockSize: u.number(keyBlockSize)},
		Message:    u[keyMessage] != nil,
		Records:    records,
	}
	if ds.Format.Kind() != record.Fixed || ds.Length == 0 {
		return ds, nil
	}
	// Some senders put a whole block in a record, and some drop trailing blanks.
	whole := func(data []byte) int { return max(1, (len(data)+ds.Length-1)/ds.Length) * ds.Length }
	for _, data := range records {
		if r.padding += whole(data) - len(data); r.padding > maxPadding {
			return nil, fmt.Errorf("its records need more than %d bytes of padding", maxPadding)
		}
	}
	ds.Records = make(record.List, 0, len(records))
	for _, data := range records {
		ds.Records = slices.AppendSeq(ds.Records, slices.Chunk(ebcdic.Pad(data, whole(data)), ds.Length))
	}
	return ds, nil
}
