package access

import (
	"encoding/binary"
	"sync"

	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// Anchors are the addresses that the TCB and the CVT point at.
type Anchors struct {
	TIOT           storage.Addr
	ConvertTTR     storage.Addr // CVTPCNVT
	ConvertAddress storage.Addr // CVTPRLTV
	ConvertSector  storage.Addr // CVT0SCR1
	DeviceTable    storage.Addr // CVTZDTAB
	SystemUCB      storage.Addr // CVTSYSAD
}

// A tiotEntry says where a DD statement's blocks are in guest storage.
type tiotEntry struct {
	offset int // from the start of the TIOT
	size   int
	jfcb   storage.Addr
}

const (
	// jfcbPrefix stands before each JFCB, as in the scheduler work area of OS/VS2.
	jfcbPrefix = 16
	// maxTIOTDevices is what the length byte of a TIOT entry allows.
	maxTIOTDevices = 59
	wordSize       = 4
	deviceInUse    = 0x80 // TIOSUSED
)

// Install builds the TIOT and the UCBs. It comes before any other call with a task.
func (s *Step) Install(t guest.Task) (Anchors, error) {
	s.task = t
	table, _ := deviceTable()
	var err error
	if s.anchors.DeviceTable, err = s.place(table); err != nil {
		return Anchors{}, err
	}
	if s.anchors.ConvertTTR, err = t.Stub("TTR conversion", s.service(s.convertTTR), s.service(s.convertAddress)); err != nil {
		return Anchors{}, err
	}
	s.anchors.ConvertAddress = s.anchors.ConvertTTR.Add(wordSize)
	sector := s.service(convertSector)
	if s.anchors.ConvertSector, err = t.Stub("sector conversion", sector, sector, sector, s.service(s.calculateTrack)); err != nil {
		return Anchors{}, err
	}
	if u, err := s.diskUnit(s.residence()); err == nil {
		if s.anchors.SystemUCB, err = s.ucbOf(u); err != nil {
			return Anchors{}, err
		}
	}
	s.anchors.TIOT, err = s.buildTIOT()
	return s.anchors, err
}

// place copies a control block into the system's storage.
func (s *Step) place(b []byte) (storage.Addr, error) {
	at, err := s.task.GetMain(guest.SystemPool, len(b))
	if err == nil {
		s.task.Storage().Write(at, b)
	}
	return at, err
}

func (s *Step) buildTIOT() (storage.Addr, error) {
	var head block.TIOT
	head.Job().Set(s.config.Job)
	head.Step().Set(s.config.Step)
	head.Caller().Set("")
	if s.config.ProcStep != "" {
		head.Step().Set(s.config.ProcStep)
		head.Caller().Set(s.config.Step)
	}
	tiot := head[:]
	for _, dd := range s.config.DDs {
		entry, err := s.tiotEntryOf(dd, len(tiot))
		if err != nil {
			return 0, err
		}
		tiot = append(tiot, entry...)
	}
	s.tiotSize = len(tiot) + dynamicRoom
	return s.place(append(tiot, make([]byte, dynamicRoom+wordSize)...))
}

// tiotEntryOf returns the entry that is to stand at an offset, and places its JFCB.
func (s *Step) tiotEntryOf(dd *DD, offset int) ([]byte, error) {
	dd.JFCB.SetVolumes(dd.Volumes)
	jfcb, err := s.place(append(make([]byte, jfcbPrefix), dd.JFCB[:]...))
	if err != nil {
		return nil, err
	}
	units := s.unitsOf(dd)
	devices := make([]block.TIOTDevice, min(max(len(units), 1), maxTIOTDevices))
	var entry block.TIOTEntry
	entry.Length().Set(len(entry) + len(devices)*wordSize)
	entry.DeviceCount().Set(len(devices))
	entry.Name().Set(dd.Name)
	entry.JFCB().Set(jfcb)
	bytes := entry[:]
	for i, device := range devices {
		if i < len(units) {
			ucb, err := s.ucbOf(units[i])
			if err != nil {
				return nil, err
			}
			*device.Status() = deviceInUse
			device.UCB().Set(ucb)
		}
		bytes = append(bytes, device[:]...)
	}
	s.entries[dd] = tiotEntry{offset, len(bytes), jfcb.Add(jfcbPrefix)}
	return bytes, nil
}

// ucbOf returns a unit's UCB, which is built at its first use, or 0 for no unit.
func (s *Step) ucbOf(u *unit) (_ storage.Addr, err error) {
	if u == nil {
		return 0, nil
	}
	if u.ucb == 0 {
		var ucb block.UCB
		*ucb.ID(), *ucb.Status() = 0xFF, block.UCBOnline|block.UCBAllocated
		ucb.Unit().Set(int(u.address))
		ucb.Name().Set(u.name())
		ucb.Type().Set(uint32(u.deviceType))
		if u.deviceType.Class() != block.ClassUnitRecord {
			ucb.Volume().Set(u.serial)
		}
		if u.disk != nil {
			*ucb.Status() |= block.UCBResident
			ucb.Status().Turn(block.UCBSystemResidence, u.serial == s.residence())
			vtoc := u.disk.VTOCAddress()
			ucb.VTOC().Set(uint32(u.disk.Number(vtoc.CCHH))<<16 | uint32(vtoc.Record)<<8)
		}
		u.ucb, err = s.place(ucb[:])
	}
	return u.ucb, err
}

// unitCodes is how many unit types the device characteristics table indexes.
const unitCodes = 16

// deviceTable returns the device characteristics table, and the offset in it of
// each unit type's entry. Those offsets are the table's first bytes.
var deviceTable = sync.OnceValues(func() (table []byte, offsets [unitCodes]int) {
	table = make([]byte, unitCodes)
	for code := range unitCodes {
		device, ok := ckd.DeviceByUCBType(uint32(block.ClassDisk)<<8 | uint32(code))
		if !ok {
			continue
		}
		table[code], offsets[code] = byte(len(table)), len(table)
		table = binary.BigEndian.AppendUint16(append(table, geometry(device)...), uint16(device.Alternates*device.Heads))
		if device.Sectors > 0 {
			table = append(table, sectors(device)...)
		}
	}
	return table, offsets
})

// geometry returns cylinders, tracks on each, and the constants of a track.
func geometry(d *ckd.Device) []byte {
	b := binary.BigEndian.AppendUint16(nil, uint16(d.Cylinders+d.Alternates))
	constants := d.Constants()
	return append(binary.BigEndian.AppendUint16(b, uint16(d.Heads)), constants[:]...)
}

// sectors returns the overhead of record zero, and the number of sectors in all and for data.
func sectors(d *ckd.Device) []byte {
	if d.Sectors == 0 {
		return make([]byte, wordSize)
	}
	return append(binary.BigEndian.AppendUint16(nil, uint16(d.Cost(0, 8))), byte(d.Sectors), byte(d.Sectors))
}

func (s *Step) deviceEntry(u *unit) storage.Addr {
	_, offsets := deviceTable()
	return s.anchors.DeviceTable.Add(offsets[u.deviceType.Unit()%unitCodes])
}
