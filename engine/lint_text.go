package engine

// Lint's findings in words: the gravest first, and the routine folded.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// A findingGroup says how the findings of one kind are shown.
type findingGroup struct {
	kind     FindingKind
	emphasis Emphasis
	shown    int    // at most so many are written out, unless they are routine
	noun     string // what the rest are counted as
	summary  string
}

// everyFinding is more than any file has.
const everyFinding = 1 << 20

// findingGroups are in order of severity.
var findingGroups = []findingGroup{
	{Unsound, Trouble, 20, "rule", "unsound"},
	{Misspelt, Trouble, 10, "variable", "named like a constant"},
	{CapturedName, Trouble, 10, "pattern", "naming a global without $"},
	{Misnamed, Ordinary, 5, "folding rule", "at odds with a name"},
	{DroppedActions, Ordinary, 5, "rule", "whose last actions egglog drops"},
	{Undefined, Ordinary, 5, "rule", "defined on one side only"},
	{SwitchedOff, Ordinary, everyFinding, "rule", "switched off"},
	{DuplicateRule, Ordinary, 3, "rule", "repeating another"},
	{NeverRun, Ordinary, 3, "rule", "never run"},
	{NeverMatched, Ordinary, 3, "rule", "never matched"},
	{SubsumedRule, Ordinary, 0, "rule", "covered by a more general one"},
	{Overflow, Ordinary, 0, "rule", "differing only by overflow"},
	{Rounding, Ordinary, 0, "rule", "differing only by rounding"},
}

// Outline lists the findings as a compiler would. Those that are routine, or many of a kind, are the Detail of
// one line.
func (findings Findings) Outline() Outline {
	o := Outline{Title: words.Plural(len(findings), "finding")}
	var folds []Line
	numFolded := 0
	for _, group := range findingGroups {
		all := slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return f.Kind != group.kind })
		var folded Line
		var names []string
		shown := 0
		// A few rules that never matched are news. Dozens are how the file is meant to be.
		isHabit := group.emphasis == Ordinary && len(all) > 2*group.shown
		for _, f := range all {
			if !f.Routine && shown < group.shown && !isHabit {
				o.Lines = append(o.Lines, f.lines(group.emphasis)...)
				shown++
			} else {
				folded.Detail = append(folded.Detail, f.lines(Ordinary)...)
				names = append(names, called(f.Rule, f.Place))
			}
		}
		if names != nil {
			more := map[bool]string{true: "more "}[shown > 0]
			folded.Text = fmt.Sprintf("%s %s: %s", words.Plural(len(names), more+group.noun), group.summary,
				fewNames(slices.Compact(slices.Clone(names)), 3))
			folded.Emphasis = Aside
			folds = append(folds, folded)
			numFolded += len(names)
		}
	}
	if numFolded == len(findings) && numFolded > 0 {
		o.Title += ", folded"
	} else if numFolded > 0 {
		o.Title += fmt.Sprintf(": %s to read, and %s folded", words.Count(len(findings)-numFolded),
			words.Count(numFolded))
	}
	o.Lines = append(o.Lines, folds...)
	return o
}

// called is a rule's name, unless that is the rule's whole text, as in the files that egglog prints.
func called(name string, at Place) string {
	if strings.HasPrefix(name, "(") {
		return fmt.Sprint("the rule of line ", at.Line)
	}
	return name
}

func calledRule(rule *egglog.Rule) string { return called(ruleName(rule), placeOf(rule.Pos)) }

func (f Finding) lines(emphasis Emphasis) []Line {
	lines := []Line{linef(emphasis, "%s:%d:%d: %s", f.Place.File, f.Place.Line, f.Place.Column, f.Message)}
	if sources := f.Counterexample.sources(); sources != "" {
		lines = append(lines, linef(Aside, "    %s", sources))
	}
	return lines
}

// Outline lists the findings, then says what was tested.
func (r *LintReport) Outline() Outline {
	o := r.Findings.Outline()
	c := r.Coverage
	o.add(Aside, "%s", c.String())
	if len(c.Unknown) > 0 {
		line := linef(Aside, "No meaning is known for %s.", fewNames(c.Unknown, 8))
		if len(c.Unknown) > 8 {
			line.Detail = []Line{linef(Aside, "%s", strings.Join(c.Unknown, ", "))}
		}
		o.Lines = append(o.Lines, line)
		o.add(Aside, "A comment can declare one: ;; candler: (meaning (Shl a b) (<< a b))")
	}
	if len(c.Untested) > 0 {
		line := linef(Aside, "Not tested: %s.", fewNames(c.Untested, 3))
		if len(c.Untested) > 3 {
			line.Detail = []Line{linef(Aside, "%s", strings.Join(c.Untested, ", "))}
		}
		o.Lines = append(o.Lines, line)
	}
	if len(c.Distrusted) > 0 {
		o.add(Aside, "Most rules about %s disagree with its usual meaning, so names were not believed in its sort.",
			words.List(c.Distrusted))
	}
	if c.Proofs != nil {
		o.Lines = append(o.Lines, c.proofLines()...)
	}
	return o
}

// String says how many rules were tested.
func (c Coverage) String() string {
	if c.Rules == 0 {
		return "No rule was tested on values: none of yours equates terms."
	}
	text := fmt.Sprintf("%s of %s tested on values", words.Count(c.Tested), words.Plural(c.Rules, "rewrite"))
	switch {
	case c.Defining == 1:
		text += "; 1 more gives an operator its meaning"
	case c.Defining > 1:
		text += "; " + words.Count(c.Defining) + " more give operators their meanings"
	}
	return text + "."
}

func (c Coverage) proofLines() []Line {
	proved := 0
	var lines []Line
	for _, p := range c.Proofs {
		switch {
		case p.Proved:
			proved++
		case p.Refuted:
			lines = append(lines, linef(Aside, "  %s: refuted", p.Rule))
		case p.Extent != "":
			lines = append(lines, linef(Aside, "  %s: proved %s", p.Rule, p.Extent))
		default:
			lines = append(lines, linef(Aside, "  %s: not settled", p.Rule))
		}
	}
	head := linef(Headline, "z3 proved %s of %s, in exact arithmetic and where both sides have a value.",
		words.Count(proved), words.Plural(len(c.Proofs), "rule"))
	return append([]Line{head}, lines...)
}
