package inject_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"os360/internal/guest"
	"os360/internal/inject"
	"os360/internal/ipl/ipltest"
	"os360/internal/logrec"
	"os360/internal/nucleus"
	"os360/internal/system"
)

// A task keeps the ids of its messages.
type task struct {
	guest.Task
	ids []string
}

func (t *task) Message(text string)         { t.ids = append(t.ids, strings.Fields(text)[0]) }
func (t *task) Now() time.Time              { return time.Date(1972, 2, 14, 12, 0, 0, 0, time.UTC) }
func (t *task) Registers() *guest.Registers { return new(guest.Registers) }

func (t *task) Delay(time.Duration)            {}
func (t *task) Interruption() (uint64, string) { return 0, "" }
func (t *task) Ask(text string, _ int) (string, error) {
	t.Message(text)
	return "YES", nil
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func recorded(sys *system.System) (kinds []logrec.Kind) {
	for r, err := range must(logrec.Open(must(sys.SystemDataSet("SYS1.LOGREC")))).Records() {
		kinds = append(kinds, logrec.Explain(1, must(r, err)).Kind)
	}
	return kinds
}

func TestRecoveryFollowsTheOptions(t *testing.T) {
	type options = nucleus.Recovery
	dir := ipltest.Dir(t)
	for _, c := range []struct {
		fault             string
		options           options
		model             uint16
		residence         bool
		said, logged, end string
	}{
		{fault: "data", said: "IEA000I", logged: "obr", end: "a data check"},
		{fault: "data,fails=10", logged: "sdr"},
		{fault: "data,fails=11", said: "IEA000I", logged: "obr", end: "a data check"},
		{fault: "data", options: options{DDR: true}, said: "IEA000I IGF500I IGF500D IGF502E IGF505I", logged: "obr ddr", end: "a data check"},
		{fault: "equipment", options: options{DDR: true}, said: "IEA000I IGF500I IGF500D IGF502E IGF505I", logged: "obr ddr"},
		{fault: "equipment", options: options{DDR: true}, residence: true, said: "IEA000I", logged: "obr", end: "an equipment check"},
		{fault: "equipment", options: options{DDR: true, DDRSYS: true}, residence: true, said: "IEA000I IGF501D IGF502E IGF505I", logged: "obr ddr"},
		{fault: "channel", said: "OSZ415E", end: "S2F3"},
		{fault: "channel", options: options{MachineCheck: nucleus.SER1}, said: "OSZ415E", logged: "cch", end: "S2F3"},
		{fault: "channel", options: options{CCH: true}, said: "IGF002I IEA000I", logged: "cch", end: "a channel check"},
		{fault: "channel,fails=1", options: options{CCH: true}, said: "IGF002I", logged: "cch"},
		{fault: "channel", options: options{CCH: true, APR: true}, said: "IGF002I", logged: "cch"},
		{fault: "missing", said: "IGF991E", logged: "mih"},
		{fault: "machine", said: "OSZ415E", end: "S2F3"},
		{fault: "machine", options: options{MachineCheck: nucleus.SER0}, said: "OSZ415E", logged: "mch", end: "S2F3"},
		{fault: "machine,fails=1", options: options{MachineCheck: nucleus.SER1}, said: "OSZ414I", logged: "mch", end: "S0F3"},
		{fault: "machine", options: options{MachineCheck: nucleus.MCH}, said: "IGF971I", logged: "mch", end: "S0F3"},
		{fault: "machine,fails=1", options: options{MachineCheck: nucleus.MCH}, model: 145, said: "IGF931I", logged: "mch"},
		{fault: "machine,damage=repairable", options: options{MachineCheck: nucleus.MCH}, model: 65, said: "IGF971I", logged: "mch"},
		{fault: "machine,damage=repairable", options: options{MachineCheck: nucleus.MCH}, model: 145, said: "IGF971I", logged: "mch", end: "S0F3"},
		{fault: "machine,damage=system", options: options{MachineCheck: nucleus.SER1}, said: "OSZ415E", logged: "mch", end: "S2F3"},
		{fault: "channel,damage=system", options: options{MachineCheck: nucleus.SER1, CCH: true}, said: "OSZ415E", end: "S2F3"},
		{fault: "channel,damage=system", options: options{MachineCheck: nucleus.MCH, CCH: true}, said: "OSZ415E", logged: "cch", end: "S2F3"},
		{fault: "swap", said: "IGF513I"},
	} {
		sys := must(system.Open(dir, system.Options{Mode: system.Fresh}))
		device := nucleus.Device{Address: 0x700, UCBType: 0x30C02008, AlternatePath: true}
		spare := nucleus.Device{Address: 0x701, UCBType: device.UCBType}
		sys.Config.Recovery, sys.Config.CPU.Model, sys.Config.Devices = c.options, c.model, []nucleus.Device{device, spare}
		transfer := inject.Transfer{DDName: "IN", Volume: "USER01", Operation: "READ", Device: device,
			InUse: func(nucleus.Address) bool { return false }, Move: func(nucleus.Device) {}}
		if c.residence {
			transfer.Volume = sys.Residence().Serial()
		}
		before, who := len(recorded(sys)), new(task)
		err := inject.New(sys, "JOB", []inject.Fault{must(inject.Parse(c.fault))}).AtTransfer(who, transfer)
		said, logged := strings.Join(who.ids, " "), strings.Trim(fmt.Sprint(recorded(sys)[before:]), "[]")
		if said != c.said || logged != c.logged || (err == nil) != (c.end == "") || !strings.Contains(fmt.Sprint(err), c.end) {
			t.Errorf("%+v: said %q, logged %q, ended with %v", c, said, logged, err)
		}
		sys.Close()
	}
}

func TestFaultsHappenOnceAtTheirPlace(t *testing.T) {
	sys := must(system.Open(ipltest.Dir(t), system.Options{Mode: system.Fresh}))
	defer sys.Close()
	in := inject.New(sys, "JOB", must(inject.ParseAll([]string{"data,step=two.go,dd=in,op=read,at=2", "machine,svc=35,at=3", "data,volume=other"})))
	var failed []string
	for _, step := range []string{"ONE", "TWO"} {
		in.BeginStep(step, "GO")
		for i := 1; i <= 3; i++ {
			for _, tr := range []inject.Transfer{{DDName: "IN", Operation: "WRITE"}, {DDName: "X", Operation: "READ"}, {DDName: "IN", Operation: "READ"}} {
				if in.AtTransfer(nil, tr) != nil {
					failed = append(failed, fmt.Sprint(step, " ", tr.DDName, " ", tr.Operation, " ", i))
				}
			}
			if in.AtSVC(nil, 34) != nil || in.AtSVC(nil, 35) != nil {
				failed = append(failed, fmt.Sprint(step, " SVC ", i))
			}
		}
	}
	if got, want := fmt.Sprint(failed, in.Unused()), "[ONE SVC 3 TWO IN READ 2] [data,volume=other]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBadFaults(t *testing.T) {
	for _, text := range []string{"", "fire", "data,", "data,dd", "data,at=0", "data,fails=x", "data,op=seek", "data,svc=1", "machine,svc=256", "machine,svc=1,dd=A", "data,damage=system", "channel,damage=repairable", "machine,damage=x"} {
		if _, err := inject.Parse(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("data,step=A,dd=B,op=read,at=2,fails=3")
	f.Fuzz(func(t *testing.T, text string) {
		if fault, err := inject.Parse(text); err == nil && fault.At < 1 {
			t.Errorf("%q happens nowhere", text)
		}
	})
}
