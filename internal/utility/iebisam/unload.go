package iebisam

import (
	"encoding/binary"
	"io"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/isam"
	"os360/internal/record"
	"os360/internal/utility/frame"
)

// An unload is a run of items, each after its halfword length, cut into cards
// that begin with a halfword number, from 0. The first item is the data set's
// DCB, the others are its records, and a length of zero ends them.
const (
	halfword = 2
	cardData = ebcdic.CardLength - halfword
)

// Offsets in the DCB of an indexed sequential data set.
const (
	dcbKeyLength      = 16
	dcbOrganization   = 26
	dcbFormat         = 36
	dcbOptions        = 52
	dcbMasterTracks   = 54
	dcbOverflowTracks = 55
	dcbKeyPosition    = 60
	dcbBlockSize      = 62
	dcbLength         = 82
	dcbSize           = 236
)

var be = binary.BigEndian

func dcbOf(l isam.Layout) []byte {
	dcb := make([]byte, dcbSize)
	dcb[dcbOrganization], dcb[dcbFormat], dcb[dcbOptions] = byte(block.Indexed), byte(l.Format), byte(l.Options)
	dcb[dcbKeyLength], dcb[dcbMasterTracks], dcb[dcbOverflowTracks] = byte(l.KeyLength), byte(l.MasterTracks), byte(l.OverflowTracks)
	be.PutUint16(dcb[dcbKeyPosition:], uint16(l.KeyPosition))
	be.PutUint16(dcb[dcbBlockSize:], uint16(l.BlockSize))
	be.PutUint16(dcb[dcbLength:], uint16(l.Length))
	return dcb
}

type unloader struct {
	cards    record.Writer
	variable bool
	stream   []byte
	number   uint16
}

func (u *unloader) Write(data []byte) error {
	if u.variable {
		data = append(record.AppendDescriptor(nil, len(data), 0), data...)
	}
	return u.item(data)
}

func (u *unloader) item(data []byte) error {
	u.stream = append(be.AppendUint16(u.stream, uint16(len(data))), data...)
	return u.punch()
}

func (u *unloader) punch() (err error) {
	for ; len(u.stream) >= cardData && err == nil; u.stream, u.number = u.stream[cardData:], u.number+1 {
		err = u.cards.Write(append(be.AppendUint16(nil, u.number), u.stream[:cardData]...))
	}
	return err
}

func (u *unloader) close() error {
	u.stream = append(u.stream, make([]byte, halfword+cardData-1)...)
	return u.punch()
}

type loader struct {
	cards    record.Reader
	variable bool
	stream   []byte
	number   uint16
}

func notUnloaded(format string, args ...any) error {
	return frame.Fail(refused, "IEB609I", "INPUT SEQUENCE ERROR: "+format, args...)
}

// take returns the next n bytes, or io.EOF if the cards end before them.
func (l *loader) take(n int) ([]byte, error) {
	for ; len(l.stream) < n; l.number++ {
		card, err := l.cards.Read()
		if err != nil {
			return nil, err
		}
		if len(card) != ebcdic.CardLength || be.Uint16(card) != l.number {
			return nil, notUnloaded("card %d of the unloaded data set is missing or out of place", l.number)
		}
		l.stream = append(l.stream, card[halfword:]...)
	}
	taken := l.stream[:n:n]
	l.stream = l.stream[n:]
	return taken, nil
}

func (l *loader) Read() ([]byte, error) {
	length, err := l.take(halfword)
	if err != nil {
		return nil, err
	} else if be.Uint16(length) == 0 {
		return nil, io.EOF
	}
	data, err := l.take(int(be.Uint16(length)))
	if err == io.EOF {
		return nil, notUnloaded("the unloaded data set ends within a record")
	} else if l.variable {
		data = data[min(len(data), record.DescriptorLength):]
	}
	return data, err
}

func (l *loader) layout() (isam.Layout, error) {
	dcb, err := l.Read()
	if err == io.EOF || err == nil && len(dcb) < dcbLength+halfword {
		err = notUnloaded("the input does not begin with the DCB of an unloaded data set")
	}
	if err != nil {
		return isam.Layout{}, err
	}
	half := func(at int) int { return int(be.Uint16(dcb[at:])) }
	a := record.Attributes{Format: record.Format(dcb[dcbFormat]), Length: half(dcbLength), BlockSize: half(dcbBlockSize)}
	l.variable = a.Format.Kind() == record.Variable
	return isam.Layout{
		Attributes: a, KeyLength: int(dcb[dcbKeyLength]), KeyPosition: half(dcbKeyPosition),
		MasterTracks: int(dcb[dcbMasterTracks]), OverflowTracks: int(dcb[dcbOverflowTracks]), Options: block.Byte(dcb[dcbOptions]),
	}, nil
}
