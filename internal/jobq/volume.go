package jobq

import (
	"bytes"

	"os360/internal/dasd"
)

// OnDataSet returns the tracks of SYS1.SYSJOBQE.
func OnDataSet(set *dasd.DataSet) Tracks { return dataSetTracks{set} }

type dataSetTracks struct{ set *dasd.DataSet }

func (t dataSetTracks) Count() int { return t.set.Tracks() }

func (t dataSetTracks) Fits(lengths []int) bool {
	device, last := t.set.Volume().Device, len(lengths)-1
	used := device.LastCost(0, lengths[last])
	for _, length := range lengths[:last] {
		used += device.Cost(0, length)
	}
	return used <= device.TrackLength
}

func (t dataSetTracks) Address(track int) (cylinder, head int) {
	address, _, _ := t.set.Locate(track)
	return int(address.Cylinder), int(address.Head)
}

func (t dataSetTracks) Read(number int) ([][]byte, error) {
	track, err := t.set.ReadTrack(number)
	if err != nil {
		return nil, err
	}
	records := make([][]byte, max(track.Last(), 0))
	for i := range records {
		records[i] = bytes.Clone(track.Record(i + 1).Data)
	}
	return records, nil
}

func (t dataSetTracks) Write(number int, records [][]byte) error {
	track, err := t.set.FormatTrack(number)
	for i := 0; i < len(records) && err == nil; i++ {
		_, err = track.Append(nil, records[i])
	}
	return err
}
