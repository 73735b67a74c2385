package saturate

// Applying one rule's matches.

import (
	"slices"
	"time"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// application is a rule's turn. Its matches are acted on in the order found,
// at once or, in a large graph, a batch at a time.
type application struct {
	*Machine
	rule      *egglog.Rule
	nodeLimit int
	runner    *action.Runner
	shape     *layout

	join    int
	batched bool
	values  []egraph.Value
	rows    []egraph.RowID
	waiting int
}

// manyRows is the work from which a search's plan is worth keeping.
const manyRows = 1000

func (m *Machine) apply(rule *egglog.Rule, nodeLimit int) error {
	began := time.Now()
	visit := m.visit(rule)
	window := match.Window{Since: m.rules[rule.ID].since, Before: m.at.stable}
	if rule.Naive {
		window.Since = 0
	}
	a := &application{Machine: m, rule: rule, nodeLimit: nodeLimit, join: -1}
	m.applying = rule
	defer func() { // also when memory runs out
		visit.Spent = time.Since(began)
		visit.Searched = true
		if work := m.matcher.Work(); work.Tried >= manyRows {
			visit.Work = new(work)
		}
	}()
	err := m.matcher.Search(&rule.Query, window, m.poll, a.take)
	if err == nil {
		err = a.flush()
	}
	if err == errEnough {
		m.at.limited = true
		return nil
	}
	m.rules[rule.ID].since = m.at.stable
	return err
}

func (a *application) take(found *match.Match) error {
	if found.Join != a.join {
		if err := a.beginJoin(found.Join); err != nil {
			return err
		}
	}
	if !a.batched {
		a.batched = a.current.Matches%1024 == 1023 && a.runner.WorthRehearsing()
		return a.finish(found, a.act(a.runner, a.shape, found))
	}
	a.values, a.rows = append(a.values, found.Values...), append(a.rows, found.Rows...)
	a.waiting++
	if a.waiting == action.BatchSize {
		return a.flush()
	}
	return nil
}

func (a *application) beginJoin(join int) error {
	g := a.at.graph
	if a.runner == nil {
		a.runner, a.shape = action.NewRunner(&a.rule.Code, g, a.at.stable), a.layout(a.rule)
		a.current.Kind, a.current.Rule = Fired, a.rule
	}
	err := a.flush()
	a.join = join
	g.BeginJoin(a.records[a.at.stable-1].To.IDs)
	return err
}

func (a *application) flush() error {
	if a.waiting == 0 {
		return nil
	}
	values, rows, count := a.values, a.rows, a.waiting
	a.values = values[:0]
	a.rows = rows[:0]
	a.waiting = 0
	idle := a.runner.Rehearse(values)
	width := len(values) / count
	atoms := len(rows) / count
	for k := range count {
		found := match.Match{Values: values[k*width:][:width], Rows: rows[k*atoms:][:atoms]}
		if err := a.finish(&found, idle>>k&1 == 0 && a.act(a.runner, a.shape, &found)); err != nil {
			return err
		}
	}
	return nil
}

func (a *application) finish(found *match.Match, changed bool) error {
	r := a.current
	r.Matches++
	if !changed && len(r.Idle) < a.config.KeepIdle {
		r.Idle = append(r.Idle, slices.Clone(found.Values))
	}
	if a.nodeLimit > 0 && a.at.graph.Nodes() >= a.nodeLimit {
		return errEnough
	}
	return nil
}
