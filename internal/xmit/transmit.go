package xmit

import (
	"io"
	"math"
	"time"

	"os360/ebcdic"
	"os360/internal/record"
)

// party is the node and user in the header record, as both sender and receiver.
const party = "OS360"

// Write writes the data set as a transmit file sent at that time.
func (ds *DataSet) Write(w io.Writer, sent time.Time) error {
	records := ds.Records
	if ds.Partitioned {
		var err error
		if records, err = ds.Unload(); err != nil {
			return err
		}
	}
	size := 0
	for _, r := range records {
		size += len(r)
	}
	out := make([]byte, 0, size+size/64+2*len(records)+1024)
	for _, c := range ds.controlRecords(min(size, math.MaxInt32), sent) {
		out = appendSegments(out, segmentControl, c)
	}
	for _, r := range records {
		out = appendSegments(out, 0, r)
	}
	out = appendSegments(out, segmentControl, newControl(trailerRecord))
	cards := (len(out) + ebcdic.CardLength - 1) / ebcdic.CardLength
	_, err := w.Write(ebcdic.Pad(out, cards*ebcdic.CardLength))
	return err
}

func (ds *DataSet) controlRecords(size int, sent time.Time) []control {
	file := func(utility string, dsorg int, a record.Attributes) control {
		format := int(a.Format) << 8
		if a.Format.Kind() != record.Fixed {
			format |= formatNoDescriptor
		}
		return append(newControl(fileRecord), 0, 0, 0, 1).text(keyUtility, utility).number(keySize, 4, size).
			number(keyDSORG, 2, dsorg).number(keyLength, 4, a.Length).number(keyBlockSize, 4, a.BlockSize).number(keyFormat, 2, format)
	}
	records := []control{
		newControl(headerRecord).number(keyLength, 1, ebcdic.CardLength).text(keyFromNode, party).text(keyFromUser, party).
			text(keyToNode, party).text(keyToUser, party).text(keyTime, sent.UTC().Format("20060102150405")).number(keyFileCount, 1, 1),
	}
	if ds.Partitioned {
		attributes := ds.Attributes
		attributes.BlockSize = ds.longestBlock()
		blocks := ds.directoryBlocks()
		records = append(records,
			file(utilityLibrary, dsorgPartitioned, attributes).number(keyDirectoryBlocks, 3, blocks).text(keyName, ds.Name),
			file(utilitySequential, dsorgSequential, ds.UnloadAttributes()))
	} else {
		records = append(records, file(utilitySequential, dsorgSequential, ds.Attributes).text(keyName, ds.Name))
	}
	return append(records, newControl(dataRecord).number(keySize, 4, size).number(keyDSORG, 2, dsorgSequential).
		number(keyLength, 2, ebcdic.CardLength).number(keyFormat, 2, formatTransmission))
}

func appendSegments(out []byte, flags byte, data []byte) []byte {
	for flags |= segmentFirst; flags&segmentLast == 0; flags &^= segmentFirst {
		n := min(len(data), maxSegmentData)
		if n == len(data) {
			flags |= segmentLast
		}
		out = append(append(out, byte(n+segmentHeaderSize), flags), data[:n]...)
		data = data[n:]
	}
	return out
}
