package supervisor

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// The SVCs of data management that the supervisor itself calls.
const (
	svcOpen  = 19
	svcClose = 20
	svcStow  = 21
)

// A dcbWriter writes blocks through a program's own BSAM or BPAM DCB, as the
// program would by WRITE and CHECK.
type dcbWriter struct {
	t    *task
	dcb  storage.Addr
	work storage.Addr // a save area, a word for a list, a DECB and the block
	size int
}

const (
	writerList = saveAreaSize
	writerDECB = writerList + 16
	writerArea = writerDECB + len(block.DECB{})
)

// newDCBWriter returns nil if there is no storage for blocks of that size.
func (t *task) newDCBWriter(dcb storage.Addr, blockSize int) *dcbWriter {
	w := &dcbWriter{t: t, dcb: dcb, size: writerArea + blockSize}
	var err error
	if w.work, err = t.GetMain(guest.UserPool, w.size); err != nil {
		return nil
	}
	return w
}

func (w *dcbWriter) free() { _ = w.t.userPool.Free(w.work, w.size) } // an exit may have freed it

func (t *task) dcbAt(addr storage.Addr) *block.DCB {
	return (*block.DCB)(t.view().Bytes(addr, len(block.DCB{})))
}

func (t *task) isOpen(dcb storage.Addr) bool { return t.dcbAt(dcb).OpenFlags().Has(block.DCBOpen) }

// Write writes one block.
func (w *dcbWriter) Write(data []byte) error {
	const writeSequentially = 0x20
	var decb block.DECB
	at := w.work.Add(writerDECB)
	decb.Operation().Set(writeSequentially)
	decb.Length().Set(len(data))
	decb.DCB().Set(w.dcb)
	decb.Area().Set(w.work.Add(writerArea))
	if writerArea+len(data) > w.size {
		return abend.New(0x002, 0x18, "a block of %d bytes is too long for the DCB at %s", len(data), w.dcb)
	}
	if err := w.t.Store(at, append(decb[:], data...)); err != nil {
		return err
	}
	dcb := w.t.dcbAt(w.dcb)
	for _, routine := range []*block.Address{dcb.Routine(), dcb.Check()} {
		if _, err := w.t.Call(routine.Get(), guest.Registers{1: uint32(at), 13: uint32(w.work)}); err != nil {
			return err
		}
	}
	return nil
}

// service calls data management with a list, of at most 16 bytes, in register 1
// for OPEN and CLOSE and in register 0 for STOW. It returns register 15.
func (w *dcbWriter) service(svc uint8, list []byte) (uint32, error) {
	t, at := w.t, w.work.Add(writerList)
	if err := t.Store(at, list); err != nil {
		return 0, err
	}
	saved := *t.gpr
	if t.gpr[1] = uint32(at); svc == svcStow {
		t.gpr[0], t.gpr[1] = uint32(at), -uint32(w.dcb) // replace
	}
	err := t.m.step.Data.SVC(svc)(t)
	code := t.gpr[15]
	*t.gpr = saved
	return code, err
}

// openOrClose calls OPEN for output, or CLOSE.
func (w *dcbWriter) openOrClose(svc uint8) error {
	const last, output = 0x80, 0x0F
	var list block.Word
	if list.Set(last<<24 | uint32(w.dcb)); svc == svcOpen {
		list[0] |= output
	}
	_, err := w.service(svc, list[:])
	return err
}
