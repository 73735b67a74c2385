package timeline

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

// Fold makes chapters of events, which are numbered from 0.
func Fold(events []engine.Event) []Chapter {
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
	total := Tally(events)
	text := DescribeChanges(total.Added, total.Merges, total.Rows)
	if checks := total.describeChecks(); checks != "" {
		return checks + "; " + text
	}
	var names []string
	for _, rule := range total.Busiest {
		names = append(names, rule.Name)
	}
	if names != nil {
		text += ": " + strings.Join(names, ", ")
	}
	return text
}

// Totals are what some steps did together.
type Totals struct {
	Added, Merges, Rows int
	Passed              []int // the steps of checks
	Failed              []engine.Event
	Extracts            []engine.Event
	Busiest             []RuleTotal // those that changed something, the most first
}

// A RuleTotal is what one rule did in them.
type RuleTotal struct {
	Name                string
	Added, Merges, Rows int
	Peak                engine.Event // the step in which it did most
}

func work(e engine.Event) int { return e.Added + e.Merges + e.Rows }

// Tally adds up events.
func Tally(events []engine.Event) Totals {
	var t Totals
	places := map[string]int{} // in t.Busiest
	for _, e := range events {
		t.Added += e.Added
		t.Merges += e.Merges
		t.Rows += e.Rows
		switch {
		case e.Fault != "":
			t.Failed = append(t.Failed, e)
		case e.Role == engine.Checks:
			t.Passed = append(t.Passed, e.Step)
		case e.Role == engine.Extracts:
			t.Extracts = append(t.Extracts, e)
		}
		if e.Kind != engine.RuleStep {
			continue
		}
		if _, known := places[e.Name]; !known {
			places[e.Name] = len(t.Busiest)
			t.Busiest = append(t.Busiest, RuleTotal{Name: e.Name})
		}
		t.Busiest[places[e.Name]].add(e)
	}
	t.Busiest = slices.DeleteFunc(t.Busiest, func(r RuleTotal) bool { return work(r.Peak) == 0 })
	slices.SortStableFunc(t.Busiest, func(a, b RuleTotal) int {
		return cmp.Compare(b.Added+b.Merges+b.Rows, a.Added+a.Merges+a.Rows)
	})
	return t
}

func (r *RuleTotal) add(e engine.Event) {
	r.Added += e.Added
	r.Merges += e.Merges
	r.Rows += e.Rows
	if work(e) > work(r.Peak) {
		r.Peak = e
	}
}

func (t Totals) describeChecks() string {
	var parts []string
	if len(t.Failed) > 0 {
		parts = append(parts, "✗ "+words.Plural(len(t.Failed), "failure"))
	}
	if len(t.Passed) > 0 {
		parts = append(parts, "✓ "+words.Plural(len(t.Passed), "check")+" passed")
	}
	return strings.Join(parts, ", ")
}
