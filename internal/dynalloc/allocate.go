package dynalloc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"os360/ebcdic"
	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/dasd"
	"os360/internal/member"
	"os360/jcl"
)

// The keys of allocation that other code must know. The first three mean the same to the other verbs.
const (
	keyName        key = 0x01
	keyDataSet     key = 0x02
	keyMember      key = 0x03
	keyStatus      key = 0x04
	keyNormal      key = 0x05
	keyAbnormal    key = 0x06
	keyTracks      key = 0x07
	keyCylinders   key = 0x08
	keyBlockLength key = 0x09
	keyPrimary     key = 0x0A
	keyVolumes     key = 0x10
	keyVolumeOf    key = 0x14
	keySysout      key = 0x18
	keyWriter      key = 0x19
	keyForm        key = 0x1A
	keyOutputLimit key = 0x1B
	keyCopies      key = 0x1D
	keyExpires     key = 0x22
	keyRetain      key = 0x23
	keyModel       key = 0x2C
	keyModelDD     key = 0x2D
	keyPermanent   key = 0x52
	keyGiveName    key = 0x55
	keyGiveDataSet key = 0x56
	keyGiveDSORG   key = 0x57
	keyHold        key = 0x59
	keyGiveVolume  key = 0x5D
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
	keyName:        {ddName, setName},
	keyDataSet:     {text(maxValueSize), setDataSet},
	keyMember:      {ddName, setMember},
	keyStatus:      choice(statuses, func(s *Statement) *string { return &s.Disposition.Status }),
	keyNormal:      choice(dispositions, func(s *Statement) *string { return &s.Disposition.Normal }),
	keyAbnormal:    choice(dispositions, func(s *Statement) *string { return &s.Disposition.Abnormal }),
	keyTracks:      switches(func(s *Statement) { s.space().Unit = "TRK" }),
	keyCylinders:   switches(func(s *Statement) { s.space().Unit = "CYL" }),
	keyBlockLength: number(3, func(s *Statement) *int { return &s.space().BlockLength }),
	keyPrimary:     number(3, func(s *Statement) *int { return &s.space().Primary }),
	0x0B:           number(3, func(s *Statement) *int { return &s.space().Secondary }),
	0x0C:           number(3, func(s *Statement) *int { return &s.space().Directory }),
	0x0D:           switches(func(s *Statement) { s.space().Release = true }),
	0x0E:           choice(placements, func(s *Statement) *string { return &s.space().Placement }),
	0x0F:           switches(func(s *Statement) { s.space().Round = true }),
	keyVolumes:     {shape{1, maxValues, 1, 6}, setVolumes},
	0x11:           switches(func(s *Statement) { s.Volume.Private = true }),
	0x12:           number(2, func(s *Statement) *int { return &s.Volume.Sequence }),
	0x13:           number(1, func(s *Statement) *int { return &s.Volume.Count }),
	keyVolumeOf:    dataSetName(func(s *Statement) *string { return &s.Volume.OfDataSet }),
	0x15:           word(8, func(s *Statement) *string { return &s.Unit.Name }),
	0x16:           number(1, func(s *Statement) *int { return &s.Unit.Count }),
	0x17:           switches(func(s *Statement) { s.Unit.Parallel = true }),
	keySysout:      {shape{0, 1, 1, 1}, setSysout},
	keyWriter:      word(8, func(s *Statement) *string { return &s.sysout().Writer }),
	keyForm:        word(4, func(s *Statement) *string { return &s.sysout().Form }),
	keyOutputLimit: number(3, func(s *Statement) *int { return &s.sysout().Limit }),
	0x1C:           switches(func(s *Statement) { s.FreeAtClose = true }),
	keyCopies:      number(1, func(s *Statement) *int { return &s.sysout().Copies }),
	0x1E:           choice(labelTypes, func(s *Statement) *string { return &s.Label.Type }),
	0x1F:           number(2, func(s *Statement) *int { return &s.Label.Sequence }),
	0x20:           choice(protections, func(s *Statement) *string { return &s.Label.Protection }),
	0x21:           choice(directions, func(s *Statement) *string { return &s.Label.Direction }),
	keyExpires:     {fixed(5), setExpires},
	keyRetain:      number(2, func(s *Statement) *int { return &s.Label.RetainDays }),
	0x24:           switches(func(s *Statement) { s.Dummy = true }),
	keyModel:       dataSetName(func(s *Statement) *string { return &s.DCBModel }),
	keyHold:        switches(func(s *Statement) { s.sysout().Hold = true }),

	// The DCB parameters have the values that the JFCB does.
	0x2E: dcbBits(func(j *block.JFCB) *block.Byte { return j.Buffering() }), // BFALN
	0x2F: dcbBits(func(j *block.JFCB) *block.Byte { return j.Buffering() }), // BFTEK
	0x30: dcb(2, (*block.JFCB).BlockSize),
	0x32: dcb(2, (*block.JFCB).BufferLength),
	0x34: dcb(1, (*block.JFCB).BufferCount),
	0x39: dcb(1, (*block.JFCB).KeyLength), // CODE
	0x3B: dcb(1, (*block.JFCB).Density),
	0x3C: {fixed(2), setOrganization},
	0x3D: dcb(1, (*block.JFCB).ErrorOption),
	0x40: dcb(1, (*block.JFCB).KeyLength),
	0x41: dcb(3, (*block.JFCB).SearchLimit),
	0x42: dcb(2, (*block.JFCB).RecordLength),
	0x43: dcbBits((*block.JFCB).KeyLength), // MODE
	0x44: dcb(1, (*block.JFCB).ChannelPrograms),
	0x45: dcb(1, (*block.JFCB).Options),
	0x48: dcb(1, (*block.JFCB).KeyLength), // PRTSP
	0x49: dcb(1, (*block.JFCB).RecordFormat),
	0x4D: dcbBits((*block.JFCB).KeyLength), // STACK
	0x4F: dcb(1, (*block.JFCB).KeyLength),  // TRTCH

	keyModelDD:     {shape: ddName},
	keyPermanent:   {shape: flag},
	keyGiveName:    {shape: answer(8)},
	keyGiveDataSet: {shape: answer(maxValueSize)},
	keyGiveDSORG:   {shape: answer(2)},
	keyGiveVolume:  {shape: answer(6)},

	// These have no effect in a batch job here: FCB, TERM, UCS, the convertible attribute, DIAGNS and DEST.
	0x25: {shape: text(4)}, 0x26: {shape: fixed(1)}, 0x28: {shape: flag}, 0x29: {shape: text(4)}, 0x2A: {shape: flag},
	0x2B: {shape: flag}, 0x53: {shape: flag}, 0x54: {shape: flag}, 0x58: {shape: text(8)},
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

func word(longest int, field func(*Statement) *string) parameter {
	return parameter{text(longest), func(s *Statement, u *unit) error { *field(s) = u.text(); return nil }}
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

func setSysout(s *Statement, u *unit) error {
	if s.sysout(); len(u.values) > 0 {
		s.Sysout.Class = u.text()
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

// checkCombination refuses keys that do not go together, or without another.
func (r *request) checkCombination() error {
	for _, keys := range [][]key{
		{keySysout, keyStatus, keyNormal, keyAbnormal, keyMember}, {keyTracks, keyCylinders, keyBlockLength}, {keyCylinders, keyBlockLength},
		{keyVolumes, keyVolumeOf}, {keyExpires, keyRetain}, {keyModel, keyModelDD},
	} {
		if err := r.exclude(keys[0], keys[1:]...); err != nil {
			return err
		}
	}
	for _, keys := range [][]key{
		{keyMember, keyDataSet}, {keyPrimary, keyTracks, keyCylinders, keyBlockLength},
		{keyTracks, keyPrimary}, {keyCylinders, keyPrimary}, {keyBlockLength, keyPrimary},
		{keyWriter, keySysout}, {keyForm, keySysout}, {keyOutputLimit, keySysout}, {keyCopies, keySysout}, {keyHold, keySysout},
	} {
		if u := r.unit(keys[0]); u != nil && !slices.ContainsFunc(keys[1:], r.has) {
			return u.refuse(inclusiveKeys, "needs %04X", uint16(keys[1]))
		}
	}
	return r.checkAnswers(keyGiveName, keyGiveDataSet, keyGiveDSORG, keyGiveVolume)
}

func (s *Service) statement(r *request) (Statement, error) {
	var st Statement
	if err := r.checkCombination(); err != nil {
		return st, err
	}
	if u := r.unit(keyModelDD); u != nil {
		model := s.data.DD(u.text())
		if model == nil {
			return st, Refuse(noSuchModel, "the step has no DD statement %s to take DCB parameters from", u.text())
		}
		st.merges = append(st.merges, func(j *block.JFCB) {
			j.SetAttributes(model[0].JFCB.Attributes())
			*j.Organization(), *j.KeyLength() = *model[0].JFCB.Organization(), *model[0].JFCB.KeyLength()
		})
	}
	for _, u := range r.units {
		if set := parameters[u.key].set; set != nil {
			if err := set(&st, u); err != nil {
				return st, err
			}
		}
	}
	st.Temporary = st.Temporary || st.DSName == ""
	if isNew := st.Disposition.Status != "OLD" && st.Disposition.Status != "SHR"; isNew && st.Sysout == nil && !r.has(keyPrimary) {
		space := st.space() // as OS/VS2 is supplied
		space.BlockLength, space.Primary, space.Secondary, space.Release = 1000, 10, cmp.Or(space.Secondary, 50), true
	}
	return st, nil
}

// hasName reports whether a statement has a name, or would have if it were not concatenated.
func (s *Service) hasName(name string) bool {
	return slices.ContainsFunc(s.data.DDs(), func(dd *access.DD) bool { return s.states[dd].name == name })
}

func (s *Service) allocate(r *request) error {
	const names = 100_000
	st, err := s.statement(r)
	if err != nil {
		return err
	}
	if s.data.DD(st.Name) != nil {
		return Refuse(nameTaken, "the step already has a DD statement %s", st.Name)
	}
	for st.Name == "" || !r.has(keyName) && s.hasName(st.Name) {
		s.named++
		st.Name = fmt.Sprintf("SYS%05d", s.named%names)
	}
	dds, err := s.allocator.Allocate(st)
	if err != nil {
		return err
	}
	if err := s.data.Add(r.task, dds); errors.Is(err, access.ErrTIOTFull) {
		return s.takeBack(dds)
	} else if err != nil {
		return err
	}
	for _, dd := range dds {
		s.states[dd] = &state{name: dd.Name, owner: r.task, dynamic: true, permanent: r.has(keyPermanent), joined: len(dds) > 1, freeAtClose: st.FreeAtClose}
	}
	r.giveText(keyGiveName, st.Name)
	r.giveText(keyGiveDataSet, dds[0].DataSet())
	r.give(keyGiveDSORG, s.organization(dds[0])...)
	r.giveText(keyGiveVolume, cmp.Or(dds[0].Volumes...))
	return nil
}

// takeBack undoes an allocation for which the TIOT has no room.
func (s *Service) takeBack(dds []*access.DD) error {
	for _, dd := range dds {
		undo := Overrides{Disposition: "KEEP"}
		if dd.JFCB.Disposition() == block.JFCBNew {
			undo.Disposition = "DELETE"
		}
		if err := s.allocator.Unallocate(dd, undo); err != nil {
			return err
		}
	}
	return Refuse(tiotFull, "the TIOT is full")
}
