package ckd

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	bzip2writer "github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/zlib"
)

// A Compression is the method by which a compressed image packs its tracks.
type Compression uint8

// The methods. The zero value is the usual one.
const (
	Zlib Compression = iota
	Bzip2
	Uncompressed
)

var compressionNames = [...]string{"zlib", "bzip2", "none"}

func (c Compression) String() string { return compressionNames[c] }

// ParseCompression finds a method by name.
func ParseCompression(name string) (Compression, error) {
	for c, known := range compressionNames {
		if strings.EqualFold(name, known) {
			return Compression(c), nil
		}
	}
	return 0, fmt.Errorf("unknown compression %q; the methods are zlib, bzip2 and none", name)
}

// A stored track has its method's code in place of the home address's flag byte.
const (
	codeNone  = 0
	codeZlib  = 1
	codeBzip2 = 2
)

func (c Compression) code() byte { return [...]byte{codeZlib, codeBzip2, codeNone}[c] }

// minCompressed is the size below which a track is not worth compressing.
const minCompressed = 512

// A codec packs and unpacks tracks, keeping its costly state between them.
type codec struct {
	source   bytes.Reader
	inflater io.ReadCloser
	deflater *zlib.Writer
	packed   bytes.Buffer
	unpacked []byte
}

// unpack returns a stored track's image, of at most limit bytes, in new memory.
func (c *codec) unpack(stored []byte, limit int) ([]byte, error) {
	if stored[0] == codeNone {
		return append(make([]byte, 0, len(stored)), stored...), nil
	}
	r, err := c.reader(stored[0], stored[homeSize:])
	if err != nil {
		return nil, err
	}
	if len(c.unpacked) <= limit {
		c.unpacked = make([]byte, limit+1)
	}
	copy(c.unpacked[1:], stored[1:homeSize])
	for n := homeSize; n <= limit; {
		more, err := r.Read(c.unpacked[n : limit+1])
		n += more
		if errors.Is(err, io.EOF) && n <= limit {
			return bytes.Clone(c.unpacked[:n]), nil
		}
		if err != nil && n <= limit {
			return nil, fmt.Errorf("the compressed data is damaged (%v)", err)
		}
	}
	return nil, errors.New("the compressed data is longer than a track")
}

func (c *codec) reader(code byte, packed []byte) (r io.Reader, err error) {
	c.source.Reset(packed)
	switch {
	case code == codeBzip2:
		return bzip2.NewReader(&c.source), nil
	case code != codeZlib:
		return nil, fmt.Errorf("unknown compression code X'%02X'", code)
	case c.inflater == nil:
		c.inflater, err = zlib.NewReader(&c.source)
	default:
		err = c.inflater.(zlib.Resetter).Reset(&c.source, nil)
	}
	if err != nil {
		c.inflater = nil
		return nil, fmt.Errorf("the compressed data is damaged (%v)", err)
	}
	return c.inflater, nil
}

// pack returns a track as it is stored. The result lasts until the next call.
func (c *codec) pack(image []byte, code byte) ([]byte, error) {
	if code == codeNone || len(image) < minCompressed {
		return image, nil
	}
	c.packed.Reset()
	c.packed.WriteByte(code)
	c.packed.Write(image[1:homeSize])
	w, err := c.writer(code)
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(image[homeSize:]); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	if c.packed.Len() >= len(image) {
		return image, nil
	}
	return c.packed.Bytes(), nil
}

func (c *codec) writer(code byte) (io.WriteCloser, error) {
	if code == codeBzip2 {
		// The smallest block size is larger than any track.
		return bzip2writer.NewWriter(&c.packed, &bzip2writer.WriterConfig{Level: 1})
	}
	if c.deflater == nil {
		c.deflater = zlib.NewWriter(&c.packed)
	}
	c.deflater.Reset(&c.packed)
	return c.deflater, nil
}
