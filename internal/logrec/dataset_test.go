package logrec

import (
	"bytes"
	"errors"
	"testing"

	"os360/internal/ckd"
	"os360/internal/dasd"
	"os360/internal/nucleus"
)

func newLog(t testing.TB, deviceName string, tracks int) *Log {
	device, err := ckd.LookupDevice(deviceName)
	must(t, err)
	volume, err := dasd.Create(dasd.Spec{Image: ckd.Spec{Geometry: ckd.Geometry{Device: device}}, Serial: "TEST", VTOCTracks: 1}, new(ckd.MemoryFile))
	must(t, err)
	set, err := volume.Allocate(dasd.Request{Name: nucleus.LogrecName, Organization: dasd.Sequential, Space: dasd.Space{Unit: dasd.Tracks, Primary: tracks}})
	must(t, err)
	must(t, Initialize(set))
	return reopen(t, set)
}

func reopen(t testing.TB, set *dasd.DataSet) *Log {
	l, err := Open(set)
	must(t, err)
	return l
}

func numbered(n int) Record { return bytes.Repeat([]byte{byte(n)}, 200+n%7*100) }

func countRecords(t *testing.T, l *Log) (n int) {
	for r, err := range l.Records() {
		if must(t, err); !bytes.Equal(r, numbered(n)) {
			t.Fatalf("record %d is not the one written", n)
		}
		n++
	}
	return n
}

func TestFullLogWarnsOnceAndOverwritesNothing(t *testing.T) {
	for _, device := range []string{"2311", "3330", "3390"} {
		l := newLog(t, device, 12)
		for range 2 { // the second time after clearing
			written, warnings := 0, 0
			for ; ; written++ {
				nearlyFull, err := reopen(t, l.set).Append(numbered(written))
				if errors.Is(err, ErrFull) {
					break
				}
				if must(t, err); nearlyFull {
					warnings++
					if used := reopen(t, l.set).percentUsed(); used < 89 || used > 92 {
						t.Errorf("%s: warned at %d%%", device, used)
					}
				}
			}
			l = reopen(t, l.set)
			if got := countRecords(t, l); got != written || warnings != 1 || l.percentUsed() < 97 {
				t.Errorf("%s: %d of %d records read, %d warnings, %d%% used", device, got, written, warnings, l.percentUsed())
			}
			if must(t, l.Clear()); countRecords(t, reopen(t, l.set)) != 0 {
				t.Errorf("%s: records are left after Clear", device)
			}
		}
	}
}

// MVS keeps a time stamp in record 2, and starts the recording area after it.
func TestClearKeepsTheTimeStampOfMVS(t *testing.T) {
	l := newLog(t, "3350", 2)
	_, err := l.Append(append(Record{typeTimeStamp}, make([]byte, 39)...))
	must(t, err)
	copy(l.header.bytes(headerStart), l.header.bytes(headerLastRecord))
	_, err = l.Append(numbered(0))
	must(t, err)
	if n := countRecords(t, reopen(t, l.set)); n != 1 {
		t.Errorf("%d records, want 1", n)
	}
	must(t, l.Clear())
	if _, data, err := l.set.ReadBlock(dasd.MakeTTR(0, 2)); err != nil || len(data) != 40 {
		t.Errorf("the time stamp is now %X, %v", data, err)
	}
}

func TestRecordLongerThanATrackIsRefused(t *testing.T) {
	if _, err := newLog(t, "2311", 2).Append(make(Record, 4000)); err == nil || errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(newLog(f, "2311", 3).Header())
	f.Fuzz(func(t *testing.T, header []byte) {
		set := newLog(t, "2311", 3).set
		_, data, err := set.EditBlock(headerTTR)
		must(t, err)
		copy(data, header)
		l, err := Open(set)
		if err != nil {
			return
		}
		for range l.Records() {
		}
		if _, err := l.Append(numbered(1)); err == nil && l.Title() == "" {
			t.Error("no title")
		}
	})
}
