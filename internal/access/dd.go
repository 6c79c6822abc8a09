package access

import (
	"io"

	"os360/internal/block"
	"os360/internal/nucleus"
)

// A Medium is the kind of thing that stands behind a DD statement.
type Medium uint8

// The media.
const (
	Disk  Medium = iota // data sets, SYSOUT and in-stream data included
	Tape                // an AWS or HET image
	Dummy               // DUMMY or DSNAME=NULLFILE
	Host                // a file, folder or stream that the command line names
)

// A DD is an allocated DD statement. OPEN, CLOSE and end of volume update its
// JFCB and its volumes, and the fields under "What happened".
type DD struct {
	// Name is empty if the statement is concatenated to the one before it.
	Name   string
	Medium Medium
	// JFCB holds the data set's name, member, status, label, space and DCB
	// parameters. JFCBSpooled marks SYSOUT and in-stream data. The volume
	// serials are taken from Volumes.
	JFCB block.JFCB
	// Volumes are the serials of the data set's volumes, in order. A new data set
	// on disk has been allocated on the first of them. A tape with none gets a
	// scratch volume when it is opened for output.
	Volumes []string
	// Spare lists other disks to which output may spread when Volumes are full.
	Spare []string
	// SameTape is the statement of VOLUME=REF, if that named no tape yet. This one
	// takes its last tape when it is opened without a volume.
	SameTape *DD
	// Passed says that DISP passes the data set, so that CLOSE leaves a tape where it is.
	Passed bool
	// RecordUnit is the printer or the punch that UNIT names, if the data set is spooled for one.
	RecordUnit *nucleus.Device
	// Host is the file of a Host medium.
	Host *HostFile
	// OutputLimit bounds the records written, on pain of abend 722; 0 is no bound.
	OutputLimit int
	// MoreOutput, if set, is asked at the limit for the number of records to add to it.
	MoreOutput func() int

	// What happened.
	Opened, Written bool
	Transfers       int // blocks read and written, and channel programs run: the EXCP count
	Records         int // logical records written
}

// A HostFile is a file or folder of the host, or a pair of streams. A folder is a
// partitioned data set with a member in each file, and an AWS or HET image is a tape.
type HostFile struct {
	// Path names the file or folder. With streams it is only for messages.
	Path string
	// Input and Output, if either is set, are used instead of Path.
	Input  io.Reader
	Output io.Writer
	// Binary takes the bytes as they are: fixed records end to end, variable
	// ones with their descriptor words. Otherwise a record is a line of text.
	Binary bool
}

// NewDD returns a DD statement for an existing data set, with nothing else said.
func NewDD(name string, medium Medium, dataSet string, volumes ...string) *DD {
	dd := &DD{Name: name, Medium: medium, JFCB: block.NewJFCB(), Volumes: volumes}
	dd.JFCB.Name().Set(dataSet)
	*dd.JFCB.Status() = block.JFCBOld
	return dd
}

// DataSet returns the name of the data set.
func (dd *DD) DataSet() string { return dd.JFCB.Name().Get() }

func (dd *DD) spooled() bool { return dd.JFCB.Interface().Has(block.JFCBSpooled) }
