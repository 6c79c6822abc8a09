package main

import (
	"errors"
	"io"
	"syscall"
)

// A screen is standard output and standard error, which both fall silent when
// a pipe closes: the cancel that follows is no news.
type screen struct{ closed error }

func (s *screen) on(w io.Writer) io.Writer { return screenPart{s, w} }

type screenPart struct {
	*screen
	w io.Writer
}

func (p screenPart) Write(b []byte) (int, error) {
	if p.closed != nil {
		return 0, p.closed
	}
	n, err := p.w.Write(b)
	if errors.Is(err, syscall.EPIPE) {
		p.closed = err
	}
	return n, err
}
