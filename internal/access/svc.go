package access

import (
	"errors"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/storage"
)

// SVC returns the service of a data management SVC, or nil for another number.
func (s *Step) SVC(number uint8) guest.Service {
	var serve guest.Service
	switch number {
	case 0, 114: // EXCP, EXCPVR
		serve = s.excp
	case 16:
		serve = s.purgeRequests
	case 17: // RESTORE: a purge finds every request done, and leaves none
		serve = func(guest.Task) error { return nil }
	case 18:
		serve = s.bldlOrFind
	case 19:
		serve = func(t guest.Task) error { return s.openList(t, false) }
	case 20:
		serve = s.closeList
	case 21:
		serve = s.stow
	case 22:
		serve = func(t guest.Task) error { return s.openList(t, true) }
	case 23:
		serve = s.pauseList
	case 24:
		serve = s.devtype
	case 25:
		serve = s.trackBalance
	case 26:
		serve = s.catalog
	case 27:
		serve = s.obtain
	case 29:
		serve = s.scratch
	case 30:
		serve = s.rename
	case 31:
		serve = s.forceEndOfVolume
	case 53:
		serve = s.releaseExclusive
	case 55:
		serve = s.endOfVolume
	case 57:
		serve = s.freeDynamicBuffer
	case 64:
		serve = s.readJFCBs
	case 68:
		serve = s.analyzeError
	case 69:
		serve = s.backspace
	case 81:
		serve = s.setPrinter
	case 86:
		serve = s.assignAlternate
	case 98:
		serve = s.protect
	case 105:
		serve = s.openImageLibrary
	default:
		return nil
	}
	return s.service(serve)
}

// errDiverted says that a routine has given control to the program elsewhere
// than after its call: to EODAD or SYNAD. It is no failure.
var errDiverted = errors.New("control has been passed on")

// service adapts a routine for the supervisor.
func (s *Step) service(serve guest.Service) guest.Service {
	return func(t guest.Task) error {
		s.task = t
		if err := serve(t); err != errDiverted {
			return err
		}
		return nil
	}
}

func returnCode(t guest.Task, code uint32) error {
	t.Registers()[15] = code
	return nil
}

// addressIn returns the address in a register.
func addressIn(t guest.Task, register int) storage.Addr {
	return storage.AddrOf(t.Registers()[register])
}

// signedAddress returns the address in a register that a macro may have
// complemented as a flag, and whether it has.
func signedAddress(t guest.Task, register int) (storage.Addr, bool) {
	n := int32(t.Registers()[register])
	return storage.AddrOf(uint32(max(n, -n))), n < 0
}

// dcbAt returns the open DCB at an address, for a request by t.
func (s *Step) dcbAt(t guest.Task, at storage.Addr, request string) (*openDCB, error) {
	for _, d := range s.recent {
		if d != nil && d.at == at && d.started {
			d.caller = t
			return d, nil
		}
	}
	d := s.dcbs[at]
	if d == nil {
		return nil, abend.New(abendBadRequest, 0, "%s names the DCB at %v, which is not open", request, at)
	}
	s.recent = [...]*openDCB{d, s.recent[0]}
	d.caller = t
	return d, nil
}

// stubs are the entry points that OPEN puts in DCBs. Each is made at its first use.
type stubs struct {
	get, put, readWrite, check, notePoint, control, direct, directCheck, indexed, basicIndexed, synadReturn, appendage storage.Addr
}

// stub returns the address of a routine with entries four bytes apart.
func (s *Step) stub(at *storage.Addr, name string, entries ...guest.Service) (_ storage.Addr, err error) {
	if *at == 0 {
		for i, entry := range entries {
			entries[i] = s.service(entry)
		}
		*at, err = s.task.Stub(name, entries...)
	}
	return *at, err
}

// onDCB makes an entry whose DCB is in register 1, and must be open for method M.
func onDCB[M method](s *Step, macro string, serve func(M, guest.Task) error) guest.Service {
	return func(t guest.Task) error {
		d, err := s.dcbAt(t, addressIn(t, 1), macro)
		if err != nil {
			return err
		}
		m, ok := d.method.(M)
		if !ok {
			return d.misuse(macro)
		}
		return serve(m, t)
	}
}

func (d *openDCB) misuse(macro string) error {
	return d.fail(failIO, "%s does not go with the way that the DCB was opened", macro)
}
