package dump

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"os360/internal/storage"
)

// A target is an address that is worked out at an event: a number or a register,
// from which each % follows a pointer and each +n or -n moves.
type target struct {
	base     storage.Addr
	register int // or noRegister
	steps    []string
}

const noRegister = -1

// target = (hex | decimal "R") {"%" | ("+" | "-") hex}
var (
	targetForm = regexp.MustCompile(`^(?:([0-9A-F]{1,6})|([0-9]|1[0-5])R)((?:%|[+-][0-9A-F]{1,6})*)$`)
	targetStep = regexp.MustCompile(`%|[+-][0-9A-F]+`)
)

func parseTarget(text string) (target, error) {
	parts := targetForm.FindStringSubmatch(text)
	if parts == nil {
		return target{}, fmt.Errorf("%s is no address such as 10A0, 2R%% or 13R%%+4%%", text)
	}
	base, _ := strconv.ParseUint(parts[1], 16, 24)
	t := target{storage.Addr(base), noRegister, targetStep.FindAllString(parts[3], -1)}
	if parts[2] != "" {
		t.register, _ = strconv.Atoi(parts[2])
	}
	if t.register != noRegister && len(t.steps) > 0 && t.steps[0] != "%" {
		return target{}, fmt.Errorf("in %s a %% must follow the register", text)
	}
	return t, nil
}

func (t target) isRegister() bool { return t.register != noRegister && len(t.steps) == 0 }

func (t target) address(e *Event) storage.Addr {
	at, steps := t.base, t.steps
	if t.register != noRegister {
		at, steps = storage.AddrOf(e.State.GPR[t.register]), steps[min(1, len(steps)):]
	}
	for _, step := range steps {
		if n, err := strconv.ParseInt(step, 16, 32); err == nil {
			at = at.Add(int(n))
		} else {
			at = e.Storage.Address(at)
		}
	}
	return at
}

// value returns n bytes of storage, or a register's four.
func (t target) value(e *Event, n int) []byte {
	if t.isRegister() {
		r := e.State.GPR[t.register]
		return []byte{byte(r >> 24), byte(r >> 16), byte(r >> 8), byte(r)}
	}
	return e.Storage.Bytes(t.address(e), n)
}

// comparisons gives the results of bytes.Compare that each operator accepts.
var comparisons = map[string][]int{"EQ": {0}, "NE": {-1, 1}, "GT": {1}, "LT": {-1}, "NG": {-1, 0}, "NL": {0, 1}}

// dataTest reads triples of a target, an operator and a value, which must all hold.
func dataTest(words []string) (func(*Event) bool, error) {
	const size, longest = 3, 4
	var tests []func(*Event) bool
	for triple := range slices.Chunk(words, size) {
		if len(triple) < size || comparisons[triple[1]] == nil {
			return nil, errors.New("DATA takes a target, one of EQ, NE, GT, LT, NG and NL, and a value")
		}
		where, err := parseTarget(triple[0])
		if err != nil {
			return nil, err
		}
		value, err := hex.DecodeString("0"[:len(triple[2])%2] + triple[2])
		if err != nil || len(value) > longest {
			return nil, fmt.Errorf("%s is not one to %d bytes in hexadecimal", triple[2], longest)
		}
		if where.isRegister() {
			value = append(make([]byte, longest-len(value)), value...)
		}
		tests = append(tests, func(e *Event) bool {
			return !slices.Contains(comparisons[triple[1]], bytes.Compare(where.value(e, len(value)), value))
		})
	}
	return func(e *Event) bool {
		return !slices.ContainsFunc(tests, func(fails func(*Event) bool) bool { return fails(e) })
	}, nil
}

type targetRange struct{ first, last target }

func parseRanges(op operand) (ranges []targetRange, err error) {
	if len(op.values)%2 != 0 {
		return nil, fmt.Errorf("%s takes pairs of a first and a last address", op.keyword)
	}
	for pair := range slices.Chunk(op.values, 2) {
		first, err := parseTarget(pair[0])
		last, lastError := parseTarget(pair[1])
		if err = errors.Join(err, lastError); err != nil {
			return nil, err
		}
		ranges = append(ranges, targetRange{first, last})
	}
	return ranges, nil
}

func areasOf(ranges []targetRange, e *Event) (areas []Area) {
	for _, r := range ranges {
		if first, last := r.first.address(e), r.last.address(e); first <= last {
			areas = append(areas, Area{Addr: first, Size: int(last-first) + 1})
		}
	}
	return areas
}
