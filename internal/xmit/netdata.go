package xmit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"

	"os360/ebcdic"
)

// A transmit file is a run of segments, padded at its end to whole cards. A
// segment is a length byte, flags and data; one or more make a record.
const (
	segmentHeaderSize = 2
	maxSegmentData    = 0xFF - segmentHeaderSize

	segmentFirst   = 0x80
	segmentLast    = 0x40
	segmentControl = 0x20
	segmentNumber  = 0x10 // it holds the number of the next record, not data
)

// A control record starts with its name, and text units follow.
const (
	controlNameSize = 6

	headerRecord  = "INMR01"
	fileRecord    = "INMR02" // one for each utility that restores a file; a file number follows the name
	dataRecord    = "INMR03" // a file's data records follow
	trailerRecord = "INMR06"

	fileNumberSize = 4
)

// A key says what a text unit holds.
type key uint16

const (
	keyName            key = 0x0002
	keyDirectoryBlocks key = 0x000C
	keyMessage         key = 0x0028
	keyBlockSize       key = 0x0030
	keyDSORG           key = 0x003C
	keyLength          key = 0x0042
	keyFormat          key = 0x0049
	keyToNode          key = 0x1001
	keyToUser          key = 0x1002
	keyFromNode        key = 0x1011
	keyFromUser        key = 0x1012
	keyTime            key = 0x1024
	keyUtility         key = 0x1028
	keySize            key = 0x102C
	keyFileCount       key = 0x102F
)

// The second byte of keyFormat.
const (
	formatTransmission = 0x01 // the records of the transmit file itself
	formatNoDescriptor = 0x02 // variable records travel without their descriptor words
)

// The utilities that a file record can name.
const (
	utilitySequential = "INMCOPY"
	utilityLibrary    = "IEBCOPY"
)

// IsTransmit reports whether start begins a transmit file.
func IsTransmit(start []byte) bool {
	return len(start) > segmentHeaderSize && start[1]&(segmentFirst|segmentControl) == segmentFirst|segmentControl &&
		bytes.HasPrefix(start[segmentHeaderSize:], ebcdic.Bytes(headerRecord))
}

// units are the text units of a control record. Each is a key, a count, and
// that many values, each behind its length.
type units map[key][][]byte

func parseUnits(data []byte) (units, error) {
	u := units{}
	for len(data) > 0 {
		if len(data) < 4 {
			return nil, errors.New("a text unit is cut short")
		}
		k, count := key(get16(data)), get16(data[2:])
		u[k], data = [][]byte{}, data[4:]
		for range count {
			if len(data) < 2 || len(data) < 2+get16(data) {
				return nil, errors.New("the value of a text unit is cut short")
			}
			end := 2 + get16(data)
			u[k], data = append(u[k], data[2:end]), data[end:]
		}
	}
	return u, nil
}

// number reads a value of up to three significant bytes, as all that are used have.
func (u units) number(k key) int {
	n := 0
	for _, b := range bytes.Join(u[k], nil) {
		n = (n<<8 | int(b)) & 0xFFFFFF
	}
	return n
}

// text joins a unit's values with periods, as the parts of a data set name are.
func (u units) text(k key) string { return ebcdic.Field(bytes.Join(u[k], ebcdic.Bytes("."))) }

// A control is a control record being built.
type control []byte

func newControl(name string) control { return ebcdic.Bytes(name) }

func (c control) unit(k key, values ...[]byte) control {
	c = binary.BigEndian.AppendUint32(c, uint32(k)<<16|uint32(len(values)))
	for _, v := range values {
		c = append(binary.BigEndian.AppendUint16(c, uint16(len(v))), v...)
	}
	return c
}

func (c control) number(k key, size, n int) control {
	return c.unit(k, binary.BigEndian.AppendUint32(nil, uint32(n))[4-size:])
}

func (c control) text(k key, s string) control {
	if s == "" {
		return c
	}
	var values [][]byte
	for part := range strings.SplitSeq(s, ".") {
		values = append(values, ebcdic.Bytes(part))
	}
	return c.unit(k, values...)
}
