package iebcompr

import (
	"bytes"
	"io"
	"slices"

	"os360/internal/utility/frame"
)

// maxSuccessive is the number of unequal records in a row that ends the run.
const maxSuccessive = 10

// compare reads both sides to their ends.
func (r *run) compare() error {
	first, second := &r.sides[0], &r.sides[1]
	for successive := 0; successive < maxSuccessive; {
		a, errA := first.records.Read()
		b, errB := second.records.Read()
		var equal bool
		var err error
		switch {
		case errA != nil && errA != io.EOF:
			return errA
		case errB != nil && errB != io.EOF:
			return errB
		case errA != nil && errB != nil:
			return nil
		case errA != nil:
			r.sayExtra("IEB223I", second, b)
		case errB != nil:
			r.sayExtra("IEB224I", first, a)
		default:
			equal, err = r.comparePair(a, b)
		}
		if successive++; equal || r.onUnequal != nil {
			successive = 0
		}
		if err == nil && !equal && r.onUnequal != nil {
			err = r.Consult(r.onUnequal, "IEB225I", frame.DCB(first.ddname, first.Attributes), frame.DCB(second.ddname, second.Attributes))
		}
		if err != nil {
			return err
		}
	}
	return frame.Fail(failed, "IEB227I", "   TEN CONSECUTIVE ERRORS")
}

func (r *run) comparePair(a, b []byte) (equal bool, err error) {
	if r.before != nil {
		addressA, lengthA := frame.Record(a, r.sides[0].Attributes)
		addressB, lengthB := frame.Record(b, r.sides[1].Attributes)
		if err := r.Consult(r.before, "IEB225I", addressA, lengthA, addressB, lengthB); err != nil {
			return false, err
		}
	}
	switch r.compared++; {
	case bytes.Equal(a, b):
		return true, nil
	case len(a) != len(b):
		r.Say(unequal, "IEB255I", "CORRESPONDING RECORD LENGTH ARE NOT EQUAL")
	default:
		r.Say(unequal, "IEB221I", "   RECORDS ARE NOT EQUAL")
	}
	for i, data := range [][]byte{a, b} {
		s := &r.sides[i]
		r.sayWhere(s)
		r.Printf("    PHYSICAL RECORD NUMBER = %08d  LOGICAL RECORD NUMBER WITHIN PHYSICAL RECORD = %08d", s.records.Block, s.records.Record)
		r.show(s, data)
	}
	return false, nil
}

func (r *run) sayExtra(id string, s *side, data []byte) {
	r.Say(unequal, id, "EXTRA RECORD ON %s", s.ddname)
	r.sayWhere(s)
	r.show(s, data)
}

func (r *run) sayWhere(s *side) {
	if r.member == "" {
		r.Printf("    DDNAME = %s", s.ddname)
	} else {
		r.Printf("    DDNAME = %-8s  MEMBER NAME = %s", s.ddname, r.member)
	}
}

func (r *run) show(s *side, data []byte) {
	const perLine = 60
	shown, _ := frame.Record(data, s.Attributes)
	if s.keyLength == 0 {
		data = shown.Image()
	}
	for part := range slices.Chunk(data, perLine) {
		r.Printf("%X", part)
	}
}
