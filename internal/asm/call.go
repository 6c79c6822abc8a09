package asm

import "strings"

// An argument is the value of a symbolic parameter.
type argument struct {
	text    string
	sublist []*argument
	// symbol is the ordinary symbol that the text starts with, as written in
	// the call; its attributes are the argument's.
	symbol name
	// value is that of an argument that was written as a self-defining term.
	value        int32
	selfDefining bool
}

var omitted = &argument{}

func (arg *argument) count() int32 {
	if arg.sublist != nil {
		return int32(len(arg.sublist))
	}
	return truth(arg.text != "")
}

func (arg *argument) attributes(a *assembler) attributes {
	switch {
	case arg.sublist != nil:
		return arg.sublist[0].attributes(a)
	case arg.text == "":
		return attributes{typ: 'O'}
	case arg.selfDefining:
		return attributes{typ: 'N'}
	case arg.symbol != 0:
		return a.lookAhead(arg.symbol)
	}
	return attributes{typ: 'U'}
}

func (arg *argument) number(f *frame, parameter name) int32 {
	switch {
	case arg.selfDefining:
		return arg.value
	case arg.sublist != nil:
		f.fault(errSublistNumber, parameter, arg.text)
		return 0
	}
	return f.decimal(parameter, arg.text)
}

// A macroCall is a compiled macro instruction.
type macroCall struct {
	positionals []callOperand // the first is the name field
	keywords    []keywordOperand
}

type keywordOperand struct {
	name name
	callOperand
}

// A callOperand yields an argument, which is either fixed or computed.
type callOperand struct {
	fixed *argument
	eval  func(*frame) *argument
}

func (o callOperand) value(f *frame) *argument {
	if o.fixed != nil {
		return o.fixed
	}
	return o.eval(f)
}

// macroCall = [name] code [operand {"," operand}]
// operand   = [keyword "="] (text | "(" text {"," text} ")")
func (c *compiler) macroCall() *macroCall {
	items := c.macroOperands()
	call := &macroCall{positionals: make([]callOperand, 1, 1+len(items))}
	label := c.model.label()
	if sequenceSymbol(label) != 0 {
		label = ""
	} else if !strings.Contains(label, "&") && label != "" && nameOf(label) == 0 {
		c.model.flaw(0, errBadName, label)
	}
	if symbol := nameOf(label); symbol != 0 {
		label = symbol.String()
	}
	call.positionals[0] = c.operandOf(label, false)
	for _, item := range items {
		in := scanner{text: item}
		if key := in.name(); key != 0 && in.accept('=') {
			call.keywords = append(call.keywords, keywordOperand{key, c.operandOf(item[in.at:], false)})
		} else {
			call.positionals = append(call.positionals, c.operandOf(item, false))
		}
	}
	return call
}

// macroOperands returns the operands of a macro instruction or a prototype. It
// drops the remarks of the alternative format, where a comma and a blank end a
// card, and puts what is not in quotes in upper case.
func (c *compiler) macroOperands() []string {
	var field []byte
	layout := c.model.file.layout
	for inQuotes := false; !c.atEnd() || inQuotes; {
		char := c.peek()
		switch {
		case c.atEnd():
			c.at = int(c.model.operandAt)
			c.fail(errQuotes)
			return nil
		case char == ' ' && !inQuotes:
			if c.text[c.at-1] != ',' {
				return c.splitOperands(string(field))
			}
			if c.at = min(layout.nextCard(c.at), len(c.text)); c.peek() == ' ' {
				return c.splitOperands(string(field))
			}
			// What stands before an L' here is the remark, and no part of a name.
			if resumed := (scanner{c.text[c.at:], 1}); resumed.peek() == '\'' && resumed.atLengthQuote() {
				field, c.at = append(field, "L'"...), c.at+2
			}
			continue
		case char == '&':
			start := c.at
			c.skipVariable()
			field = append(field, c.text[start:c.at]...)
			continue
		case char == '\'' && (inQuotes || !c.atLengthQuote()):
			inQuotes = !inQuotes
		case !inQuotes:
			char = upper(char)
		}
		field = append(field, char)
		c.at++
	}
	return c.splitOperands(string(field))
}

// skipVariable steps over "&&", or over a variable symbol with its subscripts,
// in which a quote opens no string.
func (c *compiler) skipVariable() {
	if c.ahead(1) == '&' {
		c.at += 2
		return
	}
	v := c.body.scope.lookup(variableSymbol(&c.scanner))
	if v == nil || !v.subscripted() || c.peek() != '(' {
		return
	}
	for depth := 0; c.peek() != ' '; {
		if c.at++; c.text[c.at-1] == '(' {
			depth++
		} else if c.text[c.at-1] == ')' {
			if depth--; depth == 0 {
				return
			}
		}
	}
}

func (c *compiler) splitOperands(field string) []string {
	c.apart = true
	if field == "" {
		return nil
	}
	items, paired := c.split(field)
	if !paired {
		c.fail(errParentheses)
	}
	return items
}

// split cuts a list at the commas outside quotes and parentheses, and reports
// whether the parentheses are paired.
func (c *compiler) split(list string) (items []string, paired bool) {
	c.scanner = scanner{text: list}
	start, depth, inQuotes := 0, 0, false
	for !c.atEnd() && depth >= 0 {
		switch char := c.peek(); {
		case char == '&':
			c.skipVariable()
			continue
		case char == '\'' && (inQuotes || !c.atLengthQuote()):
			inQuotes = !inQuotes
		case inQuotes:
		case char == '(':
			depth++
		case char == ')':
			depth--
		case char == ',' && depth == 0:
			items, start = append(items, list[start:c.at]), c.at+1
		}
		c.at++
	}
	return append(items, list[start:]), depth == 0
}

// operandOf compiles one operand. As in XF, what it is (a sublist, a term, a
// symbol) is settled by how it is written and not by what substitution makes of
// it; only a parameter that stands alone is passed on as it is.
func (c *compiler) operandOf(text string, inSublist bool) callOperand {
	if text == "" {
		return callOperand{fixed: omitted}
	}
	if len(text) > maxStringLength {
		c.model.flaw(int(c.model.operandAt), errLongOperand, maxStringLength)
	}
	if !inSublist && text[0] == '(' && text[len(text)-1] == ')' {
		if items, paired := c.split(text[1 : len(text)-1]); paired {
			return c.sublistOf(text, items)
		}
	}
	if passed := c.passedParameter(text, inSublist); passed != nil {
		return callOperand{eval: passed}
	}
	written := argument{text: text}
	if in := (scanner{text: text}); in.atSelfDefining() {
		written.value, written.selfDefining = in.selfDefining()
		written.selfDefining = written.selfDefining && in.atEnd()
	} else if symbol := in.name(); strings.IndexByte(" (+-*/", in.peek()) >= 0 {
		written.symbol = symbol
	}
	c.scanner = scanner{text: text}
	generated := c.field(false)
	if generated == nil {
		return callOperand{fixed: &written}
	}
	return callOperand{eval: func(f *frame) *argument { return &argument{text: generated(f), symbol: written.symbol} }}
}

// passedParameter compiles an operand that is a parameter and nothing more.
func (c *compiler) passedParameter(text string, inSublist bool) func(*frame) *argument {
	c.scanner = scanner{text: text}
	if c.peek() != '&' || c.ahead(1) == '&' {
		return nil
	}
	r := c.reference(false)
	if c.accept('.'); !c.atEnd() || !r.isParameter() {
		return nil
	}
	return func(f *frame) *argument {
		arg := r.argument(f)
		if inSublist && arg.sublist != nil {
			return &argument{text: arg.text}
		}
		return arg
	}
}

func (c *compiler) sublistOf(text string, items []string) callOperand {
	elements, fixed := make([]callOperand, len(items)), true
	for i, item := range items {
		elements[i] = c.operandOf(item, true)
		fixed = fixed && elements[i].fixed != nil
	}
	build := func(f *frame) *argument {
		list := &argument{text: text, sublist: make([]*argument, len(elements))}
		for i, element := range elements {
			list.sublist[i] = element.value(f)
		}
		if !fixed {
			list.text = f.limited(list.joined())
		}
		return list
	}
	if fixed {
		return callOperand{fixed: build(nil)}
	}
	return callOperand{eval: build}
}

func (arg *argument) joined() string {
	text := make([]byte, 0, 64)
	for _, element := range arg.sublist {
		text = append(append(text, ','), element.text...)
	}
	text[0] = '('
	return string(append(text, ')'))
}
