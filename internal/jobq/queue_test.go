package jobq

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"os360/ebcdic"
	"os360/internal/block"
)

// memory is tracks of a 3330: 13,165 bytes, of which each record wastes 135.
type memory struct {
	tracks  [][][]byte
	written []int
}

func (m *memory) Count() int                   { return len(m.tracks) }
func (m *memory) Address(track int) (int, int) { return 7 + track/19, track % 19 }

func (m *memory) Fits(lengths []int) bool {
	used := 0
	for _, n := range lengths {
		used += 135 + n
	}
	return used <= 13165
}

func (m *memory) Read(track int) ([][]byte, error) { return slices.Clone(m.tracks[track]), nil }

func (m *memory) Write(track int, records [][]byte) error {
	m.tracks[track], m.written = slices.Clone(records), append(m.written, track)
	return nil
}

type failer interface{ Fatal(...any) }

func must(t failer, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func formatted(t failer, tracks int) (*memory, *Queue) {
	m := &memory{tracks: make([][][]byte, tracks)}
	must(t, Format(m, Options{}))
	q, err := Open(m)
	must(t, err)
	return m, q
}

func TestFormatFollowsTheManual(t *testing.T) {
	m, _ := formatted(t, 20)
	records := slices.Concat(m.tracks...)
	half := func(record []byte, at int) int { return int(binary.BigEndian.Uint16(record[at:])) }
	if area := slices.Concat(records[1:76]...); len(records[0])+len(area) != 2736 || !bytes.Equal(area, make([]byte, len(area))) {
		t.Errorf("the control record area is not a master and 75 records of zeros")
	}
	if got := len(slices.Concat(records[76 : 76+13]...)); got != 2132 {
		t.Errorf("a logical track has %d bytes, want 2132", got)
	}
	for nn, next := range map[int]int{1: 14, 14: 27, 27: 40, 781: 0} {
		if lth := records[75+nn]; len(lth) != 20 || half(lth, 12) != next {
			t.Errorf("header %d is %X, want a pointer to %d", nn, lth, next)
		}
	}
	// A 3330 track holds 76 records of 36 bytes or 42 of 176; 19 tracks make 61 logical tracks.
	for offset, want := range map[int]int{3: 7, 9: 1, 12: 61, 14: 61, 16: 5, 18: 5, 20: 781, 22: 1, 24: 76, 26: 42, 28: 12, 30: 5, 32: 0, 34: 1} {
		if got := half(records[0], offset); got != want {
			t.Errorf("the master record has %d at offset %d, want %d", got, offset, want)
		}
	}
	if last := m.written[len(m.written)-1]; last != 0 {
		t.Errorf("track %d was written last, not the master record's", last)
	}
}

// shortTracks is a 2311, on which the control records end in mid-track.
type shortTracks struct{ memory }

func (*shortTracks) Fits(lengths []int) bool {
	used := 0
	for i, n := range lengths {
		if i < len(lengths)-1 {
			n = 61 + n*537/512
		}
		used += n
	}
	return used <= 3625
}

func TestMixedTrack(t *testing.T) {
	space := &shortTracks{memory{tracks: make([][][]byte, 40)}}
	must(t, Format(space, Options{}))
	q, err := Open(space)
	must(t, err)
	if m := q.master; m.qcrsPerTrack != 37 || m.qcrsOnMixed != 2 || m.firstPlainTrack != 3 || m.firstPlainNN != 15 {
		t.Fatalf("geometry %+v", m)
	}
	for nn := NN(1); int(nn) <= q.master.lastNN(); nn++ {
		if got := q.master.nnAt(q.master.place(nn)); got != nn {
			t.Fatalf("record %d comes back as %d", nn, got)
		}
	}
	j := sampleJob(1)
	must(t, q.AddJob(j))
	_, err = q.ReadJob(j.Entry)
	must(t, err)
}

func TestFormatRefuses(t *testing.T) {
	for want, o := range map[string]Options{"10 to 255": {RecordsPerTrack: 9}, "reserves": {InitiatorRecords: 9000}} {
		if err := Format(&memory{tracks: make([][][]byte, 20)}, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want %q", o, err, want)
		}
	}
}

func sampleJob(n Number) *Job {
	var volumes []string
	for i := range 23 {
		volumes = append(volumes, fmt.Sprintf("V%05d", i))
	}
	first := &DD{SIOT: SIOT{Name: "SYSLMOD", Unit: "SYSDA", Normal: Pass, Abnormal: Delete}, DataSet: DataSet{block.NewJFCB(), volumes}}
	second := &DD{SIOT: SIOT{Name: "OUT"}, DataSet: DataSet{JFCB: block.NewJFCB()}, Reference: first, VolumeOf: "SYS1.LINKLIB"}
	link := &Step{SCT: SCT{Name: "LKED", Caller: "RUN", Program: "IEWL", Even: true}, SCTX: SCTX{Parm: ebcdic.Bytes("MAP")}, DDs: []*DD{first}}
	run := &Step{SCT: SCT{Name: "GO", Tests: [MaxTests]Test{{Code: 4, Comparison: LT, Step: link}}}, DDs: []*DD{second}, Library: first, Accounting: []string{"A"}}
	return &Job{
		JCT:     JCT{Number: n, Name: "PAY", Queue: InputQueue("B"), Priority: 8, MessageClass: "A", JCLLevel: 1, TimeLimit: time.Minute},
		ACT:     ACT{Programmer: "J DOE", Accounting: []string{"12", "", "X"}},
		JobNote: JobNote{File: strings.Repeat("long/", 60) + "pay.jcl"},
		Steps:   []*Step{link, run},
	}
}

func TestJobTables(t *testing.T) {
	m, q := formatted(t, 20)
	j := sampleJob(7)
	must(t, q.AddJob(j))
	must(t, q.Flush())
	jct := m.tracks[1][1] // record 2
	if want := slices.Concat([]byte{0, 1, 2, 0, 0, 0, 0xC1, 0x18}, ebcdic.Bytes("PAY     ")); !bytes.HasPrefix(jct, want) || jct[94] != 41 {
		t.Errorf("the JCT is %X", jct)
	}
	q, err := Open(m)
	must(t, err)
	got, err := q.ReadJob(j.Entry)
	must(t, err)
	link, run := got.Steps[0], got.Steps[1]
	switch {
	case !reflect.DeepEqual(got.JCT, j.JCT) || !reflect.DeepEqual(got.ACT, j.ACT) || got.File != j.File:
		t.Errorf("got %+v\nwant %+v", got, j)
	case !reflect.DeepEqual(link.SCT, j.Steps[0].SCT) || link.DDs[0].SIOT != j.Steps[0].DDs[0].SIOT:
		t.Errorf("got %+v\nwant %+v", link, j.Steps[0])
	case !slices.Equal(link.DDs[0].Volumes, j.Steps[0].DDs[0].Volumes):
		t.Errorf("volumes %v", link.DDs[0].Volumes)
	case run.Library != link.DDs[0] || run.DDs[0].Reference != link.DDs[0] || run.Tests[0].Step != link || run.DDs[0].VolumeOf != "SYS1.LINKLIB":
		t.Errorf("references are lost in %+v", run)
	}
}

func finish(t failer, q *Queue, n Number) {
	j := sampleJob(n)
	must(t, q.AddJob(j))
	must(t, q.AddMessages(j, [][]byte{ebcdic.Bytes("ONE"), nil, bytes.Repeat([]byte{0xC1}, 200)}, false))
	must(t, q.AddDataSet(j, DSB{DDName: "SYSPRINT", Class: "A", Records: 3}, j.Steps[0].DDs[0].DataSet))
	must(t, q.AddDataSet(j, DSB{DDName: "SYSPUNCH", Class: "B"}, DataSet{}))
	must(t, q.AddHeading(j, [][]byte{ebcdic.Bytes("TOP")}))
	must(t, q.EndJob(j, Status{Ended, 4}, time.Unix(1e9, 0)))
}

func TestOutput(t *testing.T) {
	_, q := formatted(t, 20)
	for n := range Number(3) {
		finish(t, q, n+1)
	}
	outputs, err := q.Outputs(2)
	must(t, err)
	if len(outputs) != 2 || outputs[1].Class != "B" || outputs[0].Status.String() != "CC 0004" {
		t.Fatalf("outputs %+v", outputs)
	}
	blocks, err := q.Blocks(outputs[0])
	must(t, err)
	var got []string
	for _, b := range blocks {
		for _, m := range b.Messages {
			got = append(got, fmt.Sprint(len(m)))
		}
		if b.DSB != nil {
			got = append(got, fmt.Sprint(b.DSB.DDName, len(b.DataSet.Volumes)))
		}
	}
	if want := "3 3 1 161 39 SYSPRINT23"; strings.Join(got, " ") != want {
		t.Errorf("blocks %v, want %s", got, want)
	}
	if oldest, _, _ := q.Oldest(); oldest.Number != 1 {
		t.Errorf("the oldest job is %v", oldest)
	}
}

func TestFullQueueWritesNothing(t *testing.T) {
	m, q := formatted(t, 6)
	m.written = nil
	var err error
	for n := Number(1); err == nil; n++ {
		err = q.AddJob(sampleJob(n))
	}
	if !errors.Is(err, ErrFull) || !errors.Is(q.Flush(), ErrFull) || m.written != nil {
		t.Errorf("got %v, and tracks %v written", err, m.written)
	}
}

func TestOrderOfSelection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, q := formatted(t, 40)
		id, total := InputQueue("A"), q.Usage().Free
		var model []Item
		remove := func() Item {
			i := rapid.IntRange(0, len(model)-1).Draw(t, "place")
			it := model[i]
			model = slices.Delete(model, i, i+1)
			return it
		}
		for n := range Number(30) {
			it := Item{Name: "PAY", Number: n, Queue: id, Class: "B"}
			switch action := rapid.IntRange(0, 3).Draw(t, "action"); {
			case action == 0 && len(model) > 0:
				must(t, q.Delete(remove().Entry))
				continue
			case action == 1 && len(model) > 0:
				it = remove()
			default:
				j := sampleJob(n)
				must(t, q.AddJob(j))
				it.Entry = j.Entry
			}
			it.Priority = rapid.SampledFrom([]int{0, 1, 13, 14}).Draw(t, "priority")
			must(t, q.Enqueue(it.Entry, id, it.Priority))
			model = append(model, it)
			slices.SortStableFunc(model, func(a, b Item) int { return b.Priority - a.Priority })
		}
		items, err := q.Items(id)
		if must(t, err); !slices.Equal(items, model) || q.Length(id) != len(model) {
			t.Fatalf("got %v\nwant %v", items, model)
		}
		for len(model) > 0 {
			must(t, q.Delete(remove().Entry))
		}
		if free := q.Usage().Free; free != total {
			t.Fatalf("%d tracks of %d are free", free, total)
		}
	})
}

func TestLoopIsAnError(t *testing.T) {
	_, q := formatted(t, 20)
	j := sampleJob(1)
	must(t, q.AddJob(j))
	j.Steps[1].next = j.firstSCT
	must(t, q.UpdateJob(j, j.Steps...))
	if _, err := q.ReadJob(j.Entry); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "loops") {
		t.Errorf("got %v", err)
	}
}

func TestSpelling(t *testing.T) {
	for _, text := range []string{"CC 0004", "ABEND S0C7", "ABEND U0100", "JCL ERROR", "CANCELED", "FLUSH", "HELD"} {
		var s Status
		if err := s.UnmarshalText([]byte(text)); err != nil || s.String() != text {
			t.Errorf("%s reads as %v, %v", text, s, err)
		}
	}
	for n, id := range map[Number]string{1: "JOB00001", 100000: "J0100000"} {
		var back Number
		if back.UnmarshalText([]byte(id)); n.String() != id || back != n {
			t.Errorf("%d is spelled %v, and %s reads as %d", n, n, id, back)
		}
	}
}

// FuzzQueue changes bytes of a queue that is in use: three bytes of input give
// a place, and the fourth its new value.
func FuzzQueue(f *testing.F) {
	base, q := formatted(f, 8)
	finish(f, q, 1)
	j := sampleJob(2)
	must(f, q.AddJob(j))
	must(f, q.Enqueue(j.Entry, j.Queue, 3))
	must(f, q.WriteSettings(map[string]int{"a": 1}))
	must(f, q.Flush())
	f.Add([]byte{0, 76, 13, 1, 0, 0, 29, 200})
	f.Fuzz(func(t *testing.T, changes []byte) {
		m := &memory{}
		var records [][]byte
		for _, track := range base.tracks {
			track = slices.Clone(track)
			for i := range track {
				track[i] = bytes.Clone(track[i])
			}
			m.tracks, records = append(m.tracks, track), append(records, track...)
		}
		for ; len(changes) >= 4; changes = changes[4:] {
			r := records[int(binary.BigEndian.Uint16(changes))%len(records)]
			r[int(changes[2])%len(r)] = changes[3]
		}
		if err := exercise(m); err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrFull) && !strings.Contains(err.Error(), "version") {
			t.Errorf("unexpected error %v", err)
		}
	})
}

func exercise(m *memory) error {
	q, err := Open(m)
	if err != nil {
		return err
	}
	if other, err := Open(m); err == nil {
		other.Dump(true, func(Record) {})
	}
	items, _ := q.Items(InputQueues()...)
	for _, it := range items {
		if j, err := q.ReadJob(it.Entry); err == nil {
			q.UpdateJob(j, j.Steps...)
			q.AddMessages(j, [][]byte{{0xC1}}, false)
			q.EndJob(j, Status{}, time.Time{})
		}
	}
	oldest, _, _ := q.Oldest()
	outputs, _ := q.Outputs(oldest.Number)
	for _, o := range outputs {
		q.Blocks(o)
		q.Delete(o.Entry)
	}
	q.AddJob(sampleJob(3))
	q.WriteSettings(1)
	return q.Flush()
}
