// The scanner. It hands out one token at a time, so that a file that is wrong
// near its start is refused without being read to its end.

package imp

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/runenames"

	"candler/engine/internal/lang/source"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenName
	tokenKeyword
	tokenNumber
	tokenSymbol
)

type token struct {
	at   At
	kind tokenKind
	text string
}

func (t token) String() string {
	if t.kind == tokenEnd {
		return "the end of the file"
	}
	return quote(t.text)
}

// quote shows a name or token in a message, cut if it is long.
func quote(text string) string {
	if runes := []rune(text); len(runes) > 40 {
		text = string(runes[:40]) + "…"
	}
	return "`" + text + "`"
}

var keywords = map[string]bool{
	"fn": true, "proc": true, "let": true, "if": true, "else": true, "while": true,
	"do": true, "break": true, "continue": true, "return": true, "mem": true,
}

// lookalikes are characters that word processors and papers put in place of ours.
var lookalikes = map[rune]string{
	'−': "-", '–': "-", '—': "-", '‐': "-", '×': "*", '∗': "*", '÷': "/", '≠': "!=", '≤': "<=", '≥': ">=",
	'≪': "<<", '≫': ">>", '¬': "!", '∧': "&&", '∨': "||", '；': ";", '\u037e': ";", '，': ",", '（': "(", '）': ")",
}

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func continuesName(r rune) bool { return isNamePart(r) || r == '.' }

// Names hands out names that the scanner reads back, each once.
type Names map[string]bool

// Fresh returns wanted, or else the nearest name to it that is legal and not yet taken.
func (taken Names) Fresh(wanted string) string {
	base := strings.Map(func(r rune) rune {
		if continuesName(r) {
			return r
		}
		return '_'
	}, wanted)
	if first, _ := utf8.DecodeRuneInString(base); first != '_' && !unicode.IsLetter(first) {
		base = "_" + base
	}
	if keywords[base] || base == "for" {
		base += "_"
	}
	name := base
	for n := 2; taken[name]; n++ {
		name = fmt.Sprint(base, ".", n)
	}
	taken[name] = true
	return name
}

// advance moves p.token to the next token.
func (p *parser) advance() {
	p.previousEnd = p.token.at + At(len(p.token.text))
	p.skipBlanks()
	rest := p.text[p.next:]
	first, _ := utf8.DecodeRuneInString(rest)
	kind, size := tokenSymbol, 1
	switch {
	case rest == "":
		kind, size = tokenEnd, 0
	case '0' <= first && first <= '9':
		kind = tokenNumber
		size = len(rest) - len(strings.TrimLeftFunc(rest, isNamePart))
	case first == '_' || first == '$' || unicode.IsLetter(first):
		kind = tokenName
		size = len(rest) - len(strings.TrimLeftFunc(strings.TrimPrefix(rest, "$"), continuesName))
		if keywords[rest[:size]] {
			kind = tokenKeyword
		}
	case len(rest) >= 2 && isPair(rest[:2]):
		size = 2
	case !strings.ContainsRune("+-*/%&|^~!<>=?:;,(){}[]@", first):
		p.fail(p.next, "%s", describeStray(first))
	}
	p.token = token{p.next, kind, rest[:size]}
	p.next += At(size)
}

func isPair(text string) bool {
	switch text {
	case "<<", ">>", "<=", ">=", "==", "!=", "&&", "||":
		return true
	}
	return false
}

func (p *parser) skipBlanks() {
	for {
		rest := strings.TrimLeft(p.text[p.next:], " \t\r\n\f\v")
		p.next = At(len(p.text) - len(rest))
		switch {
		case strings.HasPrefix(rest, "//"):
			line, _, _ := strings.Cut(rest, "\n")
			p.next += At(len(line))
		case strings.HasPrefix(rest, "/*"):
			inside, _, closed := strings.Cut(rest[2:], "*/")
			if !closed {
				p.fail(p.next, "this comment is never closed by `*/`")
			}
			p.next += At(len(inside) + 4)
		default:
			return
		}
	}
}

// describeStray names a character that cannot start a token, since many are
// invisible or look like one that can.
func describeStray(r rune) string {
	name := strings.TrimSpace(fmt.Sprintf("U+%04X %s", r, strings.ToLower(runenames.Name(r))))
	switch {
	case strings.ContainsRune("“”‘’„‚", r):
		return fmt.Sprintf("unexpected curly quote (%s); the language has no strings", name)
	case r == '"' || r == '\'':
		return "unexpected quote; the language has no strings"
	case r == '#':
		return "unexpected `#`; comments start with `//`"
	case r == '.':
		return "unexpected `.`; all numbers are whole"
	case lookalikes[r] != "":
		return fmt.Sprintf("unexpected `%c` (%s); write `%s`", r, name, lookalikes[r])
	case source.Lookalike(r) != "":
		return source.Lookalike(r)
	case !unicode.IsGraphic(r):
		return fmt.Sprintf("unexpected invisible character %s; delete it", name)
	}
	return fmt.Sprintf("unexpected character `%c` (%s)", r, name)
}

// rulesBlock reads egglog text up to the brace that closes the current `{`.
// Braces in egglog's strings and comments do not count.
func (p *parser) rulesBlock() Rules {
	if !p.is("{") {
		p.want("{")
	}
	start := p.next
	for at := start; int(at) < len(p.text); at++ {
		switch p.text[at] {
		case ';':
			line, _, _ := strings.Cut(p.text[at:], "\n")
			at += At(len(line))
		case '"':
			for at++; int(at) < len(p.text) && p.text[at] != '"'; at++ {
				if p.text[at] == '\\' {
					at++
				}
			}
		case '}':
			p.next = at + 1
			p.advance()
			return Rules{start, at, p.text[start:at]}
		}
	}
	p.fail(p.token.at, "this `rules` block is never closed by `}`")
	return Rules{}
}
