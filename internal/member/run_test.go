package member

import (
	"errors"
	"strings"
	"testing"
)

func TestMemberWithPointersHasALimit(t *testing.T) {
	data := make([]byte, 1<<20)
	endless := func() Next { return func() (Block, error) { return Block{Data: data}, nil } }
	_, err := Stream([]Entry{{Name: "HUGE", Pointers: 1, Data: make([]byte, pointerSize)}}, endless)
	if err == nil || !strings.Contains(err.Error(), "limit of 64 MiB") {
		t.Errorf("the error is %v", err)
	}
}

func TestFailedRunIsEndedWithoutEntries(t *testing.T) {
	damage := errors.New("damage")
	m, _ := Stream([]Entry{{Name: "A"}}, func() Next {
		next := RunOf([]Block{{Data: []byte("one")}})()
		return func() (Block, error) {
			if b, err := next(); err == nil {
				return b, nil
			}
			return Block{}, damage
		}
	})
	var written []string
	entries, err := m.Place(func(_, data []byte) (TTR, error) {
		written = append(written, string(data))
		return TTR(len(written)), nil
	})
	if got := strings.Join(written, ","); err != damage || entries != nil || got != "one," {
		t.Errorf("it wrote %q, and gave %v, %v", got, entries, err)
	}
}
