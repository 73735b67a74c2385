package egg

// Rust's token trees: enough of its syntax to find macros, and no more.

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"candler/engine/internal/lang/source"
)

type tokenKind uint8

const (
	word   tokenKind = iota // a name, a keyword or a number
	mark                    // punctuation, or a character literal
	quoted                  // a string
	group                   // what stands in brackets of any kind
)

type token struct {
	kind       tokenKind
	start, end int
	text       string  // of a word or a mark; a group's opening bracket
	contents   span    // of a string
	tokens     []token // of a group
}

func (t token) is(text string) bool { return t.kind != quoted && t.text == text }

var (
	rawString = regexp.MustCompile(`^[bc]?r(#*)"`)
	character = regexp.MustCompile(`^'(\\.[^']*|[^\\'])'`)
	escape    = regexp.MustCompile(`^\\(?:x([0-9a-fA-F]{2})|u\{([0-9a-fA-F]{1,6})\}|\n\s*|(.))`)
	// longMarks are the only ones of several characters that matter here.
	longMarks = []string{"<=>", "=>", "::"}
)

type lexer struct {
	file *source.File
	at   int
}

func (l *lexer) rest() string { return l.file.Text[l.at:] }

// trees reads tokens up to a closing bracket, or to the end of the file.
func (l *lexer) trees(depth int) (tokens []token, err error) {
	for {
		if err := l.skipSpace(); err != nil {
			return nil, err
		}
		if l.rest() == "" || strings.ContainsAny(l.rest()[:1], ")]}") {
			return tokens, nil
		}
		t := token{start: l.at}
		if err := l.read(&t, depth); err != nil {
			return nil, err
		}
		t.end = l.at
		tokens = append(tokens, t)
	}
}

func (l *lexer) skipSpace() error {
	for {
		l.at = len(l.file.Text) - len(strings.TrimLeftFunc(l.rest(), unicode.IsSpace))
		switch {
		case strings.HasPrefix(l.rest(), "//"):
			line, _, _ := strings.Cut(l.rest(), "\n")
			l.at += len(line)
		case strings.HasPrefix(l.rest(), "/*"):
			if err := l.skipComment(); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// skipComment skips a block comment. In Rust they nest.
func (l *lexer) skipComment() error {
	start := l.at
	for depth := 0; l.rest() != ""; {
		switch {
		case strings.HasPrefix(l.rest(), "/*"):
			depth++
			l.at += len("/*")
		case strings.HasPrefix(l.rest(), "*/"):
			depth--
			l.at += len("*/")
		default:
			l.at++
		}
		if depth == 0 {
			return nil
		}
	}
	return source.Errorf(l.file.At(start), "this comment is never closed")
}

func isWordRune(c rune) bool { return c == '_' || unicode.IsLetter(c) || unicode.IsDigit(c) }

func (l *lexer) read(t *token, depth int) error {
	rest := l.rest()
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case strings.ContainsRune("([{", first):
		return l.readGroup(t, depth)
	case first == '"':
		return l.readString(t)
	case strings.ContainsRune("bcr", first) && rawString.MatchString(rest):
		return l.readRawString(t)
	case isWordRune(first):
		t.text = rest[:len(rest)-len(strings.TrimLeftFunc(rest, isWordRune))]
	case first == '\'' && character.MatchString(rest): // otherwise it starts a lifetime
		t.kind, t.text = mark, character.FindString(rest)
	case first == '“' || first == '”':
		return source.Errorf(l.file.At(l.at), "%s", source.Lookalike(first))
	default:
		t.kind, t.text = mark, rest[:size]
		for _, long := range longMarks {
			if strings.HasPrefix(rest, long) {
				t.text = long
			}
		}
	}
	l.at += len(t.text)
	return nil
}

func (l *lexer) readGroup(t *token, depth int) (err error) {
	if depth == source.MaxDepth {
		return source.Errorf(l.file.At(l.at), "nested deeper than the limit of %d", source.MaxDepth)
	}
	t.kind, t.text = group, l.rest()[:1]
	l.at++
	t.tokens, err = l.trees(depth + 1)
	if err != nil {
		return err
	}
	closer := map[string]string{"(": ")", "[": "]", "{": "}"}[t.text]
	if !strings.HasPrefix(l.rest(), closer) {
		return source.Errorf(l.file.At(t.start), "this %s is never closed", t.text)
	}
	l.at++
	return nil
}

func (l *lexer) readRawString(t *token) error {
	opening := rawString.FindStringSubmatch(l.rest())
	closing := `"` + opening[1]
	l.at += len(opening[0])
	length := strings.Index(l.rest(), closing)
	if length < 0 {
		return source.Errorf(l.file.At(t.start), "this string is never closed")
	}
	t.kind, t.contents = quoted, spanOf(l.file, l.at, l.at+length)
	l.at += length + len(closing)
	return nil
}

func (l *lexer) readString(t *token) error {
	var text strings.Builder
	var offsets []int
	for l.at++; !strings.HasPrefix(l.rest(), `"`); {
		if l.rest() == "" {
			return source.Errorf(l.file.At(t.start), "this string is never closed")
		}
		written, meant := unescape(l.rest())
		text.WriteString(meant)
		for range len(meant) {
			offsets = append(offsets, l.at)
		}
		l.at += written
	}
	offsets = append(offsets, l.at)
	l.at++
	file := l.file
	t.kind, t.contents = quoted, span{text.String(), func(offset int) source.Pos { return file.At(offsets[offset]) }}
	return nil
}

// unescape reads one byte or one escape of a string. A backslash before a line
// feed stands for nothing, and takes the next line's indentation with it.
func unescape(text string) (written int, meant string) {
	if text[0] != '\\' {
		return 1, text[:1]
	}
	parts := escape.FindStringSubmatch(text)
	if parts == nil {
		return 1, text[:1]
	}
	if code, err := strconv.ParseInt(parts[1]+parts[2], 16, 32); err == nil {
		return len(parts[0]), string(rune(code))
	}
	if control, ok := map[string]string{"n": "\n", "t": "\t", "r": "\r"}[parts[3]]; ok {
		return len(parts[0]), control
	}
	return len(parts[0]), parts[3]
}

// splitAt cuts a list of tokens at each separator.
func splitAt(tokens []token, separator string) (parts [][]token) {
	start := 0
	for i, t := range tokens {
		if t.is(separator) {
			parts = append(parts, tokens[start:i])
			start = i + 1
		}
	}
	return append(parts, tokens[start:])
}
