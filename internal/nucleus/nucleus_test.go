package nucleus

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
)

var sample = &Config{
	CPU:     CPU{Model: 65, Storage: 1 << 20},
	Volumes: []Mount{{"SYSRES", 0x150}},
	Devices: []Device{
		{Address: 0x00E, Type: "1403", UCBType: 0x10000808},
		{Address: 0x150, Type: "3330", UCBType: 0x30502009},
		{Address: 0x151, Type: "3330", UCBType: 0x30502009},
		{Address: 0x280, Type: "3400-3", UCBType: 0x34008003},
	},
	UnitNames: []UnitName{{"SYSDA", []Address{0x151}}},
	Members:   []SuppliedMember{{MacLib, "SAVE", 7}},
}

func TestUnits(t *testing.T) {
	for name, want := range map[string]string{
		"SYSDA": "151", "SYSALLDA": "150 151", "3330": "150 151", "00E": "00E", "2400": "280", "2314": "", "152": "",
	} {
		var got []string
		for _, d := range sample.Units(name) {
			got = append(got, d.Address.String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("UNIT=%s is %v, want %s", name, got, want)
		}
	}
}

func TestDecode(t *testing.T) {
	data := sample.Encode()
	if got, err := Decode(append(data, "a later table"...)); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("got %+v, %v", got, err)
	}
	options := bytes.LastIndex(data, optionsMark)
	for n := range data {
		if _, err := Decode(data[:n]); (err == nil) != (n >= options && n < options+len(optionsMark)) {
			t.Fatalf("%d of %d bytes gave %v", n, len(data), err)
		}
	}
	if _, err := Decode(make([]byte, 100)); !errors.Is(err, ErrForeign) {
		t.Errorf("zeros gave %v", err)
	}
	data[len(signature)+1]++
	if _, err := Decode(data); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a later format gave %v", err)
	}
}

func parmlib(members map[string]string) func(string) ([]string, bool) {
	return func(name string) ([]string, bool) {
		text, ok := members[name]
		return strings.Split(text, "\n"), ok
	}
}

func TestParseParameters(t *testing.T) {
	got, faults := ParseParameters(parmlib(map[string]string{
		"IEASYS00": "CSA=2048,APF=01,   A REMARK\nLNK=(00,02,09,L)",
		"LNKLST00": "* COMMENT\n  SYS2.LINKLIB,SYS1.LINKLIB, A REMARK\nlower.case",
		"LNKLST02": strings.Repeat(" ", 65) + "MY.LIBX00000100",
		"IEAAPF00": " NOT.CHOSEN WORK01",
		"IEAAPF01": " MY.AUTH STOR01,\n MY.OTHER\n LAST.ONE PUB000 REMARK",
		"PRCLST00": "SYS2.PROCLIB",
		"PRESRES":  "SYSRES,0,2,3330,N\nWORK  ,1,1,3330,N\nPUB000,1,0\nBAD,3,3",
	}))
	want := &Parameters{
		LinkList:   []string{"SYS1.LINKLIB", "SYS2.LINKLIB", "MY.LIB"},
		Authorized: []Library{{"MY.AUTH", "STOR01"}, {"LAST.ONE", "PUB000"}},
		Procedures: []string{"SYS2.PROCLIB", "SYS1.PROCLIB"},
		Volumes:    []VolumeRule{{"SYSRES", false, Private}, {"WORK", true, Public}, {"PUB000", true, Storage}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	var places []string
	for _, fault := range faults {
		places = append(places, strings.TrimPrefix(fault.Position.String(), ParmLibName))
	}
	if want := "(IEASYS00):2 (LNKLST00):3 (IEAAPF01):2 (PRESRES):4"; strings.Join(places, " ") != want {
		t.Errorf("faults at %v, want %s", places, want)
	}
	if got.IsAuthorized("MY.AUTH", "STOR02") || !got.IsAuthorized("MY.AUTH", "STOR01") {
		t.Error("authorization must need both the name and the volume")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sample.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := Decode(data); err == nil && c.CPU.Storage > MaxStorage {
			t.Errorf("storage of %d bytes", c.CPU.Storage)
		}
	})
}

func FuzzParseParameters(f *testing.F) {
	f.Add("APF=00,LNK=(00)\nA.B C\nSYSRES,0,2")
	f.Fuzz(func(t *testing.T, text string) {
		p, _ := ParseParameters(func(string) ([]string, bool) { return strings.Split(text, "\n"), true })
		if p.LinkList[0] != LinkLibName {
			t.Errorf("the link list is %v", p.LinkList)
		}
	})
}
