package access

import (
	"math"
	"sort"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/record"
)

// segmentHead is the two descriptor words of a segment, which is a block of its own.
const segmentHead = 2 * descriptor

func appendSegment(data []byte, segment record.Segment) []byte {
	return append(record.AppendDescriptor(record.AppendDescriptor(nil, len(data)+descriptor, 0), len(data), segment), data...)
}

// findRoom finds where a block of variable or undefined length can be added.
func (x *direct) findRoom(from spot, key, data []byte) (spot, error) {
	return x.search(from, spaceNotFound, func(number int, track *ckd.Track) (uint8, bool) {
		last, _, _ := capacityOf(track)
		return last + 1, x.split(number, key, data) != nil
	})
}

// split returns the blocks, one for each track from that one on, in which the data
// would be added, or nil if there is no room. Only a spanned record takes several,
// and then the later tracks must be empty and on the same volume.
func (x *direct) split(number int, key, data []byte) (blocks [][]byte) {
	room, _ := x.roomOn(number, len(key))
	if len(data) <= room {
		return [][]byte{data}
	} else if !x.Format.IsSpanned() || len(data) < segmentHead {
		return nil
	}
	first, _, _ := x.place(spot{track: number})
	for rest, segment := data[segmentHead:], record.FirstSegment; room > segmentHead; segment = record.MiddleSegment {
		if len(rest) <= room-segmentHead {
			return append(blocks, appendSegment(rest, record.LastSegment))
		}
		blocks, rest = append(blocks, appendSegment(rest[:room-segmentHead], segment)), rest[room-segmentHead:]
		var empty bool
		room, empty = x.roomOn(number+len(blocks), 0)
		if part, _, _ := x.place(spot{track: number + len(blocks)}); !empty || part != first {
			break
		}
	}
	return nil
}

// roomOn returns the longest data that a track's capacity record has room for.
func (x *direct) roomOn(number, keyLength int) (room int, empty bool) {
	track, err := x.readTrack(number)
	if err != nil {
		return 0, false
	}
	last, balance, ok := capacityOf(track)
	if !ok || last == math.MaxUint8 {
		return 0, false
	}
	return longestData(x.parts[0].set.Volume().Device, keyLength, balance), last == 0
}

// longestData returns how much a record can hold on a track with that balance.
func longestData(device *ckd.Device, keyLength, balance int) int {
	return sort.Search(device.MaxRecord, func(n int) bool { return device.LastCost(keyLength, n+1) > balance })
}

// addBlock writes after the last record that the capacity record knows of.
func (x *direct) addBlock(where spot, key, data []byte) error {
	if err := x.transfer("WRITE"); err != nil {
		return err
	}
	for _, segment := range x.split(where.track, key, data) {
		if err := x.addRecord(where, key, segment); err != nil {
			return err
		}
		where, key = spot{where.track + 1, 1}, nil
	}
	return nil
}

func (x *direct) addRecord(where spot, key, data []byte) error {
	part, ttr, _ := x.place(where)
	number, _ := dasd.SplitTTR(ttr)
	track, err := part.set.EditTrack(number)
	if err != nil {
		return err
	}
	last, ok := track.Position(where.record - 1)
	if !ok {
		return recordNotFound
	}
	track.Truncate(last)
	if _, err := track.Append(key, data); err != nil {
		return spaceNotFound
	}
	setCapacity(track)
	if x.dd.Written = true; part.staged != nil {
		part.staged.changed(0)
	}
	return nil
}
