// Tapeimg maps, reads and writes AWS and HET tapes and transmit files.
package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/command"
	"os360/internal/hostlib"
)

func main() {
	binary := &cli.BoolFlag{Name: "binary", Aliases: []string{"b"}, Usage: "bytes as they are, not text; variable records have their descriptor words"}
	newImage := []cli.Flag{
		&cli.StringFlag{Name: "format", Usage: "`FORMAT` of a new image: aws, het, het-bzip2 or (for put) xmit", DefaultText: "as the name ends, else aws"},
		&cli.StringFlag{Name: "volser", Usage: "`SERIAL` in a new tape's label", DefaultText: "from the image's name"},
		&cli.StringFlag{Name: "owner", Usage: "`NAME` in a new tape's label"},
		&cli.BoolFlag{Name: "no-label", Usage: "make a new tape without labels"},
		&cli.BoolFlag{Name: "force", Usage: "replace what is there"},
	}
	command.Main(&cli.App{
		Name:  "tapeimg",
		Usage: "map, read and write AWS and HET tapes and transmit files",
		Description: command.Describe(`An IMAGE is a tape, a transmit file or an unload, told by its content. A DATASET is a
name or a number on the tape, with (MEMBER) for a member of a library. A transmit file or an
unload within another is opened too.`,
			"tapeimg map dist.aws", "tapeimg map dist.aws 2", "tapeimg get dist.aws 'SYS1.SAMPLIB(HELLO)'",
			"tapeimg get source.xmi -o source/", "tapeimg put new.het MY.SOURCE source/", "tapeimg put notes.xmi MY.NOTES notes.txt"),
		Flags: []cli.Flag{command.CodePageFlag()},
		Commands: []*cli.Command{
			{
				Name: "map", Aliases: []string{"ls"}, Usage: "list a tape's data sets, or a library's members", ArgsUsage: "IMAGE [DATASET]",
				Flags: []cli.Flag{command.JSONFlag()}, Action: mapImage,
			},
			{
				Name: "get", Usage: "print a data set or member, or save a library in a folder", ArgsUsage: "IMAGE [DATASET]",
				Flags: []cli.Flag{
					&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write to `PATH`, a folder for a library", DefaultText: "standard output"},
					binary,
					&cli.BoolFlag{Name: "raw", Usage: "a tape's blocks end to end, whatever they hold"},
					&cli.BoolFlag{Name: "xmit", Usage: "write a transmit file"},
					&cli.BoolFlag{Name: "unload", Usage: "write a library as an IEBCOPY unload, its records behind their descriptor words"},
				},
				Action: get,
			},
			{
				Name: "put", Usage: "add a file, folder or library to an image, which is made if need be", ArgsUsage: "IMAGE DSN FILE",
				Flags: append([]cli.Flag{
					binary,
					&cli.StringFlag{Name: "recfm", Value: "FB", Usage: "record `FORMAT`"},
					&cli.IntFlag{Name: "lrecl", Usage: "record `LENGTH`", DefaultText: "80 for F, 255 for V"},
					&cli.IntFlag{Name: "blksize", Usage: "block `SIZE`", DefaultText: "about 3200"},
					&cli.IntFlag{Name: "number", Usage: "write it as data set `N` of the tape; with --force, in place of those from N on"},
				}, newImage...),
				Action: put,
			},
			{Name: "create", Usage: "make an empty tape", ArgsUsage: "IMAGE", Flags: newImage, Action: create},
			{Name: "convert", Usage: "copy a tape, to change its compression", ArgsUsage: "IMAGE NEW", Flags: []cli.Flag{newImage[0], newImage[4]}, Action: convert},
		},
	})
}

// imageOperands returns the file of IMAGE, and the selectors in it and in DATASET.
func imageOperands(c *cli.Context) (file string, selectors []string, err error) {
	operands, err := command.Operands(c, 1, 2)
	if err != nil {
		return "", nil, err
	}
	file, selectors = hostlib.Split(operands[0])
	return file, append(selectors, hostlib.Selectors(strings.Join(operands[1:], ""))...), nil
}

func conversion(c *cli.Context) (hostlib.Conversion, error) {
	cp, err := command.CodePage(c)
	return hostlib.Conversion{CodePage: cp, Binary: c.Bool("binary")}, err
}
