package engine

// A chain of rewrites in words. Each part of it is told once.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/explain"
	"candler/internal/words"
)

// Outline puts the explanation in words.
func (e *Explanation) Outline() Outline {
	from, to := brief(cmp.Or(e.shortFrom, e.From)), brief(cmp.Or(e.shortTo, e.To))
	o := Outline{Lines: e.When.note()}
	chain := withoutDefinitions(e.Chain)
	switch {
	case !e.Equal:
		o.Title = fmt.Sprintf("%s and %s are not known to be equal: %s", from, to, e.Reason)
		o.Lines = append(o.Lines, e.Gap.behind()...)
	case len(chain) == 0:
		o.Title = from + " needs no rewrite."
	default:
		o.Title = fmt.Sprintf("%s = %s, by %s, as of step %d", from, to, words.Plural(e.Rewrites, "rewrite"), e.Step)
		t := newTeller(chain)
		const longChain = 12 // links, past which the rules are worth summing up
		if len(chain) > longChain {
			o.add(Aside, "It uses %s.", someOf(t.rules(chain), 12))
		}
		o.Lines = append(o.Lines, t.lines(chain)...)
	}
	return o
}

// ends identifies a link or a chain by the terms that it joins.
type ends struct {
	from, to string
	shapes   explain.Ends // tell long terms apart, whose texts are cut
}

func endsOf(chain []Link) ends {
	first, last := chain[0], chain[len(chain)-1]
	return ends{first.From, last.To, explain.Ends{first.shapes[0], last.shapes[1]}}
}

type teller struct {
	whole map[ends]Link // each congruence where it is first listed, with its arguments
	told  map[ends]bool
}

func newTeller(chain []Link) teller {
	t := teller{whole: map[ends]Link{}, told: map[ends]bool{}}
	t.index(chain)
	return t
}

// chainLines writes a chain alone, which must not be empty.
func chainLines(chain []Link) []Line {
	if told := withoutDefinitions(chain); len(told) > 0 {
		chain = told
	}
	return newTeller(chain).lines(chain)
}

func (t teller) index(chain []Link) {
	for _, link := range chain {
		if _, known := t.whole[endsOf([]Link{link})]; link.Congruence && !link.Omitted && !known {
			t.whole[endsOf([]Link{link})] = link
			t.index(slices.Concat(link.Arguments...))
		}
	}
}

// withoutDefinitions drops the links that only unfold a loop variable.
func withoutDefinitions(chain []Link) []Link {
	return slices.DeleteFunc(slices.Clone(chain), func(l Link) bool {
		return l.Rule == "" && l.Reason == explain.Definition
	})
}

func (t teller) lines(chain []Link) []Line {
	lines := []Line{linef(Ordinary, "  %s", cmp.Or(chain[0].shortFrom, chain[0].From))}
	for _, link := range chain {
		lines = append(lines, linef(Ordinary, "= %s", cmp.Or(link.marked, link.To)).at(link.Step), t.justify(link))
	}
	return lines
}

// parts lists the distinct chains within a congruence that hold a rewrite of their
// own, and so skips the levels between. It reports false if some are not listed.
func (t teller) parts(congruence Link) (parts [][]Link, complete bool) {
	complete = true
	seen := map[ends]bool{}
	var visit func(chain []Link)
	visit = func(chain []Link) {
		if len(chain) == 0 || seen[endsOf(chain)] {
			return
		}
		seen[endsOf(chain)] = true
		if slices.ContainsFunc(chain, func(l Link) bool { return !l.Congruence }) {
			parts = append(parts, chain)
			return
		}
		for _, link := range chain {
			whole, listed := t.whole[endsOf([]Link{link})]
			complete = complete && listed
			for _, argument := range whole.Arguments {
				visit(withoutDefinitions(argument))
			}
		}
	}
	visit([]Link{congruence})
	return parts, complete
}

// justify gives the reason for a link. It looks through a congruence that holds only one rewrite.
func (t teller) justify(link Link) Line {
	if !link.Congruence {
		return ruleLine(link, "")
	}
	parts, complete := t.parts(link)
	if complete && len(parts) == 1 && len(parts[0]) == 1 {
		only := parts[0][0]
		return ruleLine(only, ", on "+brief(cmp.Or(only.shortFrom, only.From)))
	}
	line := linef(Aside, "      by congruence").at(link.Step)
	if names := t.rules([]Link{link}); names != nil {
		line.Text += ", using " + someOf(names, 5)
	}
	if !complete {
		line.Text += "; too long to list, so ask about its arguments"
	}
	for _, part := range parts {
		if t.told[endsOf(part)] {
			from, to := part[0], part[len(part)-1]
			line.Detail = append(line.Detail, linef(Aside, "  %s = %s, as above",
				brief(cmp.Or(from.shortFrom, from.From)), brief(cmp.Or(to.marked, to.To))))
			continue
		}
		t.told[endsOf(part)] = true
		line.Detail = append(line.Detail, t.lines(part)...)
	}
	return line
}

func ruleLine(l Link, where string) Line {
	line := Line{Step: l.Step}.with(Aside)
	switch {
	case l.Rule == "":
		line.Text = "by " + l.Reason + where
	case l.Reason != "":
		reason := strings.TrimPrefix(l.Rule+": "+l.Reason, l.Reason+": ")
		line.Text = fmt.Sprintf("by %s, step %d%s", reason, l.Step, where)
	default:
		direction := map[bool]string{false: "forwards", true: "backwards"}[l.Backwards]
		line.Text = fmt.Sprintf("by %s, %s, step %d%s", placedRule(l.Rule, l.Place), direction, l.Step, where)
	}
	line.Text = "      " + line.Text
	for _, row := range l.given {
		line.Detail = append(line.Detail, linef(Aside, "given %s", shorten(row, 100)))
	}
	const shown = 3
	if len(line.Detail) > shown+1 {
		line.Detail = foldAfter(line.Detail, shown, "premise")
	}
	return line
}

// rules lists the names that a chain uses, in order.
func (t teller) rules(chain []Link) (names []string) {
	seen := map[ends]bool{}
	var visit func([]Link)
	visit = func(chain []Link) {
		for _, link := range withoutDefinitions(chain) {
			if name := cmp.Or(link.Rule, link.Reason); name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
			if key := endsOf([]Link{link}); link.Congruence && !seen[key] {
				seen[key] = true
				visit(slices.Concat(t.whole[key].Arguments...))
			}
		}
	}
	visit(chain)
	return names
}
