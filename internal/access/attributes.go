package access

import (
	"cmp"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dcbparm"
	"os360/internal/record"
)

const (
	// printLine is the record length of a stream of which nothing else is said.
	printLine = 132
	// chosenBlock bounds a block size that OPEN chooses. It suits most tracks and regions.
	chosenBlock = 6144
	descriptor  = record.DescriptorLength
)

// fillGaps completes a from b. Options without F, V or U are added to b's format.
func fillGaps(a, b record.Attributes) record.Attributes {
	if a.Format.Kind() == 0 {
		a.Format |= b.Format
	}
	a.Length, a.BlockSize = cmp.Or(a.Length, b.Length), cmp.Or(a.BlockSize, b.BlockSize)
	return a
}

// mergeLabel fills the JFCB's gaps from a label.
func (f *file) mergeLabel(a record.Attributes) {
	if !f.jfcb.Interface().Has(block.JFCBNoLabelMerge) {
		f.jfcb.SetAttributes(fillGaps(f.jfcb.Attributes(), a))
	}
}

// recordAttributes is the reverse merge: what was decided goes back into the
// JFCB, over what is there if the data set is being written.
func (f *file) recordAttributes() {
	if f.jfcb.Interface().Has(block.JFCBNoDCBMerge) {
		return
	}
	if f.mode.creates() {
		f.jfcb.SetAttributes(f.Attributes)
	} else {
		f.jfcb.SetAttributes(fillGaps(f.jfcb.Attributes(), f.Attributes))
	}
	if *f.jfcb.Organization() == 0 {
		*f.jfcb.Organization() = f.organization
	}
}

// unlabelled reports whether the device has no blocks of its own, so that any
// attributes will do.
func (f *file) unlabelled() bool {
	switch d := f.device.(type) {
	case *stream, dummy:
		return true
	case *disk:
		return d.staged != nil
	}
	return false
}

// suggest stands in for the label of input that has none: it completes the
// attributes so that they agree with each other and hold the records.
func (f *file) suggest(a record.Attributes) record.Attributes {
	if _, isDummy := f.device.(dummy); !f.unlabelled() || isDummy || f.mode.creates() {
		return a
	}
	if a.Format.Kind() == 0 {
		a.Format |= record.Fixed
		if a.BlockSize > cmp.Or(a.Length, ebcdic.CardLength) && a.BlockSize%cmp.Or(a.Length, ebcdic.CardLength) == 0 {
			a.Format |= record.Blocked
		}
	}
	return fitStream(a, ebcdic.CardLength)
}

// fitStream completes attributes for records of the given length, and makes the
// block size hold whole records.
func fitStream(a record.Attributes, natural int) record.Attributes {
	switch a.Format.Kind() {
	case record.Fixed:
		if a.Length == 0 && a.BlockSize > 0 && (!a.Format.Has(record.Blocked) || a.BlockSize%natural != 0) {
			a.Length = a.BlockSize
		}
		a.Length = cmp.Or(a.Length, natural)
		a.BlockSize = max(a.BlockSize/a.Length, 1) * a.Length
	case record.Variable:
		if a.Length == 0 && a.BlockSize > descriptor {
			a.Length = a.BlockSize - descriptor
		}
		a.Length = cmp.Or(a.Length, natural+descriptor)
		if a.BlockSize == 0 || !a.Format.IsSpanned() {
			a.BlockSize = min(max(a.BlockSize, a.Length+descriptor), record.MaxBlock)
		}
	default:
		a.BlockSize = cmp.Or(a.BlockSize, a.Length, natural)
	}
	return a
}

// completeAttributes fills what the merge has left open, and refuses what cannot work.
func (f *file) completeAttributes() error {
	a := &f.Attributes
	if f.channel || f.indexed() && !f.mode.creates() {
		return nil
	}
	if a.Format.Kind() == 0 {
		a.Format |= record.Undefined
	}
	if f.unlabelled() && (f.queued || a.BlockSize > 0 || a.Format.Kind() != record.Undefined) {
		natural := ebcdic.CardLength
		if f.mode.creates() {
			natural = printLine
		}
		if _, isDisk := f.device.(*disk); !isDisk || f.queued || a.BlockSize == 0 {
			*a = fitStream(*a, natural)
		}
	}
	if a.BlockSize == 0 {
		a.BlockSize = f.chooseBlockSize()
	}
	if a.Format.Kind() == record.Fixed && a.Length == 0 && f.queued {
		a.Length = a.BlockSize
	}
	return f.checkAttributes()
}

// chooseBlockSize returns a block size for records of a known length, or 0.
func (f *file) chooseBlockSize() int {
	a, most := f.Attributes, chosenBlock
	if d, ok := f.device.(*disk); ok {
		most = min(most, d.set.Volume().Device.MaxRecord)
	}
	switch kind, blocked := a.Format.Kind(), a.Format.Has(record.Blocked); {
	case a.Length == 0 || !f.mode.creates() && !f.queued:
		return 0
	case kind == record.Fixed && blocked:
		return max(most/a.Length, 1) * a.Length
	case a.Format.IsSpanned() && (blocked || a.Length+descriptor > most):
		return most
	case kind == record.Variable && blocked:
		return max(most, a.Length+descriptor)
	case kind == record.Variable:
		return a.Length + descriptor
	}
	return a.Length
}

func (f *file) checkAttributes() error {
	a := f.Attributes
	switch kind := a.Format.Kind(); {
	case a.BlockSize > record.MaxBlock && f.queued:
		return f.fail(failBlockTooLarge, "BLKSIZE=%d is more than %d", a.BlockSize, record.MaxBlock)
	case f.mode == backward && kind == record.Variable:
		return f.fail(failUnsupported, "variable-length records cannot be read backward")
	case !f.queued:
		if kind != record.Fixed || !a.Format.Has(record.Blocked) || !f.mode.creates() || a.Length == 0 || a.BlockSize%a.Length == 0 {
			return nil
		}
		fallthrough
	case kind == record.Fixed && a.BlockSize > 0 && a.BlockSize%a.Length != 0:
		return f.fail(failBlocking, "BLKSIZE=%d is not a multiple of LRECL=%d", a.BlockSize, a.Length)
	case a.BlockSize == 0:
		return f.fail(failNoBlockSize, "neither the program, the DD statement nor the label gives BLKSIZE or LRECL")
	case kind == record.Variable && a.BlockSize <= 2*descriptor:
		return f.fail(failNoBlockSize, "BLKSIZE=%d leaves no room beside the descriptor words", a.BlockSize)
	case a.Length == dcbparm.SpannedLength && !a.Format.IsSpanned():
		return f.fail(failNoBlockSize, "LRECL=X needs RECFM=VS or VBS, not %v", a.Format)
	case kind == record.Variable && !a.Format.IsSpanned() && f.mode.creates() && a.Length+descriptor > a.BlockSize:
		return f.fail(failBlocking, "BLKSIZE=%d is less than LRECL=%d plus 4", a.BlockSize, a.Length)
	}
	return nil
}

// checkLength reports a block that the attributes do not allow. A block of
// undefined format is cut to the length asked for, silently.
func (f *file) checkLength(n, asked int) *IOError {
	switch kind := f.Format.Kind(); {
	case kind == record.Undefined || n == asked:
	case n > asked:
		return wrongLength("a block of %d bytes is longer than BLKSIZE=%d", n, asked)
	case kind != record.Fixed || f.Length == 0 && f.Format.Has(record.Blocked):
	case f.Length == 0 || n%f.Length != 0:
		return wrongLength("a block of %d bytes does not hold whole records of RECFM=%v,LRECL=%d,BLKSIZE=%d", n, f.Format, f.Length, asked)
	}
	return nil
}

// widenForConcatenation lets a block size that came from the first label hold
// the blocks of the data sets that follow.
func (f *file) widenForConcatenation() {
	if f.mode.creates() || f.index > 0 || f.dd.JFCB.BlockSize().Get() != 0 && !f.dd.spooled() {
		return
	}
	for _, dd := range f.dds[1:] {
		if dd.Medium != Disk || dd.spooled() || len(dd.Volumes) == 0 {
			continue
		}
		set, err := f.step.findDataSet(dd.Volumes[0], dd.DataSet())
		if err != nil {
			continue // it is reported when its turn comes
		}
		have, next := f.suggest(f.jfcb.Attributes()), set.Label().Attributes()
		alike := have.Format.Kind() == next.Format.Kind() && (have.Format.Kind() != record.Fixed || have.Length == next.Length)
		if alike && next.BlockSize > have.BlockSize {
			have.BlockSize, have.Length = next.BlockSize, max(have.Length, next.Length)
			have.Format |= next.Format & record.Blocked
			f.jfcb.SetAttributes(have)
		}
	}
}
