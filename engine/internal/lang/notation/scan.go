package notation

// Finding egglog's terms in text. This is more forgiving than sexp's reader, since the text may be a
// sentence, and a term in it may have been cut short with an ellipsis.

import "strings"

const (
	ellipsis = "…"
	// An explanation puts these round the part of a term that changes.
	openMark, closeMark = "⟦", "⟧"
)

// A term is an atom, or a head applied to arguments. A string keeps its quotes.
type term struct {
	text   string // the atom or the head; empty for a list that starts with a list
	args   []term
	isList bool
	isCut  bool // the text ended before the list did
}

func atom(text string) term { return term{text: text} }

func list(head string, args ...term) term { return term{text: head, args: args, isList: true} }

// String writes the term as egglog does.
func (t term) String() string {
	var b strings.Builder
	t.write(&b)
	return b.String()
}

func (t term) write(b *strings.Builder) {
	if !t.isList {
		b.WriteString(t.text)
		return
	}
	b.WriteString("(" + t.text)
	for i, arg := range t.args {
		if i > 0 || t.text != "" {
			b.WriteByte(' ')
		}
		arg.write(b)
	}
	b.WriteByte(')')
}

type scanner struct {
	text string
	at   int
}

// scanList reads the list that text starts with, and returns its length. A list that is never closed
// ends at the ellipsis that cut it; if there is none, it is no term.
func scanList(text string) (t term, length int, ok bool) {
	s := scanner{text: text}
	t = s.term()
	if !t.isCut {
		return t, s.at, true
	}
	end := cutEnd(text)
	if end < 0 {
		return term{}, 0, false
	}
	s = scanner{text: text[:end]}
	return s.term(), end, true
}

// cutEnd finds the end of the first ellipsis that does not just stand for a subterm, or gives -1.
func cutEnd(text string) int {
	for end := 0; ; {
		i := strings.Index(text[end:], ellipsis)
		if i < 0 {
			return -1
		}
		end += i + len(ellipsis)
		if rest := text[end:]; !strings.HasPrefix(rest, ")") && !strings.HasPrefix(rest, " "+ellipsis) {
			return end
		}
	}
}

func (s *scanner) term() term {
	if rest, ok := strings.CutPrefix(s.text[s.at:], openMark); ok && rest != "" {
		s.at += len(openMark)
		marked := list(openMark, s.term())
		if strings.HasPrefix(s.text[s.at:], closeMark) {
			s.at += len(closeMark)
		}
		return marked
	}
	if s.text[s.at] != '(' {
		return atom(s.atom())
	}
	s.at++
	t := term{isList: true}
	for first := true; ; first = false {
		s.skipSpaces()
		switch {
		case s.at == len(s.text):
			t.isCut = true
			return t
		case s.text[s.at] == ')':
			s.at++
			return t
		case first && s.text[s.at] != '(':
			t.text = s.atom()
		default:
			t.args = append(t.args, s.term())
		}
	}
}

func (s *scanner) skipSpaces() {
	for s.at < len(s.text) && isSpace(s.text[s.at]) {
		s.at++
	}
}

func (s *scanner) atom() string {
	start := s.at
	if s.text[s.at] == '"' {
		s.at += stringLength(s.text[s.at:])
		return s.text[start:s.at]
	}
	for s.at < len(s.text) && !isSpace(s.text[s.at]) && s.text[s.at] != '(' && s.text[s.at] != ')' {
		if s.at > start && strings.HasPrefix(s.text[s.at:], closeMark) {
			break
		}
		s.at++
	}
	return s.text[start:s.at]
}

// stringLength measures the quoted string that text starts with. One that is not closed takes it all.
func stringLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text)
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }
