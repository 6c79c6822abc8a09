package ebcdic

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// CardLength is the number of columns on a card.
const CardLength = 80

const (
	tabWidth = 8
	// maxLineBytes holds the longest record, 32,760 characters of three bytes
	// each. A file with a longer line is not text, and is read no further.
	maxLineBytes = 128 << 10
	// maxExpanded bounds what comes out of a gzipped file, as bytes and as
	// records: three million cards, which 4 KB of gzip can ask for.
	maxExpanded = 256 << 20
	controlZ    = "\x1a"
	utf8BOM     = "\uFEFF"
)

// ReaderOptions say what records a [Reader] makes. The zero value makes cards
// in code page 037.
type ReaderOptions struct {
	Name     string // of the file, for errors
	CodePage *CodePage
	Length   int  // of a record, or of the longest one; 0 means CardLength
	Variable bool // records lose their trailing blanks instead of being padded
}

// A Reader turns a host file into EBCDIC records, one for each line.
//
// It tells by content, and takes: UTF-8, UTF-16 and UTF-32; Latin-1 and
// Windows-1252; LF, CRLF and CR; EBCDIC card images, also between lines of
// text, as when an object deck is copied into a job; EBCDIC text with line
// ends; SIMH's lines of punches; and any of these under gzip. Tabs stop every eight columns. Byte-order
// marks, form feeds and a closing Ctrl-Z are dropped.
type Reader struct {
	options ReaderOptions
	source  io.Reader
	in      *bufio.Reader // nil before the first Read and after the last
	gzipped bool
	size    int // of the lines so far, each counted as at least a record
	line    int
	images  bool // the last record was a card image, not a line of text
	afterCR bool // an LF that comes next belongs to the last line
	record  []byte
	err     error // ends the reading
}

// NewReader returns a Reader of r. It reads nothing before the first Read,
// and waits for no more than a line, so r may be a terminal.
func NewReader(r io.Reader, options ReaderOptions) *Reader {
	options.Length = cmp.Or(options.Length, CardLength)
	options.CodePage = options.CodePage.orDefault()
	reader := &Reader{options: options, source: r}
	if options.Length < 0 {
		reader.err = fmt.Errorf("a record cannot have the length %d", options.Length)
	}
	return reader
}

// Name returns the file's name, as the options gave it.
func (r *Reader) Name() string { return r.options.Name }

// Line returns the line number of the record that Read last returned.
func (r *Reader) Line() int { return r.line }

// Read returns the next record, which is valid until the next call, or io.EOF.
//
// A line that does not fit the record or the code page gives an [*Error],
// with as much of the record as came before the fault; reading may then go on
// with the next line. Any other error is final.
func (r *Reader) Read() ([]byte, error) {
	for r.err == nil {
		record, err := r.next()
		if _, inLine := errors.AsType[*Error](err); inLine || err == nil && record != nil {
			return record, err
		}
		if r.err = err; err != nil && err != io.EOF {
			r.err = fmt.Errorf("%s:%d: %w", cmp.Or(r.options.Name, "input"), r.line+1, err)
		}
	}
	if r.in != nil {
		release(r.in)
		r.in = nil
	}
	return nil, r.err
}

// ReadAll returns all the records that are left, and stops at the first error.
func (r *Reader) ReadAll() ([][]byte, error) {
	var records [][]byte
	for {
		record, err := r.Read()
		if err == io.EOF {
			return records, nil
		}
		if err != nil {
			return records, err
		}
		records = append(records, bytes.Clone(record))
	}
}

// next returns no record and no error for a line that holds none.
func (r *Reader) next() (record []byte, err error) {
	if r.in == nil {
		if r.in, r.gzipped, err = unwrap(r.source, r.options.CodePage); err != nil {
			return nil, err
		}
	}
	if r.gzipped && r.size > maxExpanded {
		return nil, fmt.Errorf("%s the file expands to more than %d MiB of records; if that is meant, gunzip it first", idExpansion, maxExpanded>>20)
	}
	ahead, err := r.lookAhead()
	if err != nil {
		return nil, err
	}
	if r.images {
		r.images = !resumesText(ahead)
		if isLineEnd(ahead[0]) && (!r.images || isObjectCard(r.record) || isObjectCard(bytes.TrimLeft(ahead, "\r\n"))) {
			_, err = r.readLine() // it only closes the last card
			return nil, err
		}
	} else {
		r.images = startsImage(ahead, r.line == 0)
	}
	if r.images {
		return r.readImage()
	}
	line, err := r.readLine()
	if err != nil {
		return nil, err
	}
	r.line++
	r.count(len(line))
	return r.convert(line)
}

func (r *Reader) count(lineBytes int) {
	r.size += max(lineBytes, len(r.record), CardLength)
}

// lookAhead returns at least a byte, and enough to tell a line from a card image.
func (r *Reader) lookAhead() ([]byte, error) {
	if r.afterCR {
		r.afterCR = false
		if next, _ := r.in.Peek(1); len(next) == 1 && next[0] == '\n' {
			_, _ = r.in.Discard(1) // peeked, so it cannot fail
		}
	}
	const enough = CardLength + 1
	for want := 1; ; {
		ahead, err := r.in.Peek(min(max(want, r.in.Buffered()), enough))
		switch {
		case err == io.EOF && len(ahead) > 0:
			return ahead, nil
		case err != nil:
			return nil, err
		case len(ahead) == enough, !r.images && ahead[0] != objectCardMark && lineEnd(ahead) >= 0:
			return ahead, nil
		}
		want = len(ahead) + 1
	}
}

func (r *Reader) readImage() ([]byte, error) {
	length := r.options.Length
	if r.options.Variable {
		length = min(length, CardLength)
	}
	r.record = Pad(r.record[:0], length)
	n, err := io.ReadFull(r.in, r.record)
	if n == 0 || err != nil && err != io.ErrUnexpectedEOF {
		return nil, err
	}
	r.line++
	r.count(n)
	if n < length {
		return r.fault(&Error{Column: n + 1, ID: idShortCard,
			Text: fmt.Sprintf("the file holds EBCDIC records of %d bytes, but the last has only %d", length, n)})
	}
	return r.finish(), nil
}

// readLine returns a line without its end, valid until the next read.
func (r *Reader) readLine() ([]byte, error) {
	for searched := 0; ; {
		ahead, err := r.in.Peek(max(searched+1, r.in.Buffered()))
		if i := lineEnd(ahead[searched:]); i >= 0 {
			r.afterCR = ahead[searched+i] == '\r'
			_, err = r.in.Discard(searched + i + 1)
			return ahead[:searched+i], err
		}
		switch err {
		case nil:
			searched = len(ahead)
		case bufio.ErrBufferFull:
			return nil, fmt.Errorf("%s no line ends within %d bytes: this is neither text nor EBCDIC card images", idNotText, maxLineBytes)
		case io.EOF:
			_, err = r.in.Discard(len(ahead))
			return ahead, err
		default:
			return nil, err
		}
	}
}

func (r *Reader) convert(line []byte) ([]byte, error) {
	if r.record = r.record[:0]; r.record == nil {
		r.record = make([]byte, 0, min(r.options.Length, CardLength))
	}
	if r.convertPlain(line) {
		return r.finish(), nil
	}
	if card, ok := decodePunches(line); ok && r.options.Length >= CardLength {
		r.record = card
		return r.finish(), nil
	}
	if bytes.HasSuffix(line, []byte(controlZ)) && r.atEnd() {
		line = bytes.TrimRight(line, controlZ)
	}
	line = bytes.TrimPrefix(line, []byte(utf8BOM))
	if len(bytes.Trim(line, "\f")) == 0 {
		return nil, nil
	}
	if err := r.convertAny(decodeLine(line)); err != nil {
		return r.fault(err)
	}
	return r.finish(), nil
}

// convertPlain is the quick way for a line of printable ASCII that fits.
func (r *Reader) convertPlain(line []byte) bool {
	if len(line) > r.options.Length {
		return false
	}
	record, table := append(r.record, line...), &r.options.CodePage.latin1
	for i, c := range record {
		if c < ' ' || c > '~' {
			return false
		}
		record[i] = byte(table[c])
	}
	r.record = record
	return true
}

func (r *Reader) convertAny(line string) *Error {
	column := 0 // blanks wait here until text follows them
	for _, c := range line {
		switch c {
		case '\f':
		case ' ':
			column++
		case '\t':
			column += tabWidth - column%tabWidth
		default:
			if column >= r.options.Length {
				return &Error{Column: column + 1, ID: idLineTooLong,
					Text: fmt.Sprintf("text goes past column %d, where the record ends", r.options.Length)}
			}
			b, ok := r.options.CodePage.Byte(c)
			if !ok {
				return r.options.CodePage.lacks(c, column+1)
			}
			r.record = append(Pad(r.record, column), b)
			column++
		}
	}
	return nil
}

// decodeLine takes what is not UTF-8 as Windows-1252, which has all of Latin-1's
// letters. One line may have both, after edits on two systems.
func decodeLine(line []byte) string {
	if utf8.Valid(line) {
		return norm.NFC.String(string(line))
	}
	var runes []rune
	for len(line) > 0 {
		c, size := utf8.DecodeRune(line)
		// Windows-1252's "É¢" is UTF-8 by chance, but nobody writes its "Ã¼".
		if size == 1 || size == 2 && c > unicode.MaxLatin1 {
			if c, size = charmap.Windows1252.DecodeByte(line[0]), 1; c == utf8.RuneError {
				c = rune(line[0])
			}
		}
		runes, line = append(runes, c), line[size:]
	}
	return string(runes)
}

// atEnd reports whether only a line end is left. It may not refill the
// buffer, which holds the line.
func (r *Reader) atEnd() bool {
	rest, _ := r.in.Peek(r.in.Buffered())
	return len(rest) == 0 || r.afterCR && string(rest) == "\n"
}

func (r *Reader) finish() []byte {
	if r.options.Variable {
		return Trim(r.record)
	}
	r.record = Pad(r.record, r.options.Length)
	return r.record
}

func (r *Reader) fault(err *Error) ([]byte, error) {
	err.File, err.Line = r.options.Name, r.line
	return r.finish(), err
}
