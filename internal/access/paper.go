package access

import (
	"os360/internal/block"
	"os360/internal/carriage"
)

// The carriage tape of the printer behind a host stream.
const (
	channel9Line  = 57
	channel12Line = 60
)

// Bits of a printer's command code, and the commands of PRTSP.
const (
	immediateCommand = 0x02
	printAndStay     = 0x01
	printAndSpace1   = 0x09
	printAndSpace2   = 0x11
	printAndSpace3   = 0x19
)

// A paper turns one program's print lines into those of a sink, which may have
// another kind of carriage control, and follows the line on the page.
type paper struct {
	control carriage.Control // of the lines once spacing has been added
	plain   bool             // no spacing is added
	spacing byte             // the command for a line without a control character
	feed    carriage.Paper
	buffer  []byte

	line   int
	passed block.Byte // DCBChannel9 and DCBChannel12
}

func newPaper(f *file) paper {
	p := paper{control: f.Format.Control(), plain: true, spacing: printAndSpace1}
	switch spacing := byte(*f.jfcb.KeyLength()); {
	case p.control != carriage.None:
	case spacing == printAndStay || spacing == printAndSpace2 || spacing == printAndSpace3:
		p.spacing = spacing
		fallthrough
	case f.controlled || f.channel || f.dd.RecordUnit != nil:
		p.control, p.plain = carriage.Machine, false
	}
	p.feed.Control = p.control
	return p
}

func (p *paper) print(s *stream, data []byte) error {
	if !p.plain {
		p.buffer = append(append(p.buffer[:0], p.spacing), data...)
		data = p.buffer
	}
	return p.send(s, data)
}

// command runs a printer's own command, with the text if it prints.
func (p *paper) command(s *stream, code byte, text []byte) error {
	if s.punch && text != nil {
		return s.punchCard(text, code&commandStackers != 0, code&commandColumnBinary != 0)
	} else if s.punch {
		return nil
	}
	if p.control != carriage.Machine {
		return rejected("CNTRL needs MACRF=C and records without control characters")
	}
	return p.send(s, append([]byte{code}, text...))
}

// move skips or spaces at once.
func (p *paper) move(s *stream, m carriage.Motion) error {
	return p.command(s, m.Machine()|immediateCommand, nil)
}

func (p *paper) send(s *stream, data []byte) error {
	line, prints := p.feed.Feed(data)
	if prints {
		p.follow(line.Motion)
	}
	switch to := s.sink.control; {
	case to == p.control:
		return s.emit(data)
	case !prints:
		return nil
	case to == carriage.ASA:
		return s.emit(append([]byte{line.ASA()}, line.Text...))
	case to == carriage.Machine:
		if err := s.emit([]byte{line.Machine() | immediateCommand}); err != nil {
			return err
		}
		return s.emit(append([]byte{printAndStay}, line.Text...))
	}
	return s.emit(line.Text)
}

func (p *paper) follow(m carriage.Motion) {
	if m.Channel != 0 {
		p.line, p.passed = 0, 0
	}
	from := p.line
	p.line += m.Lines
	if from < channel9Line && p.line >= channel9Line {
		p.passed |= block.DCBChannel9
	}
	if from < channel12Line && p.line >= channel12Line {
		p.passed |= block.DCBChannel12
	}
}

// newPage is the automatic skip of PRTOV.
func (p *paper) newPage(s *stream) error {
	skip := carriage.Motion{Channel: 1, Lines: 1}
	switch p.control {
	case carriage.Machine:
		return p.move(s, skip)
	case carriage.ASA:
		return p.send(s, []byte{skip.ASA()})
	}
	p.line = 0
	return nil
}
