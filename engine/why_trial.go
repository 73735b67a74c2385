package engine

// One trial of a failed check: a copy of the run goes on, after some change, until the check holds.

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// How far one trial may go beyond the run.
const (
	aheadIterations = 1000
	aheadRows       = 100_000 // besides doubling the graph
	aheadLeastTime  = time.Second
	aheadMostTime   = 5 * time.Second
)

// trial is one way of going on from a failed check.
type trial struct {
	round    []*egglog.Schedule // run in order, again and again
	enable   []string           // rules
	commands []string           // run first
	time     time.Duration      // if less than a trial usually has
}

// ending is how a trial ended.
type ending struct {
	held       bool
	iterations int
	rules      []*egglog.Rule // of the trial, that the check then rests on
	stop       Stop           // if it did not hold: Saturated, Failed or a limit
	nodes      int
	unsound    bool // the graph holds a contradiction by the time that the check does
	fault      error
}

func (end ending) more() string { return words.Plural(end.iterations, "more iteration") }

// try goes on in a copy until the check holds, a whole round changes nothing, or a limit is reached.
func (f *forecaster) try(t trial) ending {
	start := f.then.machine.Last()
	x := f.then.fork(int(start.Step))
	m := x.machine
	for _, name := range t.enable {
		delete(m.Disabled, name)
	}
	var end ending
	if t.commands != nil {
		end.fault = x.Exec(f.ctx, strings.Join(t.commands, " "))
	}
	deadline := time.Now().Add(cmp.Or(t.time, f.time))
	x.Limits.Nodes = 2*start.To.Nodes + aheadRows
	for end.fault == nil && !end.held && end.stop == "" {
		before := m.Graph().Mark()
		for _, s := range t.round {
			if end.fault == nil && !end.held && end.stop == "" {
				x.Limits.Time = max(time.Millisecond, time.Until(deadline))
				f.run(x, s, &end)
			}
		}
		now := m.Graph().Mark()
		banned := slices.ContainsFunc(m.Scope().Rules, func(r *egglog.Rule) bool { return m.Banned(r) > 0 })
		still := now.Edits == before.Edits && now.Facts == before.Facts && now.Nodes == before.Nodes
		if end.stop == "" && still && !banned {
			end.stop = Saturated
		}
	}
	end.nodes = m.Graph().Nodes()
	if end.fault != nil {
		end.stop = Failed
	}
	f.err = cmp.Or(f.err, f.ctx.Err())
	return end
}

// run runs one schedule of a trial, and tests the check after each iteration.
func (f *forecaster) run(x *Explorer, s *egglog.Schedule, end *ending) {
	m := x.machine
	start := f.then.machine.Last()
	step := func(ctx context.Context) (*saturate.Record, error) {
		if m.AtEnd() {
			return m.Begin(ctx, s)
		}
		return m.Step(ctx)
	}
	var rows []egraph.RowID
	end.fault = x.move(f.ctx, step, func(r *saturate.Record) bool {
		if !r.EndsIteration {
			return m.AtEnd()
		}
		end.iterations = r.Iteration - start.Iteration
		if r.Step > start.Step+1 || !r.To.SameGraph(r.From) {
			rows, end.held, _ = x.firstMatch(f.ctx, f.facts)
		}
		if end.iterations >= aheadIterations {
			end.stop = IterationLimit
		} else if r.To.Facts > 2*start.To.Facts+aheadRows {
			end.stop = NodeLimit
		}
		return end.held || end.stop != "" || m.AtEnd()
	})
	end.stop = cmp.Or(end.stop, x.stop)
	if !end.held {
		return
	}
	end.rules, f.err = inquire(f.ctx, x, func(q *inquiry) ([]*egglog.Rule, error) {
		conflict, _ := q.conflictRows()
		end.unsound = conflict != nil
		support := q.history.NewSupport()
		support.AddMatch(f.facts, rows)
		err := support.Close(f.ctx)
		isCommand := func(r *egglog.Rule) bool { return r.Kind == egglog.TopLevel }
		return slices.DeleteFunc(support.RulesAfter(start.Step), isCommand), err
	})
}

// How long the trials of what is missing may take, each and together.
const (
	supplyEach = 250 * time.Millisecond
	supplyAll  = 2 * time.Second
)

// supplier tries whether the check would hold if the graph had something that it lacks.
func (f *forecaster) supplier(q *inquiry) func(explain.Goal) explain.Effect {
	deadline := time.Now().Add(supplyAll)
	return func(goal explain.Goal) explain.Effect {
		command, expressible := q.commandFor(goal)
		if !expressible || f.ran == nil || time.Now().After(deadline) {
			return explain.Untried
		}
		switch end := f.try(trial{round: f.turns(f.ran), commands: []string{command}, time: supplyEach}); {
		case end.held && !end.unsound:
			return explain.Suffices
		case end.held || end.stop == Saturated:
			return explain.FallsShort
		}
		return explain.Untried
	}
}

// commandFor writes the command that meets a goal without blanks. It reports false if a term is
// too big to write, or if the goal leaves a function's value open.
func (q *inquiry) commandFor(goal explain.Goal) (command string, ok bool) {
	const longest = 5000
	write := func(w *explain.Want) string {
		return w.Text(func(sort *egraph.Sort, v egraph.Value) string {
			return q.rules.Pool.Format(sort, v, func(id egraph.Value) string {
				return q.writeValue(&egraph.Sort{}, id, longest)
			})
		})
	}
	switch {
	case goal.Equality:
		command = "(union " + write(goal.A) + " " + write(goal.B) + ")"
	case goal.B != nil:
		command = "(set " + write(goal.A) + " " + write(goal.B) + ")"
	case goal.A.Function.Kind != egraph.Mapping:
		command = write(goal.A)
	}
	return command, command != "" && len(command) < longest
}
