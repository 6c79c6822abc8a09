// Ebcdic converts between host text and EBCDIC records.
package main

import (
	"bufio"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"os360/ebcdic"
	"os360/internal/command"
	"os360/internal/record"
)

func main() {
	command.Main(&cli.App{
		Name:  "ebcdic",
		Usage: "convert between text and EBCDIC records",
		Description: command.Describe("Records are card images unless --recfm and --lrecl say otherwise. In a host file each\nvariable-length record begins with its descriptor word.",
			"ebcdic encode job.jcl -o job.cards", "ebcdic decode job.cards", "ebcdic decode --recfm FBA --lrecl 133 listing.bin"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "recfm", Value: "F", Usage: "record `FORMAT`: F or V, with A or M for print lines"},
			&cli.IntFlag{Name: "lrecl", Usage: "record `LENGTH`", DefaultText: "80 for F, 32756 for V"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write to `FILE`", DefaultText: "standard output"},
			command.CodePageFlag(),
		},
		Commands: []*cli.Command{
			{Name: "encode", Usage: "turn each line of text into a record", ArgsUsage: "[FILE]", Action: convert(encode)},
			{Name: "decode", Usage: "turn each record into a line of text", ArgsUsage: "[FILE]", Action: convert(decode)},
		},
	})
}

type conversion struct {
	name       string
	codePage   *ebcdic.CodePage
	attributes record.Attributes
	toTerminal bool
}

func convert(run func(conversion, io.Writer, io.Reader) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		operands, err := command.Operands(c, 0, 1)
		if err != nil {
			return err
		}
		path := append(operands, command.Standard)[0]
		job := conversion{name: command.InputName(path), toTerminal: !c.IsSet("output") && command.IsTerminal(os.Stdout)}
		if job.codePage, err = command.CodePage(c); err != nil {
			return err
		}
		if job.attributes, err = attributes(c); err != nil {
			return err
		}
		in, err := command.Open(path)
		if err != nil {
			return err
		}
		defer in.Close()
		return command.WriteFile(c.String("output"), func(out io.Writer) error { return run(job, out, in) })
	}
}

func attributes(c *cli.Context) (a record.Attributes, err error) {
	if a.Format, err = record.ParseFormat(c.String("recfm")); err != nil {
		return a, command.Usagef("%v", err)
	}
	least := 1
	switch a.Format.Kind() {
	case record.Fixed:
		a.Length = ebcdic.CardLength
	case record.Variable:
		a.Length, least = record.MaxBlock-record.DescriptorLength, record.DescriptorLength+1
	default:
		return a, command.Usagef("--recfm must begin with F or V: a host file does not keep the lengths of other records")
	}
	if c.IsSet("lrecl") {
		a.Length = c.Int("lrecl")
	}
	if a.Length < least || a.Length > record.MaxBlock {
		return a, command.Usagef("--lrecl must be from %d to %d", least, record.MaxBlock)
	}
	return a, nil
}

func encode(job conversion, out io.Writer, in io.Reader) error {
	lines := ebcdic.NewReader(in, ebcdic.ReaderOptions{Name: job.name, CodePage: job.codePage,
		Length: job.attributes.MaxData(), Variable: job.attributes.Format.Kind() == record.Variable})
	_, err := record.Copy(record.NewFlatWriter(out, job.attributes), lines)
	return err
}

func decode(job conversion, out io.Writer, in io.Reader) error {
	control := job.attributes.Format.Control()
	lines := ebcdic.NewWriter(out, ebcdic.WriterOptions{Name: job.name, CodePage: job.codePage, Control: control,
		Exact: control == ebcdic.NoControl && !job.toTerminal})
	_, err := record.Copy(lines, record.NewFlatReader(bufio.NewReader(in), job.name, job.attributes))
	if flushErr := lines.Flush(); err == nil {
		err = flushErr
	}
	return err
}
