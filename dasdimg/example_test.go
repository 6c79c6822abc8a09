package dasdimg_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"os360/dasdimg"
	"os360/ebcdic"
)

// This makes a volume, puts a member on it, and reads it back.
func Example() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	volume, err := dasdimg.Create(filepath.Join(folder, "USER01.cckd"), "3330", "USER01")
	if err != nil {
		log.Fatal(err)
	}
	defer volume.Close()
	cards := ebcdic.NewReader(strings.NewReader("NULL     CSECT\n         BR    14\n"), ebcdic.ReaderOptions{})
	if err := volume.Write("MY.SOURCE(NULL)", dasdimg.Attributes{}, cards); err != nil {
		log.Fatal(err)
	}
	if err := volume.Commit(); err != nil {
		log.Fatal(err)
	}

	sets, err := volume.DataSets()
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range sets {
		fmt.Println(volume.Serial(), d.Name, d.Organization, d.Format, d.Length)
	}
	for card, err := range volume.Records("MY.SOURCE(NULL)") {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(ebcdic.Field(card))
	}
	// Output:
	// USER01 MY.SOURCE PO FB 80
	// NULL     CSECT
	//          BR    14
}
