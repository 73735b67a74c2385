package engine

// Why a rule did not fire.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// A Verdict is the first thing that kept a rule from firing.
type Verdict string

// The verdicts.
const (
	TermAbsent      Verdict = "term-absent"
	OperatorMissing Verdict = "operator-missing" // a class lacks the e-node that the pattern asks for
	RowMissing      Verdict = "row-missing"
	ClassesDiffer   Verdict = "classes-differ"
	ConditionFalse  Verdict = "condition-false"
	NodeSubsumed    Verdict = "subsumed"
	RuleDisabled    Verdict = "disabled"
	RuleBanned      Verdict = "banned"
	RulesetNeverRan Verdict = "never-ran"
	MatchesNext     Verdict = "next-iteration"
	MatchedInVain   Verdict = "changed-nothing" // it matched, and its result was already there
	FiredAfterAll   Verdict = "fired"
)

// A Diagnosis says how near a rule came to firing on a term.
type Diagnosis struct {
	Rule     string            `json:"rule"`
	Place    Place             `json:"place,omitzero"`
	Term     string            `json:"term,omitempty"`
	Verdict  Verdict           `json:"verdict"`
	Reason   string            `json:"reason"`
	Step     int               `json:"step,omitempty"` // at which it fired
	Matched  []string          `json:"matched"`        // the rows of the closest partial match
	Bindings map[string]string `json:"bindings"`
	Notes    []string          `json:"notes,omitempty"`
	When     *Moment           `json:"when,omitempty"` // if the answer is about an earlier step
	Gap      *Gap              `json:"gap,omitempty"`  // the rules that nearly made what the match lacks

	text     string
	found    []string // Matched, without trivia
	bindings []string // in the rule's order
}

// WhyNot finds the closest partial match of a rule on a term or a row, and the
// first thing that fails. With no term it looks everywhere.
func (x *Explorer) WhyNot(ctx context.Context, rule, term string) (*Diagnosis, error) {
	found, err := x.rule(rule)
	if err != nil {
		return nil, err
	}
	if found.Kind == egglog.Pass {
		return nil, fmt.Errorf("%s is a built-in pass, and has no pattern", Clean(rule))
	}
	d, when, err := inquireBack(ctx, x, []string{term}, func(q *inquiry) (*Diagnosis, sense, error) {
		found, _ := q.rule(rule) // each scope may declare its own of that name
		if found == nil || q.Explorer != x && !slices.Contains(q.machine.Scope().Rules, found) {
			return nil, noSense, nil
		}
		d, err := q.whyNot(found, term)
		switch {
		case err != nil || d.Verdict == TermAbsent || !slices.Contains(q.machine.Scope().Rules, found):
			return d, noSense, err
		case d.Verdict == FiredAfterAll:
			return d, fullSense, nil
		case q.machine.Seen(found) > 0 || q.Explorer != x && len(d.Matched) > 0 && !x.scheduled(found.Ruleset):
			return d, someSense, nil
		}
		return d, idleSense, nil
	})
	if err != nil {
		return nil, err
	}
	d.When = when
	if slices.Contains([]Verdict{OperatorMissing, RowMissing, ClassesDiffer}, d.Verdict) {
		d.Gap, err = inquire(ctx, x.at(when), func(q *inquiry) (*Gap, error) { return q.gapBehind(rule, term) })
	}
	return d, err
}

// gapBehind works backwards from what a rule's closest match lacks.
func (q *inquiry) gapBehind(name, term string) (*Gap, error) {
	rule, _ := q.rule(name)
	anchors, err := q.anchors(rule, term)
	if err != nil {
		return nil, err
	}
	best, err := q.closestOn(rule, anchors)
	goal, found := q.history.GoalOf(rule, best)
	if err != nil || !found || q.capturedGlobal(rule, best) != nil {
		return nil, err
	}
	return q.gapOf(goal)
}

func (q *inquiry) closestOn(rule *egglog.Rule, anchors [][]match.Constant) (best explain.Attempt, err error) {
	for i, fixed := range anchors {
		attempt, err := q.history.Closest(q.ctx, rule, fixed)
		if err != nil {
			return best, err
		}
		if i == 0 || attempt.CloserThan(best) {
			best = attempt
		}
	}
	return best, nil
}

func (q *inquiry) whyNot(rule *egglog.Rule, term string) (*Diagnosis, error) {
	d := &Diagnosis{
		Rule: ruleName(rule), Place: placeOf(rule.Pos), Term: term,
		Matched: []string{}, Bindings: map[string]string{}, text: rule.Text,
	}
	anchors, err := q.anchors(rule, term)
	if reason, ok := errors.AsType[absent](err); ok {
		d.Verdict, d.Reason = TermAbsent, string(reason)
		return d, nil
	} else if err != nil {
		return nil, err
	}
	best, err := q.closestOn(rule, anchors)
	if err != nil {
		return nil, err
	}
	if best.Obstacle == explain.Unequal {
		best.Matched = append(best.Matched, best.Row)
	}
	for _, row := range best.Matched {
		if row.Table.Kind != egraph.Global {
			d.Matched = append(d.Matched, q.rowText(row, q.valueText))
		}
		text := q.rowText(row, q.briefValue)
		holdsIt := func(earlier string) bool { return strings.Contains(earlier, text) }
		isSeen := row.Table.Kind == egraph.Constructor && slices.ContainsFunc(d.found, holdsIt)
		if row.Table.Kind != egraph.Global && !isTrivial(row) && !isSeen {
			d.found = append(d.found, text)
		}
	}
	for v, variable := range rule.Vars {
		if variable.Name != "" && best.Bound[v] {
			d.Bindings[variable.Name] = q.valueText(rule.Code.Sorts[v], best.Values[v])
			d.bindings = append(d.bindings, variable.Name+" = "+q.briefValue(rule.Code.Sorts[v], best.Values[v]))
		}
	}
	d.Notes = q.globalNotes(rule, best)
	held, because := q.heldBack(rule)
	step, times := q.firings(rule, anchors)
	switch {
	case times > 0:
		d.Verdict = FiredAfterAll
		d.Step = step
		d.Reason = fmt.Sprintf("it changed the graph %s, first at step %d", words.Plural(times, "time"), step)
		if best.Unseen {
			d.Notes = append(d.Notes, "It also has a new match, which waits for the next iteration.")
		}
		return d, nil
	case best.Obstacle != explain.None:
		d.Verdict, d.Reason = q.obstacle(rule, best)
		if held != "" {
			d.Notes = append(d.Notes, "Besides, "+because+".")
		}
	case held != "":
		d.Verdict = held
		d.Reason = "it matches, but " + because
	case best.Unseen:
		d.Verdict = MatchesNext
		d.Reason = "it would match in the next iteration: the match is newer than the rule's last turn"
		if q.machine.AtEnd() {
			d.Notes = append(d.Notes, "The file's schedule ended first; run the rule for longer.")
		}
	default:
		d.Verdict = MatchedInVain
		d.Reason = "it matched and changed nothing: what it adds was already there"
	}
	if best.CutOff {
		d.Notes = append(d.Notes, "The search was cut short, so there may be a closer match.")
	}
	return d, nil
}

// anchors lists the ways to lay a rule on a term, as variables to fix.
func (q *inquiry) anchors(rule *egglog.Rule, term string) (anchors [][]match.Constant, err error) {
	if term == "" {
		return [][]match.Constant{nil}, nil
	}
	row, isRow, err := q.row(term)
	if err != nil {
		return nil, err
	}
	if isRow {
		for _, atom := range rule.Query.Atoms {
			if atom.Function == row.Table.Function {
				var fixed []match.Constant
				for i, value := range row.Table.Row(row.ID)[:len(row.Table.Args)] {
					fixed = append(fixed, match.Constant{Var: atom.Vars[i], Value: value})
				}
				anchors = append(anchors, fixed)
			}
		}
		if anchors == nil {
			return nil, fmt.Errorf("%s matches no row of %s", Clean(ruleName(rule)), Clean(row.Table.Name))
		}
		return anchors, nil
	}
	t, err := q.term(term)
	if err != nil {
		return nil, err
	}
	// The term stands for a rewrite's left side; else for an outermost pattern,
	// best one with its operator; else for any variable.
	isInner := func(v match.Var) bool {
		return slices.ContainsFunc(rule.Query.Atoms, func(a match.Atom) bool {
			return a.Function.Kind == egraph.Constructor && slices.Contains(a.Vars[:len(a.Vars)-1], v)
		})
	}
	tops := func(f *egraph.Function, v match.Var) bool {
		return slices.ContainsFunc(rule.Query.Atoms, func(a match.Atom) bool {
			return a.Function.Kind == egraph.Constructor && a.Vars[len(a.Vars)-1] == v && (f == nil || a.Function == f)
		})
	}
	for _, suits := range []func(match.Var) bool{
		func(v match.Var) bool { return v == rule.Root },
		func(v match.Var) bool { return !isInner(v) && tops(t.Function, v) },
		func(v match.Var) bool { return !isInner(v) && tops(nil, v) },
		func(v match.Var) bool {
			return slices.ContainsFunc(rule.Query.Atoms, func(a match.Atom) bool { return slices.Contains(a.Vars, v) })
		},
	} {
		for v, sort := range rule.Code.Sorts {
			if sort == t.Sort && suits(match.Var(v)) {
				anchors = append(anchors, []match.Constant{{Var: match.Var(v), Value: t.Value}})
			}
		}
		if anchors != nil {
			return anchors, nil
		}
	}
	return nil, fmt.Errorf("%s is of sort %s, and %s matches nothing of that sort",
		Clean(brief(term)), Clean(t.Sort.Name), Clean(ruleName(rule)))
}

// firings finds the recorded matches of a rule on an anchor.
func (q *inquiry) firings(rule *egglog.Rule, anchors [][]match.Constant) (first, times int) {
	g := q.machine.Graph()
	isOwn := func(r *saturate.Record) bool { return r.Rule == rule }
	q.history.Firings(isOwn, func(r *saturate.Record, _ egraph.Cause, f *saturate.Firing) {
		differs := func(c match.Constant) bool {
			return g.Canonical(rule.Code.Sorts[c.Var], c.Value) != g.Canonical(rule.Code.Sorts[c.Var], f.Values[c.Var])
		}
		fits := func(fixed []match.Constant) bool { return !slices.ContainsFunc(fixed, differs) }
		if slices.ContainsFunc(anchors, fits) {
			times++
			if times == 1 {
				first = int(r.Step)
			}
		}
	})
	return first, times
}

// heldBack says what keeps a rule from having its turn, if anything does.
func (q *inquiry) heldBack(rule *egglog.Rule) (Verdict, string) {
	m := q.machine
	ruleset := "the default ruleset"
	if rule.Ruleset != "" {
		ruleset = "its ruleset, " + rule.Ruleset + ","
	}
	hadTurn := func(r *saturate.Record) bool {
		return r.EndsIteration && r.Ruleset == rule.Ruleset ||
			slices.ContainsFunc(r.Visits, func(v saturate.Visit) bool {
				return v.Searched && v.Rule.Ruleset == rule.Ruleset
			})
	}
	switch {
	case m.Disabled[rule.Name] && rule.Off != "":
		return RuleDisabled, "the rule is switched off, since " + rule.Off
	case m.Disabled[rule.Name]:
		return RuleDisabled, "the rule is switched off"
	case m.Banned(rule) > 0:
		return RuleBanned, "the backoff scheduler has banned it for " + words.Plural(m.Banned(rule), "more iteration")
	case !slices.Contains(m.Scope().Rules, rule):
		return RulesetNeverRan, "it is not declared at this point of the file"
	case m.Seen(rule) > 0:
		return "", ""
	case !q.scheduled(rule.Ruleset) && len(m.Records()) > 1 || !q.scheduled(rule.Ruleset) && m.AtEnd():
		return RulesetNeverRan, ruleset + " never ran: no run command names it"
	case m.AtEnd() && slices.ContainsFunc(m.Lineage(), hadTurn):
		return RulesetNeverRan, ruleset + " has not run since the rule was declared"
	case m.AtEnd():
		return RulesetNeverRan, ruleset + " has not run up to this point"
	}
	return MatchesNext, "it has not had its first turn yet"
}

// scheduled reports whether any command of the file runs a ruleset.
func (x *Explorer) scheduled(ruleset string) bool {
	var names func(*egglog.Command) bool
	names = func(c *egglog.Command) bool { return runs(c.Schedule, ruleset) || slices.ContainsFunc(c.Inner, names) }
	return slices.ContainsFunc(x.rules.Commands, names)
}

// Outline puts the diagnosis in words.
func (d *Diagnosis) Outline() Outline {
	o := Outline{Title: d.Rule + " did not fire"}
	if d.Verdict == FiredAfterAll {
		o.Title = d.Rule + " did fire"
	}
	if d.Term != "" {
		o.Title += " on " + brief(d.Term)
	}
	verdict := linef(Trouble, "Because %s", d.Reason)
	if d.Verdict == FiredAfterAll || d.Verdict == MatchedInVain {
		verdict = linef(Headline, "I%s", d.Reason[1:]).at(d.Step)
	}
	if !strings.HasSuffix(verdict.Text, "?") {
		verdict.Text += "."
	}
	o.Lines = append(append(o.Lines, verdict), d.When.note()...)
	for _, note := range d.Notes {
		o.add(Ordinary, "%s", note)
	}
	o.Lines = append(o.Lines, d.Gap.behind()...)
	o.add(Ordinary, "")
	o.add(Aside, "%s: %s", placed("The rule", d.Place), shorten(d.text, 400))
	if len(d.Matched) > 0 && d.Verdict != FiredAfterAll {
		o.add(Ordinary, "The closest match:")
		for _, row := range d.found {
			o.add(Ordinary, "  found %s", row)
		}
		for _, binding := range d.bindings {
			o.add(Aside, "  %s", binding)
		}
	}
	return o
}
