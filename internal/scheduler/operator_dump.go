package scheduler

import (
	"strconv"
	"strings"

	"os360/internal/dump"
	"os360/internal/nucleus"
	"os360/internal/program"
	"os360/internal/storage"
	"os360/internal/supervisor"
)

// dump writes main storage, as it is between jobs, to SYS1.DUMP.
func (s *Scheduler) dump(o order) error {
	values, ok := keywords(o.operands, "COMM")
	title := unwrap(values["COMM"])
	if !ok || title == "" {
		return o.invalid()
	}
	reply := s.ask("IEE094D SPECIFY OPERAND(S) FOR DUMP COMMAND", "U")
	request, ok := parseDumpReply(reply)
	if !ok {
		return refusal("IEE305I", "REPLY INVALID: %s is not U, ALL, SDATA or STOR=(first,last,...)[,SDATA]", reply)
	}
	request.Title = title
	taken := false
	_, err := s.masterRun().runSystemTask(o.ctx, "DUMP", nil, func(c *program.Call) (_ int, err error) {
		taken, err = supervisor.Dump(c.Task, request)
		return 0, err
	})
	if err != nil {
		return err
	} else if !taken {
		return refusal("IEA022I", "DUMP FAILED: %s is missing, or still holds a dump", nucleus.DumpName)
	}
	s.tell("IEA023I DUMP TAKEN TO %s", nucleus.DumpName)
	return nil
}

func parseDumpReply(reply string) (request supervisor.DumpRequest, ok bool) {
	if reply == "U" || reply == "ALL" {
		return supervisor.DumpRequest{System: true, Private: true}, true
	}
	values, ok := keywords(splitOperands(reply), "STOR", "SDATA")
	_, request.System = values["SDATA"]
	bounds := splitOperands(unwrap(values["STOR"]))
	for ; len(bounds) >= 2; bounds = bounds[2:] {
		first, firstErr := strconv.ParseUint(bounds[0], 16, 24)
		last, lastErr := strconv.ParseUint(bounds[1], 16, 24)
		ok = ok && firstErr == nil && lastErr == nil && first <= last
		request.Ranges = append(request.Ranges, dump.Area{Addr: storage.Addr(first), Size: int(last-first) + 1})
	}
	return request, ok && len(bounds) == 0 && values["SDATA"] == "" && (request.System || len(request.Ranges) > 0)
}

func (s *Scheduler) storeDumpSettings() error {
	if !s.settings.Dumps.Changed {
		return nil
	}
	s.settings.Dumps.Changed = false
	return s.storeSettings()
}

func (s *Scheduler) changeDump(o order) error {
	if err := s.settings.Dumps.ChangeDump(strings.Join(o.operands, ",")); err != nil {
		return refusal("IEE309I", "CHNGDUMP UNIDENTIFIABLE KEYWORD: %v", err)
	}
	s.tell("IEE712I CHNGDUMP PROCESSING COMPLETE")
	return s.storeDumpSettings()
}

func (s *Scheduler) displayDumpOptions(o order) error {
	if what := o.operand(1); what != "" && what != "O" && what != "OPTIONS" {
		return o.invalid()
	}
	s.tell("IEE857I %s DUMP OPTIONS", s.now().Format("15.04.05"))
	for _, kind := range dump.Kinds {
		installed, _ := kind.Installed(s.System.ParameterLines(kind.Member())) // a dump reports the error
		s.tell("  %s", s.settings.Dumps.Describe(kind, installed))
	}
	return nil
}

// maxSlipLength bounds a trap's operands, with all that the operator is prompted for.
const maxSlipLength = 500

// traps returns the settings, with what PARMLIB now says.
func (s *Scheduler) traps() *dump.Settings {
	for _, err := range s.settings.Dumps.LoadTraps(s.System.ParameterLines(dump.TrapsMember)) {
		s.tell("OSZ311W A COMMAND OF %s IS IGNORED: %v", dump.TrapsMember, err)
	}
	return &s.settings.Dumps
}

func (s *Scheduler) slip(o order) error {
	text := strings.Join(o.operands, ",")
	for o.operand(0) == "SET" && !dump.Ended(text) {
		s.tell("IEE725I SLIP PARAMETERS ARE- %s", text)
		more := s.ask("IEE726D ENTER ADDITIONAL SLIP PARAMETERS, 'END', OR 'CANCEL'", "END")
		if text += "," + more; more == "CANCEL" {
			return nil
		} else if len(text) > maxSlipLength {
			return refusal("IEE308I", "COMMAND LENGTH ERROR: a trap has at most %d characters", maxSlipLength)
		}
	}
	traps, outcome, err := s.traps().Slip(text)
	if err != nil {
		return refusal("IEE305I", "SLIP COMMAND INVALID: %v", err)
	}
	for _, trap := range traps {
		s.tell("IEE727I SLIP TRAP ID=%s %s", trap.ID, outcome)
	}
	if len(traps) == 0 {
		s.tell("IEE733I NO SLIP TRAPS IN EFFECT")
	}
	return s.storeDumpSettings()
}

func (s *Scheduler) displayTraps(o order) error {
	traps := s.traps().Traps
	if _, id, chosen := strings.Cut(o.operand(0), "="); chosen {
		if traps = []*dump.Trap{s.traps().Trap(id)}; traps[0] == nil {
			return refusal("IEE731I", "SLIP ID=%s DOES NOT EXIST", id)
		}
	}
	if len(traps) == 0 {
		s.tell("IEE733I NO SLIP TRAPS IN EFFECT")
		return nil
	}
	s.tell("IEE735I %s SLIP DISPLAY", s.now().Format("15.04.05"))
	for _, trap := range traps {
		s.tell("  %s", trap)
	}
	return nil
}
