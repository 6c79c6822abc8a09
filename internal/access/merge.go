package access

import (
	"os360/internal/block"
	"os360/internal/record"
)

// A mergedField is a field that the DCB and the JFCB both have.
type mergedField struct{ dcb, jfcb block.Number }

// mergedFields lists those of a DCB's form, but for the record format.
func (f form) mergedFields(dcb *block.DCB, j *block.JFCB) []mergedField {
	var fields []mergedField
	add := func(has bool, more ...mergedField) {
		if has {
			fields = append(fields, more...)
		}
	}
	add(f.device && !dcb.RecordFormat().Has(block.KeyLengthGiven), mergedField{dcb.KeyLength(), j.KeyLength()})
	add(f.common, mergedField{dcb.BufferCount(), j.BufferCount()}, mergedField{dcb.BufferLength(), j.BufferLength()})
	add(f.extension, mergedField{dcb.Buffering(), j.Buffering()})
	add(f.sequential || f.direct || f.indexed, mergedField{dcb.Options(), j.Options()}, mergedField{dcb.BlockSize(), j.BlockSize()})
	add(f.sequential || f.indexed, mergedField{dcb.RecordLength(), j.RecordLength()})
	add(f.sequential && !f.queued, mergedField{dcb.ChannelPrograms(), j.ChannelPrograms()})
	add(f.sequential && f.queued, mergedField{dcb.ErrorOption(), j.ErrorOption()})
	add(f.direct, mergedField{dcb.SearchLimit(), j.SearchLimit()})
	add(f.indexed, mergedField{dcb.KeyPosition(), j.KeyPosition()},
		mergedField{dcb.MasterIndexTracks(), j.MasterIndexTracks()}, mergedField{dcb.OverflowTracks(), j.OverflowTracks()})
	return fields
}

// mergeJFCB fills the DCB's gaps.
func (d *openDCB) mergeJFCB() {
	for _, field := range d.form.mergedFields(d.dcb, &d.jfcb) {
		block.Fill(field.dcb, field.jfcb.Get())
	}
	if format := d.dcb.RecordFormat(); d.form.extension && record.Format(*format).Kind() == 0 {
		*format |= *d.jfcb.RecordFormat()
	}
	if d.form.sequential {
		d.takeAttributes()
		d.Attributes = d.suggest(d.Attributes)
		d.giveAttributes()
	}
	d.showDeviceType()
}

// mergeBack completes the JFCB from the DCB, which outranks it for output.
func (d *openDCB) mergeBack() {
	if d.jfcb.Interface().Has(block.JFCBNoDCBMerge) {
		return
	}
	for _, field := range d.form.mergedFields(d.dcb, &d.jfcb) {
		if n := field.dcb.Get(); n != 0 && d.mode.creates() {
			field.jfcb.Set(n)
		} else {
			block.Fill(field.jfcb, n)
		}
	}
	if d.form.device && d.dcb.RecordFormat().Has(block.KeyLengthGiven) && d.mode.creates() {
		*d.jfcb.KeyLength() = *d.dcb.KeyLength()
	}
	if d.loadsDirect() {
		*d.jfcb.Organization() = *d.jfcb.Organization()&block.Unmovable | block.Direct
	}
	if _, onTape := d.device.(*reel); onTape && d.form.device {
		block.Fill(d.jfcb.Density(), d.before.Density().Get())
	}
}

// takeAttributes reads the DCB, which the program may change at any time.
func (d *openDCB) takeAttributes() {
	if !d.form.sequential && !d.form.direct && !d.form.indexed {
		d.Attributes, d.keyLength = d.jfcb.Attributes(), d.jfcb.KeyLength().Get()
		if d.form.extension && *d.dcb.RecordFormat()&^block.KeyLengthGiven != 0 {
			d.Format = record.Format(*d.dcb.RecordFormat() &^ block.KeyLengthGiven)
		}
		return
	}
	d.Format = record.Format(*d.dcb.RecordFormat() &^ block.KeyLengthGiven)
	d.BlockSize, d.Length, d.keyLength = d.dcb.BlockSize().Get(), 0, 0
	if !d.form.direct {
		d.Length = d.dcb.RecordLength().Get()
	}
	if _, onDisk := d.device.(*disk); onDisk && (!d.form.queued || d.form.indexed) {
		d.keyLength = d.dcb.KeyLength().Get()
	}
}

func (d *openDCB) giveAttributes() {
	if d.form.sequential || d.form.direct || d.form.indexed {
		*d.dcb.RecordFormat() = block.Byte(d.Format) | *d.dcb.RecordFormat()&block.KeyLengthGiven
		d.dcb.BlockSize().Set(d.BlockSize)
	}
	if d.form.sequential || d.form.indexed {
		d.dcb.RecordLength().Set(d.Length)
	}
}
