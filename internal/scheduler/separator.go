package scheduler

import (
	"fmt"
	"strings"

	"os360/ebcdic"
	"os360/internal/carriage"
	"os360/internal/jobq"
	"os360/internal/record"
)

// separators is how many pages, or cards, stand before each job's output.
const separators = 3

// separate writes pages with the job's name and class in block letters, and
// asterisks over each fold; or for a punch, cards that name them.
func (p *printer) separate(output jobq.Output) error {
	var lines record.List
	for range separators {
		if p.punches {
			if err := p.punch(carriage.None).Write(ebcdic.Bytes(fmt.Sprintf("%-8s CLASS %s %s %s", output.Name, output.Class, output.Number, strings.Repeat("*", 54)))); err != nil {
				return err
			}
			continue
		}
		for _, line := range separatorPage(output) {
			lines = append(lines, ebcdic.Bytes(line))
		}
	}
	if p.punches {
		return nil
	}
	return p.copy(lines.Reader(), carriage.ASA)
}

// separatorPage returns a page of lines with ASA control.
func separatorPage(output jobq.Output) []string {
	fold := " " + strings.Repeat("*", 120)
	page := []string{"1" + fold[1:], fold, "-"}
	page = append(append(page, blockLetters(output.Name)...), "-")
	page = append(append(page, blockLetters(output.Class)...), "-")
	page = append(page, fmt.Sprintf("           %s %s CLASS %s %s", output.Number, output.Name, output.Class, output.Status))
	for range 10 {
		page = append(page, "-")
	}
	return append(page, fold, fold)
}

// glyphs are five dots by seven. Each letter here is a row: its place in
// rowDigits is the row's dots as a binary number.
var glyphs = map[rune]string{
	'A': "EHHVHHH", 'B': "UHHUHHU", 'C': "EHGGGHE", 'D': "UHHHHHU", 'E': "VGGUGGV", 'F': "VGGUGGG", 'G': "EHGNHHF",
	'H': "HHHVHHH", 'I': "E44444E", 'J': "72222IC", 'K': "HIKOKIH", 'L': "GGGGGGV", 'M': "HRLLHHH", 'N': "HPLJHHH",
	'O': "EHHHHHE", 'P': "UHHUGGG", 'Q': "EHHHLID", 'R': "UHHUKIH", 'S': "FGGE11U", 'T': "V444444", 'U': "HHHHHHE",
	'V': "HHHHHA4", 'W': "HHHLLRH", 'X': "HHA4AHH", 'Y': "HHA4444", 'Z': "V1248GV", '0': "EHJLPHE", '1': "4C4444E",
	'2': "EH1248V", '3': "U11E11U", '4': "26AIV22", '5': "VGU11HE", '6': "68GUHHE", '7': "V124888", '8': "EHHEHHE",
	'9': "EHHF12C", '#': "AAVAVAA", '$': "4FKE5U4", '@': "EHNLNGE",
}

const rowDigits = "0123456789ABCDEFGHIJKLMNOPQRSTUV"

// blockLetters draws each character of text with itself, two columns to a dot.
func blockLetters(text string) []string {
	const width, height = 5, 7
	lines := make([]string, height)
	for row := range lines {
		lines[row] = strings.Repeat(" ", 11)
		for _, letter := range text {
			dots := strings.IndexByte(rowDigits, (glyphs[letter] + "0000000")[row])
			for column := width - 1; column >= -1; column-- {
				if column >= 0 && dots>>column&1 == 1 {
					lines[row] += string([]rune{letter, letter})
				} else {
					lines[row] += "  "
				}
			}
		}
	}
	return lines
}
