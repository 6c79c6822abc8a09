package tape

import (
	"bytes"
	stdbzip2 "compress/bzip2"
	"fmt"
	"io"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/zlib"
)

// Compression is how the blocks of an image are stored. An image with none is
// an AWS file.
type Compression byte

// The methods of HET, with their codes in a chunk header.
const (
	None Compression = iota
	Zlib
	Bzip2
)

func (c Compression) String() string { return [...]string{"none", "zlib", "bzip2", "unknown"}[c&3] }

// A codec keeps zlib's large tables from one block to the next.
type codec struct {
	inflater io.ReadCloser
	deflater *zlib.Writer
	buffer   bytes.Buffer
}

func (c *codec) expand(method Compression, data []byte) ([]byte, error) {
	var r io.Reader
	var err error
	switch method {
	case None:
		return data, nil
	case Bzip2:
		r = stdbzip2.NewReader(bytes.NewReader(data))
	case Zlib:
		r, err = c.inflate(bytes.NewReader(data))
	default:
		return nil, fmt.Errorf("unknown compression method %d", method)
	}
	c.buffer.Reset()
	if err == nil {
		_, err = c.buffer.ReadFrom(io.LimitReader(r, MaxBlockSize+1))
	}
	if err != nil {
		return nil, fmt.Errorf("a %v block does not expand: %v", method, err)
	}
	if c.buffer.Len() > MaxBlockSize {
		return nil, fmt.Errorf("a block expands to more than %d bytes", MaxBlockSize)
	}
	return bytes.Clone(c.buffer.Bytes()), nil
}

func (c *codec) inflate(data io.Reader) (io.Reader, error) {
	if c.inflater != nil {
		return c.inflater, c.inflater.(zlib.Resetter).Reset(data, nil)
	}
	r, err := zlib.NewReader(data)
	if err == nil {
		c.inflater = r
	}
	return r, err
}

// compress returns the block as it is, and None, if the method does not shorten it.
func (c *codec) compress(method Compression, block []byte) ([]byte, Compression, error) {
	c.buffer.Reset()
	var w io.WriteCloser
	var err error
	switch method {
	case Zlib:
		if c.deflater == nil {
			c.deflater = zlib.NewWriter(nil)
		}
		c.deflater.Reset(&c.buffer)
		w = c.deflater
	case Bzip2:
		if w, err = bzip2.NewWriter(&c.buffer, &bzip2.WriterConfig{Level: bzip2.BestSpeed}); err != nil {
			return nil, None, err
		}
	default:
		return block, None, nil
	}
	if _, err = w.Write(block); err == nil {
		err = w.Close()
	}
	if err != nil || c.buffer.Len() >= len(block) {
		return block, None, err
	}
	return c.buffer.Bytes(), method, nil
}
