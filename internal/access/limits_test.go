package access_test

import (
	"slices"
	"strings"
	"testing"

	"os360/internal/access"
	"os360/internal/ipl/ipltest"
	"os360/internal/system"
)

func TestAConcatenationHasAtMost255DataSetsOr16Libraries(t *testing.T) {
	sys := ipltest.OpenDir(t, ipltest.Dir(t), system.Fresh)
	for _, c := range []struct {
		n       int
		library bool
		want    string
	}{{255, false, ""}, {256, false, "S013: DD IN"}, {16, true, ""}, {17, true, "S013-E4: DD IN"}} {
		dds := slices.Repeat([]*access.DD{access.NewDD("", access.Disk, "SYS1.MACLIB", "SYSRES")}, c.n)
		dds[0] = access.NewDD("IN", access.Disk, "SYS1.MACLIB", "SYSRES")
		var err error
		if step := newStep(sys, nil, dds...); c.library {
			_, err = step.OpenLibrary("IN", access.Options{})
		} else {
			_, err = step.OpenInput("IN", access.Options{})
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
