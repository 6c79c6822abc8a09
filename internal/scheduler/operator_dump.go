package scheduler

import (
	"strconv"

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
