package linker

import (
	"encoding/binary"
	"errors"
	"strings"

	"os360/ebcdic"
	"os360/internal/diag"
	"os360/internal/guest"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/program"
	"os360/internal/storage"
)

// A loaded is a program that the loader has put in storage.
type loaded struct {
	*loadmod.Module
	origin storage.Addr
}

func (l *loaded) entry() storage.Addr { return l.origin.Add(int(l.Entry)) }

// LoadAndGo is the loader. It links its input in storage and calls it, with what
// follows a slash in PARM. Its return code is the program's, if that ran.
func LoadAndGo(call *program.Call) (int, error) {
	text, err := call.Parm()
	if err != nil {
		return 0, err
	}
	options, parm, _ := strings.Cut(text, "/")
	l, code, err := load(call, options)
	if l == nil {
		return code, err
	}
	if err = call.Task.Identify(l.Module, l.origin); err == nil {
		code, err = l.call(call.Task, ebcdic.Bytes(parm))
	}
	if err != nil {
		return 0, err
	}
	call.Task.Delete(l.Name)
	return code, call.Task.FreeMain(guest.UserPool, l.origin, int(l.Size))
}

// LoadOnly is the loader for a caller that runs the program itself. Register 0
// gets the entry point, and register 1 the address of two words: the address and
// length of the storage to free afterwards.
func LoadOnly(call *program.Call) (int, error) {
	return loadForCaller(call, func(l *loaded) ([]byte, error) {
		return binary.BigEndian.AppendUint64(nil, uint64(l.origin)<<32|uint64(l.Size)), nil
	})
}

// LoadAndIdentify is like LoadOnly, but register 1 gets the address of a name by
// which the caller can LINK to the program or ATTACH it.
func LoadAndIdentify(call *program.Call) (int, error) {
	return loadForCaller(call, func(l *loaded) ([]byte, error) {
		return ebcdic.Pad(ebcdic.Bytes(l.Name), member.NameSize), call.Task.Identify(l.Module, l.origin)
	})
}

func loadForCaller(call *program.Call, describe func(*loaded) ([]byte, error)) (int, error) {
	options, err := call.Parm()
	if err != nil {
		return 0, err
	}
	l, code, err := load(call, options)
	if l == nil {
		return code, err
	}
	description, err := describe(l)
	if err != nil {
		return 0, err
	}
	at, err := obtain(call.Task, description)
	registers := call.Task.Registers()
	registers[0], registers[1] = uint32(l.entry()), uint32(at)
	return code, err
}

// load returns no program if it cannot run.
func load(call *program.Call, options string) (l *loaded, code int, err error) {
	r := newRun(call)
	r.Place = func(m *loadmod.Module) (uint32, error) {
		origin, err := call.Task.GetMain(guest.UserPool, int(m.Size))
		if err == nil {
			l, err = &loaded{m, origin}, call.Task.Store(origin, m.Image(uint32(origin)))
		}
		return uint32(origin), err
	}
	r.Find = func(dd, name string) (*lked.Input, error) {
		in, err := r.find(dd, name)
		if errors.Is(err, lked.ErrNoDD) {
			err = lked.ErrNoMember // SYSLIB is optional
		}
		return in, err
	}
	if r.ParseLoader(options) {
		if r.Print, err = r.printer(placeListing, "SYSLOUT"); err != nil {
			return nil, 0, err
		}
	}
	result, err := r.link()
	if err = r.close(err); err != nil {
		return nil, int(diag.Terminal), err
	}
	return l, int(result.Code), nil
}

// call enters the program as a job step is entered.
func (l *loaded) call(task guest.Task, parm []byte) (int, error) {
	// A save area, a parameter list of one word, and the PARM field, whose text
	// starts on a word boundary.
	const listAt, fieldAt, lastParameter, returnCode = 72, 78, 1 << 31, 15
	area := append(binary.BigEndian.AppendUint16(make([]byte, fieldAt), uint16(len(parm))), parm...)
	at, err := task.GetMain(guest.UserPool, len(area))
	if err != nil {
		return 0, err
	}
	registers := *task.Registers()
	binary.BigEndian.PutUint32(area[4:], registers[13])
	binary.BigEndian.PutUint32(area[listAt:], lastParameter|uint32(at.Add(fieldAt)))
	if err := task.Store(at, area); err != nil {
		return 0, err
	}
	registers[1], registers[13] = uint32(at.Add(listAt)), uint32(at)
	if registers, err = task.Call(l.entry(), registers); err != nil {
		return 0, err
	}
	return int(registers[returnCode]), task.FreeMain(guest.UserPool, at, len(area))
}

// obtain puts data in new storage.
func obtain(task guest.Task, data []byte) (storage.Addr, error) {
	at, err := task.GetMain(guest.UserPool, len(data))
	if err != nil {
		return 0, err
	}
	return at, task.Store(at, data)
}
