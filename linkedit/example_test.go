package linkedit_test

import (
	"bytes"
	"fmt"
	"log"

	"os360/internal/asm"
	"os360/linkedit"
)

// deck stands for a file that asm360 or a compiler has written.
func deck(name, source string) linkedit.Input {
	result, err := asm.Assemble(asm.Text(name, []byte(source)), asm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	in, err := linkedit.NewInput(name, bytes.Join(result.Deck, nil))
	if err != nil {
		log.Fatal(err)
	}
	return in
}

var (
	mainDeck = deck("main.obj", "MAIN CSECT\n L 15,8(,15)\n BR 15\n DC V(SUB)\n END")
	subDeck  = deck("sub.obj", "SUB CSECT\n BR 14\n END")
)

func ExampleLink() {
	result, err := linkedit.Link(linkedit.Options{Name: "PAY", Parm: "RENT,AC=1"}, mainDeck, subDeck)
	if err != nil {
		log.Fatal(err)
	}
	m := result.Modules[0]
	fmt.Println(m.Name, m.Attributes, m.AC)
	for _, s := range m.Sections {
		fmt.Println(s.Name, s.Address, s.Input)
	}
	// Output:
	// PAY [RENT REUS] 1
	// MAIN 0 main.obj
	// SUB 16 sub.obj
}

func ExampleLink_unresolved() {
	result, err := linkedit.Link(linkedit.Options{}, mainDeck)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Code, result.Modules[0].Executable())
	fmt.Println(result.Messages[0])
	// Output:
	// 8 false
	// main.obj:1: IEW0132 SUB is an unresolved external reference
}

func ExampleModule_Load() {
	result, err := linkedit.Link(linkedit.Options{}, mainDeck, subDeck)
	if err != nil {
		log.Fatal(err)
	}
	var library bytes.Buffer
	if err := result.WriteLibrary(&library); err != nil {
		log.Fatal(err)
	}
	in, err := linkedit.NewInput("pay.xmi", library.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	modules, err := linkedit.Read(in)
	if err != nil {
		log.Fatal(err)
	}
	image, err := modules[0].Load(0x8000)
	fmt.Printf("%X %v\n", image[8:12], err)
	// Output: 00008010 <nil>
}

func ExampleModule_Disassemble() {
	decks, err := linkedit.Read(mainDeck)
	if err != nil {
		log.Fatal(err)
	}
	for line := range decks[0].Disassemble() {
		fmt.Printf("%02X %s\n", line.Address, line.Text)
	}
	// Output:
	// 00 L 15,8(,15)
	// 04 BR 15
	// 06 DC X'0000'
	// 08 DC V(SUB)
}
