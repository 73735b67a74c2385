package egg

// Plain lists, one rule a line, as rule synthesisers write them:
//
//	[name:] left ==> right [if condition]

import (
	"regexp"
	"slices"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var (
	// arrows has each before those that are a part of it.
	arrows        = []string{"<==>", "<=>", "==>", "=>"}
	commentStarts = []string{"#", ";", "//"}
	ruleName      = regexp.MustCompile(`^\s*([^\s():?][^\s():]*)\s*:\s`)
)

func isBlank(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || slices.ContainsFunc(commentStarts, func(start string) bool {
		return strings.HasPrefix(line, start)
	})
}

// IsList reports whether one of a text's first lines is a rule.
func IsList(text string) bool {
	const linesTried = 20
	tried := 0
	for line := range strings.Lines(text) {
		if isBlank(line) {
			continue
		}
		if _, err := readLine(spanOf(&source.File{Text: line}, 0, len(line))); err == nil {
			return true
		}
		tried++
		if tried == linesTried {
			break
		}
	}
	return false
}

// ReadList reads a list of rules.
func ReadList(file *source.File) (*RuleSet, error) {
	set := &RuleSet{file: file}
	end := 0
	for line := range strings.Lines(file.Text) {
		start := end
		end += len(line)
		if isBlank(line) {
			continue
		}
		r, err := readLine(spanOf(file, start, start+len(strings.TrimRight(line, "\n"))))
		if err != nil {
			return nil, err
		}
		set.rules = append(set.rules, r)
	}
	return set, nil
}

func readLine(line span) (r rule, err error) {
	r.pos = line.place(len(line.text) - len(strings.TrimLeft(line.text, " \t")))
	if name := ruleName.FindStringSubmatch(line.text); name != nil {
		r.name = name[1]
		line = line.slice(len(name[0]), len(line.text))
	}
	at, arrow := findArrow(line.text)
	if arrow == "" {
		if _, err := (&patternReader{span: line}).pattern(0); err != nil {
			return r, err
		}
		return r, source.Errorf(r.pos, "expected a rule on one line, with ==>, => or <=> between its sides")
	}
	r.bothWays = arrow[0] == '<'
	r.left, err = patternSide(line.slice(0, at))
	if err != nil {
		return r, err
	}
	reader := &patternReader{span: line, at: at + len(arrow)}
	right, err := reader.pattern(0)
	if err != nil {
		return r, err
	}
	r.right = side{pattern: &right, text: right.String()}
	for !isBlank(reader.rest()) {
		c, err := readCondition(reader)
		if err != nil {
			return r, err
		}
		r.conditions = append(r.conditions, c)
	}
	return r, nil
}

// findArrow looks outside parentheses, since an operator may be spelled like an arrow.
func findArrow(line string) (at int, arrow string) {
	depth := 0
	for at := range len(line) {
		switch {
		case line[at] == '(':
			depth++
		case line[at] == ')':
			depth--
		case depth <= 0:
			if i := slices.IndexFunc(arrows, func(a string) bool { return strings.HasPrefix(line[at:], a) }); i >= 0 {
				return at, arrows[i]
			}
		}
	}
	return 0, ""
}

func readCondition(r *patternReader) (condition, error) {
	if rest := r.rest(); !strings.HasPrefix(rest, "if ") && !strings.HasPrefix(rest, "if(") {
		return condition{}, r.errorf("the rule is complete before this; only if and a condition, or a comment, may follow")
	}
	r.at += len("if")
	n, err := r.pattern(0)
	c := condition{text: n.String(), pos: n.Pos, name: n.Head()}
	if n.Kind == sexp.List {
		c.args = n.Items[1:]
	}
	return c, err
}
