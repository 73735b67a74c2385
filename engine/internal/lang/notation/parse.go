package notation

// Parsing what the user types into terms that still have the names as shown. Egglog's own syntax
// is accepted anywhere among it, so that (* i 5) and i * 5 are the same at the prompt.

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"candler/engine/internal/lang/source"
)

// The heads of the shapes that have no name when written.
const (
	choiceHead  = "?:"
	loadHead    = "[]"
	shuffleHead = "⟨⟩"
	entryState  = "@" // stands for a Load's state when it is left out
)

type parser struct {
	*reader
	text  string
	at    int
	depth int
}

// slideSymbols are what a term pasted from a slide has in place of a program's operators.
var slideSymbols = map[string]string{"×": "*", "−": "-", "≤": "<=", "≥": ">=", "≠": "!=", "≪": "<<", "≫": ">>"}

func (p *parser) rest() string {
	for p.at < len(p.text) && isSpace(p.text[p.at]) {
		p.at++
	}
	return p.text[p.at:]
}

func (p *parser) accept(symbol string) bool {
	if !strings.HasPrefix(p.rest(), symbol) {
		return false
	}
	p.at += len(symbol)
	return true
}

// touches reports whether one of the characters comes next, with no space before it.
func (p *parser) touches(characters string) bool {
	r, size := utf8.DecodeRuneInString(p.text[p.at:])
	return size > 0 && strings.ContainsRune(characters, r)
}

func (p *parser) expected(what string) error {
	if rest := p.rest(); rest != "" {
		return fmt.Errorf("expected %s before %s", what, rest)
	}
	return fmt.Errorf("expected %s after %s", what, strings.TrimSpace(p.text))
}

// terms reads to the end. Terms stand apart by a comma, or by a space if no operator joins them.
func (p *parser) terms() ([]term, error) {
	var terms []term
	for p.rest() != "" {
		t, err := p.expression(levelFact)
		if err != nil {
			return nil, err
		}
		terms = append(terms, t)
		if !p.accept(",") && p.rest() != "" && !isSpace(p.text[p.at-1]) {
			return nil, p.expected("an operator")
		}
	}
	return terms, nil
}

// expression reads operators that bind at least so tightly, by precedence climbing.
func (p *parser) expression(least level) (term, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > source.MaxDepth {
		return term{}, errors.New("the term is nested too deeply")
	}
	left, err := p.operand()
	for err == nil {
		symbol, length := p.operator()
		switch {
		case symbol == "?" && least <= levelChoice:
			p.at += length
			left, err = p.choice(left)
		case isBinary(symbol) && binaryLevels[symbol] >= least:
			p.at += length
			var right term
			right, err = p.expression(binaryLevels[symbol] + 1)
			left = list(symbol, left, right)
		default:
			return left, nil
		}
	}
	return term{}, err
}

// operator looks at the binary operator that comes next. In "x -1" and "x ?a" there is none: each is two terms.
func (p *parser) operator() (symbol string, length int) {
	rest := p.rest()
	if rest == "" {
		return "", 0
	}
	if isSpace(p.text[p.at-1]) && len(rest) > 1 &&
		(rest[0] == '-' && isDigit(rest[1]) || rest[0] == '?' && isNameRune(rune(rest[1]))) {
		return "", 0
	}
	for pasted, symbol := range slideSymbols {
		if strings.HasPrefix(rest, pasted) {
			return symbol, len(pasted)
		}
	}
	if len(rest) > 1 && isBinary(rest[:2]) {
		return rest[:2], 2
	}
	return rest[:1], 1
}

func (p *parser) choice(test term) (term, error) {
	then, err := p.expression(levelChoice)
	if err != nil {
		return term{}, err
	}
	if !p.accept(":") {
		return term{}, p.expected("a colon")
	}
	otherwise, err := p.expression(levelChoice)
	return list(choiceHead, test, then, otherwise), err
}

var leadingNumber = regexp.MustCompile(`^-?(0x[0-9a-fA-F_]+|\d[\d_]*(\.\d+)?([eE][-+]?\d+)?)`)

func (p *parser) operand() (term, error) {
	rest := p.rest()
	if address, length := p.addressAt(rest); length > 0 {
		p.at += length
		return atom(fmt.Sprint(address)), nil
	}
	if rest != "" && isUnary(rest[:1]) && !leadingNumber.MatchString(rest) {
		p.at++
		t, err := p.expression(levelUnary)
		return list(rest[:1], t), err
	}
	t, err := p.primary()
	for err == nil && p.touches("⟨{") {
		t, err = p.shuffle(t)
	}
	return t, err
}

func (p *parser) shuffle(word term) (term, error) {
	inside := strings.TrimLeft(p.text[p.at:], "⟨{")
	end := strings.IndexAny(inside, "⟩}")
	pattern, ok := shufflePattern(inside[:max(end, 0)])
	if !ok {
		return term{}, errors.New("a shuffle lists up to eight bytes, each 0 to 7 or a dot for zero, as in w{0 1 . 3}")
	}
	_, size := utf8.DecodeRuneInString(inside[end:])
	p.at = len(p.text) - len(inside) + end + size
	return list(shuffleHead, word, atom(pattern)), nil
}

func (p *parser) primary() (term, error) {
	rest := p.rest()
	switch {
	case rest == "" || rest[0] == ')':
		return term{}, p.expected("a term")
	case rest[0] == '(':
		return p.parenthesised()
	case rest[0] == '"':
		s := scanner{p.text, p.at}
		text := s.atom()
		p.at = s.at
		return atom(text), nil
	}
	if number := p.numberAt(rest); number != "" {
		p.at += len(number)
		return atom(number), nil
	}
	name := p.nameAt(rest)
	if name == "" {
		return term{}, p.expected("a term")
	}
	p.at += len(name)
	switch {
	case p.touches("("):
		args, err := p.arguments()
		return list(name, args...), err
	case p.touches("[") && startingMemory.MatchString(name):
		return p.load(name)
	}
	return atom(name), nil
}

var leadingFraction = regexp.MustCompile(`^-?\d+/\d+`)

// numberAt gives the number that text starts with. 1/2 is one only where there are fractions.
func (p *parser) numberAt(text string) string {
	if fraction := leadingFraction.FindString(text); fraction != "" && p.hasFractions() {
		return fraction
	}
	return leadingNumber.FindString(text)
}

// nameAt gives the name that text starts with. It holds a hyphen or the like only if it is a known one.
func (p *parser) nameAt(text string) string {
	word := text
	if end := strings.IndexAny(text, " \t(),[]⟨{"); end >= 0 {
		word = text[:end]
	}
	start := 0
	if text[0] == '?' {
		start = 1
	}
	plain := len(word)
	if end := strings.IndexFunc(text[start:], func(r rune) bool { return !isNameRune(r) }); end >= 0 {
		plain = start + end
	}
	for end := len(word); end > plain; end-- {
		next, _ := utf8.DecodeRuneInString(word[end:])
		if !isNameRune(next) && !isBinary(word[:end]) && p.isKnown(word[:end]) {
			return word[:end]
		}
	}
	if plain == start {
		return ""
	}
	return text[:plain]
}

// parenthesised reads a term in egglog's syntax, or else an expression in brackets.
func (p *parser) parenthesised() (term, error) {
	s := scanner{p.text, p.at}
	t := s.term()
	if t.isCut {
		return term{}, errors.New("a closing ) is missing")
	}
	if p.isEgglog(t) {
		p.at = s.at
		return t, nil
	}
	p.at++
	t, err := p.expression(levelFact)
	if err == nil && !p.accept(")") {
		err = p.expected("an operator or a closing )")
	}
	return t, err
}

// isEgglog tells (f a b) and (- a b) from (f(a) + b), (- a + b), (a+b) and (a).
func (p *parser) isEgglog(t term) bool {
	rest := p.text[p.at+1:]
	after := strings.TrimPrefix(strings.TrimLeft(rest, " "), t.text)
	isOperator := func(arg term) bool {
		return !arg.isList && (isBinary(arg.text) || arg.text == "?" || slideSymbols[arg.text] != "")
	}
	switch {
	case t.text == "":
		return len(t.args) == 0
	case strings.HasPrefix(after, "(") || slices.ContainsFunc(t.args, isOperator):
		return false
	case len(t.args) == 0:
		return p.names[t.text] || strings.HasSuffix(t.text, "-empty")
	}
	return p.names[t.text] || isBinary(t.text) || isUnary(t.text) || !strings.ContainsAny(t.text, "[{⟨,")
}

func (p *parser) arguments() ([]term, error) {
	p.at++
	var args []term
	for !p.accept(")") {
		if len(args) > 0 && !p.accept(",") {
			return nil, p.expected("a comma or a closing )")
		}
		arg, err := p.expression(levelFact)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return args, nil
}

func (p *parser) load(name string) (term, error) {
	p.at++
	address, err := p.expression(levelChoice)
	if err != nil {
		return term{}, err
	}
	if !p.accept("]") {
		return term{}, p.expected("a closing ]")
	}
	state := atom(entryState)
	if name != memory {
		state = atom(name)
	}
	if p.touches("@") {
		p.at++
		state, err = p.primary()
	}
	return list(loadHead, state, address), err
}
