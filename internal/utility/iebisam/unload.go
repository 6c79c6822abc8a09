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

// dcbSize is how much of the DCB is unloaded. IBM's program loads no more.
const dcbSize = 154

var be = binary.BigEndian

func dcbOf(l isam.Layout) []byte {
	var dcb block.DCB
	*dcb.Organization(), *dcb.RecordFormat(), *dcb.Options() = block.Indexed, block.Byte(l.Format), l.Options
	dcb.KeyLength().Set(l.KeyLength)
	dcb.KeyPosition().Set(l.KeyPosition)
	dcb.MasterIndexTracks().Set(l.MasterTracks)
	dcb.OverflowTracks().Set(l.OverflowTracks)
	dcb.BlockSize().Set(l.BlockSize)
	dcb.RecordLength().Set(l.Length)
	return append(dcb[:], make([]byte, dcbSize-len(dcb))...)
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

// Read returns the next item. Only the length of zero gives io.EOF.
func (l *loader) Read() ([]byte, error) {
	data, err := l.take(halfword)
	if err == nil && be.Uint16(data) == 0 {
		return nil, io.EOF
	} else if err == nil {
		data, err = l.take(int(be.Uint16(data)))
	}
	switch {
	case err == io.EOF:
		return nil, notUnloaded("the unloaded data set is cut short after %d cards", l.number)
	case err != nil || !l.variable:
		return data, err
	case len(data) < record.DescriptorLength || int(be.Uint16(data)) != len(data):
		return nil, notUnloaded("card %d has a record whose descriptor word is not its length", l.number-1)
	}
	return data[record.DescriptorLength:], nil
}

func (l *loader) layout() (isam.Layout, error) {
	item, err := l.Read()
	if err == io.EOF || err == nil && (len(item) < len(block.DCB{}) || !(*block.DCB)(item).Organization().Has(block.Indexed)) {
		err = notUnloaded("the input does not begin with the DCB of an unloaded data set")
	}
	if err != nil {
		return isam.Layout{}, err
	}
	dcb := (*block.DCB)(item)
	a := record.Attributes{Format: record.Format(*dcb.RecordFormat()), Length: dcb.RecordLength().Get(), BlockSize: dcb.BlockSize().Get()}
	l.variable = a.Format.Kind() == record.Variable
	return isam.Layout{
		Attributes: a, KeyLength: dcb.KeyLength().Get(), KeyPosition: dcb.KeyPosition().Get(),
		MasterTracks: dcb.MasterIndexTracks().Get(), OverflowTracks: dcb.OverflowTracks().Get(), Options: *dcb.Options(),
	}, nil
}
