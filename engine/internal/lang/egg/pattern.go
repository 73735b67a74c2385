package egg

// egg's patterns. They differ from egglog's terms in that only spaces and
// parentheses end an atom, and that (f) is the leaf f.

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// A span is text with the place in a file of each of its bytes, and of its end.
// The two can differ by more than an offset: a Rust string has escapes.
type span struct {
	text  string
	place func(offset int) source.Pos
}

func spanOf(file *source.File, from, to int) span {
	return span{file.Text[from:to], func(offset int) source.Pos { return file.At(from + offset) }}
}

func (s span) slice(from, to int) span {
	return span{s.text[from:to], func(offset int) source.Pos { return s.place(from + offset) }}
}

// split cuts at each separator that is outside parentheses.
func (s span) split(separator byte) (parts []span) {
	start, depth := 0, 0
	for i := range len(s.text) {
		switch c := s.text[i]; {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == separator && depth == 0:
			parts = append(parts, s.slice(start, i))
			start = i + 1
		}
	}
	return append(parts, s.slice(start, len(s.text)))
}

type patternReader struct {
	span
	at int
}

// parsePattern reads a span that holds exactly one pattern.
func parsePattern(s span) (sexp.Node, error) {
	r := &patternReader{span: s}
	n, err := r.pattern(0)
	switch rest := r.rest(); {
	case err != nil || rest == "":
		return n, err
	case rest[0] == ')':
		return n, r.errorf("this ) closes nothing")
	}
	return n, r.errorf("expected one term; write an application in parentheses, operator first, as in (+ a b)")
}

func (r *patternReader) errorf(format string, args ...any) error {
	return source.Errorf(r.place(r.at), format, args...)
}

// rest skips spaces, and returns what is left.
func (r *patternReader) rest() string {
	r.at = len(r.text) - len(strings.TrimLeft(r.text[r.at:], " \t\n\r"))
	return r.text[r.at:]
}

func (r *patternReader) pattern(depth int) (sexp.Node, error) {
	switch rest := r.rest(); {
	case rest == "" || rest[0] == ')':
		return sexp.Node{}, r.errorf("expected a term here")
	case depth == source.MaxDepth:
		return sexp.Node{}, r.errorf("nested deeper than the limit of %d", source.MaxDepth)
	case rest[0] != '(':
		return r.atom()
	}
	n := sexp.Node{Kind: sexp.List, Pos: r.place(r.at)}
	r.at++
	for !strings.HasPrefix(r.rest(), ")") {
		if r.rest() == "" {
			return n, source.Errorf(n.Pos, "this ( is never closed")
		}
		item, err := r.pattern(depth + 1)
		if err != nil {
			return n, err
		}
		n.Items = append(n.Items, item)
	}
	r.at++
	switch {
	case n.Head() == "":
		return n, source.Errorf(n.Pos, "expected an operator after this (")
	case len(n.Items) == 1:
		return n.Items[0], nil
	case isVariable(n.Items[0]):
		return n, source.Errorf(n.Items[0].Pos, "an operator cannot be a variable")
	}
	return n, nil
}

// atom keeps the quotes of a quoted one, so that it reads back.
func (r *patternReader) atom() (sexp.Node, error) {
	start := r.at
	quoted := r.text[start] == '"'
	for r.at < len(r.text) {
		c, size := utf8.DecodeRuneInString(r.text[r.at:])
		if why := source.Lookalike(c); why != "" && !quoted && (unicode.IsSpace(c) || unicode.In(c, unicode.Pi,
			unicode.Pf, unicode.Cf)) {
			return sexp.Node{}, r.errorf("%s", why)
		}
		if !quoted && strings.ContainsRune(" \t\n\r()", c) {
			break
		}
		quoted = quoted && (c != '"' || r.at == start)
		r.at += size
	}
	n := sexp.Node{Text: r.text[start:r.at], Pos: r.place(start)}
	if isVariable(n) && strings.ContainsAny(n.Text, `;"`) {
		return n, source.Errorf(n.Pos, "a variable's name cannot hold a ; or a quote")
	}
	return n, nil
}

func isVariable(n sexp.Node) bool { return n.Kind == sexp.Atom && len(n.Text) > 1 && n.Text[0] == '?' }

// variables adds those of a pattern to a list.
func variables(list []sexp.Node, n sexp.Node) []sexp.Node {
	if isVariable(n) {
		return append(list, n)
	}
	for _, item := range n.Items {
		list = variables(list, item)
	}
	return list
}

// unbound finds a variable of a pattern that another lacks.
func unbound(pattern, binder sexp.Node) (variable sexp.Node, found bool) {
	bound := map[string]bool{}
	for _, v := range variables(nil, binder) {
		bound[v.Text] = true
	}
	used := variables(nil, pattern)
	if i := slices.IndexFunc(used, func(v sexp.Node) bool { return !bound[v.Text] }); i >= 0 {
		return used[i], true
	}
	return sexp.Node{}, false
}

func patternSide(s span) (side, error) {
	n, err := parsePattern(s)
	return side{pattern: &n, text: n.String()}, err
}

// multipatternSide reads ?x = (f ?a), ?y = (g ?a) = ?z.
func multipatternSide(s span) (side, error) {
	result := side{text: oneLine(s.text), bindings: []binding{}}
	for _, part := range s.split(',') {
		if strings.TrimSpace(part.text) == "" {
			continue
		}
		var terms []sexp.Node
		for _, piece := range part.split('=') {
			n, err := parsePattern(piece)
			if err != nil {
				return result, err
			}
			terms = append(terms, n)
		}
		if len(terms) < 2 || !isVariable(terms[0]) {
			return result, source.Errorf(terms[0].Pos, "each part of a multipattern has the form ?variable = pattern")
		}
		for _, term := range terms[1:] {
			result.bindings = append(result.bindings, binding{terms[0], term})
		}
	}
	return result, nil
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
