package main

import (
	"io"
	"os"
	"time"
)

// patience is how long a write waits for the other end of the pipe.
const patience = 500 * time.Millisecond

// An overflow writes to a pipe until that stalls, and from then on to a temporary
// file. So the volume can be unlocked for a reader of the pipe that waits for it,
// as in "dasdimg get -S A.B | run360 -s DIR PROGRAM".
type overflow struct {
	pipe    io.Writer
	pending []byte
	written chan error // the outcome of writing pending
	rest    *os.File
}

func newOverflow(pipe io.Writer) *overflow {
	return &overflow{pipe: pipe, written: make(chan error, 1)}
}

func (o *overflow) Write(p []byte) (int, error) {
	if o.rest != nil {
		return o.rest.Write(p)
	}
	o.pending = append(o.pending[:0], p...)
	go func() {
		_, err := o.pipe.Write(o.pending)
		o.written <- err
	}()
	select {
	case err := <-o.written:
		return len(p), err
	case <-time.After(patience):
	}
	rest, err := os.CreateTemp("", "dasdimg-")
	if err != nil {
		return len(p), <-o.written // there is only waiting
	}
	o.rest = rest
	_ = os.Remove(rest.Name()) // where the host allows it, so that a kill leaves nothing
	return len(p), nil
}

// Close waits until the pipe has taken everything.
func (o *overflow) Close() error {
	if o.rest == nil {
		return nil
	}
	defer os.Remove(o.rest.Name())
	defer o.rest.Close()
	err := <-o.written
	if err == nil {
		_, err = o.rest.Seek(0, io.SeekStart)
	}
	if err == nil {
		_, err = io.Copy(o.pipe, o.rest)
	}
	return err
}

func isPipe(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0
}
