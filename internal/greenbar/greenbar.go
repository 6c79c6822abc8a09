// Package greenbar prints records as a PDF of green-bar forms: 14 7/8 by 11
// inches, 132 columns at 10 to the inch, and 6 lines to the inch.
package greenbar

import (
	"io"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/text/encoding/charmap"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/diag"
	"os360/internal/record"
)

// Lengths are in points.
const (
	pageWidth   = 14.875 * 72
	pageHeight  = 11 * 72
	lineHeight  = 12
	fontSize    = 12 // at which Courier has 10 characters to the inch
	columns     = 132
	textLeft    = (pageWidth - columns*7.2) / 2
	baseline    = 9.5 // below a line's top
	stripWidth  = 36  // of the margins with the feed holes
	linesPerBar = 3
	// topLine and bottomLine, of the form's 66, leave the fold clear.
	topLine    = 3
	bottomLine = 65
)

// channelLines is the carriage tape: how far below the top line each channel is punched.
var channelLines = [...]int{1: 0, 2: 6, 3: 12, 4: 18, 5: 24, 6: 30, 7: 36, 8: 42, 9: 62, 10: 48, 11: 54, 12: 60}

// A Document is a listing of one or more data sets.
type Document struct {
	pdf       *fpdf.Fpdf
	line      int // where the last text stands; 0 before a data set's first
	bookmarks []bookmark
	depth     int // the deepest level that the next bookmark may have
}

type bookmark struct {
	title string
	level int
}

// New returns an empty Document. Equal arguments and records give equal bytes.
func New(title string, created time.Time) *Document {
	pdf := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: pageWidth, Ht: pageHeight}})
	pdf.SetTitle(diag.Safe(title), true)
	pdf.SetProducer("os360", false)
	pdf.SetCreationDate(created)
	pdf.SetModificationDate(created)
	pdf.SetCatalogSort(true)
	pdf.SetAutoPageBreak(false, 0)
	pdf.SetFont("Courier", "", fontSize)
	return &Document{pdf: pdf}
}

// Bookmark names the page on which the next line prints. Level 0 is outermost.
func (d *Document) Bookmark(title string, level int) {
	level = min(level, d.depth)
	d.bookmarks, d.depth = append(d.bookmarks, bookmark{title, level}), level+1
}

// DataSet starts a new page, and returns the Writer of a data set's records.
// Text past column 132 goes on in the next line.
func (d *Document) DataSet(cp *ebcdic.CodePage, control carriage.Control) record.Writer {
	d.line = 0
	paper := carriage.Paper{Control: control}
	return record.WriterFunc(func(record []byte) error {
		if line, prints := paper.Feed(record); prints {
			d.print(line.Motion, winAnsi(cp.Printable(line.Text)))
		}
		return d.pdf.Error()
	})
}

func (d *Document) print(motion carriage.Motion, text string) {
	for text = strings.TrimRight(text, " "); ; motion = (carriage.Motion{Lines: 1}) {
		d.move(motion)
		n := min(len(text), columns)
		if n > 0 {
			d.pdf.Text(textLeft, float64(d.line-1)*lineHeight+baseline, text[:n])
		}
		if text = text[n:]; text == "" {
			return
		}
	}
}

func (d *Document) move(motion carriage.Motion) {
	next := max(d.line, topLine-1) + motion.Lines
	if motion.Channel != 0 {
		next = topLine + channelLines[motion.Channel] + motion.Lines - 1
	}
	if next > bottomLine {
		next, d.line = topLine, 0
	}
	if d.line == 0 || motion.Channel != 0 && topLine+channelLines[motion.Channel] <= d.line {
		d.newPage()
	}
	d.line = max(next, topLine)
}

func (d *Document) newPage() {
	pdf := d.pdf
	pdf.AddPage()
	pdf.SetFillColor(0xDF, 0xF0, 0xDF)
	for line := topLine; line < bottomLine; line += 2 * linesPerBar {
		pdf.Rect(stripWidth+6, float64(line-1)*lineHeight, pageWidth-2*(stripWidth+6), linesPerBar*lineHeight, "F")
	}
	// A dashed line with round caps and dashes of no length is a row of holes.
	pdf.SetDrawColor(0xD8, 0xD8, 0xD8)
	pdf.SetLineCapStyle("round")
	pdf.SetLineWidth(11)
	pdf.SetDashPattern([]float64{0, 36}, 0)
	for _, x := range []float64{stripWidth / 2, pageWidth - stripWidth/2} {
		pdf.Line(x, stripWidth/2, x, pageHeight)
	}
	for _, b := range d.bookmarks {
		pdf.Bookmark(winAnsi(diag.Safe(b.title)), b.level, 0)
	}
	d.bookmarks = nil
}

// Output writes the document, which has at least one page.
func (d *Document) Output(w io.Writer) error {
	if d.pdf.PageCount() == 0 || len(d.bookmarks) > 0 {
		d.newPage()
	}
	return d.pdf.Output(w)
}

// winAnsi encodes text for PDF's built-in fonts, which have every character of the code pages.
func winAnsi(text string) string {
	encoded := make([]byte, 0, len(text))
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded = append(encoded, b)
	}
	return string(encoded)
}
