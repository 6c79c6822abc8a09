package sortmerge

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"os360/internal/access"
	"os360/internal/diag"
	"os360/internal/guest"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/record"
	"os360/internal/storage"
)

// What E15 and E35 return in register 15.
const (
	exitAccept = 0
	exitDelete = 4
	exitDone   = 8
	exitInsert = 12
	exitFail   = 16
)

// obtain gets storage that lasts until the sort ends.
func (r *run) obtain(n int) (storage.Addr, error) {
	at, err := r.Task.GetMain(guest.UserPool, n)
	if err == nil {
		r.cleanUps = append(r.cleanUps, func() error { return r.Task.FreeMain(guest.UserPool, at, n) })
	}
	return at, err
}

// loadExits loads the routines that MODS names. One module may serve several exits.
func (r *run) loadExits() (err error) {
	loaded := map[routine]func(exit string) storage.Addr{}
	for _, exit := range exits {
		named, isNamed := r.routines[exit]
		if !isNamed {
			continue
		}
		if loaded[named] == nil {
			if loaded[named], err = r.load(named); err != nil {
				return err
			}
		}
		if r.entries[exit] = loaded[named](exit); r.entries[exit] == 0 {
			return fail("IER062A", "the decks after END define neither %s nor %s", exit, named.name)
		}
	}
	return nil
}

// load brings in a routine. Its entry point is the symbol that is called like the
// exit, as IBM's program demands, or else the one of its own name, or the module's.
func (r *run) load(named routine) (entryOf func(exit string) storage.Addr, err error) {
	if named.dd == "" {
		entry, err := r.Task.Load(named.name)
		if err == nil {
			r.cleanUps = append(r.cleanUps, func() error { r.Task.Delete(named.name); return nil })
		}
		return func(string) storage.Addr { return entry }, err
	}
	input := lked.Input{Name: named.dd, Cards: r.decks.Reader()}
	if named.dd != controlDD {
		if input, err = r.member(named); err != nil {
			return nil, err
		}
	}
	isAlias := len(input.Members) > 0 && input.Members[0].Entries[0].Alias
	job := lked.Job{Options: lked.Options{NoCall: true}, Inputs: []lked.Input{input}}
	job.Place = func(m *loadmod.Module) (uint32, error) {
		origin, err := r.obtain(int(m.Size))
		if err != nil {
			return 0, err
		}
		entryOf = func(exit string) storage.Addr {
			switch symbol := cmp.Or(m.Defined(exit), m.Defined(named.name)); {
			case symbol != nil && (symbol.Name == exit || named.dd == controlDD || isAlias):
				return origin.Add(int(symbol.Address))
			case named.dd == controlDD:
				return 0
			}
			return origin.Add(int(m.Entry))
		}
		return uint32(origin), r.Task.Store(origin, m.Image(uint32(origin)))
	}
	result, err := lked.Link(job)
	if err == nil && (entryOf == nil || result.Code > diag.Warning) {
		return nil, fail("IER062A", "the exit routine %s in %s cannot be linked: %v", named.name, named.dd, result.Diagnostics)
	}
	return entryOf, err
}

// member reads a routine from its library, as a load module or an object deck.
func (r *run) member(named routine) (input lked.Input, err error) {
	library, err := r.Data.OpenLibrary(named.dd, access.Options{})
	if errors.Is(err, access.ErrNoDD) {
		return input, fail("IER034A", "MODS names the library %s, but there is no such DD statement", named.dd)
	} else if err != nil {
		return input, err
	}
	r.cleanUps = append(r.cleanUps, library.Close)
	found, isFound, err := library.Find(named.name)
	if err == nil && !isFound {
		err = fail("IER034A", "the exit routine %s is not in the library %s", named.name, named.dd)
	}
	if input.Name = named.name; err != nil {
		return input, err
	}
	if !loadmod.IsModule(found.Entry) {
		input.Cards = library.Records(found)
		return input, nil
	}
	module, err := library.Load(found)
	input.Members = append(input.Members, module)
	return input, err
}

// An exit calls a routine with a save area, a parameter list and room for two records.
type exit struct {
	*run
	name   string
	entry  storage.Addr
	area   storage.Addr
	length int // of fixed records that it returns
}

const (
	saveAreaLength = 72
	recordsAt      = saveAreaLength + 16
)

func (r *run) newExit(name string, longest, length int) (*exit, error) {
	area, err := r.obtain(recordsAt + 2*roundUp(longest))
	if err == nil {
		err = r.chain(area)
	}
	return &exit{r, name, r.entries[name], area, length}, err
}

// chain saves the caller's registers in its save area and links a new one to it,
// as a sort in machine code would. Exits in PL/I and COBOL follow the chain back
// to find the registers of their own program.
func (r *run) chain(area storage.Addr) error {
	const backChain, forwardChain = 4, 8
	registers := r.Task.Registers()
	saved := binary.BigEndian.AppendUint32(nil, uint32(area))
	for _, value := range slices.Concat(registers[14:], registers[:13]) {
		saved = binary.BigEndian.AppendUint32(saved, value)
	}
	if err := r.Task.Store(storage.AddrOf(registers[13]).Add(forwardChain), saved); err != nil {
		return err
	}
	return r.Task.Store(area.Add(backChain), binary.BigEndian.AppendUint32(nil, registers[13]))
}

func roundUp(n int) int { return (n + 7) &^ 7 }

// notify calls an exit that takes no parameters, if there is one.
func (r *run) notify(name string) error {
	if r.entries[name] == 0 {
		return nil
	}
	_, err := r.callPlain(r.entries[name])
	return err
}

// callPlain calls a routine with nothing but a save area.
func (r *run) callPlain(entry storage.Addr) (guest.Registers, error) {
	e, err := r.newExit("", 0, 0)
	if err != nil {
		return guest.Registers{}, err
	}
	return r.Task.Call(entry, guest.Registers{13: uint32(e.area)})
}

// throughE61 lets the routine change the copy of each control field that has the
// order E. It gets the field's number, from 1, and the copy's address.
func (r *run) throughE61(keys *keyMaker, item []byte) (err error) {
	if r.e61 == nil {
		if r.e61, err = r.newExit("E61", keys.length, 0); err != nil {
			return err
		}
	}
	list, at := r.e61.area.Add(saveAreaLength), r.e61.area.Add(recordsAt)
	for i, f := range keys.fields {
		key := item[:f.keyLength()]
		if item = item[len(key):]; !f.modified {
			continue
		}
		words := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(i+1)), uint32(at))
		if err := cmp.Or(r.Task.Store(list, words), r.Task.Store(at, key)); err != nil {
			return err
		}
		if _, err := r.Task.Call(r.e61.entry, guest.Registers{1: uint32(list), 13: uint32(r.e61.area)}); err != nil {
			return err
		}
		r.Task.Storage().Read(at, key)
	}
	return nil
}

// call passes the addresses and the caller's constant, which the routine may
// change. It returns the code, and the record that goes with it.
func (e *exit) call(records ...storage.Addr) (code uint32, returned []byte, err error) {
	list, words := e.area.Add(saveAreaLength), make([]byte, 0, 3*wordLength)
	for _, at := range records {
		words = binary.BigEndian.AppendUint32(words, uint32(at))
	}
	if err := e.Task.Store(list, binary.BigEndian.AppendUint32(words, e.constant)); err != nil {
		return 0, nil, err
	}
	registers, err := e.Task.Call(e.entry, guest.Registers{1: uint32(list), 13: uint32(e.area)})
	if err != nil {
		return 0, nil, err
	}
	constant, err := e.Task.Fetch(list.Add(len(words)), wordLength)
	if err != nil {
		return 0, nil, err
	}
	switch e.constant, code = binary.BigEndian.Uint32(constant), registers[15]; {
	case code == exitInsert, code == exitAccept && records[0] != 0:
		returned, err = e.fetch(storage.Addr(registers[1] & (1<<24 - 1)))
	case code == exitFail:
		err = fail("OSZ990E", "the %s routine asked for the sort to end", e.name)
	case code != exitDone && (code != exitDelete || records[0] == 0):
		err = fail("OSZ990E", "the %s routine returned code %d: it may return 0, 4, 8 or 12, and after the last record only 8 or 12", e.name, code)
	}
	return code, returned, err
}

func (e *exit) fetch(at storage.Addr) ([]byte, error) {
	if e.kind == record.Fixed {
		return e.Task.Fetch(at, e.length)
	}
	descriptor, err := e.Task.Fetch(at, record.DescriptorLength)
	if err != nil {
		return nil, err
	}
	length := int(binary.BigEndian.Uint16(descriptor))
	if length < record.DescriptorLength || length > e.length {
		return nil, fail("IER059A", "the %s routine returned a record of %d bytes, and the longest may have %d", e.name, length, e.length)
	}
	return e.Task.Fetch(at, length)
}

// filter returns the records as the routine changes them. If previous is
// given, it yields the further address that the routine gets.
func (e *exit) filter(source record.Reader, longest int, previous func() storage.Addr) record.Reader {
	var current []byte
	var at storage.Addr
	held, done := false, false
	return record.ReaderFunc(func() (_ []byte, err error) {
		for !done {
			if !held {
				if current, at, err = e.place(source, longest); err != nil {
					return nil, err
				}
			}
			arguments := append(make([]storage.Addr, 0, 2), at)
			if previous != nil {
				arguments = append(arguments, previous())
			}
			code, returned, err := e.call(arguments...)
			switch held, done = code == exitInsert, code == exitDone; {
			case err != nil:
				return nil, err
			case code == exitDelete:
				e.deleted++
			case code == exitInsert:
				e.inserted++
				return returned, nil
			case code == exitAccept:
				return returned, nil
			case at != 0:
				return current, nil
			}
		}
		return source.Read()
	})
}

// place reads a record into guest storage. At the end its address is 0.
func (e *exit) place(source record.Reader, longest int) ([]byte, storage.Addr, error) {
	next, err := source.Read()
	switch {
	case err == io.EOF:
		return nil, 0, nil
	case err != nil:
		return nil, 0, err
	case len(next) > longest:
		return nil, 0, fail("IER059A", "a record has %d bytes, and the longest may have %d", len(next), longest)
	}
	return next, e.area.Add(recordsAt), e.Task.Store(e.area.Add(recordsAt), next)
}

// throughE15 passes the input through the routine, if there is one.
func (r *run) throughE15(source record.Reader) (record.Reader, error) {
	if r.entries["E15"] == 0 {
		return source, nil
	}
	e, err := r.newExit("E15", r.lengths[0], r.lengths[1])
	return e.filter(source, r.lengths[0], nil), err
}

// throughE35 passes the output through the routine, if there is one. Each record
// waits in the output area until the next comes, since the routine may add to it there.
func (r *run) throughE35(source record.Reader) (record.Reader, error) {
	if r.entries["E35"] == 0 {
		return source, nil
	}
	longest := max(r.lengths[1], r.lengths[2])
	e, err := r.newExit("E35", longest, r.lengths[2])
	var waiting storage.Addr
	var leaving []byte
	filtered := e.filter(source, longest, func() storage.Addr { return waiting })
	return record.ReaderFunc(func() ([]byte, error) {
		for {
			next, err := filtered.Read()
			if err != nil && (err != io.EOF || waiting == 0) {
				return nil, err
			}
			had, ended := waiting != 0, err == io.EOF
			if had {
				last, err := e.fetch(waiting)
				if leaving = append(leaving[:0], last...); err != nil {
					return nil, err
				}
			}
			if waiting, err = 0, nil; !ended {
				waiting = e.area.Add(recordsAt + roundUp(longest))
				err = r.Task.Store(waiting, next)
			}
			if had || err != nil {
				return leaving, err
			}
		}
	}), err
}
