package egg

// Which rules can run, and how each is written in egglog.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// planned is a rule as it will be written.
type planned struct {
	rule
	off string // why it is switched off, if it is
	// isInert says that there is nothing to run, even if the user switches it on.
	isInert bool
}

func (t *translator) plan() (rules []planned, err error) {
	for _, r := range t.rules {
		if t.companion.rules[r.name] { // the companion's rule takes its place
			continue
		}
		t.coverRule(r)
		for i, direction := range directions(r) {
			p := planned{rule: direction}
			p.off, p.isInert = t.obstacle(direction)
			if v, found := direction.unboundVariable(); found && !r.bothWays {
				return nil, source.Errorf(v.Pos, "%s is on the right of this rule but not on its left", v.Text)
			} else if found {
				p.off, p.isInert = fmt.Sprintf("in this direction nothing gives %s a value", v.Text), true
			}
			if i > 0 && p.name != "" {
				p.name += "-rev"
			}
			t.needsEveryClass = t.needsEveryClass || slices.ContainsFunc(direction.left.patterns(), isVariable)
			rules = append(rules, p)
		}
	}
	return rules, nil
}

func (s side) patterns() (patterns []sexp.Node) {
	if s.pattern != nil {
		return []sexp.Node{*s.pattern}
	}
	for _, b := range s.bindings {
		patterns = append(patterns, b.pattern)
	}
	return patterns
}

func (t *translator) coverRule(r rule) {
	for _, n := range slices.Concat(r.left.patterns(), r.right.patterns()) {
		t.signature.cover(n)
	}
	for _, c := range r.conditions {
		if t.companion.defines(c) {
			for _, n := range c.args {
				t.signature.cover(n)
			}
		}
	}
}

func (r rule) unboundVariable() (sexp.Node, bool) {
	if r.left.pattern == nil || r.right.pattern == nil {
		return sexp.Node{}, false
	}
	return unbound(*r.right.pattern, *r.left.pattern)
}

// directions splits a two-way rule, unless egglog's birewrite can say it.
func directions(r rule) []rule {
	if !r.bothWays {
		return []rule{r}
	}
	reverse := r
	reverse.left, reverse.right = r.right, r.left
	isPlain := func(r rule) bool {
		_, isUnbound := r.unboundVariable()
		return r.left.pattern != nil && !isVariable(*r.left.pattern) && !isUnbound && r.conditions == nil
	}
	if isPlain(r) && isPlain(reverse) {
		return []rule{r}
	}
	r.bothWays, reverse.bothWays = false, false
	return []rule{r, reverse}
}

// obstacle says why a rule cannot run as it is written, or gives "".
func (t *translator) obstacle(r rule) (why string, isInert bool) {
	switch {
	case r.left.isRust() && r.right.text == "":
		return "it is built by Rust code", true
	case r.left.isRust():
		return "its searcher is Rust code", true
	case r.right.isRust():
		return "its applier is Rust code", true
	}
	var missing []string
	for _, c := range r.conditions {
		if c.name == "" {
			return "its condition " + c.text + " is Rust code", false
		}
		if !t.companion.defines(c) {
			missing = append(missing, c.text)
		}
	}
	if missing == nil {
		return "", false
	}
	return "no companion file (--with) defines its condition " + words.List(missing), false
}

// notation is the rule as its author wrote it.
func (p planned) notation() string {
	const longest = 200 // an applier can be a page of code
	brief := func(s side) string {
		if runes := []rune(s.text); s.isRust() && len(runes) > longest {
			return string(runes[:longest]) + "…"
		}
		return s.text
	}
	text := brief(p.left)
	if p.right.text != "" {
		text += " ⇒ " + brief(p.right)
	}
	for _, c := range p.conditions {
		text += " if " + c.text
	}
	return text
}

func (t *translator) writeRule(p planned) {
	t.From(p.pos)
	if p.off != "" && t.portable {
		t.Printf(";; Left out, because %s:\n;;   %s\n", p.off, strings.TrimPrefix(oneLine(p.name)+": "+p.notation(), ": "))
		return
	}
	if t.portable && t.isRepeat(p) {
		t.Printf(";; Left out, because it repeats a rule above:\n;;   %s\n", p.notation())
		return
	}
	switch {
	case p.isInert || p.left.pattern == nil:
		t.writeGeneralRule(p)
	default:
		t.writeRewrite(p)
	}
	t.From(p.pos)
	if p.name != "" {
		t.Printf(" :name %s", sexp.Quote(t.uniqueName(strings.ReplaceAll(p.name, `"`, "'"))))
	}
	if p.off != "" {
		t.Printf(" :off %s", sexp.Quote(p.off))
	}
	if !p.bothWays {
		t.Printf("%s", t.extension(" :notation %s", sexp.Quote(p.notation())))
	}
	t.Printf(")\n")
}

// isRepeat notes a rule, and reports whether it has been written before. egglog refuses that, and egg does not.
func (t *translator) isRepeat(p planned) bool {
	key := fmt.Sprint(p.bothWays, p.notation())
	repeats := t.written[key]
	t.written[key] = true
	return repeats
}

// uniqueName numbers a name that several rules have, which egglog refuses too.
func (t *translator) uniqueName(name string) string {
	t.nameCounts[name]++
	if n := t.nameCounts[name]; n > 1 {
		return fmt.Sprintf("%s#%d", name, n)
	}
	return name
}

func (t *translator) writeRewrite(p planned) {
	head := "rewrite"
	if p.bothWays {
		head = "birewrite"
	}
	t.Printf("(%s ", head)
	t.writeTerm(*p.left.pattern, true)
	t.Printf(" ")
	t.writeTerm(*p.right.pattern, true)
	conditions := slices.DeleteFunc(slices.Clone(p.conditions), func(c condition) bool { return !t.companion.defines(c) })
	if !isVariable(*p.left.pattern) && len(conditions) == 0 {
		return
	}
	t.Printf(" :when (")
	if isVariable(*p.left.pattern) {
		t.Printf("(%s %s)", everyClass, p.left.pattern.Text)
	}
	for _, c := range conditions {
		t.writeCondition(c)
	}
	t.Printf(")")
}

// writeCondition writes each argument as the sort of its column calls for.
func (t *translator) writeCondition(c condition) {
	sorts := t.companion.relations[c.name]
	t.From(c.pos)
	t.Printf("(%s", c.name)
	for i, arg := range c.args {
		t.Printf(" ")
		t.From(arg.Pos)
		switch {
		case i >= len(sorts) || sorts[i].Text == termSort:
			t.writeTerm(arg, true)
		case sorts[i].Text == "String":
			t.Printf("%s", sexp.Quote(arg.String()))
		default:
			t.Printf("%s", arg)
		}
	}
	t.Printf(")")
}

// writeGeneralRule writes a rule of multipatterns, or an inert one, which has only its matches.
func (t *translator) writeGeneralRule(p planned) {
	t.Printf("(rule (")
	bound := map[string]bool{}
	left := p.left.bindings
	if p.left.pattern != nil {
		left = []binding{{sexp.Node{Text: "_"}, *p.left.pattern}}
	}
	for _, b := range left {
		t.writeBinding("=", b)
		if isVariable(b.pattern) {
			t.Printf("(%s %s)", everyClass, b.pattern.Text)
		}
		for _, v := range variables([]sexp.Node{b.variable}, b.pattern) {
			bound[v.Text] = true
		}
	}
	t.Printf(") (")
	for _, b := range p.right.bindings {
		switch {
		case p.isInert:
		case bound[b.variable.Text]:
			t.writeBinding("union", b)
		default:
			t.writeBinding("let", b)
			bound[b.variable.Text] = true
		}
	}
	t.Printf(")")
}

func (t *translator) writeBinding(head string, b binding) {
	t.Printf("(%s %s ", head, b.variable.Text)
	t.writeTerm(b.pattern, true)
	t.Printf(")")
}
