package engine

// A comparison in words.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/internal/words"
)

// Outline says first what came out differently and why, then gives the details.
func (c *Comparison) Outline() Outline {
	checks := differing(c.Checks)
	results := slices.DeleteFunc(slices.Clone(c.Extracted), sameResult)
	o := Outline{Title: c.verdict(checks, results)}
	if p := c.Departure; p != nil {
		when := fmt.Sprint("step ", p.Step)
		if p.Iteration > 0 {
			when += fmt.Sprint(", in iteration ", p.Iteration)
		}
		o.add(Trouble, "The runs part at %s: in the %s version only, %s %s.",
			when, p.Version, placedRule(p.Rule, p.Place), p.Effect)
		if p.Because != "" {
			o.add(Ordinary, "%s.", strings.ToUpper(p.Because[:1])+p.Because[1:])
		}
	} else if !c.Same {
		o.add(Ordinary, "The graphs are the same at every stage.")
	}
	const shown = 4
	list := func(title string, lines []Line, linesEach int) {
		if len(lines) > 0 {
			o.section(Outline{title, foldAfter(lines, shown*linesEach, "line")})
		}
	}
	var lines []Line
	for _, check := range checks {
		lines = append(lines, linef(Ordinary, "  %s → %s: %s",
			cmp.Or(check.Old, "absent"), cmp.Or(check.New, "absent"), brief(check.Of)))
	}
	list(fmt.Sprintf("Checks that differ, %d of %d", len(checks), len(c.Checks)), lines, 1)
	list(fmt.Sprintf("Extracted terms that differ, %d of %d", len(results), len(c.Extracted)), resultLines(results), 2)
	list("Sizes", c.sizeLines(), 1)
	list("Edits", editLines(c.Edits), 2)
	return o
}

func (c *Comparison) verdict(checks []Versus[string], results []Versus[*Extracted]) string {
	if c.Same {
		return "No change: both runs go through the same graphs, to the same checks and results."
	}
	var parts []string
	if c.Stop.Old != c.Stop.New {
		parts = append(parts, fmt.Sprintf("the run now stops at %s, not at %s", brief(c.Stop.New), brief(c.Stop.Old)))
	}
	switch old, new := c.Contradiction.Old, c.Contradiction.New; {
	case old == "" && new != "":
		parts = append(parts, "the graph now holds a contradiction, "+new)
	case old != "" && new == "":
		parts = append(parts, "the contradiction is gone")
	}
	count := func(what, verb string, n int) {
		if n == 1 {
			verb += "s"
		}
		if n > 0 {
			parts = append(parts, words.Plural(n, what)+" "+verb)
		}
	}
	tally := map[string]int{}
	for _, check := range checks {
		if check.Old != "" {
			tally[check.New]++
		}
	}
	count("check", "now fail", tally[checkFails])
	if n := tally[checkPasses]; n > 0 {
		parts = append(parts, words.Plural(n, "check")+" now "+map[bool]string{true: "passes", false: "pass"}[n == 1])
	}
	if n := len(checks) - tally[checkFails] - tally[checkPasses]; n > 0 {
		parts = append(parts, words.Plural(n, "check")+" added, removed or not reached")
	}
	count("extracted result", "differ", len(results))
	if parts == nil {
		return "The checks and results are the same, but the graphs differ."
	}
	text := strings.Join(parts, "; ")
	return strings.ToUpper(text[:1]) + text[1:] + "."
}

func resultLines(results []Versus[*Extracted]) (lines []Line) {
	for _, r := range results {
		side := func(mark string, e *Extracted) Line {
			if e == nil {
				return linef(Aside, "  %s %s: none", mark, shorten(r.Of, 40))
			}
			return linef(Ordinary, "  %s %s: cost %v, %s", mark, shorten(r.Of, 40), e.Cost, e.Term)
		}
		old, new := side("-", r.Old), side("+", r.New)
		if r.Old != nil && r.New != nil {
			before, after := aroundDifference(r.Old.Term, r.New.Term)
			old, new = side("-", &Extracted{r.Old.Cost, before}), side("+", &Extracted{r.New.Cost, after})
		}
		lines = append(lines, old, new)
	}
	for i := range lines {
		lines[i].Text = shorten(lines[i].Text, 160)
	}
	return lines
}

// aroundDifference cuts two long texts to where they first differ.
func aroundDifference(a, b string) (string, string) {
	const width, lead = 90, 30
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	if max(len(a), len(b)) <= width || same <= lead {
		return shorten(a, width), shorten(b, width)
	}
	from := same - lead
	if open := strings.IndexByte(a[from:same], '('); open >= 0 {
		from += open
	}
	cut := func(text string) string { return "…" + shorten(strings.ToValidUTF8(text[from:], ""), width) }
	return cut(a), cut(b)
}

func (c *Comparison) sizeLines() []Line {
	var totals []string
	for _, total := range differing(c.Totals) {
		totals = append(totals, fmt.Sprintf("%s %s → %s", total.Of, words.Count(total.Old), words.Count(total.New)))
	}
	var lines []Line
	if totals != nil {
		lines = append(lines, linef(Ordinary, "  %s", strings.Join(totals, ", ")))
	}
	for _, size := range c.Sizes {
		lines = append(lines, linef(Ordinary, "  %s: %s → %s", size.Of, words.Count(size.Old), words.Count(size.New)))
	}
	return lines
}

func editLines(edits []Versus[string]) (lines []Line) {
	for _, edit := range edits {
		name := ""
		if !strings.HasPrefix(cmp.Or(edit.Old, edit.New), "("+edit.Of) || strings.Contains(edit.Old+edit.New, "⇒") {
			name = shorten(edit.Of, 40) + ": "
		}
		old, new := aroundDifference(edit.Old, edit.New)
		if old != "" {
			lines = append(lines, linef(Ordinary, "  - %s%s", name, old))
		}
		if new != "" {
			lines = append(lines, linef(Ordinary, "  + %s%s", name, new))
		}
	}
	return lines
}
