package record

import (
	"encoding/binary"
	"fmt"
	"io"
)

// NewFlatWriter returns a Writer of records as bytes in a host file: end to
// end, and each after its descriptor word if they are of variable length.
func NewFlatWriter(w io.Writer, a Attributes) Writer {
	var buffer []byte
	return WriterFunc(func(record []byte) error {
		if a.Format.Kind() == Variable {
			if len(record)+DescriptorLength > MaxBlock {
				return fmt.Errorf("a record of %d bytes is too long for a descriptor word", len(record))
			}
			buffer = append(AppendDescriptor(buffer[:0], len(record), WholeRecord), record...)
			record = buffer
		}
		_, err := w.Write(record)
		return err
	})
}

// NewFlatReader reads what a flat Writer writes; errors call the file name.
// Undefined records come in pieces of the block size.
func NewFlatReader(r io.Reader, name string, a Attributes) Reader {
	buffer, count := make([]byte, 1<<16), 0
	return ReaderFunc(func() ([]byte, error) {
		count++
		length := min(max(a.MaxData(), 1), len(buffer))
		if a.Format.Kind() == Variable {
			if _, err := io.ReadFull(r, buffer[:DescriptorLength]); err == io.ErrUnexpectedEOF {
				return nil, fmt.Errorf("%s: the file ends within the descriptor word of record %d", name, count)
			} else if err != nil {
				return nil, err
			}
			if length = int(binary.BigEndian.Uint16(buffer)) - DescriptorLength; length < 0 || length > a.MaxData() || buffer[3] != 0 {
				return nil, fmt.Errorf("%s: record %d begins with X'%X', which is no descriptor word for LRECL=%d", name, count, buffer[:DescriptorLength], a.Length)
			}
		}
		switch n, err := io.ReadFull(r, buffer[:length]); {
		case err == nil, err == io.ErrUnexpectedEOF && a.Format.Kind() == Undefined:
			return buffer[:n], nil
		case err == io.ErrUnexpectedEOF, err == io.EOF && a.Format.Kind() == Variable:
			return nil, fmt.Errorf("%s: the file ends after %d of the %d bytes of record %d", name, n, length, count)
		default:
			return nil, err
		}
	})
}
