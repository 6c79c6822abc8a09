package stage1

import (
	_ "embed"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"os360/internal/nucleus"
)

//go:embed operands.txt
var operandTable string

// idleOperands gives, by macro and keyword, the values of the operands that are
// checked but have no effect.
var idleOperands = sync.OnceValue(func() map[string]map[string][]string {
	table := map[string]map[string][]string{}
	for line := range strings.Lines(operandTable) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "*" {
			continue
		}
		for name := range strings.SplitSeq(words[0], "|") {
			if table[name] == nil {
				table[name] = map[string][]string{}
			}
			for _, rule := range words[1:] {
				keyword, values, _ := strings.Cut(rule, "=")
				table[name][keyword] = strings.Split(values, "|")
			}
		}
	}
	return table
})

// A call is a macro call whose operands are being taken, one by one.
type call struct {
	*deck
	statement
	left  []operand
	asked []string // the keywords that the macro knows
	idle  []string
}

func (d *deck) newCall(s statement, operands []operand) *call {
	c := &call{deck: d, statement: s}
	for _, o := range operands {
		if o.keyword != "" && slices.ContainsFunc(c.left, func(other operand) bool { return other.keyword == o.keyword }) {
			d.errorf(o.start, idConflict, "%s is given twice", o.keyword)
			continue
		}
		c.left = append(c.left, o)
	}
	return c
}

func (c *call) run(m macro) {
	if m.apply != nil {
		m.apply(c)
	}
	rules := idleOperands()[c.operation]
	for _, o := range c.left {
		if values, known := rules[o.keyword]; known {
			c.checkIdle(o, values)
		} else if o.keyword == "" {
			c.errorf(o.start, idUnknown, "%s has no operand %s", c.operation, o)
		} else {
			keywords := append(c.asked, slices.Sorted(maps.Keys(rules))...)
			c.errorf(o.start, idUnknown, "%s has no operand %s=%s", c.operation, o.keyword, suggestion(o.keyword, keywords))
		}
	}
	if m.apply == nil || c.idle != nil {
		c.Idle = append(c.Idle, Idle{Line: c.card.line, Macro: c.operation, Operands: c.idle})
	}
}

var numberPattern = regexp.MustCompile(`^[0-9]+K?$`)

func (c *call) checkIdle(o operand, values []string) {
	c.idle = append(c.idle, o.String())
	for _, item := range o.items() {
		switch {
		case values[0] == "*" || item.isEmpty():
		case values[0] == "#":
			if !numberPattern.MatchString(item.String()) {
				c.wrong(o.keyword, item, "a number")
			}
		default:
			c.oneOf(o.keyword, item, values...)
		}
	}
}

// take removes a keyword operand from those that are left.
func (c *call) take(keyword string) (value, bool) {
	c.asked = append(c.asked, keyword)
	i := slices.IndexFunc(c.left, func(o operand) bool { return o.keyword == keyword })
	if i < 0 {
		return value{place: c.place}, false
	}
	v := c.left[i].value
	c.left = slices.Delete(c.left, i, i+1)
	return v, true
}

// need is take for an operand that must be there.
func (c *call) need(keyword string) (value, bool) {
	v, ok := c.take(keyword)
	if !ok {
		c.errorf(c.place, idMissing, "%s needs %s=", c.operation, keyword)
	}
	return v, ok
}

// positionals takes the operands that have no keyword.
func (c *call) positionals() []value {
	var values []value
	c.left = slices.DeleteFunc(c.left, func(o operand) bool {
		if o.keyword == "" {
			values = append(values, o.value)
		}
		return o.keyword == ""
	})
	return values
}

func (d *deck) wrong(keyword string, v value, expected string) {
	d.errorf(v.place, idValue, "%s cannot be %q: expected %s", keyword, v.text(), expected)
}

func (d *deck) oneOf(keyword string, v value, choices ...string) string {
	if !slices.Contains(choices, v.text()) {
		d.wrong(keyword, v, "one of "+strings.Join(choices, ", "))
		return ""
	}
	return v.text()
}

// choice takes an operand that is one of some words. It is "" if omitted.
func (c *call) choice(keyword string, choices ...string) string {
	if v, ok := c.take(keyword); ok {
		return c.oneOf(keyword, v, choices...)
	}
	return ""
}

// options takes a list of words and returns those that were given. The ones
// named in idle are reported as having no effect.
func (c *call) options(keyword, effective, idle string) map[string]bool {
	v, ok := c.take(keyword)
	given := map[string]bool{}
	if !ok {
		return given
	}
	var useless []string
	for _, item := range v.items() {
		word := c.oneOf(keyword, item, strings.Fields(effective+" "+idle)...)
		if given[word] = true; slices.Contains(strings.Fields(idle), word) {
			useless = append(useless, word)
		}
	}
	if useless != nil {
		c.idle = append(c.idle, keyword+"=("+strings.Join(useless, ",")+")")
	}
	return given
}

// count reads a decimal number. After an error it returns least.
func (d *deck) count(keyword string, v value, least, most int) int {
	n, err := strconv.ParseUint(v.text(), 10, 31)
	if err != nil || int(n) < least || int(n) > most {
		d.wrong(keyword, v, "a number from "+strconv.Itoa(least)+" to "+strconv.Itoa(most))
		return least
	}
	return int(n)
}

// number takes a numeric operand into n, which keeps its value if it is omitted.
func (c *call) number(keyword string, n *uint16, least, most int) {
	if v, ok := c.take(keyword); ok {
		*n = uint16(c.count(keyword, v, least, most))
	}
}

func (d *deck) address(keyword string, v value) (nucleus.Address, bool) {
	a, ok := nucleus.ParseAddress(v.text())
	if !ok {
		d.wrong(keyword, v, "a unit address of three hexadecimal digits")
	}
	return a, ok
}

func (d *deck) serial(keyword string, v value) string {
	if !nucleus.IsSerial(v.text()) {
		d.wrong(keyword, v, "a volume serial of up to six letters and digits")
	}
	return v.text()
}

func (d *deck) dataSetName(keyword string, v value) string {
	if !nucleus.IsDataSetName(v.text()) {
		d.wrong(keyword, v, "a data set name")
	}
	return v.text()
}

// without returns v less a prefix such as "SLC-", and whether it had it.
func (v value) without(prefix string) (value, bool) {
	word, ok := strings.CutPrefix(v.word, prefix)
	v.word = word
	return v, ok
}
