package notation

// The printer.

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"candler/engine/internal/core/egraph"
)

// Term rewrites one term. Text that is not one term is treated as Text treats it.
func (n *Notation) Term(text string) string {
	switch {
	case n == nil:
		return text
	case !strings.ContainsAny(text, "( "):
		return n.numeral(text, unknownUse).text
	case text[0] == '(':
		if t, length, ok := scanList(text); ok && length == len(text) && n.isPrintable(t) {
			return n.print(t, unknownUse).text
		}
	}
	return n.Text(text)
}

// Text rewrites the terms in a sentence or a rule: whatever is in parentheses, and applies a known
// function to the right number of arguments.
func (n *Notation) Text(text string) string {
	if n == nil || !strings.Contains(text, "(") {
		return text
	}
	var b strings.Builder
	for at := 0; at < len(text); {
		t, length, ok := n.termAt(text, at)
		if !ok {
			length = max(length, 1)
			b.WriteString(text[at : at+length])
			at += length
			continue
		}
		b.WriteString(n.print(t, unknownUse).text)
		at += length
		// Without their parentheses, two terms in a row would run together.
		if strings.HasPrefix(text[at:], " (") {
			if _, _, follows := n.termAt(text, at+1); follows {
				b.WriteByte(',')
			}
		}
	}
	return b.String()
}

// declarations are the commands that are left as they are written, with all that they hold.
var declarations = []string{
	"rule", "rewrite", "birewrite", "datatype", "datatype*", "constructor", "function", "relation", "sort",
	"run", "run-schedule", "axiom", "axioms", "let",
}

// termAt reads the term at a place in a sentence. Without one, length is how much to pass over.
func (n *Notation) termAt(text string, at int) (t term, length int, ok bool) {
	if at == len(text) || text[at] != '(' {
		return term{}, 0, false
	}
	if before, _ := utf8.DecodeLastRuneInString(text[:at]); at > 0 && isNameRune(before) {
		return term{}, 0, false // a call, which is not egglog
	}
	head := text[at+1:]
	if end := strings.IndexAny(head, " ()"); end >= 0 {
		head = head[:end]
	}
	_, isStatement := statements[head]
	isDeclaration := !n.names[head] && slices.Contains(declarations, head)
	if !n.names[head] && !isBinary(head) && !isStatement && !isDeclaration {
		return term{}, 0, false
	}
	t, length, ok = scanList(text[at:])
	switch {
	case ok && n.isPrintable(t) && (n.isTerm(t) || n.isStatement(t)):
		return t, length, true
	case ok && isDeclaration:
		return term{}, length, false
	}
	return term{}, 0, false
}

// isTerm holds if t applies a function or a built-in operator to the right number of arguments.
func (n *Notation) isTerm(t term) bool {
	f, t := n.functionOf(t)
	return f != nil || isBinary(t.text) && (len(t.args) == 2 || t.isCut && len(t.args) < 2)
}

// isPrintable is false of what only egglog's syntax can say: a keyword, or a list of lists.
func (n *Notation) isPrintable(t term) bool {
	if !t.isList {
		return !strings.HasPrefix(t.text, ":")
	}
	isDeclaration := !n.names[t.text] && slices.Contains(declarations, t.text) && !n.isStatement(t)
	if isDeclaration || t.text == "" && len(t.args) > 0 {
		return false
	}
	return !slices.ContainsFunc(t.args, func(arg term) bool { return !n.isPrintable(arg) })
}

// functionOf finds what a list applies. It makes up the arguments that a cut list has lost.
func (n *Notation) functionOf(t term) (*function, term) {
	const mostLost = 8
	for lost := 0; lost == 0 || t.isCut && lost <= mostLost; lost++ {
		if f := n.functions[signature{t.text, len(t.args) + lost}]; f != nil {
			t.args = append(slices.Clip(t.args), slices.Repeat([]term{atom(ellipsis)}, lost)...)
			return f, t
		}
	}
	// A cut that falls after the last argument leaves an ellipsis that stands for nothing.
	if last := len(t.args) - 1; last >= 0 && t.args[last].text == ellipsis {
		if f := n.functions[signature{t.text, last}]; f != nil {
			t.args = t.args[:last]
			return f, t
		}
	}
	return nil, t
}

// A statement is an action or a command, written as a word and its arguments.
type statement struct {
	word, between string
	arity         int // or 0 for any number
}

var statements = map[string]statement{
	"union":   {"", " = ", 2},
	"set":     {"", " := ", 2},
	"let":     {"let ", " = ", 2},
	"delete":  {"delete ", "", 1},
	"subsume": {"subsume ", "", 1},
	"fail":    {"fail ", "", 1},
	"extract": {"extract ", ", ", 0},
	"check":   {"check ", ", ", 0},
}

func (n *Notation) isStatement(t term) bool {
	s, ok := statements[t.text]
	if !ok || n.names[t.text] || t.isCut && len(t.args) == 0 {
		return false
	}
	if s.arity == 0 { // any words could follow, so ask for a sign that this is no aside in a sentence
		return len(t.args) == 1 || slices.ContainsFunc(t.args, func(arg term) bool { return arg.isList })
	}
	return len(t.args) == s.arity
}

// printed is a term's text, and how tightly that holds together.
type printed struct {
	text  string
	level level
}

// within puts the text in parentheses unless it binds at least so tightly.
func (p printed) within(least level) string {
	if p.level < least {
		return "(" + p.text + ")"
	}
	return p.text
}

func (n *Notation) print(t term, purpose use) printed {
	if !t.isList {
		return n.numeral(t.text, purpose)
	}
	if t.text == openMark && len(t.args) == 1 {
		return printed{openMark + n.print(t.args[0], purpose).text + closeMark, levelAtom}
	}
	if strings.HasSuffix(t.text, ellipsis) {
		return printed{ellipsis, levelAtom}
	}
	f, t := n.functionOf(t)
	spelling := Spelling{Name: strings.TrimPrefix(t.text, n.style.Folding)}
	if f != nil {
		spelling = f.spelling
	}
	if spelling.Shape == Leaf {
		if text, ok := n.leaf(f, t.args[0]); ok {
			return n.numeral(text, purpose)
		}
		spelling = Spelling{Name: f.Name}
	}
	switch {
	case f != nil && len(t.args) == 0:
		return printed{spelling.Name, levelAtom}
	case f == nil && n.isStatement(t):
		s := statements[t.text]
		return printed{s.word + strings.Join(n.printAll(t.args, unknownUse), s.between), levelFact}
	}
	if spelling.Tags != nil {
		if name, ok := spelling.Tags[t.args[spelling.TagAt].String()]; ok {
			t.args = slices.Delete(slices.Clone(t.args), spelling.TagAt, spelling.TagAt+1)
			return n.printApplied(Spelling{Name: name}, t)
		}
	}
	if shaped, ok := n.printShape(spelling, t.args); ok {
		return shaped
	}
	return n.printApplied(spelling, t)
}

func literal(text string) printed {
	switch {
	case !isNumber(text):
		return printed{text, levelAtom}
	case strings.Contains(text, "/"):
		return printed{text, levelChoice}
	case text[0] == '-':
		return printed{text, levelUnary}
	}
	return printed{text, levelAtom}
}

func (n *Notation) printAll(terms []term, purpose use) []string {
	texts := make([]string, len(terms))
	for i, t := range terms {
		texts[i] = n.print(t, purpose).text
	}
	return texts
}

var idPattern = regexp.MustCompile(`^[cn]\d+$`)

// leaf writes a Leaf's literal alone, unless it would then be taken for something else: a rule's
// variable, an id, a constant or a name that the file has bound.
func (n *Notation) leaf(f *function, arg term) (string, bool) {
	if arg.isList {
		return "", false
	}
	if f.Args[0].Kind != egraph.String {
		return arg.text, isNumber(arg.text) || arg.text == "true" || arg.text == "false"
	}
	name, isString := unquoted(arg.text)
	isTaken := n.globals[name] || n.written[signature{name, 0}] != nil || idPattern.MatchString(name)
	return name, isString && isName(name) && !isTaken
}

func unquoted(text string) (string, bool) {
	if len(text) < 2 || text[0] != '"' || text[len(text)-1] != '"' {
		return text, false
	}
	return text[1 : len(text)-1], true
}

func isNameRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsNumber(r) || strings.ContainsRune("_.'$#", r)
}

func isName(text string) bool {
	return text != "" && !isDigit(text[0]) && !strings.ContainsFunc(text, func(r rune) bool { return !isNameRune(r) })
}

// printShape writes the shapes that are peculiar to programs, if the arguments allow.
func (n *Notation) printShape(spelling Spelling, args []term) (printed, bool) {
	switch spelling.Shape {
	case Indexed:
		if index, ok := subscript(spelling, args[0]); ok {
			return n.printCall(spelling.Name+index, args[1:], unknownUse), true
		}
	case Choice:
		part := func(i int) string { return n.print(args[i], unknownUse).within(levelChoice + 1) }
		return printed{part(0) + " ? " + part(1) + " : " + part(2), levelChoice}, true
	case Load:
		text := memory + "[" + n.print(args[1], asQuantity).text + "]"
		if state := n.print(args[0], unknownUse); !n.isEntry(state.text) {
			return printed{text + "@" + state.within(levelAtom), levelUnary}, true
		}
		return printed{text, levelAtom}, true
	case Shuffle:
		if bytes, ok := shuffleBytes(args[1].text); ok && !args[1].isList {
			return printed{n.print(args[0], asMask).within(levelAtom) + "⟨" + bytes + "⟩", levelAtom}, true
		}
	}
	return printed{}, false
}

const memory = "mem"

// startingMemory matches the names of memory as a block of a proc finds it.
var startingMemory = regexp.MustCompile(`^mem(\.\d+)?$`)

func (n *Notation) isEntry(state string) bool {
	if n.style.Entry != "" {
		return state == n.style.Entry
	}
	return startingMemory.MatchString(state)
}

// subscript writes an index: ₁ for a number, and _l for a rule's variable.
func subscript(spelling Spelling, index term) (string, bool) {
	text, isString := unquoted(index.text)
	digits, hasStem := strings.CutPrefix(text, spelling.Stem)
	switch {
	case index.isList:
		return "", false
	case hasStem && allDigits(digits):
		return lowered(digits), true
	}
	return "_" + text, !isString && isName(text)
}

func (n *Notation) printApplied(spelling Spelling, t term) printed {
	name, args := spelling.Name, t.args
	if t.isCut && isBinary(name) && len(args) == 1 && !n.names[t.text] {
		args = append(slices.Clip(args), atom(ellipsis))
	}
	switch {
	case len(args) == 2 && isBinary(name):
		return n.printBinary(name, args[0], args[1])
	case len(args) == 1 && isUnary(name):
		operand := n.print(args[0], purposeOf(name))
		if name == "-" && isNumber(operand.text) { // -5 is a number, and not the negation of one
			operand.level = levelFact
		}
		return printed{name + operand.within(levelAtom), levelUnary}
	case spelling.OnMasks:
		return n.printCall(name, args, asMask)
	}
	return n.printCall(name, args, unknownUse)
}

func (n *Notation) printCall(name string, args []term, purpose use) printed {
	return printed{name + "(" + strings.Join(n.printAll(args, purpose), ", ") + ")", levelAtom}
}

func purposeOf(symbol string) use {
	switch {
	case isBitwise(symbol):
		return asMask
	case binaryLevels[symbol] >= levelSum:
		return asQuantity
	}
	return unknownUse
}

// printBinary leaves parentheses out only where every reader knows the precedence. How a sum is
// grouped is what tells two e-nodes apart, so it is always written: (a + b) + c.
func (n *Notation) printBinary(symbol string, a, b term) printed {
	own := binaryLevels[symbol]
	operand := func(t term) string {
		p := n.print(t, purposeOf(symbol))
		isBitLevel := func(l level) bool { return levelOr <= l && l <= levelShift }
		switch {
		case own == levelFact:
			return p.within(levelChoice)
		case isBitLevel(own), isBitLevel(p.level):
			return p.within(levelUnary)
		}
		return p.within(own + 1)
	}
	return printed{operand(a) + " " + symbol + " " + operand(b), own}
}
