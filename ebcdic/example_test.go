package ebcdic_test

import (
	"fmt"
	"os"
	"strings"

	"os360/ebcdic"
)

func ExampleReader() {
	r := ebcdic.NewReader(strings.NewReader("A¬B\r\n€\r\n"), ebcdic.ReaderOptions{Name: "data.txt", Length: 4})
	card, _ := r.Read()
	fmt.Printf("%X\n", card)
	_, err := r.Read()
	fmt.Println(err)
	// Output:
	// C15FC240
	// data.txt:2:1: OSZ002E code page 037 has no character U+20AC '€'
}

func ExampleWriter() {
	w := ebcdic.NewWriter(os.Stdout, ebcdic.WriterOptions{Control: ebcdic.ASAControl})
	w.Write(ebcdic.Bytes("1PAYROLL"))
	w.Write(ebcdic.Bytes("0TOTAL 12.50"))
	w.Flush()
	// Output:
	// PAYROLL
	//
	// TOTAL 12.50
}
