package ebcdic

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	gzipMagic      = "\x1f\x8b\x08"
	objectCardMark = 0x02 // column 1 of an object deck's cards
	ebcdicNL       = 0x15
	ebcdicLF       = 0x25
	// sampleBytes of a file's beginning decide its encoding.
	sampleBytes = 1024
)

var objectCardKinds = []string{"ESD", "TXT", "RLD", "END", "SYM"}

// buffers holds those of the files that have been read to their end. An
// assembly reads many macros, and fresh memory costs more than reading them.
var buffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, maxLineBytes) }}

func buffered(source io.Reader) *bufio.Reader {
	in := buffers.Get().(*bufio.Reader)
	in.Reset(source)
	return in
}

func release(in *bufio.Reader) {
	in.Reset(nil)
	buffers.Put(in)
}

// unwrap undoes compression and wide encodings, leaving bytes in which a line
// ends with LF or CR, or card images.
func unwrap(source io.Reader, cp *CodePage) (in *bufio.Reader, gzipped bool, err error) {
	in = buffered(source)
	head, err := sample(in)
	if gzipped = err == nil && bytes.HasPrefix(head, []byte(gzipMagic)); gzipped {
		if source, err = gzip.NewReader(in); err == nil {
			in = buffered(source)
			head, err = sample(in)
		}
	}
	if err != nil {
		return nil, false, err
	}
	if wide := wideEncoding(head); wide != nil {
		in = buffered(wide.NewDecoder().Reader(in))
	} else if isEBCDICText(head) {
		in = buffered(&ebcdicText{in: in, cp: cp})
	}
	return in, gzipped, nil
}

// sample returns the file's beginning. It settles for a first line of plain
// text, since a terminal has no more to give.
func sample(in *bufio.Reader) ([]byte, error) {
	for want := 1; ; {
		head, err := in.Peek(min(max(want, in.Buffered()), sampleBytes))
		end := lineEnd(head)
		switch {
		case err == io.EOF && len(head) > 0:
			return head, nil
		case err != nil, len(head) == sampleBytes, end >= 0 && utf8.Valid(head[:end]) && bytes.IndexByte(head, 0) < 0:
			return head, err
		}
		want = len(head) + 1
	}
}

func wideEncoding(head []byte) encoding.Encoding {
	switch has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }; {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)
	case has("\xff\xfe"), has("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)
	}
	// Without a mark, UTF-16 shows by a zero in nearly every other byte.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	most := max(len(head)*4/10, 2)
	switch {
	case zeros[0] == 0 && zeros[1] >= most:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[1] == 0 && zeros[0] >= most:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isEBCDICText tells EBCDIC with line ends, as iconv and z/OS UNIX write it,
// from card images: it has no other control characters, and short lines.
func isEBCDICText(head []byte) bool {
	const ebcdicTab, ebcdicCR = 0x05, 0x0D
	lines, length := 0, 0
	for _, b := range head {
		switch length++; {
		case b == ebcdicNL || b == ebcdicLF:
			lines, length = lines+1, 0
		case b < Blank && b != ebcdicTab && b != ebcdicCR, length > 2*CardLength:
			return false
		}
	}
	return lines > 0 && !utf8.Valid(head)
}

// ebcdicText reads EBCDIC with line ends as UTF-8.
type ebcdicText struct {
	in      *bufio.Reader
	cp      *CodePage
	pending []byte
}

func (t *ebcdicText) Read(p []byte) (int, error) {
	if len(t.pending) == 0 {
		n, err := t.in.Read(p)
		if n == 0 {
			return 0, err
		}
		t.pending = t.cp.appendDecoded(nil, bytes.ReplaceAll(p[:n], []byte{ebcdicNL}, []byte{ebcdicLF}), false)
	}
	n := copy(p, t.pending)
	t.pending = t.pending[n:]
	return n, nil
}

func isLineEnd(b byte) bool { return b == '\n' || b == '\r' }

// lineEnd returns the index of the first LF or CR, or -1.
func lineEnd(b []byte) int {
	end := bytes.IndexByte(b[:min(len(b), 4*CardLength)], '\n')
	if end < 0 {
		return slices.IndexFunc(b, isLineEnd)
	}
	if cr := bytes.IndexByte(b[:end], '\r'); cr >= 0 {
		return cr
	}
	return end
}

func isObjectCard(b []byte) bool {
	return len(b) >= 4 && b[0] == objectCardMark && slices.Contains(objectCardKinds, Field(b[1:4]))
}

// startsImage reports whether ahead begins with an EBCDIC card image. Within
// text it takes more evidence than at the file's first byte.
func startsImage(ahead []byte, first bool) bool {
	if len(ahead) < CardLength {
		return false
	}
	card := ahead[:CardLength]
	if isObjectCard(card) {
		return true
	}
	if bytes.IndexByte(card, ' ') >= 0 || lineEnd(card) >= 0 {
		return false
	}
	high, blanks := 0, bytes.Count(card, []byte{Blank})
	for _, b := range card {
		if b >= utf8.RuneSelf {
			high++
		}
	}
	if high == 0 || utf8.Valid(card) { // such as a blank card or a delimiter
		return first && blanks > 0 && (len(ahead) == CardLength || !isLineEnd(ahead[CardLength])) && blanks+high > CardLength/2
	}
	return blanks+high > CardLength/2 && (first || blanks > 0) || first && blanks > 2
}

// resumesText reports whether text, and no further card image, comes next.
func resumesText(ahead []byte) bool {
	ahead = ahead[:min(len(ahead), CardLength)]
	if bytes.Contains(ahead, []byte{Blank, Blank}) || ahead[0] == objectCardMark {
		return false
	}
	high := 0
	for _, b := range ahead {
		if b > '~' {
			high++
		} else if b < ' ' && b != '\t' && b != '\f' && b != controlZ[0] && !isLineEnd(b) {
			return false
		}
	}
	if bytes.ContainsAny(ahead, " \n\r") {
		return high <= len(ahead)/3 // accented letters, not EBCDIC ones
	}
	return high == 0 && len(ahead) < CardLength
}
