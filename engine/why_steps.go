package engine

// The steps that something rests on, for a timeline cut down to them.

import (
	"context"
	"fmt"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// StepsBehind lists, in order, the steps that made a term or a row. For a name
// or the id of a class, they are those that made and merged all its e-nodes.
func (x *Explorer) StepsBehind(ctx context.Context, term string) ([]int, error) {
	steps, _, err := inquireBack(ctx, x, []string{term}, func(q *inquiry) ([]int, sense, error) {
		support := q.history.NewSupport()
		row, isRow, err := q.row(term)
		if isRow && err == nil {
			support.AddRow(row)
		} else if err == nil {
			err = q.supportTerm(support, term)
		}
		if err != nil {
			return nil, noSense, err
		}
		steps, err := q.stepsOf(support)
		return steps, fullSense, err
	})
	return steps, err
}

func (q *inquiry) supportTerm(support *explain.Support, term string) error {
	t, err := q.term(term)
	if err != nil {
		return err
	}
	n, _ := parseTerm(term)
	if _, isNode := q.picture.NodeByKey(n.Text); n.Kind == sexp.Atom && !isNode {
		q.supportClass(support, t.Value)
	} else if row := q.history.RowOf(t.Value); row.ID != egraph.NoRow {
		support.AddRow(row)
	}
	return nil
}

func (q *inquiry) supportClass(support *explain.Support, id egraph.Value) {
	c := q.picture.ClassOf(Origin(id))
	if c == NoClass {
		return
	}
	for _, n := range q.picture.Nodes(c) {
		node := egraph.Value(q.picture.NodeOrigin(n))
		row := q.history.RowOf(node)
		support.AddRow(row)
		support.AddEqual(row.Table.Out, id, node)
	}
}

// StepsBehindResult lists, in order, the steps that rewrote the input into a
// result of the present View, and those that their conditions rest on.
func (x *Explorer) StepsBehindResult(ctx context.Context, result *Extraction) ([]int, error) {
	return inquire(ctx, x, func(q *inquiry) ([]int, error) {
		support := q.history.NewSupport()
		err := q.eachResultTerm(result, func(input, chosen *explain.Term, _ bool) error {
			chain, err := q.history.Prove(ctx, input, chosen)
			support.AddChain(chain)
			return err
		})
		if err != nil {
			return nil, err
		}
		return q.stepsOf(support)
	})
}

// StepsBehindCheck lists, in order, the steps behind the check or the fault at
// a step, and that step. For a check that failed they lead to what it did find.
func (x *Explorer) StepsBehindCheck(ctx context.Context, step int) ([]int, error) {
	if step < 1 || step > x.Status().Step {
		return nil, fmt.Errorf("there is no step %d", step)
	}
	r := x.machine.Records()[step]
	at := step
	if r.Command != nil && r.Command.Kind == egglog.Check {
		at-- // which has the check's own declarations
	}
	return inquire(ctx, x.fork(at), func(q *inquiry) ([]int, error) {
		support := q.history.NewSupport()
		support.AddCause(r.Culprit)
		if at < step {
			if err := q.supportCheck(support, r.Command.Rule); err != nil {
				return nil, err
			}
		}
		steps, err := q.stepsOf(support)
		return slices.Compact(append(steps, step)), err
	})
}

// supportCheck adds a match of some facts, or else the classes of their closest match.
func (q *inquiry) supportCheck(support *explain.Support, facts *egglog.Rule) error {
	rows, holds, err := q.firstMatch(q.ctx, facts)
	if holds || err != nil {
		support.AddMatch(facts, rows)
		return err
	}
	closest, err := q.history.Closest(q.ctx, facts, nil)
	for _, row := range closest.Matched {
		support.AddRow(row)
		if row.Table.Out.Kind == egraph.Class {
			q.supportClass(support, row.Table.Output(row.ID))
		}
	}
	if closest.Obstacle == explain.Unequal {
		support.AddRow(closest.Row)
	}
	return err
}

// firstMatch searches as a check does, and gives the row of each atom.
func (x *Explorer) firstMatch(ctx context.Context, facts *egglog.Rule) (rows []egraph.RowID, holds bool, err error) {
	err = x.machine.Ask(func(matcher *match.Matcher, window match.Window) error {
		window.WithSubsumed = true
		return matcher.Search(&facts.Query, window, ctx.Err, func(found *match.Match) error {
			rows = slices.Clone(found.Rows)
			return errEnough
		})
	})
	if err == errEnough {
		return rows, true, nil
	}
	return nil, false, err
}

func (q *inquiry) stepsOf(support *explain.Support) (steps []int, err error) {
	err = support.Close(q.ctx)
	for _, step := range support.Steps() {
		if step > 0 {
			steps = append(steps, int(step))
		}
	}
	return steps, err
}
