package scheduler

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/jobq"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/storage"
)

var errWriterFailed = errors.New("OSZ221E THE DATA SET'S OWN WRITER FAILED")

// userWriter runs the program that SYSOUT=(class,program) names, and returns
// what it wrote. Register 1 points at three words: the kind of device, the
// address of the output DCB, which is open, and that of the input DCB, which is not.
func (p *printer) userWriter(ctx context.Context, b jobq.Block) (record.Reader, error) {
	in := &access.DD{Name: b.DSB.DDName, Medium: access.Disk, JFCB: b.DataSet.JFCB, Volumes: b.DataSet.Volumes}
	*in.JFCB.Status() = block.JFCBOld
	input := newQueuedDCB(b.DSB.DDName, block.MacroGet|block.MacroGetLocate)
	return p.runRoutine(ctx, b.DSB.Writer, []*access.DD{in}, input[:])
}

// userSeparator runs the routine that the writer's PARM names. After the kind
// of device and the output DCB, its words point at the job's name and the class.
func (p *printer) userSeparator(ctx context.Context, output jobq.Output) error {
	records, err := p.runRoutine(ctx, p.separator, nil, nameField(output.Name), ebcdic.Bytes(output.Class))
	if errors.Is(err, errWriterFailed) {
		p.tell("OSZ243W THE SEPARATOR ROUTINE %s FAILED; %s IS USED", p.separator, standardSeparator)
		return p.separate(output)
	} else if err != nil {
		return err
	}
	_, err = record.Copy(p, records)
	return err
}

// runRoutine runs a program that writes for the writer, and returns its records.
func (p *printer) runRoutine(ctx context.Context, name string, dds []*access.DD, areas ...[]byte) (record.Reader, error) {
	var written bytes.Buffer
	out := access.NewDD(deviceDD, access.Host, "SYSOUT")
	out.Host, out.OutputLimit = &access.HostFile{Path: p.unit, Output: &written, Binary: true}, defaultOutputLimit
	completed, err := p.runSystemTask(ctx, name, append(dds, out), func(c *program.Call) (int, error) {
		return 0, p.callRoutine(c, name, areas)
	})
	if err == nil && !completed {
		err = fmt.Errorf("%w: %s", errWriterFailed, name)
	}
	return record.NewFlatReader(&written, name, p.attributes), err
}

func (p *printer) callRoutine(c *program.Call, name string, areas [][]byte) error {
	output := newQueuedDCB(deviceDD, block.MacroPut|block.MacroPutLocate)
	*output.RecordFormat() = block.Byte(p.attributes.Format)
	output.RecordLength().Set(p.attributes.Length)
	output.BlockSize().Set(p.attributes.BlockSize)
	_, at, err := parameterList(c.Task, append([][]byte{output[:]}, areas...))
	if err == nil {
		err = openForOutput(c, at[0])
	}
	if err != nil {
		return err
	}
	const punch = 0x20 // in the first byte; a printer has no bit
	list := make([]byte, 4)
	if p.punches {
		list[0] = punch
	}
	for _, address := range at {
		list = binary.BigEndian.AppendUint32(list, uint32(address))
	}
	return linkWith(c.Task, name, list)
}

func linkWith(t guest.Task, name string, list []byte) error {
	at, err := storeArea(t, list)
	if err == nil {
		registers := *t.Registers()
		registers[1] = uint32(at)
		_, err = t.Link(name, registers)
	}
	return err
}

// newQueuedDCB returns what the DCB macro makes of DSORG=PS and a MACRF.
func newQueuedDCB(ddname string, macros block.Macros) *block.DCB {
	const none = 1 // an address that is not given has its last bit on
	var d block.DCB
	*d.Organization(), *d.OpenFlags() = block.Sequential, block.DCBNotInExit
	d.DDName().Set(ddname)
	d.ClosedMacros().Set(int(macros))
	for _, address := range []*block.Address{d.BufferPool(), d.EndOfData(), d.ErrorExit()} {
		address.Set(none)
	}
	return &d
}

func openForOutput(c *program.Call, dcb storage.Addr) error {
	const openSVC, lastOutput = 19, 0x8F << 24
	list, err := storeArea(c.Task, binary.BigEndian.AppendUint32(nil, lastOutput|uint32(dcb)))
	if err != nil {
		return err
	}
	c.Task.Registers()[1] = uint32(list)
	return c.Data.SVC(openSVC)(c.Task)
}
