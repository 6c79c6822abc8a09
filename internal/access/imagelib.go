package access

import (
	"os360/internal/block"
	"os360/internal/guest"
)

const imageLibrary = "SYS1.IMAGELIB"

// openImageLibrary is IMGLIB. With 0 in register 1 it returns there a DCB that is open
// on SYS1.IMAGELIB, for BLDL and LOAD; or 0, and 8 in register 15, if there is none.
// With that DCB in register 1 it closes and frees it.
func (s *Step) openImageLibrary(t guest.Task) error {
	const ddname, notCataloged = "IMGLIB", 8
	if addressIn(t, 1) != 0 {
		return s.closeImageLibrary(t)
	}
	dds := s.systemDDs(imageLibrary)
	if t.Registers()[1] = 0; len(dds) == 0 {
		t.Message("OSZ318W IMGLIB FINDS NO " + imageLibrary + " IN THE CATALOG OR ON THE RESIDENCE VOLUME")
		return returnCode(t, notCataloged)
	}
	at, err := t.GetMain(guest.UserPool, len(block.DCB{}))
	if err != nil {
		return err
	}
	dcb, err := viewDCB(t, at)
	if err != nil {
		return err
	}
	dds[0].Name, *dcb.Organization() = ddname, block.Partitioned
	dcb.DDName().Set(ddname)
	dcb.ClosedMacros().Set(int(block.MacroRead))
	d := &openDCB{dcbView: dcbView{at: at, dcb: dcb}, form: formOf(dcb), macros: dcb.Macros(), owner: t, caller: t, forImages: true}
	if _, err := d.connect(s, dds, 0, nil); err != nil {
		return err
	}
	t.Registers()[1] = uint32(at)
	return returnCode(t, 0)
}

func (s *Step) closeImageLibrary(t guest.Task) error {
	d, err := s.dcbAt(t, addressIn(t, 1), "IMGLIB CLOSE")
	if err != nil {
		return err
	} else if !d.forImages {
		return d.misuse("IMGLIB CLOSE")
	}
	at := d.at
	return firstError(d.disconnect(closed), firstError(freeOwn(t, at, len(block.DCB{})), returnCode(t, 0)))
}
