package sysgen_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"os360/sysgen"
)

func ExampleGenerate() {
	dir, err := os.MkdirTemp("", "system")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	const deck = `
         CENPROCS MODEL=65,STORAGE=512K
         CTRLPROG TYPE=MVT,MAXIO=20
         IODEVICE UNIT=2314,ADDRESS=(130,3)
         UNITNAME NAME=SYSDA,UNIT=((130,3))
         UNITNAME NAME=SYSSQ,UNIT=((130,3))
         GENERATE RESVOL=MVTRES,RESTYPE=2314
         END`
	report, err := sysgen.Generate(context.Background(), dir, sysgen.Options{Deck: strings.NewReader(deck)})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range report.Volumes {
		fmt.Println(v.Serial, v.Device.Type, v.Device.Address, v.Use)
	}
	fmt.Println("no effect:", report.NoEffect)
	// Output:
	// MVTRES 2314 130 PRIVATE
	// WORK01 2314 131 PUBLIC
	// STOR01 2314 132 STORAGE
	// no effect: [{3 CTRLPROG [MAXIO=20]}]
}

func ExampleGenerate_wrongDeck() {
	deck := strings.Replace(sysgen.DefaultDeck(), "TYPE=MVT", "TYPE=VM", 1)
	_, err := sysgen.Generate(context.Background(), "never-made", sysgen.Options{Deck: strings.NewReader(deck), DeckName: "my.asm"})
	fmt.Println(err)
	// Output:
	// my.asm:8:24: OSZ822E TYPE cannot be "VM": expected one of MVT, MFT, PCP, M65MP
}
