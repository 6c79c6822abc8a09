package access

import (
	"bytes"
	"errors"
	"slices"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/catalog"
	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/guest"
	"os360/internal/member"
	"os360/internal/nucleus"
	"os360/internal/record"
	"os360/internal/storage"
)

// The longest block of the devices that are no disks.
const (
	longestTapeBlock = 32767
	longestCard      = 80
)

// devtype is DEVTYPE. Register 1 points at a DD name and register 0 at the area;
// they are complemented to ask for RPS and DEVTAB.
func (s *Step) devtype(t guest.Task) error {
	at, rps := signedAddress(t, 1)
	area, table := signedAddress(t, 0)
	name, err := t.Fetch(at, member.NameSize)
	if err != nil {
		return err
	}
	dds := s.DD(ebcdic.Field(name))
	if dds == nil {
		return returnCode(t, 4)
	}
	const words, tableSize = 2 * wordSize, 3 * wordSize
	answer := make([]byte, words+tableSize+wordSize)
	if units := s.unitsOf(dds[0]); len(units) > 0 {
		u := units[0]
		(*block.Word)(answer).Set(uint32(u.deviceType))
		(*block.Word)(answer[wordSize:]).Set(uint32(u.longestBlock()))
		if u.device != nil {
			copy(answer[words:], append(geometry(u.device), sectors(u.device)...))
		}
	}
	switch {
	case !table:
		answer = answer[:words]
	case !rps:
		answer = answer[:words+tableSize]
	}
	return firstError(t.Store(area, answer), returnCode(t, 0))
}

func (u *unit) longestBlock() int {
	switch {
	case u.device != nil:
		return min(u.device.MaxRecord, record.MaxBlock)
	case u.deviceType.Class() == block.ClassTape:
		return longestTapeBlock
	case u.deviceType.IsPrinter():
		return printLine
	}
	return longestCard
}

// A camlst is the list that CAMLST makes: three bytes of flags, a count, and three addresses.
type camlst struct {
	t     guest.Task
	at    storage.Addr
	flags uint32
	count int
}

func listOf(t guest.Task) (camlst, error) {
	b, err := t.Fetch(addressIn(t, 1), 3*wordSize)
	if err != nil {
		return camlst{}, err
	}
	return camlst{t, addressIn(t, 1), uint32((*block.Triple)(b).Get()), int(b[3])}, nil
}

// address returns the list's first, second or third address.
func (l camlst) address(i int) storage.Addr { return l.t.Storage().Address(l.at.Add(i * wordSize)) }

// name returns the name that an address points at, which ends at a blank or after size bytes.
func (l camlst) name(i, size int) string {
	b := l.t.Storage().Bytes(l.address(i), size)
	if end := bytes.IndexByte(b, ebcdic.Blank); end >= 0 {
		b = b[:end]
	}
	return ebcdic.Field(b)
}

// fullName is name for the VTOC, where a name may hold blanks.
func (l camlst) fullName(i int) string {
	return ebcdic.Field(l.t.Storage().Bytes(l.address(i), dasd.NameSize))
}

const serialSize = 6

// The flags of OBTAIN and SCRATCH.
const (
	obtainByAddress = 0x008000
	overrideExpiry  = 0x000010
)

// obtain is OBTAIN: by name, the data of a DSCB and its address; by address, the whole DSCB.
func (s *Step) obtain(t guest.Task) error {
	const notMounted, notFound, unreadable, badArea, outsideVTOC = 4, 8, 12, 16, 20
	l, err := listOf(t)
	if err != nil {
		return err
	}
	u, err := s.diskUnit(l.name(2, serialSize))
	if err != nil {
		return returnCode(t, notMounted)
	}
	address := u.disk.VTOCAddress()
	if l.flags&obtainByAddress != 0 {
		address = ckd.DecodeCCHHR(t.Storage().Bytes(l.address(1), wordSize+1))
		if usage, err := u.disk.Usage(); err == nil && !usage.VTOC.Contains(address.CCHH) {
			return returnCode(t, outsideVTOC)
		}
	} else if name := l.fullName(1); name != dasd.VTOCName {
		set, err := u.disk.DataSet(name)
		if errors.Is(err, dasd.ErrNotFound) {
			return returnCode(t, notFound)
		} else if err != nil {
			return returnCode(t, unreadable)
		}
		address = set.Address()
	}
	if l.flags&obtainByAddress != 0 || address == u.disk.VTOCAddress() {
		if _, err := u.disk.Slots(); err != nil { // it brings the format 4 and 5 DSCBs up to date
			return returnCode(t, unreadable)
		}
	}
	dscb, err := u.disk.ReadDSCB(address)
	if err != nil {
		return returnCode(t, notFound)
	}
	answer := dscb[:]
	if l.flags&obtainByAddress == 0 {
		answer = append(slices.Clone(dscb[dasd.NameSize:]), make([]byte, wordSize+1)...)
		address.Put(answer[len(dscb)-dasd.NameSize:])
	}
	if t.Store(l.address(3), answer) != nil {
		return returnCode(t, badArea)
	}
	return returnCode(t, 0)
}

// What SCRATCH and RENAME say of each volume.
const (
	volumeDone      = 0
	volumeLacks     = 1
	volumePassword  = 2
	volumeRefuses   = 3 // unexpired, or the new name is taken
	volumeFailed    = 4
	volumeUnmounted = 5
	volumeInUse     = 7

	volumeEntrySize = 12
)

// volumeList returns the volume list that the list's third address points at.
func (l camlst) volumeList() ([]byte, error) {
	count := int(l.t.Storage().Half(l.address(3)))
	return l.t.Fetch(l.address(3), 2+min(count, catalog.MaxVolumes)*volumeEntrySize)
}

// eachVolume does the work of SCRATCH or RENAME, and leaves a status in each entry of the volume list.
func (s *Step) eachVolume(t guest.Task, do func(camlst, *dasd.DataSet) byte) error {
	l, err := listOf(t)
	if err != nil {
		return err
	}
	list, err := l.volumeList()
	volumes := catalog.ParseVolumes(list)
	if err != nil || len(volumes) == 0 {
		return returnCode(t, 12)
	}
	code, unmounted := uint32(0), 0
	for i, v := range volumes {
		status, err := s.onVolume(v.Serial, l.fullName(1), func(set *dasd.DataSet) byte { return do(l, set) })
		if err = firstError(err, t.Store(l.address(3).Add(1+(i+1)*volumeEntrySize), []byte{status})); err != nil {
			return err
		}
		if status != volumeDone {
			code = 8
		}
		if unmounted += btoi(status == volumeUnmounted); unmounted == len(volumes) {
			code = 4
		}
	}
	return returnCode(t, code)
}

func (s *Step) onVolume(serial, name string, do func(*dasd.DataSet) byte) (byte, error) {
	u, err := s.diskUnit(serial)
	if err != nil {
		return volumeUnmounted, nil
	}
	set, err := u.disk.DataSet(name)
	switch {
	case errors.Is(err, dasd.ErrNotFound):
		return volumeLacks, nil
	case err != nil:
		return volumeFailed, nil
	case s.usesDataSet(set) || s.isSystems(set):
		return volumeInUse, nil
	}
	if set.Label().Indicators()&dasd.PasswordRequired != 0 {
		if allowed, err := s.askPassword(name, "", true); !allowed {
			return volumePassword, err
		}
	}
	return do(set), nil
}

// isSystems reports whether the control program itself has a data set open.
func (s *Step) isSystems(set *dasd.DataSet) bool {
	own := []string{nucleus.CatalogName, nucleus.NucleusName, nucleus.SVCLibName, nucleus.LogrecName, nucleus.LinkLibName, nucleus.JobQueueName}
	if set.Volume().Serial() == s.residence() && slices.Contains(own, set.Name()) {
		return true
	}
	return slices.ContainsFunc(s.config.DDs, func(dd *DD) bool { return dd.spooled() && dd.DataSet() == set.Name() })
}

// scratch is SCRATCH.
func (s *Step) scratch(t guest.Task) error {
	return s.eachVolume(t, func(l camlst, set *dasd.DataSet) byte {
		if expires := block.Date(set.Label().Expires()); l.flags&overrideExpiry == 0 && expires.After(s.config.Now) {
			return volumeRefuses
		}
		if set.Volume().Scratch(set.Name()) != nil {
			return volumeFailed
		}
		return volumeDone
	})
}

// rename is RENAME.
func (s *Step) rename(t guest.Task) error {
	return s.eachVolume(t, func(l camlst, set *dasd.DataSet) byte {
		switch err := set.Volume().Rename(set.Name(), l.fullName(2)); {
		case errors.Is(err, dasd.ErrExists):
			return volumeRefuses
		case err != nil:
			return volumeFailed
		}
		return volumeDone
	})
}
