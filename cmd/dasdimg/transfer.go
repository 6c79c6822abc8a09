package main

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"os360/internal/clock"
	"os360/internal/command"
	"os360/internal/dasd"
	"os360/internal/record"
	"os360/internal/system"
	"os360/internal/transfer"
)

func getCommand() *cli.Command {
	return &cli.Command{
		Name: "get", Usage: "copy a data set, a member or a whole library to the host", ArgsUsage: "IMAGE NAME [FILE | FOLDER]",
		Description: command.Describe("Records become lines of text on standard output. A library goes to a folder, a file for each\n"+
			"member; so does the whole volume with --all. What cannot be read is listed, and the rest is copied.",
			"dasdimg get SYSRES.cckd 'SYS1.PROCLIB(ASMFCLG)'", "dasdimg get SYSRES.cckd SYS1.MACLIB macros",
			"dasdimg get -s mvt SYS2.LINKLIB --xmit -o linklib.xmi", "dasdimg get --all work01.151 work01"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write to `PATH`", DefaultText: "standard output"},
			&cli.BoolFlag{Name: "binary", Usage: "copy the bytes; a variable-length record follows its descriptor word"},
			&cli.BoolFlag{Name: "print", Usage: "obey carriage control, and show control characters as blanks"},
			&cli.BoolFlag{Name: "xmit", Usage: "write a transmit file, which keeps attributes and directory entries"},
			&cli.BoolFlag{Name: "all", Usage: "copy every data set of the volume; give no NAME"},
			&cli.StringFlag{Name: "suffix", Usage: "end the names of text files in a folder with `.EXT`"},
		},
		Action: get,
	}
}

func get(c *cli.Context) error {
	names := 1
	if c.Bool("all") {
		names = 0
	}
	t, err := newTarget(c, names, names+1)
	if err != nil {
		return err
	}
	output := c.String("output")
	if len(t.operands) > names {
		if c.IsSet("output") {
			return command.Usagef("give the output as an operand or with -o, not both")
		}
		output = t.operands[names]
	}
	g, err := newGetter(c, output)
	if err != nil {
		return err
	}
	pipe := newOverflow(os.Stdout)
	err = t.run(system.ReadOnly, func(t *target) error { return t.get(g, output, pipe) })
	if err = firstOf(err, pipe.Close()); err != nil {
		return err
	}
	return reportAll(g.Lost)
}

func isStandard(path string) bool { return path == "" || path == command.Standard }

func newGetter(c *cli.Context, output string) (g *transfer.Getter, err error) {
	g = &transfer.Getter{Form: transfer.Text, Suffix: c.String("suffix")}
	for flag, form := range map[string]transfer.Form{"binary": transfer.Binary, "print": transfer.Printed, "xmit": transfer.Transmit} {
		if c.Bool(flag) && g.Form != transfer.Text {
			return nil, command.Usagef("choose one of --binary, --print and --xmit")
		} else if c.Bool(flag) {
			g.Form = form
		}
	}
	if g.Suffix != "" && (g.Suffix[0] != '.' || strings.ContainsAny(g.Suffix, `/\`)) {
		return nil, command.Usagef("--suffix is a period and an extension, such as .mac")
	}
	if isStandard(output) && command.IsTerminal(os.Stdout) {
		if g.Form == transfer.Binary || g.Form == transfer.Transmit {
			return nil, command.Usagef("bytes are not written to a terminal; redirect them, use -o, or see them with dump")
		}
		g.Form = transfer.Printed
	}
	g.CodePage, err = command.CodePage(c)
	return g, err
}

func (t *target) get(g *transfer.Getter, output string, pipe *overflow) error {
	if t.c.Bool("all") {
		return t.getAll(g, output)
	}
	parts, memberName, err := t.find(t.operands[0])
	if err != nil {
		return err
	}
	if memberName != "" || g.Form == transfer.Transmit || !parts[0].Label().Organization().Is(dasd.Partitioned) {
		if isImage(output) {
			return command.Usagef("%s is a volume image, and would be overwritten", output)
		}
		if isStandard(output) && isPipe(os.Stdout) {
			w := bufio.NewWriterSize(pipe, 256<<10)
			return firstOf(g.Get(w, parts, memberName), w.Flush())
		}
		return command.WriteFile(output, func(w io.Writer) error { return g.Get(w, parts, memberName) })
	}
	if isStandard(output) {
		return command.Usagef("%s is a library: name a member as DSN(MEMBER), or a folder for them all", parts[0].Name())
	}
	return g.GetLibrary(output, parts[0])
}

func (t *target) getAll(g *transfer.Getter, folder string) error {
	if isStandard(folder) || t.system != nil && !t.c.IsSet("volume") {
		return command.Usagef("--all needs a folder and, in a system, --volume")
	}
	v, err := t.oneVolume()
	if err != nil {
		return err
	}
	usage, err := v.Usage()
	if err != nil {
		return err
	}
	g.Lost = usage.Damage
	sets, _ := v.DataSets()
	return g.GetAll(folder, sets)
}

func putCommand() *cli.Command {
	return &cli.Command{
		Name: "put", Usage: "copy files, a folder, a transmit file or a tape's data set to a volume", ArgsUsage: "IMAGE NAME [FILE...]",
		Description: command.Describe("Text becomes FB 80 records unless the data set exists or flags say otherwise. A folder, several\n"+
			"files or an unloaded library become members. What a FILE is, is told by its content; choose within\n"+
			"it as in dist.aws(2) or lib.xmi(MEMBER). What has the name already is replaced. With no FILE, put reads\n"+
			"standard input.",
			"dasdimg put USER01.cckd PAY.DATA pay.txt", "dasdimg put -s mvt 'SYS2.MACLIB(ENTER)' enter.mac",
			"dasdimg put -s mvt SYS1.FORTLIB 'dist.aws(2)'", "dasdimg put -s mvt MY.LOAD --empty --library --recfm U --tracks 90,30"),
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "binary", Usage: "copy the bytes; a variable-length record follows its descriptor word"},
			&cli.StringFlag{Name: "recfm", Usage: "record `FORMAT` of a new data set", DefaultText: "FB"},
			&cli.IntFlag{Name: "lrecl", Usage: "its record `LENGTH`", DefaultText: "80 for F, 255 for V"},
			&cli.IntFlag{Name: "blksize", Usage: "its block `SIZE`", DefaultText: "about 3120; a track for U"},
			&cli.StringFlag{Name: "tracks", Usage: "its space, as `PRIMARY[,SECONDARY]`", DefaultText: "what the data needs"},
			&cli.IntFlag{Name: "directory", Usage: "its directory `BLOCKS`", DefaultText: "enough, and 30 more"},
			&cli.BoolFlag{Name: "library", Usage: "make it a library even for one file"},
			&cli.BoolFlag{Name: "empty", Usage: "only allocate it; give no FILE"},
		},
		Action: put,
	}
}

func put(c *cli.Context) error {
	t, err := newTarget(c, 1, command.NoLimit)
	if err != nil {
		return err
	}
	p, err := newPutter(c)
	if err != nil {
		return err
	}
	sources, err := readSources(c, t.operands[1:])
	if err != nil {
		return err
	}
	err = t.run(system.ReadWrite, func(t *target) (err error) {
		if t.system != nil {
			p.Site, err = t.catalogSite()
		} else {
			p.Site, err = t.site()
		}
		if err != nil {
			return err
		}
		name, err := resolve(p.Site, t.operands[0])
		if err != nil {
			return err
		}
		return p.Put(name, sources...)
	})
	if err != nil {
		return err
	}
	for _, warning := range p.Warnings {
		command.Notef("%v; it is stored as it is", warning)
	}
	return reportAll(p.Lost)
}

func readSources(c *cli.Context, paths []string) ([]*transfer.Source, error) {
	if c.Bool("empty") && len(paths) > 0 {
		return nil, command.Usagef("--empty takes no FILE")
	}
	if !c.Bool("empty") && len(paths) == 0 {
		paths = []string{command.Standard}
	}
	sources := make([]*transfer.Source, len(paths))
	for i, path := range paths {
		var err error
		if sources[i], err = transfer.ReadSource(path, c.Bool("binary")); err != nil {
			return nil, err
		}
	}
	return sources, nil
}

func newPutter(c *cli.Context) (p *transfer.Putter, err error) {
	p = &transfer.Putter{Library: c.Bool("library"), Attributes: record.Attributes{Length: c.Int("lrecl"), BlockSize: c.Int("blksize")}}
	if c.IsSet("recfm") {
		if p.Attributes.Format, err = record.ParseFormat(c.String("recfm")); err != nil {
			return nil, command.Usagef("%v", err)
		}
	}
	if min(p.Attributes.Length, p.Attributes.BlockSize) < 0 || max(p.Attributes.Length, p.Attributes.BlockSize) > record.MaxBlock {
		return nil, command.Usagef("--lrecl and --blksize are 1 to %d", record.MaxBlock)
	}
	if p.Space, err = space(c); err != nil {
		return nil, err
	}
	p.CodePage, err = command.CodePage(c)
	return p, err
}

func space(c *cli.Context) (dasd.Space, error) {
	first, second, _ := strings.Cut(c.String("tracks"), ",")
	primary, primaryErr := strconv.ParseUint(cmp.Or(first, "0"), 10, 16)
	secondary, secondaryErr := strconv.ParseUint(cmp.Or(second, "0"), 10, 16)
	if primaryErr != nil || secondaryErr != nil || c.Int("directory") < 0 {
		return dasd.Space{}, command.Usagef("--tracks takes one or two numbers up to %d, and --directory one", dasd.MaxDataSetTracks)
	}
	return dasd.Space{Primary: int(primary), Secondary: int(secondary), Directory: c.Int("directory")}, nil
}

func rmCommand() *cli.Command {
	return &cli.Command{
		Name: "rm", Usage: "delete data sets or members, all or none", ArgsUsage: "IMAGE NAME...",
		Description: command.Describe("In a system the data set is uncataloged too. A member's aliases stay.",
			"dasdimg rm USER01.cckd PAY.OLD 'PAY.SOURCE(TEST)'"),
		Flags: []cli.Flag{&cli.BoolFlag{Name: "force", Usage: "delete before the expiration date, or uncatalog what is gone"}},
		Action: withTarget(system.ReadWrite, 1, command.NoLimit, func(t *target) error {
			var today dasd.Date
			if !t.c.Bool("force") {
				today = dasd.DateOf(clock.Now())
			}
			return t.change(func(site transfer.Site, names []transfer.Name) error {
				for _, name := range names {
					if err := site.Remove(name, today); errors.Is(err, transfer.ErrNotExpired) {
						return errors.New(err.Error() + "; --force deletes it")
					} else if err != nil {
						return err
					}
				}
				return nil
			})
		}),
	}
}

func mvCommand() *cli.Command {
	return &cli.Command{
		Name: "mv", Aliases: []string{"rename"}, Usage: "rename a data set or a member", ArgsUsage: "IMAGE NAME NEWNAME",
		Description: command.Describe("In a system the catalog follows.",
			"dasdimg mv USER01.cckd PAY.DATA PAY.OLD", "dasdimg mv -s mvt 'SYS2.MACLIB(ENTER)' BEGIN"),
		Action: withTarget(system.ReadWrite, 2, 2, func(t *target) error {
			return t.change(func(site transfer.Site, names []transfer.Name) error { return site.Rename(names[0], names[1]) })
		}),
	}
}

func aliasCommand() *cli.Command {
	return &cli.Command{
		Name: "alias", Usage: "give a member one more name", ArgsUsage: "IMAGE DSN(MEMBER) ALIAS",
		Description: command.Describe("A load module gets its aliases from the linkage editor instead.", "dasdimg alias -s mvt 'SYS2.PROCLIB(ASMFCLG)' ACLG"),
		Action: withTarget(system.ReadWrite, 2, 2, func(t *target) error {
			return t.change(func(site transfer.Site, names []transfer.Name) error {
				if names[0].Member == "" {
					return command.Usagef("name the member as DSN(MEMBER)")
				}
				return site.Alias(names[0], names[1])
			})
		}),
	}
}

// change resolves every operand as a name before any is changed.
func (t *target) change(do func(transfer.Site, []transfer.Name) error) error {
	site, err := t.site()
	if err != nil {
		return err
	}
	names := make([]transfer.Name, len(t.operands))
	for i, operand := range t.operands {
		if names[i], err = resolve(site, operand); err != nil {
			return err
		}
	}
	return do(site, names)
}
