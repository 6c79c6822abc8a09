package access

import (
	"os360/internal/block"
	"os360/internal/carriage"
	"os360/internal/dcbparm"
	"os360/internal/record"
)

// SYSOUT and in-stream data are data sets on a disk, but a program sees their
// records and not their blocks, as it does under HASP or JES. SYSOUT is stored
// as spanned records, so that it takes any length from any number of DCBs.

func (f *file) mountSpool() error {
	if len(f.dd.Volumes) == 0 {
		return f.fail(failNoSerial, "no volume is named")
	}
	u, err := f.step.diskUnit(f.dd.Volumes[0])
	if err != nil {
		return f.fail(failVolume, "%v", err)
	}
	f.unit = u
	s := &stream{f: f}
	if f.dd.RecordUnit != nil {
		f.unit = f.step.spooledUnit(f.dd.RecordUnit)
		s.printer = f.unit.deviceType.IsPrinter()
		s.punch = !s.printer
	}
	if s.printer && !f.mode.creates() {
		return f.fail(failPrinterInput, "a printer can be opened only for output")
	}
	if f.device = s; f.mode.creates() {
		s.openSink = f.openSpoolSink
		return nil
	}
	s.open = func() (record.Reader, error) {
		under, err := f.attachSpool(input)
		if err != nil {
			return nil, err
		}
		under.Attributes = under.device.(*disk).set.Label().Attributes()
		return record.NewDeblocker(under.blocks(), under.Attributes), under.start()
	}
	return nil
}

// attachSpool opens the data set beneath a spooled DD statement.
func (f *file) attachSpool(m mode) (*file, error) {
	j := block.NewJFCB()
	j.Name().Set(f.dd.DataSet())
	j.SetVolumes(f.dd.Volumes)
	*j.Status(), *j.SpaceFlags() = block.JFCBNew, *f.dd.JFCB.SpaceFlags()
	*j.Secondary(), *j.AverageBlock() = *f.dd.JFCB.Secondary(), *f.dd.JFCB.AverageBlock()
	return f.step.attach([]*DD{f.dd}, 0, &j, request{mode: m, organization: block.Sequential, spool: true}, noExits{})
}

func (f *file) openSpoolSink(control carriage.Control) (*sink, error) {
	under, err := f.attachSpool(extend)
	if err != nil {
		return nil, err
	}
	set := under.device.(*disk).set
	under.Attributes = set.Label().Attributes()
	if last, _ := set.Label().End(); last == 0 {
		under.Attributes = record.Attributes{
			Format:    record.Variable | record.Blocked | record.Spanned | controlFormat(control),
			Length:    dcbparm.SpannedLength,
			BlockSize: min(chosenBlock, set.Volume().Device.MaxRecord),
		}
	}
	if err := under.start(); err != nil {
		return nil, err
	}
	blocker := record.NewBlocker(under.blockWriter(), under.Attributes)
	return &sink{
		Writer:  blocker,
		control: under.Format.Control(),
		close:   func() error { return firstError(blocker.Flush(), under.close(closed)) },
	}, nil
}

func controlFormat(c carriage.Control) record.Format {
	switch c {
	case carriage.ASA:
		return record.ASA
	case carriage.Machine:
		return record.Machine
	}
	return 0
}

// blocks returns the file's blocks, over all its volumes, up to the end of one data set.
func (f *file) blocks() record.Reader {
	return record.ReaderFunc(func() ([]byte, error) {
		_, data, err := f.readOn(true)
		return data, f.unhandled(err)
	})
}

func (f *file) blockWriter() record.Writer {
	return record.WriterFunc(func(data []byte) error { return f.unhandled(f.write(nil, data)) })
}
