package access

import (
	"cmp"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/storage"
)

// A buffer pool starts with the address of the first free buffer, flags, the
// number of buffers and their length. Each free buffer starts with the address
// of the next. BUILDRCD adds the address of a record area.
const (
	poolFlags      = 4
	poolCount      = 5
	poolLength     = 6
	poolRecordArea = 8
	poolHeader     = 8

	poolLongHeader = 0x40 // FREEPOOL counts 16 bytes for the header
	poolHasRecord  = 0x80
	// recordAreaPrefix is the part of a record area that is not the record's.
	recordAreaPrefix = 32
)

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// formatPool chains count buffers, which begin header bytes into the pool.
func formatPool(t guest.Task, at storage.Addr, header, count, length int, flags byte) error {
	if _, err := t.Modify(at, header+count*length); err != nil {
		return err
	}
	memory := t.Storage()
	link := at
	for i := range count {
		buffer := at.Add(header + i*length)
		memory.SetWord(link, uint32(buffer))
		link = buffer
	}
	memory.SetWord(link, 0)
	memory.SetByte(at.Add(poolFlags), flags)
	memory.SetByte(at.Add(poolCount), byte(count))
	memory.SetHalf(at.Add(poolLength), uint16(length))
	return nil
}

// getPool obtains a pool for a DCB, as GETPOOL and OPEN do.
func getPool(t guest.Task, dcb *block.DCB, count, length int) error {
	length = roundUp(max(length, wordSize), 2*wordSize)
	header, size, flags := poolHeader, poolHeader, byte(0)
	if *dcb.Buffering()&block.AlignFullword != 0 {
		header, size, flags = poolHeader+wordSize, 2*poolHeader, poolLongHeader
	}
	at, err := t.GetMain(guest.UserPool, size+count*length)
	if err != nil {
		return err
	}
	dcb.BufferCount().Set(count)
	dcb.BufferPool().Set(at)
	return formatPool(t, at, header, count, length, flags)
}

// GetPool is the routine that GETPOOL links to. Register 1 has the complement of
// the DCB's address, and the count and the length are in the DCB.
func GetPool(t guest.Task) error {
	at, _ := signedAddress(t, 1)
	if _, err := t.Modify(at.Add(dcbCommon), dcbExtension-dcbCommon); err != nil {
		return err
	}
	dcb := (*block.DCB)(t.Storage().Bytes(at, len(block.DCB{})))
	length := roundUp(dcb.BufferLength().Get(), 2*wordSize)
	dcb.BufferLength().Set(length)
	return getPool(t, dcb, int(byte(dcb.BufferPool().Get())), length)
}

// Build is the routine that BUILD links to. Register 1 has the area, which
// begins with the count and the length.
func Build(t guest.Task) error {
	at, memory := addressIn(t, 1), t.Storage()
	count, length := int(byte(memory.Half(at))), int(memory.Half(at.Add(2)))
	return formatPool(t, at, poolHeader, count, roundUp(max(length, 1), wordSize), 0)
}

// BuildRecord is the routine that BUILDRCD links to. Register 1 has a list of
// the area, the count and the length, and the record area.
func BuildRecord(t guest.Task) error {
	list, memory := addressIn(t, 1), t.Storage()
	at := memory.Address(list)
	count, length := int(byte(memory.Half(list.Add(4)))), int(memory.Half(list.Add(6)))
	recordArea := memory.Address(list.Add(8))
	if err := formatPool(t, at, poolHeader+wordSize, count, roundUp(max(length, 1), wordSize), poolHasRecord); err != nil {
		return err
	}
	memory.SetWord(at.Add(poolRecordArea), uint32(recordArea))
	return nil
}

// pool returns the DCB's buffer pool, if it has one.
func (d *openDCB) pool() (storage.Addr, bool) {
	at := d.dcb.BufferPool().Get()
	return at, isRoutine(at)
}

func (d *openDCB) poolBufferLength(t guest.Task) int {
	at, _ := d.pool()
	return int(t.Storage().Half(at.Add(poolLength)))
}

// needPool sees that the DCB has a pool of buffers of at least that length.
func (d *openDCB) needPool(t guest.Task, count, length int) error {
	if at, ok := d.pool(); ok {
		// A pool left from an earlier OPEN may be too small for this data set.
		fits := d.poolBufferLength(t) >= length && t.Storage().Address(at) != 0
		if fits || !d.dcb.Conditions2().Has(block.DCBOpenPool) {
			block.Fill(d.dcb.BufferCount(), int(t.Storage().Byte(at.Add(poolCount))))
			return nil
		}
		if err := d.freePool(t); err != nil {
			return err
		}
	}
	block.Fill(d.dcb.BufferLength(), length)
	if d.dcb.BufferLength().Get() == 0 {
		return d.fail(failNoBlockSize, "buffers are asked for, but neither BUFL nor BLKSIZE is given")
	}
	if !d.form.direct {
		*d.dcb.Conditions2() |= block.DCBOpenPool
	}
	return getPool(t, d.dcb, cmp.Or(d.dcb.BufferCount().Get(), count), max(d.dcb.BufferLength().Get(), length))
}

// freePool does what FREEPOOL does.
func (d *openDCB) freePool(t guest.Task) error { return FreePool(t, d.dcb) }

// FreePool does what the FREEPOOL macro does, if the DCB has a pool.
func FreePool(t guest.Task, dcb *block.DCB) error {
	at := dcb.BufferPool().Get()
	if !isRoutine(at) {
		return nil
	}
	size := poolHeader + int(t.Storage().Byte(at.Add(poolCount)))*int(t.Storage().Half(at.Add(poolLength)))
	if t.Storage().Byte(at.Add(poolFlags))&poolLongHeader != 0 {
		size += poolHeader
	}
	dcb.BufferPool().Set(at | 1)
	return freeOwn(t, at, size)
}

func (d *openDCB) poolIsEmpty(t guest.Task) bool {
	at, ok := d.pool()
	return !ok || t.Storage().Address(at) == 0
}

// takeBuffer does what GETBUF does. It returns 0 if the pool is empty.
func (d *openDCB) takeBuffer(t guest.Task) (storage.Addr, error) {
	if d.poolIsEmpty(t) {
		return 0, nil
	}
	at, _ := d.pool()
	buffer := t.Storage().Address(at)
	link, err := t.Modify(buffer, max(d.poolBufferLength(t), wordSize))
	if err != nil {
		return 0, err
	}
	return buffer, t.Store(at, link[:wordSize])
}

// giveBuffer does what FREEBUF does.
func (d *openDCB) giveBuffer(t guest.Task, buffer storage.Addr) error {
	at, ok := d.pool()
	if !ok {
		return nil
	}
	var link block.Word
	link.Set(uint32(buffer))
	if err := t.Store(buffer, t.Storage().Bytes(at, wordSize)); err != nil {
		return err
	}
	return t.Store(at, link[:])
}
