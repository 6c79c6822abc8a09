package access

import (
	"os360/internal/abend"
	"os360/internal/block"
	"os360/internal/ckd"
	"os360/internal/guest"
	"os360/internal/storage"
)

// diskOfType returns the disk with that last byte of UCBTYP.
func diskOfType(code byte) (*ckd.Device, error) {
	if device, ok := ckd.DeviceByUCBType(uint32(block.ClassDisk)<<8 | uint32(code)); ok {
		return device, nil
	}
	return nil, abend.New(abendBadRequest, 0, "a calculation for a track names X'%02X', which is no type of disk", code)
}

// convertSector is the first entry of CVT0SCR1. Register 2 has the type of disk, and the
// address of the byte for the sector. Register 0 has DDKR, the lengths and the number of
// a record among like ones, or with its first bit on BBIR, where BB counts the bytes before it.
func convertSector(t guest.Task) error {
	const unlike = 0x8000
	regs := t.Registers()
	device, err := diskOfType(byte(regs[2] >> 24))
	if err != nil {
		return err
	}
	length, keyLength, before := int(regs[0]>>16), int(byte(regs[0]>>8)), max(int(byte(regs[0]))-1, 0)
	used := before * device.Cost(keyLength, length)
	if length&unlike != 0 {
		used = length&^unlike + before*(device.Cost(min(keyLength, 1), 1)-1-min(keyLength, 1))
	}
	return t.Store(addressIn(t, 2), []byte{byte(min(used, device.TrackLength-1) * device.Sectors / device.TrackLength)})
}

// A trackQuery is the list of TRKCALC: the disk, flags, a balance, and RKDD.
type trackQuery [12]byte

// Its flags.
const (
	queryCapacity block.Byte = 0x80
	queryLargest  block.Byte = 0x40
	queryRemove   block.Byte = 0x20
	queryBalance  block.Byte = 0x10
	queryLast     block.Byte = 0x08
	// The first word is an entry of the device table, unless these two bits say otherwise.
	queryByType block.Byte = 0x06
	queryByUCB  block.Byte = 0x04
)

func (q *trackQuery) flags() *block.Byte    { return (*block.Byte)(&q[4]) }
func (q *trackQuery) balance() *block.Half  { return (*block.Half)(q[6:]) }
func (q *trackQuery) address() storage.Addr { return (*block.Address)(q[1:]).Get() }

func (q *trackQuery) record() (number, keyLength, dataLength int) {
	return int(q[8]), int(q[9]), (*block.Half)(q[10:]).Get()
}

func (s *Step) diskOfQuery(q *trackQuery) (*ckd.Device, error) {
	code := q[3]
	if source := *q.flags() & queryByType; source == queryByUCB {
		ucb := (*block.UCB)(s.task.Storage().Bytes(q.address(), len(block.UCB{})))
		code = byte(ucb.Type().Get())
	} else if source != queryByType {
		_, offsets := deviceTable()
		for i, offset := range offsets {
			if s.anchors.DeviceTable.Add(offset) == q.address() {
				code = byte(i)
			}
		}
	}
	return diskOfType(code)
}

// calculateTrack is the entry at 12, which TRKCALC calls. Register 0 gets how many
// such records a track has room for, or its balance after one.
func (s *Step) calculateTrack(t guest.Task) error {
	const noRoom, onlyShorter = 4, 8
	b, err := t.Modify(addressIn(t, 1), len(trackQuery{}))
	if err != nil {
		return err
	}
	q, regs := (*trackQuery)(b), t.Registers()
	device, err := s.diskOfQuery(q)
	if err != nil {
		return err
	}
	number, keyLength, dataLength := q.record()
	cost, last := device.Cost(keyLength, dataLength), device.LastCost(keyLength, dataLength)
	balance := max(device.TrackLength-max(number-1, 0)*cost, 0)
	if q.flags().Has(queryBalance) && (number != 1 || q.flags().Has(queryRemove)) {
		balance = q.balance().Get()
	}
	result, code := 0, uint32(0)
	switch {
	case q.flags().Has(queryRemove) && !q.flags().Has(queryCapacity):
		balance = min(balance+cost, device.TrackLength)
		result = balance
	case last <= balance && q.flags().Has(queryCapacity):
		result = 1 + (balance-last)/cost
	case last <= balance:
		balance = max(balance-[...]int{cost, last}[btoi(q.flags().Has(queryLast))], 0)
		result = balance
	default:
		if code = noRoom; q.flags().Has(queryLargest) && longestData(device, keyLength, balance) > 0 {
			result, code = longestData(device, keyLength, balance), onlyShorter
		}
	}
	q.balance().Set(balance)
	regs[0] = uint32(result)
	return returnCode(t, code)
}
