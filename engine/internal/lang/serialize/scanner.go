package serialize

// A JSON scanner that knows where it is. encoding/json loses the order of keys and the place of
// each value, both of which we need, and its token interface is ten times slower than this.

import (
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf8"

	"candler/engine/internal/lang/source"
)

// After its first error, a scanner acts as if at the end of the file.
type scanner struct {
	file *source.File
	text string
	at   int
	err  error
}

func (s *scanner) fail(at int, format string, args ...any) {
	if s.err == nil {
		s.err = source.Errorf(s.file.At(at), format, args...)
		s.at = len(s.text)
	}
}

func (s *scanner) unexpected(want string) {
	at := s.next()
	r, _ := utf8.DecodeRuneInString(s.text[at:])
	if at == len(s.text) {
		s.fail(len(strings.TrimRight(s.text, " \t\r\n")), "the file ends where %s should be", want)
	} else if why := source.Lookalike(r); why != "" {
		s.fail(at, "expected %s: %s", want, why)
	} else {
		s.fail(at, "expected %s, not %q", want, r)
	}
}

// next passes over spaces and returns where the next token starts.
func (s *scanner) next() int {
	for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\n' || s.text[s.at] == '\t' ||
		s.text[s.at] == '\r') {
		s.at++
	}
	return s.at
}

func (s *scanner) peek() byte {
	if s.next() == len(s.text) {
		return 0
	}
	return s.text[s.at]
}

func (s *scanner) literal(text string) bool {
	found := strings.HasPrefix(s.text[s.next():], text)
	if found {
		s.at += len(text)
	}
	return found
}

func (s *scanner) object(what string, field func(key word)) {
	s.list("{", "}", what, func() {
		key := s.string("a key in double quotes")
		if !s.literal(":") {
			s.unexpected("':'")
		}
		field(key)
	})
}

func (s *scanner) array(what string, item func()) { s.list("[", "]", what, item) }

func (s *scanner) list(open, end, what string, item func()) {
	if !s.literal(open) {
		s.unexpected("'" + open + "' to start " + what)
	}
	for first := true; s.err == nil && !s.literal(end); first = false {
		if !first && !s.literal(",") {
			s.unexpected("',' or '" + end + "'")
		}
		item()
	}
}

func (s *scanner) string(want string) word {
	if s.peek() != '"' {
		s.unexpected(want)
		return word{}
	}
	start, escaped := s.at, false
	for s.at++; s.at < len(s.text) && s.text[s.at] != '\n'; s.at++ {
		switch s.text[s.at] {
		case '\\':
			escaped = true
			s.at++
		case '"':
			s.at++
			if escaped {
				return word{s.unescape(start), start}
			}
			return word{s.text[start+1 : s.at-1], start}
		}
	}
	s.at = len(s.text)
	s.fail(start, "this string is never closed")
	return word{}
}

func (s *scanner) unescape(start int) (text string) {
	if json.Unmarshal([]byte(s.text[start:s.at]), &text) != nil {
		s.fail(start, "this string has an escape or a control character that JSON does not allow")
	}
	return text
}

// id reads a string, or a number as the string it spells, which scripts often write for one.
func (s *scanner) id(want string) word {
	if c := s.peek(); c < '0' || c > '9' {
		return s.string(want)
	}
	start := s.at
	s.number(want)
	return word{s.text[start:s.at], start}
}

func (s *scanner) number(want string) float64 {
	start := s.next()
	s.skipNumber(want)
	n, err := strconv.ParseFloat(s.text[start:s.at], 64)
	if err != nil {
		s.fail(start, "this number is malformed or too large")
	}
	return n
}

func (s *scanner) skipNumber(want string) {
	if c := s.peek(); c != '-' && (c < '0' || c > '9') {
		s.unexpected(want)
	}
	for s.at < len(s.text) && strings.IndexByte("0123456789.-+eE", s.text[s.at]) >= 0 {
		s.at++
	}
}

// skip passes over any value.
func (s *scanner) skip(depth int) {
	switch c := s.peek(); {
	case depth > source.MaxDepth:
		s.fail(s.at, "values are nested more than %d deep", source.MaxDepth)
	case c == '{':
		s.object("an object", func(word) { s.skip(depth + 1) })
	case c == '[':
		s.array("a list", func() { s.skip(depth + 1) })
	case c == '"':
		s.string("a string")
	case !s.literal("true") && !s.literal("false") && !s.literal("null"):
		s.skipNumber("a value")
	}
}
