package egglog

// The shape that all commands share: (head arguments... :option value...).

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// arity is how many values follow an option.
type arity uint8

const (
	flag arity = iota
	single
	rest // everything up to the next option
)

// shape describes a form.
type shape struct {
	usage       string
	least, most int // arguments; most is -1 for any number
	options     map[string]arity
}

type form struct {
	sexp.Node
	args    []sexp.Node
	options map[string][]sexp.Node // the keyword, then its values
}

func isOption(n sexp.Node) bool {
	return n.Kind == sexp.Atom && len(n.Text) > 1 && n.Text[0] == ':'
}

func (s shape) read(n sexp.Node) (form, error) {
	f := form{Node: n}
	items := n.Items[1:]
	for i := 0; i < len(items); i++ {
		item := items[i]
		if !isOption(item) {
			f.args = append(f.args, item)
			continue
		}
		takes, known := s.options[item.Text]
		switch {
		case !known && strings.HasPrefix(item.Text, ":internal-"):
			return f, unsupported(item.Pos, "the option "+item.Text)
		case !known && retiredOptions[item.Text] != "":
			return f, source.Errorf(item.Pos, "%s is no longer part of egglog; %s", item.Text, retiredOptions[item.Text])
		case !known:
			return f, source.Errorf(item.Pos, "%s takes no option %s%s", n.Head(), item.Text,
				source.Suggest(item.Text, slices.Collect(maps.Keys(s.options))))
		case f.has(item.Text):
			return f, source.Errorf(item.Pos, "%s is given twice", item.Text)
		}
		end := i + 1
		for end < len(items) && !isOption(items[end]) && (takes == rest || takes == single && end == i+1) {
			end++
		}
		if takes == single && end == i+1 {
			return f, source.Errorf(item.Pos, "%s needs a value", item.Text)
		}
		if f.options == nil {
			f.options = map[string][]sexp.Node{}
		}
		f.options[item.Text], i = items[i:end], end-1
	}
	if s.most >= 0 && len(f.args) > s.most {
		extra := f.args[s.most]
		if i := slices.IndexFunc(f.args, isFromEgg); i >= 0 && strings.HasSuffix(n.Head(), "rewrite") {
			extra = f.args[i]
		}
		return f, source.Errorf(extra.Pos, "unexpected %s; the form is %s", brief(extra), s.usage)
	}
	if len(f.args) < s.least {
		return f, source.Errorf(n.Pos, "something is missing; the form is %s", s.usage)
	}
	return f, nil
}

func (f form) has(option string) bool { return f.options[option] != nil }

// value is the value of a single option that is present.
func (f form) value(option string) sexp.Node { return f.options[option][1] }

// word is the text of an option's value, or "" without it.
func (f form) word(option string) string {
	if !f.has(option) {
		return ""
	}
	return f.value(option).Text
}

// count reads an option's number, or gives fallback without it.
func (f form) count(option string, fallback int) (int, error) {
	if !f.has(option) {
		return fallback, nil
	}
	return count(f.value(option))
}

func count(n sexp.Node) (int, error) {
	number, err := strconv.ParseUint(n.Text, 10, 64)
	if err != nil || n.Kind != sexp.Atom {
		return 0, source.Errorf(n.Pos, "expected a whole number that is not negative, found %s", brief(n))
	}
	return int(min(number, math.MaxInt)), nil
}

func text(n sexp.Node) (string, error) {
	if n.Kind != sexp.String {
		return "", source.Errorf(n.Pos, "expected a string in quotes, found %s", brief(n))
	}
	return n.Text, nil
}

func list(n sexp.Node, of string) ([]sexp.Node, error) {
	if n.Kind != sexp.List {
		return nil, source.Errorf(n.Pos, "expected a list of %s in parentheses, found %s", of, brief(n))
	}
	return n.Items, nil
}

// brief quotes a node in a message.
func brief(n sexp.Node) string { return shorten(n.String(), 60) }

func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit] + "…"
}

func joined(nodes []sexp.Node) string {
	words := make([]string, len(nodes))
	for i, n := range nodes {
		words[i] = n.String()
	}
	return strings.Join(words, " ")
}

// isLiteral holds for the atoms that egglog does not read as names.
func isLiteral(atom string) bool {
	_, isFloat := parseFloat(atom)
	return isFloat || atom == "true" || atom == "false"
}

// parseFloat is stricter than strconv, which also reads hex, "1_0" and "Infinity".
func parseFloat(atom string) (float64, bool) {
	if atom != "NaN" && atom != "inf" && atom != "-inf" && strings.Trim(atom, "0123456789+-.eE") != "" {
		return 0, false
	}
	f, err := strconv.ParseFloat(atom, 64)
	return f, err == nil
}
