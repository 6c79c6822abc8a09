package printdump

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"os360/internal/dump"
	"os360/internal/storage"
)

func area(a dump.Area) part { return func(p *dump.Printer, image *dump.Image) { p.Area(image, a) } }

var allStorage = area(dump.Area{Size: storage.Size})

// add takes a control statement, and returns io.EOF for END.
func (r *request) add(statement string) error {
	verb, rest, _ := strings.Cut(strings.TrimSpace(statement), " ")
	switch rest = strings.TrimSpace(rest); verb {
	case "":
	case "END", "EN":
		return io.EOF
	case "CLEAR":
		r.clear = true
	case "TITLE", "T":
		r.title = rest
	case "GO", "G":
		r.parts = append(r.parts, (*dump.Printer).SummaryDump, (*dump.Printer).Tasks, allStorage)
	case "FORMAT", "F":
		r.parts = append(r.parts, (*dump.Printer).Tasks)
	case "SUMDUMP":
		r.parts = append(r.parts, (*dump.Printer).SummaryDump)
	case "PRINT", "P":
		operands, _, _ := strings.Cut(rest, " ")
		return r.addPrint(operands)
	default:
		return refusal{fmt.Errorf("the statement %s is not supported: use GO, FORMAT, SUMDUMP, PRINT, TITLE, CLEAR and END", verb)}
	}
	return nil
}

// operand = word ["=" ("(" list ")" | value)]
var printOperand = regexp.MustCompile(`([^,=]+)(?:=\(([^)]*)\)?|=([^,]*))?`)

func (r *request) addPrint(operands string) error {
	found := printOperand.FindAllStringSubmatch(operands, -1)
	if found == nil {
		return refusal{fmt.Errorf("PRINT needs ALL, CURRENT, NUCLEUS or STORAGE")}
	}
	for _, match := range found {
		switch word, list := match[1], match[2]+match[3]; {
		case (word == "STORAGE" || word == "S") && list != "":
			if err := r.addRanges(list); err != nil {
				return err
			}
		case word == "STORAGE" || word == "S":
			r.parts = append(r.parts, allStorage)
		case word == "NUCLEUS" || word == "N":
			r.parts = append(r.parts, func(p *dump.Printer, image *dump.Image) { p.Area(image, image.Nucleus()) })
		case slices.Contains([]string{"ALL", "A", "CURRENT", "C"}, word): // a dump is of one job
			r.parts = append(r.parts, (*dump.Printer).Tasks, func(p *dump.Printer, image *dump.Image) {
				end := image.Nucleus().Size
				p.Area(image, dump.Area{Addr: storage.Addr(end), Size: storage.Size - end})
			})
		default:
			return refusal{fmt.Errorf("PRINT %s is not supported: use ALL, CURRENT, NUCLEUS or STORAGE", word)}
		}
	}
	return nil
}

func (r *request) addRanges(list string) error {
	for pair := range slices.Chunk(strings.Split(list, ","), 2) {
		first, err := strconv.ParseUint(pair[0], 16, 24)
		last, lastError := strconv.ParseUint(pair[len(pair)-1], 16, 24)
		if err != nil || lastError != nil || len(pair) < 2 || last < first {
			return refusal{fmt.Errorf("STORAGE=(%s) needs pairs of rising addresses in hexadecimal", list)}
		}
		r.parts = append(r.parts, area(dump.Area{Addr: storage.Addr(first), Size: int(last-first) + 1}))
	}
	return nil
}
