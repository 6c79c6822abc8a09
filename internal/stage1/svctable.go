package stage1

import (
	"cmp"
	"regexp"
	"slices"

	"os360/internal/nucleus"
)

// SVC-number-Ttype, then -Ssave (OS/360), or -Llocks, -FCcode and -NP (MVS).
var svcPattern = regexp.MustCompile(`^SVC-([0-9]{1,3})-T([1-6])(?:-S([0-6]))?(-L[1-5]|-\(L[1-5](?:,L[1-5])*\))?(?:-FC0([01]))?(?:-NP)?$`)

func svctable(c *call) {
	given := c.positionals()
	if len(given) == 0 {
		c.errorf(c.place, idMissing, "SVCTABLE names no SVC")
	}
	for _, v := range given {
		m := svcPattern.FindStringSubmatch(v.String())
		if m == nil {
			c.wrong("SVCTABLE", v, "an entry such as SVC-255-T3-S0 or SVC-244-T2-(L1,L2)-FC01")
			continue
		}
		number := uint8(c.count("an SVC number", value{word: m[1], place: v.place}, nucleus.FirstUserSVC, 255))
		if _, defined := c.Config.SVC(number); defined {
			c.errorf(v.place, idConflict, "SVC %d is defined twice", number)
		}
		svc := nucleus.SVC{Number: number, Type: m[2][0] - '0', SaveArea: cmp.Or(m[3], "0")[0] - '0', Restricted: m[5] == "1", Locks: locksOf(m[4])}
		switch {
		case svc.Type == 6 && svc.Locks != 0:
			c.errorf(v.place, idConflict, "a routine of type 6 can have no lock")
		case (svc.Type == 3 || svc.Type == 4) && svc.Locks&^(nucleus.LocalLock|nucleus.CMSLock) != 0:
			c.errorf(v.place, idConflict, "a routine of type %d can have only the locks L1 and L2", svc.Type)
		}
		c.Config.SVCs = append(c.Config.SVCs, svc)
	}
	slices.SortFunc(c.Config.SVCs, func(a, b nucleus.SVC) int { return cmp.Compare(a.Number, b.Number) })
}

// locksOf reads the digits of a list such as -(L1,L2).
func locksOf(list string) (locks nucleus.SVCLocks) {
	for _, r := range list {
		if r >= '1' && r <= '5' {
			locks |= nucleus.LocalLock >> (r - '1')
		}
	}
	return locks
}
