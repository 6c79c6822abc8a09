package dynalloc

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/internal/record"
	"os360/jcl"
)

// The keys of allocation. The first three mean the same to the other verbs.
const (
	keyName            key = 0x01
	keyDataSet         key = 0x02
	keyMember          key = 0x03
	keyStatus          key = 0x04
	keyNormal          key = 0x05
	keyAbnormal        key = 0x06
	keyTracks          key = 0x07
	keyCylinders       key = 0x08
	keyBlockLength     key = 0x09
	keyPrimary         key = 0x0A
	keySecondary       key = 0x0B
	keyDirectory       key = 0x0C
	keyRelease         key = 0x0D
	keyPlacement       key = 0x0E
	keyRound           key = 0x0F
	keyVolumes         key = 0x10
	keyPrivate         key = 0x11
	keyVolumeSequence  key = 0x12
	keyVolumeCount     key = 0x13
	keyVolumeOf        key = 0x14
	keyUnit            key = 0x15
	keyUnitCount       key = 0x16
	keyParallel        key = 0x17
	keySysout          key = 0x18
	keyWriter          key = 0x19
	keyForm            key = 0x1A
	keyOutputLimit     key = 0x1B
	keyFreeAtClose     key = 0x1C
	keyCopies          key = 0x1D
	keyLabel           key = 0x1E
	keyFileSequence    key = 0x1F
	keyProtection      key = 0x20
	keyDirection       key = 0x21
	keyExpires         key = 0x22
	keyRetain          key = 0x23
	keyDummy           key = 0x24
	keyTerminal        key = 0x28
	keyModel           key = 0x2C
	keyModelDD         key = 0x2D
	keyBlockSize       key = 0x30
	keyBufferLength    key = 0x32
	keySearchLimit     key = 0x41
	keyRecordLength    key = 0x42
	keyChannelPrograms key = 0x44
	keyPermanent       key = 0x52
	keyConvertible     key = 0x53
	keyGiveName        key = 0x55
	keyGiveDataSet     key = 0x56
	keyGiveDSORG       key = 0x57
	keyDestination     key = 0x58
	keyHold            key = 0x59
	keyGiveVolume      key = 0x5D
)

// A parameter is a key of allocation, and how it goes into a statement.
type parameter struct {
	shape
	set func(*Statement, *unit) error // nil if it has no effect there
}

var (
	statuses     = map[int]string{0x01: "OLD", 0x02: "MOD", 0x04: "NEW", 0x08: "SHR"}
	dispositions = map[int]string{0x01: "UNCATLG", 0x02: "CATLG", 0x04: "DELETE", 0x08: "KEEP"}
	placements   = map[int]string{0x02: "ALX", 0x04: "MXIG", 0x08: "CONTIG"}
	labelTypes   = map[int]string{0x01: "NL", 0x02: "SL", 0x04: "NSL", 0x08: "SUL", 0x10: "BLP", 0x21: "LTM", 0x40: "AL", 0x48: "AUL"}
	protections  = map[int]string{0x10: "PASSWORD", 0x30: "NOPWREAD"}
	directions   = map[int]string{0x40: "OUT", 0x80: "IN"}
)

var parameters = map[key]parameter{
	keyName:           {ddName, setName},
	keyDataSet:        {text(maxValueSize), setDataSet},
	keyMember:         {ddName, setMember},
	keyStatus:         choice(statuses, func(s *Statement) *string { return &s.Disposition.Status }),
	keyNormal:         choice(dispositions, func(s *Statement) *string { return &s.Disposition.Normal }),
	keyAbnormal:       choice(dispositions, func(s *Statement) *string { return &s.Disposition.Abnormal }),
	keyTracks:         switches(func(s *Statement) { s.space().Unit = "TRK" }),
	keyCylinders:      switches(func(s *Statement) { s.space().Unit = "CYL" }),
	keyBlockLength:    number(3, func(s *Statement) *int { return &s.space().BlockLength }),
	keyPrimary:        number(3, func(s *Statement) *int { return &s.space().Primary }),
	keySecondary:      number(3, func(s *Statement) *int { return &s.space().Secondary }),
	keyDirectory:      number(3, func(s *Statement) *int { return &s.space().Directory }),
	keyRelease:        switches(func(s *Statement) { s.space().Release = true }),
	keyPlacement:      choice(placements, func(s *Statement) *string { return &s.space().Placement }),
	keyRound:          switches(func(s *Statement) { s.space().Round = true }),
	keyVolumes:        {shape{1, maxValues, 1, 6}, setVolumes},
	keyPrivate:        switches(func(s *Statement) { s.Volume.Private = true }),
	keyVolumeSequence: number(2, func(s *Statement) *int { return &s.Volume.Sequence }),
	keyVolumeCount:    number(1, func(s *Statement) *int { return &s.Volume.Count }),
	keyVolumeOf:       dataSetName(func(s *Statement) *string { return &s.Volume.OfDataSet }),
	keyUnit:           {text(8), func(s *Statement, u *unit) error { s.Unit.Name = u.text(); return nil }},
	keyUnitCount:      number(1, func(s *Statement) *int { return &s.Unit.Count }),
	keyParallel:       switches(func(s *Statement) { s.Unit.Parallel = true }),
	keySysout:         {shape{0, 1, 1, 1}, setSysout},
	keyWriter:         {ddName, setWriter},
	keyForm:           {text(4), setForm},
	keyOutputLimit:    number(3, func(s *Statement) *int { return &s.sysout().Limit }),
	keyFreeAtClose:    switches(func(s *Statement) { s.FreeAtClose = true }),
	keyCopies:         number(1, func(s *Statement) *int { return &s.sysout().Copies }),
	keyLabel:          choice(labelTypes, func(s *Statement) *string { return &s.Label.Type }),
	keyFileSequence:   number(2, func(s *Statement) *int { return &s.Label.Sequence }),
	keyProtection:     choice(protections, func(s *Statement) *string { return &s.Label.Protection }),
	keyDirection:      choice(directions, func(s *Statement) *string { return &s.Label.Direction }),
	keyExpires:        {fixed(5), setExpires},
	keyRetain:         number(2, func(s *Statement) *int { return &s.Label.RetainDays }),
	keyDummy:          switches(func(s *Statement) { s.Dummy = true }),
	keyModel:          dataSetName(func(s *Statement) *string { return &s.DCBModel }),
	keyHold:           switches(func(s *Statement) { s.sysout().Hold = true }),

	// The DCB parameters have the values that the JFCB does.
	0x2E:               dcbBits(func(j *block.JFCB) *block.Byte { return j.Buffering() }), // BFALN
	0x2F:               dcbBits(func(j *block.JFCB) *block.Byte { return j.Buffering() }), // BFTEK
	keyBlockSize:       dcb(2, (*block.JFCB).BlockSize),
	keyBufferLength:    dcb(2, (*block.JFCB).BufferLength),
	0x34:               dcb(1, (*block.JFCB).BufferCount),
	0x39:               dcb(1, (*block.JFCB).KeyLength), // CODE
	0x3B:               dcb(1, (*block.JFCB).Density),
	0x3C:               {fixed(2), setOrganization},
	0x3D:               dcb(1, (*block.JFCB).ErrorOption),
	0x40:               dcb(1, (*block.JFCB).KeyLength),
	keySearchLimit:     dcb(3, (*block.JFCB).SearchLimit),
	keyRecordLength:    dcb(2, (*block.JFCB).RecordLength),
	0x43:               dcbBits((*block.JFCB).KeyLength), // MODE
	keyChannelPrograms: dcb(1, (*block.JFCB).ChannelPrograms),
	0x45:               dcb(1, (*block.JFCB).Options),
	0x48:               dcb(1, (*block.JFCB).KeyLength), // PRTSP
	0x49:               dcb(1, (*block.JFCB).RecordFormat),
	0x4D:               dcbBits((*block.JFCB).KeyLength), // STACK
	0x4F:               dcb(1, (*block.JFCB).KeyLength),  // TRTCH

	keyModelDD:     {shape: ddName},
	keyPermanent:   {shape: flag},
	keyGiveName:    {shape: answer(8)},
	keyGiveDataSet: {shape: answer(maxValueSize)},
	keyGiveDSORG:   {shape: answer(2)},
	keyGiveVolume:  {shape: answer(6)},

	keyTerminal:    {shape: flag},
	keyConvertible: {shape: flag},

	// These have no effect here: DEST, FCB, UCS, BUFOFF and DIAGNS.
	keyDestination: {shape: text(8)},
	0x25:           {shape: text(4)}, 0x26: {shape: fixed(1)}, 0x29: {shape: text(4)}, 0x2A: {shape: flag}, 0x2B: {shape: flag},
	0x35: {shape: fixed(1)}, 0x54: {shape: flag},
}

func allocationShape(k key) (shape, bool) {
	p, ok := parameters[k]
	return p.shape, ok
}

func (s *Statement) space() *jcl.Space {
	s.Space = cmp.Or(s.Space, &jcl.Space{})
	return s.Space
}

func (s *Statement) sysout() *jcl.Sysout {
	s.Sysout = cmp.Or(s.Sysout, &jcl.Sysout{Class: "*"})
	return s.Sysout
}

func switches(set func(*Statement)) parameter {
	return parameter{flag, func(s *Statement, _ *unit) error { set(s); return nil }}
}

func number(size int, field func(*Statement) *int) parameter {
	return parameter{fixed(size), func(s *Statement, u *unit) error { *field(s) = u.number(); return nil }}
}

func (u *unit) choice(words map[int]string) (string, error) {
	if word, ok := words[u.number()]; ok {
		return word, nil
	}
	return "", u.refuse(badValue, "has the unknown value %02X", u.number())
}

func choice(words map[int]string, field func(*Statement) *string) parameter {
	return parameter{fixed(1), func(s *Statement, u *unit) (err error) {
		*field(s), err = u.choice(words)
		return err
	}}
}

func dataSetName(field func(*Statement) *string) parameter {
	return parameter{text(maxValueSize), func(s *Statement, u *unit) error {
		if *field(s) = u.text(); dasd.CheckName(u.text()) != nil {
			return u.refuse(badValue, "has %q, which is no data set name", u.text())
		}
		return nil
	}}
}

func dcb[F block.Number](size int, field func(*block.JFCB) F) parameter {
	return parameter{fixed(size), func(s *Statement, u *unit) error {
		s.merges = append(s.merges, func(j *block.JFCB) { field(j).Set(u.number()) })
		return nil
	}}
}

// dcbBits is dcb for a byte that two parameters share.
func dcbBits(field func(*block.JFCB) *block.Byte) parameter {
	return parameter{fixed(1), func(s *Statement, u *unit) error {
		s.merges = append(s.merges, func(j *block.JFCB) { *field(j) |= block.Byte(u.number()) })
		return nil
	}}
}

func setOrganization(s *Statement, u *unit) error {
	if u.values[0][1] != 0 {
		return u.refuse(badValue, "asks for DSORG %04X, which this system lacks", u.number())
	}
	s.merges = append(s.merges, func(j *block.JFCB) { *j.Organization() = block.Byte(u.values[0][0]) })
	return nil
}

func setName(s *Statement, u *unit) error {
	s.Name = u.text()
	return checkName(u, s.Name)
}

func setDataSet(s *Statement, u *unit) error {
	name := u.text()
	s.DSName, s.Temporary = strings.TrimLeft(name, "&"), strings.HasPrefix(name, "&")
	if s.Dummy = s.Dummy || name == "NULLFILE"; dasd.CheckName(s.DSName) != nil || s.Temporary && !member.ValidName(s.DSName) {
		return u.refuse(badValue, "has %q, which is no data set name", name)
	}
	return nil
}

func setMember(s *Statement, u *unit) error {
	const mostGenerations = 255
	name := u.text()
	if n, err := strconv.Atoi(name); err == nil && n >= -mostGenerations && n <= mostGenerations {
		s.Generation = &n
	} else if s.Member = name; !member.ValidName(name) {
		return u.refuse(badValue, "has %q, which is neither a member nor a generation", name)
	}
	return nil
}

func setVolumes(s *Statement, u *unit) error {
	for _, value := range u.values {
		serial := ebcdic.Field(value)
		if s.Volume.Serials = append(s.Volume.Serials, serial); dasd.CheckSerial(serial) != nil {
			return u.refuse(badValue, "has %q, which is no volume serial", serial)
		}
	}
	return nil
}

var (
	classPattern = regexp.MustCompile(`^[A-Z0-9*]$`)
	formPattern  = regexp.MustCompile(`^[A-Z0-9@#$]*$`)
)

// matching returns the unit's text, which must have the form of what it stands for.
func (u *unit) matching(pattern *regexp.Regexp, what string) (string, error) {
	if !pattern.MatchString(u.text()) {
		return "", u.refuse(badValue, "has %q, which is no %s", u.text(), what)
	}
	return u.text(), nil
}

func setSysout(s *Statement, u *unit) (err error) {
	if s.sysout(); len(u.values) > 0 {
		s.Sysout.Class, err = u.matching(classPattern, "output class")
	}
	return err
}

func setForm(s *Statement, u *unit) (err error) {
	s.sysout().Form, err = u.matching(formPattern, "form number")
	return err
}

func setWriter(s *Statement, u *unit) error {
	if s.sysout().Writer = u.text(); !member.ValidName(u.text()) {
		return u.refuse(badValue, "has %q, which is no program name", u.text())
	}
	return nil
}

func setExpires(s *Statement, u *unit) error {
	date, err := strconv.ParseUint(u.text(), 10, 31)
	if s.Label.Expires = int(date); err != nil || date%1000 > 366 {
		return u.refuse(badValue, "has %q, which is no date", u.text())
	}
	return nil
}

var (
	spaceUnits = []key{keyTracks, keyCylinders, keyBlockLength}

	// exclusions holds, for a key, those that cannot go with it.
	exclusions = map[key][]key{
		keyTracks: {keyCylinders, keyBlockLength}, keyCylinders: {keyBlockLength},
		keyVolumes: {keyVolumeOf}, keyUnitCount: {keyParallel}, keyExpires: {keyRetain}, keyModel: {keyModelDD},
		keySysout: {
			keyStatus, keyNormal, keyAbnormal, keyVolumes, keyPrivate, keyVolumeSequence, keyVolumeCount, keyVolumeOf,
			keyLabel, keyFileSequence, keyProtection, keyDirection, keyExpires, keyRetain,
		},
	}

	// companions holds, for a key, those of which it needs one.
	companions = map[key][]key{
		keyPrimary: spaceUnits, keyDirectory: {keyPrimary},
		keyTracks: {keyPrimary, keySecondary}, keyCylinders: {keyPrimary, keySecondary}, keyBlockLength: {keyPrimary, keySecondary},
		keyWriter: {keySysout}, keyForm: {keySysout}, keyOutputLimit: {keySysout}, keyCopies: {keySysout},
		keyHold: {keySysout}, keyDestination: {keySysout},
	}

	// largest holds the most that a number may be, where that is less than its field holds.
	largest = map[key]int{
		keyBlockLength: 65535, keyVolumeSequence: 255, keyUnitCount: 59, keyFileSequence: 9999, keyRetain: 9999, keyChannelPrograms: 99,
		keyBlockSize: record.MaxBlock, keyBufferLength: record.MaxBlock, keySearchLimit: record.MaxBlock, keyRecordLength: record.MaxBlock,
	}
)

// checkAllocation refuses keys that do not go together or without another, and numbers that are too large.
func (r *request) checkAllocation() error {
	const anyLength = 0x8000 // LRECL=X
	for _, u := range r.units {
		if err := r.exclude(u.key, exclusions[u.key]...); err != nil {
			return err
		}
	}
	for _, u := range r.units {
		if needed := companions[u.key]; needed != nil && !r.hasAny(needed...) {
			return u.refuse(inclusiveKeys, "needs %04X", needed[0])
		}
		if most, ok := largest[u.key]; ok && u.number() > most && (u.key != keyRecordLength || u.number() != anyLength) {
			return u.refuse(badValue, "has %d, and the most is %d", u.number(), most)
		}
	}
	return r.checkAnswers(keyGiveName, keyGiveDataSet, keyGiveDSORG, keyGiveVolume)
}
