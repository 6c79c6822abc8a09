package iebgener

import (
	"errors"
	"io"
	"slices"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/fields"
	"os360/internal/utility/frame"
)

func (r *run) outputOptions() access.Options {
	return access.Options{
		Defaults: r.in.Attributes(), Keyed: true,
		Labels: r.labels.Output(r.SYSUT2), Accept: r.accept(r.SYSUT2, outputError),
	}
}

// begin says what the output has taken from the input, and what not.
func (r *run) begin(defaulted bool, keyLength int) error {
	if defaulted {
		r.Say(0, "IEB352I", "WARNING : OUTPUT RECFM/LRECL/BLKSIZE COPIED FROM INPUT")
	}
	switch from := r.in.KeyLength(); {
	case keyLength == 0 && from > 0:
		r.Say(0, "OSZ906I", "the keys of %s are not copied, since %s has no KEYLEN", r.SYSUT1, r.SYSUT2)
	case keyLength > 0 && keyLength != from && r.keyExit == nil:
		return conflict("%s has KEYLEN=%d and %s KEYLEN=%d; a KEY routine makes other keys", r.SYSUT1, from, r.SYSUT2, keyLength)
	}
	return nil
}

func (r *run) sayEnd() {
	if r.ended {
		r.Print("PROCESSING ENDED AT EOD")
	} else {
		r.Print("PROCESSING ENDED AT LAST REC ID")
	}
}

func (r *run) writeSequential() error {
	out, err := r.Output(r.SYSUT2, r.outputOptions())
	if err == nil {
		err = r.begin(out.Defaulted(), out.KeyLength())
	}
	if err != nil {
		return err
	}
	if r.labels.Data == "ONLY" {
		return frame.Fail(cutShort, "IEB323I", "JOB TERMINATED AFTER HEADER LABEL PROCESSING")
	}
	c := r.newCopier(out.Attributes(), out.KeyLength(), out.WriteKeyed)
	if c.keyLength == 0 && !r.labels.Totals() {
		c.out = out
	}
	switch err = c.copy(r.parts[0]); err {
	case nil:
		r.sayEnd()
	case frame.ErrTotalEnds:
		r.Say(cutShort, "IEB331I", "PROCESSING ENDS UPON REQUEST OF TOTALING EXIT")
	default:
		return err
	}
	return out.Close()
}

func (r *run) writeMembers() error {
	if r.Data.DD(r.SYSUT2) != nil && !r.TakesMembers(r.SYSUT2) {
		return conflict("MEMBER statements need a library as %s", r.SYSUT2)
	} else if r.labels.Totals() {
		return conflict("TOTAL needs a sequential output")
	}
	out, err := r.OutputLibrary(r.SYSUT2, access.Options{Defaults: r.in.Attributes(), Keyed: true})
	if err == nil {
		err = r.begin(out.Defaulted(), out.KeyLength())
	}
	if err != nil {
		return err
	}
	draft := r.Spill()
	c := r.newCopier(out.Attributes(), out.KeyLength(), func(key, data []byte) error { return draft.Add(member.Block{Key: key, Data: data}) })
	for i := 0; i < len(r.parts) && !r.ended; i++ {
		draft.Reset()
		if err = c.copy(r.parts[i]); err == nil {
			_, err = out.Store(&member.Member{Entries: r.parts[i].entries, Run: draft.Cut()}, false)
		}
		if errors.Is(err, access.ErrMemberExists) || errors.Is(err, access.ErrDirectoryFull) {
			return frame.Fail(failed, "IEB310I", "STOW ERROR IN OUTPUT DATA SET: %v", err)
		} else if err != nil {
			return err
		}
	}
	r.sayEnd()
	return nil
}

// A copier carries records to the output. Where keys or routines need it, it makes the blocks itself.
type copier struct {
	*run
	from record.Reader
	// inputKey is that of the last block read, and keys are those of the records not yet in a block.
	inputKey []byte
	keys     [][]byte

	attributes record.Attributes
	keyLength  int
	out        record.Writer
	blocker    *record.Blocker
	write      func(key, data []byte) error
}

func (r *run) newCopier(a record.Attributes, keyLength int, write func(key, data []byte) error) *copier {
	c := &copier{run: r, from: r.in, attributes: a, keyLength: keyLength, write: write}
	c.blocker = record.NewBlocker(record.WriterFunc(c.writeBlock), a)
	if c.out = c.blocker; keyLength > 0 && r.in.KeyLength() > 0 {
		c.from = frame.Deblock(record.ReaderFunc(func() ([]byte, error) {
			key, data, err := r.in.ReadKeyed()
			c.inputKey = slices.Clone(key)
			return data, err
		}), r.in.Attributes(), func(err error) error { return frame.Fail(failed, "IEB351I", "I/O ERROR: %s: %v", r.SYSUT1, err) })
	}
	return c
}

func (c *copier) copy(p part) error {
	if p.groups == nil {
		p.groups = make([]fields.Group, 1)
	}
	for _, g := range p.groups {
		if err := c.check(g); err != nil {
			return err
		}
	}
	for i := 0; i < len(p.groups) && !c.ended; i++ {
		if err := c.copyGroup(p.groups[i]); err != nil {
			return err
		}
	}
	return c.blocker.Flush()
}

func conflict(format string, args ...any) error {
	return frame.Fail(failed, "IEB311I", "CONFLICTING DCB PARAMETERS: "+format, args...)
}

func (c *copier) check(g fields.Group) error {
	from, to := c.in.Attributes(), c.attributes
	if err := g.Check(from.MaxData(), to.MaxData()); err != nil {
		return frame.Fail(failed, "IEB349I", "INCONSISTENT PARAMETERS IN FIELD OR IDENT: %v", err)
	}
	if !g.Edits() && from.Format.Kind() == record.Fixed && to.Format.Kind() == record.Fixed && from.Length != to.Length {
		return conflict("%s has LRECL=%d and %s LRECL=%d; RECORD FIELD= changes a length", c.SYSUT1, from.Length, c.SYSUT2, to.Length)
	}
	return nil
}

func (c *copier) copyGroup(g fields.Group) error {
	a := c.attributes
	most := a.MaxData()
	for last := false; !last; {
		data, err := c.from.Read()
		if c.ended = err == io.EOF; c.ended {
			return nil
		}
		if err == nil && c.dataExit != nil {
			data = slices.Clone(data)
			err = c.Consult(c.dataExit, "IEB307I", frame.Argument{Data: data}, frame.DCB(c.SYSUT1, c.in.Attributes()))
		}
		if err != nil {
			return err
		}
		if last = g.Ends(data); g.Edits() {
			data = g.Edit(data, min(most, record.MaxBlock), 0)
		}
		if len(data) > most {
			return conflict("a record of %d bytes does not fit %s, which is %v", len(data), c.SYSUT2, a)
		}
		if c.inputKey != nil {
			c.keys = append(c.keys, c.inputKey)
		}
		if err := c.out.Write(frame.Fit(data, a)); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) writeBlock(data []byte) error {
	key, err := c.keyOf(data)
	if err == nil && c.labels.Totals() {
		err = c.total(data)
	}
	if err != nil {
		return err
	}
	return c.write(key, data)
}

// keyOf returns a block's key: that of its first record, or else its first bytes, as the KEY routine leaves it.
func (c *copier) keyOf(block []byte) ([]byte, error) {
	if c.keyLength == 0 {
		return nil, nil
	}
	key := block
	if len(c.keys) > 0 {
		count, _ := record.Copy(record.WriterFunc(func([]byte) error { return nil }), record.NewDeblocker(record.List{block}.Reader(), c.attributes))
		key, c.keys = c.keys[0], c.keys[min(count, len(c.keys)):]
	}
	keyed := append(ebcdic.Pad(slices.Clone(key[:min(len(key), c.keyLength)]), c.keyLength), block...)
	if c.keyExit != nil {
		if err := c.Consult(c.keyExit, "IEB306I", frame.Argument{Data: keyed}, frame.DCB(c.SYSUT2, c.attributes)); err != nil {
			return nil, err
		}
		copy(block, keyed[c.keyLength:])
	}
	return keyed[:c.keyLength], nil
}

func (c *copier) total(block []byte) error {
	const wentOn, stopped = 4, 16
	switch err := c.labels.Total(c.SYSUT2, c.attributes, block); err {
	case nil:
		c.Raise(wentOn)
	case frame.ErrTotaled:
		c.Say(0, "IEB332I", "TOTALING EXIT DEACTIVATED UPON ITS OWN REQUEST")
	case frame.ErrTotalStops:
		return frame.Fail(stopped, "IEB330I", "TOTALING EXIT REQUESTS TERMINATION")
	default:
		return err
	}
	return nil
}
