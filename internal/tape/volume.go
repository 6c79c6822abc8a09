package tape

import (
	"cmp"
	"fmt"
	"io"

	"os360/internal/record"
)

// A Volume is what a tape holds.
type Volume struct {
	Label    *VolumeLabel // nil if the tape is unlabelled
	DataSets []DataSet
	// End is where another data set would begin.
	End Position
	// Open says that the last data set does not end on this tape, or ends without
	// its tapemark or trailer, so that no other can follow it.
	Open bool
}

// A DataSet is a run of blocks up to a tapemark, with its labels.
type DataSet struct {
	Number            int           // from 1, labels not counted
	Header, Trailer   *DataSetLabel // nil where there is none
	Begin, Start      Position      // of its header labels, if any, and of its first block
	Blocks            int
	Bytes             int64
	Shortest, Longest int // block
}

// Check reports a data set that its trailer does not show to be whole.
func (ds *DataSet) Check() error {
	const countLimit = 1e6 // OS/360 keeps six digits
	switch t := ds.Trailer; {
	case ds.Header != nil && t == nil:
		return fmt.Errorf("data set %d has no trailer label, so it may be cut short", ds.Number)
	case t != nil && t.Blocks != 0 && t.Blocks%countLimit != ds.Blocks%countLimit:
		return fmt.Errorf("data set %d has %d blocks, but its trailer label counts %d", ds.Number, ds.Blocks, t.Blocks)
	}
	return nil
}

// ReadVolumeLabel rewinds the tape and reads its volume label. If it has none,
// the result is nil and the tape stays at the load point.
func (d *Drive) ReadVolumeLabel() (*VolumeLabel, error) {
	d.Rewind()
	block, err := d.readLabel()
	if v, ok := ParseVolumeLabel(block); ok {
		return &v, nil
	}
	if d.Rewind(); err == ErrTapemark || err == io.EOF {
		return nil, nil
	}
	return nil, err
}

// Map reads the whole tape. With an error it returns what came before that.
func (d *Drive) Map() (*Volume, error) {
	var sets []DataSet
	v, err := d.Scan(func(ds DataSet) bool { sets = append(sets, ds); return true })
	v.DataSets = sets
	return v, err
}

// Scan is like Map, but hands each data set to visit instead of listing it, and
// stops when that returns false. A damaged data set is visited too.
func (d *Drive) Scan(visit func(DataSet) bool) (*Volume, error) {
	label, err := d.ReadVolumeLabel()
	v, next := &Volume{Label: label, End: d.at}, d.nextUnlabelled
	if label != nil {
		next = d.nextLabelled
	}
	for number := 1; err == nil; number++ {
		ds := DataSet{Number: number, Begin: d.at}
		var found bool
		if found, err = next(&ds); found {
			v.End, v.Open = d.at, err != nil
			if !visit(ds) {
				break
			}
		}
	}
	if err == io.EOF {
		err = nil
	}
	return v, err
}

// nextUnlabelled counts an empty file only if more than tapemarks follow it.
// Like nextLabelled, it returns io.EOF at the end of what is recorded.
func (d *Drive) nextUnlabelled(ds *DataSet) (found bool, err error) {
	if err = d.measure(ds); ds.Blocks > 0 || err != nil {
		return ds.Blocks > 0, err
	}
	if !d.dataFollows() {
		return false, io.EOF
	}
	return true, nil
}

// maxEmptyFiles is how many tapemarks in a row are taken for empty data sets
// rather than for the end of an unlabelled tape.
const maxEmptyFiles = 16

func (d *Drive) dataFollows() bool {
	defer d.MoveTo(d.at)
	for range maxEmptyFiles {
		if err := d.ForwardBlock(); err != ErrTapemark {
			return err == nil
		}
	}
	return false
}

func (d *Drive) nextLabelled(ds *DataSet) (found bool, err error) {
	header, _, err := d.ReadLabels()
	if err != nil {
		return false, err
	}
	if header.Group != Header || header.IsDummy() {
		return false, io.EOF
	}
	ds.Header = &header
	if err := d.measure(ds); err != nil {
		return true, err
	}
	trailer, _, err := d.ReadLabels()
	if trailer.Group == "" {
		return true, cmp.Or(err, io.EOF)
	}
	ds.Trailer = &trailer
	if err == nil && trailer.Group == EndOfVolume {
		err = io.EOF
	}
	return true, err
}

func (d *Drive) measure(ds *DataSet) error {
	ds.Start = d.at
	for {
		block, err := d.Read()
		if err == ErrTapemark {
			return nil
		} else if err != nil {
			return err
		}
		if ds.Blocks++; ds.Blocks == 1 || len(block) < ds.Shortest {
			ds.Shortest = len(block)
		}
		ds.Longest = max(ds.Longest, len(block))
		ds.Bytes += int64(len(block))
	}
}

// Blocks returns the blocks from the drive's position up to the next tapemark.
func (d *Drive) Blocks() record.Reader {
	ended := false
	return record.ReaderFunc(func() ([]byte, error) {
		if ended {
			return nil, io.EOF
		}
		block, err := d.Read()
		if ended = err == ErrTapemark; ended {
			err = io.EOF
		}
		return block, err
	})
}

// WriteDataSet writes blocks at the drive's position, between labels made from
// header unless that is nil, and closes the tape with a second tapemark. It
// leaves the drive before that one, where another data set would begin.
func (d *Drive) WriteDataSet(header *DataSetLabel, blocks record.Reader) error {
	var l DataSetLabel
	if header != nil {
		l = *header
		l.Group, l.Blocks = Header, 0
		if err := d.WriteLabels(l); err != nil {
			return err
		}
	}
	n, err := record.Copy(d, blocks)
	if err != nil {
		return fmt.Errorf("block %d: %w", n+1, err)
	}
	if err := d.WriteTapemark(); err != nil {
		return err
	}
	if header != nil {
		l.Group, l.Blocks = EndOfFile, n
		if err := d.WriteLabels(l); err != nil {
			return err
		}
	}
	defer d.MoveTo(d.at)
	return d.WriteTapemark()
}
