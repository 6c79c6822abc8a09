package logrec

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"os360/internal/abend"
	"os360/internal/nucleus"
)

var (
	stamp = Stamp{Time: time.Date(1972, 3, 15, 12, 34, 56, 780e6, time.UTC), Model: 65}
	disk  = nucleus.Device{Address: 0x151, UCBType: 0x30502009}
	spare = nucleus.Device{Address: 0x152, UCBType: 0x30502009}
)

// Each event, with bytes at the offsets that IBM's mappings give.
var events = []struct {
	Event
	length int
	bytes  map[int]string
}{
	{IPL{Storage: 512 << 10, Channels: 0xC000}, 56, map[int]string{
		0: "50150800000011000072075F123456780000000000650000", 28: "C4C6C000", 40: "0007FFFF"}},
	{Software{Job: "PAY", Step: "RUN.GO", Program: "MAIN", Code: abend.System(0x0C7), Cause: ByProgramCheck, PSW: 0xFF850007_C0020016,
		Register: [16]uint32{0: 1, 15: 0x20000}, Entry: 0x20000, Sequence: 3}, 554, map[int]string{
		0: "48150820", 24: "D7C1E84040404040", 36: "000C7000FF850007C0020016", 56: "00000001", 116: "00020000D4C1C9D540404040",
		264: "40", 432: "006C400BE2E3C5D77E", 544: "0003"}},
	{MachineCheck{Recorder: nucleus.SER1, Job: "PAY", Program: "MAIN", PSW: 0x1122334455667788, Code: 1 << 62, FailingAddress: 0x1234,
		Register: [16]uint32{0: 0xAA}, SystemStopped: true}, 328, map[int]string{
		0: "18150820", 24: "D4C1C9D540404040D7C1E8", 40: "112233445566778840", 64: "00001234", 200: "000000AA"}},
	{ChannelCheck{Job: "PAY", Device: disk, CCW: 0x06 << 56, CSW: 0x04 << 16, ExtendedCSW: 7}, 80, map[int]string{
		0: "20", 24: "D7C1E8", 48: "06", 61: "04", 64: "0000000730502009", 74: "0151"}},
	{Outboard{Job: "PAY", Device: disk, Volume: "WORK01", CSW: 0x0E << 24, Seek: 0x0500020001, Retries: 10, Counters: []byte{1, 2}, Sense: []byte{8, 0}}, 92,
		map[int]string{0: "30150800", 44: "0E", 48: "03000151305020090200015100 0A0002E6D6D9D2F0F1", 88: "01020800"}},
	{Statistics{Device: disk, Counters: []byte{0, 16}, EndOfDay: true}, 34, map[int]string{0: "301508A0", 24: "30502009020001510010"}},
	{Reconfiguration{Job: "PAY", Volume: "WORK01", From: disk, To: spare}, 60, map[int]string{
		0: "60150850", 32: "E6D6D9D2F0F1", 45: "00015130502009", 53: "00015230502009"}},
	{MissingInterrupt{Job: "PAY", Device: disk, Volume: "WORK01", Seconds: 180}, 56, map[int]string{
		0: "7015080040", 35: "000151E6D6D9D2F0F130502009F0F0F0F3F0F0F0F0"}},
	{EndOfDay{}, 24, map[int]string{0: "8015"}},
	{Record("\xE7 of no known type"), 18, map[int]string{0: "E7"}},
}

func TestLayouts(t *testing.T) {
	for _, test := range events {
		r := test.Encode(stamp)
		if len(r) != test.length {
			t.Errorf("%T has %d bytes, want %d", test.Event, len(r), test.length)
		}
		for at, want := range test.bytes {
			if want = strings.ReplaceAll(want, " ", ""); !strings.HasPrefix(hexText(r[at:]), want) {
				t.Errorf("%T at %d: got %X, want %s", test.Event, at, []byte(r[at:at+len(want)/2]), want)
			}
		}
	}
}

func TestReport(t *testing.T) {
	var lines []string
	summary := NewSummary()
	for i, test := range events {
		e := Explain(i+1, test.Encode(stamp))
		lines = append(lines, e.Lines()...)
		summary.Add(e)
	}
	const golden = "testdata/report.txt"
	got := strings.Join(append(lines, summary.Lines()...), "\n") + "\n"
	if os.Getenv("OS360_UPDATE") != "" {
		must(t, os.WriteFile(golden, []byte(got), 0o666))
	}
	if want, _ := os.ReadFile(golden); got != string(want) {
		t.Errorf("the report is not %s:\n%s", golden, got)
	}
}

func TestTime(t *testing.T) {
	for header, want := range map[string]string{
		"5015 08 0000000000 0072075F 12345678": "1972-03-15 12:34:56.78",
		"5015 08 0000000000 0124366F 00000000": "2024-12-31 00:00:00.00",
		"5015 08 0000000000 0024060F 00000000": "2024-02-29 00:00:00.00", // from a system that knows no century
		"5083 40 0000000000 B361183F 48000000": "2000-01-01 00:00:00.00", // the TOD clock
		"5015 08 0000000000 0072400F 00000000": "no time",
		"5015 08 0000000000 00000000 00000000": "no time",
	} {
		r, err := hex.DecodeString(strings.ReplaceAll(header, " ", ""))
		must(t, err)
		if got := timeText(Explain(1, r).Time); got != want {
			t.Errorf("%s is %s, want %s", header, got, want)
		}
	}
}

// Another system gives a tape ten counters and six sense bytes, and a CPU number of its own.
func TestTapeRecordsOfAnotherSystem(t *testing.T) {
	const (
		when     = "00000000 0075032F 09304500 00001234 01450000 "
		transfer = "D7C1E8D9 D6D3D340 02001000 00000320 00002008 0E000320 "
		device   = "01000282 30008001 0A000282 00050006 E3C1D7C5 F0F20000 "
		counters = "01020304 05060708 090A "
	)
	for text, want := range map[string]string{
		"30460800 " + when + transfer + device + counters + "08440000 00C0": "1 1975-02-01 09:30:45.00 OBR device error " +
			"job PAYROLL device 282 device type 30008001 CCW 02001000 00000320 CSW 00002008 0E000320 retries 5 error permanent " +
			"volume TAPE02 counters 1 2 3 4 5 6 7 8 9 10 sense 08440000 00C0",
		"304608A0 " + when + "30008001 0A000282 " + counters: "1 1975-02-01 09:30:45.00 SDR " +
			"device statistics device 282 device type 30008001 reason end of day counters 1 2 3 4 5 6 7 8 9 10",
	} {
		r, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		must(t, err)
		if got := strings.Join(strings.Fields(strings.Join(Explain(1, r).Lines(), " ")), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWorkAreaOfMVS(t *testing.T) {
	sdwa := make([]byte, 512)
	copy(sdwa[4:], "\x80\x00\x00\x64")
	copy(sdwa[104:], "\x07\x8D\x00\x00\x00\x09\x50\x10")
	copy(sdwa[292:], "\xD4\xD6\xC4")
	copy(sdwa[402:], "\x80\x02\xAB\xCD")
	e := Explain(1, Software{Job: "J", Step: "S", SDWA: sdwa}.Encode(stamp))
	if got, want := fmt.Sprint(e.Value("code"), e.Value("psw"), e.Value("module"), e.Value("data")), "U0100078D0000 00095010MODABCD"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSelection(t *testing.T) {
	period := func(text string) (s Selection) {
		var err error
		s.Since, s.Until, err = ParsePeriod(text)
		must(t, err)
		return s
	}
	where := func(key string, patterns ...string) (s Selection) {
		s.Where(key, patterns...)
		return s
	}
	for i, test := range []struct {
		Selection
		want int
	}{
		{Selection{}, len(events)},
		{Selection{Kinds: []Kind{KindOutboard, KindUnknown}}, 2},
		{where("job", "X", "P*"), 6},
		{where("device", "151"), 5},
		{where("code", "S0C?"), 1},
		{period("72.075"), len(events) - 1},
		{period("1972-03-15T12:34"), len(events) - 1},
		{period("1972-03-15 12:34:55"), 0},
	} {
		got := 0
		for _, e := range events {
			if test.Matches(Explain(1, e.Encode(stamp))) {
				got++
			}
		}
		if got != test.want {
			t.Errorf("selection %d takes %d records, want %d", i, got, test.want)
		}
	}
}

func FuzzExplain(f *testing.F) {
	for _, test := range events {
		f.Add([]byte(test.Encode(stamp)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e := Explain(1, data)
		text, err := json.Marshal(e)
		if err != nil || !strings.Contains(string(text), hexText(data)) || len(e.Lines()) == 0 {
			t.Errorf("the record was dropped: %s, %v", text, err)
		}
	})
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
