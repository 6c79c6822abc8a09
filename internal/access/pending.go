package access

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

func (s *Step) unwritten(guest.Task) error {
	return abend.New(0x013, 0, "this part of data management is not written yet")
}
func (s *Step) excp(t guest.Task) error                              { return s.unwritten(t) }
func (s *Step) devtype(t guest.Task) error                           { return s.unwritten(t) }
func (s *Step) catalog(t guest.Task) error                           { return s.unwritten(t) }
func (s *Step) obtain(t guest.Task) error                            { return s.unwritten(t) }
func (s *Step) scratch(t guest.Task) error                           { return s.unwritten(t) }
func (s *Step) rename(t guest.Task) error                            { return s.unwritten(t) }
func (s *Step) releaseExclusive(t guest.Task) error                  { return s.unwritten(t) }
func (s *Step) endOfVolume(t guest.Task) error                       { return s.unwritten(t) }
func (s *Step) freeDynamicBuffer(t guest.Task) error                 { return s.unwritten(t) }
func (s *Step) channelError(t guest.Task, at storage.Addr) *reported { return nil }

type channelMethod struct{ *openDCB }

func (c *channelMethod) begin(t guest.Task) error { return c.step.unwritten(t) }
func (c *channelMethod) flush(ending) error       { return nil }
func (c *channelMethod) end(t guest.Task) error   { return nil }

type direct struct {
	channelMethod
	parts []*disk
}

func newDirect(d *openDCB) (method, error) { return nil, d.step.unwritten(nil) }

type loader struct {
	b     *basic
	track int
	on    *disk
}

func (l *loader) write(t guest.Task, decb *block.DECB, o *outcome) error {
	return l.b.step.unwritten(t)
}
func (l *loader) finish() error { return nil }
