package hostlib

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"os360/internal/record"
	"os360/internal/tape"
	"os360/internal/xmit"
)

// A Wrapping is a form in which a file holds data sets.
type Wrapping string

// The wrappings, as listings name them.
const (
	Plain      Wrapping = ""
	Transmit   Wrapping = "transmit file"
	Unload     Wrapping = "IEBCOPY unload"
	MoveUnload Wrapping = "IEHMOVE unload"
	Tape       Wrapping = "tape"
	Zip        Wrapping = "zip file"
)

// MessageSelector selects the message that came with a transmitted data set.
const MessageSelector = "MESSAGE"

// Sniff tells the wrapping from the start of a file or from a first block.
func Sniff(start []byte) Wrapping {
	switch {
	case xmit.IsTransmit(start):
		return Transmit
	case xmit.IsMoveUnload(start):
		return MoveUnload
	case descriptorsBeforeUnload(start) >= 0:
		return Unload
	}
	return Plain
}

// descriptorsBeforeUnload returns how many descriptor words precede the header
// of an unload, or -1 if there is no such header.
func descriptorsBeforeUnload(start []byte) int {
	for words := range 3 {
		if at := words * record.DescriptorLength; len(start) > at && xmit.IsUnload(start[at:]) {
			return words
		}
	}
	return -1
}

// content returns the item's bytes: a host file whole, or else its records.
func (it *Item) content() (record.List, error) {
	switch {
	case it.IsLibrary():
		return nil, nil
	case it.Member != nil && it.DataSet.Format.Kind() == record.Variable:
		return record.ReadAll(it.Records(nil))
	case it.Member != nil:
		return it.Member.Blocks, nil
	case it.DataSet != nil:
		return it.DataSet.Records, nil
	}
	return record.List{it.Data}, nil
}

// Wrapping returns the item's own wrapping.
func (it *Item) Wrapping() Wrapping {
	content, _ := it.content()
	switch {
	case len(content) == 0:
		return Plain
	case it.DataSet == nil && tape.IsImage(it.Data):
		return Tape
	case it.DataSet == nil && bytes.HasPrefix(it.Data, zipMark):
		return Zip
	}
	return Sniff(content[0])
}

// unwrap takes off all wrappings, or those up to one that uses the first selector.
func (it *Item) unwrap(selectors []string) (*Item, []string, error) {
	given := len(selectors)
	for range maxNesting {
		wrapping := it.Wrapping()
		if wrapping == Plain || len(selectors) < given {
			return it, selectors, nil
		}
		name := it.Name
		var err error
		if it, selectors, err = it.open(wrapping, selectors); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil, nil, fmt.Errorf("%s: files are nested more than %d deep", it.Name, maxNesting)
}

func (it *Item) open(wrapping Wrapping, selectors []string) (*Item, []string, error) {
	content, err := it.content()
	if err != nil {
		return nil, nil, err
	}
	inner := &Item{Name: it.Name}
	switch wrapping {
	case Zip:
		return it.Unzip(selectors)
	case Tape:
		drive, err := tape.Open(bytes.NewReader(it.Data), int64(len(it.Data)))
		if err != nil {
			return nil, nil, err
		}
		return fromTape(it.Name, drive, selectors)
	case Transmit:
		return fromTransmit(it.Name, joined(content), selectors)
	case MoveUnload:
		inner.DataSet, err = xmit.ReadMoveUnload(content.Reader())
	case Unload:
		if inner.DataSet, err = xmit.ReadUnload(unloadRecords(content)); err == nil && it.DataSet != nil && it.Member == nil {
			inner.DataSet.Name = it.DataSet.Name
		}
	}
	if err == nil && it.Member == nil && it.DataSet != nil {
		inner.DataSet.Problems = append(inner.DataSet.Problems, it.DataSet.Problems...)
	}
	return inner, selectors, err
}

func joined(content record.List) []byte {
	if len(content) == 1 {
		return content[0]
	}
	return bytes.Join(content, nil)
}

// unloadRecords finds the logical records of an unload, which may still be in
// their blocks or, in a host file, end to end behind their descriptor words.
func unloadRecords(content record.List) record.Reader {
	words := descriptorsBeforeUnload(content[0])
	if words == 0 {
		return content.Reader()
	}
	var blocks record.List
	for data := joined(content); len(data) > 0; {
		size := len(data)
		if size >= record.DescriptorLength {
			size = min(size, max(record.DescriptorLength, int(binary.BigEndian.Uint16(data))))
		}
		block := data[:size]
		if words == 1 {
			block = append(record.AppendDescriptor(nil, size, record.WholeRecord), block...)
		}
		blocks, data = append(blocks, block), data[size:]
	}
	return record.NewDeblocker(blocks.Reader(), record.Attributes{Format: anyVariable})
}

// anyVariable reads variable records however they are blocked.
const anyVariable = record.Variable | record.Blocked | record.Spanned

// fromTransmit selects the last data set unless the selector names another.
func fromTransmit(name string, data []byte, selectors []string) (*Item, []string, error) {
	sets, err := xmit.Read(data)
	if err != nil {
		return nil, nil, err
	}
	if len(sets) == 0 {
		return nil, nil, fmt.Errorf("it holds no data set")
	}
	last := sets[len(sets)-1]
	if len(selectors) > 0 && last.Member(selectors[0]) == nil {
		for i, ds := range sets {
			if slices.Contains([]string{strconv.Itoa(i + 1), ds.Name}, selectors[0]) || ds.Message && selectors[0] == MessageSelector {
				return &Item{Name: within(name, selectors[0]), DataSet: ds}, selectors[1:], nil
			}
		}
	}
	return &Item{Name: name, DataSet: last}, selectors, nil
}

func within(name, selector string) string { return name + "(" + selector + ")" }
