package sessions

// Folding a run's steps by iteration and by scope.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// A Chapter is a stretch of steps: a scope, an iteration, many commands, or with no Parts, one step.
type Chapter struct {
	First, Last int
	Title       string
	Parts       []Chapter
}

// chapters folds events, which are numbered from 0.
func chapters(events []engine.Event) []Chapter {
	open := [][]Chapter{nil} // the parts so far of the file, and of each scope that is open
	scopes := 0
	var titles []string
	closeScope := func() {
		depth := len(open) - 1
		parts := open[depth]
		scope := Chapter{parts[0].First, parts[len(parts)-1].Last, titles[depth-1], parts}
		titles = titles[:depth-1]
		open = open[:depth]
		open[depth-1] = append(open[depth-1], scope)
	}
	for len(events) > 0 {
		e := events[0]
		if e.Role == engine.OpensScope {
			scopes++
			open = append(open, nil)
			titles = append(titles, fmt.Sprint("scope ", scopes))
		}
		part := firstChapter(events)
		open[len(open)-1] = append(open[len(open)-1], part)
		events = events[part.Last-part.First+1:]
		if e.Role == engine.ClosesScope && len(open) > 1 {
			closeScope()
		}
	}
	for len(open) > 1 {
		closeScope()
	}
	return open[0]
}

// fewCommands is the most commands in a row, such as lets, that are not folded.
const fewCommands = 5

// firstChapter takes the iteration or the stretch of commands that events start with, or else one step.
func firstChapter(events []engine.Event) Chapter {
	first := events[0]
	isPlainCommand := func(e engine.Event) bool {
		return e.Kind == engine.CommandStep && e.Role == engine.NoRole && e.Fault == ""
	}
	isOfIteration := func(e engine.Event) bool {
		return e.Kind != engine.CommandStep && e.Iteration == first.Iteration && e.Iteration > 0
	}
	belongs, title, most := isOfIteration, fmt.Sprint("iteration ", first.Iteration), 1
	if isPlainCommand(first) {
		belongs, title, most = isPlainCommand, "commands", fewCommands
	}
	var parts []Chapter
	for _, e := range events {
		if !belongs(e) {
			break
		}
		parts = append(parts, Chapter{First: e.Step, Last: e.Step})
	}
	if len(parts) <= most {
		return Chapter{First: first.Step, Last: first.Step}
	}
	return Chapter{first.Step, parts[len(parts)-1].Last, title, parts}
}

// Describe says what the steps of a chapter did together. Of a long one, it reads a bounded number.
func (t *Timeline) Describe(c Chapter) string {
	const read = 5000
	events := t.Events[c.First : c.Last+1]
	if len(events) > read {
		return words.Plural(len(events), "step")
	}
	total := tally(events)
	text := describeChanges(total.added, total.merges, total.rows)
	if checks := total.describeChecks(); checks != "" {
		return checks + "; " + text
	}
	var names []string
	for _, rule := range total.busiest {
		names = append(names, rule.name)
	}
	if names != nil {
		text += ": " + strings.Join(names, ", ")
	}
	return text
}

// totals are what some steps did together.
type totals struct {
	added, merges, rows int
	passed              []int // the steps of checks
	failed              []engine.Event
	extracts            []engine.Event
	busiest             []ruleTotal // those that changed something, the most first
}

type ruleTotal struct {
	name                string
	added, merges, rows int
	peak                engine.Event // the step in which it did most
}

func work(e engine.Event) int { return e.Added + e.Merges + e.Rows }

func tally(events []engine.Event) totals {
	var t totals
	places := map[string]int{} // in t.busiest
	for _, e := range events {
		t.added += e.Added
		t.merges += e.Merges
		t.rows += e.Rows
		switch {
		case e.Fault != "":
			t.failed = append(t.failed, e)
		case e.Role == engine.Checks:
			t.passed = append(t.passed, e.Step)
		case e.Role == engine.Extracts:
			t.extracts = append(t.extracts, e)
		}
		if e.Kind != engine.RuleStep {
			continue
		}
		if _, known := places[e.Name]; !known {
			places[e.Name] = len(t.busiest)
			t.busiest = append(t.busiest, ruleTotal{name: e.Name})
		}
		t.busiest[places[e.Name]].add(e)
	}
	t.busiest = slices.DeleteFunc(t.busiest, func(r ruleTotal) bool { return work(r.peak) == 0 })
	slices.SortStableFunc(t.busiest, func(a, b ruleTotal) int {
		return cmp.Compare(b.added+b.merges+b.rows, a.added+a.merges+a.rows)
	})
	return t
}

func (r *ruleTotal) add(e engine.Event) {
	r.added += e.Added
	r.merges += e.Merges
	r.rows += e.Rows
	if work(e) > work(r.peak) {
		r.peak = e
	}
}

func (t totals) describeChecks() string {
	var parts []string
	if len(t.failed) > 0 {
		parts = append(parts, "✗ "+words.Plural(len(t.failed), "failure"))
	}
	if len(t.passed) > 0 {
		parts = append(parts, "✓ "+words.Plural(len(t.passed), "check")+" passed")
	}
	return strings.Join(parts, ", ")
}
