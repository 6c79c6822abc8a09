package dasd

import (
	"fmt"
	"io"

	"os360/internal/ckd"
	"os360/internal/member"
	"os360/internal/record"
)

// A BlockReader reads a data set's blocks in order, up to an end-of-file record.
type BlockReader struct {
	d        *DataSet
	number   int        // of the track in hand, or the next to read
	track    *ckd.Track // nil before that is read
	position int        // of the next record on it
	first    uint8      // the record to start from on the first track
	damage   error      // that follows the records of the track in hand
	joined   []byte
	ended    bool
}

// ReadBlocks reads from the block at start; 0 is the start of the data set.
// If the track ends before that record, reading starts on the next track.
func (d *DataSet) ReadBlocks(start TTR) *BlockReader {
	number, first := SplitTTR(start)
	return &BlockReader{d: d, number: number, first: first}
}

// ReadRecords reads the logical records from the block at start, as the label describes them.
func (d *DataSet) ReadRecords(start TTR) record.Reader {
	return record.NewDeblocker(d.ReadBlocks(start), d.label.Attributes())
}

// Read returns the data of the next block, and so makes a record.Reader.
func (r *BlockReader) Read() ([]byte, error) {
	b, err := r.Next()
	return b.Data, err
}

// Next returns the next block, which is valid until the next call and must not
// be changed. At an end-of-file record it returns that record's TTR and io.EOF;
// at the end of the extents, TTR 0 and io.EOF. After an error for a damaged
// track, it goes on with the next track.
func (r *BlockReader) Next() (member.Block, error) {
	if r.ended {
		return member.Block{}, io.EOF
	}
	first, err := r.nextRecord()
	if err != nil {
		return member.Block{}, err
	}
	b := member.Block{TTR: MakeTTR(r.number, first.ID.Record), Key: first.Key, Data: first.Data}
	if len(b.Data) == 0 {
		r.ended = true
		return member.Block{TTR: b.TTR}, io.EOF
	}
	if first.Overflow {
		b.Data, err = r.join(first)
	}
	return b, err
}

// maxJoined is the most that one channel command can move.
const maxJoined = 0xFFFF

// join gathers the segments of a record written with track overflow.
func (r *BlockReader) join(segment ckd.Record) (data []byte, err error) {
	start := segment.ID
	r.joined = append(r.joined[:0], segment.Data...)
	for segment.Overflow {
		segment, err = r.nextRecord()
		if err == io.EOF || len(r.joined)+len(segment.Data) > maxJoined {
			return nil, r.d.wrap(fmt.Errorf("the overflow record at %v has no end", start))
		}
		if err != nil {
			return nil, err
		}
		r.joined = append(r.joined, segment.Data...)
	}
	return r.joined, nil
}

func (r *BlockReader) nextRecord() (ckd.Record, error) {
	for r.track == nil || r.position > r.track.Last() {
		if r.track != nil {
			r.track = nil
			r.number++
		}
		if err := r.damage; err != nil {
			r.damage = nil
			return ckd.Record{}, err
		}
		if err := r.readTrack(); err != nil {
			return ckd.Record{}, err
		}
	}
	r.position++
	return r.track.Record(r.position - 1), nil
}

func (r *BlockReader) readTrack() error {
	if _, _, ok := r.d.Locate(r.number); !ok {
		r.ended = true
		if r.d.damage != nil {
			return r.d.wrap(r.d.damage)
		}
		return io.EOF
	}
	r.track, r.damage = r.d.ReadTrack(r.number)
	r.position = 1
	if r.first > 1 {
		var found bool
		if r.position, found = r.track.Position(r.first); !found {
			r.position = r.track.Last() + 1
		}
	}
	r.first = 0
	return nil
}
