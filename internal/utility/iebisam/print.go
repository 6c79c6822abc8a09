package iebisam

import (
	"os360/ebcdic"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/utility/frame"
	"os360/internal/utility/report"
)

// What the exit routine returns in register 15.
const printRecord, printAndStop, skipRecord, skipAndStop = 0, 4, 8, 12

func (r *run) print(asText bool, routine string) error {
	exit, err := r.loadExit(routine)
	if err != nil {
		return err
	}
	out, err := report.Open(r.Data, r.SYSUT2, " IEBISAM   "+r.Data.DD(r.SYSUT1)[0].DataSet())
	if err != nil {
		return err
	}
	r.Defer(out.Close)
	defer out.Print("***END OF OUTPUT")
	number := 0
	return frame.Each(r.records, func(data []byte) error {
		if number++; r.layout.Format.Kind() == record.Variable {
			data = append(record.AppendDescriptor(nil, len(data), 0), data...)
		}
		data, code, err := exit(data, &out.Title)
		if err != nil {
			return err
		}
		if code == printRecord || code == printAndStop {
			if out.Printf("     RECORD %05d", number); asText {
				out.Print(ebcdic.CP037.Printable(data))
			} else {
				out.Printf("%X", data)
			}
		}
		switch code {
		case printRecord, skipRecord:
			return out.Err()
		case printAndStop, skipAndStop:
			return frame.Fail(stopped, "IEB605I", "CLOSE REQUESTED BY USER AFTER A USER EXIT")
		}
		return frame.Fail(badExit, "IEB606I", "ILLEGAL RETURN CODE RECEIVED FROM A USER EXIT: %d", code)
	})
}

// An exit is shown a record and the page heading, and may change both.
type exit func(data []byte, heading *string) (changed []byte, code uint32, err error)

// loadExit returns the way to call a routine, which gets the record in register 1 and the heading in register 0.
func (r *run) loadExit(name string) (exit, error) {
	const saveArea, headingLength = 72, 144
	if name == "" {
		return func(data []byte, _ *string) ([]byte, uint32, error) { return data, printRecord, nil }, nil
	}
	entry, err := r.Task.Load(name)
	if err != nil {
		return nil, err
	}
	size := saveArea + headingLength + r.layout.Prefix() + r.layout.Length
	area, err := r.Task.GetMain(guest.UserPool, size)
	if err != nil {
		return nil, err
	}
	r.Defer(func() error {
		r.Task.Delete(name)
		return r.Task.FreeMain(guest.UserPool, area, size)
	})
	at := area.Add(saveArea)
	return func(data []byte, heading *string) ([]byte, uint32, error) {
		if err := r.Task.Store(at, append(ebcdic.Pad(ebcdic.Bytes(*heading), headingLength), data...)); err != nil {
			return nil, 0, err
		}
		registers, err := r.Task.Call(entry, guest.Registers{0: uint32(at), 1: uint32(at.Add(headingLength)), 13: uint32(area)})
		if err != nil {
			return nil, 0, err
		}
		*heading = ebcdic.Field(r.Task.Storage().Bytes(at, headingLength))
		data, err = r.Task.Fetch(at.Add(headingLength), len(data))
		return data, registers[15], err
	}, nil
}
