package sortmerge

import (
	"bytes"
	"cmp"
	"fmt"
	"io"

	"os360/internal/extsort"
	"os360/internal/record"
	"os360/internal/utility/frame"
)

// Within the program a variable-length record begins with its descriptor word,
// since control fields count it and exits see it. An item is a key and its record.

const (
	maxMergeInputs = 16
	pollEvery      = 4096 // records
	// maxRecords is more than the largest volume holds, and stops an E15 routine that inserts for ever.
	maxRecords = 100_000_000
)

// sort reads all of the input, so that SORTOUT may be the same data set.
func (r *run) sort(keys *keyMaker, sorter *extsort.Sorter) (record.Reader, error) {
	source, closeSource := record.List(nil).Reader(), func() error { return nil }
	var fields dcbFields
	err := r.notify("E11")
	if err == nil {
		fields, err = r.askFields("E18")
	}
	if err == nil && !r.exitTakesAll("E15") {
		source, closeSource, err = r.open(r.prefix+"IN", fields)
	}
	if err == nil {
		err = r.settleLengths(keys)
	}
	if err == nil {
		source, err = r.throughE15(r.stopping(r.skipping(source)))
	}
	if err != nil {
		return nil, err
	}
	count, err := record.Copy(sorter, r.keyed(source, keys))
	if err != nil {
		return nil, err
	}
	if err := r.checkSize(count); err != nil {
		return nil, err
	}
	if err := closeSource(); err != nil {
		return nil, err
	}
	if err := r.notify("E17"); err != nil {
		return nil, err
	}
	return sorter.Sorted(), r.notify("E31")
}

func (r *run) checkSize(count int) error {
	if r.size >= 0 && count != r.size {
		return fail("IER047A", "SIZE says that there are %d records, but there are %d", r.size, count)
	}
	return nil
}

func (r *run) merge(keys *keyMaker) (record.Reader, error) {
	if err := r.notify("E31"); err != nil {
		return nil, err
	}
	var runs []record.Reader
	fields, err := r.askFields("E38")
	if err != nil {
		return nil, err
	}
	for i := 1; i <= maxMergeInputs; i++ {
		name := fmt.Sprintf("%sIN%02d", r.prefix, i)
		if i > 1 && r.Data.DD(name) == nil {
			continue
		}
		source, closeSource, err := r.open(name, fields)
		if err != nil {
			return nil, err
		}
		r.cleanUps = append(r.cleanUps, closeSource)
		runs = append(runs, inOrder(r.keyed(source, keys), keys.length, name))
	}
	return extsort.Merge(keys.length, runs), r.settleLengths(keys)
}

// open returns an input's records, which it counts, and the way to close it.
func (r *run) open(name string, fields dcbFields) (record.Reader, func() error, error) {
	if r.Data.DD(name) == nil {
		return nil, nil, fail("IER056A", "there is no %s DD statement", name)
	}
	defaults := frame.CardFormat
	if r.lengths[0] > 0 {
		defaults = attributesFor(cmp.Or(r.kind, record.Fixed), r.lengths[0])
	}
	in, err := r.openInput(name, fields, defaults)
	if err != nil {
		return nil, nil, err
	}
	a := in.Attributes()
	if r.input.Format == 0 {
		r.input, r.kind = a, a.Format.Kind()
	}
	if r.kind == record.Undefined || r.kind != a.Format.Kind() || r.kind == record.Fixed && a.MaxData() != r.input.MaxData() {
		return nil, nil, fail("IER043A", "%s has records of %v: they must be fixed or variable, and alike in all inputs", name, a)
	}
	closeInput := func() error {
		err := in.Close()
		if err == nil && fields.end != 0 {
			_, err = r.callPlain(fields.end)
		}
		return err
	}
	var described []byte
	return record.ReaderFunc(func() ([]byte, error) {
		next, err := in.Read()
		if err != nil {
			return nil, err
		}
		if r.read++; r.kind == record.Variable {
			described = append(record.AppendDescriptor(described[:0], len(next), record.WholeRecord), next...)
			next = described
		}
		return next, nil
	}), closeInput, nil
}

func attributesFor(kind record.Format, length int) record.Attributes {
	if kind == record.Variable {
		return record.Attributes{Format: kind, Length: length, BlockSize: min(length+record.DescriptorLength, record.MaxBlock)}
	}
	return record.Attributes{Format: kind, Length: length, BlockSize: length}
}

// settleLengths completes RECORD's values. The input's label outranks the first.
func (r *run) settleLengths(keys *keyMaker) error {
	if r.lengths[0] = cmp.Or(r.input.Length, r.input.BlockSize, r.lengths[0]); r.kind == 0 || r.lengths[0] == 0 {
		return fail("IER026A", "with no input data set, a RECORD statement must give TYPE and LENGTH")
	}
	for i, exit := range []string{"E15", "E35"} {
		if r.lengths[i+1] == 0 || r.entries[exit] == 0 {
			r.lengths[i+1] = r.lengths[i]
		}
	}
	if keys.needs > r.lengths[1] {
		return fail("IER027A", "a control field ends at byte %d, but the records have %d", keys.needs, r.lengths[1])
	}
	return nil
}

func (r *run) skipping(source record.Reader) record.Reader {
	return record.ReaderFunc(func() ([]byte, error) {
		for ; r.skip > 0; r.skip-- {
			if _, err := source.Read(); err != nil {
				return nil, err
			}
		}
		return source.Read()
	})
}

func (r *run) stopping(source record.Reader) record.Reader {
	taken := 0
	return record.ReaderFunc(func() ([]byte, error) {
		if taken++; r.stop > 0 && taken > r.stop {
			return nil, io.EOF
		}
		return source.Read()
	})
}

// keyed turns records into items.
func (r *run) keyed(source record.Reader, keys *keyMaker) record.Reader {
	var item []byte
	count, modifies := 0, r.entries["E61"] != 0
	return record.ReaderFunc(func() ([]byte, error) {
		next, err := source.Read()
		if count++; err == nil && count%pollEvery == 0 {
			err = r.Task.Poll()
		}
		if err == nil && count > maxRecords {
			err = fail("IER046A", "there are more than %d records", maxRecords)
		}
		if err == nil && len(next) < keys.needs {
			err = fail("IER027A", "record %d has %d bytes, but a control field ends at byte %d", count, len(next), keys.needs)
		}
		if err != nil {
			return nil, err
		}
		if item = keys.appendItem(item[:0], next); modifies {
			err = r.throughE61(keys, item)
		}
		return item, err
	})
}

// inOrder checks that an input of a merge is.
func inOrder(items record.Reader, keyLength int, name string) record.Reader {
	var last []byte
	count := 0
	return record.ReaderFunc(func() ([]byte, error) {
		item, err := items.Read()
		if count++; err != nil {
			return nil, err
		}
		if bytes.Compare(item[:keyLength], last) < 0 {
			return nil, fail("IER053A", "record %d of %s is out of sequence", count, name)
		}
		last = append(last[:0], item[:keyLength]...)
		return item, nil
	})
}

// write passes the items' records through E35 to SORTOUT.
func (r *run) write(items record.Reader, keyLength int) error {
	records, err := r.throughE35(record.ReaderFunc(func() ([]byte, error) {
		item, err := items.Read()
		if err != nil {
			return nil, err
		}
		return item[keyLength:], nil
	}))
	if err != nil {
		return err
	}
	out, err := r.outputRecords()
	if err != nil {
		return err
	}
	if r.written, err = record.Copy(out, records); err != nil {
		return err
	}
	if r.merges {
		if err := r.checkSize(r.read); err != nil {
			return err
		}
	}
	return r.notify("E37")
}

// outputRecords gives SORTOUT the attributes of the input where it has none.
func (r *run) outputRecords() (record.Writer, error) {
	if r.exitTakesAll("E35") {
		return record.WriterFunc(func([]byte) error {
			return fail("OSZ990E", "the caller's E35 routine must dispose of every record, and return 4")
		}), nil
	}
	name, defaults := r.prefix+"OUT", r.input
	if r.lengths[2] != defaults.Length {
		defaults = attributesFor(r.kind, r.lengths[2])
	}
	out, err := r.openOutput(name, defaults)
	if err != nil {
		return nil, err
	}
	r.cleanUps = append(r.cleanUps, out.Close)
	a := out.Attributes()
	if a.Format.Kind() != r.kind || r.kind == record.Fixed && a.MaxData() != r.lengths[2] {
		return nil, fail("IER043A", "%s has records of %v, but those that are sorted are %v of %d bytes", name, a, r.kind, r.lengths[2])
	}
	if r.kind == record.Fixed {
		return out, nil
	}
	return record.WriterFunc(func(described []byte) error { return out.Write(described[record.DescriptorLength:]) }), nil
}
