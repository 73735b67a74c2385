package engine

// Why a run stands where it does.

import (
	"cmp"
	"context"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
)

// WhyStopped explains the breakpoint or the fault that the run stands at. It
// reports false if there is none, or nothing to add to its message.
func (x *Explorer) WhyStopped(ctx context.Context) (o Outline, ok bool, err error) {
	last := x.machine.Last()
	hit := x.watch.hit
	switch {
	case last.Clash != nil && last.Err != nil, hit != nil && hit.Kind == BreakOnContradiction:
		c, err := x.Contradiction(ctx)
		if c == nil {
			return o, false, err
		}
		return c.Outline(), true, err
	case hit != nil && hit.Kind == BreakOnEqual:
		e, err := x.Why(ctx, hit.Args[0], hit.Args[1])
		if err != nil {
			return o, false, err
		}
		return e.Outline(), true, nil
	case last.Err != nil && last.Command != nil && last.Command.Kind == egglog.Check:
		o, err = inquire(ctx, x, func(q *inquiry) (Outline, error) { return q.whyCheckFailed(last.Command.Rule) })
		return o, err == nil, err
	case last.Err != nil:
		o, _ = inquire(ctx, x, func(q *inquiry) (Outline, error) {
			_, message, _ := ErrorPlace(last.Err)
			if origin, found := q.history.Culprit(last); found {
				return q.describeOrigin(message, origin, false, map[explain.Row]bool{}).Outline(), nil
			}
			return Outline{}, nil
		})
		_, o.Title, _ = ErrorPlace(last.Err)
		return o, len(o.Lines) > 0, nil
	}
	return o, false, nil
}

func (q *inquiry) whyCheckFailed(facts *egglog.Rule) (Outline, error) {
	o := Outline{Title: "Check failed: " + brief(facts.Text)}
	if forms, err := parseTerm(facts.Text); err == nil && forms.Head() == "=" && len(forms.Items) == 3 && !slices.ContainsFunc(facts.Vars, func(v egglog.Variable) bool { return v.Name != "" }) {
		// Two ground terms of one class sort: say which is missing, or that they differ.
		if sort := q.machine.Scope().Function(cmp.Or(forms.Items[1].Head(), forms.Items[1].Text)); sort != nil && sort.Out.Kind == egraph.Class && sort.Kind != egraph.Mapping {
			if d, err := q.Derive(q.ctx, forms.Items[1].String(), forms.Items[2].String()); err == nil && !d.Holds {
				o.Lines = d.Outline().Lines
				return o, nil
			}
		}
	}
	best, err := q.history.Closest(q.ctx, facts, nil)
	if err == nil && best.Obstacle != explain.None {
		_, reason := q.obstacle(facts, best)
		o.add(Trouble, "Because %s.", reason)
		for _, row := range best.Matched {
			o.add(Aside, "  found %s", q.rowText(row))
		}
	}
	return o, err
}
