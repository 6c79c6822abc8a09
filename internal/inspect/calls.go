package inspect

import (
	"os360/internal/guest"
	"os360/internal/isa"
	"os360/internal/storage"
)

// The words of a save area.
const (
	savePrevious = 4
	saveReturn   = 12
	saveEntry    = 16
	// returnedFlag in the return address's first byte is what RETURN T leaves.
	returnedFlag = 0xFF
)

// maxCalls ends a chain of save areas that loops, and shortens deep recursion.
const maxCalls = 16

func (s *Scene) isGoProgram(p Place) bool {
	_, is := guest.ProgramName(s.Storage.Bytes(p.SectionStart, guest.ProgramTextSize))
	return is
}

// calls follows the save areas, and returns the calling instructions, innermost first.
func (s *Scene) calls(at Place) (calls []Place) {
	area, waiting := storage.AddrOf(s.State.GPR[13]), s.Waiting
	// Register 13 is the routine's own save area, which holds no live call, or
	// else still its caller's.
	if entered := s.Locate(s.Storage.Address(area.Add(saveEntry))); !entered.inSectionOf(at) || s.Locate(area).inSectionOf(at) {
		if call, ok := s.callBefore(storage.AddrOf(s.State.GPR[14])); ok && !call.inSectionOf(at) && !s.Locate(area).inSectionOf(at) {
			calls = append(calls, call) // the routine saved nothing
		}
		area = s.Storage.Address(area.Add(savePrevious))
	}
	for seen := map[storage.Addr]bool{0: true}; !seen[area] && len(seen) <= maxCalls; area = s.Storage.Address(area.Add(savePrevious)) {
		seen[area] = true
		back := s.Storage.Address(area.Add(saveReturn))
		if call, ok := s.callBefore(back); ok && s.Storage.Byte(area.Add(saveReturn)) != returnedFlag {
			calls = append(calls, call)
		} else if s.Locate(back).SectionLength == 0 && len(waiting) > 0 { // the supervisor made this call
			calls, waiting = s.appendWaiting(calls, waiting[0]), waiting[1:]
		}
	}
	for _, resume := range waiting[:min(len(waiting), maxCalls)] {
		calls = s.appendWaiting(calls, resume)
	}
	return calls
}

func (s *Scene) appendWaiting(calls []Place, resume storage.Addr) []Place {
	if call, ok := s.callBefore(resume); ok {
		return append(calls, call)
	}
	return calls
}

// callBefore returns the instruction that links or calls the supervisor just before back.
func (s *Scene) callBefore(back storage.Addr) (Place, bool) {
	for _, length := range []int{2, 4} {
		call := s.Locate(back.Add(-length))
		in, ok := isa.Decode(s.Storage.Bytes(call.Addr, length))
		if ok && in.Op.Len() == length && call.SectionLength > 0 && back%2 == 0 {
			switch in.Op.Name {
			case "BAL", "BALR", "BAS", "BASR", "SVC":
				return call, true
			}
		}
	}
	return Place{}, false
}
