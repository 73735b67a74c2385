package engine

// An analysis as plain text, safe to print.

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"
)

// Verdict says in a phrase what the function returns.
func (r *Round) Verdict() string {
	if returns := r.Returns(); !returns.Empty() {
		if r.model.Source.Result.Void {
			return "returns"
		}
		return "returns " + typedRange(returns, r.model.Source.Result)
	}
	if !r.final {
		return "has not returned yet"
	}
	return "never returns"
}

// Text writes the result, and the function with the values found on its lines.
func (a *Analysis) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s (%s", Clean(a.Function), a.Result().Verdict(), a.Mode)
	if !a.Mode.Sound() {
		b.WriteString(", UNSOUND")
	}
	b.WriteString(")\n")
	for _, cycle := range a.Poison {
		fmt.Fprintf(&b, "poisoned by the ill-formed cycle %s\n", Clean(cycle))
	}
	const widest = 56
	lines := a.Result().Source()
	width := 0
	for i, line := range lines {
		lines[i].Text = Clean(strings.ReplaceAll(line.Text, "\t", "    "))
		if n := utf8.RuneCountInString(lines[i].Text); n <= widest {
			width = max(width, n)
		}
	}
	for _, line := range lines {
		if line.Unreachable {
			line.Note = "unreachable"
		}
		if line.Note != "" {
			line.Text = fmt.Sprintf("%-*s  // %s", width, line.Text, line.Note)
		}
		fmt.Fprintf(&b, "%4d  %s\n", line.Number, line.Text)
	}
	return b.String()
}

// Table writes the value of each named class, and of the result, in each round.
func (a *Analysis) Table() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	g := a.Graph
	fmt.Fprint(w, "class")
	for _, r := range a.Rounds {
		fmt.Fprint(w, "\t", r.Name)
		if !r.Sound {
			fmt.Fprint(w, "?")
		}
	}
	for c := range ClassID(g.NumClasses()) {
		if names := g.Names(c); names != nil {
			fmt.Fprint(w, "\n", Clean(names[0]))
		} else if slices.Index(g.Roots(), c) == 0 {
			fmt.Fprint(w, "\n", Clean(g.Subterm(c, 20)))
		} else {
			continue
		}
		for _, r := range a.Rounds {
			v := r.Value(c)
			fmt.Fprint(w, "\t", v.Text)
			if v.Widened {
				fmt.Fprint(w, " ∇")
			}
			if v.Congruent != NoClass {
				fmt.Fprint(w, " ≡", Clean(g.Subterm(v.Congruent, 20)))
			}
		}
	}
	w.Flush()
	return b.String() + "\n? not sound   ∇ widened   ≡ congruent   ⊥ not reached\n"
}
