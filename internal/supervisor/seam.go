package supervisor

import (
	"time"

	"os360/internal/abend"
	"os360/internal/guest"
	"os360/internal/loadmod"
	"os360/internal/storage"
	"os360/internal/supervisor/heap"
)

// This file makes a task a guest.Task, which documents the methods.
var _ guest.Task = (*task)(nil)

func (t *task) TCB() storage.Addr           { return t.addr }
func (t *task) Registers() *guest.Registers { return t.gpr }
func (t *task) ResumeAt(addr storage.Addr)  { t.psw.Address = addr & storage.AddrMask }
func (t *task) Key() storage.Key            { return t.psw.Key }
func (t *task) Authorized() bool            { return t.mode().privileged() || t.m.apfAuthorized() }
func (t *task) Storage() *storage.Storage   { return t.m.mem }
func (t *task) TaskLibrary() storage.Addr   { return t.library }
func (t *task) Message(text string)         { t.m.say(text) }
func (t *task) Tracing() bool               { return t.m.traces(TraceIO) }
func (t *task) Now() time.Time              { return t.m.now() }
func (t *task) Delete(name string) bool     { return t.unload(name) }

func (t *task) Trace(text string) {
	if t.Tracing() {
		t.m.trace("I/O", t.caller(), text)
	}
}

func (t *task) Fetch(addr storage.Addr, n int) ([]byte, error) {
	bytes, err := t.m.mem.Fetch(t.psw.Key, addr, n)
	return bytes, protectionAbend(err)
}

func (t *task) Modify(addr storage.Addr, n int) ([]byte, error) {
	if err := t.m.mem.Check(t.psw.Key, addr, n, storage.StoreAccess); err != nil {
		return nil, protectionAbend(err)
	}
	return t.m.mem.Modify(addr, n), nil
}

func (t *task) Store(addr storage.Addr, data []byte) error {
	return protectionAbend(t.m.mem.Store(t.psw.Key, addr, data))
}

func protectionAbend(err error) error {
	if err == nil {
		return nil
	}
	return abend.New(0x0C4, 4, "a service was given a bad address: %v", err)
}

func (t *task) GetMain(number guest.Subpool, n int) (storage.Addr, error) {
	n = max(n, heap.Doubleword)
	pool := t.pool(number, t.psw.Key)
	if pool == nil {
		return 0, abend.New(0xB0A, 0, "there is no subpool %d", number)
	}
	addr, ok := t.m.obtain(pool, n, heap.Doubleword)
	if !ok {
		return 0, t.m.noStorage(svcRFormStorage, n)
	}
	t.m.mem.Fill(addr, n, 0)
	return addr, nil
}

func (t *task) FreeMain(number guest.Subpool, addr storage.Addr, n int) error {
	return t.free(storageRequest{svc: svcRFormStorage, number: number, pool: t.pool(number, t.psw.Key)}, addr&storage.AddrMask, n)
}

func (t *task) Call(entry storage.Addr, regs guest.Registers) (guest.Registers, error) {
	return t.call(entry&storage.AddrMask, regs, t.mode())
}

func (t *task) Link(name string, regs guest.Registers) (guest.Registers, error) {
	return t.nest(regs, func(r *rb) error { return t.runProgram(r, programRequest{name: name, byAuthorized: t.Authorized()}) })
}

func (t *task) Load(name string) (storage.Addr, error) {
	e, err := t.load(programRequest{name: name, byAuthorized: t.Authorized()})
	if err != nil {
		return 0, err
	}
	return e.entry, nil
}

func (t *task) Identify(text *loadmod.Module, at storage.Addr) error {
	mod := &module{name: text.Name, text: text, addr: at, size: int(text.Size)}
	return t.adopt(mod, at.Add(int(text.Entry)))
}

func (t *task) Stub(name string, entries ...guest.Service) (storage.Addr, error) {
	return t.m.newStub(name, entries...)
}

func (t *task) Wait(ecb storage.Addr) error {
	ecb &= storage.AddrMask
	if word, err := t.parameters(ecb, 4, 0x201); err != nil || wordAt(word, 0)&ecbComplete != 0 {
		return err
	}
	return t.await(func(r *rb) error { return r.waitOn([]storage.Addr{ecb}, 1, t.psw.Key) })
}

// await suspends a service, under a level that begin makes wait.
func (t *task) await(begin func(*rb) error) error {
	if t.unwind != nil {
		return guest.ErrUnwound
	}
	depth := len(t.rbs)
	r, err := t.push(rbWait)
	if err != nil {
		return err
	}
	if err := begin(r); err != nil {
		t.pop(0, 15)
		return err
	}
	t.m.attention = true
	return t.run(depth)
}

func (t *task) Post(ecb storage.Addr, code uint32) error {
	return t.post(ecb&storage.AddrMask, code, t.psw.Key)
}

func (t *task) Poll() error {
	m := t.m
	if m.calls++; m.alarm.Load() || m.ctx.Err() != nil {
		m.answerAlarm()
	}
	if m.halted || t.unwind != nil || t.takesForcedAbend() {
		return guest.ErrUnwound
	}
	return nil
}

func (t *task) Ask(text string, n int) (reply string, err error) {
	refused := false
	err = t.await(func(r *rb) error {
		r.wait("a reply to " + text)
		return t.m.ask(t, Message{Text: text, System: true, Routing: routeMaster, ReplyLength: max(n, 1)}, &question{
			answered: func(text string) {
				reply = text
				r.release()
			},
			unanswered: func() {
				refused = true
				r.release()
			},
		})
	})
	if err == nil && refused {
		err = abend.New(0x522, 0, "no reply was given to %q", text)
	}
	return reply, err
}
