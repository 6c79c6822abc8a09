//go:build amd64

package amd64

import (
	"slices"

	"os360/internal/cpu/code"
	"os360/internal/cpu/jit/plan"
	"os360/internal/cpu/jit/x86"
	"os360/internal/storage"
)

// generator translates one unit at a time. The usual path is straight-line
// code; all else comes after it.
type generator struct {
	x86.Assembler
	*BackEnd

	*plan.Step           // being translated
	run        code.Run  // the steps before it that are not yet counted
	counted    bool      // the step has counted itself, and begun a new run
	bailLabel  x86.Label // leads to the interpreter, if the step has needed that
	flags      flags     // how the host's flags tell the condition code

	joins     [plan.MaxSteps]x86.Label // of the steps that are Joined
	cold      []func()
	exits     []plan.Exit
	firstExit int
}

func (g *generator) translate(u *plan.Unit, firstExit int) plan.Code {
	g.Start(g.memory, g.hotEnd)
	g.exits, g.firstExit = g.exits[:0], firstExit
	g.run, g.flags = code.RunOf(uint32(u.Start), 0), flags{}
	made := plan.Code{Entry: g.Offset()}
	g.checkAssumptions(u)
	if u.Loops() {
		g.align()
	}
	made.TrustedEntry = g.Offset()
	g.Test(b64, count, count)
	g.Jump(x86.NotNegative, g.exit(plan.Exit{Kind: plan.Limit, Address: u.Start}))
	for i := range u.Steps {
		if u.Steps[i].Joined {
			g.joins[i] = g.NewLabel()
		}
	}
	for i := range u.Steps {
		if s := &u.Steps[i]; s.Joined {
			g.countRun(g.run)
			g.Bind(g.joins[i])
			g.run, g.flags = code.RunOf(uint32(s.At), 0), flags{}
		}
		g.step(&u.Steps[i])
	}
	switch {
	case u.InterpretEnd:
		g.leave(g.number(plan.Exit{Kind: plan.Interpret, Address: u.End, Uncounted: g.run}))
	case !g.AlwaysBranches() || g.Followed:
		g.countRun(g.run)
		g.link(always, u.End, g.Facts)
	}
	g.finish()
	made.Exits = g.exits
	return made
}

func (g *generator) align() { g.Pad(-g.Offset() & (loopAlignment - 1)) }

// finish emits the code that is out of line, which may ask for more.
func (g *generator) finish() {
	g.hotEnd = g.Offset()
	g.Seek(g.coldEnd)
	for i := 0; i < len(g.cold); i++ {
		g.cold[i]()
	}
	g.coldEnd, g.cold = g.Offset(), g.cold[:0]
	g.Finish()
}

func (g *generator) checkAssumptions(u *plan.Unit) {
	if u.Assumed.Known == 0 {
		return
	}
	wrong := g.exit(plan.Exit{Kind: plan.WrongAssumption, Address: u.Start})
	for r := range uint8(16) {
		if !u.Assumed.Known.Has(r) {
			continue
		}
		address := u.Assumed.Address[r]
		check := func(x86.Label) {
			// Multiplying drops the high byte, and needs no copy first.
			g.MultiplyBy(b32, rax, home(r), 1<<8)
			g.Do(cmp, b32, rax, imm(address<<8))
			g.Jump(notEqual, wrong)
		}
		if u.Bare.Has(r) {
			g.Do(cmp, b32, home(r), imm(address))
			g.detour(notEqual, check)
		} else {
			check(0)
		}
	}
}

func (g *generator) step(s *plan.Step) {
	g.Step, g.bailLabel, g.counted = s, 0, false
	g.checkText()
	if s.Variable() {
		g.loadSecondByte()
	}
	translators()[s.Op.Code>>8](g)
	switch {
	case g.counted:
	case s.AlwaysBranches():
		g.run = 0
	default:
		g.run = g.runWithStep()
	}
}

// checkText makes sure that the instruction has the form that was planned.
func (g *generator) checkText() {
	if !g.Guessed() {
		return
	}
	at, run := g.At, g.run
	changed := g.outOfLine(func() {
		g.countRun(run)
		g.linkExit(always, plan.Exit{Kind: plan.TextChanged, Address: at})
	})
	if form := &g.Form; !form.Subject.Constant() {
		g.address(rax, &form.Subject)
		g.Do(cmp, b32, rax, imm(form.At))
		g.Jump(notEqual, changed)
	}
	if g.Form.Register != 0 {
		g.Do(cmp, b8, home(g.Form.Register), imm(g.Form.Byte))
		g.Jump(notEqual, changed)
	}
	for _, b := range g.Expected {
		if b.Mask == 0xFF {
			g.Do(cmp, b8, absolute(b.At), imm(b.Value))
		} else {
			g.Load(b8, rax, absolute(b.At))
			g.Do(xor, b32, rax, imm(b.Value))
			g.Test(b8, rax, imm(b.Mask))
		}
		g.Jump(notEqual, changed)
	}
}

// loadSecondByte leaves a variable second byte in RSI.
func (g *generator) loadSecondByte() {
	if g.Modifier.From == plan.FromStorage {
		g.Load(b8, rsi, absolute(g.Modifier.At))
		return
	}
	g.Load(b8, rsi, home(g.Modifier.Register))
	if g.Byte1 != 0 {
		g.Do(or, b32, rsi, imm(g.Byte1))
	}
}

func (g *generator) runWithStep() code.Run { return code.RunOf(g.run.Start(), g.run.Count()+1) }

// countRun adds a run to the count and the trail. It changes RCX, but not the flags.
func (g *generator) countRun(run code.Run) {
	if run.Count() > 0 {
		g.Lea(b64, count, x86.At(count, run.Count()))
		g.record(imm(run))
	}
}

// record puts a run that has been counted in the trail.
func (g *generator) record(run x86.Operand) {
	g.Load(b8, rcx, count)
	g.Mov(b32, trail.Scaled(rcx, 2), run)
}

// outOfLine returns a label for code that emit will make after the usual path.
func (g *generator) outOfLine(emit func()) x86.Label {
	label := g.NewLabel()
	g.cold = append(g.cold, func() {
		g.Bind(label)
		emit()
	})
	return label
}

// detour leaves the usual path on a condition, and rejoins it at once.
func (g *generator) detour(c x86.Cond, emit func(back x86.Label)) {
	back := g.NewLabel()
	g.Jump(c, g.outOfLine(func() {
		emit(back)
		g.Jump(always, back)
	}))
	g.Bind(back)
}

// number records an exit, and returns its index.
func (g *generator) number(e plan.Exit) int {
	g.exits = append(g.exits, e)
	return len(g.exits) - 1
}

// leave returns to Go by the exit with the given index.
func (g *generator) leave(index int) {
	g.Mov(b32, rax, imm(g.firstExit+index))
	g.Jump(always, g.LabelAt(g.routines.leave))
}

func (g *generator) exit(e plan.Exit) x86.Label {
	index := g.number(e)
	return g.outOfLine(func() { g.leave(index) })
}

// bail returns the label that leaves the step to the interpreter. The step
// must not yet have changed anything.
func (g *generator) bail() x86.Label {
	if g.bailLabel == 0 {
		g.bailLabel = g.exit(plan.Exit{Kind: plan.Interpret, Address: g.At, Uncounted: g.run})
	}
	return g.bailLabel
}

func (g *generator) bailIf(c x86.Cond) { g.Jump(c, g.bail()) }

// link goes on at a known address if the condition holds. All is counted.
func (g *generator) link(c x86.Cond, to storage.Addr, facts plan.Facts) {
	g.linkExit(c, plan.Exit{Kind: plan.Link, Address: to, Facts: &facts})
}

func (g *generator) linkExit(c x86.Cond, e plan.Exit) {
	index := g.number(e)
	g.exits[index].Site = g.Jump(c, g.outOfLine(func() {
		g.exits[index].Stub = g.Offset()
		g.leave(index)
	}))
}

// borrow lends emit some registers of the guest's, which it must not need.
// The flags that emit leaves are kept.
func (g *generator) borrow(emit func(), hosts ...x86.Reg) {
	var lent []uint8
	for r, host := range residents {
		if slices.Contains(hosts, host) {
			lent = append(lent, uint8(r))
			g.Mov(b32, slot(uint8(r)), host)
		}
	}
	restore := func() {
		for _, r := range lent {
			g.Mov(b32, home(r), slot(r))
		}
	}
	outer := g.bail()
	g.bailLabel = g.outOfLine(func() {
		restore()
		g.Jump(always, outer)
	})
	emit()
	restore()
	g.bailLabel = outer
}
