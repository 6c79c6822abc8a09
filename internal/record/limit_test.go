package record

import (
	"errors"
	"testing"
)

func TestReadAllEndsAnEndlessStream(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a gigabyte")
	}
	block := make([]byte, 1<<20)
	held, err := ReadAll(ReaderFunc(func() ([]byte, error) { return block, nil }))
	if !errors.Is(err, ErrTooLarge) || len(held) != MaxHeld/len(block)-1 {
		t.Errorf("got %d records, %v", len(held), err)
	}
}
