package engine

// Running ahead of a failed check, on copies of the run, to see what would make it hold.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/internal/words"
)

// An Outlook is what came of running ahead of a failed check.
type Outlook string

// The outlooks. Each of the first five was seen to make the check hold.
const (
	HoldsLater       Outlook = "more-iterations" // of the last schedule
	HoldsIfRerun     Outlook = "rerun-rulesets"  // that ran earlier
	HoldsWithRuleset Outlook = "idle-rulesets"   // that never ran
	HoldsWithRules   Outlook = "disabled-rules"  // switched on
	HoldsWithTerms   Outlook = "absent-terms"    // of the check, added to the graph
	NeverHolds       Outlook = "saturated"       // the rules saturate without it
	OutlookUnknown   Outlook = "unknown"         // a limit or a fault came first
)

// A Forecast says whether a failed check would come to hold, and what that takes.
type Forecast struct {
	Outlook    Outlook  `json:"outlook"`
	Iterations int      `json:"iterations"`      // further ones, until it held or the run ended
	Needs      []string `json:"needs,omitempty"` // the rulesets, rules or terms that the Outlook speaks of
	Rules      []string `json:"rules,omitempty"` // that it then rests on, in order of first use
	Text       string   `json:"text"`
}

func (f *Forecast) holds() bool { return f.Outlook != NeverHolds && f.Outlook != OutlookUnknown }

type forecaster struct {
	ctx   context.Context
	then  *Explorer        // stands just before the check, and is only copied
	facts *egglog.Rule     // of the check
	last  *egglog.Schedule // of the last run command before the check, or nil
	ran   []string         // the rulesets that have run, in the order declared
	idle  []string         // those that have rules, and have not
	time  time.Duration    // for each trial
	// allSaturate holds if the rules were seen to saturate with the idle rulesets too.
	allSaturate bool
	err         error // once set, trials end at once
}

func newForecaster(ctx context.Context, then *Explorer, check *egglog.Command, facts *egglog.Rule) *forecaster {
	f := &forecaster{ctx: ctx, then: then, facts: facts, last: lastSchedule(then.rules.Commands, check)}
	f.survey()
	return f
}

// forecast tries the smallest changes first, so that it names no more than is needed.
func (f *forecaster) forecast() (Forecast, error) {
	same := ending{stop: Saturated}
	if f.last != nil {
		same = f.try(trial{round: []*egglog.Schedule{f.again()}})
		if same.held {
			return f.later(same), f.err
		}
	}
	if slices.ContainsFunc(f.ran, func(name string) bool { return !runs(f.last, name) }) {
		same = f.try(trial{round: f.turns(f.ran)})
		if same.held {
			return f.rerun(same), f.err
		}
	}
	for _, attempt := range []func() (Forecast, bool){f.withRulesets, f.withRules, f.withTerms} {
		if found, held := attempt(); held {
			return found, f.err
		}
	}
	return f.never(same), f.err
}

// lastSchedule finds the last run command before a check, outside scopes that have closed.
func lastSchedule(commands []*egglog.Command, check *egglog.Command) (last *egglog.Schedule) {
	var outer []*egglog.Schedule
	for _, c := range commands {
		switch {
		case c == check:
			return last
		case c.Kind == egglog.Run:
			last = c.Schedule
		case c.Kind == egglog.Push:
			outer = append(outer, last)
		case c.Kind == egglog.Pop:
			last = outer[len(outer)-1]
			outer = outer[:len(outer)-1]
		}
	}
	return nil // the check was typed at the prompt
}

// runs reports whether a schedule names a plain ruleset.
func runs(s *egglog.Schedule, ruleset string) bool {
	return s != nil && (slices.Contains(s.Ruleset.Members, ruleset) ||
		slices.ContainsFunc(s.Body, func(part *egglog.Schedule) bool { return runs(part, ruleset) }))
}

// survey sorts the rulesets into those that have run and those that have not.
func (f *forecaster) survey() {
	m := f.then.machine
	scope := m.Scope()
	named := map[string]bool{}
	for _, r := range m.Lineage() {
		f.time += r.Spent
		if r.EndsIteration {
			named[r.Ruleset] = true
		}
	}
	f.time = min(max(2*f.time, aheadLeastTime), aheadMostTime)
	for _, ruleset := range scope.Rulesets {
		for _, member := range ruleset.Members {
			named[member] = named[member] || named[ruleset.Name]
		}
	}
	for _, rule := range scope.Rules {
		list := &f.idle
		if named[rule.Ruleset] {
			list = &f.ran
		}
		if !slices.Contains(*list, rule.Ruleset) {
			*list = append(*list, rule.Ruleset)
		}
	}
}

// single is the one ruleset that the last schedule repeats, or nil if it has several.
func (f *forecaster) single() *egglog.Schedule {
	s := f.last
	for len(s.Body) == 1 {
		s = s.Body[0]
	}
	if s.Kind != egglog.Once {
		return nil
	}
	return s
}

// again is what "more iterations" means: the last schedule, without what cut it short.
func (f *forecaster) again() *egglog.Schedule {
	if once := f.single(); once != nil {
		return &egglog.Schedule{Kind: egglog.Once, Pos: once.Pos, Ruleset: once.Ruleset}
	}
	return f.last
}

// turns gives each of some rulesets one iteration.
func (f *forecaster) turns(rulesets []string) (round []*egglog.Schedule) {
	for _, name := range rulesets {
		ruleset := egglog.Ruleset{Name: name, Members: []string{name}}
		round = append(round, &egglog.Schedule{Kind: egglog.Once, Ruleset: ruleset})
	}
	return round
}

// found is the forecast of a trial that held. Its text says under what condition.
func (f *forecaster) found(outlook Outlook, end ending, needs []string, condition string) Forecast {
	forecast := Forecast{Outlook: outlook, Iterations: end.iterations, Needs: needs, Text: "It would hold " + condition}
	for _, rule := range end.rules {
		forecast.Rules = append(forecast.Rules, ruleName(rule))
	}
	if forecast.Rules != nil {
		forecast.Text += ", by " + someOf(forecast.Rules, 4)
	}
	forecast.Text += "."
	if end.unsound {
		forecast.Text += " But by then the graph holds a contradiction, so that may prove nothing."
	}
	return forecast
}

func (f *forecaster) later(end ending) Forecast {
	more := end.more()
	switch once := f.single(); {
	case once == nil:
		more += fmt.Sprintf(" of the schedule on line %d, run again", placeOf(f.last.Pos).Line)
	case once.Ruleset.Name != "":
		more += " of ruleset " + once.Ruleset.Name
	}
	return f.found(HoldsLater, end, nil, "after "+more)
}

// used lists those of some rulesets that a trial's result rests on.
func (end ending) used(rulesets []string) []string {
	return slices.DeleteFunc(slices.Clone(rulesets), func(name string) bool {
		return !slices.ContainsFunc(end.rules, func(r *egglog.Rule) bool { return r.Ruleset == name })
	})
}

func (f *forecaster) rerun(end ending) Forecast {
	needed := f.ran
	if fewer := f.try(trial{round: f.turns(end.used(f.ran))}); fewer.held {
		needed = end.used(f.ran)
		end = fewer
	}
	how := "again"
	if len(needed) > 1 {
		how = "again in turn"
	}
	condition := fmt.Sprintf("if %s ran %s, for %s", rulesetNames(needed), how, end.more())
	return f.found(HoldsIfRerun, end, needed, condition)
}

func (f *forecaster) withRulesets() (Forecast, bool) {
	if f.idle == nil {
		return Forecast{}, false
	}
	with := func(idle []string) ending { return f.try(trial{round: f.turns(slices.Concat(idle, f.ran))}) }
	needed := f.idle
	end := with(needed)
	f.allSaturate = end.stop == Saturated
	// One of them may blow up, or panic, before another has done its work.
	const mostAlone = 4
	for i := 0; !end.held && end.stop != Saturated && len(f.idle) > 1 && i < min(len(f.idle), mostAlone); i++ {
		if alone := with(f.idle[i : i+1]); alone.held {
			needed = f.idle[i : i+1]
			end = alone
		}
	}
	if !end.held {
		return Forecast{}, false
	}
	if used := end.used(needed); len(used) < len(needed) && len(used) > 0 {
		if fewer := with(used); fewer.held {
			needed = used
			end = fewer
		}
	}
	if fewest := f.try(trial{round: f.turns(slices.Concat(needed, end.used(f.ran)))}); fewest.held {
		end = fewest
	}
	never := "never ran"
	if slices.ContainsFunc(needed, f.then.scheduled) {
		never = "has not run here"
		if len(needed) > 1 {
			never = "have not run here"
		}
	}
	condition := fmt.Sprintf("with %s, which %s, after %s",
		rulesetNames(needed), never, words.Plural(end.iterations, "iteration"))
	return f.found(HoldsWithRuleset, end, needed, condition), true
}

func (f *forecaster) withRules() (Forecast, bool) {
	disabled := f.then.machine.Disabled
	off := slices.DeleteFunc(slices.Sorted(maps.Keys(disabled)), func(name string) bool { return !disabled[name] })
	if len(off) == 0 {
		return Forecast{}, false
	}
	end := f.try(trial{round: f.turns(f.ran), enable: off})
	needed := slices.DeleteFunc(slices.Clone(off), func(name string) bool {
		return !slices.ContainsFunc(end.rules, func(r *egglog.Rule) bool { return r.Name == name })
	})
	if len(needed) == 0 {
		needed = off
	}
	condition := fmt.Sprintf("with %s switched on, after %s", someOf(needed, 4), end.more())
	return f.found(HoldsWithRules, end, needed, condition), end.held
}

// withTerms adds what the check speaks of. A check only looks terms up, so no rule has
// seen those that the file never added.
func (f *forecaster) withTerms() (Forecast, bool) {
	absent := f.absentTerms()
	var choices [][]string
	for i := range min(len(absent), 2) {
		choices = append(choices, absent[i:i+1])
	}
	if len(absent) > 1 {
		choices = append(choices, absent)
	}
	for _, rulesets := range [][]string{f.ran, slices.Concat(f.ran, f.idle)}[:min(2, 1+len(f.idle))] {
		for _, terms := range choices {
			end := f.try(trial{round: f.turns(rulesets), commands: terms})
			if !end.held || end.rules == nil {
				continue
			}
			condition := "if " + brief(words.List(terms)) + " were added before the run"
			if idle := end.used(f.idle); len(idle) > 0 {
				condition += ", and " + rulesetNames(idle) + " ran"
			}
			found := f.found(HoldsWithTerms, end, terms, condition)
			found.Text += " A check adds no terms."
			return found, true
		}
	}
	return Forecast{}, false
}

// absentTerms lists the outermost terms without variables that the check speaks of and the graph lacks.
func (f *forecaster) absentTerms() (terms []string) {
	facts, err := parseTerm("(" + f.facts.Text + ")")
	if err != nil {
		return nil // the text of a huge check is cut short
	}
	var visit func(n sexp.Node)
	visit = func(n sexp.Node) {
		function := f.then.machine.Scope().Function(n.Head())
		ground, found := false, false
		if function != nil && function.Kind == egraph.Constructor {
			ground = !mentions(n, f.facts.Vars)
			_ = f.then.search(f.ctx, n.String(), func(*egglog.Rule, *match.Match) error {
				found = true
				return errEnough
			})
		}
		if ground && !found && !slices.Contains(terms, n.String()) {
			terms = append(terms, n.String())
		} else if !ground {
			for _, item := range n.Items {
				visit(item)
			}
		}
	}
	for _, fact := range facts.Items {
		for _, part := range fact.Items {
			visit(part)
		}
	}
	return terms
}

// mentions reports whether a term holds a blank, or one of some variables.
func mentions(n sexp.Node, variables []egglog.Variable) bool {
	if n.Kind == sexp.Atom {
		isNamed := func(v egglog.Variable) bool { return v.Name == n.Text }
		return n.Text == "_" || slices.ContainsFunc(variables, isNamed)
	}
	return slices.ContainsFunc(n.Items, func(item sexp.Node) bool { return mentions(item, variables) })
}

func (f *forecaster) never(end ending) Forecast {
	forecast := Forecast{Outlook: OutlookUnknown, Iterations: end.iterations}
	more := end.more()
	switch {
	case f.ran == nil && f.idle == nil:
		forecast.Outlook = NeverHolds
		forecast.Text = "No rule is declared before it, so running on would not help."
	case f.allSaturate:
		forecast.Outlook = NeverHolds
		forecast.Text = "It does not hold, not even at saturation, with " + rulesetNames(f.idle) + " run too."
	case f.ran == nil:
		forecast.Text = "No rule ran before it. Running them did not make it hold within the limits."
	case end.stop == Saturated:
		forecast.Outlook = NeverHolds
		forecast.Text = "It does not hold, not even at saturation: running for longer would not help."
		if f.idle != nil {
			forecast.Text += " With " + rulesetNames(f.idle) + " too, the trial was cut short."
		}
	case end.stop == Failed:
		_, message, _ := ErrorPlace(end.fault)
		forecast.Text = fmt.Sprintf("It still fails after %s, and then the run stops: %s.", more, brief(message))
	default:
		forecast.Text = fmt.Sprintf("It still fails after %s, at %s. The rules had not saturated, so it may yet hold.",
			more, words.Plural(end.nodes, "e-node"))
	}
	return forecast
}

// rulesetNames writes "ruleset a" or "rulesets a and b".
func rulesetNames(rulesets []string) string {
	if slices.Equal(rulesets, []string{""}) {
		return "the default ruleset"
	}
	names := slices.Clone(rulesets)
	if i := slices.Index(names, ""); i >= 0 {
		names[i] = "the default one"
	}
	return words.Noun(len(names), "ruleset") + " " + someOf(names, 4)
}
