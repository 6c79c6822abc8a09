package stage2

import (
	"encoding/binary"
	"slices"

	"os360/internal/system"
)

// The channel commands and flags of the bootstrap.
const (
	readData      = 0x06
	seek          = 0x07
	transfer      = 0x08
	searchIDEqual = 0x31

	chainCommand = 0x40
	ignoreLength = 0x20
)

// bootstrapAddress is where the second record is read to, clear of the text.
const bootstrapAddress = 0x3A98

// waitPSW is a disabled wait with the code 360.
const waitPSW = 0x0002_0000_0000_0360

// iplRecords returns the data of records 1, 2 and 4 of the residence volume.
// On a real machine or on Hercules they load the text to address 0, which stops
// in a wait state: the control program is not on the volume.
func iplRecords() (first, second, text []byte) {
	const search, seekAddress, recordID = bootstrapAddress + 8, bootstrapAddress + 32, bootstrapAddress + 38
	text = append(doubleword(waitPSW), system.IPLSignature...)
	second = slices.Concat(
		ccw(seek, seekAddress, chainCommand, 6),
		ccw(searchIDEqual, recordID, chainCommand, 5),
		ccw(transfer, search, 0, 0),
		ccw(readData, 0, ignoreLength, len(text)),
		make([]byte, 6),
		[]byte{0, 0, 0, 0, system.IPLTextRecord},
	)
	first = slices.Concat(
		doubleword(0),
		ccw(readData, bootstrapAddress, chainCommand|ignoreLength, len(second)),
		ccw(transfer, bootstrapAddress, 0, 0),
	)
	return first, second, text
}

func ccw(command, address, flags uint64, count int) []byte {
	return doubleword(command<<56 | address<<32 | flags<<24 | uint64(count))
}

func doubleword(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }
