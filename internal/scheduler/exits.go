package scheduler

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"os360/internal/access"
	"os360/internal/guest"
	"os360/internal/jobq"
	"os360/internal/program"
	"os360/internal/record"
	"os360/internal/smf"
	"os360/internal/storage"
	"os360/internal/supervisor"
)

// An installation's SMF exits are members of the link list with these names.
const (
	validationExit     = "IEFUJV"
	recordExit         = "IEFU83"
	jobInitiationExit  = "IEFUJI"
	stepInitiationExit = "IEFUSI"
	terminationExit    = "IEFACTRT"
	timeLimitExit      = "IEFUTL"
	outputLimitExit    = "IEFUSO"
)

// systemTaskTime ends an exit or a user writer that loops.
const systemTaskTime = time.Minute

// hasExit reports whether the link list had a member when this command first looked.
func (s *Scheduler) hasExit(name string) bool {
	found, known := s.smf.exits[name]
	if known || !s.smf.Exits {
		return found
	}
	found = slices.ContainsFunc(s.System.Parameters.LinkList, func(library string) bool {
		set, err := s.System.SystemDataSet(library)
		if err == nil {
			_, err = set.Find(name)
		}
		return err == nil
	})
	if s.smf.exits == nil {
		s.smf.exits = map[string]bool{}
	}
	s.smf.exits[name] = found
	return found
}

// runSystemTask runs Go code that calls the installation's guest code. An
// abend there is told to the operator, and ends only that task.
func (r *run) runSystemTask(ctx context.Context, name string, dds []*access.DD, main program.Func) (completed bool, err error) {
	data := access.NewStep(access.Config{System: r.System, Job: r.job.Name, Step: name, DDs: dds, CodePage: r.codePage, Now: r.now()})
	step := r.supervised(data, &stepConsole{run: r})
	step.Name, step.Program, step.Main, step.TimeLimit = name, name, main, systemTaskTime
	var result *supervisor.Result
	if result, err = supervisor.Run(context.WithoutCancel(ctx), step); err == nil {
		err = data.End()
	}
	if err == nil && result.Abend != nil {
		r.tell("OSZ213E %s ENDED WITH ABEND %s %s", name, result.Abend.Code, result.Abend.Reason)
	}
	return err == nil && result.Abend == nil, err
}

// parameterList copies areas to guest storage, and returns the addresses of a
// list of their addresses, and of each.
func parameterList(t guest.Task, areas [][]byte) (list storage.Addr, at []storage.Addr, err error) {
	var words []byte
	for _, area := range areas {
		address, err := storeArea(t, area)
		if err != nil {
			return 0, nil, err
		}
		at, words = append(at, address), binary.BigEndian.AppendUint32(words, uint32(address))
	}
	words[len(words)-4] |= 0x80
	list, err = storeArea(t, words)
	return list, at, err
}

func storeArea(t guest.Task, area []byte) (storage.Addr, error) {
	address, err := t.GetMain(guest.UserPool, max(len(area), 8))
	if err == nil {
		err = t.Store(address, area)
	}
	return address, err
}

// The common exit parameter area.
const (
	userAt, userLength = 20, 8
	wordAt             = 32 // the exits' own, kept for the job
)

// callExit links to an exit. The first parameter is the job's common area; the
// others are copied back as the exit leaves them. It returns the exit's registers.
func (r *run) callExit(ctx context.Context, name string, entryCode uint32, areas ...[]byte) (registers guest.Registers, err error) {
	id := r.smfID()
	common, _ := binary.Append(nil, binary.BigEndian, struct {
		Name   smf.Name
		Read   smf.Stamp
		System [4]byte
		User   smf.Name
		Step   uint8
		_      [3]byte
		Word   uint32
	}{Name: id.Name, Read: id.Read, System: r.smfHeader().System, User: id.User, Step: uint8(r.job.StepsRun), Word: r.exitWord})
	areas = append([][]byte{common}, areas...)
	_, err = r.runSystemTask(ctx, name, nil, func(c *program.Call) (int, error) {
		list, at, err := parameterList(c.Task, areas)
		if err != nil {
			return 0, err
		}
		given := *c.Task.Registers()
		given[0], given[1] = entryCode, uint32(list)
		left, err := c.Task.Link(name, given)
		for i := 0; i < len(areas) && err == nil; i++ {
			var view []byte
			view, err = c.Task.Fetch(at[i], len(areas[i]))
			copy(areas[i], view)
		}
		if err == nil {
			registers = left
		}
		return 0, err
	})
	r.user, r.exitWord = smf.Name(common[userAt:][:userLength]).String(), binary.BigEndian.Uint32(common[wordAt:])
	return registers, err
}

// obey cancels the job if an exit's return code says so.
func (r *run) obey(exit string, registers guest.Registers) {
	if registers[15] == 4 && !r.job.Failed {
		r.canceled, r.job.Failed = true, true
		text := fmt.Sprintf("job %s is canceled by the installation's exit %s", r.job.Name, exit)
		r.say("OSZ214E %s", text)
		r.complain(jobq.Origin{Line: r.job.Line, Column: 1}, "OSZ214E", text)
	}
}

func (r *run) jobInitiationExit(ctx context.Context) error {
	if !r.hasExit(jobInitiationExit) {
		return nil
	}
	priority := []byte{byte(r.job.Priority)}
	registers, err := r.callExit(ctx, jobInitiationExit, 0, r.accounts().ProgrammerField(), priority, smf.AppendFields(nil, r.job.Accounting))
	r.job.Priority = min(int(priority[0]), maxJobPriority)
	r.obey(jobInitiationExit, registers)
	return err
}

func nameField(name string) []byte {
	field := smf.NameOf(name)
	return field[:]
}

func (s *stepRun) accountStepStart(ctx context.Context) error {
	if s.job.System || s.job.Failed || !s.smf.Steps || !s.hasExit(stepInitiationExit) {
		return nil
	}
	registers, err := s.callExit(ctx, stepInitiationExit, 0, nameField(s.Name), nameField(s.Program), smf.AppendFields(nil, s.Step.Accounting))
	s.obey(stepInitiationExit, registers)
	return err
}

// terminationExit shows IEFACTRT the record of a step, or of the job if step is
// nil, and writes the record unless the exit says not to.
func (r *run) terminationExit(ctx context.Context, step *jobq.Step, smfRecord []byte) error {
	if !r.hasExit(terminationExit) {
		r.account(smfRecord)
		return nil
	}
	const stepEnd, jobEnd = 12, 16 // in register 0
	entryCode, name, ofStep := uint32(jobEnd), "", smf.Accounts{}
	if step != nil {
		entryCode, name, ofStep.Fields = stepEnd, step.Name, step.Accounting
	}
	jobFields, stepFields := smf.AppendFields(nil, r.job.Accounting), smf.AppendFields(nil, ofStep.Fields)
	flags := []byte{0, byte(r.job.StepsRun)}
	if r.job.Failed {
		flags[0] = 0x01
	}
	described := append(record.AppendDescriptor(nil, len(smfRecord), record.WholeRecord), smfRecord...)
	registers, err := r.callExit(ctx, terminationExit, entryCode, nameField(name), r.accounts().ProgrammerField(),
		append(r.accounts().CPUField(), jobFields[0]), jobFields[1:], append(ofStep.CPUField(), stepFields[0]), stepFields[1:],
		flags, []byte{0, 0}, described)
	if registers[1] != 4 {
		r.account(described[record.DescriptorLength:])
	}
	if step != nil {
		r.obey(terminationExit, registers)
	}
	return err
}

// extension asks a limit's exit for more. The exit returns 4, and the amount in register 1.
func (s *stepRun) extension(ctx context.Context, exit string, entryCode uint32) int {
	if !s.hasExit(exit) {
		return 0
	}
	registers, err := s.callExit(ctx, exit, entryCode)
	if err != nil {
		s.tell("OSZ213E %s FAILED: %v", exit, err)
	}
	if registers[15] != 4 {
		return 0
	}
	return max(int(int32(registers[1])), 0)
}

// moreTime asks IEFUTL to extend the step's time, or the job's if that ran out.
func (s *stepRun) moreTime(ctx context.Context) time.Duration {
	const jobTime, stepTime = 0, 4 // in register 0
	entryCode := uint32(stepTime)
	if s.job.TimeLimit > 0 && s.timeLimit() >= s.job.TimeLimit-s.job.Time {
		entryCode = jobTime
	}
	more := s.timeExtension(ctx, entryCode)
	if entryCode == jobTime {
		s.job.TimeLimit += more
	}
	return more
}

// moreWait asks IEFUTL to let a wait go on.
func (s *stepRun) moreWait(ctx context.Context) time.Duration {
	const waitTime = 8
	return s.timeExtension(ctx, waitTime)
}

func (s *stepRun) timeExtension(ctx context.Context, entryCode uint32) time.Duration {
	const unitsPerSecond = 38400
	return time.Duration(s.extension(ctx, timeLimitExit, entryCode)) * time.Second / unitsPerSecond
}
