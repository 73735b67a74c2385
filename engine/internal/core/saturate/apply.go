package saturate

// Applying one rule's matches.

import (
	"runtime"
	"slices"
	"time"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// application is a rule's turn. Its matches are acted on in the order found,
// at once or, in a large graph, a round at a time.
type application struct {
	*Machine
	rule      *egglog.Rule
	nodeLimit int
	runner    *action.Runner
	shape     *layout

	join    int
	scratch []egraph.Value // for warming a batch
	round   *round         // nil while matches are acted on at once
}

// manyRows is the work from which a search's plan is worth keeping.
const manyRows = 1000

func (m *Machine) apply(rule *egglog.Rule, nodeLimit int) error {
	began := time.Now().Add(-m.counted.spent)
	visit := m.visit(rule)
	a := &application{Machine: m, rule: rule, nodeLimit: nodeLimit, join: -1}
	m.applying = rule
	defer func() { // also when memory runs out
		if a.round != nil {
			a.round.close(a.runner)
		}
		visit.Spent = time.Since(began)
		visit.Searched = true
		if work := m.matcher.Work(); work.Tried >= manyRows {
			visit.Work = new(work)
		}
	}()
	err := m.eachMatch(rule, a.take)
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
	if a.round != nil {
		if a.round.add(found) {
			return a.flush()
		}
		return nil
	}
	if a.current.Matches%1024 == 1023 && a.runner.WorthRehearsing() {
		a.beginRounds()
	}
	return a.finish(found, a.act(a.runner, a.shape, found))
}

func (a *application) beginRounds() {
	var helper *action.Runner
	// A primitive may shorten paths in the union-find, which the helper reads.
	if len(a.rule.Query.Calls) == 0 && runtime.GOMAXPROCS(0) > 1 {
		helper = action.NewRunner(&a.rule.Code, a.at.graph, a.at.stable)
	}
	a.round = newRound(helper)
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
	if a.round == nil {
		return nil
	}
	for _, b := range a.round.take(a.runner) {
		if err := a.runBatch(b); err != nil {
			return err
		}
	}
	return nil
}

func (a *application) runBatch(b *batch) error {
	r := a.current
	width, atoms := len(b.values)/matchesPerBatch, len(b.rows)/matchesPerBatch
	a.scratch = b.warm(a.runner, a.scratch)
	g := a.at.graph
	defer g.Settle() // before the search goes on, or a refusal of memory undoes the step
	count := b.count
	b.count = 0
	var found match.Match
	for k := range count {
		idle := b.isIdle(k)
		if idle && len(r.Idle) >= a.config.KeepIdle {
			r.Matches++
			continue
		}
		g.Gather()
		found.Values = b.values[k*width:][:width]
		found.Rows = b.rows[k*atoms:][:atoms]
		if err := a.finish(&found, !idle && a.act(a.runner, a.shape, &found)); err != nil {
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
