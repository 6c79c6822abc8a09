package catalog

import (
	"encoding/binary"

	"os360/ebcdic"
	"os360/internal/dasd"
	"os360/internal/member"
)

var be = binary.BigEndian

// An entry is stored like one of a directory: a name, a TTR, and a count of the
// halfwords that follow. That count tells its kind.
type entry []byte

const (
	countIndex            = 0
	countVolumeBlocks     = 1 // a data set whose volumes are in volume control blocks
	countGroup            = 2
	countOldControlVolume = 3
	countAlias            = 4
	countControlVolume    = 5

	volumeSize        = 12
	maxVolumesInEntry = 5
)

func newEntry(key []byte, block dasd.TTR, data []byte) entry {
	e := make(entry, member.EntrySize, member.EntrySize+len(data))
	copy(e, key)
	block.Put(e[member.NameSize:])
	e[member.EntrySize-1] = byte(len(data) / 2)
	return append(e, data...)
}

func (e entry) key() []byte           { return e[:member.NameSize] }
func (e entry) block() dasd.TTR       { return member.GetTTR(e[member.NameSize:]) }
func (e entry) count() int            { return int(e[member.EntrySize-1]) }
func (e entry) data() []byte          { return e[member.EntrySize:] }
func (e entry) trueName() string      { return ebcdic.Field(e.data()) }
func (e entry) hasIndex() bool        { return e.count() == countIndex || e.count() == countGroup }
func (e entry) hasVolumeBlocks() bool { return e.count() == countVolumeBlocks }

func (e entry) kind() Kind {
	switch e.count() {
	case countIndex:
		return Index
	case countGroup:
		return GenerationGroup
	case countAlias:
		return Alias
	case countOldControlVolume, countControlVolume:
		return ControlVolume
	}
	return DataSet
}

func (e entry) controlVolume() Volume {
	if e.count() == countOldControlVolume {
		return Volume{Serial: ebcdic.Field(e.data())}
	}
	return Volume{Device: be.Uint32(e.data()), Serial: ebcdic.Field(e.data()[4:])}
}

func decodeVolumes(list []byte, count int) []Volume {
	volumes := make([]Volume, min(count, len(list)/volumeSize))
	for i := range volumes {
		b := list[i*volumeSize:]
		volumes[i] = Volume{be.Uint32(b), ebcdic.Field(b[4:10]), int(be.Uint16(b[10:]))}
	}
	return volumes
}

// AppendVolumes appends a volume list as the catalog and its macros have it:
// a halfword count, then each volume's device, serial and sequence number.
func AppendVolumes(b []byte, volumes []Volume) []byte {
	b = be.AppendUint16(b, uint16(len(volumes)))
	for _, v := range volumes {
		b = append(be.AppendUint32(b, v.Device), make([]byte, 6)...)
		ebcdic.PutField(b[len(b)-6:], v.Serial)
		b = be.AppendUint16(b, uint16(v.Sequence))
	}
	return b
}

// ParseVolumes undoes AppendVolumes, as far as b goes.
func ParseVolumes(b []byte) []Volume {
	if len(b) < 2 {
		return nil
	}
	return decodeVolumes(b[2:], int(be.Uint16(b)))
}

// keyOf returns a qualifier as an index stores it. A generation's number is
// complemented, so that the newest comes first.
func keyOf(qualifier string, group bool) []byte {
	key := make([]byte, member.NameSize)
	ebcdic.PutField(key, qualifier)
	if group {
		complementGeneration(key)
	}
	return key
}

func (e entry) name(group bool) string {
	key := [member.NameSize]byte(e)
	if group {
		complementGeneration(key[:])
	}
	return ebcdic.Field(key[:])
}

func complementGeneration(key []byte) { be.PutUint32(key[1:], ^be.Uint32(key[1:])) }
