package engine

// Faults in a rule set that egglog lets pass.

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// A Finding is one thing that Lint noticed.
type Finding struct {
	Kind    FindingKind `json:"kind"`
	Rule    string      `json:"rule,omitempty"`
	Place   Place       `json:"place,omitzero"`
	Message string      `json:"message"`
}

// A FindingKind names a check.
type FindingKind string

// The checks.
const (
	Unsound       FindingKind = "unsound"
	Misspelt      FindingKind = "misspelt"
	NeverRun      FindingKind = "never-run"
	NeverMatched  FindingKind = "never-matched"
	DuplicateRule FindingKind = "duplicate"
	SubsumedRule  FindingKind = "subsumed"
)

// Findings are in the order of the file.
type Findings []Finding

// arithmetic is a model whose operators have a known meaning.
type arithmetic interface {
	// evaluate applies a constructor. It reports false if that has no value, or no known meaning.
	evaluate(operator string, args []*big.Int) (*big.Int, bool)
	// fit reduces an integer to a value: for a proc, to a word.
	fit(*big.Int) *big.Int
}

// Lint checks the user's own rules. What never matched is judged by the run so far.
func (x *Explorer) Lint(ctx context.Context) (Findings, error) {
	return inquire(ctx, x, func(q *inquiry) (Findings, error) {
		findings := Findings{}
		rules := slices.DeleteFunc(x.allRules(), func(r *egglog.Rule) bool { return r.Kind == egglog.Pass })
		ran, matched := map[*egglog.Rule]bool{}, map[*egglog.Rule]bool{}
		for _, r := range x.machine.Records() {
			matched[r.Rule] = matched[r.Rule] || r.Kind == saturate.Fired && r.Matches+r.Ban.Matches > 0
			for _, visit := range r.Visits {
				ran[visit.Rule] = ran[visit.Rule] || visit.Searched
			}
		}
		overlaps := explain.Overlaps(rules)
		reported := map[string]bool{}
		for _, rule := range rules {
			if x.isBuiltin(rule) {
				continue
			}
			name := ruleName(rule)
			note := func(kind FindingKind, at Place, format string, args ...any) {
				findings = append(findings, Finding{kind, name, at, fmt.Sprintf(format, args...)})
			}
			at := placeOf(rule.Pos)
			if wrong := x.counterexample(rule); wrong != "" {
				note(Unsound, at, "%s is unsound: %s", name, wrong)
			}
			for _, slip := range explain.Misspellings(rule, x.rules.Functions) {
				note(Misspelt, placeOf(slip.Variable.Pos), "%s is a variable here, and matches anything; did you mean %s?", slip.Variable.Name, slip.Meant)
			}
			if o, found := overlaps[rule]; found && o.Duplicate {
				note(DuplicateRule, at, "%s repeats %s", name, placed(ruleName(o.With), placeOf(o.With.Pos)))
			} else if found {
				note(SubsumedRule, at, "%s is a special case of %s", name, placed(ruleName(o.With), placeOf(o.With.Pos)))
			}
			switch {
			case !ran[rule] && !x.scheduled(rule.Ruleset) && !reported[rule.Ruleset]:
				reported[rule.Ruleset] = true
				note(NeverRun, at, "no command runs %s, so %s never has a turn", cmp.Or(rule.Ruleset, "the default ruleset"), name)
			case !ran[rule] && x.scheduled(rule.Ruleset) && x.machine.AtEnd() && !x.machine.Disabled[rule.Name]:
				note(NeverRun, at, "%s never had a turn: its ruleset did not run after it was declared", name)
			case ran[rule] && !matched[rule] && !explain.IsAssertion(rule):
				note(NeverMatched, at, "%s never matched", name)
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		return findings, nil
	})
}

func (x *Explorer) isBuiltin(rule *egglog.Rule) bool {
	file := rule.Pos.File
	return file == nil || slices.ContainsFunc(x.sources, func(s Source) bool { return s.Builtin && s.Name == file.Name && !x.overridden[s.Name] })
}

// counterexample tests a rule over built-in operators on concrete values.
func (x *Explorer) counterexample(rule *egglog.Rule) string {
	meaning, ok := x.model.(arithmetic)
	if !ok {
		return ""
	}
	return explain.Counterexample(rule, x.rules.Pool, meaning.evaluate, meaning.fit)
}

// Outline lists the findings as a compiler would.
func (findings Findings) Outline() Outline {
	o := Outline{Title: words.Plural(len(findings), "finding")}
	for _, f := range findings {
		emphasis := Ordinary
		if f.Kind == Unsound || f.Kind == Misspelt {
			emphasis = Trouble
		}
		o.add(emphasis, "%s:%d:%d: %s", f.Place.File, f.Place.Line, f.Place.Column, f.Message)
	}
	return o
}
