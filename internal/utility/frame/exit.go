package frame

import (
	"encoding/binary"

	"os360/internal/block"
	"os360/internal/guest"
	"os360/internal/record"
	"os360/internal/storage"
	"os360/internal/utility/control"
)

// An Exit is a routine of the user's, with storage for what it is shown: a save
// area, a parameter list, and then the data.
type Exit struct {
	Name  string
	task  guest.Task
	entry storage.Addr
	area  storage.Addr
	size  int
}

const (
	wordSize     = 4
	saveAreaSize = 18 * wordSize
	listSize     = 6 * wordSize
	doubleword   = 8
)

// LoadExit loads a routine until the end of the run. It returns nil for no name.
func (r *Run) LoadExit(name string) (*Exit, error) {
	if name == "" {
		return nil, nil
	}
	entry, err := r.Task.Load(name)
	if err != nil {
		return nil, err
	}
	e := &Exit{Name: name, task: r.Task, entry: entry}
	r.Defer(func() error {
		r.Task.Delete(name)
		return e.reserve(0)
	})
	return e, nil
}

// TakeExit takes a keyword that names a routine, and loads that unless the statement is wrong.
func (r *Run) TakeExit(s *control.Statement, keyword string) (*Exit, error) {
	if name := s.Name(keyword); !s.Failed() {
		return r.LoadExit(name)
	}
	return nil, nil
}

func (e *Exit) reserve(size int) (err error) {
	if e.size > 0 {
		err = e.task.FreeMain(guest.UserPool, e.area, e.size)
	}
	if e.size = 0; err == nil && size > 0 {
		if e.area, err = e.task.GetMain(guest.UserPool, size); err == nil {
			e.size = size
		}
	}
	return err
}

// An Argument is a word of a parameter list: the address of Data, or else Number.
type Argument struct {
	Data   []byte
	Number int
	// Variable puts a descriptor word before the data.
	Variable bool
	// Flags are the first byte of the word.
	Flags byte
}

// Record returns the arguments for a record as its data set holds it, and for its length.
func Record(data []byte, a record.Attributes) (address, length Argument) {
	address = Argument{Data: data, Variable: a.Format.Kind() == record.Variable}
	return address, Argument{Number: len(address.Image())}
}

// DCB returns the argument for a DCB, which holds the DD name and the attributes, and is not open.
func DCB(ddname string, a record.Attributes) Argument {
	var dcb block.DCB
	dcb.DDName().Set(ddname)
	*dcb.RecordFormat() = block.Byte(a.Format)
	dcb.RecordLength().Set(a.Length)
	dcb.BlockSize().Set(a.BlockSize)
	return Argument{Data: dcb[:]}
}

// Image returns the data as the routine sees it.
func (a Argument) Image() []byte {
	if a.Variable {
		return append(record.AppendDescriptor(nil, len(a.Data), 0), a.Data...)
	}
	return a.Data
}

// Call runs the routine and returns its code. What it changes in the data is copied back.
func (e *Exit) Call(arguments ...Argument) (int, error) { return e.call(false, arguments) }

// CallOn is Call with no list: register 1 is the address of the data.
func (e *Exit) CallOn(data Argument) (int, error) { return e.call(true, []Argument{data}) }

func (e *Exit) call(direct bool, arguments []Argument) (int, error) {
	image, ends := make([]byte, saveAreaSize+listSize), make([]int, len(arguments))
	for i, a := range arguments {
		image = append(append(image, make([]byte, -len(image)&(doubleword-1))...), a.Image()...)
		ends[i] = len(image)
	}
	if len(image) > e.size {
		if err := e.reserve(len(image)); err != nil {
			return 0, err
		}
	}
	for i, a := range arguments {
		word := uint32(a.Number)
		if shown := a.Image(); shown != nil {
			word = uint32(e.area.Add(ends[i] - len(shown)))
		}
		binary.BigEndian.PutUint32(image[saveAreaSize+i*wordSize:], word|uint32(a.Flags)<<24)
	}
	regs := *e.task.Registers()
	binary.BigEndian.PutUint32(image[wordSize:], regs[13]) // the back chain
	if err := e.task.Store(e.area, image); err != nil {
		return 0, err
	}
	regs[1], regs[13] = uint32(e.area.Add(saveAreaSize)), uint32(e.area)
	if direct {
		regs[1] = binary.BigEndian.Uint32(image[saveAreaSize:])
	}
	regs, err := e.task.Call(e.entry, regs)
	if err == nil {
		image, err = e.task.Fetch(e.area, len(image))
	}
	for i := 0; i < len(arguments) && err == nil; i++ {
		copy(arguments[i].Data, image[ends[i]-len(arguments[i].Data):])
	}
	return int(regs[15] & 0xFFF), err
}

// stopCode is the least code with which a routine ends a utility.
const stopCode = 12

// Heed applies the usual rule to a routine's code: rounded down to a multiple
// of four it is the utility's, and 12 or 16 ends the run with message id.
func (r *Run) Heed(e *Exit, code int, id string) error {
	if code = min(code&^3, 16); code >= stopCode {
		return Fail(code, id, "JOB TERMINATED AFTER EXIT %s", e.Name)
	}
	r.Raise(code)
	return nil
}

// Consult calls a routine, and heeds its code.
func (r *Run) Consult(e *Exit, id string, arguments ...Argument) error {
	code, err := e.Call(arguments...)
	if err != nil {
		return err
	}
	return r.Heed(e, code, id)
}
