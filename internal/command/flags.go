package command

import (
	"github.com/urfave/cli/v2"

	"os360/ebcdic"
)

// SystemFlag is -s DIR, which [SystemDir] reads.
func SystemFlag() cli.Flag {
	return &cli.StringFlag{Name: "system", Aliases: []string{"s"}, TakesFile: true,
		Usage: "use the system in `DIR`", DefaultText: "$OS360_SYSTEM, else your own"}
}

// SystemDir returns the value of -s, or "".
func SystemDir(c *cli.Context) string { return c.String("system") }

// JSONFlag is --json, which [WantsJSON] reads.
func JSONFlag() cli.Flag { return &cli.BoolFlag{Name: "json", Usage: "print JSON"} }

// WantsJSON reports whether --json was given.
func WantsJSON(c *cli.Context) bool { return c.Bool("json") }

// CodePageFlag is --codepage, which [CodePage] reads.
func CodePageFlag() cli.Flag {
	return &cli.StringFlag{Name: "codepage", Value: ebcdic.CP037.String(), Usage: "EBCDIC code `PAGE`: 037, 500, 1047 or 1140"}
}

// CodePage returns the code page that --codepage names.
func CodePage(c *cli.Context) (*ebcdic.CodePage, error) {
	if c.String("codepage") == "" {
		return ebcdic.CP037, nil
	}
	cp, err := ebcdic.Lookup(c.String("codepage"))
	return cp, WithStatus(StatusFailure, err)
}
