package engine

// One run of a file that reduce is trying.

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// bounds say how far a candidate may run. Growth and iterations count from the last command before its final runs.
type bounds struct {
	growth     int // e-nodes and rows
	iterations int // that changed the graph
	time       time.Duration
}

// candidateRun is a file that has been run to its end, its first fault or its bounds.
type candidateRun struct {
	x        *Explorer // nil if the file did not compile, or its first terms raised the fault
	fault    *source.Error
	failure  bool          // the fault is a panic or a violated fail
	conflict []explain.Row // of a contradiction
	bounds   bounds
	bounded  bool       // it was stopped by its bounds
	at       source.Pos // of the command or schedule of its last step
	spent    time.Duration

	// Since the last command that was no run:
	rulesets []string // of each iteration that changed the graph
	growth   int
	peak     int // the most that growth has been, in any part of the file
}

func graphSize(mark egraph.Mark) int { return mark.Nodes + mark.Facts }

// runCandidate runs forms. It stops at a contradiction only if asked to.
func (r *reduction) runCandidate(
	ctx context.Context, forms []sexp.Node, b bounds, stopAtContradiction bool,
) *candidateRun {
	began := time.Now()
	run := &candidateRun{bounds: b}
	defer func() { run.spent = time.Since(began) }()
	r.trials++
	rules, err := egglog.CompileForms(forms, egglog.Options{Read: r.read})
	if err != nil {
		return run
	}
	discard := func(string, []byte, bool) error { return nil }
	o := &opening{ctx: ctx, Input: Input{Write: discard}, sources: r.sources}
	run.x, err = o.start(&front{rules: rules, model: egglogModel{}})
	if err == nil {
		run.x.SetBackoff(r.options.Backoff)
		run.x.Limits = Limits{Time: b.time, Memory: r.options.Limits.Memory}
		if stopAtContradiction {
			err = run.x.SetBreakpoints([]Breakpoint{{Kind: BreakOnContradiction}})
		}
	}
	if err == nil {
		err = run.finish(ctx, b)
	}
	run.fault, _ = errors.AsType[*source.Error](err)
	run.failure = IsFailure(err)
	if err == nil && run.x.Hit() != nil {
		run.conflict, _ = inquire(ctx, run.x, (*inquiry).conflictRows)
	}
	return run
}

func (run *candidateRun) finish(ctx context.Context, b bounds) error {
	x, m := run.x, run.x.machine
	if m.AtEnd() {
		return nil
	}
	start := m.Last().To
	before := start
	step := func(ctx context.Context) (*saturate.Record, error) {
		if !m.InIteration() {
			run.at = m.Position()
		}
		m.Limits.Nodes = start.Nodes + b.growth
		return m.Step(ctx)
	}
	err := x.move(ctx, step, func(r *saturate.Record) bool {
		switch {
		case r.Kind == saturate.Executed:
			start, before = r.To, r.To
			run.rulesets = nil
		case r.EndsIteration:
			if r.To.Edits != before.Edits || graphSize(r.To) != graphSize(before) {
				run.rulesets = append(run.rulesets, r.Ruleset)
			}
			before = r.To
		}
		run.growth = graphSize(r.To) - graphSize(start)
		run.peak = max(run.peak, run.growth)
		run.bounded = r.EndsIteration && (run.growth > b.growth || len(run.rulesets) >= b.iterations)
		return run.bounded || m.AtEnd()
	})
	run.bounded = run.bounded || slices.Contains([]Stop{NodeLimit, TimeLimit, MemoryLimit}, x.stop)
	// The iteration in which it stopped has not been noted.
	last := m.Last()
	if undone := m.Undone(); undone != nil && undone.Rule != nil {
		run.rulesets = append(run.rulesets, undone.Ruleset)
	} else if last.Kind == saturate.Fired || last.EndsIteration && x.Hit() != nil && before != last.To {
		run.rulesets = append(run.rulesets, last.Ruleset)
	}
	return err
}

// conflictRows are the rows of the graph's contradiction, if it has one.
func (q *inquiry) conflictRows() ([]explain.Row, error) {
	found := q.findConflict()
	if found == nil {
		return nil, nil
	}
	return slices.DeleteFunc(found.rows[:], func(r explain.Row) bool { return r.Table == nil }), nil
}

// assertion is a command that fails, in any egglog, just when a run's contradiction has come about.
// It reports false for one that no check can state, such as an empty set.
func (run *candidateRun) assertion() (sexp.Node, bool) {
	if len(run.conflict) != 2 || run.conflict[0].Table.Kind != egraph.Constructor {
		return sexp.Node{}, false
	}
	h := explain.New(run.x.machine)
	var write func(t *explain.Term) string
	write = func(t *explain.Term) string {
		pool := run.x.rules.Pool
		if t.Function == nil {
			return pool.Format(t.Sort, t.Value, func(id egraph.Value) string { return write(h.Node(id)) })
		}
		parts := []string{cmp.Or(t.Function.Declared, t.Function.Name)}
		for _, arg := range t.Args {
			parts = append(parts, write(arg))
		}
		return "(" + strings.Join(parts, " ") + ")"
	}
	side := func(row explain.Row) string { return write(h.Node(row.Table.Node(row.ID))) }
	n, err := parseTerm("(fail (check (= " + side(run.conflict[0]) + " " + side(run.conflict[1]) + ")))")
	return n, err == nil
}

// behind lists the rules and commands that a run's fault rests on or, if it has none, its newest rows.
func (run *candidateRun) behind(ctx context.Context) []*egglog.Rule {
	if run.x == nil {
		return nil
	}
	rules, _ := inquire(ctx, run.x, func(q *inquiry) ([]*egglog.Rule, error) {
		support := q.history.NewSupport()
		last := q.machine.Last()
		support.AddCause(last.Culprit)
		for _, row := range run.conflict {
			support.AddRow(row)
			if row.Table.Kind == egraph.Constructor {
				support.AddEqual(row.Table.Out, row.Table.Node(row.ID), run.conflict[0].Table.Node(run.conflict[0].ID))
			}
		}
		if last.Command != nil && last.Command.Kind == egglog.Check {
			_ = q.supportCheck(support, last.Command.Rule)
		}
		if run.bounded {
			q.supportNewest(support)
		}
		err := support.Close(ctx)
		return support.Rules(), err
	})
	return rules
}

// supportNewest adds the first match of each of the last few steps that had any.
func (q *inquiry) supportNewest(support *explain.Support) {
	const steps = 20
	added := 0
	for _, r := range slices.Backward(q.machine.Lineage()) {
		if r.Kind == saturate.Fired && r.To.Causes > r.From.Causes && added < steps {
			support.AddCause(r.From.Causes)
			added++
		}
	}
}

// effective lists the rules that changed the graph in a run, or were at it when it stopped.
func (run *candidateRun) effective() (rules []*egglog.Rule) {
	if run.x == nil {
		return nil
	}
	for _, r := range run.x.machine.Lineage() {
		if r.Rule != nil && r.To.Causes > r.From.Causes {
			rules = append(rules, r.Rule)
		}
	}
	if undone := run.x.machine.Undone(); undone != nil && undone.Rule != nil {
		rules = append(rules, undone.Rule)
	}
	return rules
}
