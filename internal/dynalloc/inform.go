package dynalloc

import (
	"cmp"
	"slices"

	"os360/internal/access"
	"os360/internal/block"
)

// The keys of information retrieval.
const (
	askName key = 0x04 + iota
	askDataSet
	askMember
	askStatus
	askNormal
	askAbnormal
	askOrganization
	askLimit
	askAttributes
	askLast
	askType
	keyNumber
)

var informationKeys = map[key]shape{
	keyName: ddName, keyDataSet: text(maxValueSize), keyNumber: fixed(2),
	askName: answer(8), askDataSet: answer(maxValueSize), askMember: answer(8), askStatus: answer(1), askNormal: answer(1),
	askAbnormal: answer(1), askOrganization: answer(2), askLimit: answer(2), askAttributes: answer(1), askLast: answer(1), askType: answer(1),
}

// asked returns the place in the step's list of the statement that a request is about.
func (s *Service) asked(r *request) (int, error) {
	if err := cmp.Or(r.exclude(keyName, keyDataSet, keyNumber), r.exclude(keyDataSet, keyNumber)); err != nil {
		return 0, err
	}
	dds := s.data.DDs()
	find := func(reason Reason, what string, matches func(*access.DD) bool) (int, error) {
		if i := slices.IndexFunc(dds, matches); i >= 0 {
			return i, nil
		}
		return 0, Refuse(reason, "%s is not allocated", what)
	}
	switch name, dataSet := r.text(keyName), r.text(keyDataSet); {
	case r.has(keyName):
		return find(noSuchName, name, func(dd *access.DD) bool { return dd.Name == name })
	case r.has(keyDataSet):
		return find(noSuchDataSet, dataSet, func(dd *access.DD) bool { return isNamed(dd, dataSet) })
	}
	u, err := r.need(keyNumber)
	if err != nil {
		return 0, err
	}
	if u.number() < 1 || u.number() > len(dds) {
		return 0, Refuse(noSuchNumber, "the step has %d statements, and no number %d", len(dds), u.number())
	}
	return u.number() - 1, nil
}

func (s *Service) inform(r *request) error {
	const passed = 0x10
	i, err := s.asked(r)
	for k := askName; k <= askType && err == nil; k++ {
		err = r.checkAnswers(k)
	}
	if err != nil {
		return err
	}
	dd := s.data.DDs()[i]
	st, described := s.states[dd], s.allocator.Describe(dd)
	r.giveText(askName, dd.Name)
	r.giveText(askDataSet, dd.DataSet())
	r.giveText(askMember, dd.JFCB.Member().Get())
	r.give(askStatus, codeOf(statuses, status(&dd.JFCB)))
	r.give(askNormal, codeOf(dispositions, described.Disposition.Normal)|bit(described.Disposition.Normal == "PASS", passed))
	r.give(askAbnormal, codeOf(dispositions, described.Disposition.Abnormal))
	r.give(askOrganization, s.organization(dd)...)
	r.give(askLimit, 0, 0) // there is no limit on statements that are not in use
	r.give(askAttributes, bit(st.joined, 0x80)|bit(st.inUse() || s.data.InUse(dd), 0x40)|bit(st.permanent, 0x20)|bit(st.convertible, 0x10)|bit(st.dynamic, 0x08))
	r.give(askLast, bit(i == len(s.data.DDs())-1, 0x80))
	r.give(askType, bit(dd.Medium == access.Dummy, 0x80)|bit(described.Data != nil, 0x20)|bit(described.Sysout != nil, 0x10))
	return nil
}

func bit(on bool, value byte) byte {
	if on {
		return value
	}
	return 0
}

func codeOf(words map[int]string, word string) byte {
	for code, w := range words {
		if w == word {
			return byte(code)
		}
	}
	return 0
}

func status(j *block.JFCB) string {
	if j.Status().Has(block.JFCBShared) {
		return "SHR"
	}
	return map[block.Byte]string{block.JFCBOld: "OLD", block.JFCBMod: "MOD", block.JFCBNew: "NEW"}[j.Disposition()]
}

// organization returns the DSORG that the statement gives, or else the data set's label; or zeros.
func (s *Service) organization(dd *access.DD) []byte {
	given := byte(*dd.JFCB.Organization())
	if system := s.data.System(); given == 0 && system != nil && dd.Medium == access.Disk && len(dd.Volumes) > 0 {
		if volume := system.Volume(dd.Volumes[0]); volume != nil {
			if set, err := volume.DataSet(dd.DataSet()); err == nil {
				given = byte(set.Label().Organization() >> 8)
			}
		}
	}
	return []byte{given, 0}
}
