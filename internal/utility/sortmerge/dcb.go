package sortmerge

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
)

// dcbFields are what E18, E38 or E39 asks to have in the DCB of the input or the output.
type dcbFields struct {
	synad, exitList storage.Addr
	errorOption     block.Byte
	end             storage.Addr // the routine to call when the input has been closed
}

// The first byte of each word in the list that such a routine returns.
const (
	fieldSYNAD = iota + 1
	fieldExitList
	fieldErrorOption
	fieldEnd

	// maxDCBFields stops at a list that lacks its word of zeros.
	maxDCBFields = 16
)

// askFields calls one of those routines, if there is one.
func (r *run) askFields(name string) (f dcbFields, err error) {
	if r.entries[name] == 0 {
		return f, nil
	}
	registers, err := r.callPlain(r.entries[name])
	for i := 0; err == nil && i < maxDCBFields; i++ {
		var word []byte
		if word, err = r.Task.Fetch(storage.AddrOf(registers[1]).Add(i*wordLength), wordLength); err != nil {
			break
		}
		switch code := word[0]; {
		case binary.BigEndian.Uint32(word) == 0:
			return f, nil
		case code == 0 || code > fieldEnd || name == "E39" && code > fieldExitList:
			r.list(fmt.Sprintf("IER044I EXIT %s INVALID OPTION X'%X'", name, word))
		case code == fieldSYNAD:
			f.synad = address(word)
		case code == fieldExitList:
			f.exitList = address(word)
		case code == fieldErrorOption:
			f.errorOption = block.Byte(word[3])
		default:
			f.end = address(word)
		}
	}
	return f, err
}

func (f dcbFields) needDCB() bool { return f.synad != 0 || f.exitList != 0 || f.errorOption != 0 }

// A dataSet is an input or the output, through either package access or a guestFile.
type dataSet interface {
	Attributes() record.Attributes
	Close() error
}

type input interface {
	dataSet
	record.Reader
}

type output interface {
	dataSet
	record.Writer
}

// A guestFile is used through QSAM with a DCB in guest storage, so that the user's
// routines are entered by data management, as they would be from IBM's program.
type guestFile struct {
	*run
	area, record storage.Addr
	attributes   record.Attributes
	closed       bool
}

// The area has a save area, the DCB, the list for OPEN and CLOSE, and guestCode.
const (
	dcbAt   = saveAreaLength
	listAt  = dcbAt + len(block.DCB{})
	openAt  = listAt + wordLength
	closeAt = openAt + 4
	endAt   = closeAt + 4
)

var guestCode = []byte{
	0x0A, 19, 0x07, 0xFE, // OPEN, and return
	0x0A, 20, 0x07, 0xFE, // CLOSE, and return
	0x1B, 0x11, 0x07, 0xFE, // EODAD: return from GET with 0 in register 1
}

// openGuest opens an input or, if there are defaults, the output.
func (r *run) openGuest(name string, f dcbFields, defaults *record.Attributes) (*guestFile, error) {
	const none, lastEntry, forOutput = 1, 0x80, 0x0F
	area, err := r.obtain(endAt + len(guestCode))
	if err != nil {
		return nil, err
	}
	var dcb block.DCB
	dcb.DDName().Set(name)
	dcb.BufferPool().Set(none)
	dcb.EndOfData().Set(area.Add(endAt))
	dcb.ErrorExit().Set(cmp.Or(f.synad, none))
	dcb.ExitList().Set(f.exitList)
	*dcb.Organization(), *dcb.ErrorOption(), *dcb.OpenFlags() = block.Sequential, f.errorOption, block.DCBNotInExit
	macros, option := block.MacroGet|block.MacroGetMove, uint32(lastEntry)
	if defaults != nil {
		macros, option = block.MacroPut|block.MacroPutMove, lastEntry|forOutput
		given := r.Data.DD(name)[0].JFCB.Attributes()
		*dcb.RecordFormat() = block.Byte(cmp.Or(given.Format, defaults.Format|record.Blocked))
		dcb.RecordLength().Set(cmp.Or(given.Length, defaults.Length))
	}
	dcb.ClosedMacros().Set(int(macros))
	image := append(binary.BigEndian.AppendUint32(dcb[:], option<<24|uint32(area.Add(dcbAt))), guestCode...)
	if err := r.Task.Store(area.Add(dcbAt), image); err != nil {
		return nil, err
	}
	g := &guestFile{run: r, area: area}
	if _, err := g.call(area.Add(openAt), listAt); err != nil {
		return nil, err
	}
	if !g.dcb().OpenFlags().Has(block.DCBOpen) {
		return nil, fail("IER063A", "%s did not open", name)
	}
	r.cleanUps = append(r.cleanUps, g.Close)
	g.attributes = record.Attributes{Format: record.Format(*g.dcb().RecordFormat()), Length: g.dcb().RecordLength().Get(), BlockSize: g.dcb().BlockSize().Get()}
	g.record, err = r.obtain(max(g.attributes.Length, g.attributes.BlockSize))
	return g, err
}

func (g *guestFile) dcb() *block.DCB {
	return (*block.DCB)(g.Task.Storage().Bytes(g.area.Add(dcbAt), len(block.DCB{})))
}

// call enters a routine with register 1 at a place in the area, and returns that register.
func (g *guestFile) call(routine storage.Addr, at int) (uint32, error) {
	registers, err := g.Task.Call(routine, guest.Registers{0: uint32(g.record), 1: uint32(g.area.Add(at)), 13: uint32(g.area)})
	return registers[1], err
}

func (g *guestFile) Attributes() record.Attributes { return g.attributes }

func (g *guestFile) variable() bool { return g.attributes.Format.Kind() == record.Variable }

func (g *guestFile) Read() ([]byte, error) {
	if got, err := g.call(g.dcb().Routine().Get(), dcbAt); err != nil || got == 0 {
		return nil, cmp.Or(err, io.EOF)
	}
	if !g.variable() {
		return g.Task.Fetch(g.record, g.attributes.Length)
	}
	return g.Task.Fetch(g.record.Add(record.DescriptorLength), max(int(g.Task.Storage().Half(g.record))-record.DescriptorLength, 0))
}

func (g *guestFile) Write(data []byte) error {
	if len(data) > g.attributes.MaxData() {
		return fail("IER059A", "a record has %d bytes of data, and the output takes %d", len(data), g.attributes.MaxData())
	}
	if g.variable() {
		data = append(record.AppendDescriptor(nil, len(data), record.WholeRecord), data...)
	}
	if err := g.Task.Store(g.record, data); err != nil {
		return err
	}
	_, err := g.call(g.dcb().Routine().Get(), dcbAt)
	return err
}

// Close also frees the buffers, which a caller of the sort would otherwise lose.
func (g *guestFile) Close() error {
	if g.closed {
		return nil
	}
	g.closed = true
	if _, err := g.call(g.area.Add(closeAt), listAt); err != nil {
		return err
	}
	return access.FreePool(g.Task, g.dcb())
}

func (r *run) openInput(name string, f dcbFields, defaults record.Attributes) (input, error) {
	if f.needDCB() {
		return r.openGuest(name, f, nil)
	}
	return r.Data.OpenInput(name, access.Options{Defaults: defaults})
}

func (r *run) openOutput(name string, defaults record.Attributes) (output, error) {
	f, err := r.askFields("E39")
	if err != nil {
		return nil, err
	} else if f.needDCB() {
		return r.openGuest(name, f, &defaults)
	}
	return r.Data.OpenOutput(name, access.Options{Defaults: defaults})
}
