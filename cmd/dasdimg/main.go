// Dasdimg makes, lists, checks and converts volume images, and moves data sets
// between them and the host.
package main

import (
	"github.com/urfave/cli/v2"

	"os360/internal/command"
)

func main() {
	command.Main(&cli.App{
		Name:  "dasdimg",
		Usage: "work on disk volumes and their data sets",
		Description: command.Describe("An IMAGE is a CKD, CCKD or CCKD64 file of Hercules. With -s or -S, leave IMAGE out: data sets\n"+
			"are then found through that system's catalog, and put catalogs them. A NAME is DSN or DSN(MEMBER).",
			"dasdimg vtoc mvt/SYSRES.cckd", "dasdimg get work01.151 'SYS1.PARMLIB(LNKLST00)'",
			"dasdimg put -s mvt SYS2.LINKLIB tools.xmi", "dasdimg create USER01.cckd 3330"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "system", Aliases: []string{"s"}, TakesFile: true, Usage: "work on the system in `DIR`, not on an IMAGE"},
			&cli.BoolFlag{Name: "default-system", Aliases: []string{"S"}, Usage: "work on $OS360_SYSTEM, else your own system"},
			&cli.StringFlag{Name: "volume", Usage: "in a system, the volume with this `SERIAL`"},
			&cli.StringFlag{Name: "shadow", TakesFile: true, Usage: "name the shadow files by `TEMPLATE`, as sf= does in Hercules", DefaultText: "NAME_*.EXT beside the image"},
			command.CodePageFlag(),
			command.JSONFlag(),
		},
		Commands: []*cli.Command{
			createCommand(), vtocCommand(), lsCommand(), getCommand(), putCommand(), rmCommand(), mvCommand(), aliasCommand(),
			checkCommand(), convertCommand(), compactCommand(), shadowCommand(), dumpCommand(),
		},
	})
}

// reportAll prints what went wrong in work that was still done as far as it could be.
func reportAll(faults []error) error {
	for _, err := range faults {
		command.Report(err)
	}
	if len(faults) > 0 {
		return command.Exit(command.StatusBadInput)
	}
	return nil
}
